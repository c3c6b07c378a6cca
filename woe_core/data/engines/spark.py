"""This module runs the counting queries on a Spark DataFrame, classic or over Spark Connect."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from hashlib import sha256
from typing import Any
from uuid import uuid4

import pyarrow as pa

from woe_core.data.engines.table import DRAWS, ColumnKind, EngineTable, check_column_names
from woe_core.errors import WoeError

_KINDS: dict[str, ColumnKind] = {
    **dict.fromkeys(("byte", "short", "integer", "long", "double", "decimal"), "number"),
    **dict.fromkeys(("string", "varchar", "char"), "text"),
    **dict.fromkeys(("date", "timestamp", "timestamp_ntz"), "date"),
    **dict.fromkeys(("boolean", "binary", "void"), "other"),
    "float": "single",
}
_FEW_REPEATS = 0.9


def spark_kinds(frame: Any) -> dict[str, ColumnKind]:
    """Return the kind of each column of a Spark DataFrame. A type that is not known counts as nested."""
    return {field.name: _KINDS.get(field.dataType.typeName(), "nested") for field in frame.schema.fields}


@contextmanager
def spark_failures(what: str) -> Iterator[None]:
    """Turn any error of Spark into a `WoeError` that names `what` failed, without the Java stack trace."""
    try:
        yield
    except WoeError:
        raise
    # PySpark, Py4J and gRPC each have their own errors, and not all are installed.
    except Exception as error:
        message = " ".join(str(error).split("JVM stacktrace")[0].split("\n\tat ")[0].split())[:300]
        raise WoeError(f"Spark failed on {what}: {message or type(error).__name__}") from None


class SparkTable(EngineTable):
    """A Spark table runs queries on a Spark DataFrame, through a temporary view that lasts for one query."""

    dialect = "spark"

    def __init__(self, frame: Any, name: str = "the Spark table") -> None:
        super().__init__()
        self.name = name
        with spark_failures(name):
            names = frame.columns
            self.kinds = spark_kinds(frame)
            self._frame = frame.toDF(*(f"c{place}" for place in range(len(names))))
        check_column_names(names)
        flat = [self.column(name) for name, kind in self.kinds.items() if kind != "nested"]
        # xxhash64 passes over NULL, so which cells are NULL is hashed too.
        self._hash = f"xxhash64({', '.join(f'{column}, {column} IS NULL' for column in flat)})"

    @cached_property
    def _content(self) -> list[int]:
        """Return the number of rows, about how many of them differ, and a sum of their hashes."""
        figures = f"COUNT(*), approx_count_distinct(h, 0.02), SUM(pmod(h, {DRAWS}))"
        result = self.query(f"SELECT {figures} FROM (SELECT {self._hash} AS h FROM source)")
        return [column[0].as_py() or 0 for column in result.columns]

    def _count_rows(self) -> int:
        return self._content[0]

    @property
    def fingerprint(self) -> str:
        return sha256(repr((self.kinds, self._content[0], self._content[2])).encode()).hexdigest()

    def _row_number_sql(self) -> str:
        """Return the SQL for each row's number, from which random draws are made.

        A cluster has no order of rows, so the number is a hash of the row's content. If many rows are equal, they
        are told apart by numbering the copies, which costs a shuffle.
        """
        rows, distinct, _ = self._content
        copy = f"row_number() OVER (PARTITION BY {self._hash} ORDER BY {self._hash})"
        return f"pmod({self._hash if distinct >= _FEW_REPEATS * rows else f'xxhash64({self._hash}, {copy})'}, {DRAWS})"

    def _run(self, query: str, numbered: bool, source: str = "source") -> pa.Table:
        view = f"woe_{uuid4().hex}"
        session = self._frame.sparkSession
        number = f", {self._row_number_sql()} AS n" if numbered else ""
        with spark_failures(self.name):
            self._frame.createTempView(view)
            try:
                result = session.sql(f"WITH {source} AS (SELECT *{number} FROM {view}) {query}")
                return result.toDF(*(f"r{place}" for place in range(len(result.columns)))).toArrow()
            finally:
                # Unlike the catalog's dropTempView, this leaves the caller's cache alone.
                session.sql(f"CREATE OR REPLACE TEMPORARY VIEW {view} AS SELECT 1")
                session.catalog.dropTempView(view)

    def matches(self, text: str, pattern: str) -> str:
        return f"({text} RLIKE {self.literal(pattern)})"

    def hashed(self, text: str) -> str:
        return f"CAST(conv(substr(md5({text}), 1, 15), 16, 10) AS BIGINT)"

    def literal(self, text: str) -> str:
        """Return the text as a SQL literal in hexadecimal, which no setting on escapes or substitution can change."""
        return f"CAST(X'{text.encode().hex()}' AS STRING)"
