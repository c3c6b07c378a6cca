"""A binary logit under lower bounds and a ridge or lasso penalty. Each Newton step is a small quadratic program."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import lsq_linear

from woe_core.errors import WoeError
from woe_core.models.links import derivatives
from woe_core.stats.counts import Counts, Floats

_MOST_STEPS = 60
_SETTLED = 1e-11


def bounded_fit(
    matrix: Floats,
    counts: Counts,
    lower: Floats,
    ridge: float = 0,
    lasso: float = 0,
    start: Floats | None = None,
) -> Floats:
    """Minimise `-log L + ridge |b|² / 2 + lasso |b|` with `b >= lower`. The intercept, first, is free.

    With a lasso, each bound must be 0 or minus infinity.
    """
    is_slope = np.minimum(np.arange(len(matrix), dtype=np.float64), 1)
    coefficients = np.maximum(np.zeros(len(matrix)) if start is None else start, lower)

    def at(b: Floats) -> tuple[float, Floats, Floats]:
        found = derivatives("binary", (b @ matrix)[None], counts)
        loss = ridge * b[1:] @ b[1:] / 2 + lasso * np.abs(b[1:]).sum() - found.log_likelihood
        return float(loss), found.slope[0], found.curvature[0, 0]

    loss, slope, bend = at(coefficients)
    for _ in range(_MOST_STEPS):
        information = (matrix * bend) @ matrix.T + np.diag(ridge * is_slope)
        gradient = matrix @ slope - ridge * is_slope * coefficients
        try:
            step = _best_point(coefficients, gradient, information, lower, lasso * is_slope) - coefficients
        except np.linalg.LinAlgError:
            break
        if step @ information @ step < _SETTLED * max(1.0, loss):
            return np.asarray(coefficients + step)
        while (reached := at(coefficients + step))[0] > loss + 1e-12 * abs(loss):
            step /= 2
        coefficients = coefficients + step
        loss, slope, bend = reached
    raise WoeError(
        "The constrained fit does not converge. Merge the bins that lack a target level, or add a ridge."
    )


def _best_point(at: Floats, gradient: Floats, information: Floats, lower: Floats, lasso: Floats) -> Floats:
    """Through the dual, which is least squares within a box: a bound can only push up, and a lasso so hard."""
    factor = cho_factor(information)
    free = at + cho_solve(factor, gradient)
    held = np.flatnonzero(np.isfinite(lower) | (lasso > 0))
    if not len(held):
        return np.asarray(free)
    kinks = np.where(np.isfinite(lower), lower, 0)[held]
    response = cho_solve(factor, np.eye(len(at))[:, held])
    root = np.linalg.cholesky(response[held])
    box = -lasso[held], np.where(np.isfinite(lower[held]), np.inf, lasso[held])
    dual = lsq_linear(
        root.T, solve_triangular(root, kinks - free[held], lower=True), box, method="bvls", tol=1e-14
    )
    best = free + response @ dual.x
    best[held[dual.active_mask == 0]] = kinks[dual.active_mask == 0]
    return np.asarray(np.maximum(best, lower))
