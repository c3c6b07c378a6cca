"""This module holds the state of a binning, and what follows from it: each bin's counts, WOE and label.

A cell is the smallest unit into which a predictor's values are sorted, and a bin is a group of cells. The regular
cells come first: intervals, levels, or an interaction's pairs of bins. Then come a cell for each special code, one
for missing values, and one for levels that training did not have ("unseen").

A split divides the target's levels into two sides, and has a WOE of its own. A binary target has one split, events
against non-events. A neutral bin is one whose WOE is set to 0.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import AnyCells, Intervals
from woe_core.data.lookup.input_checks import InputFinding, NewValues, Spread
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError, check_option
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, Mask, pooled
from woe_core.stats.woe import Evidence, ZeroCells, has_zero_cell, trend
from woe_core.wording import counted, listed

# The rule for missing or unseen values while no training rows share their bin: they get WOE 0, get the WOE of the
# worst bin, or raise an error.
Fallback = Literal["zero", "worst", "error"]
Sign = Literal["event", "non_event"]
WoeScale = Literal[1, 100]
Method = Literal["fine classes", "collapse", "optimal", "best found", "edited", "kept", "joint"]


@dataclass(frozen=True)
class Convention:
    """A convention is the sign and scale with which WOE is shown and exported. No calculation changes with it."""

    sign: Sign = "event"
    scale: WoeScale = 1

    def __post_init__(self) -> None:
        check_option("sign", self.sign, Sign)
        check_option("scale", self.scale, WoeScale)

    def shown(self, woe: Floats) -> Floats:
        """Return the WOE with this convention's sign and scale."""
        # Adding 0 turns -0.0 into 0.0.
        return woe * (self.scale if self.sign == "event" else -self.scale) + 0.0

    def formula(self, target: Target) -> str:
        """Return the definition of WOE under this convention, as text for people."""
        sides = ["events", "non-events"] if target.is_binary else ["first side", "second side"]
        top, bottom = sides if self.sign == "event" else sides[::-1]
        log_ratio = f"ln(share of {top} / share of {bottom})"
        return f"100 {log_ratio}" if self.scale == 100 else log_ratio


