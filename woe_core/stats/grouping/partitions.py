"""This module finds the exact best grouping of a count table's ordered rows into bins, by dynamic programming.

The searches keep a layer of totals for each number of bins: layer k is for k+1 bins. Without `max_bins` a search is
open-ended, and its last layer also stands for any larger number. A run is a stretch of bins over which the WOE only
rises or only falls.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from woe_core.errors import WoeError
from woe_core.stats.counts import ROUNDING, Counts, Floats, Indices, Mask, bin_sums
from woe_core.stats.grouping.by_period import PeriodRule
from woe_core.stats.grouping.merging import bin_scores
from woe_core.stats.woe import Evidence, trend

Shape = Literal["ascending", "descending", "monotone", "peak", "valley", "quadratic", "cubic", "free"]
Objective = Literal["iv", "ll"]

# For each shape, the sequences of runs that the WOE may follow: 1 is rising, -1 is falling, and 0 is either way. Any
# run may be empty.
_RUNS: dict[Shape, list[tuple[int, ...]]] = {
    "ascending": [(1,)],
    "descending": [(-1,)],
    "monotone": [(1,), (-1,)],
    "peak": [(1, -1)],
    "valley": [(-1, 1)],
    "quadratic": [(1, -1), (-1, 1)],
    "cubic": [(1, -1, 1), (-1, 1, -1)],
    "free": [(0,)],
}
_MOST_STATES = 60_000_000
_MOST_STEPS_BY_PERIOD = 1_500_000_000
# Charged for each bin, so that of equal solutions the one with fewer bins wins.
_TIE_BREAKING_TOLL = 10 * ROUNDING
_ROUNDING_SLACK = 1 - 1e-10
SMALL_BIN_FRACTION = 0.2


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem says what a grouping should maximise, and within which limits.

    Attributes:
        evidence: the table's totals and its rule for zero cells.
        objective: the information value, or the log-likelihood per effective row.
        min_bins, max_bins: the limits on the number of bins.
        min_count: the fewest effective rows in a bin, which are the rows that its counts are worth as evidence.
        min_events: the fewest effective events in a bin. With more than two target levels, it applies to each.
        min_gap: the least difference in WOE between neighbouring bins.
        min_size: the least size of a bin: the sum of its counts, each times its level's entry in `size_factors`.
        toll: what each bin must add to the objective.
        small_bin_toll: if given, a bin that adds this much more may be as small as a fifth of `min_size`.
        periods: if given, each step between neighbouring bins must go the same way in every period.
    """

    evidence: Evidence
    objective: Objective = "iv"
    min_bins: int = 1
    max_bins: int | None = None
    min_count: float = 0.0
    min_events: float = 0.0
    min_gap: float = 0.0
    min_size: float = 0.0
    size_factors: Floats | float = 1.0
    toll: float = 0.0
    small_bin_toll: float | None = None
    periods: PeriodRule | None = None

    def sizes(self, bins: Counts) -> Floats:
        """Return each bin's size, as `min_size` measures it."""
        return bin_sums(bins * self.size_factors)

    def is_small(self, bins: Counts) -> Mask:
        """Return which bins are under `min_size` or `min_count`."""
        rows = bin_sums(self.evidence.effective(bins))
        return np.asarray(
            (self.sizes(bins) < self.min_size * _ROUNDING_SLACK) | (rows < self.min_count * _ROUNDING_SLACK)
        )

    @property
    def _least_size(self) -> float:
        return self.min_size if self.small_bin_toll is None else self.min_size * SMALL_BIN_FRACTION

    def values(self, bins: Counts) -> Floats:
        """Return each bin's part of the objective less its tolls, or minus infinity if a limit forbids the bin."""
        rows = self.evidence.effective(bins)
        sizes = self.sizes(bins)
        events = rows[..., 0] if rows.shape[-1] == 2 else rows.min(axis=-1)
        allowed = (
            (sizes > 0)
            & (sizes >= self._least_size * _ROUNDING_SLACK)
            & (events >= self.min_events * _ROUNDING_SLACK)
        )
        if self.min_count:
            allowed &= bin_sums(rows) >= self.min_count * _ROUNDING_SLACK
        if self.evidence.zero_cells == "refuse":
            allowed &= bins.all(axis=-1)
        values = bin_scores(bins, self.evidence, self.objective)[..., 0] - _TIE_BREAKING_TOLL - self.toll
        if self.small_bin_toll is not None:
            values -= self.small_bin_toll * (sizes < self.min_size * _ROUNDING_SLACK)
        return np.where(allowed, values, -np.inf)

    def trends(self, bins: Counts) -> Floats:
        """Return each bin's mean WOE over the target's splits, or 0 where it is undefined."""
        return np.nan_to_num(trend(self.evidence.woe(bins)))

    def most_bins(self, counts: Counts) -> int:
        """Return the most bins that the number of rows, the minimum sizes and `max_bins` allow."""
        totals = (
            (self.sizes(counts).sum(), self._least_size),
            (self.evidence.effective(counts).sum(), self.min_count),
        )
        by_size = [int(total / least + 1e-6) for total, least in totals if least]
        return min(len(counts), *by_size, self.max_bins or len(counts))


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution holds each row's bin, from 0, and the value of the objective.

    `exact` is false if it comes from a search that may have missed a better one.
    """

    groups: Indices
    value: float
    exact: bool = True

    @property
    def bins(self) -> int:
        """Return the number of bins."""
        return int(self.groups.max()) + 1


def best_of(solutions: list[Solution]) -> Solution:
    """Return the first solution whose value is the highest, within rounding."""
    top = max(solution.value for solution in solutions)
    return next(solution for solution in solutions if solution.value >= top - ROUNDING)


def best_by_size(solutions: list[Solution]) -> list[Solution]:
    """Return the best of the solutions for each number of bins, the fewest bins first."""
    sizes = sorted({solution.bins for solution in solutions})
    return [best_of([solution for solution in solutions if solution.bins == size]) for size in sizes]


def best_in_order(counts: Counts, problem: Problem, shape: Shape) -> list[Solution]:
    """Return the best solution for each allowed number of bins, where each bin is a stretch of adjacent rows.

    The bins' WOE must have the given shape. Without `max_bins`, only the best solution is sought for each direction
    that the shape allows, so there are at most two, and `best_of` picks the better.
    """
    most = problem.most_bins(counts)
    if most < problem.min_bins:
        return []
    if problem.periods and len(counts) ** 3 * problem.periods.counts.shape[1] > _MOST_STEPS_BY_PERIOD:
        raise WoeError(
            f"{len(counts):,} classes in {problem.periods.counts.shape[1]:,} periods are too many to check every step "
            "in every period. Use fewer classes or longer periods, or pool the rare levels."
        )
    open_ended = problem.max_bins is None
    layers = problem.min_bins if open_ended else most
    # `spans[i, j]` holds the counts of rows i to j. They are summed from each start, and not taken as differences of
    # running totals, because a zero cell must come out as exactly zero.
    spans = np.cumsum(np.tri(len(counts)).T[:, :, None] * counts, axis=1)
    values = problem.values(spans)
    trends = (
        None if shape == "free" and not problem.min_gap and not problem.periods else problem.trends(spans)
    )
    steps = problem.periods.steps if problem.periods else None
    solutions: list[Solution | None] = []
    for runs in _RUNS[shape]:
        search = (
            _FreeSearch(values, layers, open_ended)
            if trends is None
            else _ShapedSearch(values, trends, runs, problem.min_gap - ROUNDING, layers, open_ended, steps)
        )
        solutions += [search.solution(layer) for layer in range(problem.min_bins - 1, layers)]
    return best_by_size([solution for solution in solutions if solution is not None])


def _groups_from_starts(starts: list[int], rows: int) -> Indices:
    """Return each row's bin, given the first row of every bin."""
    return np.searchsorted(sorted(starts), np.arange(rows), side="right") - 1


