"""Options that several commands take."""

from collections.abc import Callable
from functools import wraps
from typing import Any, get_args

import click

from woe_core.files.options import ReadOptions
from woe_core.files.paths import is_pattern

Command = Callable[..., None]

to_file = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
raw = click.option("--raw", is_flag=True, help="Do not escape text that a spreadsheet would run.")
strict = click.option("--strict", is_flag=True, help="Make any warning a refusal, and write nothing.")
out_of_core = click.option(
    "--out-of-core",
    is_flag=True,
    help="Let DuckDB count Parquet or CSV without loading it, as for a folder or glob.",
)
port = click.option(
    "--port", type=click.IntRange(1, 65535), help="The app's port. By default, 8501 or the next free."
)
headless = click.option("--headless", is_flag=True, help="Do not open a browser.")


def stays_on_disk(file: str, asked: bool) -> bool:
    """Return whether the rows are counted without being loaded: on request, or for a folder or glob."""
    return asked or is_pattern(file)


def one_of(literal: Any) -> "click.Choice[str]":
    """Return a Click choice among the values of a `Literal` type."""
    return click.Choice(get_args(literal))


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that are not None, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def reading_options(command: Command) -> Command:
    """Add the options on how FILE is written, and pass them to the command as one argument, `reading`."""

    @click.option("--sheet", help="A workbook's sheet, by name or number.")
    @click.option("--encoding", help="Such as utf-8, utf-16 or cp1252.")
    @click.option("--separator", help="comma, semicolon, tab, bar, space, or one character.")
    @click.option("--header-row", type=int, help="The row with the column names; 0 if there is none.")
    @click.option("--footer-rows", type=int, help="How many rows at the end are no data.")
    @click.option("--decimal", help="The decimal mark: point or comma.")
    @click.option("--day-first/--month-first", default=None, help="How to read 01/02/2024.")
    @wraps(command)
    def run(**options: Any) -> None:
        names = ("sheet", "encoding", "separator", "header_row", "footer_rows", "decimal", "day_first")
        command(reading=ReadOptions(*(options.pop(name) for name in names)), **options)

    return run
