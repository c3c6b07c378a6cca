"""The counting side of a `Dataset`: its rows, their weights, and the cache of count tables.

Cells are the classes that rows are counted in, such as a predictor's fine classes or levels. A counter does the
counting, in memory or in an engine (DuckDB or Spark). The population factors, one for each target level, scale the
counts to the population's event rate.
"""

from collections import deque
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from woe_core.data.classing import Classing
from woe_core.data.columns.roles import Role
from woe_core.data.engines.engine_counter import EngineCounter
from woe_core.data.engines.frame_counter import FrameCounter
from woe_core.data.engines.grouping import RowSelection
from woe_core.data.engines.interface import Counter
from woe_core.data.engines.opening import engine_table
from woe_core.data.lookup.cells import Cells, Intervals, Levels
from woe_core.data.quantiles import Outcomes
from woe_core.data.rows.holdout import RandomSplit, SampleSplit
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import WeightKind, WeightSums, population_factors
from woe_core.errors import WoeError
from woe_core.limits import COLUMNS
from woe_core.lru_cache import LruCache
from woe_core.stats.counts import Counts, Floats, Indices, Mask, pooled, ratio
from woe_core.stats.woe import Evidence
from woe_core.values.dates import Period

# A DataFrame of pandas or Spark, a path, or an engine's table.
TableLike = Any

_TABLES_FOR_A_COLUMN = 50


