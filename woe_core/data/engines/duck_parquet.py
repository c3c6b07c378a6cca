"""This module opens Parquet files as a table, which DuckDB reads for itself."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from woe_core.data.engines.duck import DuckTable
from woe_core.data.engines.table import DRAWS, arrow_column_kind, check_column_names
from woe_core.files.parquet import stored_attrs
from woe_core.files.paths import partition_values
from woe_core.files.text.layout import column_names
from woe_core.limits import check_cell_lengths

_PER_DAY = {"s": 86_400, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class ParquetTable(DuckTable):
    """A Parquet table lets DuckDB count Parquet files, with each column's values as they would be in memory."""

    def __init__(self, name: str, files: Sequence[Path], tidy_names: bool) -> None:
        """Open the files. With `tidy_names` the columns are named as by `read_table`, and else as in the files."""
        super().__init__(name, files, [*(glob.escape(str(path)) for path in files), *map(str, files)])
        with self.failures():
            schemas = [pyarrow.parquet.read_schema(path) for path in files]
            self.check_alike([sorted(schema.names) for schema in schemas])
            self.attrs = stored_attrs(schemas[0])
            # Else DuckDB would cast every file to the types of the first, and round its decimals away.
            union = any(not schema.equals(schemas[0]) for schema in schemas)
            paths = ", ".join(self.literal(glob.escape(str(path))) for path in files)
            options = f"union_by_name = {union}, hive_partitioning = {any(partition_values(files))}"
            self._define_columns(f"read_parquet([{paths}], {options})", schemas[0], tidy_names)
        if tidy_names:
            self.leave_out_row_numbers()

    def _define_columns(self, reader: str, written: pa.Schema, tidy_names: bool) -> None:
        """Settle each column's name, kind and SQL expression, and the SQL for a row's number.

        Args:
            reader: the SQL call that reads the files.
            written: the types that Arrow wrote. DuckDB sees no time zone, duration or order of categories.
            tidy_names: whether to name the columns as `read_table` does.
        """
        schema = self.connection.sql(f"FROM {reader} LIMIT 0").to_arrow_table().schema
        stored = [*written, *list(schema)[len(written) :]]
        fields = [
            pair for pair in zip(stored, schema, strict=True) if not pair[0].name.startswith("__index_level_")
        ]
        names = [stored_field.name for stored_field, _ in fields]
        names = column_names(names, self.read_log) if tidy_names else names
        check_column_names(names)
        self.kinds = {
            name: "number" if pa.types.is_duration(stored_field.type) else arrow_column_kind(duck_field.type)
            for name, (stored_field, duck_field) in zip(names, fields, strict=True)
        }
        self._orders = {
            name: self._category_order(stored_field.name)
            for name, (stored_field, _) in zip(names, fields, strict=True)
            if getattr(stored_field.type, "ordered", False)
        }
        self._columns = [
            self._as_in_memory(_quoted(duck_field.name), stored_field.type)
            for stored_field, duck_field in fields
        ]
        self._reader = reader
        has_numbers = not {"file_row_number", "file_index"} & {name.lower() for name in written.names}
        self._number = (
            "file_row_number + 1000000007 * file_index::BIGINT" if has_numbers else "row_number() OVER ()"
        )

    def _category_order(self, column: str) -> list[Any]:
        """Return the categories of an ordered column, in the order that the first file stores."""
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
        """Return the SQL that reads a column as in memory: a duration in days, and a zoned time as local time."""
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
