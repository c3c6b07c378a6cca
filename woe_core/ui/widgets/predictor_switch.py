"""This module keeps track of the predictor that is shown, and draws the control that switches it.

The predictor is the same on every page, and is named in the URL.
"""

from typing import Any

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.charts.glossary import FIGURES
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.component import control_id, mount


def look_at_predictor(name: str, page: str | None = None) -> None:
    """Make a predictor the one that the pages show, and optionally go to a page.

    Args:
        name: the predictor.
        page: one to go to, if any.
    """
    session_state = state()
    session_state.predictor = name
    session_state.next_page = page


def present_predictor(names: list[str]) -> str:
    """Return the predictor last turned to, or the first of `names` if it is not among them.

    Args:
        names: those that the page can show.
    """
    last_shown = state().predictor
    return last_shown if last_shown in names else names[0]


def predictor_in_address() -> str | None:
    """Return the predictor that the URL names, if any.

    The browser keeps the URL up to date. It lags behind the session, so it is read only when a project is opened.
    """
    return st.query_params.get("predictor")


def switch_data(work: Workspace, names: list[str], name: str) -> dict[str, Any]:
    """Return the data for the list of predictors: each one's name, label, IV and status.
    A predictor without bins shows the adjusted IV of its fine classes.

    Args:
        work: the project.
        names: the predictors on offer.
        name: the present one.
    """
    ivs = work.screening()["iv_adjusted"].to_dict() | {
        predictor: binning.iv for predictor, binning in work.binnings.items()
    }
    labels = dict(work.data.source.labels)
    predictors = [
        {
            "name": predictor,
            "label": labels.get(predictor, ""),
            "iv": FIGURES["iv"].text(ivs.get(predictor, float("nan"))),
            "status": work.status(predictor),
        }
        for predictor in names
    ]
    return {"predictors": predictors, "predictor": name, "open": control_id(look_at_predictor, "open")}


def predictor_switch(work: Workspace, names: list[str], name: str) -> None:
    """Draw the list of predictors, with its Previous and Next buttons.

    Args:
        work, names, name: as for `switch_data`.
    """
    mount("switch", "switch", switch_data(work, names, name), width="content")
