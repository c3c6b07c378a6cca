"""The degrees of freedom that a WOE column costs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc


@dataclass(frozen=True)
class DfAdjustment:
    """`t` is what the dummies gain over the WOE column. `tail` is `P(chi2 > t)` at the k that settled it."""

    bins: int
    t: float
    k: float
    tail: float | None

    @property
    def df(self) -> float:
        return round(self.bins - 1 - self.k, 1)


def woe_degrees(bins: int, t: float, alpha: float) -> DfAdjustment:
    """`L - 1 - k`, for the least k in 0.1, 0.2, ..., L-2 at which the gain t is not significant."""
    # Below this the gain is rounding, and the tail at k = 0.1 would magnify it.
    t = t if t > 1e-5 else 0.0
    steps = np.arange(1, 10 * (bins - 2) + 1) / 10
    if not len(steps):
        return DfAdjustment(bins, t, 0.0, None)
    tails = chdtrc(steps, t)
    place = int(np.argmax(tails > alpha)) if tails[-1] > alpha else len(steps) - 1
    return DfAdjustment(
        bins, t, 0.0 if math.isclose(steps[place], 0.1) else float(steps[place]), float(tails[place])
    )
