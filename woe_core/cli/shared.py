"""Options and output that the commands share."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, get_args

import click
import pandas as pd

from woe_core.data.counted_rows import TableLike
from woe_core.data.dataset import Dataset
from woe_core.data.special_codes import special_codes
from woe_core.data.values import number_in
from woe_core.data.weighting import WeightKind
from woe_core.errors import WoeError
from woe_core.export.writing import write_bytes
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.reading import read
from woe_core.files.streaming import is_pattern
from woe_core.stats.counts import Kind
from woe_core.wording import counted

Command = Callable[..., None]

to_file = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
raw = click.option("--raw", is_flag=True, help="Do not escape text that a spreadsheet would run.")


out_of_core = click.option(
    "--out-of-core",
    is_flag=True,
    help="Let DuckDB count Parquet or CSV without loading it, as for a folder or glob.",
)


def stays_on_disk(file: str, asked: bool, reading: ReadOptions) -> bool:
    if (stays := asked or is_pattern(file)) and reading != ReadOptions():
        raise WoeError(
            "Files that stay on disk take no options on reading. Convert them to Parquet or plain CSV."
        )
    return stays


def one_of(literal: Any) -> "click.Choice[str]":
    return click.Choice(get_args(literal))


def say(message: str) -> None:
    click.echo(" ".join(message.splitlines()), err=True)


def tell_of(read_log: ReadLog) -> None:
    for message in dict.fromkeys((*read_log.doubts, *read_log.notes)):
        say(message)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The library's own defaults hold for what is not given."""
    return {name: value for name, value in options.items() if value is not None}


def write(content: bytes, path: str | None) -> None:
    write_bytes(content, sys.stdout.buffer if path in (None, "-") else str(path))


def show(table: pd.DataFrame) -> None:
    p_values: dict[Any, Any] = {name: "{:.3g}".format for name in table.columns if name.startswith("p_")}
    click.echo(table.to_string(index=False, float_format="{:.4f}".format, formatters=p_values, na_rep=""))


def _by_column(settings: Sequence[str], option: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for setting in settings:
        column, equals, values = setting.partition("=")
        if not equals:
            raise WoeError(f"{option} cannot be {setting!r}. Write it as COLUMN=VALUE,VALUE.")
        found.setdefault(column, []).extend(values.split(","))
    return found


def reading_options(command: Command) -> Command:
    """Give the command `reading`, from the options on how FILE is written."""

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


def on_dataset(command: Command) -> Command:
    """Give the command a `Dataset`, from the options that describe one."""

    @click.argument("file")
    @click.option("--target", required=True, help="The column to predict.")
    @click.option("--event", help="The level of a binary target that raises the WOE.")
    @click.option("--kind", type=one_of(Kind), help="Needed for more than two levels.")
    @click.option(
        "--levels", metavar="A,B,C", help="The target's levels in order; a nominal base comes last."
    )
    @click.option("--weight", help="A column of weights.")
    @click.option(
        "--weight-kind",
        type=one_of(WeightKind),
        default="frequency",
        show_default=True,
        help="A sampling weight says how many a row stands for, and adds no evidence.",
    )
    @click.option("--population-rate", type=float, help="The population's event rate, such as 0.02.")
    @click.option(
        "--predictor",
        "predictors",
        multiple=True,
        help="Use only this column. Repeatable, as are the next six.",
    )
    @click.option(
        "--special",
        multiple=True,
        metavar="COLUMN=CODE,...",
        help="Special codes. The column * is every numeric one, -9..-1 is a range, "
        "and 'no file=-9 -8' a named group.",
    )
    @click.option("--categorical", multiple=True, metavar="COLUMN", help="Numbers that are codes.")
    @click.option("--numeric", multiple=True, metavar="COLUMN", help="Read it as numbers.")
    @click.option("--ordered", multiple=True, metavar="COLUMN=A,B,...", help="Levels in order.")
    @click.option("--text", multiple=True, metavar="COLUMN", help="Keep its cells as they are written.")
    @click.option("--case-sensitive", multiple=True, metavar="COLUMN", help="Keep 'a' and 'A' apart.")
    @out_of_core
    @reading_options
    @wraps(command)
    def run(file: str, target: str, levels: str | None, reading: ReadOptions, **options: Any) -> None:
        stated, ordered = (_by_column(options.pop(name), f"--{name}") for name in ("special", "ordered"))
        special = {name: special_codes(own, f"The special codes of {name!r}") for name, own in stated.items()}
        for_all = special.pop("*", None)
        if for_all and special:
            raise WoeError("Give --special for * or for single columns, not for both.")
        words = {
            name: tuple(code for code in own.codes if number_in(code) is None)
            for name, own in special.items()
        }
        worded = [name for name, order in ordered.items() if any(number_in(level) is None for level in order)]
        text = (*options.pop("text"), *worded)
        read_log = ReadLog()
        table: TableLike = file
        if stays_on_disk(file, options.pop("out_of_core"), reading):
            options["categorical"] += tuple(name for name in text if name not in ordered)
        else:
            table = read(
                file, replace(reading, text=text, numeric=options["numeric"], words=words), read_log
            ).frame
        described = (
            "event",
            "kind",
            "weight",
            "weight_kind",
            "population_rate",
            "categorical",
            "numeric",
            "case_sensitive",
        )
        data = Dataset(
            table,
            target,
            levels=levels.split(",") if levels else None,
            predictors=options.pop("predictors") or None,
            special=for_all.as_items() if for_all else special,
            ordered=ordered,
            **{name: options.pop(name) for name in described},
        )
        data.check_predictors()
        command(data, **options)
        tell_of(read_log)
        for note in data.spelling_notes().values():
            say(note)
        if data.blank_targets:
            say(f"{counted(data.blank_targets, 'row')} with a blank target left out.")
        for name, reason in data.set_aside.items():
            say(f"{name!r} set aside: {reason}.")

    return run
