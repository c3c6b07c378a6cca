"""This module reads and checks weights, and tells their two kinds apart.

A frequency adds information. A sampling weight only says how many of the population a row stands for.
"""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from woe_core.errors import WoeError, check_option, check_range
from woe_core.stats.counts import Counts, Floats, ratio
from woe_core.values.column_info import without_user_missing
from woe_core.values.columns import get_column
from woe_core.values.parsing import as_numbers
from woe_core.wording import counted

WeightKind = Literal["frequency", "sampling"]

_MOST_CELLS_A_ROW = 10
_COUNT_NAME = re.compile(r"^(n|num|cnt)$|count|freq", re.IGNORECASE)
_FEWEST_ROWS_TO_JUDGE = 20


@dataclass(frozen=True, eq=False)
class WeightSums:
    """This holds, for each target level, the number of rows, the sum of their weights, and the sum of the squares."""

    rows: Floats
    sums: Floats
    squares: Floats

    @property
    def are_equal_within_levels(self) -> bool:
        """Return whether all rows of the same target level have the same weight."""
        return bool(np.allclose(self.sums**2, self.rows * self.squares, rtol=1e-9, atol=0))

    @property
    def are_all_equal(self) -> bool:
        """Return whether all rows have the same weight."""
        return bool(
            np.isclose(self.sums.sum() ** 2, self.rows.sum() * self.squares.sum(), rtol=1e-12, atol=0)
        )

    @property
    def per_effective_row(self) -> Floats:
        """Return each level's total weight divided by Kish's effective number of its rows."""
        overall = float(ratio(self.squares.sum(), self.sums.sum(), 1.0))
        if self.are_equal_within_levels:
            return ratio(self.sums, self.rows, overall)
        return ratio(self.squares, self.sums, overall)


def read_weights(frame: pd.DataFrame, name: str | None) -> Floats | None:
    """Return the weight column as floats, or None if no column is named.

    Weights that are negative, blank or infinite are refused, and so is a column that is 0 in every row.
    """
    if name is None:
        return None
    weights = as_numbers(without_user_missing(get_column(frame, name)))[0].astype(float)
    for fault, rows in (
        ("negative", weights < 0),
        ("blank", np.isnan(weights)),
        ("infinite", np.isinf(weights)),
    ):
        if rows.any():
            raise WoeError(
                f"The weight {name!r} is {fault} in {counted(int(rows.sum()), 'row')}, first in row "
                f"{rows.argmax() + 1:,}. Give each row 0 or more."
            )
    if len(weights) and not weights.any():
        raise WoeError(f"The weight {name!r} is 0 in every row. Choose another column, or none.")
    return weights


def check_weighting(kind: WeightKind, weight: str | None, population_rate: float | None) -> None:
    """Refuse a description of the sample that cannot be right.

    Args:
        kind, weight, population_rate: as `Dataset` takes them.
    """
    check_option("weight_kind", kind, WeightKind)
    if kind == "sampling" and weight is None:
        raise WoeError(
            "weight_kind is 'sampling', but no weight is named. Name its column, or give population_rate."
        )
    if population_rate is not None:
        check_range("population_rate", population_rate, 1e-9, 1 - 1e-9)


def population_factors(totals: Counts, rate: float | None) -> Floats:
    """Return the factor for each target level that gives a sample the population's event rate.

    Events keep their number, as they are seldom sampled.

    Args:
        totals: the total weight of each target level, the event first.
        rate: the population's share of events, if it is known.
    """
    if rate is None or not totals.all():
        return np.ones(len(totals))
    return np.array([1, totals[0] * (1 - rate) / (totals[1] * rate)])


def doubt_about_frequencies(weights: WeightSums) -> str:
    """Return a phrase that says why the weights are unlikely to be frequencies, or "" if they may well be."""
    rows = weights.rows.sum()
    total = weights.sums.sum()
    if rows < _FEWEST_ROWS_TO_JUDGE or (weights.are_all_equal and np.isclose(total, rows)):
        return ""
    if weights.are_all_equal:
        return f"is {total / rows:g} in every row"
    if weights.are_equal_within_levels:
        return "depends on the target alone"
    return f"adds up to only {total:,.4g} in {rows:,.0f} rows" if total < rows / 2 else ""


def find_count_column(frame: pd.DataFrame) -> str | None:
    """Return the name of the column of frequencies if this seems to be a table of counts, or else None.

    A table of counts has a row for each combination of a few levels.
    """
    for name in (str(name) for name in frame.columns if _COUNT_NAME.search(str(name))):
        counts, others = frame[name], frame.drop(columns=name)
        if counts.dtype.kind not in "iu" or counts.min() < 0 or counts.mean() < 2 or others.empty:
            continue
        if _is_cross_table(others):
            return name
    return None


def _is_cross_table(keys: pd.DataFrame) -> bool:
    """Return whether the columns have few levels, and no combination of them occurs twice.

    A table of single cases fails within its first few columns, so the rest are not read.
    """
    cells = 1
    for _, series in keys.items():
        levels = series.nunique()
        cells *= levels + series.hasnans
        if levels > len(keys) / 2 or cells > _MOST_CELLS_A_ROW * len(keys):
            return False
    return not keys.duplicated().any()


def guess_weight_kind(name: str, weights: Floats, sums: WeightSums) -> WeightKind:
    """Guess whether a column holds frequencies or sampling weights.

    Frequencies are whole numbers, and either are named as counts or vary as counts do.

    Args:
        name: the name of the weight's column.
        weights: its values, or a sample of them.
        sums: the sums of the weights over all rows.
    """
    if doubt_about_frequencies(sums) or (weights != np.floor(weights)).any():
        return "sampling"
    if _COUNT_NAME.search(name):
        return "frequency"
    # A sampling design has a few strata, each of many rows.
    return "sampling" if len(np.unique(weights)) ** 2 * _FEWEST_ROWS_TO_JUDGE <= len(weights) else "frequency"
