"""This module finds two-by-two interactions for a joint fit.

Cutting each of two predictors in two divides the rows into four corners. An interaction sets one of those corners
against all other rows.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from woe_core.binning.binning import Binning
from woe_core.binning.interactions import as_interaction_side, interaction_name
from woe_core.binning.search.initial_bins import one_bin_per_cell
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Grouping, Pairs
from woe_core.fitting.folds import deal_folds
from woe_core.fitting.joint_points import boosting_predictor_on
from woe_core.fitting.joint_rounds import BEYOND_CHANCE, deviance_on, inner_folds, on_shares
from woe_core.models.weights import evidence_counts
from woe_core.stats.association import chi_square_log_p
from woe_core.stats.counts import Counts, Floats, Indices
from woe_core.stats.scoring.boosting import Classed, boost_to_rounds

# This is the most interactions that a fit takes when it decides on them itself.
MOST_AUTOMATIC = 10
_SIGNIFICANCE_LEVEL = 0.05
_MIN_CORNER_SHARE = 0.01
_LONGEST_STEP = 2.0
_CORNERS = ((0, 0), (0, 1), (1, 0), (1, 1))


def _bin_ranks(binning: Binning) -> Indices:
    """Return each bin's rank: its position if the bins are ordered, and otherwise its rank by WOE.

    A cut between two ranks divides the predictor into its two sides.
    """
    return (
        np.arange(len(binning.counts))
        if binning.layout.in_order
        else np.argsort(binning.woe[:, 0], kind="stable").argsort()
    )


def _corner_sums(table: Floats) -> Floats:
    """Return the sums of a table's four corners for every pair of cuts, as corners by first cut by second cut."""
    cumulative = table.cumsum(axis=0).cumsum(axis=1)
    both, first, second = cumulative[:-1, :-1], cumulative[:-1, -1:], cumulative[-1:, :-1]
    return np.array([both, first - both, second - both, cumulative[-1, -1] - first - second + both])


class _Corner(NamedTuple):
    """This is one corner of two predictors, given by their positions, the rank of each one's cut, and its number."""

    first: int
    second: int
    cuts: tuple[int, int]
    corner: int


