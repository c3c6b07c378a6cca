"""This module finds the best grouping into bins of a count table's rows when they have no order.

The search is exact where that is quick. Otherwise it returns the best grouping that a local search finds.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from woe_core.stats.counts import (
    ROUNDING,
    Counts,
    Floats,
    Indices,
    Mask,
    equal_rate_groups,
    pooled,
    risk_order,
)
from woe_core.stats.grouping.by_period import PeriodRule
from woe_core.stats.grouping.merging import greedy_merges, groups_after
from woe_core.stats.grouping.partitions import Problem, Solution, best_by_size, best_in_order, best_of
from woe_core.stats.woe import has_zero_cell

# Ten rows can be grouped in 115,975 ways.
_MOST_TO_ENUMERATE = 10


def best_in_any_order(counts: Counts, problem: Problem) -> list[Solution]:
    """Return the best solution for each allowed number of bins or, without `max_bins`, only the best of them all."""
    if problem.most_bins(counts) < problem.min_bins:
        return []
    solutions = _by_rate_if_exact(counts, problem)
    if solutions is None:
        search = _best_by_enumeration if len(counts) <= _MOST_TO_ENUMERATE else _best_by_local_search
        solutions = search(counts, problem)
    return [best_of(solutions)] if solutions and problem.max_bins is None else solutions


def _best_in_rate_order(counts: Counts, problem: Problem) -> list[Solution]:
    """Return the best solutions whose bins are runs of the rows sorted by rate."""
    order = risk_order(counts)
    if problem.periods:
        problem = replace(problem, periods=problem.periods.in_order(order))
    solutions = best_in_order(
        counts[order], problem, "monotone" if problem.min_gap or problem.periods else "free"
    )
    return [replace(solution, groups=solution.groups[order.argsort()]) for solution in solutions]


def _by_rate_if_exact(counts: Counts, problem: Problem) -> list[Solution] | None:
    """Return the best solutions in the order of the rates if they are sure to be the best of all, and else None.

    Sorting by rate is exact for a binary target without limits, and so wherever the limits do not bind. The proof
    needs a convex objective, which IV is not once zero cells are filled.
    """
    convex = not has_zero_cell(counts).any() or (
        problem.objective == "ll" and problem.evidence.zero_cells != "refuse"
    )
    if counts.shape[1] > 2 or not convex:
        return None
    # Rows of equal rate are never better apart, and there may be few rates among many rows.
    groups = equal_rate_groups(counts)[0]
    if groups.max() + 1 < (problem.max_bins or problem.min_bins):
        groups = np.arange(len(counts))
    unlimited = replace(problem, min_size=0, min_count=0, min_events=0, min_gap=0, periods=None)
    solutions = [
        replace(solution, groups=solution.groups[groups])
        for solution in _best_in_rate_order(pooled(counts, groups), unlimited)
    ]
    meet_limits = (
        _grouping_value(counts, solution.groups, problem) >= solution.value - ROUNDING
        for solution in solutions
    )
    return solutions if all(meet_limits) else None


def _gaps_hold(trends: Floats, problem: Problem) -> Mask:
    """Return whether each grouping's bins lie at least `min_gap` apart in WOE.

    Bins without an order are neighbours in the order of their WOE. The last axis of `trends` has each bin's mean
    WOE, where NaN stands for no bin.
    """
    return np.asarray(~(np.diff(np.sort(trends, axis=-1), axis=-1) < problem.min_gap - ROUNDING).any(axis=-1))


def _grouping_value(counts: Counts, groups: Indices, problem: Problem) -> float:
    """Return the objective of a grouping, or minus infinity if it breaks a limit."""
    bins = pooled(counts, groups)
    trends = problem.trends(bins)
    if problem.periods:
        by_period = np.tensordot(groups == trends.argsort(kind="stable")[:, None], problem.periods.counts, 1)
        if not problem.periods.rise_holds(by_period[:-1], by_period[1:]).all():
            return -np.inf
    return float(problem.values(bins).sum()) if _gaps_hold(trends, problem) else -np.inf


@cache
def _all_partitions(rows: int) -> NDArray[np.int16]:
    """Return every partition of this many rows, one to a line: its bins as bit sets of rows, padded with zeros."""
    if rows == 1:
        return np.array([[1]], dtype=np.int16)
    smaller = np.pad(_all_partitions(rows - 1), ((0, 0), (0, 1)))
    parts = []
    for place in range(rows):
        part = smaller[np.count_nonzero(smaller, axis=1) >= place]
        part[:, place] += 1 << (rows - 1)
        parts.append(part)
    return np.concatenate(parts)


def _best_by_enumeration(counts: Counts, problem: Problem) -> list[Solution]:
    """Try every partition of the rows, and return the best for each allowed number of bins."""
    members = (np.arange(1 << len(counts))[:, None] >> np.arange(len(counts))) & 1
    values = problem.values(members @ counts)
    trends = problem.trends(members @ counts)
    values[0] = 0
    trends[0] = np.nan
    partitions = _all_partitions(len(counts))
    totals = values[partitions].sum(axis=1)
    sizes = np.count_nonzero(partitions, axis=1)
    if problem.min_gap:
        totals[~_gaps_hold(trends[partitions], problem)] = -np.inf
    if problem.periods:
        allowed = np.flatnonzero(totals > -np.inf)
        totals[allowed[~_steps_hold(partitions[allowed], members, trends, problem.periods)]] = -np.inf
    solutions = []
    for size in range(problem.min_bins, problem.most_bins(counts) + 1):
        best = int(np.where(sizes == size, totals, -np.inf).argmax())
        if sizes[best] == size and totals[best] > -np.inf:
            solutions.append(Solution(members[partitions[best]].argmax(axis=0), float(totals[best])))
    return solutions


def _steps_hold(partitions: NDArray[np.int16], members: Indices, trends: Floats, rule: PeriodRule) -> Mask:
    """Return whether, in each partition, the step from every bin to the next riskier one holds in every period.

    Args:
        partitions: each line has its bins as bit sets of rows, padded with zeros.
        members: for each bit set, 1 for the rows that are in it and 0 for the others.
        trends: each bit set's WOE, which is NaN for the empty set.
        rule: the counts by period.
    """
    by_risk = np.take_along_axis(
        partitions, trends[partitions].argsort(axis=1, kind="stable"), axis=1
    ).astype(np.intp)
    # Many partitions share a pair of neighbours, and each pair is tested once. One with the empty set always holds.
    pairs = by_risk[:, :-1] * len(members) + by_risk[:, 1:]
    holds = np.zeros(len(members) ** 2, dtype=bool)
    holds[pairs] = True
    lower, higher = np.divmod(np.flatnonzero(holds), len(members))
    by_period = np.tensordot(members, rule.counts, 1)
    holds[lower * len(members) + higher] = rule.rise_holds(by_period[lower], by_period[higher])
    return np.asarray(holds[pairs].all(axis=1))


def _best_by_local_search(counts: Counts, problem: Problem) -> list[Solution]:
    """Return the best solutions that a local search finds, for each number of bins.

    It starts from both the cut by rate and the greedy collapse, so that it never does worse than either.
    """
    starts = [solution.groups for solution in _best_in_rate_order(counts, problem)]
    merges = greedy_merges(counts, len(counts), problem.evidence.for_search(), problem.objective, "any")
    sizes = range(max(2, problem.min_bins), problem.most_bins(counts) + 1)
    collapsed = (groups_after(merges[: len(counts) - size], len(counts)) for size in reversed(sizes))
    for groups in collapsed:
        if _grouping_value(counts, groups, problem) > -np.inf:
            starts.append(groups)
            if problem.max_bins is None:
                break
    return best_by_size([_improve_by_moves(counts, groups, problem) for groups in starts])


def _improve_by_moves(counts: Counts, groups: Indices, problem: Problem) -> Solution:
    """Move single rows to other bins for as long as that gains, and return the solution reached."""
    value = _grouping_value(counts, groups, problem)
    rows = np.arange(len(counts))
    while True:
        bins = pooled(counts, groups)
        bin_values = problem.values(bins)
        leaving = problem.values(np.maximum(bins[groups] - counts, 0)) - bin_values[groups]
        leaving[np.bincount(groups)[groups] == 1] = -np.inf
        gains = leaving[:, None] + problem.values(bins + counts[:, None]) - bin_values
        gains[rows, groups] = 0
        for move in np.argsort(-gains, axis=None, kind="stable")[: np.count_nonzero(gains > ROUNDING)]:
            row, destination = divmod(int(move), len(bins))
            moved = np.where(rows == row, destination, groups)
            if (moved_value := _grouping_value(counts, moved, problem)) > value + ROUNDING:
                groups = moved
                value = moved_value
                break
        else:
            return Solution(groups, value, exact=False)
