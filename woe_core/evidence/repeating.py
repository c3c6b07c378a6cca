"""Repeating a project's binning and selection on the rows of a cross-validation fold, and saying what cannot be
repeated.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.data.columns.roles import Role
from woe_core.data.dataset import Dataset
from woe_core.decisions import model_decisions
from woe_core.errors import WoeError
from woe_core.formulas.derived import without_derived
from woe_core.models.model import Model
from woe_core.models.terms import Woe, has_single_bin
from woe_core.project.model_settings import ModelRun
from woe_core.project.predictor_settings import Pick
from woe_core.project.project import Project
from woe_core.project.row_settings import Holdout, Rejects
from woe_core.wording import listed


class Way(Enum):
    """A way says how a predictor's bins are made in a fold.

    They are searched for again as by Bin all, collapsed to the suggested iteration, collapsed to the same number of
    bins as before, or kept and only counted again.
    """

    BIN_ALL = auto()
    SUGGESTED = auto()
    SAME_NUMBER = auto()
    KEPT = auto()


@dataclass(frozen=True, eq=False)
class Repeating:
    """This repeats a project's binning and selection: call it with a fold's rows to get that fold's model."""

    work: Workspace
    run: ModelRun

    def _binning_way(self, name: str) -> Way:
        pick = self.work.project.bins.picks[name]
        method = pick.binning.method
        if (
            name in self.work.project.bins.interactions
            or method == "edited"
            or (method == "kept" and not pick.draft)
        ):
            return Way.KEPT
        if method != "collapse":
            return Way.BIN_ALL
        return (
            Way.SUGGESTED if self.work.iteration(name) == self.work.path(name).suggested else Way.SAME_NUMBER
        )

    @property
    def _candidate_names(self) -> list[str]:
        """Return the binned predictors that a fold's model may take."""
        if self.run.model.estimation.is_joint:
            return [name for name in self.work.binnings if not self.work.project.bins.picks[name].draft]
        terms = {effect.name for effect in self.run.model.effects}
        return [name for name in self.work.binnings if self.run.record or name in terms]

    @property
    def not_repeated(self) -> list[str]:
        """Return a sentence on each kind of choice that was made on all rows, and so still flatters the result."""
        project = self.work.project
        run = self.run
        is_joint = run.model.estimation.is_joint
        kept, by_eye = (
            [name for name in self._candidate_names if self._binning_way(name) is way]
            for way in (Way.KEPT, Way.SAME_NUMBER)
        )
        curved = [curve.predictor for curve in Modelling(self.work).curves]
        notes = []
        if kept:
            notes.append(
                f"The bins of {listed(kept, 12)} were made by hand or crossed. They are only counted again."
            )
        if by_eye:
            notes.append(
                f"The collapse of {listed(by_eye, 12)} was stopped by eye. Each fold stops at as many bins."
            )
        if curved:
            notes.append(f"The powers of {listed(curved, 12)} are kept.")
        if project.bins.dropped:
            notes.append(f"The predictors {listed(project.bins.dropped, 12)} were dropped, and stay so.")
        if not is_joint:
            if not run.record:
                notes.append("The terms were ticked by hand, and are kept.")
            elif not run.is_as_selected:
                notes.append(
                    "The terms were changed by hand after the selection. Each fold takes its own selection."
                )
            elif run.stop != run.record.last_step:
                notes.append("The selection was stopped by eye. Each fold's runs to its end.")
        if project.card.hand_points:
            notes.append("Points set by hand are left out.")
        if self.work.data.is_inferring:
            notes.append("Reject inference is left out: the folds have only accepts.")
        return notes

    def _bins_in_fold(self, fold: Workspace, name: str) -> Binning:
        way = self._binning_way(name)
        earlier = self.work.binnings[name].shown_as()
        if way is Way.KEPT:
            return earlier.recount(fold.data.training)
        if way is Way.BIN_ALL:
            return fold.draft(name)
        path = fold.path(name)
        nearest = (path.history["bins"] - len(earlier.figures.filled)).abs().argmin() + 1
        return path.binning_at(path.suggested if way is Way.SUGGESTED else int(nearest))

    def __call__(self, data: Dataset) -> Model:
        cache = ResultCache()
        project = self._project_on_rows(data, cache)
        fold = Workspace(project, cache)
        fold.data.training.count_ahead(project.bins.goal.classing(fold.data.training))
        picks = {
            name: Pick(
                self._bins_in_fold(fold, name), fold.data.training.roles.get(name), project.settings_of(name)
            )
            for name in self._candidate_names
        }
        # A term that has one bin here cannot be forced in.
        forced = (
            name
            for name in project.modelling.plan.forced
            if name not in picks or not has_single_bin(Woe(picks[name].binning))
        )
        project = project.changed(plan=replace(project.modelling.plan, forced=tuple(forced)))
        fold = Workspace(project.with_picks(picks), cache)
        if self.run.model.estimation.is_joint:
            project = model_decisions.fit_jointly(fold)
        elif self.run.record:
            project = model_decisions.run_selection(fold)
        else:
            project = model_decisions.set_terms(fold, {})
        if project.modelling.run is None:
            raise WoeError("No model could be fitted.")
        return project.modelling.run.model

    def _project_on_rows(self, data: Dataset, cache: ResultCache) -> Project:
        """Return the project with these rows as its whole table, and with no holdout, rejects or chosen bins."""
        project = self.work.project
        drafts = [name for name in project.bins.interactions if name not in self._candidate_names]
        for name in drafts:
            project = project.without_interaction(name)
        frame = without_derived(data.frame)
        weight = None
        if data.weight:
            # A fold has only its share of each frequency. A derived weight's formula would bring back all of it.
            weight = f"{data.weight} in the fold"
            frame = frame.assign(**{weight: data.frame[data.weight]})
        earlier_weights = filter(None, (project.rows.weight, data.weight))
        return project.changed(
            source=cache.put("fold", frame),
            weight=weight,
            weight_kind=data.counted.weighting.kind,
            roles=data.roles | dict.fromkeys(earlier_weights, Role("ignored", reason="the weight")),
            exclusions=(),
            holdout=Holdout(),
            out_of_time=None,
            rejects=Rejects(),
            inference=None,
            picks={},
        )
