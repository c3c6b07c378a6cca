"""The decisions about a predictor's transform and its form in the model.

A transform is a fractional polynomial, given by its powers. A form is how a predictor enters the model: as WOE, as
dummies, linearly, as its transform, or not at all.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.errors import WoeError
from woe_core.models.curve import LINEAR, Powers, Shift
from woe_core.progress import Progress
from woe_core.project.model_settings import Form
from woe_core.project.project import Project
from woe_core.stats.families import Slopes
from woe_core.transforms.fsp_result import Transform


def choose_shift(work: Workspace, name: str, shift: Shift) -> Project:
    """Choose how far a predictor is shifted before its powers are taken."""
    return _with_setting(work, name, "least_shift", shift == "least")


def choose_spike(work: Workspace, name: str, has_spike: bool) -> Project:
    """Choose whether a predictor's zeros are modelled apart from its curve. This is refused if no such curve can be
    made.
    """
    project = _with_setting(work, name, "spike", has_spike)
    Modelling(Workspace(project, work.cache)).curve(name, LINEAR)
    return project


def _with_setting(work: Workspace, name: str, setting: str, is_on: bool) -> Project:
    """Switch a transform setting on or off for one predictor.

    Powers that were chosen before the change would now mean another curve, so they are chosen again.
    """
    settings = work.project.modelling.transform_settings
    others = tuple(other for other in getattr(settings, setting) if other != name)
    changes: dict[str, Any] = {setting: (*others, name) if is_on else others}
    project = work.project.changed(transform_settings=replace(settings, **changes))
    if not project.modelling.transforms.get(name):
        return project
    return _with_recommended(project, {name: Modelling(Workspace(project, work.cache)).transform(name)})


def _with_recommended(project: Project, transforms: Mapping[str, Transform]) -> Project:
    powers = {name: transform.powers for name, transform in transforms.items()}
    spikes = {name: transform.spike for name, transform in transforms.items() if transform.spike}
    return project.changed(
        transforms={**project.modelling.transforms, **powers}, spikes={**project.modelling.spikes, **spikes}
    )


def choose_transform(work: Workspace, name: str, powers: Powers) -> Project:
    """Set a predictor's powers, and make the transform its form in the model. Empty powers leave the predictor out."""
    project = work.project.changed(transforms={**work.project.modelling.transforms, name: powers})
    if (modelling := Modelling(work)).has_spike(name) and powers:
        result = modelling.transform(name)
        part = result.spike if powers == result.powers else None
        project = project.changed(spikes={**project.modelling.spikes, name: part or "both"})
    return choose_form(Workspace(project, work.cache), name, "transform" if powers else "left out")


def accept_transforms(work: Workspace, progress: Progress | None = None) -> Project:
    """Take the recommended transform for each predictor that has none. One that is binned stays a WOE term."""
    recommended = Modelling(work).transforms(progress)
    undecided = (name for name in recommended if name not in work.project.modelling.transforms)
    return _with_recommended(
        work.project,
        {name: transform for name in undecided if isinstance(transform := recommended[name], Transform)},
    )


def choose_form(work: Workspace, name: str, form: Form) -> Project:
    """Choose the form in which a predictor enters the model. One that is not available to it is refused."""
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
    """Choose the splits of a multi-level target for which a predictor gets a WOE column."""
    if not splits:
        raise WoeError(f"{name!r} needs at least one WOE column. To leave it out, change its form.")
    return work.project.changed(woe_splits={**work.project.modelling.woe_splits, name: splits})


def choose_slopes(work: Workspace, name: str, slopes: Slopes) -> Project:
    """Choose whether a term's slopes are equal across the equations of a multi-level target."""
    return work.project.changed(slopes={**work.project.modelling.slopes, name: slopes})
