"""What every engine does for a `Dataset`. Everything above works on the tables of counts that it returns."""

from collections.abc import Collection, Mapping
from typing import Protocol

import pandas as pd

from woe_core.data.classing import Classing
from woe_core.data.columns.roles import Role
from woe_core.data.lookup.cells import Cells, Intervals, Levels
from woe_core.data.rows.holdout import RandomSplit
from woe_core.data.rows.weighting import WeightSums
from woe_core.stats.counts import Counts
from woe_core.values.dates import Period


class Counter(Protocol):
    """Over the rows that have a target and a weight above 0. Counts are by cell and target level."""

    @property
    def totals(self) -> Counts: ...

    @property
    def weight_sums(self) -> WeightSums: ...

    @property
    def unlabelled(self) -> "Counter | None":
        """The rows with a blank or indeterminate target, as if that had one level. None if there are none."""

    @property
    def blank_targets(self) -> int: ...

    @property
    def indeterminates(self) -> int: ...

    @property
    def columns(self) -> Collection[str]: ...

    def count(self, cells: Cells) -> Counts: ...

    def count_by_period(self, cells: Cells, date: str, period: Period) -> tuple[Counts, list[str]]:
        """By cell, period and target level, and the periods' names. Rows without a date are left out."""

    def levels(self, column: str, role: Role) -> tuple[Levels, Counts]: ...

    def intervals(
        self, column: str, special: tuple[str, ...], classing: Classing
    ) -> tuple[Intervals, Counts]: ...

    def spellings(self, column: str) -> list[list[str]]:
        """The column's levels grouped by meaning."""

    def count_ahead(self, roles: Mapping[str, Role], classing: Classing) -> None:
        """A hint that all these columns will be asked for."""

    def drawn(self, size: int, seed: int) -> tuple[pd.DataFrame, str | None] | None:
        """Rows for a model and the name of their weight; None if all rows are in memory anyway."""

    def split(self, draw: RandomSplit) -> tuple["Counter", "Counter", RandomSplit]:
        """Training rows, a random holdout, and the draw with all that it settled."""

    def split_by(self, column: str, holdout: tuple[str, ...]) -> tuple["Counter", "Counter"]: ...

    def split_at(self, column: str, first_day: pd.Timestamp) -> tuple["Counter", "Counter"]: ...
