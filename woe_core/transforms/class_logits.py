"""The observed log odds against which a fitted curve is drawn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from woe_core.data.classing import Classing, class_starts
from woe_core.data.dataset import Dataset
from woe_core.stats.association import logit
from woe_core.stats.counts import Counts, Floats, bin_sums


def empirical_logits(
    data: Dataset, predictor: str, distinct: tuple[Floats, Counts] | None = None
) -> pd.DataFrame:
    """Return the observed log odds of each fine class of a numeric predictor, with a 95% interval.

    The fine classes are the narrow intervals from which binning starts. The table has a row for each class and
    equation, which also gives the class's median x and its number of rows.

    Args:
        data, predictor: the rows, and the name of the column.
        distinct: the column's distinct values and their counts, if the caller has them already.
    """
    values, counts = distinct or data.distinct_values(predictor)
    # Classes are of equal size in the sample, whatever the population's event rate is.
    in_sample = counts @ (1 / data.counted.population_factors)
    starts = np.union1d(0, class_starts(values, in_sample[:, None], Classing()))
    table = np.add.reduceat(counts, starts[starts < len(values)])
    below = np.cumsum(bin_sums(counts))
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
