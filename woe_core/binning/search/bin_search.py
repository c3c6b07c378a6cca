"""This module searches a predictor's initial bins for the best grouping, and says why if there is none.

The initial bins are a table of fine classes or levels, whose first `mergeable` rows may be grouped. A solution gives
the group of each of those rows. The floor is the least size of a bin, and a toll is what a bin must add to the
objective in order to be kept.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.search.bin_constraints import BinConstraints
from woe_core.binning.search.initial_bins import InitialBins
from woe_core.binning.search.prices import SMALL_BIN_PRICE, TURN_PRICE, bin_price
from woe_core.errors import WoeError
from woe_core.stats.association import chi_square_log_p, log_likelihood, lrcs
from woe_core.stats.counts import Indices, pooled
from woe_core.stats.grouping.by_period import PeriodRule
from woe_core.stats.grouping.partitions import Problem, Shape, Solution, best_in_order, best_of
from woe_core.stats.grouping.subsets import best_in_any_order
from woe_core.wording import counted, listed

_STRONG_LOG_P = math.log(0.001)
_FEW_VALUES = 12
_NO_LIMIT: dict[str, Any] = {
    "min_share": 0.0,
    "min_count": 0.0,
    "min_events": 0.0,
    "min_gap": 0.0,
    "min_bins": 1,
    "shape": "free",
    "stable_by": None,
}


def _build_problem(initial: InitialBins, constraints: BinConstraints) -> Problem:
    """Translate the constraints into the optimiser's problem, with the preset's prices as tolls."""
    factors = 1 / initial.population_factors
    problem = Problem(
        initial.evidence,
        constraints.criterion,
        constraints.min_bins,
        constraints.max_bins,
        constraints.min_count,
        constraints.min_events,
        constraints.min_gap,
        min_size=constraints.min_share * float((initial.counts * factors).sum()),
        size_factors=factors,
    )
    if constraints.stable_by is not None and initial.by_period is not None:
        by_period = initial.evidence.effective(initial.by_period[: initial.mergeable])
        problem = replace(problem, periods=PeriodRule(by_period, constraints.stable))
    if constraints.preset is None:
        return problem
    unit = _deviance_unit(initial, constraints)
    small_bin_toll = SMALL_BIN_PRICE * unit if constraints.floor_yields else None
    return replace(problem, toll=bin_price(initial) * unit, small_bin_toll=small_bin_toll)


def _deviance_unit(initial: InitialBins, constraints: BinConstraints) -> float:
    """Return what a deviance of 1 for each of the target's splits is worth in the units of the objective."""
    totals = initial.evidence.effective_totals
    if constraints.criterion == "ll":
        return (len(totals) - 1) / (2 * float(totals.sum()))
    first, second = initial.evidence.family.sides(totals)
    return float((1 / first + 1 / second).mean())


def find_solutions(initial: InitialBins, constraints: BinConstraints) -> list[Solution]:
    """Return the best solution for each number of bins up to `max_bins`.

    Without that limit, only the best for each direction of the shape is sought, and `best_of` picks the better.
    The list is empty if no grouping meets the constraints.
    """
    counts = initial.counts[: initial.mergeable]
    if not len(counts):
        return [Solution(np.zeros(0, dtype=np.intp), 0.0)] if constraints.min_bins == 1 else []
    problem = _build_problem(initial, constraints)
    if initial.mode == "any":
        return best_in_any_order(counts, problem)
    if constraints.shape != "auto":
        return best_in_order(counts, problem, constraints.shape)
    # A nominal target's levels need not move together, so the shape of their mean may say little.
    shapes: list[Shape] = ["monotone", "quadratic" if initial.evidence.family.has_order else "free"]
    candidates = [
        shape_solutions for shape in shapes if (shape_solutions := best_in_order(counts, problem, shape))
    ]
    if constraints.preset and len(candidates) == 2:
        monotone, bent = candidates
        gain = best_of(bent).value - best_of(monotone).value
        return bent if gain > TURN_PRICE * _deviance_unit(initial, constraints) else monotone
    return min(candidates, key=lambda shape_solutions: _aic(initial, best_of(shape_solutions)), default=[])


