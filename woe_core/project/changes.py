"""The differences between two projects, as a list of parts and in words.

A part is one setting, or one key of a setting that is a mapping, such as one predictor's pick (its chosen bins).
"""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from woe_core.binning.binning import Binning
from woe_core.binning.describe import hand_woe_notes
from woe_core.data.rows.holdout import RandomSplit
from woe_core.models.policy import HandPoints
from woe_core.project.model_settings import InferenceRun, KeptModel, ModelRun
from woe_core.project.predictor_settings import DropReason, Pick
from woe_core.project.project import STORED_TYPES, Project
from woe_core.project.row_settings import TableSource
from woe_core.values.parsing import number_text
from woe_core.wording import counted, listed

# A field of the project, and the key if that field is a mapping.
ProjectPart = tuple[str, str | None]

_MOST_PARTS_TO_NAME = 12
_LONGEST_VALUE = 400
_READING_OPTIONS = ("sheet", "encoding", "separator", "header_row", "footer_rows", "decimal", "day_first")


def _differ(first: object, second: object) -> bool:
    return first is not second and first != second


def changed_parts(before: Project, after: Project) -> list[ProjectPart]:
    """Return the parts in which two projects differ, each as a setting's name and a key or None."""
    parts: list[ProjectPart] = []
    for name in STORED_TYPES:
        old = before.value(name)
        new = after.value(name)
        if isinstance(new, Mapping):
            parts += [(name, key) for key in {**old, **new} if _differ(old.get(key), new.get(key))]
        elif _differ(old, new):
            parts.append((name, None))
    return parts


def _stored_value(project: Project, part: ProjectPart) -> Any:
    """Return what a project holds in one part, or None for a key that it lacks."""
    name, key = part
    setting = project.value(name)
    return setting if key is None else setting.get(key)


def value_in_force(project: Project, part: ProjectPart) -> Any:
    """Return what a project holds in one part, or the default that stands in for a key that it lacks."""
    name, key = part
    if name == "settings" and key is not None:
        return project.settings_of(key)
    value = _stored_value(project, part)
    return value or DropReason() if name == "drop_reasons" else value


def in_words(before: Project, after: Project) -> tuple[str, str]:
    """Return two texts for the audit trail: what changed between two projects, and the notes of the changed bins."""
    parts = [part for part in changed_parts(before, after) if part[0] != "results"]
    lines = [
        f"{_part_title(part)}: {'; '.join(_change_phrases(_stored_value(before, part), _stored_value(after, part)))}"
        for part in parts[:_MOST_PARTS_TO_NAME]
    ]
    if rest := parts[_MOST_PARTS_TO_NAME:]:
        lines.append(f"Also changed: {', '.join(map(_part_title, rest))}")
    picks = [
        after.bins.picks[key] for name, key in parts if name == "picks" and key and key in after.bins.picks
    ]
    noted = [pick for pick in picks if pick.binning.note]
    notes = (
        pick.marked_note if len(picks) == 1 else f"{pick.binning.predictor}: {pick.marked_note}"
        for pick in noted
    )
    return "\n".join(lines), "\n".join(notes)


def side_by_side(first: Project, second: Project) -> list[tuple[str, str, str]]:
    """List each setting in which two projects differ, as its name and its value in each of them.

    Args:
        first, second: the projects. What is filled in for a file is not compared.
    """
    rows = []
    for part in changed_parts(first, second):
        if part[0] == "results":
            continue
        for name, old, new in _differing_fields(value_in_force(first, part), value_in_force(second, part)):
            texts = _pick_texts(old, new) if part[0] == "picks" else (_as_text(old), _as_text(new))
            title = f"{_part_title(part)}: {name}".rstrip(": ")
            remark = ", with other details" if texts[0] == texts[1] else ""
            rows.append((title[0].upper() + title[1:], texts[0], texts[1] + remark))
    return rows


def _pick_texts(first: Pick | None, second: Pick | None) -> tuple[str, str]:
    """Describe two picks of one predictor. If they would read alike, the second also says what was edited."""

    def describe(pick: Pick | None) -> str:
        if pick is None:
            return "not binned"
        names = f"; named {listed(name for _, name in pick.binning.names)}" if pick.binning.names else ""
        note = f"; note: {pick.marked_note}" if pick.binning.note else ""
        return f"{_as_text(pick)} ({pick.origin}){names}{note}"

    is_small_edit = first and second and describe(first) == describe(second)
    edits = f"; {next(_describe_small_edits(first, second))}" if first and second and is_small_edit else ""
    return describe(first), describe(second) + edits


