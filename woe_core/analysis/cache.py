"""The cache of a project's tables, and of the results that are worked out from them.

A project holds no rows. It names each table by a `TableSource`, whose fingerprint (a hash) is the key here. A table
is either a DataFrame in memory or an engine's table, whose rows stay in files that DuckDB reads, or in Spark.
"""

from collections.abc import Callable, Hashable
from hashlib import sha256
from pathlib import PurePath
from typing import Any, TypeVar

import pandas as pd

from woe_core.analysis.data_access import NOWHERE, DataAccessPolicy
from woe_core.data.engines.table import EngineTable
from woe_core.data.rows.holdout import row_hashes
from woe_core.errors import WoeError
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.lru_cache import LruCache
from woe_core.project.row_settings import Location, TableSource
from woe_core.values.column_info import ATTRIBUTE, variable_labels

Result = TypeVar("Result")

_RESULTS_FOR_A_COLUMN = 15


def fingerprint(frame: pd.DataFrame) -> str:
    """Return a hash of a table's values, column names and types, and of what its file states about the columns."""
    digest = sha256(repr([(str(name), str(dtype)) for name, dtype in frame.dtypes.items()]).encode())
    digest.update(row_hashes(frame).tobytes())
    digest.update(str(frame.attrs.get(ATTRIBUTE, "")).encode())
    return digest.hexdigest()


def _short_name(where: str) -> str:
    """Return the name to show for a path. A pattern such as *.parquet keeps its folder, as it says little alone."""
    path = PurePath(where)
    return "/".join(path.parts[-2:]) if set(path.name) & set("*?[") else path.name or where


class ResultCache:
    """This keeps the most recently used tables, by their fingerprint, and results, by the key that is given."""

    def __init__(
        self,
        fetch: Callable[[str], pd.DataFrame | None] = lambda fingerprint: None,
        data_access: DataAccessPolicy = NOWHERE,
    ) -> None:
        """Start an empty cache.

        Args:
            fetch: reloads a table that has left the cache, given its fingerprint. It returns None if it cannot.
            data_access: says which files and Spark tables may be opened.
        """
        self._fetch = fetch
        self.data_access = data_access
        self._engines: LruCache[str, EngineTable | str] = LruCache(4)
        self._frames: LruCache[str, pd.DataFrame] = LruCache(4)
        self._large: LruCache[Hashable, Any] = LruCache(6)
        self._small: LruCache[Hashable, Any] = LruCache(3000)

    def put(
        self,
        name: str,
        frame: pd.DataFrame,
        read_log: ReadLog | None = None,
        options: ReadOptions | None = None,
    ) -> TableSource:
        """Keep a DataFrame in the cache, and return the `TableSource` by which a project refers to it.

        Args:
            name: the name to show for the table.
            frame: its rows.
            read_log: the notes and doubts from reading its file, if there was one.
            options: the reading options that were stated for that file.
        """
        notes_and_doubts = (
            ((read_log.summary, *read_log.notes), tuple(read_log.doubts)) if read_log else ((), ())
        )
        columns = tuple(map(str, frame.columns))
        source = TableSource(
            name,
            fingerprint(frame),
            *notes_and_doubts,
            len(frame),
            columns,
            options or ReadOptions(),
            labels=variable_labels(frame),
            detected=ReadOptions(**read_log.evident) if read_log and read_log.evident else None,
        )
        self._frames.get(source.fingerprint, lambda: frame)
        return source

    def open(self, location: Location) -> TableSource:
        """Open the files or the Spark table at a location, if that is allowed, and return the table's source."""
        return self.take(location, self.data_access.open(location))

    def take(self, location: Location, table: EngineTable) -> TableSource:
        """Keep an engine's table that is already open, and return the source by which a project refers to it."""
        note = f"The rows stay where they are, and {'DuckDB' if location.engine == 'files' else 'Spark'} counts them."
        source = TableSource(
            _short_name(location.where),
            table.fingerprint,
            (note, *table.read_log.notes),
            tuple(table.read_log.doubts),
            rows=table.rows,
            columns=tuple(table.columns),
            location=location,
            labels=variable_labels(table.preview),
        )
        self._engines.put(source.fingerprint, table)
        return source

    def table(self, source: TableSource) -> pd.DataFrame | EngineTable:
        """Return a source's table, reloading it if it has left the cache. Raise `WoeError` if that fails."""
        # A page goes through every column, so the cache must be large enough that the results for the last column do
        # not push out those for the first.
        self._small.make_room(_RESULTS_FOR_A_COLUMN * len(source.columns))
        if source.location is None:
            return self._frames.get(source.fingerprint, lambda: self._fetch_frame(source))
        # A failure is cached too, as its message, so that each click does not wait for the same failure again.
        table_or_failure = self._engines.get(source.fingerprint, lambda: self._reopen(source))
        if isinstance(table_or_failure, str):
            raise WoeError(table_or_failure)
        return table_or_failure

    def _fetch_frame(self, source: TableSource) -> pd.DataFrame:
        """Reload a DataFrame that has left the cache, or raise `WoeError` if it is no longer kept."""
        if (frame := self._fetch(source.fingerprint)) is None:
            raise WoeError(f"The rows of {source.name!r} are not at hand. Upload that file again.")
        return frame

    def _reopen(self, source: TableSource) -> EngineTable | str:
        """Open an engine's table again. Return it, or a message if it cannot be opened or has changed."""
        assert source.location
        try:
            table = self.data_access.open(source.location)
            is_same = table.fingerprint == source.fingerprint
        except WoeError as error:
            return str(error)
        return table if is_same else f"{source.name} has changed since. Open it again, as a newer extract."

    def trouble(self, source: TableSource) -> str:
        """Return a message on why a table cannot be loaded, or an empty string if it can."""
        try:
            self.table(source)
        except WoeError as error:
            return str(error)
        return ""

    def frame_if_any(self, source: TableSource) -> pd.DataFrame | None:
        """Return the rows that a store should keep, or None for an engine's table or one that cannot be loaded."""
        table = None if source.location or self.trouble(source) else self.table(source)
        return table if isinstance(table, pd.DataFrame) else None

    def with_fetch(self, fetch: Callable[[str], pd.DataFrame | None]) -> "ResultCache":
        """Return a cache for a new project that shares this one's tables, but has no results and another `fetch`."""
        other = ResultCache(fetch, self.data_access)
        other._frames = self._frames
        other._engines = self._engines
        return other

    def large(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """Return the result under `key`, calling `make` if there is none. Few are kept, because they hold rows."""
        result: Result = self._large.get(key, make)
        return result

    def small(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """Return the result under `key`, calling `make` if there is none. Thousands of these are kept."""
        result: Result = self._small.get(key, make)
        return result
