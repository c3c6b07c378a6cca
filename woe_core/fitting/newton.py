"""The one fitter: Newton's method with step halving and warm starts, for any mix of equal and unequal slopes.

A design is columns by rows, the intercept's ones first. Coefficients are columns by equations.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from woe_core.models.links import derivatives, null_intercepts
from woe_core.stats.association import null_log_likelihood
from woe_core.stats.counts import Counts, Floats, Indices, Mask, TargetKind

Trouble = Literal["separation", "no convergence", "crossing"]

_BLOCK = 1 << 13
_MOST_STEPS = 200
_MOST_HALVINGS = 80
ILL_CONDITIONED = 1e-9
_SINGULAR = 1e-14
_DEPENDENT = 1e-9
_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class Fit:
    """`aliased` columns depend on earlier ones and have coefficient 0. `culprits` are those behind the trouble.

    Under separation, the deviance is the limit that it tends to.
    """

    coefficients: Floats
    deviance: float
    aliased: list[int] = field(default_factory=list)
    trouble: Trouble | None = None
    culprits: list[int] = field(default_factory=list)
    covariance: Floats | None = None


class _Point(NamedTuple):
    """The gradient and information are over the free parameters."""

    coefficients: Floats
    eta: Floats
    log_likelihood: float
    gradient: Floats
    information: Floats


@lru_cache(maxsize=64)
def parameter_of(unequal: tuple[bool, ...], equations: int) -> Indices:
    """The free parameter behind each coefficient."""
    widths = np.where(unequal, equations, 1)
    return np.asarray((np.cumsum(widths) - widths)[:, None] + np.outer(unequal, np.arange(equations)))


def triangle_of(design: Floats) -> Floats:
    """R of the QR decomposition."""
    return np.asarray(np.linalg.qr(design.T, mode="r"))


def dependent_columns(design: Floats) -> list[int]:
    """The columns that earlier ones determine. Rows are levelled first, or one outlier would hide all the rest."""
    if not design.shape[1]:
        return list(range(len(design)))
    levelled = triangle_of(design / np.abs(design).max(axis=0)).T
    basis = np.zeros((0, levelled.shape[1]))
    dependent = []
    for place, column in enumerate(levelled):
        rest = column - basis @ column @ basis
        rest -= basis @ rest @ basis
        if np.linalg.norm(rest) <= _DEPENDENT * np.linalg.norm(column):
            dependent.append(place)
        else:
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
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
    """Maximise the likelihood. A `final` fit converges to the last digits, and has the coefficients' covariance."""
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
    search = _Search(design, unequal, counts, kind)
    point = search.first_point(start)
    if (
        not checked
        and _decomposed(point.information)[1][0] < ILL_CONDITIONED
        and (aliased := dependent_columns(design))
    ):
        kept = np.delete(np.arange(len(design)), aliased)
        inner = _fit(
            design[kept], unequal[kept], counts, kind, None if start is None else start[kept], final, True
        )
        coefficients = np.zeros(point.coefficients.shape)
        coefficients[kept] = inner.coefficients
        return Fit(coefficients, inner.deviance, aliased, inner.trouble, kept[inner.culprits].tolist())
    return search.run(point, final)


def _decomposed(information: Floats) -> tuple[Floats, Floats, Floats]:
    """Scales that give the matrix a unit diagonal, and its eigenvalues and vectors after that."""
    scales = 1 / np.sqrt(np.maximum(information.diagonal(), 1e-290))
    values, vectors = np.linalg.eigh(information * scales * scales[:, None])
    return scales, values, vectors


