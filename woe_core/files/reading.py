"""Reading a table: for training, or with the column types of training."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from woe_core.data.cells import Intervals, Levels
from woe_core.data.roles import names_in
from woe_core.data.values import check_columns, decimal_twins, number_in
from woe_core.errors import WoeError, warn
from woe_core.files.binary import read_parquet, read_statistical, sheet_as_csv
from woe_core.files.columns import typed_frame
from woe_core.files.content import FileSource, content_of
from woe_core.files.delimited import DelimitedText, read_delimited, separator_of
from woe_core.files.encoding import encoding_of
from woe_core.files.layout import column_names
from woe_core.files.options import SEPARATORS, ReadLog, ReadOptions
from woe_core.limits import CELL_LENGTH, COLUMNS
from woe_core.wording import listed

_UNNAMED = re.compile(r"unnamed_\d+|Unnamed: \d+")


@dataclass(frozen=True, eq=False)
class Reading:
    frame: pd.DataFrame
    read_log: ReadLog


def read_table(
    source: FileSource,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    footer_rows: int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    text: Iterable[str] = (),
    numeric: Iterable[str] = (),
) -> pd.DataFrame:
    """Read delimited text (also zipped or gzipped), Excel, Parquet, SAS, Stata or SPSS, from a path or a binary file.

    What is not given is detected. Where rows or cells are left out, or a guess may be wrong, a warning says so.

    Args:
        source: a path, or a file that is open in binary mode.
        sheet: a workbook's sheet, by name or by number from 1.
        encoding: such as "utf-8" or "cp1252".
        separator: "comma", "semicolon", "tab", "bar", "space", or one character.
        header_row: the row with the column names, from 1; 0 if there is none.
        footer_rows: how many rows at the end are no data.
        decimal: "." or ",".
        day_first: whether 01/02/2024 is in February.
        text, numeric: columns to keep as they are written, or to read as numbers.

    Returns:
        A pandas DataFrame.

    Example:
        >>> frame = woe.read_table("loans.csv", text=["branch"])
        >>> "default" in frame
        True
    """
    columns = tuple(names_in(text)), tuple(names_in(numeric))
    found = read(
        source, ReadOptions(sheet, encoding, separator, header_row, footer_rows, decimal, day_first, *columns)
    )
    warn(found.read_log.doubts)
    return found.frame


def read(source: FileSource, options: ReadOptions, read_log: ReadLog | None = None) -> Reading:
    """`read_log` holds what was found even if the file is then refused."""
    read_log = read_log or ReadLog()
    # In a list, so that `typed_frame` holds the only reference and can free each column.
    loaded = [_load(source, options, read_log, as_text=False)]
    names = list(loaded[0].columns if isinstance(loaded[0], pd.DataFrame) else loaded[0].column_names)
    check_columns(pd.DataFrame(columns=names), (*options.text, *options.numeric))
    frame = (
        loaded[0]
        if isinstance(loaded[0], pd.DataFrame)
        else typed_frame(loaded.pop(), options, read_log, _separator(read_log))
    )
    if (
        len(names) > 1
        and _UNNAMED.fullmatch(names[0])
        and types.is_integer_dtype(first := frame[names[0]])
        and first.is_unique
    ):
        read_log.notes.append("The first column has no name and numbers the rows, so it was left out.")
        frame = frame.iloc[:, 1:]
    return Reading(frame, read_log)


def read_like(
    source: FileSource, options: ReadOptions, rules: Iterable[Intervals | Levels], read_log: ReadLog
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A file to be scored: its cells as they are written, and the columns that the rules read, typed as in training."""
    by_column = {cells.column: cells for cells in rules}
    table = _load(source, options, read_log, as_text=True)
    written: pd.DataFrame = table if isinstance(table, pd.DataFrame) else table.to_pandas()
    names = matched_columns(list(written.columns), list(by_column), read_log)
    if isinstance(table, pd.DataFrame):
        return written, written.rename(columns=names)
    typed = as_trained(options, by_column.values())
    others = tuple(name for name in written.columns if name not in names and not _has_decimals(table[name]))
    typed = replace(typed, text=(*typed.text, *others))
    # The columns that are not needed may still show which decimal mark the file has.
    spare = ReadLog()
    values = typed_frame(
        table.rename_columns([names.get(name, name) for name in written.columns]),
        typed,
        spare,
        _separator(read_log),
    )
    read_log.found |= spare.found
    read_log.doubts += [doubt for doubt in spare.doubts if any(repr(name) in doubt for name in by_column)]
    return written, values[list(by_column)]


