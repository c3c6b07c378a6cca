"""This module decides, on rows that are left out in turn, how many rounds a joint fit is boosted for."""

from collections.abc import Callable, Sequence

import numpy as np

from woe_core.fitting.folds import usable_folds
from woe_core.stats.counts import Counts, Floats
from woe_core.stats.families import BINARY
from woe_core.stats.scoring.boosting import Classed, Curves, boosting_path

# The deviance that must be saved on the rows left out: the 5% point of a chi-square.
BEYOND_CHANCE = 3.84
# With this many rows of the rarer outcome, one held-out fold is enough.
_ENOUGH_FOR_ONE_FOLD = 5000
_PATIENCE = 3


def inner_folds(folds: Floats, counts: Counts) -> Floats:
    """Return those of the dealt folds that are to be left out in turn, as each row's share in each."""
    folds = usable_folds(folds, counts)
    return folds[:1] if counts.sum(axis=1).min() >= _ENOUGH_FOR_ONE_FOLD else folds


def on_shares(predictors: Sequence[Classed], counts: Counts, shares: Floats) -> tuple[list[Classed], Counts]:
    """Return the predictors and the counts for these shares of the rows. Rows with no share are left out."""
    rows = np.flatnonzero(shares)
    return [predictor.on(rows) for predictor in predictors], counts[:, rows] * shares[rows]


def deviance_on(curves: Curves, predictors: Sequence[Classed], counts: Counts) -> float:
    """Return the deviance of boosted curves on some rows."""
    return -2 * BINARY.derivatives(curves.log_odds(predictors, counts.shape[1])[None], counts).log_likelihood


def best_rounds(
    predictors: list[Classed], counts: Counts, folds: Floats, keep_alive: Callable[[], object]
) -> int:
    """Return the number of boosting rounds with the least deviance on held-out rows, or 0 if the gain may be chance.

    Args:
        predictors: those to boost.
        counts: events and non-events by rows.
        folds: from `inner_folds`.
        keep_alive: called each time that the deviance is measured, to report progress.
    """
    held_out = [on_shares(predictors, counts, fold) for fold in folds]
    losses: dict[int, float] = {}
    for curves in zip(
        *(boosting_path(*on_shares(predictors, counts, 1 - fold)) for fold in folds), strict=True
    ):
        keep_alive()
        losses[curves[0].rounds] = sum(
            deviance_on(fold_curves, *rows) for fold_curves, rows in zip(curves, held_out, strict=True)
        )
        if min(list(losses.values())[-_PATIENCE:]) > min(losses.values()):
            break
    best = min(losses, key=losses.__getitem__, default=0)
    return best if losses and losses[0] - losses[best] > BEYOND_CHANCE else 0
