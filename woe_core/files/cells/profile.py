"""This module gathers what a column's cells show about its type, over all the parts of a file.

A cell's pattern is the cell with its digits replaced by 1, apart from a leading zero, such as $1,111.11. A word is a
cell that is not blank and spells no number.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from woe_core.files.cells.text_column import TextColumn, first_distinct
from woe_core.values.dates import TIME_OF_DAY, look_like_dates
from woe_core.values.numerals import Numeral, is_missing, numeral
from woe_core.values.parsing import (
    MISSING_SPELLINGS,
    MOST_DECIMAL_CODES,
    is_padded_code,
    number_text,
    parse_number,
)

_SAMPLE_SIZE = 300
_MOST_WORDS = 1000
_MOST_FIRST_ROWS = 30
_MOST_DAYS = 200_000
_LARGEST_EXACT = str(2**53)
_LONGEST_BLANK = max(map(len, MISSING_SPELLINGS))
# A sign, a unit, a leading zero or both marks: a quantity has them, and a version or a list does not.
_QUANTITY = re.compile(r"[^0-9.,]|^0?[.,]|\..*,|,.*\.")


@dataclass
class Profile:
    """A profile sums up a column's cells. Its size is bounded, and it is the same however the file was cut up.

    The dictionaries whose values are None serve as ordered sets.

    Args:
        rows: the number of rows taken in so far.
        sample: the first distinct cells that are not missing.
        blanks: the cells that may spell missing.
        days: the distinct cells without their time of day, if the sample looks like dates.
        numbers: the first distinct cells that spell a number.
        words: the number of rows of each word, including those that spell missing.
        other_word_rows: the number of rows of the words for which there was no room.
        first_rows: where the first few words first occur, from 0.
        patterns: the number of rows of each pattern that spells a number.
        in_doubt: a few cells such as 1.234, which are one number with a decimal point and another with a comma.
        doubt_ends_in_zero: whether such a cell ends as 1.200 does.
        has_long_code: whether some whole number has more digits than a float can hold.
    """

    rows: int = 0
    sample: dict[str, None] = field(default_factory=dict)
    blanks: dict[str, None] = field(default_factory=dict)
    days: dict[str, None] = field(default_factory=dict)
    numbers: dict[str, None] = field(default_factory=dict)
    words: Counter[str] = field(default_factory=Counter)
    other_word_rows: int = 0
    first_rows: dict[str, int] = field(default_factory=dict)
    patterns: Counter[str] = field(default_factory=Counter)
    in_doubt: list[str] = field(default_factory=list)
    doubt_ends_in_zero: bool = False
    has_long_code: bool = False

    @classmethod
    def of_decimals(cls, column: pa.ChunkedArray, mark: str) -> "Profile":
        """Return the profile of a column that Arrow has read as numbers, because its first rows left no doubt."""
        first = [
            number_text(value)
            for value in first_distinct(column[: 4 * _SAMPLE_SIZE].drop_null(), _SAMPLE_SIZE)
        ]
        cells = dict.fromkeys(first)
        return cls(len(column), cells, numbers=cells, patterns=Counter({f"0{mark}1": len(column)}))

    def add(self, column: TextColumn) -> None:
        """Take in the column's next part."""
        if len(self.sample) < _SAMPLE_SIZE:
            first = first_distinct(column.cells, 2 * _SAMPLE_SIZE)
            self.sample = _extend_up_to(
                self.sample, [cell for cell in first if not is_missing(cell)], _SAMPLE_SIZE
            )
        if self.is_free_text:
            short = column.cells.filter(pc.less_equal(pc.binary_length(column.cells), _LONGEST_BLANK))
            blanks = short.filter(pc.is_in(pc.utf8_lower(short), pa.array(MISSING_SPELLINGS, short.type)))
            self.blanks |= dict.fromkeys(pc.unique(blanks).to_pylist())
        else:
            self._add_numbers_and_words(column)
        if len(self.days) < _MOST_DAYS and look_like_dates(list(self.sample)):
            days = pc.replace_substring_regex(column.cells, f"(?i){TIME_OF_DAY}$", "")
            self.days = _extend_up_to(self.days, first_distinct(days, _MOST_DAYS), _MOST_DAYS)
        self.rows += len(column)

    def _add_numbers_and_words(self, column: TextColumn) -> None:
        patterns, index = column.patterns
        numerals = [numeral(pattern) for pattern in patterns]
        rows = np.bincount(index, column.rows, len(patterns))
        for pattern, number, times in zip(patterns, numerals, rows.tolist(), strict=True):
            if number:
                self.patterns[pattern] += int(times)
            elif pattern.casefold() in MISSING_SPELLINGS:
                self.blanks[pattern] = None
        is_number = column.where([number is not None for number in numerals])
        if len(self.numbers) <= MOST_DECIMAL_CODES:
            first = first_distinct(column.cells.filter(is_number), MOST_DECIMAL_CODES + 1)
            self.numbers = _extend_up_to(self.numbers, first, MOST_DECIMAL_CODES + 1)
        if any(is_word := [number is None and bool(p) for p, number in zip(patterns, numerals, strict=True)]):
            self._add_words(column, column.where(is_word))
        if any(is_doubtful := [_is_in_doubt(number) for number in numerals]):
            cells = column.cells.filter(column.where(is_doubtful))
            self.in_doubt = list(dict.fromkeys([*self.in_doubt, *first_distinct(cells, 2)]))[:2]
            self.doubt_ends_in_zero |= pc.any(pc.match_substring_regex(cells, r"0\D*$")).as_py()
        if any(is_long := [p.isdecimal() and len(p) >= len(_LARGEST_EXACT) for p in patterns]):
            cells = column.cells.filter(column.where(is_long))
            is_longer = pc.greater(pc.binary_length(cells), len(_LARGEST_EXACT))
            self.has_long_code |= pc.any(pc.or_(is_longer, pc.greater(cells, _LARGEST_EXACT))).as_py()

    def _add_words(self, column: TextColumn, is_word: np.ndarray) -> None:
        encoded = column.cells.filter(is_word).dictionary_encode()
        rows = np.bincount(encoded.indices.to_numpy(), column.rows[is_word]).astype(int)
        for word, times in zip(encoded.dictionary.to_pylist(), rows.tolist(), strict=True):
            if word not in self.words and len(self.words) >= _MOST_WORDS and not is_missing(word):
                self.other_word_rows += times
                continue
            if word not in self.words and len(self.first_rows) < _MOST_FIRST_ROWS:
                self.first_rows[word] = self.rows + column.first_row(word)
            self.words[word] += times

    @property
    def is_free_text(self) -> bool:
        """Return whether the first cells are so many different words that no later cell could make it numeric."""
        if len(self.sample) < _SAMPLE_SIZE:
            return False
        return (
            2 * sum(parse_number(cell) is None and numeral(cell) is None for cell in self.sample)
            > _SAMPLE_SIZE
        )

    @property
    def is_empty(self) -> bool:
        """Return whether every cell is blank."""
        return not self.sample and not self.words

    @property
    def number_rows(self) -> int:
        """Return the number of rows that spell a number."""
        return self.patterns.total()

    @property
    def marks(self) -> set[str]:
        """Return the decimal marks that some cell proves, because it cannot be read with the other mark."""
        numerals = [number for pattern in self.patterns if (number := numeral(pattern))]
        return {
            mark for mark, other in ((".", 1), (",", 0)) if any(number[other] is None for number in numerals)
        }

    @property
    def marks_in_doubt(self) -> set[str]:
        """Return which of the point and the comma occur in cells whose value depends on the decimal mark."""
        return {mark for p in self.patterns if _is_in_doubt(numeral(p)) for mark in ".," if mark in p}

    @property
    def whole_patterns(self) -> list[str]:
        """Return the patterns of numbers that have no point, comma or exponent."""
        return [pattern for pattern in self.patterns if not set(pattern) & set(".,eE")]

    @property
    def padded_rows(self) -> int:
        """Return the number of rows whose digits have a leading zero, such as 007."""
        return sum(rows for pattern, rows in self.patterns.items() if is_padded_code(pattern))

    @property
    def has_quantities(self) -> bool:
        """Return whether some number with a point or a comma is written as no version or list would be."""
        return any(_QUANTITY.search(pattern) for pattern in self.patterns if set(pattern) & set(".,"))


def _is_in_doubt(number: Numeral | None) -> bool:
    """Return whether a cell is one number with a decimal point, and another with a decimal comma."""
    return number is not None and None not in number[:2] and number.with_point != number.with_comma


def _extend_up_to(known: dict[str, None], cells: list[str], most: int) -> dict[str, None]:
    """Return the ordered set `known` followed by the new `cells`, cut to at most `most` entries."""
    return dict.fromkeys(list(dict.fromkeys([*known, *cells]))[:most])
