"""This module boosts an additive logit, cycling through the predictors, with a value for each class of each.

The rows are read only now and then. In between, the rounds work on a quadratic approximation of the likelihood,
which is a table with an entry for each pair of classes. So a round costs the same on any number of rows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count

import numpy as np
from scipy.special import expit

from woe_core.stats.counts import Counts, Floats, Indices

STEP = 0.1
MOST_ROUNDS = 2000
# The information of one row with an even chance. It is added to each side of a step, so that the value of a class
# with few rows cannot run away.
_DAMPING = 0.25
_FEW_LEVELS = 10
_LONG_STEPS = 12


@dataclass(frozen=True, eq=False)
class Classed:
    """This is a predictor divided into `size` classes, with each row's class in `classes`.

    The first `ordered` classes are in order. The rest stand alone.
    """

    classes: Indices
    size: int
    ordered: int

    def on(self, rows: Indices) -> "Classed":
        """Return the predictor for only these rows."""
        return Classed(self.classes[rows], self.size, self.ordered)


@dataclass(frozen=True, eq=False)
class Curves:
    """This is the boosted model after some rounds. `values` has each class's part of the log odds, by predictor."""

    rounds: int
    intercept: float
    values: list[Floats]

    def log_odds(self, predictors: Sequence[Classed], rows: int) -> Floats:
        """Return the log odds of each row of the predictors. `rows` is the number of rows."""
        eta = np.full(rows, self.intercept)
        for predictor, values in zip(predictors, self.values, strict=True):
            eta += values.take(predictor.classes)
        return eta


def _pair_table(predictors: Sequence[Classed], spans: list[slice], weights: Floats) -> Floats:
    """Return the information matrix over all classes: the total weight of the rows in each pair of classes."""
    table = np.zeros((spans[-1].stop, spans[-1].stop))
    for (a, down), (b, across) in combinations(zip(predictors, spans, strict=True), 2):
        pairs = np.bincount(a.classes * b.size + b.classes, weights, a.size * b.size)
        table[down, across] = pairs.reshape(a.size, b.size)
    table += table.T
    np.fill_diagonal(
        table,
        np.concatenate([np.bincount(predictor.classes, weights, predictor.size) for predictor in predictors]),
    )
    return table


def _newton_move(gradient: Floats, hessian: Floats, ordered: int) -> Floats:
    """Return the change in each class's value that one damped Newton step makes for a predictor.

    Each class that stands alone takes its own step. The ordered classes are split at the best cut, and each side
    moves as one.
    """
    move = gradient / (hessian + _DAMPING)
    if (excess_levels := np.count_nonzero(hessian[ordered:]) - _FEW_LEVELS) > 0:
        # Shrink the steps as James and Stein's estimator does. Otherwise the noise of one predictor with many levels
        # would stop the boosting early for all.
        move[ordered:] *= max(
            0.0, 1 - int(excess_levels) / max(float(gradient[ordered:] @ move[ordered:]), 1e-12)
        )
    if ordered > 1:
        below, weight = gradient[:ordered].cumsum(), hessian[:ordered].cumsum()
        above = below[-1] - below
        low, high = below / (weight + _DAMPING), above / (weight[-1] - weight + _DAMPING)
        cut = (low * below + high * above)[:-1].argmax()
        move[: cut + 1] = low[cut]
        move[cut + 1 : ordered] = high[cut]
    return move


def curve_from_sums(gradient: Floats, hessian: Floats, ordered: int) -> Floats:
    """Return one predictor's value for each class after a few long boosting steps, with no pass over the rows.

    Args:
        gradient, hessian: the sums of the residuals and of the weights in each class.
        ordered: how many of the first classes are in order.
    """
    values = np.zeros(len(gradient))
    for _ in range(_LONG_STEPS):
        values += _newton_move(gradient - hessian * values, hessian, ordered) / 2
    return values


def boosting_path(predictors: Sequence[Classed], counts: Counts) -> Iterator[Curves]:
    """Yield the boosted curves from round 0 on, at rounds that lie ever further apart.

    `counts` is events and non-events by rows.
    """
    sizes = counts.sum(axis=0)
    ends = np.cumsum([predictor.size for predictor in predictors]).tolist()
    spans = [slice(end - predictor.size, end) for predictor, end in zip(predictors, ends, strict=True)]
    values = np.zeros(ends[-1] if ends else 0)
    curves = Curves(0, float(np.log(counts[0].sum() / counts[1].sum())), [values[span] for span in spans])
    for look in count():
        yield Curves(curves.rounds, curves.intercept, [class_values.copy() for class_values in curves.values])
        if curves.rounds >= MOST_ROUNDS or not predictors:
            return
        p = expit(curves.log_odds(predictors, len(sizes)))
        residuals = counts[0] - sizes * p
        gradient: Floats = np.concatenate(
            [np.bincount(predictor.classes, residuals, predictor.size) for predictor in predictors]
        )
        # The table of weights is the costly part and changes ever more slowly, so it is rebuilt only when `look` is 0
        # or a power of two.
        if look & (look - 1) == 0:
            table = _pair_table(predictors, spans, sizes * p * (1 - p))
            hessian = table.diagonal().copy()
        rounds = 1 + curves.rounds // 5
        for _ in range(rounds):
            for predictor, span in zip(predictors, spans, strict=True):
                move = STEP * _newton_move(gradient[span], hessian[span], predictor.ordered)
                values[span] += move
                gradient -= move @ table[span]
        curves = Curves(curves.rounds + rounds, curves.intercept, curves.values)


def boost_to_rounds(predictors: Sequence[Classed], counts: Counts, rounds: int) -> Curves:
    """Return the first curves of `boosting_path` that have at least `rounds` rounds, or its last if it stops sooner."""
    for curves in boosting_path(predictors, counts):
        if curves.rounds >= rounds:
            break
    return curves
