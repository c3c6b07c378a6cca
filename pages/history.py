"""The History page shows the audit trail, goes back to any of its lines, and offers the project file."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.export.spreadsheet import frame_csv
from woe_core.project.audit import audit_table
from woe_core.ui.history.trail import chosen_line_panel, trail_list
from woe_core.ui.shell.autosave import project_file_button
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.session import history
from woe_core.ui.widgets.common import download

with shell("History", needs="project") as work:
    st.header("History")
    trail = audit_table(history().trail)
    with st.container(horizontal=True, vertical_alignment="center"):
        project_file_button(work)
        download("Audit trail (CSV)", lambda: frame_csv(trail), f"{work.data.source.stem}_audit_trail.csv")
        st.caption("Every decision, the latest first. Undoing and going back add a line, and remove none.")
    lines_column, chosen_column = st.columns([6, 5], gap="medium")
    with lines_column:
        trail_list()
    with chosen_column:
        chosen_line_panel(work)
