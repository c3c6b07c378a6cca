"""This module holds the rules that put every value of a predictor into exactly one cell.

A cell is the smallest group by which rows are counted, and bins are made of cells. Every kind of rule numbers its
cells alike, from 0: the regular ones (intervals, levels or pairs), then the special codes, then missing, then
unseen, which is for values that training did not have.

Every route to a cell reads these rules: a table, a single record, an engine's SQL and exported code. None decides
anything about a cut, a code, or a column's precision or notation by itself.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from woe_core.data.lookup.interval_search import find_intervals
from woe_core.formulas.derived import derived_column_texts
from woe_core.formulas.evaluate import evaluate
from woe_core.formulas.formula import Formula
from woe_core.stats.counts import Indices
from woe_core.values.column_info import (
    ValueLabels,
    codes_by_label,
    renamed_values,
    stated_column_info,
    without_user_missing,
)
from woe_core.values.columns import find_column_name, get_column
from woe_core.values.notation import Notation, with_plain_numbers
from woe_core.values.parsing import (
    Numbers,
    as_numbers,
    factorize,
    holds_numbers,
    match_levels,
    meaning,
    number_text,
    parse_number,
)

MISSING_LABEL = "(missing)"
UNSEEN_LABEL = "(unseen)"
_LONGEST_LABEL = 200


class Cells(ABC):
    """This is the base of the rules that divide a predictor's values into numbered cells, and label those cells.

    Attributes:
        special: the codes that are no ordinary values.
        ordered: whether the regular cells have an order.
        value_labels: each code with the label that the training file gave it.
        is_single: whether the column has single precision, in training or where it is now read.
    """

    special: tuple[str, ...]
    ordered: bool
    value_labels: ValueLabels
    is_single: bool

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """Return the columns whose values are put into cells. A derived one is worked out from other columns."""

    @property
    @abstractmethod
    def regular(self) -> int:
        """Return the number of regular cells: intervals, levels or pairs."""

    @abstractmethod
    def locate(self, frame: pd.DataFrame) -> Indices:
        """Return the number of each row's cell."""

    @abstractmethod
    def _regular_labels(self, cells: Sequence[int]) -> Iterable[str]: ...

    @property
    def missing(self) -> int:
        """Return the number of the cell for missing values."""
        return self.regular + len(self.special)

    @property
    def unseen(self) -> int:
        """Return the number of the cell for values that training did not have."""
        return self.missing + 1

    @property
    def size(self) -> int:
        """Return the total number of cells, including those for special codes, missing and unseen values."""
        return self.unseen + 1

    def stored_forms(self, number: float) -> list[float]:
        """Return the number and, for a column of single precision, also the value that it is stored as.

        In single precision, 0.7 is stored as 0.699999988. It must still count as 0.7 once a record or a database has
        widened it to double precision.
        """
        if not self.is_single:
            return [number]
        with np.errstate(over="ignore"):
            stored = float(np.float32(number))
        return [number, stored] if stored != number and np.isfinite(stored) else [number]

    def label(self, cells: Sequence[int]) -> str:
        """Return one label for these cells together. It is meant for people, and is never parsed."""
        regular = [cell for cell in cells if cell < self.regular]
        names = [*(f"{self.shown(code)} (special)" for code in self.special), MISSING_LABEL, UNSEEN_LABEL]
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

    def shown(self, code: str) -> str:
        """Return a level or special code as people see it: with the label that the training file gave it, if any."""
        label = dict(self.value_labels).get(code) if self.value_labels else None
        return code if label is None else f"{label} ({code})"

    def is_label_shortened(self, cells: Sequence[int]) -> bool:
        """Return whether `label` leaves some of these cells out."""
        parts = list(self._regular_labels([cell for cell in cells if cell < self.regular]))
        return sum(len(part) + 2 for part in parts[:-1]) > _LONGEST_LABEL

    def within(self, coarser: "Cells") -> Indices | None:
        """Return for each of these cells the cell of `coarser` that holds it, or None if only rows could tell."""
        return np.arange(self.size) if coarser == self else None


