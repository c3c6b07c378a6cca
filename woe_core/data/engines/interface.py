"""This module states what every engine does for a `Dataset`. All higher layers work on the counts that it returns.

A cell is an interval or level of a predictor, one of its special codes, or its missing or unseen values.
"""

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
    """A counter counts the rows that have a target and a weight above 0. Counts are by cell and target level."""

    @property
    def totals(self) -> Counts:
        """Return the total weight of each target level."""

    @property
    def weight_sums(self) -> WeightSums:
        """Return each target level's number of rows, sum of weights, and sum of squared weights."""

    @property
    def unlabelled(self) -> "Counter | None":
        """Return a counter of the rows with a blank or indeterminate target, or None if there are none.

        It counts them as if the target had one level.
        """

    @property
    def blank_targets(self) -> int:
        """Return the number of rows that are left out because their target is blank."""

    @property
    def indeterminates(self) -> int:
        """Return the number of rows that are left out as neither events nor non-events."""

    @property
    def columns(self) -> Collection[str]:
        """Return the names of all of the table's columns."""

    def count(self, cells: Cells) -> Counts:
        """Return the weighted counts, with a row for each cell and a column for each target level."""

    def count_by_period(self, cells: Cells, date: str, period: Period) -> tuple[Counts, list[str]]:
        """Return the counts by cell, period and target level, and the periods' names. Undated rows are left out."""

    def levels(self, column: str, role: Role) -> tuple[Levels, Counts]:
        """Return the levels of a categorical column in order, and the counts by cell and target level."""

    def intervals(
        self, column: str, special: tuple[str, ...], classing: Classing
    ) -> tuple[Intervals, Counts]:
        """Cut a numeric column into fine classes, and return them with the counts by cell and target level."""

    def spellings(self, column: str) -> list[list[str]]:
        """Return the column's levels grouped by meaning, with each group's commonest spelling first."""

    def count_ahead(self, roles: Mapping[str, Role], classing: Classing) -> None:
        """Take note that all these columns will be asked for, so that they can be counted together."""

    def drawn(self, size: int, seed: int) -> tuple[pd.DataFrame, str | None] | None:
        """Return a sample for a model and the name of its weight column, or None if all rows are in memory anyway."""

    def split(self, draw: RandomSplit) -> tuple["Counter", "Counter", RandomSplit]:
        """Return the training rows, a random holdout, and the draw with any key and limits that it settled."""

    def split_by(self, column: str, holdout: tuple[str, ...]) -> tuple["Counter", "Counter"]:
        """Return the training rows and the holdout, whose rows have one of these values in the column."""

    def split_at(self, column: str, first_day: pd.Timestamp) -> tuple["Counter", "Counter"]:
        """Return the training rows and the holdout, whose rows are dated `first_day` or later."""
