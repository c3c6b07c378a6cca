"""Taking in the browser's commands, and telling it which are saved."""

from itertools import count

import streamlit as st

from woe_core.project.history import History
from woe_core.ui.shell import session
from woe_core.ui.shell.autosave import saved_text
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.component import control_id, encoded, load_views, mount, mount_encoded
from woe_core.ui.widgets.text import shortened

_OUTBOX = "woe-outbox"
_SECONDS_BETWEEN_REPORTS = 0.5


def take_commands() -> None:
    """Carry out what the analyst has done, before anything is drawn from the project."""
    now = state()
    inbox = now.inbox
    if message := st.session_state.get(_OUTBOX, {}).get("message"):
        inbox.receive(message, len(now.history.entries))
    with st.container(key="woe-unseen"):
        load_views()
        # A command that does nothing still makes the script run, and so brings in what other tabs have decided.
        redraw = control_id(lambda _: None, "redraw")
        data = {"view": "outbox", "inbox": inbox.id, "received": inbox.received, "redraw": redraw}
        mount_encoded(_OUTBOX, encoded(data), on_message_change=lambda: None)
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
    """Undo and Redo, and the last decision. It also acknowledges the commands."""
    now = state()
    history = now.history
    last = ""
    if history.entries:
        event = history.entries[-1].event
        verb = {"undo": "Undone", "redo": "Redone"}.get(event.action, "Last")
        last = f"{verb}: {shortened(event.what, 90)}"
    moves = {"undo": History.undo, "redo": History.redo}
    data = {
        "control": control_id(lambda move: session.step(moves[move]), "undo"),
        "canUndo": history.can_undo,
        "canRedo": bool(history.undone),
        "saved": saved_text(),
        "last": last,
        "inbox": now.inbox.id,
        "historyLength": len(history.entries),
        "refusals": list(now.inbox.refusals),
        "remarks": list(now.inbox.remarks),
        "conflicts": len(now.open_conflicts),
        "project": now.info and now.info.id,
    }
    mount("undo", "undo", data)
