"""Where screening and every search start: fine classes or levels, the rare ones pooled."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.data.cells import AnyCells, Levels
from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset, check_dataset
from woe_core.data.special_codes import CodeGroup
from woe_core.errors import check_option, check_range, counted
from woe_core.stats.counts import ROUNDING, Counts, Floats, Indices, pooled
from woe_core.stats.merging import Mode
from woe_core.stats.woe import Evidence, ZeroCells

Missing = Literal["join", "alone", "drop"]

# A search keeps a table of all pairs of levels, so their number needs a ceiling.
MOST_LEVELS = 1000


@dataclass(frozen=True)
class Preparation:
    mode: Mode | None = None
    missing: Missing = "join"
    zero_cells: ZeroCells = "spread"
    classing: Classing = Classing()
    rare_share: float = 0.0

    def __post_init__(self) -> None:
        check_option("mode", self.mode or "any", Mode)
        check_option("missing", self.missing, Missing)
        check_option("zero_cells", self.zero_cells, ZeroCells)
        check_range("rare_share", self.rare_share, 0, 1)


@dataclass(frozen=True, eq=False)
class Start:
    """The bins that hold rows, as a table whose first `mergeable` rows a search may group."""

    binning: Binning
    mode: Mode
    mergeable: int

    @property
    def counts(self) -> Counts:
        return self.binning.counts[self.binning.filled]

    @property
    def evidence(self) -> Evidence:
        return self.binning.evidence

    def all_groups(self, groups: Indices) -> Indices:
        """Groups of the table's first rows, followed by one for each other row."""
        return np.concatenate(
            [groups, groups.max(initial=-1) + 1 + np.arange(len(self.counts) - len(groups))]
        )

    def grouped(self, groups: Indices) -> Binning:
        """The binning in which the table's first rows are grouped so."""
        bins, rows = np.arange(len(self.binning.counts)), self.binning.filled[: len(groups)]
        joined = np.bincount(groups)[groups] > 1
        bins[rows[joined]] = len(bins) + groups[joined]
        return self.binning.regrouped(bins[list(self.binning.bin_of)])


def each_cell_alone(predictor: str, data: Dataset, cells: AnyCells, counts: Counts) -> Binning:
    return Binning(predictor, data.target, cells, (), ()).regrouped(range(cells.size), cells, counts)


def prepare(data: Dataset, predictor: str | Binning, how: Preparation) -> Start:
    check_dataset(data)
    if isinstance(predictor, Binning):
        predictor.check_target(data)
        binning = _without_empty_intervals(predictor)
    else:
        binning = each_cell_alone(str(predictor), data, *data.fine_table(str(predictor), how.classing))
        binning = _with_codes_grouped(binning, data.role(str(predictor)).special_groups)
    mode = how.mode or ("adjacent" if binning.cells.ordered else "any")
    if mode == "adjacent" and isinstance(binning.cells, Levels):
        binning = replace(binning, cells=replace(binning.cells, ordered=True))
    if how.missing == "drop":
        binning = _without_missing(binning)
    binning = _with_rare_pooled(replace(binning, zero_cells="spread").checked(), how.rare_share, mode)
    free = mode == "any" and how.missing != "alone"
    mergeable = len(binning.filled) if free else int(binning.regular[binning.filled].sum())
    return Start(replace(binning, zero_cells=how.zero_cells), mode, mergeable)


def _with_codes_grouped(binning: Binning, groups: tuple[CodeGroup, ...]) -> Binning:
    if not groups:
        return binning
    cells, bins = binning.cells, np.array(binning.bin_of)
    for number, (_, codes) in enumerate(groups, len(bins)):
        bins[[cells.regular + cells.special.index(code) for code in codes]] = number
    names = tuple(enumerate((name for name, _ in groups), len(bins)))
    return replace(binning, names=names).regrouped(bins)


def _without_missing(binning: Binning) -> Binning:
    counts = binning.by_cell.copy()
    left_out = counts[binning.cells.missing].sum()
    counts[binning.cells.missing] = 0
    remark = (f"{counted(left_out, 'row')} with a missing value left out.",) if left_out else ()
    return binning.regrouped(
        binning.bin_of, counts=counts, drops_missing=True, remarks=binning.remarks + remark
    )


def _without_empty_intervals(binning: Binning) -> Binning:
    """An empty interval left out of the search would keep WOE 0 in the middle of another bin."""
    filled = binning.filled[binning.regular[binning.filled]]
    if not binning.cuts or not len(filled):
        return binning
    bins = np.arange(len(binning.counts))
    bins[binning.regular] = filled[np.maximum(filled.searchsorted(bins[binning.regular], "right") - 1, 0)]
    return binning.regrouped(bins[list(binning.bin_of)])


def _with_rare_pooled(binning: Binning, share: float, mode: Mode) -> Binning:
    start = Start(binning, mode, int(binning.regular[binning.filled].sum()))
    sizes = start.counts[: start.mergeable].sum(axis=1)
    least = share * binning.counts.sum() * (1 - ROUNDING)
    in_order = mode == "adjacent" or binning.cells.ordered
    if len(sizes) > MOST_LEVELS:
        # By a threshold and not by rank, so that levels of equal size are treated alike.
        ceiling = sizes.sum() / MOST_LEVELS if in_order else np.sort(sizes)[-MOST_LEVELS] * (1 + ROUNDING)
        least = max(least, ceiling)
    rare = sizes < least
    if rare.sum() < (1 if in_order else 2):
        return binning
    groups = (
        _with_neighbours(sizes, least) if in_order else np.where(rare, rare.argmax(), np.arange(len(sizes)))
    )
    how = "with their neighbours" if in_order else "into one"
    why = f" to stay within {MOST_LEVELS:,}" if len(sizes) > MOST_LEVELS else ""
    largest = counted(sizes[rare].max(), "row")
    remark = f"{counted(int(rare.sum()), 'rare level')} of at most {largest} pooled {how}{why}."
    return replace(start.grouped(groups), remarks=(*binning.remarks, remark))


def _with_neighbours(sizes: Floats, least: float) -> Indices:
    groups, group, held = np.zeros(len(sizes), dtype=np.intp), 0, 0.0
    for row, size in enumerate(sizes):
        if held >= least:
            group, held = group + 1, 0.0
        groups[row], held = group, held + size
    return np.minimum(groups, group - 1) if group and pooled(sizes, groups)[-1] < least else groups
