"""A table written part by part."""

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
    """A path is replaced whole or not at all, and gets Parquet if its name ends so."""
    if not isinstance(destination, str):
        _as_csv(_alike(parts), destination, escape)
        return
    with replacing(destination) as file:
        if destination.lower().endswith((".parquet", ".pq")):
            _as_parquet(_alike(parts), file)
        else:
            _as_csv(_alike(parts), file, escape)


def _alike(parts: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    columns = None
    for part in parts:
        columns = list(part.columns) if columns is None else columns
        if sorted(part.columns) != sorted(columns):
            raise WoeError("The files, or the parts of the file, have different columns. Give each the same.")
        yield part[columns]


def _as_csv(parts: Iterator[pd.DataFrame], file: IO[bytes], escape: bool) -> None:
    for place, part in enumerate(parts):
        file.write(frame_csv(part, escape=escape, header=not place))


def _as_parquet(parts: Iterator[pd.DataFrame], file: IO[bytes]) -> None:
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
