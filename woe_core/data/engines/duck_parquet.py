"""Parquet files, which DuckDB reads for itself."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from woe_core.data.engines.duck import DuckTable
from woe_core.data.engines.table import DRAWS, check_column_names, kind_of
from woe_core.files.parquet import attrs_of
from woe_core.files.paths import partitions_of
from woe_core.files.text.layout import column_names
from woe_core.limits import check_cell_lengths

_PER_DAY = {"s": 86_400, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class ParquetTable(DuckTable):
    def __init__(self, name: str, files: Sequence[Path], tidy_names: bool) -> None:
        """With `tidy_names` the columns are named as `read_table` names them, and else as the files do."""
        super().__init__(name, files, [*(glob.escape(str(path)) for path in files), *map(str, files)])
        with self.failures():
            schemas = [pyarrow.parquet.read_schema(path) for path in files]
            self.check_alike([sorted(schema.names) for schema in schemas])
            self.attrs = attrs_of(schemas[0])
            # Else DuckDB would cast every file to the types of the first, and round its decimals away.
            union = any(not schema.equals(schemas[0]) for schema in schemas)
            paths = ", ".join(self.literal(glob.escape(str(path))) for path in files)
            options = f"union_by_name = {union}, hive_partitioning = {any(partitions_of(files))}"
            self._define(f"read_parquet([{paths}], {options})", schemas[0], tidy_names)
        if tidy_names:
            self.leave_out_row_numbers()

    def _define(self, reader: str, written: pa.Schema, tidy_names: bool) -> None:
        """`written` has the types that Arrow wrote. DuckDB sees no zone, duration or order of categories."""
        schema = self.connection.sql(f"FROM {reader} LIMIT 0").to_arrow_table().schema
        stored = [*written, *list(schema)[len(written) :]]
        fields = [
            pair for pair in zip(stored, schema, strict=True) if not pair[0].name.startswith("__index_level_")
        ]
        names = [own.name for own, _ in fields]
        names = column_names(names, self.read_log) if tidy_names else names
        check_column_names(names)
        self.kinds = {
            name: "number" if pa.types.is_duration(own.type) else kind_of(seen.type)
            for name, (own, seen) in zip(names, fields, strict=True)
        }
        self._orders = {
            name: self._order_of(own.name)
            for name, (own, _) in zip(names, fields, strict=True)
            if getattr(own.type, "ordered", False)
        }
        self._columns = [self._as_in_memory(_quoted(seen.name), own.type) for own, seen in fields]
        self._reader = reader
        has_numbers = not {"file_row_number", "file_index"} & {name.lower() for name in written.names}
        self._number = (
            "file_row_number + 1000000007 * file_index::BIGINT" if has_numbers else "row_number() OVER ()"
        )

    def _order_of(self, column: str) -> list[Any]:
        with pyarrow.parquet.ParquetFile(self.files[0]) as file:
            for batch in file.iter_batches(1, columns=[column]):
                check_cell_lengths(batch)
                return (
                    list(batch.column(0).dictionary.to_pylist())
                    if hasattr(batch.column(0), "dictionary")
                    else []
                )
        return []

    def _as_in_memory(self, column: str, stored: pa.DataType) -> str:
        """A duration in days, and a time with a zone as the clock there showed it."""
        if pa.types.is_duration(stored):
            return f"CAST({column} AS DOUBLE) / {_PER_DAY[stored.unit]}"
        if (zone := getattr(stored, "tz", None)) is None:
            return column
        if offset := re.fullmatch(r"([+-])(\d\d):(\d\d)", zone):
            return f"timezone('UTC', {column}) {offset[1]} INTERVAL {60 * int(offset[2]) + int(offset[3])} MINUTE"
        return f"timezone({self.literal(zone)}, {column})"

    def source(self, cursor: Any, places: list[int], numbered: bool) -> str:
        columns = [f"{self._columns[place]} AS c{place}" for place in places]
        columns.append(f"({self._number}) % {DRAWS} AS n" if numbered else "1")
        return f"SELECT {', '.join(columns)} FROM {self._reader}"

    def series_of(self, name: str, cells: pa.ChunkedArray) -> "pd.Series[Any]":
        series = super().series_of(name, cells)
        if not (order := self._orders.get(name)):
            return series
        categories = list(dict.fromkeys([*order, *series.dropna().unique()]))
        return series.astype(pd.CategoricalDtype(categories, ordered=True))
