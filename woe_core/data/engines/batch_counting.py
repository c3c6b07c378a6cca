"""This module counts intervals on the Arrow batches that an engine streams, which is several times as fast as SQL."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from woe_core.data.lookup.cells import Intervals
from woe_core.errors import WoeError
from woe_core.threads import map_on_threads


def count_batches(
    batches: Iterable[pa.RecordBatch], axes: Sequence[Intervals], outcomes: pa.Array, is_weighted: bool
) -> list[pa.Table]:
    """Count the batches' rows, and return a table of groups for each axis, as a GROUP BY query would give it.

    Each table has the columns outcome, side (True for the holdout), rows, weight and cell. A cell is the number of
    an interval, of a special code or of the missing values.

    Args:
        batches: their columns are the outcome, the side and the weight, and then one for each axis.
        axes: the intervals of each column that is counted.
        outcomes: every value that the outcome has.
        is_weighted: whether the weights are other than 1.
    """
    groups = 2 * len(outcomes)
    rows = [np.zeros(axis.size * groups, dtype=np.intp) for axis in axes]
    weights = [np.zeros(axis.size * groups) for axis in axes]
    for batch in batches:
        outcome = pc.index_in(batch.column(0), outcomes)
        if outcome.null_count:
            raise WoeError("The table's rows changed between two passes. Open it again, once it is still.")
        group = 2 * outcome.to_numpy() + batch.column(1).to_numpy(zero_copy_only=False)
        weight = batch.column(2).to_numpy(zero_copy_only=False) if is_weighted else None

        def count_axis(
            place: int,
            batch: pa.RecordBatch = batch,
            group: np.ndarray = group,
            weight: np.ndarray | None = weight,
        ) -> None:
            flat = axes[place].of_numbers(batch.column(3 + place).to_numpy(zero_copy_only=False))
            flat *= groups
            flat += group
            rows[place] += np.bincount(flat, minlength=len(rows[place]))
            if weight is not None:
                weights[place] += np.bincount(flat, weight, len(rows[place]))

        map_on_threads(count_axis, range(len(axes)), None)
    tables = []
    for axis_rows, axis_weights in zip(rows, weights, strict=True):
        filled = np.flatnonzero(axis_rows)
        cells, group = np.divmod(filled, groups)
        sums = axis_weights[filled] if is_weighted else axis_rows[filled].astype(float)
        columns = [outcomes.take(group // 2), group % 2 == 1, axis_rows[filled], sums, cells]
        tables.append(pa.table(columns, ["outcome", "side", "rows", "weight", "cell"]))
    return tables
