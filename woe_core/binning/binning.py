"""This module holds `Binning`, the object that a caller reads, applies and edits.

Its state is in the base class `Bins`. A cell is one interval, level, pair or special code, or the place of missing
or of unseen values. A bin is a group of cells, and `bin_of` gives the bin of each cell. Public methods number the
bins from 1, whereas the state numbers them from 0.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from woe_core.binning.bins import Bins, Convention, Fallback, Sign, WoeScale
from woe_core.binning.describe import bin_statistics, bin_table, bin_warnings
from woe_core.binning.recount import recount_bins
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.data.lookup.cells import Intervals, Levels, Pairs
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.data.lookup.records import Scorable, scorable_as_frame
from woe_core.display import Plotted
from woe_core.errors import WoeError, check_option, check_whole, warn
from woe_core.public import public_members
from woe_core.stats.counts import Indices, pooled
from woe_core.stats.summary import by_split
from woe_core.values.parsing import checked_levels, match_levels, number_text
from woe_core.wording import counted, listed


@public_members(
    "predictor iv cuts note method table statistics warnings transform merge move split move_cut "
    "with_cuts with_missing with_unseen with_zero_woe with_name with_note shown_as recount plot"
)
@dataclass(frozen=True, repr=False)
class Binning(Bins, Plotted):
    """A binning holds one predictor's bins: their rules, counts and WOE. It never changes: an edit returns a new
    one.

    Bins are numbered from 1, as in the index of `table`. `predictor` is the column's name, `note` the analyst's, and
    `method` tells how the bins were made.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> binning = woe.optimal(data, "age").with_cuts([25, 40, 60], data=data).merge(2, 3)
        >>> list(binning.table["label"])
        ['< 25', '[25, 60)', '>= 60']
    """

    def __repr__(self) -> str:
        return f"<Binning of {self.predictor!r}: {counted(len(self.filled), 'bin')}, IV {self.iv:.4f}>"

    @property
    def iv(self) -> float:
        """Return the information value, `sum((g - b) WOE)`.

        Here g and b are a bin's shares of the events and the non-events. For a target with more than two levels, the
        IV is the mean over the target's splits.
        """
        return float(self.ivs.sum(axis=0).mean())

    @property
    def table(self) -> pd.DataFrame:
        """Return a table with a row for each bin that holds training rows."""
        return bin_table(self)

    @property
    def statistics(self) -> dict[str, float]:
        """Return the bins' statistics by name, such as "iv", "x_stat", "lrcs", "ks" and "somers_d"."""
        return bin_statistics(self)

    @property
    def warnings(self) -> list[str]:
        """Return sentences on small, empty and adjusted bins, on what was pooled, and on a suspiciously high IV."""
        return bin_warnings(self)

    @property
    def cuts(self) -> tuple[float, ...]:
        """Return the cuts of a numeric predictor; any other has none. A value at a cut belongs to the bin above it."""
        return self.cells.cuts if isinstance(self.cells, Intervals) else ()

    def transform(self, frame: Scorable, *, bins: bool = False) -> pd.DataFrame:
        """Code rows with their bin's WOE. New values, or a column very unlike that of training, raise a `WoeWarning`.

        Args:
            frame: a table with the columns that are needed, or one record as a dictionary or a Series.
            bins: add each row's bin number too.

        Returns:
            A DataFrame on the frame's index, with `<predictor>_woe`, or `_woe_1`, ... for more than two target
            levels. Its `attrs["unseen"]` counts the rows with an unseen level.

        Example:
            >>> frame = woe.read_table("loans.csv")
            >>> data = woe.Dataset(frame, target="default", event=1)
            >>> list(woe.optimal(data, "age").transform(frame, bins=True))
            ['age_bin', 'age_woe']
        """
        frame = scorable_as_frame(frame)
        numbers, rows = self.locate(frame)
        warn(summarise_input_findings(self.findings(rows)))
        result = pd.DataFrame(self.columns_for(numbers, bins), index=frame.index)
        result.attrs["unseen"] = int(rows[self.cells.unseen])
        return result

    def columns_for(self, numbers: Indices, bins: bool) -> dict[str, Any]:
        """Return the columns of `transform` by name.

        Args:
            numbers: each row's bin, from 0.
            bins: whether to add the column of bin numbers, which count from 1.
        """
        columns: dict[str, Any] = {f"{self.predictor}_bin": numbers + 1} if bins else {}
        by_bin = by_split(f"{self.predictor}_woe", self.convention.shown(self.woe))
        return columns | {name: woe[numbers] for name, woe in by_bin.items()}

    def shown_as(self, *, sign: Sign = "event", scale: WoeScale = 1) -> Self:
        """Change how WOE is stated in `table`, `transform` and the mapping. No prediction changes.

        Args:
            sign: "event" is ln(events / non-events), and "non_event" the reverse.
            scale: 1 or 100.

        Returns:
            A new `Binning`.
        """
        return replace(self, convention=Convention(sign, scale))

    def recount(self, data: Dataset) -> Self:
        """Keep the bins, and estimate their WOE again. New levels get a bin by the rule for unseen ones.

        Args:
            data: other rows, a `Dataset`.

        Returns:
            A new `Binning`.
        """
        check_outcomes(data)
        return recount_bins(self, data)

    def merge(self, *bins: int) -> Self:
        """Join bins into one.

        Args:
            bins: the numbers of two or more. They need not be neighbours.

        Returns:
            A new `Binning`.
        """
        chosen = {self._index_of_bin(number) for number in bins}
        if len(chosen) < 2:
            raise WoeError("Choose at least two bins to merge.")
        return self._regroup_by_hand(
            len(self.counts) if number in chosen else number for number in self.bin_of
        )

    def split(self, bin: int, at: Any, *, data: Dataset | None = None) -> Self:
        """Split a bin in two.

        Args:
            bin: its number, from 1.
            at: a number inside it; or the levels to take out of it.
            data: the training rows, which a new cut needs.

        Returns:
            A new `Binning`.
        """
        place = self._index_of_bin(bin)
        if not isinstance(self.cells, Intervals):
            cells = self._find_level_cells(at)
            if not set(cells) < set(self.members[place]):
                raise WoeError(f"To split bin {bin}, name some of its levels, but not all.")
            return self.move_cells(cells, None)
        cut = _parse_cut(at)
        cell = int(np.searchsorted(self.cuts, cut, side="right"))
        if cut in self.cuts or self.bin_of[cell] != place:
            raise WoeError(
                f"{number_text(cut)} is not inside bin {bin}, {self.cells.label(self.members[place])}."
            )
        groups = [*self.bin_of[: cell + 1], len(self.counts), *self.bin_of[cell + 1 :]]
        return self._recut(sorted([*self.cuts, cut]), groups, data)

    def move_cut(self, cut: float, to: float, *, data: Dataset) -> Self:
        """Move a cut to any value between its neighbours.

        Args:
            cut: one of `cuts`.
            to: its new value.
            data: the training rows, a `Dataset`.

        Returns:
            A new `Binning`.
        """
        if cut not in self.cuts:
            raise WoeError(f"{self.predictor!r} has no cut at {cut}. Its cuts are {listed(self.cuts, 20)}.")
        place = self.cuts.index(cut)
        cuts = list(self.cuts)
        low = [-math.inf, *cuts][place]
        high = [*cuts, math.inf][place + 1]
        cuts[place] = _parse_cut(to)
        if not low < cuts[place] < high:
            raise WoeError(
                f"The cut at {number_text(cut)} must stay between {number_text(low)} and {number_text(high)}. "
                "To go further, merge the bins in its way."
            )
        return self._recut(cuts, self.bin_of, data)

    def with_cuts(self, cuts: Iterable[float], *, data: Dataset) -> Self:
        """Replace all cuts. Missing and special values stay with a bin whose interval is unchanged.

        Args:
            cuts: a value at a cut belongs to the bin above it.
            data: the training rows, a `Dataset`.

        Returns:
            A new `Binning`.
        """
        new_cuts = sorted({_parse_cut(cut) for cut in cuts})
        old_intervals = self._require_intervals()
        bin_by_bounds = dict(zip(old_intervals.bounds, self.bin_of, strict=False))
        bounds = replace(old_intervals, cuts=tuple(new_cuts)).bounds
        groups = [bin_by_bounds.get(span, len(self.counts) + place) for place, span in enumerate(bounds)]
        return self._recut(new_cuts, [*groups, *self.bin_of[old_intervals.regular :]], data)

    def move(self, levels: Any, to: int | None = None) -> Self:
        """Move levels or special codes to another bin.

        Args:
            levels: one, or a list.
            to: that bin's number. By default they make a new bin.

        Returns:
            A new `Binning`.
        """
        return self.move_cells(self._find_level_cells(levels), to)

    def with_missing(self, to: int | Fallback | None) -> Self:
        """Say where missing values go.

        Args:
            to: a bin's number, or None for a bin of their own. If training had none, also "zero" for WOE 0, "worst"
                for the bin with the highest event rate, or "error".

        Returns:
            A new `Binning`.
        """
        if isinstance(to, str) and self.by_cell[self.cells.missing].any():
            raise WoeError(f"{self.predictor!r} has missing values in training. Give them a bin, or None.")
        return self._with_destination(self.cells.missing, to, "on_missing")

    def with_unseen(self, to: int | Fallback) -> Self:
        """Say where levels go that training did not have.

        Args:
            to: a bin's number, "zero" for WOE 0, "worst" for the bin with the highest event rate, or "error".

        Returns:
            A new `Binning`.
        """
        return self._with_destination(self.cells.unseen, to, "on_unseen")

    def with_zero_woe(self, bin: int, zero: bool = True) -> Self:
        """Set a bin's WOE to 0, or give it back its own.

        Args:
            bin: its number, from 1.
            zero: False gives it back its own.

        Returns:
            A new `Binning`.
        """
        others = set(self.neutral) - {self._index_of_bin(bin)}
        return replace(self, neutral=tuple(sorted(others | {bin - 1} if zero else others)), method="edited")

    def with_name(self, bin: int, name: str) -> Self:
        """Label a bin.

        Args:
            bin: its number, from 1.
            name: an empty one brings back the automatic label.

        Returns:
            A new `Binning`.
        """
        names = dict(self.names) | {self._index_of_bin(bin): name.strip()}
        return replace(self, names=tuple(sorted((number, text) for number, text in names.items() if text)))

    def with_note(self, note: str) -> Self:
        """Record why these bins were chosen. The note goes into the mapping and the report.

        Args:
            note: any text.

        Returns:
            A new `Binning`.
        """
        return replace(self, note=note.strip())

    def move_cells(self, cells: Iterable[int], to: int | None) -> Self:
        """Move cells to the bin numbered `to`, from 1, or to a new bin if that is None. Return the new binning."""
        groups = np.array(self.bin_of)
        groups[list(cells)] = len(self.counts) if to is None else self._index_of_bin(to)
        return self._regroup_by_hand(groups)

    def _index_of_bin(self, bin: int) -> int:
        """Check a bin's number, which counts from 1, and return its index from 0."""
        check_whole(f"A bin of {self.predictor!r}", bin, 1, len(self.counts))
        return bin - 1

    def _require_intervals(self) -> Intervals:
        if not isinstance(self.cells, Intervals):
            raise WoeError(f"{self.predictor!r} has levels, not cuts. Move its levels between bins.")
        return self.cells

    def _find_level_cells(self, levels: Any) -> list[int]:
        """Return the cells of the given levels or special codes, and refuse any that is unknown.

        The levels of an interaction are pairs of bin numbers, from 1.
        """
        cells = self.cells
        if isinstance(cells, Pairs):
            requested: list[Any] = [levels] if isinstance(levels, tuple) else list(levels)
            by_pair = {(a + 1, b + 1): cell for cell, (a, b) in enumerate(cells.pairs)}
            places = [by_pair.get(pair, -1) for pair in requested]
        else:
            requested = list(checked_levels(levels, "The levels"))
            known = (cells.levels if isinstance(cells, Levels) else ()) + cells.special
            matches = match_levels(requested, known, missing=-1, unseen=-1)[:-1]
            places = [-1 if place < 0 else int(place) + cells.missing - len(known) for place in matches]
        if unknown := [level for level, place in zip(requested, places, strict=True) if place < 0]:
            raise WoeError(f"{self.predictor!r} has no level or special code {listed(unknown)}.")
        if not places:
            raise WoeError("Choose at least one level.")
        return places

    def _with_destination(self, cell: int, to: int | Fallback | None, rule: str) -> Self:
        """Send the missing or the unseen cell to a bin, or give it a bin to itself and a fallback rule.

        Args:
            cell: the missing or the unseen cell.
            to: a bin's number from 1, None for a new bin, or a fallback rule.
            rule: the name of the field that holds this cell's fallback rule.
        """
        if isinstance(to, str):
            check_option("The rule", to, Fallback)
        if to == "worst":
            self.target.require("worst_bin", "Choose the bin by its number.")
        changes: dict[str, Any] = {rule: to if isinstance(to, str) else "zero"}
        return replace(self.move_cells([cell], None if isinstance(to, str) else to), **changes)

    def _recut(self, cuts: list[float], groups: Iterable[int], data: Dataset | None) -> Self:
        """Count the training rows between new cuts, and return the binning that groups the new cells by `groups`."""
        if data is None:
            raise WoeError("A new cut needs the rows to be counted again. Pass the training Dataset as data.")
        self.check_target(data)
        cells = replace(self._require_intervals(), cuts=tuple(cuts))
        counts = self.count_cells(data, cells)
        if not np.allclose(pooled(counts, np.zeros(cells.size, dtype=np.intp)), self.evidence.totals, atol=0):
            raise WoeError(
                f"These are not the rows that {self.predictor!r} was binned on. Use recount first."
            )
        return self.regrouped(groups, cells, counts, method="edited", remarks=()).checked()

    def _regroup_by_hand(self, groups: Iterable[int]) -> Self:
        """Return the binning that groups the cells by `groups`, marked as edited."""
        return self.regrouped(groups, method="edited", remarks=()).checked()


def _parse_cut(value: Any) -> float:
    """Return the value as a finite float, with -0.0 as 0.0, or raise a `WoeError`."""
    try:
        number = float(value) + 0.0
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise WoeError(f"A cut cannot be {value!r}. Give a finite number.")
    return number
