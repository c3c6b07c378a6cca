"""This module names a bin by what it holds, so that an edit finds it even if the bins have been renumbered.

A bin is a group of cells. A cell is one interval, level, pair or special code, or the place of missing or of unseen
values. A reference describes one cell by its content.
"""

from collections.abc import Iterable, Sequence
from math import inf

from woe_core.binning.layout import BinLayout
from woe_core.data.lookup.cells import AnyCells, Intervals, Levels
from woe_core.errors import WoeError

# A reference is a kind and its content, in a form that JSON can hold: ("range", 0, 5), ("level", "rent") or
# ("missing",).
CellReference = tuple[str | float | None, ...]


def cell_references(cells: AnyCells) -> list[CellReference]:
    """Return a reference for each cell. The open end of a range is None.

    Args:
        cells: a predictor's rules.
    """
    regular: list[CellReference]
    if isinstance(cells, Intervals):
        edges = [None, *cells.cuts, None]
        regular = [("range", edges[cell], edges[cell + 1]) for cell in range(cells.regular)]
    elif isinstance(cells, Levels):
        regular = [("level", level) for level in cells.levels]
    else:
        regular = [("pair", cells.first.label(a), cells.second.label(b), a, b) for a, b in cells.pairs]
    return [*regular, *(("special", code) for code in cells.special), ("missing",), ("unseen",)]


def find_cells(bins: BinLayout, references: Iterable[Sequence[object]]) -> list[int]:
    """Return the cells that hold what the references name. A range gives every interval that it overlaps.

    Args:
        bins: the present bins.
        references: from `cell_references`, perhaps of earlier bins.
    """
    cell_by_reference: dict[tuple[object, ...], int] = {
        reference: cell for cell, reference in enumerate(cell_references(bins.cells))
    }
    matches = []
    for reference in map(tuple, references):
        if reference in cell_by_reference:
            matches.append(cell_by_reference[reference])
        elif reference[0] == "range" and isinstance(bins.cells, Intervals):
            lower = reference[1] if isinstance(reference[1], int | float) else -inf
            upper = reference[2] if isinstance(reference[2], int | float) else inf
            bounds = enumerate(bins.cells.bounds)
            matches += [cell for cell, (low, high) in bounds if low < upper and lower < high]
        else:
            raise _bins_changed_error(bins)
    return matches


def find_bin(bins: BinLayout, references: Iterable[Sequence[object]]) -> int:
    """Return the number, from 1, of the one bin that holds all that the references name.

    Args:
        bins: the present bins.
        references: the cells of a bin as it was seen.
    """
    numbers = {bins.bin_of[cell] for cell in find_cells(bins, references)}
    if len(numbers) != 1:
        raise _bins_changed_error(bins)
    return numbers.pop() + 1


def _bins_changed_error(bins: BinLayout) -> WoeError:
    return WoeError(
        f"The bins of {bins.predictor!r} changed before this edit arrived, so it was not made. Make it again."
    )
