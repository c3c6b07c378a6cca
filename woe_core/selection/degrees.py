"""The degrees of freedom (d.f.) that a WOE column costs.

A WOE column has one coefficient, but its values were estimated from the target. So a WOE of L bins is charged from 1
to L - 1 d.f.: the nearer it comes to the fit of a dummy for each bin, the more it is charged.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc


@dataclass(frozen=True)
class DfAdjustment:
    """This holds the working behind a WOE term's adjusted d.f.

    `t` is the deviance that the dummies gain over the WOE column, and `k` is the d.f. taken off the dummies' `bins -
    1`. `tail` is `P(chi2 > t)` at the k that settled it, or None if there are too few bins for a test.
    """

    bins: int
    t: float
    k: float
    tail: float | None

    @property
    def df(self) -> float:
        """Return the d.f. that the term is charged."""
        return round(self.bins - 1 - self.k, 1)


def woe_degrees(bins: int, t: float, alpha: float) -> DfAdjustment:
    """Return the adjustment that charges a WOE of L `bins` with `L - 1 - k` d.f.

    `t` is the deviance that the dummies gain over the WOE. k is the least of 0.1, 0.2, ..., L - 2 at which t is not
    significant at `alpha`, as a chi-square with k d.f., or L - 2 if there is none. A k of 0.1 counts as 0.
    """
    # A smaller gain is only rounding error, which the tail at k = 0.1 would magnify.
    t = t if t > 1e-5 else 0.0
    steps = np.arange(1, 10 * (bins - 2) + 1) / 10
    if not len(steps):
        return DfAdjustment(bins, t, 0.0, None)
    tails = chdtrc(steps, t)
    place = int(np.argmax(tails > alpha)) if tails[-1] > alpha else len(steps) - 1
    return DfAdjustment(
        bins, t, 0.0 if math.isclose(steps[place], 0.1) else float(steps[place]), float(tails[place])
    )
