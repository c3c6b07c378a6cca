"""This module fits a binary logit under lower bounds and a ridge or lasso penalty.

Each Newton step is a small quadratic program.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import lsq_linear

from woe_core.errors import WoeError
from woe_core.stats.counts import Counts, Floats
from woe_core.stats.families import BINARY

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
    """Return the coefficients b that minimise `-log L + ridge |b|² / 2 + lasso |b|` subject to `b >= lower`.

    Args:
        matrix: the design, columns by rows. The intercept comes first, and is not penalised.
        counts: events and non-events by rows.
        lower: each coefficient's lower bound. With a lasso, each must be 0 or minus infinity.
        ridge, lasso: the weights of the two penalties.
        start: the coefficients to begin with. By default they are 0.
    """
    is_slope = np.minimum(np.arange(len(matrix), dtype=np.float64), 1)
    coefficients = np.maximum(np.zeros(len(matrix)) if start is None else start, lower)

    def evaluate(b: Floats) -> tuple[float, Floats, Floats]:
        """Return the penalised loss at `b`, and each row's slope and curvature of the log-likelihood."""
        likelihood = BINARY.derivatives((b @ matrix)[None], counts)
        loss = ridge * b[1:] @ b[1:] / 2 + lasso * np.abs(b[1:]).sum() - likelihood.log_likelihood
        return float(loss), likelihood.slope[0], likelihood.curvature[0, 0]

    loss, slope, curvature = evaluate(coefficients)
    for _ in range(_MOST_STEPS):
        information = (matrix * curvature) @ matrix.T + np.diag(ridge * is_slope)
        gradient = matrix @ slope - ridge * is_slope * coefficients
        try:
            step = (
                _solve_quadratic_step(coefficients, gradient, information, lower, lasso * is_slope)
                - coefficients
            )
        except np.linalg.LinAlgError:
            break
        if step @ information @ step < _SETTLED * max(1.0, loss):
            return np.asarray(coefficients + step)
        while (reached := evaluate(coefficients + step))[0] > loss + 1e-12 * abs(loss):
            step /= 2
        coefficients = coefficients + step
        loss, slope, curvature = reached
    raise WoeError(
        "The constrained fit does not converge. Merge the bins that lack a target level, or add a ridge."
    )


def _solve_quadratic_step(
    current: Floats, gradient: Floats, information: Floats, lower: Floats, lasso: Floats
) -> Floats:
    """Return the coefficients that are best for the quadratic approximation at `current`, under bounds and lasso.

    The problem is solved through its dual, which is least squares within a box: a bound can only push a coefficient
    up, and a lasso can push either way but no harder than its weight.
    """
    factor = cho_factor(information)
    unconstrained = current + cho_solve(factor, gradient)
    constrained = np.flatnonzero(np.isfinite(lower) | (lasso > 0))
    if not len(constrained):
        return np.asarray(unconstrained)
    kinks = np.where(np.isfinite(lower), lower, 0)[constrained]
    response = cho_solve(factor, np.eye(len(current))[:, constrained])
    root = np.linalg.cholesky(response[constrained])
    box = -lasso[constrained], np.where(np.isfinite(lower[constrained]), np.inf, lasso[constrained])
    dual = lsq_linear(
        root.T,
        solve_triangular(root, kinks - unconstrained[constrained], lower=True),
        box,
        method="bvls",
        tol=1e-14,
    )
    best = unconstrained + response @ dual.x
    best[constrained[dual.active_mask == 0]] = kinks[dual.active_mask == 0]
    return np.asarray(np.maximum(best, lower))
