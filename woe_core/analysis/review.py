"""The tables and sentences with which the analyst reviews a model: each predictor's part, and what a refit moved."""

import pandas as pd

from woe_core.analysis.modelling import Modelling
from woe_core.binning.binning import Binning
from woe_core.errors import WoeError
from woe_core.models.model import Model
from woe_core.models.terms import Woe, has_single_bin
from woe_core.progress import Progress
from woe_core.wording import listed


def term_table(modelling: Modelling, model: Model | None, progress: Progress | None = None) -> pd.DataFrame:
    """Return a table with a row for each of the model's terms and each other candidate.

    The terms come first. For a binary target they are ordered by their likelihood-ratio chi-square, and the other
    candidates by their marginal IV, the largest first.

    Args:
        modelling: the project's candidates and model.
        model: the current model. With None, the table has only each predictor's form and IV, and whether it was in
            the last model.
        progress: called with the predictors done and their number.
    """
    work = modelling.work
    last_run = modelling.project.modelling.run
    listed_model = model or (last_run.model if last_run else None)
    in_model = [effect.name for effect in listed_model.effects] if listed_model else []
    is_joint = bool(last_run and last_run.model.estimation.is_joint)
    forms = (
        dict.fromkeys(work.binnings, "own points")
        if is_joint
        else {effect.name: effect.term.form for effect in modelling.candidates}
    )
    names = [name for name in work.predictors if name in forms or name in in_model]
    table = pd.DataFrame({"In": [name in in_model for name in names]}, pd.Index(names, name="predictor"))
    table["form"] = pd.Series(forms, dtype="str")
    table["iv"] = pd.Series({name: binning.iv for name, binning in work.binnings.items()}, dtype=float)
    if model is None:
        return table
    coefficients = model.shown_as(work.project.bins.convention).coefficients[1:]
    table["estimate"] = (
        coefficients.drop_duplicates("term", keep=False).set_index("term")["estimate"]
        if not is_joint
        else None
    )
    table["p_value"] = model.tests["p_value"]
    order = ["In"]
    if model.target.supports("contributions"):
        contributions = modelling.contributions(model, progress)
        table = table.join(contributions.terms).join(
            contributions.marginal[["marginal_iv", "marginal_chi2", "df"]]
        )
        order += ["lrcs", "marginal_iv"]
    table["note"] = pd.Series(dict.fromkeys(model.wrong_signs, "Wrong sign"), dtype="str")
    return table.sort_values(order, ascending=False, kind="stable").dropna(axis=1, how="all")


def why_no_candidate(modelling: Modelling) -> dict[str, list[str]]:
    """Return the kept predictors that cannot enter the model, under a clause that says why.

    Args:
        modelling: the project's model.
    """
    work = modelling.work
    effects = {effect.name: effect for effect in modelling.candidates}
    by_reason: dict[str, list[str]] = {}
    for name in work.predictors:
        if name in effects:
            reason = "all rows are in one bin" if has_single_bin(effects[name].term) else ""
        elif modelling.project.modelling.forms.get(name) == "left out":
            reason = "you chose the form 'left out'"
        elif name in work.outdated:
            reason = "the bins are outdated"
        elif name in modelling.project.bins.interactions:
            reason = "an interaction needs its bins accepted on Collapse"
        else:
            reason = "there are no bins yet"
        if reason:
            by_reason.setdefault(reason, []).append(name)
    return by_reason


def ignores_set_woe(modelling: Modelling, binning: Binning) -> bool:
    """Return whether these bins have a WOE that was set by hand, and the model takes them as dummies.

    Args:
        modelling: the project's model.
        binning: the bins in force.
    """
    name, run = binning.predictor, modelling.project.modelling.run
    if (
        run is None
        or not (binning.hand_woe or binning.figures.neutral_by_hand.any())
        or name not in {effect.name for effect in run.model.effects}
    ):
        return False
    return modelling.is_joint or modelling.form(name) == "dummies"


def what_moved(modelling: Modelling) -> str:
    """Return a few sentences on what changed when the model was refitted to follow its terms.

    The text is empty unless the terms have changed since the model was last decided on.
    """
    if not modelling.run or not modelling.project.modelling.run:
        return ""
    before, after = (run.model for run in (modelling.project.modelling.run, modelling.run))
    if before.effects == after.effects:
        return ""
    effects_now = {effect.name: effect for effect in after.effects}
    changed = [effect.name for effect in before.effects if effects_now.get(effect.name, effect) != effect]
    gone = [effect.name for effect in before.effects if effect.name not in effects_now]
    causes = [
        text.format(listed(names))
        for text, names in (
            (f"with {{}} as {'it is' if len(changed) == 1 else 'they are'} now", changed),
            ("without {}", gone),
        )
        if names
    ]
    return " ".join(
        [
            f"Fitted again {', and '.join(causes)}.",
            *_describe_change_in_fit(modelling, before, after),
            *_describe_largest_move(before, after, modelling),
        ]
    )


def _describe_change_in_fit(modelling: Modelling, before: Model, after: Model) -> list[str]:
    """Return a sentence on how the Gini moved, or the deviance if the target is not binary.

    The list is empty if a sample cannot be scored.
    """
    try:
        then, now = map(modelling.performances, (before, after))
    except WoeError:
        return []
    if not after.target.supports("gini"):
        return [f"The deviance went from {before.deviance:,.2f} to {after.deviance:,.2f}."]
    moves = (
        f"{name} {then[name].figures['somers_d']:.4f} → {now[name].figures['somers_d']:.4f}" for name in now
    )
    return [f"Gini: {', '.join(moves)}."]


def _describe_largest_move(before: Model, after: Model, modelling: Modelling) -> list[str]:
    """Return a sentence on the WOE coefficient that moved most, or an empty list if none can be compared."""
    then, now = (model.shown_as(modelling.project.bins.convention).coefficients for model in (before, after))
    woe_columns = (
        name for effect in after.effects if isinstance(effect.term, Woe) for name in effect.term.names
    )
    names = [name for name in woe_columns if name in then.index and name in now.index]
    if not names or not (then.index.is_unique and now.index.is_unique):
        return []
    name = max(names, key=lambda name: abs(now["estimate"][name] - then["estimate"][name]))
    return [
        f"The coefficient of {name} moved most, from {then['estimate'][name]:.4g} to {now['estimate'][name]:.4g}."
    ]
