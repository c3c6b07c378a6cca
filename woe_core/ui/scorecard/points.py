"""This module draws the Scorecard page's card, the points that are set by hand, and the reason codes."""

from functools import partial
from typing import NamedTuple

import pandas as pd
import streamlit as st

from woe_core.analysis.card_results import CardResults
from woe_core.analysis.workspace import Workspace
from woe_core.binning.references import CellReference
from woe_core.charts.captions import BASELINES, scale_text
from woe_core.charts.card import points_chart
from woe_core.decisions import card_decisions
from woe_core.errors import WoeError
from woe_core.export.spreadsheet import frame_csv
from woe_core.models.model_points import bin_cell_references
from woe_core.models.points import BinPoints
from woe_core.models.scorecard import Scorecard
from woe_core.project.project import Project
from woe_core.ui.shell.session import decide, set_within
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.common import download, show_chart
from woe_core.ui.widgets.controls import Editor, button, choice, draft_choice, draft_text, edit_table, number
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.values.parsing import parse_number

_LINE, _POINTS, _REASON = _DRAFTS = ("hand line", "hand points", "hand reason")


class _Bin(NamedTuple):
    """This names one bin of the card by its term, its label, and the cells (levels or ranges) that it holds."""

    term: str
    label: str
    cells: tuple[CellReference, ...]


def card_tab(card_results: CardResults) -> None:
    """Draw the card, with the form that sets points by hand.

    Args:
        card_results: the project's card on its rows.
    """
    card_overview(card_results.card, card_results.work.data.source.stem)
    _draw_hand_points(card_results)
    card_lines(card_results.card)


def card_overview(card: Scorecard, stem: str) -> None:
    """Draw each term's range of points, and the card's download. This needs no rows.

    Args:
        card: the card.
        stem: what the file's name starts with.
    """
    table = card.table
    if card.points_table.parts:
        plot, beside = st.columns([1, 1], gap="medium")
        with plot:
            show_chart(points_chart(card), "The points of each bin, by term")
        with beside:
            show_table(card.ranges, "Each term's range of points", 40)
    with st.container(horizontal=True, vertical_alignment="center"):
        download(
            "The card (CSV)",
            lambda: frame_csv(card.card.join(table.drop(columns=card.card.columns))),
            f"{stem}_scorecard.csv",
        )
        st.caption(f"A score is the sum of the base points and one line for each term. {scale_text(card)}")


def card_lines(card: Scorecard) -> None:
    """Draw every line of the card. This needs no rows.

    Args:
        card: the card.
    """
    table = card.table
    shown = table.drop(columns=["bin", "formula", "model_points", "reason"])
    shown["term"] = shown["term"].mask(shown["term"].duplicated(), "")
    if card.model_points.hand_set:
        shown["note"] = [f"◆ Set by hand: {reason}" if reason else "" for reason in table["reason"]]
    if "woe_set_by_hand" in shown:
        shown["woe_set_by_hand"] = [f"◆ {reason}" if reason else "" for reason in table["woe_set_by_hand"]]
    show_table(shown, "The scorecard", most_rows=400)
    for line in table[table["formula"] != ""].itertuples():
        st.caption(plain(f"The points for {line.term} are {line.label}:"))
        st.code(str(line.formula), language=None, wrap_lines=True)


def _settable_bins(card: Scorecard) -> dict[_Bin, str]:
    """Return the card's bins whose points can be set by hand, each with its text in the list."""
    return {
        _Bin(
            part.name, line.label, bin_cell_references(part.finder.layout, line.bin - 1)
        ): f"{part.name}: {line.label}"
        for part in card.points_table.parts
        if isinstance(part, BinPoints)
        for line in part.lines()
        if line.bin
    }


