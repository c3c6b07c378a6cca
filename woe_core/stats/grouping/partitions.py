"""The exact best grouping of ordered rows into bins, by dynamic programming."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from woe_core.errors import WoeError
from woe_core.stats.counts import ROUNDING, Counts, Floats, Indices, Mask, bin_sums
from woe_core.stats.grouping.merging import bin_scores
from woe_core.stats.woe import Evidence, trend

Shape = Literal["ascending", "descending", "monotone", "peak", "valley", "quadratic", "cubic", "free"]
Objective = Literal["iv", "ll"]

# The runs that the WOE may pass through in turn, any of which may be empty. 0 is either way.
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
# Charged for each bin, so that of equal solutions the one with fewer bins wins.
_TOLL = 10 * ROUNDING
_NEARLY = 1 - 1e-10
_SMALLEST_OF_FLOOR = 0.2


@dataclass(frozen=True, eq=False)
class Problem:
    """What to maximise, and within which limits.

    `min_count` and `min_events` are effective rows. `min_size` is a sum of the counts, each times its level's entry
    in `size_factors`. Each bin must add `toll` to the objective. With a `small_bin_toll` on top, it may be as small
    as a fifth of `min_size`.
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

    def sizes(self, bins: Counts) -> Floats:
        return bin_sums(bins * self.size_factors)

    def is_small(self, bins: Counts) -> Mask:
        """Which bins are under `min_size` or `min_count`."""
        rows = bin_sums(self.evidence.effective(bins))
        return np.asarray((self.sizes(bins) < self.min_size * _NEARLY) | (rows < self.min_count * _NEARLY))

    @property
    def _least_size(self) -> float:
        return self.min_size if self.small_bin_toll is None else self.min_size * _SMALLEST_OF_FLOOR

    def values(self, bins: Counts) -> Floats:
        """Each bin's part of the objective; -inf if a limit forbids the bin."""
        rows = self.evidence.effective(bins)
        sizes = self.sizes(bins)
        events = rows[..., 0] if rows.shape[-1] == 2 else rows.min(axis=-1)
        allowed = (sizes > 0) & (sizes >= self._least_size * _NEARLY) & (events >= self.min_events * _NEARLY)
        if self.min_count:
            allowed &= bin_sums(rows) >= self.min_count * _NEARLY
        if self.evidence.zero_cells == "refuse":
            allowed &= bins.all(axis=-1)
        values = bin_scores(bins, self.evidence, self.objective)[..., 0] - _TOLL - self.toll
        if self.small_bin_toll is not None:
            values -= self.small_bin_toll * (sizes < self.min_size * _NEARLY)
        return np.where(allowed, values, -np.inf)

    def trends(self, bins: Counts) -> Floats:
        return np.nan_to_num(trend(self.evidence.woe(bins)))

    def most_bins(self, counts: Counts) -> int:
        totals = (
            (self.sizes(counts).sum(), self._least_size),
            (self.evidence.effective(counts).sum(), self.min_count),
        )
        by_size = [int(total / least + 1e-6) for total, least in totals if least]
        return min(len(counts), *by_size, self.max_bins or len(counts))


@dataclass(frozen=True, eq=False)
class Solution:
    """Each row's bin, from 0."""

    groups: Indices
    value: float
    exact: bool = True

    @property
    def bins(self) -> int:
        return int(self.groups.max()) + 1


def best_of(solutions: list[Solution]) -> Solution:
    """The first of the best."""
    top = max(solution.value for solution in solutions)
    return next(solution for solution in solutions if solution.value >= top - ROUNDING)


def best_by_size(solutions: list[Solution]) -> list[Solution]:
    sizes = sorted({solution.bins for solution in solutions})
    return [best_of([solution for solution in solutions if solution.bins == size]) for size in sizes]


