"""This module draws the Upload page's choice of the holdout and the out-of-time sample."""

from dataclasses import replace
from typing import Any

import streamlit as st

from woe_core.analysis import column_summaries
from woe_core.analysis.workspace import Workspace
from woe_core.charts.screening import volume_chart
from woe_core.data.lookup.scoring_input import options_for_second_file
from woe_core.files.reading import read
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.project.row_settings import Holdout
from woe_core.ui.shell.session import decide, set_fields, set_within
from woe_core.ui.shell.uploads import Upload
from woe_core.ui.upload.new_table import keep_rows
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.controls import button, choice, choices, day, number, options_from_names
from woe_core.ui.widgets.file_input import file_input
from woe_core.ui.widgets.text import plain
from woe_core.values.dates import Period

_WAYS = {
    "none": "None",
    "random": "A random share",
    "column": "By a column",
    "date": "By date",
    "file": "A second file",
}
_MOST_MARKER_LEVELS = 1000
_DAYS_TO_SHOW_BY_MONTH = 6 * 365


def _change_holdout(**fields: Any) -> None:
    set_within("Change the holdout", "holdout", by_row=True, **fields)


def holdout_form(work: Workspace) -> None:
    """Draw the settings of the holdout and the out-of-time sample, and the size of each sample."""
    holdout = work.project.rows.holdout
    first, second, third = st.columns(3)
    with first:
        choice(
            "Holdout",
            _WAYS,
            holdout.way,
            lambda way: _change_holdout(way=way),
            "holdout",
            help="Bins are learnt on the other rows only.",
        )
    if holdout.way == "random":
        with second:
            percent = round(holdout.share * 100)
            number(
                "Share (%)",
                percent,
                lambda new_percent: _change_holdout(share=new_percent / 100),
                "share",
                least=1,
                most=90,
                step=5,
            )
        with third:
            number("Seed", holdout.seed, lambda seed: _change_holdout(seed=seed), "seed", least=0)
    elif holdout.way == "column":
        with second:
            choice(
                "Column",
                options_from_names(work.data.roles),
                holdout.column,
                lambda name: _change_holdout(column=name, values=()),
                "marker",
            )
        if column := holdout.column:
            with third:
                levels = column_summaries.column_levels(work.data, column)
                choices(
                    "Values held out",
                    levels[:_MOST_MARKER_LEVELS],
                    holdout.values,
                    lambda values: _change_holdout(column=column, values=values),
                    f"marks-{column}",
                )
    elif holdout.way == "date":
        with second:
            _draw_holdout_date(work)
    elif holdout.way == "file":
        file_input(
            "holdout", "The holdout's file", _take_holdout_file, holdout.source, earlier=holdout.source
        )
    _draw_out_of_time_form(work)
    _draw_sample_sizes(work)


def _draw_sample_sizes(work: Workspace) -> None:
    holdout = work.project.rows.holdout
    source = f" from {plain(holdout.source.name)}" if holdout.way == "file" and holdout.source else ""
    sample_wording = {"holdout": f"held out{source}", "out-of-time": "out of time"}
    sizes = [
        f"{data.counted.sample_rows:,.0f} {sample_wording[name]}"
        for name, data in work.data.held_samples.items()
    ]
    blanks = work.data.holdout.blank_targets if work.data.holdout else 0
    blank = f" Left out for a blank target: {blanks:,}." if blanks else ""
    if sizes:
        st.caption(
            f"{work.data.training.counted.sample_rows:,.0f} rows for training, {', '.join(sizes)}.{blank}"
        )
    if holdout.way != "none" and not work.data.holdout:
        st.caption("Nothing is held out yet.")


def _draw_out_of_time_form(work: Workspace) -> None:
    if not work.data.date_columns:
        return
    project = work.project
    first, second, third = st.columns(3, vertical_alignment="bottom")
    with first:
        choice(
            "Date column",
            {None: "None"} | options_from_names(work.data.date_columns),
            project.rows.date_column,
            lambda name: set_fields("Change the date column", date_column=name, out_of_time=None),
            "date",
            help="For the out-of-time sample, and for stability by period.",
        )
    if (column := project.rows.date_column) is None:
        return
    with second:

        def set_apart(chosen: str | None) -> None:
            set_fields(
                f"Set the rows from {chosen} apart" if chosen else "Drop the out-of-time sample",
                out_of_time=chosen,
            )

        day(
            "Out-of-time from",
            project.rows.out_of_time,
            set_apart,
            "out-of-time",
            *column_summaries.first_and_last_date(work.data, column),
        )
    if third.toggle(worded("Plot volume and event rate"), key="over-time", persist_state="session"):
        start, end = column_summaries.first_and_last_date(work.data, column)
        period: Period = "month" if (end - start).days < _DAYS_TO_SHOW_BY_MONTH else "quarter"
        table = column_summaries.volume_by_period(work.data, column, period)
        title = worded(work.data.target.family.rate_title)
        show_chart(
            volume_chart(table, title, project.first_periods(period)), worded("Rows and event rate by period")
        )


def absent_holdout_form(work: Workspace) -> None:
    """Ask for the holdout's file of a project that lacks its rows, or offer to go on without a holdout."""
    st.info(f"The holdout came from {plain(work.data.absent_tables[0].name)}. Upload that file too.")
    file_input("holdout", "The holdout's file", _take_holdout_file, earlier=work.project.rows.holdout.source)
    button("Go on without a holdout", lambda: _change_holdout(way="none", source=None))


def _draw_holdout_date(work: Workspace) -> None:
    if (column := work.project.rows.date_column) is None:
        st.info("This needs a column of dates.")
        return
    day(
        "Held out from",
        work.project.rows.holdout.date,
        lambda chosen: _change_holdout(date=chosen),
        "first-day",
        *column_summaries.first_and_last_date(work.data, column),
    )


def _take_holdout_file(upload: Upload) -> None:
    """Read an uploaded file so that its values match the project's table, and make it the holdout's source."""

    def with_file(work: Workspace) -> Project:
        main_data = Workspace(work.project.changed(holdout=Holdout()), work.cache).data.whole
        options = options_for_second_file(
            upload.stream(), upload.options, main_data.plain_cells(), main_data.row_rules.formulas
        )
        table = read(upload.stream(), options, upload.read_log)
        source = work.cache.put(upload.name, table.frame, table.read_log, options)
        keep_rows(source)
        return work.project.changed(holdout=replace(work.project.rows.holdout, source=source))

    upload.refused = not decide(f"Hold out {upload.name}", with_file)
