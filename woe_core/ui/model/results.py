"""This module draws the Model page's tabs of results: the selection, coefficients, performance and checks.

An effect is one term as it enters the model. The guard is the test that keeps a predictor out of the selection if
its bins merely fit noise.
"""

from functools import partial

import pandas as pd
import streamlit as st

from woe_core.analysis import diagnostics
from woe_core.analysis.modelling import MOST_FITTED_IN_FULL, Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.charts.captions import SEARCH_P
from woe_core.charts.glossary import transposed_as_text
from woe_core.charts.model import (
    calibration_chart,
    coefficients_to_show,
    correlation_map,
    gains_chart,
    roc_chart,
    selection_data,
)
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.data.rows.holdout import sample_phrase
from woe_core.decisions.model_decisions import stop_at
from woe_core.errors import WoeError
from woe_core.models.model import Model
from woe_core.models.terms import Effect
from woe_core.outcome_words import worded
from woe_core.project.model_settings import ModelRun
from woe_core.project.project import Project
from woe_core.selection.steps import SelectionLog
from woe_core.ui.shell.navigation import link
from woe_core.ui.shell.session import decide
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.component import control_id, mount
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.wording import listed


def _stop_selection_at(record: SelectionLog, step: int) -> None:
    def change(work: Workspace) -> Project:
        if work.project.modelling.run is None or work.project.modelling.run.record != record:
            raise WoeError("Another selection had taken its place. Choose the step again.")
        return stop_at(work, step)

    decide(f"Stop the selection at step {step}", change)


def selection_tab(modelling: Modelling, run: ModelRun, record: SelectionLog) -> None:
    """Draw the selection's steps, any of which can be made its last, and on request the candidates at each step."""
    if run.selected_on:
        st.info(
            plain(f"The steps are those on {run.selected_on}. The coefficients come from the present rows.")
        )
    if not run.is_as_selected:
        st.caption(
            "The model's terms have changed since this selection. Click a step to go back to its terms."
        )
    _draw_steps_and_unadjusted_model(modelling, run, record)
    if warnings := record.unfitted_warnings:
        st.caption("  \n".join(map(plain, warnings)))
    panel = st.expander("Every candidate at each step", key="every-candidate", on_change="rerun")
    if panel.open:
        with panel:
            _draw_step_candidates(modelling, run, record)


def _draw_steps_and_unadjusted_model(modelling: Modelling, run: ModelRun, record: SelectionLog) -> None:
    """Draw the plot of the steps, beside the model that charging 1 d.f. for each WOE column would select."""
    chosen = [effect.name for effect in run.model.effects]
    plot, beside = st.columns([3, 2], gap="medium")
    with plot:
        data = selection_data(record)
        control = control_id(partial(_stop_selection_at, record), "stop", str(data))
        mount("steps", "steps", data | {"control": control, "value": run.stop})
    with beside, progress_bar("Selecting without the guard") as progress:
        if (unadjusted := modelling.unadjusted(run, progress)) is None:
            if len(record.effects) > MOST_FITTED_IN_FULL:
                st.caption(
                    f"With over {MOST_FITTED_IN_FULL} candidates, no selection without the guard is run beside it."
                )
            return
        rival = [effect for name in unadjusted for effect in modelling.candidates if effect.name == name]
        table = modelling.side_by_side({"This model": run.model, "Charging 1 d.f.": rival})
        show_table(transposed_as_text(table), "This model beside the one that charging 1 d.f. selects")
        added = [name for name in unadjusted if name not in chosen]
        left_out = [name for name in chosen if name not in unadjusted]
        changes = [
            f"{verb} {listed(names, 12)}"
            for verb, names in (("add", added), ("leave out", left_out))
            if names
        ]
        verdict = " and ".join(changes) or "select the same terms"
        st.caption(plain(f"Charging 1 d.f. for each WOE column, with no guard, would {verdict}."))
        if not modelling.work.data.held_samples:
            link("Upload", "Choose a holdout to compare them fairly")


def coefficients_tab(model: Model) -> None:
    """Draw the model's equation and coefficients, and the test of each term if a tested term has several parameters."""
    st.caption(worded(model.target.family.equation))
    if not all(estimate.is_tested for estimate in model.estimates):
        st.caption(f"{model.estimation} Errors and p-values that would not hold are left out.")
    table = coefficients_to_show(model)
    show_table(table, "The coefficients", most_rows=60)
    if any(estimate.parameters > 1 and estimate.is_tested for estimate in model.estimates):
        show_table(model.tests, "The test of each term", most_rows=60)
    if any(estimate.search_p is not None for estimate in model.estimates):
        st.caption(SEARCH_P)


