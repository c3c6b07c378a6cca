"""One term's points on a card: by bin, or by a formula.

Each value of a predictor falls in one *cell*: an interval, a level, a special code, missing or unseen. A bin is a
set of cells. A curve has no bins, and its cell 0 holds all the *ordinary* values, to which its formula applies. A
*record* is a single row, given by column name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from woe_core.binning.figures import BinFigures
from woe_core.binning.finder import BinFinder
from woe_core.data.lookup.cells import AnyCells, Intervals
from woe_core.data.lookup.input_checks import InputFinding
from woe_core.data.lookup.records import CellFinder, Record
from woe_core.models.curve import Curve
from woe_core.models.model import Estimate
from woe_core.models.policy import HandPoints
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats, Indices
from woe_core.values.parsing import number_text

_STEPS_ALONG_A_CURVE = 2001


class Line(NamedTuple):
    """A line is one row of the printed card. `bin` counts from 1, and is None for the base points and for a curve."""

    term: str
    bin: int | None
    label: str
    rows: float
    points: float
    formula: str = ""


@dataclass(frozen=True, eq=False)
class BinPoints(PicklesFieldsOnly):
    """This holds the points of a binned term.

    Attributes:
        name: the term's name on the card.
        finder: puts each row into a bin.
        points: each bin's points.
        training: each bin's counts and WOE in training, or None if those are not known.
        by_hand: what the analyst entered for each bin, from 0, whose points were set by hand.
    """

    name: str
    finder: BinFinder
    points: Floats
    training: BinFigures | None = None
    by_hand: Mapping[int, HandPoints] = field(default_factory=dict)

    @property
    def cells(self) -> AnyCells:
        """Return the rules that put each value of the predictor into a cell."""
        return self.finder.layout.cells

    @property
    def by_cell(self) -> Floats:
        """Return the points that each cell gets."""
        return self.points[self.finder.bin_index]

    def of(self, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
        """Return each row's points, and findings on how the rows differ from those of training."""
        cells, rows = self.finder.cells_of(frame)
        return self.by_cell.take(cells, mode="clip"), self.finder.findings(rows)

    def of_record(self, record: Record) -> float | None:
        """Return a record's points by a quick look-up, or None if its value is not plain or calls for a warning."""
        finder, by_cell = self._look_up
        return by_cell.get(finder.cell_of(record))

    @cached_property
    def _look_up(self) -> tuple[CellFinder, dict[int | None, float]]:
        """Return a finder of a record's cell, and the points of each cell that calls for no warning or error."""
        unusual = {*self.finder.unknown_cells, *self.finder.refused_cells}
        by_cell = enumerate(self.by_cell.tolist())
        return CellFinder(self.cells), {cell: points for cell, points in by_cell if cell not in unusual}

    @property
    def average(self) -> float:
        """Return the mean points of the training rows, or NaN if those are not known."""
        if self.training is None:
            return np.nan
        sizes = self.training.counts.sum(axis=1)
        return float(self.points @ sizes / sizes.sum())

    @property
    def in_training(self) -> Floats:
        """Return the points of the bins that hold training rows, or of all bins if those rows are not known."""
        return self.points[self.training.filled] if self.training else self.possible

    @property
    def possible(self) -> Floats:
        """Return all the points that a row can get."""
        points = np.array([line.points for line in self.lines()])
        return np.asarray(points[~np.isnan(points)])

    def plus(self, share: float, decimals: int | None) -> "BinPoints":
        """Return a copy with a share of the base points added to every bin, rounded to `decimals`."""
        return replace(self, points=round_half_up(self.points + share, decimals))

    def lines(self) -> list[Line]:
        """Return the card's line for each bin. A bin whose values are refused has NaN for its points.

        A binning with cuts gets no line for a bin that holds only unseen values.
        """
        layout = self.finder.layout
        has_cuts = isinstance(layout.cells, Intervals) and layout.cells.cuts
        by_cell = self.by_cell
        by_cell[self.finder.refused_cells] = np.nan
        rows = self.training.counts.sum(axis=1) if self.training else np.full(layout.size, np.nan)
        return [
            Line(self.name, number + 1, layout.labels[number], rows[number], by_cell[cells[0]])
            for number, cells in enumerate(layout.members)
            if not (has_cuts and cells == [layout.cells.unseen])
        ]


