"""One period's counts against development: what has shifted, and how the card ranks and forecasts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from woe_core.drift.layout import Characteristic, Layout, Outcome, Part
from woe_core.drift.tally import POINTS, PROBABILITY, ROWS
from woe_core.models.points import BinPoints
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Z_95, Floats, ratio
from woe_core.stats.holdout import psi_by_bin, psi_critical, psi_p
from woe_core.stats.scoring import calibration
from woe_core.stats.scoring.delong import gini_and_error
from woe_core.stats.scoring.scores import gini

_KNOWN = slice(Outcome.UNKNOWN)


class Shift(NamedTuple):
    """A PSI, its critical value at 5% and its p, and each bin's part of it."""

    psi: float
    critical: float
    p_value: float
    by_bin: Floats


def shift_of(expected: Floats | None, actual: Floats) -> Shift:
    if expected is None or not actual.any():
        return Shift(np.nan, np.nan, np.nan, np.full(len(actual), np.nan))
    by_bin = psi_by_bin(expected, actual)
    sizes = expected.sum(), actual.sum(), int(((expected > 0) | (actual > 0)).sum())
    return Shift(by_bin.sum(), psi_critical(*sizes), psi_p(by_bin.sum(), *sizes), by_bin)


@dataclass(frozen=True, eq=False)
class TermDrift(PicklesFieldsOnly):
    """`by_slot` is by measure, outcome and slot."""

    term: Characteristic
    by_slot: Floats
    sign: int

    @cached_property
    def by_bin(self) -> Floats:
        return np.asarray(
            self.by_slot @ np.equal.outer(self.term.bin_of_slot, np.arange(len(self.term.labels)))
        )

    @cached_property
    def rows(self) -> Floats:
        return np.asarray(self.by_bin[ROWS].sum(axis=0))

    @cached_property
    def shift(self) -> Shift:
        return shift_of(self.term.rows, self.rows)

    @cached_property
    def point_sums(self) -> Floats:
        is_binned = isinstance(self.term.part, BinPoints)
        return np.asarray(self.rows * self.term.mean_points if is_binned else self.by_bin[POINTS].sum(axis=0))

    @cached_property
    def misfit(self) -> Floats:
        """Each bin's signed root of chi-square: its events against the card's forecast, set to the period's total."""
        rows, events = self.by_bin[ROWS, _KNOWN].sum(axis=0), self.by_bin[ROWS, Outcome.EVENT]
        forecast = self.by_bin[PROBABILITY, _KNOWN].sum(axis=0)
        expected = np.minimum(forecast * ratio(events.sum(), forecast.sum()), rows)
        # The half keeps one event in a tiny bin from taking the blame.
        return np.asarray((events - expected) / np.sqrt(expected * (1 - ratio(expected, rows)) + 0.5))

    @cached_property
    def figures(self) -> dict[str, float]:
        term = self.term
        total = self.rows.sum()
        missing, unseen = ratio(self.by_slot[ROWS].sum(axis=0)[-2:], total, np.nan)
        order = np.argsort(self.sign * np.nan_to_num(term.mean_points), kind="stable")
        known = self.by_bin[ROWS, _KNOWN].T
        has_both = known.any(axis=0).all()
        statistic = float(self.misfit @ self.misfit) if has_both else np.nan
        df = int(known.any(axis=1).sum()) - 1
        return {
            "psi": self.shift.psi,
            "psi_critical": self.shift.critical,
            "points_moved": float(ratio(self.point_sums.sum(), total, np.nan)) - term.development_points,
            "missing_share": missing,
            "development_missing": term.missing_share,
            "unseen_share": unseen,
            "gini": gini(known[order]) if has_both and term.counts is not None else np.nan,
            "development_gini": np.nan if term.counts is None else gini(term.counts[order]),
            "marginal_chi2": statistic,
            "p_value": chi_square_p(statistic, df) if has_both and df else np.nan,
        }

    def bins(self) -> dict[str, Any]:
        term = self.term
        shares = ratio(self.rows, self.rows.sum(), np.nan)
        before = np.full(len(shares), np.nan) if term.rows is None else term.rows / term.rows.sum()
        known = self.by_bin[:, _KNOWN].sum(axis=1)
        return {
            "bin": np.arange(len(shares)) + 1,
            "label": np.array(term.labels, dtype=object),
            "count": self.rows,
            "share": shares,
            "development_share": before,
            "psi": self.shift.by_bin,
            "points": term.mean_points
            if isinstance(term.part, BinPoints)
            else ratio(self.point_sums, self.rows, np.nan),
            "points_moved": ratio(self.point_sums, self.rows.sum(), np.nan)
            - before * np.nan_to_num(term.mean_points),
            "observed": ratio(self.by_bin[ROWS, Outcome.EVENT], known[ROWS], np.nan),
            "predicted": ratio(known[PROBABILITY], known[ROWS], np.nan),
        }


