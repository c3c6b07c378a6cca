"""The audit trail, which records when each decision was made, by whom, what it changed, and the analyst's note."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

import pandas as pd

# A "load" brings a project in from a file. Undo does not go beyond it.
Action = Literal["do", "undo", "redo", "load"]


@dataclass(frozen=True)
class Event:
    """An event is one line of the audit trail.

    `what` names the decision, `detail` says what it changed, and `note` is the analyst's note on that.
    """

    action: Action
    what: str
    detail: str = ""
    note: str = ""
    who: str = ""
    when: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def title(self) -> str:
        """Return the decision as the audit trail names it, with "Undo" or "Redo" before it where that applies."""
        return {"undo": "Undo: ", "redo": "Redo: "}.get(self.action, "") + self.what


def audit_table(events: Iterable[Event]) -> pd.DataFrame:
    """Return the audit trail as a table with a row for each event. Its times are in UTC."""
    rows = [
        (f"{event.when.astimezone(UTC):%Y-%m-%d %H:%M:%S}", event.who, event.title, event.detail, event.note)
        for event in events
    ]
    return pd.DataFrame(rows, columns=["when_utc", "who", "decision", "change", "note"])
