"""The commands that work on a project file."""

import io
import signal
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

import click

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.data_access import NOWHERE, DataAccessPolicy
from woe_core.analysis.workspace import Workspace
from woe_core.cli.options import (
    given,
    headless,
    out_of_core,
    port,
    raw,
    reading_options,
    stays_on_disk,
    strict,
    to_file,
)
from woe_core.cli.output import refuse_if_any, say, show, show_progress, write
from woe_core.decisions.preparing import SIDES
from woe_core.errors import WoeError, collected_warnings
from woe_core.evidence.results import with_results
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.export.mapping_reader import read_mapping
from woe_core.files.content import raw_content
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.launch import start_on_project
from woe_core.project.audit import Event
from woe_core.project.changes import in_words
from woe_core.project.project import Project
from woe_core.project.results import Results
from woe_core.project.row_settings import Location
from woe_core.storage.past import followed_by
from woe_core.storage.project_file import project_json, read_project
from woe_core.transfer.extracts import open_extract
from woe_core.transfer.rereading import read_extract

_NEED_A_PROJECT = ("pmml", "html", "excel", "monitoring-sql", "script")


def _read_project_or_mapping(path: str) -> Project:
    """Read a project file or a mapping. A mapping becomes a project that has bins, and nothing else."""
    content = raw_content(path).read()
    if b"{" in content[:8] or Path(path).suffix.lower() == ".json":
        return read_project(io.BytesIO(content))
    binnings = read_mapping(io.BytesIO(content))
    return Project().changed(
        target=binnings[0].target,
        convention=binnings[0].convention,
        name=Path(path).stem,
        results=Results(tuple(binnings)),
    )


@click.command("export", short_help="Write a project or a mapping as code, test cases or a report.")
@click.argument("project")
@click.option("--format", "wanted", type=click.Choice(list(FORMATS)), required=True)
@click.option("--dialect", type=click.Choice(list(DIALECTS)), help="Of SQL (duckdb).")
@click.option("--table", help="The table that SQL or SAS code reads (input).")
@click.option("--binnings-only", is_flag=True, help="Code every binned predictor, and leave the model out.")
@raw
@to_file
@click.option("--date", help="The column of dates that the counting query reads (the project's).")
@click.option("--no-outcomes", is_flag=True, help="The counting query's table has no target.")
@click.option(
    "--clean-table", is_flag=True, help="Leave out the cleaning of text: it is spelled as in training."
)
def export_command(
    project: str,
    wanted: str,
    dialect: str | None,
    table: str | None,
    binnings_only: bool,
    raw: bool,
    output: str | None,
    date: str | None,
    no_outcomes: bool,
    clean_table: bool,
) -> None:
    """Write scoring code, test cases, a report or the mapping from PROJECT, a project file or a mapping CSV."""
    if dialect and wanted not in ("sql", "monitoring-sql"):
        raise WoeError("--dialect is only for --format sql and monitoring-sql.")
    if (date or no_outcomes) and wanted != "monitoring-sql":
        raise WoeError("--date and --no-outcomes are only for --format monitoring-sql.")
    if wanted == "excel" and output is None:
        raise WoeError("A workbook is no text. Name its file with -o.")
    loaded = _read_project_or_mapping(project)
    if loaded.rows.source is None and wanted in _NEED_A_PROJECT:
        raise WoeError(f"A mapping has only bins, and --format {wanted} needs a project file.")
    request = ExportRequest(
        loaded,
        binnings_only,
        raw=raw,
        date=date,
        outcomes=not no_outcomes,
        is_clean=clean_table,
        progress=show_progress,
        **given({"dialect": dialect, "table": table}),
    )
    write(FORMATS[wanted].content(request), output)
    for remark in request.project.results.remarks:
        say(remark)


@click.command("refit", short_help="Estimate a project again on a newer file.")
@click.argument("project")
@click.argument("file")
@click.option(
    "--event", "events", multiple=True, metavar="VALUE", help="A new value of the target that is an event."
)
@click.option("--non-event", "non_events", multiple=True, metavar="VALUE", help="One that is a non-event.")
@click.option(
    "--indeterminate", "left_out", multiple=True, metavar="VALUE", help="One whose rows are left out."
)
@out_of_core
@strict
@reading_options
@click.option("-o", "--output", metavar="FILE", help="Write the refitted project here.")
def refit_command(
    project: str,
    file: str,
    events: Sequence[str],
    non_events: Sequence[str],
    left_out: Sequence[str],
    out_of_core: bool,
    strict: bool,
    reading: ReadOptions,
    output: str | None,
) -> None:
    """Keep the bins and terms of PROJECT, estimate WOE and the model again on FILE, and report the drift."""
    earlier = read_project(project)
    cache = ResultCache()
    if not earlier.binnings and not earlier.model:
        raise WoeError("The project has neither bins nor a model to estimate again.")
    if stays_on_disk(file, out_of_core):
        if reading != ReadOptions():
            raise WoeError(
                "A project keeps no options on reading for files that stay on disk. Convert them to Parquet."
            )
        cache.data_access = DataAccessPolicy(anywhere=True)
        source = cache.open(Location("files", str(Path(file).absolute())))
        # The table that the project names is not read: its results are in the file.
        cache.data_access = NOWHERE
    else:
        extract, options = read_extract(earlier, lambda: file, reading, ReadLog())
        source = cache.put(Path(file).name, extract.frame, extract.read_log, options)
    sides = {
        value: side
        for side, values in zip(SIDES, (events, non_events, left_out), strict=True)
        for value in values
    }
    later, drift = open_extract(Workspace(earlier, cache), source, even_if_same=True, sides=sides)
    assert drift
    refitted = with_results(Workspace(later, cache), evidence=output is not None)
    if len(refitted.binnings) < len(earlier.binnings) or (earlier.model and not refitted.model):
        raise WoeError(f"The project does not fit this table. {' '.join(drift.losses)}")
    if strict:
        refuse_if_any([*source.doubts, *drift.losses])
    for message in (*source.doubts, *source.notes[1:]):
        say(message)
    if output:
        event = Event("do", f"Refit on {source.name}", in_words(earlier, later)[0], " ".join(drift.notes))
        write(project_json(followed_by(earlier, event, refitted)), output)
    # The drift must not end up inside the project file.
    with redirect_stdout(sys.stderr if output == "-" else sys.stdout):
        click.echo("\n".join(drift.notes))
        for table in (drift.predictors, drift.coefficients):
            if len(table):
                click.echo()
                show(table.reset_index())
    if not output:
        say("Nothing was written. Name a file for the refitted project with -o.")


@click.command("open", short_help="Open a project in the app, with its rows.")
@click.argument("project")
@click.argument("file")
@reading_options
@port
@headless
def open_command(project: str, file: str, reading: ReadOptions, port: int | None, headless: bool) -> None:
    """Start the app on the project file PROJECT and its table FILE. On other rows, it is estimated again."""
    root_options = click.get_current_context().find_root().params
    # So that the server is ended too, on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with collected_warnings() as warnings:
        app = start_on_project(
            read_project(project),
            file,
            reading,
            port or root_options["port"],
            not (headless or root_options["headless"]),
        )
    for message in warnings:
        say(message)
    click.echo(f"The project is at {app.url}\nPress Ctrl+C to stop.")
    app.process.wait()
