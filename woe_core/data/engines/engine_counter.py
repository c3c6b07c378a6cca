"""This module counts rows that stay in an engine, which is DuckDB or Spark.

The engine only groups the rows. What a value means is settled here, as it is in memory. A cell is an interval or
level of a predictor, one of its special codes, or its missing or unseen values.
"""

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
from woe_core.data.engines.sampling import DEFAULT_SAMPLE_SIZE, Stratum, draw_stratified_sample
from woe_core.data.engines.table import DRAWS, numbered_draw
from woe_core.data.lookup.cells import Cells, Intervals, Levels, Pairs, plain_rules
from woe_core.data.quantiles import Outcomes
from woe_core.data.rows.good_bad import BLANK, OTHER
from woe_core.data.rows.holdout import RandomSplit, key_columns
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import WeightSums
from woe_core.errors import WoeError
from woe_core.formulas.derived import derived_column_texts
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Indices, Mask
from woe_core.values.dates import Period, as_dates, assign_periods
from woe_core.values.parsing import is_among

# These classings are counted together: that of the collapse, and each that the search for the best bins may start
# from.
_USUAL = [Classing(classes=DEFAULT_CLASSES * times) for times in (1, 2, 3)]
_ROUND = [replace(classing, method="round") for classing in _USUAL]
_VALUES_IN_A_KEY = 50
_MOST_KEY_COLUMNS = 3
_MOST_REPEATS = 0.01


