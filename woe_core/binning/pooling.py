"""This module prepares bins for a search: it pools small levels, and makes tiny missing and special bins neutral.

A neutral bin has its WOE set to 0. A regular bin holds intervals, levels or pairs, and not just missing or special
values. A bin is thin if it has too few rows for a WOE of its own. Effective rows are the rows that the counts are
worth as evidence, once sampling weights are taken out.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.stats.counts import ROUNDING, Counts, Indices, Mask, bin_sums, pooled, rates
from woe_core.stats.grouping.thin import is_thin, lacks_evidence
from woe_core.wording import counted

# A search keeps a table of all pairs of levels, so their number needs a ceiling.
MOST_LEVELS = 1000


def with_tiny_bins_neutral(bins: Binning) -> Binning:
    """Return the bins with the WOE of each tiny missing or special bin set to 0.

    Otherwise one blank that happened to be an event would mark every later blank as the worst.
    """
    return replace(
        bins, neutral=tuple(sorted({*bins.neutral, *np.flatnonzero(bins.figures.is_tiny).tolist()}))
    )


def with_small_levels_pooled(
    bins: Binning, in_order: bool, *, share: float, rows: float, events: float, thin: bool
) -> Binning:
    """Pool the regular bins that are too small, and remark on it.

    Args:
        bins: fine classes or levels.
        in_order: pool neighbours. Otherwise all that are too small make one pool.
        share, rows, events: the least that a bin may have. With more than two target levels, `events` is of each.
        thin: pool also those that are too thin to estimate.
    """
    numbers = bins.figures.filled_regular
    counts = bins.counts[numbers]
    evidence = bins.evidence
    least_size = max(
        share * evidence.totals.sum() * (1 - ROUNDING), _least_size_for_level_limit(counts, in_order)
    )

    def is_too_small(table: Counts, least_size: float = least_size) -> Mask:
        effective = evidence.effective(table)
        event_counts = bins.target.family.limiting_outcome(effective)
        small = (
            (bin_sums(table) < least_size)
            | (bin_sums(effective) < rows - 1e-9)
            | (event_counts < events - 1e-9)
        )
        test = is_thin if in_order else lacks_evidence
        return np.asarray(small | test(effective, evidence.effective_totals) if thin else small)

    small = is_too_small(counts)
    if len(counts) < 2 or not small.any():
        return bins
    if in_order:
        groups = _group_with_neighbours(counts, is_too_small)
        destination = "with their neighbours"
    else:
        groups = np.where(small, small.argmax(), np.arange(len(counts)))
        destination = "into one"
        # The least share only says which levels are rare, so their pool need not reach it.
        if not small.all() and is_too_small(counts[small].sum(axis=0, keepdims=True), least_size=0)[0]:
            groups[small] = host = _nearest_to_average(counts, ~small, evidence.totals)
            destination = f"with {bins.labels[numbers[host]][:60]!r}, whose rate is nearest to the average"
    if len(set(groups.tolist())) == len(groups):
        return bins
    reason = f" to stay within {MOST_LEVELS:,}" if len(counts) > MOST_LEVELS else ""
    largest = counted(bin_sums(evidence.effective(counts[small])).max(), "row")
    remark = f"{counted(int(small.sum()), 'rare level')} of at most {largest} pooled {destination}{reason}."
    return replace(bins.joined(numbers, groups), remarks=(*bins.remarks, remark))


def _least_size_for_level_limit(counts: Counts, in_order: bool) -> float:
    """Return the least size that keeps the number of levels within `MOST_LEVELS`, or 0 if it is within already.

    The limit works by a threshold and not by rank, so that levels of equal size are treated alike.
    """
    sizes = bin_sums(counts)
    if len(sizes) <= MOST_LEVELS:
        return 0.0
    return float(sizes.sum() / MOST_LEVELS if in_order else np.sort(sizes)[-MOST_LEVELS] * (1 + ROUNDING))


def _nearest_to_average(counts: Counts, eligible: Mask, totals: Counts) -> int:
    """Return the eligible row of `counts` whose rates are nearest to those of the totals."""
    distances = np.abs(rates(counts) - rates(totals)).sum(axis=1).round(12)
    return int(np.where(eligible, distances, np.inf).argmin())


def _group_with_neighbours(counts: Counts, is_too_small: Callable[[Counts], Mask]) -> Indices:
    """Return a group for each row, made by adding up neighbours from the left until they are large enough.

    A last group that stays too small joins the one before it.
    """
    groups = np.zeros(len(counts), dtype=np.intp)
    group = 0
    group_counts = np.zeros((1, counts.shape[1]))
    for row, row_counts in enumerate(counts):
        groups[row] = group
        group_counts = group_counts + row_counts
        if not is_too_small(group_counts)[0]:
            group = group + 1
            group_counts = 0 * group_counts
    is_last_short = groups[-1] > 0 and is_too_small(pooled(counts, groups)[-1:])[0]
    return np.minimum(groups, groups[-1] - 1) if is_last_short else groups