def _set_points() -> None:
    """Set the points of the line that is chosen in the form, and clear the form if that succeeds."""
    drafts = state().drafts
    if (line := drafts.get(_LINE)) is None:
        raise WoeError("First choose a line.")
    if (points := parse_number(drafts.get(_POINTS, "").strip().replace("−", "-"))) is None:
        raise WoeError("Give the line's points as a number, such as -12.")

    def change(work: Workspace) -> Project:
        return card_decisions.set_points(work, line.term, line.cells, points, drafts.get(_REASON, ""))

    if decide(f"Set {line.term} {line.label} to {points:g} points", change):
        for key in _DRAFTS:
            drafts.pop(key, None)


def _draw_hand_points(card_results: CardResults) -> None:
    """Draw the form that sets a bin's points by hand, and the points so set with what they cost in Gini."""
    card = card_results.card
    bins = _settable_bins(card)
    with st.expander("Set points by hand", expanded=bool(card.model_points.hand_set), icon=":material/edit:"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            draft_choice("Line", bins, _LINE, placeholder="Choose a predictor's bin")
            draft_text("New points", _POINTS, width=120)
            draft_text("Reason", _REASON, placeholder="For whoever reviews the card")
            button("Set the points", _set_points)
        if not card.model_points.hand_set:
            st.caption(
                "The probability follows the points. The price in Gini is shown here, and in the audit trail."
            )
            return
        prices = card_results.hand_points_gini_changes
        names = [f"{term}: {label}" for term, label in zip(prices["term"], prices["label"], strict=True)]
        by_name = {name: card_bin for card_bin, name in bins.items()}

        def bring_back(rows: list[str], *_: object) -> None:
            if (line := by_name.get(rows[0])) is None:
                raise WoeError("The model no longer has that bin.")
            change = partial(
                card_decisions.set_points, term=line.term, cells=line.cells, points=None, reason=""
            )
            decide(f"Give {line.term} {line.label} the model's points", change)

        table = prices[["points", "model_points", "gini_change", "reason"]].set_axis(
            pd.Index(names, name="Line")
        )
        edit_table(
            "Points set by hand", table.assign(Remove="Remove"), {"Remove": Editor("button")}, bring_back
        )
        gini_before, gini_now = (
            card_results.gini(version) for version in (card.changed(hand_points=()), card)
        )
        sample = card_results.work.data.judged_on
        st.caption(f"Together they take the Gini, {sample}, from {gini_before:.4f} to {gini_now:.4f}.")


def _edit_reason_code(terms: list[str], column: str, text: str) -> None:
    decide(
        f"Change the reason code of {terms[0]}",
        lambda work: card_decisions.set_reason_code(work.project, terms[0], **{column: text}),
    )


def reasons_tab(card_results: CardResults) -> None:
    """Draw the settings of the reason codes, and the table in which each term's code and wording are edited."""
    card = card_results.card
    scaling = card_results.project.card.scaling
    change = partial(set_within, "Change the reason codes", "scaling")
    offered = {
        name: text for name, text in BASELINES.items() if name != "cut_off" or card.cut_off is not None
    }
    with st.container(horizontal=True):
        number(
            "Reason codes",
            scaling.reasons,
            lambda count: change(reasons=count),
            "reasons",
            least=0,
            most=10,
            width=160,
        )
        choice(
            "Points lost against",
            offered,
            scaling.against,
            lambda baseline: change(against=baseline),
            "against",
            width=340,
            help="With a cut-off, the baseline can be the 5% of all rows that it only just accepts.",
        )
    st.caption(
        "A row's reasons are the codes under which it loses most points. Give terms one code to have them count as one."
    )
    table = pd.DataFrame(map(vars, card.points_table.codes), columns=["term", "code", "wording"]).set_index(
        "term"
    )
    table.insert(0, "baseline", card.points_table.baselines(scaling.against))
    edit_table(
        "Reason codes by term",
        table,
        {"code": Editor("text"), "wording": Editor("text", wide=True)},
        _edit_reason_code,
        most_rows=30,
    )
