"""The tests for a spike at zero: whether the zeros need an indicator of their own, and the other values a curve.

A *spike* is a mass of zeros in an amount that is otherwise positive. Its *indicator* is a column that is 1 where x
is 0.
"""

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
    """This holds the deviances of models without the indicator of zero.

    `null` is that of the model without the predictor. `curve_alone` has, by their powers, those of some curves that
    are 0 at x = 0. `slopes` is the number of coefficients that each column has.
    """

    null: float
    curve_alone: dict[Powers, float]
    slopes: int

    def part(self, powers: Powers, both: float, indicator_alone: float, alpha: float) -> SpikePart:
        """Return what stays in the model: the "curve", the "indicator" of zero, or "both".

        Each is tested given the other. Both stay if both are significant, and otherwise the one with the smaller p.

        Args:
            powers: the powers of the curve.
            both: the deviance of the curve together with the indicator.
            indicator_alone: the deviance of the indicator without the curve.
            alpha: the level of the two tests.
        """
        df = len(powers) * (self.slopes + (powers != LINEAR))
        p_of_indicator = chi_square_p(max(0, self.curve_alone[powers] - both), self.slopes)
        p_of_curve = chi_square_p(max(0, indicator_alone - both), df)
        if max(p_of_indicator, p_of_curve) < alpha:
            return "both"
        return "curve" if p_of_indicator > p_of_curve else "indicator"


def spike_fits(rows: FpDesign, line: Curve, x: Floats, families: list[Powers], slopes: int) -> SpikeFits:
    """Fit the null model and some curves without the indicator of zero, and return their deviances.

    Args:
        rows: the design, in which the last of the base columns is the indicator.
        line: the predictor's linear term.
        x: each row's value of the predictor.
        families: the powers of each curve to fit.
        slopes: the number of coefficients that each column has.
    """
    is_positive = rows.base[-1] == 0

    def deviance(powers: Powers) -> float:
        columns = line.with_powers(powers).at(x) * is_positive
        matrix = np.concatenate(
            [rows.base[:-1], columns / np.abs(columns).max(axis=1, keepdims=True, initial=1e-300)]
        )
        unequal = np.delete(rows.unequal_for(powers), len(rows.base) - 1)
        return fit_logit(matrix, unequal, rows.counts, rows.kind).deviance

    return SpikeFits(deviance(()), {powers: deviance(powers) for powers in families}, slopes)
