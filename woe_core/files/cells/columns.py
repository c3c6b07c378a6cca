"""From columns of text to numbers, dates and levels."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from woe_core.errors import WoeError
from woe_core.files.cells.column_types import ColumnType, column_type, column_types
from woe_core.files.cells.decimal_mark import MarkEvidence, needs_other_columns
from woe_core.files.cells.profile import Profile
from woe_core.files.cells.text_column import TextColumn
from woe_core.files.options import ReadLog
from woe_core.files.text.layout import is_unnamed
from woe_core.files.text.text_table import TextTable
from woe_core.threads import on_threads
from woe_core.values.dates import as_dates
from woe_core.values.parsing import number_text


def typed_frame(text: TextTable, read_log: ReadLog) -> pd.DataFrame:
    """A whole table. Its text is freed column by column, so that text and numbers are never both held whole."""
    table, mark = text.whole(read_log)
    columns: dict[str, Any] = dict(zip(table.column_names, table.columns, strict=True))
    del table
    options = text.options

    def profile_and_convert(name: str) -> Profile:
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
            own = column_type(name, profile, options, MarkEvidence(text.separator), ReadLog())
            columns[name] = _in_memory(name, column, own, read_log)
        return profile

    names = list(columns)
    profiles = dict(zip(names, on_threads(profile_and_convert, names, None), strict=True))
    types = column_types(profiles, options, text.separator, read_log)
    for name in names:
        if is_unnamed(name) and profiles[name].is_empty:
            del columns[name]
        elif isinstance(columns[name], TextColumn):
            columns[name] = _in_memory(name, columns[name], types[name], read_log)
    return pd.DataFrame(columns, copy=False)


def _in_memory(name: str, column: TextColumn, own: ColumnType, read_log: ReadLog) -> Any:
    try:
        values = converted(name, column, own)
    except WoeError as error:
        # An impossible time of day, which the profile does not show.
        read_log.doubts.append(str(error))
        values = converted(name, column, ColumnType("levels", blanks=own.blanks))
    return integers_if_whole(values.to_numpy()) if values.type == pa.float64() else values.to_pandas()


def surveyed(texts: Iterable[TextTable], names: Collection[str], read_log: ReadLog) -> dict[str, Profile]:
    """The profiles of these columns, from a pass over all parts of all files."""
    profiles = {name: Profile() for name in names}
    for text in texts:
        for part in text.parts(read_log):

            def add(name: str, part: pa.Table = part, text: TextTable = text) -> None:
                profiles[name].add(TextColumn(part[name], text.text_numerals))

            on_threads(add, list(profiles), None)
    return profiles


def converted_part(text: TextTable, part: pa.Table, types: dict[str, ColumnType]) -> dict[str, pa.Array]:
    """Those columns of a part that have a type. The same Arrow types come of every part."""

    def convert(name: str) -> pa.Array:
        if types[name].kind == "as written":
            return part[name].cast(pa.large_string()).combine_chunks()
        return converted(name, TextColumn(part[name], text.text_numerals), types[name])

    return dict(zip(types, on_threads(convert, list(types), None), strict=True))


def converted(name: str, column: TextColumn, own: ColumnType) -> pa.Array:
    """Missing numbers are NaN. Numbers with words among them are text, each spelled as `number_text` does."""
    cells = column.cells
    if own.kind == "numbers":
        numbers = column.numbers(own.mark)
        if not own.kept:
            return column.by_row(pa.array(numbers))
        codes, distinct = pd.factorize(numbers)
        texts = pa.array([*map(number_text, distinct.tolist()), None], cells.type).take(
            codes % (len(distinct) + 1)
        )
        return column.by_row(pc.if_else(pc.is_in(cells, pa.array(own.kept, cells.type)), cells, texts))
    levels = pc.if_else(pc.is_in(cells, pa.array(own.blanks, cells.type)), None, cells)
    if own.kind == "levels":
        return column.by_row(levels)
    dates = as_dates(levels.to_pandas().rename(name), own.day_first, own.first_year)
    return column.by_row(pa.array(dates.as_unit("us")))


def integers_if_whole(numbers: np.ndarray) -> np.ndarray:
    are_exact = bool((numbers == np.floor(numbers)).all()) and np.abs(numbers).max(initial=0) < 2**53
    return numbers.astype(np.int64) if are_exact else numbers.copy()
