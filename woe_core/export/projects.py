"""This module holds `write_project`, which saves a project as a project file or exports it in any other format."""

from dataclasses import replace

from woe_core.errors import WoeError
from woe_core.export.atomic_write import Destination, write_bytes
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.project.project import Project
from woe_core.public import public
from woe_core.storage.project_file import check_project, project_json
from woe_core.wording import listed


@public
def write_project(
    project: Project,
    destination: Destination,
    *,
    format: str = "project",
    dialect: str = "duckdb",
    table: str = "input",
    binnings_only: bool = False,
    history: bool = True,
) -> None:
    """Save a project, or export it as `woe export` does. A file is replaced whole or not at all.

    Args:
        project: from `make_project` or `read_project`.
        destination: a path, or an open file.
        format: "project" for the file that `read_project` and the app read. Or "sql", "sas", "sas-formats", "python",
            "pmml", "cases", "cases-json", "html", "excel", "mapping", "monitoring-sql" or "script".
        dialect: of SQL: "duckdb", "postgres", "sqlite", "spark", "tsql", "oracle", "snowflake" or "bigquery".
        table: the table that SQL or SAS code reads.
        binnings_only: code every binned predictor, and leave the model out.
        history: False leaves out of a project file what History needs to go back. The audit trail stays.

    Example:
        >>> project = woe.read_project("loans.woe.json")
        >>> woe.write_project(project, "score.sql", format="sql", dialect="postgres")
    """
    check_project(project)
    for name, given, choices in (
        ("format", format, ["project", *FORMATS]),
        ("dialect", dialect, list(DIALECTS)),
    ):
        if given not in choices:
            raise WoeError(f"{name} cannot be {given!r}. Choose from {listed(choices, 20)}.")
    project = project if history else replace(project, past=())
    request = ExportRequest(project, binnings_only, dialect, table)
    write_bytes(
        project_json(project) if format == "project" else FORMATS[format].content(request), destination
    )