@dataclass(frozen=True, eq=False)
class CurvePoints(PicklesFieldsOnly):
    """This holds the points of a linear or fractional polynomial term.

    An ordinary value gets `constant + slopes @ columns`, which is 0 at the median until a share of the base points
    is added. Missing and special values get their cell's entry in `by_cell`. `average` is the mean in training.
    """

    name: str
    term: Curve
    constant: float
    slopes: Floats
    by_cell: Floats
    average: float
    decimals: int | None

    @property
    def cells(self) -> AnyCells:
        """Return the rules that tell ordinary values from missing and special ones."""
        return self.term.cells

    def at(self, x: Floats, cells: Indices) -> Floats:
        """Return each row's points from its x and its cell, as `Curve.values` gives them."""
        return np.where(
            cells == 0,
            round_half_up(self.constant + self.slopes @ self.term.at(x), self.decimals),
            self.by_cell.take(cells),
        )

    def of(self, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
        """Return each row's points, and findings on how the rows differ from those of training."""
        x, cells = self.term.values(frame)
        return self.at(x, cells), self.term.findings(x, cells)

    def of_record(self, record: Record) -> float | None:
        """Return a record's points by a quick look-up, or None if the record must be scored as a table.

        The look-up serves a plain number within the range of training, and a value that has points of its own.
        """
        term = self.term
        finder, by_cell = self._look_up
        if (cell := finder.cell_of(record)) != 0:
            return by_cell.get(cell)
        x = float(record[term.predictor])
        return float(self.at(np.array([x]), np.zeros(1, np.intp))[0]) if term.low <= x <= term.high else None

    @cached_property
    def _look_up(self) -> tuple[CellFinder, dict[int | None, float]]:
        """Return a finder of a record's cell, and the points of each cell that has an effect of its own."""
        term = self.term
        known = np.flatnonzero(np.isin(term.bin_index, term.known_cells)).tolist()
        return CellFinder(term.cells), {cell: float(self.by_cell[cell]) for cell in known}

    @property
    def in_training(self) -> Floats:
        """Return points on a fine grid over the range of training, and those of its missing and special values."""
        term = self.term
        shifted = np.geomspace(term.low + term.offset, term.high + term.offset, _STEPS_ALONG_A_CURVE)
        x = np.clip(shifted - term.offset, term.low, term.high)
        return np.append(self.at(x, np.zeros(len(x), dtype=np.intp)), self.by_cell[term.known_cells])

    @property
    def possible(self) -> Floats:
        """Return the points that a row can get within the range of training.

        They are those of `in_training`, because any other missing or special value has the points of the median.
        """
        return self.in_training

    def plus(self, share: float, decimals: int | None) -> "CurvePoints":
        """Return a copy with a share of the base points added to the formula and to every cell."""
        by_cell = round_half_up(self.by_cell + share, decimals)
        return replace(self, constant=self.constant + share, by_cell=by_cell, average=self.average + share)

    def lines(self) -> list[Line]:
        """Return the card's lines: the formula, and then one for each special code and for missing values."""
        term = self.term
        parts = "".join(
            f" {'-' if b < 0 else '+'} {abs(b)!r} * {name}"
            for b, name in zip(self.slopes.tolist(), term.formulas, strict=True)
        )
        span = (
            f"a formula of x, held within {number_text(term.low)} and {number_text(term.high)}"
            if term.held
            else "a formula of x"
        )
        others = range(1, term.cells.unseen)
        return [
            Line(self.name, None, span, np.nan, np.nan, f"{self.constant!r}{parts}"),
            *(Line(self.name, None, term.cells.label([cell]), np.nan, self.by_cell[cell]) for cell in others),
        ]


TermPoints = BinPoints | CurvePoints


def round_half_up(points: Floats, decimals: int | None) -> Floats:
    """Round points to `decimals` places, or not at all if that is None.

    Halves go up, because every language that a card is deployed in can do the same.
    """
    return points + 0.0 if decimals is None else np.floor(points * 10**decimals + 0.5) / 10**decimals + 0.0


def points_for_term(
    estimate: Estimate, factor: float, decimals: int | None, by_hand: Mapping[int, HandPoints] | None = None
) -> TermPoints:
    """Convert one term's coefficients in a binary model into points, without any share of the base points.

    `factor` is the points for each unit of log odds of the non-event, and `by_hand` marks the bins
    whose points the analyst set.
    """
    name = estimate.effect.name
    term = estimate.effect.term
    slopes = -factor * np.array(estimate.coefficients)[:, 0]
    if not isinstance(term, Curve):
        points = round_half_up(slopes @ term.by_bin, decimals)
        return BinPoints(name, term.binning.finder, points, term.binning.figures, by_hand or {})
    power_slopes = slopes[: len(term.powers)]
    constant = -float(power_slopes @ term.at(np.array([term.median]))[:, 0])
    average = constant + float(slopes @ estimate.means)
    return CurvePoints(
        name, term, constant, power_slopes, round_half_up(term.by_cell(slopes), decimals), average, decimals
    )
