"""Building the variables of scoring code for bins, WOE, a model's terms and its probabilities.

A cell is one interval, level, pair or special code, or the place for missing or unseen values; a bin is a group of
cells. A curve is a term that is a line or a fractional polynomial. Its cell 0 holds all ordinary values.
"""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.finder import BinFinder
from woe_core.binning.layout import BinLayout
from woe_core.export.code.bin_lookup import BinLookup
from woe_core.export.code.expressions import (
    Case,
    Expression,
    Lookup,
    Phase,
    Variable,
    call,
    total,
    unless_refused,
)
from woe_core.models.curve import LINEAR, Curve
from woe_core.models.model import CROSSING, Estimate, Model
from woe_core.models.points import BinPoints
from woe_core.models.points_table import PointsTable
from woe_core.models.terms import Woe
from woe_core.stats.counts import Floats

# Beyond this, exp overflows or underflows, which some engines take for an error.
_LARGEST_LOGIT = 300.0
_LONGEST_LABEL = 40


def lookup_by_place(place: Variable, values: Floats, first: int) -> Lookup:
    """Return a lookup of `values` by the bin or cell number in `place`, for only the numbers that can occur.

    `first` is the number that belongs to `values[0]`.
    """
    case = place.value
    possible = {*(result for _, result in case.branches), case.otherwise} if isinstance(case, Case) else set()
    return Lookup(place, tuple(pair for pair in enumerate(values.tolist(), first) if pair[0] in possible))


@dataclass(frozen=True)
class BinVariables:
    """This holds the variables of one binning: a row's bin number, from 1, and each of its WOE columns."""

    binning: Binning
    number: Variable
    woe: list[Variable]

    @classmethod
    def of(
        cls, binning: Binning, lookup: BinLookup, model: Model | None, card: PointsTable | None
    ) -> "BinVariables":
        """Build the outputs of a binning. The model and the card are used only for the comments."""
        heading = binning.predictor + _coefficient_text(binning, model)
        number = _bin_number_variable(
            binning.finder, lookup, heading, _bin_comments(binning, card), is_output=True
        )
        by_bin = binning.columns_for(np.arange(len(binning.counts)), bins=False)
        woe = [
            Variable(
                lookup_by_place(number, values, 1), "number", column, Phase.POINTS, heading, is_output=True
            )
            for column, values in by_bin.items()
        ]
        return cls(binning, number, woe)


def _bin_number_variable(
    finder: BinFinder, lookup: BinLookup, heading: str, comments: Sequence[str], is_output: bool
) -> Variable:
    """Return the variable that holds a row's bin number, from 1. It is missing for a row that is refused.

    The `heading` stands above the predictor's code, and each of the `comments` beside the test of one bin.
    """
    refused = finder.refused_cells
    results = [None if cell in refused else index + 1 for cell, index in enumerate(finder.bin_index.tolist())]
    notes: dict[object, str] = {None: "refused"}
    notes.update(enumerate(comments, 1))
    case = replace(lookup.find(finder.layout.cells, results), notes=notes)
    return Variable(case, "whole", f"{finder.layout.predictor}_bin", Phase.BINS, heading, is_output)


def _coefficient_text(binning: Binning, model: Model | None) -> str:
    """Return what a predictor's heading says of its coefficient, or "" unless it is a term of a binary model."""
    estimate = (
        next((candidate for candidate in model.estimates if candidate.effect.name == binning.predictor), None)
        if model
        else None
    )
    if estimate is None or len(estimate.coefficients[0]) > 1:
        return ""
    if not isinstance(estimate.effect.term, Woe):
        return ": each bin has its own coefficient"
    return f": coefficient {estimate.coefficients[0][0] / binning.convention.shown(np.ones(1))[0]:.6g}"


def _short_labels(layout: BinLayout) -> list[str]:
    return [
        label if len(label) <= _LONGEST_LABEL else f"{label[:_LONGEST_LABEL]}..." for label in layout.labels
    ]


