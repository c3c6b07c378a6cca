"""This module draws the Upload page's question about new values of the target that a newer extract brings."""

import pandas as pd
import streamlit as st

from woe_core.decisions.preparing import SIDES
from woe_core.errors import WoeError
from woe_core.ui.shell.state import WaitingExtract, state
from woe_core.ui.upload.new_table import take_source
from woe_core.ui.widgets.controls import Editor, button, edit_table
from woe_core.ui.widgets.text import plain
from woe_core.wording import listed

_UNANSWERED = "Choose"


def new_values_question(waiting: WaitingExtract) -> None:
    """Ask what each new value is, before the extract is taken in.

    Args:
        waiting: the extract, and the answers so far.
    """
    rows = waiting.new_values.rows

    def answer(values: list[str], _column: str, side: str) -> None:
        waiting.sides.update(dict.fromkeys(values, side))

    with st.container(border=True):
        st.warning(
            plain(
                f"{waiting.source.name} is not in use yet. {waiting.new_values} Say what each new value is."
            )
        )
        table = pd.DataFrame(
            {"side": [waiting.sides.get(value, _UNANSWERED) for value in rows], "count": list(rows.values())},
            pd.Index(list(rows), name="value"),
        )
        help_text = "Indeterminate rows are left out of the bins and the model, and are still scored."
        editor = Editor("choice", (_UNANSWERED, *SIDES), help_text, bulk=len(rows) > 1)
        edit_table("New values", table, {"side": editor}, answer, most_rows=8)
        with st.container(horizontal=True):
            button("Use the newer extract", _take_waiting_extract, primary=True)
            button("Keep the earlier table", _discard_waiting_extract)


def _take_waiting_extract() -> None:
    if (waiting := state().waiting_extract) is None:
        return
    if unanswered := [value for value in waiting.new_values.rows if waiting.sides.get(value) not in SIDES]:
        raise WoeError(f"First choose a side for {listed(unanswered)}.")
    take_source(waiting.source, waiting.what, waiting.sides)


def _discard_waiting_extract() -> None:
    state().waiting_extract = None
    state().uploads.pop("table", None)