class CountedRows:
    """This counts a Dataset's rows and caches the tables.

    Counts are of the population: they are weighted, and scaled to the population's event rate if there is one.
    """

    target: Target
    weight: str | None
    weight_kind: WeightKind
    population_rate: float | None
    # What these rows were split from, and the accepts among rows that are pooled with rejects.
    _whole: Self | None = None
    _accepts: Self | None = None
    # The splits that left these rows for training. None if they came about in another way.
    splits: tuple[SampleSplit, ...] | None = ()

    def _load(self, table: TableLike, factors: Floats | None = None) -> None:
        """Make a counter for the table, and start counting with it. By default, the factors come from its totals."""
        counter: Counter
        if isinstance(table, pd.DataFrame):
            counter = FrameCounter.of(table, self.target, self.weight, self.is_sampled)
        else:
            counter = EngineCounter(
                RowSelection(engine_table(table), self.target.name, self.weight, cuts=self.target.cuts),
                self.target,
            )
        if factors is None:
            if self.population_rate is not None:
                self.target.require("population_rate", "For more levels, give each row a sampling weight.")
            factors = population_factors(counter.totals, self.population_rate)
        self._count_with(counter, factors)

    def _count_with(self, counter: Counter, factors: Floats) -> None:
        """Take these rows and population factors, and start with empty caches.

        A part or a sample takes the `factors` of the whole, and so keeps its own event rate.
        """
        self._counter = counter
        self.population_factors = factors
        self.totals = counter.totals * factors
        self.blank_targets = counter.blank_targets
        self.indeterminates = counter.indeterminates
        self.draw: RandomSplit | None = None
        self._sample: Self | None = None
        self._fine: LruCache[tuple[str, Classing | None], tuple[Intervals | Levels, Counts]] = LruCache(
            3 * COLUMNS.value
        )
        # The key is the columns that were read, with the date column and period if there are any.
        self._counted: LruCache[Hashable, deque[tuple[Cells, Counts]]] = LruCache(COLUMNS.value)
        self._periods: dict[Hashable, list[str]] = {}

    @property
    def is_sampled(self) -> bool:
        """Return whether the weights are sampling weights, which add no evidence, rather than frequencies."""
        return self.weight_kind == "sampling"

    @property
    def known(self) -> Self:
        """Return the rows whose outcomes were observed: all, unless some were inferred."""
        return self._accepts or self

    @property
    def whole_table_rows(self) -> float:
        """Return the weighted number of rows before any split, including those that have no outcome."""
        unsplit = self._whole or self
        others = unsplit.count_unlabelled(Levels(self.target.name, ())).get("all", np.zeros(0))
        return float(unsplit.totals.sum() + others.sum())

    @property
    def weight_sums(self) -> WeightSums:
        return self._counter.weight_sums

    @property
    def sample_rows(self) -> float:
        """Return the number of rows that were observed: by frequency, but not by sampling weight or population rate."""
        if self._accepts:
            return self._accepts.sample_rows
        return float((self.weight_sums.rows if self.is_sampled else self._counter.totals).sum())

    @property
    def evidence(self) -> Evidence:
        """Return the target levels' totals, with the weight of one effective row of each. Inferred outcomes add no
        evidence.
        """
        weights = self.population_factors * (self.weight_sums.per_effective_row if self.is_sampled else 1)
        if self._accepts:
            weights = self.totals / self._accepts.evidence.effective_totals
        row_weights = () if (weights == 1).all() else tuple(weights.tolist())
        return Evidence(self.totals, self.target.kind, row_weights=row_weights)

    @property
    def _average_factor(self) -> float:
        """Return the population factor for a row whose outcome is not known, which is the average over the others."""
        return float(ratio(self.totals.sum(), self._counter.totals.sum(), 1.0))

    @property
    def _in_memory(self) -> FrameCounter:
        if not isinstance(self._counter, FrameCounter):
            raise WoeError("These rows are not in memory. Use the Dataset's `sampled`.")
        return self._counter

    @property
    def frame(self) -> pd.DataFrame:
        """Return the rows that have an outcome. They must be in memory."""
        return self._in_memory.frame

    @property
    def outcomes(self) -> Outcomes:
        """Return each row's target level and weight. The rows must be in memory."""
        return self._in_memory.outcomes

    @property
    def weights(self) -> Floats:
        """Return how many of the population each row in memory stands for."""
        factors = self.population_factors[self.outcomes.codes]
        row_weights = self.outcomes.weights
        return factors if row_weights is None else factors * row_weights

    @property
    def applicants(self) -> tuple[pd.DataFrame, Floats]:
        """Return the rows in memory and their weights, including the rows that have no outcome.

        Those take the average population factor.
        """
        if (others := self._in_memory.unlabelled) is None:
            return self.frame, self.weights
        other_weights = (
            np.ones(len(others.frame)) if others.outcomes.weights is None else others.outcomes.weights
        )
        return pd.concat([self.frame, others.frame]), np.append(
            self.weights, other_weights * self._average_factor
        )

    def only(self, shares: Mask | Floats) -> Self:
        """Return some of the rows in memory, as a table of their own.

        `shares` has an entry for each row: whether to take it or, for a row with a frequency, the share of it to
        take.
        """
        counter = self._in_memory
        row_weights = counter.outcomes.weights
        if self.weight and row_weights is not None and shares.dtype != bool:
            counter = counter.weighted(
                self.weight, np.round(row_weights * shares) if (shares % 1).any() else row_weights * shares
            )
        else:
            counter = counter.taken(shares > 0)
        part = copy(self)
        part._whole = None
        part.splits = None
        part._count_with(replace(counter, unlabelled=None), self.population_factors)
        return part

    def pooled_with(self, frame: pd.DataFrame, codes: Indices, weights: Floats) -> Self:
        """Return these rows pooled with others whose outcomes were inferred.

        Args:
            frame: all the rows, observed and inferred.
            codes: the position of each row's target level.
            weights: how many of the population each row stands for.
        """
        counter = FrameCounter(frame, Outcomes(codes, weights, 2), self.target.name, is_sampled=True)
        both = copy(self)
        both._accepts = self
        both.weight_kind = "sampling"
        both.population_rate = None
        both._count_with(counter.taken(weights > 0), np.ones(2))
        return both

    def levels(self, column: str) -> tuple[str, ...]:
        """Return any column's distinct values as text, in their natural order."""
        return self._counter.levels(column, Role("unordered"))[0].levels

    def count(self, cells: Cells) -> Counts:
        """Return the counts by cell and target level. They are summed from a finer cached table where there is one."""
        return self._from_finer(cells, (), lambda: self._counter.count(cells) * self.population_factors)

    def count_by_period(self, cells: Cells, date: str, period: Period) -> tuple[Counts, list[str]]:
        """Return the counts by cell, period and target level, and the periods' names."""

        def count() -> Counts:
            counts, self._periods[date, period] = self._counter.count_by_period(cells, date, period)
            return counts * self.population_factors

        return self._from_finer(cells, (date, period), count), self._periods[date, period]

    def by_period(self, date: str, *, period: Period = "quarter") -> pd.DataFrame:
        """Return the volume and event rate over time, to choose the dates of the samples by.

        Args:
            date: the name of a column of dates.
            period: "month", "quarter" or "year".

        Returns:
            A DataFrame by period, with all its rows in `count`, and the `rate` of the target's first level.
        """
        everything = Levels(self.target.name, ())
        counts, names = self.count_by_period(everything, str(date), period)
        known = pd.DataFrame(counts.sum(axis=0), names)
        others = {
            name: unlabelled.sum()
            for name, unlabelled in self.count_unlabelled(everything, str(date), period).items()
        }
        rows = known.sum(axis=1).add(pd.Series(others, dtype=float), fill_value=0)
        table = pd.DataFrame({"count": rows, "rate": known[0] / known.sum(axis=1)})
        return table[table["count"] > 0].rename_axis("period")

    def _from_finer(self, cells: Cells, by: Hashable, count: Callable[[], Counts]) -> Counts:
        """Return the counts in these cells, summed from a cached table of finer cells if there is one.

        Otherwise call `count`, and cache its result. `by` is the date column and period, or empty.
        """
        kept = self._counted.get((cells.columns, by), lambda: deque(maxlen=_TABLES_FOR_A_COLUMN))
        for finer, counts in list(kept):
            if (bin_index := finer.within(cells)) is not None:
                return pooled(counts, bin_index, cells.size)
        counts = count()
        kept.append((cells, counts))
        return counts

    def count_unlabelled(
        self, cells: Cells, date: str | None = None, period: Period = "quarter"
    ) -> dict[str, Floats]:
        """Return the counts by cell of the rows that have no outcome, under the key "all" or by period.

        Those rows take the average population factor.
        """
        if (counter := self._counter.unlabelled) is None:
            return {}
        if date is None:
            return {"all": counter.count(cells)[:, 0] * self._average_factor}
        counts, names = counter.count_by_period(cells, date, period)
        return {name: counts[:, place, 0] * self._average_factor for place, name in enumerate(names)}
