"""The function selection procedure (FSP), which drops a numeric predictor, keeps it linear, or transforms it.

The transforms are fractional polynomials of one power (FP1) or two (FP2). An *ordinary* value is one that is neither
missing nor special. A *spike* is a mass of zeros, which gets a 0/1 indicator column. An *effect* is a model term
with its name and its choice of equal or unequal slopes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset, check_dataset, rows_for_model
from woe_core.errors import WoeError, check_option, check_range, warn
from woe_core.fitting.design import Design, TermColumns, trouble_text
from woe_core.fitting.maximum_likelihood import build_design
from woe_core.models.curve import LINEAR, Curve, Shift, least_offset, linear_term
from woe_core.models.terms import Effect, TermLike, build_effects
from woe_core.models.weights import evidence_factors, logit_shift
from woe_core.public import public
from woe_core.stats.counts import Floats
from woe_core.stats.families import Slopes
from woe_core.transforms.class_logits import empirical_logits
from woe_core.transforms.fp_search import FP1, FP2, FpDesign, all_columns, best_powers, search
from woe_core.transforms.fsp_result import FAMILIES, Transform
from woe_core.transforms.spike import spike_fits
from woe_core.wording import counted, listed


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
        data,
        str(predictor),
        alpha,
        slopes,
        build_effects(data, adjust_for, None),
        shift=shift,
        spike=spike,
        for_plot=True,
    )
    warn(result.warnings)
    return result


def ordinary_rows(
    data: Dataset, line: Curve, effects: Sequence[Effect], is_unequal: bool = False
) -> tuple[Design, Floats]:
    """Return the design of `effects` on the rows where x is neither missing nor special, and x on those rows.

    x is the predictor of `line`. The zeros of a spike are among the rows, and their indicator is the design's last
    column. `is_unequal` says whether that indicator has a different slope in each equation.
    """
    x, cells = line.values(data.frame)
    is_zero = (cells == line.zero_cell) & line.spike
    rows = (cells == 0) | is_zero
    design = build_design(data, effects)
    blocks: list[TermColumns] = [block.on(rows) for block in design.blocks]
    if line.spike:
        indicator = replace(line, powers=(), flagged=(line.zero_cell,))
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
    for_plot: bool = False,
) -> Transform:
    """Run the function selection procedure on one predictor, without raising warnings.

    Args:
        data, predictor, alpha, slopes, shift, spike: as for `fsp`.
        adjusted: the effects that are in every model compared.
        keep_thin: give missing and special values an indicator in the resulting term, however few they are.
        for_plot: also work out the observed log odds that the result's `plot` draws.
    """
    check_dataset(data)
    check_range("alpha", alpha, 0, 1)
    slopes = slopes or data.target.family.default_slopes
    check_option("slopes", slopes, Slopes)
    check_option("shift", shift, Shift)
    line, values, counts = linear_term(data, predictor, shift, keep_thin, spike)
    factors = evidence_factors(data)
    by_level = np.multiply(counts.T, factors[:, None], order="C")
    totals = by_level.sum(axis=1)
    _check_usable(data, line, values, totals, adjusted)
    base, x = (
        ordinary_rows(data, line, adjusted, slopes == "unequal" and data.target.supports("unequal_slopes"))
        if adjusted or spike
        else (Design([], by_level, data.target.kind), values)
    )
    shifted = x + line.offset
    columns, centres, scales = all_columns(shifted)
    rows = FpDesign(base.matrix(), base.unequal, columns, base.counts, base.kind, slopes == "unequal")
    if base.blocks and base.fit().trouble == "separation" and not base.smoothed(any_bin=True).fit().trouble:
        # A zero cell of another term must not stop this one's tests.
        base = base.smoothed(any_bin=True)
        rows = replace(rows, counts=base.counts)
    if base.blocks and (null := base.fit()).trouble:
        raise WoeError(trouble_text(null, [base.owners[column - 1].name for column in null.culprits]))
    # Through two values every curve is a line.
    curved = len(values) > 2
    fits, bounds = search(rows, shifted, [*FP1, *FP2] if curved else [LINEAR])
    best = [(), LINEAR, *(best_powers(fits, family) if curved else LINEAR for family in (FP1, FP2))]
    slopes_per_column = len(data.target.splits) if slopes == "unequal" else 1
    df = (
        (2 * slopes_per_column + 2, slopes_per_column + 2, slopes_per_column + 1)
        if curved
        else (slopes_per_column, 0, 0)
    )
    df = (df[0] + slopes_per_column * spike, df[1], df[2])
    # The curves are drawn for the positive values, so a spike's zeros are left out of the other terms' means.
    sizes = base.counts.sum(axis=0) * (rows.base[-1] == 0 if spike else 1)
    baseline = rows.base @ sizes / sizes.sum()
    zeros = (data.count(line.cells)[line.zero_cell] @ factors) * spike
    notes = _notes_on_tests(len(values), float(data.totals @ factors - totals.sum() - zeros))
    gain = 0.0
    if curved and (least := least_offset(values)) < line.offset:
        gain = fits[best[-1]].deviance - _best_fp1_deviance(rows, x + least)
    families = dict(zip(FAMILIES, best, strict=True))
    return Transform(
        line,
        slopes,
        alpha,
        families,
        df,
        float(totals.sum()),
        notes,
        fits,
        bounds,
        centres,
        scales,
        baseline,
        -logit_shift(factors),
        gain,
        spike_fits(rows, line, x, best[1:], slopes_per_column) if spike else None,
        empirical_logits(data, predictor, None if spike else (values, counts))
        if for_plot
        else pd.DataFrame(),
    )


def _best_fp1_deviance(rows: FpDesign, shifted: Floats) -> float:
    """Return the deviance of the best single power of `shifted`, which is x with another offset."""
    fits = search(replace(rows, columns=all_columns(shifted)[0]), shifted, FP1)[0]
    return fits[best_powers(fits, FP1)].deviance


def _check_usable(
    data: Dataset, line: Curve, values: Floats, totals: Floats, adjusted: Sequence[Effect]
) -> None:
    """Raise a `WoeError` if the predictor has one value, its rows lack a target level, or it is adjusted for itself."""
    name = line.predictor
    if len(values) < 2:
        raise WoeError(f"{name!r} has only one ordinary value, so it has no curve. Bin it instead.")
    if absent := [level for level, total in zip(data.target.levels, totals, strict=True) if not total]:
        raise WoeError(f"Where {name!r} has a value, no row has the target {listed(absent)}. Bin it instead.")
    if any(effect.term.predictor == name for effect in adjusted):
        raise WoeError(f"{name!r} cannot be adjusted for itself. Take it out of adjust_for.")


def _notes_on_tests(distinct: int, rows_left_out: float) -> tuple[str, ...]:
    """Return notes on a predictor with only two or three distinct values, and on rows left out of the tests."""
    notes_by_distinct = {
        2: "With two values every curve is a line, so only the line is tested.",
        3: "With three values every FP2 fits alike, and the tests are conservative. Bins serve better.",
    }
    notes = [notes_by_distinct[distinct]] if distinct in notes_by_distinct else []
    if rows := round(rows_left_out, 4):
        notes.append(f"{counted(rows, 'row')} with a missing or special value left out of the tests.")
    return tuple(notes)
