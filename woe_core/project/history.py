"""A project's history, which gives undo and redo. It only grows, because an undo is recorded as a further entry."""

from dataclasses import dataclass

from woe_core.project.audit import Action, Event
from woe_core.project.changes import in_words
from woe_core.project.predictor_settings import Pick
from woe_core.project.project import Project


@dataclass(frozen=True)
class Entry:
    """An entry is one action, and the project as it was after that action."""

    event: Event
    project: Project


@dataclass(frozen=True)
class History:
    """A history is every action on a project, and the two stacks of undo and redo.

    `earlier` is the part of a project file's trail that came without its projects, and so cannot be gone back to. The
    first of `done` starts or loads the project, and is not undone.
    """

    entries: tuple[Entry, ...] = ()
    done: tuple[Entry, ...] = ()
    undone: tuple[Entry, ...] = ()
    earlier: tuple[Event, ...] = ()

    @property
    def project(self) -> Project:
        """Return the project as it is now, which is an empty one if there are no entries."""
        return self.entries[-1].project if self.entries else Project()

    @property
    def before(self) -> Project:
        """Return the project that an undo would bring back, or the present one if nothing can be undone."""
        return self.done[-2].project if self.can_undo else self.project

    @property
    def can_undo(self) -> bool:
        return len(self.done) > 1

    @property
    def trail(self) -> tuple[Event, ...]:
        """Return every event of the audit trail, the oldest first."""
        return (*self.earlier, *(entry.event for entry in self.entries))

    def replaced_hand_made(self, predictor: str) -> Pick | None:
        """Return a predictor's last bins made by hand if a later choice has taken their place, and otherwise None."""
        picks = [entry.project.bins.picks.get(predictor) for entry in reversed(self.done)]
        if not picks or picks[0] is None or picks[0].is_hand_made:
            return None
        return next((pick for pick in picks if pick and pick.is_hand_made), None)

    def do(self, what: str, project: Project, who: str = "", price: str = "") -> "History":
        """Return the history with one more decision, or unchanged if the decision changed nothing.

        Args:
            what: the decision's name in the audit trail.
            project: the project after the decision.
            who: the analyst who made it.
            price: a sentence on what the decision did to the model.
        """
        return self if project == self.project else self._record_action("do", what, project, who, price)

    def load(self, what: str, project: Project, who: str = "") -> "History":
        """Return this history, which came in a project file, followed by the loading of that file."""
        # If the file has a trail, that already says how its decisions came about, so they are not listed again.
        detail, note = ("", "") if self.trail else in_words(self.project, project)
        return self.after(Entry(Event("load", what, detail, note, who), project))

    def project_at(self, line: int) -> Project | None:
        """Return the project as it was after a line of the trail, counted from 1, or None if that was not kept."""
        place = line - 1 - len(self.earlier)
        return self.entries[place].project if 0 <= place < len(self.entries) else None

    def undo(self, who: str = "") -> "History":
        """Return the history with the last decision undone, or unchanged if there is none to undo."""
        return (
            self._record_action("undo", self.done[-1].event.what, self.before, who) if self.can_undo else self
        )

    def redo(self, who: str = "") -> "History":
        """Return the history with the last undone decision made again, or unchanged if there is none."""
        if not self.undone:
            return self
        return self._record_action("redo", self.undone[-1].event.what, self.undone[-1].project, who)

    def _record_action(
        self, action: Action, what: str, project: Project, who: str, price: str = ""
    ) -> "History":
        """Return the history with an entry for this action, which describes in words what it changed."""
        detail, note = in_words(self.project, project)
        return self.after(Entry(Event(action, what, f"{price}\n{detail}".strip(), note, who), project))

    def after(self, entry: Entry) -> "History":
        """Return the history with an entry appended, and with the stacks of undo and redo moved as its action asks."""
        entries = (*self.entries, entry)
        action = entry.event.action
        if action == "load":
            return History(entries, (entry,), (), self.earlier)
        if action == "undo":
            return History(entries, self.done[:-1], (*self.undone, self.done[-1]), self.earlier)
        undone = self.undone[:-1] if action == "redo" else ()
        return History(entries, (*self.done, entry), undone, self.earlier)
