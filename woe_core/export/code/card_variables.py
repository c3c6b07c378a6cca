"""Building the variables of scoring code for a scorecard: its points and score, and the reasons, grade and decision."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from woe_core.export.added_columns import free_name
from woe_core.export.code.bin_lookup import BinLookup, branches_by_result
from woe_core.export.code.expressions import (
    Case,
    Expression,
    Largest,
    Lookup,
    Phase,
    Variable,
    call,
    can_refuse,
    total,
    unless_refused,
)
from woe_core.export.code.model_variables import (
    BinVariables,
    TermVariables,
    lookup_by_place,
    one_term_variables,
    probability_from_score,
    probability_variables,
)
from woe_core.export.deliverable import Deliverable
from woe_core.models.points import BinPoints, TermPoints
from woe_core.models.points_table import DECISIONS, LOSS_DECIMALS, PointsTable

# This is far below a loss's last decimal. The nth code's loss is cut by n times it, so the earlier code wins a tie.
_TIE_BREAK = 1e-10


@dataclass(frozen=True)
class CardVariables:
    """This holds a scorecard's variables: those of each term, each term's points, the score and the probability."""

    terms: list[TermVariables]
    points: list[Variable]
    score: Variable
    probability: Variable


def _rounded(points: Expression, decimals: int | None) -> Expression:
    """Return the points rounded to `decimals`, with halves rounded up. None leaves them unrounded."""
    if decimals is None:
        return points
    if not decimals:
        return call("floor", call("+", points, 0.5))
    unit = 10.0**decimals
    return call("/", call("floor", call("+", call("*", points, unit), 0.5)), unit)


def card_variables(
    card: PointsTable,
    lookup: BinLookup,
    bins: Mapping[str, BinVariables],
    probability_name: str = "",
    score_name: str = "",
) -> CardVariables:
    """Build a scorecard's variables, reusing those in `bins`, which is keyed by predictor.

    The probability is an output only if it is given a name. The score and the points are outputs only if the score
    is.
    """

    def term_points(part: TermPoints, term: TermVariables) -> Expression:
        if isinstance(part, BinPoints):
            return lookup_by_place(term.place, part.points, 1)
        ordinary = _rounded(total([part.constant, *term.formula(part.slopes)]), card.decimals)
        return Case(
            tuple(branches_by_result(term.place, dict(enumerate(part.by_cell.tolist())) | {0: ordinary})),
            None,
        )

    terms = [
        one_term_variables(part.name, part.finder if isinstance(part, BinPoints) else part.term, lookup, bins)
        for part in card.parts
    ]
    points = [
        Variable(
            term_points(part, term),
            "number",
            f"{part.name}_points",
            Phase.POINTS,
            term.place.heading,
            is_output=bool(score_name),
        )
        for part, term in zip(card.parts, terms, strict=True)
    ]
    # Whole points add up exactly.
    added = _rounded(total([card.base, *points]), card.decimals or None)
    score = Variable(
        added,
        "number",
        score_name or "score",
        Phase.TOTALS,
        "The base points, and each term's",
        is_output=bool(score_name),
    )
    if card.scoring_model is None:
        return CardVariables(terms, points, score, probability_from_score(card, score, probability_name))
    return CardVariables(
        terms, points, score, *probability_variables(card.scoring_model, terms, [probability_name])
    )


def by_score(
    card: PointsTable, score: Variable, limits: Iterable[float], results: Sequence[Expression]
) -> Expression:
    """Return an expression for the result of the first limit that the score meets, or else the last result.

    Limits and results run from the safest to the riskiest, and there is one more result than there are limits.
    """
    tests = [call("<", score, limit) if card.sign > 0 else call("<", limit, score) for limit in limits]
    falls_short = dict(reversed(list(zip(tests, results[1:], strict=True))))
    # Where two limits are equal, keep the riskier result.
    falls_short |= dict(zip(tests, results[1:], strict=True))
    return (
        Case((*unless_refused(score), *falls_short.items()), results[0])
        if tests or can_refuse(score)
        else results[0]
    )


def decision_variables(card: PointsTable, found: CardVariables, deliverable: Deliverable) -> list[Variable]:
    """Return the outputs for any reason codes, their texts, the grade and the decision.

    `found` holds the scorecard's variables for the points and the score.
    """

    def output(value: Expression, name: str, heading: str = "") -> Variable:
        return Variable(
            value, "text", free_name(name, deliverable.taken), Phase.DECISIONS, heading, is_output=True
        )

    losses = _loss_variables(card, found, deliverable) if deliverable.reasons else {}
    codes = []
    above = None
    refusal = unless_refused(found.score)
    for rank in range(1, deliverable.reasons + 1 if losses else 0):
        largest: Expression = Largest(rank, tuple(losses), above)
        largest = Case(refusal, largest) if refusal else largest
        above = Variable(largest, "number", f"loss_{rank}", Phase.DECISIONS, "The largest losses")
        codes.append(
            output(Lookup(above, tuple(losses.items())), f"reason_{rank}", "The codes of those losses")
        )
    wordings = tuple(card.wordings.items())
    texts = [
        output(Lookup(code, wordings), f"reason_{rank}_text")
        for rank, code in enumerate(codes, 1)
        if wordings
    ]
    outputs = [*codes, *texts]
    if grades := [grade.name for grade in card.policy.grades]:
        outputs.append(
            output(
                by_score(card, found.score, card.grade_limits.tolist(), grades),
                "grade",
                "The grade",
            )
        )
    if card.policy.cut_off is not None and card.refer_from is not None:
        decision = by_score(card, found.score, (card.policy.cut_off, card.refer_from), DECISIONS)
        outputs.append(output(decision, "decision", "The decision"))
    return outputs


def _loss_variables(
    card: PointsTable, scoring: CardVariables, deliverable: Deliverable
) -> dict[Variable, str]:
    """Return a variable for the points that each reason code's terms lose against the benchmark, mapped to that
    code.
    """
    shortfalls: dict[str, list[tuple[float, Variable]]] = {}
    for code, baseline, points in zip(
        card.codes, card.baselines(deliverable.against), scoring.points, strict=True
    ):
        shortfalls.setdefault(code.code, []).append((baseline, points))
    heading = (
        f"Points lost against the {deliverable.against.replace('_', '-')}, less a trifle that settles ties"
    )

    def loss(place: int, parts: list[tuple[float, Variable]]) -> Expression:
        lost = total([call("-", *pair[:: card.sign]) for pair in parts])
        is_whole = card.decimals == 0 and all(baseline % 1 == 0 for baseline, _ in parts)
        return call("-", lost if is_whole else _rounded(lost, LOSS_DECIMALS), round(place * _TIE_BREAK, 12))

    return {
        Variable(loss(place, parts), "number", f"{code}__loss", Phase.DECISIONS, heading): code
        for place, (code, parts) in enumerate(shortfalls.items(), 1)
    }
