"""A column of text cells, read as numbers in bulk.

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

from woe_core.files.cells.numerals import Numeral, numeral
from woe_core.stats.counts import Floats, Indices, Mask
from woe_core.values.parsing import number_in

_HEAD = 10_000
# Stands for a number that a workbook holds as one. It can be read in one way only, and shows no decimal mark.
_TYPED_PATTERN = "1e1"


class TextColumn:
    """`cells` are trimmed, with "" for a blank. Where values repeat, each is held once, and `codes` has each row's."""

    def __init__(self, column: pa.ChunkedArray, text_numerals: Collection[str] | None = None) -> None:
        """`text_numerals` is for a workbook: the cells that look like decimals, but are stored as text."""
        self._text_numerals = text_numerals
        self.codes: Indices | None = None
        head = column[:_HEAD]
        if len(head) == _HEAD and len(pc.unique(head)) > 0.8 * _HEAD:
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
        """How many rows each of `cells` stands for."""
        if self.codes is None:
            return np.ones(len(self.cells), dtype=np.intp)
        return np.bincount(self.codes, minlength=len(self.cells))

    def first_row(self, cell: str) -> int:
        place: int = pc.index(self.cells, pa.scalar(cell, pa.large_string())).as_py()
        return place if self.codes is None else int(pc.index(pa.array(self.codes), place).as_py())

    def by_row(self, by_cell: pa.Array) -> pa.Array:
        return by_cell if self.codes is None else by_cell.take(self.codes)

    @cached_property
    def patterns(self) -> tuple[list[str], Indices]:
        """The distinct patterns, and each cell's. A leading zero is kept, since it marks a code or a decimal."""
        starts, data = _bytes_of(self.cells)
        is_digit = (data - np.uint8(ord("0"))) < 10
        continues = np.zeros(len(data) + 1, dtype=bool)
        continues[1:] = is_digit | (data == ord(".")) | (data == ord(","))
        continues[starts] = False
        is_replaced = is_digit & (continues[:-1] | (data != ord("0")))
        patterns = _text_of(starts, data - is_replaced * (data - np.uint8(ord("1"))))
        if self._text_numerals is not None:
            is_text = pc.is_in(self.cells, pa.array(list(self._text_numerals), pa.large_string()))
            is_decimal = pc.match_substring_regex(self.cells, r"^-?[0-9]+\.[0-9]+(e[-+][0-9]+)?$")
            patterns = pc.if_else(pc.and_not(is_decimal, is_text), _TYPED_PATTERN, patterns)
        encoded = patterns.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def where(self, by_pattern: Collection[bool]) -> Mask:
        """For each of `cells`, its pattern's entry."""
        return np.array(list(by_pattern), dtype=bool)[self.patterns[1]]

    def numbers(self, mark: str) -> Floats:
        """The value of each of `cells`, or NaN. A cell that can only have the other decimal mark is read with that."""
        patterns, index = self.patterns
        values = [_value(numeral(pattern), mark) for pattern in patterns]
        is_plain = [own is not None and own == number_in(p) for p, own in zip(patterns, values, strict=True)]
        powers = np.array([_power_of_ten(pattern, mark) for pattern in patterns])
        is_dressed = ~np.array(is_plain, dtype=bool) & ~np.isnan(powers)
        numbers = np.full(len(self.cells), np.nan)
        plain = self.where(is_plain)
        numbers[plain] = self.cells.filter(plain).cast(pa.float64()).to_numpy()
        if is_dressed.any():
            dressed = is_dressed[index]
            signs = np.array([math.copysign(1, _value_without_zeros(p, mark) or 1) for p in patterns])
            own_index = index[dressed]
            numbers[dressed] = signs[own_index] * _scaled_digits(
                self.cells.filter(dressed), powers[own_index]
            )
        is_other = (
            np.array([own is not None for own in values], dtype=bool) & ~is_dressed & np.logical_not(is_plain)
        )
        if is_other.any():
            others = is_other[index]
            numbers[others] = [_value(numeral(cell), mark) for cell in self.cells.filter(others).to_pylist()]
        return numbers


def first_distinct(cells: pa.Array, most: int) -> list[str]:
    found = pc.unique(cells[: 4 * most])
    return list((found if len(found) >= most else pc.unique(cells))[:most].to_pylist())


def _value(found: Numeral | None, mark: str) -> float | None:
    if found is None:
        return None
    wanted, other = (
        (found.with_comma, found.with_point) if mark == "," else (found.with_point, found.with_comma)
    )
    return other if wanted is None else wanted


def _value_without_zeros(pattern: str, mark: str) -> float | None:
    """The pattern's value with ones for its zeros, which shows its sign and scale."""
    if (found := numeral(pattern)) is None:
        return None
    proved = "," if found.with_point is None else "." if found.with_comma is None else mark
    # $0,111 has a decimal comma and $1,111 cannot, so such a pattern has no twin without zeros.
    twin = numeral(pattern.replace("0", "1"))
    return twin and (twin.with_comma if proved == "," else twin.with_point)


def _power_of_ten(pattern: str, mark: str) -> float:
    """What a cell's digits, read as one whole number, are multiplied by. NaN if that does not give its value."""
    digits = re.sub(r"\D", "", pattern).replace("0", "1")
    value = _value_without_zeros(pattern, mark)
    if not value or not digits or not digits.isascii() or re.search(r"[eE][-+]?\d", pattern):
        return math.nan
    return round(math.log10(abs(value) / int(digits)))


def _scaled_digits(cells: pa.Array, powers: Floats) -> Floats:
    starts, data = _bytes_of(cells)
    is_digit = (data - np.uint8(ord("0"))) < 10
    lengths = np.add.reduceat(is_digit, starts[:-1], dtype=np.int64)
    digits = _text_of(np.concatenate([[0], lengths.cumsum()]), data[is_digit])
    if lengths.max() <= 15:
        # Both numbers are exact, so their quotient is the float nearest to the decimal.
        return np.asarray(digits.cast(pa.int64()).to_numpy() / 10.0**-powers)
    exponents = pa.array(powers.astype(np.int64)).cast(pa.large_string())
    spelled = pc.binary_join_element_wise(digits, exponents, pa.scalar("e", pa.large_string()))
    return np.asarray(spelled.cast(pa.float64()).to_numpy())


def _bytes_of(cells: pa.Array) -> tuple[Indices, np.ndarray]:
    """Where each cell starts, with the end of the last; and the bytes."""
    _, offsets, data = cells.buffers()
    if not len(cells) or data is None:
        return np.zeros(len(cells) + 1, dtype=np.int64), np.zeros(0, dtype=np.uint8)
    starts = np.frombuffer(offsets, np.int64, len(cells) + 1, 8 * cells.offset)
    return starts - starts[0], np.frombuffer(data, np.uint8)[starts[0] : starts[-1]]


def _text_of(starts: Indices, data: np.ndarray) -> pa.Array:
    return pa.LargeStringArray.from_buffers(len(starts) - 1, pa.py_buffer(starts), pa.py_buffer(data))
