"""Two-by-two interactions for a joint fit: one corner of two predictors against all other rows."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import expit

from woe_core.binning.binning import Binning
from woe_core.binning.interactions import interaction_name, side_of
from woe_core.binning.search.initial_bins import each_cell_alone
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Grouping, Pairs
from woe_core.models.weights import evidence_counts
from woe_core.stats.association import chi_square_log_p
from woe_core.stats.counts import Floats, Indices, pooled

_LEVEL = 0.05
_MIN_SHARE = 0.01
_CORNERS = ((0, 0), (0, 1), (1, 0), (1, 1))


def _ranks(binning: Binning) -> Indices:
    """Ordered bins in their order, and others by risk. A cut between ranks makes the two sides."""
    return (
        np.arange(len(binning.counts))
        if binning.in_order
        else np.argsort(binning.woe[:, 0], kind="stable").argsort()
    )


def _corners(table: Floats) -> Floats:
    """For every two cuts, the sums of the four corners."""
    low = table.cumsum(axis=0).cumsum(axis=1)
    both, first, second = low[:-1, :-1], low[:-1, -1:], low[-1:, :-1]
    return np.array([both, first - both, second - both, low[-1, -1] - first - second + both])


def best_interactions(data: Dataset, binnings: Sequence[Binning], eta: Floats, most: int) -> list[Binning]:
    """By the score test of the contrast between the corners. `eta` is the additive fit, on the models' rows."""
    rows = data.sampled
    taken = {frozenset(binning.cells.columns) for binning in binnings}
    plain = [binning for binning in binnings if not isinstance(binning.cells, Pairs)] if most else []
    counts = evidence_counts(rows)
    sizes = counts.sum(axis=0)
    by_row = counts[0] - sizes * expit(eta), sizes * expit(eta) * expit(-eta), rows.weights / rows.rows
    ranked = [(binning, _ranks(binning)[binning.locate(rows.frame)[0]]) for binning in plain]
    found = []
    tests = 0
    for (a, down), (b, across) in combinations(ranked, 2):
        shape = len(a.counts), len(b.counts)
        cells = down * shape[1] + across
        residuals, weights, shares = (
            _corners(pooled(own, cells, math.prod(shape)).reshape(shape)) for own in by_row
        )
        is_large = (shares >= _MIN_SHARE).all(axis=0)
        name = interaction_name(a.predictor, b.predictor)
        if not is_large.any() or {a.predictor, b.predictor} in taken or name in data.roles:
            continue
        tests += int(is_large.sum())
        weights = np.maximum(weights, 1e-9)
        contrast = np.tensordot([1, -1, -1, 1], residuals / weights, 1)
        statistics = is_large * contrast**2 / (1 / weights).sum(axis=0)
        cuts = np.unravel_index(statistics.argmax(), statistics.shape)
        # The smallest corner is the one that the parents' points can least make up for.
        found.append((float(statistics.max()), a, b, cuts, int(weights[:, cuts[0], cuts[1]].argmin())))
    found.sort(key=lambda own: -own[0])
    significant = (own for own in found[:most] if chi_square_log_p(own[0], 1) < math.log(_LEVEL / tests))
    return [_corner(data, *own[1:]) for own in significant]


def _corner(data: Dataset, first: Binning, second: Binning, cuts: Sequence[np.intp], corner: int) -> Binning:
    def halves(binning: Binning, cut: np.intp) -> Grouping:
        is_above = _ranks(binning)[binning.bin_index] > cut
        return replace(side_of(binning), bin_of=tuple(is_above.astype(int).tolist()))

    cells = Pairs(halves(first, cuts[0]), halves(second, cuts[1]), _CORNERS)
    crossed = each_cell_alone(
        interaction_name(first.predictor, second.predictor), data, cells, data.count(cells)
    )
    groups = [*(int(place == corner) for place in range(len(_CORNERS))), 2, 3]
    return replace(crossed.regrouped(groups), method="joint")
