"""The decisions that prepare a raw extract: good and bad, exclusions and derived columns."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from woe_core.analysis.caching import cached
from woe_core.analysis.project_data import ProjectData
from woe_core.data.rows.describing import describe_formula_input, parse_row_rules
from woe_core.data.rows.exclusions import FIXED_LINES
from woe_core.data.rows.good_bad import LEVELS, OTHER, ByValues, GoodBad
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError
from woe_core.formulas.evaluate import evaluate
from woe_core.formulas.formula import build_formula, quote_column_name
from woe_core.formulas.inputs import infer_input
from woe_core.project import reads
from woe_core.project.project import Project
from woe_core.project.row_settings import REJECTS, Exclusion
from woe_core.values.parsing import factorize, group_spellings, parse_number

SIDES = ("event", "non-event", "indeterminate")
# These are the comparisons that the builder of exclusions offers, each with its SQL.
COMPARISONS = {
    "is": "=",
    "is not": "<>",
    "is below": "<",
    "is at most": "<=",
    "is above": ">",
    "is at least": ">=",
    "is missing": "IS NULL",
    "is not missing": "IS NOT NULL",
}
_PREVIEW_ROWS = 8


def with_definition(project: Project, definition: GoodBad) -> Project:
    """Return the project with another definition of good and bad on the same target column."""
    assert project.rows.target
    target = Target(project.rows.target.name, "binary", LEVELS, definition)
    return project.changed(target=target, holdout=replace(project.rows.holdout, carried=None))


def target_values(rows: ProjectData) -> pd.DataFrame:
    """Return a table of the target column's values, each with its side and its rows before any exclusion.

    A side is "event", "non-event" or "indeterminate".
    """
    definition = rows.target.definition
    assert isinstance(definition, ByValues)
    counts = rows.value_counts(rows.target.name)
    places = definition.classify_levels(list(counts.index))[:-1]
    sides = [SIDES[-1 if place == OTHER or place < 0 else place] for place in places]
    return pd.DataFrame({"side": sides, "count": counts, "share": counts / counts.sum()}).rename_axis("value")


def assign_values(rows: ProjectData, values: Sequence[str], side: str) -> Project:
    """Move values of the target to one side: "event", "non-event" or "indeterminate"."""
    if not isinstance(rows.target.definition, ByValues) or side not in SIDES:
        raise WoeError("The target changed before this arrived. Choose again.")
    sides = dict(target_values(rows)["side"]) | dict.fromkeys(values, side)
    events, non_events = (
        tuple(str(value) for value in sides if sides[value] == label) for label in SIDES[:2]
    )
    return with_definition(rows.project, ByValues(events, non_events))


@cached(reads.COLUMN)
def comparisons_for(rows: ProjectData, column: str) -> list[str]:
    """Return the comparisons that an exclusion can make with a column. Text and truth values have no order."""
    kind = infer_input(rows.frame[column]).kind
    has_order = kind not in ("text", "truth")
    return [name for name, sql in COMPARISONS.items() if has_order or not set(sql) & set("<>") or sql == "<>"]


def simple_condition(rows: ProjectData, column: str, comparison: str, value: str) -> str:
    """Return the SQL condition that compares a column with a value, by one of `COMPARISONS`.

    Text is matched in every spelling that the table has of it.
    """
    sql = COMPARISONS[comparison]
    if sql.startswith("IS"):
        return f"{quote_column_name(column)} {sql}"
    if not (value := value.strip()):
        raise WoeError("Give the value to compare with.")
    kind = infer_input(rows.frame[column]).kind
    if kind == "truth" or (kind == "number" and parse_number(value) is not None):
        return f"{quote_column_name(column)} {sql} {value}"
    if kind == "number or text" and sql not in ("=", "<>"):
        return f"{quote_column_name(column)} {sql} {value}"
    groups = [] if kind == "date" else group_spellings(*factorize(rows.frame[column]))
    texts = [
        "'" + spelling.replace("'", "''") + "'"
        for spelling in next((g for g in groups if value in g), [value])
    ]
    if len(texts) == 1:
        return f"{quote_column_name(column)} {sql} {texts[0]}"
    return f"{quote_column_name(column)} {'IN' if sql == '=' else 'NOT IN'} ({', '.join(texts)})"


def add_exclusion(project: Project, reason: str, condition: str) -> Project:
    """Add an exclusion after the others. If the reason is blank, the condition serves as the reason."""
    return _with_exclusions(
        project, [*project.rows.exclusions, Exclusion(reason.strip() or condition.strip(), condition.strip())]
    )


def change_exclusion(project: Project, reason: str, action: str, text: str = "") -> Project:
    """Edit, move or remove the exclusion that has this reason.

    `action` is "reason" or "condition" to set that field to `text`, "earlier" to move it up one place, or "remove".
    """
    exclusions = list(project.rows.exclusions)
    reasons = [exclusion.reason for exclusion in exclusions]
    if reason not in reasons:
        raise WoeError(f"There is no longer an exclusion {reason!r}.")
    place = reasons.index(reason)
    chosen = exclusions.pop(place)
    if action == "earlier":
        exclusions.insert(max(0, place - 1), chosen)
    elif action != "remove":
        exclusions.insert(place, replace(chosen, **{action: text.strip()}))
    return _with_exclusions(project, exclusions)


def _with_exclusions(project: Project, exclusions: list[Exclusion]) -> Project:
    reasons = {exclusion.reason for exclusion in exclusions}
    if len(reasons) < len(exclusions) or reasons & {*FIXED_LINES, REJECTS}:
        raise WoeError("The waterfall has a line with that reason already. Give each exclusion its own.")
    return project.changed(exclusions=tuple(exclusions))


def derive(project: Project, name: str, formula: str, *, is_new: bool = True) -> Project:
    """Add a column that a SQL formula derives. With `is_new` false, it may replace an existing column's formula."""
    if not (name := name.strip()):
        raise WoeError("Give the new column a name.")
    if is_new and (name in project.rows.derived or name in project.bins.interactions):
        raise WoeError(f"There is a column named {name!r} already. Give this one another name.")
    return project.changed(derived={**project.rows.derived, name: formula.strip()})


