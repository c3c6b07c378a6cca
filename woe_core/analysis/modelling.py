"""A project's transforms and model: the candidate terms, and the chosen terms fitted on the present bins.

A predictor's form says how it enters the model: as WOE, dummies, a line or a transform (a fractional polynomial). An
effect is a named term, with whether its slopes differ between the splits of the target. A run is a model together
with the selection that led to it. A joint fit gives every bin its points directly.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

import pandas as pd

from woe_core.analysis.caching import cached
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.errors import WoeError
from woe_core.fitting.estimate import estimate_model
from woe_core.models.curve import LINEAR, Curve, Powers, Shift, linear_term
from woe_core.models.estimation import Estimation
from woe_core.models.model import Model
from woe_core.models.terms import Dummies, Effect, Term, Woe, dummy_term, has_single_bin
from woe_core.progress import Progress, split_progress
from woe_core.project import reads
from woe_core.project.model_settings import Form, ModelRun
from woe_core.project.predictor_settings import DropReason
from woe_core.project.project import Project
from woe_core.selection.selector import fit_deferred_moves, select
from woe_core.selection.steps import Plan, SelectionLog
from woe_core.selection.trials import Fitter
from woe_core.stats.families import Slopes
from woe_core.transforms.comparing import select_transforms
from woe_core.transforms.fsp import select_function
from woe_core.transforms.fsp_result import Transform
from woe_core.transforms.mfp import Cycles, run_cycles
from woe_core.validation.contributions import Contributions, contributions
from woe_core.validation.performance import Performance, overfitting_warning, performance
from woe_core.wording import listed

# Fitting every candidate at every step, only to show that it could not have won, would take hours on a wide table.
MOST_FITTED_IN_FULL = 100


def without_notes(binning: Binning) -> Binning:
    """Return a binning without its notes, method and display convention, so that these do not outdate a model."""
    return replace(binning.shown_as(), note="", remarks=(), method="edited")


@dataclass(frozen=True, eq=False)
class Modelling:
    """This works out a workspace's transforms, candidate terms and model, and keeps the model up to date."""

    work: Workspace

    @property
    def project(self) -> Project:
        return self.work.project

    @cached_property
    def numeric(self) -> list[str]:
        """Return the names of the kept predictors that are numeric."""
        roles = self.work.data.training.roles
        return [name for name in self.work.predictors if name in roles and roles[name].kind == "numeric"]

    @property
    def is_joint(self) -> bool:
        """Return whether the model of the present rows is a joint fit, which takes every term as its bins."""
        run = self.project.modelling.run
        return bool(run and run.model.estimation.is_joint and run.basis == self.work.data.basis)

    def slopes(self, name: str) -> Slopes:
        """Return whether a predictor has equal or unequal slopes, as it was set or else by the target's default."""
        return self.project.modelling.slopes.get(name, self.work.data.target.family.default_slopes)

    def splits(self, name: str) -> tuple[int, ...]:
        """Return the splits of the target whose WOE columns enter for a predictor, or () if all of them do."""
        all_splits = range(len(self.work.data.target.splits))
        chosen = tuple(
            split for split in self.project.modelling.woe_splits.get(name, ()) if split in all_splits
        )
        return chosen if len(chosen) < len(all_splits) else ()

    def _make_effect(self, name: str, term: Term) -> Effect:
        return Effect(
            name, term, self.slopes(name) == "unequal" and self.work.data.target.supports("unequal_slopes")
        )

    def _binning_without_notes(self, name: str) -> Binning:
        return without_notes(self.work.binnings[name])

    def shift(self, name: str) -> Shift:
        """Return the rule by which a predictor's values are shifted before powers are taken."""
        return "least" if name in self.project.modelling.transform_settings.least_shift else "to_one"

    def _keeps_thin(self, name: str) -> bool:
        return self.project.settings_of(name).preparation.keep_thin

    def has_spike(self, name: str) -> bool:
        """Return whether the analyst asked for a predictor's transform to have a spike at zero."""
        return name in self.project.modelling.transform_settings.spike

    def _fixed_adjusters(self, besides: str = "") -> tuple[Effect, ...]:
        """Return the WOE effects that the analyst chose to adjust transforms for, except that of `besides`."""
        others = (other for other in self.project.modelling.transform_settings.adjust_for if other != besides)
        return tuple(
            self._make_effect(other, Woe(self._binning_without_notes(other)))
            for other in others
            if other in self.work.binnings
        )

    def adjusted_for(self, name: str) -> tuple[Effect, ...]:
        """Return the effects that a predictor's transform is adjusted for."""
        cycles = self.cycles()
        return (
            tuple(effect for effect in cycles.effects if effect.name != name)
            if cycles
            else self._fixed_adjusters(name)
        )

    def _curve_options(self, name: str) -> dict[str, Any]:
        return {"shift": self.shift(name), "keep_thin": self._keeps_thin(name), "spike": self.has_spike(name)}

    def _select_transform(self, name: str, adjusted: Sequence[Effect]) -> Transform:
        """Return a predictor's function selection, adjusted for these effects, at the project's alpha."""
        selection = self._fit_all_powers(name, self.slopes(name), tuple(adjusted), self._curve_options(name))
        return self._judge_at_alpha(selection, self.project.modelling.transform_settings.alpha)

    @cached(reads.ROWS)
    def _fit_all_powers(
        self, name: str, slopes: Slopes, adjusted: tuple[Effect, ...], options: dict[str, Any]
    ) -> Transform:
        return select_function(self.work.data.fitting, name, 0.05, slopes, adjusted, **options)

    # A `Transform` is equal only to itself. Caching it lets it be the argument of further cached results.
    @cached(reads.ROWS)
    def _judge_at_alpha(self, selection: Transform, alpha: float) -> Transform:
        return replace(selection, alpha=alpha)

    def cycles(self, progress: Progress | None = None) -> Cycles | None:
        """Return the transforms of all numeric predictors together, or None if they are chosen one at a time."""
        if not self.project.modelling.transform_settings.together:
            return None
        fixed = self._fixed_adjusters()
        names = [name for name in self.numeric if name not in {effect.name for effect in fixed}]
        return self._run_cycles(names, fixed, progress)

    @cached(reads.CYCLES)
    def _run_cycles(self, names: list[str], fixed: tuple[Effect, ...], progress: Progress | None) -> Cycles:
        one_by_one, progress = split_progress(progress)
        alone = select_transforms(names, lambda name: self._select_transform(name, ()), one_by_one)
        lines = [
            self._make_effect(name, result.line)
            for name, result in alone.items()
            if not isinstance(result, str)
        ]
        return run_cycles(self.work.data.fitting, lines, fixed, self._select_transform, progress=progress)

    def transform(self, name: str) -> Transform:
        """Return a predictor's function selection: from the cycles if it is in them, and otherwise by itself."""
        cycles = self.cycles()
        return (
            cycles.transforms[name]
            if cycles and name in cycles.transforms
            else self._select_transform(name, self._fixed_adjusters(name))
        )

    def transforms(
        self, progress: Progress | None = None, names: list[str] | None = None
    ) -> dict[str, Transform | str]:
        """Return the function selection of each predictor, or a message on why it has none.

        Args:
            progress: is told how far the work has got.
            names: the predictors. By default they are all the numeric ones.
        """
        if names != []:
            self.cycles(progress)
        return select_transforms(self.numeric if names is None else names, self.transform, progress)

    def curve(self, name: str, powers: Powers) -> Curve:
        """Return a predictor's curve with these powers, under its present shift and spike."""
        return self._linear_term(name, self._curve_options(name)).with_powers(powers)

    @cached(reads.ROWS)
    def _linear_term(self, name: str, options: dict[str, Any]) -> Curve:
        return linear_term(self.work.data.fitting, name, **options)[0]

    def line(self, name: str) -> Curve:
        """Return a predictor's linear term, which is held to its training range unless it is set to extrapolate."""
        return replace(
            self.curve(name, LINEAR), held=name not in self.project.modelling.transform_settings.extrapolated
        )

    def chosen_curve(self, name: str) -> Curve:
        """Return a predictor's curve with the powers, and the part of any spike, that the analyst chose."""
        curve = self.curve(name, self.project.modelling.transforms[name])
        return (
            curve.with_spike_part(self.project.modelling.spikes.get(name, "both")) if curve.spike else curve
        )

    @property
    def curves(self) -> list[Curve]:
        """Return the curves of the chosen transforms, on the present rows."""
        return [
            self.chosen_curve(name) for name in self.numeric if self.project.modelling.transforms.get(name)
        ]

    def forms(self, name: str) -> list[Form]:
        """Return the forms that a predictor can take, given the bins and the transform that it has so far."""
        binned = name in self.work.binnings
        role = self.work.data.training.roles.get(name)
        numeric = role is not None and role.kind == "numeric" and name not in self.project.bins.dropped
        ready = [binned, binned, numeric, numeric and bool(self.project.modelling.transforms.get(name)), True]
        return [form for form, is_ready in zip(get_args(Form), ready, strict=True) if is_ready]

    def form(self, name: str) -> Form:
        """Return the form in which a predictor enters, or "left out" if that form is not available.

        Unless the analyst chose a form, it is WOE if the predictor has bins, and otherwise its transform.
        """
        available = self.forms(name)
        preferred: list[Form] = (
            [self.project.modelling.forms[name]]
            if name in self.project.modelling.forms
            else ["WOE", "transform"]
        )
        return next((form for form in preferred if form in available), "left out")

    def effect(self, name: str, form: Form) -> Effect:
        """Return a predictor's effect in this form, made from its present bins or curve."""
        term: Term
        if form == "WOE":
            term = Woe(self._binning_without_notes(name), splits=self.splits(name))
        elif form == "dummies":
            term = (
                Dummies(self._binning_without_notes(name))
                if self._keeps_thin(name)
                else dummy_term(self._binning_without_notes(name))
            )
        else:
            term = self.chosen_curve(name) if form == "transform" else self.line(name)
        return self._make_effect(name, term)

    @cached_property
    def candidates(self) -> tuple[Effect, ...]:
        """Return the effect of each kept predictor that is not left out."""
        forms = {name: self.form(name) for name in self.work.predictors}
        return tuple(self.effect(name, form) for name, form in forms.items() if form != "left out")

    @property
    def plan(self) -> Plan:
        """Return the plan for selection, with only candidates among its forced and unguarded predictors."""
        names = {effect.name for effect in self.candidates}
        plan = self.project.modelling.plan
        forced, unguarded = (
            tuple(name for name in planned if name in names) for planned in (plan.forced, plan.unguarded)
        )
        return replace(plan, forced=forced, unguarded=unguarded)

    @property
    def dropped_as_weak(self) -> int:
        """Return how many predictors were dropped for being weak. The best of the rest look better for that."""
        bins = self.project.bins
        return sum(bins.drop_reasons.get(name, DropReason()).cause == "weak" for name in bins.dropped)

    def effects_now(self, names: Iterable[str], is_joint: bool) -> list[Effect]:
        """Return the effects of these predictors, made from their present bins and forms.

        A predictor that has been dropped, left out or merged into one bin is omitted.

        Args:
            names: the predictors.
            is_joint: whether the effects are for a joint fit, which takes every predictor as dummies.

        Raises:
            WoeError: if any of the bins that are needed are outdated.
        """
        work = self.work
        names = [
            name
            for name in names
            if name in work.predictors and self.project.modelling.forms.get(name) != "left out"
        ]
        binned = [
            name
            for name in names
            if is_joint or self.project.modelling.forms.get(name, "WOE") in ("WOE", "dummies")
        ]
        if outdated := [
            name for name in binned if name in self.project.bins.picks and name not in work.binnings
        ]:
            raise WoeError(f"the bins of {listed(outdated)} are outdated")
        forms: dict[str, Form] = {
            name: ("dummies" if name in work.binnings else "left out") if is_joint else self.form(name)
            for name in names
        }
        effects = (self.effect(name, form) for name, form in forms.items() if form != "left out")
        return [effect for effect in effects if not has_single_bin(effect.term)]

    def estimation_now(self, earlier: Estimation) -> Estimation:
        """Return the estimation with which to refit a model that was fitted with `earlier`.

        A joint fit stays one, and the penalty's strength is chosen again only if the settings have changed.
        """
        configured = (
            self.project.modelling.estimation if self.work.data.target.supports("penalties") else Estimation()
        )
        return earlier if earlier.is_joint or replace(earlier, strength=None) == configured else configured

    def terms_now(self) -> tuple[list[Effect], Estimation]:
        """Return the effects and the estimation with which the project's model would be fitted now.

        Raises:
            WoeError: if they cannot be had. Its message is a clause that says why.
        """
        run = self.project.modelling.run
        if run is None or run.basis != self.work.data.basis:
            raise WoeError("the rows, the target or the samples changed")
        estimation = run.model.estimation
        effects = self.effects_now((effect.name for effect in run.model.effects), estimation.is_joint)
        return effects, self.estimation_now(estimation)

    @cached_property
    def _followed(self) -> ModelRun | str:
        """Return the project's run, refitted if its terms or estimation have changed, or a clause on why it cannot
        be.

        The clause is empty if the project has no model.
        """
        if (run := self.project.modelling.run) is None:
            return ""
        try:
            effects, estimation = self.terms_now()
        except WoeError as error:
            return str(error)
        if (effects, estimation) == (run.model.effects, run.model.estimation):
            return run
        try:
            return replace(run, model=self.fitted(effects, estimation))
        except WoeError as error:
            return f"its terms can no longer be fitted. {str(error).removesuffix('.')}"

    @property
    def outdated(self) -> str:
        """Return a clause on why the model is outdated. It is empty if the model is current, or if there is none."""
        return self._followed if isinstance(self._followed, str) else ""

    @property
    def run(self) -> ModelRun | None:
        """Return the model's run, refitted if its terms' bins or forms have changed, or None if outdated or absent."""
        return None if isinstance(self._followed, str) else self._followed

    @cached(reads.ROWS)
    def fitted(self, effects: list[Effect], estimation: Estimation | None = None) -> Model:
        """Return the model of these effects, fitted on the present training rows."""
        return estimate_model(self.work.data.fitting, effects, estimation or Estimation())

    def contributions(self, model: Model, progress: Progress | None = None) -> Contributions:
        """Return what each term adds to a model, and what it leaves unexplained in every binned predictor."""
        return self._contributions(
            model, [self._binning_without_notes(name) for name in self.work.binnings], progress
        )

    @cached(reads.ROWS)
    def _contributions(
        self, model: Model, binnings: list[Binning], progress: Progress | None
    ) -> Contributions:
        return contributions(model, self.work.data.fitting, binnings, progress=progress)

    def steps_in_full(
        self, run: ModelRun, step: int | None = None, progress: Progress | None = None
    ) -> SelectionLog | None:
        """Return the selection with every candidate fitted, at one step or at all.

        It stays as it is if its rows are gone, or if the candidates are too many to fit them all.
        """
        if (record := run.record) is None or run.selected_on or len(record.effects) > MOST_FITTED_IN_FULL:
            return record
        return self._with_deferred_moves(record, step, progress)

    @cached(reads.ROWS)
    def _with_deferred_moves(
        self, record: SelectionLog, step: int | None, progress: Progress | None
    ) -> SelectionLog:
        return fit_deferred_moves(record, self.work.data.fitting.known, step, progress)

    def unadjusted(self, run: ModelRun, progress: Progress | None = None) -> tuple[str, ...] | None:
        """Return the terms that are selected if each is charged 1 degree of freedom.

        That selection is run when it is first asked for, unless the rows that the run was selected on are gone, or
        the candidates are too many.
        """
        if (record := run.record) is None or run.unadjusted is not None or run.selected_on:
            return run.unadjusted
        if len(record.effects) > MOST_FITTED_IN_FULL:
            return None
        return self._select_unadjusted(record, progress)

    @cached(reads.ROWS)
    def _select_unadjusted(self, record: SelectionLog, progress: Progress | None) -> tuple[str, ...]:
        known = self.work.data.fitting.known
        rival = select(Fitter(known, record.effects), known, record.plan, progress, adjusted=False)
        return tuple(effect.name for effect in rival.chosen(rival.last_step))

    def in_full(self, run: ModelRun, progress: Progress | None = None) -> ModelRun:
        """Return a run with all the fits that its selection left for later, so that it no longer needs its rows."""
        fitting, selecting = split_progress(progress)
        return replace(
            run, record=self.steps_in_full(run, None, fitting), unadjusted=self.unadjusted(run, selecting)
        )

    @cached(reads.ROWS)
    def performances(self, model: Model) -> dict[str, Performance]:
        """Return how a model performs on each sample."""
        return {name: performance(model, data.sampled) for name, data in self.work.data.samples.items()}

    def warnings(self, model: Model) -> list[str]:
        """Return a model's warnings, and one for each holdout or out-of-time sample on which it looks overfitted."""
        if not (held := self.work.data.held_samples):
            return model.warnings
        try:
            by_sample = self.performances(model)
        except WoeError as error:
            return [*model.warnings, f"The {' or '.join(held)} sample cannot be scored. {error}"]
        ginis = {name: result.figures.get("somers_d", float("nan")) for name, result in by_sample.items()}
        gaps = (
            overfitting_warning(ginis["training"], ginis[name], data.sampled.evidence.effective_totals, name)
            for name, data in held.items()
        )
        return [*model.warnings, *filter(None, gaps)]

    def side_by_side(self, models: Mapping[str, Model | list[Effect]]) -> pd.DataFrame:
        """Return a table with a row for each model, or list of effects to fit, and its figures on each sample."""
        figure_names = ("deviance", "somers_d", "model_c")

        def row(model_or_effects: Model | list[Effect]) -> dict[str, object]:
            terms = len(
                model_or_effects.estimates if isinstance(model_or_effects, Model) else model_or_effects
            )
            try:
                model = (
                    model_or_effects if isinstance(model_or_effects, Model) else self.fitted(model_or_effects)
                )
                if model.target != self.work.data.target:
                    raise WoeError("It is of another target.")
                by_sample = self.performances(model)
            except WoeError as error:
                return {"terms": terms, "note": str(error)}
            figures = {
                key if sample == "training" else f"{sample}_{key}": result.figures[key]
                for key in figure_names
                for sample, result in by_sample.items()
                if key in result.figures
            }
            return {"terms": terms, "parameters": model.parameters, **figures}

        return pd.DataFrame(map(row, models.values()), pd.Index(list(models), name="model"))
