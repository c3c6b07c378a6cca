"""This module takes plain Newton steps for many small models at once, which spares each the overhead of a fit.

Only models that converge cleanly are returned. The rest are left to `fit_logit`, which can tell what is wrong with
them.
"""

import math

import numpy as np
from scipy.special import xlogy

from woe_core.fitting.newton import ILL_CONDITIONED, Fit, parameter_indices
from woe_core.stats.counts import Counts, Floats, Mask, TargetKind
from woe_core.stats.families import FAMILIES

_MOST_STEPS = 9
_SETTLED_MOVE = 1e-3


def settled_fits(
    designs: Floats, unequal: Mask, counts: Counts, kind: TargetKind, starts: Floats
) -> dict[int, Fit]:
    """Fit many models of the same outcomes, and return those that converge, keyed by their index in `designs`.

    Args:
        designs: models by columns by rows.
        unequal: which columns have a coefficient of their own in each equation.
        counts: target levels by rows.
        kind: the kind of target.
        starts: the coefficients to begin with, models by columns by equations.
    """
    equations = len(counts) - 1
    coefficients = starts.copy()
    parameters = parameter_indices(tuple(unequal.tolist()), equations)
    # For each equation, a 0/1 matrix of columns by free parameters that says which parameter each column has.
    to_parameters = np.eye(parameters[-1, -1] + 1)[parameters.T]
    fits: dict[int, Fit] = {}
    places = np.arange(len(designs))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            likelihood = FAMILIES[kind].derivatives(
                _logits(coefficients, designs), np.tile(counts, len(places))
            )
            if not math.isfinite(likelihood.log_likelihood):
                break
            slopes = likelihood.slope.reshape(equations, len(places), -1, 1)
            gradient = np.sum(
                [(designs @ slopes[a])[..., 0] @ to_parameters[a] for a in range(equations)], axis=0
            )
            information = np.zeros((len(places), to_parameters.shape[2], to_parameters.shape[2]))
            for (a, b), curvature in likelihood.curvature.items():
                part = (
                    to_parameters[a].T
                    @ ((designs * curvature.reshape(len(places), 1, -1)) @ designs.mT)
                    @ to_parameters[b]
                )
                information += part if a == b else part + part.mT
            scales = 1 / np.sqrt(information.diagonal(axis1=1, axis2=2))
            information = np.nan_to_num(
                information * scales[:, None] * scales[:, :, None], posinf=0, neginf=0
            )
            is_well_conditioned = np.linalg.eigvalsh(information)[:, 0] > ILL_CONDITIONED
            information[~is_well_conditioned] = np.eye(to_parameters.shape[2])
            steps = (np.linalg.solve(information, (gradient * scales)[..., None])[..., 0] * scales)[
                :, parameters
            ]
            coefficients += steps
            done = is_well_conditioned & (np.abs(steps.mT @ designs).max(axis=(1, 2)) < _SETTLED_MOVE)
            deviances = _deviances(coefficients[done], designs[done], counts, kind)
            for place, fitted, deviance in zip(places[done], coefficients[done], deviances, strict=True):
                if math.isfinite(deviance):
                    fits[int(place)] = Fit(fitted, float(deviance))
            if not (unfinished := is_well_conditioned & ~done).any():
                break
            places = places[unfinished]
            designs = designs[unfinished]
            coefficients = coefficients[unfinished]
    return fits


def _logits(coefficients: Floats, designs: Floats) -> Floats:
    """Return the linear predictors as equations by rows, with the rows of one model after those of another."""
    return (coefficients.mT @ designs).swapaxes(0, 1).reshape(coefficients.shape[2], -1)


def _deviances(coefficients: Floats, designs: Floats, counts: Counts, kind: TargetKind) -> Floats:
    """Return each model's deviance."""
    if not len(designs):
        return np.zeros(0)
    probabilities = (
        FAMILIES[kind].probabilities(_logits(coefficients, designs)).reshape(len(counts), len(designs), -1)
    )
    return np.asarray(-2 * xlogy(counts[:, None], probabilities).sum(axis=(0, 2)))
