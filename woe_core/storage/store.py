"""The SQLite store, which holds each project's history and appends to it change by change.

Uploaded tables are files beside the database, and are looked up by their fingerprint, a hash of their content.
docs/formats.md describes the format.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import pandas as pd
import pyarrow as pa

from woe_core.errors import WoeError
from woe_core.project.audit import Event
from woe_core.project.history import Entry, History
from woe_core.storage import table_files
from woe_core.storage.json_encoding import EVENTS, decode, encode, encode_whole

VERSION = 3

_SCHEMA = (
    "CREATE TABLE projects (id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL,"
    " about TEXT NOT NULL, changed TEXT NOT NULL, earlier TEXT NOT NULL)",
    "CREATE TABLE entries (project TEXT NOT NULL, place INTEGER NOT NULL, action TEXT NOT NULL,"
    " what TEXT NOT NULL, detail TEXT NOT NULL, note TEXT NOT NULL, who TEXT NOT NULL, at TEXT NOT NULL,"
    " delta TEXT NOT NULL, PRIMARY KEY (project, place))",
    "CREATE TABLE tables (project TEXT NOT NULL, fingerprint TEXT NOT NULL, file TEXT NOT NULL,"
    " PRIMARY KEY (project, fingerprint))",
)
_OWNERS_TABLES = "SELECT fingerprint, file FROM tables JOIN projects ON id = project WHERE owner = ?"
_SECONDS_TO_WAIT = 20


class StoreError(WoeError):
    """The store cannot be read or written."""


class StaleError(WoeError):
    """The project has moved on, or is gone, since this history was read."""


@dataclass(frozen=True)
class ProjectInfo:
    """These are the details that the list of projects shows of one. Its `id` is its address, and cannot be guessed."""

    id: str
    owner: str
    name: str
    about: str
    changed: datetime


class Store:
    """A store reads and writes the projects in one folder, which it creates when it first writes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / "store.sqlite"

    @contextmanager
    def _as_store_errors(self) -> Iterator[None]:
        """Turn the errors of the file system, SQLite and Arrow into `StoreError`."""
        try:
            yield
        except (OSError, sqlite3.Error, pa.ArrowException) as error:
            raise StoreError(str(getattr(error, "strerror", None) or error)) from None

    def _create_if_absent(self) -> None:
        if not self._path.exists():
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            table_files.private_file(self._path)

    @contextmanager
    def _transaction(self, write: bool = False) -> Iterator[sqlite3.Connection]:
        """Yield a connection inside a transaction, which is committed unless the block raises.

        A store that was never written to reads as empty, and reading does not create one.
        """
        with self._as_store_errors():
            if write:
                self._create_if_absent()
            database = (
                self._path if self._path.exists() and (write or self._path.stat().st_size) else ":memory:"
            )
            with closing(sqlite3.connect(database, timeout=_SECONDS_TO_WAIT, isolation_level=None)) as db:
                db.execute("PRAGMA synchronous = EXTRA")
                db.execute("PRAGMA secure_delete = ON")
                db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                version = db.execute("PRAGMA user_version").fetchone()[0]
                if version > VERSION:
                    raise StoreError(f"it has format {version}, from a newer WOE Workbench")
                for statement in () if version else _SCHEMA:
                    db.execute(statement)
                if write and version < VERSION:
                    db.execute(f"PRAGMA user_version = {VERSION}")
                yield db
                db.execute("COMMIT")

    def _projects_where(self, column: str, value: str) -> list[ProjectInfo]:
        with self._transaction() as db:
            query = f"SELECT id, owner, name, about, changed FROM projects WHERE {column} = ?"
            return [
                ProjectInfo(id, owner, name, about, datetime.fromisoformat(changed))
                for id, owner, name, about, changed in db.execute(query, (value,))
            ]

    def projects(self, owner: str) -> list[ProjectInfo]:
        """Return the details of all of an owner's projects."""
        return self._projects_where("owner", owner)

    def info(self, id: str) -> ProjectInfo | None:
        """Return a project's details, or None if there is no such project."""
        return next(iter(self._projects_where("id", id)), None)

    def caught_up(self, id: str, history: History) -> History:
        """Return a project's history extended by the entries that follow it in the store."""
        with self._transaction() as db:
            earlier = (
                []
                if history.entries
                else db.execute("SELECT earlier FROM projects WHERE id = ?", (id,)).fetchall()
            )
            rows = db.execute(
                "SELECT place, action, what, detail, note, who, at, delta FROM entries"
                " WHERE project = ? AND place >= ? ORDER BY place",
                (id, len(history.entries)),
            ).fetchall()
        try:
            history = History(earlier=EVENTS.validate_json(earlier[0][0])) if earlier else history
            for place, action, what, detail, note, who, at, delta in rows:
                if place != len(history.entries):
                    raise LookupError
                event = Event(action, what, detail, note, who, datetime.fromisoformat(at))
                history = history.after(Entry(event, decode(history.project, delta)))
        except (ValueError, LookupError):
            raise StoreError(f"change {len(history.entries) + 1} of this project is damaged") from None
        return history

    def append(
        self, info: ProjectInfo, history: History, kept: int, frames: Mapping[str, pd.DataFrame]
    ) -> None:
        """Add a history's new entries and their tables to the store: either all of them or none.

        Args:
            info: the project's details.
            history: its whole history.
            kept: how many entries the store should already have. If it has another number, `StaleError` is raised.
            frames: the tables to store, by fingerprint.
        """
        rows = [_entry_row(info.id, history, place) for place in range(kept, len(history.entries))]
        stored_files = self._file_digests(info.owner) if frames else {}
        drafts: dict[str, tuple[Path, str]] = {}
        try:
            with self._as_store_errors():
                self._create_if_absent()
                for fingerprint, frame in frames.items():
                    if not table_files.is_intact(self.folder, stored_files.get(fingerprint)):
                        drafts[fingerprint] = table_files.write_draft(self.folder, frame)
            with self._transaction(write=True) as db:
                if (
                    db.execute("SELECT count(*) FROM entries WHERE project = ?", (info.id,)).fetchone()[0]
                    != kept
                ):
                    raise StaleError("The project was changed elsewhere.")
                db.execute(
                    "INSERT INTO projects VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (id)"
                    " DO UPDATE SET about = excluded.about, changed = excluded.changed",
                    (
                        info.id,
                        info.owner,
                        info.name,
                        info.about,
                        info.changed.isoformat(),
                        "" if kept else EVENTS.dump_json(history.earlier).decode(),
                    ),
                )
                db.executemany("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
                for fingerprint, frame in frames.items():
                    if fingerprint not in drafts and not table_files.is_there(
                        self.folder, stored_files[fingerprint]
                    ):
                        # The only other project that used it was deleted meanwhile.
                        drafts[fingerprint] = table_files.write_draft(self.folder, frame)
                    if fingerprint in drafts:
                        table_files.put_in_place(*drafts[fingerprint])
                    file = drafts[fingerprint][1] if fingerprint in drafts else stored_files[fingerprint]
                    db.execute("INSERT OR REPLACE INTO tables VALUES (?, ?, ?)", (info.id, fingerprint, file))
        finally:
            for draft, _ in drafts.values():
                draft.unlink(missing_ok=True)

    def _file_digests(self, owner: str) -> dict[str, str]:
        """Return the digest that names the file of each of an owner's tables, by the table's fingerprint."""
        with self._transaction() as db:
            return dict(db.execute(f"{_OWNERS_TABLES} ORDER BY tables.rowid", (owner,)))

    def frame(self, owner: str, fingerprint: str) -> pd.DataFrame | None:
        """Return the owner's table with this fingerprint, or None if it is not stored intact.

        Knowing a fingerprint gives no access to another owner's rows.
        """
        return table_files.read_kept(self.folder, self._file_digests(owner).get(fingerprint))

    def uses(self, id: str, fingerprint: str) -> bool:
        """Return whether the store keeps the table with this fingerprint for this project."""
        with self._transaction() as db:
            return any(
                db.execute("SELECT 1 FROM tables WHERE project = ? AND fingerprint = ?", (id, fingerprint))
            )

    def rename(self, id: str, name: str) -> None:
        with self._transaction(write=True) as db:
            db.execute("UPDATE projects SET name = ? WHERE id = ?", (name, id))

    def delete(self, id: str) -> None:
        """Delete a project, and then the files of the tables that no project uses any more."""
        with self._transaction(write=True) as db:
            for table, column in (("entries", "project"), ("tables", "project"), ("projects", "id")):
                db.execute(f"DELETE FROM {table} WHERE {column} = ?", (id,))
        # The files are removed only after the commit, so that a crash cannot leave a project without its rows.
        with self._transaction(write=True) as db:
            table_files.sweep(self.folder, {row[0] for row in db.execute("SELECT file FROM tables")})


def _entry_row(id: str, history: History, place: int) -> tuple[object, ...]:
    """Return the row of the `entries` table for one entry. The first holds a whole project, and the others a change."""
    event = history.entries[place].event
    project = history.entries[place].project
    delta = encode(history.entries[place - 1].project, project) if place else encode_whole(project)
    return (
        id,
        place,
        event.action,
        event.what,
        event.detail,
        event.note,
        event.who,
        event.when.isoformat(),
        delta,
    )
