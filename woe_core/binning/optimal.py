"""The best bins under a shape and limits, for one predictor or for all."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypedDict, TypeVar, Unpack, cast

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.describe import adjustments
from woe_core.binning.start import Missing, Preparation, Start, prepare
from woe_core.data.classing import DEFAULT_CLASSES, Classing, ClassingMethod
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.errors import WoeError, check_option, check_range, check_whole, warn
from woe_core.progress import Progress
from woe_core.stats.association import chi_square_log_p, log_likelihood, lrcs
from woe_core.stats.counts import Indices, pooled, sides
from woe_core.stats.merging import Mode
from woe_core.stats.partitions import Objective, Problem, Shape, Solution, best_in_order, best_of
from woe_core.stats.subsets import best_in_any_order
from woe_core.stats.woe import ZeroCells
from woe_core.threads import on_threads
from woe_core.wording import counted, listed

ShapeChoice = Literal["auto", Shape]
Preset = Literal["scorecard"]
Search = TypeVar("Search", bound=Callable[..., Any])

# These options go by the data or the preset if they are None.
_CHOSEN_LATER = ("criterion", "classing", "classes")

# What the scorecard preset asks, in deviance: of each bin, of one under the floor, and of a turn in the trend.
_BIN_PRICE = 2.0
_SMALL_BIN_PRICE = 6.0
_TURN_PRICE = 6.0
# Sorting levels by their rate finds differences among any ten or more, so the price of a bin rises beyond that.
_FEW_LEVELS = 10

_STRONG_LOG_P = math.log(0.001)
_FEW_VALUES = 12
_NO_LIMIT = {
    "min_share": 0.0,
    "min_count": 0.0,
    "min_events": 0.0,
    "min_gap": 0.0,
    "min_bins": 1,
    "shape": "free",
}


@dataclass(frozen=True)
class Goal:
    """With `floor_yields`, the preset may keep a clearly different bin of a fifth of `min_share`."""

    shape: ShapeChoice = "auto"
    criterion: Objective = "iv"
    min_bins: int = 1
    max_bins: int | None = None
    min_share: float = 0.05
    min_count: float = 0.0
    min_events: float = 0.0
    min_gap: float = 0.0
    preset: Preset | None = None
    floor_yields: bool = True

    def __post_init__(self) -> None:
        check_option("preset", self.preset or "scorecard", Preset)
        check_option("shape", self.shape, ShapeChoice)
        check_option("criterion", self.criterion, Objective)
        check_whole("min_bins", self.min_bins, 1)
        if self.max_bins is not None:
            check_whole("max_bins", self.max_bins, self.min_bins)
        check_range("min_share", self.min_share, 0, 1)
        for name in ("min_count", "min_events", "min_gap"):
            check_range(name, getattr(self, name), 0)

    def classing(self, data: Dataset) -> Classing:
        """The fine classes that a search starts from, unless others are asked for."""
        return Classing("round" if self.preset else "frequency", search_classes(data))


SCORECARD = Goal(criterion="ll", preset="scorecard")


class Options(TypedDict, total=False):
    shape: ShapeChoice
    criterion: Objective
    min_bins: int
    max_bins: int | None
    min_share: float
    min_count: float
    min_events: float
    min_gap: float
    mode: Mode | None
    missing: Missing
    zero_cells: ZeroCells
    classing: ClassingMethod
    classes: int
    rare_share: float
    keep_thin: bool
    preset: Preset | None


def _with_options_listed(function: Search) -> Search:
    """Let `help` and tab completion show each option with its default, in place of `**options`."""
    defaults = vars(Preparation(missing="alone")) | vars(Goal()) | dict.fromkeys(_CHOSEN_LATER)
    signature = inspect.signature(function)
    named = [own for own in signature.parameters.values() if own.kind is not own.VAR_KEYWORD]
    options = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name])
        for name in Options.__annotations__
    ]
    function.__signature__ = signature.replace(parameters=[*named, *options])  # type: ignore[attr-defined]
    return function


@_with_options_listed
def optimal(data: Dataset, predictor: str | Binning, **options: Unpack[Options]) -> Binning:
    """The grouping of a predictor's fine classes or levels with the highest IV or likelihood.

    The result's `method` is "optimal" if that is proved, and "best found" if not.

    Args:
        data: the training rows, a `Dataset`.
        predictor: a column's name, or a `Binning` (such as an interaction) whose bins are the levels.
        shape: of the WOE along an ordered predictor: "ascending", "descending", "monotone", "peak", "valley",
            "quadratic" (one turn), "cubic" (two) or "free". The default, "auto", is monotone unless a turn fits
            clearly better. For more than two target levels, it binds the mean WOE.
        criterion: what to maximise: "iv", or the likelihood "ll". By default "iv", and "ll" with a preset.
        min_bins, max_bins: limits on the number of bins, not counting missing and special ones that stand alone.
        min_share, min_count: the min bin size, as a share of all rows and in rows.
        min_events: the min events in a bin; for more than two target levels, of each level.
        min_gap: the min difference in WOE between neighbours.
        mode: "adjacent" groups neighbours only, "any" all levels. By default, adjacent where there is an order.
        missing: missing and special values stay "alone", or may "join" a bin in mode "any". "drop" leaves missing
            rows out.
        zero_cells: for a bin that lacks a target level: "half_row", "spread", "add_one" or "refuse".
        classing, classes: the fine classes of a numeric column, as for `collapse`. By default 20, 40 or 60, by the
            number of events.
        rare_share: levels with a smaller share of the rows are pooled first.
        keep_thin: pool no thin levels, and give tiny missing and special bins their own WOE.
        preset: "scorecard" gives round cuts, and a bin or a turn only where the likelihood pays for it. A clearly
            different bin may then be as small as 1%, unless `min_share` is given.

    Returns:
        A `Binning`.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> binning = woe.optimal(data, "bureau_score", shape="descending", max_bins=4)
        >>> len(binning.cuts)
        3
    """
    how, goal = _settings(data, options)
    binning = best_binning(prepare(data, predictor, how), goal)
    warn(adjustments(binning))
    return binning


@_with_options_listed
def autobin(data: Dataset, *, progress: Progress | None = None, **options: Unpack[Options]) -> list[Binning]:
    """`optimal` for each predictor. One that cannot meet the limits gets a single bin and a warning.

    Args:
        data: the training rows, a `Dataset`.
        progress: called with the steps done and their number.
        shape: of the WOE along an ordered predictor: "ascending", "descending", "monotone", "peak", "valley",
            "quadratic" (one turn), "cubic" (two) or "free". The default, "auto", is monotone unless a turn fits
            clearly better. For more than two target levels, it binds the mean WOE.
        criterion: what to maximise: "iv", or the likelihood "ll". By default "iv", and "ll" with a preset.
        min_bins, max_bins: limits on the number of bins, not counting missing and special ones that stand alone.
        min_share, min_count: the min bin size, as a share of all rows and in rows.
        min_events: the min events in a bin; for more than two target levels, of each level.
        min_gap: the min difference in WOE between neighbours.
        mode: "adjacent" groups neighbours only, "any" all levels. By default, adjacent where there is an order.
        missing: missing and special values stay "alone", or may "join" a bin in mode "any". "drop" leaves missing
            rows out.
        zero_cells: for a bin that lacks a target level: "half_row", "spread", "add_one" or "refuse".
        classing, classes: the fine classes of a numeric column, as for `collapse`. By default 20, 40 or 60, by the
            number of events.
        rare_share: levels with a smaller share of the rows are pooled first.
        keep_thin: pool no thin levels, and give tiny missing and special bins their own WOE.
        preset: "scorecard" gives round cuts, and a bin or a turn only where the likelihood pays for it. A clearly
            different bin may then be as small as 1%, unless `min_share` is given.

    Returns:
        A list with a `Binning` for each of the data's predictors.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> binnings = woe.autobin(data, preset="scorecard")
        >>> [binning.predictor for binning in binnings] == data.predictors
        True
    """
    how, goal = _settings(data, options)
    data.count_ahead(how.classing)
    binnings = on_threads(
        lambda name: draft_binning(draft_start(data, name, how), goal), data.predictors, progress
    )
    warn(sentence for binning in binnings for sentence in adjustments(binning))
    return binnings


def draft_start(data: Dataset, predictor: str, how: Preparation) -> Start:
    """One sparse column must not stop the rest. It keeps its missing rows, if it has no WOE without them."""
    cells, counts = data.fine_table(predictor, how.classing)
    if how.missing != "drop" or counts[: cells.missing].any(axis=0).all():
        return prepare(data, predictor, how)
    start = prepare(data, predictor, replace(how, missing="alone"))
    remark = "Its missing rows are kept, since the others lack a target level."
    return replace(start, binning=replace(start.binning, remarks=(*start.binning.remarks, remark)))


def search_classes(data: Dataset) -> int:
    """The square-root rule on the rarest target level: finer classes than that mostly find noise.

    In multiples of the collapse's classes, so that its cuts are among these.
    """
    return DEFAULT_CLASSES * min(
        3, max(1, round(math.sqrt(data.evidence.effective_totals.min() + 1e-6) / DEFAULT_CLASSES))
    )


def _settings(data: Dataset, options: Options) -> tuple[Preparation, Goal]:
    check_outcomes(data)
    if unknown := [name for name in options if name not in Options.__annotations__]:
        raise WoeError(
            f"There is no option {listed(unknown)}. Choose from {listed(Options.__annotations__, 20)}."
        )
    options = cast(Options, {name: value for name, value in options.items() if value is not None})
    goal = replace(SCORECARD, floor_yields="min_share" not in options) if options.get("preset") else Goal()
    goal = replace(goal, **{name: value for name, value in options.items() if name in vars(goal)})  # type: ignore[arg-type]
    usual = goal.classing(data)
    how = Preparation(
        options.get("mode"),
        options.get("missing", "alone"),
        options.get("zero_cells", "half_row"),
        Classing(options.get("classing", usual.method), options.get("classes", usual.classes)),
        options.get("rare_share", 0.0),
        keep_thin=options.get("keep_thin", False),
    )
    return how, goal


def _problem(start: Start, goal: Goal) -> Problem:
    factors = 1 / start.population_factors
    problem = Problem(
        start.evidence,
        goal.criterion,
        goal.min_bins,
        goal.max_bins,
        goal.min_count,
        goal.min_events,
        goal.min_gap,
        min_size=goal.min_share * float((start.counts * factors).sum()),
        size_factors=factors,
    )
    if goal.preset is None:
        return problem
    unit = _deviance_unit(start, goal)
    levels = max(1, start.mergeable / _FEW_LEVELS) if start.mode == "any" else 1
    small_bin_toll = _SMALL_BIN_PRICE * unit if goal.floor_yields else None
    return replace(problem, toll=_BIN_PRICE * levels * unit, small_bin_toll=small_bin_toll)


def _deviance_unit(start: Start, goal: Goal) -> float:
    """What a deviance of 1 for each split is worth in the objective."""
    totals = start.evidence.effective_totals
    if goal.criterion == "ll":
        return (len(totals) - 1) / (2 * float(totals.sum()))
    first, second = sides(totals, start.evidence.kind)
    return float((1 / first + 1 / second).mean())


def solutions(start: Start, goal: Goal) -> list[Solution]:
    """The best for each number of bins up to `max_bins`; without it, the best of all."""
    counts = start.counts[: start.mergeable]
    if not len(counts):
        return [Solution(np.zeros(0, dtype=np.intp), 0.0)] if goal.min_bins == 1 else []
    problem = _problem(start, goal)
    if start.mode == "any":
        return best_in_any_order(counts, problem)
    if goal.shape != "auto":
        return best_in_order(counts, problem, goal.shape)
    # A nominal target's levels need not move together, so the shape of their mean may say little.
    shapes: list[Shape] = ["monotone", "free" if start.evidence.kind == "nominal" else "quadratic"]
    candidates = [found for shape in shapes if (found := best_in_order(counts, problem, shape))]
    if goal.preset and len(candidates) == 2:
        monotone, bent = candidates
        gain = best_of(bent).value - best_of(monotone).value
        return bent if gain > _TURN_PRICE * _deviance_unit(start, goal) else monotone
    return min(candidates, key=lambda found: _aic(start, best_of(found)), default=[])


def _aic(start: Start, solution: Solution) -> float:
    table = start.evidence.effective(pooled(start.counts[: start.mergeable], solution.groups))
    parameters: int = len(table) * (table.shape[1] - 1)
    return 2 * (parameters - log_likelihood(table))


def binning_of(start: Start, solution: Solution) -> Binning:
    return replace(start.grouped(solution.groups), method="optimal" if solution.exact else "best found")


def best_binning(start: Start, goal: Goal) -> Binning:
    found = solutions(start, goal)
    if not found:
        raise WoeError(_why_none(start, goal))
    return _with_floor_remark(start, goal, best_of(found))


def draft_binning(start: Start, goal: Goal) -> Binning:
    if found := solutions(start, goal):
        return _with_floor_remark(start, goal, best_of(found))
    binning = binning_of(start, Solution(np.zeros(start.mergeable, dtype=np.intp), 0.0, exact=False))
    return replace(
        binning, remarks=(*binning.remarks, f"{_why_none(start, goal)} Left as one bin.")
    ).checked()


def _why_none(start: Start, goal: Goal) -> str:
    subject = f"No bins of {start.binning.predictor!r}"
    if start.mergeable < goal.min_bins:
        return f"{subject} meet min_bins={goal.min_bins}: it has only {counted(start.mergeable, 'level')} to group."
    limits = {name: value for name, value in _NO_LIMIT.items() if getattr(goal, name) != value}
    blocking = [name for name, value in limits.items() if solutions(start, replace(goal, **{name: value}))]  # type: ignore[arg-type]
    if not solutions(start, replace(goal, **limits)):  # type: ignore[arg-type]
        return f"{subject} are free of zero cells. Choose another rule for zero cells."
    named = [f"{name}={getattr(goal, name)!r}" for name in blocking or limits]
    remedy = (
        "Relax it." if len(named) == 1 else "Relax one of them." if blocking else "Relax several of them."
    )
    return f"{subject} meet {' with '.join(named)}. {remedy}"


def _with_floor_remark(start: Start, goal: Goal, solution: Solution) -> Binning:
    binning = binning_of(start, solution).checked()
    if start.binning.cuts and start.mergeable > _FEW_VALUES:
        return binning
    if not (strong := _strong_rows_merged(start, solution.groups, _problem(start, goal))):
        return binning
    labels = listed((start.binning.labels[start.bins[row]] for row in strong), 4)
    by_share = goal.min_share * start.evidence.effective_totals.sum() > goal.min_count
    floor = f"{goal.min_share * 100:g}%" if by_share else counted(goal.min_count, "row")
    remark = f"The floor of {floor} merged {labels} into a bin with a clearly different outcome."
    return replace(binning, remarks=(*binning.remarks, f"{remark} Lower the floor, or move it out by hand."))


def _strong_rows_merged(start: Start, groups: Indices, problem: Problem) -> list[int]:
    is_small = problem.is_small(start.counts[: start.mergeable])
    counts = start.evidence.effective(start.counts[: start.mergeable])
    rest = np.maximum(pooled(counts, groups)[groups] - counts, 0)
    return [
        int(row)
        for row in np.flatnonzero(is_small)
        if chi_square_log_p(lrcs(np.array([counts[row], rest[row]])), counts.shape[1] - 1) < _STRONG_LOG_P
    ]
