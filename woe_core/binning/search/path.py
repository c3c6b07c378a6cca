"""`CollapsePath`: the statistics of every iteration of a collapse, and the guides to where to stop.

A collapse merges two bins at each iteration. U is the uncertainty coefficient: the share of the target's entropy
that the bins explain. A neutral bin is one whose WOE is set to 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.checks.stability import sizes_for_psi
from woe_core.binning.describe import SMALL_BIN, with_predictor_name, zero_cell_notes
from woe_core.binning.search.initial_bins import InitialBins
from woe_core.binning.search.merges import MergeFinder
from woe_core.binning.search.suggestion import ScorecardStop, count_turns
from woe_core.data.dataset import Dataset
from woe_core.display import Plotted
from woe_core.errors import check_whole, warn
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public_members
from woe_core.stats.concordance import c_statistic
from woe_core.stats.counts import Counts, Floats, Indices, Mask, ratio
from woe_core.stats.grouping.cross_validation import cross_validated_figures
from woe_core.stats.grouping.merge_tree import MergeTree, figures_by_iteration
from woe_core.stats.grouping.merging import (
    Criterion,
    Merge,
    groups_after,
    woe_gaps,
)
from woe_core.stats.grouping.small_bins import LeastSize
from woe_core.stats.holdout import holdout_figures_by_iteration, psi_by_iteration
from woe_core.stats.summary import correlations_by_pair
from woe_core.stats.woe import is_monotone
from woe_core.wording import counted

NOTABLE_DROP = 0.01
X_FLOOR = 0.540
X_WEAK = 0.550
# One random division into folds is noisy, and a short path is cheap to repeat.
_REPEATS = 4
_SHORT_PATH = 40


class Guide(NamedTuple):
    """A guide points to an iteration at which one might stop, and says why."""

    name: str
    iteration: int
    meaning: str


@public_members("history suggested why_suggested at on_holdout guides cross_validated plot")
@dataclass(frozen=True, eq=False, repr=False)
class CollapsePath(Plotted, PicklesFieldsOnly):
    """A collapse path holds every iteration of one collapse. Iteration 1 has the initial bins, before any merge."""

    initial: InitialBins
    merges: list[Merge]
    criterion: Criterion
    min_gap: float
    top_down: bool = False
    # A path for a scorecard has a least size of a bin. The papers' procedure has none.
    least: LeastSize | None = None

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Return an old pickle's state in the present form. Release 1.0 called the initial bins `start`."""
        return {"initial" if name == "start" else name: value for name, value in state.items()}

    def __len__(self) -> int:
        return len(self.merges) + 1

    def __repr__(self) -> str:
        return f"<CollapsePath of {self.initial.binning.predictor!r}: {counted(len(self), 'iteration')}>"

    def at(self, iteration: int) -> Binning:
        """Return the bins of one iteration.

        Args:
            iteration: from 1, as in the index of `history`.

        Returns:
            A `Binning`.
        """
        binning = self.binning_at(iteration).checked()
        warn(with_predictor_name(binning.predictor, zero_cell_notes(binning.figures)))
        return binning

    def binning_at(self, iteration: int) -> Binning:
        """Return the bins of one iteration, unchecked and without warnings, even if their zero cells would be
        refused.
        """
        check_whole("The iteration", iteration, 1, len(self))
        groups = groups_after(self.merges[: iteration - 1], self.initial.mergeable)
        return replace(self.initial.grouped(groups), method="collapse")

    @property
    def history(self) -> pd.DataFrame:
        """Return the statistics of each iteration. `u_drop` is the share of U lost since the one before."""
        return self._history.copy(deep=False)

    @cached_property
    def tree(self) -> MergeTree:
        """Return the tree of merges, whose nodes are all the bins of all iterations."""
        return MergeTree(len(self.initial.counts), self.merges)

    @cached_property
    def node_labels(self) -> list[str]:
        """Return the label of each bin in `tree`."""
        binning = self.initial.binning
        members = [binning.members[number] for number in self.initial.bins]
        for left, right in self.tree.children:
            members.append(sorted(members[left] + members[right]))
        merged = [binning.cells.label(cells) for cells in members[self.tree.rows :]]
        return [*(binning.labels[number] for number in self.initial.bins), *merged]

    @cached_property
    def _history(self) -> pd.DataFrame:
        figures = figures_by_iteration(
            self.tree, self.initial.counts, self.initial.evidence, self.initial.neutral
        )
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
        history.insert(1, "merged", ["", *merged])
        history.insert(3, "u_drop", _relative_drops(history["u"]))
        return history.assign(woe_gap=self._smallest_gaps()) if self.criterion == "woe_gap" else history

    @cached_property
    def suggested(self) -> int:
        """Return the iteration before U first drops by 1% or more. `chi2` and `woe_gap` have rules of their own.

        With the scorecard preset, it is the iteration that gains most once each bin and each turn has paid its price.
        """
        history = self._history
        stop = self._scorecard_stop
        if self.criterion == "chi2":
            iteration = int(history["chi2_log_p"].argmin()) + 1
        elif self.criterion == "woe_gap":
            iteration = self._first_iteration(history["woe_gap"] > self.min_gap) or len(self)
        elif stop:
            iteration = stop.best(history["lrcs"].to_numpy(), self._turns())
        else:
            iteration = self._before_a_drop("u")
        return max(iteration, stop.first_allowed) if stop else iteration

    @property
    def why_suggested(self) -> str:
        """Return a sentence on why the suggested iteration is suggested."""
        stop = self._scorecard_stop
        if self.initial.mergeable < 2 or (len(self) == 1 and not stop):
            return "These bins are suggested because there is nothing to merge."
        if self.criterion == "chi2":
            reason = "Pearson's p is smallest here"
        elif self.criterion == "woe_gap" and self._history["woe_gap"][self.suggested] > self.min_gap:
            reason = f"every WOE gap exceeds {self.min_gap:g}"
        elif self.suggested == len(self):
            reason = "no further bin is worth keeping" if len(self) > 1 else "these are the only two"
        elif stop:
            reason = "no other iteration balances fit, few bins and a steady trend better"
        else:
            reason = "the next merge would lower U by 1% or more"
        return f"These bins are suggested because {stop.explain(self.suggested, reason) if stop else reason}."

    @property
    def _scorecard_stop(self) -> ScorecardStop | None:
        return ScorecardStop(self.initial, self.tree, self.least) if self.least else None

    def _turns(self) -> Iterator[int]:
        """Yield how often each iteration's trend changes direction. Bins without an order have no turns."""
        evidence = self.initial.evidence.for_search()
        if not (self.initial.binning.layout.in_order and evidence.family.has_order):
            yield from [0] * len(self)
            return
        for (table, _), ordered in zip(self._tables(), self.ordered_bins(), strict=True):
            yield count_turns(evidence.woe(table[:ordered]))

    def _before_a_drop(self, figure: str) -> int:
        """Return the iteration before a figure first drops by 1% or more, or the last if it never does."""
        return (
            self._first_iteration(_relative_drops(self._history[figure]) >= NOTABLE_DROP) or len(self) + 1
        ) - 1

    def _before_a_jump(self, figure: str) -> int:
        """Return the iteration before a figure's drop first doubles and rises by a point or more, or 0 if it never
        does.
        """
        drops = _relative_drops(self._history[figure])
        return max(
            0,
            self._first_iteration((drops - drops.shift() >= NOTABLE_DROP) & (drops >= 2 * drops.shift())) - 1,
        )

    @property
    def cross_validated(self) -> pd.DataFrame:
        """Return each iteration's U, x-statistic and IV on rows left out, with the merges found again in each of
        five folds.

        It has no rows if a target level is too rare to be in more than one fold.
        """
        return self._cross_validated.copy(deep=False)

    @cached_property
    def _cross_validated(self) -> pd.DataFrame:
        initial = self.initial
        finder = MergeFinder(initial, self.criterion, self.top_down, self.least)
        merges_in_fold = partial(finder.find_exactly, len(self.merges))
        repeats = _REPEATS if len(self) <= _SHORT_PATH else 1
        figures = cross_validated_figures(
            initial.counts, initial.evidence.for_search(), initial.neutral, merges_in_fold, repeats
        )
        return pd.DataFrame(
            figures, self._history.index[: len(self) if figures else 0], ["u", "x_stat", "iv"]
        )

    @property
    def guides(self) -> dict[str, int]:
        """Return the iteration that each aid to choosing a stop points to, if this path has one for it."""
        return {
            guide.name: guide.iteration for guide in (*self.training_guides, *self.cross_validated_guides)
        }

    @property
    def cross_validated_guides(self) -> list[Guide]:
        """Return a list of the guide to the best cross-validated U, which is empty if there is no such figure."""
        u = self._cross_validated["u"].round(12)
        meaning = "the best U on rows left out, with the merges found again in each of five folds"
        return [Guide("cross-validated", len(u) - int(u[::-1].argmax()), meaning)] if u.notna().any() else []

    @cached_property
    def training_guides(self) -> list[Guide]:
        """Return the guides that come from the training rows alone."""
        history = self._history
        reasons = {"chi2": "Pearson's p is smallest", "woe_gap": f"every WOE gap exceeds {self.min_gap:g}"}
        before_a_drop = "the last before U drops by 1% or more"
        by_price = "the best fit once each bin and each turn has paid its price, within the least size"
        guides = [
            Guide(
                "suggested",
                self.suggested,
                reasons.get(self.criterion, by_price if self.least else before_a_drop),
            ),
            Guide(
                "1% drop", self._before_a_drop("u") if self.least else 0, f"{before_a_drop}, as in the papers"
            ),
            Guide(
                "jump",
                self._before_a_jump("u"),
                "the last before the drop in U doubles and rises by a point or more",
            ),
            Guide(
                "monotone",
                self._first_iteration(history["monotone"]),
                "the first whose WOE moves one way only",
            ),
            Guide(
                "x floor", int((history["x_stat"] > X_FLOOR).sum()), f"the last with x above {X_FLOOR:.3f}"
            ),
            Guide(
                "size",
                0 if self.least else self._first_iteration(history["smallest_bin"] >= SMALL_BIN),
                f"the first with at least {SMALL_BIN} rows in each bin that can merge",
            ),
        ]
        if self.criterion.endswith("iv"):
            iteration = self._before_a_jump(self.criterion) or self._before_a_drop(self.criterion)
            guides.insert(
                1, Guide("criterion", iteration, "the last before the IV that the merges follow falls away")
            )
        return [guide for guide in guides if guide.iteration > 0]

    @property
    def is_weak(self) -> bool:
        """Return whether the x-statistic is below `X_WEAK` even before any merge."""
        return bool(self._history["x_stat"].iloc[0] < X_WEAK)

    def on_holdout(self, holdout: Dataset) -> pd.DataFrame:
        """Return how each iteration's bins do on other rows, with their training rates and WOE.

        Args:
            holdout: a `Dataset` with the same target.

        Returns:
            A DataFrame by iteration, with `u`, `x_stat` and `iv`.
        """
        binning = self.initial.binning
        order = self._all_bin_numbers()
        figures = holdout_figures_by_iteration(
            MergeTree(len(order), self.merges),
            binning.counts[order],
            binning.count(holdout)[order],
            binning.evidence.for_search(),
            binning.figures.is_neutral[order],
        )
        return pd.DataFrame(figures, index=self._history.index)

    def psi_of(self, holdout: Dataset) -> Floats:
        """Return the PSI of other rows in each iteration's bins."""
        order = np.append(self._all_bin_numbers(), len(self.initial.binning.counts))
        expected, actual = sizes_for_psi(self.initial.binning, holdout)
        return psi_by_iteration(MergeTree(len(order), self.merges), expected[order], actual[order])

    def _all_bin_numbers(self) -> Indices:
        """Return the numbers of all initial bins. Those without training rows come last, as a holdout may have rows
        there.
        """
        return np.append(self.initial.bins, np.flatnonzero(~self.initial.binning.counts.any(axis=1)))

    @staticmethod
    def _first_iteration(holds: "pd.Series[bool]") -> int:
        """Return the first iteration, counted from 1, at which a condition holds, or 0 if it never does."""
        return int(holds.argmax()) + 1 if holds.any() else 0

    def _tables(self) -> Iterator[tuple[Counts, Mask]]:
        """Yield each iteration's counts, and which of its bins have WOE 0."""
        counts, neutral = self.initial.counts.copy(), self.initial.neutral.copy()
        alive = np.ones(len(counts), dtype=bool)
        yield counts[alive], neutral[alive]
        for kept, gone in self.merges:
            counts[kept] += counts[gone]
            neutral[kept] = alive[gone] = False
            yield counts[alive], neutral[alive]

    def ordered_bins(self) -> Iterator[int]:
        """Yield, for each iteration, how many leading bins are stretches of an ordered predictor.

        That is 0 if the predictor has no order, or once bins that are not neighbours have merged.
        """
        binning = self.initial.binning
        stretches = list(range(len(binning.figures.filled_regular))) if binning.layout.in_order else []
        yield len(stretches)
        for kept, gone in self.merges:
            if gone in stretches:
                neighbours = stretches[stretches.index(gone) - 1] == kept
                stretches = [row for row in stretches if row != gone] if neighbours else []
            yield len(stretches)

    def _figures_of_shape(self) -> pd.DataFrame:
        """Return the figures that are not sums over bins, and so need each iteration's own table."""
        evidence = self.initial.evidence
        binary = self.initial.binning.target.is_binary
        if binary and not self.initial.binning.layout.in_order:
            return pd.DataFrame({"c_stat": np.nan, "monotone": False}, index=range(len(self)))
        return pd.DataFrame(
            {
                "c_stat": c_statistic(table, ordered) if binary and ordered else np.nan,
                "monotone": bool(ordered)
                and is_monotone((evidence.for_search().woe(table) * ~neutral[:, None])[:ordered]),
                **({} if binary else correlations_by_pair(table, evidence)),
            }
            for (table, neutral), ordered in zip(self._tables(), self.ordered_bins(), strict=True)
        )

    def _smallest_bins(self) -> Floats:
        """Return, for each iteration, the effective rows of the smallest bin that can merge, or NaN if there is
        none.
        """
        sizes = self.tree.counts(self.initial.evidence.effective(self.initial.counts)).sum(axis=1)
        sizes[self.initial.mergeable : self.tree.rows] = np.inf
        smallest = np.where(self.tree.present, sizes, np.inf).min(axis=1)
        return np.where(np.isfinite(smallest), smallest, np.nan)

    def _smallest_gaps(self) -> list[float]:
        """Return each iteration's WOE gap of the pair that merges next, and at the end that of the last two bins.

        Under the criterion `woe_gap`, that is the smallest gap.
        """
        counts = self.initial.counts
        evidence = self.initial.evidence.for_search()
        last = sorted(set(range(self.initial.mergeable)) - {gone for _, gone in self.merges})
        gaps = []
        for kept, gone in [*self.merges, *([last] if len(last) == 2 else [])]:
            gaps.append(float(woe_gaps(*evidence.woe(counts[[kept, gone]]))))
            counts[kept] += counts[gone]
        return gaps or [np.nan]


def _relative_drops(figures: "pd.Series[float]") -> "pd.Series[float]":
    """Return the share of a figure that each iteration has lost since the one before."""
    before = figures.shift()
    return pd.Series(np.maximum(ratio(before - figures, before.round(14)), 0), figures.index)
