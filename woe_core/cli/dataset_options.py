"""The options that describe a table as a `Dataset`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any

import click

from woe_core.cli.options import Command, one_of, out_of_core, reading_options, stays_on_disk, strict
from woe_core.cli.output import refuse_if_any, say, tell_of
from woe_core.data.columns.stated_types import stated_types
from woe_core.data.counted_rows import TableLike
from woe_core.data.dataset import Dataset
from woe_core.data.engines.opening import duck_table
from woe_core.data.engines.sampling import DEFAULT_SAMPLE_SIZE
from woe_core.data.rows.weighting import WeightKind
from woe_core.errors import WoeError, collected_warnings, warn
from woe_core.files.options import ReadLog
from woe_core.files.paths import find_files
from woe_core.files.reading import check_options_name_columns, read
from woe_core.stats.counts import TargetKind
from woe_core.wording import counted

# An output writes or shows a result. It is called only once there is no reason to refuse.
Output = Callable[[], None]


def _parse_values_by_column(settings: Sequence[str], option: str) -> dict[str, list[str]]:
    """Parse settings of the form COLUMN=VALUE,VALUE into each column's values."""
    by_column: dict[str, list[str]] = {}
    for setting in settings:
        column, equals, values = setting.partition("=")
        if not equals:
            raise WoeError(f"{option} cannot be {setting!r}. Write it as COLUMN=VALUE,VALUE.")
        by_column.setdefault(column, []).extend(values.split(","))
    return by_column


def _parse_named_texts(settings: Sequence[str], mark: str, option: str, form: str) -> dict[str, str]:
    """Parse settings that are a name, `mark` and a text. `option` and `form` are for the error message."""
    by_name = {}
    for setting in settings:
        name, _, text = map(str.strip, setting.partition(mark))
        if not name or not text or name in by_name:
            raise WoeError(f"{option} cannot be {setting!r}. Write it as {form}, and name each one once.")
        by_name[name] = text
    return by_name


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
    @click.option("--kind", type=one_of(TargetKind), help="Needed for more than two levels.")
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
            data = _build_dataset(options, read_log)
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


def _build_dataset(options: dict[str, Any], read_log: ReadLog) -> Dataset:
    """Build the Dataset that the options describe, and remove those options from `options`."""
    file = options.pop("file")
    by_column = _parse_values_by_column(options.pop("special"), "--special")
    ordered = _parse_values_by_column(options.pop("ordered"), "--ordered")
    if "*" in by_column and len(by_column) > 1:
        raise WoeError("Give --special for * or for single columns, not for both.")
    special = by_column.get("*", by_column)
    derive = _parse_named_texts(options.pop("derive"), "=", "--derive", "NAME=FORMULA")
    stated = stated_types(options["numeric"], ordered, special, derive)
    text = (*options.pop("text"), *stated.text)
    reading = replace(options.pop("reading"), text=text, numeric=stated.numeric, words=stated.words)
    table: TableLike
    if stays_on_disk(file, options.pop("out_of_core")):
        table = duck_table(file, find_files(file), reading)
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
    passed_through = (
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
        exclude=_parse_named_texts(options.pop("exclude"), ":", "--exclude", "REASON:CONDITION"),
        derive=derive,
        levels=levels.split(",") if levels else None,
        predictors=options.pop("predictors") or None,
        special=special,
        ordered=ordered,
        **{name: options.pop(name) for name in passed_through},
    )
    data.check_predictors()
    return data
