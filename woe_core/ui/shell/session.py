"""The open project's history, and the one way to change it. Nothing here draws, so a command may call it all."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.data_access import DataAccessPolicy, policy_from_settings
from woe_core.analysis.prices import price_of
from woe_core.analysis.workspace import Workspace
from woe_core.errors import WoeError
from woe_core.project.changes import collide, rebased
from woe_core.project.history import History
from woe_core.project.project import Project
from woe_core.storage.repository import ProjectRepository, new_project_info, store_folder
from woe_core.storage.store import ProjectInfo, StaleError
from woe_core.ui.shell.access import Visitor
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
        now.predictor = now.conflict = now.drift = None
        now.is_deleted = False


def begin(name: str, moved: History, cache: ResultCache) -> None:
    """Start a new project. The one that was open stays as it is.

    Args:
        name: the project's.
        moved: its history so far.
        cache: its tables.
    """
    opened = new_project_info(who().new_owner(), name)
    repository().save(opened, 0, moved, cache.frame_if_any)
    switch_project(opened, moved, cache)


def _keep(moved: History) -> None:
    """Store it before the page shows it."""
    now = state()
    seen = len(now.history.entries)
    if now.info and len(moved.entries) > seen and not now.is_deleted:
        repository().save(now.info, seen, moved, now.cache.frame_if_any)
    now.history = moved


def decide(what: str, change: Change) -> bool:
    """Make a decision, from within a command. If it is refused, the project stays and the analyst is told why.

    Args:
        what: its line in the audit trail.
        change: gives the project that follows. It must build on the workspace that it is passed, and not on the one
            that the page was drawn from: other commands may have come between.

    Returns:
        Whether it was made.
    """
    now = state()
    work = workspace()
    if now.inbox.running is None:
        raise RuntimeError("Only a command may make a decision. Use a control, or the inbox's submit.")
    try:
        project = change(work)
        after = Workspace(project, work.cache)
        after.check()
        price = price_of(work, after)
        now.inbox.check_not_cancelled()
        try:
            _keep(now.history.do(what, project, who().name, price))
        except StaleError:
            return _after_another_tab(Conflict(what, work.project, project))
    except WoeError as error:
        now.inbox.refuse(f"{what}: {error}")
        return False
    now.conflict = None
    return True


def _catch_up() -> bool:
    """Whether another tab had added to the history."""
    now = state()
    latest = repository().caught_up(now.info.id, now.history) if now.info else now.history
    if moved := len(latest.entries) > len(now.history.entries):
        now.history = latest
    return moved


def _after_another_tab(conflict: Conflict) -> bool:
    now = state()
    if not _catch_up():
        if now.info and repository().info(now.info.id):
            raise WoeError(
                "The store no longer has this project's history as this tab knows it. Refresh the page."
            )
        now.is_deleted = True
    if collide(conflict.base, conflict.mine, now.history.project):
        now.conflict = conflict
        return False
    if not now.is_deleted:
        tell(
            "This project was changed in another tab. Those changes and yours are both kept.", "tabs", "info"
        )
    return insist(conflict)


def insist(conflict: Conflict) -> bool:
    """Make a decision on top of another tab's.

    Args:
        conflict: the decision that was held back.
    """
    return decide(conflict.what, lambda work: rebased(conflict.base, conflict.mine, work.project))


def follow_other_tabs() -> None:
    """Take up what other tabs have decided, and say so."""
    if _catch_up():
        last = history().entries[-1].event.what
        tell(
            f"This project was changed in another tab, and is shown as it is now. Last: {last}.",
            "tabs",
            "info",
        )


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
    try:
        _keep(move(history(), who().name))
    except StaleError:
        raise WoeError("Nothing was undone or redone, because another tab had changed the project.") from None


def tell(message: str, place: str = "top", kind: str = "success") -> None:
    """Leave a message for the next page to show.

    Args:
        message: plain text.
        place: where, as `show_message` names it.
        kind: "success", "info" or "error".
    """
    state().messages[place] = (kind, message)
