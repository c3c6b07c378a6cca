"""A table behind a SQL engine. In queries its columns are c0, c1, ..., so that no user's name is in one."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from functools import cached_property
from hashlib import sha256
from threading import RLock
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from woe_core.data.engines.untyped import WITH_COMMA, Typing, number_by, typing_of
from woe_core.data.lru_cache import LruCache
from woe_core.data.roles import Cause, Role, guess_role, set_aside
from woe_core.data.values import MISSING_SPELLINGS, NUMBER, missing_among
from woe_core.errors import WoeError, no_such_column
from woe_core.limits import COLUMNS
from woe_core.wording import listed

Kind = Literal["number", "single", "text", "date", "nested", "other"]

# Each row draws a number below this prime.
DRAWS = 2**31 - 1

_PREVIEW_ROWS = 20_000


def kind_of(stored: pa.DataType) -> Kind:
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
    COLUMNS.check(len(names), "The table has")
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise WoeError(f"More than one column is named {listed(repeated)}. Rename it.")


def double(number: float) -> str:
    if math.isinf(number):
        return "CAST('-Infinity' AS DOUBLE)" if number < 0 else "CAST('Infinity' AS DOUBLE)"
    digits = repr(float(number))
    return digits if "e" in digits else f"{digits}e0"


def numbered_draw(purpose: str) -> str:
    """A cubic in the row's number, modulo a prime: the same in every version of every engine."""
    digest = sha256(purpose.encode()).digest()
    a, b, c, d = (int.from_bytes(digest[at : at + 8]) % DRAWS for at in range(0, 32, 8))
    return f"(((({a} * n + {b}) % {DRAWS} * n + {c}) % {DRAWS} * n + {d}) % {DRAWS})"


