"""The best bins of each size, to compare with a collapse; and the best of each shape."""

from dataclasses import dataclass, replace

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.search.bin_constraints import BinConstraints
from woe_core.binning.search.bin_search import best_binning, binning_of, solutions
from woe_core.binning.search.initial_bins import InitialBins
from woe_core.binning.search.path import CollapsePath
from woe_core.errors import WoeError
from woe_core.stats.grouping.partitions import Objective, Shape, Solution

SHAPES_COMPARED: tuple[Shape, ...] = ("monotone", "quadratic", "cubic", "free")
_MOST_BINS = 30


@dataclass(frozen=True, eq=False)
class Frontier:
    """The best grouping into as many bins as each of a path's last iterations has, without shape or limits."""

    initial: InitialBins
    objective: Objective
    by_iteration: dict[int, Solution]
    figures: pd.DataFrame

    @property
    def exact(self) -> bool:
        return all(solution.exact for solution in self.by_iteration.values())

    def at(self, iteration: int) -> Binning:
        return binning_of(self.initial, self.by_iteration[iteration]).checked()


def frontier(path: CollapsePath) -> Frontier:
    """By IV for a path that follows an IV, otherwise by likelihood."""
    initial = path.initial
    objective: Objective = "iv" if path.criterion.endswith("iv") else "ll"
    constraints = BinConstraints("free", objective, max_bins=_MOST_BINS, min_share=0)
    found = solutions(initial, constraints) if initial.mergeable > 1 else []
    by_iteration = {initial.mergeable - s.bins + 1: s for s in reversed(found) if s.bins > 1}
    figures = [initial.figures(solution.groups) for solution in by_iteration.values()]
    return Frontier(
        initial, objective, by_iteration, pd.DataFrame(figures, list(by_iteration), ["u", "x_stat", "iv"])
    )


def by_shape(initial: InitialBins, constraints: BinConstraints) -> dict[str, Binning | str]:
    """The best binning of each shape, or why there is none. Levels without an order have only "free"."""
    found: dict[str, Binning | str] = {}
    for shape in SHAPES_COMPARED if initial.mode == "adjacent" else SHAPES_COMPARED[-1:]:
        try:
            found[shape] = best_binning(initial, replace(constraints, shape=shape))
        except WoeError as error:
            found[shape] = str(error)
    return found
