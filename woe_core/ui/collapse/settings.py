"""This module draws the settings for how one predictor is fine classed, and how its classes are then merged."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.binning.search.initial_bins import Missing
from woe_core.charts.captions import CRITERIA
from woe_core.data.classing import MOST_CLASSES
from woe_core.decisions.bin_settings import (
    change_settings,
    follows_path,
    has_missing_or_special,
    use_procedure_for_all,
)
from woe_core.outcome_words import worded
from woe_core.project.predictor_settings import Settings
from woe_core.project.project import Project
from woe_core.ui.shell.session import decide, workspace
from woe_core.ui.widgets.controls import choice, decision_button, number
from woe_core.ui.widgets.convention import convention_choices

_PROCEDURES = {True: "For a scorecard", False: "As in the papers"}
_MODES = {None: "By the predictor's role", "adjacent": "Neighbours only", "any": "Any pair"}
_MISSING = {
    "join": "May join, with any pair",
    "alone": "Stay alone",
    "drop": "Leave missing rows out",
}
_ZERO_CELLS = {
    "half_row": "Add half a row",
    "spread": "Add one row, spread",
    "add_one": "Add 1 to the empty cell",
    "refuse": "Refuse",
}
_CLASSING = {
    "frequency": "Equal frequency",
    "width": "Equal width",
    "tree": "Classification tree",
    "round": "Round values",
}
_THIN = {False: "Pool them, or give WOE 0", True: "Keep them as they are"}
_DIRECTIONS = {False: "Merge from below", True: "Split from the top"}


def _change_predictor_settings(name: str, change: Callable[[Settings], Settings]) -> None:
    def with_settings(work: Workspace) -> Project:
        return change_settings(work, name, change(work.project.settings_of(name)))

    decide(f"Change the settings of {name}", with_settings, is_edit=True)


def _draw_missing_choice(work: Workspace, name: str, on_change: Callable[[Missing], None]) -> None:
    reason = "" if has_missing_or_special(work, name) else "This predictor has no missing or special values."
    rule = work.project.settings_of(name).preparation.missing
    choice("Missing and special levels", _MISSING, rule, on_change, f"missing-{name}", disabled=reason)


def _draw_procedure(work: Workspace, name: str) -> None:
    """Draw the choice between a scorecard's collapse and that of the papers, for this predictor or for all."""
    for_scorecard = work.project.settings_of(name).for_scorecard
    rows = work.data.source.rows

    def choose(way: bool) -> None:
        _change_predictor_settings(name, lambda now: now.with_procedure(way, rows))

    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        help_text = (
            "For a scorecard, classes have round cuts, bins under the least size merge first, and the suggestion keeps "
            "only the bins that the evidence pays for. The least size is set under Best bins."
        )
        choice("Procedure", _PROCEDURES, for_scorecard, choose, f"procedure-{name}", help=help_text)
        everyone = (work.project.bins.default_settings, *work.project.bins.settings.values())
        if any(settings.for_scorecard != for_scorecard for settings in everyone):
            decision_button(
                "Use it for all predictors",
                f"Collapse every predictor {'for a scorecard' if for_scorecard else 'as in the papers'}",
                lambda now: use_procedure_for_all(now, for_scorecard),
                help="Bins that were picked on another path become outdated, and can be kept.",
            )


def settings_panel(work: Workspace, name: str) -> None:
    """Draw the controls for a predictor's settings.

    Args:
        work: the project.
        name: the predictor.
    """
    settings = work.project.settings_of(name)
    preparation = settings.preparation

    def set_merging(**fields: Any) -> None:
        _change_predictor_settings(name, lambda now: replace(now, **fields))

    def set_preparation(**fields: Any) -> None:
        _change_predictor_settings(
            name, lambda now: replace(now, preparation=replace(now.preparation, **fields))
        )

    def set_classing(**fields: Any) -> None:
        set_preparation(
            classing=replace(workspace().project.settings_of(name).preparation.classing, **fields)
        )

    _draw_procedure(work, name)
    if not follows_path(work, name):
        st.caption(
            "Missing levels and zero cells apply to these bins at once. The rest apply when you pick an iteration."
        )
    left, right = st.columns(2)
    with left:
        choice(
            "Pairs that may merge",
            _MODES,
            preparation.mode,
            lambda mode: set_preparation(mode=mode),
            f"mode-{name}",
        )
        choice(
            "Criterion",
            CRITERIA,
            settings.criterion,
            lambda criterion: set_merging(criterion=criterion),
            f"criterion-{name}",
        )
        if settings.criterion == "woe_gap":
            label = "Stop when gaps exceed"
            number(
                label,
                settings.min_gap,
                lambda gap: set_merging(min_gap=gap),
                f"gap-{name}",
                least=0,
                step=0.05,
            )
        _draw_missing_choice(work, name, lambda rule: set_preparation(missing=rule))
        choice(
            "Zero cells",
            _ZERO_CELLS,
            preparation.zero_cells,
            lambda rule: set_preparation(zero_cells=rule),
            f"zero-{name}",
        )
    with right:
        if name in work.data.roles and work.data.roles[name].kind == "numeric":
            method = preparation.classing.method
            classes = preparation.classing.classes
            choice(
                "Fine classing",
                _CLASSING,
                method,
                lambda new_method: set_classing(method=new_method),
                f"classing-{name}",
            )
            span = {"least": 2, "most": MOST_CLASSES, "step": 5}
            number("Fine classes", classes, lambda n: set_classing(classes=n), f"classes-{name}", **span)  # type: ignore[arg-type]
        help_text = (
            "Levels, and missing or special values, with too few rows to estimate and no clear difference."
        )
        choice(
            "Thin levels",
            _THIN,
            preparation.keep_thin,
            lambda keep: set_preparation(keep_thin=keep),
            f"thin-{name}",
            help=help_text,
        )
        choice(
            "Path", _DIRECTIONS, settings.top_down, lambda down: set_merging(top_down=down), f"path-{name}"
        )
    with st.container(horizontal=True, wrap=False):
        number(
            "Pool under (% of rows)",
            preparation.rare_share * 100,
            lambda percent: set_preparation(rare_share=percent / 100),
            f"rare-{name}",
            least=0,
            most=50,
            step=0.5,
        )
        number(
            "Or rows",
            preparation.min_count,
            lambda rows: set_preparation(min_count=rows),
            f"rows-{name}",
            least=0,
            step=50.0,
        )
        number(
            worded("Or events"),
            preparation.min_events,
            lambda rows: set_preparation(min_events=rows),
            f"events-{name}",
            least=0,
            step=5.0,
        )
    st.toggle("Draw the top-down path too", key="top-down", persist_state="session")
    with st.container(horizontal=True):
        convention_choices(work)
