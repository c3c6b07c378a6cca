"""Cyclic boosting of an additive logit, with a value for each class of each predictor.

Between looks at the rows, the rounds work on the quadratic approximation: a table of each pair of classes. So a
round costs the same on any number of rows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count

import numpy as np
from scipy.special import expit

from woe_core.stats.counts import Counts, Floats, Indices

STEP = 0.1
MOST_ROUNDS = 2000
# One row of an even chance, added to each side of a step, so that a class of a few rows cannot run away.
_DAMPING = 0.25
_FEW_LEVELS = 10


@dataclass(frozen=True, eq=False)
class Classed:
    """A predictor: each row's class. The first `ordered` of its `size` classes are in order; the rest stand alone."""

    classes: Indices
    size: int
    ordered: int

    def on(self, rows: Indices) -> "Classed":
        return Classed(self.classes[rows], self.size, self.ordered)


@dataclass(frozen=True, eq=False)
class Curves:
    """After so many rounds: each class's part of the log odds, by predictor."""

    rounds: int
    intercept: float
    values: list[Floats]

    def log_odds(self, predictors: Sequence[Classed], rows: int) -> Floats:
        eta = np.full(rows, self.intercept)
        for predictor, values in zip(predictors, self.values, strict=True):
            eta += values.take(predictor.classes)
        return eta


def _pair_table(predictors: Sequence[Classed], spans: list[slice], weights: Floats) -> Floats:
    table = np.zeros((spans[-1].stop, spans[-1].stop))
    for (a, down), (b, across) in combinations(zip(predictors, spans, strict=True), 2):
        pairs = np.bincount(a.classes * b.size + b.classes, weights, a.size * b.size)
        table[down, across] = pairs.reshape(a.size, b.size)
    table += table.T
    np.fill_diagonal(
        table, np.concatenate([np.bincount(own.classes, weights, own.size) for own in predictors])
    )
    return table


def _move(gradient: Floats, hessian: Floats, ordered: int) -> Floats:
    """A Newton step for each class that stands alone, and for the two sides of the best split of the others."""
    move = gradient / (hessian + _DAMPING)
    if (many := np.count_nonzero(hessian[ordered:]) - _FEW_LEVELS) > 0:
        # As in James and Stein's estimator. Else the noise of many levels would stop the rounds early for all.
        move[ordered:] *= max(0.0, 1 - int(many) / max(float(gradient[ordered:] @ move[ordered:]), 1e-12))
    if ordered > 1:
        below, weight = gradient[:ordered].cumsum(), hessian[:ordered].cumsum()
        above = below[-1] - below
        low, high = below / (weight + _DAMPING), above / (weight[-1] - weight + _DAMPING)
        cut = (low * below + high * above)[:-1].argmax()
        move[: cut + 1] = low[cut]
        move[cut + 1 : ordered] = high[cut]
    return move


def boosted(predictors: Sequence[Classed], counts: Counts) -> Iterator[Curves]:
    """The curves from round 0 on, at rounds that lie ever further apart. `counts` is events and non-events by rows."""
    sizes = counts.sum(axis=0)
    ends = np.cumsum([own.size for own in predictors]).tolist()
    spans = [slice(end - own.size, end) for own, end in zip(predictors, ends, strict=True)]
    values = np.zeros(ends[-1] if ends else 0)
    curves = Curves(0, float(np.log(counts[0].sum() / counts[1].sum())), [values[span] for span in spans])
    for look in count():
        yield Curves(curves.rounds, curves.intercept, [own.copy() for own in curves.values])
        if curves.rounds >= MOST_ROUNDS or not predictors:
            return
        p = expit(curves.log_odds(predictors, len(sizes)))
        residuals = counts[0] - sizes * p
        gradient: Floats = np.concatenate(
            [np.bincount(own.classes, residuals, own.size) for own in predictors]
        )
        # The weights change ever more slowly, and are the costly part.
        if look & (look - 1) == 0:
            table = _pair_table(predictors, spans, sizes * p * (1 - p))
            hessian = table.diagonal().copy()
        rounds = 1 + curves.rounds // 5
        for _ in range(rounds):
            for predictor, span in zip(predictors, spans, strict=True):
                move = STEP * _move(gradient[span], hessian[span], predictor.ordered)
                values[span] += move
                gradient -= move @ table[span]
        curves = Curves(curves.rounds + rounds, curves.intercept, curves.values)


def boosted_for(predictors: Sequence[Classed], counts: Counts, rounds: int) -> Curves:
    for curves in boosted(predictors, counts):
        if curves.rounds >= rounds:
            break
    return curves
