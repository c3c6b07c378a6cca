"""This module fits a binary model that is held to the expected signs, or shrunk by a penalty.

A term's expected sign is the direction that it has alone. Cross-validation can choose the strength of the penalty.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from woe_core.fitting.bounded import bounded_fit
from woe_core.fitting.design import Design, TermColumns
from woe_core.fitting.folds import usable_folds
from woe_core.fitting.newton import dependent_columns
from woe_core.models.curve import LINEAR, Curve
from woe_core.models.estimation import Estimation
from woe_core.models.terms import Dummies
from woe_core.stats.counts import Counts, Floats, Mask
from woe_core.stats.families import BINARY

_STRENGTHS = np.geomspace(1, 1e-4, 17)
_PATIENCE = 3


def _signed_columns(block: TermColumns, counts: Counts) -> tuple[Floats, Mask]:
    """Recode a term's columns so that having the expected sign means having a coefficient of at least 0.

    Returns:
        A matrix whose rows give each new column as a weighted sum of the term's columns, and a mask of the new
            columns that have an expected sign.
    """
    term = block.effect.term
    size = len(block.table)
    if isinstance(term, Dummies):
        return _steps_between_bins(term)
    if not isinstance(term, Curve):
        return np.eye(size), np.ones(size, dtype=bool)
    sums = np.eye(size)
    is_signed = (np.arange(size) == 0) & (term.powers == LINEAR)
    if is_signed[0]:
        ordinary = counts * (block.cells is None or block.cells <= 0)
        events, non_events = ordinary @ block.table[0] / np.maximum(ordinary.sum(axis=1), 1e-300)
        sums[0, 0] = 1 if events >= non_events else -1
    return sums, is_signed


def _steps_between_bins(term: Dummies) -> tuple[Floats, Mask]:
    """Recode dummies as steps from each ordinary bin to the next, signed in the direction in which the WOE moves.

    Bins without an order are taken in the order of their WOE. Missing and special bins are free to take either sign.
    Return the new columns as weighted sums of the dummies, and a mask of those that are steps.
    """
    binning = term.binning
    bins = np.array(term.estimated)
    woe = binning.woe[bins, 0]
    chain = np.flatnonzero(binning.layout.regular[bins])
    chain = chain if binning.layout.in_order else chain[np.argsort(woe[chain], kind="stable")]
    places = np.arange(len(bins))
    steps = [
        np.isin(places, chain[k:]) * (1 if woe[chain[k]] >= woe[chain[k - 1]] else -1)
        for k in range(1, len(chain))
    ]
    others = [places == place for place in np.setdiff1d(places, chain if len(chain) else [0])]
    effects = np.array([*steps, *others], dtype=float).reshape(-1, len(bins))
    # The first bin has no dummy, so each other bin is measured from it.
    return effects[:, 1:] - effects[:, :1], np.arange(len(effects)) < len(steps)


@dataclass(frozen=True, eq=False)
class _Standardised:
    """This holds a design's columns, recoded for their signs and standardised so that a penalty treats them alike.

    `matrix` is `to_design.T @ design.matrix()`, and its columns after the intercept have mean 0 and variance 1.
    `to_design` turns its coefficients into the design's. `lower` is each coefficient's lower bound: 0 or minus
    infinity.
    """

    matrix: Floats
    to_design: Floats
    lower: Floats

    @classmethod
    def of(cls, design: Design, estimation: Estimation) -> "_Standardised":
        """Recode and standardise a design's columns, leaving out those that earlier ones determine."""
        steps = [_signed_columns(block, design.counts) for block in design.blocks]
        sums = block_diag(np.ones((1, 1)), *(block_sums for block_sums, _ in steps))
        is_signed = np.concatenate([[False], *(signed for _, signed in steps)]) & (
            estimation.signs == "expected"
        )
        matrix = sums @ design.matrix()
        kept = np.delete(np.arange(len(matrix)), dependent_columns(matrix))
        matrix = matrix[kept]
        shares = design.counts.sum(axis=0) / design.counts.sum()
        means = matrix[1:] @ shares
        matrix[1:] -= means[:, None]
        spreads = np.sqrt(matrix**2 @ shares)
        matrix /= spreads[:, None]
        sums = sums[kept]
        sums[1:, 0] -= means
        return cls(matrix, (sums / spreads[:, None]).T, np.where(is_signed[kept], 0, -np.inf))

    def fit(
        self, counts: Counts, estimation: Estimation, strength: float, start: Floats | None = None
    ) -> Floats:
        """Return the coefficients of the standardised columns under their bounds and a penalty of this strength."""
        amount = strength * counts.sum()
        ridge, lasso = (amount * (estimation.penalty == name) for name in ("ridge", "lasso"))
        if start is None:
            start = np.append(np.log(counts[0].sum() / counts[1].sum()), np.zeros(len(self.matrix) - 1))
        return bounded_fit(self.matrix, counts, self.lower, ridge, lasso, start)


def constrained_coefficients(design: Design, estimation: Estimation) -> Floats:
    """Return the coefficients of the design's columns under the estimation's signs and penalty.

    The strength of the penalty is per unit of weight, so it is multiplied by the total of the counts.
    """
    columns = _Standardised.of(design, estimation)
    return np.asarray(columns.to_design @ columns.fit(design.counts, estimation, estimation.strength or 0))


def best_strength(design: Design, estimation: Estimation, folds: Floats) -> float:
    """Return the strength of penalty that gives the least deviance on the rows left out.

    The search goes from the strongest down, and stops once several in a row are worse than the best. `folds` holds
    the share of each row that is in each fold, as folds by rows.
    """
    columns = _Standardised.of(design, estimation)
    folds = usable_folds(folds, design.counts)
    starts: list[Floats | None] = [None] * len(folds)
    losses: list[float] = []
    for strength in _STRENGTHS:
        losses.append(0)
        for place, held_out in enumerate(folds):
            starts[place] = coefficients = columns.fit(
                design.counts * (1 - held_out), estimation, strength, starts[place]
            )
            losses[-1] -= BINARY.derivatives(
                (coefficients @ columns.matrix)[None], design.counts * held_out
            ).log_likelihood
        if min(losses[-_PATIENCE:]) > min(losses) + 1e-6:
            break
    return float(_STRENGTHS[np.argmin(np.round(losses, 6))])
