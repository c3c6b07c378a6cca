"""This module draws tables and single figures, which the glossary names, rounds and explains."""

from typing import Any

import pandas as pd
import streamlit as st
from pandas.api import types

from woe_core.charts.glossary import entry_for_column, figure

_ROW_HEIGHT = 30


def _text_column_width(column: "pd.Series[Any]") -> int | None:
    """Return the width in pixels for a column with long text, or None to let the grid choose.

    Left alone, the grid sizes a column to suit most of its cells, and cuts off the few long ones.
    """
    longest = column.str.len().max() if types.is_string_dtype(column) else 0
    return min(300, int(16 + 6.3 * longest)) if longest > 16 else None


def _format_table(frame: pd.DataFrame, most_rows: int = 16) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the frame to show, and the options of `st.dataframe` that title and format its columns."""
    frame = frame.reset_index(drop=frame.index.names == [None])
    config = {}
    for column in frame.columns:
        label, style, meaning = column_figure = entry_for_column(frame[column])
        if style == "p":
            frame[column] = frame[column].map(column_figure.text)
            config[column] = st.column_config.TextColumn(label, help=meaning, alignment="right")
        elif style and types.is_numeric_dtype(frame[column]):
            if style.endswith("%"):
                frame[column] = frame[column] * 100
            pattern = f"%{style.replace('%', 'f%%')}"
            config[column] = st.column_config.NumberColumn(label, help=meaning, format=pattern)
        else:
            config[column] = st.column_config.Column(
                label, help=meaning, width=_text_column_width(frame[column])
            )
    height = "content" if len(frame) <= most_rows else _ROW_HEIGHT * (most_rows + 1) + 20
    return frame, {
        "column_config": config,
        "hide_index": True,
        "height": height,
        "row_height": _ROW_HEIGHT,
        "placeholder": "–",
    }


def show_table(frame: pd.DataFrame, about: str, most_rows: int = 16) -> None:
    """Draw a table that cannot be edited. `about` is for screen readers, and more than `most_rows` rows scroll."""
    frame, options = _format_table(frame, most_rows)
    st.dataframe(frame, alt=about, **options)


def show_metric(name: str, value: float, label: str | None = None) -> None:
    """Draw one figure in large type. `name` is its key in the glossary, whose label is the default."""
    glossary_entry = figure(name)
    st.metric(
        label or glossary_entry.label,
        glossary_entry.text(value),
        help=glossary_entry.meaning,
        width="content",
    )
