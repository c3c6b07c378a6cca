"""How bins learnt on one table hold up on another."""

import numpy as np
from scipy.special import xlogy

from woe_core.stats.concordance import x_statistics_as_ranked
from woe_core.stats.counts import Z_95, Counts, Floats, Mask, rates, ratio
from woe_core.stats.merge_tree import MergeTree
from woe_core.stats.woe import Evidence


def expected_rates(train: Counts, evidence: Evidence) -> Floats:
    """What each bin predicts. A bin without training rows predicts the overall rates."""
    return np.where(train.any(axis=1, keepdims=True), rates(evidence.adjusted(train)), rates(evidence.totals))


def holdout_figures(train: Counts, holdout: Counts, evidence: Evidence) -> dict[str, float]:
    """U, x-statistic and IV of the holdout's rows under the training rates, order and WOE.

    Re-estimated on the holdout, all three would rise with every extra bin and hide over-fitting.
    """
    figures = holdout_figures_by_iteration(MergeTree(len(train), []), train, holdout, evidence)
    return {name: float(values[0]) for name, values in figures.items()}


def holdout_figures_by_iteration(
    tree: MergeTree, train: Counts, holdout: Counts, evidence: Evidence
) -> dict[str, Floats]:
    """`holdout_figures` after each of the tree's merges."""
    totals = holdout.sum(axis=0)
    train, holdout = tree.counts(train), tree.counts(holdout)
    expected = expected_rates(train, evidence)
    likelihood = tree.total(xlogy(holdout, expected).sum(axis=1))
    ivs = tree.total(Evidence(totals, evidence.kind).iv_of(holdout, evidence.woe(train)))
    return {
        "u": 1 - ratio(likelihood, xlogy(totals, rates(evidence.totals)).sum(), np.nan),
        "x_stat": x_statistics_as_ranked(holdout, expected, tree.present),
        "iv": ivs.mean(axis=1),
    }


def psi(expected: Floats, actual: Floats) -> tuple[float, bool]:
    """`sum((a - e) ln(a / e))` over bin sizes, and whether an empty bin had to be given half a row."""
    index = _psi_terms(expected, actual, expected.sum(), actual.sum()).sum()
    return float(index), bool(((expected > 0) != (actual > 0)).any())


def psi_by_iteration(tree: MergeTree, train: Counts, holdout: Counts) -> Floats:
    """The PSI after each of the tree's merges."""
    expected, actual = tree.counts(train).sum(axis=1), tree.counts(holdout).sum(axis=1)
    return tree.total(_psi_terms(expected, actual, train.sum(), holdout.sum()))


def _psi_terms(expected: Floats, actual: Floats, expected_total: float, actual_total: float) -> Floats:
    e = np.where(expected > 0, expected, 0.5) / expected_total
    a = np.where(actual > 0, actual, 0.5) / actual_total
    return np.where((expected > 0) | (actual > 0), (a - e) * np.log(a / e), 0)


def reversed_pairs(expected: Floats, actual: Floats, sizes: Floats) -> Mask:
    """`[i, j]` where bin i's rate is expected below bin j's, but is above it by more than chance."""
    events = actual * sizes
    both = ratio(events[:, None] + events, sizes[:, None] + sizes)
    inverse = ratio(1, sizes, np.nan)
    z = ratio(
        actual[:, None] - actual, np.sqrt(np.maximum(both * (1 - both), 0) * (inverse[:, None] + inverse))
    )
    return (expected[:, None] < expected) & (z > Z_95)
