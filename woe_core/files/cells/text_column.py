"""This module reads a column of text cells as numbers, in bulk.

A cell's pattern is the cell with its digits replaced by 1, such as $1,111.11. A column has few patterns, so `numeral`
judges each once, and Arrow does the rest.
"""

import math
import re
from collections.abc import Collection
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from woe_core.stats.counts import Floats, Indices, Mask
from woe_core.values.numerals import Numeral, numeral
from woe_core.values.parsing import parse_number

_SAMPLE_ROWS = 10_000
# Stands for a number that a workbook holds as one. It can be read in one way only, and shows no decimal mark.
_TYPED_PATTERN = "1e1"


class TextColumn:
    """A text column holds a column's cells in a form that is quick to examine and to convert.

    `cells` are trimmed, with "" for a blank. Where values repeat, each is held once, and `codes` gives each row's
    position in `cells`. Where most values are distinct, `cells` has one entry for each row and `codes` is None.
    """

    def __init__(self, column: pa.ChunkedArray, text_numerals: Collection[str] | None = None) -> None:
        """Trim and encode the cells. For a sheet, `text_numerals` are those that look like decimals but are text."""
        self._text_numerals = text_numerals
        self.codes: Indices | None = None
        head = column[:_SAMPLE_ROWS]
        if len(head) == _SAMPLE_ROWS and len(pc.unique(head)) > 0.8 * _SAMPLE_ROWS:
            self.cells = pc.utf8_trim_whitespace(
                column.cast(pa.large_string()).fill_null("").combine_chunks()
            )
            return
        encoded = column.cast(pa.large_string()).dictionary_encode(null_encoding="encode").combine_chunks()
        trimmed = pc.utf8_trim_whitespace(encoded.dictionary.fill_null("")).dictionary_encode()
        self.cells = trimmed.dictionary
        self.codes = encoded.indices.to_numpy()
        if len(self.cells) < len(trimmed):
            self.codes = trimmed.indices.to_numpy()[self.codes]

    def __len__(self) -> int:
        return len(self.cells if self.codes is None else self.codes)

    @cached_property
    def rows(self) -> Indices:
        """Return how many rows each of `cells` stands for."""
        if self.codes is None:
            return np.ones(len(self.cells), dtype=np.intp)
        return np.bincount(self.codes, minlength=len(self.cells))

    def first_row(self, cell: str) -> int:
        """Return the position, from 0, of the first row that holds this cell."""
        place: int = pc.index(self.cells, pa.scalar(cell, pa.large_string())).as_py()
        return place if self.codes is None else int(pc.index(pa.array(self.codes), place).as_py())

    def by_row(self, by_cell: pa.Array) -> pa.Array:
        """Expand an array with an entry for each of `cells` into one with an entry for each row."""
        return by_cell if self.codes is None else by_cell.take(self.codes)

    @cached_property
    def patterns(self) -> tuple[list[str], Indices]:
        """Return the distinct patterns, and the position among them of the pattern of each of `cells`.

        A leading zero is kept in a pattern, since it marks a code or a decimal.
        """
        starts, data = _offsets_and_bytes(self.cells)
        is_digit = (data - np.uint8(ord("0"))) < 10
        continues = np.zeros(len(data) + 1, dtype=bool)
        continues[1:] = is_digit | (data == ord(".")) | (data == ord(","))
        continues[starts] = False
        is_replaced = is_digit & (continues[:-1] | (data != ord("0")))
        patterns = _strings_from_bytes(starts, data - is_replaced * (data - np.uint8(ord("1"))))
        if self._text_numerals is not None:
            is_text = pc.is_in(self.cells, pa.array(list(self._text_numerals), pa.large_string()))
            is_decimal = pc.match_substring_regex(self.cells, r"^-?[0-9]+\.[0-9]+(e[-+][0-9]+)?$")
            patterns = pc.if_else(pc.and_not(is_decimal, is_text), _TYPED_PATTERN, patterns)
        encoded = patterns.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def where(self, by_pattern: Collection[bool]) -> Mask:
        """Expand a flag for each distinct pattern into a mask with an entry for each of `cells`."""
        return np.array(list(by_pattern), dtype=bool)[self.patterns[1]]

    def numbers(self, mark: str) -> Floats:
        """Return the value of each of `cells` with the decimal mark `mark`, or NaN where it spells no number.

        A cell that can only have the other decimal mark is read with that. Arrow casts plain numbers directly.
        "Dressed" ones, such as $1,200 or 13.5%, are worked out from their digits and their pattern. The rest are
        read one by one.
        """
        patterns, index = self.patterns
        values = [_value_with_mark(numeral(pattern), mark) for pattern in patterns]
        is_plain = [
            value is not None and value == parse_number(pattern)
            for pattern, value in zip(patterns, values, strict=True)
        ]
        powers = np.array([_power_of_ten(pattern, mark) for pattern in patterns])
        is_dressed = ~np.array(is_plain, dtype=bool) & ~np.isnan(powers)
        numbers = np.full(len(self.cells), np.nan)
        plain = self.where(is_plain)
        numbers[plain] = self.cells.filter(plain).cast(pa.float64()).to_numpy()
        if is_dressed.any():
            dressed = is_dressed[index]
            signs = np.array([math.copysign(1, _value_without_zeros(p, mark) or 1) for p in patterns])
            dressed_index = index[dressed]
            numbers[dressed] = signs[dressed_index] * _scaled_digits(
                self.cells.filter(dressed), powers[dressed_index]
            )
        is_other = (
            np.array([value is not None for value in values], dtype=bool)
            & ~is_dressed
            & np.logical_not(is_plain)
        )
        if is_other.any():
            others = is_other[index]
            numbers[others] = [
                _value_with_mark(numeral(cell), mark) for cell in self.cells.filter(others).to_pylist()
            ]
        return numbers


