"""Parquet or CSV files, counted by DuckDB without being loaded."""

import csv
import glob
import gzip
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet

from woe_core.data.engines.paths import partitions_of
from woe_core.data.engines.table import DRAWS, EngineTable, check_column_names, kind_of
from woe_core.errors import WoeError
from woe_core.limits import CELL_LENGTH, ENGINE_MEMORY
from woe_core.wording import listed

_SEPARATORS = ",;\t|"
_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "enable_external_file_cache": False,
    # Only counts are held, so nothing needs to spill; and spilled rows would be a copy of the data on disk.
    "temp_directory": "",
}


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _header(path: Path) -> tuple[str, list[str]]:
    """The separator and the column names."""
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        line = file.readline(1 << 22)
    try:
        text = line.decode("utf-8-sig")
        separator = max(_SEPARATORS, key=text.count)
        names = [name.strip() for name in next(csv.reader(io.StringIO(text), delimiter=separator), [])]
    except (UnicodeError, csv.Error):
        names = []
        separator = ""
    if len(names) < 2 or "\0" in "".join(names):
        raise WoeError(
            f"{path.name} is neither Parquet nor UTF-8 CSV with its column names in the first row. "
            "Convert it, or read it into memory."
        )
    return separator, [name or f"unnamed_{place}" for place, name in enumerate(names, 1)]


class DuckTable(EngineTable):
    def __init__(self, name: str, files: Sequence[Path]) -> None:
        super().__init__()
        self.name = name
        self._files = list(files)
        # The types that Arrow wrote. DuckDB sees neither a zone nor a duration.
        self._stored: dict[str, pa.DataType] = {}
        with self._failures():
            self._state = self._stated()
            self._db = duckdb.connect(config={**_SETTINGS, "memory_limit": f"{ENGINE_MEMORY.value}MB"})
            self._patterns = [glob.escape(str(path)) for path in self._files]
            self._db.execute("SET allowed_paths = ?", [[*self._patterns, *map(str, self._files)]])
            for setting in (
                "TimeZone = 'UTC'",
                "enable_external_access = false",
                "lock_configuration = true",
            ):
                self._db.execute(f"SET GLOBAL {setting}")
            formats = {_is_parquet(path) for path in self._files}
            if len(formats) > 1:
                raise WoeError(f"{name} names both Parquet and other files. Name files of one kind.")
            self._define(*(self._parquet() if formats.pop() else self._csv()))

    def _stated(self) -> list[tuple[str, int, int]]:
        return [(str(path), (found := path.stat()).st_size, found.st_mtime_ns) for path in self._files]

    @property
    def fingerprint(self) -> str:
        return sha256(repr(self._state).encode()).hexdigest()

    def _check_alike(self, headers: Sequence[object]) -> None:
        if unlike := [path.name for path, own in zip(self._files, headers, strict=True) if own != headers[0]]:
            raise WoeError(
                f"{listed(unlike)} has other columns than {self._files[0].name!r}. Give each file the same."
            )

    def _list(self) -> str:
        return f"[{', '.join(map(self.literal, self._patterns))}]"

    def _parquet(self) -> tuple[str, list[str], bool]:
        schemas = [pyarrow.parquet.read_schema(path) for path in self._files]
        self._check_alike([sorted(schema.names) for schema in schemas])
        # Else DuckDB would cast every file to the types of the first, and round its decimals away.
        union = any(not schema.equals(schemas[0]) for schema in schemas)
        hive = any(partitions_of(self._files))
        self._stored = {each.name: each.type for each in schemas[0]}
        reader = f"read_parquet({self._list()}, union_by_name = {union}, hive_partitioning = {hive})"
        numbered = not {"file_row_number", "file_index"} & {name.lower() for name in schemas[0].names}
        return reader, schemas[0].names, numbered

    def _csv(self) -> tuple[str, list[str], bool]:
        headers = [_header(path) for path in self._files]
        self._check_alike(headers)
        separator, names = headers[0]
        self.untyped = True
        self.has_semicolons = separator == ";"
        columns = ", ".join(f"'f{place}': 'VARCHAR'" for place in range(len(names)))
        options = f"delim = {self.literal(separator)}, quote = '\"', escape = '\"', header = true, auto_detect = false"
        longest = f"max_line_size = {max(2_000_000, 4 * CELL_LENGTH.value)}, hive_partitioning = false"
        return f"read_csv({self._list()}, columns = {{{columns}}}, {options}, {longest})", names, False

    def _define(self, reader: str, names: list[str], has_row_numbers: bool) -> None:
        schema = self._db.sql(f"FROM {reader} LIMIT 0").to_arrow_table().schema
        names = [*names, *schema.names[len(names) :]]
        check_column_names(names)
        fields = [
            pair for pair in zip(names, schema, strict=True) if not pair[0].startswith("__index_level_")
        ]
        self.kinds = {name: kind_of(field.type) for name, field in fields}
        self.kinds |= {
            name: "nested" for name, stored in self._stored.items() if pa.types.is_duration(stored)
        }
        columns = ", ".join(
            f"{self._local(_quoted(field.name), name)} AS c{place}"
            for place, (name, field) in enumerate(fields)
        )
        number = (
            "file_row_number + 1000000007 * file_index::BIGINT" if has_row_numbers else "row_number() OVER ()"
        )
        self._sources = {
            False: f"SELECT {columns} FROM {reader}",
            True: f"SELECT {columns}, ({number}) % {DRAWS} AS n FROM {reader}",
        }

    def _local(self, column: str, name: str) -> str:
        """A time with a zone as the clock there showed it, which is how it is read in memory."""
        if (zone := getattr(self._stored.get(name), "tz", None)) is None:
            return column
        if offset := re.fullmatch(r"([+-])(\d\d):(\d\d)", zone):
            return f"timezone('UTC', {column}) {offset[1]} INTERVAL {60 * int(offset[2]) + int(offset[3])} MINUTE"
        return f"timezone({self.literal(zone)}, {column})"

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except duckdb.OutOfMemoryException:
            raise ENGINE_MEMORY.refusal(f"Counting {self.name} takes") from None
        except (duckdb.Error, pa.ArrowException, OSError, EOFError) as error:
            said = " ".join(str(error).split("\n\n")[0].split())[:300]
            raise WoeError(f"{self.name} cannot be read: {said}") from None

    def _run(self, query: str, numbered: bool) -> pa.Table:
        with self._failures(), self._db.cursor() as cursor:
            if self._stated() != self._state:
                raise WoeError(
                    f"The files of {self.name} have changed since they were opened. Open them again."
                )
            return cursor.sql(f"WITH source AS ({self._sources[numbered]}) {query}").to_arrow_table()

    def matches(self, text: str, pattern: str) -> str:
        return f"regexp_matches({text}, {self.literal(pattern)})"

    def hashed(self, text: str) -> str:
        return f"md5_number_lower({text})"

    def literal(self, text: str) -> str:
        return "'" + text.replace("'", "''").replace("\0", "' || chr(0) || '") + "'"
