"""This module holds `manual`, which makes bins from given cuts or groups, also as other packages write them.

A cell is one interval, level or special code, or the place of missing or of unseen values. A bin is a group of
cells.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.describe import adjustment_notes
from woe_core.binning.pooling import with_tiny_bins_neutral
from woe_core.binning.search.initial_bins import (
    MissingRows,
    one_bin_per_cell,
    with_codes_grouped,
    without_missing,
)
from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.data.lookup.cells import Intervals, Levels
from woe_core.errors import WoeError, check_option, warn
from woe_core.public import public
from woe_core.stats.woe import ZeroCells
from woe_core.values.parsing import match_levels, parse_number, to_level
from woe_core.wording import listed

Closed = Literal["left", "right"]

# scorecardpy joins the values of one bin with this.
_VALUE_SEPARATOR = "%,%"
# What scorecardpy and toad call a missing value.
_BLANKS = (None, "missing", "nan")
# To close an interval on the right, its cut moves up in the seventh digit, which single precision still tells apart.
# It never moves by more than this.
_LARGEST_STEP = 1e-3


@public
def manual(
    data: Dataset,
    predictor: str,
    *,
    cuts: Iterable[Any] | None = None,
    groups: Iterable[Any] | None = None,
    closed: Closed = "left",
    missing: MissingRows = "keep",
    zero_cells: ZeroCells = "half_row",
    keep_thin: bool = False,
) -> Binning:
    """Make bins as you state them, with no search.

    It takes the splits and breaks of optbinning, toad and scorecardpy.

    Missing values and special codes get bins of their own, unless a group names them.

    Args:
        data: the training rows, a `Dataset`.
        predictor: a column's name.
        cuts: for a numeric column. Infinite ends are ignored.
        groups: for any other, a list of levels for each bin. None stands for missing. Levels that are not named
            share one more bin.
        closed: "left" puts a value at a cut in the bin above it, as those three packages do. "right" puts it in the
            bin below, as `pandas.cut` does: each cut then moves up in its seventh digit, but past no training value.
        missing: "drop" leaves the rows with a missing value out.
        zero_cells, keep_thin: as for `optimal`.

    Returns:
        A `Binning`.

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> list(woe.manual(data, "age", cuts=[25, 40]).table["label"])
        ['< 25', '[25, 40)', '>= 40']
    """
    check_outcomes(data)
    check_option("closed", closed, Closed)
    check_option("missing", missing, MissingRows)
    check_option("zero_cells", zero_cells, ZeroCells)
    name = str(predictor)
    cells = data.fine_table(name, Classing())[0]
    cuts_or_groups = cuts if isinstance(cells, Intervals) else groups
    if cuts_or_groups is None or (cuts is not None and groups is not None):
        raise WoeError(
            f"{name!r} is numeric, so give it cuts and no groups. To group its values, make it categorical."
            if isinstance(cells, Intervals)
            else f"{name!r} has levels, so give it groups and no cuts. To cut it, make it numeric."
        )
    if isinstance(cuts_or_groups, str | dict) or not isinstance(cuts_or_groups, Iterable):
        raise WoeError(
            f"Give a list, such as cuts=[25, 40] or groups=[['a', 'b'], ['c']], not {cuts_or_groups!r}."
        )
    items = list(map(_parse_item, cuts_or_groups))
    cells, cell_groups = (
        _cells_from_cuts(data, cells, items, closed)
        if isinstance(cells, Intervals)
        else _cells_from_groups(cells, items)
    )
    binning = with_codes_grouped(
        one_bin_per_cell(name, data, cells, data.count(cells)), data.role(name).special_groups
    )
    bins = np.array(binning.bin_of)
    for number, members in enumerate(cell_groups, len(binning.counts)):
        bins[members] = number
    binning = binning.regrouped(bins, method="edited", zero_cells=zero_cells)
    binning = (without_missing(binning) if missing == "drop" else binning).checked()
    binning = binning if keep_thin else with_tiny_bins_neutral(binning)
    warn(adjustment_notes(binning.figures, binning.remarks))
    return binning


def _parse_item(item: Any) -> list[str | None]:
    """Return the values of one cut or group as levels, with None for a blank."""
    if isinstance(item, str):
        item = item.split(_VALUE_SEPARATOR)
    return list(map(to_level, item if isinstance(item, Iterable) else [item]))


def _cells_from_cuts(
    data: Dataset, cells: Intervals, items: list[list[str | None]], closed: Closed
) -> tuple[Intervals, list[list[int]]]:
    """Return the intervals for the given cuts, and lists of the cells that share a bin.

    If a cut is joined to "missing", missing values go into the bin that ends at that cut.
    """
    edges = set()
    cut_with_missing = None
    for values in items:
        numbers = [parse_number(str(value)) for value in values if value not in _BLANKS]
        if None in numbers or len(numbers) > 1:
            raise WoeError(f"A cut cannot be {listed(values)}. Give one number for each.")
        edges |= {number + 0.0 for number in numbers if number is not None}
        if numbers and len(values) > 1:
            cut_with_missing = numbers[0]
    cuts = sorted(filter(math.isfinite, edges))
    intervals_with_missing = (
        [] if cut_with_missing is None else [int(np.searchsorted(cuts, cut_with_missing))]
    )
    if closed == "right":
        cuts = [_just_above(data, cells, cut) for cut in cuts]
    cells = replace(cells, cuts=tuple(dict.fromkeys(cuts)))
    return cells, [[place, cells.missing] for place in intervals_with_missing]


def _just_above(data: Dataset, cells: Intervals, cut: float) -> float:
    """Return a number with few digits just above the cut, with no training value between the two."""
    precision = np.float32 if data.has_single_precision(cells.column) else np.float64
    nearest = float(np.nextafter(precision(cut), precision("inf")))
    step = min(_LARGEST_STEP, 10.0 ** (math.floor(math.log10(abs(cut) or 1)) - 6))
    while (above := float(f"{cut + step:.15g}")) > nearest:
        if not data.count(replace(cells, cuts=(nearest, above)))[1].any():
            return above
        step /= 100
    return nearest


def _cells_from_groups(cells: Levels, items: list[list[str | None]]) -> tuple[Levels, list[list[int]]]:
    """Return the levels for the given groups, and lists of the cells that share a bin.

    A named level that has no training rows still gets a cell, for later rows. The last list has the levels that no
    group names.
    """
    named = list(dict.fromkeys(value for values in items for value in values if value is not None))
    places = match_levels(named, cells.levels + cells.special, missing=-2, unseen=-1)
    new_levels = [
        value for value, place in zip(named, places, strict=False) if place == -1 and value not in _BLANKS
    ]
    cells = replace(cells, levels=(*cells.levels, *new_levels))
    named_cells = match_levels(
        named, cells.levels + cells.special, missing=cells.missing, unseen=cells.missing
    )
    cell_of = dict(zip([*named, None], named_cells.tolist(), strict=True))
    cell_groups = [sorted({cell_of[value] for value in values}) for values in items]
    times_named = np.bincount([cell for members in cell_groups for cell in members], minlength=cells.size)
    if twice := np.flatnonzero(times_named > 1).tolist():
        raise WoeError(f"{cells.label(twice)} is in two groups of {cells.column!r}. Name each level once.")
    if new_levels:
        warn([f"{cells.column!r} has no training rows of {listed(new_levels)}. Check the spelling."])
    if others := np.flatnonzero(times_named[: cells.regular] == 0).tolist():
        warn([f"In {cells.column!r}, no group names {cells.label(others)}. That is one more bin."])
    return cells, [*cell_groups, others]
