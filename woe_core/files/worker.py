"""Reads a workbook or a SAS, Stata or SPSS file from standard input, in a process of its own.

Those readers are native code, which a damaged file can crash or lead to allocate without end. Run as a script,
this writes a line of JSON, and then the sheet as CSV or the table as an Arrow stream.
"""

import csv
import io
import json
import re
import sys
from contextlib import suppress
from datetime import date, time, timedelta
from typing import IO, Any

_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+(e[-+][0-9]+)?")


def _cell_text(cell: Any, text_numerals: set[str]) -> str:
    if isinstance(cell, timedelta):
        cell = cell / timedelta(days=1)
    if not isinstance(cell, float):
        return str(cell)
    text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    while text in text_numerals:
        # So that this number can be told from a text cell that reads the same.
        text = re.sub("(?=e)|$", "0", text, count=1)
    return text


def _sheet(content: IO[bytes], wanted: str | int | None, out: IO[bytes]) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(content)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
        loaded = map(book.get_sheet_by_name, visible)
        chosen = next((sheet.name for sheet in loaded if sheet.height > 1 and sheet.width > 1), visible[0])
    else:
        chosen = (
            {str(place): name for place, name in enumerate(names, 1)} | dict(zip(names, names, strict=True))
        ).get(str(wanted), "")
    rows = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False) if chosen else []
    texts = {cell.strip() for row in rows for cell in row if isinstance(cell, str)}
    text_numerals = {text for text in texts if _DECIMAL.fullmatch(text)}
    out.write(
        json.dumps({"sheets": names, "sheet": chosen, "text_numerals": list(text_numerals)}).encode() + b"\n"
    )
    text = io.TextIOWrapper(out, "utf-8", newline="")
    csv.writer(text).writerows([_cell_text(cell, text_numerals) for cell in row] for row in rows)
    text.detach()


def _statistical(content: IO[bytes], kind: str, encoding: str | None, out: IO[bytes]) -> None:
    """After the file's columns come those with the letters of special missing values, each named by its `tags`."""
    import pandas as pd
    import pyarrow as pa
    import pyreadstat

    readers = {"SAS": "read_sas7bdat", "SAS transport": "read_xport", "Stata": "read_dta", "SPSS": "read_sav"}
    options = {} if kind == "SAS transport" else {"user_missing": True}
    frame, about = getattr(pyreadstat, readers[kind])(content, encoding=encoding, **options)
    if about.number_rows not in (None, len(frame)):
        raise ValueError(f"it should have {about.number_rows} rows, but has {len(frame)}")
    columns = []
    tags = []
    stated = []
    for name, column in frame.items():
        letters = about.missing_user_values.get(name)
        if letters:
            is_tagged = column.isin(letters)
            tags.append(column.where(is_tagged).astype("str"))
            column = column.astype(object).mask(is_tagged)
        ranges = [
            [own["lo"], own["hi"]] if isinstance(own, dict) else [own, own]
            for own in about.missing_ranges.get(name, ())
        ]
        first = next(iter(column.dropna()), None)
        if isinstance(first, date):
            column = column.mask(column.isin([low for low, high in ranges if low == high]))
            column = pd.to_datetime(column).dt.as_unit("us")
        elif isinstance(first, str | time):
            column = column.astype("str").replace("", None)
        elif column.dtype == object:
            column = column.astype(float)
        columns.append(column)
        stated.append(
            {
                "name": name,
                "label": about.column_names_to_labels.get(name) or "",
                "format": about.original_variable_types.get(name) or "",
                "type": about.readstat_variable_types.get(name),
                "width": about.variable_storage_width.get(name) or 0,
                "measure": about.variable_measure.get(name),
                "value_labels": list(about.variable_value_labels.get(name, {}).items()),
                "missing": [] if isinstance(first, time) else ranges,
                "tags": frame.shape[1] + len(tags) - 1 if letters else None,
            }
        )
    out.write(json.dumps({"columns": stated, "encoding": about.file_encoding}, default=str).encode() + b"\n")
    table = pa.table({str(place): column for place, column in enumerate([*columns, *tags])})
    with pa.ipc.new_stream(out, table.schema) as stream:
        stream.write_table(table)


def main() -> None:
    request = json.loads(sys.argv[1])
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (request["memory"], request["memory"]))
    content = io.BytesIO(sys.stdin.buffer.read())
    if request["format"] == "Excel":
        _sheet(content, request["sheet"], sys.stdout.buffer)
    else:
        _statistical(content, request["format"], request["encoding"], sys.stdout.buffer)


if __name__ == "__main__":
    main()
