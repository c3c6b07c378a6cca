"""Exporting the chosen transforms: a table of their formulas, and the transformed columns.

A transform is a `Curve`: a line or a fractional polynomial of a numeric predictor, with a column for each power.
"""

from collections.abc import Iterable

import pandas as pd

from woe_core.models.curve import Curve


def formula_table(curves: Iterable[Curve]) -> pd.DataFrame:
    """Return a table with a row for each transformed column, giving its formula and what is needed to apply it.

    Before the formula is applied, x is clipped to `lowest` and `highest`, and a missing or special x is replaced by
    `median`.
    """
    rows = [
        (
            curve.predictor,
            column,
            formula,
            power,
            curve.offset,
            curve.low,
            curve.high,
            curve.median,
            ", ".join(curve.cells.special),
        )
        for curve in curves
        for column, formula, power in zip(_column_names(curve), curve.formulas, curve.powers, strict=True)
    ]
    return pd.DataFrame(
        rows,
        columns=[
            "predictor",
            "column",
            "formula",
            "power",
            "offset",
            "lowest",
            "highest",
            "median",
            "special",
        ],
    )


def _column_names(curve: Curve) -> list[str]:
    return [f"{curve.predictor}_fp_{place + 1}" for place in range(len(curve.powers))]


def transformed_columns(frame: pd.DataFrame, curves: Iterable[Curve]) -> pd.DataFrame:
    """Return the transformed values of the rows of `frame`, in columns named like age_fp_1 and age_fp_2."""
    pairs = (zip(_column_names(curve), curve.columns(*curve.values(frame)), strict=False) for curve in curves)
    return pd.DataFrame({name: column for pair in pairs for name, column in pair}, index=frame.index)
