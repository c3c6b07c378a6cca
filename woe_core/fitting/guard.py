"""The guard is a test of a binned predictor that allows for the search which made its bins.

Fifty levels of noise, merged into six bins, look like a strong term. So the levels are tested as they were before
the search. Bins that are far beyond chance among all the ways to group those levels pass too.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import gammaln

from woe_core.binning.binning import Binning
from woe_core.data.classing import DEFAULT_CLASSES, Classing, class_starts
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals, Pairs
from woe_core.fitting.added_dummies import ScoreTests
from woe_core.fitting.design import Design
from woe_core.fitting.newton import fit_logit
from woe_core.models.curve import Curve
from woe_core.models.terms import Effect
from woe_core.stats.association import chi_square_log_p, chi_square_p
from woe_core.stats.counts import Floats, Indices, Mask, compact
from woe_core.stats.grouping.thin import is_thin, least_rows

# The significance level at which the papers screen predictors.
GUARD_LEVEL = 0.15

_TESTED_CLASSES = 5
# The guard makes two tests. This share of the significance level goes to the test of the unmerged levels, and the
# rest to the test of the bins.
_SHARE_OF_LEVELS = 0.8
_CUTS_SEARCHED = 100
_MIN_POOLED_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Unmerged:
    """This describes a binned predictor as it was before the search for its bins.

    Attributes:
        groups: each row's unmerged level, or its class if the predictor is numeric or ordered.
        bins: each row's bin.
        trend: each group's centred rank for an ordered predictor, and None for any other.
        log_groupings: the log of the number of ways to make such bins.
        parents: for an interaction, each row's bin in each of its two parents.
        more_rows: how many times as many rows made the bins, where a model has only a sample of them.
        unused: the rows that the bins leave out or set to WOE 0, whose own effect must not count for the term. It is
            None if they are too few to matter.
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
    """A verdict is the guard's p-value for a term, with its objection, which is empty if the term may enter.

    A term `is_one_of_many` if it would pass alone, and fails only because of the number of candidates.
    """

    p_value: float
    objection: str
    is_one_of_many: bool = False


def unmerged_levels(effect: Effect, data: Dataset) -> Unmerged | None:
    """Return a term's levels as they were before the search, or None if there was no search to allow for.

    That is so for a curve, and for bins in which nothing was merged.

    Args:
        effect: any term.
        data: the rows of the model.
    """
    if isinstance(effect.term, Curve):
        return None
    binning = effect.term.binning
    cells = binning.cells.locate(data.frame)
    bins = binning.finder.bin_index[cells]
    is_regular = cells < binning.cells.regular
    values = cells[is_regular].astype(float)
    if isinstance(binning.cells, Intervals):
        numbers = binning.cells.numbers(data.frame)[0]
        values = numbers[is_regular].astype(float)
    if data.counted.outcomes.weights is None:
        distinct, masses = np.unique(values, return_counts=True)
    else:
        distinct, places = np.unique(values, return_inverse=True)
        masses = np.bincount(places, data.counted.outcomes.weights[is_regular])

    @cache
    def in_classes(classes: int) -> Indices:
        """Return each row's group when the ordinary values are cut into this many classes of about equal size.

        Missing values and each special code are groups of their own.
        """
        starts = class_starts(distinct, masses[:, None].astype(float), Classing(classes=max(2, classes)))
        groups = cells + len(starts) + 1
        groups[is_regular] = Intervals("", tuple(distinct[starts[starts < len(distinct)]])).of_numbers(values)
        return groups

    regular_bins = int(np.count_nonzero(np.bincount(bins[is_regular])))
    parents = _parent_bins(binning, data)

    def finest() -> Indices:
        return in_classes(DEFAULT_CLASSES) if isinstance(binning.cells, Intervals) else cells

    if not parents and binning.cells.ordered and _is_same_partition(in_classes(regular_bins), bins):
        return None
    if not parents and _is_same_partition(finest(), bins):
        return None
    groups = _with_thin_pooled(
        in_classes(_TESTED_CLASSES) if binning.layout.in_order else finest(), bins, data
    )
    trend = None
    if binning.layout.in_order:
        trend = np.zeros(groups.max() + 1)
        trend[groups[is_regular]] = groups[is_regular] - groups[is_regular].sum() / max(1, is_regular.sum())
        log_groupings = _log_binomial(min(len(distinct), _CUTS_SEARCHED) - 1, regular_bins - 1)
    else:
        sizes = np.bincount(bins[np.unique(groups, return_index=True)[1]])
        labellings = gammaln(sizes.sum() + 1) - gammaln(sizes + 1).sum()
        log_groupings = float(labellings) + _log_binomial(sizes.sum() - 1, int(np.count_nonzero(sizes)) - 1)
    more_rows = (1 / data.evidence.effective_totals).sum() / (1 / binning.evidence.effective_totals).sum()
    unused = (binning.figures.is_neutral | ~binning.counts.any(axis=1))[bins]
    is_notable = unused.sum() >= least_rows(data.evidence.effective_totals) and unused.any()
    return Unmerged(
        compact(groups),
        compact(bins),
        trend,
        log_groupings,
        parents,
        max(1.0, float(more_rows)),
        unused if is_notable else None,
    )


