"""This module draws the Monitoring page's choice of later rows, its thresholds, and the counting query.

Later rows are those that came after the card's development. The counting query is SQL that counts them in the user's
database, so that only the counts need to be uploaded.
"""

from collections.abc import Hashable
from functools import partial

import pandas as pd
import streamlit as st

from woe_core.analysis.caching import cached
from woe_core.analysis.workspace import Workspace
from woe_core.charts.captions import THRESHOLDS
from woe_core.drift.periods import ALL, NO_DATE, group_into_periods
from woe_core.drift.result import Monitoring
from woe_core.drift.tally import Tally, is_counts_table
from woe_core.errors import WoeError
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.export.monitoring_layout import project_layout
from woe_core.files.paths import find_files
from woe_core.monitoring.monitor import count_later_rows, judge_tally, projects_final_month
from woe_core.monitoring.sources import LaterRows
from woe_core.outcome_words import worded
from woe_core.project import reads
from woe_core.project.project import Project
from woe_core.project.row_settings import Location
from woe_core.ui.shell.session import decide, set_fields
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.common import download
from woe_core.ui.widgets.component import digest
from woe_core.ui.widgets.controls import choice, number, options_from_names
from woe_core.ui.widgets.file_input import file_input
from woe_core.ui.widgets.text import plain
from woe_core.values.dates import DateOrderError, has_date_type, look_like_dates, look_like_periods
from woe_core.values.parsing import factorize

_NO_DATES = "This needs a column of dates."


def _choose_later_rows(work: Workspace) -> tuple[LaterRows, Hashable] | None:
    """Draw the choice of later rows, and return them with a key that tells them from other rows, or None if unset."""
    access = work.cache.data_access
    ways = {"upload": "An upload"}
    ways |= {"files": "Files where they are"} if access.anywhere or access.folder else {}
    ways |= {"spark": "A Spark table"} if access.spark_address else {}
    way = (
        st.radio(
            "From",
            ways,
            format_func=ways.__getitem__,
            horizontal=True,
            key="later-way",
            persist_state="session",
        )
        if len(ways) > 1
        else "upload"
    )
    if way == "upload":
        file = file_input(
            "later", "Later rows, with or without outcomes; or the result of the counting query"
        )
        return (LaterRows(file.content, file.options), file.version) if file else None
    label = "A file, folder or glob" if way == "files" else "The table's name"
    if not (where := st.text_input(label, key=f"later-{way}", persist_state="session").strip()):
        return None
    table = access.later_rows(Location("files" if way == "files" else "spark", where))
    if way == "files":
        return LaterRows(table), tuple((path, path.stat().st_mtime_ns) for path in find_files(table))
    st.session_state["spark-counts"] = st.session_state.get("spark-counts", 0) + st.button("Count again")
    return LaterRows(table), (where, st.session_state["spark-counts"])


def _likely_date_column(head: pd.DataFrame, project: Project) -> str:
    """Return the project's date column if these rows have it, or else their first column of dates, or else ""."""

    def holds_dates(name: str) -> bool:
        levels = factorize(head[name].head(200))[1]
        return has_date_type(head[name]) or look_like_dates(levels) or look_like_periods(levels)

    columns = list(map(str, head))
    remembered = project.rows.date_column
    return remembered if remembered and remembered in columns else next(filter(holds_dates, columns), "")


@cached(reads.FILE, unkeyed=("rows",))
def _first_rows(work: Workspace, rows: LaterRows, identity: Hashable) -> pd.DataFrame:
    return rows.head()


@cached(reads.FILE.plus("weight", "weight_kind", "exclusions"), holds_rows=True, unkeyed=("project", "rows"))
def _count(
    work: Workspace, project: Project, card: Hashable, rows: LaterRows, identity: Hashable, date: str
) -> tuple[Tally, list[str]]:
    """Count the later rows. In the cache, `card` stands for the project's results, and `identity` for the rows."""
    return count_later_rows(project, rows, date, None)


