"""Counting later rows by period, part, place and outcome; or reading those counts from a query's result."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from woe_core.data.lookup.cells import Intervals
from woe_core.data.rows.weighting import weights_of
from woe_core.drift.layout import Layout, Outcome, Part
from woe_core.drift.periods import ALL, NO_DATE, PeriodReader, check_period_count, month_name
from woe_core.errors import WoeError
from woe_core.models.curve import Curve
from woe_core.models.model import Estimate, contribution
from woe_core.models.points import BinPoints, rounded
from woe_core.stats.counts import Floats, Indices
from woe_core.values.columns import check_columns, name_in

# What is added up in each place. Points are a curve's, or the whole score.
ROWS, POINTS, PROBABILITY = range(3)
COLUMNS = ("card", "period", "part", "place", "outcome", "row_count", "point_sum", "probability_sum")

_BLOCK = 1 << 16
# What a term adds to a row. The card's log odds differ from the model's by calibration and points set by hand.
_TERM_POINTS, _CARD_LOG_ODDS, _MODEL_LOG_ODDS = range(3)


@dataclass(eq=False)
class Tally:
    """For each period and part, an array by measure, outcome and place."""

    layout: Layout
    periods: dict[str, dict[int, Floats]] = field(default_factory=dict)

    def _of(self, period: str) -> dict[int, Floats]:
        if period not in self.periods:
            check_period_count([*self.periods, period])
            self.periods[period] = {
                part: np.zeros((3, len(Outcome), size)) for part, size in self.layout.sizes.items()
            }
        return self.periods[period]

    def regrouped(self, names: dict[str, str]) -> "Tally":
        """With the periods under these names, in that order, and added up where they share one."""
        other = Tally(self.layout)
        for old, new in names.items():
            for part, own in self.periods[old].items():
                other._of(new)[part] += own
        return other

    def add_rows(self, frame: pd.DataFrame, dates: PeriodReader | None, weight: str | None) -> None:
        layout = self.layout
        check_columns(frame, layout.card.model.columns)
        periods, names = dates.read(frame) if dates else (np.zeros(len(frame), dtype=np.intp), [ALL])
        groups = periods * len(Outcome) + _outcomes(layout, frame)
        weights = weights_of(frame, weight and (name_in(frame, weight) or weight))
        scorer = _Scorer(layout, frame)
        sums = {part: np.zeros((3, len(names) * len(Outcome) * size)) for part, size in layout.sizes.items()}
        # In blocks that stay in the processor's cache.
        for start in range(0, len(frame), _BLOCK):
            rows = slice(start, start + _BLOCK)
            scorer.add(rows, groups[rows], None if weights is None else weights[rows], sums)
        for part, own in sums.items():
            by_period = own.reshape(3, len(names), len(Outcome), -1)
            for place, name in enumerate(names):
                self._of(name)[part] += by_period[:, place]

    def add_counts(self, table: pd.DataFrame) -> None:
        """The result of the counting query. Several results may be stacked."""
        table = table.rename(columns=lambda name: str(name).strip().lower())
        if set(table["card"].astype(str).str.strip()) - {self.layout.digest}:
            raise WoeError(
                "These counts are of another card, or of this one before a change. Export the query again."
            )
        numbers = table[list(COLUMNS[1:])].apply(pd.to_numeric, errors="coerce").astype(float)
        parts, places, outcomes = (numbers[name] for name in ("part", "place", "outcome"))
        is_valid = (
            (places >= 0)
            & (places < parts.map(self.layout.sizes))
            & outcomes.isin(list(map(int, Outcome)))
            & (numbers["row_count"] >= 0)
        )
        is_valid &= numbers["period"].notna() | table["period"].isna()
        if not is_valid.all():
            raise WoeError(
                f"Row {int(np.argmin(is_valid)) + 1:,} of the counts is none that the query gives. Run it again."
            )
        for key, own in numbers.groupby(["period", "part"], dropna=False):
            month, part = map(float, key)
            counted = self._of(NO_DATE if np.isnan(month) else month_name(int(month)))[int(part)]
            at = own["outcome"].to_numpy(dtype=np.intp), own["place"].to_numpy(dtype=np.intp)
            for measure, name in enumerate(COLUMNS[-3:]):
                np.add.at(counted[measure], at, own[name].fillna(0).to_numpy())
        for name, counts in self.periods.items():
            totals = [own[ROWS].sum() for part, own in counts.items() if part != Part.UNSCORED]
            if not np.allclose(totals, totals[0]):
                raise WoeError(
                    f"The counts of {name} do not add up, so some rows of the result are lost. Save all of it."
                )


def are_counts(columns: Iterable[Any]) -> bool:
    """Whether a table is the result of the counting query."""
    return set(COLUMNS) <= {str(name).strip().lower() for name in columns}


def has_outcomes(layout: Layout, frame: pd.DataFrame) -> bool:
    cells = layout.outcome_rule[0]
    needed = [column.name for column in cells.formula.columns] if cells.formula else [cells.column]
    return all(name_in(frame, name) for name in needed)


def _outcomes(layout: Layout, frame: pd.DataFrame) -> Indices | int:
    if not has_outcomes(layout, frame):
        return int(Outcome.UNKNOWN)
    cells, outcomes = layout.outcome_rule
    return np.array(outcomes).take(cells.locate(frame))


def _log_odds_by_bin(estimate: Estimate) -> Floats:
    assert not isinstance(estimate.effect.term, Curve)
    return np.asarray(np.array(estimate.coefficients)[:, 0] @ estimate.effect.term.by_bin)


def _places_among(cuts: Iterable[float], values: Floats) -> Indices:
    return Intervals("", tuple(cuts)).of_numbers(values)


class _Scorer:
    """Finds each row's cells once, and from them all else."""

    def __init__(self, layout: Layout, frame: pd.DataFrame) -> None:
        self._layout = layout
        card = layout.card
        self._cells = [own.cells.locate(frame) for own in layout.terms]
        # For each term: its points, the card's log odds and the model's. By cell, or for a curve by row.
        self._values: list[list[Floats]] = []
        for own, *estimates in zip(
            layout.terms, card.scoring_model.estimates, card.model.estimates, strict=True
        ):
            part = own.part
            if isinstance(part, BinPoints):
                by_bin = [part.points, *map(_log_odds_by_bin, estimates)]
                self._values.append([values[part.term.binning.bin_index] for values in by_bin])
            else:
                log_odds = contribution(part.term, np.array(estimates[0].coefficients), frame)[0][0]
                self._values.append([part.of(frame)[0], log_odds, log_odds])

    def _sum(self, which: int, rows: slice, start: float) -> Floats:
        total: Any = start
        for own, cells, values in zip(self._layout.terms, self._cells, self._values, strict=True):
            total += (
                values[which].take(cells[rows], mode="clip")
                if isinstance(own.part, BinPoints)
                else values[which][rows]
            )
        return np.asarray(total)

    def add(self, rows: slice, groups: Indices, weights: Floats | None, sums: dict[int, Floats]) -> None:
        layout = self._layout
        card = layout.card
        nothing = np.zeros(len(groups))
        scores = rounded(self._sum(_TERM_POINTS, rows, card.base) + nothing, card.decimals)
        log_odds = self._sum(_CARD_LOG_ODDS, rows, card.scoring_model.intercepts[0]) + nothing
        refused = [
            cells[rows] == cell
            for own, cells in zip(layout.terms, self._cells, strict=True)
            for cell in own.refused_cells
        ]
        if refused:
            is_refused = np.any(refused, axis=0)
            weights = np.ones(len(groups)) if weights is None else weights
            sums[Part.UNSCORED][ROWS] += np.bincount(
                groups, weights * is_refused, sums[Part.UNSCORED].shape[1]
            )
            weights = weights * ~is_refused
        chances = expit(log_odds) if weights is None else expit(log_odds) * weights
        firsts: dict[int, Indices] = {}

        def count(part: int, places: Indices, points: Floats | None = None) -> None:
            size = layout.sizes[part]
            if size not in firsts:
                firsts[size] = groups * size
            places = places + firsts[size]
            into = sums[part]
            into[ROWS] += np.bincount(places, weights, into.shape[1])
            into[PROBABILITY] += np.bincount(places, chances, into.shape[1])
            if points is not None:
                into[POINTS] += np.bincount(
                    places, points if weights is None else points * weights, into.shape[1]
                )

        step, first, last = layout.score_grid
        count(
            Part.SCORE, (np.clip(np.floor(scores / step + 0.5), first, last) - first).astype(np.intp), scores
        )
        banded = scores
        if layout.bands_are_of_log_odds:
            banded = (
                log_odds
                if card.scoring_model is card.model
                else self._sum(_MODEL_LOG_ODDS, rows, card.model.intercepts[0]) + nothing
            )
        count(Part.BAND, _places_among(layout.band_cuts, banded))
        if Part.GRADE in sums:
            count(Part.GRADE, card.grade_places(scores))
        if Part.DECISION in sums:
            count(Part.DECISION, card.decision_places(scores))
        for place, own in enumerate(layout.terms):
            points = None if isinstance(own.part, BinPoints) else self._values[place][_TERM_POINTS][rows]
            count(
                Part.FIRST_TERM + place, own.slot_of_cell.take(self._cells[place][rows], mode="clip"), points
            )
