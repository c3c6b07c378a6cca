"""This module draws a monitored scorecard over time: its lights, scores, stability and power, and one term's bins.

A light is the green, amber or red result of one check in one period. Development is the data that the periods are
compared with. Each chart is returned as a Vega-Lite specification.
"""

from typing import Any, Literal

import altair as alt
import pandas as pd

from woe_core.charts.style import BLUE, GREEN, GREY, ORANGE, RED, Spec, base_chart, series_colour, to_spec
from woe_core.drift.lights import COLOURS
from woe_core.drift.result import Monitoring

_HEIGHT = 210
_TERM_CHECKS = ("PSI", "missing", "unseen")


def _period_axis(result: Monitoring, orient: Literal["top", "bottom"] = "bottom") -> alt.X:
    """Return the horizontal axis of periods. A tall chart has it on top, where it is in view."""
    return alt.X(
        "period:O",
        sort=list(result.summary.index),
        title=None,
        axis=alt.Axis(
            labelAngle=-45 if orient == "bottom" else 0, labelOverlap=True, labelSeparation=4, orient=orient
        ),
    )


def _horizontal_line(value: float, colour: str = GREY) -> Any:
    """Draw a dashed horizontal line at the value, or nothing if that is NaN."""
    return (
        base_chart(pd.DataFrame({"at": [value]}).dropna())
        .mark_rule(color=colour, strokeDash=[4, 3])
        .encode(y="at:Q")
    )


def lights_chart(result: Monitoring) -> Spec:
    """Draw the lights by period: a row for each check of the card, and a row with each term's worst light.

    Each colour has its own shape too, so that the lights can be told apart without colour.
    """
    lights = result.lights
    is_of_term = lights["check"].isin(_TERM_CHECKS)
    table = lights.assign(
        row=lights["term"].where(is_of_term, "Card: " + lights["check"]),
        rank=lights["light"].map(COLOURS.index),
    )
    rows = list(dict.fromkeys([*table["row"][~is_of_term], *table["row"][is_of_term]]))
    table = table.sort_values("rank", ascending=False, kind="stable").drop_duplicates(["period", "row"])
    chart = (
        base_chart(table[["period", "row", "light", "detail"]])
        .mark_point(filled=True, opacity=1)
        .encode(
            _period_axis(result, "top"),
            alt.Y("row:N", sort=rows, title=None, axis=alt.Axis(labelLimit=180, labelOverlap=False)),
            alt.Color(
                "light:N",
                scale=alt.Scale(domain=COLOURS, range=[GREEN, ORANGE, RED]),
                legend=alt.Legend(orient="top", title=None),
            ),
            alt.Shape("light:N", scale=alt.Scale(domain=COLOURS, range=["circle", "triangle-up", "square"])),
            alt.Size("light:N", scale=alt.Scale(domain=COLOURS, range=[35, 150, 190])),
            tooltip=["period:O", "light:N", "detail:N"],
        )
    )
    return to_spec(chart, 110 + 19 * len(rows))


def score_chart(result: Monitoring) -> Spec:
    """Draw the mean score by period over bars of the rows, with a line at the mean score of development."""
    base = base_chart(result.summary.reset_index()).encode(_period_axis(result))
    volume = base.mark_bar(color=GREY, opacity=0.25).encode(
        alt.Y("rows:Q", title="rows", axis=alt.Axis(orient="right", grid=False))
    )
    line = base.mark_line(point=True, color=BLUE).encode(
        alt.Y("mean_score:Q", title="mean score", scale=alt.Scale(zero=False)),
        tooltip=[
            "period:O",
            "rows:Q",
            alt.Tooltip("mean_score:Q", format=".1f"),
            alt.Tooltip("acceptance:Q", format=".1%"),
        ],
    )
    return to_spec(
        alt.layer(line + _horizontal_line(result.development["mean_score"]), volume).resolve_scale(
            y="independent"
        ),
        _HEIGHT,
    )


def psi_chart(result: Monitoring) -> Spec:
    """Draw the score's PSI and its critical value by period, with lines at the amber and the red threshold."""
    names = {"psi": "score PSI", "psi_critical": "critical value, 5%"}
    table = (
        result.summary.reset_index()
        .rename(columns=names)
        .melt("period", list(names.values()), "series", "index")
    )
    lines = (
        base_chart(table)
        .mark_line(point=True)
        .encode(
            _period_axis(result),
            alt.Y("index:Q", title="PSI"),
            alt.Color(
                "series:N",
                scale=alt.Scale(domain=list(names.values()), range=[BLUE, GREY]),
                legend=alt.Legend(orient="top", title=None),
            ),
            tooltip=["period:O", "series:N", alt.Tooltip("index:Q", format=".4f")],
        )
    )
    amber, red = result.thresholds.psi
    return to_spec(lines + _horizontal_line(amber, ORANGE) + _horizontal_line(red, RED), _HEIGHT)


def gini_chart(result: Monitoring) -> Spec:
    """Draw the Gini and its 95% interval by period, with a line at the Gini of development."""
    base = base_chart(result.summary.reset_index()).encode(_period_axis(result))
    spans = base.mark_rule(color=BLUE).encode(
        alt.Y("gini_lower:Q", title="Gini, with its 95% interval"), alt.Y2("gini_upper:Q")
    )
    points = base.mark_point(color=BLUE, filled=True, opacity=1).encode(
        y="gini:Q", tooltip=["period:O", alt.Tooltip("gini:Q", format=".3f")]
    )
    return to_spec(spans + points + _horizontal_line(result.development["gini"]), _HEIGHT)


def points_moved_chart(result: Monitoring) -> Spec:
    """Draw a heat map of each term's part in the change of the mean score since development, by period."""
    table = result.predictors[["points_moved"]].reset_index()
    largest_move = max(float(table["points_moved"].abs().fillna(0).max()), 1.0)
    names = list(dict.fromkeys(table["term"]))
    shades = alt.Scale(
        domain=[-largest_move, 0, largest_move], range=[ORANGE, "#F4F4F4", BLUE], interpolate="rgb"
    )
    chart = (
        base_chart(table)
        .mark_rect(stroke="white")
        .encode(
            _period_axis(result, "top"),
            alt.Y("term:N", sort=names, title=None, axis=alt.Axis(labelOverlap=False)),
            alt.Color("points_moved:Q", scale=shades, title="points"),
            tooltip=["period:O", "term:N", alt.Tooltip("points_moved:Q", format="+.2f")],
        )
    )
    return to_spec(chart, 90 + 19 * len(names))


def share_chart(bins: pd.DataFrame) -> Spec:
    """Draw each bin's share of the rows in development and in one period, from one term's rows of `Monitoring.bins`."""
    kinds = {"development_share": "development", "share": "this period"}
    names = [f"{number}: {label}" for number, label in bins["label"].items()]
    table = bins.assign(name=names).rename(columns=kinds).melt("name", list(kinds.values()), "rows", "part")
    chart = (
        base_chart(table)
        .mark_bar()
        .encode(
            alt.X(
                "name:N",
                sort=names,
                title=None,
                axis=alt.Axis(labelAngle=0 if len(names) <= 4 else -30, labelLimit=110, labelOverlap=False),
            ),
            alt.XOffset("rows:N"),
            alt.Y("part:Q", title="share of rows", axis=alt.Axis(format="%")),
            series_colour("rows", list(kinds.values())),
            tooltip=["name:N", "rows:N", alt.Tooltip("part:Q", format=".1%")],
        )
    )
    return to_spec(chart, 260)
