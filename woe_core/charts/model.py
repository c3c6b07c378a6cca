"""This module draws the steps of a variable selection, and a model's performance.

Each chart is returned as a Vega-Lite specification. A parameter `found` maps each sample's name to the model's
performance on it.
"""

from collections.abc import Mapping
from typing import Any

import altair as alt
import pandas as pd

from woe_core.charts.glossary import FIGURES
from woe_core.charts.style import BLUE, GREY, ORANGE, Spec, base_chart, sample_colour, series_colour, to_spec
from woe_core.models.model import Model
from woe_core.outcome_words import worded
from woe_core.selection.steps import SelectionLog
from woe_core.validation.performance import Performance

# Each of these holds the names of a curve's two columns, and then the titles of its two axes.
ROC_AXES = ("non_events", "events"), ("share of non-events", "share of events")
GAINS_AXES = ("rows", "events"), ("share of rows, riskiest first", "share of events")

_SQUARE_HEIGHT = 300


def selection_data(record: SelectionLog) -> dict[str, Any]:
    """Return the criterion after each step of a selection, as plain data for the browser to draw.

    Args:
        record: the selection.
    """
    path = record.path
    criterion = record.plan.criterion.upper()
    signs = {"start": "start", "enter": "+ ", "leave": "− "}
    return {
        "title": f"Adjusted {criterion}",
        "lines": [{"name": criterion, "values": path["aic"].tolist(), "colour": BLUE, "dash": "solid"}],
        "steps": [signs[action] + term for action, term in zip(path["action"], path["term"], strict=True)],
        "texts": [FIGURES["aic"].text(value) for value in path["aic"]],
    }


def _diagonal(top: float) -> Any:
    line = base_chart(pd.DataFrame({"x": [0, top], "y": [0, top]})).mark_line(
        color=GREY, strokeDash=[3, 3], strokeWidth=1
    )
    return line.encode(x="x:Q", y="y:Q")


def _lines_against_diagonal(
    parts: Mapping[str, pd.DataFrame], titles: tuple[str, str], points: bool = False
) -> Spec:
    """Draw a line for each sample over the diagonal. Each table in `parts` has two columns, x and then y."""
    frame = pd.concat([part.set_axis(["x", "y"], axis=1).assign(sample=name) for name, part in parts.items()])
    percent = alt.Axis(format="%", tickCount=5)
    titles = worded(titles[0]), worded(titles[1])
    lines = (
        base_chart(frame.reset_index(drop=True).reset_index(names="place"))
        .mark_line(point=points)
        .encode(
            alt.X("x:Q", title=titles[0], axis=percent),
            alt.Y("y:Q", title=titles[1], axis=percent),
            sample_colour(list(parts)),
            alt.Order("place:Q"),
            tooltip=[
                "sample:N",
                alt.Tooltip("x:Q", title=titles[0], format=".1%"),
                alt.Tooltip("y:Q", title=titles[1], format=".1%"),
            ],
        )
    )
    return to_spec(lines + _diagonal(float(frame[["x", "y"]].to_numpy().max())), _SQUARE_HEIGHT)


def sample_lines(
    table: pd.DataFrame, columns: tuple[str, str], titles: tuple[str, str], points: bool = False
) -> Spec:
    """Draw a line for each sample over the diagonal, from one table with a column `sample`.

    Args:
        table: the points of all samples.
        columns, titles: the columns for x and y, and the titles of their axes.
        points: whether to mark each point too.
    """
    parts = {str(name): part[list(columns)] for name, part in table.groupby("sample", sort=False)}
    return _lines_against_diagonal(parts, titles, points)


def _performance_curves(
    performances: Mapping[str, Performance], columns: tuple[str, str], titles: tuple[str, str]
) -> Spec:
    return _lines_against_diagonal(
        {name: result.curve[list(columns)] for name, result in performances.items()}, titles
    )


def roc_chart(found: Mapping[str, Performance]) -> Spec:
    """Draw the ROC curve of each sample."""
    return _performance_curves(found, *ROC_AXES)


def gains_chart(found: Mapping[str, Performance]) -> Spec:
    """Draw each sample's share of events against its share of rows, riskiest first."""
    return _performance_curves(found, *GAINS_AXES)


def calibration_chart(found: Mapping[str, Performance], level: str) -> Spec:
    """Draw each sample's observed against its predicted rates of one target level."""
    tables = {name: result.calibration for name, result in found.items()}
    parts = {
        name: table.loc[table["level"] == level, ["predicted", "observed"]] for name, table in tables.items()
    }
    return _lines_against_diagonal(parts, ("predicted", "observed"), points=True)


def correlation_map(correlations: pd.DataFrame) -> Spec:
    """Draw a correlation matrix as a heat map. A small one also shows its values."""
    names = [str(name) for name in correlations.index]
    cells = pd.DataFrame(
        {
            "down": pd.Index(names).repeat(len(names)),
            "across": names * len(names),
            "r": correlations.to_numpy().ravel(),
        }
    )
    base = base_chart(cells).encode(
        alt.X(
            "across:N",
            title=None,
            sort=names,
            axis=alt.Axis(labelAngle=-40, labelLimit=130, labelOverlap=False),
        ),
        alt.Y("down:N", title=None, sort=names, axis=alt.Axis(labelLimit=150)),
        tooltip=["down:N", "across:N", alt.Tooltip("r:Q", format=".3f")],
    )
    shades = alt.Scale(domain=[-1, 0, 1], range=[BLUE, "#F4F4F4", ORANGE], interpolate="rgb")
    chart: Any = base.mark_rect(stroke="white").encode(alt.Color("r:Q", scale=shades, title=None))
    if len(names) <= 16:
        chart += base.mark_text(color="#1A1A1A", fontSize=10).encode(alt.Text("r:Q", format=".2f"))
    return to_spec(chart, 130 + 26 * len(names))


def coefficients_to_show(model: Model) -> pd.DataFrame:
    """Return the table of coefficients without its redundant and its empty columns."""
    table = model.coefficients.drop(columns=["term", "equation"] if model.target.is_binary else ["term"])
    return table.dropna(axis=1, how="all")


def expected_chart(bins: pd.DataFrame) -> Spec:
    """Draw the observed and the expected event rate of each bin, from one predictor's `Contributions.bins`."""
    names = [f"{number}: {label}" for number, label in bins["label"].items()]
    points = bins.assign(bin=names).melt(["bin", "count"], ["observed", "expected"], "series", "rate")
    chart = (
        base_chart(points)
        .mark_point(size=90, strokeWidth=2.5, opacity=1)
        .encode(
            alt.X(
                "bin:N",
                title=None,
                sort=names,
                axis=alt.Axis(labelAngle=0 if len(names) <= 5 else -30, labelLimit=110),
            ),
            alt.Y("rate:Q", title=worded("event rate"), axis=alt.Axis(format="%")),
            series_colour("series", ["observed", "expected"]),
            alt.Shape(
                "series:N", scale=alt.Scale(domain=["observed", "expected"], range=["circle", "diamond"])
            ),
            tooltip=[
                "bin:N",
                "series:N",
                alt.Tooltip("rate:Q", format=".2%"),
                alt.Tooltip("count:Q", format=",.0f"),
            ],
        )
    )
    return to_spec(chart, 260)
