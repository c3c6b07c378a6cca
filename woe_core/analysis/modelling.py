"""A project's transforms and model: the candidates that its decisions give, and whether its run still stands."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import pandas as pd

from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.errors import WoeError
from woe_core.models.curve import LINEAR, Curve, Powers, Shift, line_through
from woe_core.models.fitting import fit_effects
from woe_core.models.fsp import Transform, select_function
from woe_core.models.model import Model
from woe_core.models.selector import select
from woe_core.models.steps import Plan
from woe_core.models.terms import Dummies, Effect, Slopes, Term, Woe, default_slopes, dummies_of
from woe_core.models.transforms import transforms_of
from woe_core.models.trials import Fitter
from woe_core.progress import Progress
from woe_core.project.project import Form, ModelRun, Project
from woe_core.validation.performance import Performance, overfitting_warning, performance


def without_notes(binning: Binning) -> Binning:
    """Without what is only said about the bins, so that a note does not outdate the model."""
    return replace(binning.shown_as(), note="", remarks=(), method="edited")


@dataclass(frozen=True, eq=False)
class Modelling:
    work: Workspace

    @property
    def project(self) -> Project:
        return self.work.project

    @property
    def numeric(self) -> list[str]:
        roles = self.work.training.roles
        return [name for name in self.work.predictors if name in roles and roles[name].kind == "numeric"]

    def slopes(self, name: str) -> Slopes:
        return self.project.slopes.get(name, default_slopes(self.work.target))

    def splits(self, name: str) -> tuple[int, ...]:
        """The WOE columns that enter, if not all do."""
        every = range(len(self.work.target.splits))
        chosen = tuple(split for split in self.project.woe_splits.get(name, ()) if split in every)
        return chosen if len(chosen) < len(every) else ()

    def _effect(self, name: str, term: Term) -> Effect:
        return Effect(name, term, self.slopes(name) == "unequal" and not self.work.target.is_binary)

    def _bare(self, name: str) -> Binning:
        return without_notes(self.work.binnings[name])

    def shift(self, name: str) -> Shift:
        return "least" if name in self.project.transform_settings.least_shift else "to_one"

    def _keeps_thin(self, name: str) -> bool:
        return self.project.settings_of(name).preparation.keep_thin

    def adjusted_for(self, name: str) -> tuple[Effect, ...]:
        others = (other for other in self.project.transform_settings.adjust_for if other != name)
        return tuple(
            self._effect(other, Woe(self._bare(other))) for other in others if other in self.work.binnings
        )

    def transform(self, name: str) -> Transform:
        slopes = self.slopes(name)
        adjusted = self.adjusted_for(name)
        shift = self.shift(name)
        keep_thin = self._keeps_thin(name)
        found = self.work.of_rows(
            ("fsp", name, slopes, adjusted, shift, keep_thin),
            lambda: select_function(
                self.work.fitting, name, 0.05, slopes, adjusted, shift=shift, keep_thin=keep_thin
            ),
        )
        return replace(found, alpha=self.project.transform_settings.alpha)

    def transforms(
        self, progress: Progress | None = None, names: list[str] | None = None
    ) -> dict[str, Transform | str]:
        return transforms_of(self.numeric if names is None else names, self.transform, progress)

    def curve(self, name: str, powers: Powers) -> Curve:
        options = self.shift(name), self._keeps_thin(name)
        line = self.work.of_rows(
            ("line", name, options), lambda: line_through(self.work.fitting, name, *options)[0]
        )
        return line.with_powers(powers)

    @property
    def curves(self) -> list[Curve]:
        """The chosen transforms, on the present rows."""
        return [
            self.curve(name, powers) for name in self.numeric if (powers := self.project.transforms.get(name))
        ]

    def forms(self, name: str) -> list[Form]:
        """Those that the earlier pages have prepared."""
        binned = name in self.work.binnings
        numeric = name in self.numeric
        ready = [binned, binned, numeric, numeric and bool(self.project.transforms.get(name)), True]
        return [form for form, is_ready in zip(get_args(Form), ready, strict=True) if is_ready]

    def form(self, name: str) -> Form:
        ready = self.forms(name)
        wanted: list[Form] = (
            [self.project.forms[name]] if name in self.project.forms else ["WOE", "transform"]
        )
        return next((form for form in wanted if form in ready), "left out")

    @cached_property
    def candidates(self) -> tuple[Effect, ...]:
        def term(name: str, form: Form) -> Term:
            if form == "WOE":
                return Woe(self._bare(name), splits=self.splits(name))
            if form == "dummies":
                return Dummies(self._bare(name)) if self._keeps_thin(name) else dummies_of(self._bare(name))
            return self.curve(name, LINEAR if form == "linear" else self.project.transforms[name])

        forms = {name: self.form(name) for name in self.work.predictors}
        return tuple(
            self._effect(name, term(name, form)) for name, form in forms.items() if form != "left out"
        )

    @property
    def plan(self) -> Plan:
        names = {effect.name for effect in self.candidates}
        plan = self.project.plan
        forced, unguarded = (
            tuple(name for name in own if name in names) for own in (plan.forced, plan.unguarded)
        )
        return replace(plan, forced=forced, unguarded=unguarded)

    @cached_property
    def outdated(self) -> str:
        """Why the last run no longer stands; empty if it does, or if there is none."""
        if (run := self.project.run) is None:
            return ""
        if run.basis != self.work.basis:
            return "the rows, the target or the samples changed"
        then, now = (
            {effect.name: effect for effect in effects} for effects in (run.record.effects, self.candidates)
        )
        if changed := [name for name in then | now if then.get(name) != now.get(name)]:
            return f"these candidates changed: {', '.join(changed)}"
        return "" if run.record.plan == self.plan else "the settings of the selection changed"

    @property
    def run(self) -> ModelRun | None:
        """The last run, if it is current."""
        return None if self.outdated else self.project.run

    def fitted(self, effects: list[Effect]) -> Model:
        return self.work.of_rows(
            ("model", *effects), lambda: fit_effects(self.work.fitting, effects, smooth_any_bin=True)
        )

    def performances(self, model: Model) -> dict[str, Performance]:
        def measure() -> dict[str, Performance]:
            return {name: performance(model, data.sampled) for name, data in self.work.samples.items()}

        return self.work.of_rows(("performance", model), measure)

    def warnings(self, model: Model) -> list[str]:
        """The model's own, and a gap between training and each other sample."""
        if not (held := self.work.held_samples):
            return model.warnings
        try:
            found = self.performances(model)
        except WoeError as error:
            return [*model.warnings, f"The {' or '.join(held)} sample cannot be scored. {error}"]
        gaps = (
            overfitting_warning(found["training"], found[name], data.sampled.evidence.effective_totals, name)
            for name, data in held.items()
        )
        return [*model.warnings, *filter(None, gaps)]

    def side_by_side(self, models: Mapping[str, list[Effect]]) -> pd.DataFrame:
        """A row for each model, with its figures on each sample."""
        shown = ("deviance", "somers_d", "model_c")

        def row(effects: list[Effect]) -> dict[str, object]:
            try:
                model = self.fitted(effects)
                found = self.performances(model)
            except WoeError as error:
                return {"terms": len(effects), "note": str(error)}
            figures = {
                key if sample == "training" else f"{sample}_{key}": result.figures[key]
                for key in shown
                for sample, result in found.items()
                if key in result.figures
            }
            return {"terms": len(effects), "parameters": model.parameters, **figures}

        return pd.DataFrame(map(row, models.values()), pd.Index(list(models), name="model"))


