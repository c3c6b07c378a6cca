"""This module fits existing bins to other rows, which may have new levels and special codes, so they can be counted.

A cell is one interval, level, pair or special code, or the place of missing or of unseen values. A bin is a group of
cells. A cell's origin is its number among the old cells, or -1 if it is new. A neutral bin has its WOE set to 0.
"""

from dataclasses import replace
from itertools import count, product
from typing import NamedTuple

import numpy as np

from woe_core.binning.figures import BinFigures
from woe_core.binning.finder import BinFinder
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import (
    AnyCells,
    Intervals,
    Levels,
    Pairs,
    as_stored,
    plain_rules,
    with_formulas,
)
from woe_core.values.parsing import match_levels


class WidenedBins(NamedTuple):
    """These are bins that have a place for every value of some other rows.

    Attributes:
        origins: the origin of each cell.
        groups: each cell's bin. The old bins keep their numbers, and a new one has a higher number.
        names: a pair of number and name for each bin that has a name.
        remarks: a sentence on the new levels, if there are any.
    """

    cells: AnyCells
    origins: list[int]
    groups: list[int]
    names: tuple[tuple[int, str], ...]
    remarks: tuple[str, ...]


def widen_bins(finder: BinFinder, data: Dataset) -> WidenedBins:
    """Return the finder's bins with the new levels and special codes of `data` added.

    New levels join the bin that the rule for unseen levels names, or else make one bin together. A new special code
    stands alone, unless it is declared in a group of codes.
    """
    old = finder.layout
    formulas = {rule.column: rule.formula for rule in plain_rules(old.cells) if rule.formula} | data.formulas
    cells, origins = _widen_cells(with_formulas(old.cells, formulas), data)
    origins += [old.cells.missing, old.cells.unseen]
    unused_numbers = count(old.size)
    has_no_bin_for_unseen = finder.fallbacks.get(old.cells.unseen) in ("zero", "error")
    bin_for_new_levels = next(unused_numbers) if has_no_bin_for_unseen else int(finder.bin_index[-1])

    def bin_for(cell: int) -> int:
        if origins[cell] >= 0:
            return old.bin_of[origins[cell]]
        return bin_for_new_levels if cell < cells.regular else next(unused_numbers)

    groups = list(map(bin_for, range(cells.size)))
    names = list(old.names)
    role = data.roles.get(old.predictor)
    for name, codes in role.special_groups if role else ():
        members = [cells.regular + cells.special.index(code) for code in codes if code in cells.special]
        known = [cell for cell in members if origins[cell] >= 0]
        for cell in set(members) - set(known):
            groups[cell] = groups[(known or members)[0]]
        if members and not known:
            names.append((groups[members[0]], name))
    new_cells = [cell for cell in range(cells.regular) if origins[cell] < 0]
    remarks = (
        (f"These levels are new since the bins were made: {cells.label(new_cells)}.",) if new_cells else ()
    )
    return WidenedBins(cells, origins, groups, tuple(names), remarks)


def neutral_after_recount(old: BinFigures, new: BinFigures, origins: list[int]) -> tuple[int, ...]:
    """Return the neutral bins, having decided again which missing and special bins have too few rows.

    A bin that was neutral for that reason, or had no rows, is neutral only if it is too small on the new counts.
    """
    lacked_rows = old.neutral_for_size | ~(old.layout.regular | old.counts.any(axis=1))
    is_tiny = new.is_tiny
    neutral = set(new.neutral)
    for number in np.flatnonzero(~new.layout.regular).tolist():
        cell_origins = [origins[cell] for cell in new.layout.members[number]]
        if all(origin < 0 or lacked_rows[old.layout.bin_of[origin]] for origin in cell_origins):
            neutral = neutral | {number} if is_tiny[number] else neutral - {number}
    return tuple(sorted(neutral))


def _widen_cells(cells: AnyCells, data: Dataset) -> tuple[AnyCells, list[int]]:
    """Return cells that cover the data, and the origin of each regular or special one."""
    if isinstance(cells, Pairs):
        known = set(cells.pairs)
        new_pairs = [pair for pair in occupied_pairs(cells, data) if pair not in known]
        return replace(cells, pairs=(*cells.pairs, *new_pairs)), [
            *range(cells.regular),
            *[-1] * len(new_pairs),
        ]
    declared_codes = data.roles[cells.column].special if cells.column in data.roles else ()
    new_codes = _not_among(declared_codes, cells.special)
    is_single = data.has_single_precision(cells.column)
    if isinstance(cells, Intervals):
        return replace(as_stored(cells, is_single), special=cells.special + new_codes), [
            *range(cells.missing),
            *[-1] * len(new_codes),
        ]
    return _with_new_levels(as_stored(cells, is_single), new_codes, data)


def _with_new_levels(cells: Levels, codes: tuple[str, ...], data: Dataset) -> tuple[Levels, list[int]]:
    """Return the cells with the new special `codes` and the data's new levels added, and the origin of each."""
    special = cells.special + codes
    levels = _not_among(cells.levels, codes)
    levels += _not_among(tuple(cells.narrowed(data.counted.levels(cells.column))), levels + special)
    old_cell_by_level = {
        level: cell for cell, level in enumerate(cells.levels + cells.special) if level not in codes
    }
    return replace(cells, levels=levels, special=special), [
        old_cell_by_level.get(level, -1) for level in levels + special
    ]


def _not_among(levels: tuple[str, ...], known: tuple[str, ...]) -> tuple[str, ...]:
    """Return the levels that match none of the known ones, either as written or by meaning."""
    places = match_levels(levels, known, missing=0, unseen=-1)
    return tuple(level for level, place in zip(levels, places, strict=False) if place < 0)


def occupied_pairs(cells: Pairs, data: Dataset) -> list[tuple[int, int]]:
    """Return the pairs of bins, one from each side of an interaction, that hold rows of the data."""
    all_pairs = tuple(product(range(cells.first.bins), range(cells.second.bins)))
    return [
        all_pairs[cell] for cell in np.flatnonzero(data.count(replace(cells, pairs=all_pairs)).any(axis=1))
    ]
