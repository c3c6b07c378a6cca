"""This module draws the Screening page's correlations and variable clusters."""

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.binning.checks.redundancy import MIN_CORRELATION
from woe_core.charts.model import correlation_map
from woe_core.project.predictor_settings import DropReason
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.controls import decision_button
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.wording import counted, listed

_MOST_TO_MAP = 30
_BEST_OF_CLUSTER_RULES = {"iv": "Highest IV", "ratio": "Lowest 1 − R² ratio"}


def redundancy_panel(work: Workspace) -> None:
    """Draw the predictors' clusters and correlations, with a button that drops the redundant ones."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        best = st.selectbox(
            "The best of a cluster has the",
            list(_BEST_OF_CLUSTER_RULES),
            format_func=_BEST_OF_CLUSTER_RULES.__getitem__,
            width=220,
        )
        min_correlation = st.number_input(
            "Drop from a correlation of",
            0.0,
            1.0,
            MIN_CORRELATION,
            0.05,
            width=200,
            help="Clusters can hold predictors that have little in common. Those below this stay.",
        )
        eigenvalue = st.number_input(
            "Max second eigenvalue", 0.1, 5.0, 1.0, 0.1, width=200, help="Lower gives more, tighter clusters."
        )
        button_slot = st.container(width="content")
    with progress_bar("Clustering") as progress:
        redundancy = work.redundancy(eigenvalue, progress)
    redundant = redundancy.redundant(best=best, min_correlation=min_correlation)  # type: ignore[arg-type]
    reasons = {
        name: DropReason(
            "redundant", f"WOE correlation {redundancy.correlations[name][leader]:.2f} with {leader}"
        )
        for name, leader in redundant.items()
    }
    with button_slot:
        decision_button(
            "Keep the best of each cluster",
            f"Drop {listed(redundant)} as redundant",
            lambda now: now.project.with_dropped(reasons),
            tuple(reasons.items()),
            disabled="" if redundant else "None is redundant.",
            primary=True,
        )
    table = redundancy.clusters.assign(
        redundant_to=[redundant.get(name, "") for name in redundancy.clusters.index]
    )
    single_bin_predictors = [
        name
        for name in work.predictors
        if name not in table.index and name not in work.project.bins.interactions
    ]
    st.caption(
        plain(
            f"{counted(len(table), 'predictor')} in {counted(table['cluster'].nunique(), 'cluster')}; that would drop "
            f"{len(redundant)}. A predictor without bins gets those of Bin all."
            + (
                f" With a single bin, and so left out: {listed(single_bin_predictors)}."
                if single_bin_predictors
                else ""
            )
        )
    )
    show_table(table, "The variable clusters", 14)
    correlations = redundancy.most_correlated(_MOST_TO_MAP)
    if len(table) > _MOST_TO_MAP:
        st.caption(f"The map has the {_MOST_TO_MAP} that are most correlated with another.")
    show_chart(correlation_map(correlations), "The correlations of the WOE columns, by cluster")
