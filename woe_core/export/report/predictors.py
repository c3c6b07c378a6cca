"""The report's sections on each predictor's bins. A pick is the binning that was chosen for a predictor."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.charts.bins import woe_chart
from woe_core.charts.captions import CRITERIA
from woe_core.charts.still import path_chart
from woe_core.data.rows.holdout import HELD_SAMPLES, sample_phrase
from woe_core.export.report.blocks import ReportBlock, notes_in, table_block
from woe_core.project.project import Project
from woe_core.project.report_tables import HELD_BINS, HELD_SUMMARIES, PredictorTable, ReportTable
from woe_core.project.results import StoredTable
from woe_core.wording import counted

_CLASSES = {
    "frequency": "of equal frequency",
    "width": "of equal width",
    "tree": "from a tree",
    "round": "with round cuts",
}


def picks_of(project: Project) -> pd.DataFrame:
    """Return, for each binned predictor, how its bins were chosen, their iteration and the suggested iteration."""
    picks = project.results.tables.get(
        ReportTable.PICKS, StoredTable(("predictor", "origin", "iteration", "suggested"), ())
    )
    return picks.frame.set_index("predictor").reindex([binning.predictor for binning in project.binnings])


def _analyst_note(project: Project, binning: Binning) -> str:
    pick = project.bins.picks.get(binning.predictor)
    return pick.marked_note if pick else binning.note


def overview_blocks(project: Project, picks: pd.DataFrame) -> Iterator[ReportBlock]:
    """Yield the settings of any search for the best bins, and a table with a row for each binned predictor."""

    def row(binning: Binning) -> dict[str, object]:
        tables = project.results.by_predictor.get(binning.predictor, {})
        held = [sample for sample in HELD_SAMPLES if HELD_SUMMARIES[sample] in tables]
        figures = {
            f"{sample}_{key}": tables[HELD_SUMMARIES[sample]].frame[key][0]
            for sample in held
            for key in ("iv", "psi")
        }
        training_figures = {
            "bins": len(binning.figures.filled),
            "iv": binning.iv,
            "x_stat": binning.statistics["x_stat"],
        }
        return training_figures | figures | {"note": _analyst_note(project, binning)}

    if any(binning.method in ("optimal", "best found") for binning in project.binnings):
        yield ReportBlock("text", project.bins.goal.in_words)
    table = picks[["origin"]].join(pd.DataFrame(map(row, project.binnings), picks.index))
    yield from table_block("The chosen bins. A draft was made in bulk, and nobody has confirmed it", table)


def predictor_blocks(project: Project, binning: Binning, pick: Mapping[Any, Any]) -> Iterator[ReportBlock]:
    """Yield the blocks of one predictor's section. `pick` is its row of the table of how the bins were chosen."""
    name = binning.predictor
    tables = project.results.by_predictor.get(name, {})
    settings = project.settings_of(name)
    preparation = settings.preparation
    if label := dict(project.sources[0].labels).get(name):
        yield ReportBlock("text", f"Variable label: {label}")
    if name in project.rows.derived:
        yield ReportBlock("text", f"Derived as: {project.rows.derived[name]}")
    verb = "splits" if settings.top_down else "merges"
    start = (
        f"about {preparation.classing.classes} classes {_CLASSES[preparation.classing.method]}"
        if binning.cuts
        else "the levels"
    )
    yield ReportBlock(
        "text",
        f"{counted(len(binning.figures.filled), 'bin')}, IV {binning.iv:.4f}. Chosen as: {pick['origin']}. "
        f"The collapse starts from {start}, {'merges the bins that are too small, ' if settings.for_scorecard else ''}"
        f"{verb} by the criterion “{CRITERIA[settings.criterion]}”, and suggests iteration {pick['suggested']}. "
        f"Missing rows: {preparation.missing}. Zero cells: {binning.zero_cells}. {_fallbacks_text(binning)}",
    )
    if binning.note:
        yield ReportBlock("text", f"The analyst's note: {_analyst_note(project, binning)}")
    yield from (
        ReportBlock("warning", text)
        for text in notes_in(tables.get(PredictorTable.WARNINGS), binning.warnings)
    )
    held = {
        sample: tables[HELD_BINS[sample]].frame.set_index(["sample", "bin"])
        for sample in HELD_SAMPLES
        if HELD_BINS[sample] in tables
    }
    iteration = None if pd.isna(pick["iteration"]) else int(pick["iteration"])
    charts = [woe_chart(binning, held, height=190)]
    charts += (
        [path_chart(tables[PredictorTable.PATH].frame, iteration)] if PredictorTable.PATH in tables else []
    )
    marks = {"holdout": ", the holdout as diamonds", "out-of-time": ", the out-of-time sample as squares"}
    about = "WOE with 95% intervals over each bin's share" + "".join(marks[sample] for sample in held)
    about += ", and a cross for a WOE that is set by hand" if binning.hand_woe else ""
    yield ReportBlock(
        "charts",
        f"{about}; and the collapse{', with a line at the pick' if iteration else ''}.",
        charts=tuple(charts),
    )
    yield from table_block(
        "The bins", binning.table.drop(columns="logit", errors="ignore").pipe(_without_unset_flags)
    )
    # A project file of an earlier release has no such table, but its bins still give the tests in training.
    cuts = tables[PredictorTable.CUTS].frame if PredictorTable.CUTS in tables else binning.cut_evidence()
    yield from table_block("The evidence for each cut", _without_unset_flags(cuts))
    if any(map(binning.cells.is_label_shortened, binning.members)) or binning.names:
        yield from table_block("Every rule", _rule_table(binning), is_folded=True)
    for sample in held:
        yield from table_block(
            f"{sample_phrase(sample).capitalize()}, with the training WOE",
            _stored_without_unset_flags(tables.get(HELD_SUMMARIES[sample])),
        )
    yield from table_block(
        f"By quarter of {project.rows.date_column}",
        _stored_without_unset_flags(tables.get(PredictorTable.PERIODS)),
        is_folded=True,
    )
    if path := tables.get(PredictorTable.PATH):
        shown = ["iteration", "bins", "merged", "u", "u_drop", "x_stat", "c_stat", "lrcs", "iv"]
        history = path.frame.filter(shown)
        if validated := tables.get(PredictorTable.CROSS_VALIDATED):
            history = history.join(validated.frame.drop(columns="iteration").add_prefix("cv_"))
        yield from table_block("The collapse", history, iteration and iteration - 1, is_folded=True)


