"""This module takes in the browser's commands, and tells the browser which of them are saved.

A command is one gesture of the analyst's, such as a click on a control. inbox.py explains how it is carried out.
"""

from itertools import count

import streamlit as st

from woe_core.project.history import History
from woe_core.ui.shell import session
from woe_core.ui.shell.autosave import saved_text
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.component import control_id, encode_view_data, load_views, mount, mount_encoded
from woe_core.ui.widgets.text import shorten

_OUTBOX = "woe-outbox"
_SECONDS_BETWEEN_REPORTS = 0.5


def take_commands() -> None:
    """Carry out what the analyst has done, before anything is drawn from the project."""
    session_state = state()
    inbox = session_state.inbox
    if message := st.session_state.get(_OUTBOX, {}).get("message"):
        inbox.receive(message, len(session_state.history.entries))
    with st.container(key="woe-unseen"):
        load_views()
        # A command that does nothing still makes the script run, and so brings in what other tabs have decided.
        redraw = control_id(lambda _: None, "redraw")
        data = {"view": "outbox", "inbox": inbox.id, "received": inbox.received, "redraw": redraw}
        mount_encoded(_OUTBOX, encode_view_data(data), on_message_change=lambda: None)
        slot = st.empty()
    for tick in count():
        if inbox.wait(_SECONDS_BETWEEN_REPORTS):
            break
        if running := inbox.running:
            report = {"number": running.number, "what": running.what, "steps": inbox.progress, "tick": tick}
            with slot:
                mount("progress", None, report)
    slot.empty()


def undo_panel() -> None:
    """Draw Undo, Redo and the last decision. The panel's data also acknowledges the browser's commands."""
    session_state = state()
    history = session_state.history
    last_decision = ""
    if history.entries:
        event = history.entries[-1].event
        verb = {"undo": "Undone", "redo": "Redone"}.get(event.action, "Last")
        last_decision = f"{verb}: {shorten(event.what, 90)}"
    moves = {"undo": History.undo, "redo": History.redo}
    data = {
        "control": control_id(lambda move: session.step(moves[move]), "undo"),
        "canUndo": history.can_undo,
        "canRedo": bool(history.undone),
        "saved": saved_text(),
        "last": last_decision,
        "inbox": session_state.inbox.id,
        "historyLength": len(history.entries),
        "refusals": list(session_state.inbox.refusals),
        "remarks": list(session_state.inbox.remarks),
        "conflicts": len(session_state.open_conflicts),
        "project": session_state.info and session_state.info.id,
    }
    mount("undo", "undo", data)
