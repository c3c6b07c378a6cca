"""The tables behind a project, and the results worked out from them."""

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
    """A hash of every cell, name and type, and of what the file states about its columns."""
    digest = sha256(repr([(str(name), str(dtype)) for name, dtype in frame.dtypes.items()]).encode())
    digest.update(row_hashes(frame).tobytes())
    digest.update(str(frame.attrs.get(ATTRIBUTE, "")).encode())
    return digest.hexdigest()


def _short_name(where: str) -> str:
    """A pattern such as *.parquet says little without its folder."""
    path = PurePath(where)
    return "/".join(path.parts[-2:]) if set(path.name) & set("*?[") else path.name or where


class ResultCache:
    """LRU cache of tables and results, keyed by content hash."""

    def __init__(
        self,
        fetch: Callable[[str], pd.DataFrame | None] = lambda fingerprint: None,
        data_access: DataAccessPolicy = NOWHERE,
    ) -> None:
        """`fetch` reloads a table that has left the cache. `data_access` says which files may be opened."""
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
        said = ((read_log.summary, *read_log.notes), tuple(read_log.doubts)) if read_log else ((), ())
        columns = tuple(map(str, frame.columns))
        source = TableSource(
            name,
            fingerprint(frame),
            *said,
            len(frame),
            columns,
            options or ReadOptions(),
            labels=variable_labels(frame),
            detected=ReadOptions(**read_log.evident) if read_log and read_log.evident else None,
        )
        self._frames.get(source.fingerprint, lambda: frame)
        return source

    def open(self, location: Location) -> TableSource:
        return self.take(location, self.data_access.open(location))

    def take(self, location: Location, table: EngineTable) -> TableSource:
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
        # A page goes through every column, and must not push out the results that it began with.
        self._small.make_room(_RESULTS_FOR_A_COLUMN * len(source.columns))
        if source.location is None:
            return self._frames.get(source.fingerprint, lambda: self._fetched(source))
        # A failure is kept too, so that each click does not wait for it again.
        found = self._engines.get(source.fingerprint, lambda: self._reopened(source))
        if isinstance(found, str):
            raise WoeError(found)
        return found

    def _fetched(self, source: TableSource) -> pd.DataFrame:
        if (frame := self._fetch(source.fingerprint)) is None:
            raise WoeError(f"The rows of {source.name!r} are not at hand. Upload that file again.")
        return frame

    def _reopened(self, source: TableSource) -> EngineTable | str:
        assert source.location
        try:
            table = self.data_access.open(source.location)
            is_same = table.fingerprint == source.fingerprint
        except WoeError as error:
            return str(error)
        return table if is_same else f"{source.name} has changed since. Open it again, as a newer extract."

    def trouble(self, source: TableSource) -> str:
        """Why the table is not at hand; empty if it is."""
        try:
            self.table(source)
        except WoeError as error:
            return str(error)
        return ""

    def frame_if_any(self, source: TableSource) -> pd.DataFrame | None:
        """The rows that a store should keep."""
        table = None if source.location or self.trouble(source) else self.table(source)
        return table if isinstance(table, pd.DataFrame) else None

    def with_fetch(self, fetch: Callable[[str], pd.DataFrame | None]) -> "ResultCache":
        """A cache that starts with these tables, for a project that they begin."""
        other = ResultCache(fetch, self.data_access)
        other._frames = self._frames
        other._engines = self._engines
        return other

    def large(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """A result that holds rows."""
        result: Result = self._large.get(key, make)
        return result

    def small(self, key: Hashable, make: Callable[[], Result]) -> Result:
        result: Result = self._small.get(key, make)
        return result
