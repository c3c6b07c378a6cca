"""Writing the calls with which a script rebuilds a binning.

Each edit renumbers the bins, so every edit that is written is also applied here, to know the numbers for the next. A
cell is one interval, level, pair or special code, or the place for missing or unseen values. A bin is a group of
cells.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.interactions import as_interaction_side
from woe_core.binning.pooling import with_tiny_bins_neutral
from woe_core.binning.search.initial_bins import with_codes_grouped
from woe_core.data.columns.roles import Role
from woe_core.data.lookup.cells import Grouping, Intervals, Levels, Pairs
from woe_core.export.script.calls import TRAINING, Code, call, chain, literal


class BinsWriter:
    """This writes the statements that rebuild binnings on the script's `training` dataset.

    Args:
        roles: each column's role, which gives its groups of special codes.
    """

    def __init__(self, roles: Mapping[str, Role]) -> None:
        self._roles = roles
        # The binnings that the script has assigned so far, each with the expression that refers to it.
        self._named: dict[Grouping, Code] = {}

    def assignment(self, variable: str, binning: Binning) -> str:
        """Return the statement that rebuilds a binning and stores it in the script's dictionary named `variable`."""
        name = Code(f"{variable}[{literal(binning.predictor)}]")
        line = f"{name} = {self._rebuild_calls(binning)}"
        if not isinstance(binning.cells, Pairs):
            self._named[as_interaction_side(binning)] = name
        return line

    def _rebuild_calls(self, desired: Binning) -> Code:
        """Return the chain of calls that gives the desired binning."""
        bare = replace(desired, names=(), neutral=(), hand_woe=(), on_missing="zero", on_unseen="zero")
        cells = desired.cells
        if isinstance(cells, Pairs):
            sides = (
                self._parent_code(desired, side, side_index)
                for side_index, side in enumerate((cells.first, cells.second))
            )
            start = call("woe.interact", TRAINING, *sides)
            current = bare.regrouped(range(cells.size))
        else:
            start, current = self._manual_call(bare, cells)
        moves, current = _regrouping_calls(current, desired)
        return chain([start, *moves, *_finishing_calls(current, desired)])

    def _manual_call(self, bare: Binning, cells: Intervals | Levels) -> tuple[Code, Binning]:
        """Return the `woe.manual` call that starts a binning, and the binning that this call gives.

        `bare` is the desired binning without its names, any WOE that was set, and its rules for missing and unseen
        values.
        """
        role = self._roles.get(bare.predictor)
        current = with_codes_grouped(bare.regrouped(range(cells.size)), role.special_groups if role else ())
        options: dict[str, Any] = {}
        if isinstance(cells, Intervals):
            options["cuts"] = Code(literal(cells.cuts))
        else:
            groups = [[cell for cell in members if cell < cells.regular] for members in bare.members]
            options["groups"] = [[cells.levels[cell] for cell in group] for group in groups if group] or Code(
                "[]"
            )
            current = current.regrouped(
                [
                    *(cells.size + bin_index for bin_index in bare.bin_of[: cells.regular]),
                    *current.bin_of[cells.regular :],
                ]
            )
        options["missing"] = "drop" if bare.drops_missing else None
        options["zero_cells"] = None if bare.zero_cells in ("half_row", "refuse") else bare.zero_cells
        current = with_tiny_bins_neutral(replace(current, zero_cells="half_row"))
        return call("woe.manual", TRAINING, bare.predictor, **options), current

    def _parent_code(self, interaction: Binning, side: Grouping, side_index: int) -> Code:
        """Return the expression for one of the two binnings that an interaction crosses.

        That parent's bins may have changed since. Then the earlier ones are rebuilt, with stand-in counts that show
        only which bins had rows.
        """
        if side in self._named:
            return self._named[side]
        assert isinstance(interaction.cells, Pairs)
        filled = {pair[side_index] for pair in interaction.cells.pairs}
        has_rows = [bin_index in filled for bin_index in side.bin_of[:-1]] + [False]
        counts = np.outer(has_rows, interaction.evidence.totals)
        earlier = Binning(side.cells.column, interaction.target, side.cells, (), ())
        return self._rebuild_calls(earlier.regrouped(side.bin_of, side.cells, counts))


def _regrouping_calls(current: Binning, desired: Binning) -> tuple[list[Code], Binning]:
    """Return the calls that move and merge cells into the desired bins, and the binning that results."""
    cells = desired.cells
    calls = []
    for cell, code in enumerate(cells.special, cells.regular):
        if not set(current.members[current.bin_of[cell]]) <= set(desired.members[desired.bin_of[cell]]):
            calls.append(call("move", code))
            current = current.move_cells([cell], None)
    for members in desired.members:
        ordinary = [cell for cell in members if cell < cells.missing] or members[:1]
        if len(numbers := sorted({current.bin_of[cell] + 1 for cell in ordinary})) > 1:
            if isinstance(cells, Pairs):
                pairs = [(cells.pairs[cell][0] + 1, cells.pairs[cell][1] + 1) for cell in ordinary]
                calls.append(call("move", Code(pairs)))
            else:
                calls.append(call("merge", *numbers))
            current = current.merge(*numbers)
        for cell in members[len(ordinary) :]:
            number = current.bin_of[members[0]] + 1
            calls.append(call("with_missing" if cell == cells.missing else "with_unseen", number))
            current = current.move_cells([cell], number)
    return calls, current


def _finishing_calls(current: Binning, desired: Binning) -> list[Code]:
    """Return the calls that set the rules for missing and unseen values, any WOE, the names and the note.

    The bins of `current` must already be numbered like those of `desired`.
    """
    calls = []
    for method, cell in (("with_missing", desired.cells.missing), ("with_unseen", desired.cells.unseen)):
        rule = desired.finder.fallbacks.get(cell)
        # An interaction inherits its rule for unseen values from its parents, so even "zero" has to be stated.
        if rule not in (None, "zero") or (
            rule and isinstance(desired.cells, Pairs) and method == "with_unseen"
        ):
            calls.append(call(method, rule))
    calls += [call("with_zero_woe", index + 1) for index in desired.neutral if index not in current.neutral]
    calls += [
        call("with_zero_woe", index + 1, False) for index in current.neutral if index not in desired.neutral
    ]
    for entry in desired.hand_woe:
        like = entry.like + 1 if isinstance(entry.like, int) else entry.like
        values = (
            [Code(literal(entry.values[0] if len(entry.values) == 1 else entry.values))]
            if entry.values
            else []
        )
        calls.append(call("with_woe", entry.bin + 1, *values, like=like, reason=entry.reason))
    names = dict.fromkeys(dict(current.names), "") | dict(desired.names)
    calls += [
        call("with_name", index + 1, name)
        for index, name in names.items()
        if (index, name) not in current.names
    ]
    return calls + ([call("with_note", desired.note)] if desired.note else [])
