"""This module draws the sidebar: the pages by stage, how far each stage has got, Undo, and the open project."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.errors import WoeError
from woe_core.outcome_words import worded
from woe_core.ui.shell import access, commands, session
from woe_core.ui.shell.navigation import PAGES, STAGES, link
from woe_core.ui.widgets.text import plain, shorten
from woe_core.wording import counted


def navigation() -> dict[str, DeltaGenerator]:
    """Draw the page links and Undo, which need no rows, and return each stage's heading for `status` to fill."""
    st.markdown("**WOE Workbench**")
    headings = {}
    with st.container(gap=None):
        for page in PAGES:
            if stage := STAGES.get(page):
                headings[stage] = st.container(
                    key=f"stage-{stage}", horizontal=True, horizontal_alignment="distribute", wrap=False
                )
                headings[stage].caption(f"**{stage}**", width="content")
            link(page)
    commands.undo_panel()
    return headings


def account() -> None:
    """Draw who is signed in on a shared app, and the Sign out button if the app has its own sign-in."""
    visitor = session.current_visitor()
    if visitor.name and not visitor.is_local:
        st.caption(f"Signed in as {plain(shorten(visitor.name))}")
    if access.uses_oidc():
        st.button("Sign out", on_click=st.logout, type="tertiary", icon=":material/logout:")


def _model_status(work: Workspace) -> str:
    if work.project.modelling.run is None:
        return "none yet"
    try:
        effects, _ = Modelling(work).terms_now()
    except WoeError:
        return "outdated"
    return counted(len(effects), "term")


def _stage_statuses(work: Workspace) -> dict[str, str]:
    outdated = f", {len(work.outdated)} outdated" if work.outdated else ""
    return {
        "Data": counted(len(work.predictors), "predictor"),
        "Bins": f"{len(work.binnings):,} of {len(work.predictors):,} binned{outdated}",
        "Model": _model_status(work),
    }


def status(work: Workspace, headings: dict[str, DeltaGenerator]) -> None:
    """Draw the open project's name, rows and target, and write how far each stage has got beside its heading.

    Args:
        work: the project.
        headings: from `navigation`.
    """
    project = work.project
    if (info := session.project_info()) is None or project.rows.source is None:
        return
    lines = [f"**{plain(shorten(info.name))}**"]
    if project.rows.source.name != info.name:
        lines.append(f"Table {plain(shorten(project.rows.source.name))}")
    if project.rows.target is None or not work.data.has_rows:
        st.markdown(lines[0])
        return
    sample_wording = {"holdout": "held out", "out-of-time": "out of time"}
    other_rows_text = "".join(
        f"  \n{data.counted.sample_rows:,.0f} {sample_wording[name]}"
        for name, data in work.data.held_samples.items()
    )
    if work.data.pooling:
        other_rows_text += f"  \n{len(work.data.pooling.rows.rejects):,} rejects, inferred"
    lines.append(
        counted(round(work.data.training.counted.sample_rows), "training row" if other_rows_text else "row")
        + other_rows_text
    )
    target = project.rows.target
    target_text = (
        f"{worded('event')} **{plain(shorten(target.event_label))}**"
        if target.is_binary
        else f"{target.kind}, {len(target.levels)} levels"
    )
    lines.append(f"Target **{plain(shorten(target.name))}**, {target_text}")
    st.markdown("  \n".join(lines))
    for stage, text in _stage_statuses(work).items():
        headings[stage].caption(text, width="content")
