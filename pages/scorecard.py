"""The Scorecard page shows the model as points, with its grades, cut-off, reasons and rejects, and scores a file."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling
from woe_core.ui.model.terms import needs_model_notice, refit_notice
from woe_core.ui.scorecard import compare, cut_off, points, rejects, scaling
from woe_core.ui.scorecard.scoring import score_a_file
from woe_core.ui.scorecard.stored_card import stored_card
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.without_rows import stored_results_notice
from woe_core.ui.upload.external_table import sample_notice
from woe_core.ui.widgets.common import sections
from woe_core.ui.widgets.text import plain

with shell("Scorecard", needs="predictors", takes_stored_results=True) as work:
    st.header("Scorecard")
    modelling = Modelling(work)
    if work.data.has_rows:
        sample_notice(work)
        if (run := modelling.run) is None:
            needs_model_notice(modelling)
            st.stop()
        model = run.model
    else:
        stored_results_notice(work, "Making or changing a card, and measuring it,")
        if work.project.model is None:
            st.info("The project file holds no current model.")
            st.stop()
        model = work.project.model

    if reason := work.data.target.why_not("card"):
        levels = ", ".join(
            f"probability_{place + 1} of {level}" for place, level in enumerate(work.data.target.levels)
        )
        st.info(plain(f"{reason} A file can still be scored, and gets {levels}."))
        score_a_file(work, model, None)
        st.stop()

    if not work.data.has_rows and (card := work.project.scorecard):
        stored_card(work, card)
        st.stop()

    refit_notice(modelling)
    card_results = CardResults(work)
    scaling.headline(card_results)
    scaling.scaling_settings(card_results)
    drawers = {
        "Card": lambda: points.card_tab(card_results),
        "Grades": lambda: cut_off.grades_tab(card_results),
        "Cut-off": lambda: cut_off.cut_off_tab(card_results),
        "Reasons": lambda: points.reasons_tab(card_results),
        "Score in use": lambda: compare.score_tab(card_results),
        "Groups": lambda: compare.groups_tab(card_results),
        "Rejects": lambda: rejects.rejects_tab(card_results),
        "Score a file": lambda: score_a_file(work, model, card_results.card),
    }
    sections("card-section", drawers)
