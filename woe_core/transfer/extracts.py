"""Carrying a project over to a newer extract of its table."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.project_data import ProjectData
from woe_core.analysis.workspace import Workspace
from woe_core.data.columns.roles import Cause, set_aside
from woe_core.data.rows.target import Target
from woe_core.decisions.guesses import with_words
from woe_core.errors import WoeError
from woe_core.evidence.results import with_results
from woe_core.project.project import Project
from woe_core.project.results import Results
from woe_core.project.row_settings import Holdout, Rejects, TableSource
from woe_core.transfer.refit import Drift, refitted
from woe_core.transfer.target_values import new_target_values, target_with_sides, unanswered_warning
from woe_core.wording import listed


def carried_over(earlier: Project, cache: ResultCache, source: TableSource) -> Project:
    """The earlier decisions on another table, which must have their target and most of their columns."""
    if earlier.target is None:
        raise WoeError("The project has no target yet.")
    picked = (column for pick in earlier.picks.values() for column in pick.binning.cells.columns)
    known = [name for name in dict.fromkeys([*earlier.roles, *picked]) if name not in earlier.derived]
    if 2 * len(absent := [column for column in known if column not in source.columns]) > len(known):
        raise WoeError(f"The table lacks most of the project's columns: {listed(absent)}.")
    same_sides = replace(earlier.holdout, carried=earlier.results.holdout_draw or earlier.holdout.carried)
    carried = with_words(
        replace(earlier, source=source, holdout=same_sides, inference=None, results=Results()), source
    )
    carried = _without_absent_columns(carried, [*source.columns, *earlier.derived])
    if earlier.date_column not in source.columns:
        guess = None if earlier.picks else next(iter(ProjectData(Project(source), cache).date_columns), None)
        holdout = Holdout() if earlier.holdout.way == "date" else same_sides
        carried = replace(carried, date_column=guess, holdout=holdout, out_of_time=None)
    if _fits(carried, cache):
        return carried
    whole = replace(carried, holdout=Holdout(), out_of_time=None)
    if not _fits(whole, cache):
        ProjectData(replace(whole, roles={}), cache).check()
        unfit = (
            name for name, role in whole.roles.items() if not _fits(replace(whole, roles={name: role}), cache)
        )
        carried = carried.with_roles(dict.fromkeys(unfit, set_aside(Cause.ROLE_UNFIT)))
    fewer = (carried, replace(carried, out_of_time=None), replace(carried, holdout=Holdout()))
    return next(
        (own for own in fewer if _fits(own, cache)), replace(carried, holdout=Holdout(), out_of_time=None)
    )


def _without_absent_columns(project: Project, columns: Collection[str]) -> Project:
    """A newer extract may lack the mark of the rejects, the score in use, the group or the segment."""
    named = project.compared_with
    score, group = (name if name in columns else None for name in (named.score, named.group))
    rejects = project.rejects if project.rejects.column in (None, *columns) else Rejects()
    segment = project.validation.segment if project.validation.segment in columns else None
    return replace(
        project,
        compared_with=replace(named, score=score, group=group),
        rejects=rejects,
        validation=replace(project.validation, segment=segment),
    )


def _fits(project: Project, cache: ResultCache) -> bool:
    rows = ProjectData(project, cache)
    try:
        rows.check()
    except WoeError:
        return False
    return rows.has_rows


def _as_decided(project: Project) -> Results:
    """Where the old rows are gone, nothing can be checked on them, so every pick for this target counts."""
    picks = (pick.binning for name, pick in project.picks.items() if name not in project.dropped)
    binnings = {
        b.predictor: replace(b, convention=project.convention) for b in picks if b.target == project.target
    }
    run = project.run
    stands = run and run.basis == ProjectData(project, ResultCache()).basis
    return Results(tuple(binnings.values()), model=run.model if run and stands else None)


def open_extract(
    work: Workspace, source: TableSource, even_if_same: bool = False, sides: Mapping[str, str] | None = None
) -> tuple[Project, Drift | None]:
    """Return the project on a newer extract, and what differs if anything had been learnt from the older.

    Args:
        work: the project.
        source: the extract, which is in the project's cache.
        even_if_same: estimate it again even if this is the very table that it has.
        sides: for values of the target that are new, "event", "non-event" or "indeterminate".
    """
    if work.project.source and work.project.source.fingerprint == source.fingerprint and not even_if_same:
        return replace(work.project, source=source, results=Results()), None
    earlier = with_results(work, evidence=False)
    if not work.has_rows and earlier.results == Results():
        earlier = replace(earlier, results=_as_decided(earlier))
    unanswered = new_target_values(work, source, answered=sides or ())
    if sides:
        found = new_target_values(work, source)
        earlier = _with_target(earlier, target_with_sides(work, sides, found.gone if found else ()))
    project = carried_over(earlier, work.cache, source)
    if not earlier.binnings and not earlier.model:
        return project, None
    later = Workspace(project, work.cache)
    return refitted(earlier, later, [unanswered_warning(unanswered, later.target)] if unanswered else [])


def _with_target(project: Project, target: Target) -> Project:
    """Return the project under a target that only names more values, so that its earlier counts still hold."""
    binnings = tuple(replace(binning, target=target) for binning in project.results.binnings)
    return replace(project, target=target, results=replace(project.results, binnings=binnings))
