"""The calls that give a binning. Bins are renumbered by each edit, so every edit is made here too."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.interactions import side_of
from woe_core.binning.pooling import with_tiny_bins_neutral
from woe_core.binning.search.initial_bins import with_codes_grouped
from woe_core.data.columns.roles import Role
from woe_core.data.lookup.cells import Grouping, Intervals, Levels, Pairs
from woe_core.export.script.calls import TRAINING, Code, call, chain, literal


class BinsWriter:
    """Writes binnings of the rows named `training`.

    Args:
        roles: by column, for its groups of special codes.
    """

    def __init__(self, roles: Mapping[str, Role]) -> None:
        self._roles = roles
        # The binnings that the script has by now, each with its source.
        self._named: dict[Grouping, Code] = {}

    def assignment(self, variable: str, binning: Binning) -> str:
        name = Code(f"{variable}[{literal(binning.predictor)}]")
        line = f"{name} = {self._calls(binning)}"
        if not isinstance(binning.cells, Pairs):
            self._named[side_of(binning)] = name
        return line

    def _calls(self, wanted: Binning) -> Code:
        bare = replace(wanted, names=(), neutral=(), on_missing="zero", on_unseen="zero")
        cells = wanted.cells
        if isinstance(cells, Pairs):
            sides = (
                self._side(wanted, side, place) for place, side in enumerate((cells.first, cells.second))
            )
            start = call("woe.interact", TRAINING, *sides)
            now = bare.regrouped(range(cells.size))
        else:
            start, now = self._manual(bare, cells)
        moves, now = _moves(now, wanted)
        return chain([start, *moves, *_remarks(now, wanted)])

    def _manual(self, bare: Binning, cells: Intervals | Levels) -> tuple[Code, Binning]:
        role = self._roles.get(bare.predictor)
        now = with_codes_grouped(bare.regrouped(range(cells.size)), role.special_groups if role else ())
        options: dict[str, Any] = {}
        if isinstance(cells, Intervals):
            options["cuts"] = Code(literal(cells.cuts))
        else:
            groups = [[cell for cell in members if cell < cells.regular] for members in bare.members]
            options["groups"] = [[cells.levels[cell] for cell in group] for group in groups if group] or Code(
                "[]"
            )
            now = now.regrouped(
                [*(cells.size + own for own in bare.bin_of[: cells.regular]), *now.bin_of[cells.regular :]]
            )
        options["missing"] = "drop" if bare.drops_missing else None
        options["zero_cells"] = None if bare.zero_cells in ("half_row", "refuse") else bare.zero_cells
        now = with_tiny_bins_neutral(replace(now, zero_cells="half_row"))
        return call("woe.manual", TRAINING, bare.predictor, **options), now

    def _side(self, crossed: Binning, side: Grouping, place: int) -> Code:
        """A parent's bins may have changed since. Then the earlier ones are made again, from which bins had rows."""
        if side in self._named:
            return self._named[side]
        assert isinstance(crossed.cells, Pairs)
        filled = {pair[place] for pair in crossed.cells.pairs}
        rows = [own in filled for own in side.bin_of[:-1]] + [False]
        counts = np.outer(rows, crossed.evidence.totals)
        earlier = Binning(side.cells.column, crossed.target, side.cells, (), ())
        return self._calls(earlier.regrouped(side.bin_of, side.cells, counts))


def _moves(now: Binning, wanted: Binning) -> tuple[list[Code], Binning]:
    cells = wanted.cells
    calls = []
    for cell, code in enumerate(cells.special, cells.regular):
        if not set(now.members[now.bin_of[cell]]) <= set(wanted.members[wanted.bin_of[cell]]):
            calls.append(call("move", code))
            now = now.move_cells([cell], None)
    for members in wanted.members:
        ordinary = [cell for cell in members if cell < cells.missing] or members[:1]
        if len(numbers := sorted({now.bin_of[cell] + 1 for cell in ordinary})) > 1:
            if isinstance(cells, Pairs):
                pairs = [(cells.pairs[cell][0] + 1, cells.pairs[cell][1] + 1) for cell in ordinary]
                calls.append(call("move", Code(pairs)))
            else:
                calls.append(call("merge", *numbers))
            now = now.merge(*numbers)
        for cell in members[len(ordinary) :]:
            number = now.bin_of[members[0]] + 1
            calls.append(call("with_missing" if cell == cells.missing else "with_unseen", number))
            now = now.move_cells([cell], number)
    return calls, now


def _remarks(now: Binning, wanted: Binning) -> list[Code]:
    """Rules, neutral bins, names and the note, on bins that are numbered as those wanted."""
    calls = []
    for method, cell in (("with_missing", wanted.cells.missing), ("with_unseen", wanted.cells.unseen)):
        rule = wanted.fallback(cell)
        # An interaction takes its rule from its parents.
        if rule not in (None, "zero") or (
            rule and isinstance(wanted.cells, Pairs) and method == "with_unseen"
        ):
            calls.append(call(method, rule))
    calls += [call("with_zero_woe", own + 1) for own in wanted.neutral if own not in now.neutral]
    calls += [call("with_zero_woe", own + 1, False) for own in now.neutral if own not in wanted.neutral]
    names = dict.fromkeys(dict(now.names), "") | dict(wanted.names)
    calls += [call("with_name", own + 1, name) for own, name in names.items() if (own, name) not in now.names]
    return calls + ([call("with_note", wanted.note)] if wanted.note else [])
