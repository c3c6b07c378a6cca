"""The Transform page chooses a line or a curve for each numeric predictor."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.modelling import Modelling
from woe_core.decisions.term_decisions import accept_transforms
from woe_core.transforms.comparing import overview
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.navigation import link
from woe_core.ui.transform import panels as view
from woe_core.ui.upload.external_table import sample_notice
from woe_core.ui.widgets.common import progress_bar
from woe_core.ui.widgets.controls import Editor, decision_button, edit_table
from woe_core.ui.widgets.predictor_switch import look_at_predictor, predictor_switch, present_predictor
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.wording import counted

with shell("Transform", needs="predictors") as work:
    st.header("Transform")
    sample_notice(work)
    modelling = Modelling(work)
    if not (names := modelling.numeric):
        st.info("No numeric predictor is kept, so there is nothing to transform.")
        link("Model", "Go to Model")
        st.stop()

    if modelling.is_joint:
        st.info(view.JOINT_TAKES_NO_TRANSFORM)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        view.settings_panel(modelling)
        undecided = [name for name in names if name not in work.project.modelling.transforms]
        decision_button(
            "Accept all",
            "Accept the recommended transforms",
            accept_transforms,
            help="For each predictor that has no transform yet. One that is binned stays a WOE term in the model.",
            **view.joint_fit_lock(modelling) or {"disabled": "" if undecided else "Each has a transform."},
        )
    with progress_bar("Fitting 44 models for each predictor") as progress:
        results = modelling.transforms(progress)
    table = overview(results)[["choice", "formula", "p_null", "p_linear", "p_fp1", "note"]]
    table.insert(2, "Chosen", [view.chosen_text(modelling, name, result) for name, result in results.items()])
    table["choice"] = table["choice"].replace({"fp1": "FP1", "fp2": "FP2"})
    table.insert(0, "Open", "Show")
    edit_table(
        "Transforms",
        table if (table["note"] != "").any() else table.drop(columns="note"),
        {"Open": Editor("button", only_looks=True)},
        lambda rows, _column, _value: look_at_predictor(rows[0]),
        most_rows=6,
    )

    if cycles := modelling.cycles():
        title = counted(cycles.history["cycle"].max(), "cycle")
        with st.expander(f"Settled after {title}" if cycles.converged else f"Still changing after {title}"):
            show_table(cycles.history, "Each predictor's form in each cycle")

    name = present_predictor(names)
    result = results[name]
    with st.container(horizontal=True, vertical_alignment="center"):
        predictor_switch(work, names, name)
        if not isinstance(result, str):
            view.decision_row(modelling, result)
    if isinstance(result, str):
        st.warning(plain(result))
        st.stop()
    chosen = view.chosen_text(modelling, name, result)
    st.markdown(
        f"**{plain(result.verdict)}** " + (f":green-badge[Chosen: {plain(chosen)}]" if chosen else "")
    )
    for warning in result.troubles:
        st.warning(plain(warning))
    view.evidence(modelling, result)