def _parent_bins(binning: Binning, data: Dataset) -> tuple[Indices, ...]:
    """Return each row's bin in each of an interaction's two parents, or nothing for any other binning."""
    cells = binning.cells
    sides = (cells.first, cells.second) if isinstance(cells, Pairs) else ()
    return tuple(np.take(side.bin_of, side.cells.locate(data.frame)) for side in sides)


def _is_same_partition(groups: Indices, bins: Indices) -> bool:
    """Return whether the groups and the bins divide the rows in the same way."""
    bin_of = np.full(groups.max(initial=0) + 1, -1)
    bin_of[groups] = bins
    used = bin_of[bin_of >= 0]
    return len(set(used.tolist())) == len(used) and bool((bin_of[groups] == bins).all())


def _with_thin_pooled(groups: Indices, bins: Indices, data: Dataset) -> Indices:
    """Return each row's group after pooling the thin levels, which are those with too few rows for a WOE.

    Thin levels count as one if the bins treat most of them so, or if they are few. If the search told many of them
    apart, so must the test.
    """
    _, firsts, groups = np.unique(groups, return_index=True, return_inverse=True)
    evidence = data.evidence
    counts = evidence.effective(
        data.counted.outcomes.count(groups, len(firsts)) * data.counted.population_factors
    )
    thin = is_thin(counts, evidence.effective_totals)
    if not thin.any():
        return groups
    is_pooled = thin & (bins[firsts] == np.bincount(bins[firsts][thin]).argmax())
    if is_pooled.sum() < _MIN_POOLED_SHARE * thin.sum() and thin.sum() > _TESTED_CLASSES:
        return groups
    # A pool that is itself thin would make the chi-square too large, so it joins the largest level.
    is_pool_thin = is_thin(counts[thin].sum(axis=0), evidence.effective_totals)
    pool = counts.sum(axis=1).argmax() if is_pool_thin else thin.argmax()
    return np.unique(np.where(thin, pool, np.arange(len(thin))), return_inverse=True)[1][groups]


def _log_binomial(things: int, chosen: int) -> float:
    """Return the log of the number of ways to choose `chosen` of `things`, with both clipped to a valid range."""
    chosen = min(max(chosen, 0), max(things, 0))
    return float(gammaln(max(things, 0) + 1) - gammaln(chosen + 1) - gammaln(max(things, 0) - chosen + 1))


