"""Reading Parquet within the limits on size, whole or in parts."""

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
    try:
        yield
    except WoeError:
        raise
    # The last few come of damage to the description that pandas stores in the file.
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
    """As it is, and not in an archive or a pipe."""
    return path.is_file() and Content(lambda: path.open("rb")).format == "Parquet"


def _batches(file: Any, columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
    width = len(file.schema_arrow.names)
    COLUMNS.check(width, "The file has")
    for batch in file.iter_batches(max(1, PART_CELLS // max(1, width)), columns=columns):
        batch.validate(full=True)
        check_cell_lengths(batch)
        yield batch


def read_parquet(content: Content) -> pd.DataFrame:
    with parquet_failures(), content.open() as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        about = file.metadata
        stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        UNPACKED_SIZE.check(
            max(stored, 8 * about.num_rows * about.num_columns) / MEGABYTE, "Unpacked, the file has"
        )
        batches = []
        size = 0
        # A text that the file holds once may fill every row.
        for batch in _batches(file):
            size += batch.nbytes
            UNPACKED_SIZE.check(size / MEGABYTE, "Unpacked, the file has")
            batches.append(batch)
        frame = _exact_frame(pa.Table.from_batches(batches, file.schema_arrow))
        return frame.reset_index(
            drop=None in frame.index.names or bool(set(frame.index.names) & set(frame.columns))
        )


def _exact_frame(table: pa.Table) -> pd.DataFrame:
    """pandas turns whole numbers with blanks into floats, in which long codes become one."""
    frame: pd.DataFrame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        may_be_rounded = column.type in (pa.int64(), pa.uint64()) and column.null_count and name in frame
        if may_be_rounded and frame[name].abs().max() >= 2**53:
            frame[name] = pd.array(column.to_pylist(), "Int64" if column.type == pa.int64() else "UInt64")
    return frame


def parquet_parts(path: Path, added: dict[str, str | None]) -> Iterator[pa.Table]:
    """At least one part. `added` are the columns that the file's folders give it."""
    with (
        parquet_failures(),
        pyarrow.parquet.ParquetFile(path, pre_buffer=False, buffer_size=MEGABYTE) as file,
    ):
        present = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        for batch in _batches(file, present) if file.metadata.num_rows else [file.read(present)]:
            part = pa.table(batch).replace_schema_metadata(file.schema_arrow.metadata)
            for name in (name for name in added if name not in present):
                part = part.append_column(name, pa.repeat(pa.scalar(added[name], pa.string()), len(part)))
            yield part


def attrs_of(schema: pa.Schema) -> dict[str, Any]:
    """The `attrs` of the DataFrame that was written."""
    with parquet_failures():
        return dict((schema.pandas_metadata or {}).get("attributes") or {})
