"""This module draws the Validation page's headline and tabs.

A finding is something that a validator would raise, such as a wrong sign or a thin bin.
"""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from woe_core.charts.glossary import figure, transposed_as_text
from woe_core.charts.model import GAINS_AXES, ROC_AXES, sample_lines
from woe_core.errors import WoeError
from woe_core.evidence import validation_decisions
from woe_core.evidence.validating import Validating
from woe_core.ui.review.bulk_actions import decide_with_progress
from woe_core.ui.shell.session import decide
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.controls import Editor, button, choice, draft_choice, edit_table, options_from_names
from woe_core.ui.widgets.predictor_switch import look_at_predictor
from woe_core.ui.widgets.tables import show_metric, show_table
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar

_FOLDS = {count: f"{count} folds" for count in (3, 5, 10)}


def headline(validating: Validating) -> None:
    """Draw the Gini, or the nearest such figure, on each sample, and the number of open findings."""
    with st.container(horizontal=True, gap="large"):
        for sample, figures in validating.summary.iterrows():
            key = next(name for name in ("gini", "model_c", "mean_deviance") if name in figures)
            show_metric(key, figures[key], label=f"{figure(key).label}, {sample}")
        st.metric(
            "Open findings", int((validating.findings_table["status"] == "open").sum()), width="content"
        )


def findings_tab(validating: Validating) -> None:
    """Draw the findings, each with a button to the page where it can be fixed and a note that closes it."""
    table = validating.findings_table
    if not len(table):
        st.success("Nothing was found: no wrong sign, thin bin, reversal, gap, instability or concentration.")
        return
    by_key = {finding.key: finding for finding in validating.findings}

    def edit(keys: list[str], column: str, value: Any) -> None:
        if column == "note":
            what = f"{'Close' if value.strip() else 'Open'} the finding {keys[0]}"
            decide(what, lambda work: validation_decisions.answer_findings(work.project, keys, value))
        elif (finding := by_key.get(keys[0])) is None:
            raise WoeError("That finding is gone.")
        elif finding.page == "Collapse":
            look_at_predictor(finding.subject, "Collapse")
        else:
            state().next_page = finding.page

    st.caption(
        "Mend a finding, and it goes. Or close it with a note on why it can stay, which the report shows."
    )
    editors = {
        "text": Editor("prose"),
        "page": Editor("button", only_looks=True),
        "note": Editor("text", wide=True),
    }
    edit_table("Findings", table[["status", "text", "page", "note"]], editors, edit, most_rows=30)


def _select_outcome(validating: Validating, table: pd.DataFrame, key: str) -> pd.DataFrame:
    """Draw a choice of outcome, and return that part of a table. For a binary target, return the whole table."""
    if not (outcomes := validating.samples["training"].outcomes):
        return table
    return pd.DataFrame(table.xs(st.selectbox("Outcome", outcomes, key=key, width=360), level="outcome"))


def _select_sample(validating: Validating, key: str) -> str:
    samples = list(validating.samples)
    return st.selectbox("Sample", samples, min(1, len(samples) - 1), key=key, width=220)


def samples_tab(validating: Validating) -> None:
    """Draw the figures and the ROC and gains curves of all samples side by side, and one sample's gains table."""
    figures, plots = st.columns([2, 3], gap="medium")
    with figures:
        show_table(transposed_as_text(validating.summary), "The samples side by side", 50)
        for number, outcome in enumerate(validating.samples["training"].outcomes, 1):
            st.caption(plain(f"{number}: {outcome}."))
    with plots:
        curves = _select_outcome(validating, validating.by_sample("curve"), "curve-outcome").reset_index(
            level="sample"
        )
        for column, title, axes in zip(st.columns(2), ("ROC", "Gains"), (ROC_AXES, GAINS_AXES), strict=True):
            with column:
                st.markdown(f"**{title}**")
                show_chart(sample_lines(curves, *axes), title)
        sample = _select_sample(validating, "gains-sample")
        table = validating.samples[sample].gains
        show_table(
            pd.DataFrame(table.loc[st.session_state["curve-outcome"]])
            if "outcome" in table.index.names
            else table,
            "Gains and lift by decile",
        )


