"""This module draws a scorecard's points, its score bands, and the event rates that inference gives the rejects."""

import altair as alt
import pandas as pd

from woe_core.charts.style import BLUE, GREY, ORANGE, RED, Spec, base_chart, series_colour, to_spec
from woe_core.models.scorecard import Scorecard
from woe_core.outcome_words import worded

_ROW_HEIGHT = 30


def points_chart(card: Scorecard) -> Spec:
    """Draw a row for each term, with a line over its range of points and a mark for each bin.

    A mark's size shows the bin's share of the rows. Points that were set by hand are marked with a red diamond.
    """
    ranges = card.ranges.reset_index()
    # The first line has the base points. A formula and a refused value have no points, and so get no mark. Only a
    # line that was set by hand has a reason.
    bins = card.table[1:].dropna(subset="points").query("share != 0 or reason != ''")
    bins = bins.assign(
        # The share is not known for the missing and special values of a term that is a formula.
        size=bins["share"].fillna(0),
        set_by=bins["reason"].map(lambda reason: "hand" if reason else "model"),
    )
    terms = alt.Y("term:N", sort=list(ranges["term"]), title=None, axis=alt.Axis(labelLimit=200))
    spans = (
        base_chart(ranges)
        .mark_rule(color=GREY, strokeWidth=2)
        .encode(
            terms, alt.X("min_points:Q", title="points", scale=alt.Scale(zero=False)), alt.X2("max_points:Q")
        )
    )
    kinds = ["model", "hand"]
    marks = (
        base_chart(bins[["term", "label", "points", "share", "size", "event_rate", "set_by"]])
        .mark_point(filled=True, opacity=0.8)
        .encode(
            terms,
            alt.X("points:Q"),
            alt.Size("size:Q", scale=alt.Scale(domain=[0, 1], range=[30, 420]), legend=None),
            alt.Color("set_by:N", scale=alt.Scale(domain=kinds, range=[BLUE, RED]), legend=None),
            alt.Shape("set_by:N", scale=alt.Scale(domain=kinds, range=["circle", "diamond"]), legend=None),
            tooltip=[
                "term:N",
                "label:N",
                "points:Q",
                alt.Tooltip("share:Q", format=".1%"),
                alt.Tooltip("event_rate:Q", format=".2%"),
            ],
        )
    )
    return to_spec(spans + marks, _ROW_HEIGHT * len(ranges) + 55)


def bands_chart(bands: pd.DataFrame) -> Spec:
    """Draw each band's observed and predicted event rate, and a bar of its share of the rows.

    `bands` is indexed by grade or decile, and has the columns `event_rate`, `predicted` and `share`.
    """
    title = str(bands.index.name)
    table = bands.assign(name=bands.index.astype(str)).rename(columns={"event_rate": "observed"})
    names = alt.X("name:N", sort=list(table["name"]), title=title, axis=alt.Axis(labelAngle=0))
    percent = alt.Axis(format="%")
    shares = (
        base_chart(table[["name", "share"]])
        .mark_bar(color=GREY, opacity=0.35)
        .encode(names, alt.Y("share:Q", title="share of rows", axis=alt.Axis(format="%", orient="right")))
    )
    lines = (
        base_chart(table.melt("name", ["observed", "predicted"], "kind", "rate"))
        .mark_line(point=True)
        .encode(
            names,
            alt.Y("rate:Q", title=worded("event rate"), axis=percent),
            series_colour("kind", ["observed", "predicted"]),
            tooltip=["name:N", "kind:N", alt.Tooltip("rate:Q", format=".2%")],
        )
    )
    return to_spec(alt.layer(lines, shares).resolve_scale(y="independent"), 240)


def rejects_chart(bands: pd.DataFrame) -> Spec:
    """Draw the accepts' observed event rate and the rejects' inferred one, by score band.

    `bands` is indexed by `band`, and has the columns `accepts_rate` and `inferred_rate`.
    """
    kinds = {"accepts_rate": "accepts, observed", "inferred_rate": "rejects, inferred"}
    table = bands.reset_index().rename(columns=kinds).melt("band", list(kinds.values()), "rows", "rate")
    lines = (
        base_chart(table)
        .mark_line(point=True)
        .encode(
            alt.X("band:O", title="score band, from the riskiest", axis=alt.Axis(labelAngle=0)),
            alt.Y("rate:Q", title=worded("event rate"), axis=alt.Axis(format="%")),
            alt.Color(
                "rows:N",
                scale=alt.Scale(domain=list(kinds.values()), range=[BLUE, ORANGE]),
                legend=alt.Legend(orient="top", title=None),
            ),
            tooltip=["band:O", "rows:N", alt.Tooltip("rate:Q", format=".2%")],
        )
    )
    return to_spec(lines, 280)
