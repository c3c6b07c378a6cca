"""This module draws the Scorecard page's comparison with the score in use, and its acceptance by group.

The score in use is a column of the table that holds an existing score, which the card would replace.
"""

from functools import partial

import streamlit as st

from woe_core.analysis.card_results import CardResults
from woe_core.decisions import card_decisions
from woe_core.evidence.card_report import comparison_table
from woe_core.outcome_words import worded
from woe_core.ui.shell.session import decide, set_within
from woe_core.ui.widgets.controls import choice, options_from_names
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.wording import listed

_change_comparison = partial(set_within, "Change the comparison", "compared_with")


def _set_score_column(column: str | None) -> None:
    what = f"Compare with {column}" if column else "Compare with no score"
    decide(what, lambda work: card_decisions.name_existing_score(work, column))


def _set_group_column(column: str | None) -> None:
    what = f"Make {column} a group, and no predictor" if column else "Name no group"
    decide(what, lambda work: card_decisions.name_group(work, column))


def score_tab(card_results: CardResults) -> None:
    """Draw the choice of the score in use, its Gini beside the card's, and the swap set."""
    settings = card_results.project.use.compared_with
    with st.container(horizontal=True, vertical_alignment="bottom"):
        columns = {None: "None"} | options_from_names(card_results.work.data.roles)
        choice("The score in use", columns, settings.score, _set_score_column, "existing-score", width=280)
        if not settings.score:
            st.caption("Name its column, to see both Ginis and who would be swapped.")
            return
        detected = (
            f"Detected: {card_results.comparison('training')[0].higher}"
            if settings.higher is None
            else "Detect"
        )
        directions = {None: detected, "safer": "Safer", "riskier": "Riskier"}
        choice(
            "Its higher values are",
            directions,
            settings.higher,
            lambda direction: _change_comparison(higher=direction),
            "its-direction",
            width=200,
        )
        matches = {"acceptance": "Acceptance", "event_rate": worded("Event rate")}
        choice(
            "Swap at equal",
            matches,
            settings.equal,
            lambda measure: _change_comparison(equal=measure),
            "swap-at",
            width=180,
        )
    show_table(comparison_table(card_results), "Both Ginis, with DeLong's paired test")
    comparison, warnings = card_results.comparison(card_results.work.data.judged_on)
    no_cut_off_note = (
        " The card has no cut-off yet, so it accepts 80%." if card_results.card.cut_off is None else ""
    )
    no_holdout_note = (
        ""
        if card_results.work.data.held_samples
        else " Its own training rows flatter the card: use a holdout."
    )
    st.caption(
        plain(
            " ".join(
                [
                    f"The swap set, {card_results.work.data.judged_on}.{no_cut_off_note}{no_holdout_note}",
                    *warnings,
                ]
            )
        )
    )
    show_table(comparison.swap_set, "The swap set")
    st.caption(
        "If the score in use chose these rows, it has already done its best work, and its Gini here understates it."
    )


def groups_tab(card_results: CardResults) -> None:
    """Draw the choice of a column of groups, and each group's acceptance rate at the cut-off."""
    group = card_results.project.use.compared_with.group
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice(
            "Group",
            {None: "None"} | options_from_names(card_results.work.data.roles),
            group,
            _set_group_column,
            "group",
            width=280,
        )
        st.caption("A group is never a predictor: it leaves the model, with any column derived from it.")
    if not group:
        return
    if card_results.card.cut_off is None:
        st.info("Acceptance by group needs a cut-off. Set one under Cut-off.")
        return
    table, rows_text = card_results.acceptance_by_group()
    if flagged := list(table.index[table["flagged"]]):
        st.warning(
            plain(f"Accepted less than four fifths as often as the most accepted group: {listed(flagged)}.")
        )
    show_table(table, "Acceptance by group", 30)
    st.caption(f"Among {rows_text}. The ratio is a first check, and no legal test.")
