"""Measures of how well bins rank the rows."""

import math
from itertools import combinations

import numpy as np
from scipy.special import kolmogorov

from woe_core.stats.counts import Counts, Floats, Mask, TargetKind, pooled, rates, ratio, sides


def _net_pairs(first: Floats, second: Floats) -> float:
    """Pairs of rows with the `first` in the later bin, less pairs with it in the earlier."""
    return float(first @ np.cumsum(second) - second @ np.cumsum(first))


def _net_pairs_ranked(first: Floats, second: Floats, score: Floats, present: Mask) -> Floats:
    """The same with bins in the order of `score`, for each row of `present`. Equal scores tie."""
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
    """Z for one pair of target levels. Sorting by rate gives every term of it one sign."""
    order = np.argsort(ratio(first, first + second))
    return _net_pairs(first[order], second[order])


def _concordances(net_pairs: Floats | float, totals: Counts) -> Floats:
    informative_pairs = (totals.sum() ** 2 - totals @ totals) / 2
    return (ratio(net_pairs, informative_pairs, np.nan) + 1) / 2


def _concordance(net_pairs: float, counts: Counts) -> float:
    return float(_concordances(net_pairs, counts.sum(axis=0)))


def _level_pairs(counts: Counts) -> list[tuple[int, int]]:
    return list(combinations(range(counts.shape[1]), 2))


def x_statistic(counts: Counts) -> float:
    """`(Z/M + 1) / 2`: the concordance of the bins in their best order, for each pair of target levels."""
    net = sum(_most_net_pairs(counts[:, r], counts[:, s]) for r, s in _level_pairs(counts))
    return _concordance(net, counts)


def x_statistic_as_ranked(counts: Counts, expected: Floats) -> float:
    """The x-statistic of `counts` when the order of the bins is that of the `expected` rates."""
    return float(x_statistics_as_ranked(counts, expected, np.ones((1, len(counts)), dtype=bool))[0])


def x_statistics_as_ranked(counts: Counts, expected: Floats, present: Mask) -> Floats:
    """The same for several groupings of one table. Each row of `present` says which bins make up one."""
    net = np.zeros(len(present))
    for r, s in _level_pairs(counts):
        score = ratio(expected[:, r], expected[:, r] + expected[:, s])
        net += _net_pairs_ranked(counts[:, r], counts[:, s], score, present)
    return _concordances(net, counts[present[0]].sum(axis=0))


def x_by_pair(counts: Counts, expected: Floats) -> dict[str, float]:
    """`x_stat_1_2`, ...: for each pair of target levels, with the bins in the order of the `expected` rates."""
    return {
        f"x_stat_{r + 1}_{s + 1}": x_statistic_as_ranked(counts[:, [r, s]], expected[:, [r, s]])
        for r, s in _level_pairs(counts)
    }


def c_statistic(counts: Counts, ordered: int | None = None) -> float:
    """`max(c, 1-c)` of the bins in their order, for a binary target.

    Only the first `ordered` bins have an order. The rest (missing, special) are ranked by their event
    rate, so that this equals the x-statistic just when the ordered bins are monotone.
    """
    events, others = counts[:ordered].T
    lost = _most_net_pairs(events, others) - abs(_net_pairs(events, others))
    return _concordance(_most_net_pairs(counts[:, 0], counts[:, 1]) - lost, counts)


def model_c(counts: Counts) -> float:
    """The share of pairs with different targets that the bins' mean target rank orders rightly."""
    mean_rank = rates(counts) @ np.arange(counts.shape[1])
    return ordered_concordance(pooled(counts, np.unique(np.round(mean_rank, 12), return_inverse=True)[1]))


def ordered_concordance(counts: Counts) -> float:
    """The share of pairs with different targets in which the earlier level lies in the earlier bin, ties half."""
    return _concordance(sum(_net_pairs(counts[:, s], counts[:, r]) for r, s in _level_pairs(counts)), counts)


def ks_statistic(counts: Counts, kind: TargetKind) -> float:
    """The largest gap between the two sides' distributions with bins sorted by rate, over all splits."""
    first, second = (ratio(side, side.sum(axis=0)) for side in sides(counts, kind))
    # In that order the gap peaks once every bin with g > b has been passed.
    return float(np.maximum(first - second, 0).sum(axis=0).max())


def _ks_root(counts: Counts) -> float:
    return math.sqrt(counts.sum(axis=0).prod() / counts.sum())


def ks_z(counts: Counts) -> float:
    return _ks_root(counts) * ks_statistic(counts, "binary")


def ks_p_value(counts: Counts) -> float:
    """Kolmogorov's tail with Stephens' correction, for a binary target."""
    root = _ks_root(counts)
    return float(kolmogorov((root + 0.12 + 0.11 / root) * ks_statistic(counts, "binary")))
