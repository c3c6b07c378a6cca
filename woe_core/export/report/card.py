"""The report's sections on the card, its comparisons and the rejects."""

from collections.abc import Iterator

import pandas as pd

from woe_core.charts.captions import BASELINES, INFERENCE_CAVEAT, SELF_TEST, scale_text
from woe_core.charts.card import points_chart
from woe_core.export.report.blocks import ReportBlock, Section, notes_in, table_block
from woe_core.models.scorecard import Scorecard
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.project.report_tables import ReportTable


def card_sections(project: Project) -> list[Section]:
    """Return the sections on the card, its cut-off, its comparisons and the rejects, or none if there is no card."""
    if (card := project.scorecard) is None:
        return []
    return [
        Section("Scorecard", list(_points_blocks(project, card))),
        Section("Grades and cut-off", list(_cut_off_blocks(project, card))),
        Section("Comparisons", list(_comparison_blocks(project))),
        Section("Reject inference", list(_reject_blocks(project))),
    ]


def _points_blocks(project: Project, card: Scorecard) -> Iterator[ReportBlock]:
    rate = project.card.scaling.long_run_rate
    calibration = (
        ""
        if rate is None
        else worded(
            f" It is calibrated to an event rate of {rate:.2%}, which adds {card.policy.shift:+.4f} to the log odds."
        )
    )
    yield ReportBlock("text", scale_text(card) + calibration)
    if card.points_table.parts:
        yield ReportBlock(
            "charts",
            "The points of each bin. A diamond was set by hand.",
            charts=(points_chart(card),),
            is_wide=True,
        )
    yield from table_block("The card", card.table)
    yield from table_block("Each term's range of points", card.ranges)
    yield from table_block(
        "Points set by hand, and their price", project.results.tables.get(ReportTable.HAND_PRICES)
    )
    if project.card.scaling.reasons:
        baseline = BASELINES[project.card.scaling.against].lower()
        yield ReportBlock(
            "text",
            f"A row gets up to {project.card.scaling.reasons} reason codes, by the points lost against {baseline}.",
        )
    if card.policy.reason_codes:
        yield from table_block("Reason codes", pd.DataFrame(map(vars, card.points_table.codes)))


def _cut_off_blocks(project: Project, card: Scorecard) -> Iterator[ReportBlock]:
    tables = project.results.tables
    if card.cut_off is not None:
        referral = (
            f" Up to {card.policy.referral:g} points short of it, a row is referred."
            if card.policy.referral
            else ""
        )
        yield ReportBlock(
            "text", f"The cut-off is {card.cut_off:g}, set {project.card.cut_off_rule}.{referral}"
        )
    yield from table_block("What the cut-off decides", tables.get(ReportTable.DECISIONS))
    source = "of the master scale" if project.card.grading.way == "master scale" else "learnt from the score"
    yield from table_block(
        f"By grade, {source}" if card.policy.grades else "By score band", tables.get(ReportTable.SCORE_BANDS)
    )
    yield from table_block(
        "What cut-offs accept, and the score's PSI", tables.get(ReportTable.CUT_OFFS), is_folded=True
    )


def _comparison_blocks(project: Project) -> Iterator[ReportBlock]:
    tables = project.results.tables
    compared_with = project.use.compared_with
    yield from table_block(
        f"Against the score in use, {compared_with.score}, with DeLong's paired test",
        tables.get(ReportTable.COMPARISON),
    )
    yield from table_block(
        f"The swap set, at equal {compared_with.equal.replace('_', ' ')}", tables.get(ReportTable.SWAP_SET)
    )
    rows = "".join(notes_in(tables.get(ReportTable.GROUP_ROWS), []))
    yield from table_block(
        f"Acceptance by {compared_with.group}, among {rows}", tables.get(ReportTable.GROUPS)
    )


def _reject_blocks(project: Project) -> Iterator[ReportBlock]:
    tables = project.results.tables
    if ReportTable.REJECT_BANDS not in tables:
        return
    rejects = project.rows.rejects
    origin = rejects.source.name if rejects.source else f"the rows where {rejects.condition}"
    yield ReportBlock("text", f"The rejects are {origin}. {project.rows.assumption}")
    yield from (
        ReportBlock("warning", text)
        for text in (INFERENCE_CAVEAT, *notes_in(tables.get(ReportTable.REJECT_WARNINGS), []))
    )
    yield from table_block("Accepts and rejects by score band", tables.get(ReportTable.REJECT_BANDS))
    yield from table_block("How the result moves with k", tables.get(ReportTable.SENSITIVITY))
    yield from table_block("How the points move with k", tables.get(ReportTable.POINTS_BY_K), is_folded=True)
    if ReportTable.SELF_TEST in tables:
        yield ReportBlock("text", SELF_TEST)
    yield from table_block(
        "The methods on the riskiest 20% of the accepts", tables.get(ReportTable.SELF_TEST)
    )
