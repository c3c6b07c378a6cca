"""The Upload page's choice of target, weight and holdout."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from woe_core.analysis.decisions import set_population_rate
from woe_core.analysis.guesses import with_target, with_weight
from woe_core.analysis.workspace import Workspace
from woe_core.charts.glossary import WEIGHT_KINDS
from woe_core.data.scoring_input import as_trained
from woe_core.data.target import Target
from woe_core.errors import WoeError
from woe_core.files.reading import read
from woe_core.project.project import Holdout, Project
from woe_core.ui.shell.session import decide, set_fields, set_within, workspace
from woe_core.ui.upload.new_table import keep_rows
from woe_core.ui.widgets.controls import button, choice, choices, day, number, ordering
from woe_core.ui.widgets.file_input import Upload, file_input
from woe_core.ui.widgets.text import plain, shortened
from woe_core.values.dates import as_dates
from woe_core.values.parsing import holds_numbers
from woe_core.wording import counted

_KINDS = {"ordinal": "Ordinal: the levels have an order", "nominal": "Nominal: no order"}
_WAYS = {
    "none": "None",
    "random": "A random share",
    "column": "By a column",
    "date": "By date",
    "file": "A second file",
}
_MOST_MARKER_LEVELS = 1000


def _as_is(names: Iterable[str]) -> dict[str, str]:
    return {name: name for name in names}


def target_form(work: Workspace) -> None:
    project = work.project
    columns = list(work.frame.columns)
    first, second, third = st.columns(3)

    def choose(name: str) -> None:
        decide(f"Make {name} the target", lambda now: with_target(now, name))

    with first:
        name = project.target and project.target.name
        choice("Target", _as_is(columns), name, choose, "target", placeholder="Choose the column to predict")
    if (target := project.target) is None:
        return
    with second:
        _levels_form(target)
        if target.is_binary:
            _population_form(project)
    with third:
        _weight_form(work, target)
    data = work.whole
    shares = (
        f"{shortened(level)}: {total:,.0f} ({total / data.rows:.1%})"
        for level, total in zip(target.levels, data.totals, strict=True)
    )
    is_sample = data.is_sampled or data.population_rate is not None
    rows = f"The {data.sample_rows:,.0f} rows stand for these" if is_sample else "Rows by level"
    st.caption(plain(f"{rows}. {'; '.join(shares)}."))
    if data.blank_targets:
        st.warning(f"{counted(data.blank_targets, 'row')} with a blank target left out.")


def _weight_form(work: Workspace, target: Target) -> None:
    numeric = [name for name, series in work.frame.items() if holds_numbers(series) and name != target.name]
    choice(
        "Weight",
        {None: "None: each row counts once"} | _as_is(map(str, numeric)),
        work.project.weight,
        lambda name: decide(f"Weight by {name or 'nothing'}", lambda now: with_weight(now, name)),
        "weight",
    )
    if work.project.weight:
        choice(
            "What does a weight of 3 mean?",
            {"frequency": "Three such rows: a frequency", "sampling": "One row sampled from three"},
            work.project.weight_kind,
            lambda kind: set_fields(f"Make the weight a {WEIGHT_KINDS[kind].lower()}", weight_kind=kind),
            "weight-kind",
            help="Rates and coefficients use either kind. Only a frequency adds evidence to tests and intervals.",
        )


def _population_form(project: Project) -> None:
    def change(percent: float | None) -> None:
        what = (
            "Drop the population's rate" if percent is None else f"Set the population's rate to {percent:g}%"
        )
        decide(what, lambda now: set_population_rate(now, None if percent is None else percent / 100))

    number(
        "Event rate in the population (%)",
        project.population_rate and project.population_rate * 100,
        change,
        "population-rate",
        least=0.0001,
        most=99.9999,
        step=0.5,
        placeholder="As in this table",
        help="If events were oversampled. It corrects rates, probabilities and scores, and leaves every WOE as it is.",
    )


def _with_levels(project: Project, fields: dict[str, Any]) -> Project:
    assert project.target
    # The limits of a carried holdout are by target level.
    holdout = replace(project.holdout, carried=None)
    return replace(project, target=replace(project.target, **fields), holdout=holdout)


def _levels_form(target: Target) -> None:
    def change(what: str, **fields: Any) -> None:
        present = workspace().target
        if (present.name, set(present.levels)) != (target.name, set(target.levels)):
            raise WoeError("The target changed before this arrived. Choose again.")
        if rate := workspace().project.population_rate:
            raise WoeError(
                f"The population's rate of {rate:.2%} is that of the present event. Clear it first."
            )
        decide(what, lambda work: _with_levels(work.project, fields))

    def put(what: str, level: str, place: int) -> None:
        others = [other for other in workspace().target.levels if other != level]
        change(what, levels=(*others[:place], level, *others[place:]))

    levels = _as_is(sorted(target.levels))
    if target.is_binary:
        choice(
            "Event",
            levels,
            target.event,
            lambda level: put(f"Make {level} the event", level, 0),
            f"event-{target.name}",
            help="WOE is positive where this level is more frequent than average.",
        )
        return
    choice(
        "Kind",
        _KINDS,
        target.kind,
        lambda kind: change(f"Make the target {kind}", kind=kind),
        f"kind-{target.name}",
    )
    if target.kind == "nominal":
        choice(
            "Base level",
            levels,
            target.levels[-1],
            lambda level: put(f"Make {level} the base", level, len(levels)),
            f"base-{target.name}",
        )
    else:
        ordering(
            "Levels, lowest first",
            target.levels,
            lambda order: change("Reorder the target's levels", levels=order),
            f"order-{target.name}",
        )


def _hold(**fields: Any) -> None:
    set_within("Change the holdout", "holdout", by_row=True, **fields)


def holdout_form(work: Workspace) -> None:
    project = work.project
    holdout = work.project.holdout
    first, second, third = st.columns(3)
    with first:
        choice(
            "Holdout",
            _WAYS,
            holdout.way,
            lambda way: _hold(way=way),
            "holdout",
            help="Bins are learnt on the other rows only.",
        )
        dates = {None: "None"} | _as_is(work.date_columns)
        if len(dates) > 1:
            choice(
                "Date column",
                dates,
                project.date_column,
                lambda name: set_fields("Change the date column", date_column=name),
                "date",
                help="For stability by period.",
            )
    if holdout.way == "random":
        with second:
            percent = round(holdout.share * 100)
            number(
                "Share (%)", percent, lambda own: _hold(share=own / 100), "share", least=1, most=90, step=5
            )
        with third:
            number("Seed", holdout.seed, lambda seed: _hold(seed=seed), "seed", least=0)
    elif holdout.way == "column":
        with second:
            choice(
                "Column",
                _as_is(work.roles),
                holdout.column,
                lambda name: _hold(column=name, values=()),
                "marker",
            )
        if column := holdout.column:
            with third:
                levels = work.of_rows(("levels", column), lambda: work.whole.levels(column))
                choices(
                    "Values held out",
                    levels[:_MOST_MARKER_LEVELS],
                    holdout.values,
                    lambda values: _hold(column=column, values=values),
                    f"marks-{column}",
                )
    elif holdout.way == "date":
        with second:
            _date_form(work)
    elif holdout.way == "file":
        file_input("holdout", "The holdout's file", _take_file, holdout.source)
    if work.holdout:
        source = f" from {plain(holdout.source.name)}" if holdout.way == "file" and holdout.source else ""
        blank = (
            f" Left out for a blank target: {work.holdout.blank_targets:,}."
            if work.holdout.blank_targets
            else ""
        )
        training = work.training.sample_rows
        held = work.holdout.sample_rows
        st.caption(f"{training:,.0f} rows for training, {held:,.0f} held out{source}.{blank}")
    elif holdout.way != "none":
        st.caption("Nothing is held out yet.")


def absent_holdout_form(work: Workspace) -> None:
    st.info(f"The holdout came from {plain(work.absent_tables[0].name)}. Upload that file too.")
    file_input("holdout", "The holdout's file", _take_file)
    button("Go on without a holdout", lambda: _hold(way="none", source=None))


def _date_form(work: Workspace) -> None:
    if (column := work.project.date_column) is None:
        st.info("This needs a column of dates.")
        return
    dates = work.of_table(("dates", column), lambda: as_dates(work.frame[column]).dropna().unique())
    first = dates.min().date()
    last = dates.max().date()
    day(
        "Held out from",
        work.project.holdout.date,
        lambda chosen: _hold(date=chosen),
        "first-day",
        first,
        last,
    )


def _take_file(upload: Upload) -> None:
    def with_file(work: Workspace) -> Project:
        alone = Workspace(replace(work.project, holdout=Holdout()), work.cache)
        options = as_trained(upload.options, alone.whole.plain_cells())
        found = read(upload.stream(), options, upload.read_log)
        source = work.cache.put(upload.name, found.frame, found.read_log, options)
        keep_rows(source)
        return replace(work.project, holdout=replace(work.project.holdout, source=source))

    upload.refused = not decide(f"Hold out {upload.name}", with_file)
