"""This module draws the lines of the audit trail on the History page, and the way back to the chosen line."""

from functools import partial

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.project.audit import audit_table
from woe_core.project.changes import side_by_side
from woe_core.project.project import Project
from woe_core.storage.past import going_back_title
from woe_core.ui.shell import session
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.component import control_id, mount
from woe_core.ui.widgets.controls import button
from woe_core.ui.widgets.text import plain

_CHOSEN_LINE_KEY = "history line"


def _choose_line(line: int | None) -> None:
    state().drafts[_CHOSEN_LINE_KEY] = line


def trail_list() -> None:
    """Draw every line of the audit trail, the latest first."""
    lines = audit_table(session.history().trail).to_dict("records")
    data = {
        "control": control_id(_choose_line, "history line"),
        "value": state().drafts.get(_CHOSEN_LINE_KEY),
        "lines": [{"number": number, **line} for number, line in enumerate(lines, 1)][::-1],
    }
    mount("trail", "trail", data)


def _go_back(what: str, earlier: Project) -> None:
    if session.decide(what, lambda _: earlier):
        _choose_line(None)


def chosen_line_panel(work: Workspace) -> None:
    """Draw what differs between the chosen line and now, and the button that goes back to it.

    Args:
        work: the project as it is now.
    """
    history = session.history()
    if (line := state().drafts.get(_CHOSEN_LINE_KEY)) is None:
        st.info("Choose a line to see how the project then differs from now, and to go back to it.")
        return
    event = history.trail[line - 1]
    st.markdown(f"**Line {line}:** {plain(event.title)}")
    earlier = history.project_at(line)
    differences = side_by_side(work.project, earlier) if earlier else []
    reason = "" if differences else "The project is now just as it was after this line."
    if earlier is None:
        reason = "This line came in a project file that was saved without its past."
    what = going_back_title(line, event)
    button(
        "Go back to this point",
        partial(_go_back, what, earlier or work.project),
        subject=line,
        primary=True,
        icon="history",
        help="This is a new decision. It adds a line, and can be undone.",
        disabled=reason,
    )
    if earlier and differences and (absent := Workspace(earlier, work.cache).data.absent_tables):
        st.warning(
            f"The rows of {plain(absent[0].name)} are not at hand. After going back, every page "
            "needs them, Scorecard and Export too."
        )
    if differences:
        mount("differences", "differences", {"rows": differences, "then": f"After line {line}"})
