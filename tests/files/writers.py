"""Files as other programs write them."""

import io
import zipfile

import pandas as pd
import xlsxwriter


def european(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "dd/mm/yy"}) as book:
        for name, (top, left, lines) in sheets.items():
            sheet = book.add_worksheet(name)
            for place, line in enumerate(lines):
                sheet.write_row(top + place, left, [None if pd.isna(cell) else cell for cell in line])
    return file.getvalue()


def delimited(header, cells, repeats=1):
    """One line for each cell, `repeats` times, with a last column that goes 0, 1, 0, 0, 1, ..."""
    separator = next(mark for mark in "\t;," if mark in header)
    lines = (f"{cell}{separator}{int(row % 5 in (1, 4))}" for row, cell in enumerate(list(cells) * repeats))
    return "\n".join([header, *lines, ""])