def monitor_later_rows(work: Workspace, project: Project) -> Monitoring | None:
    """Draw the choice of later rows and periods, and return the result of monitoring them, or None if none are
    given.
    """
    upload = state().uploads.get("later")
    with st.expander(f"The later rows: {plain(upload.name)}" if upload else "The later rows", not upload):
        given = _choose_later_rows(work)
    if given is None:
        return None
    rows, identity = given
    head = _first_rows(work, rows, identity)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        date = ""
        if not is_counts_table(head.columns):
            columns = ["", *map(str, head.columns)]
            date = st.selectbox(
                "Date",
                columns,
                columns.index(_likely_date_column(head, project)),
                lambda name: name or "None",
                key=f"later-date-{digest(columns)}",
                persist_state="session",
                width=240,
            )
        period = st.selectbox(
            "By",
            ("month", "quarter", "year"),
            key="later-period",
            persist_state="session",
            disabled=(has_no_dates := not date and not is_counts_table(head.columns)),
            help=_NO_DATES if has_no_dates else None,
            width=140,
        )
        with st.spinner("Counting", show_time=True):
            card = project_layout(project).digest, project.results.development
            try:
                tally, notes = _count(work, project, card, rows, identity, date)
            except DateOrderError as error:
                raise WoeError(f"{error} That is under The later rows, in How to read.") from None
        _draw_final_month_choice(
            project,
            [name for name in group_into_periods(tally.periods, "month") if name not in (ALL, NO_DATE)],
        )
    until, remarks = projects_final_month(project, tally)
    return judge_tally(tally, [*notes, *remarks], period, until, project.use.thresholds)  # type: ignore[arg-type]


def _draw_final_month_choice(project: Project, months: list[str]) -> None:
    def choose(month: str | None) -> None:
        what = f"Take outcomes as final until {month}" if month else "Take every outcome as final"
        set_fields(what, outcomes_until=month)

    remembered = [project.use.outcomes_until] if project.use.outcomes_until else []
    choice(
        "Outcomes are final until",
        {None: "Wherever the target is not blank"} | options_from_names([*reversed(months), *remembered]),
        project.use.outcomes_until,
        choose,
        "outcomes-until",
        width=280,
        help="A young loan has had no time to go bad, so its outcome must count as unknown.",
        disabled="" if months or remembered else _NO_DATES,
    )


def _set_threshold(name: str, place: int, value: float) -> None:
    """Set a check's amber threshold if `place` is 0, or its red one if it is 1."""

    def change(work: Workspace) -> Project:
        pair = list(getattr(work.project.use.thresholds, name))
        pair[place] = value
        return work.project.changed(thresholds=work.project.use.thresholds.changed({name: pair}))

    decide(f"Change the threshold of {THRESHOLDS[name][0]}", change)


def thresholds_form(project: Project) -> None:
    """Draw the amber and red thresholds of each check."""
    with st.expander("Thresholds", icon=":material/tune:"):
        for column, (name, (title, meaning)) in zip(
            st.columns(len(THRESHOLDS)), THRESHOLDS.items(), strict=True
        ):
            with column:
                for place, colour in enumerate(("amber", "red")):
                    value = getattr(project.use.thresholds, name)[place]
                    change = partial(_set_threshold, name, place)
                    number(
                        f"{title}, {colour}",
                        value,
                        change,
                        f"{name}-{colour}",
                        least=0,
                        most=100,
                        step=0.01,
                        help=f"{worded(meaning)}.",
                    )


def query_form(project: Project) -> None:
    """Draw the options of the counting query, and its download."""
    with st.expander("Without moving rows", icon=":material/database:"):
        st.caption(
            "Run this query in your database, and upload its result above. Its counts give the same report."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            dialect = st.selectbox(
                "Dialect",
                list(DIALECTS),
                format_func=lambda name: DIALECTS[name].title,
                key="dialect",
                persist_state="session",
                width=160,
            )
            table = st.text_input(
                "The table it reads", "input", key="input-table", persist_state="session", width=200
            )
            date = st.text_input("Its column of dates", project.rows.date_column or "", width=200)
            outcomes = st.checkbox("It has the target", True)
            request = ExportRequest(
                project, dialect=dialect, table=table.strip(), date=date.strip(), outcomes=outcomes
            )
            export_format = FORMATS["monitoring-sql"]
            if st.toggle("Write the query"):
                try:
                    query = export_format.content(request)
                    download(
                        export_format.title, lambda: query, project.sources[0].stem + export_format.ending
                    )
                except WoeError as error:
                    st.warning(plain(error))
