"""This module fits logits by Newton's method, with step halving and warm starts.

It handles any mix of equal and unequal slopes. A target with J levels has J-1 equations. A column with unequal
slopes has a free parameter for each equation, and one with equal slopes has one for all of them.

A design is columns by rows, with the intercept's ones first. Coefficients are columns by equations, counts are
target levels by rows, and `eta`, the linear predictor, is equations by rows.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from woe_core.stats.association import null_log_likelihood
from woe_core.stats.counts import Counts, Floats, Indices, Mask, TargetKind
from woe_core.stats.families import FAMILIES

Trouble = Literal["separation", "no convergence", "crossing"]

_ROWS_PER_BLOCK = 1 << 13
_MOST_STEPS = 200
_MOST_HALVINGS = 80
ILL_CONDITIONED = 1e-9
_SINGULAR = 1e-14
_DEPENDENT = 1e-9
_NEGLIGIBLE_GAIN = 1e-9


@dataclass(frozen=True, eq=False)
class Fit:
    """A fit holds the coefficients and deviance that Newton's method reached, and anything that went wrong.

    `aliased` lists the columns that depend on earlier ones, which get the coefficient 0. `culprits` lists the
    columns behind the `trouble`. Under separation, the deviance is the limit that it tends to.
    """

    coefficients: Floats
    deviance: float
    aliased: list[int] = field(default_factory=list)
    trouble: Trouble | None = None
    culprits: list[int] = field(default_factory=list)
    covariance: Floats | None = None


class _Point(NamedTuple):
    """A point is a set of coefficients, with the likelihood and its derivatives there.

    The gradient and the information are over the free parameters.
    """

    coefficients: Floats
    eta: Floats
    log_likelihood: float
    gradient: Floats
    information: Floats


@lru_cache(maxsize=64)
def parameter_indices(unequal: tuple[bool, ...], equations: int) -> Indices:
    """Return the index of the free parameter behind each coefficient, as columns by equations."""
    widths = np.where(unequal, equations, 1)
    return np.asarray((np.cumsum(widths) - widths)[:, None] + np.outer(unequal, np.arange(equations)))


def qr_triangle(design: Floats) -> Floats:
    """Return the upper triangle R of the design's QR decomposition."""
    return np.asarray(np.linalg.qr(design.T, mode="r"))


def dependent_columns(design: Floats) -> list[int]:
    """Return the indices of the columns that are linear combinations of earlier ones.

    Each row is first divided by its largest absolute value, or one outlier would hide all the other rows.
    """
    if not design.shape[1]:
        return list(range(len(design)))
    levelled = qr_triangle(design / np.abs(design).max(axis=0)).T
    basis = np.zeros((0, levelled.shape[1]))
    dependent = []
    for place, column in enumerate(levelled):
        residual = column - basis @ column @ basis
        residual -= basis @ residual @ basis
        if np.linalg.norm(residual) <= _DEPENDENT * np.linalg.norm(column):
            dependent.append(place)
        else:
            basis = np.vstack([basis, residual / np.linalg.norm(residual)])
    return dependent


def fit_logit(
    design: Floats,
    unequal: Mask,
    counts: Counts,
    kind: TargetKind,
    start: Floats | None = None,
    *,
    final: bool = False,
) -> Fit:
    """Fit a logit by maximum likelihood. Trouble, such as separation, is reported in the result and not raised.

    Args:
        design: columns by rows, with the intercept's ones first.
        unequal: which columns have a coefficient of their own in each equation.
        counts: target levels by rows.
        kind: the kind of target.
        start: coefficients to begin with. They are ignored if they fit worse than the intercepts alone.
        final: converge to the last digits, and work out the coefficients' covariance, which needs a design without
            aliased columns.
    """
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        return _fit(design, unequal, counts, kind, start, final, checked=False)


def _fit(
    design: Floats,
    unequal: Mask,
    counts: Counts,
    kind: TargetKind,
    start: Floats | None,
    final: bool,
    checked: bool,
) -> Fit:
    """Run the search, leaving out any aliased columns. `checked` says that they have been left out already."""
    search = _Search(design, unequal, counts, kind)
    point = search.first_point(start)
    if (
        not checked
        and _scaled_eigensystem(point.information)[1][0] < ILL_CONDITIONED
        and (aliased := dependent_columns(design))
    ):
        kept = np.delete(np.arange(len(design)), aliased)
        reduced_fit = _fit(
            design[kept], unequal[kept], counts, kind, None if start is None else start[kept], final, True
        )
        coefficients = np.zeros(point.coefficients.shape)
        coefficients[kept] = reduced_fit.coefficients
        return Fit(
            coefficients,
            reduced_fit.deviance,
            aliased,
            reduced_fit.trouble,
            kept[reduced_fit.culprits].tolist(),
        )
    return search.run(point, final)


