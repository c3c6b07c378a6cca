"""The Transform page chooses a line or a curve for each numeric predictor."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.modelling import Modelling
from woe_core.decisions.term_decisions import accept_transforms
from woe_core.ui.review.bulk_actions import decide_with_progress
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.navigation import link
from woe_core.ui.transform import panels as view
from woe_core.ui.transform.overview import overview_table
from woe_core.ui.upload.external_table import sample_notice
from woe_core.ui.widgets.controls import button
from woe_core.ui.widgets.predictor_switch import predictor_switch, present_predictor
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.wording import counted


def show_predictor(modelling: Modelling, name: str) -> None:
    """Draw one predictor's recommended transform, the evidence for it, and the controls that decide on it."""
    result = modelling.transforms(names=[name])[name]
    with st.container(horizontal=True, vertical_alignment="center"):
        predictor_switch(modelling.work, modelling.numeric, name)
        if not isinstance(result, str):
            view.decision_row(modelling, result)
    if isinstance(result, str):
        st.warning(plain(result))
        return
    chosen = view.chosen_text(modelling, name, result)
    st.markdown(
        f"**{plain(result.verdict)}** " + (f":green-badge[Chosen: {plain(chosen)}]" if chosen else "")
    )
    for warning in result.troubles:
        st.warning(plain(warning))
    view.evidence(modelling, result)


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
        button(
            "Accept all",
            lambda: decide_with_progress("Accept the recommended transforms", accept_transforms),
            help="For each predictor that has no transform yet. One that is binned stays a WOE term in the model.",
            **view.joint_fit_lock(modelling) or {"disabled": "" if undecided else "Each has a transform."},
        )
    with progress_bar("Choosing the transforms together") as progress:
        cycles = modelling.cycles(progress)
    table_place = st.container()
    if cycles:
        title = counted(cycles.history["cycle"].max(), "cycle")
        with st.expander(f"Settled after {title}" if cycles.converged else f"Still changing after {title}"):
            show_table(cycles.history, "Each predictor's form in each cycle")

    show_predictor(modelling, present_predictor(names))
    # The chosen predictor is drawn first, so that it does not wait for a thousand others.
    with table_place:
        overview_table(modelling)
