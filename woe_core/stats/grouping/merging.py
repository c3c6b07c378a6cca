"""This module finds the order in which a table's rows merge: greedily from below, or by undoing splits from above.

A table holds counts by predictor level and target level. The criterion is the statistic that merging should keep as
high as it can, except for "woe_gap", which merges the bins nearest in WOE. The mode says whether only adjacent bins
may merge, or any two.
"""

from typing import Literal

import numpy as np

from woe_core.stats.association import bin_chi_square, bin_log_likelihood, bin_purity
from woe_core.stats.counts import ROUNDING, Counts, Floats, Indices, equal_rate_groups, pooled, risk_order
from woe_core.stats.grouping.splitting import best_first_splits
from woe_core.stats.woe import Evidence

Criterion = Literal["ll", "iv", "min_iv", "max_iv", "chi2", "gini", "woe_gap"]
# The criteria that are a sum over bins, which top-down splitting needs.
SPLITTING = ("ll", "iv", "chi2", "gini")
# The criteria that lose nothing when bins of equal rates merge.
_RATE_CRITERIA = ("ll", "chi2", "gini")
Mode = Literal["adjacent", "any"]

# A bin is identified by the first of its rows. A merge names its two bins, the earlier first.
Merge = tuple[int, int]


def bin_scores(counts: Counts, evidence: Evidence, criterion: Criterion) -> Floats:
    """Return each bin's part of the criterion, scaled to be of order one. For "woe_gap", return its WOE.

    The last axis has one entry for each of the target's binary splits under "min_iv", "max_iv" and "woe_gap", and a
    single entry otherwise.
    """
    if criterion in _RATE_CRITERIA:
        rows = evidence.effective(counts)
        totals = evidence.effective_totals
        if criterion == "chi2":
            scores = bin_chi_square(rows, totals)
        else:
            scores = bin_log_likelihood(rows) if criterion == "ll" else bin_purity(rows)
        return scores[..., None] / float(totals.sum())
    if criterion == "woe_gap":
        return evidence.woe(counts)
    ivs = evidence.iv(counts)
    return ivs.mean(axis=-1, keepdims=True) if criterion == "iv" else ivs


def woe_gaps(first: Floats, second: Floats) -> Floats:
    """Return the distance between bins, which is their largest difference in WOE over the target's splits."""
    return np.asarray(np.abs(first - second).max(axis=-1))


