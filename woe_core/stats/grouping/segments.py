"""This module cuts a curve into a few flat steps, by weighted least squares with a price for each step.

A curve is a value for each of a predictor's classes, in order.
"""

import numpy as np
from scipy.optimize import isotonic_regression

from woe_core.stats.counts import Floats, Indices


def monotone(values: Floats, weights: Floats, ascending: bool) -> Floats:
    """Return the monotone values that are nearest to these by weighted least squares."""
    return np.asarray(isotonic_regression(values, weights=np.maximum(weights, 1e-12), increasing=ascending).x)


def segments(values: Floats, weights: Floats, sizes: Floats, least_size: float, price: float) -> Indices:
    """Return each class's step, from 0, such that the weighted squared error plus `price` for each step is least.

    The `sizes` of each step's classes must add up to at least `least_size`, unless there is only one step.
    """
    cumulative_weight, cumulative_sum, cumulative_size = (
        np.concatenate([[0], np.cumsum(by_class)]) for by_class in (weights, weights * values, sizes)
    )
    least_size = min(least_size, cumulative_size[-1]) * (1 - 1e-9)
    best = np.full(len(cumulative_weight), np.inf)
    best[0] = 0
    starts = np.zeros(len(cumulative_weight), dtype=np.intp)
    for end in range(1, len(cumulative_weight)):
        explained = (cumulative_sum[end] - cumulative_sum[:end]) ** 2 / np.maximum(
            cumulative_weight[end] - cumulative_weight[:end], 1e-300
        )
        costs = np.where(
            cumulative_size[end] - cumulative_size[:end] >= least_size, best[:end] - explained + price, np.inf
        )
        starts[end] = costs.argmin()
        best[end] = costs[starts[end]]
    is_start = np.zeros(len(values), dtype=np.intp)
    end = len(values)
    while end:
        is_start[end := starts[end]] = 1
    return np.cumsum(is_start) - 1


def step_means(values: Floats, weights: Floats, steps: Indices) -> Floats:
    """Return the curve with each class's value replaced by the weighted mean of its step."""
    return np.asarray(
        (np.bincount(steps, values * weights) / np.maximum(np.bincount(steps, weights), 1e-300))[steps]
    )
