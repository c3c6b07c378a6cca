"""This module deals the rows in memory into folds for cross-validation."""

import numpy as np

from woe_core.data.dataset import Dataset
from woe_core.data.rows.holdout import are_copies
from woe_core.errors import check_whole
from woe_core.stats.counts import Counts, Floats
from woe_core.stats.grouping.cross_validation import FOLDS


def deal_folds(data: Dataset, seed: int, number: int = FOLDS) -> Floats:
    """Return the share of each row that is in each fold, as an array of folds by rows.

    Each row goes whole into one fold, and each target level is spread evenly over the folds. Frequency weights are
    the exception: a row with a frequency of 3 is dealt at random as three rows, so it may be shared between folds.
    """
    check_whole("seed", seed, 0)
    generator = np.random.default_rng(seed)
    codes, weights = data.counted.outcomes.codes, data.counted.outcomes.weights
    if weights is not None and are_copies(weights) and not data.counted.is_sampled:
        return np.asarray(generator.multinomial(weights.astype(np.int64), [1 / number] * number).T / weights)
    folds = np.empty(len(codes), dtype=np.intp)
    folds[np.lexsort((generator.random(len(codes)), codes))] = np.arange(len(codes)) % number
    return np.equal.outer(np.arange(number), folds).astype(float)


def usable_folds(folds: Floats, counts: Counts) -> Floats:
    """Return the folds that, when held out, leave some rows of every target level to fit on.

    Args:
        folds: the share of each row that is in each fold, folds by rows.
        counts: target levels by rows.
    """
    return folds[[(counts @ (1 - fold)).all() for fold in folds]]
