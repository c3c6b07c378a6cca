"""This module shows the progress of work that a page is waiting for, and lets the analyst cancel it.

Work that makes a decision is a command, which has its own bar and Cancel: see `shell/inbox.py`.
"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import streamlit as st

from woe_core.progress import Progress
from woe_core.project.row_settings import TableSource
from woe_core.ui.shell.state import state

_QUIET_SECONDS = 0.4
_SECONDS_BETWEEN_DRAWINGS = 0.1
_CANCELLED = "cancelled wait"


class WaitCancelledError(Exception):
    """This ends a page at the work that the analyst cancelled. The page's shell catches it."""


def _set_cancelled(wait: tuple[str, str] | None) -> None:
    st.session_state[_CANCELLED] = wait


@contextmanager
def progress_bar(what: str) -> Iterator[Progress]:
    """Yield a progress callback, whose bar is labelled with `what` and appears only if the work takes a while.

    A click on its Cancel makes Streamlit run the page again, which then stops here until the analyst goes on or leaves.

    Raises:
        WaitCancelledError: if the analyst has cancelled this work.
    """
    wait = state().messages.page, what
    slot = st.empty()
    cancelled = st.session_state.get(_CANCELLED)
    if cancelled == wait:
        with slot.container(horizontal=True, vertical_alignment="center"):
            st.info(f"{what} was cancelled. Nothing is lost.")
            st.button("Go on", key=f"go-on-{what}", on_click=_set_cancelled, args=(None,))
        raise WaitCancelledError
    if cancelled and cancelled[0] != wait[0]:
        _set_cancelled(None)
    next_drawing = time.monotonic() + _QUIET_SECONDS
    bar = None

    def report(done: int, total: int) -> None:
        nonlocal bar, next_drawing
        if time.monotonic() < next_drawing:
            return
        if bar is None:
            with slot.container(horizontal=True, vertical_alignment="center"):
                bar = st.empty()
                st.button("Cancel", key=f"cancel-{what}", on_click=_set_cancelled, args=(wait,))
        bar.progress(min(1.0, done / max(total, 1)), f"{what}: {done:,} of {total:,}")
        next_drawing = time.monotonic() + _SECONDS_BETWEEN_DRAWINGS

    yield report
    slot.empty()


def counting_spinner(source: TableSource | None) -> AbstractContextManager[object]:
    """Return a context that shows a spinner if the table is outside memory, and otherwise does nothing.

    The engine that counts such a table's rows reports no steps, so a progress bar is not possible.
    """
    return st.spinner("Counting all rows", show_time=True) if source and source.location else nullcontext()
