"""Leaving rows out by conditions, and the waterfall that accounts for every row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.engines.grouping import RowSelection
from woe_core.data.engines.prepared import engine_sql, prepared
from woe_core.data.engines.table import EngineTable
from woe_core.data.rows.good_bad import BLANK, OTHER
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError
from woe_core.formulas.derived import RowRules, with_derived
from woe_core.formulas.evaluate import evaluate
from woe_core.formulas.formula import Formula
from woe_core.stats.counts import Floats, Indices, ratio
from woe_core.values.columns import column_of, column_places
from woe_core.values.parsing import as_numbers

Table = pd.DataFrame | EngineTable

# The lines of a waterfall that are no exclusion of the analyst's.
FIXED_LINES = ("All rows", "Blank target", "Indeterminate")


def applied(table: Table, rules: RowRules) -> Table:
    """With the derived columns, and without the excluded rows."""
    if isinstance(table, EngineTable):
        return prepared(table, rules)
    frame = with_derived(table, rules.derived)
    if not rules.exclusions:
        return frame
    if not (is_kept := _steps_of(table, rules.conditions) == len(rules.exclusions)).any():
        raise WoeError("The exclusions leave no rows. Change or remove one.")
    return frame.loc[np.asarray(is_kept, dtype=bool)]


def _steps_of(frame: pd.DataFrame, conditions: Sequence[Formula]) -> Indices:
    """The first condition that each row meets, from 0; or their number."""
    steps = np.full(len(frame), len(conditions))
    for step, condition in reversed(list(enumerate(conditions))):
        steps[evaluate(condition, frame).to_numpy()] = step
    return steps


def _groups(
    table: Table, rules: RowRules, target: Target, weight: str | None
) -> tuple[Indices, Indices, Floats]:
    """For each row, or group of rows: its step, its place among the target's levels, and its weight."""
    whole = applied(table, RowRules(rules.derived))
    outcomes: pd.Series[Any]
    if isinstance(whole, pd.DataFrame):
        weights = as_numbers(column_of(whole, weight))[0].astype(float) if weight else np.ones(len(whole))
        has_target = target.name in column_places(whole)
        outcomes = column_of(whole, target.name) if has_target else pd.Series(np.nan, whole.index)
        return _steps_of(whole, rules.conditions), target.classify(outcomes), weights
    selection = RowSelection(whole, target.name, weight, cuts=target.cuts)
    cases = "".join(
        f" WHEN {engine_sql(whole, own)} THEN {step}" for step, own in enumerate(rules.conditions)
    )
    step = f"CASE{cases} ELSE {len(rules.conditions)} END" if cases else "0"
    found = selection.weights_by(step)
    outcomes = selection.outcomes_in(found.column(1))
    return found.column(0).to_numpy(), target.classify(outcomes), found.column(2).to_numpy()


def waterfall(table: Table, rules: RowRules, target: Target, weight: str | None) -> pd.DataFrame:
    """A row for the whole table, for each exclusion, and for blank and indeterminate targets if there are any.

    Rows are by weight. A rate is that of the target's first level, among the rows that have one of its levels.
    """
    steps, places, weights = _groups(table, rules, target, weight)
    last = len(rules.exclusions)
    steps = np.where(
        steps < last, steps, np.select([places == BLANK, places == OTHER], [last, last + 1], last + 2)
    )
    weights = np.where(np.isfinite(weights) & (weights > 0), weights, 0)
    rows, known, events = (
        np.bincount(steps, weights * own, last + 3) for own in (1, places >= 0, places == 0)
    )
    rows_left, known_left, events_left = (np.cumsum(own[::-1])[::-1] for own in (rows, known, events))
    result = pd.DataFrame(
        {
            "condition": ["", *(own.text for own in rules.conditions), "", ""],
            "rows_removed": [np.nan, *rows[:-1]],
            "removed_rate": [np.nan, *ratio(events, known, np.nan)[:-1]],
            "rows_left": rows_left,
            "events_left": events_left,
            "event_rate": ratio(events_left, known_left, np.nan),
        },
        pd.Index(
            [FIXED_LINES[0], *(reason for reason, _ in rules.exclusions), *FIXED_LINES[1:]],
            name="exclusion",
        ),
    )
    return result[[*[True] * (last + 1), *(rows[last:-1] > 0)]]


def idle_exclusions(steps: pd.DataFrame) -> list[str]:
    """A warning for each of these rows of a waterfall that removed nothing."""
    return [
        f"The exclusion {reason!r} removes no row. Text must match in case, and a missing value meets no comparison."
        for reason in steps.index[steps["rows_removed"] == 0]
    ]
