"""This module measures how well bins rank the rows: the x-statistic, the c-statistic and KS.

`counts` is a table of bins by target levels, with a binary target's event first. The net pairs of two target levels
are the pairs of rows, one of each level, that the bins order one way, less those that they order the other way.
"""

import math
from itertools import combinations

import numpy as np
from scipy.special import kolmogorov

from woe_core.stats.counts import Counts, Floats, Mask, TargetKind, pooled, rates, ratio
from woe_core.stats.families import FAMILIES


def _net_pairs(first: Floats, second: Floats) -> float:
    """Return the number of pairs with the row of `first` in the later bin, less those with it in the earlier bin.

    `first` and `second` are the counts of two target levels by bin.
    """
    return float(first @ np.cumsum(second) - second @ np.cumsum(first))


def _net_pairs_ranked(first: Floats, second: Floats, score: Floats, present: Mask) -> Floats:
    """Return the net pairs when the bins are put in the order of `score`. Bins with equal scores tie.

    There is one result for each row of `present`, which says which bins make up a grouping.
    """
    rounded = np.round(score, 12)
    order = np.argsort(rounded, kind="stable")
    ranked = rounded[order]
    present = present[:, order]
    seconds_before = np.zeros((len(present), len(order) + 1))
    np.cumsum(present * second[order], axis=1, out=seconds_before[:, 1:])
    below = seconds_before.take(ranked.searchsorted(ranked, "left"), axis=1)
    above = seconds_before[:, -1:] - seconds_before.take(ranked.searchsorted(ranked, "right"), axis=1)
    return np.asarray(((below - above) * present) @ first[order])


def _most_net_pairs(first: Floats, second: Floats) -> float:
    """Return the largest net pairs that any order of the bins gives, which is Z for one pair of target levels.

    Z is a sum of absolute values over pairs of bins. Sorting the bins by rate gives all its terms the same sign.
    """
    order = np.argsort(ratio(first, first + second))
    return _net_pairs(first[order], second[order])


def _concordances(net_pairs: Floats | float, totals: Counts) -> Floats:
    """Turn net pairs into concordances: the share of pairs with different targets that are in order, ties half."""
    informative_pairs = (totals.sum() ** 2 - totals @ totals) / 2
    return (ratio(net_pairs, informative_pairs, np.nan) + 1) / 2


def _concordance(net_pairs: float, counts: Counts) -> float:
    return float(_concordances(net_pairs, counts.sum(axis=0)))


def _level_pairs(counts: Counts) -> list[tuple[int, int]]:
    return list(combinations(range(counts.shape[1]), 2))


def x_statistic(counts: Counts) -> float:
    """Return the x-statistic: the concordance of the bins in their best order for each pair of target levels.

    It is `(Z/M + 1) / 2`, where Z is the sum of the net pairs in those orders, and M is the number of pairs of rows
    with different targets.
    """
    net = sum(_most_net_pairs(counts[:, r], counts[:, s]) for r, s in _level_pairs(counts))
    return _concordance(net, counts)


def x_statistic_as_ranked(counts: Counts, expected: Floats) -> float:
    """Return the x-statistic of `counts` when the bins are put in the order of the `expected` rates."""
    return float(x_statistics_as_ranked(counts, expected, np.ones((1, len(counts)), dtype=bool))[0])


def x_statistics_as_ranked(counts: Counts, expected: Floats, present: Mask) -> Floats:
    """Return the x-statistic of several groupings of one table, with bins in the order of the `expected` rates.

    Args:
        counts, expected: bins by target levels, for every bin that occurs in any of the groupings.
        present: groupings by bins. Each row says which bins make up one grouping.
    """
    net = np.zeros(len(present))
    for r, s in _level_pairs(counts):
        score = ratio(expected[:, r], expected[:, r] + expected[:, s])
        net += _net_pairs_ranked(counts[:, r], counts[:, s], score, present)
    return _concordances(net, counts[present[0]].sum(axis=0))


def x_by_pair(counts: Counts, expected: Floats) -> dict[str, float]:
    """Return the x-statistic of each pair of target levels, named `x_stat_1_2` and so on.

    The bins are put in the order of the `expected` rates.
    """
    return {
        f"x_stat_{r + 1}_{s + 1}": x_statistic_as_ranked(counts[:, [r, s]], expected[:, [r, s]])
        for r, s in _level_pairs(counts)
    }


def c_statistic(counts: Counts, ordered: int | None = None) -> float:
    """Return the c-statistic of the bins in their own order, as `max(c, 1-c)`, for a binary target.

    Only the first `ordered` bins have an order. The rest (missing, special) are ranked by their event
    rate, so that this equals the x-statistic just when the ordered bins are monotone.
    """
    events, others = counts[:ordered].T
    lost = _most_net_pairs(events, others) - abs(_net_pairs(events, others))
    return _concordance(_most_net_pairs(counts[:, 0], counts[:, 1]) - lost, counts)


def model_c(counts: Counts) -> float:
    """Return the share of pairs with different targets that are in order when bins rank by their mean target level."""
    mean_rank = rates(counts) @ np.arange(counts.shape[1])
    return ordered_concordance(pooled(counts, np.unique(np.round(mean_rank, 12), return_inverse=True)[1]))


def ordered_concordance(counts: Counts) -> float:
    """Return the share of pairs with different targets in which the earlier level lies in the earlier bin.

    A pair within one bin counts half.
    """
    return _concordance(sum(_net_pairs(counts[:, s], counts[:, r]) for r, s in _level_pairs(counts)), counts)


def ks_statistic(counts: Counts, kind: TargetKind) -> float:
    """Return the KS statistic: the largest gap between two cumulative distributions, with the bins sorted by rate.

    A target with more than two levels is split into two sides in several ways, and the largest gap of any is
    returned.
    """
    first, second = (ratio(side, side.sum(axis=0)) for side in FAMILIES[kind].sides(counts))
    # In that order, the gap peaks after all the bins that hold a larger share of the first side than of the second,
    # so no sorting is needed.
    return float(np.maximum(first - second, 0).sum(axis=0).max())


def _ks_scale(counts: Counts) -> float:
    """Return `sqrt(n1 n2 / (n1 + n2))`, where n1 and n2 are the numbers of events and non-events."""
    return math.sqrt(counts.sum(axis=0).prod() / counts.sum())


def ks_z(counts: Counts) -> float:
    """Return the KS statistic of a binary target, scaled by the sample sizes to follow Kolmogorov's distribution."""
    return _ks_scale(counts) * ks_statistic(counts, "binary")


def ks_p_value(counts: Counts) -> float:
    """Return the p-value of a binary target's KS statistic, from Kolmogorov's tail with Stephens' correction."""
    root = _ks_scale(counts)
    return float(kolmogorov((root + 0.12 + 0.11 / root) * ks_statistic(counts, "binary")))
