"""How bins learnt on one table hold up on another."""

import numpy as np
from scipy.special import chdtrc, chdtri, xlogy

from woe_core.stats.concordance import x_statistics_as_ranked
from woe_core.stats.counts import Z_95, Counts, Floats, Mask, rates, ratio, sides
from woe_core.stats.grouping.merge_tree import MergeTree
from woe_core.stats.woe import Evidence


def expected_rates(train: Counts, evidence: Evidence) -> Floats:
    """What each bin predicts of effective rows. A bin without training rows predicts the overall rates."""
    own = rates(evidence.effective(evidence.adjusted(train)))
    return np.where(train.any(axis=1, keepdims=True), own, rates(evidence.effective_totals))


def holdout_figures(train: Counts, holdout: Counts, evidence: Evidence, neutral: Mask) -> dict[str, float]:
    """U, x-statistic and IV of the holdout's rows under the training rates, order and WOE. `neutral` bins have WOE 0.

    Re-estimated on the holdout, all three would rise with every extra bin and hide over-fitting.
    """
    figures = holdout_figures_by_iteration(MergeTree(len(train), []), train, holdout, evidence, neutral)
    return {name: float(values[0]) for name, values in figures.items()}


def holdout_figures_by_iteration(
    tree: MergeTree, train: Counts, holdout: Counts, evidence: Evidence, neutral: Mask
) -> dict[str, Floats]:
    """`holdout_figures` after each of the tree's merges."""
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
    """The IV of other rows under the training WOE, and its standard error, each as a mean over the splits.

    That IV is the difference between the two sides' mean WOE.
    """
    means = []
    variance = 0.0
    sizes = sides(evidence.effective(counts.sum(axis=0)), evidence.kind)
    for side, rows in zip(sides(counts, evidence.kind), sizes, strict=True):
        shares = side / side.sum(axis=0)
        means.append((shares * woe).sum(axis=0))
        variance += (shares * (woe - means[-1]) ** 2).sum(axis=0) / rows
    return float((means[0] - means[1]).mean()), float(np.sqrt(variance).mean())


def psi(expected: Floats, actual: Floats) -> tuple[float, bool]:
    """`sum((a - e) ln(a / e))` over bin sizes, and whether an empty bin had to be given half a row."""
    index = _psi_terms(expected, actual, expected.sum(), actual.sum()).sum()
    return float(index), bool(((expected > 0) != (actual > 0)).any())


def psi_by_bin(expected: Floats, actual: Floats) -> Floats:
    """Each bin's part of the PSI."""
    return _psi_terms(expected, actual, expected.sum(), actual.sum())


def psi_p(index: float, first_rows: float, second_rows: float, bins: int) -> float:
    """The chance of so large a PSI between two samples of one population (Yurdakul 2018)."""
    return float(chdtrc(bins - 1, index / (1 / first_rows + 1 / second_rows))) if bins > 1 else 1.0


def psi_critical(first_rows: float, second_rows: float, bins: int) -> float:
    """The PSI at which `psi_p` is 5%."""
    return float((1 / first_rows + 1 / second_rows) * chdtri(bins - 1, 0.05)) if bins > 1 else np.nan


def psi_by_iteration(tree: MergeTree, expected: Floats, actual: Floats) -> Floats:
    """The PSI after each of the tree's merges, from the sizes of its first bins."""
    by_node = tree.counts(np.column_stack([expected, actual])).T
    return tree.total(_psi_terms(by_node[0], by_node[1], expected.sum(), actual.sum()))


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