class _Merger:
    """This merges bins one pair at a time, always where the criterion loses least.

    It keeps what each eligible merge would lose (`losses`), and each row's least loss (`least`) with the partner
    that gives it (`cheapest`). So a step costs O(L) for L rows.
    """

    def __init__(self, counts: Counts, evidence: Evidence, criterion: Criterion, mode: Mode) -> None:
        self.counts = counts.copy()
        self.evidence = evidence
        self.criterion = criterion
        self.mode = mode
        self.scores = bin_scores(counts, evidence, criterion)
        self.alive = np.ones(len(counts), dtype=bool)
        parts = 1 if criterion == "woe_gap" else self.scores.shape[1]
        self.losses = np.full((parts, len(counts), len(counts)), np.inf)
        for row in range(len(counts) - 1):
            partners = self.partners(row)
            self.price(row, partners[partners > row])
        self.cheapest = self.losses.argmin(axis=2)
        self.least = self.losses.min(axis=2)

    def partners(self, row: int) -> Indices:
        """Return the remaining bins that this one may merge with."""
        others = np.flatnonzero(self.alive)
        before = others[others < row]
        after = others[others > row]
        return np.concatenate([before, after] if self.mode == "any" else [before[-1:], after[:1]])

    def price(self, row: int, partners: Indices) -> None:
        """Record what merging this bin with each of its partners would lose."""
        if self.criterion == "woe_gap":
            losses = woe_gaps(self.scores[row], self.scores[partners])[:, None]
        else:
            merged = bin_scores(self.counts[row] + self.counts[partners], self.evidence, self.criterion)
            losses = self.scores[row] + self.scores[partners] - merged
        self.losses[:, np.minimum(row, partners), np.maximum(row, partners)] = losses.T

    def best_pair(self, fixed: Floats) -> Merge:
        """Return the first pair, in level order, whose merge leaves the best criterion within rounding.

        `fixed` is the part of the criterion that comes from the bins that may not merge.
        """
        totals = fixed + self.scores[self.alive].sum(axis=0)

        def criterion_after(losses: Floats) -> Floats:
            if len(losses) == 1:
                return np.asarray(-losses[0])
            remaining = totals.reshape(-1, *[1] * (losses.ndim - 1)) - losses
            return np.asarray(remaining.min(axis=0) if self.criterion == "min_iv" else remaining.max(axis=0))

        # These are exact, except for min_iv, where they are upper bounds: a row's cheapest partner may differ between
        # the splits.
        bounds = criterion_after(self.least)
        reached = criterion_after(self.losses[:, np.arange(len(bounds)), self.cheapest]).max()
        rows = np.flatnonzero(bounds >= reached - ROUNDING)
        if self.criterion != "min_iv" or len(totals) == 1:
            # Levels of equal rate tie by the hundred, and only the first of them is wanted.
            return int(rows[0]), int(
                np.argmax(criterion_after(self.losses[:, rows[0]]) >= reached - ROUNDING)
            )
        is_candidate = np.ones((len(rows), len(bounds)), dtype=bool)
        for losses, total in zip(self.losses, totals, strict=True):
            is_candidate &= losses[rows] <= total - reached + 2 * ROUNDING
        places, partners = np.divmod(np.flatnonzero(is_candidate), len(bounds))
        remaining = criterion_after(self.losses[:, rows[places], partners])
        first = int(np.argmax(remaining >= remaining.max() - ROUNDING))
        return int(rows[places[first]]), int(partners[first])

    def merge(self, kept: int, gone: int) -> None:
        """Merge the bin `gone` into the bin `kept`, and update the losses that this changes."""
        self.counts[kept] += self.counts[gone]
        self.scores[kept] = bin_scores(self.counts[kept], self.evidence, self.criterion)
        self.alive[gone] = False
        self.losses[:, gone] = self.losses[:, :, gone] = self.least[:, gone] = np.inf
        self.price(kept, self.partners(kept))
        stale = (self.cheapest == kept) | (self.cheapest == gone)
        stale[:, kept] = True
        cheaper = self.losses[:, :, kept] < self.least
        self.cheapest[cheaper], self.least[cheaper] = kept, self.losses[:, :, kept][cheaper]
        stale &= self.alive & ~cheaper
        rows = self.losses[stale]
        self.cheapest[stale] = rows.argmin(axis=1)
        self.least[stale] = rows.min(axis=1)


def greedy_merges(
    counts: Counts, mergeable: int, evidence: Evidence, criterion: Criterion, mode: Mode
) -> list[Merge]:
    """Return the merges, cheapest at each step, that reduce the first `mergeable` rows to two bins."""
    if mergeable <= 2:
        return []
    fixed = bin_scores(counts[mergeable:], evidence, criterion).sum(axis=0)
    counts = counts[:mergeable]
    leaders = np.arange(mergeable)
    merges: list[Merge] = []
    if mode == "any" and criterion in _RATE_CRITERIA:
        # Among many small levels, most share their rates with others. Merging those loses nothing, so it needs no
        # search.
        groups, leaders = equal_rate_groups(counts)
        merges = sorted((int(leaders[g]), row) for row, g in enumerate(groups) if leaders[g] != row)
        counts = pooled(counts, groups)
    merger = _Merger(counts, evidence, criterion, mode)
    for _ in range(len(counts) - 2):
        kept, gone = merger.best_pair(fixed)
        merger.merge(kept, gone)
        merges.append((int(leaders[kept]), int(leaders[gone])))
    return merges[: mergeable - 2]


def undone_splits(counts: Counts, evidence: Evidence, criterion: Criterion, mode: Mode) -> list[Merge]:
    """Split the table from the top down by largest gain in the criterion, and return the merges that undo that.

    The first split is not undone, so two bins remain.
    """

    def score(bins: Counts) -> Floats:
        return np.asarray(bin_scores(bins, evidence, criterion)[..., 0] * evidence.effective_totals.sum())

    if len(counts) <= 2:
        return []
    order = np.arange(len(counts)) if mode == "adjacent" else risk_order(counts)
    merges = []
    for split in best_first_splits(counts[order], score, len(counts))[:0:-1]:
        left = int(order[split.start : split.at].min())
        right = int(order[split.at : split.stop].min())
        merges.append((min(left, right), max(left, right)))
    return merges


def groups_after(merges: list[Merge], rows: int) -> Indices:
    """Return each row's bin, numbered from 0 in level order, once these merges are made."""
    leader = np.arange(rows)
    for kept, gone in reversed(merges):
        leader[gone] = leader[kept]
    return np.unique(leader, return_inverse=True)[1]
