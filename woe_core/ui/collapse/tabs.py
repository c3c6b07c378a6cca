"""This module draws the tabs of tables and comparisons below the Collapse page's first screen.

A predictor's path is the sequence of merges of its fine classes, and an iteration is one step on it. A cell is a
level or a range of values, of which a bin holds one or more.
"""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from woe_core.analysis import diagnostics
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.binning.checks.stability import stability
from woe_core.binning.references import cell_references, find_bin
from woe_core.charts.bins import period_charts, woe_chart
from woe_core.charts.glossary import FIGURES, figure
from woe_core.charts.path import MOST_LEAVES, merge_tree
from woe_core.data.lookup.cells import Intervals
from woe_core.data.rows.holdout import sample_phrase
from woe_core.decisions import bin_decisions
from woe_core.errors import WoeError
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.ui.collapse.edits import edit_bins, path_id, pick
from woe_core.ui.collapse.empty_bins import empty_bin_form
from woe_core.ui.review.bin_constraints import bin_constraints_form
from woe_core.ui.review.by_period import cost_panel, woe_by_period_panel
from woe_core.ui.shell.navigation import link
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.controls import button, choice, decision_button
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain, shorten

_GLOSSARY_KEYS = {"p_value": "p_as_given"}


def _place_missing_or_unseen(name: str, label: str, to: Any) -> None:
    """Set where a predictor's missing values or unseen levels go.

    Args:
        name: the predictor.
        label: "Missing values" or "Unseen levels".
        to: where they go. It is one of the rules "zero", "worst" and "error"; or None, which gives them a separate
            bin; or a tuple that identifies the bin to join by the ranges or levels that it holds.
    """

    def edit(binning: Binning) -> tuple[str, Binning]:
        place = binning.with_missing if label == "Missing values" else binning.with_unseen
        return f"Place {label.lower()}", place(find_bin(binning.layout, to) if isinstance(to, tuple) else to)

    edit_bins(name, edit)


def rules_tab(binning: Binning) -> None:
    """Draw the choices of where missing values and unseen levels go.

    Args:
        binning: the bins in force.
    """
    name = binning.predictor
    cells = binning.cells
    references = cell_references(binning.cells)
    fallbacks = {"zero": "WOE 0", "worst": worded("The bin with the highest event rate"), "error": "An error"}
    if not binning.target.supports("worst_bin"):
        del fallbacks["worst"]
    rules = {}
    if len(cells.columns) == 1:
        rules["Missing values"] = cells.missing
    if not isinstance(cells, Intervals):
        rules["Unseen levels"] = cells.unseen
    for column, (label, cell) in zip(st.columns(2), rules.items(), strict=False):
        in_training = binning.by_cell[cell].any()
        options: dict[Any, str] = {None: "A bin of their own"} if in_training else dict(fallbacks)
        present: Any = binning.finder.fallbacks.get(cell)
        if present and binning.figures.is_set[binning.bin_of[cell]]:
            present = (references[cell],)
            options[present] = "The WOE that is set by hand"
        for number in binning.figures.filled:
            if others := tuple(references[member] for member in binning.members[number] if member != cell):
                options[others] = f"Bin {number + 1}: {shorten(binning.labels[number])}"
                present = others if number == binning.bin_of[cell] else present
        with column:
            hint = "" if in_training else " (none in training)"
            choice(
                f"{label}{hint} get",
                options,
                present,
                partial(_place_missing_or_unseen, name, label),
                f"{label}-{name}",
            )
    empty_bin_form(binning)


def statistics_tab(work: Workspace, binning: Binning) -> None:
    """Draw the statistics of the bins as a whole, and a table of every figure of each bin."""
    redundant = list(binning.target.family.redundant_figures)
    figures = {_GLOSSARY_KEYS.get(name, name): value for name, value in binning.statistics.items()}
    rows = [(figure(name), value) for name, value in figures.items() if name not in redundant]
    table = pd.DataFrame(
        [(statistic.label, statistic.text(value), statistic.meaning) for statistic, value in rows],
        columns=["Statistic", "Value", "Meaning"],
    )
    config = {"Value": st.column_config.TextColumn(alignment="right")}
    st.dataframe(
        table,
        hide_index=True,
        height="content",
        row_height=30,
        column_config=config,
        alt="The statistics of the bins",
    )
    target = binning.target
    by_bin = binning.table.drop(columns="zero_cell")
    if target.split_legend:
        levels = ", ".join(f"{j + 1} is {level}" for j, level in enumerate(target.levels))
        splits = "; ".join(f"{j + 1} is {split}" for j, split in enumerate(target.splits))
        st.caption(plain(f"Rows and rates: {levels}. WOE, IV and z: {splits}."))
    if isinstance(binning.cells, Intervals):
        by_bin = by_bin.join(diagnostics.bin_means(work, binning))
    show_table(by_bin, "Every figure of each bin")


def history_tab(work: Workspace, name: str) -> None:
    """Draw the statistics of each iteration of the path, with those on held-out rows or from cross-validation."""
    history = work.path(name).history.drop(columns=["log_p", "chi2_log_p"]).dropna(axis=1, how="all")
    history = history.drop(columns=list(work.data.target.family.redundant_figures), errors="ignore")
    for sample in work.data.held_samples:
        history = history.join(work.held_path(name, sample).add_prefix(f"{sample}_"))
    if not work.data.holdout and len(validated := work.path(name).cross_validated):
        history = history.join(validated.add_prefix("cv_"))
    show_table(history.rename(columns=_GLOSSARY_KEYS), "The statistics of each iteration", most_rows=22)


