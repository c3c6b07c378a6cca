"""This module holds the training counts of each bin, and the WOE and IV that follow from them.

A split divides the target's levels into two sides, and has a WOE of its own. A binary target has one split, events
against non-events. A regular bin holds intervals, levels or pairs, and not just missing or special values. A neutral
bin is one whose WOE is set to 0. Bins count from 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from woe_core.binning.layout import BinLayout
from woe_core.data.rows.target import Target
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, Mask
from woe_core.stats.grouping.thin import lacks_evidence
from woe_core.stats.woe import Evidence, has_zero_cell, trend


@dataclass(frozen=True, eq=False)
class BinFigures(PicklesFieldsOnly):
    """This works out each bin's WOE and IV from its training counts.

    Attributes:
        layout: what each bin holds.
        counts: the training counts, by bin and target level.
        evidence: the training totals, with the rule for the WOE of a bin that lacks a target level.
        neutral: the bins whose WOE is set to 0.
    """

    layout: BinLayout
    target: Target
    counts: Counts
    evidence: Evidence
    neutral: tuple[int, ...] = ()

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
    def is_adjusted(self) -> Mask:
        """Return a mask of the bins whose WOE comes from the rule for zero cells."""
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
        """Return a mask of the bins that have WOE 0 for want of rows."""
        return self.is_neutral & self.is_tiny

    @property
    def neutral_by_hand(self) -> Mask:
        """Return a mask of the bins that have WOE 0 because the analyst said so."""
        return self.is_neutral & ~self.is_tiny

    @cached_property
    def woe(self) -> Floats:
        """Return the WOE by bin and split. It is positive where the first side is more frequent than average."""
        woe = self.evidence.woe(self.counts)
        woe[list(self.neutral)] = 0
        return woe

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