def remove_derived(project: Project, name: str) -> Project:
    """Remove a derived column, with all that was decided about it. This is refused while something else uses it."""
    users = [
        other
        for other in project.rows.derived
        if name in project.derived_behind([project.rows.derived[other]])
    ]
    users += [
        exclusion.reason
        for exclusion in project.all_exclusions
        if name in project.derived_behind([exclusion.condition])
    ]
    users += ["the target"] * bool(project.rows.target and project.rows.target.name == name)
    if users := [user for user in users if user != name]:
        raise WoeError(f"{name!r} is used by {', '.join(users)}. Change that first.")
    for crossed in [
        key for key, interaction in project.bins.interactions.items() if name in interaction.cells.columns
    ]:
        project = project.without_interaction(crossed)
    parts = ("derived", "roles", "settings", "picks", "transforms", "spikes", "forms", "slopes", "woe_splits")
    rest: dict[str, Any] = {
        part: {k: v for k, v in project.value(part).items() if k != name} for part in parts
    }
    return project.with_kept({name: True}).changed(**rest)


@cached(reads.TABLE)
def formula_preview(rows: ProjectData, formula: str) -> tuple[pd.DataFrame, str]:
    """Return a few rows of a formula's inputs and results, and a sentence on all its results.

    The rows include up to two whose result is missing.
    """
    derived = rows.project.rows.derived
    earlier = parse_row_rules(rows.table, derived, {})
    parsed = build_formula(
        formula, rows.source.columns, partial(describe_formula_input, rows.table), dict(earlier.derived)
    )
    results = evaluate(parsed, rows.frame).reset_index(drop=True)
    places = [*results.dropna().index[: _PREVIEW_ROWS - 2], *results.index[results.isna()][:2]]
    inputs = list(dict.fromkeys(column.name for column in parsed.columns))
    table = rows.frame[inputs].iloc[places].assign(**{"= result": results[places].array})
    missing_share = f"{results.isna().mean():.1%} missing"
    if parsed.kind == "text":
        return table, f"Text with {results.nunique():,} different values; {missing_share}."
    if results.isna().all():
        return table, "It is missing in every row."
    return (
        table,
        f"From {results.min():,.6g} to {results.max():,.6g}, with the median {results.median():,.6g}; {missing_share}.",
    )
