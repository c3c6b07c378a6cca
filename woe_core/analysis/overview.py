"""The one-line description of a project that the list of projects shows."""

from collections.abc import Collection

from woe_core.analysis.workspace import Workspace
from woe_core.errors import WoeError
from woe_core.project.project import Project
from woe_core.wording import counted


def describe_project(
    project: Project, outdated: Collection[str] = (), is_model_outdated: bool = False
) -> str:
    """Return a line on a project's table, target, bins and model.

    Args:
        project: the project.
        outdated: the predictors whose bins are outdated.
        is_model_outdated: whether the model is.
    """
    chosen = [name for name in project.bins.picks if name not in project.bins.dropped]
    bins = f"{len(chosen) - len(outdated):,} binned" + (f", {len(outdated):,} outdated" if outdated else "")
    model = "an outdated model" if is_model_outdated else "a model"
    parts = [
        project.rows.source and f"{project.rows.source.name}, {counted(project.rows.source.rows, 'row')}",
        project.rows.target and f"target {project.rows.target.name}",
        chosen and bins,
        project.modelling.run and f"{model} of {counted(len(project.modelling.run.model.estimates), 'term')}",
    ]
    return "; ".join(str(part) for part in parts if part)


def describe_workspace(work: Workspace) -> str:
    """Return a project's line, with what is outdated on its present rows. This ranks no predictor and fits no model.

    Args:
        work: the project with its rows.
    """
    project = work.project
    chosen = [name for name in project.bins.picks if name not in project.bins.dropped]
    if project.rows.target is None or not work.data.has_rows:
        return describe_project(project, [name for name in chosen if name in project.results.void])
    try:
        outdated = [name for name in chosen if work.pick_status(name).binning is None]
    except WoeError:
        outdated = chosen
    terms = (
        {effect.name for effect in project.modelling.run.model.effects} if project.modelling.run else set()
    )
    is_on_other_rows = project.modelling.run is not None and project.modelling.run.basis != work.data.basis
    return describe_project(project, outdated, is_on_other_rows or not terms.isdisjoint(outdated))
