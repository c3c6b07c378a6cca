"""Cells: the rules that give every value of a predictor exactly one place.

Every kind lays its cells out alike: the regular ones, then the special codes, then missing, then unseen.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf

import numpy as np
import pandas as pd

from woe_core.data.values import (
    Numbers,
    as_numbers,
    column_of,
    factorize,
    match_levels,
    number_in,
    number_text,
)
from woe_core.stats.counts import Indices

MISSING_LABEL = "(missing)"
UNSEEN_LABEL = "(unseen)"
_LONGEST_LABEL = 200
_MOST_CUTS_TO_COMPARE = 40
_BLOCK = 1 << 16


class Cells(ABC):
    special: tuple[str, ...]
    ordered: bool

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """The columns that `locate` reads."""

    @property
    @abstractmethod
    def regular(self) -> int:
        """The number of intervals, levels or pairs."""

    @abstractmethod
    def locate(self, frame: pd.DataFrame) -> Indices:
        """Each row's cell."""

    @abstractmethod
    def _regular_labels(self, cells: Sequence[int]) -> Iterable[str]: ...

    @property
    def missing(self) -> int:
        return self.regular + len(self.special)

    @property
    def unseen(self) -> int:
        return self.missing + 1

    @property
    def size(self) -> int:
        return self.unseen + 1

    def label(self, cells: Sequence[int]) -> str:
        """A name for these cells together. It is for people, and is never parsed."""
        regular = [cell for cell in cells if cell < self.regular]
        names = [*(f"{code} (special)" for code in self.special), MISSING_LABEL, UNSEEN_LABEL]
        others = [names[cell - self.regular] for cell in cells if cell >= self.regular]
        parts = []
        length = 0
        for part in self._regular_labels(regular):
            if length > _LONGEST_LABEL:
                parts.append(f"... ({len(regular):,} in all)")
                break
            parts.append(part)
            length += len(part) + 2
        return ", ".join(parts + others)

    def is_label_shortened(self, cells: Sequence[int]) -> bool:
        """Whether `label` leaves some of these cells out."""
        parts = list(self._regular_labels([cell for cell in cells if cell < self.regular]))
        return sum(len(part) + 2 for part in parts[:-1]) > _LONGEST_LABEL

    def within(self, coarser: "Cells") -> Indices | None:
        """For each of these cells, the one of `coarser` that holds it, if that is known without rows."""
        return np.arange(self.size) if coarser == self else None


@dataclass(frozen=True)
class Intervals(Cells):
    """`lower <= x < upper`, the outer two unbounded. Special codes are matched first."""

    column: str
    cuts: tuple[float, ...]
    special: tuple[str, ...] = ()
    ordered = True

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def regular(self) -> int:
        return len(self.cuts) + 1

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return list(pairwise((-inf, *self.cuts, inf)))

    def locate(self, frame: pd.DataFrame) -> Indices:
        values, words = as_numbers(column_of(frame, self.column), self.special)
        cells = _intervals_of(values, self.cuts, self.missing)
        for place, code in enumerate(self.special):
            if (number := number_in(code)) is not None:
                cells[values == number] = self.regular + place
            elif words is not None:
                cells[words == place] = self.regular + place
        return cells

    def _regular_labels(self, cells: Sequence[int]) -> Iterable[str]:
        edges = (-inf, *self.cuts, inf)
        members = set(cells)
        starts = [cell for cell in cells if cell - 1 not in members]
        ends = [cell for cell in cells if cell + 1 not in members]
        return (interval_label(edges[start], edges[end + 1]) for start, end in zip(starts, ends, strict=True))

    def within(self, coarser: Cells) -> Indices | None:
        if not isinstance(coarser, Intervals) or (coarser.column, coarser.special) != (
            self.column,
            self.special,
        ):
            return None
        return self.cells_at(coarser) if set(coarser.cuts) <= set(self.cuts) else None

    def cells_at(self, other: "Intervals") -> Indices:
        """For each of these cells, the one of `other` in which it starts."""
        starts = np.searchsorted(other.cuts, (-inf, *self.cuts), side="right")
        return np.concatenate([starts, np.arange(other.regular, other.size)])


