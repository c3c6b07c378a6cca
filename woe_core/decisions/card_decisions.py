"""The decisions that finish a card: its scale, points, grades, cut-off, reason codes and comparisons."""

from dataclasses import replace
from typing import Any

from woe_core.analysis.card_results import CardResults
from woe_core.analysis.workspace import Workspace
from woe_core.binning.references import CellReference
from woe_core.errors import WoeError
from woe_core.models import card_rules
from woe_core.models.curve import Curve
from woe_core.models.model_points import bin_cell_references
from woe_core.models.policy import Grade, ReasonCode
from woe_core.project.card_settings import CutOffBy
from woe_core.project.project import Project
from woe_core.stats.counts import rates
from woe_core.validation.comparison import USUAL_ACCEPTANCE, assign_groups
from woe_core.wording import listed


def rescale(work: Workspace, **fields: Any) -> Project:
    """Change fields of the card's scaling.

    A cut-off that was typed moves with the scale, so that it accepts the same rows. So does the width of the
    referral band.
    """
    project = work.project
    before = CardResults(work).card
    project = project.changed(scaling=replace(project.card.scaling, **fields))
    after = CardResults(Workspace(project, work.cache)).card
    policy = card_rules.carry_over_cut_off(before.model_points, after.model_points, work.data.fitting)
    if before.cut_off is None:
        return project
    rule = replace(project.card.cut_off_rule, referral=policy.referral)
    return project.changed(cut_off_rule=replace(rule, score=policy.cut_off) if rule.by == "score" else rule)


def cut_off_move(before: Workspace, after: Workspace) -> str:
    """Return a sentence on how a rescaling moved the cut-off, or "" if there is no cut-off or it did not move."""
    cards = [CardResults(work).card for work in (before, after)]
    if None in (cut_offs := [card.cut_off for card in cards]) or cut_offs[0] == cut_offs[1]:
        return ""
    then, now = (f"{card_rules.acceptance_rate(card.points_table, after.data.fitting):.1%}" for card in cards)
    was = "as before" if then == now else f"where it accepted {then}"
    return f"The cut-off has moved with the scale, from {cut_offs[0]:g} to {cut_offs[1]:g}. It accepts {now}, {was}."


def set_points(
    work: Workspace, term: str, cells: tuple[CellReference, ...], points: float | None, reason: str
) -> Project:
    """Set the points of one bin by hand.

    Args:
        work: the project.
        term: the name of the model's term.
        cells: the values that the bin holds. They name the bin as the analyst saw it, even if its number has
            changed.
        points: the new points, or None for the computed ones.
        reason: the analyst's justification.
    """
    card = CardResults(work).card
    model_terms = (effect.term for effect in card.model.effects if effect.name == term)
    binning = next(
        (model_term.binning for model_term in model_terms if not isinstance(model_term, Curve)), None
    )
    places = (
        [place for place in range(len(binning.counts)) if bin_cell_references(binning.layout, place) == cells]
        if binning
        else []
    )
    if not places:
        raise WoeError(f"The model no longer has that bin of {term!r}. Choose the line again.")
    edited = card.with_points(term, places[0] + 1, points, reason=reason)
    return work.project.changed(hand_points=edited.policy.hand_points)


def forget_lapsed_points(work: Workspace) -> Project:
    """Remove the hand-set points that no longer apply to any bin of the card."""
    applied = CardResults(work).card.model_points.hand_set.values()
    return work.project.changed(
        hand_points=tuple(points for points in work.project.card.hand_points if points in applied)
    )


def choose_cut_off_by(work: Workspace, by: CutOffBy | None) -> Project:
    """Choose the kind of rule that sets the cut-off. None removes the cut-off.

    The new rule starts from what the present cut-off does, or from 80% accepted if there is none.
    """
    project = work.project
    if by is None:
        against = "best" if project.card.scaling.against == "cut_off" else project.card.scaling.against
        scaling = replace(project.card.scaling, against=against)
        return project.changed(
            scaling=scaling, cut_off_rule=replace(project.card.cut_off_rule, by="score", score=None)
        )
    card = CardResults(work).card
    card = (
        card
        if card.cut_off is not None
        else card.with_cut_off(work.data.fitting, acceptance=USUAL_ACCEPTANCE)
    )
    scores, table = card_rules.score_table(card.points_table, work.data.fitting)
    accepted = table[card.points_table.decision_places(scores) == 0].sum(axis=0)
    rule = replace(project.card.cut_off_rule, by=by)
    if by == "acceptance":
        rule = replace(rule, acceptance=round(float(accepted.sum() / table.sum()), 3))
    if by == "event_rate":
        rule = replace(rule, event_rate=min(1.0, round(float(rates(accepted, 1.0)[0]) + 0.00005, 4)))
    return project.changed(cut_off_rule=replace(rule, score=card.cut_off if by == "score" else None))


def set_cut_off(work: Workspace, by: CutOffBy, **fields: float) -> Project:
    """Set the cut-off's rule and its values. An event rate that no cut-off meets is refused."""
    project = work.project
    rule = replace(project.card.cut_off_rule, by=by, **fields)
    if by == "event_rate":
        CardResults(work).card.with_cut_off(work.data.fitting, event_rate=rule.event_rate)
    return project.changed(cut_off_rule=rule)


def set_master_scale(project: Project, scale: tuple[Grade, ...]) -> Project:
    return project.changed(grading=replace(project.card.grading, way="master scale", scale=scale))


def set_reason_code(
    project: Project, term: str, *, code: str | None = None, wording: str | None = None
) -> Project:
    """Set a term's reason code, its wording, or both.

    A term that takes another's code takes its wording too. A new wording applies to all terms with the code.
    """
    codes = dict(project.card.reason_codes)
    updated = codes.get(term, ReasonCode(term, term))
    if code is not None:
        code = code.strip() or term
        shared = (other.wording for other in codes.values() if other.code == code and other.wording)
        updated = ReasonCode(term, code, next(shared, updated.wording))
    updated = updated if wording is None else replace(updated, wording=wording.strip())
    codes[term] = updated
    codes = {
        name: replace(other, wording=updated.wording) if other.code == updated.code else other
        for name, other in codes.items()
    }
    return project.changed(
        reason_codes={name: reason for name, reason in codes.items() if reason != ReasonCode(name, name)}
    )


def name_existing_score(work: Workspace, column: str | None) -> Project:
    """Name the column of the score in use, to compare the card with. One that cannot be compared is refused."""
    project = work.project.changed(
        compared_with=replace(work.project.use.compared_with, score=column, higher=None)
    )
    if column:
        CardResults(Workspace(project, work.cache)).comparison("training")
    return project


def name_group(work: Workspace, column: str | None) -> Project:
    """Name the column of groups to compare acceptance by.

    The column leaves the predictors, and so the model, with all that is derived from it.
    """
    project = work.project.changed(compared_with=replace(work.project.use.compared_with, group=column))
    if column:
        assign_groups(work.data.frame, column)
    used = (
        {rule.column for rule in project.rows.inference.scorer.rules}
        if project.rows.inference and work.data.is_inferring
        else set()
    )
    if barred := used & set(project.never_predictors):
        raise WoeError(f"The rejects were inferred with {listed(sorted(barred))}. First stop the inference.")
    return project
