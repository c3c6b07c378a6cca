"""A binary model as points."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from woe_core.data.input_checks import Finding, sentences
from woe_core.errors import WoeError, check_option, check_range, check_whole, warn
from woe_core.models.curve import Curve
from woe_core.models.model import Estimate, Model
from woe_core.models.terms import Dummies, Woe
from woe_core.public import public_members
from woe_core.stats.counts import Floats, Indices
from woe_core.values.columns import check_columns
from woe_core.values.parsing import number_text

Benchmark = Literal["best", "average"]

BASE = "base points"


@dataclass(frozen=True, eq=False)
class BinPoints:
    name: str
    term: Woe | Dummies
    points: Floats

    def of(self, frame: pd.DataFrame) -> tuple[Floats, list[Finding]]:
        binning = self.term.binning
        cells, rows = binning.cells_of(frame)
        return self.points[binning.bin_index].take(cells, mode="clip"), binning.findings(rows)

    def benchmark(self, against: Benchmark) -> float:
        binning = self.term.binning
        points = self.points[binning.filled]
        sizes = binning.counts[binning.filled].sum(axis=1)
        return float(points.max() if against == "best" else points @ sizes / sizes.sum())

    def rows(self) -> list[tuple[object, ...]]:
        binning = self.term.binning
        rows: list[tuple[object, ...]] = []
        for number, cells in enumerate(binning.members):
            if cells == [binning.cells.unseen] and binning.cuts:
                continue
            refused = binning.fallback(cells[0]) == "error"
            points = np.nan if refused else self.points[binning.bin_index[cells[0]]]
            rows.append(
                (self.name, number + 1, binning.labels[number], binning.counts[number].sum(), points, "")
            )
        return rows


@dataclass(frozen=True, eq=False)
class CurvePoints:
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

    def of(self, frame: pd.DataFrame) -> tuple[Floats, list[Finding]]:
        x, cells = self.term.values(frame)
        return self.at(x, cells), self.term.findings(x, cells)

    def benchmark(self, against: Benchmark) -> float:
        if against == "average":
            return self.average
        term = self.term
        x = np.clip(
            np.geomspace(term.low + term.offset, term.high + term.offset, 2001) - term.offset,
            term.low,
            term.high,
        )
        return float(
            max([self.at(x, np.zeros(len(x), dtype=np.intp)).max(), *self.by_cell[term.known_cells]])
        )

    def rows(self) -> list[tuple[object, ...]]:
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
            (self.name, None, span, np.nan, np.nan, f"{self.constant!r}{parts}"),
            *((self.name, None, term.cells.label([cell]), np.nan, self.by_cell[cell], "") for cell in others),
        ]


def rounded(points: Floats, decimals: int | None) -> Floats:
    """Halves go up, as they can in every language that a card is deployed in."""
    return points + 0.0 if decimals is None else np.floor(points * 10**decimals + 0.5) / 10**decimals + 0.0


@public_members("card score breakdown reasons factor offset")
@dataclass(frozen=True, repr=False)
class Scorecard:
    """A binary model as points: `score = offset + factor ln(odds of non-event)`.

    A row's score is the sum of the base points and one line of `card` for each term.

    Args:
        model: from `fit` or `fsaa`.
        points, odds: the score at these odds of non-event to event.
        pdo: the points that double the odds.
        decimals: round each line of the card to this many places. By default nothing is rounded.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> card = woe.Scorecard(woe.fit(data, [woe.optimal(data, "age")]), pdo=20, decimals=0)
        >>> card.score(frame).equals(card.breakdown(frame).sum(axis=1))
        True
    """

    model: Model
    _: KW_ONLY
    points: float = 600
    odds: float = 50
    pdo: float = 20
    decimals: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise WoeError(f"A scorecard needs a fitted model, not {type(self.model).__name__}.")
        if not self.model.target.is_binary:
            raise WoeError("A scorecard needs a binary target. Use the model's predict instead.")
        check_range("points", self.points, -1e9, 1e9)
        check_range("odds", self.odds, 1e-9, 1e9)
        check_range("pdo", self.pdo, 1e-9, 1e9)
        if self.decimals is not None:
            check_whole("decimals", self.decimals, 0, 9)

    def __repr__(self) -> str:
        return f"<Scorecard: {self.points:g} points at {self.odds:g} to 1, PDO {self.pdo:g}>"

    @property
    def factor(self) -> float:
        """`pdo / ln 2`: the points for each unit of log odds."""
        return self.pdo / math.log(2)

    @property
    def offset(self) -> float:
        """The score at even odds."""
        return self.points - self.factor * math.log(self.odds)

    @cached_property
    def parts(self) -> list[BinPoints | CurvePoints]:
        return [self._part(estimate) for estimate in self.model.estimates]

    def _part(self, estimate: Estimate) -> BinPoints | CurvePoints:
        name = estimate.effect.name
        term = estimate.effect.term
        slopes = -self.factor * np.array(estimate.coefficients)[:, 0]
        if not isinstance(term, Curve):
            return BinPoints(name, term, rounded(slopes @ term.by_bin, self.decimals))
        own = slopes[: len(term.powers)]
        by_cell = term.by_cell(slopes)
        constant = -float(own @ term.at(np.array([term.median]))[:, 0])
        average = constant + float(slopes @ estimate.means)
        return CurvePoints(name, term, constant, own, rounded(by_cell, self.decimals), average, self.decimals)

    @cached_property
    def base(self) -> float:
        moved = sum(part.constant for part in self.parts if isinstance(part, CurvePoints))
        return float(
            rounded(np.array(self.offset - self.factor * self.model.intercepts[0] - moved), self.decimals)
        )

    @property
    def card(self) -> pd.DataFrame:
        """A line for the base points and for each bin. A linear or FP term has a `formula` instead of `points`."""
        rows = [
            (BASE, None, "every row", np.nan, self.base, ""),
            *(row for part in self.parts for row in part.rows()),
        ]
        table = pd.DataFrame(rows, columns=["term", "bin", "label", "count", "points", "formula"])
        return table.astype({"bin": "Int64"})

    def breakdown(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Each row's base points and its points for each term.

        Args:
            frame: a pandas DataFrame with the columns that are needed. Its target is not.

        Returns:
            A DataFrame on the frame's index, whose columns add up to the score.
        """
        points = self._warned(frame)
        columns = {BASE: np.full(len(frame), self.base)} | {
            part.name: row for part, row in zip(self.parts, points, strict=True)
        }
        return pd.DataFrame(columns, index=frame.index)

    def score(self, frame: pd.DataFrame) -> "pd.Series[float]":
        """Score rows. A higher score means a lower chance of the event.

        Args:
            frame: a pandas DataFrame with the columns that are needed. Its target is not.

        Returns:
            A Series on the frame's index.
        """
        return pd.Series(self.total(self._warned(frame), len(frame)), index=frame.index, name="score")

    def reasons(self, frame: pd.DataFrame, *, count: int = 3, against: Benchmark = "best") -> pd.DataFrame:
        """Reason codes: the terms on which each row loses most points.

        Args:
            frame: a pandas DataFrame with the columns that are needed. Its target is not.
            count: how many to give.
            against: the loss is from each term's "best" points, or its "average".

        Returns:
            A DataFrame with `reason_1`, ..., blank where no further term loses points.
        """
        return self.reasons_for(self._warned(frame), frame.index, count, against)

    def by_term(self, frame: pd.DataFrame) -> tuple[list[Floats], list[Finding]]:
        """Each term's points, and how the rows differ from those of training."""
        check_columns(frame, self.model.columns)
        found = [part.of(frame) for part in self.parts]
        return [points for points, _ in found], [message for _, messages in found for message in messages]

    def total(self, points: list[Floats], rows: int) -> Floats:
        total = np.full(rows, self.base)
        for part in points:
            total += part
        return rounded(total, self.decimals)

    def reasons_for(
        self, points: list[Floats], index: pd.Index, count: int, against: Benchmark
    ) -> pd.DataFrame:
        check_whole("count", count, 0)
        check_option("against", against, Benchmark)
        lost = np.zeros((len(index), max(count, len(points))))
        for place, (part, row) in enumerate(zip(self.parts, points, strict=True)):
            lost[:, place] = np.round(part.benchmark(against) - row, 9)
        order = np.argsort(-lost, axis=1, kind="stable")[:, :count]
        order[np.take_along_axis(lost, order, axis=1) <= 0] = -1
        names = pd.array([part.name for part in self.parts], dtype="str")
        return pd.DataFrame(
            {f"reason_{rank + 1}": names.take(order[:, rank], allow_fill=True) for rank in range(count)},
            index=index,
        )

    def _warned(self, frame: pd.DataFrame) -> list[Floats]:
        points, messages = self.by_term(frame)
        warn(sentences(messages), stacklevel=3)
        return points