def _intervals_of(values: Numbers, cuts: tuple[float, ...], missing: int) -> Indices:
    with np.errstate(over="ignore"):
        edges = np.array(cuts).astype(values.dtype)
    if missing > _MOST_CUTS_TO_COMPARE:
        return np.where(np.isnan(values), missing, np.searchsorted(edges, values, side="right"))
    # For few cuts, comparing with each is several times as fast as a binary search, in blocks that stay in cache.
    cells = np.empty(len(values), dtype=np.intp)
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK]
        passed = np.isnan(block).view(np.uint8) * np.uint8(missing)
        for edge in edges:
            passed += (block >= edge).view(np.uint8)
        cells[start : start + _BLOCK] = passed
    return cells


def interval_label(lower: float, upper: float) -> str:
    if lower == -inf:
        return "any value" if upper == inf else f"< {number_text(upper)}"
    return f">= {number_text(lower)}" if upper == inf else f"[{number_text(lower)}, {number_text(upper)})"


@dataclass(frozen=True)
class Levels(Cells):
    column: str
    levels: tuple[str, ...]
    special: tuple[str, ...] = ()
    ordered: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def regular(self) -> int:
        return len(self.levels)

    def locate(self, frame: pd.DataFrame) -> Indices:
        codes, found = factorize(column_of(frame, self.column))
        return match_levels(found, self.levels + self.special, missing=self.missing, unseen=self.unseen)[
            codes
        ]

    def _regular_labels(self, cells: Sequence[int]) -> Iterable[str]:
        levels = (self.levels[cell] for cell in cells)
        return (
            f'"{text}"' if "," in text or text in (MISSING_LABEL, UNSEEN_LABEL) else text for text in levels
        )

    def within(self, coarser: Cells) -> Indices | None:
        return super().within(replace(coarser, ordered=self.ordered)) if isinstance(coarser, Levels) else None


@dataclass(frozen=True)
class Grouping:
    """One side of an interaction: a predictor's cells, and the bin (from 0) of each."""

    cells: Intervals | Levels
    bin_of: tuple[int, ...]

    @property
    def bins(self) -> int:
        return max(self.bin_of) + 1

    def label(self, number: int) -> str:
        return self.cells.label([cell for cell, home in enumerate(self.bin_of) if home == number])


@dataclass(frozen=True)
class Pairs(Cells):
    """Pairs of bins of two predictors. A pair that is not listed is unseen."""

    first: Grouping
    second: Grouping
    pairs: tuple[tuple[int, int], ...]
    special = ()
    ordered = False

    @property
    def columns(self) -> tuple[str, ...]:
        return self.first.cells.columns + self.second.cells.columns

    @property
    def regular(self) -> int:
        return len(self.pairs)

    def locate(self, frame: pd.DataFrame) -> Indices:
        return self.of_sides(self.first.cells.locate(frame), self.second.cells.locate(frame))

    def of_sides(self, first: Indices, second: Indices) -> Indices:
        """From each row's cell on either side."""
        grid = np.full((self.first.bins, self.second.bins), self.unseen, dtype=np.intp)
        for cell, pair in enumerate(self.pairs):
            grid[pair] = cell
        return np.asarray(grid[np.take(self.first.bin_of, first), np.take(self.second.bin_of, second)])

    def _regular_labels(self, cells: Sequence[int]) -> Iterable[str]:
        pairs = (self.pairs[cell] for cell in cells)
        return (f"{{{self.first.label(a)} & {self.second.label(b)}}}" for a, b in pairs)


AnyCells = Intervals | Levels | Pairs


def plain_rules(cells: AnyCells) -> list[Intervals | Levels]:
    """The rules that read a column each."""
    return [cells.first.cells, cells.second.cells] if isinstance(cells, Pairs) else [cells]
