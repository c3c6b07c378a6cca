"""The report as an Excel workbook: a sheet for each section, with numbers in full precision."""

import io
import math
import re
from itertools import count
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from woe_core.charts.glossary import entry_for_column
from woe_core.export.pictures import png
from woe_core.export.report.blocks import CHART_WIDTH, ReportBlock, Section, sized
from woe_core.export.report.content import sections_of
from woe_core.export.report.page import meanings_in
from woe_core.progress import Progress, split_progress, stepper
from woe_core.project.project import Project

_LONGEST_SHEET_NAME = 31
_LONGEST_CELL = 32_767
_ROWS_FOR_A_CHART = 18
_SHARPNESS = 2
# The pictures state 72 dots to an inch, and Excel draws 96.
_SHRINKING = 72 / 96 / _SHARPNESS
_WIDEST_COLUMN = 50
_TALLEST_ROW = 409
_TEXT_COLUMNS = 9
_TEXT_WIDTH = 110


def report_workbook(project: Project, progress: Progress | None = None) -> bytes:
    """Return a project's report as the bytes of an Excel workbook, whose last sheet explains the figures."""
    writing, progress = split_progress(progress)
    sections = sections_of(project, writing)
    step = stepper(progress, len(sections) + 1)
    content = io.BytesIO()
    terms = pd.DataFrame(meanings_in(sections).items(), columns=["Term", "Meaning"])
    with Workbook(content, {"in_memory": True}) as book:
        styles: dict[str, Any] = {}
        for section in (
            *sections,
            Section("Terms", [ReportBlock("table", "The figures of this report", terms)]),
        ):
            sheet = _Sheet(
                book, _sheet_name(section.title, [worksheet.name for worksheet in book.worksheets()]), styles
            )
            sheet.fill(section)
            step()
    return content.getvalue()


def _sheet_name(title: str, taken: list[str]) -> str:
    """Return a name for a sheet that Excel accepts and that is not taken, as close to the title as possible."""
    plain = re.sub(r"[\[\]:*?/\\'\x00-\x1f\U00010000-\U0010ffff]", "_", title).strip() or "_"
    marks = ("" if number == 1 else f" ({number})" for number in count(1))
    tries = (plain[: _LONGEST_SHEET_NAME - len(mark)] + mark for mark in marks)
    # Excel keeps the name History for itself.
    return next(name for name in tries if name.casefold() not in {"history", *map(str.casefold, taken)})


def _number_format(style: str) -> str:
    """Return the Excel number format for a figure's style, which is a Python format such as ",.2f", or "p" for a
    p-value.
    """
    if style == "p":
        return "0.0000"
    if not (match := re.fullmatch(r"\+?(,?)\.(\d+)([f%])", style)):
        return "General"
    places = int(match[2])
    integer_part = "#,##0" if match[1] else "0"
    decimals = "." + "0" * places if places else ""
    return integer_part + decimals + ("%" if match[3] == "%" else "")


class _Sheet:
    """This writes one section to a worksheet. Text is written as text, so that none is taken for a formula or a
    link.
    """

    def __init__(self, book: Any, name: str, styles: dict[str, Any]) -> None:
        self._book = book
        self._sheet = book.add_worksheet(name)
        self._styles = styles
        self._widths: dict[int, int] = {}
        self._lines: dict[int, int] = {}

    def _style(self, **properties: object) -> Any:
        if (key := repr(properties)) not in self._styles:
            self._styles[key] = self._book.add_format({"valign": "top", **properties})
        return self._styles[key]

    def fill(self, section: Section) -> None:
        """Write a section's title and blocks, and size the rows and columns to fit."""
        self._sheet.hide_gridlines(2)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._write_text(0, 0, section.title, bold=True, font_size=14)
        row = 2
        for block in section.blocks:
            row = self._write_block(row, block) + 1
        for row, lines in self._lines.items():
            self._sheet.set_row(row, min(_TALLEST_ROW, 15 * lines))
        for column, width in self._widths.items():
            self._sheet.set_column(column, column, width)

    def _write_text(self, row: int, column: int, text: str, **style: object) -> None:
        if len(text) > _LONGEST_CELL:
            text = text[: _LONGEST_CELL - 40] + " ... (the rest is in the HTML report)"
        if text.startswith("<r>"):
            # XlsxWriter would write this as markup.
            self._sheet.write_rich_string(row, column, text[0], text[1], text[2:], self._style(**style))
        else:
            self._sheet.write_string(row, column, text, self._style(**style))

    def _write_block(self, row: int, block: ReportBlock) -> int:
        """Write a block from this row on, and return the first row after it."""
        if block.table is not None:
            self._write_text(row, 0, block.text, bold=True)
            return self._write_table(row + 1, block.table, block.marked)
        style = {"text_wrap": True, "font_color": "#9A5B00" if block.kind == "warning" else "black"}
        self._sheet.merge_range(row, 0, row, _TEXT_COLUMNS, "", self._style(**style))
        self._write_text(row, 0, block.text, **style)
        self._lines[row] = len(block.text) // _TEXT_WIDTH + block.text.count("\n") + 1
        for place, spec in enumerate(block.charts):
            size = {"x_scale": _SHRINKING, "y_scale": _SHRINKING, "x_offset": place * (CHART_WIDTH + 30)}
            picture = {"image_data": io.BytesIO(png(sized(spec), _SHARPNESS)), "description": block.text}
            self._sheet.insert_image(row + 1, 0, "chart.png", size | picture | {"object_position": 3})
        return row + 1 + _ROWS_FOR_A_CHART * bool(block.charts)

    def _write_table(self, top: int, table: pd.DataFrame, marked: int | None) -> int:
        """Write a table with its headings in row `top`, and return the first row after it."""
        for column, name in enumerate(table.columns):
            entry = entry_for_column(table[name])
            numeric = table[name].dtype.kind in "iuf"
            self._write_text(
                top,
                column,
                entry.label,
                bold=True,
                bottom=1,
                align="right" if numeric else "left",
                indent=int(not numeric),
            )
            longest = 10 if numeric else max(len(str(cell)) for cell in table[name])
            self._widths[column] = max(
                self._widths.get(column, 0), len(entry.label) + 2, min(longest + 3, _WIDEST_COLUMN)
            )
            for place, cell in enumerate(table[name].tolist()):
                row, style = top + 1 + place, {"bg_color": "#DCECF6"} if place == marked else {}
                if isinstance(cell, bool):
                    self._write_text(row, column, "yes" if cell else "no", **style)
                elif isinstance(cell, int | float) and math.isfinite(cell):
                    self._sheet.write_number(
                        row, column, cell, self._style(num_format=_number_format(entry.style), **style)
                    )
                elif not pd.isna(cell):
                    lines = sum(len(line) // _WIDEST_COLUMN + 1 for line in str(cell).split("\n"))
                    self._write_text(
                        row, column, str(cell), text_wrap=lines > 1, align="left", indent=1, **style
                    )
                    self._lines[row] = max(self._lines.get(row, 1), lines)
        return top + 1 + len(table)
