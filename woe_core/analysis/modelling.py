"""A project's transforms and model: its candidates, and its terms fitted on the present bins."""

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
from woe_core.models.terms import (
    Dummies,
    Effect,
    Slopes,
    Term,
    Woe,
    default_slopes,
    dummy_term,
    has_single_bin,
)
from woe_core.progress import Progress
from woe_core.project import reads
from woe_core.project.model_settings import Form, ModelRun
from woe_core.project.project import Project
from woe_core.selection.selector import fit_deferred_moves, select
from woe_core.selection.steps import Plan, SelectionLog
from woe_core.selection.trials import Fitter
from woe_core.transforms.comparing import select_transforms
from woe_core.transforms.fsp import select_function
from woe_core.transforms.fsp_result import Transform
from woe_core.transforms.mfp import Cycles, run_cycles
from woe_core.validation.contributions import Contributions, contributions
from woe_core.validation.performance import Performance, overfitting_warning, performance
from woe_core.wording import listed


def without_notes(binning: Binning) -> Binning:
    """Without what is only said about the bins, so that a note does not outdate the model."""
    return replace(binning.shown_as(), note="", remarks=(), method="edited")


@dataclass(frozen=True, eq=False)
class Modelling:
    work: Workspace

    @property
    def project(self) -> Project:
        return self.work.project

    @cached_property
    def numeric(self) -> list[str]:
        roles = self.work.training.roles
        return [name for name in self.work.predictors if name in roles and roles[name].kind == "numeric"]

    @property
    def is_joint(self) -> bool:
        """This is whether the model of the present rows is a joint fit, which takes every term as its bins."""
        run = self.project.modelling.run
        return bool(run and run.model.estimation.is_joint and run.basis == self.work.basis)

    def slopes(self, name: str) -> Slopes:
        return self.project.modelling.slopes.get(name, default_slopes(self.work.target))

    def splits(self, name: str) -> tuple[int, ...]:
        """The WOE columns that enter, if not all do."""
        every = range(len(self.work.target.splits))
        chosen = tuple(split for split in self.project.modelling.woe_splits.get(name, ()) if split in every)
        return chosen if len(chosen) < len(every) else ()

    def _effect(self, name: str, term: Term) -> Effect:
        return Effect(name, term, self.slopes(name) == "unequal" and not self.work.target.is_binary)

    def _bare(self, name: str) -> Binning:
        return without_notes(self.work.binnings[name])

    def shift(self, name: str) -> Shift:
        return "least" if name in self.project.modelling.transform_settings.least_shift else "to_one"

    def _keeps_thin(self, name: str) -> bool:
        return self.project.settings_of(name).preparation.keep_thin

    def has_spike(self, name: str) -> bool:
        return name in self.project.modelling.transform_settings.spike

    def _fixed(self, besides: str = "") -> tuple[Effect, ...]:
        others = (other for other in self.project.modelling.transform_settings.adjust_for if other != besides)
        return tuple(
            self._effect(other, Woe(self._bare(other))) for other in others if other in self.work.binnings
        )

    def adjusted_for(self, name: str) -> tuple[Effect, ...]:
        cycles = self.cycles()
        return tuple(own for own in cycles.effects if own.name != name) if cycles else self._fixed(name)

    def _options(self, name: str) -> dict[str, Any]:
        return {"shift": self.shift(name), "keep_thin": self._keeps_thin(name), "spike": self.has_spike(name)}

    def _select(self, name: str, adjusted: Sequence[Effect]) -> Transform:
        """Return a predictor's function selection, adjusted for these effects, at the project's alpha."""
        selection = self._fit_all_powers(name, self.slopes(name), tuple(adjusted), self._options(name))
        return self._judge_at_alpha(selection, self.project.modelling.transform_settings.alpha)

    @cached(reads.ROWS)
    def _fit_all_powers(
        self, name: str, slopes: Slopes, adjusted: tuple[Effect, ...], options: dict[str, Any]
    ) -> Transform:
        return select_function(self.work.fitting, name, 0.05, slopes, adjusted, **options)

    # A `Transform` is equal only to itself. Caching it lets it be the argument of further cached results.
    @cached(reads.ROWS)
    def _judge_at_alpha(self, selection: Transform, alpha: float) -> Transform:
        return replace(selection, alpha=alpha)

    def cycles(self, progress: Progress | None = None) -> Cycles | None:
        """Return the transforms of all numeric predictors together, or None if they are chosen one at a time."""
        if not self.project.modelling.transform_settings.together:
            return None
        fixed = self._fixed()
        names = [name for name in self.numeric if name not in {effect.name for effect in fixed}]
        return self._run_cycles(names, fixed, progress)

    @cached(reads.CYCLES)
    def _run_cycles(self, names: list[str], fixed: tuple[Effect, ...], progress: Progress | None) -> Cycles:
        alone = select_transforms(names, lambda name: self._select(name, ()))
        lines = [
            self._effect(name, result.line) for name, result in alone.items() if not isinstance(result, str)
        ]
        return run_cycles(self.work.fitting, lines, fixed, self._select, progress=progress)

    def transform(self, name: str) -> Transform:
        cycles = self.cycles()
        return (
            cycles.transforms[name]
            if cycles and name in cycles.transforms
            else self._select(name, self._fixed(name))
        )

    def transforms(
        self, progress: Progress | None = None, names: list[str] | None = None
    ) -> dict[str, Transform | str]:
        if names != []:
            self.cycles(progress)
        return select_transforms(self.numeric if names is None else names, self.transform, progress)

    def curve(self, name: str, powers: Powers) -> Curve:
        """Return a predictor's curve with these powers, under its present shift and spike."""
        return self._linear_term(name, self._options(name)).with_powers(powers)

    @cached(reads.ROWS)
    def _linear_term(self, name: str, options: dict[str, Any]) -> Curve:
        return linear_term(self.work.fitting, name, **options)[0]

    def line(self, name: str) -> Curve:
        return replace(
            self.curve(name, LINEAR), held=name not in self.project.modelling.transform_settings.extrapolated
        )

    def chosen_curve(self, name: str) -> Curve:
        curve = self.curve(name, self.project.modelling.transforms[name])
        return (
            curve.with_spike_part(self.project.modelling.spikes.get(name, "both")) if curve.spike else curve
        )

    @property
    def curves(self) -> list[Curve]:
        """The chosen transforms, on the present rows."""
        return [
            self.chosen_curve(name) for name in self.numeric if self.project.modelling.transforms.get(name)
        ]

    def forms(self, name: str) -> list[Form]:
        """Those that the earlier pages have prepared."""
        binned = name in self.work.binnings
        role = self.work.training.roles.get(name)
        numeric = role is not None and role.kind == "numeric" and name not in self.project.bins.dropped
        ready = [binned, binned, numeric, numeric and bool(self.project.modelling.transforms.get(name)), True]
        return [form for form, is_ready in zip(get_args(Form), ready, strict=True) if is_ready]

    def form(self, name: str) -> Form:
        ready = self.forms(name)
        wanted: list[Form] = (
            [self.project.modelling.forms[name]]
            if name in self.project.modelling.forms
            else ["WOE", "transform"]
        )
        return next((form for form in wanted if form in ready), "left out")

    def effect(self, name: str, form: Form) -> Effect:
        term: Term
        if form == "WOE":
            term = Woe(self._bare(name), splits=self.splits(name))
        elif form == "dummies":
            term = Dummies(self._bare(name)) if self._keeps_thin(name) else dummy_term(self._bare(name))
        else:
            term = self.chosen_curve(name) if form == "transform" else self.line(name)
        return self._effect(name, term)

    @cached_property
    def candidates(self) -> tuple[Effect, ...]:
        forms = {name: self.form(name) for name in self.work.predictors}
        return tuple(self.effect(name, form) for name, form in forms.items() if form != "left out")

    @property
    def plan(self) -> Plan:
        names = {effect.name for effect in self.candidates}
        plan = self.project.modelling.plan
        forced, unguarded = (
            tuple(name for name in own if name in names) for own in (plan.forced, plan.unguarded)
        )
        return replace(plan, forced=forced, unguarded=unguarded)

    def effects_now(self, names: Iterable[str], is_joint: bool) -> list[Effect]:
        """These terms as they are now. One that has been dropped, left out or merged into one bin is gone."""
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
        """A joint fit stays one, and a strength is chosen again only if the settings have changed."""
        wanted = self.project.modelling.estimation if self.work.target.is_binary else Estimation()
        return earlier if earlier.is_joint or replace(earlier, strength=None) == wanted else wanted

    def terms_now(self) -> tuple[list[Effect], Estimation]:
        """Those of the project's model. The refusal is a clause on why they cannot be had."""
        run = self.project.modelling.run
        if run is None or run.basis != self.work.basis:
            raise WoeError("the rows, the target or the samples changed")
        estimation = run.model.estimation
        effects = self.effects_now((effect.name for effect in run.model.effects), estimation.is_joint)
        return effects, self.estimation_now(estimation)

    @cached_property
    def _followed(self) -> ModelRun | str:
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
        """Why the model does not stand; empty if it does, or if there is none."""
        return self._followed if isinstance(self._followed, str) else ""

    @property
    def run(self) -> ModelRun | None:
        """The model, fitted again if its terms' bins or forms have changed. None if it does not stand."""
        return None if isinstance(self._followed, str) else self._followed

    @cached(reads.ROWS)
    def fitted(self, effects: list[Effect], estimation: Estimation | None = None) -> Model:
        """Return the model of these effects, fitted on the present training rows."""
        return estimate_model(self.work.fitting, effects, estimation or Estimation())

    def contributions(self, model: Model) -> Contributions:
        """Return what each term adds to a model, and what it leaves unexplained in every binned predictor."""
        return self._contributions(model, [self._bare(name) for name in self.work.binnings])

    @cached(reads.ROWS)
    def _contributions(self, model: Model, binnings: list[Binning]) -> Contributions:
        return contributions(model, self.work.fitting, binnings)

    def steps_in_full(self, run: ModelRun, step: int | None = None) -> SelectionLog | None:
        """Return the selection with every candidate fitted, at one step or at all, unless its rows are gone."""
        if (record := run.record) is None or run.selected_on:
            return record
        return self._with_deferred_moves(record, step)

    @cached(reads.ROWS)
    def _with_deferred_moves(self, record: SelectionLog, step: int | None) -> SelectionLog:
        return fit_deferred_moves(record, self.work.fitting.known, step)

    def unadjusted(self, run: ModelRun) -> tuple[str, ...] | None:
        """Return the terms that charging 1 d.f. selects. That is run when first looked at, unless its rows are gone."""
        if (record := run.record) is None or run.unadjusted is not None or run.selected_on:
            return run.unadjusted
        return self._select_unadjusted(record)

    @cached(reads.ROWS)
    def _select_unadjusted(self, record: SelectionLog) -> tuple[str, ...]:
        known = self.work.fitting.known
        rival = select(Fitter(known, record.effects), known, record.plan, adjusted=False)
        return tuple(effect.name for effect in rival.chosen(rival.last_step))

    def in_full(self, run: ModelRun) -> ModelRun:
        """With all that the selection left for later, so that it needs its rows no more."""
        return replace(run, record=self.steps_in_full(run), unadjusted=self.unadjusted(run))

    @cached(reads.ROWS)
    def performances(self, model: Model) -> dict[str, Performance]:
        """Return how a model performs on each sample."""
        return {name: performance(model, data.sampled) for name, data in self.work.samples.items()}

    def warnings(self, model: Model) -> list[str]:
        """The model's own, and a gap between training and each other sample."""
        if not (held := self.work.held_samples):
            return model.warnings
        try:
            found = self.performances(model)
        except WoeError as error:
            return [*model.warnings, f"The {' or '.join(held)} sample cannot be scored. {error}"]
        ginis = {name: own.figures.get("somers_d", float("nan")) for name, own in found.items()}
        gaps = (
            overfitting_warning(ginis["training"], ginis[name], data.sampled.evidence.effective_totals, name)
            for name, data in held.items()
        )
        return [*model.warnings, *filter(None, gaps)]

    def side_by_side(self, models: Mapping[str, Model | list[Effect]]) -> pd.DataFrame:
        """A row for each model, or list of terms to fit, with its figures on each sample."""
        shown = ("deviance", "somers_d", "model_c")

        def row(given: Model | list[Effect]) -> dict[str, object]:
            terms = len(given.estimates if isinstance(given, Model) else given)
            try:
                model = given if isinstance(given, Model) else self.fitted(given)
                if model.target != self.work.target:
                    raise WoeError("It is of another target.")
                found = self.performances(model)
            except WoeError as error:
                return {"terms": terms, "note": str(error)}
            figures = {
                key if sample == "training" else f"{sample}_{key}": result.figures[key]
                for key in shown
                for sample, result in found.items()
                if key in result.figures
            }
            return {"terms": terms, "parameters": model.parameters, **figures}

        return pd.DataFrame(map(row, models.values()), pd.Index(list(models), name="model"))
