"""This module draws the Model page's headline and notices, and its table of terms to tick in and out."""

from typing import Any

import pandas as pd
import streamlit as st

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.review import term_table, what_moved
from woe_core.charts.model import expected_chart
from woe_core.decisions.model_decisions import set_terms
from woe_core.errors import WoeError
from woe_core.models.model import Model
from woe_core.outcome_words import worded
from woe_core.ui.shell.navigation import link
from woe_core.ui.shell.session import decide, set_within
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.controls import Editor, button, decision_button, edit_table
from woe_core.ui.widgets.predictor_switch import look_at_predictor
from woe_core.ui.widgets.tables import show_metric, show_table
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.wording import listed


def headline(modelling: Modelling, model: Model) -> None:
    """Draw the model's number of terms, and its Gini or the nearest such figure on each sample."""
    try:
        performances = modelling.performances(model)
    except WoeError:
        # Show no figures. The model's warnings, drawn separately, say why there are none.
        performances = {}
    with st.container(horizontal=True, gap="large", vertical_alignment="center"):
        show_metric("terms", len(model.estimates))
        for sample, result in performances.items():
            key = next(name for name in ("somers_d", "model_c", "mean_deviance") if name in result.figures)
            label = {"somers_d": "Gini", "model_c": "Model c", "mean_deviance": "Deviance a row"}[key]
            show_metric(key, result.figures[key], label=f"{label}, {sample}")
        if not model.estimation.is_plain:
            st.caption(str(model.estimation))


def needs_model_notice(modelling: Modelling) -> None:
    """Say that this page needs a model, and why the last one is outdated if it is, with a link to the Model page."""
    why = f"The model is outdated, because {modelling.outdated}. " if modelling.outdated else ""
    st.info(plain(f"{why}First make a model."))
    link("Model", "Go to Model")


def refit_notice(modelling: Modelling) -> None:
    """Say what has moved in the model, if later changes made it be fitted again."""
    if moved := what_moved(modelling):
        st.info(plain(moved), icon=":material/sync:")


def outdated_model_notice(modelling: Modelling) -> None:
    """Say why the model is outdated and, if its rows have changed, offer to fit the same terms again."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(plain(f"The model is outdated, because {modelling.outdated}."))
        if (
            modelling.project.modelling.run
            and modelling.project.modelling.run.basis != modelling.work.data.basis
        ):
            decision_button(
                "Fit the same terms",
                "Fit the same terms on the present rows",
                lambda work: set_terms(work, {}),
                help="Terms that were chosen on rows now held out will flatter the holdout's figures.",
            )


def model_warnings(modelling: Modelling, model: Model) -> None:
    """Draw the model's warnings, with remedies for any coefficients that have the wrong sign."""
    if not (warnings := modelling.warnings(model)):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning("  \n".join(map(plain, warnings)))
        if wrong := model.wrong_signs:
            decision_button(
                "Take it out" if len(wrong) == 1 else "Take them out",
                f"Take {listed(wrong)} out of the model",
                lambda work: set_terms(work, dict.fromkeys(wrong, False)),
                key="wrong-signs",
            )
            button(
                "Hold the signs",
                lambda: set_within(
                    "Hold the coefficients to their expected signs", "estimation", signs="expected"
                ),
                help="No term may run against the direction that it has alone, now or after later edits.",
                disabled="A joint fit sets its own signs." if modelling.is_joint else "",
            )


def _edit_terms(names: list[str], column: str, value: Any) -> None:
    if column == "Open":
        look_at_predictor(names[0], "Collapse")
        return
    what = f"Put {listed(names)} in the model" if value else f"Take {listed(names)} out of the model"
    decide(what, lambda work: set_terms(work, dict.fromkeys(names, value)))


def terms_tab(modelling: Modelling, model: Model | None) -> None:
    """Draw the table of terms to tick in and out. `model` is None if there is no model yet.

    A model of a binary target also gets a chart of the observed and expected event rates by bin.
    """
    with progress_bar("Weighing the terms") as progress:
        table = term_table(modelling, model, progress)
    table.insert(1, "Open", "Bins")
    editors = {
        "In": Editor("check", help="Whether it is in the model.", gathers=model is None),
        "Open": Editor("button", only_looks=True),
    }
    edit_table("Terms", table, editors, _edit_terms, most_rows=16)
    if model and model.target.supports("contributions") and modelling.work.binnings:
        _draw_observed_and_expected(modelling, model, table)


def _draw_observed_and_expected(modelling: Modelling, model: Model, table: pd.DataFrame) -> None:
    binned = table[table.index.isin(list(modelling.work.binnings))]
    name = st.selectbox(
        worded("Observed against expected event rates of"),
        binned.sort_values("In", kind="stable").index,
        width=360,
    )
    bins: Any = modelling.contributions(model).bins.loc[name]
    plot, beside = st.columns([3, 2], gap="medium")
    with plot:
        show_chart(expected_chart(bins), worded("Observed and expected event rates by bin"))
    with beside:
        show_table(bins, worded("Observed and expected event rates by bin"), 8)
