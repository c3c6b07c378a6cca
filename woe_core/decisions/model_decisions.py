"""The decisions that make a model and choose its terms. Each returns the project that follows.

An effect is a term as it enters the model, under its name. The project's `run` holds the model with the record of
its selection, and its `basis` identifies the rows that it was fitted on. The guard tests whether bins that came from
a search do better than chance.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.decisions import bin_decisions
from woe_core.errors import WoeError
from woe_core.fitting.joint import CLASSING, JointPlan, PointsShape, joint_model, kept_binning_shape
from woe_core.models.estimation import Estimation
from woe_core.progress import Progress, split_progress
from woe_core.project.model_settings import ModelRun
from woe_core.project.project import Project
from woe_core.selection.selector import select
from woe_core.selection.trials import Fitter
from woe_core.threads import map_on_threads
from woe_core.wording import listed

_SHAPES: dict[str, PointsShape] = {
    "auto": "auto",
    "monotone": "monotone",
    "ascending": "ascending",
    "descending": "descending",
}


def run_selection(work: Workspace, progress: Progress | None = None) -> Project:
    """Select terms among the candidates by the project's plan, and fit the model of the last step."""
    modelling = Modelling(work)
    if not modelling.candidates:
        raise WoeError("There are no candidates. Bin a predictor, or give one a form.")
    plan = (
        modelling.plan
        if work.data.target.supports("expected_signs")
        else replace(modelling.plan, signs="any")
    )
    known = work.data.fitting.known
    record = select(
        Fitter(known, modelling.candidates), known, plan, progress, dropped_as_weak=modelling.dropped_as_weak
    )
    model = modelling.fitted(record.chosen(record.last_step), modelling.estimation_now(Estimation()))
    return work.project.changed(run=ModelRun(work.data.basis, record, None, record.last_step, model))


def run_again(work: Workspace, progress: Progress | None = None, **plan_fields: Any) -> Project:
    """Change these fields of the plan, and make the model again as it was made: jointly, or by the selection."""
    changed = Workspace(
        work.project.changed(plan=replace(work.project.modelling.plan, **plan_fields)), work.cache
    )
    return (fit_jointly if Modelling(work).is_joint else run_selection)(changed, progress)


def overrule_guard(work: Workspace, name: str, progress: Progress | None = None) -> Project:
    """Let a term pass the guard and the limits, and make the model again."""
    return run_again(
        work, progress, unguarded=tuple(dict.fromkeys((*work.project.modelling.plan.unguarded, name)))
    )


def with_terms(work: Workspace, names: Iterable[str], estimation: Estimation) -> Project:
    """Fit a model of the named terms. The last selection stays on record while the rows are the same."""
    modelling = Modelling(work)
    try:
        effects = modelling.effects_now(names, estimation.is_joint)
    except WoeError as error:
        raise WoeError(f"First choose bins again, since {error}.") from None
    model = modelling.fitted(effects, modelling.estimation_now(estimation))
    run = work.project.modelling.run
    is_current = run and run.basis == work.data.basis
    return work.project.changed(
        run=replace(run, model=model)
        if run and is_current
        else ModelRun(work.data.basis, None, (), 0, model),
    )


def stop_at(work: Workspace, step: int) -> Project:
    """Take the terms that the recorded selection had after this step, and fit them."""
    run = work.project.modelling.run
    if run is None or run.record is None or run.basis != work.data.basis:
        raise WoeError("The selection is outdated. Run it again.")
    stopped = Workspace(work.project.changed(run=replace(run, stop=step)), work.cache)
    return with_terms(stopped, (effect.name for effect in run.record.chosen(step)), Estimation())


def set_terms(work: Workspace, is_in: Mapping[str, bool]) -> Project:
    """Put terms in or take them out, and fit the rest again. With no change, that takes a model to other rows."""
    model = work.project.modelling.run and work.project.modelling.run.model
    estimation = model.estimation if model and work.data.target.supports("penalties") else Estimation()
    earlier = [effect.name for effect in model.effects] if model else []
    added = [name for name, is_included in is_in.items() if is_included]
    if estimation.is_joint:
        shapes = {
            name: kept_binning_shape(work.binnings[name], {}) for name in added if name in work.binnings
        }
        estimation = replace(estimation, shapes=tuple((shapes | dict(estimation.shapes)).items()))
    forms = {
        name: form
        for name, form in work.project.modelling.forms.items()
        if name not in added or form != "left out"
    }
    names = [name for name in dict.fromkeys([*earlier, *added]) if is_in.get(name, True)]
    project = with_terms(Workspace(work.project.changed(forms=forms), work.cache), names, estimation)
    assert project.modelling.run
    if absent := set(added) - {effect.name for effect in project.modelling.run.model.effects}:
        raise WoeError(
            f"{listed(sorted(absent))} needs two bins or more, or a transform, before it can enter."
        )
    return project


def fit_with_interactions(work: Workspace, progress: Progress | None = None) -> Project:
    """Fit jointly, and from now on let a joint fit decide for itself whether interactions pay."""
    project = work.project.changed(joint=replace(work.project.modelling.joint, interactions="auto"))
    return fit_jointly(Workspace(project, work.cache), progress)


def fit_jointly(work: Workspace, progress: Progress | None = None) -> Project:
    """Fit bins and points jointly.

    The bins that the analyst chose stay. The others become drafts, under the shape that Bin all is set to.
    """
    project = work.project
    names = [name for name in work.predictors if project.modelling.forms.get(name) != "left out"]
    kept = {
        name: binning
        for name, binning in work.binnings.items()
        if name in names and not project.bins.picks[name].draft
    }
    work.data.training.count_ahead(CLASSING)
    to_find = [name for name in names if name not in kept and name not in project.bins.interactions]
    preparing, progress = split_progress(progress)
    starts = map_on_threads(lambda name: work.search_start(name, CLASSING), to_find, preparing)
    shapes = {
        start.binning.predictor: _SHAPES.get(project.bins.goal.shape, "free")
        for start in starts
        if start.binning.layout.in_order
    }
    joint = project.modelling.joint
    plan = project.modelling.plan
    options = JointPlan(
        shapes,
        joint.interactions,
        joint.seed,
        plan.fdr if plan.guard else None,
        (*plan.forced, *plan.unguarded),
        Modelling(work).dropped_as_weak,
    )
    model, kept_out = joint_model(work.data.training, starts, list(kept.values()), options, progress)
    drafted = bin_decisions.with_drafts(
        work, (binning for binning in model.binnings if binning.predictor not in kept)
    )
    fitted = with_terms(
        Workspace(drafted, work.cache), (effect.name for effect in model.effects), model.estimation
    )
    assert fitted.modelling.run
    remarks = tuple(dict.fromkeys((*model.remarks, *fitted.modelling.run.model.remarks)))
    return fitted.changed(
        run=replace(
            fitted.modelling.run,
            model=replace(fitted.modelling.run.model, remarks=remarks),
            kept_out_jointly=kept_out,
        )
    )
