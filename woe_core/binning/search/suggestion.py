"""This module suggests where a collapse for a scorecard should stop, and says why.

A collapse merges two bins at each iteration, and iterations count from 1. The suggestion is the iteration whose bins
gain most in deviance once each bin, each small bin and each turn in the trend has paid its price.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from woe_core.binning.search.initial_bins import InitialBins
from woe_core.binning.search.prices import SMALL_BIN_PRICE, TURN_PRICE_ON_A_PATH, bin_price
from woe_core.stats.counts import ROUNDING, Floats, Indices, Mask
from woe_core.stats.grouping.merge_tree import MergeTree
from woe_core.stats.grouping.small_bins import LeastSize
from woe_core.stats.woe import trend
from woe_core.wording import counted


@dataclass(frozen=True, eq=False)
class ScorecardStop:
    """This judges each iteration of a collapse by the size of its bins and by what they earn.

    Attributes:
        initial: the bins of iteration 1.
        tree: every bin that any iteration has.
        least: the least size of a bin. It does not apply to a missing or special bin that cannot merge.
    """

    initial: InitialBins
    tree: MergeTree
    least: LeastSize

    def _are_under(self, least: LeastSize) -> Mask:
        """Return which of the tree's bins can merge and are under this size."""
        initial = self.initial
        is_small: Mask = least.is_missed_by(
            self.tree.counts(initial.counts), initial.evidence, 1 / initial.population_factors
        )
        is_small[initial.mergeable : self.tree.rows] = False
        return is_small

    def _count_bins_under(self, least: LeastSize) -> Indices:
        """Return, for each iteration, how many of the bins that can merge are under this size."""
        return np.asarray((self.tree.present & self._are_under(least)).sum(axis=1))

    def _small_bin_prices(self) -> Floats:
        """Return what each iteration pays for its small bins.

        One that lies between two others pays twice, because such a bump is more often chance than a tail is.
        """
        ends = np.isin(np.arange(self.tree.rows), [0, self.initial.mergeable - 1])
        is_inner = (self.tree.counts(ends[:, None].astype(float))[:, 0] == 0) & (
            self.initial.mode == "adjacent"
        )
        return self.tree.total(SMALL_BIN_PRICE * self._are_under(self.least) * (1 + is_inner))

    @property
    def first_allowed(self) -> int:
        """Return the first iteration in which no bin is too small. If there is none, it is the last iteration."""
        is_allowed = self._count_bins_under(self.least.absolute) == 0
        return int(is_allowed.argmax()) + 1 if is_allowed.any() else len(is_allowed)

    def best(self, lrcs: Floats, turns: Iterable[int]) -> int:
        """Return the allowed iteration that gains most after its prices. Of equal ones, it has the fewest bins.

        Args:
            lrcs: each iteration's gain in deviance over a single bin.
            turns: how often each iteration's trend changes direction.
        """
        prices = (
            bin_price(self.initial) * self.tree.present.sum(axis=1)
            + self._small_bin_prices()
            + TURN_PRICE_ON_A_PATH * np.fromiter(turns, dtype=float)
        )
        gains = lrcs - len(self.initial.binning.target.splits) * prices
        gains[: self.first_allowed - 1] = -np.inf
        return int(np.flatnonzero(gains >= gains.max() - 1e-9)[-1]) + 1

    def explain(self, iteration: int, reason: str) -> str:
        """Return a clause on why an iteration is suggested: the `reason`, and how its bins meet the least size."""
        limits = self.least.in_words
        if not limits:
            return reason
        if self.initial.mergeable - iteration < 1:
            return f"no two bins on this path both hold {limits}"
        initial = self.initial
        small = int(self._count_bins_under(self.least)[iteration - 1])
        exceptions = [f"{counted(small, 'smaller bin')} worth keeping"] if small else []
        apart = initial.counts[initial.mergeable :]
        if self.least.is_missed_by(apart, initial.evidence, 1 / initial.population_factors).any():
            exceptions.append("missing or special values")
        if not exceptions:
            return f"{reason}, and each holds at least {limits}"
        return f"{reason}. Each holds at least {limits}, except for {' and '.join(exceptions)}"


def count_turns(woe: Floats) -> int:
    """Return how often the mean WOE of these bins, which are in order, changes from rising to falling or back."""
    steps = np.diff(trend(woe))
    directions = np.sign(steps[np.abs(steps) > ROUNDING])
    return int((directions[1:] != directions[:-1]).sum())
