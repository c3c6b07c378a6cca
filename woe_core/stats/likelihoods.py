"""This module gives the likelihood of the cumulative and the generalized logit, from the linear predictors.

A target of J levels has J - 1 equations, and `eta` holds their linear predictors. Arrays have the rows last: `eta`
is equations by rows, and `counts` is target levels by rows.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from woe_core.stats.counts import Counts, Floats


class Derivatives(NamedTuple):
    """This holds a log-likelihood and its derivatives with respect to `eta`, row by row.

    `slope` is the first derivative, as equations by rows. `curvature` holds minus the second derivative, for each
    pair of equations that has one.
    """

    log_likelihood: float
    slope: Floats
    curvature: dict[tuple[int, int], Floats]


def cumulative_derivatives(eta: Floats, counts: Counts) -> Derivatives:
    """Return the log-likelihood and derivatives of the cumulative logit, which includes the binary logit.

    With `F = expit(eta)`, level j has the probability `P_j = F_j (1 - F_{j-1}) (1 - exp(eta_{j-1} - eta_j))`. That
    is a binary logit for each cut, and a term for each gap between cuts. In this form nothing overflows or cancels,
    however far out a row lies.
    """
    first = counts[:-1]
    second = counts[1:]
    both = first + second
    size = np.abs(eta)
    odds = np.exp(-size)
    total = 1 + odds
    # At each cut, these are the expected and the observed count of the less likely outcome.
    expected = both * odds / total
    observed = second + (first - second) * (eta < 0)
    log_likelihood = -float(np.vdot(both, np.log1p(odds)) + np.vdot(observed, size))
    slope = (expected - observed) * np.copysign(1, eta + 0.0)
    bend = expected / total
    curvature = {(cut, cut): bend[cut] for cut in range(len(eta))}
    for cut in range(1, len(eta)):
        gap = np.where(counts[cut] > 0, eta[cut] - eta[cut - 1], 1.0)
        if not (gap > 1e-100).all():
            return Derivatives(-math.inf, slope, curvature)
        chance = -np.expm1(-gap)
        push = counts[cut] * np.exp(-gap) / chance
        log_likelihood += float(counts[cut] @ np.log(chance))
        slope[cut] += push
        slope[cut - 1] -= push
        bend[cut - 1 : cut + 1] += push / chance
        curvature[cut - 1, cut] = -push / chance
    return Derivatives(log_likelihood, slope, curvature)


def generalized_derivatives(eta: Floats, counts: Counts) -> Derivatives:
    """Return the log-likelihood and derivatives of the generalized logit, whose base is the last target level."""
    logits = np.zeros((len(eta) + 1, eta.shape[1]))
    logits[:-1] = eta
    logits -= logits.max(axis=0)
    probabilities = np.exp(logits)
    total = probabilities.sum(axis=0)
    sizes = counts.sum(axis=0)
    probabilities /= total
    # Sum the other levels' probabilities, because 1 - p loses all its digits where p is nearly 1.
    others = 1 - np.eye(len(eta), len(logits))
    rest = others @ probabilities
    expected = probabilities[:-1] * sizes
    curvature = {(a, b): -expected[a] * probabilities[b] for b in range(len(eta)) for a in range(b)}
    curvature |= {(a, a): expected[a] * rest[a] for a in range(len(eta))}
    slope = counts[:-1] * rest - (others @ counts) * probabilities[:-1]
    return Derivatives(float(np.vdot(counts, logits) - sizes @ np.log(total)), slope, curvature)


def cumulative_probabilities(eta: Floats) -> Floats:
    """Return the cumulative logit's probabilities, as target levels by rows. Where two cuts cross, one is negative."""
    below = expit(eta)
    above = expit(-eta)
    between = np.where(eta[1:] < 0, np.diff(below, axis=0), -np.diff(above, axis=0))
    return np.vstack([below[:1], between, above[-1:]])


def generalized_probabilities(eta: Floats) -> Floats:
    """Return the generalized logit's probabilities, as target levels by rows."""
    return np.asarray(softmax(np.vstack([eta, np.zeros(eta.shape[1])]), axis=0))
