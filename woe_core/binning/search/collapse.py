"""This module collapses a predictor's levels, by merging them pair by pair."""

from dataclasses import replace

from woe_core.binning.binning import Binning
from woe_core.binning.describe import neutral_notes, with_predictor_name
from woe_core.binning.search.bin_constraints import SCORECARD, BinConstraints, Preset
from woe_core.binning.search.initial_bins import InitialBins, Missing, Preparation, prepare
from woe_core.binning.search.merges import MergeFinder
from woe_core.binning.search.path import CollapsePath
from woe_core.data.classing import DEFAULT_CLASSES, Classing, ClassingMethod
from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError, check_option, check_range, warn
from woe_core.public import public
from woe_core.stats.grouping.merging import SPLITTING, Criterion, Mode
from woe_core.stats.grouping.small_bins import LeastSize
from woe_core.stats.woe import ZeroCells
from woe_core.wording import listed

DEFAULT_GAP = 0.1


@public
def collapse(
    data: Dataset,
    predictor: str | Binning,
    *,
    mode: Mode | None = None,
    criterion: Criterion = "ll",
    top_down: bool = False,
    min_gap: float = DEFAULT_GAP,
    missing: Missing = "join",
    zero_cells: ZeroCells = "half_row",
    classing: ClassingMethod = "frequency",
    classes: int = DEFAULT_CLASSES,
    rare_share: float = 0.0,
    min_count: float = 0.0,
    min_events: float = 0.0,
    keep_thin: bool = False,
    preset: Preset | None = None,
    min_share: float | None = None,
) -> CollapsePath:
    """Merge, again and again, the eligible pair that leaves the best criterion, down to two bins.

    Args:
        data: the training rows, a `Dataset`.
        predictor: a column, or a `Binning` (such as an interaction) whose bins are the levels.
        mode: "adjacent" merges neighbours only, "any" every pair. By default, adjacent where there is an order.
        criterion: "ll", "iv", "min_iv", "max_iv", "chi2", "gini" or "woe_gap".
        top_down: split from the top instead, by "ll", "iv", "chi2" or "gini". The iterations undo the splits.
        min_gap: for "woe_gap", suggest stopping once every gap is larger.
        missing: missing and special levels may "join" any bin (in mode "any"), or stay "alone"; "drop" leaves the
            missing rows out.
        zero_cells: "half_row", "spread", "add_one" or "refuse".
        classing, classes: how a numeric column is first cut: by "frequency", "width", "tree", or at "round" values.
        rare_share, min_count, min_events: classes or levels with a smaller share of the rows, fewer rows or fewer
            events are pooled first. With the preset, `min_count` and `min_events` limit the bins instead.
        keep_thin: do not pool levels that are too thin to estimate, and give tiny missing and special bins their WOE.
        preset: "scorecard" collapses as a new project in the app does. Classes of equal frequency get round cuts,
            bins under the least size merge first, and the suggestion keeps a bin or a turn only where the likelihood
            pays for it. Without it, the procedure is that of the papers.
        min_share: with the preset, the least share of the rows in a bin. By default it is 5%, or 1% for a bin that is
            clearly different.

    Returns:
        A path with every iteration. Its `at` gives one as a `Binning`.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> path = woe.collapse(data, "age", classes=10)
        >>> list(path.history["bins"])
        [10, 9, 8, 7, 6, 5, 4, 3, 2]
        >>> binning = path.at(path.suggested)
    """
    least = None
    if preset is not None:
        share = SCORECARD.min_share if min_share is None else min_share
        limits = BinConstraints(min_share=share, min_count=min_count, min_events=min_events, preset=preset)
        least = replace(limits, floor_yields=min_share is None).least_size
        classing = "round" if classing == "frequency" else classing
        # These now limit the bins, and do not pool the classes beforehand.
        min_count = min_events = 0.0
    elif min_share is not None:
        raise WoeError("min_share needs preset='scorecard'. To pool small classes first, give rare_share.")
    fine_classing = Classing(classing, classes)
    preparation = Preparation(
        mode, missing, zero_cells, fine_classing, rare_share, min_count, min_events, keep_thin
    )
    path = collapse_initial_bins(prepare(data, predictor, preparation), criterion, min_gap, top_down, least)
    initial = path.initial.binning
    warn(with_predictor_name(initial.predictor, [*initial.remarks, *neutral_notes(initial.figures)]))
    return path


def collapse_initial_bins(
    initial: InitialBins,
    criterion: Criterion,
    min_gap: float,
    top_down: bool = False,
    least: LeastSize | None = None,
) -> CollapsePath:
    """Return the collapse path of bins that are already prepared. `collapse` explains the options."""
    check_option("criterion", criterion, Criterion)
    check_range("min_gap", min_gap, 0)
    if top_down and criterion not in SPLITTING:
        raise WoeError(f"Splitting from the top cannot use {criterion!r}. Choose from {listed(SPLITTING)}.")
    merges = MergeFinder(initial, criterion, top_down, least).find(
        initial.counts, initial.evidence.for_search()
    )
    return CollapsePath(initial, merges, criterion, min_gap, top_down, least)
