"""The rows' weights in a model: as they stand for the population, and as evidence.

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
    """Target levels by rows, as the rows stand for the population."""
    outcomes = data.outcomes
    return np.asarray(np.equal.outer(np.arange(outcomes.levels), outcomes.codes) * data.weights)


def evidence_factors(data: Dataset) -> Floats:
    """What turns each target level's count into evidence."""
    row_weights = np.array(data.evidence.row_weights or np.ones(len(data.totals)))
    if data.target.is_binary or data.target.kind == "nominal" or not data.evidence.row_weights:
        return np.asarray(1 / row_weights)
    shares = rates(data.totals)
    # Each level's part of the information on a common slope, at no effect.
    information = shares * (2 * np.cumsum(shares) - shares - 1) ** 2
    return np.full(len(shares), information.sum() / (information @ row_weights))


def evidence_counts(data: Dataset) -> Counts:
    """Target levels by rows, for likelihood-ratio tests and AIC."""
    return row_counts(data) * evidence_factors(data)[:, None]


def logit_shift(factors: Floats) -> Floats:
    """What each equation gains when each target level's counts are multiplied by its factor."""
    return np.asarray(np.log(factors[:-1] / factors[-1]))


def deviance_on(data: Dataset, probabilities: Floats) -> float:
    """Of the population's probabilities, target levels by rows, on the rows as evidence."""
    scaled = probabilities * evidence_factors(data)[:, None]
    return -2 * float(xlogy(evidence_counts(data), scaled / scaled.sum(axis=0)).sum())


def observations(data: Dataset) -> Observations:
    """The rows in memory, with what each stands for and what it is worth as evidence."""
    own = data.outcomes.weights
    rows = np.ones(len(data.frame)) if own is None or data.is_sampled else own
    return Observations(data.outcomes.codes, data.weights, rows, data.weights**2 / rows)
