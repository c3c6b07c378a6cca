"""This module holds the base class of a table behind a SQL engine, which is DuckDB or Spark.

In queries the table is called `source` and its columns are c0, c1, ..., so that no query has a user's name in it. A
draw is a pseudo-random whole number for each row, which decides whether the row is sampled or held out.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from hashlib import sha256
from itertools import islice
from threading import RLock
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from woe_core.data.columns.identifiers import NEARLY_ALL, Uniqueness
from woe_core.data.columns.roles import Cause, Role, guess_role, set_aside
from woe_core.errors import WoeError, no_such_column
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.limits import COLUMNS, check_cell_lengths
from woe_core.lru_cache import LruCache
from woe_core.values.parsing import NUMBER, as_numbers
from woe_core.wording import listed

ColumnKind = Literal["number", "single", "text", "date", "nested", "other"]

# Each row draws a number below this prime.
DRAWS = 2**31 - 1

_PREVIEW_ROWS = 20_000
_VALUES_TO_COMPARE = 200_000


def arrow_column_kind(stored: pa.DataType) -> ColumnKind:
    """Return the kind of column that an Arrow type gives. "single" stands for single-precision numbers."""
    if pa.types.is_float32(stored):
        return "single"
    if pa.types.is_integer(stored) or pa.types.is_floating(stored) or pa.types.is_decimal(stored):
        return "number"
    if pa.types.is_string(stored) or pa.types.is_large_string(stored):
        return "text"
    if pa.types.is_date(stored) or pa.types.is_timestamp(stored):
        return "date"
    return (
        "nested"
        if pa.types.is_nested(stored) or (pa.types.is_temporal(stored) and not pa.types.is_time(stored))
        else "other"
    )


def check_column_names(names: list[str]) -> None:
    """Refuse a table that has too many columns, or two of the same name."""
    COLUMNS.check(len(names), "The table has")
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise WoeError(f"More than one column is named {listed(repeated)}. Rename it.")


def double_literal(number: float) -> str:
    """Return a number as a SQL literal of double precision."""
    if math.isinf(number):
        return "CAST('-Infinity' AS DOUBLE)" if number < 0 else "CAST('Infinity' AS DOUBLE)"
    digits = repr(float(number))
    return digits if "e" in digits else f"{digits}e0"


def numbered_draw(purpose: str) -> str:
    """Return the SQL for a draw below `DRAWS` from the row's number `n`. Each `purpose` gives different draws.

    The draw is a cubic modulo a prime, and so is the same in every version of every engine.
    """
    digest = sha256(purpose.encode()).digest()
    a, b, c, d = (int.from_bytes(digest[at : at + 8]) % DRAWS for at in range(0, 32, 8))
    return f"(((({a} * n + {b}) % {DRAWS} * n + {c}) % {DRAWS} * n + {d}) % {DRAWS})"


class EngineTable(ABC):
    """An engine's table builds SQL for its columns, runs queries, and caches what they return.

    A subclass supplies the engine. `name` stands for the table in messages, and `kinds` has each column's kind. An
    engine that `streams` can hand over a query's rows in batches.
    """

    name: str
    dialect: str
    kinds: dict[str, ColumnKind]
    streams = False

    def __init__(self) -> None:
        # The passes over the table are counted for the benchmark, and for tests that a click runs no query.
        self.passes = 0
        self.lock = RLock()
        self.read_log = ReadLog()
        self.attrs: dict[Any, Any] = {}
        self.forget()

    def forget(self) -> None:
        """Drop all that was worked out from the columns."""
        self.cached: LruCache[Any, Any] = LruCache(10 * COLUMNS.value)
        self.samples: LruCache[Any, Any] = LruCache(4)
        self.prepared: LruCache[Any, Any] = LruCache(4)
        for name in ("places", "preview"):
            vars(self).pop(name, None)

    def reading_as(self, stated: ReadOptions) -> "EngineTable":
        """Return the table read with these stated column types, which matter only for values stored as text."""
        return self

    def batches(self, query: str, numbered: bool, source: str = "source") -> Iterator[pa.RecordBatch]:
        """Run a query, and yield its rows in batches. With `numbered`, the query may use each row's number `n`."""
        yield from self._run(query, numbered, source).to_batches()

    @property
    def unusable(self) -> dict[str, str]:
        """Return the columns whose type could not be settled, each with the reason."""
        return {}

    @abstractmethod
    def _run(self, query: str, numbered: bool, source: str = "source") -> pa.Table:
        """Run a query after a WITH clause that defines `source`, which with `numbered` has each row's number `n`."""

    @abstractmethod
    def matches(self, text: str, pattern: str) -> str:
        """Return the SQL condition that the text expression contains a match of a regular expression."""

    @abstractmethod
    def hashed(self, text: str) -> str:
        """Return the SQL for a whole number from a text expression's MD5, which no version of an engine changes."""

    @abstractmethod
    def literal(self, text: str) -> str:
        """Return the text as a SQL literal."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """Return a hash by which to tell whether the table has changed since it was last opened."""

    def query(self, query: str, numbered: bool = False) -> pa.Table:
        """Run a query on `source`, and return its result. With `numbered`, the query may use each row's number `n`."""
        self.passes += 1
        result = self._run(query, numbered)
        names = {f"c{place}": name for name, place in self.places.items()}
        check_cell_lengths(
            result.rename_columns([names.get(alias, alias)[:200] for alias in result.column_names])
        )
        return result

    @cached_property
    def places(self) -> dict[str, int]:
        """Return each column's position, which is the number in its SQL name."""
        return {name: place for place, name in enumerate(self.kinds)}

    def hide(self, name: str) -> None:
        """Leave a column out. The others keep their places."""
        del self.places[name]
        del self.kinds[name]
        self.preview = self.preview.drop(columns=name)

    @property
    def columns(self) -> list[str]:
        return list(self.kinds)

    def column(self, name: str) -> str:
        """Return a column's name in SQL, such as c3. Refuse a column that is absent or nested."""
        if name not in self.kinds:
            raise no_such_column(name, self.kinds)
        if self.kinds[name] == "nested":
            raise WoeError(f"{name!r} holds lists, records or intervals. Turn it into plain values.")
        return f"c{self.places[name]}"

    def text(self, name: str) -> str:
        """Return the SQL that reads a column as text."""
        return f"CAST({self.column(name)} AS STRING)"

    def holds_numbers(self, name: str) -> bool:
        """Return whether a column is stored as numbers. Refuse one that is absent or nested."""
        self.column(name)
        return self.kinds[name] in ("number", "single")

    def number(self, name: str) -> str:
        """Return the SQL that reads a column as doubles, with NULL where a value spells no number."""
        if self.holds_numbers(name):
            return f"CAST({self.column(name)} AS DOUBLE)"
        text = f"TRIM({self.text(name)})"
        return f"CASE WHEN {self.matches(text, f'(?i)^{NUMBER}$')} THEN TRY_CAST({text} AS DOUBLE) END"

    def keyed_draw(self, key: tuple[str, ...], purpose: str) -> str:
        """Return the SQL for a draw below `DRAWS` from the row's values in the `key` columns, and from `purpose`."""
        cells = (
            f"CAST({self.number(name)} AS STRING)" if self.holds_numbers(name) else self.text(name)
            for name in key
        )
        text = " || '|' || ".join([self.literal(purpose), *(f"COALESCE({cell}, '')" for cell in cells)])
        return f"({self.hashed(text)} % {DRAWS})"

    def among(self, value: str, texts: list[str]) -> str:
        """Return the SQL condition that the expression `value`, as text, is one of `texts`."""
        return (
            f"COALESCE(CAST({value} AS STRING) IN ({', '.join(map(self.literal, texts))}), FALSE)"
            if texts
            else "FALSE"
        )

    @cached_property
    def rows(self) -> int:
        """Return the number of rows. Refuse a table that has none."""
        if not (rows := self._count_rows()):
            raise WoeError(f"{self.name} has column names but no rows.")
        return rows

    def _count_rows(self) -> int:
        return int(self.query("SELECT COUNT(*) FROM source").column(0)[0].as_py())

    def rows_where(self, condition: str, order: str) -> tuple[pa.Table, np.ndarray[Any, Any]]:
        """Return the rows that meet a SQL condition, less nested columns, and each one's value of the SQL `order`."""
        flat = [name for name, kind in self.kinds.items() if kind != "nested"]
        result = self.query(
            f"SELECT {', '.join(map(self.column, flat))}, {order} FROM source WHERE {condition}", True
        )
        return result.select(range(len(flat))).rename_columns(flat), result.column(len(flat)).to_numpy()

    @cached_property
    def preview(self) -> pd.DataFrame:
        """Return a random sample of rows from all over the table, to look at and to guess roles from."""
        limit = math.ceil(min(1, _PREVIEW_ROWS / self.rows) * DRAWS)
        rows, order = self.rows_where(f"{numbered_draw('preview')} < {limit}", numbered_draw("preview"))
        return self.frame_of(rows.take(np.argsort(order, kind="stable")))

    def frame_of(self, rows: pa.Table) -> pd.DataFrame:
        """Convert a query's rows, under their real column names, to a DataFrame with the table's metadata."""
        columns = zip(rows.column_names, rows.columns, strict=True)
        frame = pd.DataFrame({name: self.series_of(name, cells) for name, cells in columns})
        frame.attrs = self.attrs
        return frame

    def series_of(self, name: str, cells: pa.ChunkedArray) -> "pd.Series[Any]":
        """Convert values of the column `name` that a query returned to a Series with the table's metadata."""
        series: pd.Series[Any] = cells.to_pandas(integer_object_nulls=True).rename(name)
        series.attrs = self.attrs
        return series

    def guess_roles(self, weight: str | None) -> dict[str, Role]:
        """Guess each column's role from the preview, but check on all rows that one is constant, empty or an ID.

        `weight` names the column of frequencies, if there is one.
        """
        preview = self.preview
        is_whole = len(preview) == self.rows
        mean_weight = max(
            1, pd.to_numeric(preview[weight], errors="coerce").mean() if weight in preview else 1
        )
        possible_ids = () if is_whole else tuple(filter(self._may_be_identifier, preview.columns))
        uniqueness = self.uniqueness(possible_ids) if possible_ids else {}
        roles = {
            name: guess_role(preview[name], mean_weight * self.rows, uniqueness.get(name))
            if name in preview
            else set_aside(Cause.NESTED)
            for name in self.columns
        }
        doubtful = tuple(name for name, role in roles.items() if role.cause in (Cause.CONSTANT, Cause.EMPTY))
        if doubtful and not is_whole:
            for name, (present, ends) in self.cached.get(doubtful, lambda: self._extremes(doubtful)).items():
                roles[name] = guess_role(ends.reindex(range(2 + (present < self.rows))), 0)
        return roles | {name: Role("ignored", reason=why) for name, why in self.unusable.items()}

    def _may_be_identifier(self, name: str) -> bool:
        """Return whether the preview's values are so nearly all different that the whole column should be checked."""
        values = self.preview[name]
        if self.holds_numbers(name) and (as_numbers(values)[0] % 1 > 0).any():
            return False
        return self.kinds[name] != "date" and values.nunique() >= 0.95 * NEARLY_ALL * len(values)

    def uniqueness(self, names: tuple[str, ...]) -> dict[str, Uniqueness]:
        """Return each of these columns' number of values, how many are distinct, and the range of its numbers.

        In a large table the distinct values are estimated from those with a certain hash, so that either all of a
        value's rows are looked at, or none.
        """

        def count() -> dict[str, Uniqueness]:
            share = math.ceil(self.rows / _VALUES_TO_COMPARE)
            parts = []
            for name in names:
                column = self.column(name)
                chosen = f"CASE WHEN hash({column}) % {share} = 0 THEN {column} END"
                number = self.number(name) if self.holds_numbers(name) else "CAST(NULL AS DOUBLE)"
                parts.append(
                    f"COUNT({column}), COUNT({chosen}), COUNT(DISTINCT {chosen}), MIN({number}), MAX({number})"
                )
            figures = iter(
                figure[0].as_py() for figure in self.query(f"SELECT {', '.join(parts)} FROM source").columns
            )
            by_column = {}
            for name in names:
                values, drawn, distinct, low, high = islice(figures, 5)
                by_column[name] = Uniqueness(values, values * distinct / max(drawn, 1), low, high)
            return by_column

        result: dict[str, Uniqueness] = self.cached.get(("uniqueness", names), count)
        return result

    def _extremes(self, names: tuple[str, ...]) -> dict[str, tuple[int, "pd.Series[Any]"]]:
        """Return for each of these columns its number of values, and a Series of its lowest and its highest value."""
        parts = (f"COUNT({c}), MIN({c}), MAX({c})" for c in map(self.column, names))
        figures = self.query(f"SELECT {', '.join(parts)} FROM source").columns
        return {
            name: (
                figures[at][0].as_py(),
                self.series_of(name, pa.chunked_array([*figures[at + 1].chunks, *figures[at + 2].chunks])),
            )
            for name, at in zip(names, range(0, len(figures), 3), strict=True)
        }
