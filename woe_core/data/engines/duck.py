"""This module holds what Parquet and CSV files share when DuckDB counts them without loading them."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from woe_core.data.engines.table import EngineTable
from woe_core.errors import WoeError
from woe_core.files.reading import ROW_NUMBERS_NOTE
from woe_core.files.text.layout import is_unnamed
from woe_core.limits import ENGINE_MEMORY
from woe_core.wording import listed

_BATCH_CELLS = 5_000_000
_COLUMN = re.compile(r"\bc(\d+)\b")
_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "enable_external_file_cache": False,
    # Only counts are held, so nothing needs to spill; and spilled rows would be a copy of the data on disk.
    "temp_directory": "",
}


class DuckTable(EngineTable):
    """A DuckDB table runs queries on files, through a connection whose memory and file access are limited.

    Args:
        name: stands for the files in messages.
        files: the files, which must not change while the table is in use.
        readable: the only paths that DuckDB may open.
    """

    dialect = "duckdb"
    streams = True

    def __init__(self, name: str, files: Sequence[Path], readable: list[str]) -> None:
        super().__init__()
        self.name = name
        self.files = list(files)
        with self.failures():
            self._state = self._file_states()
            self.connection = duckdb.connect(config={**_SETTINGS, "memory_limit": f"{ENGINE_MEMORY.value}MB"})
            if readable:
                self.connection.execute("SET allowed_paths = ?", [readable])
            for setting in (
                "TimeZone = 'UTC'",
                "enable_external_access = false",
                "lock_configuration = true",
            ):
                self.connection.execute(f"SET GLOBAL {setting}")

    @abstractmethod
    def source(self, cursor: Any, places: list[int], numbered: bool) -> str:
        """Return a query for the columns at these positions, and with `numbered` also for the row's number `n`."""

    def _file_states(self) -> list[tuple[str, int, int]]:
        """Return each file's path, size and time of last change."""
        return [(str(path), (status := path.stat()).st_size, status.st_mtime_ns) for path in self.files]

    @property
    def fingerprint(self) -> str:
        return sha256(repr(self._state).encode()).hexdigest()

    def check_alike(self, headers: Sequence[object]) -> None:
        """Refuse files whose columns differ from those of the first. `headers` has an entry for each file."""
        if unlike := [
            path.name for path, header in zip(self.files, headers, strict=True) if header != headers[0]
        ]:
            raise WoeError(
                f"{listed(unlike)} has other columns than {self.files[0].name!r}. Give each file the same."
            )

    def leave_out_row_numbers(self) -> None:
        """Hide an unnamed first column of distinct whole numbers, which are row numbers, as `read_table` does."""
        first = next(iter(self.kinds), "")
        if len(self.kinds) < 2 or not is_unnamed(first) or self.kinds[first] != "number":
            return
        uniqueness = self.uniqueness((first,))[first]
        if uniqueness.distinct == self.rows and (self.preview[first] % 1 == 0).all():
            self.read_log.notes.append(ROW_NUMBERS_NOTE)
            self.hide(first)

    @contextmanager
    def failures(self, also: type[Exception] = OSError) -> Iterator[None]:
        """Turn errors of DuckDB, Arrow and the file system, and those of the type `also`, into a `WoeError`."""
        try:
            yield
        except duckdb.OutOfMemoryException:
            raise ENGINE_MEMORY.refusal(f"Counting {self.name} takes") from None
        except (duckdb.Error, pa.ArrowException, OSError, EOFError, UnicodeError, also) as error:
            message = " ".join(str(error).split("\n\n")[0].split())[:300]
            raise WoeError(f"{self.name} cannot be read: {message}") from None

    @contextmanager
    def _open_result(self, query: str, numbered: bool, source: str) -> Iterator[Any]:
        """Yield a query's result while its cursor is open. The source has only the columns that the query names."""
        with self.failures(), self.connection.cursor() as cursor:
            if self._file_states() != self._state:
                raise WoeError(
                    f"The files of {self.name} have changed since they were opened. Open them again."
                )
            places = sorted({int(place) for place in _COLUMN.findall(query)} & set(self.places.values()))
            yield cursor.sql(f"WITH {source} AS ({self.source(cursor, places, numbered)}) {query}")

    def _run(self, query: str, numbered: bool, source: str = "source") -> pa.Table:
        with self._open_result(query, numbered, source) as result:
            return result.to_arrow_table()

    def batches(self, query: str, numbered: bool, source: str = "source") -> Iterator[pa.RecordBatch]:
        self.passes += 1
        with self._open_result(query, numbered, source) as result:
            yield from result.to_arrow_reader(max(2048, _BATCH_CELLS // len(result.columns)))

    def matches(self, text: str, pattern: str) -> str:
        return f"regexp_matches({text}, {self.literal(pattern)})"

    def hashed(self, text: str) -> str:
        return f"md5_number_lower({text})"

    def literal(self, text: str) -> str:
        return "'" + text.replace("'", "''").replace("\0", "' || chr(0) || '") + "'"
