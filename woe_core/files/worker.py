"""This script reads a workbook or a SAS, Stata or SPSS file from standard input, in a process of its own.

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
    """Return a cell as text. A duration becomes days, and a number is never spelled like one of `text_numerals`."""
    if isinstance(cell, timedelta):
        cell = cell / timedelta(days=1)
    if not isinstance(cell, float):
        return str(cell)
    text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    while text in text_numerals:
        # A trailing zero lets this number be told from a text cell that would otherwise read the same.
        text = re.sub("(?=e)|$", "0", text, count=1)
    return text


def _convert_sheet(content: IO[bytes], name_or_number: str | int | None, out: IO[bytes]) -> None:
    """Write a line of JSON that describes the workbook, and then one of its sheets as CSV.

    Sheets are numbered from 1. If none is asked for, the first visible one with more than one row and column is
    preferred. If the one asked for does not exist, the JSON gives "" as the sheet.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(content)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if name_or_number is None:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
        loaded = map(book.get_sheet_by_name, visible)
        chosen = next((sheet.name for sheet in loaded if sheet.height > 1 and sheet.width > 1), visible[0])
    else:
        chosen = (
            {str(place): name for place, name in enumerate(names, 1)} | dict(zip(names, names, strict=True))
        ).get(str(name_or_number), "")
    rows = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False) if chosen else []
    texts = {cell.strip() for row in rows for cell in row if isinstance(cell, str)}
    text_numerals = {text for text in texts if _DECIMAL.fullmatch(text)}
    out.write(
        json.dumps({"sheets": names, "sheet": chosen, "text_numerals": list(text_numerals)}).encode() + b"\n"
    )
    text = io.TextIOWrapper(out, "utf-8", newline="")
    csv.writer(text).writerows([_cell_text(cell, text_numerals) for cell in row] for row in rows)
    text.detach()


def _convert_statistical_file(content: IO[bytes], kind: str, encoding: str | None, out: IO[bytes]) -> None:
    """Write a line of JSON that describes the columns of a SAS, Stata or SPSS file, and then an Arrow stream.

    In the stream, the file's columns are followed by columns with the letters of special missing values (.A to .Z).
    A column's `tags` in the JSON is the position of the column that holds its letters, if it has any.
    """
    import pandas as pd
    import pyarrow as pa
    import pyreadstat

    readers = {"SAS": "read_sas7bdat", "SAS transport": "read_xport", "Stata": "read_dta", "SPSS": "read_sav"}
    options = {} if kind == "SAS transport" else {"user_missing": True}
    frame, metadata = getattr(pyreadstat, readers[kind])(content, encoding=encoding, **options)
    if metadata.number_rows not in (None, len(frame)):
        raise ValueError(f"it should have {metadata.number_rows} rows, but has {len(frame)}")
    columns = []
    tags = []
    descriptions = []
    for name, column in frame.items():
        letters = metadata.missing_user_values.get(name)
        if letters:
            is_tagged = column.isin(letters)
            tags.append(column.where(is_tagged).astype("str"))
            column = column.astype(object).mask(is_tagged)
        ranges = [
            [missing["lo"], missing["hi"]] if isinstance(missing, dict) else [missing, missing]
            for missing in metadata.missing_ranges.get(name, ())
        ]
        first_value = next(iter(column.dropna()), None)
        if isinstance(first_value, date):
            column = column.mask(column.isin([low for low, high in ranges if low == high]))
            column = pd.to_datetime(column).dt.as_unit("us")
        elif isinstance(first_value, str | time):
            column = column.astype("str").replace("", None)
        elif column.dtype == object:
            column = column.astype(float)
        columns.append(column)
        descriptions.append(
            {
                "name": name,
                "label": metadata.column_names_to_labels.get(name) or "",
                "format": metadata.original_variable_types.get(name) or "",
                "type": metadata.readstat_variable_types.get(name),
                "width": metadata.variable_storage_width.get(name) or 0,
                "measure": metadata.variable_measure.get(name),
                "value_labels": list(metadata.variable_value_labels.get(name, {}).items()),
                "missing": [] if isinstance(first_value, time) else ranges,
                "tags": frame.shape[1] + len(tags) - 1 if letters else None,
            }
        )
    out.write(
        json.dumps({"columns": descriptions, "encoding": metadata.file_encoding}, default=str).encode()
        + b"\n"
    )
    table = pa.table({str(place): column for place, column in enumerate([*columns, *tags])})
    with pa.ipc.new_stream(out, table.schema) as stream:
        stream.write_table(table)


def main() -> None:
    """Convert the file on standard input, as the JSON request in the first argument asks."""
    request = json.loads(sys.argv[1])
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (request["memory"], request["memory"]))
    content = io.BytesIO(sys.stdin.buffer.read())
    if request["format"] == "Excel":
        _convert_sheet(content, request["sheet"], sys.stdout.buffer)
    else:
        _convert_statistical_file(content, request["format"], request["encoding"], sys.stdout.buffer)


if __name__ == "__main__":
    main()
