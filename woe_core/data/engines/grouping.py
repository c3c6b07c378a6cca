"""The GROUP BY queries that count an engine's table, and the cache of their results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from woe_core.data.engines.batch_counting import count_batches
from woe_core.data.engines.table import EngineTable, double
from woe_core.data.lookup.cells import Intervals
from woe_core.errors import WoeError
from woe_core.limits import ENGINE_LEVELS
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats, Indices, Mask
from woe_core.values.parsing import number_in
from woe_core.wording import counted

# Spark takes up to 64 grouping columns, and a request has one or two.
_REQUESTS_TO_A_PASS = 30
_STREAMED_TO_A_PASS = 1000


@dataclass(frozen=True)
class DistinctValues:
    """A column's distinct values; for a column of dates, with `by_month`, its months."""

    column: str
    by_month: bool = False


Axis = Intervals | DistinctValues
Request = tuple[Axis, ...]


@dataclass(frozen=True, eq=False)
class GroupCounts:
    """A line for each group. For intervals, `keys` has the group's cell; for values, its value."""

    request: Request
    keys: list["pd.Series[Any]"]
    outcome: "pd.Series[Any]"
    held: Mask
    rows: Indices
    weights: Floats


class TargetCounts(NamedTuple):
    """The rows by outcome, each outcome as the engine spells it, the sum of its weights' squares, and the values."""

    groups: GroupCounts
    spellings: list[str | None]
    squares: Floats
    outcomes: pa.Array


