"""This module says which of a predictor's cells make up each bin. It knows nothing of any rows.

A cell is the smallest unit into which a predictor's values are sorted, and a bin is a group of cells. The regular
cells come first: intervals, levels, or an interaction's pairs of bins. Then come a cell for each special code, one
for missing values, and one for levels that training did not have ("unseen"). Bins count from 0 here, and from 1 for
people.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from woe_core.data.lookup.cells import AnyCells
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Mask


@dataclass(frozen=True, eq=False)
class BinLayout(PicklesFieldsOnly):
    """A layout groups a predictor's cells into bins, and labels those bins.

    Attributes:
        bin_of: the bin of each cell.
        names: a pair of number and name for each bin that has been given a name.
    """

    predictor: str
    cells: AnyCells
    bin_of: tuple[int, ...]
    names: tuple[tuple[int, str], ...] = ()

    @cached_property
    def members(self) -> list[list[int]]:
        """Return the cells of each bin, in ascending order."""
        members: list[list[int]] = [[] for _ in range(max(self.bin_of) + 1)]
        for cell, number in enumerate(self.bin_of):
            members[number].append(cell)
        return members

    @property
    def size(self) -> int:
        """Return the number of bins, including those that no training row fell in."""
        return len(self.members)

    @property
    def regular(self) -> Mask:
        """Return a mask of the bins that hold an interval, a level or a pair."""
        return np.array([cells[0] < self.cells.regular for cells in self.members])

    @property
    def in_order(self) -> bool:
        """Return whether the regular bins are consecutive stretches of an ordered predictor."""
        return self.cells.ordered and bool((np.diff(self.bin_of[: self.cells.regular]) >= 0).all())

    @cached_property
    def labels(self) -> list[str]:
        """Return each bin's label: its name if it has one, and otherwise a description of its cells."""
        names = dict(self.names)
        return [names.get(number) or self.cells.label(cells) for number, cells in enumerate(self.members)]
