"""Plain Newton steps for many small models at once, which spares each the overhead of a fit of its own.

Only models that settle cleanly are returned. The rest are left to the fitter, which can tell what ails them.
"""

import math

import numpy as np
from scipy.special import xlogy

from woe_core.fitting.newton import ILL_CONDITIONED, Fit, parameter_of
from woe_core.models.links import derivatives, level_probabilities
from woe_core.stats.counts import Counts, Floats, Mask, TargetKind

_MOST_STEPS = 9
_SETTLED = 1e-3


def settled_fits(
    designs: Floats, unequal: Mask, counts: Counts, kind: TargetKind, starts: Floats
) -> dict[int, Fit]:
    """`designs` is models by columns by rows. The fits are keyed by the model's place."""
    equations = len(counts) - 1
    coefficients = starts.copy()
    parameters = parameter_of(tuple(unequal.tolist()), equations)
    # For each equation, which free parameter each column has.
    own = np.eye(parameters[-1, -1] + 1)[parameters.T]
    fits: dict[int, Fit] = {}
    places = np.arange(len(designs))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            found = derivatives(kind, _logits(coefficients, designs), np.tile(counts, len(places)))
            if not math.isfinite(found.log_likelihood):
                break
            slopes = found.slope.reshape(equations, len(places), -1, 1)
            gradient = np.sum([(designs @ slopes[a])[..., 0] @ own[a] for a in range(equations)], axis=0)
            information = np.zeros((len(places), own.shape[2], own.shape[2]))
            for (a, b), bend in found.curvature.items():
                part = own[a].T @ ((designs * bend.reshape(len(places), 1, -1)) @ designs.mT) @ own[b]
                information += part if a == b else part + part.mT
            scales = 1 / np.sqrt(information.diagonal(axis1=1, axis2=2))
            information = np.nan_to_num(
                information * scales[:, None] * scales[:, :, None], posinf=0, neginf=0
            )
            sound = np.linalg.eigvalsh(information)[:, 0] > ILL_CONDITIONED
            information[~sound] = np.eye(own.shape[2])
            steps = (np.linalg.solve(information, (gradient * scales)[..., None])[..., 0] * scales)[
                :, parameters
            ]
            coefficients += steps
            done = sound & (np.abs(steps.mT @ designs).max(axis=(1, 2)) < _SETTLED)
            deviances = _deviances(coefficients[done], designs[done], counts, kind)
            for place, fitted, deviance in zip(places[done], coefficients[done], deviances, strict=True):
                if math.isfinite(deviance):
                    fits[int(place)] = Fit(fitted, float(deviance))
            if not (going := sound & ~done).any():
                break
            places = places[going]
            designs = designs[going]
            coefficients = coefficients[going]
    return fits


def _logits(coefficients: Floats, designs: Floats) -> Floats:
    """Equations by the rows of one model after another."""
    return (coefficients.mT @ designs).swapaxes(0, 1).reshape(coefficients.shape[2], -1)


def _deviances(coefficients: Floats, designs: Floats, counts: Counts, kind: TargetKind) -> Floats:
    if not len(designs):
        return np.zeros(0)
    probabilities = level_probabilities(kind, _logits(coefficients, designs)).reshape(
        len(counts), len(designs), -1
    )
    return np.asarray(-2 * xlogy(counts[:, None], probabilities).sum(axis=(0, 2)))