@dataclass(frozen=True)
class Intervals(Cells):
    """These cells divide a numeric column at `cuts` into intervals `lower <= x < upper`.

    The outer two intervals are unbounded. Special codes are matched first. A derived column has its `formula`, and
    `notation` says how the training file wrote amounts that were not plain numbers.
    """

    column: str
    cuts: tuple[float, ...]
    special: tuple[str, ...] = ()
    value_labels: ValueLabels = field(default=(), compare=False)
    formula: Formula | None = None
    is_single: bool = False
    notation: Notation | None = field(default=None, compare=False)
    ordered = True

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def regular(self) -> int:
        return len(self.cuts) + 1

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """Return each interval's lower and upper bound."""
        return list(pairwise((-inf, *self.cuts, inf)))

    @property
    def edges(self) -> tuple[float, ...]:
        """Return, for each cut, the least number of double precision that belongs to the interval above it."""
        return tuple(min(self.stored_forms(cut)) for cut in self.cuts) if self.is_single else self.cuts

    @property
    def cell_by_code(self) -> dict[float, int]:
        """Return the cell of each special code that is a number, under every form that it may be stored in."""
        return {
            form: cell
            for cell, code in enumerate(self.special, self.regular)
            if (number := parse_number(code)) is not None
            for form in self.stored_forms(number)
        }

    def numbers(self, frame: pd.DataFrame) -> tuple[Numbers, Indices | None]:
        """Return the column as floats, and each row's position among the special codes that are words.

        That position is negative for a row without such a word. The second result is None if no row has one.
        """
        return as_numbers(column_as_trained(self, frame, self.special), self.special)

    def locate(self, frame: pd.DataFrame) -> Indices:
        return self.of_numbers(*self.numbers(frame))

    def of_numbers(self, values: Numbers, words: Indices | None = None) -> Indices:
        """Return the cell of each value, given the two arrays that `numbers` returns."""
        cells = find_intervals(values, self.edges, self.missing)
        for number, cell in self.cell_by_code.items():
            cells[values == number] = cell
        for place, code in enumerate(self.special):
            if words is not None and parse_number(code) is None:
                cells[words == place] = self.regular + place
        return cells

    def _regular_labels(self, cells: Sequence[int]) -> Iterable[str]:
        edges = (-inf, *self.cuts, inf)
        members = set(cells)
        starts = [cell for cell in cells if cell - 1 not in members]
        ends = [cell for cell in cells if cell + 1 not in members]
        return (interval_label(edges[start], edges[end + 1]) for start, end in zip(starts, ends, strict=True))

    def within(self, coarser: Cells) -> Indices | None:
        if not isinstance(coarser, Intervals) or replace(coarser, cuts=self.cuts) != self:
            return None
        return self.cells_at(coarser) if set(coarser.cuts) <= set(self.cuts) else None

    def cells_at(self, other: "Intervals") -> Indices:
        """Return for each of these cells the cell of `other` in which it starts."""
        starts = np.searchsorted(other.cuts, (-inf, *self.cuts), side="right")
        return np.concatenate([starts, np.arange(other.regular, other.size)])


def interval_label(lower: float, upper: float) -> str:
    """Return an interval's label, such as "< 5", "[5, 10)" or ">= 10"."""
    if lower == -inf:
        return "any value" if upper == inf else f"< {number_text(upper)}"
    return f">= {number_text(lower)}" if upper == inf else f"[{number_text(lower)}, {number_text(upper)})"


@dataclass(frozen=True)
class Levels(Cells):
    """These cells give each of a categorical column's `levels` a cell. Any level that is not listed is unseen.

    A derived column has its `formula`, and `notation` says how the training file wrote amounts that were not plain
    numbers.
    """

    column: str
    levels: tuple[str, ...]
    special: tuple[str, ...] = ()
    ordered: bool = False
    value_labels: ValueLabels = field(default=(), compare=False)
    formula: Formula | None = None
    is_single: bool = False
    notation: Notation | None = field(default=None, compare=False)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def regular(self) -> int:
        return len(self.levels)

    def locate(self, frame: pd.DataFrame) -> Indices:
        known = self.levels + self.special
        codes, column_levels = factorize(column_as_trained(self, frame, known))
        return match_levels(self.narrowed(column_levels), known, missing=self.missing, unseen=self.unseen)[
            codes
        ]

    @property
    def cell_by_widened(self) -> dict[float, int]:
        """Return the cell of each level that reads as another number once it is widened from single precision.

        The keys are those other numbers, such as 0.699999988 for the level 0.7.
        """
        return {
            form: cell
            for cell, level in enumerate(self.levels + self.special if self.is_single else ())
            if (number := parse_number(level)) is not None
            for form in self.stored_forms(number)[1:]
        }

    def narrowed(self, column_levels: Sequence[str]) -> Sequence[str]:
        """Return a column's levels, with any that were widened from single precision spelled as in training."""
        if not self.is_single:
            return column_levels
        known = self.levels + self.special
        level_by_spelling = {number_text(form): known[cell] for form, cell in self.cell_by_widened.items()}
        return [level_by_spelling.get(level, level) for level in column_levels]

    def _regular_labels(self, cells: Sequence[int]) -> Iterable[str]:
        levels = (self.shown(self.levels[cell]) for cell in cells)
        return (
            f'"{text}"' if "," in text or text in (MISSING_LABEL, UNSEEN_LABEL) else text for text in levels
        )

    def within(self, coarser: Cells) -> Indices | None:
        return super().within(replace(coarser, ordered=self.ordered)) if isinstance(coarser, Levels) else None


