"""This module holds Streamlit elements that pages share. Those that make decisions are in controls.py."""

from collections.abc import Callable, Mapping
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from woe_core.charts.style import Spec
from woe_core.ui.shell.messages import Message
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.text import plain


def show_message(place: str) -> None:
    """Draw the message that `tell` left for a place, if there is one.
    The container is there even when empty, so that what follows is not drawn anew.

    Args:
        place: the name that `tell` was given.
    """
    with st.container(key=f"message-{place}"):
        if message := state().messages.show(place):
            getattr(st, message.kind)(plain(message.text))


def submit(what: str, run: Callable[[], object], place: str) -> None:
    """Queue work that one of Streamlit's own widgets asked for as a command, so that it may make decisions.

    Args:
        what: its name for people.
        run: the work.
        place: where this page shows a refusal, with `show_message`.
    """
    session_state = state()
    page = session_state.messages.page
    session_state.inbox.submit(
        what, run, lambda refusal: session_state.messages.leave(place, Message("error", refusal, page))
    )


def file_uploader(label: str, key: str, take: Callable[[UploadedFile], object], **options: Any) -> None:
    """Draw an uploader that hands each file to a command once, and is then empty again.

    Args:
        label: its text.
        key: unique on the page. It also names the place for messages below the uploader.
        take: the command.
        options: for Streamlit.
    """
    session_state = state()
    file = st.file_uploader(label, key=f"{key}-{len(session_state.files_taken)}", **options)
    if file and file.file_id not in session_state.files_taken:
        session_state.files_taken.add(file.file_id)
        submit(f"Read {file.name}", lambda: take(file), key)
        st.rerun()
    show_message(key)


def show_chart(spec: Spec, about: str) -> None:
    """Draw a Vega-Lite chart at full width. `about` describes it for screen readers."""
    st.vega_lite_chart(spec=spec, width="stretch", alt=about)


def clicked_point(figure: go.Figure, about: str) -> dict[str, Any] | None:
    """Draw a Plotly chart, and return the point that is selected in it, or None.

    Args:
        figure: the chart.
        about: for screen readers.
    """
    config = {"displayModeBar": False, "doubleClick": False}
    chart = st.plotly_chart(figure, on_select="rerun", selection_mode="points", config=config, alt=about)
    points: list[dict[str, Any]] = chart["selection"]["points"]
    return points[-1] if points else None


def download(label: str, make: Callable[[], bytes], name: str, **options: Any) -> None:
    """Draw a button that downloads a file.

    Args:
        label: the button's text.
        make: returns the file's content. It runs on the click, outside the session, so it must hold all that it
            needs.
        name: the file's name.
        options: for Streamlit's button.
    """
    st.download_button(label, make, name, on_click="ignore", **{"icon": ":material/download:", **options})


def sections(key: str, drawers: Mapping[str, Callable[[], object]]) -> None:
    """Draw a row of tabs, and work out the content of the open one only.

    Args:
        key: unique on the page.
        drawers: each tab's title, with the function that draws its content.
    """
    for tab, draw in zip(st.tabs(list(drawers), key=key, on_change="rerun"), drawers.values(), strict=True):
        if tab.open:
            with tab:
                draw()
