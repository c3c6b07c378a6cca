"""This module finds the rows of a delimited file that are not data: footers, empty rows, comments, repeated headers.

A row's place is its position in the table, from 0. An irregular row has more or fewer cells than the header.
"""

import math
import re
from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from woe_core.files.cells.text_column import TextColumn
from woe_core.files.text.delimited import Irregular, shown_rows
from woe_core.files.text.layout import MOST_ROWS_AROUND, Row, count_footer
from woe_core.values.parsing import parse_number
from woe_core.wording import counted

_FIRST_ROWS = 3000


def guess_footer(table: pa.Table, irregular: Irregular, sum_before: Callable[[int], float]) -> list[Row]:
    """Return the table's last rows if they seem to be totals or notes, and otherwise no rows.

    Args:
        table: the last part of the file.
        irregular: its irregular rows by place, each as its line number and its cells.
        sum_before: given a column's position, adds that column up over the earlier parts of the file.
    """
    start = max(0, len(table) - MOST_ROWS_AROUND - 25)
    columns = [column.to_pylist() for column in table.slice(start).columns]
    tail: list[Row] = [
        irregular[place][1] if place in irregular else ["" if cell is None else str(cell) for cell in row]
        for place, row in enumerate(zip(*columns, strict=True), start)
    ]
    footer_rows = count_footer(
        tail,
        table.num_columns,
        lambda column, cell: column < table.num_columns and _occurs_more_than_once(table[column], cell),
        lambda column, rows_left_out: sum_before(column) + column_sum(table[column][:-rows_left_out]),
    )
    # One bare code in the last line is more likely the start of a row that was cut short than a note.
    if footer_rows == 1 and len(table) - 1 in irregular and re.fullmatch(r"\S*\d\S*", tail[-1][0]):
        return []
    return tail[len(tail) - footer_rows :]


def footer_warning(rows: list[Row], is_kept: bool) -> list[str]:
    """Return a list with one warning that these footer rows were kept or left out; it is empty if all are blank."""
    filled = [row for row in rows if any(map(str.strip, row))]
    if not filled:
        return []
    outcome = (
        "that may be totals or notes scored like the others" if is_kept else "of totals or notes left out"
    )
    return [
        f"{counted(len(filled), 'row')} {outcome}: {shown_rows(filled)}. If that is wrong, set the footer rows."
    ]


def find_comment_rows(irregular: Irregular) -> list[int]:
    """Return the places of the irregular rows that start with "# " or "##", or with a cell that is just "#"."""
    return [place for place, (_, row) in irregular.items() if row[0].startswith("#") and row[0][1:2] in " #"]


def rows_like(table: pa.Table, row: Row) -> list[int]:
    """Return the places of the rows that have the same cells as `row`, apart from surrounding spaces.

    The search goes column by column, each time among the rows that still match.
    """
    places = None
    for column, cell in zip(table.columns, row, strict=False):
        column = column if places is None else column.take(places)
        if column.type == pa.string():
            same = pc.equal(pc.utf8_trim_whitespace(column.fill_null("")), cell.strip())
        else:
            same = pc.and_(column.is_null(), not cell.strip())
        matches = pc.indices_nonzero(same) if len(column) else pa.array([], pa.uint64())
        places = matches if places is None else places.take(matches)
        if not len(places):
            break
    return [] if places is None else list(places.to_pylist())


def _occurs_more_than_once(column: pa.ChunkedArray, cell: str) -> bool:
    value = cell if column.type == pa.string() else parse_number(cell)
    # The first rows usually settle the question, which saves a pass over the whole column.
    parts = (column[:_FIRST_ROWS], column)
    return value is not None and any((pc.sum(pc.equal(part, value)).as_py() or 0) > 1 for part in parts)


def column_sum(column: pa.ChunkedArray) -> float:
    """Return the sum of a column's numbers. For a column of text, the decimal mark is guessed from its cells."""
    if column.type != pa.string():
        return float(pc.sum(column).as_py() or 0)
    text = TextColumn(column)
    has_commas = any(re.search(r",\d\d?(?!\d)", pattern) for pattern in text.patterns[0])
    pairs = zip(text.numbers("," if has_commas else ".").tolist(), text.rows.tolist(), strict=True)
    return sum(number * rows for number, rows in pairs if math.isfinite(number))
