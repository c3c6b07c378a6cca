"""The Screening page ranks the predictors, for the analyst to keep or drop."""

from dataclasses import replace
from typing import Any, get_args

import pandas as pd
import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.workspace import Workspace
from woe_core.binning.checks.screening import suspicious_predictors
from woe_core.charts.glossary import FIGURES
from woe_core.charts.screening import MOST_BARS, ranking_figure
from woe_core.errors import WoeError
from woe_core.project.predictor_settings import DropCause, DropReason
from woe_core.project.project import Project
from woe_core.ui.screening.redundancy import redundancy_panel
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.navigation import go_to, link
from woe_core.ui.shell.session import decide, workspace
from woe_core.ui.widgets.common import clicked_point
from woe_core.ui.widgets.controls import Editor, decision_button, edit_table
from woe_core.ui.widgets.predictor_switch import look_at_predictor
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.values.column_info import with_variable_labels
from woe_core.wording import listed


def keep(kept: dict[str, bool]) -> None:
    """Keep or drop predictors. `kept` says for each name whether it is kept."""
    verb = "Keep" if any(kept.values()) else "Drop"
    decide(f"{verb} {listed(kept)}", lambda now: now.project.with_kept(kept))


def open_on_collapse(name: str) -> None:
    if name in workspace().project.bins.dropped:
        raise WoeError(f"{name!r} is dropped. Tick Keep first.")
    look_at_predictor(name, "Collapse")


def give_reason(names: list[str], **fields: Any) -> None:
    """Set the cause or the note on why predictors are dropped. This also drops any of them that is still kept."""

    def change(now: Workspace) -> Project:
        reasons = now.project.bins.drop_reasons
        return now.project.with_dropped(
            {name: replace(reasons.get(name, DropReason()), **fields) for name in names}
        )

    decide(f"Say why {listed(names)} is dropped", change)


def edit(names: list[str], column: str, value: Any) -> None:
    """Carry out an edit in the table of predictors, or in the table of dropped ones."""
    if column == "Keep":
        keep(dict.fromkeys(names, value))
    elif column == "Open":
        open_on_collapse(names[0])
    else:
        give_reason(names, **{"cause" if column == "reason" else "note": value.strip()})


def dropped_table(work: Workspace) -> None:
    """Draw the table in which each dropped predictor's reason and note are edited."""
    reasons = {
        name: work.project.bins.drop_reasons.get(name, DropReason()) for name in work.project.bins.dropped
    }
    table = pd.DataFrame(
        [(reason.cause, reason.note) for reason in reasons.values()],
        pd.Index(list(reasons), name="predictor"),
        ["reason", "note"],
    )
    st.markdown("**Why they were dropped**", help="This goes into the report.")
    editors = {
        "reason": Editor("choice", get_args(DropCause), bulk=True),
        "note": Editor("text", bulk=True, wide=True),
    }
    edit_table("Dropped predictors", table, editors, edit, most_rows=10)


with shell("Screening", needs="target") as work:
    st.header("Screening")
    options: dict[str, Any] = {}
    with st.container(horizontal=True, vertical_alignment="center"):
        measure = st.segmented_control(
            "Chart",
            ("iv_adjusted", "iv", "u", "x_stat", "lrcs"),
            default="iv_adjusted",
            required=True,
            format_func=lambda name: FIGURES[name].label,
            label_visibility="collapsed",
        )
        with st.popover("Bootstrap"):
            st.caption(
                "With many rows, every p is tiny. Resamples of a fixed size can be held to a fixed alpha."
            )
            rows = max(10, round(work.data.training.evidence.effective_totals.sum()))
            bootstrap_options = {
                "bootstrap": st.number_input("Resamples", 2, 10_000, 100, 50),
                "sample_size": st.number_input("Rows in each", 10, rows, min(1000, rows), 500),
                "alpha": st.number_input("Alpha", 0.001, 0.999, 0.15, 0.05),
                "seed": st.number_input("Seed", 0),
            }
            if st.toggle("Add the bootstrap to the table", key="bootstrap", persist_state="session"):
                options = bootstrap_options
        with st.popover("Drop the weak"):
            floor = st.number_input("Adjusted IV under", 0.0, 10.0, 0.02, 0.01)
            is_weak = work.screening()["iv_adjusted"] < floor
            weak = [name for name in is_weak.index[is_weak] if name not in work.project.bins.dropped]
            reasons = dict.fromkeys(weak, DropReason("weak", f"Adjusted IV under {floor:g}"))
            decision_button(
                f"Drop these {len(weak)}",
                f"Drop {listed(weak)}",
                lambda now: now.project.with_dropped({**reasons, **now.project.bins.drop_reasons}),
                (floor, *weak),
                key="drop",
                disabled="" if weak else "No kept predictor is that weak.",
            )
            st.caption(plain(listed(weak, 20)))
        if st.toggle("Without missing rows", key="without-missing", persist_state="session"):
            options |= {"missing": "drop"}
        st.space("stretch")
        link("Collapse", "Next: collapse the levels")
    with progress_bar("Screening") as progress:
        table = work.screening(progress, "holdout" in work.data.held_samples, **options)
    if doubts := suspicious_predictors(
        table.drop(list(work.project.bins.dropped), errors="ignore"), work.duplicates
    ):
        st.warning("  \n".join(map(plain, doubts)))

    values = table[measure].sort_values(ascending=False, kind="stable")
    figure = ranking_figure(values, FIGURES[measure].label, work.project.bins.dropped)
    if point := clicked_point(figure, "The predictors by strength"):
        if (clicked := values.index[round(point["x"])]) in work.project.bins.dropped:
            st.info(plain(f"{clicked!r} is dropped. Tick Keep first."))
        else:
            look_at_predictor(clicked)
            go_to("Collapse")
    chart_note = f"The chart has the first {MOST_BARS}. " if len(table) > MOST_BARS else ""
    st.caption(
        f"{chart_note}Click a bar to collapse that predictor. The table is ranked by p, on the fine classes."
    )

    hidden = list(work.data.target.family.redundant_figures)
    if (table["note"] == "").all():
        hidden.append("note")
    table = table.drop(columns=hidden, errors="ignore")
    table.insert(0, "Keep", [name not in work.project.bins.dropped for name in table.index])
    table.insert(1, "Open", "Collapse")
    table.insert(2, "iv_adjusted", table.pop("iv_adjusted"))
    for place, column in enumerate(table.columns.intersection(["holdout_iv", "holdout_psi"]), 3):
        table.insert(place, column, table.pop(column))
    table.insert(list(table).index("p_value") + 1, "fdr", table.pop("fdr"))
    cannot_open = dict.fromkeys(work.project.bins.dropped, "It is dropped. Tick Keep first.")
    table = with_variable_labels(table, work.data.source.labels)
    edit_table(
        "Predictors",
        table,
        {"Keep": Editor("check"), "Open": Editor("button", only_looks=True, disabled=cannot_open)},
        edit,
    )
    if work.project.bins.dropped:
        dropped_table(work)
    if aside := work.data.training.set_aside:
        st.caption(
            plain("Set aside: " + "; ".join(f"{name} ({reason})" for name, reason in aside.items()) + ".")
        )
    panel = st.expander("Redundancy: correlations and clusters", key="redundancy", on_change="rerun")
    if panel.open:
        with panel:
            redundancy_panel(work)
