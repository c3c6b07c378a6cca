"""What a session remembers.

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

_of_this_thread: ContextVar["State | None"] = ContextVar("state", default=None)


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
    """The open project, what is being looked at, and what the next page has to say."""

    visitor: Visitor | None = None
    info: ProjectInfo | None = None
    address_seen: str | None = None
    history: History = field(default_factory=History)
    encoded_past: tuple[str, ...] = ()
    cache: ResultCache = field(default_factory=ResultCache)
    is_deleted: bool = False
    # The places in the history of the entries that other tabs made.
    from_other_tabs: list[int] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)
    # What decisions have taken away of the analyst's hand work, by predictor, until that notice is answered.
    lost_hand_work: dict[str, Loss] = field(default_factory=dict)
    # Whether the running command's decision left the project as it was.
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
        """These are the conflicts of the open project. Another project's wait until it is opened again."""
        return [conflict for conflict in self.conflicts if self.info and conflict.project_id == self.info.id]

    @contextmanager
    def _in_command(self, command: Command) -> Iterator[None]:
        if not command.only_looks:
            self.messages.end_shown()
        self.has_changed_nothing = False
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
