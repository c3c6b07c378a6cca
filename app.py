"""The Start page lists the user's projects and the samples, and offers the ways to begin a project."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.data.samples import SAMPLES
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.navigation import go_to
from woe_core.ui.shell.session import switch_project
from woe_core.ui.start.projects import project_file_loader, project_list, sample_card

with shell("Start"):
    st.title("WOE Workbench")
    st.markdown(
        "Screen the predictors of a table, collapse their levels while you watch what each merge costs, build a "
        "scorecard, and hand it to production. For binary, ordinal and nominal targets. "
        "Your data goes to no other computer than the one this runs on."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(
            "Upload a table", type="primary", icon=":material/upload_file:", help="Starts a new project."
        ):
            switch_project(None)
            go_to("Upload")
        with st.popover("Load a project file", icon=":material/folder_open:"):
            project_file_loader()

    project_list()

    st.subheader("Samples")
    for row in (SAMPLES[:3], SAMPLES[3:]):
        for column, sample in zip(st.columns(len(row)), row, strict=True):
            with column.container(border=True, height="stretch"):
                sample_card(sample)
