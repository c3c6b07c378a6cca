"""This module lays out what monitoring counts for a card, and what each count was at development.

Rows are counted in several parts: by score, band, grade, decision, and the bins of each term. A place is one class
of a part, such as one grade. A cell is the finest class of a predictor: an interval, a level, a special code, or the
missing or unseen values. A curve is a term that is a smooth function of its predictor, and has no bins.
"""

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from hashlib import sha256

import numpy as np

from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import AnyCells, Intervals, Levels
from woe_core.data.rows.good_bad import ByCuts, ByValues
from woe_core.formulas.formula import Formula
from woe_core.models.card_rules import acceptance_rate
from woe_core.models.card_tables import lines, possible_scores
from woe_core.models.development import Development, gini_with_error, summarise_development
from woe_core.models.model import Model
from woe_core.models.points import BinPoints, CurvePoints, TermPoints
from woe_core.models.points_table import DECISIONS, PointsTable
from woe_core.models.scorecard import Scorecard, as_points_table
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, pooled

_MOST_SCORES = 5000


class Outcome(IntEnum):
    """An outcome is what is known of a monitored row's target. `STRAY` is a value that the target does not have."""

    EVENT = 0
    NON_EVENT = 1
    UNKNOWN = 2
    STRAY = 3


class Part(IntEnum):
    """A part is one way of dividing the rows for counting. The terms are numbered from `FIRST_TERM` on."""

    UNSCORED = 0
    SCORE = 1
    BAND = 2
    GRADE = 3
    DECISION = 4
    FIRST_TERM = 5


@dataclass(frozen=True, eq=False)
class Characteristic:
    """A characteristic is one term of the card as monitoring sees it, with its figures at development.

    Its rows are counted by slot: there is one for each bin, and the last two are for missing and for unseen values.
    For a curve, bands of its predictor serve as bins. The development figures are None or NaN for a table of points
    without training counts, and for a curve of release 1.0.

    Attributes:
        part: the term's points on the card.
        cells: finds each row's cell.
        slot_of_cell: the slot in which each cell is counted.
        bin_of_slot: the bin to which each slot belongs.
        labels: each bin's label.
        counts: each bin's events and non-events at development.
        rows: each bin's effective rows at development.
        mean_points: each bin's mean points at development.
        missing_share: the share of rows whose value was missing at development.
    """

    part: TermPoints
    cells: AnyCells
    slot_of_cell: Indices
    bin_of_slot: Indices
    labels: list[str]
    counts: Counts | None
    rows: Floats | None
    mean_points: Floats
    missing_share: float

    @property
    def name(self) -> str:
        return self.part.name

    @property
    def development_points(self) -> float:
        """Return the term's mean points over the rows of development."""
        if self.rows is None:
            return self.part.average
        return float(np.nan_to_num(self.mean_points) @ self.rows / self.rows.sum())

    @property
    def refused_cells(self) -> list[int]:
        """Return those of the missing and the unseen cell whose rule is "error". Rows in them get no score."""
        return [] if isinstance(self.part, CurvePoints) else self.part.finder.refused_cells


def _binned_characteristic(part: BinPoints) -> Characteristic:
    """Return the characteristic of a binned term, whose development figures are its training counts, if it has any."""
    layout = part.finder.layout
    cells = layout.cells
    slots = np.append(layout.bin_of[: cells.missing], [layout.size, layout.size + 1]).astype(np.intp)
    bin_of_slot = np.append(np.arange(layout.size), layout.bin_of[cells.missing :])
    points = part.by_cell[[bin_cells[0] for bin_cells in layout.members]]
    by_cell = part.finder.training_rows
    if part.training is None or by_cell is None:
        return Characteristic(part, cells, slots, bin_of_slot, layout.labels, None, None, points, np.nan)
    rows = pooled(by_cell, np.array(layout.bin_of)) / part.training.evidence.mean_row_weight
    missing_share = by_cell[cells.missing] / by_cell.sum()
    return Characteristic(
        part, cells, slots, bin_of_slot, layout.labels, part.training.counts, rows, points, missing_share
    )


def _curve_characteristic(part: CurvePoints, development: Development | None) -> Characteristic:
    """Return the characteristic of a curve, in the bands that were recorded for it at development, if any."""
    bands = (
        next((curve for curve in development.curves if curve.name == part.name), None)
        if development
        else None
    )
    cells = replace(part.term.cells, cuts=bands.cuts if bands else ())
    slots = np.arange(cells.size)
    labels = [cells.label([cell]) for cell in range(cells.size)]
    if bands is None or development is None:
        return Characteristic(
            part, cells, slots, slots, labels, None, None, np.full(cells.size, np.nan), np.nan
        )
    counts = np.array(bands.counts)
    sizes = counts.sum(axis=1)
    means = np.divide(bands.sums, sizes, out=np.full(cells.size, np.nan), where=sizes > 0)
    rows = sizes * sum(development.band_rows) / sizes.sum()
    return Characteristic(
        part, cells, slots, slots, labels, counts, rows, means, sizes[cells.missing] / sizes.sum()
    )


def card_development(card: Scorecard, training: Dataset, sample: str, judged_on: Dataset) -> Development:
    """Summarise the development of a card in its own points, for later rows to be compared with.

    Args:
        card: the scorecard.
        training: its training rows, which give the bands of the score and of each curve, and the acceptance.
        sample: the name of `judged_on`.
        judged_on: the rows on which the Gini is measured, best a holdout. If they give the Gini no finite standard
            error, the training Gini is kept.
    """
    table = card.points_table
    points = table.by_term(training.frame)[0]
    curves = {
        part.name: (part.term, term_points)
        for part, term_points in zip(table.parts, points, strict=True)
        if isinstance(part, CurvePoints)
    }
    development = summarise_development(
        training, table.total(points, len(training.frame)), -table.sign, curves
    )
    development = replace(
        development,
        acceptance=None if card.cut_off is None else acceptance_rate(table, card.checked_rows(training)),
    )
    gini, error = gini_with_error(judged_on, -table.sign * table.scores_in(judged_on.frame))
    return (
        replace(development, gini=gini, gini_error=error, gini_sample=sample)
        if math.isfinite(error)
        else development
    )


