"""The analyst's hand work on bins: what a decision took away of it, and putting that back.

Hand work is bins that were edited or named, and a note. A decision may replace it, remove it, or leave it outdated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from woe_core.analysis import decisions
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.errors import WoeError
from woe_core.project.predictor_settings import Pick
from woe_core.project.project import Project
from woe_core.wording import listed

Fate = Literal["bins replaced", "note replaced", "outdated", "removed"]

_SENTENCES: dict[Fate, str] = {
    "bins replaced": "Your hand-made bins of {} were replaced.",
    "note replaced": "Your note on {} was replaced.",
    "outdated": "The bins of {}, which you edited or wrote a note on, are outdated.",
    "removed": "The bins of {}, which you edited or wrote a note on, were removed.",
}
_MOST_NAMED = 3


@dataclass(frozen=True)
class Loss:
    """A loss is what became of one predictor's hand work. `earlier` is the project that still had it."""

    fate: Fate
    earlier: Project


def lost_hand_work(before: Workspace, after: Workspace, *, is_edit: bool = False) -> dict[str, Loss]:
    """Return the hand work that a decision took away, by predictor.

    Args:
        before, after: the project before the decision, and after it.
        is_edit: whether the decision is itself hand work on the bins or the note that were on screen.
    """
    worked_on = {
        name: pick for name, pick in before.project.picks.items() if pick.is_hand_made or pick.binning.note
    }
    if not (worked_on and _has_bins(before) and _has_bins(after)):
        return {}
    fates = {name: _fate(before, after, pick, is_edit) for name, pick in worked_on.items()}
    return {name: Loss(fate, before.project) for name, fate in fates.items() if fate}


def _has_bins(work: Workspace) -> bool:
    return work.project.target is not None and work.has_rows


def _is_predictor(work: Workspace, pick: Pick) -> bool:
    return set(pick.binning.cells.columns) <= set(work.training.predictors)


def _stands(work: Workspace, pick: Pick) -> bool:
    return _is_predictor(work, pick) and work.pick_status(pick.binning.predictor).binning is not None


def _grouping(binning: Binning) -> tuple[object, ...]:
    """Return all about the bins that the analyst can set by hand, but for the note."""
    return (
        binning.cells,
        binning.bin_of,
        binning.names,
        binning.on_missing,
        binning.on_unseen,
        binning.neutral,
    )


def _fate(before: Workspace, after: Workspace, pick: Pick, is_edit: bool) -> Fate | None:
    name = pick.binning.predictor
    if (later := after.project.picks.get(name)) is None:
        return "removed"
    if later == pick:
        # A column that is set aside or dropped keeps its bins for when it comes back.
        is_in_use = _is_predictor(after, pick) and name not in after.project.dropped
        return "outdated" if is_in_use and not _stands(after, pick) and _stands(before, pick) else None
    # While bins are outdated, the suggestion is on screen, and an edit starts from that.
    if is_edit and _stands(before, pick):
        return None
    if pick.is_hand_made and not _is_same_work(after, pick.binning, later.binning):
        return "bins replaced"
    return "note replaced" if pick.binning.note not in ("", later.binning.note) and not is_edit else None


def _is_same_work(work: Workspace, earlier: Binning, later: Binning) -> bool:
    """Return whether the later bins are the earlier ones, perhaps counted again on other rows."""
    if _grouping(earlier) == _grouping(later):
        return True
    try:
        return _grouping(earlier.recount(work.training)) == _grouping(later)
    except WoeError:
        return False


def is_still_lost(work: Workspace, name: str, loss: Loss) -> bool:
    """Return whether hand work has not come back since, as it does through Undo.

    Args:
        work: the project as it is now.
        name: the predictor.
        loss: what became of its hand work.
    """
    if not _has_bins(work):
        return False
    pick = loss.earlier.picks[name]
    if (present := work.project.picks.get(name)) is None:
        return True
    if not _is_predictor(work, present):
        return False
    if loss.fate == "outdated":
        return present == pick and not _stands(work, present)
    if loss.fate == "note replaced":
        return present.binning.note != pick.binning.note
    return not _is_same_work(work, pick.binning, present.binning)


def describe_losses(losses: Mapping[str, Loss]) -> str:
    """Return a sentence for each way in which hand work was lost.

    Args:
        losses: by predictor.
    """
    names_by_fate = {
        fate: [name for name, loss in losses.items() if loss.fate == fate] for fate in _SENTENCES
    }
    return " ".join(
        _SENTENCES[fate].format(listed(names, _MOST_NAMED)) for fate, names in names_by_fate.items() if names
    )


def restore_hand_work(work: Workspace, losses: Mapping[str, Loss]) -> Project:
    """Put hand work back, counted on the present rows. The rest of the decision that took it away stays.

    Args:
        work: the project as it is now.
        losses: by predictor.
    """
    # An interaction needs its columns, so it comes after any that were removed with it.
    for name, loss in sorted(losses.items(), key=lambda item: item[0] in item[1].earlier.interactions):
        work = Workspace(_restored(work, name, loss), work.cache)
    return work.project


def _restored(work: Workspace, name: str, loss: Loss) -> Project:
    pick = loss.earlier.picks[name]
    if loss.fate == "note replaced":
        return decisions.write_note(work, pick.binning, pick.binning.note)
    if loss.fate == "removed":
        work = Workspace(_with_predictor_of(loss.earlier, name, work.project), work.cache)
    project = decisions.bring_back(work, pick)
    later = Workspace(project, work.cache)
    note = pick.binning.note
    # Bins that came with a note of their own, as from a mapping, replaced both.
    is_note_replaced = note and decisions.note_on(project, name) != note and loss.fate != "outdated"
    return decisions.write_note(later, project.picks[name].binning, note) if is_note_replaced else project


def _with_predictor_of(earlier: Project, name: str, project: Project) -> Project:
    """Return the project with a derived column or an interaction that the earlier one had, and its settings."""
    names = {name, *earlier.picks[name].binning.cells.columns}
    gone = {column for column in names if column in earlier.derived and column not in project.derived} | {
        name
    }
    parts: dict[str, Any] = {
        part: {
            **getattr(project, part),
            **{key: value for key, value in getattr(earlier, part).items() if key in gone},
        }
        for part in ("derived", "roles", "settings", "interactions")
    }
    return replace(project, **parts)
