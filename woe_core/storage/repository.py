"""All the projects of a server: in the store, or in memory while the store is off or cannot be written."""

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

# Of the projects on an analyst's own machine.
LOCAL_OWNER = "local"
_LONGEST_NAME = 120
_LOCKS = 64


def store_folder() -> Path | None:
    """Where projects are kept, by the settings; None for memory."""
    where = os.environ.get("WOE_STORE", "").strip().lower() or "disk"
    if where not in ("disk", "memory"):
        raise WoeError(f"WOE_STORE cannot be {where!r}. Set it to disk or memory.")
    home = os.environ.get("WOE_HOME", "").strip() or user_data_path("woe-workbench", appauthor=False)
    return Path(home).expanduser().absolute() / "projects" if where == "disk" else None


def new_project_info(owner: str, name: str) -> ProjectInfo:
    return ProjectInfo(secrets.token_urlsafe(18), owner, name[:_LONGEST_NAME], "", datetime.now(UTC))


@dataclass(frozen=True, eq=False)
class _UnsavedProject:
    """A project of which the store has only the first `kept` entries."""

    info: ProjectInfo
    history: History
    kept: int
    frames: Mapping[str, pd.DataFrame]
    trouble: str = ""


class ProjectRepository:
    def __init__(self, folder: Path | None) -> None:
        self.store = Store(folder) if folder else None
        self._held: dict[str, _UnsavedProject] = {}
        # So that a tab which is behind is stopped even while the store cannot be asked.
        self._lengths: dict[str, int] = {}
        # Several, so that one analyst's large table does not hold the others up.
        self._locks = [RLock() for _ in range(_LOCKS)]

    def _lock(self, id: str) -> RLock:
        return self._locks[hash(id) % _LOCKS]

    def projects(self, owner: str) -> tuple[list[ProjectInfo], str]:
        """The latest first; and why the store's are not among them, if they are not."""
        try:
            stored = self.store.projects(owner) if self.store else []
            trouble = ""
        except StoreError as error:
            stored = []
            trouble = str(error)
        held = [each.info for each in list(self._held.values()) if each.info.owner == owner]
        by_id = {info.id: info for info in (*stored, *held)}
        return sorted(by_id.values(), key=lambda info: info.changed, reverse=True), trouble

    def info(self, id: str) -> ProjectInfo | None:
        held = self._held.get(id)
        return held.info if held else self.store.info(id) if self.store else None

    def caught_up(self, id: str, history: History) -> History:
        held = self._held.get(id)
        return held.history if held else self.store.caught_up(id, history) if self.store else history

    def trouble(self, id: str) -> str:
        """Why the project's last changes are not on disk, although they should be."""
        held = self._held.get(id)
        return held.trouble if held else ""

    def frame(self, owner: str, fingerprint: str) -> pd.DataFrame | None:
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
                s.fingerprint: s
                for entry in history.entries[seen:]
                for s in entry.project.sources
                if s not in before
            }
            found = {key: frame for key, source in sources.items() if (frame := frames(source)) is not None}
            info = replace(
                held.info if held else info,
                about=about or describe_project(history.project),
                changed=history.entries[-1].event.when,
            )
            self._keep(
                _UnsavedProject(
                    info, history, held.kept if held else seen, {**(held.frames if held else {}), **found}
                )
            )
            self._lengths[info.id] = len(history.entries)

    def keep_rows(self, info: ProjectInfo, fingerprint: str, frame: pd.DataFrame) -> None:
        """For a project whose table was not at hand."""
        with self._lock(info.id):
            if (held := self._held.get(info.id)) is None:
                if not (history := self.caught_up(info.id, History())).entries:
                    return
                held = _UnsavedProject(self.info(info.id) or info, history, len(history.entries), {})
            self._keep(replace(held, frames={**held.frames, fingerprint: frame}))

    def rows_of(self, info: ProjectInfo, fingerprint: str) -> pd.DataFrame | None:
        """A table that came with another of the owner's projects is from now on this one's too."""
        frame = self.frame(info.owner, fingerprint)
        with suppress(WoeError):
            if frame is not None and self.store and not self.store.uses(info.id, fingerprint):
                self.keep_rows(info, fingerprint, frame)
        return frame

    def retry(self, id: str) -> None:
        with self._lock(id):
            if id in self._held:
                self._keep(self._held[id])

    def _keep(self, held: _UnsavedProject) -> None:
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
        if not (name := " ".join(name.split())[:_LONGEST_NAME]):
            raise WoeError("A project needs a name.")
        with self._lock(id):
            held = self._held.get(id)
            if self.store and (held is None or held.kept):
                self.store.rename(id, name)
            if held:
                self._held[id] = replace(held, info=replace(held.info, name=name))

    def copy(self, info: ProjectInfo) -> ProjectInfo:
        """With its whole history. The rows are shared."""
        twin = new_project_info(info.owner, f"Copy of {info.name}")
        history = self.caught_up(info.id, History())
        self.save(twin, 0, history, lambda source: self.frame(info.owner, source.fingerprint), info.about)
        return twin

    def delete(self, id: str) -> None:
        """With its rows, unless another project uses them."""
        with self._lock(id):
            held = self._held.get(id)
            if self.store and (held is None or held.kept):
                self.store.delete(id)
            self._held.pop(id, None)
            self._lengths.pop(id, None)
