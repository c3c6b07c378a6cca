"""The counter of an engine's rows. The engine only groups; what a value means is settled here, as in memory."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from woe_core.data.classing import DEFAULT_CLASSES, Classing
from woe_core.data.columns.roles import Role
from woe_core.data.engines.frame_counter import FrameCounter
from woe_core.data.engines.grouping import Axis, DistinctValues, GroupCounts, RowSelection
from woe_core.data.engines.sampling import DEFAULT_SAMPLE_SIZE, Stratum, stratified
from woe_core.data.engines.table import DRAWS, numbered_draw
from woe_core.data.lookup.cells import Cells, Intervals, Levels, Pairs, plain_rules
from woe_core.data.quantiles import Outcomes
from woe_core.data.rows.good_bad import BLANK, OTHER
from woe_core.data.rows.holdout import RandomSplit, key_columns
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import WeightSums
from woe_core.errors import WoeError
from woe_core.formulas.derived import worked_out
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Indices, Mask
from woe_core.values.dates import Period, as_dates, periods_of
from woe_core.values.parsing import is_among

# The collapse's classes and each number that the search for the best bins may start from.
_USUAL = [Classing(classes=DEFAULT_CLASSES * times) for times in (1, 2, 3)]
_ROUND = [replace(classing, method="round") for classing in _USUAL]
_VALUES_IN_A_KEY = 50
_MOST_KEY_COLUMNS = 3
_MOST_REPEATS = 0.01


@dataclass(frozen=True, eq=False)
class EngineCounter(PicklesFieldsOnly):
    """`side` is True for the selection's holdout. Both sides are counted in the same passes.

    `blanks` says what becomes of rows with a blank target: they are "kept" aside, "dropped", or the "only" ones.
    """

    selection: RowSelection
    target: Target
    side: bool = False
    blanks: Literal["kept", "dropped", "only"] = "kept"

    @property
    def columns(self) -> Collection[str]:
        return self.selection.table.kinds.keys()

    def _outcomes(self, groups: GroupCounts) -> tuple[Mask, Outcomes]:
        codes = self.target.encode(groups.outcome)
        levels = len(self.target.levels)
        if self.blanks == "only":
            codes = np.where(codes < 0, 0, -1)
            levels = 1
        own = (codes >= 0) & (groups.held == self.side)
        return own, Outcomes(codes[own], groups.weights[own], levels)

    @cached_property
    def totals(self) -> Counts:
        outcomes = self._outcomes(self.selection.target_counts.groups)[1]
        return np.asarray(outcomes.count(np.zeros(len(outcomes.codes), dtype=np.intp), 1)[0])

    @cached_property
    def weight_sums(self) -> WeightSums:
        target_counts = self.selection.target_counts
        own, outcomes = self._outcomes(target_counts.groups)
        rows, squares = (
            np.bincount(outcomes.codes, each[own], outcomes.levels).astype(float)
            for each in (target_counts.groups.rows, target_counts.squares)
        )
        return WeightSums(rows, self.totals, squares)

    @cached_property
    def unlabelled(self) -> "EngineCounter | None":
        blank = replace(self, blanks="only")
        return blank if self.blanks == "kept" and blank.totals.any() else None

    @property
    def blank_targets(self) -> int:
        return self._rows_without_level(BLANK)

    @property
    def indeterminates(self) -> int:
        return self._rows_without_level(OTHER)

    def _rows_without_level(self, place: int) -> int:
        groups = self.selection.target_counts.groups
        own = (self.target.classify(groups.outcome) == place) & (groups.held == self.side)
        return int(groups.rows[own].sum()) if self.blanks == "kept" else 0

    def _located(self, cells: Cells, *also: Axis) -> tuple[Indices, Outcomes, "pd.Series[Any]"]:
        """Each group's cell, its outcome, and its last key."""
        assert isinstance(cells, Intervals | Levels | Pairs)
        rules = list(map(self._as_counted, plain_rules(cells)))
        axes = [
            self._finest(rule) if isinstance(rule, Intervals) else DistinctValues(rule.column)
            for rule in rules
        ]
        groups = self.selection.groups((*axes, *also))
        own, outcomes = self._outcomes(groups)
        places = []
        for rule, axis, key in zip(rules, groups.request, groups.keys, strict=False):
            bin_index = axis.within(rule) if isinstance(axis, Intervals) else None
            places.append(rule.locate(key[own].to_frame()) if bin_index is None else bin_index[key[own]])
        return (
            cells.of_sides(*places) if isinstance(cells, Pairs) else places[0],
            outcomes,
            groups.keys[-1][own],
        )

    def _as_counted(self, rule: Intervals | Levels) -> Intervals | Levels:
        """To the engine, a derived column is one like any other."""
        if rule.formula and worked_out(self.selection.table.attrs).get(rule.column) != rule.formula.text:
            raise WoeError(
                f"These rows lack the derived column {rule.column!r}. Derive it as {rule.formula.text}."
            )
        return replace(rule, formula=None)

    def _finest(self, rule: Intervals) -> Axis:
        """So that one count by period or by pair serves every iteration."""
        return known.request[0] if (known := self.selection.known((rule,))) else rule

    def count(self, cells: Cells) -> Counts:
        places, outcomes, _ = self._located(cells)
        return outcomes.count(places, cells.size)

    def count_by_period(self, cells: Cells, date: str, period: Period) -> tuple[Counts, list[str]]:
        places, outcomes, dates = self._located(cells, DistinctValues(date, by_month=True))
        return outcomes.count_by_period(places, cells.size, *periods_of(dates, period))

    def _distinct(self, column: str) -> FrameCounter:
        groups = self.selection.groups((DistinctValues(column),))
        own, outcomes = self._outcomes(groups)
        return FrameCounter(groups.keys[0][own].to_frame(), outcomes, repeats=groups.rows[own])

    def levels(self, column: str, role: Role) -> tuple[Levels, Counts]:
        return self._distinct(column).levels(column, role)

    def spellings(self, column: str) -> list[list[str]]:
        return self._distinct(column).spellings(column)

    @cached_property
    def _for_cuts(self) -> FrameCounter:
        frame, weight = self.drawn(DEFAULT_SAMPLE_SIZE, 0)
        return FrameCounter.of(frame, self.target, weight)

    def _cut(self, column: str, special: tuple[str, ...], classing: Classing) -> Intervals:
        key = (self.selection, self.target, self.side, column, special, classing)
        cells: Intervals = self.selection.table.cached.get(
            key, lambda: self._for_cuts.intervals(column, special, classing)[0]
        )
        return cells

    def _grid(self, column: str, special: tuple[str, ...], classing: Classing) -> Intervals:
        classings = next((grid for grid in (_USUAL, [*_USUAL, *_ROUND]) if classing in grid), [classing])
        cuts = {cut for each in classings for cut in self._cut(column, special, each).cuts}
        return Intervals(column, tuple(sorted(cuts)), special)

    def intervals(
        self, column: str, special: tuple[str, ...], classing: Classing
    ) -> tuple[Intervals, Counts]:
        self.selection.count([(self._grid(column, special, classing),)])
        cells = self._cut(column, special, classing)
        return cells, self.count(cells)

    def count_ahead(self, roles: Mapping[str, Role], classing: Classing) -> None:
        self.selection.count(
            [
                (
                    self._grid(name, role.special, classing)
                    if role.kind == "numeric"
                    else DistinctValues(name),
                )
                for name, role in roles.items()
            ]
        )

    def drawn(self, size: int, seed: int) -> tuple[pd.DataFrame, str | None]:
        key = (self.selection, self.target, self.side, size, seed)
        with self.selection.table.lock:
            found: tuple[pd.DataFrame, str | None] = self.selection.table.samples.get(
                key, lambda: stratified(self._alone, self.target, self._strata(), size, seed)
            )
        return found

    def _strata(self) -> list[Stratum]:
        target_counts, texts, *_ = self.selection.target_counts
        own, outcomes = self._outcomes(target_counts)
        spelled = np.array(texts, dtype=object)[own]
        rows = target_counts.rows[own]
        return [
            (sorted(spelled[outcomes.codes == level]), int(rows[outcomes.codes == level].sum()), float(total))
            for level, total in enumerate(self.totals)
        ]

    @property
    def _alone(self) -> RowSelection:
        """This side as a selection of its own."""
        selection = self.selection
        if selection.held == "FALSE" and not self.side:
            return selection
        return replace(
            selection,
            where=f"{selection.where} AND {'' if self.side else 'NOT '}{selection.held}",
            held="FALSE",
        )

    def _split_sides(self, held: str, numbered: bool = False) -> tuple["EngineCounter", "EngineCounter"]:
        selection = replace(self._alone, held=f"({held})", numbered=numbered or self.selection.numbered)
        return replace(self, selection=selection, side=False), replace(self, selection=selection, side=True)

    def split(self, draw: RandomSplit) -> tuple["EngineCounter", "EngineCounter", RandomSplit]:
        table = self.selection.table
        purpose = f"holdout {draw.seed} {self._alone.where}"
        if draw.by_row and not (draw.key and set(draw.key) <= set(self.columns)):
            draw = replace(draw, key=self._key())
        number = table.keyed_draw(draw.key, purpose) if draw.key else numbered_draw(purpose)
        labelled = replace(self, blanks="dropped")
        return *labelled._split_sides(
            f"{number} < {math.ceil(draw.share * DRAWS)}", numbered=not draw.key
        ), draw

    def _key(self) -> tuple[str, ...]:
        """A few columns that tell the rows apart, since each is hashed in every pass. Empty if there are none."""
        seen = self.selection.table.preview
        key = key_columns(seen, (self.selection.target, self.selection.weight))
        key = tuple(name for name in key if seen[name].nunique() >= _VALUES_IN_A_KEY)[:_MOST_KEY_COLUMNS]
        return key if key and seen.duplicated(list(key)).mean() <= _MOST_REPEATS else ()

    def _split_by_spellings(
        self, column: str, texts: list[str | None], held: Mask
    ) -> tuple["EngineCounter", "EngineCounter"]:
        chosen = sorted(
            text for text, is_held in zip(texts, held, strict=True) if is_held and text is not None
        )
        table = self.selection.table
        return self._split_sides(table.among(table.column(column), chosen))

    def split_by(self, column: str, holdout: tuple[str, ...]) -> tuple["EngineCounter", "EngineCounter"]:
        values, texts = self._alone.spelled(column)
        return self._split_by_spellings(column, texts, is_among(values, holdout))

    def split_at(self, column: str, first_day: pd.Timestamp) -> tuple["EngineCounter", "EngineCounter"]:
        table = self.selection.table
        stored = table.column(column)
        if table.kinds[column] == "date":
            return self._split_sides(
                f"COALESCE({stored} >= TIMESTAMP '{first_day:%Y-%m-%d %H:%M:%S}', FALSE)"
            )
        values, texts = self._alone.spelled(column)
        return self._split_by_spellings(column, texts, np.asarray(as_dates(values) >= first_day))
