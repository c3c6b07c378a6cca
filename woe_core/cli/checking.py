"""The commands that judge a project's card: on outcomes, and over time."""

import json
from collections.abc import Sequence
from dataclasses import replace

import click
import pandas as pd

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.data_access import policy_from_settings
from woe_core.analysis.workspace import Workspace
from woe_core.charts.glossary import transposed_as_text
from woe_core.cli.options import one_of, reading_options, strict
from woe_core.cli.output import refuse_if_any, show, tell_of, write
from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError, collected_warnings, warn
from woe_core.evidence.validating import Validating, validation_tables
from woe_core.export.deliverable import require_model
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.monitoring.monitor import monitor
from woe_core.monitoring.sources import LaterRows
from woe_core.project.project import Project
from woe_core.project.report_tables import ReportTable
from woe_core.project.row_settings import Location
from woe_core.storage.project_file import read_project
from woe_core.transfer.rereading import read_extract
from woe_core.validation.validate import validate
from woe_core.values.dates import Period
from woe_core.values.parsing import parse_number

EXIT_STATUS = {"green": 0, "amber": 3, "red": 4}
_TITLES = {
    ReportTable.VALIDATION: "",
    ReportTable.OUTCOMES: "The numbered outcomes",
    ReportTable.VALIDATION_BANDS: "Forecast against outcome",
    ReportTable.SEGMENTS: "By segment",
    ReportTable.CROSS_VALIDATION: "Cross-validation",
    ReportTable.NOT_REPEATED: "Not repeated in the folds",
    ReportTable.SURVIVING_TERMS: "Terms in the folds",
    ReportTable.SURVIVING_CUTS: "Cuts in the folds",
    ReportTable.FINDINGS: "Findings",
}


@click.command("validate", short_help="Measure a project's card on rows with outcomes.")
@click.argument("project")
@click.argument("file", required=False)
@click.option("--segment", metavar="COLUMN", help="Give the figures for each of its values too.")
@click.option(
    "--folds", type=int, help="Cross-validate the binning and the selection. Needs the project's own table."
)
@click.option("--json", "json_file", metavar="FILE", help="Write the tables as JSON, and print none.")
@reading_options
def validate_command(
    project: str,
    file: str | None,
    segment: str | None,
    folds: int | None,
    json_file: str | None,
    reading: ReadOptions,
) -> None:
    """Validate the card or model of the project file PROJECT.

    FILE is the project's own table, whose samples are then shown side by side, or any other rows with outcomes. Without
    it, the figures that the project file holds are shown.
    """
    loaded = read_project(project)
    require_model(loaded)
    tables = (
        _validate_on_file(loaded, file, segment, folds, reading)
        if file
        else _stored_tables(loaded, bool(segment or folds))
    )
    tables = {
        name: tables[name].reset_index(drop=tables[name].index.names == [None])
        for name in _TITLES
        if name in tables and len(tables[name])
    }
    if json_file:
        records = {
            name: json.loads(table.to_json(orient="records", double_precision=15))
            for name, table in tables.items()
        }
        write(json.dumps(records, ensure_ascii=False, indent=1).encode() + b"\n", json_file)
        return
    show(transposed_as_text(tables.pop(ReportTable.VALIDATION).set_index("sample")).reset_index())
    for name, table in tables.items():
        click.echo(f"\n{_TITLES[name]}")
        show(table)


def _stored_tables(project: Project, asks_for_more: bool) -> dict[ReportTable, pd.DataFrame]:
    """Return the tables that the project file holds. Refuse if it has no validation, or if the options need rows."""
    if asks_for_more or ReportTable.VALIDATION not in project.results.tables:
        raise WoeError(
            "That needs rows. Name the project's table, or another with outcomes, after the project file."
        )
    return {name: table.frame for name, table in project.results.tables.items()}


