"""This module draws the Model page's candidates, and the buttons and settings that select and fit the model.

A candidate is a predictor that may enter the model, and its form is how it enters: as WOE, dummies or a transform.
The guard is the test that keeps a predictor out if its bins merely fit noise. A joint fit finds the bins and their
points together.
"""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

import pandas as pd
import streamlit as st

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.review import why_no_candidate
from woe_core.analysis.workspace import Workspace
from woe_core.data.rows.target import Target
from woe_core.decisions.model_decisions import fit_jointly, run_selection
from woe_core.decisions.term_decisions import choose_form, choose_slopes, choose_splits
from woe_core.fitting.joint import MOST_INTERACTIONS
from woe_core.project.model_settings import Form
from woe_core.project.project import Project
from woe_core.selection.steps import Plan
from woe_core.ui.review.bulk_actions import accept_suggestions_button, decide_with_progress
from woe_core.ui.shell.navigation import link
from woe_core.ui.shell.session import decide, set_within
from woe_core.ui.widgets.controls import Editor, button, choice, edit_table, number
from woe_core.ui.widgets.text import plain
from woe_core.wording import listed

_JOINT_FIT_IGNORES_SETTINGS = (
    "A joint fit sets its own signs, and has no penalty. Run the selection to use these."
)


def _with_candidate_edit(work: Workspace, name: str, column: str, value: Any) -> Project:
    """Return the project after an edit of one cell in the table of candidates."""
    if column == "form":
        return choose_form(work, name, value)
    if column == "Unequal slopes":
        return choose_slopes(work, name, "unequal" if value else "equal")
    if column == "WOE columns":
        return choose_splits(work, name, tuple(sorted(int(split) - 1 for split in value)))
    plan = work.project.modelling.plan
    field = {"Forced": "forced", "Unguarded": "unguarded"}[column]
    others = tuple(other for other in getattr(plan, field) if other != name)
    changes: dict[str, Any] = {field: (*others, name) if value else others}
    return work.project.changed(plan=replace(plan, **changes))


def _edit_candidate(names: list[str], column: str, value: Any) -> None:
    (name,) = names
    decide(f"Change the candidate {name}", lambda work: _with_candidate_edit(work, name, column, value))


def candidates_table(modelling: Modelling) -> None:
    """Draw the table in which each predictor's form, and how the selection treats it, are edited."""
    work = modelling.work
    names = work.predictors
    transforms = {curve.predictor: " and ".join(curve.formulas) for curve in modelling.curves}
    all_splits = range(len(work.data.target.splits))
    table = pd.DataFrame(
        {
            "predictor": names,
            "form": [modelling.form(name) for name in names],
            "Forced": [name in work.project.modelling.plan.forced for name in names],
            "Unguarded": [name in work.project.modelling.plan.unguarded for name in names],
            "Unequal slopes": [modelling.slopes(name) == "unequal" for name in names],
            "WOE columns": [
                [str(split + 1) for split in modelling.splits(name) or all_splits] for name in names
            ],
            "bins": pd.Series(
                {name: len(binning.figures.filled) for name, binning in work.binnings.items()}, names, float
            ).array,
            "iv": pd.Series(
                {name: binning.iv for name, binning in work.binnings.items()}, names, float
            ).array,
            "Transform": [transforms.get(name, "") for name in names],
        }
    )
    left_out = {
        name: "It is no candidate. Give it a form first."
        for name in names
        if modelling.form(name) == "left out"
    }
    not_woe = {name: "Its form is not WOE." for name in names if modelling.form(name) != "WOE"}
    editors = {
        "form": Editor(
            "choice", get_args(Form), "WOE and dummies need bins; a transform comes from the Transform page."
        ),
        "Forced": Editor("check", help="The next selection must take it.", disabled=left_out),
        "Unguarded": Editor(
            "check", help="The guard lets it pass, and the criterion alone decides.", disabled=left_out
        ),
        "Unequal slopes": Editor("check"),
        "WOE columns": Editor(
            "checks",
            tuple(str(split + 1) for split in all_splits),
            "For the form WOE. Leave one out where two are highly correlated.",
            disabled=not_woe,
        ),
    }
    if not work.data.target.supports("unequal_slopes"):
        table = table.drop(columns=["Unequal slopes", "WOE columns"])
    edit_table("Candidates", table.set_index("predictor"), editors, _edit_candidate)


def no_candidate_notice(modelling: Modelling) -> None:
    """Say which predictors cannot enter the model, and why.

    Args:
        modelling: the project's model.
    """
    if not (by_reason := why_no_candidate(modelling)):
        return
    lines = [
        f"{listed(names)} {'is no candidate' if len(names) == 1 else 'are no candidates'}, because {reason}."
        for reason, names in by_reason.items()
    ]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info("  \n".join(map(plain, lines)))
        accept_suggestions_button(modelling.work)


