"""This module writes a monitoring result as a web page, or as JSON."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from woe_core.charts.captions import THRESHOLDS
from woe_core.charts.monitoring import (
    gini_chart,
    lights_chart,
    points_moved_chart,
    psi_chart,
    score_chart,
    share_chart,
)
from woe_core.drift.result import Monitoring
from woe_core.export.report.blocks import ReportBlock, Section, table_block
from woe_core.outcome_words import using_words, worded
from woe_core.version import __version__

JSON_VERSION = 1
_MOST_DRILL_DOWNS = 12


def monitoring_json(result: Monitoring) -> bytes:
    """Return the result as JSON, with each table as a list of records. A figure that is not known is null."""

    def records(table: pd.DataFrame) -> Any:
        flat = table.reset_index(drop=table.index.names == [None])
        return json.loads(flat.to_json(orient="records", double_precision=15))

    content = {
        "format": "woe-workbench-monitoring",
        "version": JSON_VERSION,
        "written_by": __version__,
        "status": result.status,
        "notes": result.notes,
        "thresholds": vars(result.thresholds),
        "development": records(result.development.to_frame().T)[0],
        **{
            name: records(getattr(result, name))
            for name in ("summary", "lights", "predictors", "bins", "grades")
        },
    }
    return json.dumps(content, ensure_ascii=False, indent=1).encode() + b"\n"


def status_text(result: Monitoring) -> str:
    """Return a sentence with the overall colour, and how many of the latest checks are amber or red."""
    periods = " and ".join(reversed(list(dict.fromkeys(result.latest["period"]))))
    lit = int((result.latest["light"] != "green").sum())
    share = f"{lit} of {len(result.latest)} checks {'is' if lit == 1 else 'are'}"
    return f"{result.status.capitalize()}: {share} amber or red in {periods}."


def development_text(result: Monitoring) -> str:
    """Return a sentence with the mean score at development and, where they are known, the acceptance and the Gini."""
    figures = result.development
    development = result.tally.layout.development
    parts = [f"a mean score of {figures['mean_score']:.1f}"]
    parts += [f"{figures['acceptance']:.1%} accepted"] if pd.notna(figures["acceptance"]) else []
    parts += [f"a Gini of {development.gini:.3f} ({development.gini_sample})"] if development else []
    return f"At development: {', '.join(parts)}."


def monitoring_html(result: Monitoring, title: str) -> str:
    """Return the monitoring report as one web page, in the words that the result's project has for its outcomes."""
    with using_words(result.words):
        return _report_page(result, title)


def _report_page(result: Monitoring, title: str) -> str:
    """Return the monitoring report as an HTML page. Sections with nothing to show are left out."""
    # This is imported only when needed, because the chart libraries take a second to load.
    from woe_core.export.report.page import page_html

    limits = pd.DataFrame(
        [
            (THRESHOLDS[name][0], *pair, worded(THRESHOLDS[name][1]))
            for name, pair in vars(result.thresholds).items()
        ],
        columns=["check", "amber", "red", "Of"],
    )
    has_outcomes = bool(result.summary["outcomes"].any())
    sections = [
        Section("Summary", list(_summary_blocks(result))),
        Section("What is behind the lights", list(_drill_down_blocks(result))),
        Section(
            "Predictors",
            [
                ReportBlock(
                    "charts",
                    "The points by which each predictor moved the mean score.",
                    charts=(points_moved_chart(result),),
                    is_wide=True,
                ),
                *table_block("By period", result.predictors, is_folded=True),
            ],
        ),
        Section(
            "Calibration",
            list(table_block("By period and grade", result.grades.query("outcomes > 0"), is_folded=True))
            if has_outcomes
            else [],
        ),
        Section("Thresholds", list(table_block("From where a check is amber, and red", limits))),
    ]
    return page_html(title, "Monitoring report", [section for section in sections if section.blocks])


def _summary_blocks(result: Monitoring) -> Iterator[ReportBlock]:
    """Yield the report's opening section: the status, the notes, the lights, and the figures over time."""
    yield ReportBlock("text" if result.status == "green" else "warning", status_text(result))
    yield ReportBlock("text", development_text(result))
    yield from (ReportBlock("warning", text) for text in result.notes)
    yield ReportBlock("charts", "The lights by period.", charts=(lights_chart(result),), is_wide=True)
    yield from table_block(
        "Amber and red lights, the latest first",
        result.alarms[["period", "check", "light", "detail"]].reset_index(drop=True),
    )
    yield from table_block("By period", result.summary)
    charts = (
        score_chart(result),
        psi_chart(result),
        *([gini_chart(result)] if result.summary["gini"].notna().any() else []),
    )
    yield ReportBlock("charts", "Over time. A dashed line is development, or a threshold.", charts=charts)


def _drill_down_blocks(result: Monitoring) -> Iterator[ReportBlock]:
    """Yield the latest alarm of each term that has one, with a chart and a table of its bins, up to a limit."""
    alarms = result.alarms.query("term != ''").drop_duplicates("term").head(_MOST_DRILL_DOWNS)
    for alarm in alarms.to_dict("records"):
        bins = term_bins_in_period(result, alarm["period"], alarm["term"])
        yield ReportBlock("text", f"{alarm['period']}, {alarm['light']}: {alarm['detail']}")
        yield ReportBlock(
            "charts", f"The shares of the bins of {alarm['term']}.", charts=(share_chart(bins),)
        )
        marked = (
            list(bins.index).index(alarm["bin"])
            if pd.notna(alarm["bin"]) and alarm["bin"] in bins.index
            else None
        )
        yield from table_block(f"{alarm['term']} in {alarm['period']}", bins, marked)


def term_bins_in_period(result: Monitoring, period: str, term: str) -> pd.DataFrame:
    """Return the rows of `result.bins` for one period and term, indexed by bin number."""
    index = result.bins.index
    return result.bins[(index.get_level_values(0) == period) & (index.get_level_values(1) == term)].droplevel(
        [0, 1]
    )