@dataclass(frozen=True, eq=False)
class PeriodDrift(PicklesFieldsOnly):
    layout: Layout
    counts: dict[int, Floats]

    @cached_property
    def terms(self) -> list[TermDrift]:
        numbered = enumerate(self.layout.terms, Part.FIRST_TERM)
        return [TermDrift(own, self.counts[number], self.layout.card.sign) for number, own in numbered]

    @cached_property
    def shift(self) -> Shift:
        own = self.layout.development
        return shift_of(
            np.array(own.band_rows) if own and own.cuts else None, self.counts[Part.BAND][ROWS].sum(axis=0)
        )

    @cached_property
    def gini(self) -> tuple[float, float]:
        table = self.counts[Part.SCORE][ROWS, _KNOWN].T[:: self.layout.card.sign]
        return gini_and_error(table[table.any(axis=1)])

    @cached_property
    def figures(self) -> dict[str, float]:
        rows, points, _ = self.counts[Part.SCORE].sum(axis=(1, 2))
        known, _, expected = self.counts[Part.SCORE][:, _KNOWN].sum(axis=(1, 2))
        events = self.counts[Part.SCORE][ROWS, Outcome.EVENT].sum()
        unscored = self.counts[Part.UNSCORED][ROWS].sum()
        decisions = self.counts.get(Part.DECISION)
        value, error = self.gini
        before = self.layout.development.gini if self.layout.development else np.nan
        return {
            "rows": rows + unscored,
            "unscored": unscored,
            "mean_score": float(ratio(points, rows, np.nan)),
            "acceptance": np.nan
            if decisions is None
            else float(ratio(decisions[ROWS, :, 0].sum(), rows, np.nan)),
            "psi": self.shift.psi,
            "psi_critical": self.shift.critical,
            "outcomes": known,
            "observed": float(ratio(events, known, np.nan)),
            "predicted": float(ratio(expected, known, np.nan)),
            "gini": value,
            "gini_lower": np.maximum(value - Z_95 * error, -1),
            "gini_upper": np.minimum(value + Z_95 * error, 1),
            "gini_p": float(ndtr(ratio(value - before, error, np.nan))),
        }

    @cached_property
    def grades(self) -> dict[str, Any]:
        """By grade; without grades, by the development's deciles from the safest."""
        layout = self.layout
        if grades := layout.card.policy.grades:
            counts, names = self.counts[Part.GRADE], [own.name for own in grades]
        else:
            counts = self.counts[Part.BAND][..., :: 1 if layout.bands_are_of_log_odds else -layout.card.sign]
            names = (
                [f"decile {number}" for number in range(1, counts.shape[-1] + 1)]
                if layout.band_cuts
                else ["all"]
            )
        known, _, expected = counts[:, _KNOWN].sum(axis=1)
        events = counts[ROWS, Outcome.EVENT]
        forecast = ratio(expected, known, np.nan)
        return {
            "grade": np.array(names, dtype=object),
            "count": counts[ROWS].sum(axis=0),
            "share": ratio(counts[ROWS].sum(axis=0), counts[ROWS].sum(), np.nan),
            "outcomes": known,
            "events": events,
            "observed": ratio(events, known, np.nan),
            "predicted": forecast,
            "jeffreys_p": calibration.jeffreys_p(known, events, forecast),
            "binomial_p": calibration.binomial_p(known, events, forecast),
        }
