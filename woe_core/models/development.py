"""A summary of the development rows as a model or a card saw them, which is all that monitoring needs of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from woe_core.data.dataset import Dataset
from woe_core.models.curve import Curve
from woe_core.models.weights import observations, row_counts
from woe_core.stats.counts import Floats, pooled
from woe_core.stats.scoring.delong import mean_and_error, placements
from woe_core.stats.scoring.scores import counts_by_risk, equal_groups

_BANDS = 10
# Values are rounded to this many decimals, so that sums which differ only by the order of their terms are equal.
_DIGITS = 9


@dataclass(frozen=True)
class CurveBands:
    """This summarises a curve, which has no bins, in bands: the deciles of x, then its special and missing values.

    `cuts` part the deciles. For each band, `counts` has its rows by target level, and `sums` has the weighted sum of
    the term's part of the log odds or the score.
    """

    name: str
    cuts: tuple[float, ...]
    counts: tuple[tuple[float, ...], ...]
    sums: tuple[float, ...]


@dataclass(frozen=True)
class Development:
    """This records how a model's log odds or a card's scores were distributed in development, and their Gini.

    For a model, the `cuts` between the deciles and the sums in `curves` are log odds. For a card, they are points.
    `band_rows` are the effective rows between the cuts. The Gini and its standard error were measured on the sample
    that `gini_sample` names. `acceptance` is the share that a card's cut-off accepted, if it has one.
    """

    cuts: tuple[float, ...]
    band_rows: tuple[float, ...]
    gini: float
    gini_error: float = 0.0
    gini_sample: str = "training"
    curves: tuple[CurveBands, ...] = ()
    acceptance: float | None = None


def _decile_cuts(values: Floats, weights: Floats) -> tuple[float, ...]:
    """Return the cuts that part the values into at most ten bands of about equal weight.

    Each cut lies midway between two values, so that no engine's last digit moves a row across it.
    """
    if not len(values):
        return ()
    distinct, sizes = counts_by_risk(-values, weights[:, None])
    starts = np.flatnonzero(np.diff(equal_groups(sizes, _BANDS))) + 1
    cuts = -(distinct[starts - 1] + distinct[starts]) / 2
    return tuple(cuts[np.isfinite(cuts)].tolist())


def gini_with_error(data: Dataset, risks: Floats) -> tuple[float, float]:
    """Return the Gini of the rows' `risks`, where higher is riskier, and DeLong's standard error for it."""
    observed = observations(data)
    auc, error = mean_and_error(placements(risks, observed), observed)
    return 2 * auc - 1, 2 * error


def summarise_development(
    data: Dataset, values: Floats, sign: int, curves: Mapping[str, tuple[Curve, Floats]]
) -> Development:
    """Summarise the training rows for monitoring.

    Args:
        data: the training rows, in memory. Any rejects with inferred outcomes come after the accepts.
        values: each row's log odds or score.
        sign: 1 if a higher value is riskier, else -1.
        curves: by name, each curve's term and its part of every row's value.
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

    gini, error = gini_with_error(data.known, sign * values[: len(data.known.frame)])
    curve_bands = tuple(bands(name, *curve_and_part) for name, curve_and_part in curves.items())
    return Development(cuts, tuple(rows.tolist()), gini, float(np.nan_to_num(error)), curves=curve_bands)
