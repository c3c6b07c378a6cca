"""The function selection procedure: drop a numeric predictor, keep it linear, or transform it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset, check_dataset, rows_for_model
from woe_core.display import Plotted
from woe_core.errors import WoeError, check_option, check_range, warn
from woe_core.models.class_logits import empirical_logits
from woe_core.models.curve import (
    LINEAR,
    POWERS,
    Curve,
    Powers,
    Shift,
    fractional_names,
    least_offset,
    line_through,
)
from woe_core.models.design import Design, TermColumns, trouble_text
from woe_core.models.fitting import design_of
from woe_core.models.fp_search import FP1, FP2, FpDesign, all_columns, best_of, places_of, search
from woe_core.models.newton import Fit
from woe_core.models.spike import SpikeFits, SpikePart, spike_fits
from woe_core.models.terms import Effect, Slopes, TermLike, default_slopes, effects_of
from woe_core.models.weights import evidence_factors, logit_shift
from woe_core.public import public, public_members
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Floats
from woe_core.wording import counted, listed

Choice = Literal["drop", "linear", "fp1", "fp2"]

FAMILIES = ("null", "linear", "fp1", "fp2")
# The 1% point of a chi-square with 1 d.f.
_NOTABLE_DEVIANCE = 6.63
_CHOICES: tuple[Choice, ...] = ("drop", "linear", "fp1", "fp2")


@public_members("choice powers offset spike formula verdict deviances tests warnings with_powers plot")
@dataclass(frozen=True, eq=False, repr=False)
class Transform(Plotted):
    """The result of `fsp`, and a model term. `best` has each family's powers.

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

    def __repr__(self) -> str:
        return f"<Transform of {self.predictor!r}: {self.formula or 'drop'}>"

    @property
    def predictor(self) -> str:
        return self.line.predictor

    @property
    def offset(self) -> float:
        """Added to x before a power is taken. By default, so that its least value is at least 1."""
        return self.line.offset

    @property
    def deviances(self) -> dict[str, float]:
        """Of the best model of each family: "null", "linear", "fp1" and "fp2"."""
        found = {family: self.fits[powers].deviance for family, powers in self.best.items()}
        return found | {"null": self.spike_fits.null} if self.spike_fits else found

    @property
    def tests(self) -> pd.DataFrame:
        """The best FP2 against each simpler model."""
        rows = [
            (self.formula_of(self.best[family]), self.deviances[family], *test)
            for family, test in zip(FAMILIES, [*self._tests(), (np.nan,) * 3], strict=True)
        ]
        columns = ["formula", "deviance", "lrcs", "df", "p_value"]
        return pd.DataFrame(rows, pd.Index(FAMILIES, name="model"), columns)

    def _tests(self) -> list[tuple[float, int, float]]:
        deviances = self.deviances
        gains = [max(0.0, deviances[family] - deviances["fp2"]) for family in FAMILIES[:3]]
        return [(gain, df, chi_square_p(gain, df)) for gain, df in zip(gains, self.df, strict=True)]

    @property
    def choice(self) -> Choice:
        """ "drop", "linear", "fp1" or "fp2": the simplest model that the best FP2 does not beat."""
        stands = (choice for choice, (*_, p) in zip(_CHOICES, self._tests(), strict=False) if p >= self.alpha)
        return next(stands, "fp2")

    @property
    def powers(self) -> Powers:
        """Those of the chosen model. 0 stands for the logarithm, and none for dropping the predictor."""
        return self.best[FAMILIES[_CHOICES.index(self.choice)]]

    @property
    def term(self) -> Curve | None:
        return (
            self.line.with_powers(self.powers).with_spike_part(self.spike or "both") if self.powers else None
        )

    def with_powers(self, *powers: float, spike: SpikePart = "both") -> Curve:
        """A term with powers of your own choice.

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
        """With a spike at zero, what stays of the chosen model: "both", the "curve", or the "indicator" of zero."""
        if not self.spike_fits or not self.powers:
            return None
        return self.spike_fits.part(
            self.powers, self.fits[self.powers].deviance, self.fits[()].deviance, self.alpha
        )

    @property
    def formula(self) -> str:
        """The chosen model's columns in words, such as "ln(income)"."""
        return self.formula_with(self.predictor)

    def formula_with(self, name: str) -> str:
        zero = f"{name} = 0"
        curve = self.formula_of(self.powers, name)
        return {"both": f"{curve} and {zero}", "indicator": zero}.get(self.spike or "", curve)

    def formula_of(self, powers: Powers, name: str | None = None) -> str:
        return " and ".join(fractional_names(name or self.predictor, float(f"{self.offset:.6g}"), powers))

    @property
    def verdict(self) -> str:
        """A sentence on why that model was chosen."""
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
        """All 44. Where `exact` is false the deviance is a close lower bound, which ruled the model out."""
        found = {powers: (fit.deviance, True) for powers, fit in self.fits.items()}
        found |= {powers: (bound, False) for powers, bound in self.bounds.items()}
        rows = [(*(*powers, np.nan)[:2], *found[powers]) for powers in (*FP1, *FP2) if powers in found]
        return pd.DataFrame(rows, columns=["power_1", "power_2", "deviance", "exact"])

    @property
    def warnings(self) -> list[str]:
        """Models that could not be fitted, and a shift that spoils the fit."""
        return [
            *self.troubles,
            *([f"{self.shift_hint} Set the shift to 'least'."] if self.shift_hint else []),
        ]

    @property
    def troubles(self) -> list[str]:
        """What is wrong with the four models that are compared, and which others could not be fitted."""
        unfitted = [powers for powers, fit in self.fits.items() if fit.trouble == "no convergence"]
        models = dict.fromkeys([*self.best.values(), *unfitted])
        texts = ((powers, trouble_text(self.fits[powers], [self.predictor])) for powers in models)
        return [f"As {self.formula_of(powers)}: {text}" for powers, text in texts if text]

    @property
    def shift_hint(self) -> str:
        """Empty unless the shift spoils the fit, as it does where x is in a large unit."""
        if self.gain_of_least_shift < _NOTABLE_DEVIANCE:
            return ""
        least = "no shift" if self.line.low > 0 else "the least shift"
        return (
            f"Adding {self.offset:.6g} to {self.predictor!r} spoils its curves: with {least}, one fits better by "
            f"{self.gain_of_least_shift:,.1f} in deviance."
        )

    def logits(self, powers: Powers, x: Floats) -> Floats:
        """A fitted model's equations along x, with the terms adjusted for at their means."""
        places = places_of(powers)
        columns = self.line.with_powers(powers).at(x + self.offset * (powers == LINEAR))
        design = [
            np.tile(self.baseline[:, None], len(x)),
            (columns - self.centres[places, None]) / self.scales[places, None],
        ]
        return self.fits[powers].coefficients.T @ np.concatenate(design) + self.to_population[:, None]


