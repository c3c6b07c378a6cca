"""This module counts the rows of a pandas DataFrame by cell and target level.

A cell is an interval or level of a predictor, one of its special codes, or its missing or unseen values.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from math import inf

import numpy as np
import pandas as pd

from woe_core.data.classing import FINER, MOST_CLASSES, Classing, class_starts, round_cuts, shortest_cut
from woe_core.data.columns.roles import Role
from woe_core.data.lookup.cells import Cells, Intervals, Levels, as_stored
from woe_core.data.quantiles import Outcomes, ValueTable
from woe_core.data.rows.good_bad import OTHER
from woe_core.data.rows.holdout import RandomSplit, are_copies, held_out_rows, key_columns, shuffled_holdout
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import WeightSums, read_weights
from woe_core.errors import WoeError
from woe_core.lru_cache import LruCache
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, Mask, pooled
from woe_core.values.column_info import without_user_missing
from woe_core.values.columns import column_places, get_column
from woe_core.values.dates import Period, as_dates, assign_periods
from woe_core.values.parsing import (
    factorize,
    group_spellings,
    is_among,
    is_single_precision,
    match_levels,
    natural_order,
    parse_number,
)
from woe_core.wording import listed


@dataclass(frozen=True, eq=False)
class FrameCounter(PicklesFieldsOnly):
    """A frame counter implements the `Counter` protocol for rows in memory.

    Args:
        frame: the rows that have a target level and a weight above 0.
        outcomes: their target levels and weights.
        target, weight: the names of those columns.
        is_sampled: whether the weights are sampling weights and not frequencies.
        unlabelled: a counter of the rows whose target is blank or indeterminate, if there are any.
        repeats: for how many rows each row stands, where the frame holds the groups that an engine counted.
        is_indeterminate: in a counter of unlabelled rows, which of them are indeterminate and not blank.
    """

    frame: pd.DataFrame
    outcomes: Outcomes
    target: str = ""
    weight: str | None = None
    is_sampled: bool = False
    unlabelled: "FrameCounter | None" = None
    repeats: Indices | None = None
    is_indeterminate: Mask | None = None

    @classmethod
    def of(
        cls, frame: pd.DataFrame, target: Target, weight: str | None, is_sampled: bool = False
    ) -> "FrameCounter":
        """Return a counter of the frame's rows. Those of weight 0 are dropped, and those without outcome kept aside.

        A frame without the target's column has no outcomes yet. `is_sampled` keeps weighted rows whole in a split.
        """
        weights = read_weights(frame, weight)
        if weights is not None and not weights.all():
            frame = frame[weights > 0]
            weights = weights[weights > 0]
        has_target = target.name in column_places(frame)
        codes = target.encode(get_column(frame, target.name)) if has_target else np.full(len(frame), -1)
        outcomes = Outcomes(codes, weights, len(target.levels))
        unlabelled = None
        if (blank := codes < 0).any():
            rows = frame[blank]
            is_indeterminate = target.classify(get_column(rows, target.name)) == OTHER if has_target else None
            unlabelled = cls(
                rows, Outcomes(codes + 1, weights, 1).take(blank), is_indeterminate=is_indeterminate
            )
            frame = frame[~blank]
            outcomes = outcomes.take(~blank)
        # This is a lazy copy, which the caller's later edits do not reach.
        return cls(frame.copy(deep=False), outcomes, target.name, weight, is_sampled, unlabelled)

    @property
    def blank_targets(self) -> int:
        return len(self.unlabelled.frame) - self.indeterminates if self.unlabelled else 0

    @property
    def indeterminates(self) -> int:
        if not self.unlabelled or self.unlabelled.is_indeterminate is None:
            return 0
        return int(self.unlabelled.is_indeterminate.sum())

    @cached_property
    def weight_sums(self) -> WeightSums:
        codes = self.outcomes.codes
        weights = self.outcomes.weights
        levels = self.outcomes.levels
        if weights is None:
            return WeightSums(self.totals, self.totals, self.totals)
        rows, squares = (np.bincount(codes, addends, levels).astype(float) for addends in (None, weights**2))
        return WeightSums(rows, self.totals, squares)

    @cached_property
    def totals(self) -> Counts:
        return np.bincount(self.outcomes.codes, self.outcomes.weights, self.outcomes.levels).astype(float)

    @property
    def columns(self) -> Collection[str]:
        return column_places(self.frame).keys()

    def count(self, cells: Cells) -> Counts:
        return self.outcomes.count(cells.locate(self.frame), cells.size)

    @cached_property
    def _periods(self) -> LruCache[tuple[str, Period], tuple[Indices, list[str]]]:
        """Return the cache of each row's period. Reading the dates takes longer than counting a predictor."""
        return LruCache(2)

    def count_by_period(self, cells: Cells, date: str, period: Period) -> tuple[Counts, list[str]]:
        periods = self._periods.get(
            (date, period), lambda: assign_periods(get_column(self.frame, date), period)
        )
        return self.outcomes.count_by_period(cells.locate(self.frame), cells.size, *periods)

    def count_ahead(self, roles: Mapping[str, Role], classing: Classing) -> None:
        """Do nothing, since in memory a separate pass for each column costs no more."""

    def drawn(self, size: int, seed: int) -> None:
        """Return None, since all rows are at hand and no sample is needed."""

    def spellings(self, column: str) -> list[list[str]]:
        """Return the column's levels grouped by meaning, with each group's commonest spelling first."""
        return group_spellings(*factorize(get_column(self.frame, column)), self.repeats)

    def split(self, draw: RandomSplit) -> tuple["FrameCounter", "FrameCounter", RandomSplit]:
        """Return the training rows, a random holdout, and the draw with any key and limits that it settled.

        A row whose weight is a whole frequency may be shared between the two sides.
        """
        labelled = replace(self, unlabelled=None)
        weights = self.outcomes.weights
        by_copy = are_copies(weights) and not self.is_sampled
        if draw.by_row and not by_copy:
            if not draw.key or not set(draw.key) <= set(self.columns):
                draw = replace(draw, key=key_columns(self.frame, (self.target, self.weight)), limits=())
            rows, draw = held_out_rows(self.frame, self.outcomes, draw)
            return labelled.taken(~rows), labelled.taken(rows), draw
        held = shuffled_holdout(self.frame, self.outcomes, draw, by_copy)
        if self.weight is None or weights is None:
            return labelled.taken(held == 0), labelled.taken(held > 0), draw
        return labelled.weighted(self.weight, weights - held), labelled.weighted(self.weight, held), draw

    def weighted(self, name: str, weights: Floats) -> "FrameCounter":
        """Return a counter with these weights in the column `name`, without the rows whose new weight is 0."""
        frame = self.frame.copy(deep=False)
        frame[get_column(frame, name).name] = weights
        return replace(self, frame=frame, outcomes=replace(self.outcomes, weights=weights)).taken(weights > 0)

    def taken(self, rows: Mask) -> "FrameCounter":
        """Return a counter of the rows that the mask selects."""
        is_indeterminate = None if self.is_indeterminate is None else self.is_indeterminate[rows]
        return replace(
            self, frame=self.frame[rows], outcomes=self.outcomes.take(rows), is_indeterminate=is_indeterminate
        )

    def split_by(self, column: str, holdout: tuple[str, ...]) -> tuple["FrameCounter", "FrameCounter"]:
        return self._split_sides(lambda frame: is_among(get_column(frame, column), holdout))

    def split_at(self, column: str, first_day: pd.Timestamp) -> tuple["FrameCounter", "FrameCounter"]:
        return self._split_sides(lambda frame: np.asarray(as_dates(get_column(frame, column)) >= first_day))

    def _split_sides(self, is_held: Callable[[pd.DataFrame], Mask]) -> tuple["FrameCounter", "FrameCounter"]:
        """Return the training rows and the holdout, given a function that marks the rows to hold out."""
        # Rows with and without an outcome are read as one column, so that both kinds are read alike.
        frames = [self.frame, self.unlabelled.frame] if self.unlabelled else [self.frame]
        held, blank_held = np.split(is_held(pd.concat(frames)), [len(self.frame)])

        def side(rows: Mask, blank_rows: Mask) -> FrameCounter:
            unlabelled = self.unlabelled.taken(blank_rows) if self.unlabelled and blank_rows.any() else None
            return replace(self.taken(rows), unlabelled=unlabelled)

        return side(~held, ~blank_held), side(held, blank_held)

    def levels(self, column: str, role: Role) -> tuple[Levels, Counts]:
        """Return the levels of a categorical column in order, and the counts by cell and target level."""
        codes, spellings = factorize(without_user_missing(get_column(self.frame, column), role.special))
        if not role.exact:
            # Spellings that an order lists one by one are levels of their own.
            groups = group_spellings(codes, spellings, self.repeats)
            distinct = [
                level
                for group in groups
                for level in [spelling for spelling in group if spelling in role.order] or group[:1]
            ]
        else:
            distinct = spellings
        special_places = match_levels(distinct, role.special, missing=-1, unseen=-1)
        regular = [level for level, place in zip(distinct, special_places, strict=False) if place < 0]
        cells = Levels(column, _sort_levels(regular, role, column), role.special, role.kind == "ordered")
        cells = as_stored(cells, is_single_precision(get_column(self.frame, column)))
        places = match_levels(
            spellings, cells.levels + cells.special, missing=cells.missing, unseen=cells.unseen
        )
        return cells, self.outcomes.count(places[codes], cells.size)

    def intervals(
        self, column: str, special: tuple[str, ...], classing: Classing
    ) -> tuple[Intervals, Counts]:
        """Cut a numeric column into fine classes, and return them with the counts by cell and target level."""
        if classing.method == "round":
            return self._round_intervals(column, special, classing.classes)
        table, others, infinite = self._value_table(column, special)
        if classing.method != "frequency":
            table.open_all()
        starts = class_starts(table.values, table.counts, classing)
        while table.open(_places_beside_cuts(starts, len(table.values))):
            starts = class_starts(table.values, table.counts, classing)
        starts = starts[(starts > 0) & (starts < len(table.values))]
        cuts = tuple(shortest_cut(table.values[start - 1], table.values[start]) for start in starts)
        counts = pooled(
            table.counts, np.searchsorted(starts, np.arange(len(table.values)), "right"), len(cuts) + 1
        )
        counts[0] += infinite[0]
        counts[-1] += infinite[1]
        cells = as_stored(
            Intervals(column, cuts, special), is_single_precision(get_column(self.frame, column))
        )
        return cells, np.concatenate([counts, others])

    def _round_intervals(
        self, column: str, special: tuple[str, ...], classes: int
    ) -> tuple[Intervals, Counts]:
        """Return about this many classes with round cuts, and their counts. Empty classes are merged away."""
        fine, counts = self.intervals(column, special, Classing(classes=min(MOST_CLASSES, FINER * classes)))
        cells = replace(fine, cuts=round_cuts(fine.cuts, counts[: fine.regular].sum(axis=1), classes))
        counts = self.count(cells)
        # Two round cuts may have no row between them.
        is_filled = counts[: cells.regular].sum(axis=1) > 0
        is_kept = is_filled[1:] & (np.cumsum(is_filled)[:-1] > 0)
        filled = replace(cells, cuts=tuple(compress(cells.cuts, is_kept)))
        return filled, pooled(counts, cells.cells_at(filled), filled.size)

    def distinct_values(self, column: str, special: tuple[str, ...]) -> tuple[Floats, Counts]:
        """Return the finite values that are no special code, in order, and their counts by target level.

        Infinite values are counted with the lowest and the highest value.
        """
        table, _, infinite = self._value_table(column, special)
        table.open_all()
        table.counts[:1] += infinite[0]
        table.counts[-1:] += infinite[1]
        return table.values.astype(float), table.counts

    def _value_table(self, column: str, special: tuple[str, ...]) -> tuple[ValueTable, Counts, Counts]:
        """Return a table of the column's finite regular values, and two arrays of counts by target level.

        The first has a row for each special code, then for missing and for unseen. The second has a row for -inf and
        one for inf.
        """
        values, words = Intervals(column, (), special).numbers(self.frame)
        others = np.zeros((len(special) + 2, self.outcomes.levels))
        if words is None:
            table = ValueTable(values, self.outcomes)
        else:
            others += self.outcomes.take(words >= 0).count(words[words >= 0], len(others))
            table = ValueTable(values[words < 0], self.outcomes.take(words < 0))
        numbers = {
            place: number for place, code in enumerate(special) if (number := parse_number(code)) is not None
        }
        with np.errstate(over="ignore"):
            stored = np.array(list(numbers.values())).astype(values.dtype)
        if len(set(stored.tolist())) < len(numbers):
            raise WoeError(
                f"The special codes of {column!r} ({listed(special)}) name one number twice, at the precision in "
                "which the column is stored. Keep one of them, or store the column as text."
            )
        removed = table.remove([*numbers.values(), -inf, inf])
        others[list(numbers)] = removed[:-2]
        others[-2] = table.missing
        return table, others, removed[-2:]


def _places_beside_cuts(starts: Indices, size: int) -> Indices:
    """Return the positions of the entries just before and just after each cut, in a table of `size` entries."""
    places = np.concatenate([starts - 1, starts])
    return places[(places >= 0) & (places < size)]


def _sort_levels(levels: list[str], role: Role, column: str) -> tuple[str, ...]:
    """Sort the levels in the role's stated order, or else naturally. Refuse an order that leaves a level out."""
    levels = sorted(levels, key=natural_order)
    if not role.order:
        return tuple(levels)
    ranks = dict(zip(levels, match_levels(levels, role.order, missing=-1, unseen=-1), strict=False))
    if left_out := [level for level in levels if ranks[level] < 0]:
        raise WoeError(f"The order of {column!r} leaves out {listed(left_out)}. List every level.")
    return tuple(sorted(levels, key=lambda level: int(ranks[level])))
