"""The commands that add columns to a file, part by part."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from tempfile import TemporaryFile

import click
import pandas as pd

from woe_core.cli.options import raw, reading_options, strict
from woe_core.cli.output import destination_of, refuse_if_any, tell_of
from woe_core.data.lookup.cells import plain_rules
from woe_core.data.lookup.input_checks import InputFinding, summarise_input_findings
from woe_core.data.lookup.scoring_input import Expected, stream_for_scoring
from woe_core.errors import WoeError, collected_warnings, warn
from woe_core.export.added_columns import score_columns, with_columns, woe_columns
from woe_core.export.atomic_write import is_device, replacing
from woe_core.export.deliverable import require_model
from woe_core.export.mapping_reader import read_mapping
from woe_core.export.streams import write_parts
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.storage.project_file import read_project

Adder = Callable[[pd.DataFrame, pd.DataFrame], tuple[pd.DataFrame, list[InputFinding]]]

_to_table = click.option(
    "-o", "--output", metavar="FILE", help="CSV, or Parquet by its ending. Else standard output."
)


@click.command("apply", short_help="Add a mapping's WOE columns to a file.")
@click.argument("mapping")
@click.argument("file")
@click.option("--bins", is_flag=True, help="Add each row's bin as well.")
@reading_options
@raw
@strict
@_to_table
def apply_command(
    mapping: str, file: str, bins: bool, reading: ReadOptions, raw: bool, strict: bool, output: str | None
) -> None:
    """Add the WOE columns of MAPPING to FILE, which may be a folder or glob."""
    binnings = read_mapping(mapping)
    rules = [rule for binning in binnings for rule in plain_rules(binning.cells)]
    expected = Expected(rules, [binnings[0].target.name])
    _stream_with_added_columns(
        file, reading, expected, lambda _, values: woe_columns(values, binnings, bins), raw, strict, output
    )


@click.command("score", short_help="Add a project's probability and score to a file.")
@click.argument("project")
@click.argument("file")
@reading_options
@raw
@strict
@_to_table
def score_command(
    project: str, file: str, reading: ReadOptions, raw: bool, strict: bool, output: str | None
) -> None:
    """Add the probability, score and reason codes of the project file PROJECT to FILE."""
    loaded = read_project(project)
    model = require_model(loaded)
    scorer = loaded.scorecard.points_table if loaded.scorecard else model
    scaling = loaded.card.scaling

    def add(written: pd.DataFrame, values: pd.DataFrame) -> tuple[pd.DataFrame, list[InputFinding]]:
        return score_columns(values, scorer, scaling.reasons, scaling.against, written.columns)

    _stream_with_added_columns(
        file,
        reading,
        Expected(model.rules, loaded.rows.source.columns if loaded.rows.source else ()),
        add,
        raw,
        strict,
        output,
    )


def _stream_with_added_columns(
    file: str,
    reading: ReadOptions,
    expected: Expected,
    add: Adder,
    raw: bool,
    strict: bool,
    output: str | None,
) -> None:
    """Read a file part by part, add columns to each part, and write it out.

    `add` takes a part as it is written in the file and as parsed values, and returns the new columns with its
    findings on the input. Under `strict`, any warning is a refusal and nothing is written.
    """
    read_log = ReadLog()
    findings: list[InputFinding] = []

    def parts() -> Iterator[pd.DataFrame]:
        done = 0
        try:
            for written, values in stream_for_scoring(file, reading, expected, read_log):
                added, part_findings = add(written, values)
                findings.extend(part_findings)
                yield with_columns(written, added)
                done += len(written)
        except WoeError as error:
            raise WoeError(f"After row {done:,}, counting from there: {error}") if done else error from None
        if strict:
            refuse_if_any([*read_log.doubts, *warnings, *summarise_input_findings(findings)])

    destination = destination_of(output)
    is_file = isinstance(destination, str) and not is_device(destination)
    with collected_warnings() as warnings:
        if is_file or not strict:
            write_parts(parts(), destination, escape=not raw)
        else:
            # What has gone down a pipe cannot be taken back, so the output is held until no refusal can follow.
            with TemporaryFile() as held:
                write_parts(parts(), held, escape=not raw)
                held.seek(0)
                with (
                    replacing(destination)
                    if isinstance(destination, str)
                    else nullcontext(destination) as out
                ):
                    shutil.copyfileobj(held, out)
    tell_of(read_log)
    warn([*warnings, *summarise_input_findings(findings)])
