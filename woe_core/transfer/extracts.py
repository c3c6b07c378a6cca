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
    """Return the earlier project's decisions on another table, which must have their target and most of their
    columns.

    Roles, a holdout or an out-of-time sample that do not fit the new rows are given up.
    """
    if earlier.rows.target is None:
        raise WoeError("The project has no target yet.")
    picked = (column for pick in earlier.bins.picks.values() for column in pick.binning.cells.columns)
    known = [
        name for name in dict.fromkeys([*earlier.rows.roles, *picked]) if name not in earlier.rows.derived
    ]
    if 2 * len(absent := [column for column in known if column not in source.columns]) > len(known):
        raise WoeError(f"The table lacks most of the project's columns: {listed(absent)}.")
    same_sides = replace(
        earlier.rows.holdout, carried=earlier.results.holdout_draw or earlier.rows.holdout.carried
    )
    carried = with_words(
        earlier.changed(source=source, holdout=same_sides, inference=None, results=Results()), source
    )
    carried = _without_absent_columns(carried, [*source.columns, *earlier.rows.derived])
    if earlier.rows.date_column not in source.columns:
        guess = (
            None
            if earlier.bins.picks
            else next(iter(ProjectData(Project().changed(source=source), cache).date_columns), None)
        )
        holdout = Holdout() if earlier.rows.holdout.way == "date" else same_sides
        carried = carried.changed(date_column=guess, holdout=holdout, out_of_time=None)
    if _fits_its_table(carried, cache):
        return carried
    unsplit = carried.changed(holdout=Holdout(), out_of_time=None)
    if not _fits_its_table(unsplit, cache):
        ProjectData(unsplit.changed(roles={}), cache).check()
        unfit = (
            name
            for name, role in unsplit.rows.roles.items()
            if not _fits_its_table(unsplit.changed(roles={name: role}), cache)
        )
        carried = carried.with_roles(dict.fromkeys(unfit, set_aside(Cause.ROLE_UNFIT)))
    fallbacks = (carried, carried.changed(out_of_time=None), carried.changed(holdout=Holdout()))
    return next(
        (fallback for fallback in fallbacks if _fits_its_table(fallback, cache)),
        carried.changed(holdout=Holdout(), out_of_time=None),
    )


def _without_absent_columns(project: Project, columns: Collection[str]) -> Project:
    """Return the project without the mark of the rejects, the score in use, the group or the segment, if its column
    is gone.
    """
    compared_with = project.use.compared_with
    score, group = (name if name in columns else None for name in (compared_with.score, compared_with.group))
    rejects = project.rows.rejects if project.rows.rejects.column in (None, *columns) else Rejects()
    segment = project.use.validation.segment if project.use.validation.segment in columns else None
    return project.changed(
        compared_with=replace(compared_with, score=score, group=group),
        rejects=rejects,
        validation=replace(project.use.validation, segment=segment),
    )


def _fits_its_table(project: Project, cache: ResultCache) -> bool:
    rows = ProjectData(project, cache)
    try:
        rows.check()
    except WoeError:
        return False
    return rows.has_rows


def _results_from_decisions(project: Project) -> Results:
    """Return the bins and model that a project's decisions hold, for when its old rows are gone.

    Nothing can be checked on those rows, so every chosen binning for this target counts, unless its predictor was
    dropped.
    """
    picks = (pick.binning for name, pick in project.bins.picks.items() if name not in project.bins.dropped)
    binnings = {
        b.predictor: replace(b, convention=project.bins.convention)
        for b in picks
        if b.target == project.rows.target
    }
    run = project.modelling.run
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
    if (
        work.project.rows.source
        and work.project.rows.source.fingerprint == source.fingerprint
        and not even_if_same
    ):
        return work.project.changed(source=source, results=Results()), None
    earlier = with_results(work, evidence=False)
    if not work.data.has_rows and earlier.results == Results():
        earlier = replace(earlier, results=_results_from_decisions(earlier))
    unanswered = new_target_values(work.data, source, answered=sides or ())
    if sides:
        new_values = new_target_values(work.data, source)
        earlier = _with_target(
            earlier, target_with_sides(work.data, sides, new_values.gone if new_values else ())
        )
    project = carried_over(earlier, work.cache, source)
    if not earlier.binnings and not earlier.model:
        return project, None
    later = Workspace(project, work.cache)
    return refitted(earlier, later, [unanswered_warning(unanswered, later.data.target)] if unanswered else [])


def _with_target(project: Project, target: Target) -> Project:
    """Return the project under a target that only names more values, so that its earlier counts still hold."""
    binnings = tuple(replace(binning, target=target) for binning in project.results.binnings)
    return project.changed(target=target, results=replace(project.results, binnings=binnings))
