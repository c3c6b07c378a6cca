"""This module works out a card's calibration, points set by hand, grades and cut-off, from rows or by hand.

These make up the card's *policy*, which is immutable, so each change returns a new one. Every `data` must be rows in
memory that have the card's target.
"""

from dataclasses import replace
from string import ascii_uppercase
from typing import Any

import numpy as np

from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError, check_range, check_whole
from woe_core.models.curve import Curve
from woe_core.models.model_points import ModelPoints, bin_cell_references
from woe_core.models.points_table import PointsTable
from woe_core.models.policy import Grade, HandPoints, Policy
from woe_core.models.weights import row_counts
from woe_core.stats.counts import Counts, Floats
from woe_core.stats.scoring import cut_offs
from woe_core.stats.scoring.scores import counts_by_risk
from woe_core.wording import listed

# The accepted rows nearest the cut-off count as "only just accepted", up to this share of all rows.
NEAR_CUT_OFF = 0.05


def score_table(card: PointsTable, data: Dataset) -> tuple[Floats, Counts]:
    """Return the distinct scores, the riskiest first, and each one's events and non-events in the population."""
    risks, table = counts_by_risk(-card.sign * card.scores_in(data.frame), row_counts(data).T)
    return -card.sign * risks + 0.0, table


def calibration_shift(card: ModelPoints, data: Dataset, rate: float) -> float:
    """Return the shift of the log odds that makes the mean probability on `data` equal to `rate`.

    It is meant to replace any earlier shift.
    """
    check_range("rate", rate, 1e-9, 1 - 1e-9)
    unshifted = replace(card, policy=replace(card.policy, shift=0.0)).scoring_model
    return cut_offs.calibration_shift(unshifted.log_odds(data.frame)[0][0], data.weights, rate)


def carry_over_cut_off(before: ModelPoints, after: ModelPoints, data: Dataset | None) -> Policy:
    """Return the policy of `after`, with the cut-off and the referral band of `before` converted to its scale.

    If `data` is given, the cut-off is adjusted to accept the same share of those rows, as nearly as it can.
    """
    policy = before.policy
    if policy.cut_off is None:
        return after.policy
    stretch = after.scale.factor / before.scale.factor
    half_unit = 0.0 if before.decimals is None else before.table.sign * 0.5 / 10**before.decimals
    # The limit lies midway between the last score that is accepted and the first that is not.
    limit = before.table.at_least_as_safe(policy.cut_off) - half_unit
    cut_off = after.table.at_least_as_safe(after.whole_base + stretch * (limit - before.whole_base))
    near = policy.near_cut_off and tuple(
        new + stretch * (points - old)
        for points, old, new in zip(policy.near_cut_off, before.base_shares, after.base_shares, strict=True)
    )
    referral = after.table.round(policy.referral * abs(stretch))
    moved = after.table.changed(cut_off=cut_off, referral=referral, near_cut_off=near)
    if data is None:
        return moved.policy
    acceptance = acceptance_rate(before.table, data)
    if abs(acceptance_rate(moved, data) - acceptance) > 1e-12 and acceptance:
        scores, table = score_table(moved, data)
        cut_off = _cut_off_accepting(moved, scores, cut_offs.cut_off_for_acceptance(table, acceptance))
    return with_cut_off(moved, cut_off, referral, data)


def acceptance_rate(card: PointsTable, data: Dataset) -> float:
    """Return the share of the population that the card's cut-off accepts."""
    scores, table = score_table(card, data)
    return float(table[card.decision_places(scores) == 0].sum() / table.sum())


def with_hand_points(card: ModelPoints, name: str, number: int, points: float | None, reason: str) -> Policy:
    """Return the card's policy with one bin's points set by hand.

    The mean points near the cut-off no longer hold after this, so they are cleared.

    Args:
        card: the card to change.
        name: the name of a binned term.
        number: the bin's number, from 1.
        points: the points as the card is to show them. None brings back those of the model.
        reason: why they are set. It is required unless `points` is None.
    """
    names = [effect.name for effect in card.model.effects]
    if name not in names:
        raise WoeError(f"The card has no term {name!r}. Its terms are {listed(names, 20)}.")
    term = card.model.effects[names.index(name)].term
    if isinstance(term, Curve):
        raise WoeError(f"The points of {name!r} are a formula. Give it bins, to set their points by hand.")
    binning = term.binning
    check_whole(f"A bin of {name!r}", number, 1, len(binning.counts))
    earlier = card.hand_set.get((name, number - 1))
    kept = tuple(other for other in card.policy.hand_points if other != earlier)
    if points is None:
        return replace(card.policy, hand_points=kept, near_cut_off=None)
    check_range("points", points, -1e9, 1e9)
    if (rule := binning.finder.fallbacks.get(binning.members[number - 1][0])) in ("worst", "error"):
        consequence = "takes the points of the worst bin" if rule == "worst" else "is refused"
        raise WoeError(f"{binning.labels[number - 1]} of {name!r} {consequence}. Change that rule first.")
    if card.table.round(points) != points:
        raise WoeError(
            f"{points:g} has more decimals than the card's lines. Give {card.table.round(points):g}."
        )
    if not isinstance(reason, str) or not reason.strip():
        raise WoeError("Points set by hand need a reason, for whoever reviews the card.")
    log_odds = (card.base_shares[names.index(name)] - points) / card.scale.factor
    hand_points = HandPoints(
        name,
        bin_cell_references(binning.layout, number - 1),
        binning.labels[number - 1],
        log_odds,
        reason.strip(),
    )
    return replace(card.policy, hand_points=(*kept, hand_points), near_cut_off=None)


