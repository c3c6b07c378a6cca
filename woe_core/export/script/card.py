"""Writing the lines of a script that rebuild a project's scorecard from the script's `model`."""

from dataclasses import replace
from typing import Any

from woe_core.export.script.calls import TRAINING, Code, call
from woe_core.models.scorecard import Scorecard
from woe_core.project.card_settings import Scaling
from woe_core.project.project import Project


def card_lines(project: Project, card: Scorecard) -> list[str]:
    """Return the lines that build `card`, in the order in which the app applies its rules."""
    steps = _scorecard_calls(card)
    if (rate := project.card.scaling.long_run_rate) is not None:
        steps.append(call("card.calibrated", TRAINING, rate))
    if project.card.grading.way == "learnt":
        steps.append(call("card.with_grades", TRAINING, max_grades=project.card.grading.max_grades))
    elif card.policy.grades:
        steps.append(call("card.with_grades", {grade.name: grade.up_to for grade in card.policy.grades}))
    if card.cut_off is not None:
        rule = project.card.cut_off_rule
        cut_off_arguments = rule.arguments()
        steps.append(call("card.with_cut_off", TRAINING, **cut_off_arguments, referral=rule.referral or None))
    terms = [part.name for part in card.points_table.parts]
    if codes := {
        reason.term: (reason.code, reason.wording)
        for reason in card.policy.reason_codes
        if reason.term in terms
    }:
        steps.append(call("card.with_reason_codes", codes))
    return [*(f"card = {step}" for step in steps), *_reason_comments(project.card.scaling)]


def _reason_comments(scaling: Scaling) -> list[str]:
    """Return comments on the project's number of reasons and their baseline, unless both are the defaults.

    A `Scorecard` holds neither setting, so the script cannot pass them to `make_project`.
    """
    defaults = Scaling()
    if (scaling.reasons, scaling.against) == (defaults.reasons, defaults.against):
        return []
    decide = call("card.decide", Code("table"), reasons=scaling.reasons, against=scaling.against)
    return [
        f"# The project's reason codes are those of {decide}.",
        f"# The rebuilt project gives {defaults.reasons} against the {defaults.against}. "
        "Change that on the Scorecard page.",
    ]


def _scale_options(card: Scorecard) -> dict[str, Any]:
    by_pdo = {"points": card.points, "odds": card.odds, "pdo": card.pdo}
    return ({"score_range": card.score_range} if card.score_range else by_pdo) | {
        "decimals": card.decimals,
        "higher": None if card.higher == "safer" else card.higher,
        "spread_base": card.spread_base or None,
    }


def _scorecard_calls(card: Scorecard) -> list[Code]:
    """Return the calls that create the scorecard on its scale, with any points that were set by hand.

    Points that were set on another scale are not round on this one. They are then set on an unrounded card, which is
    rescaled afterwards.
    """
    start = replace(card)
    is_round = all(
        abs(start.points_table.round(points) - points) < 1e-9 for points in _hand_points(card, start)
    )
    if not is_round:
        start = Scorecard(card.model)
    steps = [call("woe.Scorecard", Code("model"), **(_scale_options(card) if is_round else {}))]
    for ((term, bin_index), override), points in zip(
        card.model_points.hand_set.items(), _hand_points(card, start), strict=True
    ):
        steps.append(
            call(
                "card.with_points",
                term,
                bin_index + 1,
                start.points_table.round(points),
                reason=override.reason,
            )
        )
    return steps if is_round else [*steps, call("card.rescaled", **_scale_options(card))]


def _hand_points(card: Scorecard, scale_card: Scorecard) -> list[float]:
    """Return the points that were set by hand on `card`, expressed on the scale of `scale_card`."""
    shares = dict(
        zip(
            (effect.name for effect in scale_card.model.effects),
            scale_card.model_points.base_shares,
            strict=True,
        )
    )
    return [
        shares[override.term] - override.log_odds * scale_card.factor
        for override in card.model_points.hand_set.values()
    ]
