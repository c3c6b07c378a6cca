"""What every page has: the sidebar, and a word on which step comes first."""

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
from woe_core.ui.shell import access, autosave, commands, session
from woe_core.ui.shell.server import stop_address_lookups
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.common import progress_bar, show_message, while_counting
from woe_core.ui.widgets.text import plain, shortened
from woe_core.wording import counted

Needs = Literal["nothing", "project", "target", "predictors", "bins", "results"]

PAGES = {
    "Start": ("app.py", "home"),
    "Upload": ("pages/upload.py", "upload_file"),
    "Screening": ("pages/screening.py", "leaderboard"),
    "Collapse": ("pages/collapse.py", "merge"),
    "Review": ("pages/review.py", "grid_view"),
    "Interactions": ("pages/interactions.py", "apps"),
    "Transform": ("pages/transform.py", "show_chart"),
    "Model": ("pages/model.py", "functions"),
    "Scorecard": ("pages/scorecard.py", "scoreboard"),
    "Validation": ("pages/validation.py", "fact_check"),
    "Export": ("pages/export.py", "download"),
    "Monitoring": ("pages/monitoring.py", "monitor_heart"),
    "History": ("pages/history.py", "history"),
}
_STYLE = """<style>
[data-testid=stMainBlockContainer] {padding: 2.9rem 1.6rem 3rem}
[data-testid=stLayoutWrapper]:has(> .st-key-woe-unseen) {position: absolute}
:not(pre) > code {font: inherit !important; color: inherit !important; background: none !important;
  padding: 0 !important; white-space: inherit !important}
[data-testid=stLayoutWrapper]:has(> [class*=st-key-message-]:empty) {display: none}
[data-testid=stHeader] {background: none; pointer-events: none}
[data-testid=stHeader] button {pointer-events: auto}
</style>"""

# Altair checks each object against its schema as it is made, which would double the time of a click.
alt.utils.schemapi.disable_debug_mode()
# The libraries' objects live for good. Scanning them for garbage would stall a page for a tenth of a second.
gc.freeze()
# For a server that was started with `streamlit run`, and not by `woe`.
stop_address_lookups()
# A fit's matrices are narrow. Threads gain little on them, and lose much while a browser shares the cores.
if not {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"} & set(os.environ):
    threadpool_limits(1, "blas")


def _address() -> dict[str, str]:
    card = session.card()
    return {session.ADDRESS: card.id} if card else {}


def link(page: str, label: str | None = None) -> None:
    path, icon = PAGES[page]
    st.page_link(path, label=label or page, icon=f":material/{icon}:", query_params=_address())


def go_to(page: str) -> None:
    st.switch_page(PAGES[page][0], query_params=_address())


@contextmanager
def shell(title: str, needs: Needs = "nothing") -> Iterator[Workspace]:
    """Every page runs inside this. A refusal on the page becomes a message."""
    st.set_page_config(f"{title} · WOE Workbench", page_icon="📊", layout="wide", initial_sidebar_state=250)
    st.html(_STYLE)
    now = state()
    now.visitor = access.visitor()
    if now.visitor is None:
        access.ask_to_sign_in()
        st.stop()
    try:
        autosave.attach()
        commands.take_commands()
        autosave.follow_store()
    except WoeError as error:
        st.error(plain(error))
        st.stop()
    if page := now.next_page:
        now.next_page = None
        go_to(page)
    work = session.workspace()
    with st.sidebar:
        _navigation()
    autosave.notices(work)
    show_message("top")
    try:
        with (
            st.sidebar,
            while_counting(work.project.source),
            progress_bar("Counting the predictors") as progress,
        ):
            if work.project.target and work.has_rows and work.training.predictors:
                work.screening(progress)
        with st.sidebar:
            _status(work)
            _account()
        step = _step_first(work, needs)
    except WoeError as error:
        st.error(plain(error))
        step = (
            None
            if needs in ("nothing", "project")
            else ("This page needs rows that fit the project.", "Upload")
        )
    if step:
        st.header(title)
        st.info(step[0])
        link(step[1], f"Go to {step[1]}")
        st.stop()
    try:
        yield work
    except WoeError as error:
        st.error(plain(error))


def _step_first(work: Workspace, needs: Needs) -> tuple[str, str] | None:
    if needs == "nothing":
        return None
    if work.project.source is None:
        return "First upload a table, or open a sample on the Start page.", "Upload"
    if needs == "project":
        return None
    if work.absent_tables:
        return "The rows of this project are not at hand. First open its table, or a newer extract.", "Upload"
    if work.project.target is None:
        return "First choose the target.", "Upload"
    if not work.training.predictors:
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


def _navigation() -> None:
    st.markdown("**WOE Workbench**")
    with st.container(gap="xxsmall"):
        for page in PAGES:
            link(page)
    commands.undo_panel()


def _account() -> None:
    visitor = session.who()
    if visitor.name and not visitor.is_local:
        st.caption(f"Signed in as {plain(shortened(visitor.name))}")
    if access.uses_oidc():
        st.button("Sign out", on_click=st.logout, type="tertiary", icon=":material/logout:")


def _status(work: Workspace) -> None:
    project = work.project
    if (card := session.card()) is None or project.source is None:
        return
    lines = [f"**{plain(shortened(card.name))}**"]
    if project.source.name != card.name:
        lines.append(f"Table {plain(shortened(project.source.name))}")
    if project.target is None or not work.has_rows:
        st.markdown(lines[0])
        return
    words = {"holdout": "held out", "out-of-time": "out of time"}
    held = "".join(f"  \n{data.sample_rows:,.0f} {words[name]}" for name, data in work.held_samples.items())
    if work.pooling:
        held += f"  \n{len(work.pooling.rows.rejects):,} rejects, inferred"
    lines.append(counted(round(work.training.sample_rows), "training row" if held else "row") + held)
    target = project.target
    about = (
        f"event **{plain(shortened(target.event_label))}**"
        if target.is_binary
        else f"{target.kind}, {len(target.levels)} levels"
    )
    lines.append(f"Target **{plain(shortened(target.name))}**, {about}")
    st.markdown("  \n".join(lines))
    if work.predictors:
        outdated = f", {len(work.outdated)} outdated" if work.outdated else ""
        st.progress(
            len(work.binnings) / len(work.predictors),
            f"{len(work.binnings)} of {len(work.predictors)} binned{outdated}",
        )
