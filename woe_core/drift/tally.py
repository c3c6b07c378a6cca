"""This module counts the rows that a card is monitored on, or reads such counts from the counting query's result.

Rows are counted by period, part, place and outcome. A part is one way of dividing the rows: by score, band, grade,
decision, or the bins of one term. A place is one class of a part, such as one grade. The counting query is exported
SQL that makes the same counts inside a database.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from woe_core.data.lookup.cells import Intervals
from woe_core.data.rows.weighting import read_weights
from woe_core.drift.layout import Layout, Outcome, Part
from woe_core.drift.periods import ALL, NO_DATE, PeriodReader, check_period_count, month_name
from woe_core.errors import WoeError
from woe_core.models.curve import Curve
from woe_core.models.model import Model, contribution
from woe_core.models.points import BinPoints, round_half_up
from woe_core.stats.counts import Floats, Indices
from woe_core.values.columns import check_columns, find_column_name

# These are the three measures that are added up in each place. POINTS is the sum of the scores in the score's part,
# and of the term's points in a curve's part. Elsewhere it is not used.
ROWS, POINTS, PROBABILITY = range(3)
COLUMNS = ("card", "period", "part", "place", "outcome", "row_count", "point_sum", "probability_sum")

_BLOCK_ROWS = 1 << 16


@dataclass(eq=False)
class Tally:
    """A tally holds all the counts from which a card is monitored.

    Attributes:
        layout: the card, and the parts and places by which its rows are counted.
        periods: for each period's name and each part, an array indexed by measure, outcome and place.
    """

    layout: Layout
    periods: dict[str, dict[int, Floats]] = field(default_factory=dict)

    def _period_counts(self, period: str) -> dict[int, Floats]:
        """Return the period's arrays by part. If the period is new, add it with counts of zero."""
        if period not in self.periods:
            check_period_count([*self.periods, period])
            self.periods[period] = {
                part: np.zeros((3, len(Outcome), size)) for part, size in self.layout.sizes.items()
            }
        return self.periods[period]

    def regrouped(self, names: dict[str, str]) -> "Tally":
        """Return a new tally with the periods renamed and ordered as in `names`, which maps old names to new.

        Periods that get the same name are added up. Those that `names` lacks are left out.
        """
        regrouped = Tally(self.layout)
        for old, new in names.items():
            for part, counts in self.periods[old].items():
                regrouped._period_counts(new)[part] += counts
        return regrouped

    def add_rows(self, frame: pd.DataFrame, dates: PeriodReader | None, weight: str | None) -> None:
        """Score the rows, and add them to the counts.

        Args:
            frame: rows with the card's columns, and perhaps the target.
            dates: reads each row's period. Without it, all rows are in a single period.
            weight: the column of frequencies, if any.
        """
        layout = self.layout
        check_columns(frame, layout.table.columns)
        periods, names = dates.read(frame) if dates else (np.zeros(len(frame), dtype=np.intp), [ALL])
        groups = periods * len(Outcome) + _row_outcomes(layout, frame)
        weights = read_weights(frame, weight and (find_column_name(frame, weight) or weight))
        scorer = _Scorer(layout, frame)
        sums = {part: np.zeros((3, len(names) * len(Outcome) * size)) for part, size in layout.sizes.items()}
        # Rows are scored in blocks that are small enough to stay in the processor's cache.
        for start in range(0, len(frame), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            scorer.add(rows, groups[rows], None if weights is None else weights[rows], sums)
        for part, part_sums in sums.items():
            by_period = part_sums.reshape(3, len(names), len(Outcome), -1)
            for place, name in enumerate(names):
                self._period_counts(name)[part] += by_period[:, place]

    def add_counts(self, table: pd.DataFrame) -> None:
        """Add the result of the counting query to the counts. The table may hold several results, stacked.

        Counts that are of another card, are malformed, or do not add up are refused.
        """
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
        for key, lines in numbers.groupby(["period", "part"], dropna=False):
            month, part = map(float, key)
            part_counts = self._period_counts(NO_DATE if np.isnan(month) else month_name(int(month)))[
                int(part)
            ]
            at = lines["outcome"].to_numpy(dtype=np.intp), lines["place"].to_numpy(dtype=np.intp)
            for measure, name in enumerate(COLUMNS[-3:]):
                np.add.at(part_counts[measure], at, lines[name].fillna(0).to_numpy())
        for name, counts in self.periods.items():
            totals = [
                part_counts[ROWS].sum() for part, part_counts in counts.items() if part != Part.UNSCORED
            ]
            if not np.allclose(totals, totals[0]):
                raise WoeError(
                    f"The counts of {name} do not add up, so some rows of the result are lost. Save all of it."
                )


def is_counts_table(columns: Iterable[Any]) -> bool:
    """Return whether a table with these columns is the result of the counting query."""
    return set(COLUMNS) <= {str(name).strip().lower() for name in columns}


def has_outcomes(layout: Layout, frame: pd.DataFrame) -> bool:
    """Return whether the frame has the target's column or, if the target is derived, all the columns it needs."""
    cells = layout.outcome_rule[0]
    needed = [column.name for column in cells.formula.columns] if cells.formula else [cells.column]
    return all(find_column_name(frame, name) for name in needed)


def _row_outcomes(layout: Layout, frame: pd.DataFrame) -> Indices | int:
    """Return each row's `Outcome` code, or the single code for unknown if the frame lacks the target."""
    if not has_outcomes(layout, frame):
        return int(Outcome.UNKNOWN)
    cells, outcomes = layout.outcome_rule
    return np.array(outcomes).take(cells.locate(frame))


class _Addends(NamedTuple):
    """These add up to a row's score or log odds. A binned term's values are by cell, and a curve's are by row."""

    start: float
    by_term: list[Floats]


def _log_odds_addends(model: Model, frame: pd.DataFrame) -> _Addends:
    """Return the model's intercept, and what each of its terms adds to the log odds."""
    by_term = []
    for estimate in model.estimates:
        term = estimate.effect.term
        coefficients = np.array(estimate.coefficients)
        if isinstance(term, Curve):
            by_term.append(contribution(term, coefficients, frame)[0][0])
        else:
            by_term.append((coefficients[:, 0] @ term.by_bin)[term.binning.finder.bin_index])
    return _Addends(model.intercepts[0], by_term)


def _band_numbers(cuts: Iterable[float], values: Floats) -> Indices:
    """Return the number of the band between the cuts in which each value lies."""
    return Intervals("", tuple(cuts)).of_numbers(values)


class _Scorer:
    """A scorer scores the rows of one frame and counts them, block by block.

    It finds each row's cell in each term only once, and derives the points, the log odds and the counts from that. A
    cell is the finest class of a predictor: an interval, a level, a special code, or the missing or unseen values.
    """

    def __init__(self, layout: Layout, frame: pd.DataFrame) -> None:
        self._layout = layout
        self._cells = [term.cells.locate(frame) for term in layout.terms]
        table = layout.table
        points = [part.by_cell if isinstance(part, BinPoints) else part.of(frame)[0] for part in table.parts]
        self._points = _Addends(table.base, points)
        self._log_odds = _log_odds_addends(table.scoring_model, frame) if table.scoring_model else None
        # The log odds of the two models differ if the card was calibrated, or has points that were set by hand.
        model = layout.banding_model
        self._band_log_odds = (
            _log_odds_addends(model, frame) if model and model is not table.scoring_model else None
        )

    def _add_up(self, addends: _Addends, rows: slice, size: int) -> Floats:
        """Return the total of the addends in each of these rows, of which there are `size`."""
        total = np.full(size, addends.start, dtype=float)
        for term, cells, values in zip(self._layout.terms, self._cells, addends.by_term, strict=True):
            total += (
                values.take(cells[rows], mode="clip") if isinstance(term.part, BinPoints) else values[rows]
            )
        return total

    def add(self, rows: slice, groups: Indices, weights: Floats | None, sums: dict[int, Floats]) -> None:
        """Score one block of rows, and add it to `sums`. A row that the card refuses is counted only as unscored.

        Args:
            rows: the block's positions in the frame.
            groups: each row's period and outcome as one number, `period * len(Outcome) + outcome`.
            weights: each row's weight, or None if each counts once.
            sums: for each part, an array with a row for each measure and a column for each group and place.
        """
        layout = self._layout
        table = layout.table
        scores = round_half_up(self._add_up(self._points, rows, len(groups)), table.decimals)
        log_odds = self._add_up(self._log_odds, rows, len(groups)) if self._log_odds else None
        refused = [
            cells[rows] == cell
            for term, cells in zip(layout.terms, self._cells, strict=True)
            for cell in term.refused_cells
        ]
        if refused:
            is_refused = np.any(refused, axis=0)
            weights = np.ones(len(groups)) if weights is None else weights
            sums[Part.UNSCORED][ROWS] += np.bincount(
                groups, weights * is_refused, sums[Part.UNSCORED].shape[1]
            )
            weights = weights * ~is_refused
        chances = table.probability_at(scores) if log_odds is None else expit(log_odds)
        chances = chances if weights is None else chances * weights
        offsets_by_size: dict[int, Indices] = {}

        def count(part: int, places: Indices, points: Floats | None = None) -> None:
            size = layout.sizes[part]
            if size not in offsets_by_size:
                offsets_by_size[size] = groups * size
            places = places + offsets_by_size[size]
            part_sums = sums[part]
            part_sums[ROWS] += np.bincount(places, weights, part_sums.shape[1])
            part_sums[PROBABILITY] += np.bincount(places, chances, part_sums.shape[1])
            if points is not None:
                part_sums[POINTS] += np.bincount(
                    places, points if weights is None else points * weights, part_sums.shape[1]
                )

        step, first, last = layout.score_grid
        count(
            Part.SCORE, (np.clip(np.floor(scores / step + 0.5), first, last) - first).astype(np.intp), scores
        )
        banded = scores
        if self._band_log_odds:
            banded = self._add_up(self._band_log_odds, rows, len(groups))
        elif layout.banding_model and log_odds is not None:
            banded = log_odds
        count(Part.BAND, _band_numbers(layout.band_cuts, banded))
        if Part.GRADE in sums:
            count(Part.GRADE, table.grade_places(scores))
        if Part.DECISION in sums:
            count(Part.DECISION, table.decision_places(scores))
        for place, term in enumerate(layout.terms):
            points = None if isinstance(term.part, BinPoints) else self._points.by_term[place][rows]
            count(
                Part.FIRST_TERM + place, term.slot_of_cell.take(self._cells[place][rows], mode="clip"), points
            )
