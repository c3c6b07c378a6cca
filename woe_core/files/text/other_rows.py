"""Leaving out the rows of a delimited file that are no data: its footer, empty rows, comments and repeated headers."""

import math
import re
from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from woe_core.files.cells.text_column import TextColumn
from woe_core.files.text.delimited import Irregular, shown_rows
from woe_core.files.text.layout import MOST_ROWS_AROUND, Row, count_footer
from woe_core.values.parsing import number_in
from woe_core.wording import counted

_FIRST_ROWS = 3000


def guessed_footer(table: pa.Table, irregular: Irregular, sum_before: Callable[[int], float]) -> list[Row]:
    """The last rows, if they seem to be totals or notes. `sum_before` adds a column up over the earlier parts."""
    start = max(0, len(table) - MOST_ROWS_AROUND - 25)
    columns = [column.to_pylist() for column in table.slice(start).columns]
    tail: list[Row] = [
        irregular[place][1] if place in irregular else ["" if cell is None else str(cell) for cell in row]
        for place, row in enumerate(zip(*columns, strict=True), start)
    ]
    footer = count_footer(
        tail,
        table.num_columns,
        lambda column, cell: column < table.num_columns and _recurs(table[column], cell),
        lambda column, less: sum_before(column) + column_sum(table[column][:-less]),
    )
    # One bare code in the last line is likelier the stump of a row than a note.
    if footer == 1 and len(table) - 1 in irregular and re.fullmatch(r"\S*\d\S*", tail[-1][0]):
        return []
    return tail[len(tail) - footer :]


def footer_warning(rows: list[Row], is_kept: bool) -> list[str]:
    filled = [row for row in rows if any(map(str.strip, row))]
    if not filled:
        return []
    what = "that may be totals or notes scored like the others" if is_kept else "of totals or notes left out"
    return [
        f"{counted(len(filled), 'row')} {what}: {shown_rows(filled)}. If that is wrong, set the footer rows."
    ]


def comments_among(irregular: Irregular) -> list[int]:
    return [place for place, (_, row) in irregular.items() if row[0].startswith("#") and row[0][1:2] in " #"]


def rows_like(table: pa.Table, row: Row) -> list[int]:
    """The places of the rows with these very cells. Searched column by column, among ever fewer rows."""
    places = None
    for column, cell in zip(table.columns, row, strict=False):
        column = column if places is None else column.take(places)
        if column.type == pa.string():
            same = pc.equal(pc.utf8_trim_whitespace(column.fill_null("")), cell.strip())
        else:
            same = pc.and_(column.is_null(), not cell.strip())
        found = pc.indices_nonzero(same) if len(column) else pa.array([], pa.uint64())
        places = found if places is None else places.take(found)
        if not len(places):
            break
    return [] if places is None else list(places.to_pylist())


def _recurs(column: pa.ChunkedArray, cell: str) -> bool:
    value = cell if column.type == pa.string() else number_in(cell)
    # The first rows mostly settle it.
    parts = (column[:_FIRST_ROWS], column)
    return value is not None and any((pc.sum(pc.equal(part, value)).as_py() or 0) > 1 for part in parts)


def column_sum(column: pa.ChunkedArray) -> float:
    if column.type != pa.string():
        return float(pc.sum(column).as_py() or 0)
    text = TextColumn(column)
    has_commas = any(re.search(r",\d\d?(?!\d)", pattern) for pattern in text.patterns[0])
    pairs = zip(text.numbers("," if has_commas else ".").tolist(), text.rows.tolist(), strict=True)
    return sum(number * rows for number, rows in pairs if math.isfinite(number))
