"""This module finds the best bins of each size, to compare with a collapse, and the best bins of each shape.

A collapse path merges two bins at each iteration. Its iteration 1 has the initial bins, with nothing merged.
"""

from dataclasses import dataclass, replace

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.search.bin_constraints import BinConstraints
from woe_core.binning.search.bin_search import best_binning, binning_from_solution, find_solutions
from woe_core.binning.search.initial_bins import InitialBins
from woe_core.binning.search.path import CollapsePath
from woe_core.errors import WoeError
from woe_core.stats.grouping.partitions import Objective, Shape, Solution

SHAPES_COMPARED: tuple[Shape, ...] = ("monotone", "quadratic", "cubic", "free")
_MOST_BINS = 30


@dataclass(frozen=True, eq=False)
class Frontier:
    """A frontier holds the best grouping into as many bins as each of a path's last iterations has.

    The groupings have no required shape and no size limits. `figures` has their U, x-statistic and IV by iteration.
    """

    initial: InitialBins
    objective: Objective
    by_iteration: dict[int, Solution]
    figures: pd.DataFrame

    @property
    def exact(self) -> bool:
        """Return whether every grouping is proved to be the best of its size."""
        return all(solution.exact for solution in self.by_iteration.values())

    def at(self, iteration: int) -> Binning:
        """Return the best binning with as many bins as the path has at this iteration."""
        return binning_from_solution(self.initial, self.by_iteration[iteration]).checked()


def frontier(path: CollapsePath) -> Frontier:
    """Find the best bins of each size for a path: by IV if the path follows an IV, and otherwise by likelihood."""
    initial = path.initial
    objective: Objective = "iv" if path.criterion.endswith("iv") else "ll"
    constraints = BinConstraints("free", objective, max_bins=_MOST_BINS, min_share=0)
    best_by_size = find_solutions(initial, constraints) if initial.mergeable > 1 else []
    by_iteration = {
        initial.mergeable - solution.bins + 1: solution
        for solution in reversed(best_by_size)
        if solution.bins > 1
    }
    figures = [initial.figures(solution.groups) for solution in by_iteration.values()]
    return Frontier(
        initial, objective, by_iteration, pd.DataFrame(figures, list(by_iteration), ["u", "x_stat", "iv"])
    )


def best_binning_by_shape(initial: InitialBins, constraints: BinConstraints) -> dict[str, Binning | str]:
    """Return the best binning of each shape, or a sentence on why there is none.

    Where any levels may be grouped, and not only neighbours, the only shape is "free".
    """
    results: dict[str, Binning | str] = {}
    for shape in SHAPES_COMPARED if initial.mode == "adjacent" else SHAPES_COMPARED[-1:]:
        try:
            results[shape] = best_binning(initial, replace(constraints, shape=shape))
        except WoeError as error:
            results[shape] = str(error)
    return results
