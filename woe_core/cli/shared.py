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
from woe_core.data.engines.opening import duck_table
from woe_core.data.engines.sampling import DEFAULT_SAMPLE_SIZE
from woe_core.data.stated_types import stated_types
from woe_core.data.weighting import WeightKind
from woe_core.errors import WoeError, collected_warnings, warn
from woe_core.export.atomic_write import write_bytes
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.paths import files_at
from woe_core.files.reading import check_options_name_columns, read
from woe_core.files.streaming import is_pattern
from woe_core.stats.counts import Kind
from woe_core.wording import counted

Command = Callable[..., None]
# Writes or shows a result. It is called only once there is no reason to refuse.
Output = Callable[[], None]

to_file = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
raw = click.option("--raw", is_flag=True, help="Do not escape text that a spreadsheet would run.")


out_of_core = click.option(
    "--out-of-core",
    is_flag=True,
    help="Let DuckDB count Parquet or CSV without loading it, as for a folder or glob.",
)


strict = click.option("--strict", is_flag=True, help="Make any warning a refusal, and write nothing.")


def stays_on_disk(file: str, asked: bool) -> bool:
    return asked or is_pattern(file)


def refuse_if_any(warnings: Sequence[str]) -> None:
    """For --strict."""
    if distinct := list(dict.fromkeys(warnings)):
        for message in distinct:
            say(message)
        raise WoeError(f"Refused under --strict, for the {counted(len(distinct), 'warning')} above.")


def one_of(literal: Any) -> "click.Choice[str]":
    return click.Choice(get_args(literal))


def say(message: str) -> None:
    click.echo(" ".join(message.splitlines()), err=True)


def show_progress(done: int, total: int) -> None:
    """On a terminal only, and gone at the end."""
    if sys.stderr.isatty():
        click.echo(f"\r{f'{done / total:.0%}' if done < total else '':4}\r", err=True, nl=False)


def tell_of(read_log: ReadLog) -> None:
    for message in dict.fromkeys((*read_log.doubts, *read_log.notes)):
        say(message)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The library's own defaults hold for what is not given."""
    return {name: value for name, value in options.items() if value is not None}


def write(content: bytes, path: str | None) -> None:
    write_bytes(content, sys.stdout.buffer if path in (None, "-") else str(path))


def show(table: pd.DataFrame) -> None:
    p_values: dict[Any, Any] = {
        name: "{:.3g}".format for name in table.columns if name.startswith("p_") or name.endswith("_p")
    }
    click.echo(table.to_string(index=False, float_format="{:.4f}".format, formatters=p_values, na_rep=""))


def _by_column(settings: Sequence[str], option: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for setting in settings:
        column, equals, values = setting.partition("=")
        if not equals:
            raise WoeError(f"{option} cannot be {setting!r}. Write it as COLUMN=VALUE,VALUE.")
        found.setdefault(column, []).extend(values.split(","))
    return found


def _named(settings: Sequence[str], mark: str, option: str, form: str) -> dict[str, str]:
    found = {}
    for setting in settings:
        name, _, text = map(str.strip, setting.partition(mark))
        if not name or not text or name in found:
            raise WoeError(f"{option} cannot be {setting!r}. Write it as {form}, and name each one once.")
        found[name] = text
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


def on_dataset(command: Callable[..., Output]) -> Command:
    """Give the command a `Dataset`, from the options that describe one."""

    @click.argument("file")
    @click.option("--target", required=True, help="The column to predict.")
    @click.option(
        "--event", multiple=True, help="The level of a binary target that raises the WOE. Repeatable."
    )
    @click.option("--non-event", multiple=True, help="Repeatable. A value that is neither is indeterminate.")
    @click.option(
        "--event-from", type=float, help="Cut a numeric target: from this value on, it is an event."
    )
    @click.option("--non-event-below", type=float, help="Between the two cuts, it is indeterminate.")
    @click.option(
        "--exclude", multiple=True, metavar="REASON:CONDITION", help="Leave rows out, in SQL. Repeatable."
    )
    @click.option("--derive", multiple=True, metavar="NAME=FORMULA", help="Add a column, in SQL. Repeatable.")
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
    @strict
    @reading_options
    @wraps(command)
    def run(strict: bool, **options: Any) -> None:
        read_log = ReadLog()
        with collected_warnings() as warnings:
            data = _dataset(options, read_log)
            output = command(data, **options)
        if strict:
            refuse_if_any([*read_log.doubts, *warnings])
        output()
        tell_of(read_log)
        for note in data.spelling_notes().values():
            say(note)
        if data.row_rules.exclusions or data.indeterminates:
            for reason, step in data.waterfall.iloc[1:].iterrows():
                left = f"{step['rows_left']:,.0f} left, with an event rate of {step['event_rate']:.2%}"
                say(f"{reason}: {counted(step['rows_removed'], 'row')} out, {left}.")
        elif data.blank_targets:
            say(f"{counted(data.blank_targets, 'row')} with a blank target left out.")
        for name, reason in data.set_aside.items():
            say(f"{name!r} set aside: {reason}.")
        warn(warnings)

    return run


def _dataset(options: dict[str, Any], read_log: ReadLog) -> Dataset:
    """Takes the options that describe it out of `options`."""
    file = options.pop("file")
    by_column = _by_column(options.pop("special"), "--special")
    ordered = _by_column(options.pop("ordered"), "--ordered")
    if "*" in by_column and len(by_column) > 1:
        raise WoeError("Give --special for * or for single columns, not for both.")
    special = by_column.get("*", by_column)
    derive = _named(options.pop("derive"), "=", "--derive", "NAME=FORMULA")
    stated = stated_types(options["numeric"], ordered, special, derive)
    text = (*options.pop("text"), *stated.text)
    reading = replace(options.pop("reading"), text=text, numeric=stated.numeric, words=stated.words)
    table: TableLike
    if stays_on_disk(file, options.pop("out_of_core")):
        table = duck_table(file, files_at(file), reading)
        check_options_name_columns(reading, table.columns)
        read_log.add(table.read_log)
        if table.rows > DEFAULT_SAMPLE_SIZE:
            read_log.notes.append(
                f"All rows are counted, but fine classes are cut on a sample of {DEFAULT_SAMPLE_SIZE:,} and a random "
                "holdout is drawn in another way, so those differ a little from what memory gives."
            )
    else:
        table = read(file, reading, read_log).frame
    levels = options.pop("levels")
    described = (
        "event_from",
        "non_event_below",
        "kind",
        "weight",
        "weight_kind",
        "population_rate",
        "categorical",
        "numeric",
        "case_sensitive",
    )
    events, non_events = options.pop("event"), options.pop("non_event")
    data = Dataset(
        table,
        options.pop("target"),
        event=events if len(events) > 1 else next(iter(events), None),
        non_event=non_events or None,
        exclude=_named(options.pop("exclude"), ":", "--exclude", "REASON:CONDITION"),
        derive=derive,
        levels=levels.split(",") if levels else None,
        predictors=options.pop("predictors") or None,
        special=special,
        ordered=ordered,
        **{name: options.pop(name) for name in described},
    )
    data.check_predictors()
    return data