def _draw_step_candidates(modelling: Modelling, run: ModelRun, record: SelectionLog) -> None:
    steps = record.steps
    penalty = record.plan.criterion
    if steps.empty:
        st.caption("No term was tried.")
        return
    moves_made = steps[steps["entered"] | steps["left"]].groupby("step")["term"].agg(", ".join)
    numbers = [int(step) for step in steps["step"].unique()]
    step = st.selectbox(
        "The candidates at step",
        numbers,
        numbers.index(run.stop) if run.stop in numbers else 0,
        format_func=lambda number: f"{number}: {moves_made.get(number, 'no move improves the model')}",
        width=420,
    )
    with st.spinner("Fitting the candidates that could not win"):
        steps = (modelling.steps_in_full(run, step) or record).steps
    table = steps[steps["step"] == step].assign(Made=lambda rows: rows["entered"] | rows["left"])
    table = table.rename(columns={"df": "adjusted_df", "aic": penalty})
    columns = [
        "term",
        "action",
        "Made",
        "deviance",
        "adjusted_df",
        "model_df",
        penalty,
        "t",
        "k",
        "tail",
        "note",
    ]
    table = table[columns].replace("", None).dropna(axis=1, how="all")
    show_table(table.reset_index(drop=True), "The candidates of the step", most_rows=60)
    if run.model.target.is_binary:
        alpha = record.plan.alpha
        st.caption(
            f"A WOE term of L bins costs L − 1 − k d.f. Its dummies would lower the deviance by t more, and k is the "
            f"first of 0.1, 0.2, …, L − 2 with P(chi-square > t) above {alpha:g}."
        )
    else:
        st.caption(
            "With more than two target levels, binned predictors are selected as dummies, and then fitted as WOE."
        )


def performance_tab(modelling: Modelling, model: Model) -> None:
    """Draw the model's figures and calibration on each sample and, for a binary target, its ROC curve and gains."""
    performances = modelling.performances(model)
    figures = pd.DataFrame(
        [result.figures for result in performances.values()], pd.Index(list(performances), name="sample")
    )
    show_table(figures, "The model on the training rows and on the holdout")
    for sample, result in performances.items():
        for message in summarise_input_findings(result.messages) if sample != "training" else ():
            st.caption(plain(f"{sample_phrase(sample).capitalize()}, {message}"))
    levels = model.target.levels
    if model.target.supports("gini"):
        charts = {
            "ROC": roc_chart(performances),
            "Calibration": calibration_chart(performances, levels[0]),
            "Gains": gains_chart(performances),
        }
    else:
        charts = {f"Calibration of {level}": calibration_chart(performances, level) for level in levels}
    columns = st.columns(3)
    for place, (title, spec) in enumerate(charts.items()):
        with columns[place % 3]:
            st.markdown(f"**{plain(title)}**")
            show_chart(spec, "Training against holdout")
    for sample in (list(performances)[1:] or ["training"]) if model.target.supports("gini") else ():
        st.markdown(f"**Gains, {sample}**")
        show_table(performances[sample].gains, "Gains by decile")


def dummies_tab(modelling: Modelling, model: Model) -> None:
    """Draw the model as fitted beside the same model with dummies in place of its WOE terms."""
    forms: dict[str, Model | list[Effect]] = {
        "As fitted": model,
        "Dummies for each WOE term": [effect.as_dummies() for effect in model.effects],
    }
    woe_effects = [effect for effect in model.effects if effect.term.form == "WOE"]
    for woe_effect in woe_effects if len(woe_effects) > 1 and st.toggle("Also one term at a time") else ():
        forms[f"Dummies for {woe_effect.name}"] = [
            effect.as_dummies() if effect is woe_effect else effect for effect in model.effects
        ]
    with st.spinner("Fitting the dummies"):
        show_table(modelling.side_by_side(forms), "The WOE form against the dummy form", 40)
    st.caption(
        "Dummies always fit the training rows at least as well. The holdout shows whether that is real."
    )


def vif_tab(modelling: Modelling, model: Model) -> None:
    """Draw the variance inflation factors and the correlations of the model's columns."""
    if not model.effects:
        st.caption("The model has no terms.")
        return
    inflation, correlations = diagnostics.inflation_and_correlations(modelling.work, model)
    table, chart = st.columns([1, 2], gap="medium")
    with table:
        show_table(inflation.to_frame(), "Variance inflation", most_rows=40)
    with chart:
        show_chart(correlation_map(correlations), "The correlations between the model's columns")


def slopes_tab(modelling: Modelling, model: Model) -> None:
    """Draw each term's test of equal slopes, for a target with more than two levels."""
    with st.spinner("Testing"):
        show_table(
            diagnostics.model_slope_tests(modelling.work, model), "The test of equal slopes for each term"
        )
    st.caption("A small p speaks against equal slopes. Change them under Forms.")