def _bin_comments(binning: Binning, card: PointsTable | None) -> list[str]:
    """Return the comment for each bin: its label, its WOE and any points."""
    parts = card.parts if card else []
    part = next((candidate for candidate in parts if candidate.name == binning.predictor), None)
    is_set = binning.figures.is_set
    comments = []
    for place, label in enumerate(_short_labels(binning.layout)):
        text = (
            f"{label}: WOE {', '.join(f'{woe:.4f}' for woe in binning.convention.shown(binning.woe[place]))}"
        )
        text += " (set by hand)" if is_set[place] else ""
        if isinstance(part, BinPoints):
            text += f", {part.points[place]:.6g} points"
            text += ", set by hand" if place in part.by_hand else ""
        comments.append(text)
    return comments


@dataclass(frozen=True)
class TermVariables:
    """This holds the variables of one term of a model or a card.

    For a binned term, `place` is a row's bin, and `shown` holds the binning's outputs if there are any.
    For a curve, `place` is a
    row's cell and `columns` are the transformed values in its formula.
    """

    place: Variable
    columns: Sequence[Expression] = ()
    shown: BinVariables | None = None

    def formula(self, slopes: Floats) -> list[Expression]:
        """Return each of a curve's transformed values multiplied by its slope."""
        return [
            call("*", slope, column) for slope, column in zip(slopes.tolist(), self.columns, strict=False)
        ]

    def logit(self, estimate: Estimate, equation: int) -> list[Expression]:
        """Return the expressions that this term adds to the log odds of one of the model's equations."""
        term = estimate.effect.term
        slopes = np.array(estimate.coefficients)[:, equation]
        if type(term) is Woe and self.shown:
            unit = self.shown.binning.convention.shown(np.ones(1))[0]
            columns = [self.shown.woe[split] for split in term.splits] or self.shown.woe
            return [
                call("*", slope, column)
                for slope, column in zip((slopes / unit).tolist(), columns, strict=True)
            ]
        name = f"{estimate.effect.name}__log_odds"
        if not isinstance(term, Curve):
            return [
                Variable(
                    lookup_by_place(self.place, slopes @ term.by_bin, 1),
                    "number",
                    name,
                    Phase.POINTS,
                    self.place.heading,
                )
            ]
        if not term.known_cells:
            return self.formula(slopes)
        others = Variable(
            lookup_by_place(self.place, term.by_cell(slopes), 0),
            "number",
            name,
            Phase.POINTS,
            self.place.heading,
        )
        return [*self.formula(slopes), others]


def _most_log_odds(estimate: Estimate) -> float:
    """Return a bound on the size of a term's log odds in any equation. It is infinite for a curve."""
    term = estimate.effect.term
    if isinstance(term, Curve):
        return np.inf
    return float(np.abs(np.array(estimate.coefficients).T @ term.by_bin).max())


def one_term_variables(
    name: str, term: Curve | BinFinder, lookup: BinLookup, bins: Mapping[str, BinVariables]
) -> TermVariables:
    """Return the variables of a curve or of a binned term, reusing those in `bins`, which is keyed by predictor."""
    if isinstance(term, Curve):
        return _curve_variables(name, term, lookup)
    if shown := bins.get(term.layout.predictor):
        return TermVariables(shown.number, shown=shown)
    return TermVariables(
        _bin_number_variable(term, lookup, name, _short_labels(term.layout), is_output=False)
    )


def term_variables(model: Model, lookup: BinLookup, bins: Mapping[str, BinVariables]) -> list[TermVariables]:
    """Return the variables of each term of the model, reusing those in `bins`, which is keyed by predictor."""
    return [
        one_term_variables(
            effect.name,
            effect.term if isinstance(effect.term, Curve) else effect.term.binning.finder,
            lookup,
            bins,
        )
        for effect in model.effects
    ]


def _curve_variables(name: str, term: Curve, lookup: BinLookup) -> TermVariables:
    heading = (
        f"{name}: a formula. Missing and special values take the median, and may have an effect of their own"
    )
    labels: dict[object, str] = {cell: term.cells.label([cell]) for cell in range(term.cells.size)} | {
        0: "an ordinary value"
    }
    cell = Variable(
        replace(lookup.find(term.cells, range(term.cells.size)), notes=labels),
        "whole",
        f"{name}__kind",
        Phase.BINS,
        heading,
    )
    raw = lookup.number(term.cells)
    edge = sys.float_info.max
    low, high = (term.low, term.high) if term.held else (-edge, edge)
    branches = (
        (call("missing", cell), None),
        (call("<", 0, cell), term.median),
        (call("<", raw, low), term.low),
        (call("<", high, raw), term.high),
    )
    clipped = Variable(Case(branches, raw), "number", f"{name}__x", Phase.BINS, heading)
    return TermVariables(cell, _fractional_columns(term, clipped))


