"""The check of whether a decision clashes with one that was made in another tab, and that the analyst has not seen.

A setting is named by its path, such as ("scaling", "pdo") or ("picks", "age", "bins"). Two decisions clash if they
change the same setting, or if the later one only has its meaning under a setting that the earlier one changed.
"""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from woe_core.binning.binning import Binning
from woe_core.models.policy import HandPoints
from woe_core.project import reads
from woe_core.project.changes import changed_parts, value_in_force
from woe_core.project.model_settings import InferenceRun, KeptModel, ModelRun
from woe_core.project.predictor_settings import Pick
from woe_core.project.project import Project
from woe_core.project.row_settings import Exclusion, TableSource

Setting = tuple[Hashable, ...]

# Each of these is decided on as a whole, so its fields do not count as separate settings.
_INDIVISIBLE = (Binning, HandPoints, InferenceRun, KeptModel, ModelRun, TableSource)
_SCALE_SETTINGS: list[Setting] = [
    ("scaling", name)
    for name in ("points", "odds", "pdo", "decimals", "score_range", "higher", "spread_base", "long_run_rate")
]
# These are stated in points, and move by themselves when the scale does.
_FOLLOWS_SCALE: list[Setting] = [("cut_off_rule", "score"), ("cut_off_rule", "referral")]


def changed_settings(before: Project, after: Project) -> set[Setting]:
    """Return the settings in which two projects differ.

    Args:
        before, after: the project before a decision, and after it.
    """
    settings: set[Setting] = set()
    for name, key in changed_parts(before, after):
        old, new = (value_in_force(project, (name, key)) for project in (before, after))
        settings.update(_differing_settings((name,) if key is None else (name, key), old, new))
    return settings


def clashes(before: Project, after: Project, unseen: set[Setting]) -> bool:
    """Return whether a decision would undo, or would rest on, settings that changed without the analyst knowing.

    Args:
        before, after: the project before the decision, and after it.
        unseen: the settings that another tab changed.
    """
    decided = changed_settings(before, after)
    if any(_overlap(setting, scale) for setting in decided for scale in _SCALE_SETTINGS):
        decided -= set(_FOLLOWS_SCALE)
    relied_on = decided | {premise for setting in decided for premise in _premises(setting, after)}
    return any(_overlap(setting, other) for setting in relied_on for other in unseen)


def _overlap(first: Setting, second: Setting) -> bool:
    """Return whether the two are one setting, or one is a part of the other."""
    return first[: len(second)] == second[: len(first)]


def _premises(setting: Setting, project: Project) -> list[Setting]:
    """List what the analyst was looking at when deciding on a setting."""
    match setting:
        case ("picks", str(name), "bins") if (
            name in project.bins.picks and not project.bins.picks[name].draft
        ):
            for_all = [(setting,) for setting in (*reads.settling_all_rows(project), *reads.PATH.settings)]
            return [
                *for_all,
                *((setting, name) for setting in (*reads.PER_COLUMN, *reads.PATH.per_predictor)),
            ]
        case ("population_rate",):
            return [("target",)]
        case ("hand_points", *_) | ("cut_off_rule", "score" | "referral"):
            return _SCALE_SETTINGS
    return []


def _differing_settings(path: Setting, old: Any, new: Any) -> Iterator[Setting]:
    """Yield the path of each innermost setting under `path` in which two values differ."""
    if old is new or old == new:
        return
    if isinstance(old, Pick) or isinstance(new, Pick):
        old, new = _bins_and_note(old), _bins_and_note(new)
    elif isinstance(old, ModelRun) and isinstance(new, ModelRun) and _is_same_selection(old, new):
        old, new = (dict.fromkeys((effect.name for effect in run.model.effects), True) for run in (old, new))
    elif type(old) is type(new) and is_dataclass(new) and not isinstance(new, _INDIVISIBLE):
        old, new = (
            {field.name: getattr(value, field.name) for field in fields(value)} for value in (old, new)
        )
    elif isinstance(old, tuple) and isinstance(new, tuple) and set(old) != set(new):
        old, new = _members_by_name(old), _members_by_name(new)
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        yield path
        return
    for key in {**old, **new}:
        yield from _differing_settings((*path, key), old.get(key), new.get(key))


def _bins_and_note(pick: Pick | None) -> dict[str, object]:
    """Split a pick (a predictor's chosen bins) into its bins and its note, so that these count as two settings."""
    if pick is None:
        return {"note": ""}
    return {"bins": [replace(pick.binning, note=""), pick.draft], "note": pick.binning.note}


def _is_same_selection(first: ModelRun, second: ModelRun) -> bool:
    """Return whether two models differ only in the terms that were ticked in or out."""
    return (first.basis, first.stop, first.record, first.model.estimation.is_joint) == (
        second.basis,
        second.stop,
        second.record,
        second.model.estimation.is_joint,
    )


def _members_by_name(items: tuple[Any, ...]) -> dict[Hashable, object]:
    """Return a tuple's members by name, so that each is a separate setting.

    A member without a name, such as a number in a pair of limits, is known by its position.
    """

    def name(place: int, item: Any) -> Hashable:
        if isinstance(item, HandPoints):
            return item.term, item.cells
        if isinstance(item, Exclusion):
            return item.reason
        return item if isinstance(item, str) else place

    return {name(place, item): item for place, item in enumerate(items)}