def run_selection(work: Workspace, progress: Progress | None = None) -> Project:
    modelling = Modelling(work)
    if not modelling.candidates:
        raise WoeError("There are no candidates. Bin a predictor, or give one a form.")
    fitter = Fitter(work.fitting, modelling.candidates)
    record = select(fitter, work.fitting, modelling.plan, progress)
    rival = select(fitter, work.fitting, modelling.plan, progress, adjusted=False)
    unadjusted = tuple(effect.name for effect in rival.chosen(rival.last_step))
    model = modelling.fitted(record.chosen(record.last_step))
    return replace(work.project, run=ModelRun(work.basis, record, unadjusted, record.last_step, model))


def overrule_guard(work: Workspace, name: str, progress: Progress | None = None) -> Project:
    """Let a term pass the guard, and select again."""
    plan = replace(work.project.plan, unguarded=tuple(dict.fromkeys((*work.project.plan.unguarded, name))))
    return run_selection(Workspace(replace(work.project, plan=plan), work.cache), progress)


def choose_shift(work: Workspace, name: str, shift: Shift) -> Project:
    """Powers that were chosen under the other shift would mean another curve, so they are chosen again."""
    project = work.project
    settings = work.project.transform_settings
    others = tuple(other for other in settings.least_shift if other != name)
    settings = replace(settings, least_shift=(*others, name) if shift == "least" else others)
    project = replace(project, transform_settings=settings)
    if not project.transforms.get(name):
        return project
    powers = Modelling(Workspace(project, work.cache)).transform(name).powers
    return replace(project, transforms={**project.transforms, name: powers})


def stop_at(work: Workspace, step: int) -> Project:
    modelling = Modelling(work)
    if (run := modelling.run) is None:
        raise WoeError("The model is outdated. Run the selection again.")
    return replace(work.project, run=replace(run, stop=step, model=modelling.fitted(run.record.chosen(step))))


def choose_transform(work: Workspace, name: str, powers: Powers) -> Project:
    """The transform also becomes the predictor's form in the model. No powers leave it out."""
    project = replace(work.project, transforms={**work.project.transforms, name: powers})
    return choose_form(Workspace(project, work.cache), name, "transform" if powers else "left out")


def accept_transforms(work: Workspace) -> Project:
    """For each predictor without a transform. One that is binned stays a WOE term."""
    found = Modelling(work).transforms()
    recommended = {name: result.powers for name, result in found.items() if isinstance(result, Transform)}
    return replace(work.project, transforms=recommended | dict(work.project.transforms))


def choose_form(work: Workspace, name: str, form: Form) -> Project:
    modelling = Modelling(work)
    if form not in modelling.forms(name):
        not_ready = "Choose its transform first." if name in modelling.numeric else "It is not numeric."
        raise WoeError(
            f"{name!r} cannot enter as {form}. {'Bin it first.' if form in ('WOE', 'dummies') else not_ready}"
        )
    if form in ("linear", "transform"):
        modelling.curve(name, LINEAR)
    return replace(work.project, forms={**work.project.forms, name: form})


def choose_splits(work: Workspace, name: str, splits: tuple[int, ...]) -> Project:
    if not splits:
        raise WoeError(f"{name!r} needs at least one WOE column. To leave it out, change its form.")
    return replace(work.project, woe_splits={**work.project.woe_splits, name: splits})


def choose_slopes(work: Workspace, name: str, slopes: Slopes) -> Project:
    return replace(work.project, slopes={**work.project.slopes, name: slopes})
