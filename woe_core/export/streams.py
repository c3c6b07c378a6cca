"""Writing a table part by part, as CSV or Parquet, so that it need not fit in memory."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from woe_core.errors import WoeError
from woe_core.export.atomic_write import replacing
from woe_core.export.spreadsheet import frame_csv


def write_parts(parts: Iterable[pd.DataFrame], destination: str | IO[bytes], *, escape: bool) -> None:
    """Write consecutive parts of one table to a path or an open file.

    A path is replaced whole or not at all. It gets Parquet if it ends in .parquet or .pq; any other destination gets
    CSV. With `escape`, text in a CSV that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    if not isinstance(destination, str):
        _write_csv(_with_same_columns(parts), destination, escape)
        return
    with replacing(destination) as file:
        if destination.lower().endswith((".parquet", ".pq")):
            _write_parquet(_with_same_columns(parts), file)
        else:
            _write_csv(_with_same_columns(parts), file, escape)


def _with_same_columns(parts: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Yield each part with its columns in the order of the first part's, and raise if their names differ."""
    columns = None
    for part in parts:
        columns = list(part.columns) if columns is None else columns
        if sorted(part.columns) != sorted(columns):
            raise WoeError("The files, or the parts of the file, have different columns. Give each the same.")
        yield part[columns]


def _write_csv(parts: Iterator[pd.DataFrame], file: IO[bytes], escape: bool) -> None:
    for index, part in enumerate(parts):
        file.write(frame_csv(part, escape=escape, header=not index))


def _write_parquet(parts: Iterator[pd.DataFrame], file: IO[bytes]) -> None:
    try:
        tables = (
            pa.Table.from_pandas(part, preserve_index=False).replace_schema_metadata() for part in parts
        )
        first = next(tables)
        with pyarrow.parquet.ParquetWriter(file, first.schema) as writer:
            for table in chain([first], tables):
                writer.write_table(table.cast(first.schema))
    except pa.ArrowException as error:
        raise WoeError(
            f"The parts' columns differ in type ({str(error)[:120]}). Write CSV instead."
        ) from None
