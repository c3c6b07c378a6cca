"""The variables of bins, WOE, a model's terms and its probabilities."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from woe_core.binning.binning import Binning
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
from woe_core.models.scorecard import Scorecard
from woe_core.models.terms import Woe
from woe_core.stats.counts import Floats

# Beyond this, exp overflows or underflows, which some engines take for an error.
_LARGEST_LOGIT = 300.0
_LONGEST_LABEL = 40


def looked_up(place: Variable, values: Floats, first: int) -> Lookup:
    """Only for the places that can occur."""
    case = place.value
    occur = {*(result for _, result in case.branches), case.otherwise} if isinstance(case, Case) else set()
    return Lookup(place, tuple(pair for pair in enumerate(values.tolist(), first) if pair[0] in occur))


@dataclass(frozen=True)
class BinVariables:
    binning: Binning
    number: Variable
    woe: list[Variable]

    @classmethod
    def of(
        cls, binning: Binning, lookup: BinLookup, model: Model | None, card: Scorecard | None, is_output: bool
    ) -> "BinVariables":
        """The model and the card are only for the comments."""
        name = binning.predictor
        results = [
            None if binning.fallback(cell) == "error" else place + 1
            for cell, place in enumerate(binning.bin_index.tolist())
        ]
        heading = name + _coefficient_text(binning, model)
        case = replace(lookup.find(binning.cells, results), notes=_card_lines(binning, card))
        number = Variable(case, "whole", f"{name}_bin", Phase.BINS, heading, is_output)
        by_bin = binning.columns_for(np.arange(len(binning.counts)), bins=False)
        woe = [
            Variable(looked_up(number, own, 1), "number", column, Phase.POINTS, heading, is_output)
            for column, own in by_bin.items()
        ]
        return cls(binning, number, woe)


def _coefficient_text(binning: Binning, model: Model | None) -> str:
    estimate = (
        next((own for own in model.estimates if own.effect.name == binning.predictor), None)
        if model
        else None
    )
    if estimate is None or not binning.target.is_binary:
        return ""
    if not isinstance(estimate.effect.term, Woe):
        return ": each bin has its own coefficient"
    return f": coefficient {estimate.coefficients[0][0] / binning.convention.shown(np.ones(1))[0]:.6g}"


def _card_lines(binning: Binning, card: Scorecard | None) -> dict[object, str]:
    name = binning.predictor
    part = next((own for own in card.parts if own.name == name), None) if card else None

    def line(place: int) -> str:
        label = binning.labels[place]
        text = label if len(label) <= _LONGEST_LABEL else f"{label[:_LONGEST_LABEL]}..."
        text += f": WOE {', '.join(f'{own:.4f}' for own in binning.convention.shown(binning.woe[place]))}"
        if card and isinstance(part, BinPoints):
            text += f", {part.points[place]:.6g} points{', set by hand' if (name, place) in card.hand_set else ''}"
        return text

    return {None: "refused"} | {place + 1: line(place) for place in range(len(binning.counts))}


@dataclass(frozen=True)
class TermVariables:
    """`place` is a row's bin; or for a curve its cell, and then `columns` are those of the formula."""

    estimate: Estimate
    place: Variable
    columns: Sequence[Expression] = ()
    shown: BinVariables | None = None

    def formula(self, slopes: Floats) -> list[Expression]:
        return [
            call("*", slope, column) for slope, column in zip(slopes.tolist(), self.columns, strict=False)
        ]

    def logit(self, equation: int) -> list[Expression]:
        term = self.estimate.effect.term
        slopes = np.array(self.estimate.coefficients)[:, equation]
        if type(term) is Woe and self.shown:
            unit = self.shown.binning.convention.shown(np.ones(1))[0]
            columns = [self.shown.woe[split] for split in term.splits] or self.shown.woe
            return [
                call("*", slope, own) for slope, own in zip((slopes / unit).tolist(), columns, strict=True)
            ]
        name = f"{self.estimate.effect.name}__log_odds"
        if not isinstance(term, Curve):
            return [
                Variable(
                    looked_up(self.place, slopes @ term.by_bin, 1),
                    "number",
                    name,
                    Phase.POINTS,
                    self.place.heading,
                )
            ]
        if not term.known_cells:
            return self.formula(slopes)
        others = Variable(
            looked_up(self.place, term.by_cell(slopes), 0), "number", name, Phase.POINTS, self.place.heading
        )
        return [*self.formula(slopes), others]

    @property
    def most_log_odds(self) -> float:
        """A bound on its size in any equation. A formula has none."""
        term = self.estimate.effect.term
        return (
            np.inf
            if isinstance(term, Curve)
            else float(np.abs(np.array(self.estimate.coefficients).T @ term.by_bin).max())
        )