def _one_more_bin(best: Floats, open_ended: bool) -> Floats:
    """Move totals up a layer (the first axis). An open-ended last layer also holds any larger number."""
    moved = np.full_like(best, -np.inf)
    moved[1:] = best[:-1]
    if open_ended:
        np.maximum(moved[-1:], best[-1:], out=moved[-1:])
    return moved


def _layers_before(layer: int, layers: int, open_ended: bool) -> list[int]:
    """Return the layers from which one more bin leads to this layer."""
    before = [layer - 1] if layer > 0 else []
    return [*before, layer] if open_ended and layer == layers - 1 else before


class _FreeSearch:
    """This searches for the best bins when their WOE may have any shape.

    `values[i, j]` is the value of a bin of rows i to j. `best[k, j]` is the best total of k+1 bins that end with row
    j.
    """

    def __init__(self, values: Floats, layers: int, open_ended: bool) -> None:
        self.values = values
        self.open_ended = open_ended
        self.best = np.full((layers, len(values)), -np.inf)
        self.best[0] = values[0]
        for start in range(1, len(values)):
            reached = _one_more_bin(self.best[:, start - 1], open_ended)[:, None] + values[start, start:]
            np.maximum(self.best[:, start:], reached, out=self.best[:, start:])

    def solution(self, layer: int) -> Solution | None:
        """Trace back the best solution of a layer, or return None if the limits allow none."""
        layers, rows = self.best.shape
        value = float(self.best[layer, -1])
        end = rows - 1
        starts = [0]
        if value == -np.inf:
            return None
        while layer > 0 or self.best[0, end] != self.values[0, end]:
            before = _layers_before(layer, layers, self.open_ended)
            totals = self.best[before, :end] + self.values[1 : end + 1, end]
            place, end = divmod(int(totals.argmax()), end)
            layer = before[place]
            starts.append(end + 1)
        return Solution(_groups_from_starts(starts, rows), value)


