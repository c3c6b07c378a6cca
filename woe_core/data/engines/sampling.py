"""This module draws the sample that a model is fitted on, where the rows stay in DuckDB or Spark."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from woe_core.data.engines.grouping import RowSelection
from woe_core.data.engines.table import DRAWS, numbered_draw
from woe_core.data.rows.holdout import row_hashes
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError
from woe_core.stats.counts import Indices
from woe_core.values.parsing import as_numbers

DEFAULT_SAMPLE_SIZE = 100_000

# A stratum is one target level: its spellings in the engine, its number of rows, and their total weight.
Stratum = tuple[list[str], int, float]

_LEAST_SHARE = 0.05


def allot_sample_sizes(rows: Indices, size: int) -> Indices:
    """Return how many rows to draw of each target level, given each level's rows and the size of the sample.

    The numbers are in proportion, but a rare level gets 5% of the sample (less if there are over ten levels), or all
    the rows that it has.
    """
    floors = np.minimum(rows, max(1, int(size * min(_LEAST_SHARE, 0.5 / len(rows)))))
    rare = np.zeros(len(rows), dtype=bool)
    while True:
        shares = np.where(rare, floors, (size - floors[rare].sum()) * rows / rows[~rare].sum())
        if not (short := ~rare & (shares < floors)).any():
            return np.diff(np.round(np.cumsum([0, *shares]))).astype(np.intp)
        rare |= short


def draw_stratified_sample(
    selection: RowSelection, target: Target, strata: Sequence[Stratum], size: int, seed: int
) -> tuple[pd.DataFrame, str | None]:
    """Draw a sample that is stratified by the target. Return its rows, and the name of their weight column.

    A table of at most `size` rows is taken whole, with the weights that it has. Otherwise the rows get sampling
    weights, which give each target level its share of the table. These add up to the number of rows drawn, or to
    Kish's effective number if the table is itself weighted.
    """
    table = selection.table
    rows = np.array([stratum[1] for stratum in strata])
    sample_sizes = rows if rows.sum() <= size else allot_sample_sizes(rows, size)
    # With six standard deviations to spare, each level draws enough.
    limits = [
        math.ceil(min(1, (sample_size + 6 * math.sqrt(sample_size) + 20) / max(level_rows, 1)) * DRAWS)
        for sample_size, level_rows in zip(sample_sizes, rows, strict=True)
    ]
    cases = " ".join(
        f"WHEN {table.among(selection.outcome, stratum[0])} THEN {limit}"
        for stratum, limit in zip(strata, limits, strict=True)
    )
    draw_sql = numbered_draw(f"sample {seed}")
    candidates, order = table.rows_where(
        f"{selection.counted_rows} AND {draw_sql} < CASE {cases} ELSE 0 END", draw_sql
    )
    frame = table.frame_of(candidates)
    frame = frame.iloc[np.lexsort((row_hashes(frame), order))]
    codes = target.encode(frame[target.name])
    kept = pd.Series(codes).groupby(codes).cumcount().to_numpy() < sample_sizes[codes]
    frame = frame[kept].reset_index(drop=True)
    codes = codes[kept]
    if ((np.bincount(codes, minlength=len(rows)) == 0) & (rows > 0)).any():
        raise WoeError(
            f"The sample of {table.name} lacks a target level. Choose a larger sample or another seed."
        )
    if rows.sum() <= size:
        return frame, selection.weight
    weights = (
        as_numbers(frame[selection.weight])[0].astype(float) if selection.weight else np.ones(len(frame))
    )
    sums, squares = (np.bincount(codes, weights**power, len(rows)) for power in (1, 2))
    totals = np.array([stratum[2] for stratum in strata])
    present = sums > 0
    effective = (sums[present] ** 2 / squares[present]).sum()
    name = selection.weight or max(table.columns, key=len) + "_weight"
    frame[name] = weights * totals[codes] / sums[codes] * effective / totals.sum()
    return frame, name
