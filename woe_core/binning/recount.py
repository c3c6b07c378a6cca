"""Recounting existing bins on other rows."""

from dataclasses import replace
from itertools import count, product

import numpy as np

from woe_core.binning.bins import Bins
from woe_core.binning.pooling import AnyBins, neutral_for_size, tiny_bins
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import AnyCells, Intervals, Levels, Pairs, plain_rules, with_formulas
from woe_core.values.parsing import match_levels


def recounted(bins: AnyBins, data: Dataset) -> AnyBins:
    """New levels join the bin that the unseen rule names, or else make one. A new special code stands alone."""
    formulas = {rule.column: rule.formula for rule in plain_rules(bins.cells) if rule.formula} | data.formulas
    cells, origins = _widened(with_formulas(bins.cells, formulas), data)
    origins += [bins.cells.missing, bins.cells.unseen]
    spare = count(len(bins.counts))
    newcomers = next(spare) if bins.fallback(bins.cells.unseen) in ("zero", "error") else bins.bin_index[-1]
    groups = [
        bins.bin_of[origin] if origin >= 0 else int(newcomers) if cell < cells.regular else next(spare)
        for cell, origin in enumerate(origins)
    ]
    new = [cell for cell in range(cells.regular) if origins[cell] < 0]
    remarks = (f"These levels are new since the bins were made: {cells.label(new)}.",) if new else ()
    bins = _with_new_codes_grouped(bins, data, cells, origins, groups)
    counted = bins.regrouped(
        groups,
        cells,
        bins.count_cells(data, cells),
        target=data.target,
        remarks=remarks,
        method="edited" if bins.method == "edited" else "kept",
        row_weights=data.evidence.row_weights,
        missing_left_out=float(data.count(cells)[cells.missing].sum()) if bins.drops_missing else None,
        **({} if data.target.is_binary else _without_worst(bins)),
    )
    return _with_tiny_bins_judged_again(bins, counted, origins).checked()


def _with_new_codes_grouped(
    bins: AnyBins, data: Dataset, cells: AnyCells, origins: list[int], groups: list[int]
) -> AnyBins:
    """Put each new special code, in `groups`, with the others of its declared group; and name a group that is new."""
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
    """A bin that was neutral for want of rows, or had none, is so only while it still wants them."""
    by_rule = neutral_for_size(old) | ~(old.regular | old.counts.any(axis=1))
    is_tiny = tiny_bins(new)
    neutral = set(new.neutral)
    for number in np.flatnonzero(~new.regular).tolist():
        if all(origins[cell] < 0 or by_rule[old.bin_of[origins[cell]]] for cell in new.members[number]):
            neutral = neutral | {number} if is_tiny[number] else neutral - {number}
    return replace(new, neutral=tuple(sorted(neutral)))


def _without_worst(bins: Bins) -> dict[str, str]:
    return {rule: "zero" for rule in ("on_missing", "on_unseen") if getattr(bins, rule) == "worst"}


def _widened(cells: AnyCells, data: Dataset) -> tuple[AnyCells, list[int]]:
    """Cells that cover the data; and for each regular or special one, the old cell that it is, or -1."""
    if isinstance(cells, Pairs):
        known = set(cells.pairs)
        new_pairs = [pair for pair in occupied_pairs(cells, data) if pair not in known]
        return replace(cells, pairs=(*cells.pairs, *new_pairs)), [
            *range(cells.regular),
            *[-1] * len(new_pairs),
        ]
    stated = data.roles[cells.column].special if cells.column in data.roles else ()
    codes = _not_among(stated, cells.special)
    if isinstance(cells, Intervals):
        return replace(cells, special=cells.special + codes), [*range(cells.missing), *[-1] * len(codes)]
    return _with_new_levels(cells, codes, data)


def _with_new_levels(cells: Levels, codes: tuple[str, ...], data: Dataset) -> tuple[Levels, list[int]]:
    special = cells.special + codes
    levels = _not_among(cells.levels, codes)
    levels += _not_among(data.levels(cells.column), levels + special)
    old = {level: cell for cell, level in enumerate(cells.levels + cells.special) if level not in codes}
    return replace(cells, levels=levels, special=special), [old.get(level, -1) for level in levels + special]


def _not_among(levels: tuple[str, ...], known: tuple[str, ...]) -> tuple[str, ...]:
    places = match_levels(levels, known, missing=0, unseen=-1)
    return tuple(level for level, place in zip(levels, places, strict=False) if place < 0)


def occupied_pairs(cells: Pairs, data: Dataset) -> list[tuple[int, int]]:
    every = tuple(product(range(cells.first.bins), range(cells.second.bins)))
    return [every[cell] for cell in np.flatnonzero(data.count(replace(cells, pairs=every)).any(axis=1))]