def as_trained(options: ReadOptions, rules: Iterable[Intervals | Levels]) -> ReadOptions:
    """Levels that are decimals may be spelled as numbers are. Any others are matched as they are written."""
    numeric = []
    text = []
    words = {}
    for cells in rules:
        if isinstance(cells, Intervals):
            numeric.append(cells.column)
            words[cells.column] = tuple(code for code in cells.special if number_in(code) is None)
        elif not _are_decimals(cells.levels):
            text.append(cells.column)
    return replace(options, text=tuple(text), numeric=tuple(numeric), words=words)


def _are_decimals(levels: tuple[str, ...]) -> bool:
    are_numbers = all(number_in(level) is not None for level in levels)
    return are_numbers and any("." in level for level in levels) and not decimal_twins(levels)


def _has_decimals(column: pa.ChunkedArray) -> bool:
    """Whether its first cells prove a decimal mark."""
    return bool(
        pc.any(pc.match_substring_regex(column[:300], r"^\s*-?[0-9]+[.,]([0-9]{1,2}|[0-9]{4,})\s*$")).as_py()
    )


def matched_columns(present: list[str], needed: list[str], read_log: ReadLog) -> dict[str, str]:
    """The file's name for each needed column. SAS, for one, changes their case."""
    names: dict[str, str] = {}
    for name in needed:
        alike = (
            [name]
            if name in present
            else [o for o in present if o.casefold() == name.casefold() and o not in needed]
        )
        if len(alike) > 1 or name in read_log.repeated:
            raise WoeError(f"More than one column is named {name!r}. Rename all but the right one.")
        names |= dict.fromkeys(alike, name)
    check_columns(pd.DataFrame(columns=[names.get(name, name) for name in present]), needed)
    if renamed := [name for name in names if name not in needed]:
        read_log.notes.append(f"The columns {listed(renamed)} were matched although their case differs.")
    return names


def _separator(read_log: ReadLog) -> str:
    return SEPARATORS.get(read_log.found.get("separator", "comma"), "")


def _load(
    source: FileSource, options: ReadOptions, read_log: ReadLog, as_text: bool
) -> pd.DataFrame | pa.Table:
    """A frame if the format has types of its own."""
    content, kind = content_of(source)
    read_log.found["format"] = kind
    if kind not in ("text", "Excel"):
        frame = read_parquet(content) if kind == "Parquet" else read_statistical(content, kind, options)
        COLUMNS.check(frame.shape[1], "The file has")
        if frame.empty:
            raise WoeError("The file has column names but no rows.")
        return frame.set_axis(column_names(list(frame.columns), read_log), axis=1)
    if kind == "Excel":
        text = DelimitedText(sheet_as_csv(content, options, read_log), "utf-8", ",")
    else:
        encoding = encoding_of(content, options.encoding, read_log)
        text = DelimitedText(content, encoding, options.separator or separator_of(content, encoding))
        read_log.found["separator"] = next(
            (n for n, mark in SEPARATORS.items() if mark == text.separator), text.separator
        )
    table = read_delimited(text, options, read_log, as_text)
    for name, column in zip(table.column_names, table.columns, strict=True):
        if column.type == pa.string() and (pc.max(pc.binary_length(column)).as_py() or 0) > CELL_LENGTH.value:
            CELL_LENGTH.check(pc.max(pc.utf8_length(column)).as_py(), f"A cell of {name!r} has")
    empty = [
        name
        for name in table.column_names
        if _UNNAMED.fullmatch(name) and table[name].null_count == len(table)
    ]
    return table.drop_columns(empty)
