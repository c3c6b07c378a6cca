"""Hints that a column's values give beyond its role: special codes, an order of its levels, or use as a weight."""

from woe_core.analysis.caching import cached
from woe_core.analysis.project_data import ProjectData
from woe_core.data.columns.level_order import LevelOrder, suggest_order
from woe_core.data.columns.special_codes import likely_special_codes
from woe_core.data.rows.weighting import find_count_column
from woe_core.progress import Progress, stepper
from woe_core.project import reads

MOST_LEVELS_TO_ORDER = 200


def undeclared_special_codes(rows: ProjectData, progress: Progress | None = None) -> dict[str, list[str]]:
    """Return the values that look like special codes but are not declared, for each numeric column that has any."""
    numeric = [
        name for name, role in rows.roles.items() if role.kind == rows.guessed_roles[name].kind == "numeric"
    ]
    undeclared = {}
    step = stepper(progress, len(numeric))
    for name in numeric:
        undeclared[name] = [
            code for code in _likely_codes(rows, name) if code not in rows.roles[name].special
        ]
        step()
    return {name: codes for name, codes in undeclared.items() if codes}


def suggested_orders(rows: ProjectData) -> dict[str, LevelOrder]:
    """Return an order for each unordered column whose levels' wording suggests one, unless the analyst set its role."""
    unordered = [
        name
        for name, role in rows.roles.items()
        if role.kind == "unordered" and name not in rows.project.rows.roles
    ]
    orders = {name: _likely_order(rows, name) for name in unordered}
    return {name: order for name, order in orders.items() if order}


def unused_count_column(rows: ProjectData) -> str | None:
    """Return the name of a column that seems to hold frequencies, or None.

    There is no such hint once the project has a weight, or the analyst has set that column's role.
    """
    if rows.project.rows.weight:
        return None
    name = _likely_count_column(rows)
    return name if name in rows.roles and name not in rows.project.rows.roles else None


@cached(reads.COLUMN)
def _likely_codes(rows: ProjectData, column: str) -> list[str]:
    return likely_special_codes(rows.frame[column])


@cached(reads.ACCEPTS)
def _likely_order(rows: ProjectData, column: str) -> LevelOrder | None:
    levels = rows.whole.counted.levels(column)
    return suggest_order(levels) if len(levels) <= MOST_LEVELS_TO_ORDER else None


@cached(reads.TABLE)
def _likely_count_column(rows: ProjectData) -> str | None:
    return find_count_column(rows.frame)
