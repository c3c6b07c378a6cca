"""The guard: a test of a binned predictor that allows for the search which made its bins.

Fifty levels of noise, merged into six bins, look like a strong term. So the levels are tested as they were before
the search. Bins that are far beyond chance among all the ways to group those levels pass too.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln

from woe_core.binning.binning import Binning
from woe_core.data.classing import DEFAULT_CLASSES, Classing, class_starts
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals, Pairs
from woe_core.fitting.added_dummies import score_test
from woe_core.fitting.design import Design
from woe_core.fitting.newton import fit_logit
from woe_core.models.curve import Curve
from woe_core.models.terms import Effect
from woe_core.stats.association import chi_square_log_p, chi_square_p
from woe_core.stats.counts import Floats, Indices, Mask
from woe_core.stats.grouping.thin import is_thin, least_rows

# The level at which the papers screen.
GUARD_LEVEL = 0.15

_CLASSES = 5
# The share of the level that goes to the unmerged levels. The rest goes to the bins.
_SHARE_OF_LEVELS = 0.8
_CUTS_SEARCHED = 100
_MOSTLY = 0.9


@dataclass(frozen=True, eq=False)
class Unmerged:
    """A binned predictor before its search, by row.

    `trend` is the rank of an ordered predictor's class, and None for any other. `log_groupings` is the log of the
    number of ways to make such bins. `parents` has an interaction's two sides. `more_rows` is how many times as many
    rows made the bins, where a model has only a sample of them. `unused` marks the rows that the bins leave out or
    set to WOE 0, whose own effect must not count for the term.
    """

    groups: Indices
    bins: Indices
    trend: Floats | None
    log_groupings: float
    parents: tuple[Indices, ...] = ()
    more_rows: float = 1.0
    unused: Mask | None = None


@dataclass(frozen=True)
class Verdict:
    """`objection` is empty if the term may enter."""

    p_value: float
    objection: str


def unmerged(effect: Effect, data: Dataset) -> Unmerged | None:
    """None if nothing was merged, so that there is no search to pay for.

    Args:
        effect: any term.
        data: the rows of the model.
    """
    if isinstance(effect.term, Curve):
        return None
    binning = effect.term.binning
    cells = binning.cells.locate(data.frame)
    bins = binning.bin_index[cells]
    is_regular = cells < binning.cells.regular
    values = cells[is_regular].astype(float)
    if isinstance(binning.cells, Intervals):
        numbers = binning.cells.numbers(data.frame)[0]
        values = numbers[is_regular].astype(float)
    if data.outcomes.weights is None:
        distinct, masses = np.unique(values, return_counts=True)
    else:
        distinct, places = np.unique(values, return_inverse=True)
        masses = np.bincount(places, data.outcomes.weights[is_regular])

    @cache
    def in_classes(classes: int) -> Indices:
        """Missing and each special code are groups of their own."""
        starts = class_starts(distinct, masses[:, None].astype(float), Classing(classes=max(2, classes)))
        groups = cells + len(starts) + 1
        groups[is_regular] = Intervals("", tuple(distinct[starts[starts < len(distinct)]])).of_numbers(values)
        return groups

    regular_bins = int(np.count_nonzero(np.bincount(bins[is_regular])))
    parents = _parents(binning, data)

    def finest() -> Indices:
        return in_classes(DEFAULT_CLASSES) if isinstance(binning.cells, Intervals) else cells

    if not parents and binning.cells.ordered and _are_alike(in_classes(regular_bins), bins):
        return None
    if not parents and _are_alike(finest(), bins):
        return None
    groups = _with_thin_pooled(in_classes(_CLASSES) if binning.in_order else finest(), bins, data)
    trend = None
    if binning.in_order:
        trend = np.where(is_regular, groups - groups[is_regular].sum() / max(1, is_regular.sum()), 0)
        log_groupings = _log_choices(min(len(distinct), _CUTS_SEARCHED) - 1, regular_bins - 1)
    else:
        sizes = np.bincount(bins[np.unique(groups, return_index=True)[1]])
        labellings = gammaln(sizes.sum() + 1) - gammaln(sizes + 1).sum()
        log_groupings = float(labellings) + _log_choices(sizes.sum() - 1, int(np.count_nonzero(sizes)) - 1)
    more_rows = (1 / data.evidence.effective_totals).sum() / (1 / binning.evidence.effective_totals).sum()
    unused = (binning.is_neutral | ~binning.counts.any(axis=1))[bins]
    is_notable = unused.sum() >= least_rows(data.evidence.effective_totals) and unused.any()
    return Unmerged(
        groups,
        bins,
        trend,
        log_groupings,
        parents,
        max(1.0, float(more_rows)),
        unused if is_notable else None,
    )


def _parents(binning: Binning, data: Dataset) -> tuple[Indices, ...]:
    cells = binning.cells
    sides = (cells.first, cells.second) if isinstance(cells, Pairs) else ()
    return tuple(np.take(side.bin_of, side.cells.locate(data.frame)) for side in sides)


def _are_alike(groups: Indices, bins: Indices) -> bool:
    """Whether they part the rows in the same way."""
    bin_of = np.full(groups.max(initial=0) + 1, -1)
    bin_of[groups] = bins
    used = bin_of[bin_of >= 0]
    return len(set(used.tolist())) == len(used) and bool((bin_of[groups] == bins).all())


def _with_thin_pooled(groups: Indices, bins: Indices, data: Dataset) -> Indices:
    """Thin levels count as one if the bins treat them so. If the search told them apart, so must the test."""
    _, firsts, groups = np.unique(groups, return_index=True, return_inverse=True)
    evidence = data.evidence
    counts = evidence.effective(data.outcomes.count(groups, len(firsts)) * data.population_factors)
    thin = is_thin(counts, evidence.effective_totals)
    if not thin.any():
        return groups
    is_pooled = thin & (bins[firsts] == np.bincount(bins[firsts][thin]).argmax())
    if is_pooled.sum() < _MOSTLY * thin.sum() and thin.sum() > _CLASSES:
        return groups
    # A pool that is thin itself would make the chi-square too large.
    is_pool_thin = is_thin(counts[thin].sum(axis=0), evidence.effective_totals)
    home = counts.sum(axis=1).argmax() if is_pool_thin else thin.argmax()
    return np.unique(np.where(thin, home, np.arange(len(thin))), return_inverse=True)[1][groups]


def _log_choices(things: int, chosen: int) -> float:
    chosen = min(max(chosen, 0), max(things, 0))
    return float(gammaln(max(things, 0) + 1) - gammaln(chosen + 1) - gammaln(max(things, 0) - chosen + 1))


def judge(
    levels: Unmerged, effect: Effect, others: Design, eta: Floats, gain: float, own_part: Floats | float = 0.0
) -> Verdict:
    """Whether a term adds to a model more than its search would find in noise.

    Args:
        levels, effect: the term.
        others: the model without it.
        eta: the fitted equations, by rows.
        gain: the deviance that the term saves.
        own_part: the term's part of `eta`, if that was fitted with it.
    """
    matrix = others.matrix()
    unequal = others.unequal
    given = [*levels.parents, *([] if levels.unused is None else [levels.unused])]
    if given:
        dummies = [np.equal.outer(np.unique(side)[1:], side) for side in given]
        matrix = np.vstack([matrix, *dummies])
        unequal = np.append(unequal, np.full(len(matrix) - len(unequal), effect.unequal))
        eta = fit_logit(matrix, unequal, others.counts, others.kind).coefficients.T @ matrix
        own_part = 0.0

    def test(groups: Indices) -> tuple[float, int]:
        return score_test(matrix, unequal, others.counts, others.kind, eta, groups, effect.unequal, own_part)

    statistic, df = test(levels.groups)
    p_of_levels = chi_square_p(statistic, df)
    if levels.trend is not None:
        # Most weak effects are trends, which the classes' test would spread over all its d.f.
        with_trend = np.vstack([matrix, levels.trend]), np.append(unequal, effect.unequal)
        rest = score_test(
            *with_trend, others.counts, others.kind, eta, levels.groups, effect.unequal, own_part
        )
        p_of_levels = 2 * min(p_of_levels, chi_square_p(max(0, statistic - rest[0]), df - rest[1]))
    bins_df = (np.count_nonzero(np.bincount(levels.bins)) - 1) * (len(eta) if effect.unequal else 1)
    log_p_of_bins = chi_square_log_p(*(test(levels.bins) if given else (gain, int(bins_df))))
    p_of_bins = math.exp(min(0, log_p_of_bins + levels.log_groupings)) / (1 - _SHARE_OF_LEVELS)
    p_value = min(1.0, p_of_levels / _SHARE_OF_LEVELS, p_of_bins)
    if p_value >= GUARD_LEVEL:
        return Verdict(p_value, _chance_text(levels, p_value))
    if p_of_bins >= GUARD_LEVEL and _is_mostly_noise(statistic, df, levels):
        thin = "differ, but are so thin that their WOE is more noise than signal. Pool more of them first."
        return Verdict(p_value, f"Its {levels.groups.max() + 1:,} levels {thin}")
    return Verdict(p_value, "")


def _is_mostly_noise(statistic: float, df: int, levels: Unmerged) -> bool:
    """A level's own estimate beats the average only if the chi-square is twice its d.f. One error is allowed for."""
    signal = statistic / df - 1
    error = 2 * math.sqrt(2 / df)
    return levels.trend is None and signal * levels.more_rows < 1 - error


def _chance_text(levels: Unmerged, p_value: float) -> str:
    if levels.parents:
        return f"It adds nothing beyond chance to its two parents (p = {p_value:.2f})."
    parts = (
        f"Its {levels.groups.max() + 1:,} unmerged levels" if levels.trend is None else "Equal classes of it"
    )
    return f"{parts} add nothing beyond chance (p = {p_value:.2f}), so its bins may fit noise."
