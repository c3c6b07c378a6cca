"""A delimited file's first rows: which has the column names, and where the data start."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

from woe_core.errors import WoeError
from woe_core.files.cells.numerals import numeral
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.text.delimited import DelimitedText, shown_rows
from woe_core.files.text.layout import MOST_ROWS_AROUND, Row, column_names, find_header
from woe_core.limits import COLUMNS
from woe_core.values.columns import tidy_name
from woe_core.values.dates import look_like_periods
from woe_core.values.parsing import MOST_DECIMAL_CODES, number_in
from woe_core.wording import counted, listed

_SAMPLE_ROWS = 200

Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class TableLayout:
    """`decimals` are the columns whose first rows are plain decimals with `mark`, too varied to be codes.

    Unless `is_header_distinct`, the header has no names or values that the data have, so a row like it is data.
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
    """`scored` are the names that a file to be scored must have. They show its header without a guess."""
    lines = list(islice(text.rows(), _SAMPLE_ROWS + min(options.header_row or 0, 10**9)))
    top = [
        (line, row)
        for line, row in lines
        if any(map(str.strip, row)) and not (line == 1 and row[0].lower().startswith("sep="))
    ]
    if not top:
        raise WoeError("The file is empty. It needs a row of column names and rows of data.")
    COLUMNS.check(max(len(row) for _, row in top), "The file has")
    header, first = _header(top, options.header_row, read_log, scored)
    after_header = [line for line, _ in lines if not first or line > top[first - 1][0]]
    if not after_header or (first >= len(top) and scored is None):
        raise WoeError("The file has column names but no rows.")
    sample = [row for _, row in top[first:]]
    names = column_names(_widened(header, sample), read_log)
    is_distinct = bool(first) and not _seems_to_be_data(header, sample)
    if first and not is_distinct and options.header_row is None and not scored:
        read_log.doubts.append(
            f"The first row was taken for the column names, but its {listed(header, 3)} recur below it. "
            "If the file has no names, set the header row to 0."
        )
    by_mark = {mark: _plain_decimals(names, sample, mark) for mark in options.decimal or ".,"}
    mark = max(by_mark, key=lambda mark: len(by_mark[mark]))
    first_line = after_header[0] if first and scored is not None else top[first][0]
    return TableLayout(header, names, first_line, by_mark[mark], mark, is_distinct)


def has_names(row: Row, wanted: Collection[str]) -> bool:
    """Whether the row names all these columns, in any case."""
    names = {name.casefold() for name in column_names(row, ReadLog())}
    return all(tidy_name(name).casefold() in names for name in wanted)


def _header(
    top: Lines, stated: int | None, read_log: ReadLog, scored: Collection[str] | None
) -> tuple[Row, int]:
    """The header, and the place of the first row of data."""
    rows = [row for _, row in top]
    if stated == 0:
        read_log.found["header row"] = "none"
        return [f"column_{place + 1}" for place in range(max(map(len, rows)))], 0
    if stated is None:
        named = [
            place for place, row in enumerate(rows[:MOST_ROWS_AROUND]) if scored and has_names(row, scored)
        ]
        # A title may be a column's name, but has fewer cells than the header.
        header = max(named, key=lambda place: sum(map(bool, rows[place])), default=-1)
        header, first = (header, header + 1) if named else find_header(rows)
    elif (header := next((place for place, (line, _) in enumerate(top) if line == stated), -1)) >= 0:
        first = header + 1
    else:
        raise WoeError(
            f"Row {stated} is empty, or past the end. Set the header row to the one with the column names."
        )
    read_log.found["header row"] = str(top[header][0])
    if stated is None and (skipped := rows[:header] + rows[header + 1 : first]):
        read_log.doubts.append(
            f"{counted(len(skipped), 'row')} of titles or codes left out: {shown_rows(skipped)}. "
            "If that is wrong, set the header row."
        )
    return rows[header], first


def _seems_to_be_data(header: Row, sample: list[list[str]]) -> bool:
    others = [row for row in sample if row != header]
    recurring = sum(
        any(row[place : place + 1] == [cell] for row in others)
        for place, cell in enumerate(header[:50])
        if cell.strip()
    )
    return 2 * recurring >= len(header[:50])


def _widened(header: Row, sample: list[list[str]]) -> Row:
    """Rows one cell longer than the header end in a spare separator, or else start with a row's name."""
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


def _plain_decimals(names: list[str], sample: list[list[str]], mark: str) -> list[str]:
    """Whole numbers are not among them: a code with a leading zero may come in any later row."""
    other = "," if mark == "." else "."

    def are_decimals(cells: set[str]) -> bool:
        return (
            len(cells) > MOST_DECIMAL_CODES
            and any(
                mark in cell and (found := numeral(cell)) and found[mark == "."] is None for cell in cells
            )
            and all(other not in cell and number_in(cell.replace(",", ".")) is not None for cell in cells)
            and not look_like_periods(list(cells))
        )

    columns = zip(*(row for row in sample if len(row) == len(names)), strict=True)
    return [name for name, cells in zip(names, columns, strict=False) if are_decimals(set(cells) - {""})]
