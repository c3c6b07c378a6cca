"""This module tests whether the step between two neighbouring bins goes the same way in every period.

For bins a and b in one period, with n rows each and the event rate r of both together,
`z = (r_b - r_a) / sqrt(r (1 - r) (1/n_a + 1/n_b))`. A rise holds strictly if every z is above 0, and tolerantly if
every z is above -1.645. A fall is the mirror image. A period has no say if one of the bins has no rows in it, or if
the two together have only one outcome.

Counts have the events and then the non-events on their last axis, and the periods on the axis before that.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from woe_core.stats.counts import Counts, Floats, Indices, Mask

Strictness = Literal["tolerant", "strict"]

_TOLERATED_Z = 1.645
# Rates that differ by less than this are tied. They may come from sums that were taken in different orders.
_TIE = 1e-12


def _rates_and_inverse_sizes(counts: Counts) -> tuple[Floats, Floats]:
    """Return the event rate and one over the number of rows. Both are NaN where there are no rows."""
    sizes = counts[..., 0] + counts[..., 1]
    inverse_sizes = 1 / np.where(sizes > 0, sizes, np.nan)
    return counts[..., 0] * inverse_sizes, inverse_sizes


@dataclass(frozen=True, eq=False)
class PeriodRule:
    """This requires of a grouping of a table's rows that each step between neighbours holds in every period.

    Attributes:
        counts: the effective rows, by row of the table, period and outcome.
    """

    counts: Counts
    strictness: Strictness

    def in_order(self, order: Indices) -> "PeriodRule":
        """Return the rule for the same table with its rows put in this order."""
        return replace(self, counts=self.counts[order])

    def _margins(self, both: Floats, inverse_sizes: Floats) -> Floats:
        """Return by how much a rate may move the wrong way. It is NaN in a period that has no say.

        Args:
            both: the event rate of the two bins together.
            inverse_sizes: `1/n_a + 1/n_b`.
        """
        variance = np.where((both > _TIE) & (both < 1 - _TIE), both * (1 - both), np.nan) * inverse_sizes
        return 0 * variance if self.strictness == "strict" else _TOLERATED_Z * np.sqrt(variance)

    def rise_holds(self, lower: Counts, higher: Counts) -> Mask:
        """Return, for each pair of bins, whether the rise in the event rate from the first to the second holds."""
        (lower_rates, lower_inverse), (higher_rates, higher_inverse) = map(
            _rates_and_inverse_sizes, (lower, higher)
        )
        margins = self._margins(_rates_and_inverse_sizes(lower + higher)[0], lower_inverse + higher_inverse)
        return np.asarray(~(higher_rates - lower_rates + margins <= _TIE).any(axis=-1))

    @cached_property
    def steps(self) -> list[dict[int, Mask]]:
        """Return which steps hold between two adjacent stretches of rows.

        The entry for the row `start` has a mask for a rise, under 1, and one for a fall, under -1. At `[i, j]`, it is
        about the step from the rows i to `start - 1` to the rows `start` to `start + j`.
        """
        rows = len(self.counts)
        # The periods come first here, so that the work on each array runs along its rows.
        by_period = self.counts.transpose(1, 0, 2)
        spans = np.cumsum(np.tri(rows).T[None, :, :, None] * by_period[:, None], axis=2)
        rates, inverse_sizes = _rates_and_inverse_sizes(spans)
        # A margin is proportional to the root of `1/n_a + 1/n_b`, so the rest is worked out once for each stretch.
        unit_margins = self._margins(rates, np.ones(1))
        steps: list[dict[int, Mask]] = [{}]
        for start in range(1, rows):
            rises = rates[:, None, start, start:] - rates[:, :start, start - 1, None]
            margins = unit_margins[:, :start, start:]
            if self.strictness == "tolerant":
                sizes = inverse_sizes[:, None, start, start:] + inverse_sizes[:, :start, start - 1, None]
                rises /= np.sqrt(sizes, out=sizes) * margins
            else:
                rises += margins
            # A tolerant step is now measured in margins. Both reductions pass over the periods that have no say.
            limit = _TIE - (self.strictness == "tolerant")
            least, greatest = np.fmin.reduce(rises), np.fmax.reduce(rises)
            steps.append({1: ~(least <= limit), -1: ~(-greatest <= limit)})
        return steps
