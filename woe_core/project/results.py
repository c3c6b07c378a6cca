"""The results of a project's decisions, as values that a project file can hold without the rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.rows.holdout import RandomSplit
from woe_core.formulas.formula import Formula
from woe_core.models.curve import Curve
from woe_core.models.development import Development
from woe_core.models.model import Model
from woe_core.models.policy import Policy
from woe_core.pickling import PicklesFieldsOnly
from woe_core.project.report_tables import PredictorTable, ReportTable

Cell = bool | int | float | str | None
TableName = TypeVar("TableName", ReportTable, PredictorTable)
# This maps each table's name to a function that works it out, or that returns None if the table does not apply.
TableMakers = dict[TableName, Callable[[], pd.DataFrame | None]]


@dataclass(frozen=True)
class StoredTable:
    """A stored table is a DataFrame as plain values, which can be written as JSON."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "StoredTable":
        """Convert a DataFrame. Its index becomes columns unless it is a single unnamed one, and NaN becomes None."""
        frame = frame.reset_index(drop=frame.index.names == [None])
        cells = frame.astype(object).where(frame.notna(), None)
        return cls(tuple(map(str, frame.columns)), tuple(map(tuple, cells.to_numpy().tolist())))

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.rows), columns=list(self.columns))


@dataclass(frozen=True)
class Results(PicklesFieldsOnly):
    """These are the results that were current when the project was saved.

    Outdated bins and an outdated model are left out, and `remarks` say so.
    """

    binnings: tuple[Binning, ...] = ()
    curves: tuple[Curve, ...] = ()
    model: Model | None = None
    remarks: tuple[str, ...] = ()
    # The predictors whose bins are outdated. The name is that of format 1.
    void: tuple[str, ...] = ()
    single_precision: tuple[str, ...] = ()
    tables: Mapping[ReportTable, StoredTable] = field(default_factory=dict)
    # This is the card's policy, such as its grades and cut-off, as the project's rules gave it on the rows.
    policy: Policy | None = None
    # This is what the card saw at development, which monitoring compares later rows with.
    development: Development | None = None
    target_formula: Formula | None = None
    holdout_draw: RandomSplit | None = None
    by_predictor: Mapping[str, Mapping[PredictorTable, StoredTable]] = field(default_factory=dict)
    # For a target that is defined by its values, these are all that its column had, so that a new one is noticed.
    target_values: tuple[str, ...] = ()

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Give the tables' names their types. Releases up to 2.0 pickled them as plain text."""
        return state | {
            "tables": {ReportTable(name): table for name, table in state["tables"].items()},
            "by_predictor": {
                predictor: {PredictorTable(name): table for name, table in tables.items()}
                for predictor, tables in state.get("by_predictor", {}).items()
            },
        }
