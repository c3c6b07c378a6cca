"""A spike at zero: whether the zeros need an indicator of their own, and the other values a curve."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from woe_core.fitting.newton import fit_logit
from woe_core.models.curve import LINEAR, Curve, Powers
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Floats
from woe_core.transforms.fp_search import FpDesign

SpikePart = Literal["both", "curve", "indicator"]


@dataclass(frozen=True, eq=False)
class SpikeFits:
    """Deviances without the indicator: of no term at all, and of some curves that are 0 at x = 0."""

    null: float
    curve_alone: dict[Powers, float]
    slopes: int

    def part(self, powers: Powers, both: float, indicator_alone: float, alpha: float) -> SpikePart:
        """What stays, from the deviances of the curve with the indicator and of that alone."""
        df = len(powers) * (self.slopes + (powers != LINEAR))
        p_of_indicator = chi_square_p(max(0, self.curve_alone[powers] - both), self.slopes)
        p_of_curve = chi_square_p(max(0, indicator_alone - both), df)
        if max(p_of_indicator, p_of_curve) < alpha:
            return "both"
        return "curve" if p_of_indicator > p_of_curve else "indicator"


def spike_fits(rows: FpDesign, line: Curve, x: Floats, families: list[Powers], slopes: int) -> SpikeFits:
    """The last of the base columns of `rows` is the indicator."""
    is_positive = rows.base[-1] == 0

    def deviance(powers: Powers) -> float:
        columns = line.with_powers(powers).at(x) * is_positive
        matrix = np.concatenate(
            [rows.base[:-1], columns / np.abs(columns).max(axis=1, keepdims=True, initial=1e-300)]
        )
        unequal = np.delete(rows.unequal_for(powers), len(rows.base) - 1)
        return fit_logit(matrix, unequal, rows.counts, rows.kind).deviance

    return SpikeFits(deviance(()), {powers: deviance(powers) for powers in families}, slopes)
