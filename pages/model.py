"""The Model page selects the model's terms, and shows the checks on the fitted model."""

from collections.abc import Callable

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.modelling import Modelling
from woe_core.fitting.maximum_likelihood import load_fitter
from woe_core.project.model_settings import ModelRun
from woe_core.ui.model import results as view
from woe_core.ui.model.advice import guard_notice, interactions_advice, joint_outlook_line
from woe_core.ui.model.compare import compare_tab
from woe_core.ui.model.settings import action_row, candidates_table, no_candidate_notice
from woe_core.ui.model.terms import headline, model_warnings, outdated_model_notice, refit_notice, terms_tab
from woe_core.ui.review.bulk_actions import bin_all_button, outdated_notice
from woe_core.ui.shell.frame import shell
from woe_core.ui.upload.external_table import sample_notice
from woe_core.ui.widgets.common import sections


def show_model(modelling: Modelling, run: ModelRun) -> None:
    """Draw the fitted model's headline figures, its warnings, and the tabs that apply to it."""
    work = modelling.work
    headline(modelling, run.model)
    refit_notice(modelling)
    model_warnings(modelling, run.model)
    guard_notice(modelling, run)
    advice = st.container()
    record = run.record
    drawers: dict[str, Callable[[], object]] = {
        "Terms": lambda: terms_tab(modelling, run.model),
        "Coefficients": lambda: view.coefficients_tab(run.model.shown_as(work.project.bins.convention)),
        "Performance": lambda: view.performance_tab(modelling, run.model),
        "Compare": lambda: compare_tab(modelling),
    }
    if record:
        drawers["Selection"] = lambda: view.selection_tab(modelling, run, record)
    if not run.model.estimation.is_joint:
        drawers["Forms"] = lambda: candidates_table(modelling)
        drawers["WOE or dummies"] = lambda: view.dummies_tab(modelling, run.model)
    drawers["VIF and correlations"] = lambda: view.vif_tab(modelling, run.model)
    if work.data.target.supports("unequal_slopes"):
        drawers["Equal slopes"] = lambda: view.slopes_tab(modelling, run.model)
    sections("model-section", drawers)
    # These may take a while, so they are worked out after all that is ready has been drawn.
    with advice:
        joint_outlook_line(modelling, run)
        interactions_advice(modelling, run)


with shell("Model", needs="predictors") as work:
    st.header("Model")
    sample_notice(work)
    modelling = Modelling(work)
    outdated_notice(work)
    if not modelling.candidates:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(
                "There are no candidates yet. Bin or transform the predictors first, or draft all their bins now."
            )
            bin_all_button(work)
    else:
        no_candidate_notice(modelling)
    action_row(modelling)
    with st.spinner("Fitting"):
        run = modelling.run
    if modelling.outdated:
        outdated_model_notice(modelling)
    if run is None:
        if modelling.candidates:
            st.caption("Or tick the terms yourself.")
            terms_tab(modelling, None)
            with st.expander("Candidates and their forms"):
                candidates_table(modelling)
        if work.project.modelling.models:
            compare_tab(modelling)
        load_fitter()
        st.stop()

    show_model(modelling, run)
