"""This module draws the scores by outcome, and what each cut-off would accept."""

import math
from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd

from woe_core.charts.style import BLUE, ORANGE, RED, Spec, base_chart, sample_colour, to_spec
from woe_core.data.distribution import round_width
from woe_core.outcome_words import worded
from woe_core.stats.counts import Floats
from woe_core.validation.scores import Scores

# Among fewer accepted rows than this share, the event rate is mostly chance, and would set the scale of the axis.
_MIN_ACCEPTANCE = 0.02


def score_edges(scores: Scores) -> Floats:
    """Return round, evenly spaced histogram edges that cover the scores from their 0.1% to their 99.9% quantile."""
    low = scores.quantile(0.001)
    high = scores.quantile(0.999)
    width = float(round_width((high - low) / 40 or 1))
    return np.arange(math.floor(low / width), math.floor(high / width) + 2, dtype=np.float64) * np.float64(
        width
    )


def distribution_chart(scores: Scores, edges: Floats, cut_off: float | None) -> Spec:
    """Draw the histograms of the events' and the non-events' scores, with a line at the cut-off if there is one."""
    # The names are put in after the columns are stacked, so that no word can clash with the name of a column.
    names = {"events": worded("events"), "non_events": worded("non-events")}
    bands = scores.distribution(edges).melt(["lower", "upper"], var_name="outcome", value_name="share")
    bars = (
        base_chart(bands.assign(outcome=bands["outcome"].map(names)))
        .mark_bar(opacity=0.6)
        .encode(
            alt.X("lower:Q", title="score", bin="binned", axis=alt.Axis(format="~f")),
            alt.X2("upper:Q"),
            alt.Y("share:Q", title="share of the outcome's rows", stack=None, axis=alt.Axis(format="%")),
            alt.Color(
                "outcome:N",
                scale=alt.Scale(domain=list(names.values()), range=[ORANGE, BLUE]),
                legend=alt.Legend(orient="top", title=None),
            ),
            tooltip=["outcome:N", "lower:Q", "upper:Q", alt.Tooltip("share:Q", format=".1%")],
        )
    )
    if cut_off is None:
        return to_spec(bars, 290)
    return to_spec(
        bars
        + base_chart(pd.DataFrame({"at": [cut_off]})).mark_rule(color=RED, strokeWidth=2).encode(x="at:Q"),
        290,
    )


def cut_off_chart(samples: Mapping[str, Scores], edges: Floats, cut_off: float | None) -> Spec:
    """Draw each sample's event rate among the accepted against its share accepted, as the cut-off moves.

    The cut-offs run from the first of `edges` to the last. The chosen `cut_off`, if there is one, is marked.
    """

    def results_at(cut_offs: Floats) -> pd.DataFrame:
        return pd.concat(
            scores.at_cut_offs(cut_offs).reset_index().assign(sample=name) for name, scores in samples.items()
        )

    channels = (
        alt.X("acceptance:Q", title="accepted", axis=alt.Axis(format="%")),
        alt.Y("accepted_rate:Q", title=worded("event rate if accepted"), axis=alt.Axis(format="%")),
        sample_colour(list(samples)),
    )
    tips = [
        "sample:N",
        alt.Tooltip("cut_off:Q", format=".1f"),
        alt.Tooltip("acceptance:Q", format=".1%"),
        alt.Tooltip("accepted_rate:Q", format=".2%"),
    ]
    curve = results_at(np.linspace(edges[0], edges[-1], 100))
    lines = (
        base_chart(curve[curve["acceptance"] >= _MIN_ACCEPTANCE]).mark_line().encode(*channels, tooltip=tips)
    )
    if cut_off is None:
        return to_spec(lines, 290)
    return to_spec(
        lines
        + base_chart(results_at(np.array([cut_off])))
        .mark_point(size=110, filled=True, opacity=1)
        .encode(*channels, tooltip=tips),
        290,
    )
