"""This module holds `optimal` and `autobin`, which find the best bins of one predictor or of all, and their options."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypedDict, TypeVar, Unpack, cast

from woe_core.binning.binning import Binning
from woe_core.binning.binnings import Binnings
from woe_core.binning.describe import adjustment_notes
from woe_core.binning.search.bin_constraints import SCORECARD, BinConstraints, Preset, ShapeChoice
from woe_core.binning.search.bin_search import best_binning, draft_binning
from woe_core.binning.search.initial_bins import Missing, Preparation, prepare, prepare_for_draft
from woe_core.data.classing import Classing, ClassingMethod
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.errors import WoeError, warn
from woe_core.progress import Progress
from woe_core.public import public
from woe_core.stats.grouping.by_period import Strictness
from woe_core.stats.grouping.merging import Mode
from woe_core.stats.grouping.partitions import Objective
from woe_core.stats.woe import ZeroCells
from woe_core.threads import map_on_threads
from woe_core.values.dates import Period
from woe_core.wording import listed

Search = TypeVar("Search", bound=Callable[..., Any])

# The defaults of these options depend on the data or the preset, so the signature shows them as None.
_CHOSEN_LATER = ("criterion", "classing", "classes")


class Options(TypedDict, total=False):
    """These are the keyword options that `optimal` and `autobin` share. `optimal` explains each of them."""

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
    stable_by: str | None
    period: Period
    stable: Strictness


def _with_options_listed(function: Search) -> Search:
    """Let `help` and tab completion show each option with its default, in place of `**options`."""
    defaults = vars(Preparation(missing="alone")) | vars(BinConstraints()) | dict.fromkeys(_CHOSEN_LATER)
    signature = inspect.signature(function)
    named = [
        parameter
        for parameter in signature.parameters.values()
        if parameter.kind is not parameter.VAR_KEYWORD
    ]
    options = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name])
        for name in Options.__annotations__
    ]
    function.__signature__ = signature.replace(parameters=[*named, *options])  # type: ignore[attr-defined]
    return function


@_with_options_listed
@public
def optimal(data: Dataset, predictor: str | Binning, **options: Unpack[Options]) -> Binning:
    """Find the grouping of a predictor's fine classes or levels with the highest IV or likelihood.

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
        stable_by: a column of dates. Each step between neighbouring bins must then go the same way in every period.
            The target must be binary.
        period: for `stable_by`, "month", "quarter" or "year".
        stable: for `stable_by`, "strict" allows no reversal, and "tolerant" one that chance could explain.

    Returns:
        A `Binning`.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> binning = woe.optimal(data, "bureau_score", shape="descending", max_bins=4)
        >>> len(binning.cuts)
        3
    """
    preparation, constraints = _resolve_options(data, options)
    initial = prepare(data, predictor, preparation).with_periods(
        data, constraints.stable_by, constraints.period
    )
    binning = best_binning(initial, constraints)
    warn(adjustment_notes(binning.figures, binning.remarks))
    return binning


@_with_options_listed
@public
def autobin(
    data: Dataset,
    *,
    progress: Progress | None = None,
    by_predictor: Mapping[str, Mapping[str, Any]] | None = None,
    **options: Unpack[Options],
) -> Binnings:
    """Run `optimal` for each predictor. One that cannot meet the limits gets a single bin and a warning.

    Args:
        data: the training rows, a `Dataset`.
        progress: called with the steps done and their number.
        by_predictor: options that overrule the others for one predictor, as `{"age": {"max_bins": 3}}`.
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
        stable_by: a column of dates. Each step between neighbouring bins must then go the same way in every period.
            The target must be binary.
        period: for `stable_by`, "month", "quarter" or "year".
        stable: for `stable_by`, "strict" allows no reversal, and "tolerant" one that chance could explain.

    Returns:
        A list with a `Binning` for each of the data's predictors. It can be read by name too.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> binnings = woe.autobin(data, preset="scorecard")
        >>> [binning.predictor for binning in binnings] == data.predictors
        True
        >>> binnings["age"].predictor
        'age'
    """
    shared_settings = _resolve_options(data, options)
    settings_by_predictor = {
        str(name): _resolve_options(data, cast(Options, {**options, **overrides}))
        for name, overrides in (by_predictor or {}).items()
    }
    if unknown := [name for name in settings_by_predictor if name not in data.predictors]:
        raise WoeError(
            f"by_predictor names {listed(unknown)}. The predictors are {listed(data.predictors, 20)}."
        )
    data.count_ahead(shared_settings[0].classing)

    def bin_predictor(name: str) -> Binning:
        preparation, constraints = settings_by_predictor.get(name, shared_settings)
        initial = prepare_for_draft(data, name, preparation)
        return draft_binning(
            initial.with_periods(data, constraints.stable_by, constraints.period), constraints
        )

    binnings = Binnings(map_on_threads(bin_predictor, data.predictors, progress))
    warn(sentence for binning in binnings for sentence in adjustment_notes(binning.figures, binning.remarks))
    return binnings


def _resolve_options(data: Dataset, options: Options) -> tuple[Preparation, BinConstraints]:
    """Check the options, fill in their defaults, and divide them between the preparation and the constraints."""
    check_outcomes(data)
    if unknown := [name for name in options if name not in Options.__annotations__]:
        raise WoeError(
            f"There is no option {listed(unknown)}. Choose from {listed(Options.__annotations__, 20)}."
        )
    options = cast(Options, {name: value for name, value in options.items() if value is not None})
    if "stable_by" not in options and options.keys() & {"stable", "period"}:
        raise WoeError("stable and period need stable_by, the name of a column of dates.")
    constraints = (
        replace(SCORECARD, floor_yields="min_share" not in options)
        if options.get("preset")
        else BinConstraints()
    )
    stated: dict[str, Any] = {name: value for name, value in options.items() if name in vars(constraints)}
    constraints = replace(constraints, **stated)
    default_classing = constraints.classing(data)
    preparation = Preparation(
        options.get("mode"),
        options.get("missing", "alone"),
        options.get("zero_cells", "half_row"),
        Classing(
            options.get("classing", default_classing.method), options.get("classes", default_classing.classes)
        ),
        options.get("rare_share", 0.0),
        keep_thin=options.get("keep_thin", False),
    )
    return preparation, constraints
