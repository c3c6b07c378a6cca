"""This module says what a scorecard's bins must earn. Each price is a gain in deviance, for each split of the target.

The search for the best bins and the suggested iteration of a collapse both go by these.
"""

from woe_core.binning.search.initial_bins import InitialBins

_BIN_PRICE = 2.0
# A bin under the least size must earn this in addition, where that size yields to a clearly different tail.
SMALL_BIN_PRICE = 6.0
TURN_PRICE = 6.0
# A collapse does not look for the best place for a turn, so chance gives it less to gain from one.
TURN_PRICE_ON_A_PATH = 4.0
# Sorting levels by their rate finds differences among any ten or more, so the price of a bin rises beyond that.
_FEW_LEVELS = 10


def bin_price(initial: InitialBins) -> float:
    """Return the gain in deviance that each bin must bring, when these initial bins are grouped."""
    return _BIN_PRICE * (max(1, initial.mergeable / _FEW_LEVELS) if initial.mode == "any" else 1)
