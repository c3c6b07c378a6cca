"""The rows that a model is fitted on, where all of them do not fit in memory."""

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

# A target level's spellings in the engine, its rows, and their weight.
Stratum = tuple[list[str], int, float]

_LEAST_SHARE = 0.05


def allotted(rows: Indices, size: int) -> Indices:
    """In proportion, but a rare level gets 5% of the sample, or all the rows that it has."""
    floors = np.minimum(rows, max(1, int(size * min(_LEAST_SHARE, 0.5 / len(rows)))))
    rare = np.zeros(len(rows), dtype=bool)
    while True:
        shares = np.where(rare, floors, (size - floors[rare].sum()) * rows / rows[~rare].sum())
        if not (short := ~rare & (shares < floors)).any():
            return np.diff(np.round(np.cumsum([0, *shares]))).astype(np.intp)
        rare |= short


def stratified(
    selection: RowSelection, target: Target, strata: Sequence[Stratum], size: int, seed: int
) -> tuple[pd.DataFrame, str | None]:
    """The rows, and the name of their weight. A table of at most `size` rows is taken whole, with its own weights.

    Else they are sampling weights, which give each target level its share of the table. They add up to the number of
    rows drawn, or to Kish's effective number if the table has weights of its own.
    """
    table = selection.table
    rows = np.array([stratum[1] for stratum in strata])
    wanted = rows if rows.sum() <= size else allotted(rows, size)
    # With six standard deviations to spare, each level draws enough.
    limits = [
        math.ceil(min(1, (n + 6 * math.sqrt(n) + 20) / max(of, 1)) * DRAWS)
        for n, of in zip(wanted, rows, strict=True)
    ]
    cases = " ".join(
        f"WHEN {table.among(selection.outcome, own[0])} THEN {limit}"
        for own, limit in zip(strata, limits, strict=True)
    )
    drawn = numbered_draw(f"sample {seed}")
    found, order = table.rows_where(f"{selection.counted_rows} AND {drawn} < CASE {cases} ELSE 0 END", drawn)
    frame = table.frame_of(found)
    frame = frame.iloc[np.lexsort((row_hashes(frame), order))]
    codes = target.encode(frame[target.name])
    kept = pd.Series(codes).groupby(codes).cumcount().to_numpy() < wanted[codes]
    frame = frame[kept].reset_index(drop=True)
    codes = codes[kept]
    if ((np.bincount(codes, minlength=len(rows)) == 0) & (rows > 0)).any():
        raise WoeError(
            f"The sample of {table.name} lacks a target level. Choose a larger sample or another seed."
        )
    if rows.sum() <= size:
        return frame, selection.weight
    own = as_numbers(frame[selection.weight])[0].astype(float) if selection.weight else np.ones(len(frame))
    sums, squares = (np.bincount(codes, own**power, len(rows)) for power in (1, 2))
    totals = np.array([stratum[2] for stratum in strata])
    present = sums > 0
    effective = (sums[present] ** 2 / squares[present]).sum()
    name = selection.weight or max(table.columns, key=len) + "_weight"
    frame[name] = own * totals[codes] / sums[codes] * effective / totals.sum()
    return frame, name
