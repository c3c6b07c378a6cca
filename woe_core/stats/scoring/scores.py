"""This module measures how well scores rank and predict.

A table here holds counts by score and target level, with its rows in order of score, the riskiest first.
"""

import numpy as np

from woe_core.stats.concordance import ordered_concordance
from woe_core.stats.counts import Counts, Floats, Indices, pooled, ratio


def counts_by_risk(risk: Floats, counts: Counts) -> tuple[Floats, Counts]:
    """Return the distinct risks from the highest down, and the sum of the counts at each."""
    distinct, places = np.unique(-risk, return_inverse=True)
    return -distinct, pooled(counts, places)


def cumulative_shares(table: Counts) -> Floats:
    """Return the share of each target level that lies in each row or a riskier one, after a first row of zeros."""
    return ratio(np.cumsum(np.vstack([0 * table[:1], table]), axis=0), table.sum(axis=0), np.nan)


def gini(table: Counts) -> float:
    """Return the Gini coefficient, which is negative if the ranking is the wrong way round."""
    return 2 * ordered_concordance(table) - 1


def ks(table: Counts) -> float:
    """Return the largest gap between the cumulative shares of the events and of the non-events."""
    shares = cumulative_shares(table)
    return float(np.abs(shares[:, 0] - shares[:, 1]).max())


def equal_groups(table: Counts, groups: int) -> Indices:
    """Divide the table into at most `groups` runs of about equal size, and return each row's group.

    A row is never split.
    """
    sizes = table.sum(axis=1)
    middles = (np.cumsum(sizes) - sizes / 2) / sizes.sum()
    return np.unique((middles * groups).astype(np.intp), return_inverse=True)[1]


def variance_inflation(correlations: Floats) -> Floats:
    """Return each variable's variance inflation factor, `1 / (1 - R^2)` of its regression on the others."""
    return np.asarray(np.linalg.inv(correlations + 1e-12 * np.eye(len(correlations))).diagonal())
