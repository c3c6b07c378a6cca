"""`Transform`: the models that `fsp` compared, their tests, and the one that it chose.

The function selection procedure (FSP) compares four families: no term, a line, and fractional polynomials of one
power (FP1) and of two (FP2). With a spike at zero, an indicator models the zeros apart from the curve.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from woe_core.display import Plotted
from woe_core.errors import WoeError, check_option
from woe_core.fitting.design import trouble_text
from woe_core.fitting.newton import Fit
from woe_core.models.curve import (
    LINEAR,
    POWERS,
    Curve,
    Powers,
    fractional_names,
)
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public_members
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Floats
from woe_core.stats.families import Slopes
from woe_core.transforms.fp_search import FP1, FP2, column_positions
from woe_core.transforms.spike import SpikeFits, SpikePart
from woe_core.wording import listed

Choice = Literal["drop", "linear", "fp1", "fp2"]

FAMILIES = ("null", "linear", "fp1", "fp2")
# The 1% point of a chi-square with 1 d.f.
_NOTABLE_DEVIANCE = 6.63
_CHOICES: tuple[Choice, ...] = ("drop", "linear", "fp1", "fp2")


@public_members("choice powers offset spike formula verdict deviances tests warnings with_powers plot")
@dataclass(frozen=True, eq=False, repr=False)
class Transform(Plotted, PicklesFieldsOnly):
    """A transform is the result of `fsp`, and can serve as a model term. `best` has each family's best powers.

    `to_population` turns the fits' log odds into the population's. `gain_of_least_shift` is the deviance that a
    single power would save over the best FP2, were x shifted no more than it must be. With `spike_fits`,
    each of `fits` has the indicator of zero.
    """

    line: Curve
    slopes: Slopes
    alpha: float
    best: Mapping[str, Powers]
    df: tuple[int, int, int]
    rows: float
    notes: tuple[str, ...]
    fits: Mapping[Powers, Fit] = field(repr=False)
    bounds: Mapping[Powers, float]
    centres: Floats
    scales: Floats
    baseline: Floats
    to_population: Floats
    gain_of_least_shift: float = 0.0
    spike_fits: SpikeFits | None = None
    # For `plot`. The app keeps its own, which serve every adjustment.
    class_logits: pd.DataFrame = field(default_factory=pd.DataFrame)

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Return an old pickle's state in the present form. Release 1.0 had no population rate, so its log odds need
        no shift.
        """
        return {"to_population": np.zeros(1)} | state

    def __repr__(self) -> str:
        return f"<Transform of {self.predictor!r}: {self.formula or 'drop'}>"

    @property
    def predictor(self) -> str:
        return self.line.predictor

    @property
    def offset(self) -> float:
        """Return what is added to x before a power is taken. By default, that makes its least value at least 1."""
        return self.line.offset

    @property
    def deviances(self) -> dict[str, float]:
        """Return the deviance of the best model of each family: "null", "linear", "fp1" and "fp2"."""
        by_family = {family: self.fits[powers].deviance for family, powers in self.best.items()}
        return by_family | {"null": self.spike_fits.null} if self.spike_fits else by_family

    @property
    def tests(self) -> pd.DataFrame:
        """Return the tests of the best FP2 against each simpler model."""
        rows = [
            (self.formula_of(self.best[family]), self.deviances[family], *test)
            for family, test in zip(FAMILIES, [*self._tests(), (np.nan,) * 3], strict=True)
        ]
        columns = ["formula", "deviance", "lrcs", "df", "p_value"]
        return pd.DataFrame(rows, pd.Index(FAMILIES, name="model"), columns)

    def _tests(self) -> list[tuple[float, int, float]]:
        """Return the likelihood-ratio chi-square, d.f. and p of the best FP2 against the null, linear and FP1
        models.
        """
        deviances = self.deviances
        gains = [max(0.0, deviances[family] - deviances["fp2"]) for family in FAMILIES[:3]]
        return [(gain, df, chi_square_p(gain, df)) for gain, df in zip(gains, self.df, strict=True)]

    @property
    def choice(self) -> Choice:
        """Return the simplest model that the best FP2 does not beat: "drop", "linear", "fp1" or else "fp2"."""
        unbeaten = (
            choice for choice, (*_, p) in zip(_CHOICES, self._tests(), strict=False) if p >= self.alpha
        )
        return next(unbeaten, "fp2")

    @property
    def powers(self) -> Powers:
        """Return the powers of the chosen model. 0 stands for the logarithm, and none for dropping the predictor."""
        return self.best[FAMILIES[_CHOICES.index(self.choice)]]

    @property
    def term(self) -> Curve | None:
        """Return the chosen curve as a model term, or None if the predictor is dropped."""
        return (
            self.line.with_powers(self.powers).with_spike_part(self.spike or "both") if self.powers else None
        )

    def with_powers(self, *powers: float, spike: SpikePart = "both") -> Curve:
        """Return a term with powers of your own choice.

        Args:
            powers: one or two of -2, -1, -0.5, 0, 0.5, 1, 2 and 3. 0 stands for the logarithm.
            spike: with a spike at zero, what to keep: "both", the "curve", or the "indicator" of zero.

        Returns:
            A term for `fit` and `fsaa`.
        """
        check_option("spike", spike, SpikePart)
        if not 1 <= len(powers) <= 2 or any(power not in POWERS for power in powers):
            raise WoeError(f"The powers cannot be {powers!r}. Give one or two of {listed(POWERS, 8)}.")
        curve = self.line.with_powers(tuple(sorted(powers)))
        return curve.with_spike_part(spike) if curve.spike else curve

    @property
    def spike(self) -> SpikePart | None:
        """Return what stays of a model with a spike at zero: "both", the "curve", or the "indicator" of zero.

        It is None without a spike, or if the predictor is dropped.
        """
        if not self.spike_fits or not self.powers:
            return None
        return self.spike_fits.part(
            self.powers, self.fits[self.powers].deviance, self.fits[()].deviance, self.alpha
        )

    @property
    def formula(self) -> str:
        """Return the chosen model's columns in words, such as "ln(income)"."""
        return self.formula_with(self.predictor)

    def formula_with(self, name: str) -> str:
        """Return the chosen model's columns in words, with `name` standing for the predictor."""
        zero = f"{name} = 0"
        curve = self.formula_of(self.powers, name)
        return {"both": f"{curve} and {zero}", "indicator": zero}.get(self.spike or "", curve)

    def formula_of(self, powers: Powers, name: str | None = None) -> str:
        """Return the columns of a curve with these powers in words. `name` stands for the predictor, if it is given."""
        return " and ".join(fractional_names(name or self.predictor, float(f"{self.offset:.6g}"), powers))

    @property
    def verdict(self) -> str:
        """Return a sentence on why the chosen model was chosen."""
        formula = self.formula_of(self.powers, "x")
        return {
            "drop": "No curve of x fits better than leaving it out.",
            "linear": "A line fits as well as any curve.",
            "fp1": f"{formula} fits better than a line; a second term adds nothing.",
            "fp2": f"{formula} together fit better than a line, and than any single power.",
        }[self.choice] + {
            None: "",
            "both": " The zeros need an indicator of their own too.",
            "curve": " The zeros need no indicator of their own.",
            "indicator": " But whether x is 0 says as much, so only that is kept.",
        }[self.spike]

    @property
    def models(self) -> pd.DataFrame:
        """Return the deviances of all 44 FP1 and FP2 models.

        Where `exact` is false the deviance is a close lower bound, which ruled the model out.
        """
        deviances = {powers: (fit.deviance, True) for powers, fit in self.fits.items()}
        deviances |= {powers: (bound, False) for powers, bound in self.bounds.items()}
        rows = [
            (*(*powers, np.nan)[:2], *deviances[powers]) for powers in (*FP1, *FP2) if powers in deviances
        ]
        return pd.DataFrame(rows, columns=["power_1", "power_2", "deviance", "exact"])

    @property
    def warnings(self) -> list[str]:
        """Return warnings on models that could not be fitted, and on a shift that spoils the fit."""
        return [
            *self.troubles,
            *([f"{self.shift_hint} Set the shift to 'least'."] if self.shift_hint else []),
        ]

    @property
    def troubles(self) -> list[str]:
        """Return what is wrong with the four models that are compared, and which others could not be fitted."""
        unfitted = [powers for powers, fit in self.fits.items() if fit.trouble == "no convergence"]
        models = dict.fromkeys([*self.best.values(), *unfitted])
        texts = ((powers, trouble_text(self.fits[powers], [self.predictor])) for powers in models)
        return [f"As {self.formula_of(powers)}: {text}" for powers, text in texts if text]

    @property
    def shift_hint(self) -> str:
        """Return a sentence if the shift spoils the fit, as it does where x is in a large unit, and otherwise ""."""
        if self.gain_of_least_shift < _NOTABLE_DEVIANCE:
            return ""
        least = "no shift" if self.line.low > 0 else "the least shift"
        return (
            f"Adding {self.offset:.6g} to {self.predictor!r} spoils its curves: with {least}, one fits better by "
            f"{self.gain_of_least_shift:,.1f} in deviance."
        )

    def logits(self, powers: Powers, x: Floats) -> Floats:
        """Return a fitted model's log odds along x, a row for each equation, with the terms adjusted for at their
        means.
        """
        places = column_positions(powers)
        columns = self.line.with_powers(powers).at(x + self.offset * (powers == LINEAR))
        design = [
            np.tile(self.baseline[:, None], len(x)),
            (columns - self.centres[places, None]) / self.scales[places, None],
        ]
        return self.fits[powers].coefficients.T @ np.concatenate(design) + self.to_population[:, None]
