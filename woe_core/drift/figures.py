"""This module compares one period's counts with development: what has shifted, and how the card ranks and forecasts.

The counts are arrays indexed by measure, outcome and place. The measures are the number of rows, the sum of their
points and the sum of their predicted probabilities. A place is one score, band, grade, decision or bin.
"""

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
    """A shift holds a PSI, its critical value at 5%, its p-value, and each bin's part of the PSI."""

    psi: float
    critical: float
    p_value: float
    by_bin: Floats


def measure_shift(expected: Floats | None, actual: Floats) -> Shift:
    """Return the PSI and its test from two sets of bin sizes. All is NaN without expected sizes or actual rows."""
    if expected is None or not actual.any():
        return Shift(np.nan, np.nan, np.nan, np.full(len(actual), np.nan))
    by_bin = psi_by_bin(expected, actual)
    sizes = expected.sum(), actual.sum(), int(((expected > 0) | (actual > 0)).sum())
    return Shift(by_bin.sum(), psi_critical(*sizes), psi_p(by_bin.sum(), *sizes), by_bin)


@dataclass(frozen=True, eq=False)
class TermDrift(PicklesFieldsOnly):
    """This compares one term of the card in one period with the same term at development.

    Attributes:
        term: the term, with its bins and their counts at development.
        by_slot: the period's counts by measure, outcome and slot. There is a slot for each bin, and the last two are
            for missing and for unseen values.
        sign: 1 if the card's higher scores are safer, and -1 if they are riskier.
    """

    term: Characteristic
    by_slot: Floats
    sign: int

    @cached_property
    def by_bin(self) -> Floats:
        """Return the counts by measure, outcome and bin, with missing and unseen values in the bins that score them."""
        return np.asarray(
            self.by_slot @ np.equal.outer(self.term.bin_of_slot, np.arange(len(self.term.labels)))
        )

    @cached_property
    def rows(self) -> Floats:
        """Return the number of rows in each bin."""
        return np.asarray(self.by_bin[ROWS].sum(axis=0))

    @cached_property
    def shift(self) -> Shift:
        """Return the PSI of the term's bins against development, with its test."""
        return measure_shift(self.term.rows, self.rows)

    @cached_property
    def point_sums(self) -> Floats:
        """Return the sum of the term's points over the rows of each bin."""
        is_binned = isinstance(self.term.part, BinPoints)
        return np.asarray(self.rows * self.term.mean_points if is_binned else self.by_bin[POINTS].sum(axis=0))

    @cached_property
    def misfit(self) -> Floats:
        """Return each bin's standardised residual, the signed root of its part of the chi-square.

        It compares the bin's events with the card's forecast, after scaling that to the period's total of events.
        """
        rows, events = self.by_bin[ROWS, _KNOWN].sum(axis=0), self.by_bin[ROWS, Outcome.EVENT]
        forecast = self.by_bin[PROBABILITY, _KNOWN].sum(axis=0)
        expected = np.minimum(forecast * ratio(events.sum(), forecast.sum()), rows)
        # Adding a half to the variance keeps a single event in a tiny bin from giving the largest residual.
        return np.asarray((events - expected) / np.sqrt(expected * (1 - ratio(expected, rows)) + 0.5))

    @cached_property
    def figures(self) -> dict[str, float]:
        """Return the term's PSI, change in mean points, missing and unseen shares, Gini and test of fit, by name."""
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
        """Return the columns of a table that compares each bin with development. Bins are numbered from 1."""
        term = self.term
        shares = ratio(self.rows, self.rows.sum(), np.nan)
        development_shares = (
            np.full(len(shares), np.nan) if term.rows is None else term.rows / term.rows.sum()
        )
        known = self.by_bin[:, _KNOWN].sum(axis=1)
        return {
            "bin": np.arange(len(shares)) + 1,
            "label": np.array(term.labels, dtype=object),
            "count": self.rows,
            "share": shares,
            "development_share": development_shares,
            "psi": self.shift.by_bin,
            "points": term.mean_points
            if isinstance(term.part, BinPoints)
            else ratio(self.point_sums, self.rows, np.nan),
            "points_moved": ratio(self.point_sums, self.rows.sum(), np.nan)
            - development_shares * np.nan_to_num(term.mean_points),
            "observed": ratio(self.by_bin[ROWS, Outcome.EVENT], known[ROWS], np.nan),
            "predicted": ratio(known[PROBABILITY], known[ROWS], np.nan),
        }


@dataclass(frozen=True, eq=False)
class PeriodDrift(PicklesFieldsOnly):
    """This compares the whole card in one period with development.

    Attributes:
        layout: the card, and what was recorded at its development.
        counts: the period's array of counts for each `Part`, that is, for each way of dividing the rows.
    """

    layout: Layout
    counts: dict[int, Floats]

    @cached_property
    def terms(self) -> list[TermDrift]:
        """Return the comparison of each term, in the card's order."""
        numbered = enumerate(self.layout.terms, Part.FIRST_TERM)
        return [TermDrift(term, self.counts[number], self.layout.table.sign) for number, term in numbered]

    @cached_property
    def shift(self) -> Shift:
        """Return the PSI of the score over the development's bands, with its test."""
        development = self.layout.development
        return measure_shift(
            np.array(development.band_rows) if development and development.cuts else None,
            self.counts[Part.BAND][ROWS].sum(axis=0),
        )

    @cached_property
    def gini(self) -> tuple[float, float]:
        """Return the Gini on the rows with known outcomes, and its standard error."""
        table = self.counts[Part.SCORE][ROWS, _KNOWN].T[:: self.layout.table.sign]
        return gini_and_error(table[table.any(axis=1)])

    @cached_property
    def figures(self) -> dict[str, float]:
        """Return the period's volume, mean score, acceptance, PSI, event rates and Gini, by name."""
        rows, points, _ = self.counts[Part.SCORE].sum(axis=(1, 2))
        known, _, expected = self.counts[Part.SCORE][:, _KNOWN].sum(axis=(1, 2))
        events = self.counts[Part.SCORE][ROWS, Outcome.EVENT].sum()
        unscored = self.counts[Part.UNSCORED][ROWS].sum()
        decisions = self.counts.get(Part.DECISION)
        period_gini, error = self.gini
        development_gini = self.layout.development.gini if self.layout.development else np.nan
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
            "gini": period_gini,
            "gini_lower": np.maximum(period_gini - Z_95 * error, -1),
            "gini_upper": np.minimum(period_gini + Z_95 * error, 1),
            "gini_p": float(ndtr(ratio(period_gini - development_gini, error, np.nan))),
        }

    @cached_property
    def grades(self) -> dict[str, Any]:
        """Return the columns of a table of each grade's size, event rates and tests of calibration.

        If the card has no grades, the development's deciles are used, from the safest.
        """
        layout = self.layout
        if grades := layout.table.policy.grades:
            counts, names = self.counts[Part.GRADE], [grade.name for grade in grades]
        else:
            counts = self.counts[Part.BAND][..., :: 1 if layout.banding_model else -layout.table.sign]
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
