"""This module gives the mean of a numeric predictor within each of its bins."""

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals
from woe_core.stats.counts import ratio


def bin_means(binning: Binning, data: Dataset) -> "pd.Series[float]":
    """Return the weighted mean of a numeric predictor in each bin, over its finite values that are not special."""
    assert isinstance(binning.cells, Intervals)
    cells = binning.cells.locate(data.frame)
    weights = data.weights
    values = binning.cells.numbers(data.frame)[0]
    kept = (cells < binning.cells.regular) & np.isfinite(values)
    bin_index = binning.finder.bin_index[cells[kept]]
    sizes = weights[kept]
    sums, rows = (
        np.bincount(bin_index, row_values, len(binning.counts))
        for row_values in (sizes * values[kept], sizes)
    )
    return pd.Series(ratio(sums, rows, np.nan), np.arange(len(binning.counts)) + 1, name="mean")
