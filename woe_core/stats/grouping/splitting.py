"""This module splits an ordered count table from the top down, always where the gain is largest."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from woe_core.stats.counts import ROUNDING, Counts, Floats


class Split(NamedTuple):
    """A split divides the rows `start:stop` into `start:at` and `at:stop`, and raises the score by `gain`."""

    start: int
    at: int
    stop: int
    gain: float


def best_first_splits(
    counts: Counts, score: Callable[[Counts], Floats], most: int, least_size: float = 0.0
) -> list[Split]:
    """Split the table repeatedly where the gain is largest, and return the splits in the order made.

    Args:
        counts: the ordered rows, by target level.
        score: gives each bin's part of the sum to maximise.
        most: the largest number of splits to make.
        least_size: the least total count on each side of a split.
    """
    tolerance = ROUNDING * counts.sum()

    def best_within(start: int, stop: int) -> list[Split]:
        """Return a list of the one best split of these rows, or an empty list if none is allowed."""
        rows = counts[start:stop]
        left = np.cumsum(rows, axis=0)[:-1]
        right = np.cumsum(rows[::-1], axis=0)[::-1][1:]
        allowed = np.minimum(left.sum(axis=1), right.sum(axis=1)) >= least_size - tolerance
        if not allowed.any():
            return []
        gains = np.where(allowed, score(left) + score(right) - score(rows.sum(axis=0)), -np.inf)
        first = int(np.argmax(gains >= gains.max() - tolerance))
        return [Split(start, start + first + 1, stop, float(gains[first]))]

    splits: list[Split] = []
    candidates = best_within(0, len(counts))
    while candidates and len(splits) < most:
        top = max(split.gain for split in candidates)
        chosen = min(split for split in candidates if split.gain >= top - tolerance)
        candidates.remove(chosen)
        candidates += best_within(chosen.start, chosen.at) + best_within(chosen.at, chosen.stop)
        splits.append(chosen)
    return splits