def _part_title(part: ProjectPart) -> str:
    """Return the name that the analyst sees for a part, such as "bins of age"."""
    name = {
        "picks": "bins",
        "run": "model",
        "source": "table",
        "derived": "formula",
        "models": "kept model",
        "hand_points": "points set by hand",
        "cut_off_rule": "cut-off",
        "inference": "reject inference",
        "outcomes_until": "outcomes are final until",
        "goal": "limits for best bins",
        "outcome_words": "words for the outcomes",
        "default_settings": "settings of every predictor",
        "plan": "selection",
        "dropped": "dropped predictors",
        "finding_notes": "note on the finding",
    }.get(part[0], part[0].replace("_", " "))
    return name if part[1] is None else f"{name} of {part[1]}"


def _differing_fields(old: Any, new: Any, name: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Yield the innermost fields in which two values differ, each as its name and the two values."""
    is_indivisible = isinstance(new, Pick | Binning | ModelRun | KeptModel | InferenceRun | TableSource)
    if type(old) is not type(new) or not is_dataclass(new) or is_indivisible:
        yield name, old, new
        return
    for field in fields(new):
        first, second = getattr(old, field.name), getattr(new, field.name)
        if _differ(first, second):
            yield from _differing_fields(first, second, field.name.replace("_", " "))


def _change_phrases(before: Any, after: Any) -> Iterator[str]:
    """Yield a phrase for each field in which two values differ, with its new value and any old one."""
    for name, old, new in _differing_fields(before, after):
        if isinstance(old, Pick) and isinstance(new, Pick) and _as_text(old) == _as_text(new):
            yield from _describe_small_edits(old, new)
        else:
            yield f"{name} {_as_text(new)}".lstrip() + ("" if old is None else f" (was {_as_text(old)})")


def _describe_small_edits(old: Pick, new: Pick) -> Iterator[str]:
    """Yield one phrase on the edits between two picks whose bins read alike, or "confirmed" if there are none."""
    # A pick is kept with the event's sign whatever the pages show, so the phrase says which sign its figures have.
    formula = new.binning.convention.formula(new.binning.target)
    by_hand = " ".join(hand_woe_notes(new.binning.figures, new.binning.convention))
    phrases = {
        "note": "the note",
        "names": "the names of bins",
        "neutral": "the bins with WOE 0",
        "hand_woe": f"the WOE set by hand, as {formula} ({by_hand or 'none is left'})",
        "bin_of": "the members of bins",
        "cell_counts": "the counts",
        "on_missing": f"the rule for missing, to {new.binning.on_missing}",
        "on_unseen": f"the rule for unseen, to {new.binning.on_unseen}",
    }
    edits = [
        text for name, text in phrases.items() if getattr(old.binning, name) != getattr(new.binning, name)
    ]
    yield f"changed {', '.join(edits)}" if edits else "confirmed"


def _as_text(value: Any) -> str:
    """Return a setting's value as a short text for the audit trail."""
    if isinstance(value, Pick):
        value = value.binning
    if isinstance(value, Binning):
        labels = " / ".join(value.cells.label(value.members[number]) for number in value.figures.filled)
        cut_short = labels if len(labels) <= _LONGEST_VALUE else f"{labels[:_LONGEST_VALUE]}..."
        return f"{counted(len(value.figures.filled), 'bin')}, IV {value.iv:.4f}: {cut_short}"
    if isinstance(value, KeptModel):
        value = value.run
    if isinstance(value, ModelRun):
        terms = listed((effect.name for effect in value.model.effects), 50) or "no term"
        step = f"step {value.stop} with " if value.is_as_selected else ""
        return f"{step}{terms}, deviance {value.model.deviance:.3f}"
    if isinstance(value, InferenceRun):
        return f"by the accepts' model of {listed((effect.name for effect in value.scorer.effects), 50)}"
    if isinstance(value, HandPoints):
        return f"{value.term} {value.label} at log odds {value.log_odds:.4f}, because: {value.reason}"
    if isinstance(value, TableSource):
        options = {name: getattr(value.reading, name) for name in _READING_OPTIONS}
        reading = "".join(
            f", {name.replace('_', ' ')} {option!r}" for name, option in options.items() if option is not None
        )
        return f"{value.name}, {counted(value.rows, 'row')}{reading}, fingerprint {value.fingerprint[:12]}"
    if isinstance(value, RandomSplit):
        return "over from the earlier table, so that each row keeps its side"
    if is_dataclass(value):
        stated = ((field.name, getattr(value, field.name)) for field in fields(value))
        return ", ".join(
            f"{name.replace('_', ' ')} {_as_text(field_value)}" for name, field_value in stated if field_value
        )
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_text, value))}]" if value else "none"
    return "none" if value is None else number_text(value) if isinstance(value, float) else str(value)