@dataclass(frozen=True, eq=False)
class Guard:
    """This judges terms against one fitted model that lacks them.

    Attributes:
        others: the design of that model.
        eta: the fitted linear predictors, equations by rows.
        term_eta: the part of `eta` that is the judged term's, if that was fitted with it.
    """

    others: Design
    eta: Floats
    term_eta: Floats | float = 0.0

    @cached_property
    def _tests(self) -> ScoreTests:
        others = self.others
        return ScoreTests(
            others.matrix(), others.unequal, others.counts, others.kind, self.eta, self.term_eta
        )

    def _tests_given(self, controls: list[Indices | Mask], are_unequal: bool) -> ScoreTests:
        """Return the tests against the model that also has dummies for each of these groupings of the rows."""
        others = self.others
        dummies = [np.equal.outer(np.unique(side)[1:], side) for side in controls]
        matrix = np.vstack([others.matrix(), *dummies])
        unequal = np.append(others.unequal, np.full(len(matrix) - len(others.unequal), are_unequal))
        eta = fit_logit(matrix, unequal, others.counts, others.kind).coefficients.T @ matrix
        return ScoreTests(matrix, unequal, others.counts, others.kind, eta)

    def judge(self, levels: Unmerged, effect: Effect, gain: float) -> Verdict:
        """Judge whether a term adds more to the model than the search for its bins would find in noise.

        Args:
            levels: the term's levels before the search.
            effect: the term.
            gain: the deviance that the term saves.
        """
        controls: list[Indices | Mask] = [
            *levels.parents,
            *([] if levels.unused is None else [levels.unused]),
        ]
        tests = self._tests_given(controls, effect.unequal) if controls else self._tests
        statistic, df = tests.of_groups(levels.groups, effect.unequal)
        p_of_levels = chi_square_p(statistic, df)
        if levels.trend is not None:
            # Most weak effects are trends. The test of the classes spreads a trend over all its degrees of freedom,
            # so the trend is also tested alone.
            of_trend = tests.of_column(levels.trend.take(levels.groups), effect.unequal)
            p_of_levels = 2 * min(p_of_levels, chi_square_p(*of_trend))
        bins_df = (np.count_nonzero(np.bincount(levels.bins)) - 1) * (len(self.eta) if effect.unequal else 1)
        log_p_of_bins = chi_square_log_p(
            *(tests.of_groups(levels.bins, effect.unequal) if controls else (gain, int(bins_df)))
        )
        p_of_bins = math.exp(min(0, log_p_of_bins + levels.log_groupings)) / (1 - _SHARE_OF_LEVELS)
        p_value = min(1.0, p_of_levels / _SHARE_OF_LEVELS, p_of_bins)
        if p_value >= GUARD_LEVEL:
            return Verdict(p_value, _chance_text(levels, p_value))
        if p_of_bins >= GUARD_LEVEL and _is_mostly_noise(statistic, df, levels):
            thin = (
                "differ, but are so thin that their WOE is more noise than signal. Pool more of them first."
            )
            return Verdict(p_value, f"Its {levels.groups.max() + 1:,} levels {thin}")
        return Verdict(p_value, "")


def _is_mostly_noise(statistic: float, df: int, levels: Unmerged) -> bool:
    """Return whether the WOE of unordered levels is more noise than signal.

    A level's own estimate beats the average only if the chi-square is at least twice its degrees of freedom. A
    margin for sampling error is allowed, in the term's favour.
    """
    signal = statistic / df - 1
    error = 2 * math.sqrt(2 / df)
    return levels.trend is None and signal * levels.more_rows < 1 - error


def _chance_text(levels: Unmerged, p_value: float) -> str:
    """Return the objection to a term whose effect is no larger than chance would give."""
    if levels.parents:
        return f"It adds nothing beyond chance to its two parents (p = {p_value:.2f})."
    subject = (
        f"Its {levels.groups.max() + 1:,} unmerged levels"
        if levels.trend is None
        else "Five equal-sized classes of its values"
    )
    return f"{subject} add nothing beyond chance (p = {p_value:.2f}), so its bins may fit noise."
