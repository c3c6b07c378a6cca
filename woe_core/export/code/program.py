"""Binnings and a model as variables, which each language then writes out."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.export.code.bin_lookup import BinLookup, ColumnTypes, grouped
from woe_core.export.code.expressions import (
    Case,
    Expression,
    Read,
    Variable,
    call,
    in_order,
    leaves,
    total,
)
from woe_core.export.deliverable import Deliverable
from woe_core.models.curve import LINEAR, Curve
from woe_core.models.model import CROSSING, Estimate, Model
from woe_core.models.points import BinPoints, CurvePoints
from woe_core.models.scorecard import Scorecard
from woe_core.stats.counts import Floats

# Beyond this, exp overflows or underflows, which some engines take for an error.
_LARGEST_LOGIT = 300.0


@dataclass(frozen=True)
class Program:
    outputs: list[Variable]

    @cached_property
    def depths(self) -> dict[Variable, int]:
        return in_order(self.outputs)

    @cached_property
    def names(self) -> dict[Variable, str]:
        """Every variable, in an order in which they can be worked out."""
        return {v: v.name or f"woe__{place}" for place, v in enumerate(self.depths, 1)}

    @property
    def reads(self) -> list[Read]:
        return [leaf for variable in self.depths for leaf in leaves(variable.value) if isinstance(leaf, Read)]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(read.column for read in self.reads))


def program_of(deliverable: Deliverable, storage: ColumnTypes) -> Program:
    lookup = BinLookup(storage)
    bins = {binning.predictor: _bin(binning, lookup) for binning in deliverable.binnings}
    outputs = [
        output
        for binning in deliverable.binnings
        for output in (bins[binning.predictor], *_woe(binning, bins[binning.predictor]))
    ]
    if model := (deliverable.scorecard.scoring_model if deliverable.scorecard else deliverable.model):
        terms = [_Term.of(estimate, lookup, bins) for estimate in model.estimates]
        outputs += _probabilities(model, terms, deliverable.probability_names)
        if deliverable.scorecard:
            outputs += _points(deliverable.scorecard, terms, deliverable.score_name)
    return Program(outputs)


def _bin(binning: Binning, lookup: BinLookup) -> Variable:
    results = [
        None if binning.fallback(cell) == "error" else home + 1
        for cell, home in enumerate(binning.bin_index.tolist())
    ]
    return Variable(
        lookup.find(binning.cells, results), "whole", binning.predictor, f"{binning.predictor}_bin"
    )


def _looked_up(place: Variable, values: Floats, first: int) -> Case:
    return Case(tuple(grouped(place, dict(enumerate(values.tolist(), first)))), None)


def _woe(binning: Binning, number: Variable) -> list[Variable]:
    by_bin = binning.columns_for(np.arange(len(binning.counts)), bins=False)
    return [
        Variable(_looked_up(number, woe, 1), "number", binning.predictor, name)
        for name, woe in by_bin.items()
    ]


@dataclass(frozen=True)
class _Term:
    """`place` is a row's bin; or for a curve its cell, and then `columns` are those of the formula."""

    estimate: Estimate
    place: Variable
    columns: Sequence[Expression] = ()

    @classmethod
    def of(cls, estimate: Estimate, lookup: BinLookup, bins: dict[str, Variable]) -> "_Term":
        term = estimate.effect.term
        name = estimate.effect.name
        if not isinstance(term, Curve):
            shown = bins.get(term.predictor)
            return cls(estimate, shown or Variable(_bin(term.binning, lookup).value, "whole", name))
        cell = Variable(lookup.find(term.cells, range(term.cells.size)), "whole", f"{name}: 0 if ordinary")
        raw = lookup.number(term.cells)
        edge = sys.float_info.max
        low, high = (term.low, term.high) if term.held else (-edge, edge)
        held = Case(
            (
                (call("missing", cell), None),
                (call("<", 0, cell), term.median),
                (call("<", raw, low), term.low),
                (call("<", high, raw), term.high),
            ),
            raw,
        )
        return cls(
            estimate, cell, _fractional(term, Variable(held, "number", f"{name}, as the formula gets it"))
        )

    def formula(self, slopes: Floats) -> list[Expression]:
        return [
            call("*", slope, column) for slope, column in zip(slopes.tolist(), self.columns, strict=False)
        ]

    def logit(self, equation: int) -> list[Expression]:
        term = self.estimate.effect.term
        name = self.estimate.effect.name
        slopes = np.array(self.estimate.coefficients)[:, equation]
        if not isinstance(term, Curve):
            return [Variable(_looked_up(self.place, slopes @ term.by_bin, 1), "number", f"{name}: log odds")]
        if not term.known_cells:
            return self.formula(slopes)
        by_cell = term.by_cell(slopes)
        return [
            *self.formula(slopes),
            Variable(_looked_up(self.place, by_cell, 0), "number", f"{name}: log odds"),
        ]


