"""Reading Parquet, Excel, SAS, Stata and SPSS."""

import io
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from woe_core.errors import WoeError
from woe_core.files.content import Content
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.limits import COLUMNS, MEGABYTE, READING_TIME, UNPACKED_SIZE
from woe_core.wording import listed

_XPORT_RECORD = 80


def _exact_frame(table: pa.Table) -> pd.DataFrame:
    """pandas turns whole numbers with blanks into floats, in which long codes become one."""
    frame: pd.DataFrame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        may_be_rounded = column.type in (pa.int64(), pa.uint64()) and column.null_count and name in frame
        if may_be_rounded and frame[name].abs().max() >= 2**53:
            frame[name] = pd.array(column.to_pylist(), "Int64" if column.type == pa.int64() else "UInt64")
    return frame


def read_parquet(content: Content) -> pd.DataFrame:
    try:
        with content.open() as stream:
            file = pyarrow.parquet.ParquetFile(stream)
            about = file.metadata
            stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            COLUMNS.check(about.num_columns, "The file has")
            UNPACKED_SIZE.check(
                max(stored, 8 * about.num_rows * about.num_columns) / MEGABYTE, "Unpacked, the file has"
            )
            frame = _exact_frame(file.read())
    except WoeError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise WoeError(
            f"The Parquet file is damaged or cut short ({str(error)[:120]}). Export it again."
        ) from None
    return frame.reset_index(
        drop=None in frame.index.names or bool(set(frame.index.names) & set(frame.columns))
    )


def sheet_as_csv(content: Content, options: ReadOptions, read_log: ReadLog) -> Content:
    about, text = _in_worker(content, "Excel", options)
    read_log.sheets = about["sheets"]
    if not about["sheet"]:
        raise WoeError(
            f"The workbook has no sheet {options.sheet!r}. Its sheets are {listed(read_log.sheets, 20)}."
        )
    read_log.found["sheet"] = repr(about["sheet"])
    if options.sheet is None and len(read_log.sheets) > 1:
        others = listed(name for name in read_log.sheets if name != about["sheet"])
        read_log.doubts.append(
            f"The sheet {about['sheet']!r} was read. To read {others} instead, set the sheet."
        )
    return Content(lambda: io.BytesIO(text))


def read_statistical(content: Content, kind: str, options: ReadOptions) -> pd.DataFrame:
    # A transport file does not state its number of rows, but comes in whole records.
    if kind == "SAS transport" and sum(map(len, content.chunks())) % _XPORT_RECORD:
        raise WoeError("The SAS transport file is damaged or cut short. Export it again.")
    frame: pd.DataFrame = pa.ipc.open_stream(_in_worker(content, kind, options)[1]).read_pandas()
    return frame


def _in_worker(content: Content, kind: str, options: ReadOptions) -> tuple[dict[str, Any], bytes]:
    memory = (UNPACKED_SIZE.value + 1024) * MEGABYTE
    request = {"format": kind, "sheet": options.sheet, "encoding": options.encoding, "memory": memory}
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), json.dumps(request)]
    try:
        done = subprocess.run(
            command, input=content.read(), capture_output=True, timeout=READING_TIME.value, check=False
        )
    except subprocess.TimeoutExpired:
        raise READING_TIME.refusal(f"Reading the {kind} file takes") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip()
        if "MemoryError" in said or "memory allocation" in said:
            raise UNPACKED_SIZE.refusal(f"The {kind} file is damaged, or in memory it takes")
        if "limit exceeded" in said:
            raise WoeError(
                "The sheet spans more than 100 million cells. Delete the stray cell far from its table."
            )
        cause = said.splitlines()[-1].rpartition("Error: ")[2][:120] if said else "its reader crashed"
        remedy = "Set the encoding." if "encod" in cause or "codec" in cause else "Export it again."
        raise WoeError(f"The {kind} file is damaged, cut short or locked ({cause}). {remedy}")
    about, _, body = done.stdout.partition(b"\n")
    return json.loads(about), body
