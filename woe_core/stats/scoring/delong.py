"""This module holds DeLong's variance of an AUC, and of the difference between two AUCs on the same rows.

It rests on placements. A row's placement is the share of the other outcome's rows against which it is ranked
rightly.
"""

from typing import NamedTuple

import numpy as np

from woe_core.stats.counts import Counts, Floats, Indices, pooled
from woe_core.stats.scoring.scores import counts_by_risk, cumulative_shares


class Observations(NamedTuple):
    """Observations are rows, or groups of like rows, with their outcomes and weights.

    Attributes:
        codes: each one's outcome, 0 for an event and 1 for a non-event.
        weights: how many rows of the population each stands for.
        rows: how many rows were observed. For frequencies, this equals `weights`.
        squares: the sum of the squared weights of those rows.
    """

    codes: Indices
    weights: Floats
    rows: Floats
    squares: Floats

    @property
    def counts(self) -> Floats:
        """Return the weights as a table of observations by events and non-events."""
        return np.asarray(np.equal.outer(self.codes, np.arange(2)) * self.weights[:, None])


def placements(risks: Floats, seen: Observations) -> Floats:
    """Return, for each row, the share of the other outcome's rows against which it is ranked rightly.

    Ties count half.
    """
    distinct, table = counts_by_risk(risks, seen.counts)
    return np.asarray(_placements_by_score(table)[seen.codes, np.searchsorted(-distinct, -risks)])


def _placements_by_score(table: Counts) -> Floats:
    """Return the placement of an event and of a non-event at each score, as outcomes by the table's rows."""
    shares = cumulative_shares(table)
    riskier = (shares[1:] + shares[:-1]) / 2
    return np.array([1 - riskier[:, 1], riskier[:, 0]])


def mean_and_error(values: Floats, seen: Observations) -> tuple[float, float]:
    """Return the events' weighted mean of `values`, and DeLong's standard error of it.

    For placements, that is the AUC and its error. For the differences between two scores' placements, it is the
    difference between their AUCs and its error. Both are NaN if an outcome is absent, and the error is NaN unless
    each outcome has more than one row.
    """
    totals, rows = (pooled(amounts, seen.codes, 2) for amounts in (seen.weights, seen.rows))
    if not totals.all():
        return np.nan, np.nan
    mean = float(pooled(seen.weights * values, seen.codes, 2)[0] / totals[0])
    if (rows <= 1).any():
        return mean, np.nan
    spread = pooled(seen.squares * (values - mean) ** 2, seen.codes, 2)
    return mean, float(np.sqrt((spread / totals**2 * rows / (rows - 1)).sum()))


def gini_and_error(table: Counts) -> tuple[float, float]:
    """Return the Gini coefficient and its standard error, from frequencies by score with the riskiest first."""
    sizes = table.T.ravel()
    observations = Observations(np.repeat([0, 1], len(table)), sizes, sizes, sizes)
    auc, error = mean_and_error(_placements_by_score(table).ravel(), observations)
    return 2 * auc - 1, 2 * error
