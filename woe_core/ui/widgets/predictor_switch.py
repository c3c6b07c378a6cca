"""Which predictor is looked at. It is the same on every page, and is in the address."""

from typing import Any

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.charts.glossary import FIGURES
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.component import control_id, mount


def look_at_predictor(name: str, page: str | None = None) -> None:
    """Turn to a predictor.

    Args:
        name: the predictor.
        page: one to go to, if any.
    """
    now = state()
    now.predictor = name
    now.next_page = page


def present_predictor(names: list[str]) -> str:
    """The predictor to show.

    Args:
        names: those that the page can show.
    """
    wanted = state().predictor
    return wanted if wanted in names else names[0]


def predictor_in_address() -> str | None:
    """The browser keeps the address up to date. It is read only when a project is opened, as it lags behind."""
    return st.query_params.get("predictor")


def switch_data(work: Workspace, names: list[str], name: str) -> dict[str, Any]:
    """What the list of predictors shows. The IV of one without bins is that of its fine classes.

    Args:
        work: the project.
        names: the predictors on offer.
        name: the present one.
    """
    ivs = work.screening()["iv_adjusted"].to_dict() | {
        own: binning.iv for own, binning in work.binnings.items()
    }
    labels = dict(work.source.labels)
    predictors = [
        {
            "name": own,
            "label": labels.get(own, ""),
            "iv": FIGURES["iv"].text(ivs.get(own, float("nan"))),
            "status": work.status(own),
        }
        for own in names
    ]
    return {"predictors": predictors, "predictor": name, "open": control_id(look_at_predictor, "open")}


def predictor_switch(work: Workspace, names: list[str], name: str) -> None:
    """Previous, Next and the list.

    Args:
        work, names, name: as for `switch_data`.
    """
    mount("switch", "switch", switch_data(work, names, name), width="content")
