"""This module draws the predictors' strength side by side, and the data's volume and event rate over time."""

from collections.abc import Collection, Mapping
from html import escape

import altair as alt
import pandas as pd
import plotly.graph_objects as go

from woe_core.charts.style import BLUE, GREY, RED, Spec, base_chart, to_spec

MOST_BARS = 40


def ranking_figure(values: "pd.Series[float]", title: str, dropped: Collection[str]) -> go.Figure:
    """Draw a Plotly bar for each of the first predictors in `values`, which should have the strongest first.

    A bar's `x` is its place in `values`. The bars of `dropped` predictors are grey.
    """
    shown = values.iloc[:MOST_BARS]
    names = [escape(name, quote=False) for name in shown.index]
    bars = go.Bar(
        x=list(range(len(shown))),
        y=shown.tolist(),
        marker_color=[GREY if name in dropped else BLUE for name in shown.index],
        hovertext=[f"{name}: {value:,.4f}" for name, value in zip(names, shown, strict=True)],
        hoverinfo="text",
    )
    ticks = [escape(name if len(name) <= 22 else f"{name[:21]}…", quote=False) for name in shown.index]
    layout = {
        "height": 250,
        "margin": {"l": 0, "r": 0, "t": 4, "b": 0},
        "xaxis": {"tickvals": list(range(len(shown))), "ticktext": ticks, "fixedrange": True},
        "yaxis": {"title": title, "fixedrange": True},
        "dragmode": False,
    }
    return go.Figure([bars], layout | ({"bargap": 0.8} if len(shown) < 4 else {}))


def volume_chart(periods: pd.DataFrame, rate_title: str, first_days: Mapping[str, str]) -> Spec:
    """Draw the rows and the event rate by period, with a line at the period in which each sample starts.

    Args:
        periods: the table from `Dataset.by_period`.
        rate_title: the title of the rate's axis.
        first_days: for each sample, the name of the period in which it starts.
    """
    base = base_chart(periods.reset_index()).encode(
        alt.X("period:O", title=None, axis=alt.Axis(labelAngle=0, labelOverlap="parity", labelSeparation=8)),
        tooltip=[
            "period:O",
            alt.Tooltip("count:Q", title="rows", format=",.0f"),
            alt.Tooltip("rate:Q", format=".2%"),
        ],
    )
    volume = base.mark_bar(color=GREY, opacity=0.3).encode(
        alt.Y("count:Q", title="rows", axis=alt.Axis(orient="right", grid=False))
    )
    rate = base.mark_line(color=BLUE, point={"color": BLUE}).encode(
        alt.Y("rate:Q", title=rate_title, axis=alt.Axis(orient="left", format="%"))
    )
    starts = pd.DataFrame({"sample": list(first_days), "period": list(first_days.values())})
    marks = base_chart(starts[starts["period"].isin(periods.index)]).encode(alt.X("period:O"))
    names = marks.mark_text(color=RED, align="left", dx=4, y=6).encode(text="sample:N")
    layers = alt.layer(volume, rate, marks.mark_rule(color=RED, strokeDash=[4, 3]), names)
    return to_spec(layers.resolve_scale(y="independent"), 200)
