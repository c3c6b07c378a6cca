"""The report's sections on the table, its target and what was left out."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

import pandas as pd

from woe_core.charts.captions import WEIGHT_KINDS
from woe_core.charts.screening import volume_chart
from woe_core.export.report.blocks import ReportBlock, table_block
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.project.report_tables import ReportTable
from woe_core.project.results import StoredTable
from woe_core.version import __version__
from woe_core.wording import counted


def holdout_text(project: Project) -> str:
    """Return a phrase on which rows are held out, or "none"."""
    holdout = project.rows.holdout
    return {
        "none": "none",
        "random": f"{holdout.share:.0%} at random, seed {holdout.seed}",
        "column": f"the rows where {holdout.column} is {', '.join(holdout.values)}",
        "date": f"the rows where {project.rows.date_column} is {holdout.date} or later",
        "file": holdout.source.name if holdout.source else "none",
    }[holdout.way]


def data_blocks(project: Project) -> Iterator[ReportBlock]:
    """Yield the blocks on the table, its target, its samples and derived columns, and its volume over time."""
    source = project.sources[0]
    target = project.rows.target
    assert target
    special = (
        f"{name}: {', '.join(role.special_codes.as_items())}"
        for name, role in project.rows.roles.items()
        if role.special
    )
    facts = {
        "Table": f"{source.name}: {counted(source.rows, 'row')}, {counted(len(source.columns), 'column')}",
        "Fingerprint": source.fingerprint,
        "Reading": " ".join(source.notes),
        "Target": f"{target.name}, {target.kind}",
        "Splits" if target.split_legend else worded("Event"): str(target.definition or target.event or "")
        or "; ".join(target.split_legend),
        "WOE": project.bins.convention.formula(target),
        "Weight": f"{project.rows.weight}, a {WEIGHT_KINDS[project.rows.weight_kind].lower()}"
        if project.rows.weight
        else "none",
        worded("Population's event rate"): project.rows.population_rate
        and f"{project.rows.population_rate:.4%}",
        "Special codes": "; ".join(special) or "none",
        "Holdout": holdout_text(project),
        "Out-of-time sample": project.rows.out_of_time
        and f"the rows where {project.rows.date_column} is {project.rows.out_of_time} or later",
        "Written": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, by WOE Workbench {__version__}",
    }
    yield from table_block(
        "The project", pd.DataFrame([f for f in facts.items() if f[1]], columns=["Item", "Value"])
    )
    yield from (ReportBlock("warning", text) for text in (*source.doubts, *project.results.remarks))
    yield from table_block("Rows by target level", project.results.tables.get(ReportTable.SAMPLES))
    yield from table_block(
        "Derived columns", pd.DataFrame(project.rows.derived.items(), columns=["name", "formula"])
    )
    if periods := project.results.tables.get(ReportTable.PERIODS):
        chart = volume_chart(
            periods.frame.set_index("period"), worded("event rate"), project.first_periods("quarter")
        )
        yield ReportBlock(
            "charts",
            f"Rows and {worded('event')} rate by quarter of {project.rows.date_column}.",
            charts=(chart,),
        )


def exclusion_blocks(tables: Mapping[ReportTable, StoredTable]) -> Iterator[ReportBlock]:
    """Yield the tables of the rows and of the columns that were left out."""
    yield from table_block("Rows left out, in order", tables.get(ReportTable.WATERFALL))
    yield from table_block("Columns left out", tables.get(ReportTable.EXCLUSIONS))
