"""Cutting a curve into a few flat steps, by weighted least squares with a price for each step."""

import numpy as np
from scipy.optimize import isotonic_regression

from woe_core.stats.counts import Floats, Indices


def monotone(values: Floats, weights: Floats, ascending: bool) -> Floats:
    """The nearest values that move one way only."""
    return np.asarray(isotonic_regression(values, weights=np.maximum(weights, 1e-12), increasing=ascending).x)


def segments(values: Floats, weights: Floats, sizes: Floats, least_size: float, price: float) -> Indices:
    """Each class's step. The squared error plus `price` for each step is the least that there is."""
    mass, first, held = (np.concatenate([[0], np.cumsum(own)]) for own in (weights, weights * values, sizes))
    least_size = min(least_size, held[-1]) * (1 - 1e-9)
    best = np.full(len(mass), np.inf)
    best[0] = 0
    starts = np.zeros(len(mass), dtype=np.intp)
    for end in range(1, len(mass)):
        explained = (first[end] - first[:end]) ** 2 / np.maximum(mass[end] - mass[:end], 1e-300)
        costs = np.where(held[end] - held[:end] >= least_size, best[:end] - explained + price, np.inf)
        starts[end] = costs.argmin()
        best[end] = costs[starts[end]]
    is_start = np.zeros(len(values), dtype=np.intp)
    end = len(values)
    while end:
        is_start[end := starts[end]] = 1
    return np.cumsum(is_start) - 1


def flattened(values: Floats, weights: Floats, steps: Indices) -> Floats:
    """Each class with its step's mean."""
    return np.asarray(
        (np.bincount(steps, values * weights) / np.maximum(np.bincount(steps, weights), 1e-300))[steps]
    )