def _fractional_columns(curve: Curve, x: Variable) -> list[Expression]:
    """Return x to each of the curve's powers, after its offset. Power 0 is ln x, and a repeat is multiplied by ln x."""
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


def _totals_variable(value: Expression, name: str, is_output: bool = False) -> Variable:
    return Variable(value, "number", name, Phase.TOTALS, is_output=is_output)


def _clipped_logit(logit: Expression) -> Variable:
    """Return a variable that holds the log odds, clipped so that `exp` neither overflows nor underflows."""
    raw = logit if isinstance(logit, Variable) else _totals_variable(logit, "log_odds_less_largest")
    branches = (
        # In SAS, a missing value would pass the next test.
        *unless_refused(raw),
        (call("<", raw, -_LARGEST_LOGIT), -_LARGEST_LOGIT),
        (call("<", _LARGEST_LOGIT, raw), _LARGEST_LOGIT),
    )
    return _totals_variable(Case(branches, raw), "log_odds_held")


def log_odds_variable(model: Model, terms: list[TermVariables], equation: int = 0) -> Variable:
    """Return the variable that adds up the intercept and the terms of one of the model's equations."""
    parts: list[Expression] = [model.intercepts[equation]]
    for term, estimate in zip(terms, model.estimates, strict=True):
        parts += term.logit(estimate, equation)
    return _totals_variable(
        total(parts), model.target.family.numbered("log_odds", len(model.intercepts))[equation]
    )


def probability_variables(model: Model, terms: list[TermVariables], names: list[str]) -> list[Variable]:
    """Return the variable for a binary target's probability, or else one for each level of the target.

    `names` has an entry for each. A variable whose name is empty is not an output.
    """
    logits = [log_odds_variable(model, terms, equation) for equation in range(len(model.intercepts))]
    is_safe = max(map(abs, model.intercepts)) + sum(map(_most_log_odds, model.estimates)) < _LARGEST_LOGIT
    probabilities: list[Expression]
    if not model.target.family.has_order:
        shifted: list[Expression] = [*logits, 0.0]
        if not is_safe:
            top = _totals_variable(call("greatest", 0.0, *logits), "largest_log_odds")
            shifted = [_clipped_logit(call("-", logit, top)) for logit in shifted]
        odds = [call("exp", logit) for logit in shifted]
        sum_of_odds = _totals_variable(call("+", *odds), "sum_of_odds")
        probabilities = [call("/", level_odds, sum_of_odds) for level_odds in odds]
    else:
        safe = logits if is_safe else list(map(_clipped_logit, logits))
        cumulative = [call("/", 1.0, call("+", 1.0, call("exp", call("-", 0.0, logit)))) for logit in safe]
        probabilities = (
            [cumulative[0]] if model.target.is_binary else _level_probabilities(cumulative, logits)
        )
    return [
        _totals_variable(chance, name or "probability", bool(name))
        for chance, name in zip(probabilities, names, strict=True)
    ]


def probability_from_score(card: PointsTable, score: Variable, name: str) -> Variable:
    """Return the variable for the probability that a card's score stands for. Without a name it is not an output."""
    logit = _clipped_logit(call("/", call("-", score, card.scale.offset), card.scale.factor))
    return _totals_variable(
        call("/", 1.0, call("+", 1.0, call("exp", logit))), name or "probability", bool(name)
    )


def _level_probabilities(cumulative: Sequence[Expression], logits: list[Variable]) -> list[Expression]:
    """Return each ordinal level's probability from the cumulative ones. A row in which those cross is refused."""
    crossed = tuple((call("<", call("-", b, a), -CROSSING), None) for a, b in pairwise(logits))
    gaps = (call("-", b, a) for a, b in pairwise([0.0, *cumulative, 1.0]))
    return [Case(crossed, gap) for gap in gaps]
