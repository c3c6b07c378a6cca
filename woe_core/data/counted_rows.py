"""This module holds a set of rows with their weights, and counts them. Each table of counts is cached.

Cells are the classes that rows are counted in, such as a predictor's fine classes or levels. A counter does the
counting, in memory or in an engine (DuckDB or Spark). The population factors, one for each target level, scale the
counts to the population's event rate. These rows know nothing of columns' roles, formulas or samples, which are the
business of `Dataset`.
"""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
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
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import WeightKind, WeightSums, population_factors
from woe_core.errors import WoeError
from woe_core.limits import COLUMNS
from woe_core.lru_cache import LruCache
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, Mask, pooled, ratio
from woe_core.stats.woe import Evidence
from woe_core.values.dates import Period

# A DataFrame of pandas or Spark, a path, or an engine's table.
TableLike = Any

_TABLES_FOR_A_COLUMN = 50


@dataclass(frozen=True)
class Weighting:
    """This says how rows are weighted: by which column, as which kind of weight, and to which event rate."""

    column: str | None = None
    kind: WeightKind = "frequency"
    population_rate: float | None = None


@dataclass(frozen=True, eq=False)
class CountedRows(PicklesFieldsOnly):
    """These rows give counts of the population: weighted, and scaled to its event rate if that is stated.

    Attributes:
        counter: holds the rows, and counts them.
        population_factors: a part or a sample has those of the whole, and so keeps its own event rate.
        accepts: among rows that are pooled with rejects, those whose outcomes were observed.
        discarded_blanks: the rows with a blank target that the counter lacks. Only release 1.0 discarded those.
    """

    counter: Counter
    target: Target
    weighting: Weighting
    population_factors: Floats
    accepts: "CountedRows | None" = None
    discarded_blanks: int = 0

    @classmethod
    def of(
        cls, table: TableLike, target: Target, weighting: Weighting, factors: Floats | None = None
    ) -> Self:
        """Return the rows of a table. By default, the population factors come from its own totals."""
        counter: Counter
        if isinstance(table, pd.DataFrame):
            counter = FrameCounter.of(table, target, weighting.column, weighting.kind == "sampling")
        else:
            selection = RowSelection(engine_table(table), target.name, weighting.column, cuts=target.cuts)
            counter = EngineCounter(selection, target)
        if factors is None:
            if weighting.population_rate is not None:
                target.require("population_rate", "For more levels, give each row a sampling weight.")
            factors = population_factors(counter.totals, weighting.population_rate)
        return cls(counter, target, weighting, factors)

    @cached_property
    def _fine(self) -> LruCache[tuple[str, Classing | None], tuple[Intervals | Levels, Counts]]:
        return LruCache(3 * COLUMNS.value)

    @cached_property
    def _counted(self) -> LruCache[Hashable, deque[tuple[Cells, Counts]]]:
        """Return the cached tables. The key is the columns that were read, with any date column and period."""
        return LruCache(COLUMNS.value)

    @cached_property
    def _periods(self) -> dict[Hashable, list[str]]:
        return {}

    @cached_property
    def totals(self) -> Counts:
        """Return the count of each target level."""
        return self.counter.totals * self.population_factors

    @property
    def is_sampled(self) -> bool:
        """Return whether the weights are sampling weights, which add no evidence, rather than frequencies."""
        return self.weighting.kind == "sampling"

    @property
    def with_unlabelled(self) -> float:
        """Return the weighted number of rows, including those that have no outcome."""
        others = self.count_unlabelled(Levels(self.target.name, ())).get("all", np.zeros(0))
        return float(self.totals.sum() + others.sum())

    @property
    def weight_sums(self) -> WeightSums:
        return self.counter.weight_sums

    @property
    def sample_rows(self) -> float:
        """Return the number of rows that were observed: by frequency, but not by sampling weight or population rate."""
        if self.accepts:
            return self.accepts.sample_rows
        return float((self.weight_sums.rows if self.is_sampled else self.counter.totals).sum())

    @property
    def evidence(self) -> Evidence:
        """Return the target levels' totals, with the weight of one effective row of each. Inferred outcomes add no
        evidence.
        """
        weights = self.population_factors * (self.weight_sums.per_effective_row if self.is_sampled else 1)
        if self.accepts:
            weights = self.totals / self.accepts.evidence.effective_totals
        row_weights = () if (weights == 1).all() else tuple(weights.tolist())
        return Evidence(self.totals, self.target.kind, row_weights=row_weights)

    @property
    def _average_factor(self) -> float:
        """Return the population factor for a row whose outcome is not known, which is the average over the others."""
        return float(ratio(self.totals.sum(), self.counter.totals.sum(), 1.0))

    @property
    def _in_memory(self) -> FrameCounter:
        if not isinstance(self.counter, FrameCounter):
            raise WoeError("These rows are not in memory. Use the Dataset's `sampled`.")
        return self.counter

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

    def with_counter(self, counter: Counter) -> Self:
        """Return a part of these rows, which this counter holds. It is weighted as they are."""
        return replace(self, counter=counter, discarded_blanks=0)

    def only(self, shares: Mask | Floats) -> Self:
        """Return some of the rows in memory, as a table of their own.

        `shares` has an entry for each row: whether to take it or, for a row with a frequency, the share of it to
        take.
        """
        counter = self._in_memory
        row_weights = counter.outcomes.weights
        if self.weighting.column and row_weights is not None and shares.dtype != bool:
            counter = counter.weighted(
                self.weighting.column,
                np.round(row_weights * shares) if (shares % 1).any() else row_weights * shares,
            )
        else:
            counter = counter.taken(shares > 0)
        return self.with_counter(replace(counter, unlabelled=None))

    def pooled_with(self, frame: pd.DataFrame, codes: Indices, weights: Floats) -> Self:
        """Return these rows pooled with others whose outcomes were inferred.

        Args:
            frame: all the rows, observed and inferred.
            codes: the position of each row's target level.
            weights: how many of the population each row stands for.
        """
        counter = FrameCounter(frame, Outcomes(codes, weights, 2), self.target.name, is_sampled=True)
        weighting = Weighting(self.weighting.column, "sampling")
        return type(self)(counter.taken(weights > 0), self.target, weighting, np.ones(2), self)

    def drawn(self, size: int, seed: int) -> "CountedRows | None":
        """Return a stratified, weighted sample of an engine's rows, in memory, or None if these are in memory."""
        if not (drawn := self.counter.drawn(size, seed)):
            return None
        frame, weight = drawn
        kind = "sampling" if len(frame) < self.weight_sums.rows.sum() else self.weighting.kind
        weighting = replace(self.weighting, column=weight, kind=kind)
        return self.of(frame, self.target, weighting, self.population_factors)

    def fine_table(
        self,
        predictor: str,
        role: Role,
        classing: Classing,
        describe: Callable[[Any], Any],
    ) -> tuple[Intervals | Levels, Counts]:
        """Return a predictor's fine classes or levels, and their counts by target level.

        `describe` adds to the cells all that is known of how their column is read.
        """

        def count() -> tuple[Intervals | Levels, Counts]:
            cells: Intervals | Levels
            if role.kind == "numeric":
                cells, counts = self.counter.intervals(predictor, role.special, classing)
            else:
                cells, counts = self.counter.levels(predictor, role)
            cells = describe(cells)
            weighted = counts * self.population_factors
            self._from_finer(cells, (), lambda: weighted)
            return cells, weighted

        return self._fine.get((predictor, classing if role.kind == "numeric" else None), count)

    def distinct_values(self, predictor: str, special: tuple[str, ...]) -> tuple[Floats, Counts]:
        """Return a numeric column's distinct ordinary values, and their counts. The rows must be in memory."""
        values, counts = self._in_memory.distinct_values(predictor, special)
        is_scaled = (self.population_factors != 1).any()
        return values, counts * self.population_factors if is_scaled else counts

    def levels(self, column: str) -> tuple[str, ...]:
        """Return any column's distinct values as text, in their natural order."""
        return self.counter.levels(column, Role("unordered"))[0].levels

    def count(self, cells: Cells) -> Counts:
        """Return the counts by cell and target level. They are summed from a finer cached table where there is one."""
        return self._from_finer(cells, (), lambda: self.counter.count(cells) * self.population_factors)

    def count_by_period(self, cells: Cells, date: str, period: Period) -> tuple[Counts, list[str]]:
        """Return the counts by cell, period and target level, and the periods' names."""

        def count() -> Counts:
            counts, self._periods[date, period] = self.counter.count_by_period(cells, date, period)
            return counts * self.population_factors

        return self._from_finer(cells, (date, period), count), self._periods[date, period]

    def by_period(self, date: str, period: Period) -> pd.DataFrame:
        """Return a table by period, with all its rows in `count`, and the `rate` of the target's first level."""
        everything = Levels(self.target.name, ())
        counts, names = self.count_by_period(everything, date, period)
        known = pd.DataFrame(counts.sum(axis=0), names)
        others = {
            name: unlabelled.sum()
            for name, unlabelled in self.count_unlabelled(everything, date, period).items()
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
        if (counter := self.counter.unlabelled) is None:
            return {}
        if date is None:
            return {"all": counter.count(cells)[:, 0] * self._average_factor}
        counts, names = counter.count_by_period(cells, date, period)
        return {name: counts[:, place, 0] * self._average_factor for place, name in enumerate(names)}
