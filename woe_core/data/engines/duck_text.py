"""This module opens delimited files for DuckDB. They are parsed part by part as in memory, and DuckDB only counts."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from woe_core.data.engines.duck import DuckTable
from woe_core.data.engines.table import DRAWS, ColumnKind
from woe_core.errors import WoeError
from woe_core.files.cells.column_types import ColumnType, column_types, written_notations
from woe_core.files.cells.columns import convert_part, profile_columns
from woe_core.files.content import streamed_content
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.reading import TEXT_FORMATS, check_options_name_columns, text_table
from woe_core.files.text.layout import NoHeaderError, is_unnamed
from woe_core.files.text.text_table import TextTable
from woe_core.lru_cache import LruCache
from woe_core.values.column_info import ColumnInfo, column_info_attrs
from woe_core.values.notation import notation_attrs
from woe_core.values.parsing import is_special_missing, parse_number

_ARROW_TYPES = {"number": pa.float64(), "date": pa.timestamp("us"), "text": pa.large_string()}


def _column_kind(column_type: ColumnType) -> ColumnKind:
    """Return the kind of column that DuckDB sees. Numbers with words kept among them reach it as text."""
    if column_type.kind == "numbers" and not column_type.kept:
        return "number"
    return "date" if column_type.kind == "dates" else "text"


class CsvTable(DuckTable):
    """A CSV table streams delimited files to DuckDB, once a first pass has settled the column types for all files.

    Without `options` nobody could answer a question about how to read them. So a column that raises one is set
    aside, and the first row is the header if no other is.
    """

    def __init__(self, name: str, files: Sequence[Path], options: ReadOptions | None) -> None:
        super().__init__(name, files, [])
        self._can_ask = options is not None
        self._layout_log = ReadLog()
        self._variants: LruCache[str, CsvTable] = LruCache(8)
        with self.failures(also=WoeError):
            self._texts = [self._open_text(path, options or ReadOptions()) for path in files]
            self.check_alike([text.names for text in self._texts])
            profiles = profile_columns(self._texts, self._texts[0].names, self._layout_log)
        self.passes += 1
        self._rows = next(iter(profiles.values())).rows
        self._profiles = {
            name: profile for name, profile in profiles.items() if not (is_unnamed(name) and profile.is_empty)
        }
        self._define_columns(options or ReadOptions())

    def _open_text(self, path: Path, options: ReadOptions) -> TextTable:
        content, kind = streamed_content(path)
        if kind not in TEXT_FORMATS:
            raise WoeError(
                f"{path.name} is neither plain Parquet nor CSV. Convert it, or read it into memory."
            )
        try:
            return text_table(content, kind, options, self._layout_log)
        except NoHeaderError:
            if self._can_ask:
                raise
            self._layout_log.doubts.append(
                "The first row was taken for the column names, although it has numbers."
            )
            return text_table(content, kind, replace(options, header_row=1), self._layout_log)

    def _settle_types(self, options: ReadOptions) -> tuple[dict[str, ColumnType], ReadLog]:
        """Return each column's type under these options, and a log of the notes and doubts from reading the files."""
        check_options_name_columns(options, list(self._profiles))
        read_log = ReadLog()
        read_log.add(self._layout_log)
        separators = {text.separator for text in self._texts}
        separator = ";" if ";" in separators else min(separators)
        return column_types(self._profiles, options, separator, read_log, not self._can_ask), read_log

    def _define_columns(self, options: ReadOptions) -> None:
        """Set the columns' types, kinds and metadata according to these options."""
        self._options = options
        self._types, self.read_log = self._settle_types(options)
        self.kinds = {name: _column_kind(column_type) for name, column_type in self._types.items()}
        # Special missing values such as .A are stated as metadata, because the preview may lack a rare one.
        codes = {
            name: sorted(filter(is_special_missing, column_type.kept))
            for name, column_type in self._types.items()
        }
        self.attrs = column_info_attrs(
            {name: ColumnInfo(missing_codes=tuple(column_codes)) for name, column_codes in codes.items()}
        ) | notation_attrs(written_notations(self._profiles, self._types))
        self.leave_out_row_numbers()

    def reading_as(self, stated: ReadOptions) -> "CsvTable":
        options = replace(
            self._options,
            text=tuple(name for name in (*self._options.text, *stated.text) if name in self._profiles),
            numeric=tuple(
                name for name in (*self._options.numeric, *stated.numeric) if name in self._profiles
            ),
            words={**self._options.words, **stated.words},
        )

        def variant() -> CsvTable:
            if self._settle_types(options)[0] == self._types:
                return self
            other = copy(self)
            other.forget()
            other._define_columns(options)
            return other

        return self._variants.get(repr(options), variant)

    def _count_rows(self) -> int:
        return self._rows

    def source(self, cursor: Any, places: list[int], numbered: bool) -> str:
        names = list(self._types)
        types = {names[place]: self._types[names[place]] for place in places}
        fields = [
            (f"c{place}", _ARROW_TYPES[_column_kind(column_type)])
            for place, column_type in zip(places, types.values(), strict=True)
        ]
        schema = pa.schema([*fields, ("n", pa.int64())])
        cursor.register("parts", pa.RecordBatchReader.from_batches(schema, self._batches(types, schema)))
        return f"SELECT * REPLACE (n % {DRAWS} AS n) FROM parts"

    def _batches(self, types: dict[str, ColumnType], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
        """Parse the files part by part, and yield the columns in `types` with each row's number, counted from 1."""
        rows = 0
        for text in self._texts:
            for part in text.parts(ReadLog()):
                columns = [
                    pc.if_else(pc.is_nan(column), None, column) if column.type == pa.float64() else column
                    for column in convert_part(text, part, types).values()
                ]
                yield pa.record_batch([*columns, pa.arange(rows + 1, rows + 1 + len(part))], schema=schema)
                rows += len(part)

    def series_of(self, name: str, cells: pa.ChunkedArray) -> "pd.Series[Any]":
        series = super().series_of(name, cells)
        are_numbers = self._types[name].kept and all(
            parse_number(cell) is not None for cell in series.dropna().unique()
        )
        return series.astype(float) if are_numbers else series

    @property
    def unusable(self) -> dict[str, str]:
        remedy = "Convert the file to Parquet, or use the command line"
        unsettled = {
            name: column_type.question for name, column_type in self._types.items() if column_type.question
        }
        return {name: f"{question.partition(' Set ')[0]} {remedy}" for name, question in unsettled.items()}
