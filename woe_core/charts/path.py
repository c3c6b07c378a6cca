"""This module draws the tree of a collapse path, which merges two bins at each iteration."""

from dataclasses import replace

import altair as alt
import pandas as pd

from woe_core.binning.search.path import CollapsePath
from woe_core.charts.style import BLUE, GREY, RED, Spec, base_chart, to_spec

MOST_LEAVES = 60


def merge_tree(path: CollapsePath, picked: int) -> Spec:
    """Draw the merges from left to right, with a dashed line just after the picked iteration.

    A long path starts where 60 bins are left to merge.
    """
    skipped = max(0, path.initial.mergeable - MOST_LEAVES)
    gone_early = {gone for _, gone in path.merges[:skipped]}
    rows = [row for row in range(len(path.initial.counts)) if row not in gone_early]
    first_binning = path.binning_at(skipped + 1)
    in_table_order = replace(path.initial, binning=first_binning).bins
    labels = dict(zip(rows, (first_binning.labels[number] for number in in_table_order), strict=True))
    leaves = {row: [row] for row in rows}
    for kept, gone in path.merges[skipped:]:
        leaves[kept] += leaves.pop(gone)
    order = [leaf for group in leaves.values() for leaf in group]
    tips = {row: (skipped + 1.0, float(place)) for place, row in enumerate(order)}
    segments: list[tuple[float, float, float, float, bool]] = []
    for iteration, (kept, gone) in enumerate(path.merges[skipped:], skipped + 2):
        (x1, y1) = tips[kept]
        (x2, y2) = tips.pop(gone)
        joins = [(x1, y1, iteration, y1), (x2, y2, iteration, y2), (iteration, y1, iteration, y2)]
        segments += [(*join, iteration <= picked) for join in joins]
        tips[kept] = (iteration, (y1 + y2) / 2)
    segments += [(x, y, len(path) + 0.6, y, False) for x, y in tips.values()]
    x_channel = alt.X("x:Q", title="iteration", axis=alt.Axis(tickMinStep=1, format="d", grid=False))
    x_channel = x_channel.scale(domain=[skipped + 1, len(path) + 0.6], nice=False, zero=False)
    y_channel = alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[len(order) - 0.5, -0.5], nice=False))
    tree = base_chart(pd.DataFrame(segments, columns=["x", "y", "x2", "y2", "made"])).mark_rule(strokeWidth=2)
    colour = alt.Color("made:N", scale=alt.Scale(domain=[True, False], range=[BLUE, GREY]), legend=None)
    names = pd.DataFrame({"x": skipped + 1, "y": range(len(order)), "label": [labels[row] for row in order]})
    text = base_chart(names).mark_text(align="right", dx=-6, limit=190, color=GREY, fontSize=12)
    cut = base_chart(pd.DataFrame({"x": [max(picked, skipped + 1) + 0.5]})).mark_rule(
        color=RED, strokeDash=[5, 3]
    )
    chart = tree.encode(x_channel, y_channel, x2="x2:Q", y2="y2:Q", color=colour) + text.encode(
        x_channel, y_channel, text="label:N"
    )
    return to_spec(chart + cut.encode(x_channel), 70 + 20 * len(order))