class EngineTable(ABC):
    """`untyped` is for CSV, whose cells are all text until the preview shows which columns hold numbers."""

    name: str
    kinds: dict[str, Kind]
    untyped = False
    has_semicolons = False

    def __init__(self) -> None:
        # For the benchmark, and for tests that a click runs no query.
        self.passes = 0
        self.lock = RLock()
        self.cached: LruCache[Any, Any] = LruCache(20_000)
        self.samples: LruCache[Any, Any] = LruCache(4)

    @abstractmethod
    def _run(self, query: str, numbered: bool) -> pa.Table:
        """The query reads `source`, which with `numbered` also has each row's number n, below `DRAWS`."""

    @abstractmethod
    def matches(self, text: str, pattern: str) -> str: ...

    @abstractmethod
    def hashed(self, text: str) -> str:
        """A whole number from the text's MD5, which no version of an engine changes."""

    @abstractmethod
    def literal(self, text: str) -> str: ...

    @property
    @abstractmethod
    def fingerprint(self) -> str: ...

    def query(self, query: str, numbered: bool = False) -> pa.Table:
        self.passes += 1
        return self._run(query, numbered)

    @property
    def columns(self) -> list[str]:
        return list(self.kinds)

    def column(self, name: str) -> str:
        if name not in self.kinds:
            raise no_such_column(name, self.kinds)
        if self.kinds[name] == "nested":
            raise WoeError(f"{name!r} holds lists, records or durations. Turn it into plain values.")
        return f"c{self.columns.index(name)}"

    def text(self, name: str) -> str:
        return f"CAST({self.column(name)} AS STRING)"

    def holds_numbers(self, name: str) -> bool:
        self.column(name)
        return self.kinds[name] in ("number", "single")

    def number(self, name: str) -> str:
        """NULL where the cell spells no number."""
        if self.holds_numbers(name):
            return f"CAST({self.column(name)} AS DOUBLE)"
        text = f"TRIM({self.text(name)})"
        if name in self._typing.in_doubt:
            raise WoeError(f"In {name!r}, {self._typing.unfit[name]}. Convert the file to Parquet.")
        if self._typing.marks.get(name) == ",":
            plain = f"REPLACE(REPLACE({text}, '.', ''), ',', '.')"
            return f"CASE WHEN {self.matches(text, f'^{WITH_COMMA}$')} THEN CAST({plain} AS DOUBLE) END"
        return f"CASE WHEN {self.matches(text, f'(?i)^{NUMBER}$')} THEN TRY_CAST({text} AS DOUBLE) END"

    def keyed_draw(self, key: tuple[str, ...], purpose: str) -> str:
        """Like `numbered_draw`, but by the row's values in the `key` columns."""
        cells = (
            f"CAST({self.number(name)} AS STRING)" if self.holds_numbers(name) else self.text(name)
            for name in key
        )
        text = " || '|' || ".join([self.literal(purpose), *(f"COALESCE({cell}, '')" for cell in cells)])
        return f"({self.hashed(text)} % {DRAWS})"

    def among(self, name: str, texts: list[str]) -> str:
        return (
            f"COALESCE({self.text(name)} IN ({', '.join(map(self.literal, texts))}), FALSE)"
            if texts
            else "FALSE"
        )

    @cached_property
    def rows(self) -> int:
        if not (rows := self._count_rows()):
            raise WoeError(f"{self.name} has column names but no rows.")
        return rows

    def _count_rows(self) -> int:
        return int(self.query("SELECT COUNT(*) FROM source").column(0)[0].as_py())

    def rows_where(self, condition: str, order: str) -> tuple[pa.Table, np.ndarray[Any, Any]]:
        """Whole rows, and for each its value of `order`."""
        flat = [name for name, kind in self.kinds.items() if kind != "nested"]
        found = self.query(
            f"SELECT {', '.join(map(self.column, flat))}, {order} FROM source WHERE {condition}", True
        )
        return found.select(range(len(flat))).rename_columns(flat), found.column(len(flat)).to_numpy()

    @cached_property
    def _raw_preview(self) -> pa.Table:
        limit = math.ceil(min(1, _PREVIEW_ROWS / self.rows) * DRAWS)
        rows, order = self.rows_where(f"{numbered_draw('preview')} < {limit}", numbered_draw("preview"))
        return rows.take(np.argsort(order, kind="stable"))

    @cached_property
    def preview(self) -> pd.DataFrame:
        """A few rows from all over the table, to look at and to guess roles from."""
        return self.frame_of(self._raw_preview)

    def frame_of(self, rows: pa.Table) -> pd.DataFrame:
        return pd.DataFrame({name: self.series_of(name, rows[name]) for name in rows.column_names})

    def series_of(self, name: str, cells: pa.ChunkedArray) -> "pd.Series[Any]":
        series: pd.Series[Any] = cells.to_pandas(integer_object_nulls=True).rename(name)
        if not self.untyped or self.kinds[name] != "text":
            return series
        series = series.str.strip()
        found = series.dropna().unique().tolist()
        if (mark := self._typing.marks.get(name)) is None:
            return series.mask(series.isin(missing_among(found, [*found, *self._previewed[name]])))
        numbers = {text: number_by(text, mark) for text in found}
        words = {text for text in found if numbers[text] is None and text.casefold() not in MISSING_SPELLINGS}
        return series.map(numbers | {text: text for text in words}).astype(object if words else float)

    @cached_property
    def _previewed(self) -> dict[str, list[str]]:
        rows = self._raw_preview
        texts = (name for name in rows.column_names if self.kinds[name] == "text")
        return {
            name: [cell.strip() for cell in rows[name].drop_null().unique().to_pylist()] for name in texts
        }

    @cached_property
    def _typing(self) -> Typing:
        return typing_of(self._previewed if self.untyped else {}, self.has_semicolons)

    def guess_roles(self, weight: str | None) -> dict[str, Role]:
        """From the preview. That a column is constant, empty or counts the rows is checked on all rows."""
        seen = self.preview
        rows = max(len(seen), pd.to_numeric(seen[weight], errors="coerce").sum() if weight in seen else 0)
        roles = {
            name: guess_role(seen[name], rows)
            if name in seen
            else Role("ignored", reason="lists, records or durations")
            for name in self.columns
        }
        for name, why in self._typing.unfit.items():
            if roles[name].cause is not Cause.DATES:
                roles[name] = Role("ignored", reason=f"{why}; convert the file to Parquet, or state its role")
        doubtful = tuple(
            name
            for name, role in roles.items()
            if role.cause in (Cause.CONSTANT, Cause.EMPTY) or self._all_differ(name)
        )
        if not doubtful or len(seen) == self.rows:
            return roles
        for name, (present, ends) in self.cached.get(doubtful, lambda: self._extremes(doubtful)).items():
            if not self._all_differ(name):
                roles[name] = guess_role(ends.reindex(range(2 + (present < self.rows))), 0)
            elif not self.untyped and ends[1] - ends[0] + 1 == present == self.rows:
                roles[name] = set_aside(Cause.IDENTIFIER)
        return roles

    def _all_differ(self, name: str) -> bool:
        values = self.preview.get(name)
        return values is not None and values.dtype.kind in "iu" and values.is_unique

    def _extremes(self, names: tuple[str, ...]) -> dict[str, tuple[int, "pd.Series[Any]"]]:
        parts = (f"COUNT({c}), MIN({c}), MAX({c})" for c in map(self.column, names))
        found = self.query(f"SELECT {', '.join(parts)} FROM source").columns
        return {
            name: (
                found[at][0].as_py(),
                self.series_of(name, pa.chunked_array([*found[at + 1].chunks, *found[at + 2].chunks])),
            )
            for name, at in zip(names, range(0, len(found), 3), strict=True)
        }
