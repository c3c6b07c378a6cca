"""The pages, by stage, and links between them that keep the project's address."""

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
# Each stage runs from its first page to the next stage.
STAGES = {"Upload": "Data", "Collapse": "Bins", "Transform": "Model", "Export": "Use"}


def _address() -> dict[str, str]:
    info = session.project_info()
    return {session.ADDRESS: info.id} if info else {}


def link(page: str, label: str | None = None) -> None:
    path, icon = PAGES[page]
    st.page_link(path, label=label or page, icon=f":material/{icon}:", query_params=_address())


def go_to(page: str) -> None:
    st.switch_page(PAGES[page][0], query_params=_address())
