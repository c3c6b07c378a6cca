"""The open project's history, and the one way to change it. Nothing here draws, so a command may call it all."""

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
    """The server's projects. All sessions share it."""
    folder = store_folder()
    with _repositories_lock:
        if folder not in _repositories:
            _repositories[folder] = ProjectRepository(folder)
        return _repositories[folder]


def who() -> Visitor:
    """The user."""
    if (found := state().visitor) is None:
        raise WoeError("You are signed out. Sign in again.")
    return found


def project_info() -> ProjectInfo | None:
    """The open project's address, owner and name."""
    return state().info


def history() -> History:
    """The open project's decisions."""
    return state().history


def workspace() -> Workspace:
    """The open project as it is now, on its rows."""
    now = state()
    now.cache.data_access = data_access()
    return Workspace(now.history.project, now.cache)


def data_access() -> DataAccessPolicy:
    """The files and Spark tables that the user may open."""
    return policy_from_settings(who().is_local, state().spark_address)


def switch_project(
    opened: ProjectInfo | None, moved: History | None = None, cache: ResultCache | None = None
) -> None:
    """Make a project the session's.

    Args:
        opened: the project, or None for none.
        moved: its history.
        cache: tables that are in memory already.
    """
    now = state()
    projects = repository()
    cache = cache or ResultCache(data_access=data_access())
    with now.inbox.changing:
        now.info = opened
        now.history = moved or History()
        now.cache = cache.with_fetch(lambda key: projects.rows_of(opened, key)) if opened else cache
        now.uploads = {}
        now.drafts = {}
        now.encoded_past = ()
        now.from_other_tabs = []
        now.lost_hand_work = {}
        now.predictor = now.drift = now.waiting_extract = None
        now.messages.end_shown()
        now.is_deleted = False


def begin(name: str, moved: History, cache: ResultCache) -> None:
    """Start a new project. The one that was open stays as it is.

    Args:
        name: the project's.
        moved: its history so far.
        cache: its tables.
    """
    opened = new_project_info(who().new_owner(), name)
    repository().save(
        opened, 0, moved, cache.frame_if_any, describe_workspace(Workspace(moved.project, cache))
    )
    switch_project(opened, moved, cache)


def _keep(moved: History) -> None:
    """Store it before the page shows it."""
    now = state()
    seen = len(now.history.entries)
    if now.info and len(moved.entries) > seen and not now.is_deleted:
        about = describe_workspace(Workspace(moved.project, now.cache))
        repository().save(now.info, seen, moved, now.cache.frame_if_any, about)
    now.history = moved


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
    now = state()
    if (command := now.inbox.running) is None:
        raise RuntimeError("Only a command may make a decision. Use a control, or the inbox's submit.")
    entries_seen = len(now.history.entries) if command.entries_seen is None else command.entries_seen
    try:
        while True:
            follow_other_tabs()
            work = workspace()
            project = change(work)
            if theirs := _clashing_entry(work.project, project, entries_seen):
                assert now.info
                detail = side_by_side(work.project, project)
                now.conflicts.append(
                    Conflict(now.info.id, what, change, detail, theirs.event.what, command.number)
                )
                return False
            try:
                _record(what, work, Workspace(project, work.cache), is_edit)
            except StaleError:
                _recover_from_stale_history()
            else:
                return True
    except WoeError as error:
        now.inbox.refuse(f"{what}: {error}")
        return False


def _record(what: str, before: Workspace, after: Workspace, is_edit: bool) -> None:
    now = state()
    after.check()
    price = describe_gini_change(before, after)
    now.inbox.check_not_cancelled()
    losses = lost_hand_work(before, after, is_edit=is_edit)
    _keep(now.history.do(what, after.project, who().name, price))
    now.lost_hand_work = open_losses(before) | losses
    now.has_changed_nothing = after.project == before.project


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


def _unseen_places(entries_seen: int) -> list[int]:
    return [place for place in state().from_other_tabs if place >= max(entries_seen, 1)]


def _clashing_entry(before: Project, after: Project, entries_seen: int) -> Entry | None:
    """Return the last of the other tabs' unseen entries that a decision clashes with, if there is one."""
    entries = history().entries
    for place in reversed(_unseen_places(entries_seen)):
        if clashes(before, after, changed_settings(entries[place - 1].project, entries[place].project)):
            return entries[place]
    return None


def _recover_from_stale_history() -> None:
    """Find out why the store took no new entry: another tab was faster, or the project is gone."""
    now = state()
    if follow_other_tabs():
        return
    if now.info and repository().info(now.info.id):
        raise WoeError(
            "The store no longer has this project's history as this tab knows it. Refresh the page."
        )
    now.is_deleted = True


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
    now = state()
    held_back = [number for number, _ in now.inbox.refusals] + [
        conflict.command for conflict in now.conflicts
    ]
    return not set(held_back).isdisjoint(commands)


def follow_other_tabs() -> bool:
    """Take up what other tabs have decided, say so, and return whether there was anything."""
    now = state()
    try:
        latest = repository().caught_up(now.info.id, now.history) if now.info else now.history
    except StoreError:
        # Work goes on in memory, and each page says so.
        return False
    if not (places := range(len(now.history.entries), len(latest.entries))):
        return False
    now.history = latest
    now.from_other_tabs.extend(places)
    last = latest.entries[-1].event.title
    tell(f"This project was changed in another tab, and is shown as it is now. Last: {last}.", STRIP, "info")
    return True


def set_fields(what: str, **fields: Any) -> bool:
    """Decide on fields of the project.

    Args:
        what: the line in the audit trail.
        fields: their new values.
    """
    return decide(what, lambda work: replace(work.project, **fields))


def set_within(what: str, part: str, **fields: Any) -> bool:
    """Decide on fields of one part of the project, and leave its others as they are by then.

    Args:
        what: the line in the audit trail.
        part: a field of the project, such as "holdout".
        fields: new values within it.
    """

    def change(work: Workspace) -> Project:
        return replace(work.project, **{part: replace(getattr(work.project, part), **fields)})

    return decide(what, change)


def step(move: Callable[[History, str], History]) -> None:
    """Undo or redo.

    Args:
        move: `History.undo` or `History.redo`.
    """
    now = state()
    assert now.inbox.running
    entries_seen = now.inbox.running.entries_seen
    # The last decision is then not the one that the analyst means.
    is_behind = entries_seen is not None and bool(_unseen_places(entries_seen))
    if not (follow_other_tabs() or is_behind):
        with suppress(StaleError):
            _keep(move(history(), who().name))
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