def _rule_table(binning: Binning) -> pd.DataFrame:
    """Return the label of each class, level or special code, with the number of its bin."""
    rows = [
        (binning.cells.label([cell]), home + 1) for cell, home in enumerate(binning.finder.bin_index.tolist())
    ]
    return pd.DataFrame(rows[: binning.cells.missing], columns=["label", "bin"])


def _without_unset_flags(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table without the true-or-false columns that are false throughout."""
    return table.drop(columns=[name for name in table if table[name].dtype == bool and not table[name].any()])


def _stored_without_unset_flags(table: StoredTable | None) -> pd.DataFrame | None:
    return _without_unset_flags(table.frame) if table else None


def _fallbacks_text(binning: Binning) -> str:
    """Return a sentence on what a missing value and an unseen level get."""

    def rule(cell: int) -> str:
        if binning.figures.is_set[binning.bin_of[cell]]:
            return f"the WOE that is set by hand for bin {binning.bin_of[cell] + 1}"
        phrases = {"zero": "WOE 0", "error": "an error"}
        return phrases.get(
            binning.finder.fallbacks.get(cell) or "", f"bin {binning.finder.bin_index[cell] + 1}"
        )

    unseen = "" if binning.cuts else f", and an unseen level {rule(binning.cells.unseen)}"
    return f"A missing value gets {rule(binning.cells.missing)}{unseen}."