def learn_grades(card: PointsTable, data: Dataset, most: int) -> tuple[Grade, ...]:
    """Learn at most `most` grades from the rows' scores and outcomes, and name them A, B, ... from the safest."""
    check_whole("max_grades", most, 1, len(ascii_uppercase))
    scores, table = score_table(card, data)
    groups = cut_offs.learnt_grades(table, replace(data.evidence, zero_cells="half_row"), most)
    starts = np.flatnonzero(np.diff(groups)) + 1
    bounds = card.probability_at((scores[starts - 1] + scores[starts]) / 2)
    return tuple(map(Grade, ascii_uppercase, [*bounds[::-1].tolist(), 1.0]))


def choose_cut_off(card: PointsTable, data: Dataset | None, **rules: Any) -> float:
    """Return the cut-off score that a rule gives.

    Exactly one rule must be other than None: `score`, `acceptance`, `event_rate`, or `gain` and `loss` together. The
    rules `acceptance` and `event_rate` need `data`.
    """
    given = {name: value for name, value in rules.items() if value is not None}
    if set(given) not in ({"score"}, {"acceptance"}, {"event_rate"}, {"gain", "loss"}):
        raise WoeError("Set the cut-off by one of these: score, acceptance, event_rate, or gain and loss.")
    if "score" in given:
        check_range("score", given["score"], -1e12, 1e12)
        return float(given["score"])
    if "gain" in given:
        for name, value in given.items():
            check_range(name, value, 1e-6, 1e9)
        return card.at_least_as_safe(card.score_at(given["gain"] / (given["gain"] + given["loss"])))
    ((name, share),) = given.items()
    check_range(name, share, 0, 1)
    if data is None:
        raise WoeError(f"A cut-off by {name} needs rows. Pass the training Dataset as data.")
    scores, table = score_table(card, data)
    choose = cut_offs.cut_off_for_acceptance if name == "acceptance" else cut_offs.cut_off_for_event_rate
    return _cut_off_accepting(card, scores, choose(table, share))


def _cut_off_accepting(card: PointsTable, scores: Floats, place: int) -> float:
    """Return a cut-off that accepts `scores[place]` and all safer scores. The scores run from the riskiest.

    An unrounded score differs in its last digit between engines, so the cut-off is then put between two scores.
    """
    if card.decimals is not None:
        return float(scores[place])
    return float((scores[place] + (scores[place - 1] if place else scores[0] - card.sign)) / 2)


def with_cut_off(card: PointsTable, cut_off: float, referral: float, data: Dataset | None) -> Policy:
    """Return the card's policy with this cut-off, and a referral band that is `referral` points wide.

    If `data` is given, the policy also keeps each term's mean points among the rows that are only just accepted, which
    reasons against the cut-off need.
    """
    check_range("referral", referral, 0, 1e9)
    near = None if data is None else _mean_points_near_cut_off(card, cut_off, data)
    return replace(card.policy, cut_off=cut_off, referral=float(referral), near_cut_off=near)


def _mean_points_near_cut_off(card: PointsTable, cut_off: float, data: Dataset) -> tuple[float, ...]:
    """Return each term's mean points among the rows that the cut-off only just accepts."""
    points = card.by_term(data.frame)[0]
    safety = card.sign * card.total(points, len(data.frame))
    # If nobody is accepted, the best rows are the nearest.
    is_accepted = safety >= min(card.sign * cut_off, safety.max())
    values, sizes = counts_by_risk(-safety[is_accepted], data.weights[is_accepted])
    last = min(
        len(values) - 1, int(np.searchsorted(np.cumsum(sizes), NEAR_CUT_OFF * data.rows * (1 - 1e-12)))
    )
    weights = data.weights * (is_accepted & (safety <= -values[last]))
    return tuple(round(float(np.average(term_points, weights=weights)), 9) for term_points in points)
