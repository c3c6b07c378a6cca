"""This module works out what an edit does to a predictor's cuts and to the grouping of its cells.

A cell is one interval, level, pair or special code, or the place of missing or of unseen values. A bin is a group of
cells, and bins count from 0. In a list of *groups*, each cell has a number, and cells with the same number are to
share a bin. A group that has the number of a present bin is that bin, and any higher number makes a new one.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from woe_core.binning.layout import BinLayout
from woe_core.binning.references import cell_references, find_bin
from woe_core.data.lookup.cells import AnyCells, Intervals, Levels, Pairs
from woe_core.errors import WoeError, check_range
from woe_core.stats.counts import Counts, Floats, Indices, pooled
from woe_core.values.parsing import checked_levels, match_levels, meaning, number_text
from woe_core.wording import listed


class Recut(NamedTuple):
    """This holds a numeric predictor's new intervals, and the group of each of their cells."""

    cells: Intervals
    groups: list[int]


class Renumbered(NamedTuple):
    """This holds the cells, their counts and their bins after a regrouping, and the bin that each group became."""

    cells: AnyCells
    counts: Counts
    bin_of: tuple[int, ...]
    bin_by_group: dict[int, int]


def renumber(cells: AnyCells, counts: Counts, groups: Iterable[int]) -> Renumbered:
    """Turn groups into bins, and remove each cut between two intervals of the same group.

    Bins are numbered in the order of their first cells, except that those with neither rows nor an interval come last.
    """
    cells, counts, group_ids = _without_idle_cuts(cells, counts, np.fromiter(groups, dtype=np.intp))
    distinct_ids, first_cells, places = np.unique(group_ids, return_index=True, return_inverse=True)
    is_interval = (first_cells < cells.regular) & isinstance(cells, Intervals)
    order = np.lexsort((first_cells, ~(pooled(counts, places).any(axis=1) | is_interval)))
    numbers = order.argsort()
    bin_by_group = dict(zip(distinct_ids.tolist(), numbers.tolist(), strict=True))
    return Renumbered(cells, counts, tuple(numbers[places].tolist()), bin_by_group)


def _without_idle_cuts(cells: AnyCells, counts: Counts, groups: Indices) -> tuple[AnyCells, Counts, Indices]:
    """Remove each cut between two intervals of the same group, and return the new cells, counts and groups."""
    if not isinstance(cells, Intervals):
        return cells, counts, groups
    starts = np.ones(cells.size, dtype=bool)
    starts[1 : cells.regular] = np.diff(groups[: cells.regular]) != 0
    cuts = tuple(cut for cut, kept in zip(cells.cuts, starts[1:], strict=False) if kept)
    return replace(cells, cuts=cuts), pooled(counts, np.cumsum(starts) - 1), groups[starts]


def add_cut(layout: BinLayout, place: int, at: Any) -> Recut:
    """Return the intervals with a cut added inside the bin at `place`. The part above the cut is a new bin."""
    intervals = _require_intervals(layout)
    cut = parse_cut(at)
    cell = int(np.searchsorted(intervals.cuts, cut, side="right"))
    if cut in intervals.cuts or layout.bin_of[cell] != place:
        raise WoeError(
            f"{number_text(cut)} is not inside bin {place + 1}, {intervals.label(layout.members[place])}."
        )
    groups = [*layout.bin_of[: cell + 1], layout.size, *layout.bin_of[cell + 1 :]]
    return Recut(replace(intervals, cuts=tuple(sorted([*intervals.cuts, cut]))), groups)


def move_cut(layout: BinLayout, cut: float, to: Any) -> Recut:
    """Return the intervals with one cut moved to a value between its neighbours. Every bin stays."""
    cuts = list(layout.cells.cuts) if isinstance(layout.cells, Intervals) else []
    if cut not in cuts:
        raise WoeError(f"{layout.predictor!r} has no cut at {cut}. Its cuts are {listed(cuts, 20)}.")
    place = cuts.index(cut)
    low = [-math.inf, *cuts][place]
    high = [*cuts, math.inf][place + 1]
    cuts[place] = parse_cut(to)
    if not low < cuts[place] < high:
        raise WoeError(
            f"The cut at {number_text(cut)} must stay between {number_text(low)} and {number_text(high)}. "
            "To go further, merge the bins in its way."
        )
    return Recut(replace(_require_intervals(layout), cuts=tuple(cuts)), list(layout.bin_of))


