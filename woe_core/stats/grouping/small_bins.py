"""This module merges the bins that are too small, so that a collapse can keep to a least size.

A table holds counts by predictor level and target level. A bin is identified by the first of its rows, and a merge
names its two bins, the earlier first. Effective rows are the rows that weighted counts are worth as evidence.
"""

from dataclasses import dataclass, replace

import numpy as np

from woe_core.outcome_words import worded
from woe_core.stats.counts import ROUNDING, Counts, Floats, Mask, bin_sums
from woe_core.stats.families import family_for
from woe_core.stats.grouping.merging import Criterion, Merge, Mode, bin_scores, woe_gaps
from woe_core.stats.grouping.partitions import SMALL_BIN_FRACTION
from woe_core.stats.woe import Evidence
from woe_core.wording import counted

_ROUNDING_SLACK = 1 - 1e-10


@dataclass(frozen=True)
class LeastSize:
    """This says how small a bin may be: as a share of all rows, in effective rows, and in effective events.

    With more than two target levels, the least number of events applies to each level. If the share `yields`, a bin
    whose outcome is clearly different may have as little as a fifth of it.
    """

    share: float = 0.0
    rows: float = 0.0
    events: float = 0.0
    yields: bool = False

    @property
    def absolute(self) -> "LeastSize":
        """Return the size that no bin may be under, however different its outcome is."""
        return replace(self, share=self.share * SMALL_BIN_FRACTION, yields=False) if self.yields else self

    @property
    def in_words(self) -> str:
        """Return the limits as a phrase, such as "5% of the rows and 30 events", or "" if there are none."""
        limits = [
            self.share and f"{self.share * 100:g}% of the rows",
            self.rows and counted(self.rows, "row"),
            self.events and worded(counted(self.events, "event")),
        ]
        return " and ".join(limit for limit in limits if limit)

    def is_missed_by(self, bins: Counts, evidence: Evidence, size_factors: Floats | float = 1.0) -> Mask:
        """Return which bins are too small. A share is taken after each target level is multiplied by its factor."""
        effective = evidence.effective(bins)
        events = family_for(evidence.kind, bins.shape[-1]).limiting_outcome(effective)
        least_size = self.share * (evidence.totals * size_factors).sum()
        return np.asarray(
            (bin_sums(bins * size_factors) < least_size * _ROUNDING_SLACK)
            | (bin_sums(effective) < self.rows * _ROUNDING_SLACK)
            | (events < self.events * _ROUNDING_SLACK)
        )


def merges_of_small_bins(
    counts: Counts,
    evidence: Evidence,
    criterion: Criterion,
    mode: Mode,
    least: LeastSize,
    size_factors: Floats | float,
) -> list[Merge]:
    """Return the merges after which no bin is too small, or only one bin is left.

    At each step, the smallest bin that is too small joins the partner with which the criterion loses least.

    Args:
        counts: the rows of the table that may merge.
        evidence: the whole table's totals, and its rule for zero cells.
        criterion: the statistic to keep high, or "woe_gap" for the partner that is nearest in WOE.
        mode: whether a partner must be "adjacent", or may be "any" bin.
        least, size_factors: as for `LeastSize.is_missed_by`.
    """
    counts = counts.copy()
    scores = bin_scores(counts, evidence, criterion)
    is_small = least.is_missed_by(counts, evidence, size_factors)
    bins = np.arange(len(counts))
    merges: list[Merge] = []
    while len(bins) > 1 and is_small[bins].any():
        sizes = np.where(is_small[bins], bin_sums(counts[bins] * size_factors), np.inf)
        place = int(np.argmax(sizes <= sizes.min() * (1 + ROUNDING)))
        small = bins[place]
        before, after = bins[:place], bins[place + 1 :]
        partners = np.concatenate([before, after] if mode == "any" else [before[-1:], after[:1]])
        merged = bin_scores(counts[small] + counts[partners], evidence, criterion)
        if criterion == "woe_gap":
            losses = woe_gaps(scores[small], scores[partners])
        else:
            losses = (scores[small] + scores[partners] - merged).mean(axis=1)
        chosen = int(np.argmax(losses <= losses.min() + ROUNDING))
        kept, gone = sorted((int(small), int(partners[chosen])))
        counts[kept] += counts[gone]
        scores[kept] = merged[chosen]
        is_small[kept] = least.is_missed_by(counts[kept], evidence, size_factors)
        bins = bins[bins != gone]
        merges.append((kept, gone))
    return merges
