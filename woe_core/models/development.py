"""What the development rows looked like to a model or a card: all that monitoring needs of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from woe_core.data.dataset import Dataset
from woe_core.models.curve import Curve
from woe_core.models.weights import observations, row_counts
from woe_core.stats.counts import Floats, pooled
from woe_core.stats.scoring.delong import mean_and_error, placements
from woe_core.stats.scoring.scores import equal_groups, ranked

_BANDS = 10
# Sums that differ only by the order of their terms count as one value.
_DIGITS = 9


@dataclass(frozen=True)
class CurveBands:
    """A curve's term by decile of x, and then its special and missing values: their counts, and the term's sum."""

    name: str
    cuts: tuple[float, ...]
    counts: tuple[tuple[float, ...], ...]
    sums: tuple[float, ...]


@dataclass(frozen=True)
class Development:
    """Of a model, the `cuts` and sums are log odds. Of a card, they are points.

    `band_rows` are the effective rows between the cuts. The Gini is that on `gini_sample`.
    """

    cuts: tuple[float, ...]
    band_rows: tuple[float, ...]
    gini: float
    gini_error: float = 0.0
    gini_sample: str = "training"
    curves: tuple[CurveBands, ...] = ()
    acceptance: float | None = None


def _decile_cuts(values: Floats, weights: Floats) -> tuple[float, ...]:
    """Each lies midway between two values, so that no engine's last digit moves a row across it."""
    if not len(values):
        return ()
    distinct, sizes = ranked(-values, weights[:, None])
    starts = np.flatnonzero(np.diff(equal_groups(sizes, _BANDS))) + 1
    cuts = -(distinct[starts - 1] + distinct[starts]) / 2
    return tuple(cuts[np.isfinite(cuts)].tolist())


def gini_on(data: Dataset, risks: Floats) -> tuple[float, float]:
    """With DeLong's standard error."""
    seen = observations(data)
    auc, error = mean_and_error(placements(risks, seen), seen)
    return 2 * auc - 1, 2 * error


def development_of(
    data: Dataset, values: Floats, sign: int, curves: Mapping[str, tuple[Curve, Floats]]
) -> Development:
    """Summarise the training rows.

    Args:
        data: in memory. Any inferred rows come after the accepts.
        values: each row's log odds or score.
        sign: 1 if a higher value is riskier, else -1.
        curves: each curve's term, with its part of every row's value.
    """
    weights = data.weights
    values = np.round(values, _DIGITS)
    cuts = _decile_cuts(values, weights)
    rows = pooled(weights, np.searchsorted(cuts, values), len(cuts) + 1) / data.evidence.mean_row_weight

    def bands(name: str, curve: Curve, part: Floats) -> CurveBands:
        x = curve.cells.numbers(data.frame)[0].astype(float)
        is_ordinary = curve.cells.locate(data.frame) == 0
        cells = replace(curve.cells, cuts=_decile_cuts(x[is_ordinary], weights[is_ordinary]))
        places = cells.locate(data.frame)
        counts = pooled(row_counts(data).T, places, cells.size)
        sums = pooled(weights * part, places, cells.size)
        return CurveBands(name, cells.cuts, tuple(map(tuple, counts.tolist())), tuple(sums.tolist()))

    gini, error = gini_on(data.known, sign * values[: len(data.known.frame)])
    found = tuple(bands(name, *own) for name, own in curves.items())
    return Development(cuts, tuple(rows.tolist()), gini, float(np.nan_to_num(error)), curves=found)
