"""This module draws the notices above every page: lost hand work, conflicts, and trouble with saving the project.

Hand work is what the analyst did to a predictor by hand, which a later decision can take away. A conflict is a
decision that was held back because another tab had changed the same thing first.
"""

from functools import partial

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.decisions.hand_work import Loss, describe_losses, restore_hand_work
from woe_core.ui.shell import session
from woe_core.ui.shell.autosave import project_file_button
from woe_core.ui.shell.messages import STRIP, TOP
from woe_core.ui.shell.navigation import link
from woe_core.ui.shell.state import Conflict, state
from woe_core.ui.widgets import controls
from woe_core.ui.widgets.common import show_message
from woe_core.ui.widgets.component import control_id, mount
from woe_core.ui.widgets.text import plain, shorten
from woe_core.wording import listed

_MOST_DIFFERENCES = 2
_LONGEST_TITLE = 70
_LONGEST_VALUE = 120


def notices(work: Workspace) -> None:
    """Draw the notices. Their containers are there even when empty, so that what follows is not drawn anew.

    Args:
        work: the project.
    """
    with st.container(key="woe-strip"):
        _draw_strip(work)
    with st.container(key="message-conflicts"):
        for conflict in state().open_conflicts:
            _draw_conflict_notice(conflict)
    with st.container(key="message-keeping"):
        _draw_storage_notices(work)
        _draw_waiting_extract_notice()
    show_message(TOP)


def _draw_strip(work: Workspace) -> None:
    """Draw the strip at the top of the window, which stays in view as the page scrolls and displaces nothing."""
    strip_notices = []
    if losses := session.open_losses(work):
        answer = control_id(partial(_restore_or_dismiss_losses, losses), "hand work", *losses)
        strip_notices.append({"text": describe_losses(losses), "remedy": "Restore", "control": answer})
    if message := state().messages.show(STRIP):
        strip_notices.append({"text": message.text})
    mount("strip", "strip", {"notices": strip_notices})


def _restore_or_dismiss_losses(losses: dict[str, Loss], wants_them_back: bool) -> None:
    what = f"Restore the hand work on {listed(losses)}"
    if not wants_them_back or session.decide(
        what, lambda work: restore_hand_work(work, losses), is_edit=True
    ):
        for name in losses:
            state().lost_hand_work.pop(name, None)


def _draw_conflict_notice(conflict: Conflict) -> None:
    our_title, their_title = (shorten(what, _LONGEST_TITLE) for what in (conflict.what, conflict.theirs))
    lines = [
        f"**Your change was not made:** {plain(our_title)}. Another tab got there first: {plain(their_title)}."
    ]
    for setting, present, proposed in conflict.differences[:_MOST_DIFFERENCES]:
        present_text, proposed_text = (plain(shorten(value, _LONGEST_VALUE)) for value in (present, proposed))
        lines.append(f":small[{plain(setting)} is now {present_text}. **Yours:** {proposed_text}]")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning("  \n".join(lines))
        for label, insist in (("Make my change anyway", True), ("Leave it", False)):
            answer = partial(session.answer_conflict, conflict, insist=insist)
            controls.button(label, answer, key=f"{label}-{id(conflict)}")


def _draw_waiting_extract_notice() -> None:
    session_state = state()
    if session_state.waiting_extract and session_state.messages.page != "Upload":
        with st.container(horizontal=True, vertical_alignment="center"):
            name = plain(session_state.waiting_extract.source.name)
            st.warning(
                f"{name} is not in use yet, because its target has new values. This is the earlier table."
            )
            link("Upload", "Say what they are")


def _draw_storage_notices(work: Workspace) -> None:
    """Warn if the app has no sign-in, if the project was deleted elsewhere, or if it cannot be saved to disk."""
    if session.current_visitor().owner is None:
        st.warning(
            ":small[This app is shared without sign-in. Projects are not listed, and anyone who has a "
            "project's address can open it and its rows. Bookmark the address, and keep it to yourself.]"
        )
    if (info := session.project_info()) is None:
        return
    if state().is_deleted:
        st.warning("This project was deleted elsewhere. It lasts only as long as this tab.")
        controls.button(
            "Keep it as a new project", lambda: session.begin(info.name, session.history(), work.cache)
        )
    elif trouble := session.repository().trouble(info.id):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(
                f"Your changes are not being saved to disk: {plain(trouble)}. Work goes on in memory, and is "
                "saved as soon as that is possible. Until then it is lost if the server stops."
            )
            project_file_button(work, "rescue")
