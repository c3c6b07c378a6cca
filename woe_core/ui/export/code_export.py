"""The Export page's code for production, its report for the validator, and its script."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling
from woe_core.errors import WoeError
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.progress import halves
from woe_core.project.project import Project
from woe_core.ui.shell.autosave import for_export, project_file_button
from woe_core.ui.shell.session import follow_other_tabs, history, workspace
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.common import download
from woe_core.ui.widgets.controls import button
from woe_core.ui.widgets.text import plain

_LANGUAGES = {"sql": "sql", "sas": "sas", "sas-formats": "sas", "python": "python", "pmml": "xml"}
_REPORTS = {"html": "Make the report", "excel": "Make the workbook"}
_LINES_SHOWN = 300


def _button(name: str, stem: str, order: Callable[[], ExportRequest]) -> None:
    wanted = FORMATS[name]
    download(wanted.title, lambda: wanted.content(order()), stem + wanted.ending)


def _make_report(name: str) -> None:
    follow_other_tabs()
    work = workspace()
    first, second = halves(state().inbox.report)
    content = FORMATS[name].content(ExportRequest(for_export(work)(progress=first), progress=second))
    state().drafts[f"report {name}"] = history(), content


def report_section(modelling: Modelling) -> None:
    work = modelling.work
    st.caption(
        "The report and the workbook open with a summary, and hold every step and the audit trail, but no rows."
    )
    with st.container(horizontal=True):
        for name, label in _REPORTS.items():
            wanted = FORMATS[name]
            made_for, content = state().drafts.get(f"report {name}", (None, b""))
            if made_for is history():
                download(
                    wanted.title, partial(bytes, content), work.source.stem + wanted.ending, type="primary"
                )
            else:
                button(label, partial(_make_report, name), icon="description")
        project_file_button(work)


def script_section(modelling: Modelling) -> None:
    work = modelling.work
    wanted = FORMATS["script"]
    try:
        code = wanted.content(ExportRequest(for_export(work)(evidence=False)))
    except WoeError as error:
        st.info(plain(error))
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        download(wanted.title, lambda: code, work.source.stem + wanted.ending)
        st.caption("It makes the same bins, model and card from the table, with woe_core.")
    _look_at("script", code, "python")


def _look_at(what: str, code: bytes, language: str) -> None:
    lines = code.decode().splitlines()
    shown = [*lines[:_LINES_SHOWN], "..."] if len(lines) > _LINES_SHOWN else lines
    with st.expander(f"Look at the {what}: {len(lines):,} lines"):
        st.code("\n".join(shown), language, height=420)


def code_section(modelling: Modelling) -> None:
    work = modelling.work
    order = _order_form(modelling, for_export(work)(evidence=False))
    name = st.session_state["language"]
    try:
        code = FORMATS[name].content(order)
    except WoeError as error:
        st.warning(plain(error))
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        download(
            f"{FORMATS[name].title} code",
            lambda: code,
            work.source.stem + FORMATS[name].ending,
            type="primary",
        )
        for cases in ("cases", "cases-json"):
            _button(cases, work.source.stem, lambda: order)
        st.caption("Run the code on the test cases, and compare with their expected columns.")
    _look_at("code", code, _LANGUAGES[name])


def _order_form(modelling: Modelling, project: Project) -> ExportRequest:
    if project.run and not project.model:
        why = f", because {modelling.outdated}" if modelling.work.has_rows else ""
        st.warning(plain(f"The model is outdated{why}. Only the binnings can be exported."))
    if modelling.work.has_rows and project.scorecard and (warnings := CardResults(modelling.work).warnings):
        st.warning("  \n".join(map(plain, warnings)))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scopes = ["The whole model", "The binnings alone"] if project.model else ["The binnings alone"]
        scope = st.selectbox("What", scopes, width=200)
        name = st.selectbox(
            "Language",
            list(_LANGUAGES),
            format_func=lambda name: FORMATS[name].title,
            key="language",
            width=160,
            persist_state="session",
        )
        order = ExportRequest(project, binnings_only=scope == scopes[-1])
        if name == "sql":
            dialect = st.selectbox(
                "Dialect",
                list(DIALECTS),
                format_func=lambda name: DIALECTS[name].title,
                key="dialect",
                width=160,
                persist_state="session",
            )
            order = replace(order, dialect=dialect)
        if name in ("sql", "sas"):
            table = st.text_input(
                "The table it reads", "input", key="input-table", width=220, persist_state="session"
            )
            order = replace(order, table=table.strip())
        if name != "sas-formats":
            meaning = (
                "Leaves the cleaning of text out. A level in another case or spacing then counts as unseen."
            )
            order = replace(order, is_clean=st.checkbox("The table is clean", help=meaning))
    return order
