"""This module finds the merges of a collapse, in the order in which they are made.

A merge names two bins by their first rows in the table of initial bins, the earlier first.
"""

from dataclasses import dataclass

import numpy as np

from woe_core.binning.search.initial_bins import InitialBins
from woe_core.stats.counts import Counts, pooled
from woe_core.stats.grouping.merging import Criterion, Merge, greedy_merges, groups_after, undone_splits
from woe_core.stats.grouping.small_bins import LeastSize, merges_of_small_bins
from woe_core.stats.woe import Evidence


@dataclass(frozen=True, eq=False)
class MergeFinder:
    """This finds a collapse's merges, on the training counts or on a part of them.

    Attributes:
        initial: the bins to start from, of which the first `mergeable` may merge.
        criterion: the statistic that the merges keep as high as they can.
        top_down: whether the merges undo successive splits, and are not found greedily.
        least: if given, the bins under this size, as far as it does not yield, are merged before any others.
    """

    initial: InitialBins
    criterion: Criterion
    top_down: bool = False
    least: LeastSize | None = None

    def find(self, counts: Counts, evidence: Evidence) -> list[Merge]:
        """Return the merges down to two bins, or down to one if no two on the way reach the least size."""
        initial = self.initial
        if self.least is None or not initial.mergeable:
            return self._by_criterion(counts, initial.mergeable, evidence)
        first = merges_of_small_bins(
            counts[: initial.mergeable],
            evidence,
            self.criterion,
            initial.mode,
            self.least.absolute,
            1 / initial.population_factors,
        )
        groups = groups_after(first, len(counts))
        first_rows = np.unique(groups, return_index=True)[1].tolist()
        later = self._by_criterion(pooled(counts, groups), initial.mergeable - len(first), evidence)
        return [*first, *((first_rows[kept], first_rows[gone]) for kept, gone in later)]

    def find_exactly(self, count: int, counts: Counts, evidence: Evidence) -> list[Merge]:
        """Return exactly `count` merges, so that a fold's iterations line up with those of all the rows."""
        merges = self.find(counts, evidence)[:count]
        if len(merges) < count:
            kept, gone = sorted(set(range(self.initial.mergeable)) - {gone for _, gone in merges})
            merges.append((kept, gone))
        return merges

    def _by_criterion(self, counts: Counts, mergeable: int, evidence: Evidence) -> list[Merge]:
        if self.top_down:
            return undone_splits(counts[:mergeable], evidence, self.criterion, self.initial.mode)
        return greedy_merges(counts, mergeable, evidence, self.criterion, self.initial.mode)
