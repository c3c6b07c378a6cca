"""This module handles a record, which is one applicant's values as a dictionary or a Series.

It turns a record into a table of one row, or finds a value's cell (its interval, level or special code) directly,
without the cost of making a table.
"""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.lookup.cells import AnyCells, Intervals, Levels
from woe_core.errors import WoeError
from woe_core.values.columns import check_columns
from woe_core.values.parsing import to_level

Record = Mapping[Any, Any]
# What can be scored is a table of pandas, Polars or Arrow, or one record as a dictionary or a Series.
Scorable = Any

_NUMBERS = (float, int, np.float64, np.int64)


def as_record(rows: Scorable) -> Record | None:
    """Return the input as a mapping from column to value if it is one record, or else None."""
    if isinstance(rows, pd.Series):
        # Iterating the Series itself would widen single precision.
        return dict(zip(rows.index.tolist(), rows.to_numpy(), strict=True))
    return rows if isinstance(rows, Mapping) else None


def scorable_as_frame(rows: Scorable) -> pd.DataFrame:
    """Return a table as it is, and a record as a table of one row."""
    if (record := as_record(rows)) is None:
        check_columns(rows, ())
        frame: pd.DataFrame = rows
        return frame
    if several := [
        name for name, value in record.items() if isinstance(value, list | np.ndarray | pd.Series)
    ]:
        raise WoeError(
            f"A record has one value of {several[0]!r}, not several. For many rows, pass a DataFrame."
        )
    return pd.DataFrame({name: [value] for name, value in record.items()}, index=[0])


class CellFinder:
    """This finds the cell of a plain number, a blank, or a level that is spelled as in training.

    Args:
        cells: the predictor's rule, whose slower `locate` is needed for any other value.
    """

    def __init__(self, cells: AnyCells) -> None:
        self._cells = cells if isinstance(cells, Intervals | Levels) and not cells.formula else None
        self._known: dict[Any, int] = {}
        self._edges: tuple[float, ...] = ()
        if isinstance(cells, Intervals):
            self._known = cells.cell_by_code
            self._edges = cells.edges
        elif isinstance(cells, Levels) and not cells.value_labels and not cells.notation:
            self._known = {level: cell for cell, level in enumerate(cells.levels + cells.special)}

    def cell_of(self, record: Record) -> int | None:
        """Return the cell of the record's value, or None if only the rule's `locate` can tell."""
        cells = self._cells
        if cells is None or cells.column not in record:
            return None
        value = record[cells.column]
        is_number = type(value) in _NUMBERS
        if value is None or (is_number and value != value):
            return cells.missing
        if isinstance(cells, Intervals):
            return (
                self._known.get(float(value), bisect_right(self._edges, float(value))) if is_number else None
            )
        return self._known.get(to_level(value)) if is_number or type(value) is str else None
