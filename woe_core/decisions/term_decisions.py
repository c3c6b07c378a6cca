"""The decisions about a predictor's transform and its form in the model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.errors import WoeError
from woe_core.models.curve import LINEAR, Powers, Shift
from woe_core.models.terms import Slopes
from woe_core.project.model_settings import Form
from woe_core.project.project import Project
from woe_core.transforms.fsp_result import Transform


def choose_shift(work: Workspace, name: str, shift: Shift) -> Project:
    return _with_setting(work, name, "least_shift", shift == "least")


def choose_spike(work: Workspace, name: str, has_spike: bool) -> Project:
    project = _with_setting(work, name, "spike", has_spike)
    Modelling(Workspace(project, work.cache)).curve(name, LINEAR)
    return project


def _with_setting(work: Workspace, name: str, setting: str, is_on: bool) -> Project:
    """Powers that were chosen without it would mean another curve, so they are chosen again."""
    settings = work.project.modelling.transform_settings
    others = tuple(other for other in getattr(settings, setting) if other != name)
    changes: dict[str, Any] = {setting: (*others, name) if is_on else others}
    project = work.project.changed(transform_settings=replace(settings, **changes))
    if not project.modelling.transforms.get(name):
        return project
    return _with_recommended(project, {name: Modelling(Workspace(project, work.cache)).transform(name)})


def _with_recommended(project: Project, found: Mapping[str, Transform]) -> Project:
    powers = {name: own.powers for name, own in found.items()}
    spikes = {name: own.spike for name, own in found.items() if own.spike}
    return project.changed(
        transforms={**project.modelling.transforms, **powers}, spikes={**project.modelling.spikes, **spikes}
    )


def choose_transform(work: Workspace, name: str, powers: Powers) -> Project:
    """The transform also becomes the predictor's form in the model. No powers leave it out."""
    project = work.project.changed(transforms={**work.project.modelling.transforms, name: powers})
    if (modelling := Modelling(work)).has_spike(name) and powers:
        result = modelling.transform(name)
        part = result.spike if powers == result.powers else None
        project = project.changed(spikes={**project.modelling.spikes, name: part or "both"})
    return choose_form(Workspace(project, work.cache), name, "transform" if powers else "left out")


def accept_transforms(work: Workspace) -> Project:
    """For each predictor without a transform. One that is binned stays a WOE term."""
    found = Modelling(work).transforms()
    undecided = (name for name in found if name not in work.project.modelling.transforms)
    return _with_recommended(
        work.project, {name: own for name in undecided if isinstance(own := found[name], Transform)}
    )


def choose_form(work: Workspace, name: str, form: Form) -> Project:
    modelling = Modelling(work)
    if form not in modelling.forms(name):
        not_ready = "Choose its transform first." if name in modelling.numeric else "It is not numeric."
        raise WoeError(
            f"{name!r} cannot enter as {form}. {'Bin it first.' if form in ('WOE', 'dummies') else not_ready}"
        )
    if form in ("linear", "transform"):
        modelling.curve(name, LINEAR)
    return work.project.changed(forms={**work.project.modelling.forms, name: form})


def choose_splits(work: Workspace, name: str, splits: tuple[int, ...]) -> Project:
    if not splits:
        raise WoeError(f"{name!r} needs at least one WOE column. To leave it out, change its form.")
    return work.project.changed(woe_splits={**work.project.modelling.woe_splits, name: splits})


def choose_slopes(work: Workspace, name: str, slopes: Slopes) -> Project:
    return work.project.changed(slopes={**work.project.modelling.slopes, name: slopes})
