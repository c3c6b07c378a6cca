"""A collapse judged on rows that had no say in it, from counts alone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from woe_core.stats.counts import Counts, Floats, Mask
from woe_core.stats.grouping.merge_tree import MergeTree
from woe_core.stats.grouping.merging import Merge
from woe_core.stats.holdout import holdout_figures_by_iteration
from woe_core.stats.woe import Evidence

FOLDS = 5


def counts_by_fold(rows: Counts, generator: np.random.Generator) -> Counts:
    """Deal a table's rows into folds, by fold, bin and target level. That is the same as dealing the rows themselves.

    Args:
        rows: effective rows. What is not whole is shared equally.
        generator: of the deal.
    """
    whole = np.floor(rows + 1e-9)
    dealt = generator.multinomial(whole.astype(np.int64), [1 / FOLDS] * FOLDS)
    remainder = np.where(rows - whole > 1e-9, rows - whole, 0)
    return np.asarray(np.moveaxis(dealt, -1, 0) + remainder / FOLDS)


def cross_validated_figures(
    counts: Counts,
    evidence: Evidence,
    neutral: Mask,
    merges_of: Callable[[Counts, Evidence], list[Merge]],
    repeats: int,
) -> dict[str, Floats]:
    """The mean U, x-statistic and IV of each iteration on the held-out folds. Empty if no fold has every level.

    Args:
        counts, evidence: the table at iteration 1.
        neutral: which of its rows have WOE 0.
        merges_of: finds the merges again, on the other folds.
        repeats: how many times the rows are dealt.
    """
    generator = np.random.default_rng(0)
    found = []
    for _ in range(repeats):
        folds = counts_by_fold(evidence.effective(counts), generator) * np.array(evidence.row_weights or 1.0)
        for fold, held in enumerate(folds):
            train = np.delete(folds, fold, axis=0).sum(axis=0)
            if held.any(axis=0).all() and train.any(axis=0).all():
                own = replace(evidence, totals=train.sum(axis=0))
                tree = MergeTree(len(counts), merges_of(train, own))
                found.append(holdout_figures_by_iteration(tree, train, held, own, neutral))
    return {name: np.mean([each[name] for each in found], axis=0) for name in (found[0] if found else ())}
