"""This module draws the Export page's code for production, its report for the validator, and its script."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling
from woe_core.errors import WoeError
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.progress import split_progress
from woe_core.project.project import Project
from woe_core.ui.shell.autosave import project_exporter, project_file_button
from woe_core.ui.shell.session import follow_other_tabs, history, workspace
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.common import download
from woe_core.ui.widgets.controls import button
from woe_core.ui.widgets.text import plain

_LANGUAGES = {"sql": "sql", "sas": "sas", "sas-formats": "sas", "python": "python", "pmml": "xml"}
_REPORTS = {"html": "Make the report", "excel": "Make the workbook"}
_LINES_SHOWN = 300


def _draw_format_download(name: str, stem: str, make_request: Callable[[], ExportRequest]) -> None:
    export_format = FORMATS[name]
    download(export_format.title, lambda: export_format.content(make_request()), stem + export_format.ending)


def _make_report(name: str) -> None:
    """Make the report in the named format, and keep it in the session with the history that it was made from."""
    follow_other_tabs()
    work = workspace()
    results_progress, report_progress = split_progress(state().inbox.report)
    content = FORMATS[name].content(
        ExportRequest(project_exporter(work)(progress=results_progress), progress=report_progress)
    )
    state().drafts[f"report {name}"] = history(), content


def report_section(modelling: Modelling) -> None:
    """Draw the buttons that make the report and the workbook, and the download of the project file.

    Once a report is made, its button becomes a download until the project changes.
    """
    work = modelling.work
    st.caption(
        "The report and the workbook open with a summary, and hold every step and the audit trail, but no rows."
    )
    with st.container(horizontal=True):
        for name, label in _REPORTS.items():
            export_format = FORMATS[name]
            made_for, content = state().drafts.get(f"report {name}", (None, b""))
            if made_for is history():
                download(
                    export_format.title,
                    partial(bytes, content),
                    work.data.source.stem + export_format.ending,
                    type="primary",
                )
            else:
                button(label, partial(_make_report, name), icon="description")
        project_file_button(work)


def script_section(modelling: Modelling) -> None:
    """Draw the download and a preview of the Python script that makes the same bins, model and card."""
    work = modelling.work
    export_format = FORMATS["script"]
    try:
        code = export_format.content(ExportRequest(project_exporter(work)(evidence=False)))
    except WoeError as error:
        st.info(plain(error))
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        download(export_format.title, lambda: code, work.data.source.stem + export_format.ending)
        st.caption("It makes the same bins, model and card from the table, with woe_core.")
    _draw_code_preview("script", code, "python")


def _draw_code_preview(what: str, code: bytes, language: str) -> None:
    lines = code.decode().splitlines()
    shown = [*lines[:_LINES_SHOWN], "..."] if len(lines) > _LINES_SHOWN else lines
    with st.expander(f"Look at the {what}: {len(lines):,} lines"):
        st.code("\n".join(shown), language, height=420)


def code_section(modelling: Modelling) -> None:
    """Draw the options for the scoring code, the downloads of the code and its test cases, and a preview."""
    work = modelling.work
    request = _draw_request_form(modelling, project_exporter(work)(evidence=False))
    name = st.session_state["language"]
    try:
        code = FORMATS[name].content(request)
    except WoeError as error:
        st.warning(plain(error))
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        download(
            f"{FORMATS[name].title} code",
            lambda: code,
            work.data.source.stem + FORMATS[name].ending,
            type="primary",
        )
        for cases in ("cases", "cases-json"):
            _draw_format_download(cases, work.data.source.stem, lambda: request)
        st.caption("Run the code on the test cases, and compare with their expected columns.")
    _draw_code_preview("code", code, _LANGUAGES[name])


def _draw_request_form(modelling: Modelling, project: Project) -> ExportRequest:
    """Draw the warnings and the options for the scoring code, and return the export request that they make."""
    if project.modelling.run and not project.model:
        why = f", because {modelling.outdated}" if modelling.work.data.has_rows else ""
        st.warning(plain(f"The model is outdated{why}. Only the binnings can be exported."))
    if (
        modelling.work.data.has_rows
        and project.scorecard
        and (warnings := CardResults(modelling.work).warnings)
    ):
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
        request = ExportRequest(project, binnings_only=scope == scopes[-1])
        if name == "sql":
            dialect = st.selectbox(
                "Dialect",
                list(DIALECTS),
                format_func=lambda name: DIALECTS[name].title,
                key="dialect",
                width=160,
                persist_state="session",
            )
            request = replace(request, dialect=dialect)
        if name in ("sql", "sas"):
            table = st.text_input(
                "The table it reads", "input", key="input-table", width=220, persist_state="session"
            )
            request = replace(request, table=table.strip())
        if name != "sas-formats":
            help_text = (
                "Leaves the cleaning of text out. A level in another case or spacing then counts as unseen."
            )
            request = replace(request, is_clean=st.checkbox("The table is clean", help=help_text))
    return request
