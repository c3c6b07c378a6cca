"""DeLong's variance of an AUC, and of the difference between two on the same rows."""

from typing import NamedTuple

import numpy as np

from woe_core.stats.counts import Counts, Floats, Indices, pooled
from woe_core.stats.scoring.scores import cumulative_shares, ranked


class Observations(NamedTuple):
    """Rows, or groups of like rows, by outcome: 0 for an event and 1 for a non-event.

    `weights` are what each stands for, and `rows` how many were observed. For frequencies the two are equal.
    `squares` is the sum of the squared weights of those rows.
    """

    codes: Indices
    weights: Floats
    rows: Floats
    squares: Floats

    @property
    def counts(self) -> Floats:
        return np.asarray(np.equal.outer(self.codes, np.arange(2)) * self.weights[:, None])


def placements(risks: Floats, seen: Observations) -> Floats:
    """For each row, the share of the other outcome's rows against which it is ranked rightly. Ties count half."""
    distinct, table = ranked(risks, seen.counts)
    return np.asarray(_placements_by_score(table)[seen.codes, np.searchsorted(-distinct, -risks)])


def _placements_by_score(table: Counts) -> Floats:
    """Those of an event and of a non-event, by the table's rows."""
    shares = cumulative_shares(table)
    riskier = (shares[1:] + shares[:-1]) / 2
    return np.array([1 - riskier[:, 1], riskier[:, 0]])


def mean_and_error(values: Floats, seen: Observations) -> tuple[float, float]:
    """Of placements, that is the AUC and its standard error; of two scores' differences, those of the AUCs' difference.

    Both are NaN without both outcomes, and the error is without two rows of each.
    """
    totals, rows = (pooled(own, seen.codes, 2) for own in (seen.weights, seen.rows))
    if not totals.all():
        return np.nan, np.nan
    mean = float(pooled(seen.weights * values, seen.codes, 2)[0] / totals[0])
    if (rows <= 1).any():
        return mean, np.nan
    spread = pooled(seen.squares * (values - mean) ** 2, seen.codes, 2)
    return mean, float(np.sqrt((spread / totals**2 * rows / (rows - 1)).sum()))


def gini_and_error(table: Counts) -> tuple[float, float]:
    """From frequencies by score, the riskiest first."""
    sizes = table.T.ravel()
    seen = Observations(np.repeat([0, 1], len(table)), sizes, sizes, sizes)
    auc, error = mean_and_error(_placements_by_score(table).ravel(), seen)
    return 2 * auc - 1, 2 * error