@dataclass(frozen=True, repr=False)
class Bins(PicklesFieldsOnly):
    """This holds a predictor's cells with their training counts, and groups them into bins.

    Bins count from 0 here, and from 1 for people. They are numbered in the order of their first cells, except that
    those with neither rows nor an interval come last.

    Attributes:
        cell_counts: the training counts, by cell and target level.
        bin_of: the bin of each cell.
        zero_cells: the rule for the WOE of a bin that lacks a target level.
        on_missing, on_unseen: what such values get while their bin has no training rows.
        drops_missing: whether the rows with a missing value are left out of the counts.
        names: a pair of number and name for each bin that has been given a name.
        neutral: the bins whose WOE is set to 0.
        remarks: sentences on what was pooled or left out when the bins were made.
        row_weights: under sampling weights, how much of each target level's count is one row. Otherwise it is empty.
        missing_left_out: the count that `drops_missing` removed, if that is known.
    """

    predictor: str
    target: Target
    cells: AnyCells
    cell_counts: tuple[tuple[float, ...], ...]
    bin_of: tuple[int, ...]
    zero_cells: ZeroCells = "half_row"
    on_missing: Fallback = "zero"
    on_unseen: Fallback = "zero"
    drops_missing: bool = False
    names: tuple[tuple[int, str], ...] = ()
    neutral: tuple[int, ...] = ()
    note: str = ""
    method: Method = "fine classes"
    remarks: tuple[str, ...] = ()
    convention: Convention = Convention()
    row_weights: tuple[float, ...] = ()
    missing_left_out: float | None = None

    @cached_property
    def by_cell(self) -> Counts:
        """Return the training counts as an array, by cell and target level."""
        return np.array(self.cell_counts, dtype=float)

    @cached_property
    def counts(self) -> Counts:
        """Return the training counts by bin and target level."""
        return pooled(self.by_cell, np.array(self.bin_of))

    @cached_property
    def members(self) -> list[list[int]]:
        """Return the cells of each bin, in ascending order."""
        members: list[list[int]] = [[] for _ in self.counts]
        for cell, number in enumerate(self.bin_of):
            members[number].append(cell)
        return members

    @cached_property
    def filled(self) -> Indices:
        """Return the numbers of the bins that hold training rows."""
        return np.flatnonzero(self.counts.any(axis=1))

    @property
    def regular(self) -> Mask:
        """Return a mask of the bins that hold an interval, a level or a pair."""
        return np.array([cells[0] < self.cells.regular for cells in self.members])

    @property
    def filled_regular(self) -> Indices:
        """Return the numbers of the regular bins that hold training rows."""
        return self.filled[self.regular[self.filled]]

    @property
    def in_order(self) -> bool:
        """Return whether the regular bins are consecutive stretches of an ordered predictor."""
        return self.cells.ordered and bool((np.diff(self.bin_of[: self.cells.regular]) >= 0).all())

    @cached_property
    def evidence(self) -> Evidence:
        """Return the object that works out WOE and IV against the training totals."""
        return Evidence(self.counts.sum(axis=0), self.target.kind, self.zero_cells, self.row_weights)

    @property
    def is_neutral(self) -> Mask:
        """Return a mask of the bins that are set to WOE 0."""
        return np.isin(np.arange(len(self.counts)), self.neutral)

    @property
    def is_adjusted(self) -> Mask:
        """Return a mask of the bins whose WOE comes from the rule for zero cells."""
        return has_zero_cell(self.counts) & ~self.is_neutral

    @cached_property
    def woe(self) -> Floats:
        """Return the WOE by bin and split. It is positive where the first side is more frequent than average."""
        woe = self.evidence.woe(self.counts)
        woe[list(self.neutral)] = 0
        return woe

    @cached_property
    def ivs(self) -> Floats:
        """Return the contributions to the IV, by bin and split. A neutral bin contributes 0."""
        ivs = self.evidence.iv(self.counts)
        ivs[list(self.neutral)] = 0
        return ivs

    @cached_property
    def labels(self) -> list[str]:
        """Return each bin's label: its name if it has one, and otherwise a description of its cells."""
        names = dict(self.names)
        return [names.get(number) or self.cells.label(cells) for number, cells in enumerate(self.members)]

    def fallback(self, cell: int) -> Fallback | None:
        """Return the rule in force for the missing or the unseen cell, or None if it just gets its bin's WOE.

        A rule is in force only while the cell's bin has no training rows, and no regular or special cell.
        """
        number = self.bin_of[cell]
        if self.counts[number].any() or self.members[number][0] < self.cells.missing:
            return None
        return {self.cells.missing: self.on_missing, self.cells.unseen: self.on_unseen}.get(cell)

    @cached_property
    def bin_index(self) -> Indices:
        """Return the bin whose WOE each cell gets. It differs from `bin_of` only under the rule "worst"."""
        bin_index = np.array(self.bin_of, dtype=np.intp)
        for cell in (self.cells.missing, self.cells.unseen):
            if self.fallback(cell) == "worst":
                bin_index[cell] = self.filled[trend(self.woe[self.filled]).argmax()]
        return bin_index

    def locate(self, frame: pd.DataFrame) -> tuple[Indices, Indices]:
        """Return each row's bin, and the number of rows in each cell."""
        cells, rows = self.cells_of(frame)
        return self.bin_index.take(cells), rows

    def cells_of(self, frame: pd.DataFrame) -> tuple[Indices, Indices]:
        """Return each row's cell, and the number of rows in each cell.

        A missing or unseen value whose rule is "error" raises a `WoeError`.
        """
        cells = self.cells.locate(frame)
        rows = np.bincount(cells, minlength=self.cells.size)
        for cell, description in self.unknown_cells().items():
            if rows[cell] and self.fallback(cell) == "error":
                raise WoeError(
                    f"{self.predictor!r} has {description} in {counted(rows[cell], 'row')}, first in row "
                    f"{(cells == cell).argmax() + 1:,}, and its rule for that is an error. Correct it, or choose a bin."
                )
        return cells, rows

    def findings(self, rows: Indices) -> list[InputFinding]:
        """Return the findings that compare new rows with the training rows: their new values, and their spread.

        Args:
            rows: the number of new rows in each cell.
        """

        def describe_woe_given(cell: int) -> str:
            return "WOE 0" if self.fallback(cell) == "zero" else f"the WOE of bin {self.bin_index[cell] + 1}"

        def label(number: int) -> str:
            return f"bin {number + 1}, {self.labels[number][:60]}"

        new_values = [
            NewValues(self.predictor, int(rows[cell]), description, describe_woe_given(cell))
            for cell, description in self.unknown_cells().items()
            if rows[cell]
        ]
        is_numeric = isinstance(self.cells, Intervals)
        return [
            *new_values,
            Spread(
                self.predictor, self._training_spread, self._rows_by_bin_and_kind(rows), label, is_numeric
            ),
        ]

    def _rows_by_bin_and_kind(self, rows: Indices | Floats) -> Floats:
        """Turn rows by cell into the regular rows of each bin, then the special, missing and unseen rows."""
        cells = self.cells
        by_bin = np.bincount(self.bin_index[: cells.regular], rows[: cells.regular], len(self.counts))
        return np.append(by_bin, [rows[cells.regular : cells.missing].sum(), *rows[cells.missing :]])

    @cached_property
    def _training_spread(self) -> Floats:
        rows = self.by_cell.sum(axis=1)
        rows[self.cells.missing] += self.missing_left_out or 0
        return self._rows_by_bin_and_kind(rows)

    def unknown_cells(self) -> dict[int, str]:
        """Return the cells for values that training did not have, each with a description for messages."""
        cells = self.cells
        unknown = (
            {}
            if any(self.cell_counts[cells.missing])
            else {cells.missing: "a missing value not seen in training"}
        )
        return (
            unknown
            if isinstance(cells, Intervals)
            else unknown | {cells.unseen: "a level not seen in training"}
        )

    def count_cells(self, data: Dataset, cells: AnyCells) -> Counts:
        """Count the data by cell and target level, without the missing rows if these bins drop them."""
        counts = data.count(cells).copy()
        if self.drops_missing:
            counts[cells.missing] = 0
        return counts

    def count(self, data: Dataset) -> Counts:
        """Count other rows in these bins, by bin and target level."""
        self.check_target(data)
        return pooled(self.count_cells(data, self.cells), self.bin_index, len(self.counts))

    def check_target(self, data: Dataset) -> None:
        """Raise a `WoeError` unless the data has the target that these bins were made for."""
        if data.target != self.target:
            raise WoeError(
                f"The bins of {self.predictor!r} were made for the {self.target.kind} target "
                f"{self.target.name!r} with levels {listed(self.target.levels)}. Use data with that target."
            )

    def regrouped(
        self,
        groups: Iterable[int],
        cells: AnyCells | None = None,
        counts: Counts | None = None,
        **changes: Any,
    ) -> Self:
        """Return a copy whose cells are grouped into new bins, which are numbered afresh.

        A cut between two intervals of the same group is removed.

        Args:
            groups: a group number for each cell. A group that goes by a present bin's number keeps that bin's name,
                and stays neutral if that bin is.
            cells, counts: new cells, and their counts by target level. By default the present ones are kept.
            changes: other fields to replace.
        """
        cells = cells or self.cells
        counts = self.by_cell if counts is None else counts
        cells, counts, group_ids = _without_idle_cuts(cells, counts, np.fromiter(groups, dtype=np.intp))
        distinct_ids, first_cells, places = np.unique(group_ids, return_index=True, return_inverse=True)
        is_interval = (first_cells < cells.regular) & isinstance(cells, Intervals)
        order = np.lexsort((first_cells, ~(pooled(counts, places).any(axis=1) | is_interval)))
        numbers = order.argsort()
        renumbered = dict(zip(distinct_ids.tolist(), numbers.tolist(), strict=True))
        return replace(
            self,
            cells=cells,
            cell_counts=tuple(map(tuple, counts.tolist())),
            bin_of=tuple(numbers[places].tolist()),
            names=tuple(sorted((renumbered[key], name) for key, name in self.names if key in renumbered)),
            neutral=tuple(sorted(renumbered[key] for key in self.neutral if key in renumbered)),
            **changes,
        )

    def joined(self, numbers: Indices, groups: Indices) -> Self:
        """Return a copy in which those of the bins `numbers` that have the same entry in `groups` are joined."""
        bins = np.arange(len(self.counts))
        shared = np.bincount(groups)[groups] > 1
        bins[numbers[shared]] = len(bins) + groups[shared]
        return self.regrouped(bins[list(self.bin_of)])

    def checked(self) -> Self:
        """Return these bins unchanged, or raise a `WoeError` if their WOE is undefined."""
        if absent := [
            level for level, n in zip(self.target.levels, self.evidence.totals, strict=True) if not n
        ]:
            raise WoeError(
                f"{self.predictor!r} has no rows with the target {listed(absent)}, so it has no WOE. "
                "Keep its missing rows, or use more data."
            )
        if self.zero_cells == "refuse" and (flagged := np.flatnonzero(self.is_adjusted)).size:
            raise WoeError(
                f"In {self.predictor!r}, {listed(self.labels[number] for number in flagged)} lacks a target "
                "level, so its WOE is undefined. Merge it with another bin, or choose a rule for zero cells."
            )
        return self


def _without_idle_cuts(cells: AnyCells, counts: Counts, groups: Indices) -> tuple[AnyCells, Counts, Indices]:
    """Remove each cut between two intervals of the same group, and return the new cells, counts and groups."""
    if not isinstance(cells, Intervals):
        return cells, counts, groups
    starts = np.ones(cells.size, dtype=bool)
    starts[1 : cells.regular] = np.diff(groups[: cells.regular]) != 0
    cuts = tuple(cut for cut, kept in zip(cells.cuts, starts[1:], strict=False) if kept)
    return replace(cells, cuts=cuts), pooled(counts, np.cumsum(starts) - 1), groups[starts]
