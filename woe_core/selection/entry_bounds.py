"""How much a candidate can gain by entering a binary model, bounded without fitting it.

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

_BLOCK = 1 << 12
_WELL_POSED = 1e-7
# For rounding, and for a fit that stopped a hair short.
_SLACK = 1e-4


@dataclass(frozen=True, eq=False)
class NewtonStep:
    """The change of the present coefficients and of the candidate's, and the score statistic.

    `reach` is at least the largest change of a row's log odds.
    """

    present: Floats
    own: Floats
    statistic: float
    reach: float

    @property
    def most_gain(self) -> float:
        """The curvature along the way stays above `1 - reach` of its start."""
        if self.reach >= 0.99:
            return math.inf
        return self.statistic * (1 + self.reach / 3 + self.reach**2 / (6 - 6 * self.reach)) + _SLACK

    @property
    def least_gain(self) -> float:
        """What the step itself must gain: the curvature stays below `exp(reach)` times its start."""
        return max(0.0, self.statistic * (1 - self.reach * math.exp(min(self.reach, 9)) / 3) - _SLACK)


def one_hot(bins: Indices, size: int, shared: tuple[Floats, np.ndarray]) -> csc_array:
    """Bins by rows. `shared` are a 1 for each row, and the numbers from 0 to theirs, which all candidates can share."""
    return csc_array((shared[0], bins.astype(np.int32), shared[1]), shape=(size, len(bins)), copy=False)


class EntryBounds:
    """For one fitted model."""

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
        for start in range(0, len(self._p), _BLOCK):
            rows = slice(start, start + _BLOCK)
            self._by_row[rows, :-1] = (weighted := self._matrix[:, rows] * self._weights[rows]).T
            information += weighted @ self._matrix[:, rows].T
        self._inverse = np.linalg.pinv(information, rcond=1e-15, hermitian=True)
        self._is_well_posed = _least_eigenvalue(information, information.diagonal()) > _WELL_POSED
        self._gradient = self._matrix @ self._residuals
        self._unsettled = self._inverse @ self._gradient
        self._largest = np.concatenate([[0], *(np.abs(block.table).max(axis=1) for block in design.blocks)])

    def sums_by_bin(self, rows_in_bins: csc_array) -> Floats:
        """One pass serves a binning's WOE and its dummies."""
        return np.asarray(rows_in_bins @ self._by_row)

    def step(self, block: TermColumns, sums: Floats | None) -> NewtonStep | None:
        """None if the candidate is all but collinear. `sums` are by bin, and None for a curve."""
        table = block.table
        both = table @ (self._by_row if sums is None else sums)
        own = (table * (self._weights if sums is None else sums[:, 0])) @ table.T
        # The candidate's columns, less what the present ones can do of them.
        fitted = both[:, :-1] @ self._inverse
        information = own - fitted @ both[:, :-1].T
        if not (self._is_well_posed and _least_eigenvalue(information, own.diagonal()) > _WELL_POSED):
            return None
        step = np.linalg.solve(information, both[:, -1] - fitted @ self._gradient)
        present = self._unsettled - step @ fitted
        reach = np.abs(present[0] + step @ table).max() + np.abs(present) @ self._largest
        return NewtonStep(present, step, float(present @ self._gradient + step @ both[:, -1]), float(reach))

    @cached_property
    def _entropy(self) -> float:
        return _entropy(self._p, self._sizes)

    def most_gain(self, block: TermColumns, step: NewtonStep) -> float:
        """The tight bound, which takes a pass over the rows."""
        own = step.own @ block.table
        moves = step.present @ self._matrix + (own if block.bins is None else own.take(block.bins))
        moved = self._p * (1 + (1 - self._p) * moves)
        if not (moved.min() > 1e-12 and moved.max() < 1 - 1e-12):
            return math.inf
        # The present deviance is twice the entropy of the present fit, less this, which is all but 0.
        rest = float(self._eta @ self._residuals)
        return 2 * (self._entropy - rest - _entropy(moved, self._sizes)) + _SLACK


def _least_eigenvalue(information: Floats, diagonal: Floats) -> float:
    scales = 1 / np.sqrt(np.maximum(diagonal, 1e-290))
    return float(np.linalg.eigvalsh(information * scales * scales[:, None])[0])


def _entropy(p: Floats, sizes: Floats) -> float:
    with np.errstate(all="ignore"):
        found = -float(sizes @ (p * np.log(p) + (1 - p) * np.log1p(-p)))
    return found if math.isfinite(found) else math.inf
