"""This module allows for the number of candidates that were tested, by the false discovery rate (FDR).

The FDR is the share of useless predictors to expect among those that pass.
"""

from dataclasses import dataclass

import numpy as np

from woe_core.errors import check_range
from woe_core.stats.counts import Floats
from woe_core.wording import counted, listed

DEFAULT_FDR = 0.1
# With no more candidates left than this, chance has few tries, and the weak but real ones outweigh the useless.
FEW_LEFT = 25
# The first terms are judged as if this many had entered before them, or a table of weak predictors would get none.
_HEAD_START = 2


def entry_level(fdr: float, admitted: int, candidates: int) -> float:
    """Return the level that a candidate's p must be under for it to enter a model next.

    If all the candidates that are still out were useless, about `fdr` would get in by chance for each term.

    Args:
        fdr: the false discovery rate to keep to.
        admitted: how many candidates have entered so far.
        candidates: how many there are in all, with those.
    """
    allowed = fdr * (admitted + 1 + _HEAD_START)
    left = candidates - admitted
    return 1.0 if left <= FEW_LEFT else min(1.0, allowed / left)


def false_discovery_rates(p_values: Floats) -> Floats:
    """Return, for each p, the least FDR at which Benjamini and Hochberg's procedure passes it. NaN stays NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    rates = np.full(len(p_values), np.nan)
    rates[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return rates


def check_fdr(fdr: float | None) -> None:
    """Raise a `WoeError` unless this is a false discovery rate, or None for no allowance."""
    if fdr is not None:
        check_range("fdr", fdr, 1e-6, 1)


@dataclass(frozen=True)
class OneOfMany:
    """This names the predictors that would have passed alone, but were kept out among so many `candidates`."""

    names: tuple[str, ...] = ()
    candidates: int = 0

    @property
    def headline(self) -> str:
        """Return a clause that counts them."""
        verb = "was" if len(self.names) == 1 else "were"
        subject = counted(len(self.names), "predictor")
        return f"{subject} {verb} kept out because as many as {self.candidates:,} were tried"

    @property
    def explanation(self) -> str:
        """Return a sentence on why the number of candidates matters."""
        return "Alone, each would pass the guard. But among so many, chance makes some useless ones look as good."

    @property
    def text(self) -> str:
        """Return sentences that count, name and explain them, or "" if there are none."""
        return f"{self.headline}: {listed(self.names)}. {self.explanation}" if self.names else ""
