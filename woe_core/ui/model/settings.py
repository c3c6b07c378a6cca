"""The Model page's candidates and settings."""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

import pandas as pd
import streamlit as st

from woe_core.analysis.modelling import (
    Modelling,
    choose_form,
    choose_slopes,
    choose_splits,
    overrule_guard,
    run_selection,
)
from woe_core.analysis.workspace import Workspace
from woe_core.models.steps import SelectionLog
from woe_core.project.project import Form, Project
from woe_core.ui.review.bulk_actions import decide_with_progress
from woe_core.ui.shell.session import decide, set_within
from woe_core.ui.widgets.controls import Editor, button, choice, edit_table, number
from woe_core.ui.widgets.text import plain
from woe_core.wording import listed


def _edited(work: Workspace, name: str, column: str, value: Any) -> Project:
    if column == "form":
        return choose_form(work, name, value)
    if column == "Unequal slopes":
        return choose_slopes(work, name, "unequal" if value else "equal")
    if column == "WOE columns":
        return choose_splits(work, name, tuple(sorted(int(split) - 1 for split in value)))
    plan = work.project.plan
    field = {"Forced": "forced", "Unguarded": "unguarded"}[column]
    others = tuple(other for other in getattr(plan, field) if other != name)
    changes: dict[str, Any] = {field: (*others, name) if value else others}
    return replace(work.project, plan=replace(plan, **changes))


def _edit(names: list[str], column: str, value: Any) -> None:
    (name,) = names
    decide(f"Change the candidate {name}", lambda work: _edited(work, name, column, value))


def candidates_table(modelling: Modelling) -> None:
    work = modelling.work
    names = work.predictors
    transforms = {curve.predictor: " and ".join(curve.formulas) for curve in modelling.curves}
    every = range(len(work.target.splits))
    table = pd.DataFrame(
        {
            "predictor": names,
            "form": [modelling.form(name) for name in names],
            "Forced": [name in work.project.plan.forced for name in names],
            "Unguarded": [name in work.project.plan.unguarded for name in names],
            "Unequal slopes": [modelling.slopes(name) == "unequal" for name in names],
            "WOE columns": [[str(split + 1) for split in modelling.splits(name) or every] for name in names],
            "bins": pd.Series(
                {name: len(binning.filled) for name, binning in work.binnings.items()}, names, float
            ).array,
            "iv": pd.Series(
                {name: binning.iv for name, binning in work.binnings.items()}, names, float
            ).array,
            "Transform": [transforms.get(name, "") for name in names],
        }
    )
    editors = {
        "form": Editor(
            "choice", get_args(Form), "WOE and dummies need bins; a transform comes from the Transform page."
        ),
        "Forced": Editor("check"),
        "Unguarded": Editor("check", help="The guard lets it pass, and the criterion alone decides."),
        "Unequal slopes": Editor("check"),
        "WOE columns": Editor(
            "checks",
            tuple(str(split + 1) for split in every),
            "For the form WOE. Leave one out where two are highly correlated.",
        ),
    }
    if work.target.is_binary:
        table = table.drop(columns=["Unequal slopes", "WOE columns"])
    edit_table("Candidates", table.set_index("predictor"), editors, _edit)


def plan_row(modelling: Modelling) -> None:
    plan = modelling.project.plan

    def change(**fields: Any) -> None:
        set_within("Change the settings of the selection", "plan", **fields)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        directions = {"forward": "Forward", "backward": "Backward", "stepwise": "Stepwise"}
        choice("Direction", directions, plan.direction, lambda way: change(direction=way), "direction")
        criteria = {"aic": "AIC", "bic": "BIC"}
        choice("Criterion", criteria, plan.criterion, lambda name: change(criterion=name), "penalty")
        choice(
            "Guard",
            {True: "On", False: "Off"},
            plan.guard,
            lambda is_on: change(guard=is_on),
            "guard",
            help="Bins that were searched for fit noise too. The guard lets a predictor in only if its unmerged "
            "levels add to the model.",
        )
        number(
            "Alpha",
            plan.alpha,
            lambda value: change(alpha=value),
            "fsaa-alpha",
            least=0.001,
            most=0.999,
            step=0.01,
            help="The level at which a WOE column counts as no worse than its dummies.",
        )
        number(
            "Max terms",
            plan.max_terms,
            lambda most: change(max_terms=most),
            "max-terms",
            least=1,
            placeholder="No limit",
        )
        button(
            "Run the selection",
            lambda: decide_with_progress("Select the terms", run_selection),
            primary=not modelling.run,
            icon="play_arrow",
            disabled=not modelling.candidates,
        )


def guard_notice(record: SelectionLog) -> None:
    """What the guard kept out and why, each with a way to overrule it.

    Args:
        record: of the selection that stands.
    """

    def overrule(name: str) -> None:
        decide_with_progress(
            f"Let {name} pass the guard", lambda work, report: overrule_guard(work, name, report)
        )

    if not record.plan.guard:
        st.caption("The guard is off, so bins that merely fit noise can enter.")
    if not (reasons := record.kept_out):
        return
    with st.expander(plain(f"The guard kept out {listed(reasons)}"), icon=":material/shield:"):
        for name, reason in reasons.items():
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{plain(name)}**: {plain(reason)}", width="stretch")
                meaning = "Select again, and let the criterion alone decide on this one."
                button("Overrule", partial(overrule, name), key=f"overrule-{name}", help=meaning)