class _Search:
    """Works on `basis @ original`, a design that is made orthogonal whenever the information is ill-conditioned."""

    def __init__(self, design: Floats, unequal: Mask, counts: Counts, kind: TargetKind) -> None:
        self.original = design
        self.design = design
        self.basis = np.eye(len(design))
        self.unequal = unequal
        self.counts = counts
        self.kind = kind
        self.parameters = parameter_of(tuple(unequal.tolist()), len(counts) - 1)
        self.totals = counts.sum(axis=1)
        self.flat = _FLAT * min(1.0, self.totals.sum() / counts.shape[1])

    def first_point(self, start: Floats | None) -> _Point:
        null = null_log_likelihood(self.totals[None])
        if start is not None and (point := self.at(start)).log_likelihood >= null:
            return point
        coefficients = np.zeros(self.parameters.shape)
        coefficients[0] = null_intercepts(self.kind, self.totals)
        return self.at(coefficients)

    def at(self, coefficients: Floats) -> _Point:
        eta = coefficients.T @ self.design
        size = self.parameters[-1, -1] + 1
        value = 0.0
        gradient = np.zeros(coefficients.shape)
        grams: dict[tuple[int, int], Floats] = {}
        for first in range(0, eta.shape[1], _BLOCK):
            rows = slice(first, first + _BLOCK)
            design = self.design[:, rows]
            found = derivatives(self.kind, eta[:, rows], self.counts[:, rows])
            value += found.log_likelihood
            gradient += design @ found.slope.T
            for pair, bend in found.curvature.items():
                grams[pair] = (design * bend) @ design.T + grams.get(pair, 0.0)
        information = np.zeros((size, size))
        for (a, b), gram in grams.items():
            information[self.parameters[:, a, None], self.parameters[:, b]] += gram
            if a != b:
                information[self.parameters[:, b, None], self.parameters[:, a]] += gram
        gradient = np.bincount(self.parameters.ravel(), gradient.ravel()).astype(float)
        sound = math.isfinite(value) and np.isfinite(information).all()
        return _Point(coefficients, eta, value if sound else -math.inf, gradient, information)

    def rebased(self, point: _Point) -> _Point:
        """Unequal columns come first in the triangle, so an equal one never gains slopes of its own."""
        bends = derivatives(self.kind, point.eta, self.counts).curvature
        weights = np.sqrt(np.sum([bend for (a, b), bend in bends.items() if a == b], axis=0))
        order = np.argsort(~self.unequal, kind="stable")
        triangle = triangle_of(self.original[order] * weights)
        lengths = np.linalg.norm(triangle, axis=0)
        if len(triangle) < len(order) or not (np.abs(triangle.diagonal()) > 1e-14 * lengths).all():
            return point
        back = np.argsort(order)
        change = solve_triangular(triangle, np.eye(len(order))).T[np.ix_(back, back)]
        earlier = self.design, self.basis
        self.design = change @ self.original
        self.basis = change
        moved = self.at((triangle @ (earlier[1].T @ point.coefficients)[order])[back])
        if moved.log_likelihood > point.log_likelihood - 1:
            return moved
        self.design, self.basis = earlier
        return point

    def run(self, point: _Point, final: bool) -> Fit:
        stale = False
        for _ in range(_MOST_STEPS):
            scales, values, vectors = _decomposed(point.information)
            # A basis made while an outlier had weight has lost digits of the other rows.
            if values[0] < ILL_CONDITIONED or stale:
                point = self.rebased(point)
                scales, values, vectors = _decomposed(point.information)
            inverse = (vectors / np.maximum(values, _SINGULAR)) @ vectors.T * scales * scales[:, None]
            free_step = inverse @ point.gradient
            step = free_step[self.parameters]
            gain = float(free_step @ point.gradient)
            moves = (np.abs(step.T @ self.design) / np.maximum(1, np.abs(point.eta) / 50)).max(axis=0)
            # What Newton's quadratic misses of the deviance is of the order of the gain times the move.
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
        rounding = 1e-14 * abs(point.log_likelihood)
        for halvings in range(_MOST_HALVINGS):
            reached = self.at(point.coefficients + step / 2.0**halvings)
            if reached.log_likelihood >= point.log_likelihood - rounding * (halvings == 0):
                return reached
        return None

    def troubled(self, point: _Point, trouble: Trouble, step: Floats) -> Fit:
        reach = np.abs(self.basis.T @ step).max(axis=1) * np.abs(self.original).max(axis=1)
        culprits = np.flatnonzero(reach[1:] > 1e-3 * reach[1:].max(initial=0)) + 1
        return Fit(
            self.basis.T @ point.coefficients, -2 * point.log_likelihood, [], trouble, culprits.tolist()
        )

    def ended(self, working: Floats, log_likelihood: float, inverse: Floats | None) -> Fit:
        coefficients = self.basis.T @ working
        covariance = None
        if inverse is not None:
            spread = np.kron(self.basis.T, np.eye(working.shape[1]))
            flat = self.parameters.ravel()
            covariance = spread @ inverse[np.ix_(flat, flat)] @ spread.T
        culprits = crossing_columns(coefficients, self.original) if self.kind == "ordinal" else []
        return Fit(
            coefficients, -2 * log_likelihood, [], "crossing" if culprits else None, culprits, covariance
        )


def crossing_columns(coefficients: Floats, design: Floats) -> list[int]:
    """The columns that pull two cumulative logits past each other in some row."""
    gaps = np.diff(coefficients, axis=1)
    cuts, rows = np.nonzero(gaps.T @ design < -1e-9)
    if not len(rows):
        return []
    pulls = (gaps[1:, cuts] * (design[1:, rows] - design[1:].mean(axis=1, keepdims=True))).min(axis=1)
    return [int(column) + 1 for column in np.flatnonzero(pulls <= 0.5 * pulls.min())]
