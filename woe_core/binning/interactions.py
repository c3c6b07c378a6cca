"""This module crosses two binned predictors into an interaction.

The two predictors are the interaction's sides. Its levels are pairs of bins, one from each side.
"""

from dataclasses import replace

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.recount import occupied_pairs
from woe_core.binning.search.initial_bins import one_bin_per_cell
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Grouping, Pairs
from woe_core.errors import WoeError
from woe_core.public import public
from woe_core.stats.counts import rates
from woe_core.stats.summary import by_split

_MOST_PAIRS = 10_000


def interaction_name(first: str, second: str) -> str:
    return f"{first}_x_{second}"


@public
def interact(data: Dataset, first: Binning, second: Binning) -> Binning:
    """Cross two binned predictors.

    Args:
        data: the training rows, a `Dataset`.
        first, second: their binnings.

    Returns:
        A `Binning` with a bin for each pair that holds rows. `collapse` and `optimal` take it as a predictor.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> crossed = woe.interact(data, woe.optimal(data, "ltv"), woe.optimal(data, "housing"))
        >>> woe.optimal(data, crossed).predictor
        'ltv_x_housing'
    """
    if first.predictor == second.predictor:
        raise WoeError(f"{first.predictor!r} cannot be crossed with itself. Choose another predictor.")
    cells = Pairs(as_interaction_side(first), as_interaction_side(second), ())
    if cells.first.bins * cells.second.bins > _MOST_PAIRS:
        raise WoeError(f"Crossing these gives more than {_MOST_PAIRS:,} pairs of bins. Collapse them first.")
    cells = replace(cells, pairs=tuple(occupied_pairs(cells, data)))
    crossed = one_bin_per_cell(
        interaction_name(first.predictor, second.predictor), data, cells, data.count(cells)
    )
    rules = [
        side.finder.fallbacks.get(cell)
        for side in (first, second)
        for cell in (side.cells.missing, side.cells.unseen)
    ]
    return replace(crossed, on_unseen="error" if "error" in rules else "zero", convention=first.convention)


def as_interaction_side(binning: Binning) -> Grouping:
    """Return a binning as one side of an interaction: its cells, and the bin whose WOE each of them gets."""
    if isinstance(binning.cells, Pairs):
        raise WoeError(f"{binning.predictor!r} is an interaction already. Cross two plain predictors.")
    return Grouping(binning.cells, tuple(binning.finder.bin_index.tolist()))


def pair_table(binning: Binning) -> pd.DataFrame:
    """Return a row for each pair of an interaction, with its two labels, its count and rate, and its bin's WOE."""
    cells = binning.cells
    if not isinstance(cells, Pairs):
        raise WoeError(f"{binning.predictor!r} is not an interaction.")
    counts = binning.by_cell[: cells.regular]
    bins = binning.finder.bin_index[: cells.regular]
    return pd.DataFrame(
        {
            "first_bin": [a + 1 for a, _ in cells.pairs],
            "second_bin": [b + 1 for _, b in cells.pairs],
            "first": [cells.first.label(a) for a, _ in cells.pairs],
            "second": [cells.second.label(b) for _, b in cells.pairs],
            "count": counts.sum(axis=1),
            "rate": rates(counts)[:, 0],
            "bin": bins + 1,
            **by_split("woe", binning.convention.shown(binning.woe[bins])),
        }
    )


def iv_gain(crossed: Binning, first: Binning, second: Binning) -> float:
    """Return what the interaction adds to the IV of the better parent."""
    return crossed.iv - max(first.iv, second.iv)
