"""What a column's values suggest beyond its role: special codes, an order of its levels, or a weight."""

from functools import partial

from woe_core.analysis.project_data import ProjectData
from woe_core.data.columns.level_order import LevelOrder, suggest_order
from woe_core.data.columns.special_codes import likely_special_codes
from woe_core.data.rows.weighting import find_count_column

MOST_LEVELS_TO_ORDER = 200


def undeclared_special_codes(rows: ProjectData) -> dict[str, list[str]]:
    """For the numeric columns that have any: the values that look like codes, and are not declared."""

    def likely(name: str) -> list[str]:
        return rows.of_column(name, "special", lambda: likely_special_codes(rows.frame[name]))

    numeric = [
        name for name, role in rows.roles.items() if role.kind == rows.guessed_roles[name].kind == "numeric"
    ]
    found = {
        name: [code for code in likely(name) if code not in rows.roles[name].special] for name in numeric
    }
    return {name: codes for name, codes in found.items() if codes}


def suggested_orders(rows: ProjectData) -> dict[str, LevelOrder]:
    """For the columns without an order whose levels' wording has one, unless the analyst set their role."""

    def suggestion(name: str) -> LevelOrder | None:
        levels = rows.whole.levels(name)
        return suggest_order(levels) if len(levels) <= MOST_LEVELS_TO_ORDER else None

    unordered = [
        name
        for name, role in rows.roles.items()
        if role.kind == "unordered" and name not in rows.project.rows.roles
    ]
    found = {name: rows.of_rows(("order", name), partial(suggestion, name)) for name in unordered}
    return {name: order for name, order in found.items() if order}


def unused_count_column(rows: ProjectData) -> str | None:
    """A predictor that seems to hold frequencies, while there is no weight and the analyst has not set its role."""
    if rows.project.rows.weight:
        return None
    name = rows.of_rows("count column", lambda: find_count_column(rows.frame))
    return name if name in rows.roles and name not in rows.project.rows.roles else None
