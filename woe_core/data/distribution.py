"""This module counts a numeric predictor's distribution in bars of one round width."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals
from woe_core.stats.counts import Counts

_BARS = 60
_CUT_POSITIONS = 150


@dataclass(frozen=True, eq=False)
class Histogram:
    """A histogram holds the edges of its bars, and their counts by bar and target level.

    The outer bars also hold the tails, about 1% of the rows each. A cut that the user drags over the chart is a
    multiple of `step`.
    """

    edges: list[float]
    counts: Counts
    step: float


def histogram(data: Dataset, predictor: str) -> Histogram:
    """Return the histogram of a numeric predictor's ordinary values, leaving out special codes and missing values.

    It serves only as a backdrop, so for rows in DuckDB or Spark it is drawn from their sample and scaled up.
    """
    scale = data.rows / data.sampled.rows
    data = data.sampled
    fine = data.fine_table(predictor, Classing(classes=100))[0]
    assert isinstance(fine, Intervals)
    cuts = fine.cuts or (0.0,)
    finest = min(np.diff(cuts), default=abs(cuts[0]) or 1.0)
    width = round_width(max(cuts[-1] / _BARS - cuts[0] / _BARS, finest * 0.999))
    first, last = (math.floor(Decimal(repr(cut)) / width) for cut in (cuts[0], cuts[-1]))
    edges = sorted({float(step * width) for step in range(first - 1, last + 2)})
    cells = replace(fine, cuts=tuple(edges[1:-1]))
    step = float(round_width(edges[-1] / _CUT_POSITIONS - edges[0] / _CUT_POSITIONS))
    values = cells.numbers(data.frame)[0]
    if (values == np.floor(values))[np.isfinite(values)].all():
        step = max(step, 1.0)
    return Histogram(edges, data.count(cells)[: cells.regular] * scale, step)


def round_width(number: float) -> Decimal:
    """Return the smallest of 1, 2 or 5 times a power of ten that is at least this positive number."""
    power = Decimal(10) ** math.floor(math.log10(number))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= Decimal(float(number)))
