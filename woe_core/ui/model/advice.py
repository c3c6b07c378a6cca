"""This module draws what the Model page says beside a model: what was kept out, and what another fit would gain.

The guard is the test that keeps a predictor out if its bins merely fit noise. It also allows for the number of
candidates, by a false discovery rate. A joint fit finds the bins and their points together.
"""

from functools import partial

import pandas as pd
import streamlit as st

from woe_core.analysis.modelling import Modelling
from woe_core.decisions.model_decisions import (
    fit_with_interactions,
    overrule_guard,
    run_again,
)
from woe_core.errors import WoeError
from woe_core.evidence.joint_outlook import joint_outlook, would_interactions_pay
from woe_core.project.model_settings import ModelRun
from woe_core.stats.discoveries import DEFAULT_FDR, FEW_LEFT
from woe_core.ui.review.bulk_actions import decide_with_progress
from woe_core.ui.widgets.controls import Editor, button, edit_table
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.wording import listed

_OVERRULE_HELP = (
    "Make the model again, and let this one in if it improves the fit. Other terms may change too."
)
_MOST_LISTED = 8


def _overrule(name: str) -> None:
    decide_with_progress(
        f"Let {name} pass the guard", lambda work, report: overrule_guard(work, name, report)
    )


def _set_fdr(what: str, fdr: float | None) -> None:
    decide_with_progress(what, lambda work, report: run_again(work, report, fdr=fdr))


def _draw_reasons(title: str, reasons: dict[str, str]) -> None:
    """Draw why each predictor was kept out, with a button that overrules it. `title` is for screen readers."""
    if len(reasons) > _MOST_LISTED:
        table = pd.DataFrame({"Overrule": "Overrule", "reason": pd.Series(reasons)}).rename_axis("predictor")
        editors = {"Overrule": Editor("button", help=_OVERRULE_HELP), "reason": Editor("prose", wide=True)}
        edit_table(title, table, editors, lambda names, _column, _value: _overrule(names[0]), most_rows=8)
        return
    for name, reason in reasons.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**{plain(name)}**: {plain(reason)}", width="stretch")
            button("Overrule", partial(_overrule, name), key=f"overrule-{name}", help=_OVERRULE_HELP)


def guard_notice(modelling: Modelling, run: ModelRun) -> None:
    """Draw which predictors were kept out of the model and why, with the buttons that overrule that."""
    record = run.record if run.is_as_selected else None
    if not (record or modelling.is_joint):
        return
    plan = record.plan if record else modelling.project.modelling.plan
    reasons = record.kept_out if record else {}
    one_of_many = run.one_of_many
    if not plan.guard:
        st.caption("The guard is off, so bins that merely fit noise can enter.")
    elif plan.fdr is None and not one_of_many.names and (count := len(modelling.work.predictors)) > FEW_LEFT:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(
                f"Each of the {count:,} predictors is tested as if it were alone, so useless ones enter by chance."
            )
            button(
                "Allow for their number", partial(_set_fdr, "Allow for the number of candidates", DEFAULT_FDR)
            )
    if one_of_many.names:
        with st.expander(plain(one_of_many.headline), icon=":material/filter_alt:"):
            st.caption(one_of_many.explanation)
            _draw_reasons(
                "Kept out for their number",
                {
                    name: reasons.get(
                        name, "What it adds to the predictors that were admitted may be chance."
                    )
                    for name in one_of_many.names
                },
            )
            button(
                "Overrule all",
                partial(_set_fdr, "Stop allowing for the number of candidates", None),
                help="Make the model again, and test each candidate as if it were alone.",
            )
    if record and (others := {name: why for name, why in reasons.items() if name not in one_of_many.names}):
        with st.expander(plain(f"{record.keeper} kept out {listed(others)}"), icon=":material/shield:"):
            _draw_reasons("Kept out", others)


def _fit_button(label: str) -> None:
    what = "Fit bins and points jointly, with interactions where they pay"
    button(label, lambda: decide_with_progress(what, fit_with_interactions), key="take-joint")


def joint_outlook_line(modelling: Modelling, run: ModelRun) -> None:
    """Draw, on request, a line on what a joint fit would gain over a model that is not one."""
    work = modelling.work
    if modelling.is_joint or not work.data.target.supports("joint_fit"):
        return
    # The request is for this model only, or every later edit would wait for another joint fit.
    if st.session_state.get("joint-outlook") != run.model:
        st.button(
            "What would a joint fit gain?",
            type="tertiary",
            icon=":material/help:",
            on_click=st.session_state.update,
            args=({"joint-outlook": run.model},),
        )
        return
    try:
        with progress_bar("Trying a joint fit") as progress:
            outlook = joint_outlook(work, run.model, run, progress)
    except WoeError as error:
        st.caption(plain(f"A joint fit cannot be compared with this model. {error}"))
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(outlook.text)
        if outlook.gain > 0:
            _fit_button("Take that fit")


def interactions_advice(modelling: Modelling, run: ModelRun) -> None:
    """Recommend interactions if the model is a joint fit that was allowed none, and they would pay."""
    if not modelling.is_joint or modelling.project.modelling.joint.interactions:
        return
    with progress_bar("Trying interactions") as progress:
        do_pay = would_interactions_pay(modelling.work, run.model, progress)
    if do_pay:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info("Interactions would improve this fit on training rows that were left out in turn.")
            _fit_button("Fit again with interactions")
