"""The Export page offers the WOE mapping, the data with its WOE columns, scoring code and the report."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.modelling import Modelling
from woe_core.ui.export import mapping_export as view
from woe_core.ui.export.code_export import code_section, report_section, script_section
from woe_core.ui.review.bulk_actions import accept_suggestions_button, outdated_notice
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.without_rows import stored_results_notice
from woe_core.ui.widgets.text import plain
from woe_core.wording import listed

with shell("Export", needs="results", takes_stored_results=True) as work:
    st.header("Export")
    modelling = Modelling(work)
    if work.data.has_rows:
        outdated_notice(work)
        if left_out := [name for name in work.predictors if name not in work.project.bins.picks]:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info(plain(f"Not binned yet, and so not in the mapping: {listed(left_out)}."))
                accept_suggestions_button(work)
        st.subheader("The WOE mapping")
        view.mapping_section(modelling)
    else:
        stored_results_notice(work, "The coded table, and a change of the WOE's sign or scale,")
        st.subheader("The WOE mapping")
        view.stored_mapping_section(work)
    st.subheader("For production")
    code_section(modelling)
    st.subheader("For the validator")
    report_section(modelling)
    st.subheader("For a notebook")
    script_section(modelling)