def _aic(initial: InitialBins, solution: Solution) -> float:
    table = initial.evidence.effective(pooled(initial.counts[: initial.mergeable], solution.groups))
    parameters: int = len(table) * (table.shape[1] - 1)
    return 2 * (parameters - log_likelihood(table))


def binning_from_solution(initial: InitialBins, solution: Solution) -> Binning:
    """Return the binning that a solution describes. Its `method` says whether it is proved to be optimal."""
    return replace(initial.grouped(solution.groups), method="optimal" if solution.exact else "best found")


def best_binning(initial: InitialBins, constraints: BinConstraints) -> Binning:
    """Return the best binning under the constraints, or raise a `WoeError` that says why there is none."""
    candidates = find_solutions(initial, constraints)
    if not candidates:
        raise WoeError(_explain_no_solution(initial, constraints))
    return _with_floor_remark(initial, constraints, best_of(candidates))


def draft_binning(initial: InitialBins, constraints: BinConstraints) -> Binning:
    """Return the best binning under the constraints. If there is none, leave one bin, with a remark that says why."""
    if candidates := find_solutions(initial, constraints):
        return _with_floor_remark(initial, constraints, best_of(candidates))
    binning = binning_from_solution(
        initial, Solution(np.zeros(initial.mergeable, dtype=np.intp), 0.0, exact=False)
    )
    return replace(
        binning, remarks=(*binning.remarks, f"{_explain_no_solution(initial, constraints)} Left as one bin.")
    ).checked()


def _explain_no_solution(initial: InitialBins, constraints: BinConstraints) -> str:
    """Say which constraints rule out every grouping, by lifting them one at a time and searching again."""
    subject = f"No bins of {initial.binning.predictor!r}"
    if initial.mergeable < constraints.min_bins:
        levels = counted(initial.mergeable, "level")
        return f"{subject} meet min_bins={constraints.min_bins}: it has only {levels} to group."
    limits = {name: value for name, value in _NO_LIMIT.items() if getattr(constraints, name) != value}
    blocking = [
        name
        for name, value in limits.items()
        if find_solutions(initial, replace(constraints, **{name: value}))
    ]
    if not find_solutions(initial, replace(constraints, **limits)):
        return f"{subject} are free of zero cells. Choose another rule for zero cells."
    named = [f"{name}={getattr(constraints, name)!r}" for name in blocking or limits]
    remedy = (
        "Relax it." if len(named) == 1 else "Relax one of them." if blocking else "Relax several of them."
    )
    return f"{subject} meet {' with '.join(named)}. {remedy}"


def _with_floor_remark(initial: InitialBins, constraints: BinConstraints, solution: Solution) -> Binning:
    """Return the solution's binning, with a remark if the floor merged a small level into a clearly different bin.

    A numeric predictor with many fine classes gets no such remark.
    """
    binning = binning_from_solution(initial, solution).checked()
    if initial.binning.cuts and initial.mergeable > _FEW_VALUES:
        return binning
    if not (strong := _strong_rows_merged(initial, solution.groups, _build_problem(initial, constraints))):
        return binning
    labels = listed((initial.binning.labels[initial.bins[row]] for row in strong), 4)
    by_share = constraints.min_share * initial.evidence.effective_totals.sum() > constraints.min_count
    floor = f"{constraints.min_share * 100:g}%" if by_share else counted(constraints.min_count, "row")
    remark = f"The floor of {floor} merged {labels} into a bin with a clearly different outcome."
    return replace(binning, remarks=(*binning.remarks, f"{remark} Lower the floor, or move it out by hand."))


def _strong_rows_merged(initial: InitialBins, groups: Indices, problem: Problem) -> list[int]:
    """Return the table's rows that are under the floor and differ clearly in outcome from the rest of their bin."""
    is_small = problem.is_small(initial.counts[: initial.mergeable])
    counts = initial.evidence.effective(initial.counts[: initial.mergeable])
    rest = np.maximum(pooled(counts, groups)[groups] - counts, 0)
    return [
        int(row)
        for row in np.flatnonzero(is_small)
        if chi_square_log_p(lrcs(np.array([counts[row], rest[row]])), counts.shape[1] - 1) < _STRONG_LOG_P
    ]
