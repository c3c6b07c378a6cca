"""This module draws the Model page's comparison of the models that the analyst has kept under a name."""

import streamlit as st

from woe_core.analysis.modelling import Modelling
from woe_core.decisions.kept_models import (
    PRESENT,
    compared,
    delete_model,
    keep_model,
    terms_compared,
    use_model,
)
from woe_core.ui.shell.session import decide
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.controls import Editor, button, draft_text, edit_table


def _keep_present_model() -> None:
    name = state().drafts.get("model name", "")
    if decide(
        f"Keep the model as {name}" if name.strip() else "Keep the model", lambda work: keep_model(work, name)
    ):
        state().drafts["model name"] = ""


def _use_or_delete_model(names: list[str], column: str, _value: str) -> None:
    name = names[0]
    if column == "Use":
        decide(f"Go back to the model {name}", lambda work: use_model(work, name))
    else:
        decide(f"Delete the model {name}", lambda work: delete_model(work.project, name))


def compare_tab(modelling: Modelling) -> None:
    """Draw the form that keeps the present model, and the tables that compare the kept models and their terms."""
    if modelling.run:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            draft_text("Name", "model name", placeholder="Such as champion", width=260)
            button("Keep this model", _keep_present_model, icon="bookmark_add")
    if not modelling.project.modelling.models:
        st.caption("Keep a model under a name. Then change it, and compare the two here.")
        return
    with st.spinner("Comparing"):
        table = compared(modelling)
    for place, action in enumerate(("Use", "Delete")):
        table.insert(place, action, ["" if name == PRESENT else action for name in table.index])
    help_text = "It becomes the present model, and its terms get back the bins that they had."
    edit_table(
        "Models",
        table,
        {"Use": Editor("button", help=help_text), "Delete": Editor("button")},
        _use_or_delete_model,
    )
    terms = terms_compared(modelling).fillna("")
    # The added space stops a model's name from being taken for a key of the glossary, which would retitle its column.
    edit_table("Terms of the models", terms.add_suffix(" "), {}, lambda *_: None)
