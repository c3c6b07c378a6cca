"""This module examines a delimited file's first rows, to find the column names and where the data start."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

from woe_core.errors import WoeError
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.text.delimited import DelimitedText, shown_rows
from woe_core.files.text.layout import MOST_ROWS_AROUND, Row, column_names, find_header
from woe_core.limits import COLUMNS
from woe_core.values.columns import tidy_name
from woe_core.values.dates import look_like_periods
from woe_core.values.numerals import numeral
from woe_core.values.parsing import MOST_DECIMAL_CODES, parse_number
from woe_core.wording import counted, listed

_SAMPLE_ROWS = 200

Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class TableLayout:
    """A layout holds what a file's first rows show about its table.

    Args:
        header: the cells of the header as they are written, or made-up names if the file has none.
        names: the tidy, unique names of the columns.
        first_line: the line on which the data start, from 1.
        decimals: the columns whose first rows are plain decimals with `mark`, too varied to be codes.
        mark: the decimal mark of those columns.
        is_header_distinct: whether the file has a header that can be told from its data. If not, a later row with
            the same cells is data, and not a repeat of the header.
    """

    header: Row
    names: list[str]
    first_line: int
    decimals: list[str]
    mark: str
    is_header_distinct: bool


def find_layout(
    text: DelimitedText, options: ReadOptions, read_log: ReadLog, scored: Collection[str] | None
) -> TableLayout:
    """Find the header, the first line of data and the columns of plain decimals from the file's first rows.

    `scored` is None unless the file is to be scored. It then holds the names of the columns that the file must have,
    which show its header without a guess.
    """
    lines = list(islice(text.rows(), _SAMPLE_ROWS + min(options.header_row or 0, 10**9)))
    filled_lines = [
        (line, row)
        for line, row in lines
        if any(map(str.strip, row)) and not (line == 1 and row[0].lower().startswith("sep="))
    ]
    if not filled_lines:
        raise WoeError("The file is empty. It needs a row of column names and rows of data.")
    COLUMNS.check(max(len(row) for _, row in filled_lines), "The file has")
    header, first_data_row = _choose_header(filled_lines, options.header_row, read_log, scored)
    after_header = [
        line for line, _ in lines if not first_data_row or line > filled_lines[first_data_row - 1][0]
    ]
    if not after_header or (first_data_row >= len(filled_lines) and scored is None):
        raise WoeError("The file has column names but no rows.")
    sample = [row for _, row in filled_lines[first_data_row:]]
    names = column_names(_widen_header(header, sample), read_log)
    is_distinct = bool(first_data_row) and not _seems_to_be_data(header, sample)
    if first_data_row and not is_distinct and options.header_row is None and not scored:
        read_log.doubts.append(
            f"The first row was taken for the column names, but its {listed(header, 3)} recur below it. "
            "If the file has no names, set the header row to 0."
        )
    by_mark = {mark: _plain_decimal_columns(names, sample, mark) for mark in options.decimal or ".,"}
    mark = max(by_mark, key=lambda mark: len(by_mark[mark]))
    first_line = after_header[0] if first_data_row and scored is not None else filled_lines[first_data_row][0]
    return TableLayout(header, names, first_line, by_mark[mark], mark, is_distinct)


def has_names(row: Row, wanted: Collection[str]) -> bool:
    """Return whether the row names all the `wanted` columns, ignoring case and spare spaces."""
    names = {name.casefold() for name in column_names(row, ReadLog())}
    return all(tidy_name(name).casefold() in names for name in wanted)


def _choose_header(
    filled_lines: Lines, header_row: int | None, read_log: ReadLog, scored: Collection[str] | None
) -> tuple[Row, int]:
    """Return the header, and the position in `filled_lines` of the first row of data.

    `header_row` is the line that the user stated, from 1. It is 0 if there is no header, and None to detect it.
    """
    rows = [row for _, row in filled_lines]
    if header_row == 0:
        read_log.found["header row"] = "none"
        return [f"column_{place + 1}" for place in range(max(map(len, rows)))], 0
    if header_row is None:
        named = [
            place for place, row in enumerate(rows[:MOST_ROWS_AROUND]) if scored and has_names(row, scored)
        ]
        # A title may be a column's name, but has fewer cells than the header.
        header = max(named, key=lambda place: sum(map(bool, rows[place])), default=-1)
        header, first_data_row = (header, header + 1) if named else find_header(rows)
    elif (
        header := next((place for place, (line, _) in enumerate(filled_lines) if line == header_row), -1)
    ) >= 0:
        first_data_row = header + 1
    else:
        raise WoeError(
            f"Row {header_row} is empty, or past the end. Set the header row to the one with the column names."
        )
    read_log.found["header row"] = str(filled_lines[header][0])
    if header_row is None and (skipped := rows[:header] + rows[header + 1 : first_data_row]):
        read_log.doubts.append(
            f"{counted(len(skipped), 'row')} of titles or codes left out: {shown_rows(skipped)}. "
            "If that is wrong, set the header row."
        )
    return rows[header], first_data_row


def _seems_to_be_data(header: Row, sample: list[list[str]]) -> bool:
    """Return whether at least half of the header's first 50 cells recur in their columns in other rows."""
    others = [row for row in sample if row != header]
    recurring = sum(
        any(row[place : place + 1] == [cell] for row in others)
        for place, cell in enumerate(header[:50])
        if cell.strip()
    )
    return 2 * recurring >= len(header[:50])


def _widen_header(header: Row, sample: list[list[str]]) -> Row:
    """Return the header, with a blank name added if nearly all rows are one cell longer for a known reason.

    Such rows either end in a spare separator, or start with the row's number.
    """
    longer = [row for row in sample if len(row) == len(header) + 1]
    if not longer or len(longer) < 0.9 * len(sample):
        return header
    if not any(row[-1].strip() for row in longer):
        return [*header, ""]
    are_numbered = 1 < len(longer) == len({row[0] for row in longer}) and all(
        row[0].isdecimal() for row in longer
    )
    # An unquoted 1,200 falls into two such cells too.
    are_thousands = all(len(row[0]) <= 3 and len(row[1]) == 3 and row[1].isdecimal() for row in longer)
    return ["", *header] if are_numbered and not are_thousands else header


def _plain_decimal_columns(names: list[str], sample: list[list[str]], mark: str) -> list[str]:
    """Return the names of the columns whose sample holds many distinct plain decimals that can only have `mark`.

    Columns of whole numbers are not among them, because a code with a leading zero may come in any later row.
    """
    other_mark = "," if mark == "." else "."

    def are_decimals(cells: set[str]) -> bool:
        return (
            len(cells) > MOST_DECIMAL_CODES
            and any(
                mark in cell and (number := numeral(cell)) and number[mark == "."] is None for cell in cells
            )
            and all(
                other_mark not in cell and parse_number(cell.replace(",", ".")) is not None for cell in cells
            )
            and not look_like_periods(list(cells))
        )

    columns = zip(*(row for row in sample if len(row) == len(names)), strict=True)
    return [name for name, cells in zip(names, columns, strict=False) if are_decimals(set(cells) - {""})]
