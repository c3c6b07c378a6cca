"""The report's first page, for a committee: the sample, the card, its performance and the open findings."""

from collections.abc import Iterator

import pandas as pd

from woe_core.export.report.blocks import ReportBlock, table_block
from woe_core.export.report.data import holdout_text
from woe_core.models.card_tables import possible_scores
from woe_core.models.scorecard import Scorecard
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.project.report_tables import ReportTable
from woe_core.wording import counted, listed

_MOST_TERMS = 10
_MOST_FINDINGS = 5


def summary_blocks(project: Project) -> Iterator[ReportBlock]:
    """Yield the blocks of the report's first page."""
    yield ReportBlock("text", _sample_text(project))
    model = project.model
    if model is None:
        yield ReportBlock(
            "text", f"{counted(len(project.binnings), 'predictor')} binned. There is no current model."
        )
    elif card := project.scorecard:
        yield from _card_blocks(project, card)
    else:
        yield ReportBlock(
            "text", f"The model has the terms {listed((effect.name for effect in model.effects), 30)}."
        )
    yield from table_block("Performance", _performance_table(project))
    yield from (ReportBlock("warning", text) for text in project.results.remarks[:_MOST_FINDINGS])
    if ReportTable.VALIDATION in project.results.tables:
        yield from _finding_blocks(project)


def _sample_text(project: Project) -> str:
    source = project.sources[0]
    target = project.rows.target
    assert target
    outcome = (
        f"Rows with {target.name} = {target.event_label} are {worded('events')}."
        if target.is_binary
        else f"The target {target.name} is {target.kind}, with {len(target.levels)} levels."
    )
    later = f" Out of time: from {project.rows.out_of_time}." if project.rows.out_of_time else ""
    steps = project.results.tables.get(ReportTable.WATERFALL)
    left = f", of which {steps.frame['rows_left'].iloc[-1]:,.0f} are used" if steps else ""
    inferred = f" {project.rows.assumption}" if ReportTable.REJECT_BANDS in project.results.tables else ""
    size = f"{source.name} has {counted(source.rows, 'row')}{left}."
    return f"{size} {outcome} Holdout: {holdout_text(project)}.{later}{inferred}"


def _card_blocks(project: Project, card: Scorecard) -> Iterator[ReportBlock]:
    lowest, highest = possible_scores(card.points_table)
    scale = "" if card.score_range else f" Possible scores run from {lowest:.5g} to {highest:.5g}."
    parts = [f"The card has {counted(len(card.points_table.parts), 'term')}: {card.scale_in_words}.{scale}"]
    parts += (
        [f"{counted(len(card.model_points.hand_set), 'line')} set by hand."]
        if card.model_points.hand_set
        else []
    )
    parts += [f"It has {counted(len(card.policy.grades), 'grade')}."] if card.policy.grades else []
    if decisions := project.results.tables.get(ReportTable.DECISIONS):
        first = decisions.frame.iloc[0]
        rate = f"{worded('an event')} rate of {first['event_rate']:.2%}"
        accepted = f"{first['share']:.1%} ({first['sample']}), with {rate}"
        parts.append(f"The cut-off of {card.cut_off:g} accepts {accepted}.")
    yield ReportBlock("text", " ".join(parts))
    which = (
        f"The {_MOST_TERMS} terms that weigh most"
        if len(card.points_table.parts) > _MOST_TERMS
        else "The terms"
    )
    yield from table_block(f"{which}, by their range of points", card.ranges.head(_MOST_TERMS))


def _performance_table(project: Project) -> pd.DataFrame | None:
    """Return the main figures of each sample, with the cross-validated Gini if there is one."""
    tables = project.results.tables
    if ReportTable.VALIDATION not in tables:
        return tables[ReportTable.PERFORMANCE].frame if ReportTable.PERFORMANCE in tables else None
    shown = [
        "sample",
        "count",
        "observed",
        "predicted",
        "gini",
        "gini_lower",
        "gini_upper",
        "ks",
        "model_c",
        "mean_deviance",
    ]
    table = tables[ReportTable.VALIDATION].frame.filter(shown)
    if folds := tables.get(ReportTable.CROSS_VALIDATION):
        cross_validated = pd.DataFrame({"sample": "cross-validated", "gini": folds.frame["cv_gini"]})
        return pd.concat([table, cross_validated], ignore_index=True)
    return table


def _finding_blocks(project: Project) -> Iterator[ReportBlock]:
    stored = project.results.tables.get(ReportTable.FINDINGS)
    findings = stored.frame if stored else pd.DataFrame(columns=["status", "text"])
    texts = list(findings.query("status == 'open'")["text"])
    more = (
        f" The first {_MOST_FINDINGS} follow, and Validation has all." if len(texts) > _MOST_FINDINGS else ""
    )
    yield ReportBlock(
        "text",
        f"{counted(len(texts), 'finding')} open, and {len(findings) - len(texts)} closed by a note.{more}",
    )
    yield from (ReportBlock("warning", text) for text in texts[:_MOST_FINDINGS])