def action_row(modelling: Modelling) -> None:
    """Draw the buttons that run the selection or a joint fit, their settings, and the link to the next page."""
    target = modelling.work.data.target
    with st.container(horizontal=True, vertical_alignment="center"):
        button(
            "Run the selection",
            lambda: decide_with_progress("Select the terms", run_selection),
            primary=not modelling.run,
            icon="play_arrow",
            disabled="" if modelling.candidates else "There are no candidates yet.",
        )
        button(
            "Fit bins and points jointly",
            lambda: decide_with_progress("Fit bins and points jointly", fit_jointly),
            icon="auto_awesome",
            help="Often a stronger card. It replaces draft bins, and keeps those that you chose.",
            disabled=target.why_not("joint_fit"),
        )
        with st.popover("Settings", icon=":material/tune:", width="content"), st.container(width=640):
            _draw_selection_settings(modelling.project.modelling.plan)
            _draw_selection_limits(modelling.project.modelling.plan, target)
            if reason := target.why_not("penalties"):
                st.caption(reason)
            else:
                _draw_fit_settings(modelling)
        st.space("stretch")
        link("Scorecard", "Next: the scorecard" if target.supports("card") else "Next: score a file")


def _change_plan(field: str, value: Any) -> None:
    set_within("Change the settings of the selection", "plan", **{field: value})


def _draw_selection_settings(plan: Plan) -> None:
    st.markdown("**Selection** :gray[These apply when you next run the selection.]")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        directions = {"forward": "Forward", "backward": "Backward", "stepwise": "Stepwise"}
        choice("Direction", directions, plan.direction, partial(_change_plan, "direction"), "direction")
        choice(
            "Criterion",
            {"aic": "AIC", "bic": "BIC"},
            plan.criterion,
            partial(_change_plan, "criterion"),
            "penalty",
        )
        choice(
            "Guard",
            {True: "On", False: "Off"},
            plan.guard,
            partial(_change_plan, "guard"),
            "guard",
            help="Bins that were searched for fit noise too. The guard lets a predictor in only if its unmerged "
            "levels add to the model.",
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number(
            "False discovery rate",
            plan.fdr,
            partial(_change_plan, "fdr"),
            "fdr",
            least=0.001,
            most=1,
            step=0.05,
            placeholder="No allowance",
            help="The share of useless terms to put up with. The more candidates there are, the more evidence each "
            "then needs. It applies to a joint fit too. If it is blank, each is tested as if it were alone.",
            disabled="" if plan.guard else "It is a part of the guard, which is off.",
        )
        number(
            "Alpha",
            plan.alpha,
            partial(_change_plan, "alpha"),
            "fsaa-alpha",
            least=0.001,
            most=0.999,
            step=0.01,
            help="The level at which a WOE column counts as no worse than its dummies.",
        )
        number(
            "Max terms",
            plan.max_terms,
            partial(_change_plan, "max_terms"),
            "max-terms",
            least=1,
            placeholder="No limit",
        )


def _draw_selection_limits(plan: Plan, target: Target) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if target.supports("expected_signs"):
            signs = {"any": "May enter", "expected": "Is kept out"}
            choice("A wrong sign", signs, plan.signs, partial(_change_plan, "signs"), "selection-signs")
        for label, field, least, most, step in (
            ("Max correlation", "max_correlation", 0, 1, 0.05),
            ("Max VIF", "max_vif", 1, 1000, 0.5),
            ("Max p", "max_p", 0, 1, 0.01),
        ):
            change = partial(_change_plan, field)
            number(
                label,
                getattr(plan, field),
                change,
                field,
                least=least,
                most=most,
                step=step,
                placeholder="No limit",
            )


def _draw_fit_settings(modelling: Modelling) -> None:
    project = modelling.project
    reason = _JOINT_FIT_IGNORES_SETTINGS if modelling.is_joint else ""

    def change(part: str, field: str, value: Any) -> None:
        set_within("Change the settings of the fit", part, **{field: value})

    st.markdown(f"**Coefficients** :gray[{reason or 'These apply to the model at once.'}]")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        signs = {"any": "Free", "expected": "Held to the expected"}
        choice(
            "Signs",
            signs,
            project.modelling.estimation.signs,
            partial(change, "estimation", "signs"),
            "fit-signs",
            disabled=reason,
            hideReason=True,
        )
        choice(
            "Penalty",
            {"none": "None", "ridge": "Ridge", "lasso": "Lasso"},
            project.modelling.estimation.penalty,
            partial(change, "estimation", "penalty"),
            "shrinkage",
            help="Five-fold cross-validation chooses its strength.",
            disabled=reason,
            hideReason=True,
        )
    st.markdown("**Joint fit** :gray[These apply when you next fit jointly.]")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        joint = project.modelling.joint
        limits: dict[Any, str] = {0: "None", "auto": "Where they pay"} | {
            most: f"Up to {most}" for most in range(1, MOST_INTERACTIONS + 1)
        }
        help_text = (
            "Where they pay, up to 10 are added if they improve the fit to rows that are left out in turn."
        )
        choice(
            "Interactions",
            limits,
            joint.interactions,
            partial(change, "joint", "interactions"),
            "pairs",
            help=help_text,
        )
        number("Seed", joint.seed, partial(change, "joint", "seed"), "joint-seed", least=0)