@public
def fsp(
    data: Dataset,
    predictor: str,
    *,
    alpha: float = 0.05,
    slopes: Slopes | None = None,
    adjust_for: Iterable[TermLike] = (),
    shift: Shift = "to_one",
    spike: bool = False,
) -> Transform:
    """Test the best two-term fractional polynomial against the null model, the line and the best single power.

    The tests use the rows where the predictor is neither missing nor special.

    Args:
        data: the training rows, a `Dataset`.
        predictor: the name of a numeric column.
        alpha: the level of the three tests.
        slopes: "equal" or "unequal" across the equations. By default, unequal only for a nominal target.
        adjust_for: terms, as for `fit`, that are in every model compared.
        shift: "to_one" lifts the least x to 1, as the papers do. "least" shifts no positive x, and others only just
            past 0, so that the curve is the same in any unit.
        spike: for an amount that is often 0. The zeros get an indicator, and the powers are those of the positive
            values, with no shift. Each of the two is then tested for whether it is needed.

    Returns:
        A result with the `choice` and its `formula`. It is also a term for `fit` and `fsaa`.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> age = woe.fsp(data, "age")
        >>> age.choice
        'fp2'
        >>> model = woe.fit(data, [age])
    """
    data = rows_for_model(data)
    result = select_function(
        data, str(predictor), alpha, slopes, effects_of(data, adjust_for, None), shift=shift, spike=spike
    )
    warn(result.warnings)
    return replace(result, class_logits=empirical_logits(data, str(predictor)))


def ordinary_rows(
    data: Dataset, line: Curve, effects: Sequence[Effect], is_unequal: bool = False
) -> tuple[Design, Floats]:
    """A design of other effects on the rows where x is neither missing nor special, and x on those rows.

    The zeros of a spike are among them, with their indicator as the last column.
    """
    x, cells = line.values(data.frame)
    is_zero = (cells == line.cells.missing - 1) & line.spike
    rows = (cells == 0) | is_zero
    design = design_of(data, effects)
    blocks: list[TermColumns] = [block.on(rows) for block in design.blocks]
    if line.spike:
        indicator = replace(line, powers=(), flagged=(line.cells.missing - 1,))
        effect = Effect(line.predictor, indicator, is_unequal)
        blocks.append(TermColumns(effect, is_zero[None, rows] * 1.0, None, np.zeros(1), np.ones(1)))
    return Design(blocks, design.counts[:, rows], design.kind), x[rows]


