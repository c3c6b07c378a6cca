"""This module chooses the main table and the figure that show each kind of result, in a notebook or in print."""

from html import escape
from typing import Any

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.search.path import CollapsePath
from woe_core.charts.bins import heat_map, woe_chart
from woe_core.charts.card import points_chart
from woe_core.charts.model import GAINS_AXES, ROC_AXES, coefficients_to_show, sample_lines
from woe_core.charts.monitoring import gini_chart, psi_chart, score_chart
from woe_core.charts.still import path_panels, selection_chart
from woe_core.charts.transform import curves_chart, deviance_map
from woe_core.data.lookup.cells import Pairs
from woe_core.drift.result import Monitoring
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.notebook.figure import Figure, figure
from woe_core.selection.fsaa import Selection
from woe_core.transforms.fsp_result import Transform
from woe_core.validation.validate import Validation

_MOST_ROWS = 200
_COLUMN_PATTERNS = {
    Binning: r"^(label|count|share|(event_)?rate(_.*)?|woe(_\d+)?|iv(_\d+)?)$",
    Scorecard: r"^(term|bin|label|share|event_rate|woe|points|formula|reason)$",
}


def main_table(result: Any) -> pd.DataFrame:
    """Return a result's main table, without the columns that are blank in every row."""
    match result:
        case Binning() | Scorecard():
            table = result.table.filter(regex=_COLUMN_PATTERNS[type(result)])
        case CollapsePath():
            table = result.history[["bins", "merged", "u", "x_stat", "iv", "smallest_bin", "monotone"]]
        case Transform():
            table = result.tests
        case Selection():
            table = result.path
        case Model():
            table = coefficients_to_show(result)
        case Validation():
            table = result.summary.to_frame("value")
        case _:
            table = result.summary
    return table.loc[:, (table.notna() & (table != "")).any()] if len(table) else table


def _format_number(value: float) -> str:
    return f"{value:,.0f}" if value.is_integer() else f"{value:,.2f}" if abs(value) >= 100 else f"{value:.4g}"


def as_text(result: Any) -> str:
    """Return a result's one-line description and its main table, as plain text."""
    table = main_table(result).to_string(
        float_format=_format_number, na_rep="", max_rows=_MOST_ROWS, max_colwidth=60
    )
    return f"{result!r}\n{table}"


def as_html(result: Any) -> str:
    """Return a result's one-line description and its main table, as HTML."""
    table = main_table(result).to_html(
        float_format=_format_number, na_rep="", max_rows=_MOST_ROWS, border=0, escape=True
    )
    # The classes keep MathJax from reading text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(repr(result)[1:-1])}</b>{table}</div>'


def main_figure(result: Any) -> Figure:
    """Return the figure that a result's `plot` method gives."""
    title = repr(result)[1:-1]
    match result:
        case Binning():
            pairs = [heat_map(result)] if isinstance(result.cells, Pairs) else []
            return figure(title, woe_chart(result, {}), *pairs, columns=1)
        case CollapsePath():
            panels = path_panels(result.history, result.suggested)
            return figure(f"{title}, {result.suggested} suggested", *panels, columns=3)
        case Transform():
            points = result.class_logits
            curves = (
                curves_chart(result, points, None, int(equation)) for equation in points["equation"].unique()
            )
            return figure(title, *curves, deviance_map(result))
        case Selection():
            return figure(title, selection_chart(result.record, result.record.last_step))
        case Scorecard():
            return figure(title, points_chart(result))
        case Validation():
            return _validation_figure(title, result)
    assert isinstance(result, Monitoring)
    ginis = [gini_chart(result)] if result.summary["gini"].notna().any() else []
    return figure(title, score_chart(result), psi_chart(result), *ginis)


def _validation_figure(title: str, result: Validation) -> Figure:
    """Return a figure with the ROC curve, the gains curve and the calibration of a validation."""

    def with_sample_column(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(
            sample=table.index.get_level_values("outcome") if result.outcomes else result.sample
        )

    curve = with_sample_column(result.curve)
    bands = with_sample_column(result.bands).dropna(subset="observed")
    return figure(
        title,
        sample_lines(curve, *ROC_AXES),
        sample_lines(curve, *GAINS_AXES),
        sample_lines(bands, ("predicted", "observed"), ("predicted", "observed"), points=True),
        columns=3,
    )
