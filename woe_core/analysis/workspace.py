"""The workspace, which gives a project's bins on its present rows.

A predictor's collapse merges its initial bins step by step, and its path is the list of those iterations. A pick is
the binning that was chosen for a predictor. It stands while it still fits the rows and the settings, and is
otherwise outdated. "Bin all" is the action that drafts bins for the predictors in bulk.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.caching import cached
from woe_core.analysis.project_data import ProjectData
from woe_core.binning.binning import Binning
from woe_core.binning.checks.duplicates import duplicate_warning, duplicated_columns
from woe_core.binning.checks.redundancy import Redundancy, redundancy
from woe_core.binning.checks.screening import screen
from woe_core.binning.checks.stability import holdout_gap, stability_summary
from woe_core.binning.interactions import as_interaction_side
from woe_core.binning.search.bin_search import draft_binning
from woe_core.binning.search.collapse import collapse_initial_bins
from woe_core.binning.search.frontier import Frontier, best_binning_by_shape, frontier
from woe_core.binning.search.initial_bins import InitialBins, prepare, prepare_for_draft
from woe_core.binning.search.path import CollapsePath
from woe_core.data.classing import Classing
from woe_core.data.lookup.cells import Pairs, with_formulas
from woe_core.errors import WoeError, collected_warnings
from woe_core.progress import Progress, split_progress
from woe_core.project import reads
from woe_core.project.predictor_settings import Pick
from woe_core.project.project import Project
from woe_core.stats.grouping.merging import SPLITTING
from woe_core.threads import map_on_threads


class Status(StrEnum):
    """A status says how far the analyst has got with a predictor's bins.

    A draft was made in bulk. Outdated bins no longer fit the rows or the settings.
    """

    NOT_BINNED = "not binned"
    OUTDATED = "outdated"
    DRAFT = "draft"
    ACCEPTED = "accepted"


@dataclass(frozen=True)
class PickStatus:
    """This holds a pick's bins on the present rows, which are None if the pick is outdated or there is no pick.

    `change` says what has happened since the pick was made, if anything.
    """

    binning: Binning | None
    change: str = ""


@dataclass(frozen=True, eq=False)
class Workspace:
    """A workspace ranks a project's predictors, and gives each one's collapse and bins on the present rows."""

    project: Project
    cache: ResultCache

    @cached_property
    def data(self) -> ProjectData:
        """Return the project's table, with its columns' roles and its samples."""
        return ProjectData(self.project, self.cache)

    @cached(reads.ROWS)
    def screening(
        self, progress: Progress | None = None, on_holdout: bool = False, **options: Any
    ) -> pd.DataFrame:
        """Return the predictors ranked by strength.

        Args:
            progress, options: as for `screen`.
            on_holdout: whether to add the IV and the PSI on the holdout, if there is one.
        """
        holdout = self.data.held_samples.get("holdout") if on_holdout else None
        # The warnings are discarded here, because the table already has them in its notes.
        with collected_warnings():
            return screen(self.data.training, progress=progress, holdout=holdout, **options)

    @property
    def duplicates(self) -> dict[str, str]:
        """Return each predictor that copies another, with that other one, unless either is dropped."""
        dropped = set(self.project.bins.dropped)
        return {copy: first for copy, first in self._all_duplicates().items() if not {copy, first} & dropped}

    @cached(reads.ROWS)
    def _all_duplicates(self) -> dict[str, str]:
        return duplicated_columns(self.data.training)

    def redundancy(self, max_eigenvalue: float = 1, progress: Progress | None = None) -> Redundancy:
        """Return the clusters of the kept predictors. One without bins gets those that Bin all would give it."""
        names = [name for name in self.predictors if name not in self.project.bins.interactions]
        return self._cluster({name: self.binnings.get(name) for name in names}, max_eigenvalue, progress)

    @cached(reads.ALL_BEST_BINS)
    def _cluster(
        self, chosen: dict[str, Binning | None], max_eigenvalue: float, progress: Progress | None
    ) -> Redundancy:
        self.data.training.count_ahead(self.project.bins.goal.classing(self.data.training))
        drafting, clustering = split_progress(progress)
        binnings = map_on_threads(lambda name: chosen[name] or self.draft(name), list(chosen), drafting)
        return redundancy(self.data.training, binnings, max_eigenvalue=max_eigenvalue, progress=clustering)

    def summaries_on_held(self, binning: Binning) -> dict[str, dict[str, Any]]:
        """Return a binning's stability figures on the holdout and the out-of-time sample, where they have rows in
        it.
        """
        summaries = {
            sample: stability_summary(binning, data) for sample, data in self.data.held_samples.items()
        }
        return {sample: summary for sample, summary in summaries.items() if summary}

    def warnings_on(self, binning: Binning) -> list[str]:
        """Return a binning's warnings, and further ones on a gap to a held-out sample or on a duplicated predictor."""
        name = binning.predictor
        # A holdout has only accepts, among whom any bins are weaker, so compare it with the training accepts alone.
        known = binning.recount(self.data.training.known) if self.data.is_inferring else binning
        gaps = (holdout_gap(known, data, sample) for sample, data in self.data.held_samples.items())
        copies = [duplicate_warning(name, self.duplicates[name])] if name in self.duplicates else []
        return [*binning.warnings, *filter(None, gaps), *copies]

    @cached_property
    def predictors(self) -> list[str]:
        """Return the names of the kept predictors, the strongest first, and then those of the interactions."""
        ranked = list(self.screening().index) if self.data.training.predictors else []
        crossed = [
            name
            for name, start in self.project.bins.interactions.items()
            if set(start.cells.columns) <= set(ranked)
        ]
        return [name for name in (*ranked, *crossed) if name not in self.project.bins.dropped]

    @cached(reads.PATH)
    def path(self, predictor: str, top_down: bool = False) -> CollapsePath:
        """Return a predictor's collapse, or with `top_down` the path of splits to lay beside it."""
        settings = self.project.settings_of(predictor)
        criterion = "ll" if top_down and settings.criterion not in SPLITTING else settings.criterion
        start = prepare(self.data.training, self._column_or_interaction(predictor), settings.preparation)
        least = self.project.least_size_of(predictor)
        return collapse_initial_bins(start, criterion, settings.min_gap, top_down or settings.top_down, least)

    @cached(reads.PATH)
    def held_path(self, predictor: str, sample: str) -> pd.DataFrame:
        """Return the figures of each iteration on the holdout or the out-of-time sample."""
        return self.path(predictor).on_holdout(self.data.held_samples[sample])

    @cached(reads.PATH)
    def frontier(self, predictor: str) -> Frontier:
        """Return the best grouping for each number of bins on a predictor's path."""
        return frontier(self.path(predictor))

    @cached(reads.PATH)
    def shapes(self, predictor: str) -> dict[str, Binning | str]:
        """Return the best bins of each shape, or a sentence on why a shape has none."""
        return best_binning_by_shape(self._start_for_goal(predictor), self.project.bins.goal)

    @cached(reads.PATH)
    def draft(self, predictor: str) -> Binning:
        """Return the bins that Bin all gives a predictor."""
        return draft_binning(self._start_for_goal(predictor), self.project.bins.goal)

    def _start_for_goal(self, predictor: str) -> InitialBins:
        """Return the initial bins of a search for the best bins, with the counts by period that its limits need."""
        goal = self.project.bins.goal
        date = goal.stable_by if self.data.target.supports("stable_bins") else None
        return self.search_start(predictor).with_periods(self.data.training, date, goal.period)

    def search_start(self, predictor: str, usual: Classing | None = None) -> InitialBins:
        """Return the initial bins from which the search for a predictor's best bins starts.

        Args:
            predictor: its name. Any fine classing that the analyst has set for it takes precedence.
            usual: the fine classing to use otherwise. By default it is that of Bin all.
        """
        settings = self.project.settings_of(predictor)
        preparation = settings.preparation
        classing = preparation.classing
        if settings.has_usual_classing:
            classing = usual or self.project.bins.goal.classing(self.data.training)
        preparation = replace(
            preparation, classing=classing, missing="drop" if preparation.missing == "drop" else "alone"
        )
        return prepare_for_draft(self.data.training, self._column_or_interaction(predictor), preparation)

    def _column_or_interaction(self, predictor: str) -> str | Binning:
        """Return what to bin: a column's name, or an interaction's crossed bins counted on the present rows."""
        crossed = self.project.bins.interactions.get(predictor)
        if crossed is None:
            return predictor
        return crossed.recount(self.data.training) if self._describe_row_change(crossed) else crossed

    def follows_parents(self, interaction: str) -> bool:
        """Return whether an interaction crosses the bins that its parents have now."""
        cells = self.project.bins.interactions[interaction].cells
        sides = [
            as_interaction_side(self.binnings[column]) for column in cells.columns if column in self.binnings
        ]
        return isinstance(cells, Pairs) and sides == [cells.first, cells.second]

    def pick_status(self, predictor: str) -> PickStatus:
        """Return a predictor's chosen bins on the present rows, or why they are outdated."""
        if (pick := self.project.bins.picks.get(predictor)) is None:
            return PickStatus(None)
        if pick.binning.method == "collapse" and pick.settings != self.project.settings_of(predictor):
            return PickStatus(None, "its settings changed")
        return self._check_pick_against_rows(pick)

    @cached(reads.ROWS)
    def _check_pick_against_rows(self, pick: Pick) -> PickStatus:
        if self._has_other_formula(pick.binning):
            return PickStatus(None, "its formula changed")
        if pick.role != self.data.training.roles.get(pick.binning.predictor):
            return PickStatus(None, "its role or special codes changed")
        try:
            if not (change := self._describe_row_change(pick.binning)):
                return PickStatus(pick.binning)
            # Bins made by hand are the analyst's decision, so they are only recounted. Any others were learnt from
            # rows that are gone, and are outdated.
            return PickStatus(
                pick.binning.recount(self.data.training) if pick.binning.method == "edited" else None, change
            )
        except WoeError:
            return PickStatus(None, "the rows no longer fit its bins")

    def fits_rows(self, binning: Binning) -> bool:
        """Return whether a binning was counted on the present training rows."""
        return not self._describe_row_change(binning)

    def _has_other_formula(self, binning: Binning) -> bool:
        return with_formulas(binning.cells, self.data.training.formulas) != binning.cells

    def _describe_row_change(self, binning: Binning) -> str:
        """Return a clause on what has changed since a binning was counted, or an empty string if nothing has."""
        if self._has_other_formula(binning):
            return "its formula changed"
        if binning.target != self.data.target:
            return "the target changed"
        has_same_counts = np.allclose(
            binning.count_cells(self.data.training, binning.cells), binning.by_cell, rtol=1e-9, atol=0
        )
        if not has_same_counts:
            return "the training rows changed"
        then, now = (
            evidence.effective_totals / evidence.totals
            for evidence in (binning.evidence, self.data.training.evidence)
        )
        return "" if np.allclose(then, now, rtol=1e-9, atol=0) else "the kind of weight changed"

    def binning(self, predictor: str) -> Binning | None:
        """Return a predictor's chosen bins with the project's sign and scale, or None if it has none that stand."""
        binning = self.pick_status(predictor).binning
        return binning and self.shown(binning)

    def bins_on_screen(self, predictor: str) -> Binning:
        """Return a predictor's chosen bins, or else the collapse's suggestion, even if its zero cells are refused."""
        if binning := self.binning(predictor):
            return binning
        suggestion = self._suggestion(predictor)
        outdated = self.project.bins.picks.get(predictor)
        if outdated and outdated.binning.target == suggestion.target:
            suggestion = suggestion.with_hand_woe_of(outdated.binning)
        return self.shown(suggestion)

    @cached(reads.PATH)
    def _suggestion(self, predictor: str) -> Binning:
        path = self.path(predictor)
        return path.binning_at(path.suggested)

    def status(self, predictor: str) -> Status:
        """Return how far the analyst has got with a predictor."""
        pick = self.project.bins.picks.get(predictor)
        if pick is None:
            return Status.NOT_BINNED
        if self.pick_status(predictor).binning is None:
            return Status.OUTDATED
        return Status.DRAFT if pick.draft else Status.ACCEPTED

    def shown(self, binning: Binning) -> Binning:
        """Return a binning with the project's convention for the sign and scale of WOE."""
        convention = self.project.bins.convention
        return binning if binning.convention == convention else replace(binning, convention=convention)

    @cached_property
    def binnings(self) -> dict[str, Binning]:
        """Return the chosen bins of each kept predictor whose pick stands."""
        return {name: binning for name in self.predictors if (binning := self.binning(name))}

    @property
    def outdated(self) -> dict[str, str]:
        """Return the kept predictors whose picks no longer stand, each with the reason."""
        picked = (name for name in self.predictors if name in self.project.bins.picks)
        return {name: self.pick_status(name).change for name in picked if name not in self.binnings}

    def iteration(self, predictor: str) -> int | None:
        """Return the iteration of the present path that a predictor's pick is or was made from, or None if none."""
        pick = self.project.bins.picks.get(predictor)
        pick_status = self.pick_status(predictor)
        if (
            pick
            and pick_status.binning
            and not pick_status.change
            and pick.settings == self.project.settings_of(predictor)
        ):
            # A change of the least size gives another path, and leaves the bins as they are.
            return pick.iteration if pick.least == self.project.least_size_of(predictor) else None
        return None

    def how_binned(self, predictor: str) -> str:
        """Return the iteration or the method that gave a predictor's present bins, or an empty string without any."""
        return self.project.bins.picks[predictor].how_binned if self.binning(predictor) else ""

    def origin(self, predictor: str) -> str:
        """Return a few words on how a predictor's pick came about and whether it is a draft, or else its status."""
        status = self.status(predictor)
        return (
            self.project.bins.picks[predictor].origin
            if status in (Status.DRAFT, Status.ACCEPTED)
            else str(status)
        )