def select_function(
    data: Dataset,
    predictor: str,
    alpha: float,
    slopes: Slopes | None,
    adjusted: Sequence[Effect] = (),
    shift: Shift = "to_one",
    keep_thin: bool = False,
    spike: bool = False,
) -> Transform:
    check_dataset(data)
    check_range("alpha", alpha, 0, 1)
    slopes = slopes or default_slopes(data.target)
    check_option("slopes", slopes, Slopes)
    check_option("shift", shift, Shift)
    line, values, counts = line_through(data, predictor, shift, keep_thin, spike)
    factors = evidence_factors(data)
    counts = counts * factors
    _check_usable(data, line, values, counts.sum(axis=0), adjusted)
    base, x = (
        ordinary_rows(data, line, adjusted, slopes == "unequal" and not data.target.is_binary)
        if adjusted or spike
        else (Design([], counts.T.copy(), data.target.kind), values)
    )
    columns, centres, scales = all_columns(x + line.offset)
    rows = FpDesign(base.matrix(), base.unequal, columns, base.counts, base.kind, slopes == "unequal")
    if base.blocks and base.fit().trouble == "separation" and not base.smoothed(any_bin=True).fit().trouble:
        # A zero cell of another term must not stop this one's tests.
        base = base.smoothed(any_bin=True)
        rows = replace(rows, counts=base.counts)
    if base.blocks and (null := base.fit()).trouble:
        raise WoeError(trouble_text(null, [base.owners[column - 1].name for column in null.culprits]))
    # Through two values every curve is a line.
    curved = len(values) > 2
    fits, bounds = search(rows, x + line.offset, [*FP1, *FP2] if curved else [LINEAR])
    best = [(), LINEAR, *(best_of(fits, family) if curved else LINEAR for family in (FP1, FP2))]
    each = len(data.target.splits) if slopes == "unequal" else 1
    df = (2 * each + 2, each + 2, each + 1) if curved else (each, 0, 0)
    df = (df[0] + each * spike, df[1], df[2])
    # The curves are drawn for the positive values.
    sizes = base.counts.sum(axis=0) * (rows.base[-1] == 0 if spike else 1)
    baseline = rows.base @ sizes / sizes.sum()
    zeros = (data.count(line.cells)[line.cells.missing - 1] @ factors) * spike
    notes = _notes(len(values), float(data.totals @ factors - counts.sum() - zeros))
    gain = 0.0
    if curved and (least := least_offset(values)) < line.offset:
        gain = fits[best[-1]].deviance - _best_single_power(rows, x + least)
    families = dict(zip(FAMILIES, best, strict=True))
    return Transform(
        line,
        slopes,
        alpha,
        families,
        df,
        float(counts.sum()),
        notes,
        fits,
        bounds,
        centres,
        scales,
        baseline,
        -logit_shift(factors),
        gain,
        spike_fits(rows, line, x, best[1:], each) if spike else None,
    )


def _best_single_power(rows: FpDesign, shifted: Floats) -> float:
    fits = search(replace(rows, columns=all_columns(shifted)[0]), shifted, FP1)[0]
    return fits[best_of(fits, FP1)].deviance


def _check_usable(
    data: Dataset, line: Curve, values: Floats, totals: Floats, adjusted: Sequence[Effect]
) -> None:
    name = line.predictor
    if len(values) < 2:
        raise WoeError(f"{name!r} has only one ordinary value, so it has no curve. Bin it instead.")
    if absent := [level for level, total in zip(data.target.levels, totals, strict=True) if not total]:
        raise WoeError(f"Where {name!r} has a value, no row has the target {listed(absent)}. Bin it instead.")
    if any(effect.term.predictor == name for effect in adjusted):
        raise WoeError(f"{name!r} cannot be adjusted for itself. Take it out of adjust_for.")


def _notes(distinct: int, rows_left_out: float) -> tuple[str, ...]:
    notes = {
        2: "With two values every curve is a line, so only the line is tested.",
        3: "With three values every FP2 fits alike, and the tests are conservative. Bins serve better.",
    }
    said = [notes[distinct]] if distinct in notes else []
    if rows := round(rows_left_out, 4):
        said.append(f"{counted(rows, 'row')} with a missing or special value left out of the tests.")
    return tuple(said)
