"""The shape and limits that the search for the best bins keeps to."""

from typing import Any, get_args

import streamlit as st

from woe_core.binning.optimal import ShapeChoice
from woe_core.project.workspace import Workspace
from woe_core.ui.controls import choice, number
from woe_core.ui.session import set_within


def _set(**fields: Any) -> None:
    set_within("Change the limits for best bins", "goal", **fields)


def goal_controls(work: Workspace, with_shape: bool) -> None:
    goal = work.project.goal

    def limit(label: str, field: str, least: float, step: float) -> None:
        number(
            label, getattr(goal, field), lambda value: _set(**{field: value}), field, least=least, step=step
        )

    with st.container(horizontal=True):
        if with_shape:
            shapes = {shape: shape.capitalize() for shape in get_args(ShapeChoice)}
            meaning = "Auto is monotone, unless a reversal wins by AIC."
            choice("Shape", shapes, goal.shape, lambda shape: _set(shape=shape), "goal-shape", help=meaning)
        criteria = {"iv": "IV", "ll": "Likelihood"}
        choice("Maximise", criteria, goal.criterion, lambda name: _set(criterion=name), "goal-criterion")
        limit("Fewest bins", "min_bins", 1, 1)
        number(
            "Most bins",
            goal.max_bins,
            lambda most: _set(max_bins=most),
            "max_bins",
            least=1,
            placeholder="No limit",
            help="Missing and special levels do not count.",
        )
        number(
            "Least share (%)",
            goal.min_share * 100,
            lambda percent: _set(min_share=percent / 100),
            "min_share",
            least=0,
            most=100,
            step=1.0,
        )
        limit("Fewest rows", "min_count", 0, 50.0)
        limit("Fewest events", "min_events", 0, 5.0)
        limit("Least WOE gap", "min_gap", 0, 0.05)
