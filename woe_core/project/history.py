"""Undo and redo over a record that only grows."""

from dataclasses import dataclass

from woe_core.project.audit import Action, Event
from woe_core.project.changes import in_words
from woe_core.project.predictor_settings import Pick
from woe_core.project.project import Project


@dataclass(frozen=True)
class Entry:
    """One action, and the project that it left."""

    event: Event
    project: Project


@dataclass(frozen=True)
class History:
    """`earlier` is the trail that came in a project file. The first entry starts the project, and is not undone."""

    entries: tuple[Entry, ...] = ()
    done: tuple[Entry, ...] = ()
    undone: tuple[Entry, ...] = ()
    earlier: tuple[Event, ...] = ()

    @property
    def project(self) -> Project:
        return self.entries[-1].project if self.entries else Project()

    @property
    def before(self) -> Project:
        """The project that an undo would bring back."""
        return self.done[-2].project if self.can_undo else self.project

    @property
    def can_undo(self) -> bool:
        return len(self.done) > 1

    @property
    def trail(self) -> tuple[Event, ...]:
        return (*self.earlier, *(entry.event for entry in self.entries))

    def replaced_hand_made(self, predictor: str) -> Pick | None:
        """The last bins made by hand, if a later choice has taken their place."""
        picks = [entry.project.picks.get(predictor) for entry in reversed(self.done)]
        if not picks or picks[0] is None or picks[0].is_hand_made:
            return None
        return next((pick for pick in picks if pick and pick.is_hand_made), None)

    def do(self, what: str, project: Project, who: str = "", price: str = "") -> "History":
        """`price` is a sentence on what the decision did to the model."""
        return self if project == self.project else self._then("do", what, project, who, price)

    def undo(self, who: str = "") -> "History":
        return self._then("undo", self.done[-1].event.what, self.before, who) if self.can_undo else self

    def redo(self, who: str = "") -> "History":
        if not self.undone:
            return self
        return self._then("redo", self.undone[-1].event.what, self.undone[-1].project, who)

    def _then(self, action: Action, what: str, project: Project, who: str, price: str = "") -> "History":
        # The trail of a project file tells already how its decisions came about.
        detail, note = ("", "") if self.earlier and not self.entries else in_words(self.project, project)
        return self.after(Entry(Event(action, what, f"{price}\n{detail}".strip(), note, who), project))

    def after(self, entry: Entry) -> "History":
        entries = (*self.entries, entry)
        action = entry.event.action
        if action == "undo":
            return History(entries, self.done[:-1], (*self.undone, self.done[-1]), self.earlier)
        undone = self.undone[:-1] if action == "redo" else ()
        return History(entries, (*self.done, entry), undone, self.earlier)