def _scaled_eigensystem(information: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the scales that give the matrix a unit diagonal, and the scaled matrix's eigenvalues and vectors."""
    scales = 1 / np.sqrt(np.maximum(information.diagonal(), 1e-290))
    values, vectors = np.linalg.eigh(information * scales * scales[:, None])
    return scales, values, vectors


class _Search:
    """This is one run of Newton's method.

    It works on `design`, which is `basis @ original`. The basis is changed to make the columns orthogonal whenever
    the information is ill-conditioned.
    """

    def __init__(self, design: Floats, unequal: Mask, counts: Counts, kind: TargetKind) -> None:
        self.original = design
        self.design = design
        self.basis = np.eye(len(design))
        self.unequal = unequal
        self.counts = counts
        self.kind = kind
        self.parameters = parameter_indices(tuple(unequal.tolist()), len(counts) - 1)
        self.totals = counts.sum(axis=1)
        self.flat = _NEGLIGIBLE_GAIN * min(1.0, self.totals.sum() / counts.shape[1])

    def first_point(self, start: Floats | None) -> _Point:
        """Return the point at `start`, or that of the intercepts alone if there is no start or it fits worse."""
        null = null_log_likelihood(self.totals[None])
        if start is not None and (point := self.at(start)).log_likelihood >= null:
            return point
        coefficients = np.zeros(self.parameters.shape)
        coefficients[0] = FAMILIES[self.kind].null_intercepts(self.totals)
        return self.at(coefficients)

    def at(self, coefficients: Floats) -> _Point:
        """Return the point at these coefficients. Its log-likelihood is minus infinity if it cannot be evaluated."""
        eta = coefficients.T @ self.design
        size = self.parameters[-1, -1] + 1
        log_likelihood = 0.0
        gradient = np.zeros(coefficients.shape)
        grams: dict[tuple[int, int], Floats] = {}
        for first in range(0, eta.shape[1], _ROWS_PER_BLOCK):
            rows = slice(first, first + _ROWS_PER_BLOCK)
            design = self.design[:, rows]
            likelihood = FAMILIES[self.kind].derivatives(eta[:, rows], self.counts[:, rows])
            log_likelihood += likelihood.log_likelihood
            gradient += design @ likelihood.slope.T
            for pair, curvature in likelihood.curvature.items():
                grams[pair] = (design * curvature) @ design.T + grams.get(pair, 0.0)
        information = np.zeros((size, size))
        for (a, b), gram in grams.items():
            information[self.parameters[:, a, None], self.parameters[:, b]] += gram
            if a != b:
                information[self.parameters[:, b, None], self.parameters[:, a]] += gram
        gradient = np.bincount(self.parameters.ravel(), gradient.ravel()).astype(float)
        is_finite = math.isfinite(log_likelihood) and np.isfinite(information).all()
        return _Point(coefficients, eta, log_likelihood if is_finite else -math.inf, gradient, information)

    def rebased(self, point: _Point) -> _Point:
        """Change to a basis whose columns are orthogonal under the point's weights, and return the point in it.

        If that fails, the basis and the point stay as they are. Columns with unequal slopes come first in the
        decomposition, so that one with equal slopes never gains slopes of its own.
        """
        curvatures = FAMILIES[self.kind].derivatives(point.eta, self.counts).curvature
        weights = np.sqrt(np.sum([curvature for (a, b), curvature in curvatures.items() if a == b], axis=0))
        order = np.argsort(~self.unequal, kind="stable")
        triangle = qr_triangle(self.original[order] * weights)
        lengths = np.linalg.norm(triangle, axis=0)
        if len(triangle) < len(order) or not (np.abs(triangle.diagonal()) > 1e-14 * lengths).all():
            return point
        inverse_order = np.argsort(order)
        change = solve_triangular(triangle, np.eye(len(order))).T[np.ix_(inverse_order, inverse_order)]
        earlier = self.design, self.basis
        self.design = change @ self.original
        self.basis = change
        moved = self.at((triangle @ (earlier[1].T @ point.coefficients)[order])[inverse_order])
        if moved.log_likelihood > point.log_likelihood - 1:
            return moved
        self.design, self.basis = earlier
        return point

    def run(self, point: _Point, final: bool) -> Fit:
        """Take Newton steps from `point` until they converge or show trouble, and return the fit."""
        stale = False
        for _ in range(_MOST_STEPS):
            scales, values, vectors = _scaled_eigensystem(point.information)
            # A basis that was made while an outlier still had weight has lost digits of the other rows, so it is made
            # again after a large move.
            if values[0] < ILL_CONDITIONED or stale:
                point = self.rebased(point)
                scales, values, vectors = _scaled_eigensystem(point.information)
            inverse = (vectors / np.maximum(values, _SINGULAR)) @ vectors.T * scales * scales[:, None]
            free_step = inverse @ point.gradient
            step = free_step[self.parameters]
            gain = float(free_step @ point.gradient)
            moves = (np.abs(step.T @ self.design) / np.maximum(1, np.abs(point.eta) / 50)).max(axis=0)
            # The error of Newton's quadratic approximation to the deviance is of the order of the gain times the
            # move, so the search can stop once that product is small.
            if values[0] > _SINGULAR and moves.max() < (
                1e-7 if final else min(0.02, 100 * self.flat / max(gain, 1e-300))
            ):
                return self.ended(
                    point.coefficients + step, point.log_likelihood + gain / 2, inverse if final else None
                )
            # Rows that still move at no gain are separated, unless the others pin every coefficient: then they
            # are outliers, and the search gets past them once their weight has died away.
            if gain < self.flat and moves.max() > 0.1 and dependent_columns(self.original[:, moves < 1e-3]):
                return self.troubled(point, "separation", step)
            if (reached := self.halved(point, step)) is None:
                break
            point = reached
            stale = self.design is not self.original and moves.max() > 0.1
        if values[0] > _SINGULAR and gain < 1e4 * self.flat:
            return self.ended(point.coefficients, point.log_likelihood, inverse if final else None)
        return self.troubled(point, "no convergence", step)

    def halved(self, point: _Point, step: Floats) -> _Point | None:
        """Return the point after the step, halved until the likelihood does not fall, or None if no halving helps."""
        rounding = 1e-14 * abs(point.log_likelihood)
        for halvings in range(_MOST_HALVINGS):
            reached = self.at(point.coefficients + step / 2.0**halvings)
            if reached.log_likelihood >= point.log_likelihood - rounding * (halvings == 0):
                return reached
        return None

    def troubled(self, point: _Point, trouble: Trouble, step: Floats) -> Fit:
        """Return a fit that reports the trouble, blaming the columns that the last step would move noticeably."""
        reach = np.abs(self.basis.T @ step).max(axis=1) * np.abs(self.original).max(axis=1)
        culprits = np.flatnonzero(reach[1:] > 1e-3 * reach[1:].max(initial=0)) + 1
        return Fit(
            self.basis.T @ point.coefficients, -2 * point.log_likelihood, [], trouble, culprits.tolist()
        )

    def ended(self, working: Floats, log_likelihood: float, inverse: Floats | None) -> Fit:
        """Return a converged fit in terms of the original columns, checked for cumulative logits that cross.

        `working` holds the coefficients in the current basis. `inverse` is the inverse of the information, or None
        if no covariance is wanted.
        """
        coefficients = self.basis.T @ working
        covariance = None
        if inverse is not None:
            to_original = np.kron(self.basis.T, np.eye(working.shape[1]))
            flat = self.parameters.ravel()
            covariance = to_original @ inverse[np.ix_(flat, flat)] @ to_original.T
        culprits = crossing_columns(coefficients, self.original) if FAMILIES[self.kind].is_cumulative else []
        return Fit(
            coefficients, -2 * log_likelihood, [], "crossing" if culprits else None, culprits, covariance
        )


def crossing_columns(coefficients: Floats, design: Floats) -> list[int]:
    """Return the columns that pull two cumulative logits past each other in some row."""
    gaps = np.diff(coefficients, axis=1)
    cuts, rows = np.nonzero(gaps.T @ design < -1e-9)
    if not len(rows):
        return []
    pulls = (gaps[1:, cuts] * (design[1:, rows] - design[1:].mean(axis=1, keepdims=True))).min(axis=1)
    return [int(column) + 1 for column in np.flatnonzero(pulls <= 0.5 * pulls.min())]
