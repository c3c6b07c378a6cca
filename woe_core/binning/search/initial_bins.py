"""This module makes the table that screening and every search start from: fine classes or levels, rare ones pooled.

A bin is a group of cells. A cell is one interval, level, pair or special code, or the place of missing or of unseen
values. Intervals, levels and pairs are called regular. A neutral bin has its WOE set to 0, and a thin one has too
few rows for a WOE of its own.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.pooling import with_small_levels_pooled, with_tiny_bins_neutral
from woe_core.data.classing import Classing
from woe_core.data.columns.special_codes import CodeGroup
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.data.lookup.cells import AnyCells, Levels
from woe_core.errors import WoeError, check_option, check_range
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, Mask, pooled
from woe_core.stats.grouping.merging import Mode
from woe_core.stats.summary import headline_statistics
from woe_core.stats.woe import Evidence, ZeroCells
from woe_core.values.dates import Period
from woe_core.wording import counted

Missing = Literal["join", "alone", "drop"]
# The choices for missing rows where no search is made, so that they cannot join another bin.
MissingRows = Literal["keep", "drop"]


@dataclass(frozen=True)
class Preparation(PicklesFieldsOnly):
    """A preparation holds the options that decide a predictor's initial bins.

    Attributes:
        mode: "adjacent" merges neighbours only, and "any" all bins. None means adjacent where there is an order.
        missing: missing and special values may "join" a bin in mode "any", or stay "alone". "drop" leaves the
            missing rows out.
        zero_cells: the rule for the WOE of a bin that lacks a target level.
        classing: how a numeric column is cut into fine classes.
        rare_share, min_count, min_events: levels with a smaller share, fewer rows or fewer events are pooled.
        keep_thin: pool no thin levels, and let tiny missing and special bins keep their WOE.
    """

    mode: Mode | None = None
    missing: Missing = "join"
    zero_cells: ZeroCells = "half_row"
    classing: Classing = Classing()
    rare_share: float = 0.0
    min_count: float = 0.0
    min_events: float = 0.0
    keep_thin: bool = False

    def __post_init__(self) -> None:
        check_option("mode", self.mode or "any", Mode)
        check_option("missing", self.missing, Missing)
        check_option("zero_cells", self.zero_cells, ZeroCells)
        check_range("rare_share", self.rare_share, 0, 1)
        check_range("min_count", self.min_count, 0)
        check_range("min_events", self.min_events, 0)

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Keep the rule of release 1.0, which pooled no thin levels, for what that release pickled."""
        return {"keep_thin": True} | state


@dataclass(frozen=True, eq=False)
class InitialBins(PicklesFieldsOnly):
    """This presents the bins that hold rows as a table, whose first `mergeable` rows a search may group.

    `population_factors` are the weights that give the data the population's event rate. A search divides them out,
    so that a least share is a share of the sample, and no bin moves when that rate changes. `by_period` has the
    counts by row of the table, period and target level, if the search needs them.
    """

    binning: Binning
    mode: Mode
    mergeable: int
    population_factors: Floats | float = 1.0
    by_period: Counts | None = None

    @cached_property
    def bins(self) -> Indices:
        """Return the number of the bin in each row of the table. Neutral missing and special bins come last."""
        filled = self.binning.figures.filled
        return filled[np.argsort(_stays_neutral(self.binning)[filled], kind="stable")]

    @property
    def counts(self) -> Counts:
        """Return the table's counts, by row and target level."""
        return self.binning.counts[self.bins]

    @property
    def neutral(self) -> Mask:
        """Return a mask of the table's rows that have WOE 0 until they merge."""
        return self.binning.figures.is_neutral[self.bins]

    @property
    def evidence(self) -> Evidence:
        return self.binning.evidence

    def with_periods(self, data: Dataset, date: str | None, period: Period) -> "InitialBins":
        """Return these bins with their counts in each period of a column of dates, or unchanged without a column."""
        if date is None:
            return self
        data.target.require("stable_bins")
        binning = self.binning
        counts, periods = data.counted.count_by_period(binning.cells, str(date), period)
        if len(periods) < 2:
            raise WoeError(
                f"The training rows have dates of {counted(len(periods), period)} in {date!r}, so there is nothing to "
                "compare. Choose a shorter period, or another column."
            )
        bins = np.equal.outer(self.bins, binning.bin_of)
        if binning.drops_missing:
            bins[:, binning.cells.missing] = False
        return replace(self, by_period=np.tensordot(bins, counts, 1))

    def all_groups(self, groups: Indices) -> Indices:
        """Extend the groups of the table's first rows with a new group for each remaining row."""
        return np.concatenate(
            [groups, groups.max(initial=-1) + 1 + np.arange(len(self.counts) - len(groups))]
        )

    def grouped(self, groups: Indices) -> Binning:
        """Return the binning in which the table's first rows are joined as `groups` says."""
        return self.binning.joined(self.bins[: len(groups)], groups)

    def figures(self, groups: Indices) -> dict[str, float]:
        """Return the headline statistics of the table once its first rows are joined as `groups` says."""
        row_groups = self.all_groups(groups)
        is_neutral = (np.bincount(row_groups, self.neutral) > 0) & (np.bincount(row_groups) == 1)
        return headline_statistics(pooled(self.counts, row_groups), self.evidence, is_neutral)


