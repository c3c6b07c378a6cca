"""One term's points: by bin, or by a formula."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from woe_core.data.lookup.input_checks import InputFinding
from woe_core.data.lookup.records import CellFinder, Record
from woe_core.models.curve import Curve
from woe_core.models.model import Estimate
from woe_core.models.terms import Dummies, Woe
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats, Indices
from woe_core.values.parsing import number_text

_STEPS_ALONG_A_CURVE = 2001


class Line(NamedTuple):
    """A line of the card."""

    term: str
    bin: int | None
    label: str
    rows: float
    points: float
    formula: str = ""


@dataclass(frozen=True, eq=False)
class BinPoints(PicklesFieldsOnly):
    name: str
    term: Woe | Dummies
    points: Floats

    def of(self, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
        binning = self.term.binning
        cells, rows = binning.cells_of(frame)
        return self.points[binning.bin_index].take(cells, mode="clip"), binning.findings(rows)

    def of_record(self, record: Record) -> float | None:
        """None unless the value is plain, and calls for no warning."""
        finder, by_cell = self._look_up
        return by_cell.get(finder.cell_of(record))

    @cached_property
    def _look_up(self) -> tuple[CellFinder, dict[int | None, float]]:
        binning = self.term.binning
        by_cell = self.points[binning.bin_index].tolist()
        unknown = binning.unknown_cells()
        return CellFinder(binning.cells), {
            cell: own for cell, own in enumerate(by_cell) if cell not in unknown
        }

    @property
    def average(self) -> float:
        sizes = self.term.binning.counts.sum(axis=1)
        return float(self.points @ sizes / sizes.sum())

    @property
    def in_training(self) -> Floats:
        """The points of the bins that hold training rows."""
        return self.points[self.term.binning.filled]

    @property
    def possible(self) -> Floats:
        """The points that any row can get."""
        points = np.array([line.points for line in self.lines()])
        return np.asarray(points[~np.isnan(points)])

    def plus(self, share: float, decimals: int | None) -> "BinPoints":
        return replace(self, points=rounded(self.points + share, decimals))

    def lines(self) -> list[Line]:
        binning = self.term.binning
        lines = []
        for number, cells in enumerate(binning.members):
            if cells == [binning.cells.unseen] and binning.cuts:
                continue
            refused = binning.fallback(cells[0]) == "error"
            points = np.nan if refused else self.points[binning.bin_index[cells[0]]]
            lines.append(
                Line(self.name, number + 1, binning.labels[number], binning.counts[number].sum(), points)
            )
        return lines


@dataclass(frozen=True, eq=False)
class CurvePoints(PicklesFieldsOnly):
    """`constant + slopes @ columns` for an ordinary value, which is 0 at the median; `by_cell` for the others."""

    name: str
    term: Curve
    constant: float
    slopes: Floats
    by_cell: Floats
    average: float
    decimals: int | None

    def at(self, x: Floats, cells: Indices) -> Floats:
        return np.where(
            cells == 0,
            rounded(self.constant + self.slopes @ self.term.at(x), self.decimals),
            self.by_cell.take(cells),
        )

    def of(self, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
        x, cells = self.term.values(frame)
        return self.at(x, cells), self.term.findings(x, cells)

    def of_record(self, record: Record) -> float | None:
        """None unless the value is a plain number within the range of training, or has points of its own."""
        term = self.term
        finder, by_cell = self._look_up
        if (cell := finder.cell_of(record)) != 0:
            return by_cell.get(cell)
        x = float(record[term.predictor])
        return float(self.at(np.array([x]), np.zeros(1, np.intp))[0]) if term.low <= x <= term.high else None

    @cached_property
    def _look_up(self) -> tuple[CellFinder, dict[int | None, float]]:
        term = self.term
        known = np.flatnonzero(np.isin(term.bin_index, term.known_cells)).tolist()
        return CellFinder(term.cells), {cell: float(self.by_cell[cell]) for cell in known}

    @property
    def in_training(self) -> Floats:
        """Points along the range of training, and those of its missing and special values."""
        term = self.term
        shifted = np.geomspace(term.low + term.offset, term.high + term.offset, _STEPS_ALONG_A_CURVE)
        x = np.clip(shifted - term.offset, term.low, term.high)
        return np.append(self.at(x, np.zeros(len(x), dtype=np.intp)), self.by_cell[term.known_cells])

    @property
    def possible(self) -> Floats:
        """The same: any other missing or special value has the points of the median."""
        return self.in_training

    def plus(self, share: float, decimals: int | None) -> "CurvePoints":
        by_cell = rounded(self.by_cell + share, decimals)
        return replace(self, constant=self.constant + share, by_cell=by_cell, average=self.average + share)

    def lines(self) -> list[Line]:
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


def rounded(points: Floats, decimals: int | None) -> Floats:
    """Halves go up, as they can in every language that a card is deployed in."""
    return points + 0.0 if decimals is None else np.floor(points * 10**decimals + 0.5) / 10**decimals + 0.0


def points_of(estimate: Estimate, factor: float, decimals: int | None) -> TermPoints:
    """`factor` is the points for each unit of log odds of the non-event."""
    name = estimate.effect.name
    term = estimate.effect.term
    slopes = -factor * np.array(estimate.coefficients)[:, 0]
    if not isinstance(term, Curve):
        return BinPoints(name, term, rounded(slopes @ term.by_bin, decimals))
    own = slopes[: len(term.powers)]
    constant = -float(own @ term.at(np.array([term.median]))[:, 0])
    average = constant + float(slopes @ estimate.means)
    return CurvePoints(name, term, constant, own, rounded(term.by_cell(slopes), decimals), average, decimals)
