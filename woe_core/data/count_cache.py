"""The counting side of a `Dataset`: its rows, their weights, and the cache of count tables."""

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
    """Counts are of the population: by weight, and by the population's rate if there is one."""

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
        counter: Counter
        if isinstance(table, pd.DataFrame):
            counter = FrameCounter.of(table, self.target, self.weight, self.is_sampled)
        else:
            counter = EngineCounter(
                RowSelection(engine_table(table), self.target.name, self.weight, cuts=self.target.cuts),
                self.target,
            )
        if factors is None:
            factors = population_factors(counter.totals, self.population_rate)
        self._count_with(counter, factors)

    def _count_with(self, counter: Counter, factors: Floats) -> None:
        """A part or a sample takes the `factors` of the whole, and so keeps its own event rate."""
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
        # By the columns read, and the date column and period if any.
        self._counted: LruCache[Hashable, deque[tuple[Cells, Counts]]] = LruCache(COLUMNS.value)
        self._periods: dict[Hashable, list[str]] = {}

    @property
    def is_sampled(self) -> bool:
        return self.weight_kind == "sampling"

    @property
    def known(self) -> Self:
        """The rows whose outcomes were observed: all, unless some were inferred."""
        return self._accepts or self

    @property
    def whole_table_rows(self) -> float:
        """By weight, before any split, and with the rows that have no outcome."""
        whole = self._whole or self
        others = whole.count_unlabelled(Levels(self.target.name, ())).get("all", np.zeros(0))
        return float(whole.totals.sum() + others.sum())

    @property
    def weight_sums(self) -> WeightSums:
        return self._counter.weight_sums

    @property
    def sample_rows(self) -> float:
        """The rows that were observed: by frequency, but not by sampling weight or population rate."""
        if self._accepts:
            return self._accepts.sample_rows
        return float((self.weight_sums.rows if self.is_sampled else self._counter.totals).sum())

    @property
    def evidence(self) -> Evidence:
        """The totals, with how much of each is one effective row. Inferred outcomes add none."""
        weights = self.population_factors * (self.weight_sums.per_effective_row if self.is_sampled else 1)
        if self._accepts:
            weights = self.totals / self._accepts.evidence.effective_totals
        row_weights = () if (weights == 1).all() else tuple(weights.tolist())
        return Evidence(self.totals, self.target.kind, row_weights=row_weights)

    @property
    def _average_factor(self) -> float:
        """The population factor of a row whose outcome is not known."""
        return float(ratio(self.totals.sum(), self._counter.totals.sum(), 1.0))

    @property
    def _in_memory(self) -> FrameCounter:
        if not isinstance(self._counter, FrameCounter):
            raise WoeError("These rows are not in memory. Use the Dataset's `sampled`.")
        return self._counter

    @property
    def frame(self) -> pd.DataFrame:
        return self._in_memory.frame

    @property
    def outcomes(self) -> Outcomes:
        return self._in_memory.outcomes

    @property
    def weights(self) -> Floats:
        """How many of the population each row in memory stands for."""
        factors = self.population_factors[self.outcomes.codes]
        own = self.outcomes.weights
        return factors if own is None else factors * own

    @property
    def applicants(self) -> tuple[pd.DataFrame, Floats]:
        """The rows in memory and their weights, with those that have no outcome. Each weighs as an average row does."""
        if (others := self._in_memory.unlabelled) is None:
            return self.frame, self.weights
        own = np.ones(len(others.frame)) if others.outcomes.weights is None else others.outcomes.weights
        return pd.concat([self.frame, others.frame]), np.append(self.weights, own * self._average_factor)

    def only(self, shares: Mask | Floats) -> Self:
        """Some of the rows in memory, as a table of their own. Of a row with a frequency, that may be a share."""
        counter = self._in_memory
        own = counter.outcomes.weights
        if self.weight and own is not None and shares.dtype != bool:
            counter = counter.weighted(
                self.weight, np.round(own * shares) if (shares % 1).any() else own * shares
            )
        else:
            counter = counter.taken(shares > 0)
        part = copy(self)
        part._whole = None
        part.splits = None
        part._count_with(replace(counter, unlabelled=None), self.population_factors)
        return part

    def pooled_with(self, frame: pd.DataFrame, codes: Indices, weights: Floats) -> Self:
        """These rows and others whose outcomes were inferred, all in `frame`, with weights as in the population."""
        counter = FrameCounter(frame, Outcomes(codes, weights, 2), self.target.name, is_sampled=True)
        both = copy(self)
        both._accepts = self
        both.weight_kind = "sampling"
        both.population_rate = None
        both._count_with(counter.taken(weights > 0), np.ones(2))
        return both

    def levels(self, column: str) -> tuple[str, ...]:
        """Any column's distinct values as text, in their natural order."""
        return self._counter.levels(column, Role("unordered"))[0].levels

    def count(self, cells: Cells) -> Counts:
        """Counts by cell and target level; from a finer table counted before, where there is one."""
        return self._from_finer(cells, (), lambda: self._counter.count(cells) * self.population_factors)

    def count_by_period(self, cells: Cells, date: str, period: Period) -> tuple[Counts, list[str]]:
        """Counts by cell, period and target level, and the periods' names."""

        def count() -> Counts:
            counts, self._periods[date, period] = self._counter.count_by_period(cells, date, period)
            return counts * self.population_factors

        return self._from_finer(cells, (date, period), count), self._periods[date, period]

    def by_period(self, date: str, *, period: Period = "quarter") -> pd.DataFrame:
        """Volume and event rate over time, to choose the dates of the samples by.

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
            name: own.sum() for name, own in self.count_unlabelled(everything, str(date), period).items()
        }
        rows = known.sum(axis=1).add(pd.Series(others, dtype=float), fill_value=0)
        table = pd.DataFrame({"count": rows, "rate": known[0] / known.sum(axis=1)})
        return table[table["count"] > 0].rename_axis("period")

    def _from_finer(self, cells: Cells, by: Hashable, count: Callable[[], Counts]) -> Counts:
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
        """The rows without an outcome in each cell, under "all" or by period. Each weighs as an average row does."""
        if (counter := self._counter.unlabelled) is None:
            return {}
        if date is None:
            return {"all": counter.count(cells)[:, 0] * self._average_factor}
        counts, names = counter.count_by_period(cells, date, period)
        return {name: counts[:, place, 0] * self._average_factor for place, name in enumerate(names)}
