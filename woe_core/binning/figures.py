"""This module holds the training counts of each bin, and the WOE and IV that follow from them.

A split divides the target's levels into two sides, and has a WOE of its own. A binary target has one split, events
against non-events. A regular bin holds intervals, levels or pairs, and not just missing or special values. A neutral
bin is one whose WOE and IV are set to 0. A WOE that is set by hand takes the place of any other, and leaves the bin's
IV as it is. Bins count from 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from woe_core.binning.hand_woe import HandWoe, find_lenders
from woe_core.binning.layout import BinLayout
from woe_core.data.rows.target import Target
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, Mask
from woe_core.stats.grouping.thin import lacks_evidence
from woe_core.stats.woe import Evidence, has_zero_cell, trend

_LEAST_RATE = 1e-12


@dataclass(frozen=True, eq=False)
class BinFigures(PicklesFieldsOnly):
    """This works out each bin's WOE and IV from its training counts.

    Attributes:
        layout: what each bin holds.
        counts: the training counts, by bin and target level.
        evidence: the training totals, with the rule for the WOE of a bin that lacks a target level.
        neutral: the bins whose WOE is set to 0.
        hand_woe: the WOE that the analyst gave some bins.
    """

    layout: BinLayout
    target: Target
    counts: Counts
    evidence: Evidence
    neutral: tuple[int, ...] = ()
    hand_woe: tuple[HandWoe, ...] = ()

    @cached_property
    def filled(self) -> Indices:
        """Return the numbers of the bins that hold training rows."""
        return np.flatnonzero(self.counts.any(axis=1))

    @property
    def filled_regular(self) -> Indices:
        """Return the numbers of the regular bins that hold training rows."""
        return self.filled[self.layout.regular[self.filled]]

    @property
    def is_neutral(self) -> Mask:
        """Return a mask of the bins that are set to WOE 0."""
        return np.isin(np.arange(len(self.counts)), self.neutral)

    @property
    def is_set(self) -> Mask:
        """Return a mask of the bins whose WOE is set by hand."""
        return np.isin(np.arange(len(self.counts)), [entry.bin for entry in self.hand_woe])

    @property
    def has_zero_woe(self) -> Mask:
        """Return a mask of the neutral bins that have not been given another WOE by hand."""
        return self.is_neutral & ~self.is_set

    @property
    def is_adjusted(self) -> Mask:
        """Return a mask of the bins whose counted WOE and IV come from the rule for zero cells."""
        return has_zero_cell(self.counts) & ~self.is_neutral

    @property
    def is_tiny(self) -> Mask:
        """Return a mask of the missing and special bins that are too thin to estimate, and not clearly different."""
        is_tiny = ~self.layout.regular
        is_tiny[~self.layout.regular] = lacks_evidence(
            self.evidence.effective(self.counts[is_tiny]), self.evidence.effective_totals
        )
        return is_tiny

    @property
    def neutral_for_size(self) -> Mask:
        """Return a mask of the bins that are neutral for want of rows."""
        return self.is_neutral & self.is_tiny

    @property
    def neutral_by_hand(self) -> Mask:
        """Return a mask of the bins that have WOE 0 because the analyst said so."""
        return self.has_zero_woe & ~self.is_tiny

    @cached_property
    def counted_woe(self) -> Floats:
        """Return the WOE by bin and split as it would be if none were set by hand."""
        woe = self.evidence.woe(self.counts)
        woe[list(self.neutral)] = 0
        return woe

    @cached_property
    def _woe_before_borrowing(self) -> Floats:
        woe = self.counted_woe.copy()
        for entry in self.hand_woe:
            if entry.values:
                woe[entry.bin] = entry.values
        return woe

    @cached_property
    def lenders(self) -> dict[int, int]:
        """Return, for each bin that borrows its WOE, the bin whose WOE it gets."""
        return find_lenders(self.hand_woe, self._woe_before_borrowing, self.filled)

    @cached_property
    def woe(self) -> Floats:
        """Return the WOE by bin and split. It is positive where the first side is more frequent than average."""
        if not self.hand_woe:
            return self.counted_woe
        return self._woe_before_borrowing[
            [self.lenders.get(number, number) for number in range(len(self.counts))]
        ]

    @cached_property
    def counts_as_scored(self) -> Counts:
        """Return the counts, with those of a bin that is set by hand replaced by counts that would give its WOE.

        Figures that depend on the order or the forecast of the bins are worked out with these.
        """
        counts = self.counts.copy()
        if self.hand_woe:
            family = self.evidence.family
            log_odds = family.null_intercepts(self.evidence.totals) + self.woe[self.is_set]
            sizes = np.maximum(counts[self.is_set].sum(axis=1, keepdims=True), 1)
            counts[self.is_set] = np.maximum(family.probabilities(log_odds.T).T, _LEAST_RATE) * sizes
        return counts

    @cached_property
    def ivs(self) -> Floats:
        """Return the contributions to the IV, by bin and split. A neutral bin contributes 0."""
        ivs = self.evidence.iv(self.counts)
        ivs[list(self.neutral)] = 0
        return ivs

    @property
    def worst(self) -> int:
        """Return the number of the bin with the highest WOE, among those that hold training rows."""
        return int(self.filled[trend(self.woe[self.filled]).argmax()])
