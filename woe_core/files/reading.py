"""This module reads a table of any supported format into memory."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import pandas as pd
from pandas.api import types

from woe_core.errors import WoeError, warn
from woe_core.files.cells.columns import typed_frame
from woe_core.files.content import Content, FileSource, unpacked_content
from woe_core.files.options import SEPARATORS, ReadLog, ReadOptions
from woe_core.files.parquet import read_parquet
from woe_core.files.statistical import read_statistical
from woe_core.files.subprocess_reader import sheet_as_csv
from woe_core.files.text.delimited import DelimitedText, detect_separator
from woe_core.files.text.encoding import detect_encoding
from woe_core.files.text.header import has_names
from woe_core.files.text.layout import column_names, is_unnamed
from woe_core.files.text.text_table import TextTable
from woe_core.public import public
from woe_core.values.columns import as_name_list, missing_columns_error

# The formats whose cells come as text.
TEXT_FORMATS = ("text", "Excel")
ROW_NUMBERS_NOTE = "The first column has no name and numbers the rows, so it was left out."


@dataclass(frozen=True, eq=False)
class Reading:
    """A reading is a table that was read from a file, with the log of what was detected and done on the way."""

    frame: pd.DataFrame
    read_log: ReadLog


@public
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
        footer_rows: how many rows at the end are no data. Blank lines count, except those that end the file.
        decimal: "." or ",".
        day_first: whether 01/02/2024 is in February.
        text, numeric: columns to keep as they are written, or to read as numbers.

    Returns:
        A pandas DataFrame. Its `attrs` hold the labels and user-missing values of a SAS, Stata or SPSS file, which
        `Dataset` and scoring use.

    Example:
        >>> frame = woe.read_table("loans.csv", text=["branch"])
        >>> "default" in frame
        True
    """
    columns = tuple(as_name_list(text)), tuple(as_name_list(numeric))
    reading = read(
        source, ReadOptions(sheet, encoding, separator, header_row, footer_rows, decimal, day_first, *columns)
    )
    warn(reading.read_log.doubts)
    return reading.frame


def read(source: FileSource, options: ReadOptions, read_log: ReadLog | None = None) -> Reading:
    """Read a file into a typed table, and leave out a first column that has no name and only numbers the rows.

    A `read_log` that is passed in holds what was detected even if the file is then refused.
    """
    read_log = read_log or ReadLog()
    content, kind = unpacked_content(source)
    if kind in TEXT_FORMATS:
        text = text_table(content, kind, options, read_log)
        check_options_name_columns(options, text.names)
        frame = typed_frame(text, read_log)
    else:
        frame = typed_table(content, kind, options, read_log)
        check_options_name_columns(options, list(frame.columns))
    if not frame.shape[1]:
        raise WoeError("The file is empty. It needs a row of column names and rows of data.")
    first_column = frame.iloc[:, 0]
    if (
        frame.shape[1] > 1
        and is_unnamed(str(first_column.name))
        and types.is_integer_dtype(first_column)
        and first_column.is_unique
    ):
        read_log.notes.append(ROW_NUMBERS_NOTE)
        frame = frame.iloc[:, 1:]
    return Reading(frame, read_log)


def check_options_name_columns(options: ReadOptions, columns: list[str]) -> None:
    """Raise an error if the options ask to read a column as text or as numbers that is not among `columns`."""
    if absent := set(options.text).union(options.numeric).difference(columns):
        raise missing_columns_error(sorted(absent), columns)


def typed_table(content: Content, kind: str, options: ReadOptions, read_log: ReadLog) -> pd.DataFrame:
    """Read a file whose format stores the types of its columns: Parquet, SAS, Stata or SPSS."""
    read_log.found["format"] = kind
    if kind == "Parquet":
        frame = read_parquet(content)
        frame = frame.set_axis(column_names(list(frame.columns), read_log), axis=1)
    else:
        frame = read_statistical(content, kind, options, read_log)
    if frame.empty:
        raise WoeError("The file has column names but no rows.")
    return frame


def text_table(
    content: Content,
    kind: str,
    options: ReadOptions,
    read_log: ReadLog,
    scored: Collection[str] | None = None,
) -> TextTable:
    """Find the table in a delimited file or a sheet, detecting the encoding, separator and header as needed.

    Args:
        content: the file's unpacked bytes.
        kind: its format, "text" or "Excel".
        options: what the user stated.
        read_log: receives what was detected.
        scored: the columns that scoring needs, if the file is to be scored. Then no row is left out on a guess.
    """
    read_log.found["format"] = kind
    if kind == "Excel":
        sheet, text_numerals = sheet_as_csv(content, options, read_log)
        return TextTable(DelimitedText(sheet, "utf-8", ","), options, read_log, scored, text_numerals)
    encoding = detect_encoding(content, options.encoding, read_log)
    separator = options.separator or detect_separator(
        content, encoding, lambda row: has_names(row, scored or ())
    )
    read_log.found["separator"] = next(
        (name for name, mark in SEPARATORS.items() if mark == separator), separator
    )
    read_log.evident["separator"] = separator
    return TextTable(DelimitedText(content, encoding, separator), options, read_log, scored)
