"""The likelihood of the cumulative and the generalized logit, as a function of the linear predictors.

Arrays have the rows last: `eta` is equations by rows, `counts` is target levels by rows.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from woe_core.stats.counts import Counts, Floats, TargetKind, sides


class Derivatives(NamedTuple):
    """`curvature` holds minus the second derivative, for each pair of equations that has one."""

    log_likelihood: float
    slope: Floats
    curvature: dict[tuple[int, int], Floats]


def derivatives(kind: TargetKind, eta: Floats, counts: Counts) -> Derivatives:
    return _generalized(eta, counts) if kind == "nominal" and len(eta) > 1 else _cumulative(eta, counts)


def _cumulative(eta: Floats, counts: Counts) -> Derivatives:
    """`P_j = F_j (1 - F_{j-1}) (1 - exp(eta_{j-1} - eta_j))`: a binary logit for each cut, and a term for each gap.

    In this form nothing overflows or cancels, however far out a row lies.
    """
    first = counts[:-1]
    second = counts[1:]
    both = first + second
    size = np.abs(eta)
    odds = np.exp(-size)
    total = 1 + odds
    # The rows of the less likely outcome: as they are expected, and as they are.
    expected = both * odds / total
    surprising = second + (first - second) * (eta < 0)
    value = -float(np.vdot(both, np.log1p(odds)) + np.vdot(surprising, size))
    slope = (expected - surprising) * np.copysign(1, eta + 0.0)
    bend = expected / total
    curvature = {(cut, cut): bend[cut] for cut in range(len(eta))}
    for cut in range(1, len(eta)):
        gap = np.where(counts[cut] > 0, eta[cut] - eta[cut - 1], 1.0)
        if not (gap > 1e-100).all():
            return Derivatives(-math.inf, slope, curvature)
        chance = -np.expm1(-gap)
        push = counts[cut] * np.exp(-gap) / chance
        value += float(counts[cut] @ np.log(chance))
        slope[cut] += push
        slope[cut - 1] -= push
        bend[cut - 1 : cut + 1] += push / chance
        curvature[cut - 1, cut] = -push / chance
    return Derivatives(value, slope, curvature)


def _generalized(eta: Floats, counts: Counts) -> Derivatives:
    logits = np.zeros((len(eta) + 1, eta.shape[1]))
    logits[:-1] = eta
    logits -= logits.max(axis=0)
    probabilities = np.exp(logits)
    total = probabilities.sum(axis=0)
    sizes = counts.sum(axis=0)
    probabilities /= total
    # Summed, because 1 - p loses all its digits where p is all but 1.
    others = 1 - np.eye(len(eta), len(logits))
    rest = others @ probabilities
    expected = probabilities[:-1] * sizes
    curvature = {(a, b): -expected[a] * probabilities[b] for b in range(len(eta)) for a in range(b)}
    curvature |= {(a, a): expected[a] * rest[a] for a in range(len(eta))}
    slope = counts[:-1] * rest - (others @ counts) * probabilities[:-1]
    return Derivatives(float(np.vdot(counts, logits) - sizes @ np.log(total)), slope, curvature)


def level_probabilities(kind: TargetKind, eta: Floats) -> Floats:
    """Target levels by rows. Where cumulative probabilities cross, one is negative."""
    if kind == "nominal":
        return np.asarray(softmax(np.vstack([eta, np.zeros(eta.shape[1])]), axis=0))
    below = expit(eta)
    above = expit(-eta)
    between = np.where(eta[1:] < 0, np.diff(below, axis=0), -np.diff(above, axis=0))
    return np.vstack([below[:1], between, above[-1:]])


def null_intercepts(kind: TargetKind, totals: Counts) -> Floats:
    first, second = sides(totals, kind)
    return np.asarray(np.log(first / second))
