"""The Collapse page merges one predictor's levels step by step. The analyst picks where to stop, or edits the bins."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.ui.collapse import tabs
from woe_core.ui.collapse.board import board, toolbar
from woe_core.ui.collapse.settings import settings_panel
from woe_core.ui.export.mapping_export import mapping_button
from woe_core.ui.review.bulk_actions import accept_suggestions_button
from woe_core.ui.shell.frame import shell
from woe_core.ui.widgets.common import sections
from woe_core.ui.widgets.predictor_switch import present_predictor

with shell("Collapse", needs="predictors") as work:
    name = present_predictor(work.predictors)
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            toolbar(work, name)
            with st.popover("Settings", icon=":material/tune:"):
                settings_panel(work, name)
            mapping_button(
                work, "WOE mapping", is_short=True, help="The CSV of every predictor that has bins."
            )
        board(work, name)

    binning = work.bins_on_screen(name)
    iteration = work.iteration(name) or work.path(name).suggested
    drawers = {
        "Missing and unseen": lambda: tabs.rules_tab(binning),
        "Statistics": lambda: tabs.statistics_tab(work, binning),
        "Merge history": lambda: tabs.history_tab(work, name),
        "Merge tree": lambda: tabs.tree_tab(work, name, iteration),
        "Side by side": lambda: tabs.compare_tab(work, name, iteration),
        "Best bins": lambda: tabs.best_tab(work, name),
        "Stability": lambda: tabs.stability_tab(work, binning),
    }
    sections("section", drawers)
    accept_suggestions_button(work)
