"""This module measures how bins that were learnt on one table hold up on another, including their PSI.

Tables are bins by target levels. `evidence` has the training totals and the rule for zero cells. Effective rows are
the rows that weighted counts are worth as evidence. U is the share of the target's entropy that the bins explain.
"""

import numpy as np
from scipy.special import chdtrc, chdtri, xlogy

from woe_core.stats.concordance import x_statistics_as_ranked
from woe_core.stats.counts import Z_95, Counts, Floats, Mask, rates, ratio
from woe_core.stats.grouping.merge_tree import MergeTree
from woe_core.stats.woe import Evidence


def expected_rates(train: Counts, evidence: Evidence) -> Floats:
    """Return the rate of each target level that each bin predicts, among effective rows.

    A bin without training rows predicts the overall rates.
    """
    bin_rates = rates(evidence.effective(evidence.adjusted(train)))
    return np.where(train.any(axis=1, keepdims=True), bin_rates, rates(evidence.effective_totals))


def holdout_figures(train: Counts, holdout: Counts, evidence: Evidence, neutral: Mask) -> dict[str, float]:
    """Return the U, x-statistic and IV of the holdout's rows under the training rates, order and WOE.

    If they were estimated again on the holdout, all three would rise with every extra bin and hide over-fitting.
    `neutral` marks the bins that are set to WOE 0.
    """
    figures = holdout_figures_by_iteration(MergeTree(len(train), []), train, holdout, evidence, neutral)
    return {name: float(values[0]) for name, values in figures.items()}


def holdout_figures_by_iteration(
    tree: MergeTree, train: Counts, holdout: Counts, evidence: Evidence, neutral: Mask
) -> dict[str, Floats]:
    """Return the holdout's U, x-statistic and IV for the first bins and after each of the tree's merges.

    Each is taken under the training rates, order and WOE. `neutral` marks the first bins that are set to WOE 0.
    """
    totals = holdout.sum(axis=0)
    train = tree.counts(train) * ~tree.neutral(neutral)[:, None]
    holdout = tree.counts(holdout)
    expected = expected_rates(train, evidence)
    likelihood = tree.total(xlogy(evidence.effective(holdout), expected).sum(axis=1))
    null_likelihood = xlogy(evidence.effective(totals), rates(evidence.effective_totals)).sum()
    ivs = tree.total(Evidence(totals, evidence.kind).iv_of(holdout, evidence.woe(train)))
    return {
        "u": 1 - ratio(likelihood, null_likelihood, np.nan),
        "x_stat": x_statistics_as_ranked(holdout, expected, tree.present),
        "iv": ivs.mean(axis=1),
    }


def holdout_iv_error(woe: Floats, counts: Counts, evidence: Evidence) -> tuple[float, float]:
    """Return the IV of other rows under the training WOE, and its standard error, each as a mean over the splits.

    That IV is the difference between the two sides' mean WOE.
    """
    means = []
    variance = 0.0
    sizes = evidence.family.sides(evidence.effective(counts.sum(axis=0)))
    for side, rows in zip(evidence.family.sides(counts), sizes, strict=True):
        shares = side / side.sum(axis=0)
        means.append((shares * woe).sum(axis=0))
        variance += (shares * (woe - means[-1]) ** 2).sum(axis=0) / rows
    return float((means[0] - means[1]).mean()), float(np.sqrt(variance).mean())


def psi(expected: Floats, actual: Floats) -> tuple[float, bool]:
    """Return the population stability index, and whether an empty bin had to be given half a row.

    The index is `sum((a - e) ln(a / e))`, where a and e are each bin's shares of the `actual` and `expected` sizes.
    """
    index = _psi_terms(expected, actual, expected.sum(), actual.sum()).sum()
    return float(index), bool(((expected > 0) != (actual > 0)).any())


def psi_by_bin(expected: Floats, actual: Floats) -> Floats:
    """Return each bin's part of the PSI, from the bins' sizes in the two samples."""
    return _psi_terms(expected, actual, expected.sum(), actual.sum())


def psi_p(index: float, first_rows: float, second_rows: float, bins: int) -> float:
    """Return the chance of so large a PSI between two samples of one population (Yurdakul 2018)."""
    return float(chdtrc(bins - 1, index / (1 / first_rows + 1 / second_rows))) if bins > 1 else 1.0


def psi_critical(first_rows: float, second_rows: float, bins: int) -> float:
    """Return the PSI that two samples of one population exceed with a chance of 5%, or NaN for a single bin."""
    return float((1 / first_rows + 1 / second_rows) * chdtri(bins - 1, 0.05)) if bins > 1 else np.nan


def psi_by_iteration(tree: MergeTree, expected: Floats, actual: Floats) -> Floats:
    """Return the PSI of the tree's first bins, whose sizes are given, and the PSI after each of its merges."""
    by_node = tree.counts(np.column_stack([expected, actual])).T
    return tree.total(_psi_terms(by_node[0], by_node[1], expected.sum(), actual.sum()))


def _psi_terms(expected: Floats, actual: Floats, expected_total: float, actual_total: float) -> Floats:
    """Return each bin's part of the PSI. A bin that is empty in only one sample gets half a row there."""
    expected_shares = np.where(expected > 0, expected, 0.5) / expected_total
    actual_shares = np.where(actual > 0, actual, 0.5) / actual_total
    return np.where(
        (expected > 0) | (actual > 0),
        (actual_shares - expected_shares) * np.log(actual_shares / expected_shares),
        0,
    )


def reversed_pairs(expected: Floats, actual: Floats, sizes: Floats) -> Mask:
    """Return a mask with `[i, j]` set where bin i's rate is expected below bin j's, but is significantly above it.

    `expected` and `actual` are the bins' event rates, and `sizes` are the numbers of rows behind the actual rates.
    """
    events = actual * sizes
    pooled_rates = ratio(events[:, None] + events, sizes[:, None] + sizes)
    inverse_sizes = ratio(1, sizes, np.nan)
    z = ratio(
        actual[:, None] - actual,
        np.sqrt(np.maximum(pooled_rates * (1 - pooled_rates), 0) * (inverse_sizes[:, None] + inverse_sizes)),
    )
    return (expected[:, None] < expected) & (z > Z_95)
