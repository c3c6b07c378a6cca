"""This module draws the Monitoring page's lights, and the tables behind them.

A light is the green, amber or red result of one check in one period.
"""

import pandas as pd
import streamlit as st

from woe_core.charts.monitoring import (
    gini_chart,
    lights_chart,
    points_moved_chart,
    psi_chart,
    score_chart,
    share_chart,
)
from woe_core.drift.result import Monitoring
from woe_core.monitoring.reports import (
    development_text,
    monitoring_html,
    monitoring_json,
    status_text,
    term_bins_in_period,
)
from woe_core.project.project import Project
from woe_core.ui.shell.session import project_info
from woe_core.ui.widgets.common import download, show_chart
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain


def headline(result: Monitoring, project: Project) -> None:
    """Draw the overall status, the downloads of the monitoring report, and its notes."""
    source = project.sources[0]
    title = opened.name if (opened := project_info()) else source.name
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        draw_status = {"green": st.success, "amber": st.warning, "red": st.error}[result.status]
        draw_status(plain(f"{status_text(result)} {development_text(result)}"))
        download(
            "Report (HTML)", lambda: monitoring_html(result, title).encode(), f"{source.stem}_monitoring.html"
        )
        download("JSON", lambda: monitoring_json(result), f"{source.stem}_monitoring.json")
    if result.notes:
        st.caption(plain(" ".join(result.notes)))


def _draw_term_bins(result: Monitoring, period: str, term: str, marked: object = None) -> None:
    """Draw the shares and figures of a term's bins in one period, with a pointer at the bin `marked`, if any."""
    bins = term_bins_in_period(result, period, term).dropna(axis=1, how="all")
    show_chart(
        share_chart(term_bins_in_period(result, period, term)), "The bins' shares, now and at development"
    )
    notes = (
        {"note": ["◀ Look here" if bin_key == marked else "" for bin_key in bins.index]}
        if pd.notna(marked)
        else {}
    )
    show_table(bins.assign(**notes), "The predictor's bins in this period", 14)


def lights_tab(result: Monitoring) -> None:
    """Draw the lights by period, and the details of the amber or red one that the analyst chooses."""
    show_chart(lights_chart(result), "The lights by period")
    alarms = result.alarms.to_dict("records")
    if not alarms:
        st.caption("Every light is green, in every period.")
        return
    titles = [
        f"{alarm['period']} · {alarm['light']} · {alarm['check']} · {alarm['term'] or 'the card'}"
        for alarm in alarms
    ]
    chosen = alarms[titles.index(st.selectbox("Look into", titles, width=520))]
    st.markdown(plain(chosen["detail"]))
    if chosen["check"] == "calibration":
        show_table(pd.DataFrame(result.grades.loc[chosen["period"]]), "The grades in this period", 14)
    if chosen["term"]:
        _draw_term_bins(result, chosen["period"], chosen["term"], chosen["bin"])


def periods_tab(result: Monitoring) -> None:
    """Draw the mean score, volume, score PSI and, where outcomes are known, the Gini of each period."""
    charts = {"Mean score and volume": score_chart(result), "Score PSI": psi_chart(result)}
    charts |= {"Gini": gini_chart(result)} if result.summary["gini"].notna().any() else {}
    for column, (title, chart) in zip(st.columns(len(charts), gap="medium"), charts.items(), strict=True):
        with column:
            st.markdown(f"**{title}**")
            show_chart(chart, f"{title} by period")
    show_table(result.summary.dropna(axis=1, how="all"), "By period", 26)


def _select_period(periods: list[str], key: str) -> str:
    return st.selectbox("Period", periods[::-1], key=key, width=180)


def predictors_tab(result: Monitoring) -> None:
    """Draw the points by which each predictor moved the mean score, and its figures and bins in a chosen period."""
    st.caption(
        "The points by which each predictor moved the mean score. They add up to its change since development."
    )
    show_chart(points_moved_chart(result), "Points moved, by predictor and period")
    period = _select_period(list(result.summary.index), "predictors-period")
    table = pd.DataFrame(result.predictors.loc[period]).dropna(axis=1, how="all")
    show_table(table, "The predictors in this period", 30)
    _draw_term_bins(result, period, st.selectbox("The bins of", list(table.index), width=280))


def grades_tab(result: Monitoring) -> None:
    """Draw each grade's forecast against its outcome, in a chosen period that has known outcomes."""
    if not (periods := list(result.summary.index[result.summary["outcomes"] > 0])):
        st.info("These rows have no known outcomes.")
        return
    show_table(
        pd.DataFrame(result.grades.loc[_select_period(periods, "grades-period")]),
        "Forecast against outcome",
        26,
    )
