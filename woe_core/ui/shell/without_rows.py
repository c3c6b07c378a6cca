"""This module draws the notice on a page that shows a project file's results while its table is not at hand."""

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.ui.shell.navigation import link
from woe_core.ui.widgets.text import plain


def stored_results_notice(work: Workspace, needs_rows: str) -> None:
    """Say where the figures come from, and what the table would add.

    Args:
        work: the project.
        needs_rows: what the page leaves out, as the subject of a sentence.
    """
    with st.container(horizontal=True, vertical_alignment="center"):
        table = plain(work.data.absent_tables[0].name)
        st.info(f"This is as the project file holds it. {needs_rows} need the rows of {table}.")
        link("Upload", "Upload the table")
