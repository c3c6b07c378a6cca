"""Models that are kept under a name: keeping one, going back to it, and setting them side by side."""

from dataclasses import fields, replace
from typing import Any

import pandas as pd

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.decisions import bin_decisions
from woe_core.decisions.model_decisions import with_terms
from woe_core.errors import WoeError
from woe_core.models.model import Model
from woe_core.project.model_settings import KeptModel
from woe_core.project.project import Project
from woe_core.wording import listed

PRESENT = "Present model"
_FIELDS_BY_TERM = [
    field.name for field in fields(KeptModel) if field.name not in ("run", "transform_settings")
]


def keep_model(work: Workspace, name: str) -> Project:
    """Keep the present model under a name, with the decisions on its terms. A blank name becomes "Model n"."""
    project = work.project
    name = name.strip() or next(
        free for n in range(1, 10_000) if (free := f"Model {n}") not in project.modelling.models
    )
    if (run := Modelling(work).run) is None:
        raise WoeError("There is no model that stands.")
    if name in (*project.modelling.models, PRESENT):
        raise WoeError(f"There is a model named {name!r} already. Give another name, or delete that one.")
    terms = [effect.name for effect in run.model.effects]
    parts: dict[str, Any] = {
        part: {term: decision for term, decision in project.value(part).items() if term in terms}
        for part in _FIELDS_BY_TERM
    }
    if not run.model.estimation.is_joint:
        parts["forms"] = {term: Modelling(work).form(term) for term in terms}
    kept = KeptModel(
        replace(run, record=None, unadjusted=(), stop=0),
        transform_settings=project.modelling.transform_settings,
        **parts,
    )
    return project.changed(models={**project.modelling.models, name: kept})


def use_model(work: Workspace, name: str) -> Project:
    """Bring a kept model back, with the bins, forms and transforms that its terms had."""
    project = work.project
    if (kept := project.modelling.models.get(name)) is None:
        raise WoeError(f"There is no longer a model named {name!r}.")
    terms = [effect.name for effect in kept.run.model.effects]
    parts: dict[str, Any] = {
        part: {
            term: decision
            for term, decision in project.value(part).items()
            if term not in terms or part == "picks"
        }
        | dict(getattr(kept, part))
        for part in _FIELDS_BY_TERM
    }
    settings = {**project.bins.settings, **{term: pick.settings for term, pick in kept.picks.items()}}
    kept_estimation = kept.run.model.estimation
    estimation = (
        project.modelling.estimation if kept_estimation.is_joint else replace(kept_estimation, strength=None)
    )
    project = project.changed(
        settings=settings, estimation=estimation, transform_settings=kept.transform_settings, **parts
    )
    later = Workspace(project.with_kept(dict.fromkeys(terms, True)), work.cache)
    if lost := [term for term in terms if term not in later.predictors]:
        raise WoeError(f"Its term {listed(lost)} is no longer a predictor.")
    # Bins that were learnt from other rows, or with other roles, are counted again.
    later = Workspace(
        bin_decisions.keep_outdated(later, [term for term in terms if term in later.outdated]), work.cache
    )
    return with_terms(later, terms, kept_estimation)


def delete_model(project: Project, name: str) -> Project:
    return project.changed(
        models={other: kept for other, kept in project.modelling.models.items() if other != name}
    )


def _models_to_compare(modelling: Modelling) -> dict[str, Model]:
    kept = {name: kept_model.run.model for name, kept_model in modelling.project.modelling.models.items()}
    return ({PRESENT: modelling.run.model} if modelling.run else {}) | kept


def compared(modelling: Modelling) -> pd.DataFrame:
    """Return a table of the present model and the kept ones, each as it was fitted, on the present samples."""
    table = modelling.side_by_side(_models_to_compare(modelling))
    for name, kept in modelling.project.modelling.models.items():
        if (
            kept.run.basis != modelling.work.data.basis
            and kept.run.model.target == modelling.work.data.target
        ):
            table.loc[name, "note"] = "Fitted on other rows, which may be held out now."
    return table


def terms_compared(modelling: Modelling) -> pd.DataFrame:
    """Return a table with a row for each term and a column for each model, giving the term's form and number of
    bins.
    """

    def describe_terms(model: Model) -> dict[str, str]:
        bins = {binning.predictor: f", {len(binning.figures.filled)} bins" for binning in model.binnings}
        form = "own points" if model.estimation.is_joint else ""
        return {
            effect.name: (form or effect.term.form) + bins.get(effect.name, "") for effect in model.effects
        }

    return pd.DataFrame(
        {name: describe_terms(model) for name, model in _models_to_compare(modelling).items()}
    ).rename_axis("term")