def _fractional(curve: Curve, x: Variable) -> list[Expression]:
    if curve.powers == LINEAR:
        return [x]
    shifted = call("+", x, curve.offset) if curve.offset else x
    log = call("ln", shifted)
    columns: list[Expression] = [
        log if power == 0 else shifted if power == 1 else call("power", shifted, float(power))
        for power in curve.powers
    ]
    if len(curve.powers) == 2 and curve.powers[0] == curve.powers[1]:
        columns[1] = call("*", columns[1], log)
    return columns


def _within_range(logit: Expression, about: str) -> Variable:
    raw = logit if isinstance(logit, Variable) else Variable(logit, "number", about)
    branches = (
        (call("missing", raw), None),
        (call("<", raw, -_LARGEST_LOGIT), -_LARGEST_LOGIT),
        (call("<", _LARGEST_LOGIT, raw), _LARGEST_LOGIT),
    )
    return Variable(Case(branches, raw), "number", f"{about}, held where exp is safe")


def _probabilities(model: Model, terms: list[_Term], names: list[str]) -> list[Variable]:
    logits = [
        Variable(
            total([intercept, *(part for term in terms for part in term.logit(j))]), "number", "the log odds"
        )
        for j, intercept in enumerate(model.intercepts)
    ]
    probabilities: list[Expression]
    if model.target.kind == "nominal" and not model.target.is_binary:
        top = Variable(call("greatest", 0.0, *logits), "number", "the largest log odds")
        shifted = [*(call("-", logit, top) for logit in logits), call("-", 0.0, top)]
        odds = [call("exp", _within_range(each, "the log odds less the largest")) for each in shifted]
        whole = Variable(call("+", *odds), "number", "the sum of the odds")
        probabilities = [call("/", each, whole) for each in odds]
    else:
        safe = [_within_range(logit, "the log odds") for logit in logits]
        below = [call("/", 1.0, call("+", 1.0, call("exp", call("-", 0.0, each)))) for each in safe]
        probabilities = [below[0]] if model.target.is_binary else _between(below, logits)
    return [
        Variable(chance, "number", f"the probability of {level}", name)
        for chance, level, name in zip(probabilities, model.target.levels, names, strict=False)
    ]


def _between(below: Sequence[Expression], logits: list[Variable]) -> list[Expression]:
    """A row whose cumulative probabilities cross is refused."""
    crossed = tuple((call("<", call("-", b, a), -CROSSING), None) for a, b in pairwise(logits))
    gaps = (call("-", b, a) for a, b in pairwise([0.0, *below, 1.0]))
    return [Case(crossed, gap) for gap in gaps]


def _rounded(points: Expression, decimals: int | None) -> Expression:
    if decimals is None:
        return points
    if not decimals:
        return call("floor", call("+", points, 0.5))
    unit = 10.0**decimals
    return call("/", call("floor", call("+", call("*", points, unit), 0.5)), unit)


def _points(scorecard: Scorecard, terms: list[_Term], score_name: str) -> list[Variable]:
    def line(part: BinPoints | CurvePoints, term: _Term) -> Case:
        if isinstance(part, BinPoints):
            return _looked_up(term.place, part.points, 1)
        ordinary = _rounded(total([part.constant, *term.formula(part.slopes)]), scorecard.decimals)
        return Case(tuple(grouped(term.place, dict(enumerate(part.by_cell.tolist())) | {0: ordinary})), None)

    lines = [
        Variable(line(part, term), "number", part.name, score_name and f"{part.name}_points")
        for part, term in zip(scorecard.parts, terms, strict=True)
    ]
    score = _rounded(total([scorecard.base, *lines]), scorecard.decimals)
    return [*lines, Variable(score, "number", "the base points and each term's", score_name)]


@dataclass(frozen=True)
class CardVariables:
    """What a card gives a row, for a program with other outputs. `log_odds` are the model's own."""

    score: Variable
    probability: Variable
    points: list[Variable]
    log_odds: Variable


def card_variables(card: Scorecard, lookup: BinLookup) -> CardVariables:
    bins = {own.predictor: replace(_bin(own, lookup), name="") for own in card.model.binnings}
    terms, plain = (
        [_Term.of(own, lookup, bins) for own in model.estimates] for model in (card.scoring_model, card.model)
    )
    *points, score = _points(card, terms, "")
    (probability,) = _probabilities(card.scoring_model, terms, [""])
    log_odds = total([card.model.intercepts[0], *(part for term in plain for part in term.logit(0))])
    return CardVariables(score, probability, points, Variable(log_odds, "number", "the model's log odds"))


def place_among(card: Scorecard, score: Variable, limits: Iterable[float]) -> Case:
    """The place of the first limit that a score meets, or their number."""
    tests = [call("<", score, own) if card.sign > 0 else call("<", own, score) for own in limits]
    falls_short = ((test, place) for place, test in reversed(list(enumerate(tests, 1))))
    return Case(((call("missing", score), None), *falls_short), 0)
