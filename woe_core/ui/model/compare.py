"""The Model page's kept models, side by side."""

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


def _keep() -> None:
    name = state().drafts.get("model name", "")
    if decide(
        f"Keep the model as {name}" if name.strip() else "Keep the model", lambda work: keep_model(work, name)
    ):
        state().drafts["model name"] = ""


def _edit(names: list[str], column: str, _value: str) -> None:
    name = names[0]
    if column == "Use":
        decide(f"Go back to the model {name}", lambda work: use_model(work, name))
    else:
        decide(f"Delete the model {name}", lambda work: delete_model(work.project, name))


def compare_tab(modelling: Modelling) -> None:
    if modelling.run:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            draft_text("Name", "model name", placeholder="Such as champion", width=260)
            button("Keep this model", _keep, icon="bookmark_add")
    if not modelling.project.models:
        st.caption("Keep a model under a name. Then change it, and compare the two here.")
        return
    with st.spinner("Comparing"):
        table = compared(modelling)
    for place, action in enumerate(("Use", "Delete")):
        table.insert(place, action, ["" if name == PRESENT else action for name in table.index])
    meaning = "It becomes the present model, and its terms get back the bins that they had."
    edit_table("Models", table, {"Use": Editor("button", help=meaning), "Delete": Editor("button")}, _edit)
    terms = terms_compared(modelling).fillna("")
    # A model's name is no key of the glossary.
    edit_table("Terms of the models", terms.add_suffix(" "), {}, lambda *_: None)
