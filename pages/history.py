"""The audit trail, and the project file."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.export.spreadsheet import frame_csv
from woe_core.project.audit import audit_table
from woe_core.ui.shell.autosave import project_file_button
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.session import history
from woe_core.ui.widgets.common import download
from woe_core.ui.widgets.tables import show_table

with shell("History", needs="project") as work:
    st.header("History")
    st.caption(
        "Every decision, the latest first. An undo adds a line and removes none. Double-click a cell to read it whole."
    )
    trail = audit_table(history().trail)
    with st.container(horizontal=True):
        project_file_button(work)
        download("Audit trail (CSV)", lambda: frame_csv(trail), f"{work.source.stem}_audit_trail.csv")
    show_table(trail[::-1], "The audit trail", 20)
