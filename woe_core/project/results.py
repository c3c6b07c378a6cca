"""What a project's decisions gave on its rows, as values that outlast the rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.rows.holdout import RandomSplit
from woe_core.formulas.formula import Formula
from woe_core.models.curve import Curve
from woe_core.models.development import Development
from woe_core.models.model import Model
from woe_core.models.policy import Policy
from woe_core.project.report_tables import PredictorTable, ReportTable

Cell = bool | int | float | str | None
TableName = TypeVar("TableName", ReportTable, PredictorTable)
# Tables by name, each worked out when it is called. One that does not apply gives None.
TableMakers = dict[TableName, Callable[[], pd.DataFrame | None]]


@dataclass(frozen=True)
class StoredTable:
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "StoredTable":
        frame = frame.reset_index(drop=frame.index.names == [None])
        cells = frame.astype(object).where(frame.notna(), None)
        return cls(tuple(map(str, frame.columns)), tuple(map(tuple, cells.to_numpy().tolist())))

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.rows), columns=list(self.columns))


@dataclass(frozen=True)
class Results:
    """Only what stands: no outdated bins, and no model that is outdated. `remarks` tell of what does not."""

    binnings: tuple[Binning, ...] = ()
    curves: tuple[Curve, ...] = ()
    model: Model | None = None
    remarks: tuple[str, ...] = ()
    # The predictors whose bins are outdated. The name is that of format 1.
    void: tuple[str, ...] = ()
    single_precision: tuple[str, ...] = ()
    tables: Mapping[ReportTable, StoredTable] = field(default_factory=dict)
    # The card's, as the project's rules gave it on the rows.
    policy: Policy | None = None
    # What monitoring needs besides the card.
    development: Development | None = None
    target_formula: Formula | None = None
    holdout_draw: RandomSplit | None = None
    by_predictor: Mapping[str, Mapping[PredictorTable, StoredTable]] = field(default_factory=dict)
    # Of a target that is defined by its values: all that its column had, so that a new one can be told.
    target_values: tuple[str, ...] = ()
