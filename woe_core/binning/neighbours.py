"""This module gives the evidence for each cut: the test between neighbouring bins, in training and on other rows.

Where bins are stretches of an ordered predictor, those next to each other are neighbours, and missing and special
bins have none. Any other bins are neighbours in the order of their WOE. Bins count from 0, and from 1 in a table.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from woe_core.binning.figures import BinFigures
from woe_core.stats.association import bin_log_likelihood
from woe_core.stats.counts import Counts, Floats, Indices, Mask, rates
from woe_core.stats.woe import Evidence, trend

# This has a sample's counts by bin, and the `Evidence` that says how many rows those are worth.
HeldCounts = Mapping[str, tuple[Counts, Evidence]]


def compare_pairs(counts: Counts, evidence: Evidence, pairs: Indices) -> tuple[Floats, Floats]:
    """Return the likelihood-ratio chi-square between the two bins of each pair, and its p.

    Both are NaN where one of the two has no rows.

    Args:
        counts: by bin and target level.
        evidence: says how many rows the counts are worth.
        pairs: a row of two bins' numbers for each pair.
    """
    first, second = evidence.effective(counts)[pairs.T]
    gain = 2 * (bin_log_likelihood(first) + bin_log_likelihood(second) - bin_log_likelihood(first + second))
    statistics = np.where(first.any(axis=1) & second.any(axis=1), np.maximum(gain, 0), np.nan)
    # A target level that neither bin has is no degree of freedom.
    return statistics, chdtrc(np.maximum(np.count_nonzero(first + second, axis=1) - 1, 1), statistics)


def are_reversed(training: Counts, other: Counts, pairs: Indices) -> Mask:
    """Return the pairs whose rates of the first target level are in one order in training, and not in `other`."""
    in_training, elsewhere = (
        np.diff(rates(counts, np.nan)[pairs, 0], axis=1)[:, 0] for counts in (training, other)
    )
    return np.asarray(in_training * elsewhere < 0)


def neighbouring_pairs(figures: BinFigures) -> Indices:
    """Return a row for each pair of neighbours that hold training rows: the earlier bin, and then the later."""
    if figures.layout.in_order:
        chain = figures.filled_regular
    else:
        chain = figures.filled[np.argsort(trend(figures.woe[figures.filled]), kind="stable")]
    return np.array(list(pairwise(chain)), dtype=np.intp).reshape(-1, 2)


def evidence_table(figures: BinFigures, held: HeldCounts) -> pd.DataFrame:
    """Return a row for each bin that holds training rows, with its rate and its test against the bin before it.

    The rate is that of the first target level. Each of the `held` samples adds its own rate and p, and whether the
    two bins' order is reversed there.
    """
    pairs = neighbouring_pairs(figures)
    later = pd.Index(pairs[:, 1] + 1, name="bin")
    others = np.setdiff1d(figures.filled, pairs)
    order = np.concatenate([pairs[:1, 0], pairs[:, 1], others])
    table = pd.DataFrame(
        {"label": [figures.layout.labels[number] for number in order]}, pd.Index(order + 1, name="bin")
    )
    table["rate"] = rates(figures.counts)[order, 0]
    for sample, (counts, _) in held.items():
        table[f"{sample}_rate"] = rates(counts, np.nan)[order, 0]
    table["against_bin"] = pd.Series(pairs[:, 0] + 1, later, dtype=float)
    statistics, p_values = compare_pairs(figures.counts, figures.evidence, pairs)
    table["lrcs"] = pd.Series(statistics, later)
    table["p_cut"] = pd.Series(p_values, later)
    for sample, (counts, evidence) in held.items():
        table[f"{sample}_p_cut"] = pd.Series(compare_pairs(counts, evidence, pairs)[1], later)
        table[f"{sample}_reversed"] = table.index.isin(later[are_reversed(figures.counts, counts, pairs)])
    return table
