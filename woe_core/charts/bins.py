"""This module draws bins: WOE or rate over volume, an interaction's heat map, and drift by period.

Each chart is returned as a Vega-Lite specification. The held samples are the holdout and the out-of-time sample. A
series is one line of a plot: a binary target has one, and any other has several. A thin bin is known too poorly to
set a plot's scale.
"""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.checks.stability import Stability
from woe_core.binning.interactions import pair_table
from woe_core.charts.bin_data import display_order, points_in_force, series_names, thin_bins
from woe_core.charts.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    Spec,
    base_chart,
    series_colour,
    to_spec,
)
from woe_core.data.rows.holdout import HELD_SAMPLES

_MOST_LABELS = 40


def _points_table(
    binning: Binning, held: Mapping[str, pd.DataFrame], by_rate: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Return a table with a row for each bin and series, and the names of the series."""
    rows = display_order(binning)
    names = series_names(binning.target, by_rate)
    counts = binning.counts[rows]
    values, low, high = points_in_force(binning, rows, by_rate)
    held_values = {name: np.full(values.shape, np.nan) for name in HELD_SAMPLES} | {
        name: table.droplevel("sample").filter(like="rate" if by_rate else "woe").reindex(rows + 1).to_numpy()
        for name, table in held.items()
    }
    shared = {
        "bin": [f"{number + 1}: {binning.labels[number]}" for number in rows],
        "rows": counts.sum(axis=1),
        "share": counts.sum(axis=1) / counts.sum(),
        "joined": binning.layout.regular[rows] & binning.layout.in_order,
        "thin": thin_bins(binning, counts) & ~binning.figures.is_set[rows],
        "shape": np.where(binning.figures.is_set[rows] & (not by_rate), "cross", "circle"),
    }
    parts = [
        pd.DataFrame(
            shared
            | {
                "series": name,
                "value": values[:, j],
                "low": low[:, j],
                "high": high[:, j],
                **{sample: sample_values[:, j] for sample, sample_values in held_values.items()},
            }
        )
        for j, name in enumerate(names)
    ]
    return pd.concat(parts), names


def _vertical_scale(points: pd.DataFrame) -> alt.Scale:
    """Return a vertical scale that suits the bins which are not thin.

    A thin bin beyond the scale is drawn at its edge, as a triangle. This sets the column "shape" of `points`
    accordingly.
    """
    solid = points[~points["thin"]]
    if not points["thin"].any() or solid["bin"].nunique() < 2:
        return alt.Scale()
    ends = solid[["low", "high", *HELD_SAMPLES]].to_numpy(float)
    low = min(0, np.nanmin(ends))
    high = max(0, np.nanmax(ends))
    room = (high - low) / 4
    lowest = points["value"].min()
    highest = points["value"].max()
    domain = [float(max(low - room, min(low, lowest))), float(min(high + room, max(high, highest)))]
    points["shape"] = np.select(
        [points["value"] < domain[0], points["value"] > domain[1]],
        ["triangle-down", "triangle-up"],
        points["shape"].to_numpy(str),
    )
    return alt.Scale(domain=domain, clamp=True, nice=False)


def woe_chart(
    binning: Binning,
    held: Mapping[str, pd.DataFrame],
    *,
    by_rate: bool = False,
    height: int = 300,
) -> Spec:
    """Draw each bin's WOE (or rate) with its 95% interval, over bars of its share of the rows.

    `held` has, for each held sample, the table of bins that `stability` gives.
    """
    points, names = _points_table(binning, held, by_rate)
    scale = _vertical_scale(points)
    bin_count = len(points) // len(names)
    axis = alt.Axis(
        title=None,
        labelAngle=0 if bin_count <= 6 else -30,
        labelLimit=110,
        labels=bin_count <= _MOST_LABELS,
    )
    x_channel = alt.X("bin:N", sort=list(points["bin"][:bin_count]), axis=axis)
    number_format = ".1%" if by_rate else ".3f"
    y_channel = alt.Y(
        "value:Q",
        title="rate" if by_rate else "WOE",
        scale=scale,
        axis=alt.Axis(orient="left", format="%" if by_rate else "~f"),
    )
    tips = [
        alt.Tooltip("bin:N"),
        alt.Tooltip("rows:Q", format=",.0f"),
        alt.Tooltip("share:Q", format=".1%"),
        alt.Tooltip(
            "value:Q", title=names[0] if by_rate and len(names) == 1 else "value", format=number_format
        ),
    ]
    base = base_chart(points).encode(x_channel)
    share_axis = alt.Axis(orient="right", format="%", grid=False, tickCount=4)
    volume = base.transform_filter(alt.FieldEqualPredicate(field="series", equal=names[0]))
    volume = volume.mark_bar(color=GREY, opacity=0.28).encode(
        alt.Y("share:Q", title="share of rows", axis=share_axis), tooltip=tips
    )
    if len(names) > 1:
        base = base.encode(alt.XOffset("series:N", sort=names))
    coloured = base.encode(series_colour("series", names, legend=len(names) > 1))
    zero = base_chart(pd.DataFrame({"value": [0]})).mark_rule(color=GREY, opacity=0.7).encode(y_channel)
    layers: list[Any] = [
        zero,
        coloured.mark_point(filled=True, size=70, opacity=1).encode(
            y_channel, alt.Shape("shape:N", scale=None), tooltip=tips
        ),
        coloured.mark_rule(strokeWidth=1.5).encode(y="low:Q", y2="high:Q"),
        coloured.transform_filter("datum.joined").mark_line().encode(y="value:Q"),
    ]
    for sample in held:
        shape, colour, offset = ("diamond", ORANGE, 10) if sample == "holdout" else ("square", GREEN, -10)
        marks = base.mark_point(
            shape=shape, size=80, strokeWidth=2, color=colour, opacity=1, xOffset=offset * (len(names) == 1)
        ).encode(y=f"{sample}:Q", tooltip=[tips[0], alt.Tooltip(f"{sample}:Q", format=number_format)])
        layers.append(marks if len(names) == 1 else marks.encode(series_colour("series", names)))
    return to_spec(alt.layer(volume, alt.layer(*layers)).resolve_scale(y="independent"), height)


def heat_map(binning: Binning, split: int = 0) -> Spec:
    """Draw an interaction's pairs, coloured by the WOE of their bin and marked with their own rate and size.

    For a target with more than two levels, `split` chooses among its WOE columns, from 0.
    """
    table = pair_table(binning)
    cells = pd.DataFrame(
        {
            "down": table["first_bin"].astype(str) + ": " + table["first"],
            "across": table["second_bin"].astype(str) + ": " + table["second"],
            "woe": table.filter(like="woe").iloc[:, split],
            "text": [
                f"{rate:.0%} of {count:,.0f}"
                for rate, count in zip(table["rate"], table["count"], strict=True)
            ],
        }
        | {name: table[name] for name in ("bin", "first_bin", "second_bin")}
    )
    first, second = binning.cells.columns
    largest_woe = float(cells["woe"].abs().max()) or 1.0
    base = base_chart(cells).encode(
        alt.X(
            "across:N",
            title=second,
            sort=alt.EncodingSortField("second_bin", op="min"),
            axis=alt.Axis(labelAngle=-20),
        ),
        alt.Y("down:N", title=first, sort=alt.EncodingSortField("first_bin", op="min")),
        tooltip=[
            alt.Tooltip("text:N", title="rate"),
            "bin:O",
            alt.Tooltip("woe:Q", title="WOE of its bin", format=".3f"),
        ],
    )
    colours = alt.Scale(
        domain=[-largest_woe, 0, largest_woe], range=[BLUE, "#F4F4F4", ORANGE], interpolate="rgb"
    )
    chart: Any = base.mark_rect(stroke="white").encode(alt.Color("woe:Q", title="WOE", scale=colours))
    if cells["across"].nunique() <= 12:
        chart += base.mark_text(color="#1A1A1A", fontSize=11).encode(text="text:N")
    return to_spec(chart, 130 + 34 * cells["down"].nunique())


def period_charts(result: Stability) -> tuple[Spec, Spec]:
    """Draw two charts by period: each bin's share of the rows, and its rate of the first target level."""
    table = result.bins.reset_index()
    names = table["bin"].astype(str) + ": " + table["label"]
    rate = table.filter(like="rate").iloc[:, 0]
    frame = pd.DataFrame(
        {
            "period": table["sample"],
            "bin": names,
            "number": table["bin"],
            "share": table["share"],
            "rate": rate,
        }
    )
    bin_names = list(names.unique())
    base = base_chart(frame).encode(
        alt.X("period:O", title=None),
        series_colour("bin", bin_names, legend=len(bin_names) <= 2 * len(PALETTE)),
        tooltip=[
            "period:O",
            "bin:N",
            alt.Tooltip("share:Q", format=".1%"),
            alt.Tooltip("rate:Q", format=".1%"),
        ],
    )
    shares = base.mark_bar().encode(
        alt.Y("share:Q", title="share of rows", stack="normalize"), order=alt.Order("number:Q")
    )
    rates_by_period = base.mark_line(point=True).encode(
        alt.Y("rate:Q", title="rate", axis=alt.Axis(format="%"))
    )
    return to_spec(shares, 340), to_spec(rates_by_period, 340)


def woe_by_period_chart(result: Stability) -> Spec:
    """Draw a line for each bin, with the WOE that it has within each period. Lines that cross are a reversal."""
    table = result.bins.reset_index()
    names = table["bin"].astype(str) + ": " + table["label"]
    frame = pd.DataFrame(
        {"period": table["sample"], "bin": names, "woe": table.filter(like="woe").iloc[:, 0]}
    )
    bin_names = list(names.unique())
    lines = (
        base_chart(frame)
        .mark_line(point=True)
        .encode(
            alt.X("period:O", title=None),
            alt.Y("woe:Q", title="WOE within the period"),
            series_colour("bin", bin_names, legend=len(bin_names) <= 2 * len(PALETTE), columns=2),
            tooltip=["period:O", "bin:N", alt.Tooltip("woe:Q", title="WOE", format=".3f")],
        )
    )
    return to_spec(lines, 300 + 12 * min(len(bin_names), 2 * len(PALETTE)))
