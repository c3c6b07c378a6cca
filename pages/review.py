"""The Review page drafts bins for every predictor, and shows all the bins at a glance."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.ui.export.mapping_export import mapping_button
from woe_core.ui.review.bin_constraints import bin_constraints_form
from woe_core.ui.review.bulk_actions import accept_suggestions_button, bin_all_button, outdated_notice
from woe_core.ui.review.by_period import cost_panel
from woe_core.ui.review.grid import review_grid
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.navigation import link
from woe_core.ui.widgets.convention import convention_choices

with shell("Review", needs="predictors") as work:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.header("Review", width="stretch")
        convention_choices(work)
    st.caption(
        "Bin all drafts the best bins for each predictor where you have chosen nothing. Your own choices stay."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(horizontal=True):
            bin_all_button(work)
            accept_suggestions_button(work)
        mapping_button(work, "WOE mapping")
        link("Model", "Next: the model")
    with st.expander("Shape and limits for Bin all"):
        bin_constraints_form(work, with_shape=True)
        cost_panel(work, work.predictors)
    outdated_notice(work)
    review_grid(work)
