"""This module runs worker.py, which reads Excel, SAS, Stata and SPSS files in a process that can safely crash."""

import io
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from woe_core.errors import WoeError
from woe_core.files.content import Content
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.limits import MEGABYTE, READING_TIME, UNPACKED_SIZE
from woe_core.wording import listed


def sheet_as_csv(content: Content, options: ReadOptions, read_log: ReadLog) -> tuple[Content, frozenset[str]]:
    """Return a workbook's sheet as CSV in UTF-8, and the cells that look like decimals but are stored as text."""
    metadata, text = read_in_worker(content, "Excel", options)
    read_log.sheets = metadata["sheets"]
    if not metadata["sheet"]:
        raise WoeError(
            f"The workbook has no sheet {options.sheet!r}. Its sheets are {listed(read_log.sheets, 20)}."
        )
    read_log.found["sheet"] = repr(metadata["sheet"])
    read_log.evident["sheet"] = metadata["sheet"]
    if options.sheet is None and len(read_log.sheets) > 1:
        others = listed(name for name in read_log.sheets if name != metadata["sheet"])
        read_log.doubts.append(
            f"The sheet {metadata['sheet']!r} was read. To read {others} instead, set the sheet."
        )
    return Content(lambda: io.BytesIO(text)), frozenset(metadata["text_numerals"])


def read_in_worker(content: Content, kind: str, options: ReadOptions) -> tuple[dict[str, Any], bytes]:
    """Read the file in a worker process, within the limits on time and memory.

    Args:
        content: the file's bytes.
        kind: its format: "Excel", "SAS", "SAS transport", "Stata" or "SPSS".
        options: what the user stated. Only the sheet and the encoding are used.

    Returns:
        The worker's description of the file, and the data: CSV for a sheet, and otherwise an Arrow stream.
    """
    memory = (UNPACKED_SIZE.value + 1024) * MEGABYTE
    request = {"format": kind, "sheet": options.sheet, "encoding": options.encoding, "memory": memory}
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), json.dumps(request)]
    try:
        process = subprocess.run(
            command, input=content.read(), capture_output=True, timeout=READING_TIME.value, check=False
        )
    except subprocess.TimeoutExpired:
        raise READING_TIME.refusal(f"Reading the {kind} file takes") from None
    if process.returncode:
        stderr = process.stderr.decode(errors="replace").strip()
        if "MemoryError" in stderr or "memory allocation" in stderr:
            raise UNPACKED_SIZE.refusal(f"The {kind} file is damaged, or in memory it takes")
        if "limit exceeded" in stderr:
            raise WoeError(
                "The sheet spans more than 100 million cells. Delete the stray cell far from its table."
            )
        cause = stderr.splitlines()[-1].rpartition("Error: ")[2][:120] if stderr else "its reader crashed"
        remedy = "Set the encoding." if "encod" in cause or "codec" in cause else "Export it again."
        raise WoeError(f"The {kind} file is damaged, cut short or locked ({cause}). {remedy}")
    UNPACKED_SIZE.check(len(process.stdout) / MEGABYTE, "Unpacked, the file has")
    metadata, _, body = process.stdout.partition(b"\n")
    return json.loads(metadata), body
