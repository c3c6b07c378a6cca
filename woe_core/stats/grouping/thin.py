"""This module finds the thin levels of a predictor: those with too few rows for a WOE of their own.

Counts here are effective rows, which are the rows that weighted counts are worth as evidence, not sampling weights.
"""

import math

import numpy as np

from woe_core.stats.association import deviance_from
from woe_core.stats.counts import Counts, Mask, bin_sums

# Cochran's rule: a cell of a table should have an expected count of at least five.
_LEAST_EXPECTED = 5
_SMALL_SHARE = 0.005
_CHANCE = 0.001
# In so small a table every level is thin, and pooling would leave nothing to look at.
_FEWEST_ROWS = 100


def least_rows(totals: Counts) -> float:
    """Return the number of rows below which a level is thin, given the table's total of each target level.

    That is enough rows to expect five of the rarest target level, or 0.5% of the table if that is fewer, but at
    least five. It is 0 for a table of up to 100 rows.
    """
    rows = float(totals.sum())
    if rows < _FEWEST_ROWS + 1e-6:
        return 0.0
    for_rarest = _LEAST_EXPECTED * rows / float(totals[totals > 0].min(initial=rows))
    return min(for_rarest, max(_LEAST_EXPECTED, _SMALL_SHARE * rows)) * (1 - 1e-9)


def is_thin(counts: Counts, totals: Counts) -> Mask:
    """Return which levels hold some rows, but too few. Only size counts, so a level's outcomes play no part."""
    sizes = bin_sums(counts)
    return np.asarray((sizes > 0) & (sizes < least_rows(totals)))


def lacks_evidence(counts: Counts, totals: Counts) -> Mask:
    """Return which levels are thin, except those whose outcomes are beyond chance even among so many thin levels."""
    thin = is_thin(counts, totals)
    # This uses Chernoff's bound, which unlike the chi-square's tail holds for a handful of rows.
    is_strong = deviance_from(counts, totals) / 2 >= math.log(max(1, int(thin.sum())) / _CHANCE)
    return np.asarray(thin & ~(is_strong & (bin_sums(counts) >= _LEAST_EXPECTED - 1e-9)))
