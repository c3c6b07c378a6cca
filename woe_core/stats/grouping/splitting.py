"""Top-down splitting of an ordered table, always where the gain is largest."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from woe_core.stats.counts import ROUNDING, Counts, Floats


class Split(NamedTuple):
    """Rows `start:stop` are split into `start:at` and `at:stop`."""

    start: int
    at: int
    stop: int
    gain: float


def best_first_splits(
    counts: Counts, score: Callable[[Counts], Floats], most: int, least_size: float = 0.0
) -> list[Split]:
    """Up to `most` splits in the order made. `score` gives each bin's part of the sum to maximise."""
    tolerance = ROUNDING * counts.sum()

    def best_within(start: int, stop: int) -> list[Split]:
        rows = counts[start:stop]
        left = np.cumsum(rows, axis=0)[:-1]
        right = np.cumsum(rows[::-1], axis=0)[::-1][1:]
        allowed = np.minimum(left.sum(axis=1), right.sum(axis=1)) >= least_size - tolerance
        if not allowed.any():
            return []
        gains = np.where(allowed, score(left) + score(right) - score(rows.sum(axis=0)), -np.inf)
        first = int(np.argmax(gains >= gains.max() - tolerance))
        return [Split(start, start + first + 1, stop, float(gains[first]))]

    made: list[Split] = []
    waiting = best_within(0, len(counts))
    while waiting and len(made) < most:
        top = max(split.gain for split in waiting)
        chosen = min(split for split in waiting if split.gain >= top - tolerance)
        waiting.remove(chosen)
        waiting += best_within(chosen.start, chosen.at) + best_within(chosen.at, chosen.stop)
        made.append(chosen)
    return made
