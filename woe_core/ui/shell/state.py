"""What a session remembers.

It is one plain object in Streamlit's session state. Each use of `st.session_state` is a point at which Streamlit may
stop the script, which would leave a change half made.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import streamlit as st

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.refit import Drift
from woe_core.project.history import History
from woe_core.project.project import Project
from woe_core.project.row_settings import TableSource
from woe_core.storage.store import ProjectInfo
from woe_core.ui.shell.access import Visitor
from woe_core.ui.shell.inbox import Inbox

if TYPE_CHECKING:
    from woe_core.ui.widgets.file_input import Upload

STATE_KEY = "workbench"

_of_this_thread: ContextVar["State | None"] = ContextVar("state", default=None)


@dataclass(frozen=True)
class Conflict:
    """A decision that was not made, because another tab had changed the same thing."""

    what: str
    base: Project
    mine: Project


@dataclass(eq=False)
class State:
    """The open project, what is being looked at, and what the next page has to say."""

    visitor: Visitor | None = None
    info: ProjectInfo | None = None
    address_seen: str | None = None
    history: History = field(default_factory=History)
    cache: ResultCache = field(default_factory=ResultCache)
    is_deleted: bool = False
    conflict: Conflict | None = None
    drift: tuple[TableSource, Drift] | None = None
    uploads: dict[str, "Upload"] = field(default_factory=dict)
    files_taken: set[str] = field(default_factory=set)
    drafts: dict[str, Any] = field(default_factory=dict)
    spark_address: str = ""
    predictor: str | None = None
    next_page: str | None = None
    messages: dict[str, tuple[str, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.inbox = Inbox(self._as_current)

    @contextmanager
    def _as_current(self) -> Iterator[None]:
        token = _of_this_thread.set(self)
        try:
            yield
        finally:
            _of_this_thread.reset(token)


def state() -> State:
    """The session's state, in its script or in one of its commands."""
    if current := _of_this_thread.get():
        return current
    if STATE_KEY not in st.session_state:
        st.session_state[STATE_KEY] = State()
    found: State = st.session_state[STATE_KEY]
    return found
