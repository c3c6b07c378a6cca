"""This module counts existing bins again on other rows, which may have new levels and special codes.

A cell is one interval, level, pair or special code, or the place of missing or of unseen values. A bin is a group of
cells. A cell's origin is its number among the old cells, or -1 if it is new. A neutral bin has its WOE set to 0.
"""

from dataclasses import replace
from itertools import count, product

import numpy as np

from woe_core.binning.bins import Bins
from woe_core.binning.pooling import AnyBins, neutral_for_size, tiny_bins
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


def recount_bins(bins: AnyBins, data: Dataset) -> AnyBins:
    """Return the same bins with the counts of `data`.

    New levels join the bin that the rule for unseen levels names, or else make one bin together. A new special code
    stands alone, unless it is declared in a group of codes.
    """
    formulas = {rule.column: rule.formula for rule in plain_rules(bins.cells) if rule.formula} | data.formulas
    cells, origins = _widen_cells(with_formulas(bins.cells, formulas), data)
    origins += [bins.cells.missing, bins.cells.unseen]
    unused_numbers = count(len(bins.counts))
    bin_for_new_levels = (
        next(unused_numbers) if bins.fallback(bins.cells.unseen) in ("zero", "error") else bins.bin_index[-1]
    )
    groups = [
        bins.bin_of[origin]
        if origin >= 0
        else int(bin_for_new_levels)
        if cell < cells.regular
        else next(unused_numbers)
        for cell, origin in enumerate(origins)
    ]
    new_cells = [cell for cell in range(cells.regular) if origins[cell] < 0]
    remarks = (
        (f"These levels are new since the bins were made: {cells.label(new_cells)}.",) if new_cells else ()
    )
    bins = _with_new_codes_grouped(bins, data, cells, origins, groups)
    new_bins = bins.regrouped(
        groups,
        cells,
        bins.count_cells(data, cells),
        target=data.target,
        remarks=remarks,
        method="edited" if bins.method == "edited" else "kept",
        row_weights=data.evidence.row_weights,
        missing_left_out=float(data.count(cells)[cells.missing].sum()) if bins.drops_missing else None,
        **({} if data.target.supports("worst_bin") else _worst_rules_reset(bins)),
    )
    return _with_tiny_bins_judged_again(bins, new_bins, origins).checked()


def _with_new_codes_grouped(
    bins: AnyBins, data: Dataset, cells: AnyCells, origins: list[int], groups: list[int]
) -> AnyBins:
    """Put each new special code with the others of its declared group, by changing `groups` in place.

    Return the bins with a name added for each group whose codes are all new.
    """
    role = data.roles.get(bins.predictor)
    names = list(bins.names)
    for name, codes in role.special_groups if role else ():
        members = [cells.regular + cells.special.index(code) for code in codes if code in cells.special]
        known = [cell for cell in members if origins[cell] >= 0]
        for cell in set(members) - set(known):
            groups[cell] = groups[(known or members)[0]]
        if members and not known:
            names.append((groups[members[0]], name))
    return replace(bins, names=tuple(names))


def _with_tiny_bins_judged_again(old: Bins, new: AnyBins, origins: list[int]) -> AnyBins:
    """Return the new bins, having decided again which missing and special bins are neutral for want of rows.

    A bin that was neutral for that reason, or had no rows, is neutral only if it is too small on the new counts.
    """
    lacked_rows = neutral_for_size(old) | ~(old.regular | old.counts.any(axis=1))
    is_tiny = tiny_bins(new)
    neutral = set(new.neutral)
    for number in np.flatnonzero(~new.regular).tolist():
        if all(origins[cell] < 0 or lacked_rows[old.bin_of[origins[cell]]] for cell in new.members[number]):
            neutral = neutral | {number} if is_tiny[number] else neutral - {number}
    return replace(new, neutral=tuple(sorted(neutral)))


def _worst_rules_reset(bins: Bins) -> dict[str, str]:
    """Return the changes that turn each rule "worst" into "zero". Only a binary target has a worst bin."""
    return {rule: "zero" for rule in ("on_missing", "on_unseen") if getattr(bins, rule) == "worst"}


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
    levels += _not_among(tuple(cells.narrowed(data.levels(cells.column))), levels + special)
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
