"""This module builds the GROUP BY queries that count a table in DuckDB or Spark, and caches their results.

An axis is something to group by: a column's intervals, or its distinct values. A request is a tuple of axes that are
crossed with each other, and always with the outcome and the side (training or holdout). A pass is one query over all
rows, and answers many requests. A cell is the number of an interval, of a special code or of the missing values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from woe_core.data.engines.batch_counting import count_batches
from woe_core.data.engines.table import EngineTable, double_literal
from woe_core.data.lookup.cells import Intervals, as_stored
from woe_core.errors import WoeError
from woe_core.limits import ENGINE_LEVELS
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats, Indices, Mask
from woe_core.wording import counted

# Spark takes up to 64 grouping columns, and a request has one or two.
_REQUESTS_TO_A_PASS = 30
_STREAMED_TO_A_PASS = 1000


@dataclass(frozen=True)
class DistinctValues:
    """This axis groups by a column's distinct values. With `by_month`, it groups a column of dates by its months."""

    column: str
    by_month: bool = False


Axis = Intervals | DistinctValues
Request = tuple[Axis, ...]


@dataclass(frozen=True, eq=False)
class GroupCounts:
    """This is the answer to a request. Each of its arrays has an entry for every group of rows.

    Args:
        request: the axes that were grouped by.
        keys: a series for each axis, with the group's cell for intervals, or its value for distinct values.
        outcome: the group's value of the target.
        held: whether the group is in the holdout.
        rows: its number of rows.
        weights: the sum of their weights.
    """

    request: Request
    keys: list["pd.Series[Any]"]
    outcome: "pd.Series[Any]"
    held: Mask
    rows: Indices
    weights: Floats


class TargetCounts(NamedTuple):
    """This holds the counts of the rows by outcome and side alone.

    Args:
        groups: the counts.
        spellings: each group's outcome as the engine spells it in text.
        squares: the sum of the squares of each group's weights.
        outcomes: the distinct values of the outcome.
    """

    groups: GroupCounts
    spellings: list[str | None]
    squares: Floats
    outcomes: pa.Array


