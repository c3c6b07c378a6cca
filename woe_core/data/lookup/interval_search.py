"""This module finds each value's interval among sorted cuts, faster than a binary search does."""

from math import inf

import numpy as np

from woe_core.stats.counts import Indices
from woe_core.values.parsing import Numbers

_MOST_CUTS_TO_COMPARE = 40
_BLOCK = 1 << 16
_GRID = 1 << 14
_MOST_STEPS = 8


def find_intervals(values: Numbers, cuts: tuple[float, ...], missing: int) -> Indices:
    """Return each value's interval, counted from 0. A value at a cut is in the interval above it.

    NaN gets the number `missing`, which must be above the numbers of all intervals.
    """
    with np.errstate(over="ignore"):
        edges = np.array(cuts).astype(values.dtype)
    if missing > _MOST_CUTS_TO_COMPARE:
        return _search_by_grid(values, edges, missing)
    # For few cuts, comparing with each is several times as fast as a binary search, in blocks that stay in cache.
    cells = np.empty(len(values), dtype=np.intp)
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK]
        passed = np.isnan(block).view(np.uint8) * np.uint8(missing)
        for edge in edges:
            passed += (block >= edge).view(np.uint8)
        cells[start : start + _BLOCK] = passed
    return cells


def _search_by_grid(values: Numbers, edges: Numbers, missing: int) -> Indices:
    """Return each value's interval where there are many edges, and `missing` for NaN.

    An evenly spaced grid gives the interval to within a step or two, in a fraction of the time of a binary search.
    That search is used after all if the values are few, or the edges are crowded together.
    """
    with np.errstate(all="ignore"):
        low = edges[0] if len(edges) else values.dtype.type(0)
        scale = (_GRID - 2) / (edges.max(initial=low) - low)

        def slots(numbers: Numbers) -> Indices:
            # Rounding keeps the order, which is all that is needed of it. fmax turns NaN into 0.
            scaled = (numbers - low) * scale
            return np.asarray(np.fmin(np.fmax(scaled, 0, out=scaled), _GRID - 1, out=scaled), np.intp)

        edges_in_slot = np.bincount(slots(edges), minlength=_GRID) if len(values) > _GRID else None
        if edges_in_slot is None or not 0 < scale < inf or edges_in_slot.max() > _MOST_STEPS:
            return np.where(np.isnan(values), missing, np.searchsorted(edges, values, side="right"))
        edges_below_slot = np.cumsum(edges_in_slot) - edges_in_slot
        upper = np.append(edges, edges.dtype.type(np.nan))
        cells = np.empty(len(values), dtype=np.intp)
        for start in range(0, len(values), _BLOCK // 4):
            block = values[start : start + _BLOCK // 4]
            intervals = edges_below_slot.take(slots(block), mode="clip")
            for _ in range(edges_in_slot.max()):
                intervals += block >= upper.take(intervals, mode="clip")
            intervals[np.isnan(block)] = missing
            cells[start : start + len(block)] = intervals
    return cells
