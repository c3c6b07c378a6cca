"""This module finds a column's distinct values and their counts, in only as much detail as the cuts need.

Sorting a column costs ten times as much as counting it. So rows are first counted in 65,536 buckets by
the leading bits of their value, and only the buckets next to a cut are opened. The cuts and counts are
exactly those that sorting would give.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from woe_core.stats.counts import Counts, Floats, Indices, Mask
from woe_core.values.parsing import Numbers

_BUCKETS = 1 << 16
_NAN = _BUCKETS - 1
_BLOCK = 1 << 18
_DROPPED_BITS = 13
# The values of this many buckets are mostly distinct, and are found sooner by sorting than by hashing.
_MANY_BUCKETS = 2000


def _buckets_by_leading_bits() -> NDArray[np.uint16]:
    """Return a lookup table from the leading 19 bits of a single-precision number to its bucket.

    The buckets are in order of value. There are 1,024 to each doubling from 2^-10 to 2^20, on either side of zero.
    """
    magnitudes = np.arange(1 << 18)
    steps = np.clip(magnitudes - (127 - 10) * 1024, 0, 30 * 1024)
    buckets = _BUCKETS // 2 + np.array([steps, -steps])
    buckets[:, magnitudes > 255 * 1024] = _NAN
    return buckets.ravel().astype(np.uint16)


_BUCKET_OF = _buckets_by_leading_bits()


@dataclass(frozen=True, eq=False)
class Outcomes:
    """This holds each row's target level and weight, and counts rows by group.

    Args:
        codes: each row's target level, from 0.
        weights: each row's weight, or None if the rows are unweighted.
        levels: the number of target levels.
    """

    codes: Indices
    weights: Floats | None
    levels: int

    def count(self, groups: NDArray[np.integer[Any]], size: int) -> Counts:
        """Return the weighted counts by group and target level, given each row's group from 0 to `size - 1`."""
        flat = np.multiply(groups, self.levels, dtype=np.intp)
        flat += self.codes
        return np.bincount(flat, self.weights, size * self.levels).reshape(size, self.levels).astype(float)

    def count_by_period(
        self, cells: Indices, size: int, periods: Indices, names: list[str]
    ) -> tuple[Counts, list[str]]:
        """Return the weighted counts by cell, period and target level, and the periods' names.

        Args:
            cells: each row's cell, which is its interval, level or other group, from 0.
            size: the number of cells.
            periods: each row's position in `names`. A row with a negative one has no date, and is left out.
            names: the periods' names.
        """
        # The rows without a date are counted in a first period of their own, which is then dropped.
        slots = len(names) + 1
        counts = self.count(cells.astype(np.intp, copy=False) * slots + (periods + 1), size * slots)
        return counts.reshape(size, slots, self.levels)[:, 1:], names

    def take(self, rows: Indices | Mask | slice) -> "Outcomes":
        """Return the outcomes of the selected rows."""
        return Outcomes(self.codes[rows], None if self.weights is None else self.weights[rows], self.levels)


class ValueTable:
    """A value table lists a numeric column's values in ascending order, with their counts by target level.

    Each entry is either a single value or a closed bucket of neighbouring values, whose entry in `values` is NaN.
    `bucket` has each entry's bucket number, and `missing` has the counts of the column's missing values.
    """

    def __init__(self, column: Numbers, outcomes: Outcomes) -> None:
        self._column = column
        self._outcomes = outcomes
        # Any centre and scale give the same result. Good ones make the buckets narrow where values are dense.
        sample = column[:: max(1, len(column) // 200)]
        sample = np.sort(sample[np.abs(sample) < 1e30])
        self._centre = float(sample[len(sample) // 2]) if len(sample) else 0.0
        distances = np.abs(sample - self._centre)
        distances = distances[distances > 1e-30]
        self._scale = 1 / float(np.median(distances)) if len(distances) else 1.0
        self._buckets = np.empty(len(column), dtype=np.uint16)
        counts = np.zeros((_BUCKETS, outcomes.levels))
        for start in range(0, len(column), _BLOCK):
            block = slice(start, start + _BLOCK)
            self._buckets[block] = buckets = self._bucket_of(column[block])
            counts += outcomes.take(block).count(buckets, _BUCKETS)
        self.missing: Counts = counts[_NAN].copy()
        self.bucket: Indices = np.flatnonzero(counts[:_NAN] @ np.ones(outcomes.levels))
        self.counts: Counts = counts.take(self.bucket, axis=0)
        self.values: Numbers = np.full(len(self.bucket), np.nan, dtype=column.dtype)

    def _bucket_of(self, values: Numbers) -> NDArray[np.uint16]:
        with np.errstate(over="ignore", invalid="ignore"):
            single = np.subtract(values, self._centre, out=np.empty(len(values), dtype=np.float32))
            single *= self._scale
        return _BUCKET_OF.take(single.view(np.uint32) >> _DROPPED_BITS, mode="clip")

    def open(self, places: Indices) -> bool:
        """Replace the closed buckets among these entries by their distinct values. Return False if there were none."""
        places = places[np.isnan(self.values[places])]
        if not len(places):
            return False
        is_opening = np.zeros(_BUCKETS, dtype=bool)
        is_opening[self.bucket[places]] = True
        rows = np.flatnonzero(is_opening.take(self._buckets, mode="clip"))
        if len(places) > _MANY_BUCKETS:
            values, codes = np.unique(self._column[rows], return_inverse=True)
        else:
            codes, values = pd.factorize(self._column[rows], sort=True)
        self._keep_entries(np.flatnonzero(~is_opening[self.bucket]))
        self.bucket = np.concatenate([self.bucket, self._bucket_of(values)])
        self.counts = np.concatenate([self.counts, self._outcomes.take(rows).count(codes, len(values))])
        self.values = np.concatenate([self.values, values])
        self._keep_entries(np.argsort(self.bucket, kind="stable"))
        return True

    def open_all(self) -> None:
        """Replace every closed bucket by its distinct values."""
        self.open(np.arange(len(self.values)))

    def remove(self, numbers: list[float]) -> Counts:
        """Take these values out of the table, and return their counts."""
        with np.errstate(over="ignore"):
            stored_numbers = np.array(numbers).astype(self._column.dtype)
        self.open(np.flatnonzero(np.isin(self.bucket, self._bucket_of(stored_numbers))))
        removed = np.zeros((len(stored_numbers), self.counts.shape[1]))
        for place, number in enumerate(stored_numbers):
            if (is_match := self.values == number).any():
                removed[place] = self.counts[is_match].sum(axis=0)
                self._keep_entries(np.flatnonzero(~is_match))
        return removed

    def _keep_entries(self, entries: Indices) -> None:
        self.bucket, self.counts, self.values = (
            self.bucket[entries],
            self.counts.take(entries, axis=0),
            self.values[entries],
        )
