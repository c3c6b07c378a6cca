"""This module turns a `Dataset`'s table and arguments into its formulas and its target.

A table is either a pandas DataFrame or an engine's table, whose rows stay in files for DuckDB or on Spark.
"""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.columns.roles import Role
from woe_core.data.engines.grouping import RowSelection
from woe_core.data.rows.exclusions import Table
from woe_core.data.rows.good_bad import ByCuts, GoodBad
from woe_core.data.rows.target import Target, defined_target, describe_target
from woe_core.data.rows.weighting import read_weights
from woe_core.errors import WoeError, warn
from woe_core.formulas.derived import RowRules, build_row_rules
from woe_core.formulas.inputs import Input, infer_input
from woe_core.formulas.tree import Constant, walk
from woe_core.stats.counts import TargetKind
from woe_core.values.column_info import without_user_missing
from woe_core.values.columns import column_places, get_column
from woe_core.values.parsing import factorize, group_spellings, parse_number
from woe_core.wording import listed

_MOST_SPELLINGS = 1000


def describe_formula_input(table: Table, name: str) -> Input:
    """Describe a column as the input of a formula. Refuse one whose type could not be settled."""
    if isinstance(table, pd.DataFrame):
        return infer_input(get_column(table, name))
    table.column(name)
    if name in table.unusable:
        raise WoeError(f"{table.unusable[name]}.")
    return infer_input(table.preview[name])


def value_counts(table: Table, name: str) -> "pd.Series[int]":
    """Return the number of rows of each level, the commonest first. Spellings of one level count together."""
    if isinstance(table, pd.DataFrame):
        values, repeats = get_column(table, name), None
    else:
        groups = RowSelection(table, name).target_counts.groups
        values, repeats = groups.outcome, groups.rows
    codes, levels = factorize(without_user_missing(values))
    rows = dict(zip(levels, np.bincount(codes + 1, repeats, len(levels) + 1)[1:], strict=True))
    counts = {
        group[0]: sum(map(rows.__getitem__, group)) for group in group_spellings(codes, levels, repeats)
    }
    return pd.Series(counts, dtype=int).sort_values(ascending=False, kind="stable")


def parse_row_rules(
    table: Table, derive: Mapping[str, str] | None, exclude: Mapping[str, str] | None
) -> RowRules:
    """Parse the formulas of the derived columns and of the exclusions, and check them against the table's columns."""
    columns = column_places(table) if isinstance(table, pd.DataFrame) else table.kinds
    return build_row_rules(
        {} if derive is None else derive,
        {} if exclude is None else exclude,
        columns,
        partial(describe_formula_input, table),
    )


def resolve_target(
    table: Table,
    name: str,
    weight: str | None,
    definition: GoodBad | None,
    kind: TargetKind | None,
    event: object,
    levels: Iterable[object] | None,
) -> Target:
    """Return the target that a `Dataset`'s arguments describe, checked against the rows of positive weight.

    Args:
        table: the rows.
        name: the target's column.
        weight: the weight's column, if there is one.
        definition: which values are events and non-events, or None if the column's values are the levels.
        kind, event, levels: as for `Dataset`.
    """
    if isinstance(table, pd.DataFrame):
        if not len(table):
            raise WoeError("The table has no rows. Give it at least one of each target level.")
        weights = read_weights(table, weight)
        outcomes = get_column(table, name) if weights is None else get_column(table, name)[weights > 0]
    else:
        table.column(name)
        cuts = (definition.non_event_below, definition.event_from) if isinstance(definition, ByCuts) else None
        outcomes = _target_values_by_frequency(RowSelection(table, name, weight, cuts=cuts))
    if definition is None:
        return describe_target(outcomes, kind, event, levels)
    if kind not in (None, "binary") or levels is not None:
        raise WoeError(
            "A target with listed events, or with cuts, is binary. Give it no other kind, and no levels."
        )
    return defined_target(outcomes, definition)


def _target_values_by_frequency(selection: RowSelection) -> "pd.Series[Any]":
    """Return the target's distinct values, the commoner repeated more, so that the commonest spelling names a level.

    If there are very many values, each appears once.
    """
    target_counts = selection.target_counts.groups
    if len(target_counts.rows) > _MOST_SPELLINGS:
        return target_counts.outcome
    return target_counts.outcome.repeat((np.unique(target_counts.rows, return_inverse=True)[1] + 1).tolist())


def check_derived(rules: RowRules, roles: Mapping[str, Role], target: str) -> None:
    """Refuse a role that a formula cannot have, and warn of what would spoil its values."""
    derived = dict(rules.derived)
    outcome_columns = {column.name for column in derived[target].columns} if target in derived else {target}
    if leaks := [name for name in outcome_columns if name in roles and roles[name].kind != "ignored"]:
        warn([f"The target is derived from {listed(sorted(leaks))}, which is a predictor too. Set it aside."])
    for name, formula in rules.derived:
        if name not in roles or roles[name].kind == "ignored":
            continue
        if formula.kind == "text" and roles[name].kind == "numeric":
            raise WoeError(f"The formula of {name!r} gives text, so the column cannot be numeric.")
        if used := [column.name for column in formula.columns if column.name in outcome_columns]:
            warn([f"The formula of {name!r} uses {listed(used)}, which tells the outcome."])
        for column in (
            source.name for source in formula.columns if source.kind == "number" and source.name in roles
        ):
            constants = {node.value for node in walk(formula.tree) if isinstance(node, Constant)}
            codes = [code for code in roles[column].special if parse_number(code) not in (None, *constants)]
            if codes:
                warn(
                    [
                        f"In the formula of {name!r}, the special code {listed(codes)} of {column!r} counts as an "
                        f"ordinary number. To make it missing, write NULLIF({column}, {codes[0]})."
                    ]
                )
