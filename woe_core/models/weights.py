"""The rows' weights in a model: as they stand for the population, and as evidence.

As *evidence*, weighted rows count only for as many unweighted rows as they are worth, their *effective* rows.

A logit's slopes do not change when one target level is sampled more than another. So tests and AIC weigh each level
by its effective rows, and are exact where the weights depend on the outcome alone. That does not hold for the
cumulative logit, whose weights are all divided by one design effect instead.
"""

import numpy as np
from scipy.special import xlogy

from woe_core.data.dataset import Dataset
from woe_core.stats.counts import Counts, Floats, rates
from woe_core.stats.scoring.delong import Observations


def row_counts(data: Dataset) -> Counts:
    """Return each row's weight in the population under its target level, as target levels by rows."""
    outcomes = data.counted.outcomes
    return np.asarray(np.equal.outer(np.arange(outcomes.levels), outcomes.codes) * data.weights)


def evidence_factors(data: Dataset) -> Floats:
    """Return, for each target level, the factor that turns its count in the population into evidence."""
    row_weights = np.array(data.evidence.row_weights or np.ones(len(data.totals)))
    if not data.target.family.is_cumulative or not data.evidence.row_weights:
        return np.asarray(1 / row_weights)
    shares = rates(data.totals)
    # This is each level's part of the information on a common slope, where that slope is 0.
    information = shares * (2 * np.cumsum(shares) - shares - 1) ** 2
    return np.full(len(shares), information.sum() / (information @ row_weights))


def evidence_counts(data: Dataset) -> Counts:
    """Return the rows' weights as evidence, as target levels by rows, for likelihood-ratio tests and AIC."""
    return row_counts(data) * evidence_factors(data)[:, None]


def logit_shift(factors: Floats) -> Floats:
    """Return what each equation's log odds gain when each target level's counts are multiplied by its factor."""
    return np.asarray(np.log(factors[:-1] / factors[-1]))


def evidence_deviance(data: Dataset, probabilities: Floats) -> float:
    """Return the deviance of `probabilities` on the rows, weighted as evidence.

    The probabilities are those for the population, as target levels by rows.
    """
    scaled = probabilities * evidence_factors(data)[:, None]
    return -2 * float(xlogy(evidence_counts(data), scaled / scaled.sum(axis=0)).sum())


def observations(data: Dataset) -> Observations:
    """Return the rows in memory for DeLong's variance, with what each stands for and what it is worth as evidence."""
    weights = data.counted.outcomes.weights
    rows = np.ones(len(data.frame)) if weights is None or data.counted.is_sampled else weights
    return Observations(data.counted.outcomes.codes, data.weights, rows, data.weights**2 / rows)
