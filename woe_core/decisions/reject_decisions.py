"""The decisions about rejects. Each carries the bins and the model over to the rows that follow."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.data.lookup.cells import MISSING_LABEL
from woe_core.decisions.bin_decisions import keep_outdated
from woe_core.decisions.preparing import simple_condition
from woe_core.errors import WoeError
from woe_core.project.model_settings import InferenceRun
from woe_core.project.project import Project
from woe_core.project.row_settings import Rejects, TableSource


def _carry_over_bins_and_model(work: Workspace, project: Project) -> Project:
    """Return `project` with the current bins of `work` counted on its rows, and the same terms fitted on them."""
    later = Workspace(project, work.cache)
    if not work.data.has_rows or not later.data.has_rows:
        return project
    changed = [name for name in work.binnings if name in later.predictors and later.pick_status(name).change]
    later = Workspace(keep_outdated(later, changed), work.cache)
    if (run := Modelling(work).run) is None or later.data.basis == work.data.basis:
        return later.project
    modelling = Modelling(later)
    effects = modelling.effects_now(
        (effect.name for effect in run.model.effects), run.model.estimation.is_joint
    )
    model = modelling.fitted(effects, run.model.estimation)
    if changed and run.record:
        # The selection's other candidates can be fitted only while its rows are there.
        run = replace(Modelling(work).in_full(run), selected_on=run.selected_on or "the accepts")
    return later.project.changed(run=replace(run, basis=later.data.basis, model=model))


def _with_rejects(work: Workspace, rejects: Rejects) -> Project:
    """Return the project with other rejects, which ends any inference. Rejects that the model cannot score are
    refused.
    """
    project = _carry_over_bins_and_model(work, work.project.changed(rejects=rejects, inference=None))
    later = Workspace(project, work.cache)
    if rejects.are_given and Modelling(later).run:
        # Fuzzy augmentation needs nothing of the bands, so only the rejects themselves are judged.
        lenient = project.changed(assumption=replace(project.rows.assumption, method="fuzzy"))
        _ = CardResults(Workspace(lenient, work.cache)).inference
    return project


def take_rejects(work: Workspace, source: TableSource | None) -> Project:
    """Take the rejects from a second table, or remove them with None. The same table again leaves the inference
    alone.
    """
    known = work.project.rows.rejects.source
    if source and known and source.fingerprint == known.fingerprint:
        return work.project.changed(rejects=Rejects(source))
    return _with_rejects(work, Rejects(source))


def mark_rejects(work: Workspace, column: str, values: Sequence[str]) -> Project:
    """Treat the rows with these values in a column as rejects. They leave the accepts, whatever their target says."""
    if not isinstance(work.data.table, pd.DataFrame):
        raise WoeError("The rows of this table stay where they are. Give the rejects as a second file.")
    tests = (
        simple_condition(work.data, column, "is missing" if value == MISSING_LABEL else "is", value)
        for value in values
    )
    return _with_rejects(work, Rejects(None, column if values else None, tuple(values), " OR ".join(tests)))


def assume(work: Workspace, **fields: Any) -> Project:
    """Change fields of the assumption by which the rejects' outcomes are inferred."""
    return _carry_over_bins_and_model(
        work, work.project.changed(assumption=replace(work.project.rows.assumption, **fields))
    )


def infer(work: Workspace) -> Project:
    """Pool the rejects with the accepts, with outcomes inferred from how the present model of the accepts scores
    them.
    """
    if work.data.is_inferring:
        return work.project
    run = InferenceRun(CardResults(work).inference.pooling.scorer, work.data.accepts_basis)
    return _carry_over_bins_and_model(work, work.project.changed(inference=run))


def stop_inferring(work: Workspace) -> Project:
    """End the reject inference, and carry the bins and the model back to the accepts alone."""
    return _carry_over_bins_and_model(work, work.project.changed(inference=None))
