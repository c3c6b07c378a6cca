"""Collapsing a predictor's levels pair by pair, and the guides to where to stop."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.describe import SMALL_BIN
from woe_core.binning.start import Missing, Preparation, Start, prepare
from woe_core.data.classing import DEFAULT_CLASSES, Classing, ClassingMethod
from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError, check_option, check_range, check_whole, counted, listed
from woe_core.stats.concordance import c_statistic
from woe_core.stats.counts import Counts, Floats, ratio
from woe_core.stats.merge_tree import MergeTree, figures_by_iteration
from woe_core.stats.merging import (
    SPLITTING,
    Criterion,
    Merge,
    Mode,
    greedy_merges,
    groups_after,
    undone_splits,
    woe_gaps,
)
from woe_core.stats.summary import correlations_by_pair
from woe_core.stats.validation import holdout_figures_by_iteration, psi_by_iteration
from woe_core.stats.woe import ZeroCells, is_monotone

NOTABLE_DROP = 0.01
X_FLOOR, X_WEAK = 0.540, 0.550
DEFAULT_GAP = 0.1


class Guide(NamedTuple):
    name: str
    iteration: int
    meaning: str


@dataclass(frozen=True, eq=False, repr=False)
class CollapsePath:
    """Every iteration of one collapse. Iteration 1 is the table as it stands."""

    start: Start
    merges: list[Merge]
    criterion: Criterion
    min_gap: float

    def __len__(self) -> int:
        return len(self.merges) + 1

    def __repr__(self) -> str:
        return f"<CollapsePath of {self.start.binning.predictor!r}: {counted(len(self), 'iteration')}>"

    def at(self, iteration: int) -> Binning:
        return self.binning_at(iteration).checked()

    def binning_at(self, iteration: int) -> Binning:
        """Even one whose zero cells are refused."""
        check_whole("The iteration", iteration, 1, len(self))
        groups = groups_after(self.merges[: iteration - 1], self.start.mergeable)
        return replace(self.start.grouped(groups), method="collapse")

    @property
    def history(self) -> pd.DataFrame:
        """The statistics of each iteration. `u_drop` is the share of U lost since the one before."""
        return self._history.copy(deep=False)

    @cached_property
    def tree(self) -> MergeTree:
        """Every bin of every iteration."""
        return MergeTree(len(self.start.counts), self.merges)

    @cached_property
    def node_labels(self) -> list[str]:
        """The label of each bin in `tree`."""
        binning = self.start.binning
        members = [binning.members[number] for number in binning.filled]
        for left, right in self.tree.children:
            members.append(sorted(members[left] + members[right]))
        merged = [binning.cells.label(cells) for cells in members[self.tree.rows :]]
        return [*(binning.labels[number] for number in binning.filled), *merged]

    @cached_property
    def _history(self) -> pd.DataFrame:
        figures = figures_by_iteration(self.tree, self.start.counts, self.start.evidence)
        history = pd.DataFrame(figures, pd.RangeIndex(1, len(self) + 1, name="iteration"))
        history.insert(0, "bins", self.tree.present.sum(axis=1))
        shapes = self._figures_of_shape().set_axis(history.index)
        history.insert(3, "c_stat", shapes.pop("c_stat"))
        history["smallest_bin"] = self._smallest_bins()
        history["monotone"] = shapes.pop("monotone")
        for name, correlations in shapes.items():
            history.insert(list(history.columns).index("deviance"), name, correlations)
        labels = self.node_labels
        merged = [f"{labels[left]} + {labels[right]}" for left, right in self.tree.children]
        before = history["u"].shift()
        history.insert(1, "merged", ["", *merged])
        history.insert(3, "u_drop", np.maximum(ratio(before - history["u"], before.round(14)), 0))
        return history.assign(woe_gap=self._smallest_gaps()) if self.criterion == "woe_gap" else history

    @cached_property
    def suggested(self) -> int:
        """The iteration before U first drops by 1% or more; `chi2` and `woe_gap` have rules of their own."""
        history = self._history
        if self.criterion == "chi2":
            return int(history["chi2_log_p"].argmin()) + 1
        if self.criterion == "woe_gap":
            return self._first(history["woe_gap"] > self.min_gap) or len(self)
        return (self._first(history["u_drop"] >= NOTABLE_DROP) or len(self) + 1) - 1

    @cached_property
    def guides(self) -> list[Guide]:
        """The aids to choosing a stop that this path has."""
        history, drops = self._history, self._history["u_drop"]
        reasons = {"chi2": "Pearson's p is smallest", "woe_gap": f"every WOE gap exceeds {self.min_gap:g}"}
        jump = self._first((drops - drops.shift() >= NOTABLE_DROP) & (drops >= 2 * drops.shift()))
        guides = [
            Guide(
                "suggested",
                self.suggested,
                reasons.get(self.criterion, "the last before U drops by 1% or more"),
            ),
            Guide("jump", jump - 1, "the last before the drop in U doubles and rises by a point or more"),
            Guide("monotone", self._first(history["monotone"]), "the first whose WOE moves one way only"),
            Guide(
                "x floor", int((history["x_stat"] > X_FLOOR).sum()), f"the last with x above {X_FLOOR:.3f}"
            ),
            Guide(
                "size",
                self._first(history["smallest_bin"] >= SMALL_BIN),
                f"the first with at least {SMALL_BIN} rows in each bin that can merge",
            ),
        ]
        return [guide for guide in guides if guide.iteration > 0]

    @property
    def is_weak(self) -> bool:
        return bool(self._history["x_stat"].iloc[0] < X_WEAK)

    def on_holdout(self, holdout: Dataset) -> pd.DataFrame:
        """U, x-statistic and IV that each iteration's training rates reach on other rows."""
        evidence = self.start.evidence.for_search()
        figures = holdout_figures_by_iteration(*self._beside(holdout), evidence)
        return pd.DataFrame(figures, index=self._history.index)

    def psi_of(self, holdout: Dataset) -> Floats:
        """The PSI of other rows in each iteration's bins."""
        return psi_by_iteration(*self._beside(holdout))

    def _beside(self, holdout: Dataset) -> tuple[MergeTree, Counts, Counts]:
        """The bins without training rows come last, since the holdout may have rows there."""
        binning = self.start.binning
        order = np.argsort(~binning.counts.any(axis=1), kind="stable")
        return MergeTree(len(order), self.merges), binning.counts[order], binning.count(holdout)[order]

    @staticmethod
    def _first(holds: "pd.Series[bool]") -> int:
        return int(holds.argmax()) + 1 if holds.any() else 0

    def _tables(self, counts: Counts) -> Iterator[Counts]:
        counts, alive = counts.copy(), np.ones(len(counts), dtype=bool)
        yield counts[alive]
        for kept, gone in self.merges:
            counts[kept] += counts[gone]
            alive[gone] = False
            yield counts[alive]

    def ordered_bins(self) -> Iterator[int]:
        """For each iteration, how many leading bins are stretches of an ordered predictor; else 0."""
        binning = self.start.binning
        regular = int(binning.regular[binning.filled].sum())
        stretches = list(range(regular)) if binning.in_order else []
        yield len(stretches)
        for kept, gone in self.merges:
            if gone in stretches:
                neighbours = stretches[stretches.index(gone) - 1] == kept
                stretches = [row for row in stretches if row != gone] if neighbours else []
            yield len(stretches)

    def _figures_of_shape(self) -> pd.DataFrame:
        """Those that are no sum over bins, and so need each iteration's own table."""
        evidence, binary = self.start.evidence, self.start.binning.target.is_binary
        if binary and not self.start.binning.in_order:
            return pd.DataFrame({"c_stat": np.nan, "monotone": False}, index=range(len(self)))
        return pd.DataFrame(
            {
                "c_stat": c_statistic(table, ordered) if binary and ordered else np.nan,
                "monotone": bool(ordered) and is_monotone(evidence.for_search().woe(table[:ordered])),
                **({} if binary else correlations_by_pair(table, evidence)),
            }
            for table, ordered in zip(self._tables(self.start.counts), self.ordered_bins(), strict=True)
        )

    def _smallest_bins(self) -> Floats:
        sizes = self.tree.counts(self.start.counts).sum(axis=1)
        sizes[self.start.mergeable : self.tree.rows] = np.inf
        smallest = np.where(self.tree.present, sizes, np.inf).min(axis=1)
        return np.where(np.isfinite(smallest), smallest, np.nan)

    def _smallest_gaps(self) -> list[float]:
        """Under this criterion, the gap of the pair that merges next; at the end, of the last two bins."""
        counts, evidence = self.start.counts, self.start.evidence.for_search()
        last = sorted(set(range(self.start.mergeable)) - {gone for _, gone in self.merges})
        gaps = []
        for kept, gone in [*self.merges, *([last] if len(last) == 2 else [])]:
            gaps.append(float(woe_gaps(*evidence.woe(counts[[kept, gone]]))))
            counts[kept] += counts[gone]
        return gaps or [np.nan]


