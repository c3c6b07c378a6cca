"""Tables that compare results of `fsp`: across predictors, against bins, and with equal against unequal slopes.

"The rows of the tests" are the rows that `fsp` used, where the predictor is neither missing nor special. `adjusted`
are the other terms that are in every model compared.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals
from woe_core.errors import WoeError
from woe_core.fitting.comparisons import slope_tests_for_blocks
from woe_core.fitting.design import TermColumns, centre
from woe_core.models.curve import LINEAR, Powers
from woe_core.models.terms import Dummies, Effect
from woe_core.progress import Progress
from woe_core.stats.counts import ratio
from woe_core.threads import map_on_threads
from woe_core.transforms.fsp import ordinary_rows
from woe_core.transforms.fsp_result import Transform

_COLUMNS = [
    "choice",
    "formula",
    "offset",
    "null",
    "linear",
    "fp1",
    "fp2",
    "p_null",
    "p_linear",
    "p_fp1",
    "note",
]


def select_transforms(
    names: Sequence[str], select: Callable[[str], Transform], progress: Progress | None = None
) -> dict[str, Transform | str]:
    """Run `select` on each predictor, on threads, and return by name its result or the message of its `WoeError`."""

    def attempt(name: str) -> Transform | str:
        try:
            return select(name)
        except WoeError as error:
            return str(error)

    return dict(zip(names, map_on_threads(attempt, names, progress), strict=True))


def overview(found: Mapping[str, Transform | str]) -> pd.DataFrame:
    """Return a table with a row for each predictor: its choice, formula, offset, deviances, p values and warnings.

    A predictor that has a message in place of a result gets only that message, as its note.
    """

    def row(result: Transform | str) -> list[object]:
        if isinstance(result, str):
            return ["", "", *[np.nan] * 8, result]
        figures = [*result.deviances.values(), *result.tests["p_value"][:3]]
        return [
            result.choice,
            result.formula_with("x"),
            result.offset,
            *figures,
            " ".join(result.warnings),
        ]

    return pd.DataFrame(map(row, found.values()), pd.Index(list(found), name="predictor"), _COLUMNS)


def share_of_zeros(data: Dataset, predictor: str) -> float:
    """Return the share of zeros among the values that are neither missing nor special, if they could be a spike.

    They could if 0 is the least of more than two distinct values. Otherwise the result is 0.
    """
    values, counts = data.distinct_values(predictor)
    return float(counts[0].sum() / counts.sum()) if len(values) > 2 and values[0] == 0 else 0.0


def binned_rival(
    data: Dataset, result: Transform, binning: Binning, adjusted: Sequence[Effect]
) -> tuple[float, int, pd.DataFrame]:
    """Fit dummies for the bins on the rows of the tests, as a rival to the curves of `result`.

    Returns:
        The fit's deviance, the number of the dummies' parameters, and a table of each interval's fitted log odds in
            each equation, with the terms adjusted for at their means.
    """
    effects = [*adjusted, Effect(binning.predictor, Dummies(binning), result.slopes == "unequal")]
    design, _ = ordinary_rows(data, result.line, effects)
    # Drop the indicator of zero that `ordinary_rows` adds for a spike, because the bins get none.
    design = replace(design, blocks=design.blocks[: len(effects)])
    fit = design.fit()
    span = design.spans[-1]
    assert isinstance(binning.cells, Intervals)
    means = ratio(design.matrix() @ design.counts.sum(axis=0), design.counts.sum())
    level = means[: span.start] @ fit.coefficients[: span.start] + result.to_population
    logits = level + design.blocks[-1].table.T @ fit.coefficients[span]
    rows = [
        (j, lower, upper, value)
        for (lower, upper), number in zip(binning.cells.bounds, binning.bin_of, strict=False)
        for j, value in enumerate(logits[number])
    ]
    return (
        fit.deviance,
        design.parameters(fit, span),
        pd.DataFrame(rows, columns=["equation", "lower", "upper", "logit"]),
    )


def comparison(result: Transform, equations: int, rival: tuple[float, int] | None) -> pd.DataFrame:
    """Return a table that compares the best curve of each family and the bins by AIC.

    Each model is charged for its coefficients, and a fractional polynomial also for its powers.

    Args:
        result: the result of `fsp`.
        equations: the number of the model's equations, which is one fewer than the target's levels.
        rival: the deviance and the parameters of the bins, from `binned_rival`, or None to leave the bins out.
    """
    slopes_per_column = equations if result.slopes == "unequal" else 1
    rows = [
        (
            family,
            result.formula_of(powers, "x"),
            result.deviances[family],
            len(powers) * (slopes_per_column + (powers != LINEAR))
            + slopes_per_column * bool(powers and result.spike_fits),
        )
        for family, powers in result.best.items()
    ]
    table = pd.DataFrame(
        [*rows, *([("bins", "", *rival)] if rival else [])], columns=["model", "formula", "deviance", "df"]
    )
    return table.assign(aic=table["deviance"] + 2 * (table["df"] + equations)).set_index("model")


def slopes_test(
    data: Dataset, result: Transform, powers: Powers, adjusted: Sequence[Effect]
) -> "pd.Series[float]":
    """Test equal against unequal slopes for the curve with these powers, on the rows of the tests."""
    design, x = ordinary_rows(data, result.line, adjusted)
    curve = replace(result.line, powers=powers, flagged=())
    table = curve.at(x)
    block = TermColumns(Effect(curve.predictor, curve, False), table, None, *centre(table))
    return slope_tests_for_blocks(replace(design, blocks=[*design.blocks, block]), [block]).iloc[0]
