"""`make_project`, which turns binnings, a model and a card made in Python into the decisions that give them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import get_args

import numpy as np

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling, without_notes
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.data.dataset import Dataset
from woe_core.decisions.bin_decisions import with_drafts
from woe_core.errors import WoeError
from woe_core.evidence.results import with_results
from woe_core.models.curve import LINEAR, Curve
from woe_core.models.estimation import Estimation
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.models.terms import Effect, Woe
from woe_core.outcome_words import OutcomeWords
from woe_core.project.card_settings import CutOffRule, Grading, Scaling
from woe_core.project.history import History
from woe_core.project.model_settings import Form, ModelRun
from woe_core.project.predictor_settings import Settings
from woe_core.project.project import Project
from woe_core.public import public
from woe_core.rejects.inference import Inference
from woe_core.transfer.described import described
from woe_core.transforms.spike import SpikePart
from woe_core.validation.performance import was_fitted_on
from woe_core.wording import listed


@public
def make_project(
    data: Dataset | Inference,
    *parts: Binning | Iterable[Binning] | Model | Scorecard,
    name: str = "Project",
    date: str | None = None,
    outcomes: tuple[str, str] | None = None,
) -> Project:
    """Make a project of what you have built, to save, export or open in the app. It holds no rows.

    Args:
        data: the training rows, a `Dataset`. If they came from a split, the project has the same holdout and
            out-of-time sample. For rows that are pooled with rejects, give the result of `infer_rejects`.
        parts: any binnings, and a model or a card, all made on those rows. A model brings the bins of its terms, which
            take the place of any others of the same predictor.
        name: for the app's list of projects, the report and the exported code. The app and the script take it for
            the name of a Spark DataFrame's table too.
        date: the column of dates, for stability and monitoring. By default, that of a split, or else the first.
        outcomes: what the app and the reports call one event and one non-event, such as `("bad", "good")`.

    Returns:
        A `Project`, whose card gives the same scores as yours.

    Example:
        >>> training, holdout = woe.Dataset(woe.read_table("loans.csv"), target="default").split(0.3)
        >>> binnings = woe.autobin(training, preset="scorecard")
        >>> card = woe.Scorecard(woe.fit(training, [binnings["age"], "income"]), decimals=0)
        >>> project = woe.make_project(training, binnings, card, name="Loans")
        >>> woe.write_project(project, "mine.woe.json")
    """
    binnings, model, card = _separate_parts(parts)
    cache = ResultCache()
    project = described(data, cache, name, date)
    if outcomes is not None:
        if not isinstance(outcomes, tuple | list) or len(outcomes) != 2:
            raise WoeError(f"outcomes cannot be {outcomes!r}. Give two words, such as ('bad', 'good').")
        project = project.changed(outcome_words=OutcomeWords(*outcomes))
    work = _with_bins(Workspace(project, cache), binnings)
    if model:
        work = _with_model(work, model)
    if card:
        work = _with_card(work, card)
    return finished_project(work, name, "Made in Python")


def finished_project(work: Workspace, name: str, how: str) -> Project:
    """Return the project with its name, its results, and an audit trail whose only entry is `how`."""
    return replace(with_results(work), name=name, trail=History().do(how, work.project).trail)


def _separate_parts(parts: Iterable[object]) -> tuple[list[Binning], Model | None, Scorecard | None]:
    """Return the binnings, the model and the card among the parts. A model's bins replace others of the same
    predictor.
    """
    flat = [item for part in parts for item in (part if isinstance(part, Iterable) else [part])]
    if strays := {type(item).__name__ for item in flat if not isinstance(item, Binning | Model | Scorecard)}:
        raise WoeError(
            f"A project is made of binnings, a model or a Scorecard, not of {listed(sorted(strays))}."
        )
    cards = {item for item in flat if isinstance(item, Scorecard)}
    models = {item for item in flat if isinstance(item, Model)} | {card.model for card in cards}
    if len(models) > 1 or len(cards) > 1:
        raise WoeError("A project has one model and one card. Make a project for each.")
    model = next(iter(models), None)
    binnings = [*(item for item in flat if isinstance(item, Binning)), *(model.binnings if model else ())]
    return list({binning.predictor: binning for binning in binnings}.values()), model, next(iter(cards), None)


def _with_bins(work: Workspace, binnings: list[Binning]) -> Workspace:
    """Return the workspace with these binnings as confirmed choices. They must have been counted on its rows."""
    conventions = {binning.convention for binning in binnings}
    if len(conventions) > 1:
        raise WoeError(
            "A project shows all WOE with one sign and scale. Give every binning the same `shown_as`."
        )
    asked_for = {
        column: work.data.training.role(column) for binning in binnings for column in binning.cells.columns
    }
    roles = {name: role for name, role in asked_for.items() if name not in work.data.training.predictors}
    work = Workspace(work.project.with_roles(roles), work.cache)
    if foreign := [binning.predictor for binning in binnings if not work.fits_rows(binning)]:
        raise WoeError(
            f"The bins of {listed(foreign)} were counted on other rows. Give the Dataset that they were made on, or "
            "use their `recount` first."
        )
    for binning in binnings:
        work = _with_procedure_of(binning, work)
    project = with_drafts(work, binnings)
    picks = {
        name: replace(pick, draft=False, iteration=_find_iteration(pick.binning, work))
        for name, pick in project.bins.picks.items()
    }
    convention = next(iter(conventions), project.bins.convention)
    return Workspace(project.changed(picks=picks, convention=convention), work.cache)


def _with_procedure_of(binning: Binning, work: Workspace) -> Workspace:
    """Return the workspace with the papers' procedure for this predictor, if only their path has these bins."""
    papers = Workspace(work.project.with_settings(binning.predictor, Settings()), work.cache)
    return papers if not _find_iteration(binning, work) and _find_iteration(binning, papers) else work


