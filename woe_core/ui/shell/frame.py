"""This module holds the shell that every page runs inside.

The shell identifies the user, opens the project, carries out waiting commands and draws the sidebar. If the project
is not far enough along for the page, it says which step comes first.
"""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import altair as alt
import streamlit as st
from threadpoolctl import threadpool_limits

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.errors import WoeError
from woe_core.outcome_words import using_words
from woe_core.project.results import Results
from woe_core.ui.shell import access, autosave, commands, session, sidebar
from woe_core.ui.shell.navigation import go_to, link
from woe_core.ui.shell.notices import notices
from woe_core.ui.shell.server import stop_address_lookups
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import WaitCancelledError, counting_spinner, progress_bar

Needs = Literal["nothing", "project", "target", "predictors", "bins", "results"]

_STYLE = """<style>
[data-testid=stMainBlockContainer] {padding: 2.9rem 1.6rem 3rem}
[data-testid=stLayoutWrapper]:has(> .st-key-woe-unseen, > .st-key-woe-strip) {position: absolute;
  pointer-events: none}
[data-testid=stLayoutWrapper]:has(> .st-key-message-conflicts) {position: sticky; top: 2.8rem; z-index: 100;
  max-height: 45vh; overflow-y: auto; backdrop-filter: blur(40px)}
:not(pre) > code {font: inherit !important; color: inherit !important; background: none !important;
  padding: 0 !important; white-space: inherit !important}
[data-testid=stLayoutWrapper]:has(> [class*=st-key-message-]:empty) {display: none}
[class*=st-key-stage-] {margin-top: 0.3rem; padding: 0 0.5rem}
[class*=st-key-stage-] p {font-size: 0.8rem; white-space: nowrap}
[data-testid=stSidebar] [data-testid=stElementContainer]:has([data-testid=stPageLink]) {margin: 0}
[data-testid=stSidebar] [data-testid=stPageLink-NavLink] {margin: 0}
[data-testid=stSidebar] [data-testid=stPageLink-NavLink] p {line-height: 1.6}
[data-testid=stSidebarHeader] {height: 2.4rem; margin-bottom: 0}
[data-testid=stHeader] {background: none; height: 2.8rem; min-height: 0}
[data-testid=stHeader], [data-testid=stToolbar] {pointer-events: none}
[data-testid=stHeader] button {pointer-events: auto}
</style>"""

# Altair checks each object against its schema as it is made, which would double the time of a click.
alt.utils.schemapi.disable_debug_mode()
# The libraries' objects are never freed, and scanning them for garbage would stall a page for a tenth of a second.
gc.freeze()
# `woe` does this itself. It is repeated here for a server that was started with `streamlit run`.
stop_address_lookups()
# A fit's matrices are narrow. Threads gain little on them, and lose much while a browser shares the cores.
if not {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"} & set(os.environ):
    threadpool_limits(1, "blas")


@contextmanager
def shell(title: str, needs: Needs = "nothing", *, takes_stored_results: bool = False) -> Iterator[Workspace]:
    """Set up a page, and yield the open project's workspace. A `WoeError` raised on the page is shown as a message.

    Args:
        title: the page's name.
        needs: how far the project must have got. If it has not, the page says which step comes first.
        takes_stored_results: whether the page also works without rows, on the results that a project file holds.
    """
    st.set_page_config(f"{title} · WOE Workbench", page_icon="📊", layout="wide", initial_sidebar_state=250)
    st.html(_STYLE)
    session_state = state()
    session_state.visitor = access.visitor()
    if session_state.visitor is None:
        access.ask_to_sign_in()
        st.stop()
    try:
        autosave.open_project_in_url()
        commands.take_commands()
        autosave.follow_store()
    except WoeError as error:
        st.error(plain(error))
        st.stop()
    if page := session_state.next_page:
        session_state.next_page = None
        go_to(page)
    session_state.messages.turn_to(title)
    work = session.workspace()
    with using_words(work.project.words):
        _draw_surroundings(work, title, needs, takes_stored_results)
        try:
            yield work
        except WaitCancelledError:
            # The cancelled work has said so in its own place.
            return
        except WoeError as error:
            st.error(plain(error))


def _draw_surroundings(work: Workspace, title: str, needs: Needs, takes_stored_results: bool) -> None:
    """Draw the sidebar and the notices. If the project is not far enough along, say so and stop the page."""
    with st.sidebar:
        headings = sidebar.navigation()
    notices(work)
    try:
        with (
            st.sidebar,
            counting_spinner(work.project.rows.source),
            progress_bar("Counting the predictors") as progress,
        ):
            if work.project.rows.target and work.data.has_rows and work.data.training.predictors:
                work.screening(progress)
        with st.sidebar:
            sidebar.status(work, headings)
            sidebar.account()
        uses_stored_results = (
            takes_stored_results and not work.data.has_rows and work.project.results != Results()
        )
        missing_step = None if uses_stored_results else _missing_step(work, needs)
    except WaitCancelledError:
        if needs != "nothing":
            st.header(title)
            st.info("This page needs the predictors to be counted. Choose **Go on** in the sidebar.")
            st.stop()
        missing_step = None
    except WoeError as error:
        st.error(plain(error))
        missing_step = (
            None
            if needs in ("nothing", "project")
            else ("This page needs rows that fit the project.", "Upload")
        )
    if missing_step:
        st.header(title)
        st.info(missing_step[0])
        link(missing_step[1], f"Go to {missing_step[1]}")
        st.stop()


def _missing_step(work: Workspace, needs: Needs) -> tuple[str, str] | None:
    """Return the advice and the page for the step that must come before this page, or None if there is none."""
    if needs == "nothing":
        return None
    if work.project.rows.source is None:
        return "First upload a table, or open a sample on the Start page.", "Upload"
    if needs == "project":
        return None
    if work.data.absent_tables:
        return "The rows of this project are not at hand. First open its table, or a newer extract.", "Upload"
    if work.project.rows.target is None:
        return "First choose the target.", "Upload"
    if not work.data.training.predictors:
        return "Every column is ignored. First give one a role.", "Upload"
    if needs != "target" and not work.predictors:
        return "Every predictor is dropped. First keep one.", "Screening"
    if not work.binnings and (needs == "bins" or (needs == "results" and not Modelling(work).candidates)):
        outdated = (
            " The bins chosen earlier are outdated, because the data or the settings changed."
            if work.outdated
            else ""
        )
        return (
            f"First bin a predictor: one by one on the Collapse page, or all at once on Review.{outdated}",
            "Review",
        )
    return None
