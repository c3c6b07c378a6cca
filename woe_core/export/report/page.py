"""The report as one web page, with no script and nothing to fetch."""

from base64 import b64encode
from importlib.resources import files

import pandas as pd
from jinja2 import Environment
from pandas.api import types

from woe_core.charts.glossary import entry_for_column, figure
from woe_core.charts.style import Spec
from woe_core.export.pictures import svg
from woe_core.export.report.blocks import Section, sized
from woe_core.export.report.content import sections_of
from woe_core.progress import Progress, split_progress, stepper
from woe_core.project.project import Project


def report_html(project: Project, progress: Progress | None = None) -> str:
    """Return a project's development report as one web page."""
    writing, progress = split_progress(progress)
    sections = sections_of(project, writing)
    return page_html(project.name or project.sources[0].name, "Development report", sections, progress)


def page_html(title: str, kind: str, sections: list[Section], progress: Progress | None = None) -> str:
    """Return sections as one web page, with the charts embedded. `kind` says what it is, such as "Development
    report".
    """
    step = stepper(progress, sum(len(block.charts) for section in sections for block in section.blocks))

    def picture(spec: Spec, is_wide: bool) -> str:
        step()
        return "data:image/svg+xml;base64," + b64encode(svg(sized(spec, is_wide)).encode()).decode()

    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    return template.render(
        title=title,
        kind=kind,
        sections=sections,
        meanings=meanings_in(sections),
        columns_of=_format_columns,
        picture=picture,
    )


def meanings_in(sections: list[Section]) -> dict[str, str]:
    """Return the meaning of each figure that heads a column in these sections, by its label and sorted."""
    names = (
        name
        for section in sections
        for b in section.blocks
        if b.table is not None
        for name in b.table.columns
    )
    return dict(sorted((entry.label, entry.meaning) for entry in map(figure, names) if entry.meaning))


def _format_columns(table: pd.DataFrame) -> list[tuple[str, bool, list[str]]]:
    """Return each column's heading, whether it holds numbers, and its cells as text."""

    def column(name: str) -> tuple[str, bool, list[str]]:
        cells = table[name]
        entry = entry_for_column(table[name])
        if types.is_bool_dtype(cells):
            return entry.label, False, ["yes" if cell else "" for cell in cells]
        if not types.is_numeric_dtype(cells):
            return entry.label, False, ["" if pd.isna(cell) else str(cell) for cell in cells]
        entry = entry if entry.style else entry._replace(style=".10g")
        return entry.label, True, [entry.text(cell) for cell in cells.astype(float)]

    return [column(name) for name in table.columns]