def _find_iteration(binning: Binning, work: Workspace) -> int | None:
    """Return the iteration of the collapse path that has these bins, or None, so that the Collapse page can mark it."""
    if binning.method != "collapse" or binning.predictor not in work.data.training.predictors:
        return None
    path = work.path(binning.predictor)
    for iteration in path.history.index[path.history["bins"] == len(binning.figures.filled)]:
        on_path = path.binning_at(iteration)
        if (on_path.cells, on_path.bin_of) == (binning.cells, binning.bin_of):
            return int(iteration)
    return None


def _with_model(work: Workspace, model: Model) -> Workspace:
    """Return the workspace with this model, whose coefficients are kept as they are.

    The project gets the settings under which the app would build the same terms.
    """
    if not was_fitted_on(model, work.data.fitting):
        raise WoeError("The model was fitted on other rows. Give the Dataset that it was fitted on.")
    if twice := [effect.term.predictor for effect in model.effects if effect.name != effect.term.predictor]:
        raise WoeError(
            f"A project has one term for each predictor, and the model has two of {listed(twice)}."
        )
    estimates = []
    for estimate in model.estimates:
        effect = estimate.effect
        if not isinstance(effect.term, Curve):
            effect = replace(effect, term=replace(effect.term, binning=without_notes(effect.term.binning)))
        work = _with_term(work, effect)
        estimates.append(replace(estimate, effect=effect))
    run = ModelRun(work.data.basis, None, (), 0, replace(model, estimates=tuple(estimates), convention=None))
    estimation = Estimation() if model.estimation.is_joint else replace(model.estimation, strength=None)
    return Workspace(work.project.changed(run=run, estimation=estimation), work.cache)


def _with_term(work: Workspace, effect: Effect) -> Workspace:
    """Return the workspace with the form and settings under which it builds exactly this term."""
    name = effect.name
    project = work.project
    if name not in work.predictors:
        project = project.with_roles({name: work.data.training.role(name)})
    if work.data.target.supports("unequal_slopes"):
        project = project.changed(
            slopes={**project.modelling.slopes, name: "unequal" if effect.unequal else "equal"}
        )
    term = effect.term
    form: Form = "WOE" if isinstance(term, Woe) else "dummies"
    if isinstance(term, Curve):
        form = "transform" if term.held else "linear"
    project = project.changed(forms={**project.modelling.forms, name: form})
    for candidate in _candidate_projects(term, project) if isinstance(term, Curve) else [project]:
        if Modelling(later := Workspace(candidate, work.cache)).effect(name, form) == effect:
            return later
    raise WoeError(f"The term {name!r} was made on other rows. Give the Dataset that it was made on.")


def _candidate_projects(curve: Curve, project: Project) -> Iterable[Project]:
    """Yield the project under each set of transform settings that may give this curve.

    Several must be tried, because a curve does not record how its shift was chosen, nor which part of a spike at
    zero it is.
    """
    name = curve.predictor
    settings = project.modelling.transform_settings
    if not curve.held:
        yield project.changed(
            transform_settings=replace(settings, extrapolated=(*settings.extrapolated, name))
        )
        return
    if curve.spike:
        settings = replace(settings, spike=(*settings.spike, name))
    for least, part in product((settings.least_shift, (*settings.least_shift, name)), get_args(SpikePart)):
        yield project.changed(
            transforms={**project.modelling.transforms, name: curve.powers or LINEAR},
            spikes={**project.modelling.spikes, name: part} if curve.spike else project.modelling.spikes,
            transform_settings=replace(settings, least_shift=least),
        )


def _with_card(work: Workspace, card: Scorecard) -> Workspace:
    """Return the workspace with this card's scale and policy, and check that it gives the same scores.

    Grades become a master scale and the cut-off a score, since a card does not keep the rules that chose them.
    """
    policy = card.policy
    rows = work.data.fitting
    rate = np.average(card.points_table.probabilities_in(rows.frame), weights=rows.weights)
    scaling = Scaling(
        card.points,
        card.odds,
        card.pdo,
        card.decimals,
        score_range=card.score_range,
        higher=card.higher,
        spread_base=card.spread_base,
        long_run_rate=float(rate) if policy.shift else None,
    )
    project = work.project.changed(
        scaling=scaling,
        hand_points=policy.hand_points,
        grading=Grading("master scale", policy.grades) if policy.grades else Grading(),
        cut_off_rule=CutOffRule(referral=policy.referral, score=policy.cut_off),
        reason_codes={reason.term: reason for reason in policy.reason_codes},
    )
    later = Workspace(project, work.cache)
    if not np.allclose(
        CardResults(later).card.points_table.scores_in(rows.frame),
        card.points_table.scores_in(rows.frame),
        rtol=0,
        atol=1e-6,
    ):
        raise WoeError("The project would not give this card's scores. Fit the card again on these rows.")
    return later