@dataclass(frozen=True)
class RowSelection(PicklesFieldsOnly):
    """A row selection counts the rows of a table that meet `where`, split into training and holdout by `held`.

    Both conditions are SQL, and with `numbered` they use the row's number. A numeric target with `cuts` (the lower
    and the higher) is counted by one value for each range that they bound, however many values it has.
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
        """Return the SQL for a row's weight."""
        return self.table.number(self.weight) if self.weight else "1"

    @property
    def counted_rows(self) -> str:
        """Return the SQL condition for the rows that count: those that are selected and have a weight above 0."""
        return f"{self.where} AND {self.weighting} > 0" if self.weight else self.where

    @property
    def target_counts(self) -> TargetCounts:
        """Return the counts by outcome and side, which are cached. The weights are checked on the way."""
        counts: TargetCounts = self.table.cached.get((self, "target counts"), self._count_targets)
        return counts

    @property
    def outcome(self) -> str:
        """Return the SQL for a row's outcome. It is NULL if the table lacks the target, as later rows may."""
        if self.target not in self.table.kinds:
            return "CAST(NULL AS STRING)"
        if self.cuts is None or not self.table.holds_numbers(self.target):
            return self.table.column(self.target)
        value = self.table.number(self.target)
        cuts = as_stored(Intervals(self.target, self.cuts), self.table.kinds[self.target] == "single")
        low, high = map(double_literal, cuts.edges)
        highest, lowest = double_literal(np.inf), double_literal(-np.inf)
        sides = f"WHEN {value} >= {high} THEN {highest} WHEN {value} < {low} THEN {lowest}"
        return f"CASE WHEN {value} IS NULL OR isnan({value}) THEN NULL {sides} ELSE {double_literal(self.cuts[0])} END"

    def outcomes_in(self, cells: pa.ChunkedArray) -> "pd.Series[Any]":
        """Convert outcomes from a query's result to a Series, as the target's column would be in memory."""
        has_target = self.target in self.table.kinds
        return self.table.series_of(self.target, cells) if has_target else cells.to_pandas()

    def weights_by(self, key: str) -> pa.Table:
        """Sum the positive, finite weights of the whole table by the SQL expression `key` and the outcome.

        The result has three columns: the key, the outcome and the sum.
        """
        inner = f"SELECT {key} AS k, {self.outcome} AS y, {self.weighting} AS w FROM source"
        is_counted = f"w > 0 AND w < {double_literal(np.inf)}"
        query = f"SELECT k, y, CAST(SUM(w) AS DOUBLE) FROM ({inner}) WHERE {is_counted} GROUP BY k, y"
        sums: pa.Table = self.table.cached.get(
            (self, key), lambda: self._query_within_limit(query, self.target)
        )
        return sums

    def _count_targets(self) -> TargetCounts:
        """Run the query that counts the rows by outcome and side, and refuse weights that cannot be used."""
        weight = self.weighting
        fault = (
            f"CASE WHEN {weight} IS NULL OR isnan({weight}) THEN 1 WHEN {weight} < 0 THEN 2"
            f" WHEN {weight} = {double_literal(np.inf)} THEN 3"
        )
        fault = f"{fault} WHEN {weight} = 0 THEN 4 ELSE 0 END" if self.weight else "0"
        outcome = f"{self.outcome} AS y, CAST({self.outcome} AS STRING) AS t"
        inner = f"{outcome}, {self.held} AS h, {fault} AS f, {weight} AS w"
        result = self._query_within_limit(
            "SELECT y, h, COUNT(*), CAST(SUM(w) AS DOUBLE), t, f, CAST(SUM(w * w) AS DOUBLE)"
            f" FROM (SELECT {inner} FROM source WHERE {self.where}) GROUP BY y, h, t, f",
            self.target,
        )
        faults = result.column(5).to_numpy()
        rows = result.column(2).to_numpy()
        for number, what in enumerate(("blank or no number", "negative", "infinite"), 1):
            if faulty := int(rows[faults == number].sum()):
                raise WoeError(
                    f"The weight {self.weight!r} is {what} in {counted(faulty, 'row')}. Give each row 0 or more."
                )
        if len(faults) and faults.all():
            raise WoeError(f"The weight {self.weight!r} is 0 in every row. Choose another column, or none.")
        result = result.filter(faults == 0)
        return TargetCounts(
            self._group_counts((), [], result),
            result.column(4).to_pylist(),
            result.column(6).to_numpy(),
            result.column(0).unique(),
        )

    def _query_within_limit(self, query: str, what: str) -> pa.Table:
        """Run a query, and refuse a result with too many groups. `what` names the columns to blame in the message."""
        result = self.table.query(f"{query} LIMIT {ENGINE_LEVELS.value + 1}", self.numbered)
        ENGINE_LEVELS.check(
            len(result), f"{what} has too many different values. Set it aside: counting it gives"
        )
        return result

    def spelled(self, column: str) -> tuple["pd.Series[Any]", list[str | None]]:
        """Return a column's distinct values, and each of them as the engine spells it in text."""
        table = self.table
        spellings = f"{table.column(column)}, {table.text(column)} AS t"
        query = f"SELECT DISTINCT {spellings} FROM source WHERE {self.counted_rows}"
        result = table.cached.get((self, "spelled", column), lambda: self._query_within_limit(query, column))
        return table.series_of(column, result.column(0)), result.column(1).to_pylist()

    def known(self, request: Request) -> GroupCounts | None:
        """Return cached counts whose groups are at least as fine as the request, or None if there are none."""
        return next(
            (groups for groups in self._cached_groups(request) if all(map(_covers, groups.request, request))),
            None,
        )

    def _cached_groups(self, request: Request) -> list[GroupCounts]:
        """Return the list in which the counts of the request's columns are cached. The caller may change it."""
        kept: list[GroupCounts] = self.table.cached.get(
            (self, "groups", *(axis.column for axis in request)), list
        )
        return kept

    def groups(self, request: Request) -> GroupCounts:
        """Return counts whose groups are at least as fine as the request, running a query only if none are cached."""
        self.count([request])
        groups = self.known(request)
        assert groups
        return groups

    def count(self, requests: Sequence[Request]) -> None:
        """Count the requests that the cache cannot answer, many to a pass, and cache the results."""
        with self.table.lock:
            uncounted = [request for request in requests if not self.known(request)]
            streamed = dict.fromkeys(request for request in uncounted if self._can_stream(request))
            for requests, count, size in (
                (list(streamed), self._streamed_pass, _STREAMED_TO_A_PASS),
                (
                    [request for request in uncounted if request not in streamed],
                    self._sql_pass,
                    _REQUESTS_TO_A_PASS,
                ),
            ):
                passes = (count(requests[start : start + size]) for start in range(0, len(requests), size))
                for groups in chain.from_iterable(passes):
                    if groups.rows.sum() != self.target_counts.groups.rows.sum():
                        raise WoeError(
                            f"The rows of {self.table.name} changed between two passes. Open it again."
                        )
                    kept = self._cached_groups(groups.request)
                    # The first entry is the fine grid that answers most requests. Of the later ones, only the last
                    # few are kept.
                    kept[1:] = kept[1:][-20:]
                    kept.append(groups)

    def _can_stream(self, request: Request) -> bool:
        """Return whether the request can be streamed, for which it must be the intervals of one numeric column."""
        axis, *others = request
        is_plain = isinstance(axis, Intervals) and not others and self.table.holds_numbers(axis.column)
        return self.table.streams and is_plain and self.target in self.table.kinds

    def _streamed_pass(self, requests: Sequence[Request]) -> list[GroupCounts]:
        """Answer the requests in one pass, by streaming their columns from the engine and counting them here."""
        table = self.table
        axes = [axis for (axis,) in requests if isinstance(axis, Intervals)]
        columns = (
            table.column(axis.column) if table.kinds[axis.column] == "single" else table.number(axis.column)
            for axis in axes
        )
        query = f"SELECT {self.outcome}, {self.held}, {self.weighting}, {', '.join(columns)} FROM source"
        batches = table.batches(f"{query} WHERE {self.counted_rows}", self.numbered)
        tables = count_batches(batches, axes, self.target_counts.outcomes, self.weight is not None)
        return [
            self._group_counts(request, [pd.Series(counts["cell"].to_numpy())], counts)
            for request, counts in zip(requests, tables, strict=True)
        ]

    def _sql_pass(self, requests: Sequence[Request]) -> list[GroupCounts]:
        """Answer the requests with one query, which has a grouping set for each."""
        keys = [[_grouping_expressions(self.table, axis) for axis in request] for request in requests]
        names = [
            [f"k{r}_{place}" for place in range(sum(map(len, request_keys)))]
            for r, request_keys in enumerate(keys)
        ]
        flat = [name for request_names in names for name in request_names]
        defined = ", ".join(
            f"{key} AS {name}"
            for name, key in zip(
                flat, (k for request_keys in keys for axis in request_keys for k in axis), strict=True
            )
        )
        inner = f"{self.outcome} AS y, {self.held} AS h, {self.weighting} AS w, {defined}"
        request_number = " + ".join(
            f"{r} * (1 - GROUPING({request_names[0]}))" for r, request_names in enumerate(names)
        )
        sets = ", ".join(f"(y, h, {', '.join(request_names)})" for request_names in names)
        weights = "SUM(w)" if self.weight else "COUNT(*)"
        result = self._query_within_limit(
            f"SELECT y, h, COUNT(*), CAST({weights} AS DOUBLE), {request_number}, {', '.join(flat)}"
            f" FROM (SELECT {inner} FROM source WHERE {self.counted_rows}) GROUP BY GROUPING SETS ({sets})",
            " or ".join(
                dict.fromkeys(
                    repr(axis.column)
                    for request in requests
                    for axis in request
                    if not (isinstance(axis, Intervals) and self.table.holds_numbers(axis.column))
                )
            ),
        )
        results = []
        owners = result.column(4).to_numpy()
        places = {name: place for place, name in enumerate(flat, 5)}
        for r, request in enumerate(requests):
            request_rows = result.select([0, 1, 2, 3, *(places[name] for name in names[r])]).filter(
                owners == r
            )
            columns = iter(request_rows.columns[4:])
            values = [
                _decode_keys(self.table, axis, [next(columns) for _ in axis_keys])
                for axis, axis_keys in zip(request, keys[r], strict=True)
            ]
            results.append(self._group_counts(request, values, request_rows))
        return results

    def _group_counts(self, request: Request, keys: list["pd.Series[Any]"], result: pa.Table) -> GroupCounts:
        """Wrap a query's result, whose first four columns are the outcome, the side, the rows and the weight."""
        held, rows, weights = (result.column(place).to_numpy() for place in (1, 2, 3))
        return GroupCounts(request, keys, self.outcomes_in(result.column(0)), held, rows, weights)


