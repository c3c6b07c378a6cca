"""The definitions written out slowly, as oracles for the fast code."""

import math
from itertools import combinations, pairwise

import numpy as np


def _sides(row, kind):
    if kind == "ordinal":
        return [(sum(row[:cut]), sum(row[cut:])) for cut in range(1, len(row))]
    return [(first, row[-1]) for first in row[:-1]]


def _shares(row, totals, kind):
    if 0 in list(row):
        rarest = min(total for count, total in zip(row, totals, strict=True) if count == 0)
        row = [count + total / (2 * rarest) for count, total in zip(row, totals, strict=True)]
    pairs = zip(_sides(row, kind), _sides(totals, kind), strict=True)
    return [(g / all_g, b / all_b) for (g, b), (all_g, all_b) in pairs]


def woe(row, totals, kind):
    return np.array([math.log(g / b) for g, b in _shares(row, totals, kind)])


def ivs(table, kind):
    totals = np.sum(table, axis=0)
    return np.sum(
        [[(g - b) * math.log(g / b) for g, b in _shares(row, totals, kind)] for row in table], axis=0
    )


def log_likelihood(table):
    return sum(count * math.log(count / sum(row)) for row in table for count in row if count)


def chi_square(table):
    expected = np.outer(np.sum(table, axis=1), np.sum(table, axis=0)) / np.sum(table)
    return ((table - expected) ** 2 / expected).sum()


def x_statistic(table):
    levels = list(combinations(range(len(table[0])), 2))
    z = sum(abs(a[r] * b[s] - b[r] * a[s]) for r, s in levels for a, b in combinations(table, 2))
    totals = np.sum(table, axis=0)
    return (z / sum(totals[r] * totals[s] for r, s in levels) + 1) / 2


def table_of(counts, groups):
    return np.array([counts[list(group)].sum(axis=0) for group in groups])


def collapse(counts, kind, criterion, mode):
    """The groups of rows at each iteration."""
    groups, totals = [[row] for row in range(len(counts))], counts.sum(axis=0)
    path = [groups]

    def merged(a, b):
        return [
            sorted(group + groups[b]) if place == a else group
            for place, group in enumerate(groups)
            if place != b
        ]

    def score(a, b):
        if criterion == "woe_gap":
            first, second = table_of(counts, [groups[a], groups[b]])
            return -np.abs(woe(first, totals, kind) - woe(second, totals, kind)).max()
        table = table_of(counts, merged(a, b))
        if criterion == "gini":
            return sum((row**2).sum() / row.sum() for row in np.asarray(table)) / counts.sum()
        if criterion in ("ll", "chi2"):
            return {"ll": log_likelihood, "chi2": chi_square}[criterion](table) / counts.sum()
        return {"iv": np.mean, "min_iv": np.min, "max_iv": np.max}[criterion](ivs(table, kind))

    while len(groups) > 2:
        places = range(len(groups))
        scores = {
            pair: score(*pair) for pair in (combinations(places, 2) if mode == "any" else pairwise(places))
        }
        groups = merged(
            *next(pair for pair, value in scores.items() if value >= max(scores.values()) - 1e-12)
        )
        path.append(groups)
    return path


def ordered_partitions(rows):
    for cuts in range(rows):
        for inner in combinations(range(1, rows), cuts):
            yield [list(range(start, stop)) for start, stop in pairwise((0, *inner, rows))]


def all_partitions(rows):
    if rows == 0:
        yield []
        return
    for smaller in all_partitions(rows - 1):
        yield [*smaller, [rows - 1]]
        for place in range(len(smaller)):
            yield [[*group, rows - 1] if index == place else group for index, group in enumerate(smaller)]


def has_shape(trend, shape):
    signs = [np.sign(step) for step in np.diff(trend) if abs(step) > 1e-12]
    runs = [sign for place, sign in enumerate(signs) if place == 0 or sign != signs[place - 1]]
    return {
        "ascending": -1 not in runs,
        "descending": 1 not in runs,
        "monotone": len(runs) <= 1,
        "peak": len(runs) <= 1 or runs == [1, -1],
        "valley": len(runs) <= 1 or runs == [-1, 1],
        "quadratic": len(runs) <= 2,
        "cubic": len(runs) <= 3,
        "free": True,
    }[shape]


def best_partition(counts, kind, mode, shape="free", criterion="iv", **limits):
    """The best value and its number of bins; None if no partition keeps the limits."""
    found, totals = [], counts.sum(axis=0)
    for groups in (ordered_partitions if mode == "adjacent" else all_partitions)(len(counts)):
        table = table_of(counts, groups)
        trend = [woe(row, totals, kind).mean() for row in table]
        trend = trend if mode == "adjacent" else sorted(trend)
        if (
            limits.get("min_bins", 1) <= len(table) <= limits.get("max_bins", len(counts))
            and table.sum(axis=1).min()
            >= max(limits.get("min_count", 0), limits["min_share"] * counts.sum()) - 1e-9
            and (table[:, 0] if kind == "binary" else table).min() >= limits.get("min_events", 0)
            and all(abs(step) >= limits.get("min_gap", 0) for step in np.diff(trend))
            and has_shape(trend, shape)
        ):
            found.append(
                (ivs(table, kind).mean() if criterion == "iv" else log_likelihood(table), len(table))
            )
    if not found:
        return None
    top = max(value for value, _ in found)
    return top, min(size for value, size in found if value >= top - 1e-10)