def first_distinct(cells: pa.Array, most: int) -> list[str]:
    """Return the first `most` distinct cells, in the order in which they occur."""
    distinct = pc.unique(cells[: 4 * most])
    return list((distinct if len(distinct) >= most else pc.unique(cells))[:most].to_pylist())


def _value_with_mark(number: Numeral | None, mark: str) -> float | None:
    """Return the number's value with this decimal mark, or with the other if only that is possible."""
    if number is None:
        return None
    preferred, other = (
        (number.with_comma, number.with_point) if mark == "," else (number.with_point, number.with_comma)
    )
    return other if preferred is None else preferred


def _value_without_zeros(pattern: str, mark: str) -> float | None:
    """Return the pattern's value with ones for its zeros, which shows its sign and scale."""
    if (number := numeral(pattern)) is None:
        return None
    proved = "," if number.with_point is None else "." if number.with_comma is None else mark
    # $0,111 has a decimal comma and $1,111 cannot, so such a pattern has no twin without zeros.
    twin = numeral(pattern.replace("0", "1"))
    return twin and (twin.with_comma if proved == "," else twin.with_point)


def _power_of_ten(pattern: str, mark: str) -> float:
    """Return the power of ten that turns a cell's digits, read as one whole number, into the size of its value.

    The result is NaN if the value cannot be found in that way, as for a number with an exponent.
    """
    digits = re.sub(r"\D", "", pattern).replace("0", "1")
    value = _value_without_zeros(pattern, mark)
    if not value or not digits or not digits.isascii() or re.search(r"[eE][-+]?\d", pattern):
        return math.nan
    return round(math.log10(abs(value) / int(digits)))


def _scaled_digits(cells: pa.Array, powers: Floats) -> Floats:
    """Return each cell's digits, read as one whole number, times ten to the power of its entry in `powers`."""
    starts, data = _offsets_and_bytes(cells)
    is_digit = (data - np.uint8(ord("0"))) < 10
    lengths = np.add.reduceat(is_digit, starts[:-1], dtype=np.int64)
    digits = _strings_from_bytes(np.concatenate([[0], lengths.cumsum()]), data[is_digit])
    if lengths.max() <= 15:
        # Both numbers are exact, so their quotient is the float nearest to the decimal.
        return np.asarray(digits.cast(pa.int64()).to_numpy() / 10.0**-powers)
    exponents = pa.array(powers.astype(np.int64)).cast(pa.large_string())
    spelled = pc.binary_join_element_wise(digits, exponents, pa.scalar("e", pa.large_string()))
    return np.asarray(spelled.cast(pa.float64()).to_numpy())


def _offsets_and_bytes(cells: pa.Array) -> tuple[Indices, np.ndarray]:
    """Return the offset at which each cell starts, followed by the end of the last; and the bytes of all cells."""
    _, offsets, data = cells.buffers()
    if not len(cells) or data is None:
        return np.zeros(len(cells) + 1, dtype=np.int64), np.zeros(0, dtype=np.uint8)
    starts = np.frombuffer(offsets, np.int64, len(cells) + 1, 8 * cells.offset)
    return starts - starts[0], np.frombuffer(data, np.uint8)[starts[0] : starts[-1]]


def _strings_from_bytes(starts: Indices, data: np.ndarray) -> pa.Array:
    return pa.LargeStringArray.from_buffers(len(starts) - 1, pa.py_buffer(starts), pa.py_buffer(data))
