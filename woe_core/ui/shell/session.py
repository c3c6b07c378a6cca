"""This module gives access to the open project and its history, and holds `decide`, the one way to change it.

A decision is a change of the project that gets a line in the audit trail. It is made within a command, which is one
gesture of the analyst's, carried out on a thread of its own (see inbox.py). A command cannot draw. Nothing here
draws, so a command may call all of it.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.data_access import DataAccessPolicy, policy_from_settings
from woe_core.analysis.overview import describe_workspace
from woe_core.analysis.workspace import Workspace
from woe_core.decisions.hand_work import Loss, is_still_lost, lost_hand_work
from woe_core.decisions.prices import describe_gini_change
from woe_core.errors import WoeError
from woe_core.project.changes import side_by_side
from woe_core.project.conflicts import changed_settings, clashes
from woe_core.project.history import Entry, History
from woe_core.project.project import Project
from woe_core.storage.repository import ProjectRepository, new_project_info, store_folder
from woe_core.storage.store import ProjectInfo, StaleError, StoreError
from woe_core.ui.shell.access import Visitor
from woe_core.ui.shell.messages import STRIP, TOP, Message, MessageKind
from woe_core.ui.shell.state import Conflict, state

Change = Callable[[Workspace], Project]

ADDRESS = "project"

_repositories: dict[Path | None, ProjectRepository] = {}
_repositories_lock = Lock()


def repository() -> ProjectRepository:
    """Return the repository of the server's projects, which all sessions share."""
    folder = store_folder()
    with _repositories_lock:
        if folder not in _repositories:
            _repositories[folder] = ProjectRepository(folder)
        return _repositories[folder]


def current_visitor() -> Visitor:
    """Return the session's visitor, or raise a `WoeError` if they are signed out."""
    if (visitor := state().visitor) is None:
        raise WoeError("You are signed out. Sign in again.")
    return visitor


def project_info() -> ProjectInfo | None:
    """Return the open project's id, owner and name, or None if no project is open."""
    return state().info


def history() -> History:
    """Return the open project's history of decisions."""
    return state().history


def workspace() -> Workspace:
    """Return the workspace of the open project: the project as it is now, together with its rows."""
    session_state = state()
    session_state.cache.data_access = data_access()
    return Workspace(session_state.history.project, session_state.cache)


def data_access() -> DataAccessPolicy:
    """Return the policy on which files and Spark tables the user may open."""
    return policy_from_settings(current_visitor().is_local, state().spark_address)


def switch_project(
    opened: ProjectInfo | None, moved: History | None = None, cache: ResultCache | None = None
) -> None:
    """Make a project the session's open one, and forget the uploads and drafts of the one before.

    Args:
        opened: the project, or None for none.
        moved: its history.
        cache: tables that are in memory already.
    """
    session_state = state()
    projects = repository()
    cache = cache or ResultCache(data_access=data_access())
    with session_state.inbox.changing:
        session_state.info = opened
        session_state.history = moved or History()
        session_state.cache = cache.with_fetch(lambda key: projects.rows_of(opened, key)) if opened else cache
        session_state.uploads = {}
        session_state.drafts = {}
        session_state.encoded_past = ()
        session_state.from_other_tabs = []
        session_state.lost_hand_work = {}
        session_state.predictor = session_state.drift = session_state.waiting_extract = None
        session_state.messages.end_shown()
        session_state.is_deleted = False


def begin(name: str, moved: History, cache: ResultCache) -> None:
    """Start a new project. The one that was open stays as it is.

    Args:
        name: the project's.
        moved: its history so far.
        cache: its tables.
    """
    info = new_project_info(current_visitor().new_owner(), name)
    repository().save(info, 0, moved, cache.frame_if_any, describe_workspace(Workspace(moved.project, cache)))
    switch_project(info, moved, cache)


def _save_history(new_history: History) -> None:
    """Save a history's new entries, and only then make it the session's, so that no page shows it unsaved."""
    session_state = state()
    known_entries = len(session_state.history.entries)
    if session_state.info and len(new_history.entries) > known_entries and not session_state.is_deleted:
        description = describe_workspace(Workspace(new_history.project, session_state.cache))
        repository().save(
            session_state.info, known_entries, new_history, session_state.cache.frame_if_any, description
        )
    session_state.history = new_history


def decide(what: str, change: Change, *, is_edit: bool = False) -> bool:
    """Make a decision, from within a command. If it is refused, the project stays and the analyst is told why.

    It is made on top of whatever other tabs have decided. If it clashes with one of their decisions that was not on
    the analyst's screen, it is held back as a conflict.

    Args:
        what: its line in the audit trail.
        change: gives the project that follows. It must build on the workspace that it is passed, and not on the one
            that the page was drawn from: other commands may have come between. It may be called more than once.
        is_edit: whether it is the analyst's own work on the bins on screen, which replaces no hand work.

    Returns:
        Whether it was made.
    """
    session_state = state()
    if (command := session_state.inbox.running) is None:
        raise RuntimeError("Only a command may make a decision. Use a control, or the inbox's submit.")
    entries_seen = (
        len(session_state.history.entries) if command.entries_seen is None else command.entries_seen
    )
    try:
        while True:
            follow_other_tabs()
            work = workspace()
            project = change(work)
            if clashing_entry := _clashing_entry(work.project, project, entries_seen):
                assert session_state.info
                differences = side_by_side(work.project, project)
                session_state.conflicts.append(
                    Conflict(
                        session_state.info.id,
                        what,
                        change,
                        differences,
                        clashing_entry.event.what,
                        command.number,
                    )
                )
                return False
            try:
                _record_decision(what, work, Workspace(project, work.cache), is_edit)
            except StaleError:
                _recover_from_stale_history()
            else:
                return True
    except WoeError as error:
        session_state.inbox.refuse(f"{what}: {error}")
        return False


