"""Taking from a project what monitoring needs: its scorecard, and what it knows of the development rows."""

import numpy as np

from woe_core.drift.layout import Layout
from woe_core.export.deliverable import require_model
from woe_core.models.development import Development
from woe_core.project.project import Project
from woe_core.project.report_tables import ReportTable


def project_layout(project: Project) -> Layout:
    """Return the layout that says what monitoring counts for the project's scorecard, or raise if it has none."""
    require_model(project).target.require("monitoring", "For other bins, use `stability`.")
    card = project.scorecard
    assert card is not None
    results = project.results
    return Layout(card, results.development or _development_from_report(project), results.target_formula)


def _development_from_report(project: Project) -> Development | None:
    """Rebuild the development figures from the report's tables, or return None if those tables are absent.

    A project file of format 1 has no other record of them.
    """
    tables = project.results.tables
    if ReportTable.PERFORMANCE not in tables or ReportTable.CUT_OFFS not in tables:
        return None
    figures = tables[ReportTable.PERFORMANCE].frame.set_index("sample").dropna(subset="somers_d")
    acceptance_by_cut_off = (
        tables[ReportTable.CUT_OFFS].frame.query("sample == 'training'").set_index("cut_off")["acceptance"]
    )
    cuts = acceptance_by_cut_off[(acceptance_by_cut_off > 0) & (acceptance_by_cut_off < 1)].drop_duplicates()
    rows = -np.diff([1, *cuts, 0]) * figures["count"]["training"]
    cut_off = project.card.cut_off_rule.score
    return Development(
        # Each cut is a score that is accepted. Lower it a little, as another engine may compute that score a hair
        # lower.
        tuple(cuts.index - 1e-9),
        tuple(rows.tolist()),
        float(figures["somers_d"].iloc[-1]),
        gini_sample=str(figures.index[-1]),
        acceptance=None if cut_off is None else acceptance_by_cut_off.get(cut_off),
    )
