"""Fine classing decides where to cut a numeric column, given its distinct values and their counts.

A value's mass is the total weight of its rows. A value is heavy if it has at least the mass of an average class, and
it then gets a class to itself.
"""

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context, Decimal
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from woe_core.errors import check_option, check_whole
from woe_core.stats.association import bin_purity
from woe_core.stats.counts import ROUNDING, Counts, Floats, Indices, Mask
from woe_core.stats.grouping.splitting import best_first_splits
from woe_core.values.parsing import Numbers

ClassingMethod = Literal["frequency", "width", "tree", "round"]

DEFAULT_CLASSES = 20
MOST_CLASSES = 5000
# Round cuts are chosen among this many times as many classes of equal frequency.
FINER = 8
_TAIL = 0.05
_TAIL_CLASS = 0.0125


@dataclass(frozen=True)
class Classing:
    """A classing says by which method a numeric column is cut into fine classes, and into about how many."""

    method: ClassingMethod = "frequency"
    classes: int = DEFAULT_CLASSES

    def __post_init__(self) -> None:
        check_option("classing", self.method, ClassingMethod)
        check_whole("classes", self.classes, 2, MOST_CLASSES)


def class_starts(values: Numbers, counts: Counts, classing: Classing) -> Indices:
    """Return the positions, among the sorted distinct values, at which a class starts.

    0 and the number of values may be among them: they mark a wanted cut that fell on an end.

    Args:
        values: the distinct values, in ascending order.
        counts: a row for each value, and a column for each target level.
        classing: the method and the number of classes.
    """
    masses = counts @ np.ones(counts.shape[1])
    if len(values) <= classing.classes:
        return np.arange(len(values))
    heavy = masses >= masses.sum() / classing.classes * (1 - ROUNDING)
    around_heavy = np.concatenate([np.flatnonzero(heavy), np.flatnonzero(heavy) + 1])
    light_classes = max(1, classing.classes - int(heavy.sum()))
    if classing.method == "frequency":
        starts = _equal_frequency_starts(masses, heavy, around_heavy, light_classes)
    elif classing.method == "width":
        starts = _equal_width_starts(values, heavy, light_classes)
    else:
        starts = _tree_starts(counts, light_classes, least_size=masses.sum() / (4 * classing.classes))
    return np.union1d(starts, around_heavy)


def _equal_frequency_starts(masses: Floats, heavy: Mask, around_heavy: Indices, classes: int) -> Indices:
    """Return the starts of classes of about equal mass.

    The classes are shared among the stretches between heavy values, and each stretch is cut as near as possible to
    equal parts.
    """
    mass_below = np.concatenate([[0], np.cumsum(masses)])
    light_mass = masses[~heavy].sum()
    tolerance = ROUNDING * mass_below[-1]
    ideal_masses: list[float] = []
    for start, stop in pairwise(np.union1d([0, len(masses)], around_heavy)):
        if not heavy[start]:
            parts = max(1, int(classes * (mass_below[stop] - mass_below[start]) / light_mass + 0.5 + 1e-9))
            ideal_masses += np.linspace(mass_below[start], mass_below[stop], parts + 1)[1:-1].tolist()
    after = np.clip(np.searchsorted(mass_below, ideal_masses), 1, len(masses))
    return np.asarray(
        after - (ideal_masses - mass_below[after - 1] <= mass_below[after] - ideal_masses + tolerance)
    )


def _equal_width_starts(values: Numbers, heavy: Mask, classes: int) -> Indices:
    """Return the starts of classes of equal width, over the range of the values that are not heavy."""
    span = values[~heavy] if (~heavy).any() else values
    low = Decimal(str(span[0]))
    high = Decimal(str(span[-1]))
    # Work in decimals, so that a third of the way from 0 to 0.9 is 0.3 and not a hair above it.
    edges = [float(low + (high - low) * step / classes) for step in range(1, classes)]
    return np.searchsorted(values, np.array(edges, dtype=values.dtype))


def _tree_starts(counts: Counts, leaves: int, least_size: float) -> Indices:
    """Return the positions at which a classification tree with at most this many leaves splits the values."""
    splits = best_first_splits(counts, bin_purity, leaves - 1, least_size)
    return np.array([split.at for split in splits], dtype=np.intp)


def round_cuts(fine_cuts: tuple[float, ...], sizes: Floats, classes: int) -> tuple[float, ...]:
    """Return the roundest number near each cut of equal frequency, with more cuts in the tails.

    Args:
        fine_cuts: the cuts of many more classes than are wanted.
        sizes: the total weight of each of those classes.
        classes: about how many classes are wanted.
    """
    if len(sizes) <= classes:
        return fine_cuts
    tail = np.arange(0.6, _TAIL / _TAIL_CLASS) * _TAIL_CLASS
    middle = (np.arange(classes) + 0.5) / classes
    edges = np.concatenate([tail, middle[(middle > tail[-1]) & (middle < 1 - tail[-1])], 1 - tail[::-1]])
    stretch = np.searchsorted(edges, np.cumsum(sizes)[:-1] / sizes.sum())
    firsts = np.flatnonzero(np.diff(stretch, prepend=0))
    ends = [*(fine_cuts[first] for first in firsts), math.nextafter(fine_cuts[-1], math.inf)]
    return tuple(roundest(low, high) for low, high in pairwise(ends))


def roundest(low: float, high: float) -> float:
    """Return the number from `low` up to, but not at, `high` with the fewest digits, preferring one that ends in 5."""
    if low <= 0 < high:
        return 0.0
    start = Decimal(repr(low))
    stop = Decimal(repr(high))
    largest = max(abs(start), abs(stop)).adjusted()
    for exponent in range(largest, largest - 17, -1):
        for step in (Decimal(10).scaleb(exponent), Decimal(5).scaleb(exponent), Decimal(1).scaleb(exponent)):
            if (multiple := math.ceil(start / step) * step) < stop:
                return float(multiple)
    return low


def shortest_cut(below: np.floating[Any], above: np.floating[Any]) -> float:
    """Return the shortest decimal c with `below < c <= above`.

    A single-precision value reads differently as stored and as printed; the cut holds for both.
    """
    floor = max(float(below), float(str(below)))
    ceiling = min(float(above), float(str(above)))
    if floor < 0 <= ceiling:
        return 0.0
    for digits in range(1, 18):
        cut = float(Context(prec=digits, rounding=ROUND_FLOOR).create_decimal(repr(ceiling)))
        if cut > floor and type(below)(cut) > below:
            return cut
    return ceiling
