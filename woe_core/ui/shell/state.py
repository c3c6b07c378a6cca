"""This module holds the state that a browser session remembers between runs of the script.

It is one plain object in Streamlit's session state. Each use of `st.session_state` is a point at which Streamlit may
stop the script, which would leave a change half made.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.workspace import Workspace
from woe_core.decisions.hand_work import Loss
from woe_core.outcome_words import using_words
from woe_core.project.history import History
from woe_core.project.project import Project
from woe_core.project.row_settings import TableSource
from woe_core.storage.store import ProjectInfo
from woe_core.transfer.refit import Drift
from woe_core.transfer.target_values import NewTargetValues
from woe_core.ui.shell.access import Visitor
from woe_core.ui.shell.inbox import Command, Inbox
from woe_core.ui.shell.messages import Messages
from woe_core.ui.shell.uploads import Upload

STATE_KEY = "workbench"

_command_thread_state: ContextVar["State | None"] = ContextVar("state", default=None)


@dataclass(frozen=True, eq=False)
class Conflict:
    """A conflict is a decision that was held back, because another tab had changed the same thing first.

    Attributes:
        project_id: the project that it belongs to.
        what: its line in the audit trail.
        change: makes it.
        differences: each setting that it would change, with its present value and the one that it would get.
        theirs: the other tab's line in the audit trail.
        command: the number of the command that asked for it.
    """

    project_id: str
    what: str
    change: Callable[[Workspace], Project]
    differences: list[tuple[str, str, str]]
    theirs: str
    command: int


@dataclass(frozen=True)
class WaitingExtract:
    """A newer extract waits until the analyst has put each new value of its target on a side."""

    source: TableSource
    what: str
    new_values: NewTargetValues
    sides: dict[str, str] = field(default_factory=dict)


@dataclass(eq=False)
class State:
    """The state holds a session's open project, what is being looked at, and what the next page has to say."""

    visitor: Visitor | None = None
    info: ProjectInfo | None = None
    address_seen: str | None = None
    history: History = field(default_factory=History)
    encoded_past: tuple[str, ...] = ()
    cache: ResultCache = field(default_factory=ResultCache)
    is_deleted: bool = False
    # These are the positions in the history of the entries that other tabs made.
    from_other_tabs: list[int] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)
    # This holds, by predictor, the hand work that decisions have taken away, until the analyst answers the notice
    # about it.
    lost_hand_work: dict[str, Loss] = field(default_factory=dict)
    # This says whether the running command's decision left the project as it was.
    has_changed_nothing: bool = False
    drift: tuple[TableSource, Drift] | None = None
    waiting_extract: WaitingExtract | None = None
    uploads: dict[str, Upload] = field(default_factory=dict)
    files_taken: set[str] = field(default_factory=set)
    drafts: dict[str, Any] = field(default_factory=dict)
    spark_address: str = ""
    predictor: str | None = None
    next_page: str | None = None
    messages: Messages = field(default_factory=Messages)

    def __post_init__(self) -> None:
        self.inbox = Inbox(self._in_command)

    @property
    def open_conflicts(self) -> list[Conflict]:
        """Return the conflicts of the open project. Another project's conflicts wait until it is opened again."""
        return [conflict for conflict in self.conflicts if self.info and conflict.project_id == self.info.id]

    @contextmanager
    def _in_command(self, command: Command) -> Iterator[None]:
        """Make `state()` return this state on the thread that runs a command, for as long as the command runs."""
        if not command.only_looks:
            self.messages.end_shown()
        self.has_changed_nothing = False
        token = _command_thread_state.set(self)
        try:
            with using_words(self.history.project.words):
                yield
        finally:
            _command_thread_state.reset(token)


def state() -> State:
    """Return the session's state, whether this is called from its script or from one of its commands."""
    if current := _command_thread_state.get():
        return current
    if STATE_KEY not in st.session_state:
        st.session_state[STATE_KEY] = State()
    session_state: State = st.session_state[STATE_KEY]
    return session_state