def tree_tab(work: Workspace, name: str, iteration: int) -> None:
    """Draw the tree of a predictor's merges, with a line at the given iteration."""
    path = work.path(name)
    start = f" It starts where {MOST_LEAVES} bins are left." if path.initial.mergeable > MOST_LEAVES else ""
    st.caption(f"The merges left of the dashed line are made at iteration {iteration}.{start}")
    show_chart(merge_tree(path, iteration), "The tree of merges")


def _draw_binning_summary(work: Workspace, title: str, binning: Binning) -> None:
    statistics = binning.statistics
    st.markdown(f"**{title}**")
    st.caption(
        f"{len(binning.figures.filled)} bins, "
        + ", ".join(
            f"{short} {FIGURES[key].text(statistics[key])}"
            for short, key in (("IV", "iv"), ("x", "x_stat"), ("U", "u"))
        )
    )
    shown = work.shown(binning)
    show_chart(
        woe_chart(
            shown,
            {name: stability(shown, data).bins for name, data in work.data.held_samples.items()},
            height=230,
        ),
        title,
    )


def compare_tab(work: Workspace, name: str, iteration: int) -> None:
    """Draw the bins of up to six iterations side by side, each with a button that picks it."""
    path = work.path(name)
    chosen = st.multiselect(
        "Iterations",
        range(1, len(path) + 1),
        sorted(
            {iteration, min(iteration + 1, len(path))}
            if len(path) > iteration
            else {max(1, iteration - 1), iteration}
        ),
        format_func=lambda step: f"{step} ({path.history['bins'][step]} bins)",
        max_selections=6,
        key=f"compared-{name}-{len(path)}",
    )
    columns = st.columns(2)
    for place, step in enumerate(sorted(chosen)):
        with columns[place % 2].container(border=True):
            binning = path.binning_at(step).checked()
            _draw_binning_summary(work, f"Iteration {step}", binning)
            show_table(
                work.shown(binning).table.filter(regex="^(label|count|event_rate|woe.*|iv)$"),
                f"The bins of iteration {step}",
            )
            seen_path_id = path_id(work, name)
            button(f"Pick iteration {step}", partial(pick, name, step, seen_path_id), subject=seen_path_id)


def _adopt_if_current(work: Workspace, binning: Binning) -> Project:
    if not work.fits_rows(binning):
        raise WoeError("The rows changed before this arrived. Choose again.")
    return bin_decisions.adopt(work, binning)


def best_tab(work: Workspace, name: str) -> None:
    """Draw the limits for the best bins, and the best bins of each shape with a button that adopts them."""
    bin_constraints_form(work, with_shape=False)
    with st.spinner("Searching"):
        best_by_shape = work.shapes(name)
    cost_panel(work, [name])
    woe_by_period_panel(work, name)
    shape_wording = {
        "monotone": "no reversal",
        "quadratic": "at most one reversal",
        "cubic": "at most two reversals",
        "free": "any shape",
    }
    if work.data.target.split_legend:
        st.caption("With more than two target levels, a shape is that of the mean WOE over the splits.")
    columns = st.columns(2)
    for place, (shape, binning) in enumerate(best_by_shape.items()):
        with columns[place % 2].container(border=True):
            if isinstance(binning, str):
                st.warning(f"{shape.capitalize()}: {plain(binning)}")
                continue
            _draw_binning_summary(
                work, f"{shape.capitalize()}: {binning.method} with {shape_wording[shape]}", binning
            )
            for remark in binning.remarks:
                st.warning(plain(remark))
            adopt = partial(_adopt_if_current, binning=binning)
            what = f"Adopt the best {shape} bins of {name}"
            decision_button(
                f"Adopt the {shape} bins", what, adopt, (path_id(work, name), work.project.bins.goal)
            )


def stability_tab(work: Workspace, binning: Binning) -> None:
    """Draw how the bins hold up on each held-out sample, and by period if there is a date column."""
    date = work.project.rows.date_column
    for sample, data in work.data.held_samples.items():
        st.markdown(f"**{sample_phrase(sample).capitalize()}**")
        sample_stability = stability(binning, data)
        column_pattern = "^(count|share|event_rate|woe.*)$"
        table = sample_stability.bins.droplevel("sample")
        side_by_side = (
            table[["label"]]
            .join(binning.table.filter(regex=column_pattern))
            .join(table.filter(regex=column_pattern).add_prefix(f"{sample}_"))
        )
        show_table(side_by_side, f"Training and {sample} by bin")
        show_table(sample_stability.summary.reset_index(drop=True), f"The {sample} sample as a whole")
    if date:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**By {plain(date)}**", width="content")
            period = st.segmented_control(
                "Period",
                ("month", "quarter", "year"),
                default="quarter",
                required=True,
                key="period",
                persist_state="session",
                label_visibility="collapsed",
            )
        rows = (
            work.data.holdout
            if work.data.holdout
            and work.project.rows.holdout.way == "file"
            and st.toggle("The holdout's file")
            else work.data.whole
        )
        period_stability = stability(binning, rows, date=date, period=period)  # type: ignore[arg-type]
        if changed := list(period_stability.summary.index[period_stability.summary["order_changes"] != ""]):
            st.warning(f"Bins change order in {', '.join(changed)}.")
        for column, spec, what in zip(
            st.columns(2), period_charts(period_stability), ("share", "rate"), strict=True
        ):
            with column:
                show_chart(spec, f"Each bin's {what} by period")
        show_table(period_stability.summary, "Stability by period")
    if not (work.data.holdout and date):
        lacking = " and ".join(
            what
            for what, setting in (("a holdout", work.data.holdout), ("a date column", date))
            if not setting
        )
        link("Upload", f"Choose {lacking} on the Upload page to see how the bins hold up")
