"""This module tracks every bin that a sequence of merges passes through, to get all their statistics at once.

An iteration is one state of the bins: iteration 1 is the table itself, and each merge makes the next.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats import association
from woe_core.stats.concordance import x_statistics_as_ranked
from woe_core.stats.counts import Counts, Floats, Indices, Mask
from woe_core.stats.grouping.merging import Merge
from woe_core.stats.summary import by_split, ranking_rates
from woe_core.stats.woe import Evidence


@dataclass(frozen=True, eq=False)
class MergeTree(PicklesFieldsOnly):
    """A merge tree has a node for each of a table's rows, followed by one for the bin that each merge makes.

    Most statistics are sums over bins, so a path of L iterations needs 2L terms, and not L squared.
    """

    rows: int
    merges: list[Merge]

    @cached_property
    def children(self) -> list[tuple[int, int]]:
        """Return the two nodes that each merge joins."""
        node_of = list(range(self.rows))
        children = []
        for node, (kept, gone) in enumerate(self.merges, self.rows):
            children.append((node_of[kept], node_of[gone]))
            node_of[kept] = node
        return children

    @cached_property
    def lifetimes(self) -> tuple[Indices, Indices]:
        """Return the first and the last iteration, from 1, in which each node is a bin."""
        steps = np.arange(1, len(self.merges) + 1)
        first = np.concatenate([np.ones(self.rows, dtype=np.intp), steps + 1])
        last = np.full(len(first), len(self.merges) + 1)
        last[np.array(self.children, dtype=np.intp).reshape(-1, 2)] = steps[:, None]
        return first, last

    @cached_property
    def present(self) -> Mask:
        """Return a mask of iterations by nodes, which says which nodes are the bins of each iteration."""
        first, last = self.lifetimes
        iterations = np.arange(1, len(self.merges) + 2)[:, None]
        return (first <= iterations) & (iterations <= last)

    def counts(self, table: Counts) -> Counts:
        """Return each node's counts.

        Args:
            table: the counts of the rows.
        """
        counts = np.concatenate([table, np.zeros((len(self.merges), table.shape[1]))])
        for node, (left, right) in enumerate(self.children, self.rows):
            counts[node] = counts[left] + counts[right]
        return counts

    def neutral(self, rows: Mask) -> Mask:
        """Return which nodes are set to WOE 0. A bin that a merge makes never is: it has its own WOE.

        Args:
            rows: which of the table's rows are set to WOE 0.
        """
        return np.pad(rows, (0, len(self.merges)))

    def total(self, values: Floats) -> Floats:
        """Return the sum of the values over each iteration's bins.

        An undefined value spoils only the iterations that have it.

        Args:
            values: by node, and perhaps by split.
        """
        if values.ndim > 1:
            return np.column_stack([self.total(column) for column in values.T])
        return np.asarray(np.where(self.present, values, 0).sum(axis=1))


def figures_by_iteration(
    tree: MergeTree, table: Counts, evidence: Evidence, neutral: Mask
) -> dict[str, Floats]:
    """Return the main statistics of each iteration's table, by name.

    They are those of `headline` (U, the x-statistic, the likelihood-ratio test and the IV), with the deviance and
    Pearson's chi-square.

    Args:
        tree: the merges.
        table: the counts at iteration 1, without empty rows.
        evidence: the table's totals and its rule for zero cells.
        neutral: which of its rows have WOE 0.
    """
    counts = tree.counts(table)
    neutral = tree.neutral(neutral)
    rows = evidence.effective(counts)
    table = evidence.effective(table)
    likelihood = tree.total(association.bin_log_likelihood(rows))
    lrcs = association.lrcs_from(likelihood, table)
    levels = np.count_nonzero(table.any(axis=0))
    df = (tree.present.sum(axis=1) - 1) * (levels - 1)
    log_p = np.array(list(map(association.chi_square_log_p, lrcs, df)))
    chi2 = tree.total(association.bin_chi_square(rows, table.sum(axis=0)))
    ivs = tree.total(np.where(neutral[:, None], 0, evidence.iv(counts)))
    return {
        "u": association.uncertainty_from(lrcs, table),
        "x_stat": x_statistics_as_ranked(
            counts, ranking_rates(counts, neutral, evidence.totals), tree.present
        ),
        "lrcs": lrcs,
        "df": df,
        "p_value": np.exp(log_p),
        "log_p": log_p,
        "iv": ivs.mean(axis=1),
        "min_iv": ivs.min(axis=1),
        "max_iv": ivs.max(axis=1),
        **by_split("iv", ivs),
        "deviance": -2 * likelihood,
        "chi2": chi2,
        "chi2_log_p": np.array(list(map(association.chi_square_log_p, chi2, df))),
    }
