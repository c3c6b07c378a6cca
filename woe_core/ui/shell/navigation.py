"""This module lists the pages by stage, and links between them so that the URL still names the open project."""

import streamlit as st

from woe_core.ui.shell import session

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
# This maps the first page of each stage to the stage's name. A stage runs until the next one begins.
STAGES = {"Upload": "Data", "Collapse": "Bins", "Transform": "Model", "Export": "Use"}


def _project_query_params() -> dict[str, str]:
    info = session.project_info()
    return {session.ADDRESS: info.id} if info else {}


def link(page: str, label: str | None = None) -> None:
    """Draw a link to one of `PAGES`. Without a label, the page's name is shown."""
    path, icon = PAGES[page]
    st.page_link(path, label=label or page, icon=f":material/{icon}:", query_params=_project_query_params())


def go_to(page: str) -> None:
    """Stop drawing the present page, and switch to one of `PAGES`."""
    st.switch_page(PAGES[page][0], query_params=_project_query_params())
