"""What monitoring takes from a project: its card, and what it knows of the development rows."""

import numpy as np

from woe_core.drift.layout import Layout
from woe_core.errors import WoeError
from woe_core.export.deliverable import model_of
from woe_core.models.development import Development
from woe_core.project.project import Project


def layout_of(project: Project) -> Layout:
    model_of(project)
    if (card := project.scorecard) is None:
        raise WoeError("Monitoring needs a card, and so a binary target. For other bins, use `stability`.")
    results = project.results
    return Layout(card, results.development or _from_report(project), results.target_formula)


def _from_report(project: Project) -> Development | None:
    """A project of format 1 has only the tables of its report."""
    tables = project.results.tables
    if "performance" not in tables or "cut-offs" not in tables:
        return None
    figures = tables["performance"].frame.set_index("sample").dropna(subset="somers_d")
    steps = tables["cut-offs"].frame.query("sample == 'training'").set_index("cut_off")["acceptance"]
    cuts = steps[(steps > 0) & (steps < 1)].drop_duplicates()
    rows = -np.diff([1, *cuts, 0]) * figures["count"]["training"]
    cut_off = project.scaling.cut_off
    return Development(
        # Each is a score that is accepted, and another engine may work it out a hair lower.
        tuple(cuts.index - 1e-9),
        tuple(rows.tolist()),
        float(figures["somers_d"].iloc[-1]),
        gini_sample=str(figures.index[-1]),
        acceptance=None if cut_off is None else steps.get(cut_off),
    )
