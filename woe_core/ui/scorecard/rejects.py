"""This module draws the Scorecard page's reject inference.

Pooling adds the rejects, with their inferred outcomes, to the accepted rows. k is how many times as risky a reject
is assumed to be as an accept with the same score.
"""

from typing import Any

import streamlit as st

from woe_core.analysis.card_results import CardResults
from woe_core.analysis.workspace import Workspace
from woe_core.charts.captions import INFERENCE_CAVEAT, SELF_TEST
from woe_core.charts.card import rejects_chart
from woe_core.data.lookup.cells import MISSING_LABEL
from woe_core.data.lookup.scoring_input import options_for_second_file
from woe_core.decisions import reject_decisions
from woe_core.files.reading import read
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.rejects.pooling import METHODS
from woe_core.ui.shell.session import decide
from woe_core.ui.shell.uploads import Upload
from woe_core.ui.upload.new_table import keep_rows
from woe_core.ui.widgets.common import sections, show_chart
from woe_core.ui.widgets.controls import (
    choice,
    choices,
    decision_button,
    draft_choice,
    number,
    options_from_names,
)
from woe_core.ui.widgets.file_input import file_input
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar

_MOST_VALUES_TO_OFFER = 200


def _take_rejects_file(upload: Upload) -> None:
    """Read an uploaded file so that its values match the project's table, and make it the project's rejects."""

    def with_file(work: Workspace) -> Project:
        accepts = Workspace(work.project.changed(inference=None), work.cache).data.whole
        options = options_for_second_file(
            upload.stream(), upload.options, accepts.plain_cells(), accepts.row_rules.formulas
        )
        table = read(upload.stream(), options, upload.read_log)
        source = work.cache.put(upload.name, table.frame, table.read_log, options)
        keep_rows(source)
        return reject_decisions.take_rejects(work, source)

    upload.refused = not decide(f"Take the rejects from {upload.name}", with_file)


def absent_rejects_form(work: Workspace) -> None:
    """Ask for the rejects' file of a project that lacks its rows, or offer to go on without them."""
    st.info(f"The rejects came from {plain(work.data.absent_tables[0].name)}. Upload that file too.")
    file_input("rejects", "The rejects' file", _take_rejects_file, earlier=work.project.rows.rejects.source)
    decision_button("Go on without them", "Stop the reject inference", reject_decisions.stop_inferring)


def _draw_rejects_source(work: Workspace) -> None:
    rejects = work.project.rows.rejects
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ways = {"file": "A second file", "column": "Marked in a column"}
        way = draft_choice(
            "The rejects are", ways, "rejects way", "column" if rejects.column else "file", width=220
        )
        if way == "column":
            column = draft_choice(
                "Column",
                options_from_names(work.data.columns),
                "rejects column",
                rejects.column,
                placeholder="Choose a column",
            )
            if column in work.data.columns:
                _draw_reject_values(work, column)
        if rejects.are_given:
            decision_button(
                "Remove the rejects",
                "Remove the rejects",
                lambda work: reject_decisions.take_rejects(work, None),
            )
    if way == "file":
        file_input(
            "rejects",
            "The rejected applications, with the model's columns",
            _take_rejects_file,
            rejects.source,
            earlier=rejects.source,
        )


def _draw_reject_values(work: Workspace, column: str) -> None:
    """Draw the choice of the values of a column that mark a row as a reject."""

    def mark(values: tuple[str, ...]) -> None:
        what = f"Mark as rejects: {column} is {', '.join(values)}" if values else "Remove the rejects"
        decide(what, lambda work: reject_decisions.mark_rejects(work, column, values))

    rejects = work.project.rows.rejects
    blank = [MISSING_LABEL] if work.data.frame[column].isna().any() else []
    offered = [*work.data.value_counts(column).index[:_MOST_VALUES_TO_OFFER], *blank]
    choices(
        "Values of the rejects",
        offered,
        rejects.values if rejects.column == column else (),
        mark,
        f"rejects-{column}",
    )


def _change_assumption(what: str, **fields: Any) -> None:
    decide(what, lambda work: reject_decisions.assume(work, **fields))


