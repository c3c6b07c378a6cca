"""The observed log odds against which a fitted curve is drawn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals
from woe_core.stats.association import logit
from woe_core.stats.counts import pooled


def empirical_logits(data: Dataset, predictor: str) -> pd.DataFrame:
    """Return the observed log odds of each fine class of a numeric predictor, with a 95% interval.

    The fine classes are the narrow intervals from which binning starts. The table has a row for each class and
    equation, which also gives the class's median x and its number of rows.
    """
    cells = data.fine_table(predictor, Classing())[0]
    values, counts = data.distinct_values(predictor)
    classes = np.searchsorted(cells.cuts if isinstance(cells, Intervals) else (), values, side="right")
    table = pooled(counts, classes)
    below = np.cumsum(counts.sum(axis=1))
    table = table[table.any(axis=1)]
    sizes = table.sum(axis=1)
    medians = values[below.searchsorted(np.cumsum(sizes) - sizes / 2)]
    evidence = replace(data.evidence, totals=table.sum(axis=0))
    logits = logit(evidence.adjusted(table), evidence.kind)
    margins = evidence.margin(table)
    parts = [
        pd.DataFrame(
            {
                "equation": j,
                "x": medians,
                "rows": sizes,
                "logit": log_odds,
                "low": log_odds - margin,
                "high": log_odds + margin,
            }
        )
        for j, (log_odds, margin) in enumerate(zip(logits.T, margins.T, strict=True))
    ]
    return pd.concat(parts, ignore_index=True)