def term_variables(model: Model, lookup: BinLookup, bins: Mapping[str, BinVariables]) -> list[TermVariables]:
    def of(estimate: Estimate) -> TermVariables:
        term = estimate.effect.term
        if isinstance(term, Curve):
            return _curve_variables(estimate, term, lookup)
        shown = bins.get(term.predictor) or BinVariables.of(
            term.binning, lookup, model, None, is_output=False
        )
        return TermVariables(estimate, shown.number, shown=shown)

    return list(map(of, model.estimates))


def _curve_variables(estimate: Estimate, term: Curve, lookup: BinLookup) -> TermVariables:
    name = estimate.effect.name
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
    held = Variable(Case(branches, raw), "number", f"{name}__x", Phase.BINS, heading)
    return TermVariables(estimate, cell, _fractional(term, held))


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


def _total(value: Expression, name: str, is_output: bool = False) -> Variable:
    return Variable(value, "number", name, Phase.TOTALS, is_output=is_output)


def _within_range(logit: Expression) -> Variable:
    raw = logit if isinstance(logit, Variable) else _total(logit, "log_odds_less_largest")
    branches = (
        # In SAS, a missing value would pass the next test.
        *unless_refused(raw),
        (call("<", raw, -_LARGEST_LOGIT), -_LARGEST_LOGIT),
        (call("<", _LARGEST_LOGIT, raw), _LARGEST_LOGIT),
    )
    return _total(Case(branches, raw), "log_odds_held")


def log_odds_variable(model: Model, terms: list[TermVariables], equation: int = 0) -> Variable:
    parts = [model.intercepts[equation], *(part for term in terms for part in term.logit(equation))]
    return _total(total(parts), "log_odds" if model.target.is_binary else f"log_odds_{equation + 1}")


def probability_variables(model: Model, terms: list[TermVariables], names: list[str]) -> list[Variable]:
    """One without a name is no output."""
    logits = [log_odds_variable(model, terms, equation) for equation in range(len(model.intercepts))]
    is_safe = max(map(abs, model.intercepts)) + sum(term.most_log_odds for term in terms) < _LARGEST_LOGIT
    probabilities: list[Expression]
    if model.target.kind == "nominal" and not model.target.is_binary:
        shifted: list[Expression] = [*logits, 0.0]
        if not is_safe:
            top = _total(call("greatest", 0.0, *logits), "largest_log_odds")
            shifted = [_within_range(call("-", own, top)) for own in shifted]
        odds = [call("exp", each) for each in shifted]
        whole = _total(call("+", *odds), "sum_of_odds")
        probabilities = [call("/", each, whole) for each in odds]
    else:
        safe = logits if is_safe else list(map(_within_range, logits))
        below = [call("/", 1.0, call("+", 1.0, call("exp", call("-", 0.0, each)))) for each in safe]
        probabilities = [below[0]] if model.target.is_binary else _between(below, logits)
    return [
        _total(chance, name or "probability", bool(name))
        for chance, name in zip(probabilities, names, strict=True)
    ]


def _between(below: Sequence[Expression], logits: list[Variable]) -> list[Expression]:
    """A row whose cumulative probabilities cross is refused."""
    crossed = tuple((call("<", call("-", b, a), -CROSSING), None) for a, b in pairwise(logits))
    gaps = (call("-", b, a) for a, b in pairwise([0.0, *below, 1.0]))
    return [Case(crossed, gap) for gap in gaps]