def best_in_order(counts: Counts, problem: Problem, shape: Shape) -> list[Solution]:
    """The best solution for each allowed number of bins; without `max_bins`, only the best of them all."""
    most = problem.most_bins(counts)
    if most < problem.min_bins:
        return []
    open_ended = problem.max_bins is None
    layers = problem.min_bins if open_ended else most
    # Summed from each start, not differenced: a zero cell must come out as exactly zero.
    spans = np.cumsum(np.tri(len(counts)).T[:, :, None] * counts, axis=1)
    values = problem.values(spans)
    trends = None if shape == "free" and not problem.min_gap else problem.trends(spans)
    found: list[Solution | None] = []
    for runs in _RUNS[shape]:
        search = (
            _FreeSearch(values, layers, open_ended)
            if trends is None
            else _ShapedSearch(values, trends, runs, problem.min_gap - ROUNDING, layers, open_ended)
        )
        found += [search.solution(layer) for layer in range(problem.min_bins - 1, layers)]
    return best_by_size([solution for solution in found if solution is not None])


def _groups(starts: list[int], rows: int) -> Indices:
    return np.searchsorted(sorted(starts), np.arange(rows), side="right") - 1


def _one_more_bin(best: Floats, open_ended: bool) -> Floats:
    """Move totals up a layer (the first axis). An open-ended last layer also holds any larger number."""
    moved = np.full_like(best, -np.inf)
    moved[1:] = best[:-1]
    if open_ended:
        np.maximum(moved[-1:], best[-1:], out=moved[-1:])
    return moved


def _layers_before(layer: int, layers: int, open_ended: bool) -> list[int]:
    before = [layer - 1] if layer > 0 else []
    return [*before, layer] if open_ended and layer == layers - 1 else before


class _FreeSearch:
    """`best[k, j]`: the best total of k+1 bins that end with row j."""

    def __init__(self, values: Floats, layers: int, open_ended: bool) -> None:
        self.values = values
        self.open_ended = open_ended
        self.best = np.full((layers, len(values)), -np.inf)
        self.best[0] = values[0]
        for start in range(1, len(values)):
            reached = _one_more_bin(self.best[:, start - 1], open_ended)[:, None] + values[start, start:]
            np.maximum(self.best[:, start:], reached, out=self.best[:, start:])

    def solution(self, layer: int) -> Solution | None:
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
        return Solution(_groups(starts, rows), value)


class _ShapedSearch:
    """`best[k, r, i, j]`: the best total of k+1 bins, the last of rows i..j, that has not passed run r."""

    def __init__(
        self, values: Floats, trends: Floats, runs: tuple[int, ...], gap: float, layers: int, open_ended: bool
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
        self.open_ended = open_ended
        self.best = np.full((layers, len(runs), rows, rows), -np.inf)
        self.best[0, :, 0] = values[0]
        for start in range(1, rows):
            reached = np.full((layers, rows - start), -np.inf)
            for run, way in enumerate(runs):
                for sign in (way,) if way else (1, -1):
                    np.maximum(reached, self._best_before(start, run, sign), out=reached)
                self.best[:, run, start, start:] = _one_more_bin(reached, open_ended) + values[start, start:]

    def _best_before(self, start: int, run: int, sign: int) -> Floats:
        """For each bin from `start`, the best total whose last bin lies a gap below it (sign 1) or above."""
        earlier = sign * self.trends[:start, start - 1]
        order = earlier.argsort()
        running = np.full((len(self.best), start + 1), -np.inf)
        np.maximum.accumulate(self.best[:, run, order, start - 1], axis=1, out=running[:, 1:])
        return running[:, earlier[order].searchsorted(sign * self.trends[start, start:] - self.gap, "right")]

    def solution(self, layer: int) -> Solution | None:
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
            own = self.trends[start, end]
            steps = {sign: sign * earlier <= sign * own - self.gap for sign in (1, -1)}
            steps[0] = steps[1] | steps[-1]
            fits = np.array([steps[way] for way in self.runs[: run + 1]])
            totals = np.where(fits, self.best[:, : run + 1, :start, start - 1][before], -np.inf)
            end = start - 1
            place, run, start = (int(index) for index in np.unravel_index(totals.argmax(), totals.shape))
            layer = before[place]
            starts.append(start)
        return Solution(_groups(starts, rows), value)