def _stays_neutral(binning: Binning) -> Mask:
    """Return a mask of the missing and special bins with WOE 0, which take no part in a search."""
    return binning.figures.is_neutral & ~binning.layout.regular


def one_bin_per_cell(predictor: str, data: Dataset, cells: AnyCells, counts: Counts) -> Binning:
    """Return a binning with a bin for each cell, given the counts by cell and target level."""
    empty = Binning(predictor, data.target, cells, (), (), row_weights=data.evidence.row_weights)
    return empty.regrouped(range(cells.size), cells, counts)


def fine_bins(data: Dataset, predictor: str, classing: Classing) -> Binning:
    """Return a binning with a bin for each fine class or level, and for each special code or group of them."""
    binning = one_bin_per_cell(predictor, data, *data.fine_table(predictor, classing))
    return with_codes_grouped(binning, data.role(predictor).special_groups)


def prepare(data: Dataset, predictor: str | Binning, how: Preparation) -> InitialBins:
    """Return the initial bins of a search, with small levels pooled and tiny missing and special bins neutral.

    Args:
        data: the training rows.
        predictor: a column's name, or a binning whose bins serve as the levels.
        how: the options.
    """
    check_outcomes(data)
    if isinstance(predictor, Binning):
        predictor.check_target(data)
        binning = _without_empty_intervals(replace(predictor, hand_woe=()))
    else:
        binning = fine_bins(data, str(predictor), how.classing)
    mode = how.mode or ("adjacent" if binning.cells.ordered else "any")
    if mode == "adjacent" and isinstance(binning.cells, Levels):
        binning = replace(binning, cells=replace(binning.cells, ordered=True))
    if how.missing == "drop":
        binning = without_missing(binning)
    binning = replace(binning, zero_cells="spread").checked()
    if not how.keep_thin:
        binning = with_tiny_bins_neutral(binning)
    binning = with_small_levels_pooled(
        binning,
        in_order=mode == "adjacent" or binning.cells.ordered,
        share=how.rare_share,
        rows=how.min_count,
        events=how.min_events,
        # Thin levels are pooled only in mode "any". Where only neighbours merge, a thin level can only join similar
        # values, whatever its outcome.
        thin=mode == "any" and not how.keep_thin,
    )
    may_merge = (
        ~_stays_neutral(binning) if mode == "any" and how.missing != "alone" else binning.layout.regular
    )
    mergeable = int(may_merge[binning.figures.filled].sum())
    return InitialBins(
        replace(binning, zero_cells=how.zero_cells), mode, mergeable, data.counted.population_factors
    )


def prepare_for_draft(data: Dataset, predictor: str | Binning, how: Preparation) -> InitialBins:
    """Do as `prepare` does, but keep the missing rows if the predictor has no WOE without them.

    When all predictors are binned at once, one sparse column must not stop the rest.
    """
    if isinstance(predictor, Binning) or not needs_missing_rows(data, predictor, how):
        return prepare(data, predictor, how)
    initial = prepare(data, predictor, replace(how, missing="alone"))
    remarks = (*initial.binning.remarks, "Its missing rows are kept, since the others lack a target level.")
    return replace(initial, binning=replace(initial.binning, remarks=remarks))


def needs_missing_rows(data: Dataset, predictor: str, how: Preparation) -> bool:
    """Return whether missing rows are to be dropped, although some target level has no other rows."""
    cells, counts = data.fine_table(predictor, how.classing)
    return how.missing == "drop" and not counts[: cells.missing].any(axis=0).all()


def with_codes_grouped(binning: Binning, groups: tuple[CodeGroup, ...]) -> Binning:
    """Return the binning with one named bin for each declared group of special codes."""
    if not groups:
        return binning
    cells = binning.cells
    bins = np.array(binning.bin_of)
    for number, (_, codes) in enumerate(groups, len(bins)):
        bins[[cells.regular + cells.special.index(code) for code in codes]] = number
    names = tuple(enumerate((name for name, _ in groups), len(bins)))
    return replace(binning, names=names).regrouped(bins)


def without_missing(binning: Binning) -> Binning:
    """Return the binning with its missing rows left out of the counts, and a remark on how many they were."""
    counts = binning.by_cell.copy()
    left_out = counts[binning.cells.missing].sum()
    counts[binning.cells.missing] = 0
    remark = (f"{counted(left_out, 'row')} with a missing value left out.",) if left_out else ()
    missing_left_out = binning.missing_left_out if binning.drops_missing else float(left_out)
    changes = {
        "drops_missing": True,
        "missing_left_out": missing_left_out,
        "remarks": binning.remarks + remark,
    }
    return binning.regrouped(binning.bin_of, binning.cells, counts, **changes)


def _without_empty_intervals(binning: Binning) -> Binning:
    """Join each empty interval to the nearest filled one below it, or to the first filled one if there is none.

    An empty interval left out of the search would keep WOE 0 in the middle of another bin.
    """
    filled = binning.figures.filled_regular
    if not binning.cuts or not len(filled):
        return binning
    bins = np.arange(len(binning.counts))
    bins[binning.layout.regular] = filled[
        np.maximum(filled.searchsorted(bins[binning.layout.regular], "right") - 1, 0)
    ]
    return binning.regrouped(bins[list(binning.bin_of)])
