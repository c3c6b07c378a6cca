"""Where the table lies among a file's rows: below titles, and above totals and notes."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

from woe_core.errors import WoeError
from woe_core.files.cells.numerals import Numeral, is_missing, numeral
from woe_core.files.options import ReadLog
from woe_core.values.columns import tidy_name
from woe_core.values.dates import look_like_dates
from woe_core.wording import listed

Row = Sequence[str]

MOST_ROWS_AROUND = 60

_TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totaal|totale|sum|summe|suma|somme|gesamt|mean|average|razem|итого)"
    # Not any name that starts so, such as Total Tools.
    r"(?: ?(?:[:(\d].{0,20}|(?:all|of|for|général|general|rows|records)\b.{0,20}))?",
    re.IGNORECASE,
)
_CODE = re.compile(r"[a-z_]{0,8} ?[0-9]+|[a-z]", re.IGNORECASE)
_UNNAMED = re.compile(r"unnamed_\d+|Unnamed: \d+")


class NoHeaderError(WoeError):
    """No row looks like column names."""


def _is_figure(cell: str) -> bool:
    return numeral(cell) is not None or look_like_dates([cell.strip()])


def _cell(row: Row, place: int) -> str:
    return row[place].strip() if place < len(row) else ""


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _figure_columns(rows: Sequence[Row]) -> list[int]:
    def holds_figures(place: int) -> bool:
        cells = [cell for row in rows if not is_missing(cell := _cell(row, place))]
        return bool(cells) and sum(map(_is_figure, cells)) >= 0.7 * len(cells)

    return [place for place in range(min(200, max(map(len, rows), default=0))) if holds_figures(place)]


def _is_codes(row: Row) -> bool:
    """Such as X1, X2, X3, or 1, 2, 3."""
    cells = [cell.strip() for cell in row if cell.strip()]
    return sum(bool(_CODE.fullmatch(cell)) for cell in cells) == len(cells) > 1


def find_header(rows: Sequence[Row]) -> tuple[int, int]:
    """The places of the header and of the first row of data, among a file's first rows."""
    fullest = sorted(map(_filled, rows))[-max(1, len(rows) // 5)]
    full = [place for place, row in enumerate(rows[:MOST_ROWS_AROUND]) if _filled(row) >= 0.6 * fullest] or [
        0
    ]
    body = [row for row in rows[full[0] + 1 :] if _filled(row) >= 0.5 * fullest][-25:]
    figures = _figure_columns(body)
    if not figures:
        header = next(
            place
            for place in [*range(full[0], len(rows)), 0]
            if _filled(rows[place]) >= fullest - 1 or not place
        )
        below = rows[header + 1] if header + 2 < len(rows) else ()
        if (
            _is_codes(rows[header])
            and below
            and not _is_codes(below)
            and _is_new(below, rows[header + 2 :])
            and _repeats(body)
        ):
            header += 1
        return header, header + 1

    def words(row: Row) -> float:
        """The share of the columns of figures in which this row has a word."""
        return sum(
            not is_missing(cell := _cell(row, place)) and not _is_figure(cell) for place in figures
        ) / len(figures)

    named: list[int] = []
    for place in full:
        if words(rows[place]) >= 0.5 or (
            not named and words(rows[place]) > 0 and place == full[0] and _is_new(rows[place], body)
        ):
            named = [*named, place] if named and named[-1] == place - 1 else [place]
        elif (named and any(_is_figure(_cell(rows[place], column)) for column in figures)) or place > full[
            0
        ] + 3:
            break
    if not named:
        raise NoHeaderError(
            f"The file seems to have no column names: it starts with {listed(rows[full[0]], 4)}. "
            "Set the header row, or set it to 0 to have the columns numbered."
        )
    # Below a row of words alone, a row with a figure is data, whatever words it has.
    has_figure = {place: any(_is_figure(_cell(rows[place], column)) for column in figures) for place in named}
    named = [
        place
        for place in named
        if not has_figure[place] or all(has_figure[above] for above in named if above < place)
    ]
    header = max(named, key=lambda place: (not _is_codes(rows[place]), len(set(rows[place]) - {""}), -place))
    # A further row of words is one of units or descriptions, unless the columns of text know its values.
    first = header + 1
    while (
        first in named and _is_new(rows[first], rows[first + 1 :]) and words(rows[first]) * len(figures) > 1
    ):
        first += 1
    return header, first


def _is_new(row: Row, others: Sequence[Row]) -> bool:
    """Whether none of the row's words occurs in its column in the other rows."""
    cells = [
        (place, cell.strip()) for place, cell in enumerate(row[:200]) if cell.strip() and not _is_figure(cell)
    ]
    return not any(_cell(other, place) == cell for place, cell in cells for other in others)


def _repeats(rows: Sequence[Row]) -> bool:
    return len(rows) > 10 and all(
        len({_cell(row, place) for row in rows}) < len(rows) / 2 for place in range(len(rows[0]))
    )


def count_footer(
    tail: Sequence[Row],
    width: int,
    is_known: Callable[[int, str], bool],
    sum_above: Callable[[int, int], float],
) -> int:
    """How many of the last rows are totals or notes.

    `is_known` tells whether a column has a value in more than one row. `sum_above` adds a column up, less
    some of the last rows.
    """
    figures = _figure_columns([row for row in tail if _filled(row) > width / 2][:-1] or tail[:1])

    def is_total(place: int) -> bool:
        row = tail[place]
        rows = len(tail) - place
        column, label = next((column, cell.strip()) for column, cell in enumerate(row) if cell.strip())
        labels = sum(not _is_figure(cell) for cell in row if not is_missing(cell))
        if (
            _TOTAL.fullmatch(label)
            and not is_known(column, label)
            and (labels == 1 or _is_new(row, tail[:place]))
        ):
            return True
        numbers = {column: found for column in figures if (found := numeral(_cell(row, column)))}
        new = [column for column in numbers if not is_known(column, _cell(row, column))]
        return (
            place >= 5
            and labels <= 1
            and len(new) == len(numbers) > 0
            and _is_new(row, tail[:place])
            # Adding up may take a pass over the file, so first a quick test.
            and any(_stands_out(found, column, tail[:place]) for column, found in numbers.items())
            and all(
                any(
                    value is not None and math.isclose(value, sum_above(column, rows), rel_tol=1e-6)
                    for value in found[:2]
                )
                for column, found in numbers.items()
            )
        )

    def may_be_note(row: Row) -> bool:
        known = any(is_known(column, cell.strip()) for column, cell in enumerate(row[:width]) if cell.strip())
        return (
            not known
            and not any(_is_figure(_cell(row, column)) for column in figures)
            and _filled(row) <= max(1, width / 2)
        )

    def is_surely_no_data(place: int) -> bool:
        row = tail[place]
        return (
            len(row) < width
            or not _filled(tail[place - 1])
            or any(not is_missing(_cell(row, c)) for c in figures)
        )

    start = len(tail)
    sure = False
    for place in range(len(tail) - 1, max(0, len(tail) - MOST_ROWS_AROUND), -1):
        if not _filled(tail[place]):
            continue
        if is_total(place):
            start = place
            sure = True
        elif may_be_note(tail[place]):
            start = place
            sure = sure or is_surely_no_data(place)
        else:
            break
    return len(tail) - start if sure else 0


def _stands_out(total: Numeral, column: int, above: Sequence[Row]) -> bool:
    sizes = [
        min(abs(v) for v in own[:2] if v is not None) for row in above if (own := numeral(_cell(row, column)))
    ]
    return max(abs(value or 0) for value in total[:2]) >= max(sizes, default=0)


def is_unnamed(name: str) -> bool:
    """Whether `column_names` or pandas made the name up."""
    return bool(_UNNAMED.fullmatch(name))


def column_names(header: Row, read_log: ReadLog) -> list[str]:
    """Trimmed, and each its own."""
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