class _ShapedSearch:
    """This searches for the best bins whose WOE follows a sequence of runs, with a least gap between neighbours.

    `values[i, j]` and `trends[i, j]` are the value and the mean WOE of a bin of rows i to j. `best[k, r, i, j]` is
    the best total of k+1 bins, the last of rows i to j, whose WOE has not gone past run r. If there are `steps`,
    they say which bins may follow which, as `PeriodRule.steps` does.
    """

    def __init__(
        self,
        values: Floats,
        trends: Floats,
        runs: tuple[int, ...],
        gap: float,
        layers: int,
        open_ended: bool,
        steps: list[dict[int, Mask]] | None,
    ) -> None:
        rows = len(values)
        if layers * len(runs) * rows**2 > _MOST_STATES:
            raise WoeError(
                f"{rows:,} classes in up to {layers:,} bins are too many for an exact search with a shape. "
                "Use fewer classes, or a smaller max_bins."
            )
        self.trends = trends
        self.runs = runs
        self.gap = gap
        self.steps = steps
        self.open_ended = open_ended
        self.best = np.full((layers, len(runs), rows, rows), -np.inf)
        self.best[0, :, 0] = values[0]
        for start in range(1, rows):
            reached = np.full((layers, rows - start), -np.inf)
            for run, direction in enumerate(runs):
                for sign in (direction,) if direction else (1, -1):
                    np.maximum(reached, self._best_before(start, run, sign), out=reached)
                self.best[:, run, start, start:] = _one_more_bin(reached, open_ended) + values[start, start:]

    def _best_before(self, start: int, run: int, sign: int) -> Floats:
        """Return, for each layer and each bin that begins at `start`, the best total of the bins before it.

        The last of those must have a WOE at least the gap below the bin's if `sign` is 1, or above it if `sign` is
        -1.
        """
        earlier = sign * self.trends[:start, start - 1]
        if self.steps:
            may_follow = (earlier[:, None] <= sign * self.trends[start, start:] - self.gap) & self.steps[
                start
            ][sign]
            return np.asarray(
                np.where(may_follow, self.best[:, run, :start, start - 1, None], -np.inf).max(axis=1)
            )
        order = earlier.argsort()
        running = np.full((len(self.best), start + 1), -np.inf)
        np.maximum.accumulate(self.best[:, run, order, start - 1], axis=1, out=running[:, 1:])
        return running[:, earlier[order].searchsorted(sign * self.trends[start, start:] - self.gap, "right")]

    def solution(self, layer: int) -> Solution | None:
        """Trace back the best solution of a layer, or return None if the limits allow none."""
        layers = len(self.best)
        run = len(self.runs) - 1
        rows = len(self.trends)
        start = int(self.best[layer, run, :, -1].argmax())
        end = rows - 1
        value = float(self.best[layer, run, start, end])
        starts = [start]
        if value == -np.inf:
            return None
        while start > 0:
            before = _layers_before(layer, layers, self.open_ended)
            earlier = self.trends[:start, start - 1]
            bin_trend = self.trends[start, end]
            steps = {sign: sign * earlier <= sign * bin_trend - self.gap for sign in (1, -1)}
            if self.steps:
                steps = {sign: fits & self.steps[start][sign][:, end - start] for sign, fits in steps.items()}
            steps[0] = steps[1] | steps[-1]
            fits = np.array([steps[direction] for direction in self.runs[: run + 1]])
            totals = np.where(fits, self.best[:, : run + 1, :start, start - 1][before], -np.inf)
            end = start - 1
            place, run, start = (int(index) for index in np.unravel_index(totals.argmax(), totals.shape))
            layer = before[place]
            starts.append(start)
        return Solution(_groups_from_starts(starts, rows), value)
