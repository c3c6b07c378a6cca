"""Every format that a project can be exported in."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from woe_core.export.cases import cases_json, cases_of
from woe_core.export.code.pmml import pmml_document
from woe_core.export.code.python import python_file
from woe_core.export.code.sas import sas_step
from woe_core.export.code.sas_formats import sas_formats
from woe_core.export.deliverable import Deliverable, deliverable_of
from woe_core.export.mapping import mapping_csv
from woe_core.export.monitoring_layout import layout_of
from woe_core.export.script.script import python_script
from woe_core.export.spreadsheet import frame_csv
from woe_core.progress import Progress
from woe_core.project.project import Project


@dataclass(frozen=True)
class ExportRequest:
    project: Project
    binnings_only: bool = False
    dialect: str = "duckdb"
    table: str = "input"
    raw: bool = False
    # For the counting query. By default, the project's date column, and with the target.
    date: str | None = None
    outcomes: bool = True
    is_clean: bool = False
    progress: Progress | None = None

    @property
    def deliverable(self) -> Deliverable:
        return replace(deliverable_of(self.project, self.binnings_only), is_clean=self.is_clean)


@dataclass(frozen=True)
class Format:
    title: str
    ending: str
    write: Callable[[ExportRequest], str | bytes]

    def content(self, order: ExportRequest) -> bytes:
        written = self.write(order)
        return written.encode() if isinstance(written, str) else written


def _sql(order: ExportRequest) -> str:
    # Loading sqlglot would delay every other command.
    from woe_core.export.code.sql import sql_query

    return sql_query(order.deliverable, order.dialect, order.table)


def _counting_query(order: ExportRequest) -> str:
    from woe_core.export.code.counting_query import CountedBy, counting_query
    from woe_core.export.code.sql import column_types

    project = order.project
    date = project.date_column if order.date is None else order.date or None
    by = CountedBy(date, project.weight if project.weight_kind == "frequency" else None, order.outcomes)
    storage = column_types(project.results.single_precision, order.dialect, order.is_clean)
    return counting_query(layout_of(project), by, storage, order.dialect, order.table)


def _report(order: ExportRequest, as_workbook: bool) -> str | bytes:
    # The chart libraries take a second to load, which no other command should wait for.
    from woe_core.export.report.page import report_html
    from woe_core.export.report.workbook import report_workbook

    return (report_workbook if as_workbook else report_html)(order.project, order.progress)


FORMATS = {
    "sql": Format("SQL", ".sql", _sql),
    "sas": Format("SAS", ".sas", lambda order: sas_step(order.deliverable, order.table)),
    "python": Format("Python", "_score.py", lambda order: python_file(order.deliverable)),
    "pmml": Format("PMML", ".pmml", lambda order: pmml_document(order.deliverable)),
    "cases": Format(
        "Test cases (CSV)",
        "_cases.csv",
        lambda order: frame_csv(cases_of(order.deliverable), escape=not order.raw),
    ),
    "cases-json": Format("Test cases (JSON)", "_cases.json", lambda order: cases_json(order.deliverable)),
    "html": Format("Report (HTML)", "_report.html", lambda order: _report(order, as_workbook=False)),
    "excel": Format("Workbook (Excel)", "_report.xlsx", lambda order: _report(order, as_workbook=True)),
    "mapping": Format(
        "WOE mapping (CSV)", "_woe_mapping.csv", lambda order: mapping_csv(order.project.binnings)
    ),
    "monitoring-sql": Format("Counting query (SQL)", "_monitoring.sql", _counting_query),
    "sas-formats": Format("SAS formats", "_formats.sas", lambda order: sas_formats(order.deliverable)),
    "script": Format("Python script", "_rebuild.py", lambda order: python_script(order.project)),
}
