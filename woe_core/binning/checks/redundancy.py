"""This module finds the predictors that say the same, by correlating their WOE columns and clustering them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.errors import WoeError, check_option, check_range
from woe_core.progress import Progress
from woe_core.public import public, public_members
from woe_core.stats.clusters import representation, variable_clusters
from woe_core.stats.counts import Floats
from woe_core.stats.woe import trend
from woe_core.threads import map_on_threads

Best = Literal["iv", "ratio"]

MIN_CORRELATION = 0.5
_CELLS_IN_A_BLOCK = 4_000_000


@public_members("correlations clusters redundant")
@dataclass(frozen=True, eq=False, repr=False)
class Redundancy:
    """This is the result of `redundancy`.

    `correlations` are those of the WOE columns. `clusters` has a row for each predictor, sorted by cluster and IV. A
    predictor whose WOE does not vary is in neither.
    """

    correlations: pd.DataFrame
    clusters: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"<Redundancy: {len(self.clusters)} predictors in {self.clusters['cluster'].nunique()} clusters>"
        )

    def most_correlated(self, count: int) -> pd.DataFrame:
        """Return the correlations among the `count` predictors that are most strongly correlated with some other."""
        nearest = np.abs(self.correlations.to_numpy() - np.eye(len(self.correlations))).max(axis=0)
        places = np.sort(np.argsort(-nearest, kind="stable")[:count])
        return self.correlations.iloc[places, places]

    def redundant(self, *, best: Best = "iv", min_correlation: float = MIN_CORRELATION) -> dict[str, str]:
        """Return the predictors to drop in order to keep the best of each cluster.

        Args:
            best: the one with the highest "iv", or with the lowest 1 - R² "ratio".
            min_correlation: one that is less correlated with the best stays too. Splitting leaves some unrelated
                predictors together, since two of them never have a second eigenvalue above 1.

        Returns:
            For each of them, the predictor that stands for it.
        """
        check_option("best", best, Best)
        check_range("min_correlation", min_correlation, 0, 1)
        # In a cluster of two the ratios may tie, and then the IV decides.
        order = (
            self.clusters if best == "iv" else self.clusters.round(9).sort_values("r2_ratio", kind="stable")
        )
        leaders = order.reset_index().groupby("cluster")["predictor"].first()
        pairs = zip(self.clusters.index, leaders[self.clusters["cluster"]], strict=True)
        return {
            name: leader
            for name, leader in pairs
            if name != leader and abs(self.correlations[name][leader]) >= min_correlation
        }


@public
def redundancy(
    data: Dataset, binnings: Iterable[Binning], *, max_eigenvalue: float = 1, progress: Progress | None = None
) -> Redundancy:
    """Correlate the WOE columns and cluster them. More than two target levels give the mean of a predictor's columns.

    Args:
        data: the training rows, a `Dataset`. Files and Spark use the models' sample.
        binnings: one for each predictor, such as those of `autobin`.
        max_eigenvalue: a cluster is split while its second eigenvalue is above this. 0.7 gives more clusters.
        progress: called with the steps done and their number.

    Returns:
        A result with the DataFrames `correlations` and `clusters`, and `redundant()`.

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> len(woe.redundancy(data, woe.autobin(data)).redundant())
        1
    """
    check_range("max_eigenvalue", max_eigenvalue, 0.01)
    all_binnings = list(binnings) if isinstance(binnings, Iterable) else [binnings]
    if not all(isinstance(binning, Binning) for binning in all_binnings):
        raise WoeError("redundancy takes a list of binnings, such as that of autobin.")
    if len({binning.predictor for binning in all_binnings}) < len(all_binnings):
        raise WoeError("A predictor has more than one binning. Keep one for each.")
    steps = 3 * len(all_binnings)

    def stage_progress(done_before: int) -> Progress | None:
        return progress and (
            lambda done, total: progress(done_before + done * len(all_binnings) // total, steps)
        )

    covariances = _covariances(
        rows_for_model(data), all_binnings, stage_progress(0), stage_progress(len(all_binnings))
    )
    varied = np.flatnonzero(covariances.diagonal() > 1e-18)
    if not len(varied):
        raise WoeError("No predictor has more than one bin, so there is nothing to correlate.")
    spread = np.sqrt(covariances.diagonal()[varied])
    correlations = np.clip(covariances[np.ix_(varied, varied)] / np.outer(spread, spread), -1, 1)
    clusters = variable_clusters(correlations, max_eigenvalue, stage_progress(2 * len(all_binnings)))
    ivs = np.array([all_binnings[place].iv for place in varied])
    numbers = np.zeros(len(varied), dtype=int)
    for number, members in enumerate(sorted(clusters, key=lambda members: -ivs[members].max()), 1):
        numbers[members] = number
    names = pd.Index([all_binnings[place].predictor for place in varied], name="predictor")
    figures = dict(
        zip(("r2_own", "r2_nearest", "r2_ratio"), representation(correlations, clusters), strict=True)
    )
    table = pd.DataFrame({"cluster": numbers, "iv": ivs, **figures}, names).iloc[np.lexsort((-ivs, numbers))]
    return Redundancy(pd.DataFrame(correlations, names, names).loc[table.index, table.index], table)


def _covariances(
    data: Dataset, binnings: list[Binning], on_located: Progress | None, on_summed: Progress | None
) -> Floats:
    """Return the weighted covariance matrix of the binnings' WOE columns.

    To save memory, each row's bin is kept in a byte or two, and WOE is looked up for a block of rows at a time.

    Args:
        data: the rows.
        binnings: one for each column.
        on_located: told the progress of finding each row's bins.
        on_summed: told the progress of adding up the blocks.
    """
    shares = data.weights / data.rows

    def bins_and_centred_woe(binning: Binning) -> tuple[np.ndarray, Floats]:
        binning.check_target(data)
        bins = binning.finder.locate(data.frame)[0]
        woe = trend(binning.woe)
        return bins.astype(np.min_scalar_type(len(woe))), woe - np.bincount(bins, shares, len(woe)) @ woe

    columns = map_on_threads(bins_and_centred_woe, binnings, on_located)
    covariances = np.zeros((len(binnings), len(binnings)))
    block_size = max(1000, _CELLS_IN_A_BLOCK // max(1, len(binnings)))
    for start in range(0, len(shares) if binnings else 0, block_size):
        rows = slice(start, start + block_size)
        block = np.array([woe.take(bins[rows]) for bins, woe in columns]) * np.sqrt(shares[rows])
        covariances += block @ block.T
        if on_summed:
            on_summed(min(start + block_size, len(shares)), len(shares))
    return covariances
