"""This module draws the form for the shape and limits that the search for the best bins keeps to."""

from typing import Any, get_args

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.binning.search.bin_constraints import SCORECARD, BinConstraints, Preset, ShapeChoice
from woe_core.outcome_words import worded
from woe_core.ui.review.by_period import period_choices
from woe_core.ui.shell.session import set_within
from woe_core.ui.widgets.controls import choice, number


def _set_constraints(**fields: Any) -> None:
    set_within("Change the limits for best bins", "goal", **fields)


def _set_preset(preset: Preset | None) -> None:
    _set_constraints(preset=preset, criterion=(SCORECARD if preset else BinConstraints()).criterion)


def bin_constraints_form(work: Workspace, with_shape: bool) -> None:
    """Draw the controls for the project's bin constraints. The choice of shape is among them if `with_shape`."""
    constraints = work.project.bins.goal

    def draw_limit(label: str, field: str, least: float, step: float) -> None:
        number(
            label,
            getattr(constraints, field),
            lambda value: _set_constraints(**{field: value}),
            field,
            least=least,
            step=step,
        )

    with st.container(horizontal=True, wrap=False):
        presets = {"scorecard": "Scorecard: few bins, round cuts", None: "Plain: the highest figure"}
        help_text = "Scorecard keeps a bin or a turn only where the evidence pays for it."
        choice("Preset", presets, constraints.preset, _set_preset, "goal-preset", help=help_text, width=255)
        if with_shape:
            shapes = {shape: shape.capitalize() for shape in get_args(ShapeChoice)}
            help_text = "Auto is monotone, unless a reversal clearly fits better."
            choice(
                "Shape",
                shapes,
                constraints.shape,
                lambda shape: _set_constraints(shape=shape),
                "goal-shape",
                help=help_text,
            )
        criteria = {"iv": "IV", "ll": "Likelihood"}
        choice(
            "Maximise",
            criteria,
            constraints.criterion,
            lambda name: _set_constraints(criterion=name),
            "goal-criterion",
            width=130,
        )
        draw_limit("Min bins", "min_bins", 1, 1)
        number(
            "Max bins",
            constraints.max_bins,
            lambda most: _set_constraints(max_bins=most),
            "max_bins",
            least=1,
            placeholder="No limit",
            help="Missing and special levels do not count.",
        )
    with st.container(horizontal=True, wrap=False):
        number(
            "Min bin size (%)",
            constraints.min_share * 100,
            lambda percent: _set_constraints(min_share=percent / 100),
            "min_share",
            least=0,
            most=100,
            step=1.0,
        )
        if constraints.preset:
            floors = {True: "Yields to a clear tail", False: "Always holds"}
            help_text = "If it yields, a clearly different bin may have a fifth of the min bin size."
            choice(
                "That minimum",
                floors,
                constraints.floor_yields,
                lambda yields: _set_constraints(floor_yields=yields),
                "floor",
                width=190,
                help=help_text,
            )
        draw_limit("Min rows", "min_count", 0, 50.0)
        draw_limit(worded("Min events"), "min_events", 0, 5.0)
        draw_limit("Min WOE gap", "min_gap", 0, 0.05)
    period_choices(work)
