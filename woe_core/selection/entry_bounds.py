"""Bounds on the deviance that a candidate term can gain by entering a binary model, found without fitting it.

One Newton step from the present fit moves each row's log odds by some d. The probabilities `p + p (1 - p) d` then
meet the larger model's likelihood equations, so by duality their entropy bounds its deviance from below. A selection
that fits only the candidates whose bound could still win makes the very steps of one that fits them all.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array
from scipy.special import expit

from woe_core.fitting.design import Design, TermColumns
from woe_core.stats.counts import Floats, Indices

_ROWS_PER_BLOCK = 1 << 12
_EIGENVALUE_FLOOR = 1e-7
# Each bound is widened by this much, to allow for rounding and for a fit that stopped just short of its optimum.
_SLACK = 1e-4


@dataclass(frozen=True, eq=False)
class NewtonStep:
    """This is one Newton step from the present fit, in the model that also has the candidate.

    `present` is the change of the present coefficients, and `candidate` that of the candidate's. `statistic` is the
    score statistic. `reach` is at least the largest change of a row's log odds.
    """

    present: Floats
    candidate: Floats
    statistic: float
    reach: float

    @property
    def most_gain(self) -> float:
        """Return an upper bound on the deviance that the candidate can gain, or infinity if the step is too long.

        The bound holds because the curvature along the way stays above `1 - reach` times its starting value.
        """
        if self.reach >= 0.99:
            return math.inf
        return self.statistic * (1 + self.reach / 3 + self.reach**2 / (6 - 6 * self.reach)) + _SLACK

    @property
    def least_gain(self) -> float:
        """Return a lower bound on the deviance that the step itself gains.

        The bound holds because the curvature along the way stays below `exp(reach)` times its starting value.
        """
        return max(0.0, self.statistic * (1 - self.reach * math.exp(min(self.reach, 9)) / 3) - _SLACK)


def one_hot(bins: Indices, size: int, shared: tuple[Floats, np.ndarray]) -> csc_array:
    """Return a sparse matrix of `size` bins by rows, with a 1 in each row's bin.

    `shared` holds two arrays that all candidates can share: a 1 for each row, and the integers from 0 to the number
    of rows.
    """
    return csc_array((shared[0], bins.astype(np.int32), shared[1]), shape=(size, len(bins)), copy=False)


class EntryBounds:
    """This bounds the deviance that any candidate can gain by entering one fitted binary model.

    Args:
        design: the present model's design.
        coefficients: its fitted coefficients, the intercept first.
    """

    def __init__(self, design: Design, coefficients: Floats) -> None:
        self._matrix = design.matrix()
        self._eta = coefficients @ self._matrix
        self._sizes = design.counts.sum(axis=0)
        self._p = expit(self._eta)
        self._residuals = design.counts[0] - self._sizes * self._p
        self._weights = self._sizes * self._p * (1 - self._p)
        self._by_row = np.empty((len(self._p), len(self._matrix) + 1))
        self._by_row[:, -1] = self._residuals
        information = np.zeros((len(self._matrix),) * 2)
        for start in range(0, len(self._p), _ROWS_PER_BLOCK):
            rows = slice(start, start + _ROWS_PER_BLOCK)
            self._by_row[rows, :-1] = (weighted := self._matrix[:, rows] * self._weights[rows]).T
            information += weighted @ self._matrix[:, rows].T
        self._inverse = np.linalg.pinv(information, rcond=1e-15, hermitian=True)
        self._is_well_posed = _least_eigenvalue(information, information.diagonal()) > _EIGENVALUE_FLOOR
        self._gradient = self._matrix @ self._residuals
        self._unsettled = self._inverse @ self._gradient
        self._largest = np.concatenate([[0], *(np.abs(block.table).max(axis=1) for block in design.blocks)])

    def sums_by_bin(self, rows_in_bins: csc_array) -> Floats:
        """Return each bin's sums of the present model's weighted columns and, last, of its residuals.

        `rows_in_bins` comes from `one_hot`. This one pass over the rows serves both a binning's WOE and its dummies.
        """
        return np.asarray(rows_in_bins @ self._by_row)

    def step(self, block: TermColumns, sums: Floats | None) -> NewtonStep | None:
        """Return the Newton step for a candidate's columns, or None if they or the present ones are almost
        collinear.

        `sums` come from `sums_by_bin` for a binned candidate, and are None for a curve.
        """
        table = block.table
        cross_products = table @ (self._by_row if sums is None else sums)
        candidate_information = (table * (self._weights if sums is None else sums[:, 0])) @ table.T
        # Regress the candidate's columns on the present ones, and keep only the information that these do not
        # explain.
        fitted = cross_products[:, :-1] @ self._inverse
        information = candidate_information - fitted @ cross_products[:, :-1].T
        if not (
            self._is_well_posed
            and _least_eigenvalue(information, candidate_information.diagonal()) > _EIGENVALUE_FLOOR
        ):
            return None
        step = np.linalg.solve(information, cross_products[:, -1] - fitted @ self._gradient)
        present = self._unsettled - step @ fitted
        reach = np.abs(present[0] + step @ table).max() + np.abs(present) @ self._largest
        return NewtonStep(
            present, step, float(present @ self._gradient + step @ cross_products[:, -1]), float(reach)
        )

    @cached_property
    def _entropy(self) -> float:
        return _entropy(self._p, self._sizes)

    def most_gain(self, block: TermColumns, step: NewtonStep) -> float:
        """Return the tight upper bound on the candidate's gain in deviance, which takes a pass over the rows.

        It is infinite if the step would take a probability to 0 or 1, or beyond.
        """
        candidate_part = step.candidate @ block.table
        moves = step.present @ self._matrix + (
            candidate_part if block.bins is None else candidate_part.take(block.bins)
        )
        moved = self._p * (1 + (1 - self._p) * moves)
        if not (moved.min() > 1e-12 and moved.max() < 1 - 1e-12):
            return math.inf
        # The present deviance is `2 * (entropy - rest)`, where `rest` is almost 0 for a fit that has converged.
        rest = float(self._eta @ self._residuals)
        return 2 * (self._entropy - rest - _entropy(moved, self._sizes)) + _SLACK


def _least_eigenvalue(information: Floats, diagonal: Floats) -> float:
    """Return the least eigenvalue of `information`, with its rows and columns divided by the roots of `diagonal`."""
    scales = 1 / np.sqrt(np.maximum(diagonal, 1e-290))
    return float(np.linalg.eigvalsh(information * scales * scales[:, None])[0])


def _entropy(p: Floats, sizes: Floats) -> float:
    """Return the sum of the rows' binary entropies, weighted by `sizes`, or infinity if that is not finite."""
    with np.errstate(all="ignore"):
        entropy = -float(sizes @ (p * np.log(p) + (1 - p) * np.log1p(-p)))
    return entropy if math.isfinite(entropy) else math.inf