@dataclass(frozen=True, eq=False)
class EngineCounter(PicklesFieldsOnly):
    """An engine counter implements the `Counter` protocol for one side, training or holdout, of a selection of rows.

    `side` is True for the selection's holdout. Both sides are counted in the same passes.

    `blanks` says what becomes of rows with a blank target: they are "kept" aside, "dropped", or the "only" ones.
    """

    selection: RowSelection
    target: Target
    side: bool = False
    blanks: Literal["kept", "dropped", "only"] = "kept"

    @property
    def columns(self) -> Collection[str]:
        return self.selection.table.kinds.keys()

    def _counted_outcomes(self, groups: GroupCounts) -> tuple[Mask, Outcomes]:
        """Return a mask of the groups that this counter counts, and those groups' target levels and weights."""
        codes = self.target.encode(groups.outcome)
        levels = len(self.target.levels)
        if self.blanks == "only":
            codes = np.where(codes < 0, 0, -1)
            levels = 1
        is_counted = (codes >= 0) & (groups.held == self.side)
        return is_counted, Outcomes(codes[is_counted], groups.weights[is_counted], levels)

    @cached_property
    def totals(self) -> Counts:
        outcomes = self._counted_outcomes(self.selection.target_counts.groups)[1]
        return np.asarray(outcomes.count(np.zeros(len(outcomes.codes), dtype=np.intp), 1)[0])

    @cached_property
    def weight_sums(self) -> WeightSums:
        target_counts = self.selection.target_counts
        is_counted, outcomes = self._counted_outcomes(target_counts.groups)
        rows, squares = (
            np.bincount(outcomes.codes, addends[is_counted], outcomes.levels).astype(float)
            for addends in (target_counts.groups.rows, target_counts.squares)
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

    def _rows_without_level(self, code: int) -> int:
        """Return the number of this side's rows whose target has the code `BLANK` or `OTHER`, if such rows are kept."""
        groups = self.selection.target_counts.groups
        is_counted = (self.target.classify(groups.outcome) == code) & (groups.held == self.side)
        return int(groups.rows[is_counted].sum()) if self.blanks == "kept" else 0

    def _locate_groups(self, cells: Cells, *also: Axis) -> tuple[Indices, Outcomes, "pd.Series[Any]"]:
        """Group the rows by the cells' columns and by the axes in `also`.

        Return each group's cell, the groups' outcomes, and each group's key on the last axis.
        """
        assert isinstance(cells, Intervals | Levels | Pairs)
        rules = list(map(self._without_formula, plain_rules(cells)))
        axes = [
            self._finest_counted_axis(rule) if isinstance(rule, Intervals) else DistinctValues(rule.column)
            for rule in rules
        ]
        groups = self.selection.groups((*axes, *also))
        is_counted, outcomes = self._counted_outcomes(groups)
        places = []
        for rule, axis, key in zip(rules, groups.request, groups.keys, strict=False):
            bin_index = axis.within(rule) if isinstance(axis, Intervals) else None
            places.append(
                rule.locate(key[is_counted].to_frame()) if bin_index is None else bin_index[key[is_counted]]
            )
        return (
            cells.of_sides(*places) if isinstance(cells, Pairs) else places[0],
            outcomes,
            groups.keys[-1][is_counted],
        )

    def _without_formula(self, rule: Intervals | Levels) -> Intervals | Levels:
        """Return the rule without its formula, since to the engine a derived column is one like any other.

        A rule is refused if the table did not derive its column by that same formula.
        """
        if (
            rule.formula
            and derived_column_texts(self.selection.table.attrs).get(rule.column) != rule.formula.text
        ):
            raise WoeError(
                f"These rows lack the derived column {rule.column!r}. Derive it as {rule.formula.text}."
            )
        return replace(rule, formula=None)

    def _finest_counted_axis(self, rule: Intervals) -> Axis:
        """Return finer intervals that were counted before, or else the rule itself.

        One count by period or by pair then serves every iteration of the binning.
        """
        return known.request[0] if (known := self.selection.known((rule,))) else rule

    def count(self, cells: Cells) -> Counts:
        places, outcomes, _ = self._locate_groups(cells)
        return outcomes.count(places, cells.size)

    def count_by_period(self, cells: Cells, date: str, period: Period) -> tuple[Counts, list[str]]:
        places, outcomes, dates = self._locate_groups(cells, DistinctValues(date, by_month=True))
        return outcomes.count_by_period(places, cells.size, *assign_periods(dates, period))

    def _distinct_value_counter(self, column: str) -> FrameCounter:
        """Return a counter in memory with a row for each combination of the column's value and the outcome."""
        groups = self.selection.groups((DistinctValues(column),))
        is_counted, outcomes = self._counted_outcomes(groups)
        return FrameCounter(groups.keys[0][is_counted].to_frame(), outcomes, repeats=groups.rows[is_counted])

    def levels(self, column: str, role: Role) -> tuple[Levels, Counts]:
        return self._distinct_value_counter(column).levels(column, role)

    def spellings(self, column: str) -> list[list[str]]:
        return self._distinct_value_counter(column).spellings(column)

    @cached_property
    def _for_cuts(self) -> FrameCounter:
        """Return a counter of the sample on which the cuts of numeric columns are chosen."""
        frame, weight = self.drawn(DEFAULT_SAMPLE_SIZE, 0)
        return FrameCounter.of(frame, self.target, weight)

    def _intervals_from_sample(self, column: str, special: tuple[str, ...], classing: Classing) -> Intervals:
        """Return a numeric column's fine classes, whose cuts are chosen on the sample and then cached."""
        key = (self.selection, self.target, self.side, column, special, classing)
        cells: Intervals = self.selection.table.cached.get(
            key, lambda: self._for_cuts.intervals(column, special, classing)[0]
        )
        return cells

    def _combined_grid(self, column: str, special: tuple[str, ...], classing: Classing) -> Intervals:
        """Return intervals with the cuts of all usual classings if this is one of them, so that one pass serves all.

        Round cuts are included only if they are asked for. An unusual classing gets only its cuts.
        """
        classings = next((grid for grid in (_USUAL, [*_USUAL, *_ROUND]) if classing in grid), [classing])
        cuts = {
            cut
            for grid_classing in classings
            for cut in self._intervals_from_sample(column, special, grid_classing).cuts
        }
        return replace(self._intervals_from_sample(column, special, classing), cuts=tuple(sorted(cuts)))

    def intervals(
        self, column: str, special: tuple[str, ...], classing: Classing
    ) -> tuple[Intervals, Counts]:
        self.selection.count([(self._combined_grid(column, special, classing),)])
        cells = self._intervals_from_sample(column, special, classing)
        return cells, self.count(cells)

    def count_ahead(self, roles: Mapping[str, Role], classing: Classing) -> None:
        self.selection.count(
            [
                (
                    self._combined_grid(name, role.special, classing)
                    if role.kind == "numeric"
                    else DistinctValues(name),
                )
                for name, role in roles.items()
            ]
        )

    def drawn(self, size: int, seed: int) -> tuple[pd.DataFrame, str | None]:
        """Return a cached sample, stratified by the target, and the name of its weight column."""
        key = (self.selection, self.target, self.side, size, seed)
        with self.selection.table.lock:
            sample: tuple[pd.DataFrame, str | None] = self.selection.table.samples.get(
                key,
                lambda: draw_stratified_sample(self._side_selection, self.target, self._strata(), size, seed),
            )
        return sample

    def _strata(self) -> list[Stratum]:
        """Return for each target level its spellings in the engine, its number of rows, and their total weight."""
        target_counts, texts, *_ = self.selection.target_counts
        is_counted, outcomes = self._counted_outcomes(target_counts)
        spelled = np.array(texts, dtype=object)[is_counted]
        rows = target_counts.rows[is_counted]
        return [
            (sorted(spelled[outcomes.codes == level]), int(rows[outcomes.codes == level].sum()), float(total))
            for level, total in enumerate(self.totals)
        ]

    @property
    def _side_selection(self) -> RowSelection:
        """Return a selection that has only this side's rows, and no holdout."""
        selection = self.selection
        if selection.held == "FALSE" and not self.side:
            return selection
        return replace(
            selection,
            where=f"{selection.where} AND {'' if self.side else 'NOT '}{selection.held}",
            held="FALSE",
        )

    def _split_sides(self, held: str, numbered: bool = False) -> tuple["EngineCounter", "EngineCounter"]:
        """Split this side by the SQL condition `held`, and return counters of the training rows and the holdout."""
        selection = replace(
            self._side_selection, held=f"({held})", numbered=numbered or self.selection.numbered
        )
        return replace(self, selection=selection, side=False), replace(self, selection=selection, side=True)

    def split(self, draw: RandomSplit) -> tuple["EngineCounter", "EngineCounter", RandomSplit]:
        table = self.selection.table
        purpose = f"holdout {draw.seed} {self._side_selection.where}"
        if draw.by_row and not (draw.key and set(draw.key) <= set(self.columns)):
            draw = replace(draw, key=self._choose_key_columns())
        number = table.keyed_draw(draw.key, purpose) if draw.key else numbered_draw(purpose)
        labelled = replace(self, blanks="dropped")
        return *labelled._split_sides(
            f"{number} < {math.ceil(draw.share * DRAWS)}", numbered=not draw.key
        ), draw

    def _choose_key_columns(self) -> tuple[str, ...]:
        """Return columns that tell the rows apart, or an empty tuple if none do.

        Only a few are chosen, since each is hashed in every pass.
        """
        preview = self.selection.table.preview
        key = key_columns(preview, (self.selection.target, self.selection.weight))
        key = tuple(name for name in key if preview[name].nunique() >= _VALUES_IN_A_KEY)[:_MOST_KEY_COLUMNS]
        return key if key and preview.duplicated(list(key)).mean() <= _MOST_REPEATS else ()

    def _split_by_spellings(
        self, column: str, texts: list[str | None], held: Mask
    ) -> tuple["EngineCounter", "EngineCounter"]:
        """Hold out the rows whose value in the column is spelled as one of the `texts` that `held` marks."""
        chosen = sorted(
            text for text, is_held in zip(texts, held, strict=True) if is_held and text is not None
        )
        table = self.selection.table
        return self._split_sides(table.among(table.column(column), chosen))

    def split_by(self, column: str, holdout: tuple[str, ...]) -> tuple["EngineCounter", "EngineCounter"]:
        values, texts = self._side_selection.spelled(column)
        return self._split_by_spellings(column, texts, is_among(values, holdout))

    def split_at(self, column: str, first_day: pd.Timestamp) -> tuple["EngineCounter", "EngineCounter"]:
        table = self.selection.table
        stored = table.column(column)
        if table.kinds[column] == "date":
            return self._split_sides(
                f"COALESCE({stored} >= TIMESTAMP '{first_day:%Y-%m-%d %H:%M:%S}', FALSE)"
            )
        values, texts = self._side_selection.spelled(column)
        return self._split_by_spellings(column, texts, np.asarray(as_dates(values) >= first_day))
