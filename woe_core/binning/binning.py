"""This module holds `Binning`, the object that a caller reads, applies and edits.

A cell is one interval, level, pair or special code, or the place of missing or of unseen values. A bin is a group of
cells. Public methods number the bins from 1, whereas the fields number them from 0.

A binning's fields are all that is stored. Three objects read them, each for one job: its `layout` says what each bin
holds, its `figures` give the WOE and the IV, and its `finder` puts rows into bins.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from woe_core.binning import edits
from woe_core.binning.convention import Convention, Sign, WoeScale
from woe_core.binning.describe import (
    bin_statistics,
    bin_table,
    bin_warnings,
    check_woe_defined,
    hand_woe_notes,
)
from woe_core.binning.figures import BinFigures
from woe_core.binning.finder import BinFinder, Fallback
from woe_core.binning.hand_woe import Extreme, HandWoe, borrows_from_itself, moved_entries
from woe_core.binning.layout import BinLayout
from woe_core.binning.neighbours import evidence_table
from woe_core.binning.recount import neutral_after_recount, widen_bins
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.data.lookup.cells import AnyCells, Intervals
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.data.lookup.records import Scorable, scorable_as_frame
from woe_core.data.rows.holdout import HELD_SAMPLES
from woe_core.data.rows.target import Target
from woe_core.display import Plotted
from woe_core.errors import WoeError, check_option, check_whole, warn
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public_members
from woe_core.stats.counts import Counts, Floats, Indices, pooled
from woe_core.stats.summary import by_split
from woe_core.stats.woe import Evidence, ZeroCells
from woe_core.wording import counted, listed

Method = Literal["fine classes", "collapse", "optimal", "best found", "edited", "kept", "joint"]


@public_members(
    "predictor iv cuts note method table statistics warnings cut_evidence transform merge move split move_cut "
    "with_cuts with_missing with_unseen with_woe with_zero_woe with_name with_note shown_as recount plot"
)
@dataclass(frozen=True, repr=False)
class Binning(PicklesFieldsOnly, Plotted):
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

    predictor: str
    target: Target
    cells: AnyCells
    # The training counts, by cell and target level.
    cell_counts: tuple[tuple[float, ...], ...]
    # The bin of each cell.
    bin_of: tuple[int, ...]
    # The rule for the WOE of a bin that lacks a target level.
    zero_cells: ZeroCells = "half_row"
    # What missing and unseen values get while their bin has no training rows.
    on_missing: Fallback = "zero"
    on_unseen: Fallback = "zero"
    # Whether the rows with a missing value are left out of the counts.
    drops_missing: bool = False
    # A pair of number and name for each bin that has been given a name.
    names: tuple[tuple[int, str], ...] = ()
    # The bins whose WOE is set to 0.
    neutral: tuple[int, ...] = ()
    note: str = ""
    method: Method = "fine classes"
    # Sentences on what was pooled or left out when the bins were made.
    remarks: tuple[str, ...] = ()
    convention: Convention = Convention()
    # Under sampling weights, how much of each target level's count is one row. Otherwise it is empty.
    row_weights: tuple[float, ...] = ()
    # The count that `drops_missing` removed, if that is known.
    missing_left_out: float | None = None
    # The WOE that the analyst gave some bins, in the order of those bins.
    hand_woe: tuple[HandWoe, ...] = ()

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Drop the results that releases up to 2.0 pickled along with the fields."""
        return {name: value for name, value in state.items() if name in cls.__dataclass_fields__}

    @cached_property
    def by_cell(self) -> Counts:
        """Return the training counts as an array, by cell and target level."""
        return np.array(self.cell_counts, dtype=float)

    @cached_property
    def layout(self) -> BinLayout:
        """Return what each bin holds, and its label."""
        return BinLayout(self.predictor, self.cells, self.bin_of, self.names)

    @cached_property
    def figures(self) -> BinFigures:
        """Return each bin's training counts, WOE and IV."""
        counts = pooled(self.by_cell, np.array(self.bin_of))
        evidence = Evidence(counts.sum(axis=0), self.target.kind, self.zero_cells, self.row_weights)
        return BinFigures(self.layout, self.target, counts, evidence, self.neutral, self.hand_woe)

    @cached_property
    def finder(self) -> BinFinder:
        """Return the object that puts rows into bins.

        A rule for missing or unseen values is in force only while their bin has no training rows, and no regular or
        special cell.
        """
        missing = self.cells.missing
        fallbacks = {
            cell: rule
            for cell, rule in ((missing, self.on_missing), (self.cells.unseen, self.on_unseen))
            if not self.counts[self.bin_of[cell]].any() and self.members[self.bin_of[cell]][0] >= missing
        }
        training_rows = self.by_cell.sum(axis=1)
        had_missing = bool(training_rows[missing])
        training_rows[missing] += self.missing_left_out or 0
        worst = self.figures.worst if "worst" in fallbacks.values() else 0
        return BinFinder(
            self.layout,
            fallbacks,
            worst,
            training_rows,
            had_missing,
            tuple(entry.bin for entry in self.hand_woe),
        )

    @property
    def members(self) -> list[list[int]]:
        """Return the cells of each bin."""
        return self.layout.members

    @property
    def labels(self) -> list[str]:
        """Return each bin's label."""
        return self.layout.labels

    @property
    def counts(self) -> Counts:
        """Return the training counts by bin and target level."""
        return self.figures.counts

    @property
    def evidence(self) -> Evidence:
        """Return the object that works out the WOE and IV of any counts against the training totals."""
        return self.figures.evidence

    @property
    def woe(self) -> Floats:
        """Return the WOE by bin and split of the target, with the sign of the event whatever the convention."""
        return self.figures.woe

    def __repr__(self) -> str:
        return (
            f"<Binning of {self.predictor!r}: {counted(len(self.figures.filled), 'bin')}, IV {self.iv:.4f}>"
        )

    @property
    def iv(self) -> float:
        """Return the information value, `sum((g - b) WOE)`.

        Here g and b are a bin's shares of the events and the non-events. For a target with more than two levels, the
        IV is the mean over the target's splits.
        """
        return float(self.figures.ivs.sum(axis=0).mean())

    @property
    def table(self) -> pd.DataFrame:
        """Return a table with a row for each bin that holds training rows."""
        return bin_table(self.figures, self.convention)

    @property
    def statistics(self) -> dict[str, float]:
        """Return the bins' statistics by name, such as "iv", "x_stat", "lrcs", "ks" and "somers_d"."""
        return bin_statistics(self.figures)

    @property
    def warnings(self) -> list[str]:
        """Return sentences on small, empty and adjusted bins, on what was pooled, and on a suspiciously high IV.

        Any WOE that is set by hand comes first.
        """
        return [*hand_woe_notes(self.figures, self.convention), *self.remarks, *bin_warnings(self.figures)]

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
        numbers, rows = self.finder.locate(frame)
        warn(summarise_input_findings(self.finder.findings(rows)))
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
        by_bin = by_split(f"{self.predictor}_{self.target.family.bin_value}", self.convention.shown(self.woe))
        return columns | {name: woe[numbers] for name, woe in by_bin.items()}

    def cut_evidence(
        self, *, holdout: Dataset | None = None, out_of_time: Dataset | None = None
    ) -> pd.DataFrame:
        """Test each bin against its neighbour, and give its rate in training and on other rows.

        Bins without an order are neighbours in the order of their WOE. The training p takes the bins as given, so it
        overstates the evidence for a cut that was searched for. The p on other rows does not.

        Args:
            holdout, out_of_time: rows that the bins were not learnt from, each a `Dataset`.

        Returns:
            A DataFrame by bin, with the `rate` of the first target level, and the likelihood-ratio chi-square `lrcs`
            and its `p_cut` against the bin `against_bin`. A holdout adds `holdout_rate`, `holdout_p_cut` and
            `holdout_reversed`, and the out-of-time rows the same after `out-of-time_`.
        """
        held = {}
        for sample, data in zip(HELD_SAMPLES, (holdout, out_of_time), strict=True):
            if data is not None:
                check_outcomes(data)
                held[sample] = self.count(data), data.evidence
        return evidence_table(self.figures, held)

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
        widened = widen_bins(self.finder, data)
        cells = widened.cells
        # Only a binary target has a worst bin.
        on_missing, on_unseen = (
            "zero" if rule == "worst" and not data.target.supports("worst_bin") else rule
            for rule in (self.on_missing, self.on_unseen)
        )
        # A WOE that was set for one outcome means nothing for another.
        is_same_outcome = (data.target.kind, data.target.levels) == (self.target.kind, self.target.levels)
        lapsed = ("The WOE that was set by hand is dropped, because the target has other levels now.",)
        recounted = replace(
            self, names=widened.names, hand_woe=self.hand_woe if is_same_outcome else ()
        ).regrouped(
            widened.groups,
            cells,
            self.count_cells(data, cells),
            target=data.target,
            remarks=widened.remarks + (lapsed if self.hand_woe and not is_same_outcome else ()),
            method="edited" if self.method == "edited" else "kept",
            row_weights=data.evidence.row_weights,
            missing_left_out=float(data.count(cells)[cells.missing].sum()) if self.drops_missing else None,
            on_missing=on_missing,
            on_unseen=on_unseen,
        )
        neutral = neutral_after_recount(self.figures, recounted.figures, widened.origins)
        return replace(recounted, neutral=neutral).checked()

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
            cells = edits.find_level_cells(self.layout, at)
            if not set(cells) < set(self.members[place]):
                raise WoeError(f"To split bin {bin}, name some of its levels, but not all.")
            return self.move_cells(cells, None)
        return self._recut(edits.add_cut(self.layout, place, at), data)

    def move_cut(self, cut: float, to: float, *, data: Dataset) -> Self:
        """Move a cut to any value between its neighbours.

        Args:
            cut: one of `cuts`.
            to: its new value.
            data: the training rows, a `Dataset`.

        Returns:
            A new `Binning`.
        """
        return self._recut(edits.move_cut(self.layout, cut, to), data)

    def with_cuts(self, cuts: Iterable[float], *, data: Dataset) -> Self:
        """Replace all cuts. Missing and special values stay with a bin whose interval is unchanged.

        Args:
            cuts: a value at a cut belongs to the bin above it.
            data: the training rows, a `Dataset`.

        Returns:
            A new `Binning`.
        """
        return self._recut(edits.replace_cuts(self.layout, cuts), data)

    def move(self, levels: Any, to: int | None = None) -> Self:
        """Move levels or special codes to another bin.

        Args:
            levels: one, or a list.
            to: that bin's number. By default they make a new bin.

        Returns:
            A new `Binning`.
        """
        return self.move_cells(edits.find_level_cells(self.layout, levels), to)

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

    def with_woe(
        self,
        bin: int | str,
        woe: float | Iterable[float] | None = None,
        *,
        like: int | Extreme | None = None,
        reason: str = "",
    ) -> Self:
        """Set a bin's WOE by hand, or let it borrow that of another bin. With neither, it gets back its own.

        The bin keeps its counts and its IV, and a model is fitted on the value that is set. That value is kept through
        a recount, in which a borrowed one follows its lender.

        Args:
            bin: its number, from 1. Or a text: "missing", "unseen", a special code or a level. If those values share a
                bin with others, they are first moved to one of their own.
            woe: a number, with the sign and scale of `table`. For more than two target levels, it serves every split,
                unless it is a list with a number for each.
            like: the number of the bin to borrow from, or "worst" or "best" for whichever has the highest or the
                lowest event rate.
            reason: why. It is required, and goes into the mapping and the report.

        Returns:
            A new `Binning`.

        Example:
            >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", special={"ltv": [-9]})
            >>> binning = woe.optimal(data, "ltv").with_woe("-9", 0.5, reason="Bureau policy")
            >>> binning.transform({"ltv": -9})["ltv_woe"].item()
            0.5
        """
        if like is not None and not isinstance(like, str):
            like = self._index_of_bin(like)
        if not isinstance(bin, str):
            return self._with_hand_woe(self._index_of_bin(bin), woe, like, reason)
        cell = edits.find_named_cell(self.layout, bin)
        if self.members[self.bin_of[cell]] == [cell] or (woe is None and like is None):
            return self._with_hand_woe(self.bin_of[cell], woe, like, reason)
        apart = self.move_cells([cell], None)
        if isinstance(like, int):
            like = apart.bin_of[next(member for member in self.members[like] if member != cell)]
        return apart._with_hand_woe(apart.bin_of[cell], woe, like, reason)

    def _with_hand_woe(self, place: int, woe: Any, like: int | Extreme | None, reason: str) -> Self:
        """Do the work of `with_woe`, for bins that are numbered from 0."""
        others = tuple(entry for entry in self.hand_woe if entry.bin != place)
        if woe is None and like is None:
            return self if others == self.hand_woe else replace(self, hand_woe=others, method="edited")
        if woe is not None and like is not None:
            raise WoeError("Give either a WOE or a bin to borrow it from, not both.")
        if not isinstance(reason, str) or not reason.strip():
            raise WoeError("A WOE set by hand needs a reason, for whoever reviews the bins.")
        if isinstance(like, str):
            check_option("like", like, Extreme)
            self.target.require("worst_bin", "Choose the bin by its number.")
        values = (
            () if woe is None else self.convention.stored(edits.checked_woe(woe, len(self.target.splits)))
        )
        entries = sorted([*others, HandWoe(place, reason.strip(), values, like)], key=lambda entry: entry.bin)
        if borrows_from_itself(entries, place):
            raise WoeError(f"Bin {place + 1} would then borrow its WOE from itself. Choose another bin.")
        # A rule for missing or unseen values would send them past the WOE that is set for their bin.
        on_missing, on_unseen = (
            "zero" if self.bin_of[cell] == place else rule
            for cell, rule in ((self.cells.missing, self.on_missing), (self.cells.unseen, self.on_unseen))
        )
        edited = replace(
            self, hand_woe=tuple(entries), on_missing=on_missing, on_unseen=on_unseen, method="edited"
        )
        if edited.figures.lenders.get(place) == place:
            raise WoeError(f"There is no other bin that could be the {like}. Give a number.")
        return edited

    def with_hand_woe_of(self, earlier: "Binning") -> Self:
        """Return these bins with the WOE that earlier bins had by hand for the same missing values and special codes.

        Such a value is a matter of policy, and so outlasts a new choice of cuts.
        """
        if not earlier.hand_woe or earlier.target.levels != self.target.levels or self.hand_woe:
            return self
        homes = edits.bins_holding(earlier.layout, self.layout)
        returns = edits.bins_holding(self.layout, earlier.layout)
        same_bins = {old: new for old, new in homes.items() if returns.get(new) == old}
        by_policy = [entry for entry in earlier.hand_woe if not earlier.layout.regular[entry.bin]]
        return replace(self, hand_woe=moved_entries(by_policy, same_bins, homes, earlier.woe))

    def with_zero_woe(self, bin: int, zero: bool = True) -> Self:
        """Set a bin's WOE to 0, or give it back its own.

        Args:
            bin: its number, from 1.
            zero: False gives it back its own.

        Returns:
            A new `Binning`.
        """
        others = set(self.neutral) - {self._index_of_bin(bin)}
        neutral = tuple(sorted(others | {bin - 1} if zero else others))
        return replace(self.with_woe(bin), neutral=neutral, method="edited")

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

    def count_cells(self, data: Dataset, cells: AnyCells) -> Counts:
        """Count the data by cell and target level, without the missing rows if these bins drop them."""
        counts = data.count(cells).copy()
        if self.drops_missing:
            counts[cells.missing] = 0
        return counts

    def count(self, data: Dataset) -> Counts:
        """Count other rows in these bins, by bin and target level."""
        self.check_target(data)
        return pooled(self.count_cells(data, self.cells), self.finder.bin_index, len(self.counts))

    def check_target(self, data: Dataset) -> None:
        """Raise a `WoeError` unless the data has the target that these bins were made for."""
        if data.target != self.target:
            raise WoeError(
                f"The bins of {self.predictor!r} were made for the {self.target.kind} target "
                f"{self.target.name!r} with levels {listed(self.target.levels)}. Use data with that target."
            )

    def regrouped(
        self,
        groups: Iterable[int],
        cells: AnyCells | None = None,
        counts: Counts | None = None,
        **changes: Any,
    ) -> Self:
        """Return a copy whose cells are grouped into new bins, which are numbered afresh.

        A cut between two intervals of the same group is removed.

        Args:
            groups: a group number for each cell. A group that goes by a present bin's number keeps that bin's name,
                and any WOE that was set for it.
            cells, counts: new cells, and their counts by target level. By default the present ones are kept.
            changes: other fields to replace.
        """
        new = edits.renumber(cells or self.cells, self.by_cell if counts is None else counts, groups)
        numbers = new.bin_by_group
        if self.hand_woe:
            homes = edits.bins_holding(self.layout, BinLayout(self.predictor, new.cells, new.bin_of))
            changes["hand_woe"] = moved_entries(self.hand_woe, numbers, homes, self.woe)
        return replace(
            self,
            cells=new.cells,
            cell_counts=tuple(map(tuple, new.counts.tolist())),
            bin_of=new.bin_of,
            names=tuple(sorted((numbers[group], name) for group, name in self.names if group in numbers)),
            neutral=tuple(sorted(numbers[group] for group in self.neutral if group in numbers)),
            **changes,
        )

    def joined(self, numbers: Indices, groups: Indices) -> Self:
        """Return a copy in which those of the bins `numbers` that have the same entry in `groups` are joined."""
        bins = np.arange(len(self.counts))
        shared = np.bincount(groups)[groups] > 1
        bins[numbers[shared]] = len(bins) + groups[shared]
        return self.regrouped(bins[list(self.bin_of)])

    def checked(self) -> Self:
        """Return these bins unchanged, or raise a `WoeError` if their WOE is undefined."""
        check_woe_defined(self.figures)
        return self

    def _index_of_bin(self, bin: int) -> int:
        """Check a bin's number, which counts from 1, and return its index from 0."""
        check_whole(f"A bin of {self.predictor!r}", bin, 1, len(self.counts))
        return bin - 1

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

    def _recut(self, recut: edits.Recut, data: Dataset | None) -> Self:
        """Count the training rows between new cuts, and return the binning that has those cuts."""
        if data is None:
            raise WoeError("A new cut needs the rows to be counted again. Pass the training Dataset as data.")
        self.check_target(data)
        cells, groups = recut
        counts = self.count_cells(data, cells)
        if not np.allclose(pooled(counts, np.zeros(cells.size, dtype=np.intp)), self.evidence.totals, atol=0):
            raise WoeError(
                f"These are not the rows that {self.predictor!r} was binned on. Use recount first."
            )
        return self.regrouped(groups, cells, counts, method="edited", remarks=()).checked()

    def _regroup_by_hand(self, groups: Iterable[int]) -> Self:
        """Return the binning that groups the cells by `groups`, marked as edited."""
        return self.regrouped(groups, method="edited", remarks=()).checked()