@dataclass(frozen=True, eq=False)
class Layout(PicklesFieldsOnly):
    """A layout says how a card's later rows are counted, and what they are compared with.

    Attributes:
        card: the scorecard that is monitored, or a bare table of points.
        own_development: the summary of the card's development, in points. Without it, that of the card's model is
            used, whose bands are of the log odds.
        target_formula: the formula of the target's column, if that is derived.
    """

    card: Scorecard | PointsTable
    own_development: Development | None = None
    target_formula: Formula | None = None

    @cached_property
    def table(self) -> PointsTable:
        """Return the table of points that scores the rows."""
        return as_points_table(self.card)

    @property
    def banding_model(self) -> Model | None:
        """Return the model between whose log odds the bands are cut, or None if they are cut between scores."""
        if self.own_development is None and isinstance(self.card, Scorecard) and self.card.model.development:
            return self.card.model
        return None

    @cached_property
    def development(self) -> Development | None:
        """Return the card's summary of development, or else the model's with its curves' sums turned into points.

        It is None if neither has one.
        """
        if self.banding_model is None or (model_development := self.banding_model.development) is None:
            return self.own_development
        parts = {part.name: part for part in self.table.parts if isinstance(part, CurvePoints)}
        curves = tuple(
            replace(
                curve,
                sums=tuple(
                    parts[curve.name].constant * sum(rows) - self.table.scale.factor * total
                    for rows, total in zip(curve.counts, curve.sums, strict=True)
                ),
            )
            for curve in model_development.curves
        )
        return replace(model_development, curves=curves)

    @property
    def band_cuts(self) -> tuple[float, ...]:
        """Return the cuts between the development's bands, over which the score's PSI is measured."""
        return self.development.cuts if self.development else ()

    @cached_property
    def terms(self) -> list[Characteristic]:
        """Return the characteristic of each term, in the card's order."""
        return [
            _binned_characteristic(part)
            if isinstance(part, BinPoints)
            else _curve_characteristic(part, self.development)
            for part in self.table.parts
        ]

    @cached_property
    def score_grid(self) -> tuple[float, int, int]:
        """Return the step in which scores are counted, and the first and the last multiple of it that are counted.

        A score outside that range counts as the nearer end.
        """
        lowest, highest = possible_scores(self.table)
        step = 10.0 ** math.ceil(math.log10(max(highest - lowest, 1e-6) / _MOST_SCORES))
        step = step if self.table.decimals is None else max(step, 10.0**-self.table.decimals)
        return step, math.floor(lowest / step), math.ceil(highest / step)

    @cached_property
    def sizes(self) -> dict[int, int]:
        """Return the number of places in each part. A part that has none is not counted, and is left out."""
        policy = self.table.policy
        sizes: dict[int, int] = {
            Part.UNSCORED: 1,
            Part.SCORE: self.score_grid[2] - self.score_grid[1] + 1,
            Part.BAND: len(self.band_cuts) + 1,
            Part.GRADE: len(policy.grades),
            Part.DECISION: 0 if policy.cut_off is None else len(DECISIONS),
        }
        terms = {number: len(term.bin_of_slot) for number, term in enumerate(self.terms, Part.FIRST_TERM)}
        return {int(part): size for part, size in (sizes | terms).items() if size}

    @cached_property
    def outcome_rule(self) -> tuple[Intervals | Levels, list[int]]:
        """Return the cells of the target's column, and the `Outcome` code of each cell."""
        target = self.table.target
        definition = target.definition
        if isinstance(definition, ByCuts):
            cuts = tuple(sorted({definition.non_event_below, definition.event_from}))
            between = [Outcome.UNKNOWN] * (len(cuts) - 1)
            outcomes = [Outcome.NON_EVENT, *between, Outcome.EVENT, Outcome.UNKNOWN, Outcome.UNKNOWN]
            return Intervals(target.name, cuts, formula=self.target_formula), list(map(int, outcomes))
        events, others, rest = target.levels[:1], target.levels[1:], Outcome.STRAY
        if isinstance(definition, ByValues):
            events, others = definition.events, definition.non_events or ()
            rest = Outcome.NON_EVENT if definition.non_events is None else Outcome.UNKNOWN
        outcomes = [*[Outcome.EVENT] * len(events), *[Outcome.NON_EVENT] * len(others), Outcome.UNKNOWN, rest]
        return Levels(target.name, events + others, formula=self.target_formula), list(map(int, outcomes))

    @cached_property
    def digest(self) -> str:
        """Return a hash that tells this card's counts from another's.

        It starts with a letter, so that no file reader takes it for a number.
        """
        table = self.table
        numbers = [
            table.base,
            *self.band_cuts,
            *table.grade_limits,
            table.policy.cut_off or 0,
            table.refer_from or 0,
        ]
        if model := table.scoring_model:
            numbers += model.intercepts
            numbers += [value for estimate in model.estimates for (value,) in estimate.coefficients]
        card_lines = lines(table)
        content = [
            [f"{number:.9g}" for number in numbers],
            [term.labels for term in self.terms],
            self.sizes,
            list(map(list, card_lines[["term", "label"]].to_numpy())),
        ]
        points = [f"{line_points:.9g}" for line_points in card_lines["points"]]
        return "card_" + sha256(repr((content, points)).encode()).hexdigest()[:12]