def replace_cuts(layout: BinLayout, cuts: Iterable[float]) -> Recut:
    """Return intervals with these cuts. One whose bounds are unchanged keeps its bin, and any other is a new bin."""
    new_cuts = tuple(sorted({parse_cut(cut) for cut in cuts}))
    old_intervals = _require_intervals(layout)
    new_intervals = replace(old_intervals, cuts=new_cuts)
    bin_by_bounds = dict(zip(old_intervals.bounds, layout.bin_of, strict=False))
    groups = [bin_by_bounds.get(span, layout.size + place) for place, span in enumerate(new_intervals.bounds)]
    return Recut(new_intervals, [*groups, *layout.bin_of[old_intervals.regular :]])


def bins_holding(old: BinLayout, new: BinLayout) -> dict[int, int]:
    """Return, for each earlier bin whose values all lie in one of the new bins, the number of that bin."""
    references = cell_references(old.cells)
    homes = {}
    for number, members in enumerate(old.members):
        with suppress(WoeError):
            homes[number] = find_bin(new, [references[cell] for cell in members]) - 1
    return homes


def find_named_cell(layout: BinLayout, name: str) -> int:
    """Return the cell of a level or a special code, or that of the "missing" or the "unseen" values."""
    cells = layout.cells
    if name not in ("missing", "unseen"):
        return find_level_cells(layout, name)[0]
    known = (cells.levels if isinstance(cells, Levels) else ()) + cells.special
    if name in map(meaning, known):
        raise WoeError(f"{layout.predictor!r} has a level named {name!r} too. Give the number of the bin.")
    return cells.missing if name == "missing" else cells.unseen


def checked_woe(given: Any, splits: int) -> Floats:
    """Return the WOE that a caller gives as a value for each split. A single number serves them all."""
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given] * splits
    if len(values) != splits:
        raise WoeError(f"Give one WOE, or one for each of the target's splits, of which there are {splits}.")
    for value in values:
        check_range("The WOE", value, -math.inf)
    return np.array(values, dtype=float)


def _require_intervals(layout: BinLayout) -> Intervals:
    if not isinstance(layout.cells, Intervals):
        raise WoeError(f"{layout.predictor!r} has levels, not cuts. Move its levels between bins.")
    return layout.cells


def parse_cut(value: Any) -> float:
    """Return the value as a finite float, with -0.0 as 0.0, or raise a `WoeError`."""
    try:
        number = float(value) + 0.0
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise WoeError(f"A cut cannot be {value!r}. Give a finite number.")
    return number


def find_level_cells(layout: BinLayout, levels: Any) -> list[int]:
    """Return the cells of the given levels or special codes, and refuse any that is unknown.

    The levels of an interaction are pairs of bin numbers, from 1.
    """
    cells = layout.cells
    if isinstance(cells, Pairs):
        requested: list[Any] = [levels] if isinstance(levels, tuple) else list(levels)
        by_pair = {(a + 1, b + 1): cell for cell, (a, b) in enumerate(cells.pairs)}
        places = [by_pair.get(pair, -1) for pair in requested]
    else:
        requested = list(checked_levels(levels, "The levels"))
        known = (cells.levels if isinstance(cells, Levels) else ()) + cells.special
        matches = match_levels(requested, known, missing=-1, unseen=-1)[:-1]
        places = [-1 if place < 0 else int(place) + cells.missing - len(known) for place in matches]
    if unknown := [level for level, place in zip(requested, places, strict=True) if place < 0]:
        raise WoeError(f"{layout.predictor!r} has no level or special code {listed(unknown)}.")
    if not places:
        raise WoeError("Choose at least one level.")
    return places
