"""This module draws still versions, for reports and notebooks, of the charts that are clickable in the app.

A collapse merges two bins at each iteration, and its `history` has the statistics of every iteration. `picked` is
the iteration to mark as chosen. U is the share of the target's entropy that the bins explain, and the x-statistic is
the area under their ROC curve.
"""

from typing import Any

import altair as alt
import pandas as pd

from woe_core.charts.glossary import figure
from woe_core.charts.style import BLUE, RED, Spec, base_chart, series_colour, to_spec
from woe_core.selection.steps import SelectionLog


def _vertical_line(place: int) -> Any:
    return base_chart(pd.DataFrame({"at": [place]})).mark_rule(color=RED, strokeWidth=1.5).encode(x="at:Q")


def path_chart(history: pd.DataFrame, picked: int | None) -> Spec:
    """Draw U, IV and the x-statistic's excess over 0.5, each as a share of its start, so that one axis serves."""
    share_kept = history.set_index("iteration")[["u", "x_stat", "iv"]].sub([0, 0.5, 0])
    share_kept = (share_kept / share_kept.iloc[0]).rename(columns=lambda name: figure(name).label)
    lines = (
        base_chart(share_kept.reset_index().melt("iteration", var_name="statistic", value_name="kept"))
        .mark_line(point=len(history) <= 40)
        .encode(
            alt.X(
                "iteration:Q",
                title="iteration",
                axis=alt.Axis(tickMinStep=1),
                scale=alt.Scale(zero=False, nice=False),
            ),
            alt.Y(
                "kept:Q",
                title="share kept (x-statistic: above 0.5)",
                axis=alt.Axis(format="%"),
                scale=alt.Scale(zero=False),
            ),
            series_colour("statistic", list(share_kept.columns)),
        )
    )
    return to_spec(lines + _vertical_line(picked) if picked else lines, 190)


def path_panels(history: pd.DataFrame, picked: int) -> list[Spec]:
    """Draw U, the x-statistic and IV in a chart each, as on the Collapse page."""
    x_channel = alt.X(
        "iteration:Q",
        title="iteration",
        axis=alt.Axis(tickMinStep=1),
        scale=alt.Scale(zero=False, nice=False),
    )
    lines = (
        base_chart(history.reset_index()[["iteration", name]])
        .mark_line(point=len(history) <= 40, color=BLUE)
        .encode(x_channel, alt.Y(f"{name}:Q", title=figure(name).label, scale=alt.Scale(zero=False)))
        for name in ("u", "x_stat", "iv")
    )
    return [to_spec(line + _vertical_line(picked), 190) for line in lines]


def selection_chart(record: SelectionLog, stop: int) -> Spec:
    """Draw a selection's criterion after each step, with a line at the step `stop`."""
    line = (
        base_chart(record.path.reset_index()[["step", "aic"]])
        .mark_line(point=True, color=BLUE)
        .encode(
            alt.X("step:Q", title="step", axis=alt.Axis(tickMinStep=1)),
            alt.Y("aic:Q", title=record.plan.criterion.upper(), scale=alt.Scale(zero=False)),
        )
    )
    return to_spec(line + _vertical_line(stop), 170)
