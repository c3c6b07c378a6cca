"""The analyst's hand work on bins: what a decision took away of it, and putting that back.

Hand work is bins that were edited or named, a note, and points that were set for a bin.
A decision may replace it, remove it, or leave it outdated.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.decisions import bin_decisions
from woe_core.errors import WoeError
from woe_core.models.model_points import place_hand_points
from woe_core.project.predictor_settings import Pick
from woe_core.project.project import Project
from woe_core.wording import listed

Fate = Literal[
    "bins replaced",
    "note replaced",
    "outdated",
    "removed",
    "marks removed",
    "lender removed",
    "points lapsed",
]

_SENTENCES: dict[Fate, str] = {
    "bins replaced": "Your hand-made bins of {} were replaced.",
    "note replaced": "Your note on {} was replaced.",
    "outdated": "The bins of {}, which you edited or wrote a note on, are outdated.",
    "removed": "The bins of {}, which you edited or wrote a note on, were removed.",
    "marks removed": "That edit of {} removed a bin's name, or a WOE that you had set by hand.",
    "lender removed": "That edit of {} removed a bin whose WOE another borrowed. That other keeps its last value.",
    "points lapsed": "The points that you set by hand for {} no longer apply, because their bin is gone.",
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
        name: pick
        for name, pick in before.project.bins.picks.items()
        if pick.is_hand_made or pick.binning.note or pick.binning.hand_woe
    }
    with_points = [
        points.term for points in before.project.card.hand_points if points.term in before.project.bins.picks
    ]
    if not ((worked_on or with_points) and _has_bins(before) and _has_bins(after)):
        return {}
    fates = {name: _fate(before, after, pick, is_edit) for name, pick in worked_on.items()}
    for name in with_points:
        if not fates.get(name) and _count_lapsed_points(after, name) > _count_lapsed_points(before, name):
            fates[name] = "points lapsed"
    return {name: Loss(fate, before.project) for name, fate in fates.items() if fate}


def _count_lapsed_points(work: Workspace, name: str) -> int:
    """Return how many of a predictor's hand-set points belong to no bin that it has now."""
    if (pick := work.project.bins.picks.get(name)) is None:
        return 0
    entries = [entry for entry in work.project.card.hand_points if entry.term == name]
    return len(entries) - len(place_hand_points(pick.binning.layout, entries))


def _count_marks(binning: Binning) -> int:
    """Return how many names and hand-set WOEs the bins have."""
    return len(binning.names) + len(binning.hand_woe) + int(binning.figures.neutral_by_hand.sum())


def _count_borrowers(binning: Binning) -> int:
    return sum(entry.like is not None for entry in binning.hand_woe)


def _has_bins(work: Workspace) -> bool:
    return work.project.rows.target is not None and work.data.has_rows


def _is_predictor(work: Workspace, pick: Pick) -> bool:
    return set(pick.binning.cells.columns) <= set(work.data.training.predictors)


def _is_current(work: Workspace, pick: Pick) -> bool:
    """Return whether the pick's columns are predictors, and its predictor's bins are not outdated."""
    return _is_predictor(work, pick) and work.pick_status(pick.binning.predictor).binning is not None


def _grouping(binning: Binning) -> tuple[object, ...]:
    """Return everything about the bins that the analyst can set by hand, except the note."""
    return (
        binning.cells,
        binning.bin_of,
        binning.names,
        binning.on_missing,
        binning.on_unseen,
        binning.neutral,
        binning.hand_woe,
    )


def _fate(before: Workspace, after: Workspace, pick: Pick, is_edit: bool) -> Fate | None:
    """Return what a decision did to one pick's hand work, or None if nothing was lost."""
    name = pick.binning.predictor
    if (later := after.project.bins.picks.get(name)) is None:
        return "removed"
    if later == pick:
        # A column that is set aside or dropped keeps its bins for when it comes back.
        is_in_use = _is_predictor(after, pick) and name not in after.project.bins.dropped
        return (
            "outdated" if is_in_use and not _is_current(after, pick) and _is_current(before, pick) else None
        )
    # While bins are outdated, the suggestion is on screen, and an edit starts from that.
    if is_edit and _is_current(before, pick):
        is_regrouped = (pick.binning.cells, pick.binning.bin_of) != (
            later.binning.cells,
            later.binning.bin_of,
        )
        if is_regrouped and _count_marks(later.binning) < _count_marks(pick.binning):
            return "marks removed"
        has_fewer_borrowers = _count_borrowers(later.binning) < _count_borrowers(pick.binning)
        return "lender removed" if is_regrouped and has_fewer_borrowers else None
    if pick.is_hand_made and not _is_same_work(after, pick.binning, later.binning):
        return "bins replaced"
    if len(later.binning.hand_woe) < len(pick.binning.hand_woe) and not is_edit:
        return "marks removed"
    return "note replaced" if pick.binning.note not in ("", later.binning.note) and not is_edit else None


def _is_same_work(work: Workspace, earlier: Binning, later: Binning) -> bool:
    """Return whether the later bins are the earlier ones, perhaps counted again on other rows."""
    if _grouping(earlier) == _grouping(later):
        return True
    try:
        return _grouping(earlier.recount(work.data.training)) == _grouping(later)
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
    pick = loss.earlier.bins.picks[name]
    if (present := work.project.bins.picks.get(name)) is None:
        return True
    if not _is_predictor(work, present):
        return False
    if loss.fate == "outdated":
        return present == pick and not _is_current(work, present)
    if loss.fate == "points lapsed":
        return _count_lapsed_points(work, name) > _count_lapsed_points(
            Workspace(loss.earlier, work.cache), name
        )
    if loss.fate == "marks removed":
        return _count_marks(present.binning) < _count_marks(pick.binning)
    if loss.fate == "lender removed":
        return _count_borrowers(present.binning) < _count_borrowers(pick.binning)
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
    for name, loss in sorted(losses.items(), key=lambda item: item[0] in item[1].earlier.bins.interactions):
        work = Workspace(_restore_one(work, name, loss), work.cache)
    return work.project


def _restore_one(work: Workspace, name: str, loss: Loss) -> Project:
    """Return the project with one predictor's hand work put back."""
    pick = loss.earlier.bins.picks[name]
    if loss.fate == "note replaced":
        return bin_decisions.write_note(work, pick.binning, pick.binning.note)
    if loss.fate == "removed":
        work = Workspace(_with_predictor_restored(loss.earlier, name, work.project), work.cache)
    project = bin_decisions.bring_back(work, pick)
    later = Workspace(project, work.cache)
    note = pick.binning.note
    # Bins that came with a note of their own, as from a mapping, replaced both.
    is_note_replaced = note and bin_decisions.note_on(project, name) != note and loss.fate == "bins replaced"
    return (
        bin_decisions.write_note(later, project.bins.picks[name].binning, note)
        if is_note_replaced
        else project
    )


def _with_predictor_restored(earlier: Project, name: str, project: Project) -> Project:
    """Return the project with a derived column or an interaction that the earlier one had, and its settings."""
    names = {name, *earlier.bins.picks[name].binning.cells.columns}
    gone = {
        column for column in names if column in earlier.rows.derived and column not in project.rows.derived
    } | {name}
    parts: dict[str, Any] = {
        part: {
            **project.value(part),
            **{key: value for key, value in earlier.value(part).items() if key in gone},
        }
        for part in ("derived", "roles", "settings", "interactions")
    }
    return project.changed(**parts)