def _covers(finer: Axis, requested: Axis) -> bool:
    """Return whether counts by the axis `finer` can be pooled into counts by the axis `requested`."""
    if isinstance(finer, Intervals) and isinstance(requested, Intervals):
        return finer.within(requested) is not None
    return finer == requested


def _grouping_expressions(table: EngineTable, axis: Axis) -> list[str]:
    """Return the SQL expressions to group by for an axis.

    Intervals give the cell's number, and for a column that is not stored as numbers also any text that is no number.
    """
    column = table.column(axis.column)
    if isinstance(axis, DistinctValues):
        by_month = axis.by_month and table.kinds[axis.column] == "date"
        return [f"CAST(date_trunc('month', {column}) AS DATE)" if by_month else column]
    if axis.notation and axis.notation.groups_with_points and not table.holds_numbers(axis.column):
        # The engine would take 1.200 for a little over one, so all the text comes back to be read in memory.
        return [f"{axis.missing} + 0", table.text(axis.column)]
    value = table.number(axis.column)
    axis = as_stored(axis, table.kinds[axis.column] == "single")
    edges = axis.edges

    def search(low: int, high: int) -> str:
        """Return nested CASE expressions that find the interval, from `low` to `high`, by a binary search."""
        if low == high:
            return str(low)
        middle = (low + high) // 2
        below = search(low, middle)
        above = search(middle + 1, high)
        return f"CASE WHEN {value} < {double_literal(edges[middle])} THEN {below} ELSE {above} END"

    special = "".join(
        f" WHEN {value} = {double_literal(number)} THEN {cell}" for number, cell in axis.cell_by_code.items()
    )
    cell = (
        f"CASE WHEN {value} IS NULL OR isnan({value}) THEN {axis.missing}{special}"
        f" ELSE {search(0, len(axis.cuts))} END"
    )
    # Text that spells no number comes back as it is, to be read as it would be in memory.
    return (
        [cell]
        if table.holds_numbers(axis.column)
        else [cell, f"CASE WHEN {value} IS NULL THEN {table.text(axis.column)} END"]
    )


def _decode_keys(table: EngineTable, axis: Axis, columns: list[pa.ChunkedArray]) -> "pd.Series[Any]":
    """Turn the columns that a query returned for an axis into each group's value, or its cell for intervals."""
    if isinstance(axis, DistinctValues):
        return table.series_of(axis.column, columns[0])
    cells = columns[0].to_numpy().astype(np.intp)
    if len(columns) > 1:
        words = pd.DataFrame({axis.column: table.series_of(axis.column, columns[1])})
        cells = np.where(cells == axis.missing, axis.locate(words), cells)
    return pd.Series(cells)