@dataclass(frozen=True)
class RowSelection(PicklesFieldsOnly):
    """The rows of `where`, split by `held`. Both are SQL, and with `numbered` they use the row's number.

    A target with `cuts` is counted by one value for each side of them, however many it has.
    """

    table: EngineTable
    target: str
    weight: str | None = None
    where: str = "TRUE"
    held: str = "FALSE"
    numbered: bool = False
    cuts: tuple[float, float] | None = None

    @cached_property
    def weighting(self) -> str:
        return self.table.number(self.weight) if self.weight else "1"

    @property
    def counted_rows(self) -> str:
        return f"{self.where} AND {self.weighting} > 0" if self.weight else self.where

    @property
    def target_counts(self) -> TargetCounts:
        """The weights are checked on the way."""
        found: TargetCounts = self.table.cached.get((self, "target counts"), self._count_targets)
        return found

    @property
    def outcome(self) -> str:
        """Later rows may have no target yet."""
        if self.target not in self.table.kinds:
            return "CAST(NULL AS STRING)"
        if self.cuts is None or not self.table.holds_numbers(self.target):
            return self.table.column(self.target)
        x = self.table.number(self.target)
        low, high = (_as_stored(self.table, self.target, cut) for cut in self.cuts)
        sides = f"WHEN {x} >= {high} THEN {double(np.inf)} WHEN {x} < {low} THEN {double(-np.inf)}"
        return f"CASE WHEN {x} IS NULL OR isnan({x}) THEN NULL {sides} ELSE {double(self.cuts[0])} END"

    def outcomes_in(self, cells: pa.ChunkedArray) -> "pd.Series[Any]":
        has_target = self.target in self.table.kinds
        return self.table.series_of(self.target, cells) if has_target else cells.to_pandas()

    def weights_by(self, key: str) -> pa.Table:
        """The positive, finite weights, summed by an expression and the outcome."""
        inner = f"SELECT {key} AS k, {self.outcome} AS y, {self.weighting} AS w FROM source"
        query = f"SELECT k, y, CAST(SUM(w) AS DOUBLE) FROM ({inner}) WHERE w > 0 AND w < {double(np.inf)} GROUP BY k, y"
        found: pa.Table = self.table.cached.get((self, key), lambda: self._limited(query, self.target))
        return found

    def _count_targets(self) -> TargetCounts:
        w = self.weighting
        fault = f"CASE WHEN {w} IS NULL OR isnan({w}) THEN 1 WHEN {w} < 0 THEN 2 WHEN {w} = {double(np.inf)} THEN 3"
        fault = f"{fault} WHEN {w} = 0 THEN 4 ELSE 0 END" if self.weight else "0"
        outcome = f"{self.outcome} AS y, CAST({self.outcome} AS STRING) AS t"
        inner = f"{outcome}, {self.held} AS h, {fault} AS f, {w} AS w"
        found = self._limited(
            "SELECT y, h, COUNT(*), CAST(SUM(w) AS DOUBLE), t, f, CAST(SUM(w * w) AS DOUBLE)"
            f" FROM (SELECT {inner} FROM source WHERE {self.where}) GROUP BY y, h, t, f",
            self.target,
        )
        faults = found.column(5).to_numpy()
        rows = found.column(2).to_numpy()
        for number, what in enumerate(("blank or no number", "negative", "infinite"), 1):
            if faulty := int(rows[faults == number].sum()):
                raise WoeError(
                    f"The weight {self.weight!r} is {what} in {counted(faulty, 'row')}. Give each row 0 or more."
                )
        if len(faults) and faults.all():
            raise WoeError(f"The weight {self.weight!r} is 0 in every row. Choose another column, or none.")
        found = found.filter(faults == 0)
        return TargetCounts(
            self._group_counts((), [], found),
            found.column(4).to_pylist(),
            found.column(6).to_numpy(),
            found.column(0).unique(),
        )

    def _limited(self, query: str, what: str) -> pa.Table:
        found = self.table.query(f"{query} LIMIT {ENGINE_LEVELS.value + 1}", self.numbered)
        ENGINE_LEVELS.check(
            len(found), f"{what} has too many different values. Set it aside: counting it gives"
        )
        return found

    def spelled(self, column: str) -> tuple["pd.Series[Any]", list[str | None]]:
        """A column's distinct values, and each as the engine spells it."""
        table = self.table
        spellings = f"{table.column(column)}, {table.text(column)} AS t"
        query = f"SELECT DISTINCT {spellings} FROM source WHERE {self.counted_rows}"
        found = table.cached.get((self, "spelled", column), lambda: self._limited(query, column))
        return table.series_of(column, found.column(0)), found.column(1).to_pylist()

    def known(self, request: Request) -> GroupCounts | None:
        """Groups at least as fine as the request."""
        return next(
            (groups for groups in self._kept(request) if all(map(_covers, groups.request, request))), None
        )

    def _kept(self, request: Request) -> list[GroupCounts]:
        kept: list[GroupCounts] = self.table.cached.get(
            (self, "groups", *(axis.column for axis in request)), list
        )
        return kept

    def groups(self, request: Request) -> GroupCounts:
        self.count([request])
        found = self.known(request)
        assert found
        return found

    def count(self, requests: Sequence[Request]) -> None:
        with self.table.lock:
            wanted = [request for request in requests if not self.known(request)]
            streamed = dict.fromkeys(request for request in wanted if self._can_stream(request))
            for requests, count, size in (
                (list(streamed), self._streamed_pass, _STREAMED_TO_A_PASS),
                ([request for request in wanted if request not in streamed], self._pass, _REQUESTS_TO_A_PASS),
            ):
                passes = (count(requests[start : start + size]) for start in range(0, len(requests), size))
                for groups in chain.from_iterable(passes):
                    if groups.rows.sum() != self.target_counts.groups.rows.sum():
                        raise WoeError(
                            f"The rows of {self.table.name} changed between two passes. Open it again."
                        )
                    kept = self._kept(groups.request)
                    # The first is the grid that answers most; of the later, only the last few are kept.
                    kept[1:] = kept[1:][-20:]
                    kept.append(groups)

    def _can_stream(self, request: Request) -> bool:
        axis, *others = request
        is_plain = isinstance(axis, Intervals) and not others and self.table.holds_numbers(axis.column)
        return self.table.streams and is_plain and self.target in self.table.kinds

    def _streamed_pass(self, requests: Sequence[Request]) -> list[GroupCounts]:
        table = self.table
        axes = [axis for (axis,) in requests if isinstance(axis, Intervals)]
        columns = (
            table.column(axis.column) if table.kinds[axis.column] == "single" else table.number(axis.column)
            for axis in axes
        )
        query = f"SELECT {self.outcome}, {self.held}, {self.weighting}, {', '.join(columns)} FROM source"
        batches = table.batches(f"{query} WHERE {self.counted_rows}", self.numbered)
        found = count_batches(batches, axes, self.target_counts.outcomes, self.weight is not None)
        return [
            self._group_counts(request, [pd.Series(own["cell"].to_numpy())], own)
            for request, own in zip(requests, found, strict=True)
        ]

    def _pass(self, requests: Sequence[Request]) -> list[GroupCounts]:
        keys = [[_keys(self.table, axis) for axis in request] for request in requests]
        names = [[f"k{r}_{place}" for place in range(sum(map(len, own)))] for r, own in enumerate(keys)]
        flat = [name for own in names for name in own]
        defined = ", ".join(
            f"{key} AS {name}"
            for name, key in zip(flat, (k for own in keys for axis in own for k in axis), strict=True)
        )
        inner = f"{self.outcome} AS y, {self.held} AS h, {self.weighting} AS w, {defined}"
        which = " + ".join(f"{r} * (1 - GROUPING({own[0]}))" for r, own in enumerate(names))
        sets = ", ".join(f"(y, h, {', '.join(own)})" for own in names)
        weights = "SUM(w)" if self.weight else "COUNT(*)"
        found = self._limited(
            f"SELECT y, h, COUNT(*), CAST({weights} AS DOUBLE), {which}, {', '.join(flat)}"
            f" FROM (SELECT {inner} FROM source WHERE {self.counted_rows}) GROUP BY GROUPING SETS ({sets})",
            " or ".join(
                dict.fromkeys(
                    repr(a.column)
                    for request in requests
                    for a in request
                    if not (isinstance(a, Intervals) and self.table.holds_numbers(a.column))
                )
            ),
        )
        results = []
        owners = found.column(4).to_numpy()
        places = {name: place for place, name in enumerate(flat, 5)}
        for r, request in enumerate(requests):
            own = found.select([0, 1, 2, 3, *(places[name] for name in names[r])]).filter(owners == r)
            columns = iter(own.columns[4:])
            values = [
                _read(self.table, axis, [next(columns) for _ in each])
                for axis, each in zip(request, keys[r], strict=True)
            ]
            results.append(self._group_counts(request, values, own))
        return results

    def _group_counts(self, request: Request, keys: list["pd.Series[Any]"], found: pa.Table) -> GroupCounts:
        held, rows, weights = (found.column(place).to_numpy() for place in (1, 2, 3))
        return GroupCounts(request, keys, self.outcomes_in(found.column(0)), held, rows, weights)


