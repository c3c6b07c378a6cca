"""From columns of text to numbers, dates and levels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from woe_core.data.dates import as_dates, look_like_dates
from woe_core.data.values import (
    MOST_DECIMAL_CODES,
    decimal_twins,
    may_be_decimal_codes,
    missing_among,
    number_text,
)
from woe_core.errors import WoeError
from woe_core.files.buffers import holds_byte, may_hold_codes
from woe_core.files.numerals import Numeral, is_code, is_missing, numeral
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.threads import on_threads
from woe_core.wording import counted, listed

# More words than this among numbers are no slips, but levels such as "3+" or "none".
_MOST_STRAY_SHARE = 0.05
_FEWEST_NUMBERS_BESIDE_A_WORD = 20
_SAMPLE = 300
_GROUPED_OR_WHOLE = r"^[-+]?([0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})$"


@dataclass(frozen=True, eq=False)
class _Spelled:
    """A column of numbers whose decimal mark is yet to be settled, by its distinct cells."""

    name: str
    cells: list[str]
    numerals: list[Numeral | None]
    codes: np.ndarray

    def marks(self) -> set[str]:
        """The decimal marks that some cell proves."""
        found = [n for n in self.numerals if n]
        return {mark for mark, other in ((".", 1), (",", 0)) if any(n[other] is None for n in found)}

    def in_doubt(self) -> list[str]:
        pairs = zip(self.cells, self.numerals, strict=True)
        return [cell for cell, n in pairs if n and None not in n[:2] and n.with_point != n.with_comma]


def typed_frame(table: pa.Table, options: ReadOptions, read_log: ReadLog, separator: str) -> pd.DataFrame:
    """Consumes the table column by column, so that the text and the numbers are never both held whole."""
    columns: dict[str, Any] = dict(zip(table.column_names, table.columns, strict=True))
    del table

    def convert(name: str) -> tuple[set[str], ReadLog]:
        own = ReadLog()
        columns[name], mark = _first_pass(name, columns[name], options, own)
        return mark, own

    marks: set[str] = set()
    for mark, own in on_threads(convert, list(columns), None):
        marks |= mark
        read_log.notes += own.notes
        read_log.doubts += own.doubts
    for name, column in columns.items():
        if isinstance(column, _Spelled):
            mark_used = options.decimal or _mark_for(column, marks, separator)
            columns[name] = _numbers(column, mark_used, options, read_log)
    if options.decimal or marks:
        read_log.found["decimal"] = " and ".join(
            "point" if m == "." else "comma" for m in sorted(options.decimal or marks)
        )
    return pd.DataFrame(columns, copy=False)


def _first_pass(
    name: str, column: pa.ChunkedArray, options: ReadOptions, read_log: ReadLog
) -> tuple[Any, set[str]]:
    if column.type != pa.string():
        return column.to_numpy(), {"."}
    if name in options.text:
        return column.to_pandas(), set()
    if name not in options.numeric and (twins := _decimal_twins(column)):
        read_log.doubts.append(
            f"{name!r} is kept as text: it has both {twins[0]} and {twins[0].rstrip('0')}, which would be one number. "
            "If it is numeric, say so."
        )
        return _dates_or_levels(name, _trimmed_levels(column), [], options, read_log), set()
    if options.decimal != "," and (plain := _plain_numbers(column, name in options.numeric)):
        return plain
    encoded = _trimmed_levels(column)
    codes = encoded.indices.fill_null(-1).to_numpy()
    first = [cell for cell in encoded.dictionary[:_SAMPLE].to_pylist() if not is_missing(cell)]
    forced = name in options.numeric
    words = options.words.get(name, ())
    if forced or sum(numeral(cell) is not None or cell in words for cell in first) * 2 >= len(first):
        cells = encoded.dictionary.to_pylist()
        spelled = _Spelled(name, cells, [numeral(cell) for cell in cells], codes)
        if _are_numbers(spelled, words, forced, read_log):
            return spelled, spelled.marks()
    return _dates_or_levels(name, encoded, first, options, read_log), set()


def _decimal_twins(column: pa.ChunkedArray) -> list[str]:
    """Only in a column with as few values as codes have. Among amounts, 3.1 and 3.10 are the same."""
    if not may_be_decimal_codes(column[:_SAMPLE].drop_null().to_pylist()):
        return []
    cells = pc.unique(column).drop_null()
    return (
        decimal_twins(pc.utf8_trim_whitespace(cells).to_pylist()) if len(cells) <= MOST_DECIMAL_CODES else []
    )


def _trimmed_levels(column: pa.ChunkedArray) -> pa.DictionaryArray:
    encoded = column.cast(pa.large_string()).dictionary_encode().combine_chunks()
    trimmed = pc.utf8_trim_whitespace(encoded.dictionary)
    return (
        encoded if trimmed.equals(encoded.dictionary) else trimmed.dictionary_encode().take(encoded.indices)
    )


def _plain_numbers(column: pa.ChunkedArray, forced: bool) -> tuple[np.ndarray, set[str]] | None:
    try:
        column[:_SAMPLE].cast(pa.float64())
        numbers = column.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    suspect = not forced and may_hold_codes(column) and _are_whole(numbers[~np.isnan(numbers)])
    if suspect and pc.any(pc.match_substring_regex(column, "^(0[0-9]+|[0-9]{17,}|9[0-9]{15})$")).as_py():
        return None
    if not holds_byte(column, "."):
        return _integers_if_whole(numbers), set()
    # 1.234 may be a thousand and more. Then the other columns must say.
    return None if pc.all(pc.match_substring_regex(column, _GROUPED_OR_WHOLE)).as_py() else (numbers, {"."})


def _are_whole(numbers: np.ndarray) -> bool:
    return bool((numbers == np.floor(numbers)).all())


def _integers_if_whole(numbers: np.ndarray) -> np.ndarray:
    exact = _are_whole(numbers) and -(2**53) < numbers.min() <= numbers.max() < 2**53
    return numbers.astype(np.int64) if exact else numbers


def _strays(spelled: _Spelled, words: tuple[str, ...]) -> list[int]:
    pairs = enumerate(zip(spelled.cells, spelled.numerals, strict=True))
    return [place for place, (cell, n) in pairs if n is None and not is_missing(cell) and cell not in words]


def _are_numbers(spelled: _Spelled, words: tuple[str, ...], forced: bool, read_log: ReadLog) -> bool:
    rows = np.bincount(spelled.codes + 1, minlength=len(spelled.cells) + 1)[1:]
    strays = _strays(spelled, words)
    numbers = [place for place, n in enumerate(spelled.numerals) if n]
    stray_rows = int(rows[strays].sum())
    shown = listed(spelled.cells[place] for place in strays)
    if forced:
        if stray_rows > max(1, rows[numbers].sum()) or (strays and not numbers):
            raise WoeError(
                f"{spelled.name!r} should hold numbers, but has {shown}. Check that it is the right column."
            )
        return True
    if not numbers or any(is_code(spelled.cells[place]) for place in numbers):
        return False
    many_values = len(numbers) >= _FEWEST_NUMBERS_BESIDE_A_WORD
    few_rows = stray_rows <= max(_MOST_STRAY_SHARE * rows.sum(), 1 if rows.sum() >= 8 else 0)
    # Beside few distinct numbers, a word that recurs is a level of the same scale, such as "10+".
    if (many_values and (few_rows or len(strays) <= 5)) or (few_rows and rows[strays].max(initial=0) <= 3):
        return True
    if many_values:
        read_log.doubts.append(
            f"{spelled.name!r} is kept as text: beside numbers it has {shown}. If it is numeric, say so."
        )
    return False


def _mark_for(column: _Spelled, marks: set[str], separator: str) -> str:
    own = column.marks()
    doubtful = column.in_doubt()
    if not doubtful or len(own) == 1 or (not own and len(marks) == 1):
        return min(own or marks or {"."}, key=lambda mark: mark != ".")
    if not own and separator != ";":
        if not any("," in cell for cell in doubtful):
            return "."
        # Decimals would hardly be three in some cells and none in the others.
        if separator == "," and any(
            n and "," not in cell for cell, n in zip(column.cells, column.numerals, strict=True)
        ):
            return "."
    raise WoeError(
        f"In {column.name!r}, {listed(doubtful, 2)} could have a decimal mark or a thousands separator. "
        "Set the decimal mark to point or comma."
    )


def _numbers(column: _Spelled, mark: str, options: ReadOptions, read_log: ReadLog) -> Any:
    name = column.name
    side = int(mark == ",")
    words = options.words.get(column.name, ())
    values = np.array(
        [*(n and (n[side] if n[side] is not None else n[1 - side]) for n in column.numerals), None],
        dtype=float,
    )
    if strays := _strays(column, words):
        read_log.strays[name] = tuple(column.cells[place] for place in strays[:20])
        rows = np.isin(column.codes, strays)
        read_log.doubts.append(
            f"{name!r} holds numbers, but {counted(int(rows.sum()), 'cell')} with {listed(read_log.strays[name])} "
            f"became missing, first in row {rows.argmax() + 1:,} of the data."
        )
    percents = {n.is_percent for n in column.numerals if n and n[side]}
    if len(percents) == 2:
        read_log.doubts.append(
            f"In {name!r}, only some numbers have a percent sign. Only those were divided by 100."
        )
    elif True in percents:
        read_log.notes.append(f"{name!r} has percentages: 13.5% was read as 0.135.")
    if any(cell in words for cell in column.cells):
        texts = [
            cell if cell in words else None if np.isnan(v) else number_text(v)
            for cell, v in zip(column.cells, values, strict=False)
        ]
        return pd.array([*texts, None], dtype="str").take(column.codes)
    return _integers_if_whole(values[column.codes])


def _dates_or_levels(
    name: str, encoded: Any, first: list[str], options: ReadOptions, read_log: ReadLog
) -> Any:
    levels = encoded.dictionary.filter(pc.less_equal(pc.utf8_length(encoded.dictionary), 8)).to_pylist()
    blanks = missing_among(levels, among=[*first, *levels])
    if spelled := [level for level in blanks if level]:
        read_log.notes.append(
            f"In {name!r}, {listed(spelled)} was read as missing. To keep it, read the column as text."
        )
    kept = pc.if_else(
        pc.is_in(encoded.dictionary, pa.array(blanks, pa.large_string())), None, encoded.dictionary
    )
    series = kept.take(encoded.indices).to_pandas().rename(name)
    if not look_like_dates(first):
        return series
    try:
        return as_dates(series, options.day_first).as_unit("us")
    except WoeError as error:
        read_log.doubts.append(str(error))
        return series
