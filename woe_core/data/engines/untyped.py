"""Which columns of a CSV hold numbers that an engine can read just as they would be read in memory."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from woe_core.data.values import (
    MISSING_SPELLINGS,
    MOST_DECIMAL_CODES,
    decimal_twins,
    is_padded_code,
    number_in,
)
from woe_core.wording import listed

WITH_COMMA = "[+-]?([0-9]+|[1-9][0-9]{0,2}([.][0-9]{3})+)(,[0-9]+)?"

_WITH_COMMA = re.compile(WITH_COMMA)
_DRESSED = re.compile(r"[(+\-−$€£¥ ]*[0-9][0-9.,'’ \xa0]*[%)$€£¥ \-]*")
_FEWEST_NUMBERS_BESIDE_A_WORD = 10


@dataclass(frozen=True)
class Typing:
    """`marks` has each numeric column's decimal mark. `unfit` has those that only seem numeric, with the reason."""

    marks: dict[str, str]
    unfit: dict[str, str]
    in_doubt: set[str]


def typing_of(columns: Mapping[str, list[str]], semicolons: bool) -> Typing:
    """From each column's distinct cells. 1.200 is taken for neither number unless another cell settles it."""
    present = {
        name: [cell for cell in cells if cell.casefold() not in MISSING_SPELLINGS]
        for name, cells in columns.items()
        if not any(is_padded_code(cell) or (cell.isdigit() and len(cell) > 15) for cell in cells)
        and not (len(cells) <= MOST_DECIMAL_CODES and decimal_twins(cells))
    }
    by_point = {name for name, cells in present.items() if all(number_in(cell) is not None for cell in cells)}
    by_comma = {
        name for name, cells in present.items() if semicolons and all(map(_WITH_COMMA.fullmatch, cells))
    }
    has_commas = bool(by_comma - by_point)
    has_points = bool(by_point - by_comma)
    found = Typing({}, {}, set())
    for name, cells in present.items():
        dotted = [cell for cell in cells if "." in cell]
        if name in by_point & by_comma and dotted and has_commas == has_points:
            found.unfit[name] = f"{listed(dotted, 1)} may have a decimal point or a thousands separator"
            found.in_doubt.add(name)
        elif name in by_point | by_comma:
            found.marks[name] = "," if name in by_comma and (has_commas or name not in by_point) else "."
        elif odd := _not_plain(cells):
            found.unfit[name] = f"numbers beside {listed(odd, 3)}, which DuckDB does not read as numbers"
    return found


def number_by(cell: str, mark: str) -> float | None:
    if mark == ".":
        return number_in(cell)
    return float(cell.replace(".", "").replace(",", ".")) if _WITH_COMMA.fullmatch(cell) else None


def _not_plain(cells: list[str]) -> list[str]:
    """Empty for a column of levels, even if some are numbers."""
    numeric = [cell for cell in cells if number_in(cell) is not None or _DRESSED.fullmatch(cell)]
    if len(numeric) < len(cells) and len(numeric) < max(_FEWEST_NUMBERS_BESIDE_A_WORD, len(cells) / 2):
        return []
    return [cell for cell in cells if number_in(cell) is None]
