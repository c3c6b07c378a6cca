"""Rejected applications, brought to the columns and types of the accepts."""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.classing import Classing
from woe_core.data.columns.roles import Role
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Levels, column_as_trained
from woe_core.data.rows.weighting import weights_of
from woe_core.errors import WoeError, check_range, warn
from woe_core.formulas.derived import with_derived, without_derived
from woe_core.formulas.evaluate import evaluate
from woe_core.formulas.formula import Formula
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats
from woe_core.values.columns import check_columns, column_of, name_in
from woe_core.wording import listed

LACKING = "the rejects lack it"
# A column that is blank for every reject, and for fewer accepts than this, is known only once a loan is made.
_MOSTLY_BLANK = 0.5


@dataclass(frozen=True, eq=False)
class Applications(PicklesFieldsOnly):
    """`accepts` has no predictor that the rejects lack. The rejects' `weights` give them their share beside those."""

    accepts: Dataset
    rejects: pd.DataFrame
    weights: Floats
    # The rejects' own table, for a project to keep.
    as_given: pd.DataFrame

    @cached_property
    def _frame(self) -> pd.DataFrame:
        """The accepts, and then the rejects twice."""
        first = self.accepts.frame.rename(columns=str)
        single = {
            name: "float32"
            for name in self.rejects
            if first[name].dtype == np.float32 and self.rejects[name].dtype.kind == "f"
        }
        second = self.rejects.astype(single)
        frame = pd.concat([first, second, second], ignore_index=True)
        frame.attrs = first.attrs
        return frame

    def pooled(self, event_shares: Floats) -> Dataset:
        """Each reject as an event by this share of its weight, and as a non-event by the rest."""
        codes = np.append(self.accepts.outcomes.codes, np.repeat([0, 1], len(self.rejects)))
        weights = [self.accepts.weights, self.weights * event_shares, self.weights * (1 - event_shares)]
        return self.accepts.pooled_with(self._frame, codes, np.concatenate(weights))

    def reweighted(self, factors: Floats) -> Dataset:
        """The accepts alone, each weighing so many times as much."""
        accepts = self.accepts
        return accepts.pooled_with(accepts.frame, accepts.outcomes.codes, accepts.weights * factors)


def applications(
    accepts: Dataset, rejects: pd.DataFrame, needed: Collection[str], share: float | None
) -> Applications:
    """Check the rejects, and weigh them.

    Args:
        accepts: rows in memory.
        rejects: with the raw columns.
        needed: those that the model reads.
        share: of all applications that were rejected. By default, as the two tables have it.
    """
    check_columns(rejects, ())
    if not len(rejects):
        raise WoeError("There are no rejects: that table has no rows.")
    as_given = without_derived(rejects)
    rejects = as_given
    lacking = {str(name) for name, own in accepts.frame.items() if _lacks(rejects, str(name), own)}
    if absent := [name for name in needed if name in lacking]:
        raise WoeError(
            f"The rejects lack {listed(absent, 20)}, which the model needs: no such column, or no value in it. "
            "Add that to the rejects, or take it out of the model."
        )

    def has_inputs(formula: Formula) -> bool:
        return not lacking & {column.name for column in formula.columns}

    derived = {name: formula for name, formula in accepts.formulas.items() if has_inputs(formula)}
    lacking -= set(derived)
    rejects = with_derived(_not_excluded(accepts, rejects, lacking), derived.items())
    accepts = copy(accepts)
    if lost := [name for name in accepts.predictors if name in lacking]:
        warn([f"The rejects lack {listed(lost, 20)}. In the pooled rows, that is set aside."])
        accepts.roles = accepts.roles | dict.fromkeys(lost, Role("ignored", reason=LACKING))
    own = weights_of(rejects, accepts.weight if accepts.weight and accepts.weight not in lacking else None)
    weights = np.ones(len(rejects)) if own is None else own
    if share is not None:
        check_range("reject_share", share, 1e-6, 0.999)
    odds = weights.sum() / accepts.whole_table_rows if share is None else share / (1 - share)
    names = (name for name in map(str, accepts.frame) if name not in lacking and name != accepts.target.name)
    frame = pd.DataFrame(
        {name: _as_accepts_have_it(accepts, rejects, name).array for name in names if name_in(rejects, name)}
    )
    frame.attrs = accepts.frame.attrs
    return Applications(accepts, frame, weights * (odds * accepts.rows / weights.sum()), as_given)


def _lacks(rejects: pd.DataFrame, name: str, among_accepts: "pd.Series[Any]") -> bool:
    if (found := name_in(rejects, name)) is None:
        return True
    return bool(column_of(rejects, found).isna().all() and among_accepts.isna().mean() < _MOSTLY_BLANK)


def _not_excluded(accepts: Dataset, rejects: pd.DataFrame, lacking: Collection[str]) -> pd.DataFrame:
    """An exclusion that every reject meets, or that reads what only accepts have, is about accepts."""
    is_excluded = np.zeros(len(rejects), dtype=bool)
    for condition in accepts.row_rules.conditions:
        if not any(column.name in lacking for column in condition.columns):
            meets = evaluate(condition, rejects).to_numpy(dtype=bool)
            is_excluded |= meets & ~meets.all()
    if is_excluded.all():
        raise WoeError("The exclusions leave no rejects. Change or remove one.")
    return rejects.loc[~is_excluded]


def _as_accepts_have_it(accepts: Dataset, rejects: pd.DataFrame, name: str) -> "pd.Series[Any]":
    if name not in accepts.roles or accepts.roles[name].kind == "ignored":
        return column_of(rejects, name_in(rejects, name) or name)
    cells = accepts.fine_table(name, Classing())[0]
    return column_as_trained(
        cells, rejects, (cells.levels if isinstance(cells, Levels) else ()) + cells.special
    )
