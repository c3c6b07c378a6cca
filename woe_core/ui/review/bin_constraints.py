"""The shape and limits that the search for the best bins keeps to."""

from typing import Any, get_args

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.binning.search.bin_constraints import SCORECARD, BinConstraints, Preset, ShapeChoice
from woe_core.ui.shell.session import set_within
from woe_core.ui.widgets.controls import choice, number


def _set(**fields: Any) -> None:
    set_within("Change the limits for best bins", "goal", **fields)


def _set_preset(preset: Preset | None) -> None:
    _set(preset=preset, criterion=(SCORECARD if preset else BinConstraints()).criterion)


def bin_constraints_form(work: Workspace, with_shape: bool) -> None:
    goal = work.project.goal

    def limit(label: str, field: str, least: float, step: float) -> None:
        number(
            label, getattr(goal, field), lambda value: _set(**{field: value}), field, least=least, step=step
        )

    with st.container(horizontal=True, wrap=False):
        presets = {"scorecard": "Scorecard: few bins, round cuts", None: "Plain: the highest figure"}
        meaning = "Scorecard keeps a bin or a turn only where the evidence pays for it."
        choice("Preset", presets, goal.preset, _set_preset, "goal-preset", help=meaning, width=270)
        if with_shape:
            shapes = {shape: shape.capitalize() for shape in get_args(ShapeChoice)}
            meaning = "Auto is monotone, unless a reversal clearly fits better."
            choice("Shape", shapes, goal.shape, lambda shape: _set(shape=shape), "goal-shape", help=meaning)
        criteria = {"iv": "IV", "ll": "Likelihood"}
        choice("Maximise", criteria, goal.criterion, lambda name: _set(criterion=name), "goal-criterion")
        limit("Min bins", "min_bins", 1, 1)
        number(
            "Max bins",
            goal.max_bins,
            lambda most: _set(max_bins=most),
            "max_bins",
            least=1,
            placeholder="No limit",
            help="Missing and special levels do not count.",
        )
    with st.container(horizontal=True, wrap=False):
        number(
            "Min bin size (%)",
            goal.min_share * 100,
            lambda percent: _set(min_share=percent / 100),
            "min_share",
            least=0,
            most=100,
            step=1.0,
        )
        if goal.preset:
            floors = {True: "Yields to a clear tail", False: "Always holds"}
            meaning = "If it yields, a clearly different bin may have a fifth of the min bin size."
            choice(
                "That minimum",
                floors,
                goal.floor_yields,
                lambda to: _set(floor_yields=to),
                "floor",
                help=meaning,
            )
        limit("Min rows", "min_count", 0, 50.0)
        limit("Min events", "min_events", 0, 5.0)
        limit("Min WOE gap", "min_gap", 0, 0.05)
