"""This module brings rejected applications to the columns and types of the accepts, so that both can be pooled."""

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
from woe_core.data.rows.weighting import read_weights
from woe_core.errors import WoeError, check_range, warn
from woe_core.formulas.derived import with_derived, without_derived
from woe_core.formulas.evaluate import evaluate
from woe_core.formulas.formula import Formula
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats
from woe_core.values.columns import check_columns, find_column_name, get_column
from woe_core.wording import listed

LACKING = "the rejects lack it"
# A column that is blank for every reject, and for fewer accepts than this, is known only once a loan is made.
_MOSTLY_BLANK = 0.5


@dataclass(frozen=True, eq=False)
class Applications(PicklesFieldsOnly):
    """This holds the accepted and the rejected applications, ready to be pooled.

    Attributes:
        accepts: the rows with known outcomes. Any predictor that the rejects lack is set aside in them.
        rejects: the rejected rows, with the accepts' column names and types.
        weights: each reject's weight, scaled so that the rejects have their right share beside the accepts.
    """

    accepts: Dataset
    rejects: pd.DataFrame
    weights: Floats
    # This is the rejects' table as the caller gave it, without derived columns, for a project to keep.
    as_given: pd.DataFrame

    @cached_property
    def _frame(self) -> pd.DataFrame:
        """Return the accepts followed by the rejects twice: once to be events, and once to be non-events."""
        accepts = self.accepts.frame.rename(columns=str)
        single_precision = {
            name: "float32"
            for name in self.rejects
            if accepts[name].dtype == np.float32 and self.rejects[name].dtype.kind == "f"
        }
        rejects = self.rejects.astype(single_precision)
        frame = pd.concat([accepts, rejects, rejects], ignore_index=True)
        frame.attrs = accepts.attrs
        return frame

    def pooled(self, event_shares: Floats) -> Dataset:
        """Return the accepts and the rejects as one dataset.

        Args:
            event_shares: the share of each reject's weight that counts as an event. The rest counts as a non-event.
        """
        codes = np.append(self.accepts.counted.outcomes.codes, np.repeat([0, 1], len(self.rejects)))
        weights = [self.accepts.weights, self.weights * event_shares, self.weights * (1 - event_shares)]
        return self.accepts.pooled_with(self._frame, codes, np.concatenate(weights))

    def reweighted(self, factors: Floats) -> Dataset:
        """Return the accepts alone, with each one's weight multiplied by its factor."""
        accepts = self.accepts
        return accepts.pooled_with(accepts.frame, accepts.counted.outcomes.codes, accepts.weights * factors)


def prepare_applications(
    accepts: Dataset, rejects: pd.DataFrame, needed: Collection[str], share: float | None
) -> Applications:
    """Check and weigh the rejects, apply the accepts' exclusions and derived columns to them, and return both.

    Args:
        accepts: the accepted rows, in memory.
        rejects: the rejected rows, with the raw columns.
        needed: the columns that the model reads. The rejects must have them.
        share: the share of all applications that were rejected. By default, it follows from the two tables' sizes.
    """
    check_columns(rejects, ())
    if not len(rejects):
        raise WoeError("There are no rejects: that table has no rows.")
    as_given = without_derived(rejects)
    rejects = as_given
    lacking = {
        str(name) for name, column in accepts.frame.items() if _rejects_lack(rejects, str(name), column)
    }
    if absent := [name for name in needed if name in lacking]:
        raise WoeError(
            f"The rejects lack {listed(absent, 20)}, which the model needs: no such column, or no value in it. "
            "Add that to the rejects, or take it out of the model."
        )

    def has_inputs(formula: Formula) -> bool:
        return not lacking & {column.name for column in formula.columns}

    derived = {name: formula for name, formula in accepts.formulas.items() if has_inputs(formula)}
    lacking -= set(derived)
    rejects = with_derived(_apply_exclusions(accepts, rejects, lacking), derived.items())
    accepts = copy(accepts)
    if lost := [name for name in accepts.predictors if name in lacking]:
        warn([f"The rejects lack {listed(lost, 20)}. In the pooled rows, that is set aside."])
        accepts.roles = accepts.roles | dict.fromkeys(lost, Role("ignored", reason=LACKING))
    given_weights = read_weights(
        rejects, accepts.weight if accepts.weight and accepts.weight not in lacking else None
    )
    weights = np.ones(len(rejects)) if given_weights is None else given_weights
    if share is not None:
        check_range("reject_share", share, 1e-6, 0.999)
    odds = weights.sum() / accepts.origin[0].counted.with_unlabelled if share is None else share / (1 - share)
    names = (name for name in map(str, accepts.frame) if name not in lacking and name != accepts.target.name)
    frame = pd.DataFrame(
        {
            name: _column_like_accepts(accepts, rejects, name).array
            for name in names
            if find_column_name(rejects, name)
        }
    )
    frame.attrs = accepts.frame.attrs
    return Applications(accepts, frame, weights * (odds * accepts.rows / weights.sum()), as_given)


def _rejects_lack(rejects: pd.DataFrame, name: str, among_accepts: "pd.Series[Any]") -> bool:
    """Return whether the rejects lack a column, or have it wholly blank although most accepts have a value."""
    if (reject_column := find_column_name(rejects, name)) is None:
        return True
    return bool(
        get_column(rejects, reject_column).isna().all() and among_accepts.isna().mean() < _MOSTLY_BLANK
    )


def _apply_exclusions(accepts: Dataset, rejects: pd.DataFrame, lacking: Collection[str]) -> pd.DataFrame:
    """Return the rejects that the accepts' exclusions leave.

    An exclusion is skipped if every reject meets it, or if it reads a column that only the accepts have. Such a rule
    can only have been meant for accepts.
    """
    is_excluded = np.zeros(len(rejects), dtype=bool)
    for condition in accepts.row_rules.conditions:
        if not any(column.name in lacking for column in condition.columns):
            meets = evaluate(condition, rejects).to_numpy(dtype=bool)
            is_excluded |= meets & ~meets.all()
    if is_excluded.all():
        raise WoeError("The exclusions leave no rejects. Change or remove one.")
    return rejects.loc[~is_excluded]


def _column_like_accepts(accepts: Dataset, rejects: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """Return a column of the rejects, read as the accepts' is. A column that is no predictor stays as it is."""
    if name not in accepts.roles or accepts.roles[name].kind == "ignored":
        return get_column(rejects, find_column_name(rejects, name) or name)
    cells = accepts.fine_table(name, Classing())[0]
    return column_as_trained(
        cells, rejects, (cells.levels if isinstance(cells, Levels) else ()) + cells.special
    )
