"""This module draws the Scorecard page of a project whose rows are not at hand.

It shows the card that the project file holds, and scores files with it.
"""

import pandas as pd
import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.models.card_tables import possible_scores
from woe_core.models.scorecard import Scorecard
from woe_core.ui.scorecard import points
from woe_core.ui.scorecard.scoring import score_a_file
from woe_core.ui.widgets.common import sections
from woe_core.ui.widgets.tables import show_metric, show_table


def stored_card(work: Workspace, card: Scorecard) -> None:
    """Draw the card with its grades, cut-off and reason codes, none of which can be changed here.

    Args:
        work: the project.
        card: its card.
    """
    with st.container(horizontal=True, gap="large"):
        lowest, highest = possible_scores(card.points_table)
        st.metric("Possible scores", f"{lowest:.5g} to {highest:.5g}", width="content")
        if card.cut_off is not None:
            show_metric("cut_off", card.cut_off)

    def card_tab() -> None:
        points.card_overview(card, work.data.source.stem)
        points.card_lines(card)

    def grades_tab() -> None:
        if not card.policy.grades:
            st.caption("The card has no grades.")
            return
        rows = [(grade.name, f"{grade.up_to:.2%}") for grade in card.policy.grades]
        show_table(pd.DataFrame(rows, columns=["Grade", "Highest probability"]), "The grades")

    drawers = {
        "Card": card_tab,
        "Grades": grades_tab,
        "Reasons": lambda: show_table(
            pd.DataFrame(map(vars, card.points_table.codes)), "Reason codes by term"
        ),
        "Score a file": lambda: score_a_file(work, card.model, card),
    }
    sections("stored-card-section", drawers)
