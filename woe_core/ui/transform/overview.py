"""This module draws the Transform page's table of all numeric predictors, which fills up as their results come."""

import time

import pandas as pd
import streamlit as st

from woe_core.analysis.modelling import Modelling
from woe_core.transforms.comparing import overview
from woe_core.transforms.fsp_result import Transform
from woe_core.ui.transform.panels import chosen_text
from woe_core.ui.widgets.controls import Editor, edit_table
from woe_core.ui.widgets.predictor_switch import look_at_predictor
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.waiting import progress_bar

_SHOWN_ROWS = 6
_PREDICTORS_AT_ONCE = 8
_SECONDS_BETWEEN_TABLES = 1.0


def _rows(modelling: Modelling, results: dict[str, Transform | str]) -> pd.DataFrame:
    table = overview(results)[["choice", "formula", "p_null", "p_linear", "p_fp1", "note"]]
    table.insert(2, "Chosen", [chosen_text(modelling, name, result) for name, result in results.items()])
    return table.assign(choice=table["choice"].replace({"fp1": "FP1", "fp2": "FP2"}))


def overview_table(modelling: Modelling) -> None:
    """Draw the recommended and the chosen transform of each numeric predictor."""
    names = modelling.numeric
    parts = []
    slot = st.empty()
    next_table = time.monotonic() + _SECONDS_BETWEEN_TABLES
    with progress_bar("Fitting 44 models for each predictor") as progress:
        for first in range(0, len(names), _PREDICTORS_AT_ONCE):
            progress(first, len(names))
            parts.append(
                _rows(modelling, modelling.transforms(names=names[first : first + _PREDICTORS_AT_ONCE]))
            )
            if time.monotonic() > next_table:
                with slot:
                    show_table(pd.concat(parts).drop(columns="note"), "The transforms so far", _SHOWN_ROWS)
                next_table = time.monotonic() + _SECONDS_BETWEEN_TABLES
    table = pd.concat(parts)
    table.insert(0, "Open", "Show")
    with slot.container():
        edit_table(
            "Transforms",
            table if (table["note"] != "").any() else table.drop(columns="note"),
            {"Open": Editor("button", only_looks=True)},
            lambda rows, _column, _value: look_at_predictor(rows[0]),
            most_rows=_SHOWN_ROWS,
        )
