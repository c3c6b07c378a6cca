"""This module decides which predictors may take part in a joint fit, allowing for how many there are.

Predictors are admitted one at a time. Each is tested for what its fine classes add to a logit of those admitted so
far, so a near-copy of one of those fails, and a predictor that matters only beside another passes once that is in.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from woe_core.fitting.added_dummies import ScoreTests, grouped_statistic
from woe_core.fitting.guard import GUARD_LEVEL
from woe_core.fitting.newton import fit_logit
from woe_core.stats.association import chi_square_log_p
from woe_core.stats.counts import Counts, Floats, pooled
from woe_core.stats.discoveries import FEW_LEFT, entry_level
from woe_core.stats.scoring.boosting import Classed, curve_from_sums

_TESTED_CLASSES = 5
_LEAST_INFORMATION = 2.0
# The significance level is shared among three tests: of a trend, of a few classes, and of the best single cut.
_SHARES_OF_LEVEL = np.array([0.4, 0.4, 0.2])


def admitted_predictors(
    candidates: Sequence[Classed],
    given: Sequence[Classed],
    counts: Counts,
    fdr: float,
    tried: int,
    keep_alive: Callable[[], object],
) -> tuple[list[int], list[int]]:
    """Return the positions of the candidates that may take part, and of those that fail only because of their number.

    Args:
        candidates: the predictors to test.
        given: those that take part without a test.
        counts: events and non-events by rows.
        fdr: the false discovery rate to keep to.
        tried: the number of candidates to allow for, which counts any that were dropped earlier for being weak.
        keep_alive: called after each test, to report progress.
    """
    model = _GrowingModel(counts)
    for predictor in given:
        model.add(predictor)
    admitted: list[int] = []

    def log_level() -> float:
        return math.log(entry_level(fdr, len(admitted), tried))

    def log_p(place: int) -> float:
        keep_alive()
        return model.log_p(candidates[place])

    while True:
        before = len(admitted)
        log_ps = {place: log_p(place) for place in range(len(candidates)) if place not in admitted}
        # A p from before an admission is only a guide. It is renewed when it comes first, or in the next round.
        tested_at = dict.fromkeys(log_ps, before)
        while log_ps and log_ps[best := min(log_ps, key=log_ps.__getitem__)] < log_level():
            if tested_at[best] < len(admitted):
                log_ps[best], tested_at[best] = log_p(best), len(admitted)
                continue
            del log_ps[best]
            admitted.append(best)
            if tried - len(admitted) <= FEW_LEFT:
                return list(range(len(candidates))), []
            model.add(candidates[best])
        if len(admitted) == before:
            break
    failing = sorted(log_ps, key=log_ps.__getitem__)
    return sorted(admitted), [place for place in failing if log_ps[place] < math.log(GUARD_LEVEL)]


class _GrowingModel:
    """This is a logit with one column for each predictor that has been added: its curve, given those before it."""

    def __init__(self, counts: Counts) -> None:
        self._counts = counts
        self._matrix = np.ones((1, counts.shape[1]))
        self._fit(None)

    def _fit(self, start: Floats | None) -> None:
        unequal = np.arange(len(self._matrix)) == 0
        self._coefficients = fit_logit(self._matrix, unequal, self._counts, "binary", start).coefficients
        eta = self._coefficients.T @ self._matrix
        self._tests = ScoreTests(self._matrix, unequal, self._counts, "binary", eta)

    def add(self, predictor: Classed) -> None:
        score, information, _ = self._tests.moments(predictor.classes)
        curve = curve_from_sums(score, information, min(predictor.ordered, len(score)))
        self._matrix = np.vstack([self._matrix, curve.take(predictor.classes)])
        self._fit(np.vstack([self._coefficients, [[0]]]))

    def log_p(self, predictor: Classed) -> float:
        """Return the log of the p for what a predictor adds to the model. It allows for all three tests."""
        score, information, explained = self._tests.moments(predictor.classes)
        ordered = min(predictor.ordered, len(score))
        total = max(information[:ordered].sum(), 1e-290)
        ranks = (information[:ordered].cumsum() - information[:ordered] / 2) / total
        alone = np.arange(len(score) - ordered)
        groups = np.concatenate([(ranks * _TESTED_CLASSES).astype(np.intp), alone + _TESTED_CLASSES + 1])
        # A class that the model expects to hold almost no events, or almost nothing else, would swamp a chi-square.
        sizes = pooled(information, groups)
        groups = np.where(sizes[groups] < _LEAST_INFORMATION, sizes.argmax(), groups)
        of_classes = grouped_statistic(
            pooled(score, groups)[:, None],
            pooled(information, groups)[:, None, None],
            pooled(explained, groups)[:, None],
        )
        trend = np.pad(ranks - 0.5, (0, len(alone)))
        trend_variance = trend**2 @ information - ((trend @ explained) ** 2).sum()
        of_trend = (trend @ score) ** 2 / trend_variance if trend_variance > 1e-6 * total else 0.0
        log_ps = (
            chi_square_log_p(of_trend, 1),
            chi_square_log_p(*of_classes),
            _log_p_of_best_part(score, information, explained, ordered),
        )
        shares = _SHARES_OF_LEVEL if ordered > 2 else _SHARES_OF_LEVEL * [1e-9, 2, 1]
        return min(0.0, float((log_ps - np.log(shares)).min()))


def _log_p_of_best_part(score: Floats, information: Floats, explained: Floats, ordered: int) -> float:
    """Return the log p of the part of the rows that stands out most, allowing for the number of parts.

    A part is the ordered classes below a cut, or one class that stands alone.
    """

    def of_parts(by_class: Floats) -> Floats:
        return np.concatenate([by_class[:ordered].cumsum(axis=0), by_class[ordered:]])

    variances = of_parts(information) - (of_parts(explained) ** 2).sum(axis=1)
    is_free = variances > 1e-6 * information.sum()
    if not is_free.any():
        return 0.0
    excess, variances = np.abs(of_parts(score)[is_free]), variances[is_free]
    # This is the deviance of a Poisson count. The square of z would overrate a few events in a small part.
    statistics = 2 * ((variances + excess) * np.log1p(excess / variances) - excess)
    return chi_square_log_p(float(statistics.max()), 1) + math.log(len(statistics))
