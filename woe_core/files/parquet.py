"""This module reads Parquet files, whole or in parts, within the limits on size."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from woe_core.errors import WoeError
from woe_core.files.content import Content
from woe_core.limits import COLUMNS, MEGABYTE, UNPACKED_SIZE, check_cell_lengths

PART_CELLS = 4_000_000


@contextmanager
def parquet_failures() -> Iterator[None]:
    """Turn the errors that a damaged Parquet file causes within this context into a `WoeError`."""
    try:
        yield
    except WoeError:
        raise
    # The last few are caused by damage to the description that pandas stores in the file.
    except (
        pa.ArrowException,
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
    ) as error:
        raise WoeError(
            f"The Parquet file is damaged or cut short ({str(error)[:120]}). Export it again."
        ) from None


def is_parquet(path: Path) -> bool:
    """Return whether the path is a Parquet file itself, rather than an archive or a pipe that holds one."""
    return path.is_file() and Content(lambda: path.open("rb")).format == "Parquet"


def _checked_batches(file: Any, columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
    """Yield validated batches of rows, each of at most about `PART_CELLS` cells."""
    width = len(file.schema_arrow.names)
    COLUMNS.check(width, "The file has")
    for batch in file.iter_batches(max(1, PART_CELLS // max(1, width)), columns=columns):
        batch.validate(full=True)
        check_cell_lengths(batch)
        yield batch


def read_parquet(content: Content) -> pd.DataFrame:
    """Read a whole Parquet file. A named index becomes columns, unless a column has such a name already."""
    with parquet_failures(), content.open() as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        metadata = file.metadata
        stored_bytes = sum(
            metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups)
        )
        UNPACKED_SIZE.check(
            max(stored_bytes, 8 * metadata.num_rows * metadata.num_columns) / MEGABYTE,
            "Unpacked, the file has",
        )
        batches = []
        size = 0
        # The size is measured again while reading, since a text that the file stores once may fill every row.
        for batch in _checked_batches(file):
            size += batch.nbytes
            UNPACKED_SIZE.check(size / MEGABYTE, "Unpacked, the file has")
            batches.append(batch)
        frame = _to_pandas_exactly(pa.Table.from_batches(batches, file.schema_arrow))
        return frame.reset_index(
            drop=None in frame.index.names or bool(set(frame.index.names) & set(frame.columns))
        )


def _to_pandas_exactly(table: pa.Table) -> pd.DataFrame:
    """Convert the table to pandas, keeping very large whole numbers exact.

    pandas turns whole numbers with blanks into floats, in which different long codes would become the same number.
    """
    frame: pd.DataFrame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        may_be_rounded = column.type in (pa.int64(), pa.uint64()) and column.null_count and name in frame
        if may_be_rounded and frame[name].abs().max() >= 2**53:
            frame[name] = pd.array(column.to_pylist(), "Int64" if column.type == pa.int64() else "UInt64")
    return frame


def parquet_parts(path: Path, added: dict[str, str | None]) -> Iterator[pa.Table]:
    """Yield the file's rows in parts that fit in memory. Even a file without rows gives one part.

    `added` holds the columns that the file's folders give it, such as year=2024, each with its value.
    """
    with (
        parquet_failures(),
        pyarrow.parquet.ParquetFile(path, pre_buffer=False, buffer_size=MEGABYTE) as file,
    ):
        present = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        for batch in _checked_batches(file, present) if file.metadata.num_rows else [file.read(present)]:
            part = pa.table(batch).replace_schema_metadata(file.schema_arrow.metadata)
            for name in (name for name in added if name not in present):
                part = part.append_column(name, pa.repeat(pa.scalar(added[name], pa.string()), len(part)))
            yield part


def stored_attrs(schema: pa.Schema) -> dict[str, Any]:
    """Return the `attrs` of the DataFrame from which a Parquet file with this schema was written."""
    with parquet_failures():
        return dict((schema.pandas_metadata or {}).get("attributes") or {})