class CornerSearch:
    """This searches the pairs of an additive model's predictors for interactions.

    Args:
        data: the training rows. The search uses those that models are fitted on.
        binnings: the binnings in the model.
        keep_alive: called after each pair, to report progress.
    """

    def __init__(self, data: Dataset, binnings: Sequence[Binning], keep_alive: Callable[[], object]) -> None:
        self._data = data
        self._binnings = binnings
        self._keep_alive = keep_alive
        rows = data.sampled
        self._counts = evidence_counts(rows)
        self._shares = rows.weights / rows.rows
        self._predictors = [boosting_predictor_on(binning, rows) for binning in binnings]
        self._ranks = {
            place: _bin_ranks(binning)[self._predictors[place].classes]
            for place, binning in enumerate(binnings)
            if not isinstance(binning.cells, Pairs)
        }

    def best(self, eta: Floats, most: int) -> list[Binning]:
        """Return the strongest significant interactions, each as a binning, the strongest first.

        Args:
            eta: the log odds of the additive fit.
            most: the largest number of interactions to return.
        """
        return [
            _corner_binning(self._data, self._binnings[first], self._binnings[second], cuts, corner)
            for first, second, cuts, corner in self._significant(eta, self._counts)[:most]
        ]

    def do_pay(self, rounds: int, seed: int) -> bool:
        """Return whether interactions lower the deviance of rows that they were not searched for on, beyond chance.

        Args:
            rounds: how long the model is boosted for.
            seed: deals the rows that are left out in turn.
        """
        counts = self._counts
        gain = 0.0
        for fold in inner_folds(deal_folds(self._data.sampled, seed), counts):
            additive = boost_to_rounds(*on_shares(self._predictors, counts, 1 - fold), rounds)
            eta = additive.log_odds(self._predictors, counts.shape[1])
            if corners := self._significant(eta, counts * (1 - fold))[:MOST_AUTOMATIC]:
                crossed = [*self._predictors, *map(self._indicator, corners)]
                with_corners = boost_to_rounds(*on_shares(crossed, counts, 1 - fold), rounds)
                gain += deviance_on(additive, *on_shares(self._predictors, counts, fold))
                gain -= deviance_on(with_corners, *on_shares(crossed, counts, fold))
        return gain > BEYOND_CHANCE

    def _corners(self, found: _Corner) -> Indices:
        """Return each row's corner, as its position in `_CORNERS`."""
        return 2 * (self._ranks[found.first] > found.cuts[0]) + (self._ranks[found.second] > found.cuts[1])

    def _indicator(self, found: _Corner) -> Classed:
        return Classed((self._corners(found) == found.corner).astype(np.intp), 2, 0)

    def _significant(self, eta: Floats, counts: Counts) -> list[_Corner]:
        """Return each pair's best corner if it is significant on these counts, the strongest first.

        A pair is cut where the score test of the contrast between its corners is largest. The level of the test is
        divided by the number of all the cuts that were tried.
        """
        taken = {frozenset(binning.cells.columns) for binning in self._binnings}
        sizes = counts.sum(axis=0)
        by_row = counts[0] - sizes * expit(eta), sizes * expit(eta) * expit(-eta), self._shares
        candidates = []
        tests = 0
        for (first, down), (second, across) in combinations(self._ranks.items(), 2):
            self._keep_alive()
            a, b = self._binnings[first], self._binnings[second]
            shape = len(a.counts), len(b.counts)
            cells = down * shape[1] + across
            residuals, weights, shares = (
                _corner_sums(np.bincount(cells, row_values, math.prod(shape)).astype(float).reshape(shape))
                for row_values in by_row
            )
            is_large = (shares >= _MIN_CORNER_SHARE).all(axis=0)
            name = interaction_name(a.predictor, b.predictor)
            if not is_large.any() or {a.predictor, b.predictor} in taken or name in self._data.roles:
                continue
            tests += int(is_large.sum())
            weights = np.maximum(weights, 1e-9)
            statistics = is_large * _contrast_statistics(residuals, weights)
            cuts = divmod(int(statistics.argmax()), statistics.shape[1])
            # Choose the corner with the least information: it is the one that the two predictors' separate points
            # can least make up for.
            corner = int(weights[:, cuts[0], cuts[1]].argmin())
            candidates.append((float(statistics.max()), _Corner(first, second, cuts, corner)))
        candidates.sort(key=lambda candidate: -candidate[0])
        log_level = math.log(_SIGNIFICANCE_LEVEL / max(tests, 1))
        significant = (
            corner for statistic, corner in candidates if chi_square_log_p(statistic, 1) < log_level
        )
        return list(self._still_significant(significant, eta, counts, log_level))

    def _still_significant(
        self, strongest_first: Iterable[_Corner], eta: Floats, counts: Counts, log_level: float
    ) -> Iterator[_Corner]:
        """Yield the corners that are significant once those before them are in the model.

        A strong interaction that is missing from the model makes other pairs seem to interact too.
        """
        sizes = counts.sum(axis=0)
        for found in strongest_first:
            corners = self._corners(found)
            residuals = np.bincount(corners, counts[0] - sizes * expit(eta), len(_CORNERS))
            weights = np.maximum(np.bincount(corners, sizes * expit(eta) * expit(-eta), len(_CORNERS)), 1e-9)
            if chi_square_log_p(float(_contrast_statistics(residuals, weights)), 1) < log_level:
                eta = eta + np.clip(residuals / weights, -_LONGEST_STEP, _LONGEST_STEP)[corners]
                yield found


def _contrast_statistics(residuals: Any, weights: Floats) -> Floats:
    """Return the score statistic of the contrast between four corners, whose sums are on the first axis."""
    return np.asarray(np.tensordot([1, -1, -1, 1], residuals / weights, 1) ** 2 / (1 / weights).sum(axis=0))


def _corner_binning(
    data: Dataset, first: Binning, second: Binning, cuts: Sequence[int], corner: int
) -> Binning:
    """Return the binning that sets one corner of two cut predictors against the other three."""

    def halves(binning: Binning, cut: int) -> Grouping:
        is_above = _bin_ranks(binning)[binning.finder.bin_index] > cut
        return replace(as_interaction_side(binning), bin_of=tuple(is_above.astype(int).tolist()))

    cells = Pairs(halves(first, cuts[0]), halves(second, cuts[1]), _CORNERS)
    crossed = one_bin_per_cell(
        interaction_name(first.predictor, second.predictor), data, cells, data.count(cells)
    )
    groups = [*(int(place == corner) for place in range(len(_CORNERS))), 2, 3]
    return replace(crossed.regrouped(groups), method="joint")
