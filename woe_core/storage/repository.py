"""The repository of a server's projects, which are in the store, or in memory while it is off or cannot be written.

The store is the SQLite database on disk. A table is known by its fingerprint, which is a hash of its content.
"""

import os
import secrets
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from threading import RLock

import pandas as pd
from platformdirs import user_data_path

from woe_core.analysis.overview import describe_project
from woe_core.errors import WoeError
from woe_core.project.history import History
from woe_core.project.row_settings import TableSource
from woe_core.storage.store import ProjectInfo, StaleError, Store, StoreError

Frames = Callable[[TableSource], pd.DataFrame | None]

# This is the owner of the projects on an analyst's own machine.
LOCAL_OWNER = "local"
_LONGEST_NAME = 120
_LOCK_COUNT = 64


def store_folder() -> Path | None:
    """Return the folder of the store, as WOE_STORE and WOE_HOME set it, or None if projects are kept in memory."""
    medium = os.environ.get("WOE_STORE", "").strip().lower() or "disk"
    if medium not in ("disk", "memory"):
        raise WoeError(f"WOE_STORE cannot be {medium!r}. Set it to disk or memory.")
    home = os.environ.get("WOE_HOME", "").strip() or user_data_path("woe-workbench", appauthor=False)
    return Path(home).expanduser().absolute() / "projects" if medium == "disk" else None


def new_project_info(owner: str, name: str) -> ProjectInfo:
    """Return the details of a new project, with a random id."""
    return ProjectInfo(secrets.token_urlsafe(18), owner, name[:_LONGEST_NAME], "", datetime.now(UTC))


@dataclass(frozen=True, eq=False)
class _UnsavedProject:
    """This is a project that is held in memory, because the store has only the first `kept` entries of its history.

    `frames` are the tables that are still to be stored, by fingerprint, and `trouble` says why storing failed.
    """

    info: ProjectInfo
    history: History
    kept: int
    frames: Mapping[str, pd.DataFrame]
    trouble: str = ""