def labelled_cells(cells: Intervals | Levels) -> list[int]:
    """Return the cell of each code in `value_labels`.

    Among intervals a word has no cell, unless it is a special code, and so it gets the cell for missing values.
    """
    codes = [code for code, _ in cells.value_labels]
    if isinstance(cells, Intervals):
        are_known = [parse_number(code) is not None or code in cells.special for code in codes]
        codes = [code if is_known else "" for code, is_known in zip(codes, are_known, strict=True)]
    column = pd.DataFrame({cells.column: pd.Series(codes, dtype="str")})
    return list(replace(cells, value_labels=(), formula=None).locate(column).tolist())


def column_as_trained(
    cells: Intervals | Levels, frame: pd.DataFrame, known: tuple[str, ...]
) -> "pd.Series[Any]":
    """Return the column as training knew it, which may have had codes where this table has labels, or the reverse.

    A derived column is worked out from its formula, unless the table holds it already.

    Args:
        cells: the rule that reads the column.
        frame: the table.
        known: the levels and special codes of training.
    """
    if cells.formula and derived_column_texts(frame.attrs).get(cells.column) != cells.formula.text:
        return evaluate(cells.formula, frame, cells.column)
    series = get_column(frame, find_column_name(frame, cells.column) or cells.column)
    if table_labels := stated_column_info(series).value_labels:
        meanings = set(map(meaning, known))
        labels = {
            code: label
            for code, label in table_labels
            if meaning(label) in meanings and meaning(code) not in meanings
        }
        series = without_user_missing(series, (*known, *labels))
        series = renamed_values(series, labels) if labels else series
    else:
        series = without_user_missing(series, known)
    if cells.value_labels and not holds_numbers(series):
        series = renamed_values(series, codes_by_label(cells.value_labels, known))
    return with_plain_numbers(series, cells.notation)


@dataclass(frozen=True)
class Grouping:
    """A grouping is one side of an interaction: a predictor's cells, and the bin (from 0) of each cell."""

    cells: Intervals | Levels
    bin_of: tuple[int, ...]

    @property
    def bins(self) -> int:
        """Return the number of bins."""
        return max(self.bin_of) + 1

    def label(self, number: int) -> str:
        """Return the label of the bin with this number, counted from 0."""
        return self.cells.label([cell for cell, bin_number in enumerate(self.bin_of) if bin_number == number])


@dataclass(frozen=True)
class Pairs(Cells):
    """These cells are pairs of bins of two predictors, as in an interaction. A pair that is not listed is unseen."""

    first: Grouping
    second: Grouping
    pairs: tuple[tuple[int, int], ...]
    special = ()
    value_labels = ()
    ordered = False
    is_single = False

    @property
    def columns(self) -> tuple[str, ...]:
        return self.first.cells.columns + self.second.cells.columns

    @property
    def regular(self) -> int:
        return len(self.pairs)

    def locate(self, frame: pd.DataFrame) -> Indices:
        return self.of_sides(self.first.cells.locate(frame), self.second.cells.locate(frame))

    def of_sides(self, first: Indices, second: Indices) -> Indices:
        """Return each row's cell among the pairs, given its cell of the first predictor and its cell of the second."""
        grid = np.full((self.first.bins, self.second.bins), self.unseen, dtype=np.intp)
        for cell, pair in enumerate(self.pairs):
            grid[pair] = cell
        return np.asarray(grid[np.take(self.first.bin_of, first), np.take(self.second.bin_of, second)])

    def _regular_labels(self, cells: Sequence[int]) -> Iterable[str]:
        pairs = (self.pairs[cell] for cell in cells)
        return (f"{{{self.first.label(a)} & {self.second.label(b)}}}" for a, b in pairs)


AnyCells = Intervals | Levels | Pairs
Rule = TypeVar("Rule", Intervals, Levels)


def plain_rules(cells: AnyCells) -> list[Intervals | Levels]:
    """Return the rules that read one column each: both sides of an interaction, or else the rule itself."""
    return [cells.first.cells, cells.second.cells] if isinstance(cells, Pairs) else [cells]


def raw_columns(rules: Iterable[Intervals | Levels]) -> list[str]:
    """Return the columns that a table must have for these rules. A derived column needs its formula's inputs."""
    names = (
        [column.name for column in rule.formula.columns] if rule.formula else [rule.column] for rule in rules
    )
    return list(dict.fromkeys(name for rule_columns in names for name in rule_columns))


def as_stored(rule: Rule, is_column_single: bool) -> Rule:
    """Return the rule for reading a column that may have single precision here, even if it did not in training."""
    return replace(rule, is_single=True) if is_column_single else rule


def with_formulas(cells: AnyCells, formulas: Mapping[str, Formula]) -> AnyCells:
    """Return the same cells with each column's formula taken from `formulas`. A column that is not there gets none."""
    if not isinstance(cells, Pairs):
        return replace(cells, formula=formulas.get(cells.column))
    first, second = (
        replace(side, cells=replace(side.cells, formula=formulas.get(side.cells.column)))
        for side in (cells.first, cells.second)
    )
    return replace(cells, first=first, second=second)
