"""This module adds derived columns to a table in DuckDB or Spark, and leaves excluded rows out, both in its SQL."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow as pa

from woe_core.data.engines.table import EngineTable, double_literal
from woe_core.errors import WoeError
from woe_core.formulas.derived import RowRules, derived_column_attrs
from woe_core.formulas.formula import Formula
from woe_core.formulas.tree import Column, Node
from woe_core.values.columns import missing_columns_error
from woe_core.values.notation import stated_notations
from woe_core.values.parsing import factorize
from woe_core.wording import listed

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ].*)?")


def prepare_table(table: EngineTable, rules: RowRules) -> EngineTable:
    """Return a view of the table with the derived columns added and the excluded rows left out.

    The same formulas give the same object, so that its cached counts are kept.
    """
    if not rules.formulas:
        return table
    view: EngineTable = table.prepared.get((rules.derived, rules.conditions), lambda: _Prepared(table, rules))
    return view


def engine_sql(table: EngineTable, formula: Formula) -> str:
    """Return a formula as a SQL expression over the table's columns, in the engine's dialect."""
    # Loading sqlglot would delay all work that has no formula.
    from sqlglot import exp

    from woe_core.formulas.sql import FormulaSql

    if absent := [column.name for column in formula.columns if column.name not in table.kinds]:
        raise missing_columns_error(absent, table.kinds)
    converted = stated_notations(table.attrs)
    for source in formula.inputs:
        has_amounts = source.notation and source.notation.decimal
        if has_amounts and table.kinds.get(source.name) == "text" and source.name not in converted:
            raise WoeError(
                f"{source.name!r} holds amounts as text. For a formula on rows that stay where they are, give the "
                "column a numeric type, or read the table into memory."
            )
    columns: dict[Node, exp.Expr] = {
        column: exp.Var(this=_column_sql(table, column)) for column in formula.columns
    }

    def literal(value: str | float) -> exp.Expr:
        is_whole = isinstance(value, int)
        return exp.Var(
            this=table.literal(value)
            if isinstance(value, str)
            else str(value)
            if is_whole
            else f"({double_literal(value)})"
        )

    return str(FormulaSql(table.dialect, columns.get, literal).of(formula.tree).sql(table.dialect))


def _column_sql(table: EngineTable, column: Column) -> str:
    """Return the SQL that reads a formula's input column as a number, text or date, with NULL where it is missing."""
    name = column.name
    text = f"NULLIF(TRIM({table.text(name)}), '')"
    if column.kind == "number":
        return f"NULLIF({table.number(name)}, CAST('NaN' AS DOUBLE))"
    if column.kind == "text":
        return text
    if table.kinds[name] == "date":
        return f"CAST({table.column(name)} AS DATE)"
    if not_iso := [level for level in factorize(table.preview[name])[1] if not _ISO_DATE.fullmatch(level)]:
        raise WoeError(
            f"{name!r} has {listed(not_iso, 2)}. For a formula on rows that stay where they are, give the column a "
            "date type, or write its dates as 2024-12-31."
        )
    return f"CAST(SUBSTRING({text}, 1, 10) AS DATE)"


class _Prepared(EngineTable):
    """This is a view of a raw table, which prefixes each query with the derived columns and the exclusions."""

    def __init__(self, raw: EngineTable, rules: RowRules) -> None:
        super().__init__()
        self._raw = raw
        self._excludes = bool(rules.exclusions)
        self.name = raw.name
        self.dialect = raw.dialect
        self.streams = raw.streams
        self.read_log = raw.read_log
        self.attrs = raw.attrs | derived_column_attrs(rules.derived)
        self.kinds = raw.kinds | {
            name: "text" if formula.kind == "text" else "number" for name, formula in rules.derived
        }
        places = {name: place for place, (name, _) in enumerate(rules.derived, max(raw.places.values()) + 1)}
        self.places = raw.places | places
        self._derived = set(places)
        added = "".join(f", {engine_sql(raw, formula)} AS c{places[name]}" for name, formula in rules.derived)
        excluded = " OR ".join(f"({engine_sql(raw, condition)})" for condition in rules.conditions)
        where = f" WHERE NOT COALESCE({excluded}, FALSE)" if excluded else ""
        self._rows = f"SELECT *{added} FROM raw{where}"

    def _run(self, query: str, numbered: bool, source: str = "source") -> pa.Table:
        return self._raw._run(f", {source} AS ({self._rows}) {query}", numbered, "raw")

    def batches(self, query: str, numbered: bool, source: str = "source") -> Iterator[pa.RecordBatch]:
        self.passes += 1
        return self._raw.batches(f", {source} AS ({self._rows}) {query}", numbered, "raw")

    def _count_rows(self) -> int:
        if not (rows := super()._count_rows() if self._excludes else self._raw.rows):
            raise WoeError("The exclusions leave no rows. Change or remove one.")
        return rows

    def series_of(self, name: str, cells: pa.ChunkedArray) -> "pd.Series[Any]":
        series = super().series_of(name, cells) if name in self._derived else self._raw.series_of(name, cells)
        series.attrs = self.attrs
        return series

    @property
    def unusable(self) -> dict[str, str]:
        return self._raw.unusable

    def matches(self, text: str, pattern: str) -> str:
        return self._raw.matches(text, pattern)

    def hashed(self, text: str) -> str:
        return self._raw.hashed(text)

    def literal(self, text: str) -> str:
        return self._raw.literal(text)

    @property
    def fingerprint(self) -> str:
        return self._raw.fingerprint
