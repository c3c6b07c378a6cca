"""The lines that make a project's card from `model`."""

from dataclasses import replace
from typing import Any

from woe_core.export.script.calls import TRAINING, Code, call
from woe_core.models.scorecard import Scorecard
from woe_core.project.card_settings import Scaling
from woe_core.project.project import Project


def card_lines(project: Project, card: Scorecard) -> list[str]:
    """In the order in which the app applies its rules."""
    steps = _with_hand_points(card)
    if (rate := project.scaling.long_run_rate) is not None:
        steps.append(call("card.calibrated", TRAINING, rate))
    if project.grading.way == "learnt":
        steps.append(call("card.with_grades", TRAINING, max_grades=project.grading.max_grades))
    elif card.policy.grades:
        steps.append(call("card.with_grades", {own.name: own.up_to for own in card.policy.grades}))
    if card.cut_off is not None:
        rule = project.cut_off_rule
        given = rule.arguments(card.cut_off)
        steps.append(call("card.with_cut_off", TRAINING, **given, referral=rule.referral or None))
    terms = [own.name for own in card.parts]
    if codes := {own.term: (own.code, own.wording) for own in card.policy.reason_codes if own.term in terms}:
        steps.append(call("card.with_reason_codes", codes))
    return [*(f"card = {step}" for step in steps), *_about_reasons(project.scaling)]


def _about_reasons(scaling: Scaling) -> list[str]:
    """A `Scorecard` holds neither their number nor their baseline, so `make_project` cannot be given them."""
    usual = Scaling()
    if (scaling.reasons, scaling.against) == (usual.reasons, usual.against):
        return []
    decide = call("card.decide", Code("table"), reasons=scaling.reasons, against=scaling.against)
    return [
        f"# The project's reason codes are those of {decide}.",
        f"# The rebuilt project gives {usual.reasons} against the {usual.against}. Change that on the Scorecard page.",
    ]


def _scale_of(card: Scorecard) -> dict[str, Any]:
    by_pdo = {"points": card.points, "odds": card.odds, "pdo": card.pdo}
    return ({"score_range": card.score_range} if card.score_range else by_pdo) | {
        "decimals": card.decimals,
        "higher": None if card.higher == "safer" else card.higher,
        "spread_base": card.spread_base or None,
    }


def _with_hand_points(card: Scorecard) -> list[Code]:
    """Points that were set on another scale are not round on this one, and are set before any rounding."""
    start = replace(card)
    is_round = all(abs(start.round(own) - own) < 1e-9 for own in _hand_points(card, start))
    if not is_round:
        start = Scorecard(card.model)
    steps = [call("woe.Scorecard", Code("model"), **(_scale_of(card) if is_round else {}))]
    for ((term, place), own), points in zip(card.hand_set.items(), _hand_points(card, start), strict=True):
        steps.append(call("card.with_points", term, place + 1, start.round(points), reason=own.reason))
    return steps if is_round else [*steps, call("card.rescaled", **_scale_of(card))]


def _hand_points(card: Scorecard, on: Scorecard) -> list[float]:
    shares = dict(zip((own.name for own in on.model.effects), on.base_shares, strict=True))
    return [shares[own.term] - own.log_odds * on.factor for own in card.hand_set.values()]
