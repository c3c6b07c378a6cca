"""The scale of a card, which says how log odds become points."""

import math
from typing import Literal, NamedTuple

import numpy as np

from woe_core.errors import WoeError
from woe_core.models.model import Model
from woe_core.models.points import CurvePoints, points_for_term, round_half_up

Direction = Literal["safer", "riskier"]

_HALVINGS = 40


class Scale(NamedTuple):
    """A scale turns odds into points: `score = offset + factor ln(odds of non-event)`."""

    offset: float
    factor: float


def scale_by_pdo(points: float, odds: float, pdo: float, sign: int) -> Scale:
    """Return the scale that gives `points` at `odds` of non-event to event, and on which `pdo` points double the
    odds.

    `sign` is 1 if a higher score is safer, else -1.
    """
    factor = sign * pdo / math.log(2)
    return Scale(points - factor * math.log(odds), factor)


def scale_by_range(
    model: Model, shift: float, score_range: tuple[float, float], sign: int, decimals: int | None
) -> Scale:
    """Return the scale on which the lowest and the highest possible score are those of the range, after rounding.

    Args:
        model: a binary model.
        shift: the calibration, which is added to the model's log odds.
        score_range: the lowest and the highest score.
        sign: 1 if a higher score is safer, else -1.
        decimals: the places to which the card's lines are rounded, or None for no rounding.
    """
    lowest, highest = score_range
    wanted_span = highest - lowest

    def span(factor: float, places: int | None) -> float:
        return round(
            sum(
                float(np.ptp(points_for_term(estimate, factor, places).possible))
                for estimate in model.estimates
            ),
            9,
        )

    if not span(1.0, None):
        raise WoeError("The model gives every row the same score, so it has no range. Scale it by PDO.")
    factor = (
        sign
        * wanted_span
        / sum(float(np.ptp(points_for_term(estimate, 1.0, None).possible)) for estimate in model.estimates)
    )
    # Rounding moves the span in steps, so the factor is found by bisection. Where no factor gives the wanted span
    # exactly, the card stays inside the range.
    inside, outside = 0.0, 2 * factor
    for _ in range(0 if decimals is None else _HALVINGS):
        if (reached := span(factor, decimals)) == round(wanted_span, 9):
            break
        inside, outside = (factor, outside) if reached < wanted_span else (inside, factor)
        factor = (inside + outside) / 2
    else:
        factor = factor if decimals is None else inside
    parts = [points_for_term(estimate, factor, decimals) for estimate in model.estimates]
    base = float(round_half_up(np.array(lowest - sum(part.possible.min() for part in parts)), decimals))
    centred = sum(part.constant for part in parts if isinstance(part, CurvePoints))
    return Scale(base + factor * (model.intercepts[0] + shift) + centred, factor)


def even_shares(base: float, terms: int, decimals: int | None) -> list[float]:
    """Split the base points into one share for each term, as equal as rounding allows and adding up exactly."""
    if decimals is None:
        return [base / terms] * terms
    units_per_term, spare = divmod(round(base * 10**decimals), terms)
    return [(units_per_term + (place < spare)) / 10**decimals for place in range(terms)]
