"""This module converts columns of text into numbers, dates and levels.

Each column's cells are first summed up in a `Profile`, from which its `ColumnType` is decided. A large file is read
in parts, once to gather the profiles and again to convert the cells.
"""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from woe_core.errors import WoeError
from woe_core.files.cells.column_types import ColumnType, column_type, column_types, written_notations
from woe_core.files.cells.decimal_mark import MarkEvidence, needs_other_columns
from woe_core.files.cells.profile import Profile
from woe_core.files.cells.text_column import TextColumn
from woe_core.files.options import ReadLog
from woe_core.files.text.layout import is_unnamed
from woe_core.files.text.text_table import TextTable
from woe_core.threads import map_on_threads
from woe_core.values.dates import as_dates
from woe_core.values.notation import notation_attrs
from woe_core.values.parsing import number_text


def typed_frame(text: TextTable, read_log: ReadLog) -> pd.DataFrame:
    """Read a whole table into a DataFrame of numbers, dates and levels, without its empty unnamed columns.

    The text is freed column by column, so that text and numbers are never both held whole.
    """
    table, mark = text.whole(read_log)
    columns: dict[str, Any] = dict(zip(table.column_names, table.columns, strict=True))
    del table
    options = text.options

    def profile_and_convert(name: str) -> Profile:
        """Return a column's profile, and convert it at once unless its type depends on the other columns."""
        if columns[name].type != pa.string():
            profile = Profile.of_decimals(columns[name], mark)
            columns[name] = columns[name].to_numpy()
            return profile
        profile = Profile()
        column = TextColumn(columns[name], text.text_numerals)
        profile.add(column)
        if options.is_text(name):
            columns[name] = columns[name].to_pandas()
        elif needs_other_columns(profile):
            columns[name] = column
        else:
            decided_type = column_type(name, profile, options, MarkEvidence(text.separator), ReadLog())
            columns[name] = _convert_for_pandas(name, column, decided_type, read_log)
        return profile

    names = list(columns)
    profiles = dict(zip(names, map_on_threads(profile_and_convert, names, None), strict=True))
    types = column_types(profiles, options, text.separator, read_log)
    for name in names:
        if is_unnamed(name) and profiles[name].is_empty:
            del columns[name]
        elif isinstance(columns[name], TextColumn):
            columns[name] = _convert_for_pandas(name, columns[name], types[name], read_log)
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs = notation_attrs(written_notations(profiles, types))
    return frame


def _convert_for_pandas(name: str, column: TextColumn, decided_type: ColumnType, read_log: ReadLog) -> Any:
    """Return the converted column as an array or a Series. Dates that cannot be read stay as levels, with a doubt."""
    try:
        values = convert_column(name, column, decided_type)
    except WoeError as error:
        # This happens for an impossible time of day, which the profile does not show.
        read_log.doubts.append(str(error))
        values = convert_column(name, column, ColumnType("levels", blanks=decided_type.blanks))
    return integers_if_whole(values.to_numpy()) if values.type == pa.float64() else values.to_pandas()


def profile_columns(
    texts: Iterable[TextTable], names: Collection[str], read_log: ReadLog
) -> dict[str, Profile]:
    """Return the profiles of the named columns, from a pass over all parts of all files."""
    profiles = {name: Profile() for name in names}
    for text in texts:
        for part in text.parts(read_log):

            def add(name: str, part: pa.Table = part, text: TextTable = text) -> None:
                profiles[name].add(TextColumn(part[name], text.text_numerals))

            map_on_threads(add, list(profiles), None)
    return profiles


def convert_part(text: TextTable, part: pa.Table, types: dict[str, ColumnType]) -> dict[str, pa.Array]:
    """Convert those columns of a part that are in `types`. Every part gives the same Arrow types."""

    def convert(name: str) -> pa.Array:
        if types[name].kind == "as written":
            return part[name].cast(pa.large_string()).combine_chunks()
        return convert_column(name, TextColumn(part[name], text.text_numerals), types[name])

    return dict(zip(types, map_on_threads(convert, list(types), None), strict=True))


def convert_column(name: str, column: TextColumn, decided_type: ColumnType) -> pa.Array:
    """Return each row's value as a number, a date or a level, according to the column's type.

    Missing numbers are NaN. If words are kept among numbers, the result is text, with each number in its shortest
    spelling.
    """
    cells = column.cells
    if decided_type.kind == "numbers":
        numbers = column.numbers(decided_type.mark)
        if not decided_type.kept:
            return column.by_row(pa.array(numbers))
        codes, distinct = pd.factorize(numbers)
        texts = pa.array([*map(number_text, distinct.tolist()), None], cells.type).take(
            codes % (len(distinct) + 1)
        )
        return column.by_row(
            pc.if_else(pc.is_in(cells, pa.array(decided_type.kept, cells.type)), cells, texts)
        )
    levels = pc.if_else(pc.is_in(cells, pa.array(decided_type.blanks, cells.type)), None, cells)
    if decided_type.kind == "levels":
        return column.by_row(levels)
    dates = as_dates(levels.to_pandas().rename(name), decided_type.day_first, decided_type.first_year)
    return column.by_row(pa.array(dates.as_unit("us")))


def integers_if_whole(numbers: np.ndarray) -> np.ndarray:
    """Return the numbers as integers if all are whole and exact as floats, and otherwise a copy of them."""
    are_exact = bool((numbers == np.floor(numbers)).all()) and np.abs(numbers).max(initial=0) < 2**53
    return numbers.astype(np.int64) if are_exact else numbers.copy()