def _record_decision(what: str, before: Workspace, after: Workspace, is_edit: bool) -> None:
    """Check a decision's result, save it with its effect on the Gini, and note any hand work that it took away."""
    session_state = state()
    after.data.check()
    gini_change = describe_gini_change(before, after)
    session_state.inbox.check_not_cancelled()
    losses = lost_hand_work(before, after, is_edit=is_edit)
    _save_history(session_state.history.do(what, after.project, current_visitor().name, gini_change))
    session_state.lost_hand_work = open_losses(before) | losses
    session_state.has_changed_nothing = after.project == before.project


def open_losses(work: Workspace) -> dict[str, Loss]:
    """Return the hand work that was taken away, and has neither come back nor been let go.

    Args:
        work: the project as it is now.
    """
    losses = dict(state().lost_hand_work)
    try:
        return {name: loss for name, loss in losses.items() if is_still_lost(work, name, loss)}
    except WoeError:
        # The rows do not fit the project, which the page says.
        return {}


def _unseen_entry_positions(entries_seen: int) -> list[int]:
    """Return the positions in the history of other tabs' entries that were not yet on the analyst's screen."""
    return [position for position in state().from_other_tabs if position >= max(entries_seen, 1)]


def _clashing_entry(before: Project, after: Project, entries_seen: int) -> Entry | None:
    """Return the last of the other tabs' unseen entries that a decision clashes with, if there is one."""
    entries = history().entries
    for position in reversed(_unseen_entry_positions(entries_seen)):
        if clashes(before, after, changed_settings(entries[position - 1].project, entries[position].project)):
            return entries[position]
    return None


def _recover_from_stale_history() -> None:
    """Find out why the store took no new entry: another tab was faster, or the project is gone."""
    session_state = state()
    if follow_other_tabs():
        return
    if session_state.info and repository().info(session_state.info.id):
        raise WoeError(
            "The store no longer has this project's history as this tab knows it. Refresh the page."
        )
    session_state.is_deleted = True


def answer_conflict(conflict: Conflict, *, insist: bool) -> None:
    """End a conflict. If the decision is then refused, the conflict stays.

    Args:
        conflict: the decision that was held back.
        insist: whether to make it after all, on top of the other tab's.
    """
    conflicts = state().conflicts
    if conflict not in conflicts:
        return
    open_before = len(conflicts)
    # A decision that meets yet another change is held back anew, in the place of this one.
    if not insist or decide(conflict.what, conflict.change) or len(conflicts) > open_before:
        conflicts.remove(conflict)


def was_held_back(commands: Collection[int]) -> bool:
    """Return whether any of these commands was refused, or is waiting as a conflict.

    Args:
        commands: their numbers.
    """
    session_state = state()
    held_back = [number for number, _ in session_state.inbox.refusals] + [
        conflict.command for conflict in session_state.conflicts
    ]
    return not set(held_back).isdisjoint(commands)


def follow_other_tabs() -> bool:
    """Take up what other tabs have decided, say so, and return whether there was anything."""
    session_state = state()
    try:
        latest = (
            repository().caught_up(session_state.info.id, session_state.history)
            if session_state.info
            else session_state.history
        )
    except StoreError:
        # Work goes on in memory, and each page says so.
        return False
    if not (new_positions := range(len(session_state.history.entries), len(latest.entries))):
        return False
    session_state.history = latest
    session_state.from_other_tabs.extend(new_positions)
    last_title = latest.entries[-1].event.title
    tell(
        f"This project was changed in another tab, and is shown as it is now. Last: {last_title}.",
        STRIP,
        "info",
    )
    return True


def set_fields(what: str, **fields: Any) -> bool:
    """Make a decision that sets fields of the project, and return whether it was made.

    Args:
        what: the line in the audit trail.
        fields: their new values.
    """
    return decide(what, lambda work: work.project.changed(**fields))


def set_within(what: str, part: str, **fields: Any) -> bool:
    """Make a decision that sets fields of one part of the project, and return whether it was made.
    The part's other fields keep the values that they have when the decision is carried out.

    Args:
        what: the line in the audit trail.
        part: a field of the project, such as "holdout".
        fields: new values within it.
    """

    def change(work: Workspace) -> Project:
        return work.project.changed(**{part: replace(work.project.value(part), **fields)})

    return decide(what, change)


def step(move: Callable[[History, str], History]) -> None:
    """Undo or redo a decision. This is refused if another tab has changed the project in the meantime.

    Args:
        move: `History.undo` or `History.redo`.
    """
    session_state = state()
    assert session_state.inbox.running
    entries_seen = session_state.inbox.running.entries_seen
    # If another tab made entries that the analyst has not seen, the last decision is not the one they mean.
    is_behind = entries_seen is not None and bool(_unseen_entry_positions(entries_seen))
    if not (follow_other_tabs() or is_behind):
        with suppress(StaleError):
            _save_history(move(history(), current_visitor().name))
            return
    raise WoeError("Nothing was undone or redone, because another tab had changed the project.")


def tell(message: str, place: str = TOP, kind: MessageKind = "success") -> None:
    """Leave a message for the page to show.

    Args:
        message: plain text.
        place: where, as `show_message` names it.
        kind: "success", "info" or "error".
    """
    state().messages.leave(place, Message(kind, message))