def _validate_on_file(
    project: Project, file: str, segment: str | None, folds: int | None, reading: ReadOptions
) -> dict[ReportTable, pd.DataFrame]:
    """Return the validation tables on a file: by sample if it is the project's own table, and otherwise as one
    sample.
    """
    read_log = ReadLog()
    cache = ResultCache()
    frame = read_extract(project, lambda: file, reading, read_log)[0].frame
    tell_of(read_log)
    is_project_table = cache.put(file, frame).fingerprint == project.sources[0].fingerprint
    settings = replace(project.use.validation, segment=segment or project.use.validation.segment, folds=folds)
    work = Workspace(project.changed(validation=settings), cache)
    if is_project_table and work.data.has_rows:
        made = {name: make() for name, make in validation_tables(Validating(work)).items()}
        return {name: table for name, table in made.items() if table is not None}
    if folds:
        raise WoeError("--folds needs the very table that the project was made on, with no second file.")
    if is_project_table:
        warn(["The project's second file is not at hand, so this table is taken as one sample."])
    model = require_model(project)
    data = Dataset(
        frame,
        model.target.name,
        **model.target.arguments,
        derive=project.rows.derived,
        exclude={exclusion.reason: exclusion.condition for exclusion in project.all_exclusions},
        weight=project.rows.weight,
        weight_kind=project.rows.weight_kind,
        population_rate=project.rows.population_rate,
    )
    result = validate(project.scorecard or model, data, segment=segment)
    return {
        ReportTable.VALIDATION: result.summary.to_frame("rows").T.rename_axis("sample"),
        ReportTable.OUTCOMES: pd.DataFrame({"note": result.outcomes}),
        ReportTable.VALIDATION_BANDS: result.bands,
        ReportTable.SEGMENTS: result.segments,
        ReportTable.FINDINGS: result.findings.drop(columns="kind"),
    }


def _parse_thresholds(settings: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Parse settings such as "psi=0.1,0.25" into each figure's amber and red thresholds."""
    thresholds = {}
    for setting in settings:
        name, _, values = setting.partition("=")
        amber, red = (parse_number(text.strip()) for text in values.partition(",")[::2])
        if amber is None or red is None:
            raise WoeError(f"--threshold cannot be {setting!r}. Write it as psi=0.1,0.25.")
        thresholds[name.strip().replace("-", "_")] = amber, red
    return thresholds


@click.command("monitor", short_help="Watch a project's card on later rows.")
@click.argument("project")
@click.argument("file")
@click.option("--date", metavar="COLUMN", help="Of dates, or of the periods' names (the project's).")
@click.option("--period", type=one_of(Period), default="month", show_default=True)
@click.option(
    "--outcomes-until",
    metavar="MONTH",
    help="Later outcomes are not final, and count as unknown (the project's).",
)
@click.option("--weight", metavar="COLUMN", help="Of frequencies (the project's).")
@click.option(
    "--threshold",
    "thresholds",
    multiple=True,
    metavar="NAME=AMBER,RED",
    help="Such as psi=0.1,0.25. Repeatable.",
)
@click.option(
    "--spark", is_flag=True, help="FILE is a table at the Spark Connect address in WOE_SPARK_REMOTE."
)
@click.option("--html", "html_file", metavar="FILE", help="Write the report here.")
@click.option("--json", "json_file", metavar="FILE", help="Write every table here; - is standard output.")
@strict
@reading_options
def monitor_command(
    project: str,
    file: str,
    date: str | None,
    period: Period,
    outcomes_until: str | None,
    weight: str | None,
    thresholds: Sequence[str],
    spark: bool,
    html_file: str | None,
    json_file: str | None,
    strict: bool,
    reading: ReadOptions,
) -> None:
    """Monitor the card of the project file PROJECT on FILE: a file, folder or glob, or the counting query's result.

    The exit status is 0 if the latest lights are green, 3 for amber and 4 for red.
    """
    # The chart libraries take a second to load, which no other command should wait for.
    from woe_core.monitoring.reports import development_text, monitoring_html, monitoring_json, status_text

    loaded = read_project(project)
    table = policy_from_settings(is_local=True).later_rows(Location("spark", file)) if spark else file
    with collected_warnings() as warnings:
        result = monitor(
            loaded,
            LaterRows(table, reading),
            date=date,
            period=period,
            outcomes_until=outcomes_until,
            weight=weight,
            thresholds=_parse_thresholds(thresholds),
        )
    if strict:
        refuse_if_any(warnings)
    warn(warnings)
    if html_file:
        write(monitoring_html(result, loaded.name or "Scorecard").encode(), html_file)
    if json_file:
        write(monitoring_json(result), json_file)
    if "-" not in (html_file, json_file):
        click.echo(f"{status_text(result)} {development_text(result)}\n")
        show(result.summary.dropna(axis=1, how="all").reset_index())
        for alarm in result.alarms.itertuples():
            click.echo(f"{alarm.period}, {alarm.light}: {alarm.detail}")
    click.get_current_context().exit(EXIT_STATUS[result.status])
