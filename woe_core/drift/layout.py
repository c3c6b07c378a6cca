"""What monitoring counts for a card, and what each count was at development."""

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
from woe_core.models.card import DECISIONS
from woe_core.models.card_rules import acceptance_of
from woe_core.models.card_tables import possible_scores
from woe_core.models.development import Development, development_of, gini_on
from woe_core.models.points import BinPoints, CurvePoints, TermPoints
from woe_core.models.scorecard import Scorecard
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, pooled

_MOST_SCORES = 5000


class Outcome(IntEnum):
    """`STRAY` is a value that the target does not have."""

    EVENT = 0
    NON_EVENT = 1
    UNKNOWN = 2
    STRAY = 3


class Part(IntEnum):
    """What rows are counted by. The terms follow, from `FIRST_TERM` on."""

    UNSCORED = 0
    SCORE = 1
    BAND = 2
    GRADE = 3
    DECISION = 4
    FIRST_TERM = 5


@dataclass(frozen=True, eq=False)
class Characteristic:
    """A term's rows are counted by slot: one for each bin, and the last two for missing and for unseen values.

    By bin, `counts` and `mean_points` are those of development. Release 1.0 kept none for a curve.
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
        if self.rows is None:
            return self.part.average
        return float(np.nan_to_num(self.mean_points) @ self.rows / self.rows.sum())

    @property
    def refused_cells(self) -> list[int]:
        if isinstance(self.part, CurvePoints):
            return []
        return [
            cell
            for cell in (self.cells.missing, self.cells.unseen)
            if self.part.term.binning.fallback(cell) == "error"
        ]


def _of_bins(part: BinPoints) -> Characteristic:
    binning = part.term.binning
    cells = binning.cells
    bins = len(binning.counts)
    slots = np.append(binning.bin_of[: cells.missing], [bins, bins + 1]).astype(np.intp)
    by_cell = binning.by_cell.sum(axis=1)
    by_cell[cells.missing] += binning.missing_left_out or 0
    rows = pooled(by_cell, np.array(binning.bin_of)) / binning.evidence.mean_row_weight
    points = part.points[binning.bin_index[[own[0] for own in binning.members]]]
    bin_of_slot = np.append(np.arange(bins), binning.bin_of[cells.missing :])
    return Characteristic(
        part,
        cells,
        slots,
        bin_of_slot,
        binning.labels,
        binning.counts,
        rows,
        points,
        by_cell[cells.missing] / by_cell.sum(),
    )


def _of_curve(part: CurvePoints, development: Development | None) -> Characteristic:
    bands = next((own for own in development.curves if own.name == part.name), None) if development else None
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
    """In the card's own points. The Gini is that on `judged_on`, best a holdout, whose name is `sample`."""
    points = card.by_term(training.frame)[0]
    curves = {
        part.name: (part.term, own)
        for part, own in zip(card.parts, points, strict=True)
        if isinstance(part, CurvePoints)
    }
    found = development_of(training, card.total(points, len(training.frame)), -card.sign, curves)
    found = replace(found, acceptance=None if card.cut_off is None else acceptance_of(card, training))
    gini, error = gini_on(judged_on, -card.sign * card.scores_in(judged_on.frame))
    return replace(found, gini=gini, gini_error=error, gini_sample=sample) if math.isfinite(error) else found


@dataclass(frozen=True, eq=False)
class Layout(PicklesFieldsOnly):
    """Without the card's own `development`, its model's is used, whose bands are of the log odds."""

    card: Scorecard
    own_development: Development | None = None
    target_formula: Formula | None = None

    @property
    def bands_are_of_log_odds(self) -> bool:
        return self.own_development is None and self.card.model.development is not None

    @cached_property
    def development(self) -> Development | None:
        card = self.card
        if (found := card.model.development) is None or self.own_development:
            return self.own_development
        parts = {part.name: part for part in card.parts if isinstance(part, CurvePoints)}
        curves = tuple(
            replace(
                own,
                sums=tuple(
                    parts[own.name].constant * sum(rows) - card.factor * total
                    for rows, total in zip(own.counts, own.sums, strict=True)
                ),
            )
            for own in found.curves
        )
        return replace(found, curves=curves)

    @property
    def band_cuts(self) -> tuple[float, ...]:
        return self.development.cuts if self.development else ()

    @cached_property
    def terms(self) -> list[Characteristic]:
        return [
            _of_bins(part) if isinstance(part, BinPoints) else _of_curve(part, self.development)
            for part in self.card.parts
        ]

    @cached_property
    def score_grid(self) -> tuple[float, int, int]:
        """The step in which scores are counted, and the first and the last multiple of it. Others count as those."""
        lowest, highest = possible_scores(self.card)
        step = 10.0 ** math.ceil(math.log10(max(highest - lowest, 1e-6) / _MOST_SCORES))
        step = step if self.card.decimals is None else max(step, 10.0**-self.card.decimals)
        return step, math.floor(lowest / step), math.ceil(highest / step)

    @cached_property
    def sizes(self) -> dict[int, int]:
        """The places of each part that is counted."""
        policy = self.card.policy
        sizes: dict[int, int] = {
            Part.UNSCORED: 1,
            Part.SCORE: self.score_grid[2] - self.score_grid[1] + 1,
            Part.BAND: len(self.band_cuts) + 1,
            Part.GRADE: len(policy.grades),
            Part.DECISION: 0 if policy.cut_off is None else len(DECISIONS),
        }
        terms = {number: len(own.bin_of_slot) for number, own in enumerate(self.terms, Part.FIRST_TERM)}
        return {int(part): size for part, size in (sizes | terms).items() if size}

    @cached_property
    def outcome_rule(self) -> tuple[Intervals | Levels, list[int]]:
        """The cells of the target's column, and the outcome of each."""
        target = self.card.model.target
        own = target.definition
        if isinstance(own, ByCuts):
            cuts = tuple(sorted({own.non_event_below, own.event_from}))
            between = [Outcome.UNKNOWN] * (len(cuts) - 1)
            outcomes = [Outcome.NON_EVENT, *between, Outcome.EVENT, Outcome.UNKNOWN, Outcome.UNKNOWN]
            return Intervals(target.name, cuts, formula=self.target_formula), list(map(int, outcomes))
        events, others, rest = target.levels[:1], target.levels[1:], Outcome.STRAY
        if isinstance(own, ByValues):
            events, others = own.events, own.non_events or ()
            rest = Outcome.NON_EVENT if own.non_events is None else Outcome.UNKNOWN
        outcomes = [*[Outcome.EVENT] * len(events), *[Outcome.NON_EVENT] * len(others), Outcome.UNKNOWN, rest]
        return Levels(target.name, events + others, formula=self.target_formula), list(map(int, outcomes))

    @cached_property
    def digest(self) -> str:
        """Tells this card's counts from another's. It starts with a letter, so that no reader takes it for a number."""
        card = self.card
        numbers = [
            card.base,
            *self.band_cuts,
            *card.grade_limits,
            card.cut_off or 0,
            card.refer_from or 0,
            *card.scoring_model.intercepts,
        ]
        numbers += [value for own in card.scoring_model.estimates for (value,) in own.coefficients]
        content = [
            [f"{own:.9g}" for own in numbers],
            [own.labels for own in self.terms],
            self.sizes,
            list(map(list, card.card[["term", "label"]].to_numpy())),
        ]
        points = [f"{own:.9g}" for own in card.card["points"]]
        return "card_" + sha256(repr((content, points)).encode()).hexdigest()[:12]
