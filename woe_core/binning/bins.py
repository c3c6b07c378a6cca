"""The state of a binning, and what follows from it: each bin's counts, WOE and label."""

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

# What missing or unseen values get while no training rows share their bin.
Fallback = Literal["zero", "worst", "error"]
Sign = Literal["event", "non_event"]
WoeScale = Literal[1, 100]
Method = Literal["fine classes", "collapse", "optimal", "best found", "edited", "kept", "joint"]


@dataclass(frozen=True)
class Convention:
    """How WOE is shown and exported. Nothing inside changes with it."""

    sign: Sign = "event"
    scale: WoeScale = 1

    def __post_init__(self) -> None:
        check_option("sign", self.sign, Sign)
        check_option("scale", self.scale, WoeScale)

    def shown(self, woe: Floats) -> Floats:
        # Adding 0 turns -0.0 into 0.0.
        return woe * (self.scale if self.sign == "event" else -self.scale) + 0.0

    def formula(self, target: Target) -> str:
        sides = ["events", "non-events"] if target.is_binary else ["first side", "second side"]
        top, bottom = sides if self.sign == "event" else sides[::-1]
        log_ratio = f"ln(share of {top} / share of {bottom})"
        return f"100 {log_ratio}" if self.scale == 100 else log_ratio


@dataclass(frozen=True, repr=False)
class Bins(PicklesFieldsOnly):
    """Cells with their counts, grouped into bins. Bins count from 0 here, and from 1 for people.

    They are numbered by their first cell; those with neither rows nor an interval come last. `row_weights` is as in
    `Evidence`. `missing_left_out` is the count that `drops_missing` removed, if that is known.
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
        return np.array(self.cell_counts, dtype=float)

    @cached_property
    def counts(self) -> Counts:
        return pooled(self.by_cell, np.array(self.bin_of))

    @cached_property
    def members(self) -> list[list[int]]:
        members: list[list[int]] = [[] for _ in self.counts]
        for cell, number in enumerate(self.bin_of):
            members[number].append(cell)
        return members

    @cached_property
    def filled(self) -> Indices:
        """The bins that hold training rows."""
        return np.flatnonzero(self.counts.any(axis=1))

    @property
    def regular(self) -> Mask:
        """Which bins hold an interval, a level or a pair."""
        return np.array([cells[0] < self.cells.regular for cells in self.members])

    @property
    def filled_regular(self) -> Indices:
        """The regular bins that hold training rows."""
        return self.filled[self.regular[self.filled]]

    @property
    def in_order(self) -> bool:
        """Whether the regular bins are consecutive stretches of an ordered predictor."""
        return self.cells.ordered and bool((np.diff(self.bin_of[: self.cells.regular]) >= 0).all())

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.counts.sum(axis=0), self.target.kind, self.zero_cells, self.row_weights)

    @property
    def is_neutral(self) -> Mask:
        """Which bins are set to WOE 0."""
        return np.isin(np.arange(len(self.counts)), self.neutral)

    @property
    def is_adjusted(self) -> Mask:
        """Which bins have their WOE from the rule for zero cells."""
        return has_zero_cell(self.counts) & ~self.is_neutral

    @cached_property
    def woe(self) -> Floats:
        """By bin and split, positive where the first side is more frequent than average."""
        woe = self.evidence.woe(self.counts)
        woe[list(self.neutral)] = 0
        return woe

    @cached_property
    def ivs(self) -> Floats:
        ivs = self.evidence.iv(self.counts)
        ivs[list(self.neutral)] = 0
        return ivs

    @cached_property
    def labels(self) -> list[str]:
        names = dict(self.names)
        return [names.get(number) or self.cells.label(cells) for number, cells in enumerate(self.members)]

    def fallback(self, cell: int) -> Fallback | None:
        """The rule in force for the missing or the unseen cell, if it is not that of an ordinary bin."""
        number = self.bin_of[cell]
        if self.counts[number].any() or self.members[number][0] < self.cells.missing:
            return None
        return {self.cells.missing: self.on_missing, self.cells.unseen: self.on_unseen}.get(cell)

    @cached_property
    def bin_index(self) -> Indices:
        """The bin whose WOE each cell gets."""
        bin_index = np.array(self.bin_of, dtype=np.intp)
        for cell in (self.cells.missing, self.cells.unseen):
            if self.fallback(cell) == "worst":
                bin_index[cell] = self.filled[trend(self.woe[self.filled]).argmax()]
        return bin_index

    def locate(self, frame: pd.DataFrame) -> tuple[Indices, Indices]:
        """Each row's bin, and the number of rows in each cell."""
        cells, rows = self.cells_of(frame)
        return self.bin_index.take(cells), rows

    def cells_of(self, frame: pd.DataFrame) -> tuple[Indices, Indices]:
        """Each row's cell, and the number of rows in each."""
        cells = self.cells.locate(frame)
        rows = np.bincount(cells, minlength=self.cells.size)
        for cell, what in self.unknown_cells().items():
            if rows[cell] and self.fallback(cell) == "error":
                raise WoeError(
                    f"{self.predictor!r} has {what} in {counted(rows[cell], 'row')}, first in row "
                    f"{(cells == cell).argmax() + 1:,}, and its rule for that is an error. Correct it, or choose a bin."
                )
        return cells, rows

    def findings(self, rows: Indices) -> list[InputFinding]:
        """How so many rows in each cell differ from the training rows."""

        def given(cell: int) -> str:
            return "WOE 0" if self.fallback(cell) == "zero" else f"the WOE of bin {self.bin_index[cell] + 1}"

        def label(number: int) -> str:
            return f"bin {number + 1}, {self.labels[number][:60]}"

        new_values = [
            NewValues(self.predictor, int(rows[cell]), what, given(cell))
            for cell, what in self.unknown_cells().items()
            if rows[cell]
        ]
        is_numeric = isinstance(self.cells, Intervals)
        return [
            *new_values,
            Spread(self.predictor, self._training_spread, self._spread(rows), label, is_numeric),
        ]

    def _spread(self, rows: Indices | Floats) -> Floats:
        cells = self.cells
        by_bin = np.bincount(self.bin_index[: cells.regular], rows[: cells.regular], len(self.counts))
        return np.append(by_bin, [rows[cells.regular : cells.missing].sum(), *rows[cells.missing :]])

    @cached_property
    def _training_spread(self) -> Floats:
        rows = self.by_cell.sum(axis=1)
        rows[self.cells.missing] += self.missing_left_out or 0
        return self._spread(rows)

    def unknown_cells(self) -> dict[int, str]:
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
        counts = data.count(cells).copy()
        if self.drops_missing:
            counts[cells.missing] = 0
        return counts

    def count(self, data: Dataset) -> Counts:
        """Other rows' counts in these bins."""
        self.check_target(data)
        return pooled(self.count_cells(data, self.cells), self.bin_index, len(self.counts))

    def check_target(self, data: Dataset) -> None:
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
        """A group that goes by a present bin's number keeps that bin's name and neutral WOE."""
        cells = cells or self.cells
        counts = self.by_cell if counts is None else counts
        cells, counts, ids = _without_idle_cuts(cells, counts, np.fromiter(groups, dtype=np.intp))
        old, first_cells, places = np.unique(ids, return_index=True, return_inverse=True)
        is_interval = (first_cells < cells.regular) & isinstance(cells, Intervals)
        order = np.lexsort((first_cells, ~(pooled(counts, places).any(axis=1) | is_interval)))
        numbers = order.argsort()
        renumbered = dict(zip(old.tolist(), numbers.tolist(), strict=True))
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
        """With those of the bins `numbers` joined that have the same entry in `groups`."""
        bins = np.arange(len(self.counts))
        shared = np.bincount(groups)[groups] > 1
        bins[numbers[shared]] = len(bins) + groups[shared]
        return self.regrouped(bins[list(self.bin_of)])

    def checked(self) -> Self:
        """Refuse bins whose WOE is undefined."""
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
    if not isinstance(cells, Intervals):
        return cells, counts, groups
    starts = np.ones(cells.size, dtype=bool)
    starts[1 : cells.regular] = np.diff(groups[: cells.regular]) != 0
    cuts = tuple(cut for cut, kept in zip(cells.cuts, starts[1:], strict=False) if kept)
    return replace(cells, cuts=cuts), pooled(counts, np.cumsum(starts) - 1), groups[starts]