def calibration_tab(validating: Validating) -> None:
    """Draw the forecast against the outcome by band: a chart of all samples, and a table of a chosen one."""
    bands = _select_outcome(validating, validating.by_sample("bands"), "bands-outcome")
    plot, beside = st.columns([2, 3], gap="medium")
    with plot:
        points = bands.dropna(subset="observed").reset_index(level="sample")
        show_chart(
            sample_lines(points, ("predicted", "observed"), ("predicted", "observed"), points=True),
            "Calibration",
        )
    with beside:
        show_table(
            pd.DataFrame(bands.loc[_select_sample(validating, "bands-sample")]),
            "Forecast against outcome",
            26,
        )


def _set_segment_column(column: str | None) -> None:
    decide(
        f"Validate by {column}" if column else "Validate by no segment",
        lambda work: validation_decisions.choose_segment(work, column),
    )


def segments_tab(validating: Validating) -> None:
    """Draw the choice of a column to segment by, the figures of each segment, and one segment in detail."""
    segment = validating.work.project.use.validation.segment
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice(
            "Segment by",
            {None: "None"} | options_from_names(validating.work.data.roles),
            segment,
            _set_segment_column,
            "segment",
            width=280,
        )
        if not segment:
            st.caption(
                "Name a column, such as the channel or the product, to have every figure for each of its values."
            )
            return
        sample_validation = validating.samples[_select_sample(validating, "segment-sample")]
    show_table(
        sample_validation.segments.drop(columns=["auc", "auc_se", "hosmer_lemeshow"], errors="ignore"),
        "By segment",
        20,
    )
    segment_validation = sample_validation.in_segment(
        st.selectbox("In detail", list(sample_validation.segments.index), width=280)
    )
    left, right = st.columns(2, gap="medium")
    with left:
        show_table(segment_validation.bands, "Forecast against outcome in the segment", 12)
    with right:
        show_table(segment_validation.gains, "Gains in the segment", 12)


def _run_folds() -> None:
    folds = state().drafts.get("folds", 5)
    decide_with_progress(
        f"Cross-validate in {folds} folds",
        lambda work, progress: validation_decisions.ask_for_folds(work, folds, progress),
    )


def folds_tab(validating: Validating) -> None:
    """Draw the controls of the cross-validation and, once it has been asked for, its results."""
    folds = validating.work.project.use.validation.folds
    with st.container(horizontal=True, vertical_alignment="bottom"):
        draft_choice("Folds", _FOLDS, "folds", 5, width=140)
        reason = validating.work.data.target.why_not("cross_validation")
        button("Cross-validate", _run_folds, primary=not folds, disabled=reason)
        if folds:
            button(
                "Leave it out",
                partial(
                    decide,
                    "Drop the cross-validation",
                    lambda work: validation_decisions.ask_for_folds(work, None),
                ),
            )
        st.caption(
            "The binning and the selection are repeated without each fold, and measured on it. That needs no holdout."
        )
    if limits := validating.repeating.not_repeated:
        st.warning(
            "  \n".join(
                map(plain, ["These choices cannot be repeated, and still flatter the result:", *limits])
            )
        )
    if not folds:
        return
    with progress_bar("Folds") as progress:
        cross_validation = validating.cross_validation(folds, progress)
    with st.container(horizontal=True, gap="large"):
        for name, value in cross_validation.summary.items():
            show_metric(str(name), value, label="Gini, training" if name == "gini" else None)
    terms, cuts = st.columns(2, gap="medium")
    with terms:
        show_table(cross_validation.terms, "How often each term was chosen", 20)
    with cuts:
        show_table(cross_validation.cuts, "How often each cut came up", 20)
