"""This module draws a numeric predictor's log odds under its fitted curves and its bins, and the curves' deviances.

The curves are fractional polynomials. FP1 has one power of the predictor and FP2 has two, which makes 44 models in
all.
"""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from woe_core.charts.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Spec, base_chart, to_spec
from woe_core.models.curve import POWERS, Powers
from woe_core.transforms.fsp_result import Transform

_COLOURS = {"line": GREEN, "FP1": ORANGE, "FP2": BLUE, "your powers": RED, "bins": PURPLE}
_DASHES = [[2, 3], [7, 3], [1, 0], [7, 3, 2, 3], [1, 0]]


def curves_chart(
    result: Transform,
    points: pd.DataFrame,
    steps: pd.DataFrame | None,
    equation: int,
    chosen: Powers | None = None,
) -> Spec:
    """Draw the fine classes' observed log odds, with the line and the best FP1 and FP2 curves.

    The chart spans the classes' medians and a little more, so that a tail does not squeeze the rest.

    Args:
        result: the fitted curves.
        points: each fine class's median `x`, its `logit`, and that logit's interval, by equation.
        steps: each bin's `lower` and `upper` end and its `logit`, by equation, if bins are to be drawn too.
        equation: which of the target's equations to draw, from 0. A binary target has only one.
        chosen: the analyst's powers. They get a curve too, if they were fitted and are not drawn already.
    """
    points = points[points["equation"] == equation]
    line = result.line
    padding = (points["x"].max() - points["x"].min()) / 12 or line.high - line.low
    low = max(line.low, points["x"].min() - padding)
    high = min(line.high, points["x"].max() + padding)
    x = np.union1d(
        np.linspace(low, high, 120), np.geomspace(low + line.offset, high + line.offset, 60) - line.offset
    )
    models = {"line": result.best["linear"], "FP1": result.best["fp1"], "FP2": result.best["fp2"]}
    if chosen and chosen not in models.values() and chosen in result.fits:
        models["your powers"] = chosen
    parts = [
        pd.DataFrame({"x": x, "logit": result.logits(powers, x)[equation], "model": name})
        for name, powers in models.items()
    ]
    if steps is not None:
        steps = steps[(steps["equation"] == equation) & (steps["upper"] > low) & (steps["lower"] < high)]
        ends = steps[["lower", "upper"]].clip(low, high).to_numpy().ravel()
        parts.append(pd.DataFrame({"x": ends, "logit": steps["logit"].to_numpy().repeat(2), "model": "bins"}))
    lines = pd.concat(parts, ignore_index=True).reset_index(names="place")
    names = [name for name in _COLOURS if name in set(lines["model"])]
    margin = (points["logit"].max() - points["logit"].min()) / 4 + (points["high"] - points["logit"]).median()
    x_channel = alt.X(
        "x:Q", title=result.predictor, scale=alt.Scale(domain=[low, high], nice=False, zero=False, padding=8)
    )
    span = [points["logit"].min() - margin, points["logit"].max() + margin]
    y_channel = alt.Y("logit:Q", title="log odds", scale=alt.Scale(domain=span, zero=False))
    legend = alt.Legend(orient="top", title=None, symbolType="stroke", symbolSize=300)
    curves = (
        base_chart(lines)
        .mark_line(clip=True)
        .encode(
            x_channel,
            y_channel,
            alt.Color(
                "model:N",
                scale=alt.Scale(domain=names, range=[_COLOURS[name] for name in names]),
                legend=legend,
            ),
            alt.StrokeDash(
                "model:N",
                scale=alt.Scale(domain=names, range=[_DASHES[list(_COLOURS).index(n)] for n in names]),
                legend=legend,
            ),
            alt.Order("place:Q"),
        )
    )
    observed = base_chart(points).encode(x_channel)
    tips = [
        alt.Tooltip("x:Q", format=".5~g"),
        alt.Tooltip("rows:Q", format=",.0f"),
        alt.Tooltip("logit:Q", format=".3f"),
    ]
    intervals = observed.mark_rule(color=GREY, clip=True).encode(y="low:Q", y2="high:Q")
    return to_spec(
        alt.layer(
            observed.mark_point(filled=True, color=GREY, opacity=1, size=45).encode(y_channel, tooltip=tips),
            intervals,
            curves,
        ),
        340,
    )


def deviance_map(result: Transform) -> Spec:
    """Draw a heat map of each model's deviance above that of the best, by its two powers."""
    models = result.models
    excess = models["deviance"] - result.deviances["fp2"]
    cells = pd.DataFrame(
        {
            "first": models["power_1"].map("{:g}".format),
            "second": models["power_2"].map("{:g}".format).replace("nan", "none"),
            "excess": excess.clip(lower=0),
            "deviance": [
                f"{'' if exact else 'at least '}{value:,.2f}"
                for value, exact in zip(models["deviance"], models["exact"], strict=True)
            ],
            "text": [
                ("" if exact else "≥ ") + (f"{value:.0f}" if value >= 99.5 else f"{value:z.1f}")
                for value, exact in zip(excess, models["exact"], strict=True)
            ],
        }
    )
    order = [f"{power:g}" for power in POWERS]
    base = base_chart(cells).encode(
        alt.X("first:N", title="first power (0 is the log)", sort=order, axis=alt.Axis(labelAngle=0)),
        alt.Y("second:N", title="second power", sort=["none", *order]),
        tooltip=["first:N", "second:N", "deviance:N"],
    )
    shades = alt.Scale(type="symlog", range=["#56B4E9", "#F4F4F4"], interpolate="rgb")
    chart: Any = base.mark_rect(stroke="white").encode(alt.Color("excess:Q", scale=shades, legend=None))
    return to_spec(chart + base.mark_text(color="#1A1A1A", fontSize=11).encode(text="text:N"), 340)
