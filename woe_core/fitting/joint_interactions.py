"""This module finds two-by-two interactions for a joint fit.

Cutting each of two predictors in two divides the rows into four corners. An interaction sets one of those corners
against all other rows.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import expit

from woe_core.binning.binning import Binning
from woe_core.binning.interactions import as_interaction_side, interaction_name
from woe_core.binning.search.initial_bins import one_bin_per_cell
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Grouping, Pairs
from woe_core.models.weights import evidence_counts
from woe_core.stats.association import chi_square_log_p
from woe_core.stats.counts import Floats, Indices, pooled

_SIGNIFICANCE_LEVEL = 0.05
_MIN_CORNER_SHARE = 0.01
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


def best_interactions(data: Dataset, binnings: Sequence[Binning], eta: Floats, most: int) -> list[Binning]:
    """Return the strongest significant interactions, each as a binning, the strongest first.

    Each pair of predictors is cut where the score test of the contrast between its corners is largest. The level of
    the test is divided by the number of all the cuts that were tried.

    Args:
        data: the training rows.
        binnings: the binnings already in the model.
        eta: the log odds of the additive fit, for the rows that models are fitted on (`data.sampled`).
        most: the largest number of interactions to return.
    """
    rows = data.sampled
    taken = {frozenset(binning.cells.columns) for binning in binnings}
    main_effects = [binning for binning in binnings if not isinstance(binning.cells, Pairs)] if most else []
    counts = evidence_counts(rows)
    sizes = counts.sum(axis=0)
    by_row = counts[0] - sizes * expit(eta), sizes * expit(eta) * expit(-eta), rows.weights / rows.rows
    ranked = [
        (binning, _bin_ranks(binning)[binning.finder.locate(rows.frame)[0]]) for binning in main_effects
    ]
    candidates = []
    tests = 0
    for (a, down), (b, across) in combinations(ranked, 2):
        shape = len(a.counts), len(b.counts)
        cells = down * shape[1] + across
        residuals, weights, shares = (
            _corner_sums(pooled(row_values, cells, math.prod(shape)).reshape(shape)) for row_values in by_row
        )
        is_large = (shares >= _MIN_CORNER_SHARE).all(axis=0)
        name = interaction_name(a.predictor, b.predictor)
        if not is_large.any() or {a.predictor, b.predictor} in taken or name in data.roles:
            continue
        tests += int(is_large.sum())
        weights = np.maximum(weights, 1e-9)
        contrast = np.tensordot([1, -1, -1, 1], residuals / weights, 1)
        statistics = is_large * contrast**2 / (1 / weights).sum(axis=0)
        cuts = np.unravel_index(statistics.argmax(), statistics.shape)
        # Choose the corner with the least information: it is the one that the two predictors' separate points can
        # least make up for.
        candidates.append((float(statistics.max()), a, b, cuts, int(weights[:, cuts[0], cuts[1]].argmin())))
    candidates.sort(key=lambda candidate: -candidate[0])
    significant = (
        candidate
        for candidate in candidates[:most]
        if chi_square_log_p(candidate[0], 1) < math.log(_SIGNIFICANCE_LEVEL / tests)
    )
    return [_corner_binning(data, *candidate[1:]) for candidate in significant]


def _corner_binning(
    data: Dataset, first: Binning, second: Binning, cuts: Sequence[np.intp], corner: int
) -> Binning:
    """Return the binning that sets one corner of two cut predictors against the other three."""

    def halves(binning: Binning, cut: np.intp) -> Grouping:
        is_above = _bin_ranks(binning)[binning.finder.bin_index] > cut
        return replace(as_interaction_side(binning), bin_of=tuple(is_above.astype(int).tolist()))

    cells = Pairs(halves(first, cuts[0]), halves(second, cuts[1]), _CORNERS)
    crossed = one_bin_per_cell(
        interaction_name(first.predictor, second.predictor), data, cells, data.count(cells)
    )
    groups = [*(int(place == corner) for place in range(len(_CORNERS))), 2, 3]
    return replace(crossed.regrouped(groups), method="joint")
