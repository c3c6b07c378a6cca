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
from woe_core.progress import Progress, stepper
from woe_core.project.project import Project


def report_html(project: Project, progress: Progress | None = None) -> str:
    sections = sections_of(project)
    return page_html(project.name or project.sources[0].name, "Development report", sections, progress)


def page_html(title: str, kind: str, sections: list[Section], progress: Progress | None = None) -> str:
    step = stepper(progress, sum(len(block.charts) for own in sections for block in own.blocks))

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
        columns_of=_columns,
        picture=picture,
    )


def meanings_in(sections: list[Section]) -> dict[str, str]:
    names = (
        name
        for section in sections
        for b in section.blocks
        if b.table is not None
        for name in b.table.columns
    )
    return dict(sorted((found.label, found.meaning) for found in map(figure, names) if found.meaning))


def _columns(table: pd.DataFrame) -> list[tuple[str, bool, list[str]]]:
    """Each column's heading, whether it holds numbers, and its cells as text."""

    def column(name: str) -> tuple[str, bool, list[str]]:
        cells = table[name]
        found = entry_for_column(table[name])
        if types.is_bool_dtype(cells):
            return found.label, False, ["yes" if cell else "" for cell in cells]
        if not types.is_numeric_dtype(cells):
            return found.label, False, ["" if pd.isna(cell) else str(cell) for cell in cells]
        found = found if found.style else found._replace(style=".10g")
        return found.label, True, [found.text(cell) for cell in cells.astype(float)]

    return [column(name) for name in table.columns]
