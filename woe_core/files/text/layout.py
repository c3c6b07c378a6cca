"""This module finds where the table lies among a file's rows: below titles, and above totals and notes.

A figure is a cell that spells a number or a date. A word is any other cell that is not missing. A place is the
position of a row or a column, from 0.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

from woe_core.errors import WoeError
from woe_core.files.options import ReadLog
from woe_core.values.columns import tidy_name
from woe_core.values.dates import look_like_dates
from woe_core.values.numerals import Numeral, is_missing, numeral
from woe_core.wording import listed

Row = Sequence[str]

MOST_ROWS_AROUND = 60

_TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totaal|totale|sum|summe|suma|somme|gesamt|mean|average|razem|итого)"
    # Only these endings may follow, so that a name such as Total Tools does not match.
    r"(?: ?(?:[:(\d].{0,20}|(?:all|of|for|général|general|rows|records)\b.{0,20}))?",
    re.IGNORECASE,
)
_CODE = re.compile(r"[a-z_]{0,8} ?[0-9]+|[a-z]", re.IGNORECASE)
_UNNAMED = re.compile(r"unnamed_\d+|Unnamed: \d+")


class NoHeaderError(WoeError):
    """This is raised when no row looks like column names."""


def _is_figure(cell: str) -> bool:
    return numeral(cell) is not None or look_like_dates([cell.strip()])


def _cell(row: Row, place: int) -> str:
    return row[place].strip() if place < len(row) else ""


def _count_filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _figure_columns(rows: Sequence[Row]) -> list[int]:
    """Return the places of the columns, among the first 200, in which at least 70% of the values are figures."""

    def holds_figures(place: int) -> bool:
        cells = [cell for row in rows if not is_missing(cell := _cell(row, place))]
        return bool(cells) and sum(map(_is_figure, cells)) >= 0.7 * len(cells)

    return [place for place in range(min(200, max(map(len, rows), default=0))) if holds_figures(place)]


def _is_row_of_codes(row: Row) -> bool:
    """Return whether the row has several filled cells and all are short codes, such as X1, X2, X3 or 1, 2, 3."""
    cells = [cell.strip() for cell in row if cell.strip()]
    return sum(bool(_CODE.fullmatch(cell)) for cell in cells) == len(cells) > 1


def find_header(rows: Sequence[Row]) -> tuple[int, int]:
    """Return the places of the header and of the first row of data, among a file's first rows."""
    fullest = sorted(map(_count_filled, rows))[-max(1, len(rows) // 5)]
    full_rows = [
        place for place, row in enumerate(rows[:MOST_ROWS_AROUND]) if _count_filled(row) >= 0.6 * fullest
    ] or [0]
    body = [row for row in rows[full_rows[0] + 1 :] if _count_filled(row) >= 0.5 * fullest][-25:]
    figure_columns = _figure_columns(body)
    if not figure_columns:
        header = next(
            place
            for place in [*range(full_rows[0], len(rows)), 0]
            if _count_filled(rows[place]) >= fullest - 1 or not place
        )
        below = rows[header + 1] if header + 2 < len(rows) else ()
        if (
            _is_row_of_codes(rows[header])
            and below
            and not _is_row_of_codes(below)
            and _has_only_new_words(below, rows[header + 2 :])
            and _all_columns_repeat(body)
        ):
            header += 1
        return header, header + 1

    def word_share(row: Row) -> float:
        """Return the share of the columns of figures in which this row has a word."""
        return sum(
            not is_missing(cell := _cell(row, place)) and not _is_figure(cell) for place in figure_columns
        ) / len(figure_columns)

    candidates: list[int] = []
    for place in full_rows:
        if word_share(rows[place]) >= 0.5 or (
            not candidates
            and word_share(rows[place]) > 0
            and place == full_rows[0]
            and _has_only_new_words(rows[place], body)
        ):
            candidates = [*candidates, place] if candidates and candidates[-1] == place - 1 else [place]
        elif (
            candidates and any(_is_figure(_cell(rows[place], column)) for column in figure_columns)
        ) or place > full_rows[0] + 3:
            break
    if not candidates:
        raise NoHeaderError(
            f"The file seems to have no column names: it starts with {listed(rows[full_rows[0]], 4)}. "
            "Set the header row, or set it to 0 to have the columns numbered."
        )
    # Below a row of words alone, a row with a figure is data, whatever words it has.
    has_figure = {
        place: any(_is_figure(_cell(rows[place], column)) for column in figure_columns)
        for place in candidates
    }
    candidates = [
        place
        for place in candidates
        if not has_figure[place] or all(has_figure[above] for above in candidates if above < place)
    ]
    header = max(
        candidates,
        key=lambda place: (not _is_row_of_codes(rows[place]), len(set(rows[place]) - {""}), -place),
    )
    # A further row of words holds units or descriptions, unless one of its words recurs below it in its column.
    first_data_row = header + 1
    while (
        first_data_row in candidates
        and _has_only_new_words(rows[first_data_row], rows[first_data_row + 1 :])
        and word_share(rows[first_data_row]) * len(figure_columns) > 1
    ):
        first_data_row += 1
    return header, first_data_row


def _has_only_new_words(row: Row, others: Sequence[Row]) -> bool:
    """Return whether none of the row's words occurs in its column in the other rows."""
    cells = [
        (place, cell.strip()) for place, cell in enumerate(row[:200]) if cell.strip() and not _is_figure(cell)
    ]
    return not any(_cell(other, place) == cell for place, cell in cells for other in others)


def _all_columns_repeat(rows: Sequence[Row]) -> bool:
    """Return whether there are over 10 rows, and every column has fewer than half as many distinct values."""
    return len(rows) > 10 and all(
        len({_cell(row, place) for row in rows}) < len(rows) / 2 for place in range(len(rows[0]))
    )


def count_footer(
    tail: Sequence[Row],
    width: int,
    is_known: Callable[[int, str], bool],
    sum_above: Callable[[int, int], float],
) -> int:
    """Return how many of the last rows are totals or notes.

    Args:
        tail: the table's last rows.
        width: the number of its columns.
        is_known: given a column's place and a cell, tells whether the column has that value in more than one row.
        sum_above: given a column's place and a count, adds the column up without that many of its last rows.
    """
    figure_columns = _figure_columns([row for row in tail if _count_filled(row) > width / 2][:-1] or tail[:1])

    def is_total(place: int) -> bool:
        """Return whether this row is labelled as a total, or its numbers are the sums of their columns."""
        row = tail[place]
        rows = len(tail) - place
        column, label = next((column, cell.strip()) for column, cell in enumerate(row) if cell.strip())
        labels = sum(not _is_figure(cell) for cell in row if not is_missing(cell))
        if (
            _TOTAL.fullmatch(label)
            and not is_known(column, label)
            and (labels == 1 or _has_only_new_words(row, tail[:place]))
        ):
            return True
        numbers = {column: number for column in figure_columns if (number := numeral(_cell(row, column)))}
        new = [column for column in numbers if not is_known(column, _cell(row, column))]
        return (
            place >= 5
            and labels <= 1
            and len(new) == len(numbers) > 0
            and _has_only_new_words(row, tail[:place])
            # Adding up may take a pass over the file, so a quick test comes first.
            and any(_is_largest_in_column(number, column, tail[:place]) for column, number in numbers.items())
            and all(
                any(
                    value is not None and math.isclose(value, sum_above(column, rows), rel_tol=1e-6)
                    for value in number[:2]
                )
                for column, number in numbers.items()
            )
        )

    def may_be_note(row: Row) -> bool:
        known = any(is_known(column, cell.strip()) for column, cell in enumerate(row[:width]) if cell.strip())
        return (
            not known
            and not any(_is_figure(_cell(row, column)) for column in figure_columns)
            and _count_filled(row) <= max(1, width / 2)
        )

    def is_surely_no_data(place: int) -> bool:
        row = tail[place]
        return (
            len(row) < width
            or not _count_filled(tail[place - 1])
            or any(not is_missing(_cell(row, c)) for c in figure_columns)
        )

    footer_start = len(tail)
    is_certain = False
    for place in range(len(tail) - 1, max(0, len(tail) - MOST_ROWS_AROUND), -1):
        if not _count_filled(tail[place]):
            continue
        if is_total(place):
            footer_start = place
            is_certain = True
        elif may_be_note(tail[place]):
            footer_start = place
            is_certain = is_certain or is_surely_no_data(place)
        else:
            break
    return len(tail) - footer_start if is_certain else 0


def _is_largest_in_column(total: Numeral, column: int, above: Sequence[Row]) -> bool:
    """Return whether `total` can be read as at least as large in size as every number above it in its column."""
    sizes = [
        min(abs(v) for v in number[:2] if v is not None)
        for row in above
        if (number := numeral(_cell(row, column)))
    ]
    return max(abs(value or 0) for value in total[:2]) >= max(sizes, default=0)


def is_unnamed(name: str) -> bool:
    """Return whether `column_names` or pandas made the name up for a column that had none."""
    return bool(_UNNAMED.fullmatch(name))


def column_names(header: Row, read_log: ReadLog) -> list[str]:
    """Return a tidy, unique name for each column. A blank becomes unnamed_N, and a repeat gets _2, _3 and so on."""
    given = [tidy_name(name) for name in header]
    taken = set(given)
    names: dict[str, None] = {}
    copies: dict[str, int] = {}
    for place, name in enumerate(given, 1):
        unique = name or f"unnamed_{place}"
        copy = copies.get(name, 1) if name else 1
        while unique in names or (unique != name and unique in taken):
            copy += 1
            unique = f"{name or 'unnamed'}_{copy}"
        names[unique] = None
        copies[name] = copy
    if repeated := [name for name, times in Counter(given).items() if name and times > 1]:
        read_log.repeated += repeated
        read_log.doubts.append(
            f"More than one column is named {listed(repeated)}. The later ones got _2, _3 and so on."
        )
    return list(names)
