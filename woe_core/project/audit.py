"""The audit trail: when, who, what, and the note."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

import pandas as pd

# A "load" brings a project in from a file. Undo does not go beyond it.
Action = Literal["do", "undo", "redo", "load"]


@dataclass(frozen=True)
class Event:
    """`what` is the decision, `detail` what it changed, and `note` the analyst's note on that."""

    action: Action
    what: str
    detail: str = ""
    note: str = ""
    who: str = ""
    when: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def title(self) -> str:
        """This is the decision as the audit trail names it, with "Undo" or "Redo" before it where that applies."""
        return {"undo": "Undo: ", "redo": "Redo: "}.get(self.action, "") + self.what


def audit_table(events: Iterable[Event]) -> pd.DataFrame:
    rows = [(f"{e.when.astimezone(UTC):%Y-%m-%d %H:%M:%S}", e.who, e.title, e.detail, e.note) for e in events]
    return pd.DataFrame(rows, columns=["when_utc", "who", "decision", "change", "note"])
