"""This module takes in an uploaded table.

The table starts a project, supplies the rows of a project that was loaded from a file, or is a newer extract of the
open project's table.
"""

from collections.abc import Mapping

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.decisions.guesses import new_project
from woe_core.errors import WoeError
from woe_core.files.reading import read
from woe_core.project.history import History
from woe_core.project.row_settings import TableSource
from woe_core.transfer.extracts import open_extract
from woe_core.transfer.rereading import read_extract
from woe_core.transfer.target_values import new_target_values
from woe_core.ui.shell import session
from woe_core.ui.shell.autosave import attempt
from woe_core.ui.shell.state import WaitingExtract, state
from woe_core.ui.shell.uploads import Upload
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain


def take_table(upload: Upload) -> None:
    """Read an uploaded table and give it to the project. The upload is marked as refused if either step fails."""
    work = session.workspace()
    is_read_again = bool(upload.columns)
    try:
        if is_read_again:
            table = read(upload.stream(), upload.options, upload.read_log)
        else:
            table, upload.options = read_extract(work.project, upload.stream, upload.options, upload.read_log)
            upload.read_log = table.read_log
    except WoeError:
        upload.refused = True
        raise
    upload.columns = list(table.frame.columns)
    upload.refused = True
    state().inbox.check_not_cancelled()
    source = work.cache.put(upload.name, table.frame, table.read_log, upload.options)
    upload.refused = not take_source(
        source, f"Read {upload.name} with other settings" if is_read_again else f"Upload {upload.name}"
    )
    state().uploads["table"] = upload


def take_source(source: TableSource, what: str, sides: Mapping[str, str] | None = None) -> bool:
    """Give the open project this table, or start a new project if it does not fit. Return False for a refusal.

    Args:
        source: the table, which is in the session's cache.
        what: the line in the audit trail.
        sides: the analyst's answer on each new value of the target. Without one, the table waits for it.
    """
    session.follow_other_tabs()
    work = session.workspace()
    if new_values := new_target_values(work.data, source, answered=sides or ()):
        state().waiting_extract = WaitingExtract(source, what, new_values)
        return True
    info = session.project_info()
    drift = None
    is_same_file = work.project.rows.source is not None and work.project.rows.source.name == source.name
    try:
        project, drift = open_extract(work, source, sides=sides)
    except WoeError as error:
        if work.data.absent_tables or sides:
            raise WoeError(f"{source.name} does not fit this project. {error}") from None
        project = new_project(work.cache, source)
        state().inbox.check_not_cancelled()
        if info is None or work.project.bins.picks or not is_same_file:
            session.begin(
                source.name, History().do(what, project, session.current_visitor().name), work.cache
            )
            if info and work.project.bins.picks:
                session.tell(
                    f"{error} So this table starts a new project, and {info.name} stays as it was.",
                    kind="info",
                )
            return True
    attempt(keep_rows, source)
    if taken := session.decide(what, lambda _: project):
        state().waiting_extract = None
        state().drift = (source, drift) if drift else None
    return taken


def keep_rows(source: TableSource) -> None:
    """Store a table's rows with the open project, if the project already names that very table.

    This serves a project that was loaded from a file: uploading the table that it was made on changes no decision,
    so no save would store the rows.
    """
    work = session.workspace()
    info = session.project_info()
    frame = work.cache.frame_if_any(source)
    if (
        info
        and frame is not None
        and source.fingerprint in [known.fingerprint for known in work.project.sources]
    ):
        session.repository().keep_rows(info, source.fingerprint, frame)


def drift_report(work: Workspace) -> None:
    """Draw what differs from the earlier table, if the present one was taken in as a newer extract."""
    source, drift = state().drift or (None, None)
    if source != work.project.rows.source or drift is None:
        return
    with st.expander("What differs from the earlier table", expanded=True):
        notes = ["The bins are kept, and their WOE is counted again.", *drift.notes]
        st.markdown("\n".join(f"- {plain(note)}" for note in notes))
        if len(drift.predictors):
            show_table(drift.predictors, "The drift of each predictor", 8)
        if len(drift.coefficients):
            show_table(drift.coefficients, "The coefficients before and after", 8)
