"""How well scores rank and predict. A table here has its rows in order of score, the riskiest first."""

import numpy as np

from woe_core.stats.concordance import ordered_concordance
from woe_core.stats.counts import Counts, Floats, Indices, pooled, ratio


def ranked(risk: Floats, counts: Counts) -> tuple[Floats, Counts]:
    """The distinct risks from the highest, and their counts."""
    distinct, places = np.unique(-risk, return_inverse=True)
    return -distinct, pooled(counts, places)


def cumulative_shares(table: Counts) -> Floats:
    """Each target level's share that lies at or above each row, starting from 0."""
    return ratio(np.cumsum(np.vstack([0 * table[:1], table]), axis=0), table.sum(axis=0), np.nan)


def gini(table: Counts) -> float:
    """Negative where the ranking is the wrong way round."""
    return 2 * ordered_concordance(table) - 1


def ks(table: Counts) -> float:
    shares = cumulative_shares(table)
    return float(np.abs(shares[:, 0] - shares[:, 1]).max())


def equal_groups(table: Counts, groups: int) -> Indices:
    """Each row's group, of about equal size. A row is never split."""
    sizes = table.sum(axis=1)
    middles = (np.cumsum(sizes) - sizes / 2) / sizes.sum()
    return np.unique((middles * groups).astype(np.intp), return_inverse=True)[1]


def variance_inflation(correlations: Floats) -> Floats:
    """`1 / (1 - R^2)` of each column on the others."""
    return np.asarray(np.linalg.inv(correlations + 1e-12 * np.eye(len(correlations))).diagonal())
