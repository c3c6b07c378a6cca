"""This module computes weight of evidence (WOE) and information value (IV) from counts by bin and target level.

A target with J levels has J-1 binary splits, each with a WOE of its own. g and b are a bin's shares of the first and
the second side of a split; for a binary target, those are the events and the non-events. A zero cell is a count of 0
for some target level in a bin that holds rows.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.association import rate_interval
from woe_core.stats.counts import (
    ROUNDING,
    Z_95,
    Counts,
    Floats,
    Mask,
    TargetKind,
    bin_sums,
    rates,
    ratio,
    weighted_correlations,
)
from woe_core.stats.families import FAMILIES, Family

ZeroCells = Literal["half_row", "spread", "add_one", "refuse"]


def has_zero_cell(counts: Counts) -> Mask:
    """Return which bins hold rows, but none of some target level."""
    return np.asarray((counts == 0).any(axis=-1) & counts.any(axis=-1))


@dataclass(frozen=True, eq=False)
class Evidence(PicklesFieldsOnly):
    """This works out the WOE and IV of any bins of one table.

    The table's totals are fixed, so a bin's figures do not depend on how the other rows are binned.

    Attributes:
        totals: the table's count of each target level.
        kind: the kind of target.
        zero_cells: the rule for filling zero cells.
        row_weights: where counts are sampling weights, how much of each target level's count is one row.
    """

    totals: Counts
    kind: TargetKind
    zero_cells: ZeroCells = "half_row"
    row_weights: tuple[float, ...] = ()

    @property
    def family(self) -> Family:
        """Return the family of the kind as it was stated.

        Unlike `Target.family`, this is not the binary one for an ordinal or nominal target of two levels.
        """
        return FAMILIES[self.kind]

    def for_search(self) -> "Evidence":
        """Return the evidence for a search to use, which fills zero cells even if the rule is to refuse them.

        A search must be able to compare bins on its way, even those that it would refuse as a result.
        """
        return replace(self, zero_cells="spread") if self.zero_cells == "refuse" else self

    def effective(self, counts: Counts) -> Counts:
        """Return the effective rows: the number of rows that the counts are worth as evidence.

        Likelihoods, tests and minimum sizes use these.
        """
        return counts / np.array(self.row_weights) if self.row_weights else counts

    @cached_property
    def effective_totals(self) -> Counts:
        """Return the effective rows of each target level in the whole table."""
        return self.effective(self.totals)

    @property
    def mean_row_weight(self) -> float:
        """Return the mean weight of one effective row, which is 1 without sampling weights."""
        return float(self.totals.sum() / self.effective_totals.sum()) if self.row_weights else 1.0

    def adjusted(self, counts: Counts) -> Counts:
        """Return the counts with their zero cells filled by the rule. A bin that the rule refuses becomes NaN."""
        if counts.all():
            return counts
        lacking = (counts == 0) & (bin_sums(counts) > 0)[..., None]
        if self.zero_cells == "half_row":
            # Add a slice of the whole table to the bin, just large enough to hold half a row of the rarest level that
            # the bin lacks.
            share = (lacking * ratio(0.5, self.effective_totals)).max(axis=-1, keepdims=True)
            return np.asarray(counts + share * self.totals)
        if self.zero_cells == "add_one":
            return np.where(lacking, self.row_weights or 1.0, counts)
        flagged = lacking.any(axis=-1, keepdims=True)
        if self.zero_cells == "spread":
            return np.asarray(counts + flagged * rates(self.totals) * self.mean_row_weight)
        return np.where(flagged, np.nan, counts)

    def shares(self, counts: Counts) -> tuple[Floats, Floats]:
        """Return g and b: each bin's shares of the first and of the second side of each split."""
        return self.family.shares(counts, self.totals)

    def woe(self, counts: Counts) -> Floats:
        """Return the WOE, `ln(g / b)`, for each bin and split. A bin without rows has 0."""
        return self.family.bin_values(self.shares(self.adjusted(counts)))

    def iv(self, counts: Counts) -> Floats:
        """Return the part of the IV, `(g - b) ln(g / b)`, for each bin and split."""
        first, second = self.shares(self.adjusted(counts))
        return (first - second) * self.family.bin_values((first, second))

    def rate_interval(self, counts: Counts) -> tuple[Floats, Floats]:
        """Return the lower and upper ends of Wilson's 95% interval for each target level's rate in each bin.

        With sampling weights, the interval is that of the effective rows, with the odds of both ends then weighted.
        """
        effective = self.effective(counts)
        low, high = rate_interval(effective)
        if not self.row_weights:
            return low, high
        others = bin_sums(counts)[..., None] - counts, bin_sums(effective)[..., None] - effective
        overall = (self.totals.sum() - self.totals) / (self.effective_totals.sum() - self.effective_totals)
        factor = np.array(self.row_weights) / np.where(others[1] > ROUNDING, ratio(*others), overall)
        return low * factor / (1 - low + low * factor), high * factor / (1 - high + high * factor)

    def iv_of(self, counts: Counts, woe: Floats) -> Floats:
        """Return `(g - b) woe` for each bin and split: the IV under a WOE that was not estimated from these counts."""
        first, second = self.shares(counts)
        return (first - second) * woe

    def margin(self, counts: Counts) -> Floats:
        """Return half the width of the WOE's 95% interval, with the totals taken as known.

        That is `z sqrt(1/G + 1/B)`, where G and B are the bin's effective rows on the two sides of a split.
        """
        first, second = self.family.sides(self.effective(self.adjusted(counts)))
        variance = ratio(1, first, np.nan) + ratio(1, second, np.nan)
        return np.sqrt(variance) * Z_95


def trend(woe: Floats) -> Floats:
    """Return each bin's mean WOE over the splits, which is the one figure that a shape is judged on."""
    return np.asarray(woe.mean(axis=-1))


def is_monotone(woe: Floats) -> bool:
    """Return whether the bins' mean WOE over the splits never falls or never rises, apart from rounding."""
    steps = np.diff(trend(woe))
    return bool((steps >= -ROUNDING).all() or (steps <= ROUNDING).all())


def woe_correlations(woe: Floats, counts: Counts) -> Floats:
    """Return the correlations between the splits' WOE columns, weighted by the bins' counts."""
    return weighted_correlations(woe.T, counts.sum(axis=1))
