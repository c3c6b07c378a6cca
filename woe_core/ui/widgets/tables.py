"""Tables of figures, named, rounded and explained by the glossary."""

from typing import Any

import pandas as pd
import streamlit as st
from pandas.api import types

from woe_core.charts.glossary import figure, figure_of

_ROW_HEIGHT = 30


def _width(column: "pd.Series[Any]") -> int | None:
    """Left alone, the grid goes by most cells, and cuts the few long ones."""
    longest = column.str.len().max() if types.is_string_dtype(column) else 0
    return min(300, int(16 + 6.3 * longest)) if longest > 16 else None


def _dressed(frame: pd.DataFrame, most_rows: int = 16) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The frame to show, and the options of `st.dataframe` for it."""
    frame = frame.reset_index(drop=frame.index.names == [None])
    config = {}
    for column in frame.columns:
        label, style, meaning = found = figure_of(frame[column])
        if style == "p":
            frame[column] = frame[column].map(found.text)
            config[column] = st.column_config.TextColumn(label, help=meaning, alignment="right")
        elif style and types.is_numeric_dtype(frame[column]):
            if style.endswith("%"):
                frame[column] = frame[column] * 100
            pattern = f"%{style.replace('%', 'f%%')}"
            config[column] = st.column_config.NumberColumn(label, help=meaning, format=pattern)
        else:
            config[column] = st.column_config.Column(label, help=meaning, width=_width(frame[column]))
    height = "content" if len(frame) <= most_rows else _ROW_HEIGHT * (most_rows + 1) + 20
    return frame, {
        "column_config": config,
        "hide_index": True,
        "height": height,
        "row_height": _ROW_HEIGHT,
        "placeholder": "–",
    }


def show_table(frame: pd.DataFrame, about: str, most_rows: int = 16) -> None:
    frame, dress = _dressed(frame, most_rows)
    st.dataframe(frame, alt=about, **dress)


def show_metric(name: str, value: float, label: str | None = None) -> None:
    found = figure(name)
    st.metric(label or found.label, found.text(value), help=found.meaning, width="content")
