"""How one predictor is collapsed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.binning.search.initial_bins import Missing
from woe_core.charts.captions import CRITERIA
from woe_core.data.classing import MOST_CLASSES
from woe_core.decisions.bin_settings import change_settings, follows_path, has_missing_or_special
from woe_core.project.predictor_settings import Settings
from woe_core.project.project import Project
from woe_core.ui.shell.session import decide, workspace
from woe_core.ui.widgets.controls import choice, number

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


def _change(name: str, change: Callable[[Settings], Settings]) -> None:
    def with_settings(work: Workspace) -> Project:
        return change_settings(work, name, change(work.project.settings_of(name)))

    decide(f"Change the settings of {name}", with_settings, is_edit=True)


def _missing_choice(work: Workspace, name: str, on_change: Callable[[Missing], None]) -> None:
    reason = "" if has_missing_or_special(work, name) else "This predictor has no missing or special values."
    rule = work.project.settings_of(name).preparation.missing
    choice("Missing and special levels", _MISSING, rule, on_change, f"missing-{name}", disabled=reason)


def settings_panel(work: Workspace, name: str) -> None:
    """The settings.

    Args:
        work: the project.
        name: the predictor.
    """
    settings = work.project.settings_of(name)
    how = settings.preparation

    def merged(**fields: Any) -> None:
        _change(name, lambda now: replace(now, **fields))

    def prepared(**fields: Any) -> None:
        _change(name, lambda now: replace(now, preparation=replace(now.preparation, **fields)))

    def classed(**fields: Any) -> None:
        prepared(classing=replace(workspace().project.settings_of(name).preparation.classing, **fields))

    if not follows_path(work, name):
        st.caption(
            "Missing levels and zero cells apply to these bins at once. The rest apply when you pick an iteration."
        )
    left, right = st.columns(2)
    with left:
        choice("Pairs that may merge", _MODES, how.mode, lambda mode: prepared(mode=mode), f"mode-{name}")
        choice(
            "Criterion", CRITERIA, settings.criterion, lambda by: merged(criterion=by), f"criterion-{name}"
        )
        if settings.criterion == "woe_gap":
            label = "Stop when gaps exceed"
            number(
                label, settings.min_gap, lambda gap: merged(min_gap=gap), f"gap-{name}", least=0, step=0.05
            )
        _missing_choice(work, name, lambda rule: prepared(missing=rule))
        choice(
            "Zero cells", _ZERO_CELLS, how.zero_cells, lambda rule: prepared(zero_cells=rule), f"zero-{name}"
        )
    with right:
        if name in work.roles and work.roles[name].kind == "numeric":
            method = how.classing.method
            classes = how.classing.classes
            choice("Fine classing", _CLASSING, method, lambda by: classed(method=by), f"classing-{name}")
            span = {"least": 2, "most": MOST_CLASSES, "step": 5}
            number("Fine classes", classes, lambda many: classed(classes=many), f"classes-{name}", **span)  # type: ignore[arg-type]
        meaning = (
            "Levels, and missing or special values, with too few rows to estimate and no clear difference."
        )
        choice(
            "Thin levels",
            _THIN,
            how.keep_thin,
            lambda keep: prepared(keep_thin=keep),
            f"thin-{name}",
            help=meaning,
        )
        choice("Path", _DIRECTIONS, settings.top_down, lambda down: merged(top_down=down), f"path-{name}")
    with st.container(horizontal=True, wrap=False):
        number(
            "Pool under (% of rows)",
            how.rare_share * 100,
            lambda percent: prepared(rare_share=percent / 100),
            f"rare-{name}",
            least=0,
            most=50,
            step=0.5,
        )
        number(
            "Or rows",
            how.min_count,
            lambda rows: prepared(min_count=rows),
            f"rows-{name}",
            least=0,
            step=50.0,
        )
        number(
            "Or events",
            how.min_events,
            lambda rows: prepared(min_events=rows),
            f"events-{name}",
            least=0,
            step=5.0,
        )
    st.toggle("Draw the top-down path too", key="top-down", persist_state="session")
