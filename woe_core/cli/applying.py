"""The commands that add columns to a file, part by part."""

import sys
from collections.abc import Callable, Iterator

import click
import pandas as pd

from woe_core.cli.shared import raw, reading_options, say, tell_of
from woe_core.data.cells import plain_rules
from woe_core.data.new_values import NewValues, added_up
from woe_core.errors import WoeError
from woe_core.export.coded import with_columns, woe_columns
from woe_core.export.deliverable import model_of
from woe_core.export.mapping_reader import read_mapping
from woe_core.export.scored import score_columns
from woe_core.export.streams import write_parts
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.streaming import Rules, parts_like
from woe_core.storage.project_file import read_project

Adder = Callable[[pd.DataFrame, pd.DataFrame], tuple[pd.DataFrame, list[NewValues]]]

_to_table = click.option(
    "-o", "--output", metavar="FILE", help="CSV, or Parquet by its ending. Else standard output."
)


@click.command("apply", short_help="Add a mapping's WOE columns to a file.")
@click.argument("mapping")
@click.argument("file")
@click.option("--bins", is_flag=True, help="Add each row's bin as well.")
@reading_options
@raw
@_to_table
def apply_command(
    mapping: str, file: str, bins: bool, reading: ReadOptions, raw: bool, output: str | None
) -> None:
    """Add the WOE columns of MAPPING to FILE, which may be a folder or glob."""
    binnings = read_mapping(mapping)
    rules = [rule for binning in binnings for rule in plain_rules(binning.cells)]
    _stream(file, reading, rules, lambda _, values: woe_columns(values, binnings, bins), raw, output)


@click.command("score", short_help="Add a project's probability and score to a file.")
@click.argument("project")
@click.argument("file")
@reading_options
@raw
@_to_table
def score_command(project: str, file: str, reading: ReadOptions, raw: bool, output: str | None) -> None:
    """Add the probability, score and reason codes of the project file PROJECT to FILE."""
    found = read_project(project)
    model = model_of(found)
    scorecard = found.scorecard
    scaling = found.scaling

    def add(written: pd.DataFrame, values: pd.DataFrame) -> tuple[pd.DataFrame, list[NewValues]]:
        return score_columns(values, model, scorecard, scaling.reasons, scaling.against, written.columns)

    _stream(file, reading, model.rules, add, raw, output)


def _stream(file: str, reading: ReadOptions, rules: Rules, add: Adder, raw: bool, output: str | None) -> None:
    read_log = ReadLog()
    messages = []

    def parts() -> Iterator[pd.DataFrame]:
        done = 0
        try:
            for written, values in parts_like(file, reading, rules, read_log):
                added, said = add(written, values)
                messages.extend(said)
                yield with_columns(written, added)
                done += len(written)
        except WoeError as error:
            raise WoeError(f"After row {done:,}, counting from there: {error}") if done else error from None

    write_parts(parts(), sys.stdout.buffer if output in (None, "-") else str(output), escape=not raw)
    tell_of(read_log)
    for total in added_up(messages):
        say(str(total))