def _draw_assumption(work: Workspace) -> None:
    assumption = work.project.rows.assumption

    def draw_percent(label: str, field: str, most: float, **look: str) -> None:
        def change(percent: float | None) -> None:
            _change_assumption(
                "Change the reject inference", **{field: None if percent is None else percent / 100}
            )

        value = getattr(assumption, field)
        number(label, value and value * 100, change, field, least=0.01, most=most, step=5.0, **look)  # type: ignore[arg-type]

    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice(
            "Method",
            METHODS,
            assumption.method,
            lambda method: _change_assumption(f"Infer by {METHODS[method].lower()}", method=method),
            "method",
        )
        if assumption.uses_k:
            help_text = "How many times as risky a reject is as an accept with the same score."
            number(
                "k",
                assumption.k,
                lambda k: _change_assumption(f"Assume k = {k:g}", k=k),
                "k",
                least=0.1,
                most=20,
                step=0.5,
                width=110,
                help=help_text,
            )
        if assumption.uses_bands:
            number(
                "Bands",
                assumption.bands,
                lambda bands: _change_assumption(f"Infer in {bands} bands", bands=bands),
                "bands",
                least=1,
                most=50,
                width=110,
            )
        if assumption.method == "hard_cut_off":
            draw_percent(worded("Event above probability (%)"), "event_above", 100, placeholder="From k")
        draw_percent(
            "Rejects' true share (%)",
            "reject_share",
            99,
            placeholder="As in the rows",
            help="Of all applications, if these rejects are a sample.",
        )
        if work.data.is_inferring:
            decision_button("Stop inferring", "Stop the reject inference", reject_decisions.stop_inferring)
        else:
            decision_button(
                "Infer and fit again", "Infer the rejects' outcomes", reject_decisions.infer, primary=True
            )


def rejects_tab(card_results: CardResults) -> None:
    """Draw where the rejects come from and, once they are at hand, the inference's settings and results."""
    work = card_results.work
    rejects = work.project.rows.rejects
    is_at_hand = rejects.are_given and not (rejects.source and work.cache.trouble(rejects.source))
    st.info(INFERENCE_CAVEAT, icon=":material/help:")
    with st.expander("Where the rejects are", expanded=not is_at_hand):
        _draw_rejects_source(work)
    if not is_at_hand:
        return
    _draw_assumption(work)
    inference = card_results.inference
    pooling = inference.pooling
    share = pooling.rows.weights.sum() / pooling.data.rows
    pooling_text = (
        "The bins and the model are now those of the pooled rows."
        if work.data.is_inferring
        else "Nothing is pooled yet."
    )
    st.caption(
        f"{len(pooling.rows.rejects):,} rejects, {share:.1%} of all applications, with an inferred "
        f"{worded('event')} rate of {pooling.event_rate:.1%}. {work.project.rows.assumption} {pooling_text}"
    )
    if warnings := card_results.inference_warnings:
        st.warning("  \n".join(map(plain, warnings)))
    drawers = {
        "By score band": lambda: _draw_score_bands(card_results),
        "If k were different": lambda: _draw_sensitivity(card_results),
        "Test the methods": lambda: _draw_self_test(card_results),
    }
    sections("rejects-section", drawers)


def _draw_score_bands(card_results: CardResults) -> None:
    bands = card_results.inference.bands
    plot, beside = st.columns([2, 3], gap="medium")
    with plot:
        show_chart(rejects_chart(bands), worded("Event rates of accepts and rejects by score band"))
    with beside:
        show_table(bands, "Accepts and rejects by score band", 12)


def _draw_sensitivity(card_results: CardResults) -> None:
    with progress_bar("Fitting under each k") as progress:
        figures, points = card_results.sensitivity(progress)
    show_table(figures, "How the result moves with k")
    if card_results.card.cut_off is None:
        st.caption("With a cut-off, this also shows how that moves, and what it accepts.")
    show_table(points, "How the points move with k", 24)


def _draw_self_test(card_results: CardResults) -> None:
    st.caption(SELF_TEST)
    percent = st.slider("Accepts to hide (%)", 5, 50, 20, 5, width=360)
    with progress_bar("Trying the methods") as progress:
        table = card_results.self_test(percent / 100, progress)
    show_table(table, "How near each method came")
