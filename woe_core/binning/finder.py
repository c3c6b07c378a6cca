"""This module finds the bin of each row of a table. It needs no outcomes, and works without any training counts.

A cell is the smallest unit into which a predictor's values are sorted, and a bin is a group of cells. The last two
cells are for missing values, and for levels that training did not have ("unseen"). Bins count from 0 here, and from 1
in messages.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from woe_core.binning.layout import BinLayout
from woe_core.data.lookup.cells import Intervals
from woe_core.data.lookup.input_checks import InputFinding, NewValues, Spread
from woe_core.errors import WoeError
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats, Indices
from woe_core.wording import counted

# The rule for missing or unseen values while no training rows share their bin: they get WOE 0, get the WOE of the
# worst bin, or raise an error.
Fallback = Literal["zero", "worst", "error"]


@dataclass(frozen=True, eq=False)
class BinFinder(PicklesFieldsOnly):
    """A finder gives each row the bin whose WOE or points it gets, and notices rows unlike those of training.

    Attributes:
        layout: what each bin holds.
        fallbacks: the rule of the missing or the unseen cell, where one is in force.
        worst: the bin that the rule "worst" sends rows to.
        training_rows: the training rows in each cell, if they are known.
        set_by_hand: the bins whose WOE is set by hand.
        had_missing: whether the counts of training have missing values.
    """

    layout: BinLayout
    fallbacks: Mapping[int, Fallback] = field(default_factory=dict)
    worst: int = 0
    training_rows: Floats | None = None
    had_missing: bool = True
    set_by_hand: tuple[int, ...] = ()

    @cached_property
    def bin_index(self) -> Indices:
        """Return the bin whose WOE each cell gets. It differs from the layout's only under the rule "worst"."""
        bin_index = np.array(self.layout.bin_of, dtype=np.intp)
        bin_index[[cell for cell, rule in self.fallbacks.items() if rule == "worst"]] = self.worst
        return bin_index

    @property
    def refused_cells(self) -> list[int]:
        """Return the cells whose rule is "error". A row in one of them gets no bin."""
        return [cell for cell, rule in self.fallbacks.items() if rule == "error"]

    @property
    def unknown_cells(self) -> dict[int, str]:
        """Return the cells for values that training did not have, each with a description for messages."""
        cells = self.layout.cells
        unknown = {} if self.had_missing else {cells.missing: "a missing value not seen in training"}
        if not isinstance(cells, Intervals):
            unknown[cells.unseen] = "a level not seen in training"
        return unknown

    def locate(self, frame: pd.DataFrame) -> tuple[Indices, Indices]:
        """Return each row's bin, and the number of rows in each cell."""
        cells, rows = self.cells_of(frame)
        return self.bin_index.take(cells), rows

    def cells_of(self, frame: pd.DataFrame) -> tuple[Indices, Indices]:
        """Return each row's cell, and the number of rows in each cell.

        A missing or unseen value whose rule is "error" raises a `WoeError`.
        """
        cells = self.layout.cells.locate(frame)
        rows = np.bincount(cells, minlength=self.layout.cells.size)
        for cell in self.refused_cells:
            if rows[cell]:
                raise WoeError(
                    f"{self.layout.predictor!r} has {self.unknown_cells.get(cell, 'a missing value')} in "
                    f"{counted(rows[cell], 'row')}, first in row {(cells == cell).argmax() + 1:,}, and its rule for "
                    "that is an error. Correct it, or choose a bin."
                )
        return cells, rows

    def findings(self, rows: Indices) -> list[InputFinding]:
        """Return the findings that compare new rows with the training rows: their new values, and their spread.

        Args:
            rows: the number of new rows in each cell.
        """
        layout = self.layout

        def describe_woe_given(cell: int) -> str:
            if self.bin_index[cell] in self.set_by_hand:
                return f"the WOE that was set by hand for bin {self.bin_index[cell] + 1}"
            is_zero = self.fallbacks.get(cell) == "zero"
            return "WOE 0" if is_zero else f"the WOE of bin {self.bin_index[cell] + 1}"

        def label(number: int) -> str:
            return f"bin {number + 1}, {layout.labels[number][:60]}"

        findings: list[InputFinding] = [
            NewValues(layout.predictor, int(rows[cell]), description, describe_woe_given(cell))
            for cell, description in self.unknown_cells.items()
            if rows[cell]
        ]
        if self.training_rows is not None:
            training, scored = (self._rows_by_bin_and_kind(by_cell) for by_cell in (self.training_rows, rows))
            findings.append(
                Spread(layout.predictor, training, scored, label, isinstance(layout.cells, Intervals))
            )
        return findings

    def _rows_by_bin_and_kind(self, rows: Indices | Floats) -> Floats:
        """Turn rows by cell into the regular rows of each bin, then the special, missing and unseen rows."""
        cells = self.layout.cells
        by_bin = np.bincount(self.bin_index[: cells.regular], rows[: cells.regular], self.layout.size)
        return np.append(by_bin, [rows[cells.regular : cells.missing].sum(), *rows[cells.missing :]])
