"""This module cross-validates a collapse from counts alone, judging its merges on rows that had no say in them.

A collapse merges a table's rows one pair at a time. Iteration 1 is the table itself, and each merge makes the next.
"""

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
    """Deal a table's counts into folds at random, and return them by fold, bin and target level.

    That is the same as dealing the rows themselves.

    Args:
        rows: effective rows, by bin and target level. Any fraction of a row is shared equally among the folds.
        generator: the source of random numbers.
    """
    whole_rows = np.floor(rows + 1e-9)
    dealt = generator.multinomial(whole_rows.astype(np.int64), [1 / FOLDS] * FOLDS)
    remainder = np.where(rows - whole_rows > 1e-9, rows - whole_rows, 0)
    return np.asarray(np.moveaxis(dealt, -1, 0) + remainder / FOLDS)


def cross_validated_figures(
    counts: Counts,
    evidence: Evidence,
    neutral: Mask,
    merges_of: Callable[[Counts, Evidence], list[Merge]],
    repeats: int,
) -> dict[str, Floats]:
    """Return the mean U, x-statistic and IV of each iteration on the held-out folds.

    A fold is used only if both it and the other rows have every target level. If none is, the result is empty.

    Args:
        counts, evidence: the table at iteration 1.
        neutral: which of its rows have WOE 0.
        merges_of: finds the merges again, on the other folds.
        repeats: how many times the rows are dealt.
    """
    generator = np.random.default_rng(0)
    figures_by_fold = []
    for _ in range(repeats):
        folds = counts_by_fold(evidence.effective(counts), generator) * np.array(evidence.row_weights or 1.0)
        for fold, held_out in enumerate(folds):
            train = np.delete(folds, fold, axis=0).sum(axis=0)
            if held_out.any(axis=0).all() and train.any(axis=0).all():
                train_evidence = replace(evidence, totals=train.sum(axis=0))
                tree = MergeTree(len(counts), merges_of(train, train_evidence))
                figures_by_fold.append(
                    holdout_figures_by_iteration(tree, train, held_out, train_evidence, neutral)
                )
    return {
        name: np.mean([figures[name] for figures in figures_by_fold], axis=0)
        for name in (figures_by_fold[0] if figures_by_fold else ())
    }
