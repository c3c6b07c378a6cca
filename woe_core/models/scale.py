"""The scale of a card: how log odds become points."""

import math
from typing import Literal, NamedTuple

import numpy as np

from woe_core.errors import WoeError
from woe_core.models.model import Model
from woe_core.models.points import CurvePoints, points_of, rounded

Direction = Literal["safer", "riskier"]

_HALVINGS = 40


class Scale(NamedTuple):
    """`score = offset + factor ln(odds of non-event)`."""

    offset: float
    factor: float


def scale_by_pdo(points: float, odds: float, pdo: float, sign: int) -> Scale:
    factor = sign * pdo / math.log(2)
    return Scale(points - factor * math.log(odds), factor)


def scale_by_range(
    model: Model, shift: float, score_range: tuple[float, float], sign: int, decimals: int | None
) -> Scale:
    """The scale on which the lowest and the highest possible score are those of the range, after rounding.

    Args:
        model: binary.
        shift: is added to its log odds.
        score_range: the lowest and the highest score.
        sign: 1 if a higher score is safer, else -1.
        decimals: of the card's lines.
    """
    lowest, highest = score_range
    wanted = highest - lowest

    def span(factor: float, places: int | None) -> float:
        return round(
            sum(float(np.ptp(points_of(own, factor, places).possible)) for own in model.estimates), 9
        )

    if not span(1.0, None):
        raise WoeError("The model gives every row the same score, so it has no range. Scale it by PDO.")
    factor = sign * wanted / sum(float(np.ptp(points_of(own, 1.0, None).possible)) for own in model.estimates)
    # Rounding moves the span in steps. Where no factor meets it exactly, the card stays inside it.
    inside, outside = 0.0, 2 * factor
    for _ in range(0 if decimals is None else _HALVINGS):
        if (reached := span(factor, decimals)) == round(wanted, 9):
            break
        inside, outside = (factor, outside) if reached < wanted else (inside, factor)
        factor = (inside + outside) / 2
    else:
        factor = factor if decimals is None else inside
    parts = [points_of(own, factor, decimals) for own in model.estimates]
    base = float(rounded(np.array(lowest - sum(part.possible.min() for part in parts)), decimals))
    centred = sum(part.constant for part in parts if isinstance(part, CurvePoints))
    return Scale(base + factor * (model.intercepts[0] + shift) + centred, factor)


def even_shares(base: float, terms: int, decimals: int | None) -> list[float]:
    """The base points in parts that are as equal as rounding allows, and add up to them exactly."""
    if decimals is None:
        return [base / terms] * terms
    each, spare = divmod(round(base * 10**decimals), terms)
    return [(each + (place < spare)) / 10**decimals for place in range(terms)]