def _as_stored(table: EngineTable, column: str, number: float) -> str:
    with np.errstate(over="ignore"):
        return double(float(np.float32(number)) if table.kinds[column] == "single" else number)


def _covers(finer: Axis, wanted: Axis) -> bool:
    if isinstance(finer, Intervals) and isinstance(wanted, Intervals):
        return finer.within(wanted) is not None
    return finer == wanted


def _keys(table: EngineTable, axis: Axis) -> list[str]:
    column = table.column(axis.column)
    if isinstance(axis, DistinctValues):
        by_month = axis.by_month and table.kinds[axis.column] == "date"
        return [f"CAST(date_trunc('month', {column}) AS DATE)" if by_month else column]
    x = table.number(axis.column)

    stored = partial(_as_stored, table, axis.column)

    def search(low: int, high: int) -> str:
        if low == high:
            return str(low)
        middle = (low + high) // 2
        below = search(low, middle)
        above = search(middle + 1, high)
        return f"CASE WHEN {x} < {stored(axis.cuts[middle])} THEN {below} ELSE {above} END"

    codes = ((place, number_in(code)) for place, code in enumerate(axis.special, axis.regular))
    special = "".join(
        f" WHEN {x} = {stored(number)} THEN {place}" for place, number in codes if number is not None
    )
    cell = f"CASE WHEN {x} IS NULL OR isnan({x}) THEN {axis.missing}{special} ELSE {search(0, len(axis.cuts))} END"
    # What spells no number comes back as it is, to be read as it would be in memory.
    return (
        [cell]
        if table.holds_numbers(axis.column)
        else [cell, f"CASE WHEN {x} IS NULL THEN {table.text(axis.column)} END"]
    )


def _read(table: EngineTable, axis: Axis, columns: list[pa.ChunkedArray]) -> "pd.Series[Any]":
    if isinstance(axis, DistinctValues):
        return table.series_of(axis.column, columns[0])
    cells = columns[0].to_numpy().astype(np.intp)
    if len(columns) > 1:
        words = pd.DataFrame({axis.column: table.series_of(axis.column, columns[1])})
        cells = np.where(cells == axis.missing, axis.locate(words), cells)
    return pd.Series(cells)
