"""Selecting and checking the model."""

from collections import Counter

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.modelling import Modelling
from woe_core.ui.model import results as view
from woe_core.ui.model.settings import candidates_table, guard_notice, plan_row
from woe_core.ui.review.bulk_actions import bin_all_button, outdated_notice
from woe_core.ui.shell.frame import link, shell
from woe_core.ui.upload.external_table import sample_notice
from woe_core.ui.widgets.common import sections
from woe_core.ui.widgets.text import plain
from woe_core.wording import counted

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
    if modelling.outdated:
        st.warning(plain(f"The model is outdated, because {modelling.outdated}. Run the selection again."))
    plan_row(modelling)
    forms = Counter(effect.term.form for effect in modelling.candidates)
    with st.expander("Candidates and their forms", expanded=work.project.run is None):
        summary = ", ".join(f"{number} as {form}" for form, number in forms.items())
        st.caption(f"{counted(len(modelling.candidates), 'candidate')}: {summary or 'none'}.")
        candidates_table(modelling)
    if (run := modelling.run) is None:
        st.stop()

    if run.selected_on:
        st.info(
            plain(f"The steps are those on {run.selected_on}. The coefficients come from the present rows.")
        )
    view.path_and_rival(modelling, run)
    guard_notice(run.record)
    if warnings := [*run.record.unfitted_warnings, *modelling.warnings(run.model)]:
        st.warning("  \n".join(map(plain, warnings)))
    drawers = {
        "Coefficients": lambda: view.coefficients_tab(run.model.shown_as(work.project.convention)),
        "Steps": lambda: view.steps_tab(run),
        "Performance": lambda: view.performance_tab(modelling, run.model),
        "WOE or dummies": lambda: view.dummies_tab(modelling, run.model),
        "VIF and correlations": lambda: view.vif_tab(modelling, run.model),
        "Equal slopes": lambda: view.slopes_tab(modelling, run.model),
    }
    if work.target.is_binary:
        del drawers["Equal slopes"]
    sections("model-section", drawers)
    link("Scorecard", "Next: the scorecard" if work.target.is_binary else "Next: score a file")
