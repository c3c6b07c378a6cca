"""The history that a project file carries: what each line of its audit trail changed, so that it can be gone back
to.

`Project.past` has one change for each of the trail's last lines, as the store writes them: the first is a whole
project, and each other has only what differs from the one before. They stay text until someone goes back, so a long
history does not slow down scoring.
"""

from collections.abc import Iterator
from dataclasses import replace

from woe_core.errors import WoeError, check_whole
from woe_core.project.audit import Event
from woe_core.project.changes import in_words
from woe_core.project.history import Entry, History
from woe_core.project.project import Project
from woe_core.project.results import Results
from woe_core.storage.json_encoding import decode, encode, encode_whole


def only_decisions(project: Project) -> Project:
    """Return a project without what is filled in for a file: its name, trail, results and past.

    Args:
        project: any project.
    """
    return replace(project, name="", trail=(), results=Results(), past=())


def encoded_change(history: History, place: int) -> str:
    """Return what one entry changed, as an item of `Project.past`.

    Args:
        history: the project's history.
        place: the entry's, from 0.
    """
    after = only_decisions(history.entries[place].project)
    return encode(only_decisions(history.entries[place - 1].project), after) if place else encode_whole(after)


def with_history(project: Project, history: History) -> Project:
    """Return the project with this history as its trail and its past.

    Args:
        project: as it is after the last entry.
        history: how it came about.
    """
    past = tuple(encoded_change(history, place) for place in range(len(history.entries)))
    return replace(project, trail=history.trail, past=past)


def history_in(project: Project) -> History:
    """Return the history that a project from a file carries.

    Args:
        project: from `read_project` or `make_project`.
    """
    without_past = len(project.trail) - len(project.past)
    history = History(earlier=project.trail[:without_past])
    try:
        for event, earlier in zip(project.trail[without_past:], _replay_changes(project.past), strict=True):
            history = history.after(Entry(event, earlier))
    except (ValueError, LookupError):
        line = len(history.trail) + 1
        raise WoeError(f"The project's history is damaged at line {line}. Download the file again.") from None
    return history


def _replay_changes(past: tuple[str, ...]) -> Iterator[Project]:
    """Yield the project as it was after each of these encoded changes."""
    project = Project()
    for change in past:
        project = decode(project, change)
        yield project


def followed_by(earlier: Project, event: Event, later: Project) -> Project:
    """Return a later project with an earlier one's name and history, and one more line.

    Args:
        earlier: a project from a file.
        event: what was then done to it.
        later: the project which that gave.
    """
    return with_history(replace(later, name=earlier.name), history_in(earlier).after(Entry(event, later)))


def going_back_title(line: int, event: Event) -> str:
    """Return the audit trail's name for going back to a line.

    Args:
        line: its number, from 1.
        event: what it tells.
    """
    return f"Go back to line {line}: {event.title}"


def gone_back(project: Project, line: int) -> Project:
    """Return a project from a file as it was after a line of its audit trail. It has no results.

    Args:
        project: from `read_project`.
        line: the line's number, from 1.
    """
    check_whole("line", line, 1, len(project.trail))
    if (earlier := history_in(project).project_at(line)) is None:
        raise WoeError(f"This file names line {line}, but was saved without the project as it was then.")
    what = going_back_title(line, project.trail[line - 1])
    return followed_by(project, Event("do", what, *in_words(only_decisions(project), earlier)), earlier)