def collapse(
    data: Dataset,
    predictor: str | Binning,
    *,
    mode: Mode | None = None,
    criterion: Criterion = "ll",
    top_down: bool = False,
    min_gap: float = DEFAULT_GAP,
    missing: Missing = "join",
    zero_cells: ZeroCells = "spread",
    classing: ClassingMethod = "frequency",
    classes: int = DEFAULT_CLASSES,
    rare_share: float = 0.0,
) -> CollapsePath:
    """Merge, again and again, the eligible pair that leaves the best criterion, down to two bins.

    Args:
        predictor: a column, or a `Binning` (such as an interaction) whose bins are the levels.
        mode: "adjacent" merges neighbours only, "any" every pair. By default, adjacent where there is an order.
        criterion: "ll", "iv", "min_iv", "max_iv", "chi2", "gini" or "woe_gap".
        top_down: split from the top instead, by "ll", "iv", "chi2" or "gini". The iterations undo the splits.
        min_gap: for "woe_gap", suggest stopping once every gap is larger.
        missing: missing and special levels may "join" any bin (in mode "any"), or stay "alone";
            "drop" leaves the missing rows out.
        zero_cells: "spread", "add_one" or "refuse".
        classing, classes: how a numeric column is first cut: by "frequency", "width" or "tree".
        rare_share: levels with a smaller share of the rows are pooled first.
    """
    how = Preparation(mode, missing, zero_cells, Classing(classing, classes), rare_share)
    return collapse_from(prepare(data, predictor, how), criterion, min_gap, top_down)


def collapse_from(start: Start, criterion: Criterion, min_gap: float, top_down: bool = False) -> CollapsePath:
    check_option("criterion", criterion, Criterion)
    check_range("min_gap", min_gap, 0)
    evidence = start.evidence.for_search()
    if not top_down:
        merges = greedy_merges(start.counts, start.mergeable, evidence, criterion, start.mode)
    elif criterion in SPLITTING:
        merges = undone_splits(start.counts[: start.mergeable], evidence, criterion, start.mode)
    else:
        raise WoeError(f"Splitting from the top cannot use {criterion!r}. Choose from {listed(SPLITTING)}.")
    return CollapsePath(start, merges, criterion, min_gap)
