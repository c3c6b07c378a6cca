"""The Monitoring page checks the card on later rows, by period. It needs the project's card, but not its rows."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.evidence.results import with_results
from woe_core.ui.monitoring import results as view
from woe_core.ui.monitoring.sources import monitor_later_rows, query_form, thresholds_form
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.navigation import link
from woe_core.ui.widgets.common import sections

with shell("Monitoring", needs="project") as work:
    st.header("Monitoring")
    project = with_results(work, evidence=False)
    if project.rows.target and (reason := project.rows.target.why_not("monitoring")):
        st.info(f"{reason} The Collapse page shows how stable the bins of any target are.")
        st.stop()
    if project.scorecard is None:
        st.info("This needs a card. Make a model, or load a project file on the Start page.")
        link(*(("Model", "Go to Model") if work.data.has_rows else ("Start", "Go to Start")))
        st.stop()
    result = monitor_later_rows(work, project)
    if result:
        view.headline(result, project)
        drawers = {
            "Lights": lambda: view.lights_tab(result),
            "Over time": lambda: view.periods_tab(result),
            "Predictors": lambda: view.predictors_tab(result),
            "Calibration": lambda: view.grades_tab(result),
        }
        sections("monitoring-section", drawers)
    thresholds_form(project)
    query_form(project)