class ProjectRepository:
    """The repository keeps projects in the store in `folder`, and in memory if that is None or cannot be written."""

    def __init__(self, folder: Path | None) -> None:
        self.store = Store(folder) if folder else None
        self._held: dict[str, _UnsavedProject] = {}
        # Each history's length is kept here, so that a tab which is behind is stopped even while the store cannot be
        # read.
        self._lengths: dict[str, int] = {}
        # There are several locks, so that saving one analyst's large table does not hold the others up.
        self._locks = [RLock() for _ in range(_LOCK_COUNT)]

    def _lock(self, id: str) -> RLock:
        return self._locks[hash(id) % _LOCK_COUNT]

    def projects(self, owner: str) -> tuple[list[ProjectInfo], str]:
        """Return an owner's projects, the latest first, and a message if those in the store could not be read."""
        try:
            stored = self.store.projects(owner) if self.store else []
            trouble = ""
        except StoreError as error:
            stored = []
            trouble = str(error)
        held = [unsaved.info for unsaved in list(self._held.values()) if unsaved.info.owner == owner]
        by_id = {info.id: info for info in (*stored, *held)}
        return sorted(by_id.values(), key=lambda info: info.changed, reverse=True), trouble

    def info(self, id: str) -> ProjectInfo | None:
        """Return a project's details, or None if there is no such project."""
        held = self._held.get(id)
        return held.info if held else self.store.info(id) if self.store else None

    def caught_up(self, id: str, history: History) -> History:
        """Return a project's history with any entries that have been saved since `history` was read."""
        held = self._held.get(id)
        return held.history if held else self.store.caught_up(id, history) if self.store else history

    def trouble(self, id: str) -> str:
        """Return why a project's last changes are not on disk although they should be, or an empty string."""
        held = self._held.get(id)
        return held.trouble if held else ""

    def frame(self, owner: str, fingerprint: str) -> pd.DataFrame | None:
        """Return the owner's table with this fingerprint, from memory or the store, or None if it cannot be had."""
        for held in list(self._held.values()):
            if held.info.owner == owner and fingerprint in held.frames:
                return held.frames[fingerprint]
        with suppress(StoreError):
            return self.store.frame(owner, fingerprint) if self.store else None
        return None

    def save(self, info: ProjectInfo, seen: int, history: History, frames: Frames, about: str = "") -> None:
        """Keep a history that grew from its first `seen` entries.

        Args:
            info: the project.
            seen: how many of the entries were kept already. If others have followed those, `StaleError` is raised.
            history: the whole history.
            frames: gives the rows of a table that is new to the project.
            about: its line in the list of projects. By default nothing is taken to be outdated.
        """
        with self._lock(info.id):
            held = self._held.get(info.id)
            is_gone = not held and self.store is None
            if seen and (is_gone or seen < self._lengths.get(info.id, 0)):
                raise StaleError("The project was changed elsewhere.")
            before = history.entries[seen - 1].project.sources if seen else []
            sources = {
                source.fingerprint: source
                for entry in history.entries[seen:]
                for source in entry.project.sources
                if source not in before
            }
            new_frames = {
                key: frame for key, source in sources.items() if (frame := frames(source)) is not None
            }
            info = replace(
                held.info if held else info,
                about=about or describe_project(history.project),
                changed=history.entries[-1].event.when,
            )
            self._store_or_hold(
                _UnsavedProject(
                    info,
                    history,
                    held.kept if held else seen,
                    {**(held.frames if held else {}), **new_frames},
                )
            )
            self._lengths[info.id] = len(history.entries)

    def keep_rows(self, info: ProjectInfo, fingerprint: str, frame: pd.DataFrame) -> None:
        """Keep the rows of a table that an existing project names, but whose rows it did not have."""
        with self._lock(info.id):
            if (held := self._held.get(info.id)) is None:
                if not (history := self.caught_up(info.id, History())).entries:
                    return
                held = _UnsavedProject(self.info(info.id) or info, history, len(history.entries), {})
            self._store_or_hold(replace(held, frames={**held.frames, fingerprint: frame}))

    def rows_of(self, info: ProjectInfo, fingerprint: str) -> pd.DataFrame | None:
        """Return the table with this fingerprint for a project, or None if the owner has no such table.

        A table that came with another of the owner's projects is from now on kept for this one too.
        """
        frame = self.frame(info.owner, fingerprint)
        with suppress(WoeError):
            if frame is not None and self.store and not self.store.uses(info.id, fingerprint):
                self.keep_rows(info, fingerprint, frame)
        return frame

    def retry(self, id: str) -> None:
        """Try again to write a project that is held only in memory to the store."""
        with self._lock(id):
            if id in self._held:
                self._store_or_hold(self._held[id])

    def _store_or_hold(self, held: _UnsavedProject) -> None:
        """Write a project to the store. If there is none or that fails, hold it in memory, with the reason for a
        failure.

        Raises:
            StaleError: if the store's history has moved on, unless the project was already held in memory.
        """
        id = held.info.id
        try:
            if self.store:
                self.store.append(held.info, held.history, held.kept, held.frames)
                self._held.pop(id, None)
                return
        except StoreError as error:
            held = replace(held, trouble=str(error))
        except StaleError:
            if id not in self._held:
                raise
            held = replace(
                held, trouble="another server has changed this project there; copy it to keep both"
            )
        self._held[id] = held

    def rename(self, id: str, name: str) -> None:
        """Rename a project. The name's white space is tidied and its length limited, and an empty one is refused."""
        if not (name := " ".join(name.split())[:_LONGEST_NAME]):
            raise WoeError("A project needs a name.")
        with self._lock(id):
            held = self._held.get(id)
            if self.store and (held is None or held.kept):
                self.store.rename(id, name)
            if held:
                self._held[id] = replace(held, info=replace(held.info, name=name))

    def copy(self, info: ProjectInfo) -> ProjectInfo:
        """Copy a project with its whole history, and return the copy's details. The two share their rows."""
        twin = new_project_info(info.owner, f"Copy of {info.name}")
        history = self.caught_up(info.id, History())
        self.save(twin, 0, history, lambda source: self.frame(info.owner, source.fingerprint), info.about)
        return twin

    def delete(self, id: str) -> None:
        """Delete a project, and also its rows unless another project uses them."""
        with self._lock(id):
            held = self._held.get(id)
            if self.store and (held is None or held.kept):
                self.store.delete(id)
            self._held.pop(id, None)
            self._lengths.pop(id, None)
