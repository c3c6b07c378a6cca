"""The table of every format that a project can be exported in, with the function that writes each."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from woe_core.export.cases import cases_json, cases_table
from woe_core.export.code.pmml import pmml_document
from woe_core.export.code.python import python_file
from woe_core.export.code.sas import sas_step
from woe_core.export.code.sas_formats import sas_formats
from woe_core.export.deliverable import Deliverable, make_deliverable
from woe_core.export.mapping import mapping_csv
from woe_core.export.monitoring_layout import project_layout
from woe_core.export.script.script import python_script
from woe_core.export.spreadsheet import frame_csv
from woe_core.outcome_words import using_words
from woe_core.progress import Progress
from woe_core.project.project import Project


@dataclass(frozen=True)
class ExportRequest:
    """An export request holds a project and the options of its export. Each format reads only the options it needs.

    Args:
        project: what is exported.
        binnings_only: code every binned predictor, and leave the model out.
        dialect: the dialect of SQL.
        table: the table that SQL or SAS code reads.
        raw: write the CSV of test cases without escaping its text for spreadsheets.
        date: the date column of the counting query. None means the project's, and "" means none.
        outcomes: whether the counting query reads the target.
        is_clean: let the code assume that text is spelled just as in training.
        progress: receives the progress of a report.
    """

    project: Project
    binnings_only: bool = False
    dialect: str = "duckdb"
    table: str = "input"
    raw: bool = False
    # `date` and `outcomes` apply only to the counting query, which counts a table's rows for monitoring.
    date: str | None = None
    outcomes: bool = True
    is_clean: bool = False
    progress: Progress | None = None

    @property
    def deliverable(self) -> Deliverable:
        """Return the binnings, model and scorecard that the exported code is to apply."""
        return replace(make_deliverable(self.project, self.binnings_only), is_clean=self.is_clean)


@dataclass(frozen=True)
class Format:
    """A format has a title for people, an ending for its file's name, and a function that writes its content."""

    title: str
    ending: str
    write: Callable[[ExportRequest], str | bytes]

    def content(self, request: ExportRequest) -> bytes:
        """Return the exported file as bytes. Text is encoded as UTF-8."""
        with using_words(request.project.words):
            content = self.write(request)
        return content.encode() if isinstance(content, str) else content


def _sql(request: ExportRequest) -> str:
    # Loading sqlglot would delay every other command.
    from woe_core.export.code.sql import sql_query

    return sql_query(request.deliverable, request.dialect, request.table)


def _counting_query(request: ExportRequest) -> str:
    from woe_core.export.code.counting_query import CountedBy, counting_query
    from woe_core.export.code.sql import column_types

    project = request.project
    date = project.rows.date_column if request.date is None else request.date or None
    counted_by = CountedBy(
        date, project.rows.weight if project.rows.weight_kind == "frequency" else None, request.outcomes
    )
    types = column_types(project.results.single_precision, request.dialect, request.is_clean)
    return counting_query(project_layout(project), counted_by, types, request.dialect, request.table)


def _report(request: ExportRequest, as_workbook: bool) -> str | bytes:
    # The chart libraries take a second to load, which no other command should wait for.
    from woe_core.export.report.page import report_html
    from woe_core.export.report.workbook import report_workbook

    return (report_workbook if as_workbook else report_html)(request.project, request.progress)


FORMATS = {
    "sql": Format("SQL", ".sql", _sql),
    "sas": Format("SAS", ".sas", lambda request: sas_step(request.deliverable, request.table)),
    "python": Format("Python", "_score.py", lambda request: python_file(request.deliverable)),
    "pmml": Format("PMML", ".pmml", lambda request: pmml_document(request.deliverable)),
    "cases": Format(
        "Test cases (CSV)",
        "_cases.csv",
        lambda request: frame_csv(cases_table(request.deliverable), escape=not request.raw),
    ),
    "cases-json": Format("Test cases (JSON)", "_cases.json", lambda request: cases_json(request.deliverable)),
    "html": Format("Report (HTML)", "_report.html", lambda request: _report(request, as_workbook=False)),
    "excel": Format("Workbook (Excel)", "_report.xlsx", lambda request: _report(request, as_workbook=True)),
    "mapping": Format(
        "WOE mapping (CSV)", "_woe_mapping.csv", lambda request: mapping_csv(request.project.binnings)
    ),
    "monitoring-sql": Format("Counting query (SQL)", "_monitoring.sql", _counting_query),
    "sas-formats": Format("SAS formats", "_formats.sas", lambda request: sas_formats(request.deliverable)),
    "script": Format("Python script", "_rebuild.py", lambda request: python_script(request.project)),
}
