"""This module leaves rows out by conditions, and builds the waterfall: the table that accounts for every row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.engines.grouping import RowSelection
from woe_core.data.engines.prepared import engine_sql, prepare_table
from woe_core.data.engines.table import EngineTable
from woe_core.data.rows.good_bad import BLANK, OTHER
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError
from woe_core.formulas.derived import RowRules, with_derived
from woe_core.formulas.evaluate import evaluate
from woe_core.formulas.formula import Formula
from woe_core.stats.counts import Floats, Indices, ratio
from woe_core.values.columns import column_places, get_column
from woe_core.values.parsing import as_numbers

Table = pd.DataFrame | EngineTable

# These are the lines of a waterfall that do not stand for one of the analyst's exclusions.
FIXED_LINES = ("All rows", "Blank target", "Indeterminate")


def apply_row_rules(table: Table, rules: RowRules) -> Table:
    """Return the table with the derived columns added and the excluded rows left out."""
    if isinstance(table, EngineTable):
        return prepare_table(table, rules)
    frame = with_derived(table, rules.derived)
    if not rules.exclusions:
        return frame
    if not (is_kept := _first_condition_met(table, rules.conditions) == len(rules.exclusions)).any():
        raise WoeError("The exclusions leave no rows. Change or remove one.")
    return frame.loc[np.asarray(is_kept, dtype=bool)]


def _first_condition_met(frame: pd.DataFrame, conditions: Sequence[Formula]) -> Indices:
    """Return the position of the first condition that each row meets, or the number of conditions if it meets none."""
    steps = np.full(len(frame), len(conditions))
    for step, condition in reversed(list(enumerate(conditions))):
        steps[evaluate(condition, frame).to_numpy()] = step
    return steps


def _steps_levels_and_weights(
    table: Table, rules: RowRules, target: Target, weight: str | None
) -> tuple[Indices, Indices, Floats]:
    """Return three arrays with an entry for each row, or for each group of rows if an engine counts them.

    They hold the first exclusion that applies (or the number of exclusions if none does), the position among the
    target's levels (or `BLANK` or `OTHER`), and the weight.
    """
    all_rows = apply_row_rules(table, RowRules(rules.derived))
    outcomes: pd.Series[Any]
    if isinstance(all_rows, pd.DataFrame):
        weights = (
            as_numbers(get_column(all_rows, weight))[0].astype(float) if weight else np.ones(len(all_rows))
        )
        has_target = target.name in column_places(all_rows)
        outcomes = get_column(all_rows, target.name) if has_target else pd.Series(np.nan, all_rows.index)
        return _first_condition_met(all_rows, rules.conditions), target.classify(outcomes), weights
    selection = RowSelection(all_rows, target.name, weight, cuts=target.cuts)
    cases = "".join(
        f" WHEN {engine_sql(all_rows, condition)} THEN {step}"
        for step, condition in enumerate(rules.conditions)
    )
    step = f"CASE{cases} ELSE {len(rules.conditions)} END" if cases else "0"
    weight_sums = selection.weights_by(step)
    outcomes = selection.outcomes_in(weight_sums.column(1))
    return weight_sums.column(0).to_numpy(), target.classify(outcomes), weight_sums.column(2).to_numpy()


def waterfall(table: Table, rules: RowRules, target: Target, weight: str | None) -> pd.DataFrame:
    """Return a table of the rows that each step removes, and of the rows, events and event rate that it leaves.

    It has a line for the whole table, for each exclusion, and for blank and indeterminate targets if there are any.
    Rows are counted by weight. A rate is that of the target's first level, among the rows that have one of its
    levels.
    """
    steps, places, weights = _steps_levels_and_weights(table, rules, target, weight)
    last = len(rules.exclusions)
    steps = np.where(
        steps < last, steps, np.select([places == BLANK, places == OTHER], [last, last + 1], last + 2)
    )
    weights = np.where(np.isfinite(weights) & (weights > 0), weights, 0)
    rows, known, events = (
        np.bincount(steps, weights * is_counted, last + 3) for is_counted in (1, places >= 0, places == 0)
    )
    rows_left, known_left, events_left = (np.cumsum(by_step[::-1])[::-1] for by_step in (rows, known, events))
    result = pd.DataFrame(
        {
            "condition": ["", *(condition.text for condition in rules.conditions), "", ""],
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


def idle_exclusion_warnings(steps: pd.DataFrame) -> list[str]:
    """Return a warning for each of these lines of a waterfall that removed nothing."""
    return [
        f"The exclusion {reason!r} removes no row. Text must match in case, and a missing value meets no comparison."
        for reason in steps.index[steps["rows_removed"] == 0]
    ]
