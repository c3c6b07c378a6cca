"""This module draws the Export page's WOE mapping, and its coded table: the data with WOE and bin columns added."""

from typing import Any

import pandas as pd
import streamlit as st

from woe_core.analysis.caching import cached
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.errors import WoeError, collected_warnings
from woe_core.export.added_columns import with_columns, woe_columns
from woe_core.export.mapping import mapping_csv
from woe_core.export.spreadsheet import frame_csv
from woe_core.export.transforms import formula_table, transformed_columns
from woe_core.models.curve import Curve
from woe_core.outcome_words import worded
from woe_core.project import reads
from woe_core.project.project import Project
from woe_core.ui.widgets.common import download
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.wording import listed


def _describe_convention(work: Workspace) -> str:
    target = work.data.target
    outcome = f"Rows with {target.name} = {target.event_label} are {worded('events')}"
    if target.split_legend:
        outcome = f"The splits are {'; '.join(target.split_legend)}"
    formula = work.project.bins.convention.formula(target)
    return f"WOE is {formula}. {outcome}. The mapping records the sign and the scale, which are chosen on Review."


def mapping_button(work: Workspace, label: str, *, is_short: bool = False, **options: Any) -> None:
    """Draw the download of every chosen binning. Its label says so if outdated bins are left out.

    Args:
        work: the project.
        label, options: for the button.
        is_short: whether the label has no room to count the bins that are left out.
    """
    binnings = list(work.binnings.values() if work.data.has_rows else work.project.binnings)
    if outdated := list(work.outdated if work.data.has_rows else work.project.results.void):
        label = "Partial mapping" if is_short else f"{label} without {len(outdated)} outdated"
        why = f"The bins of {listed(outdated)} are outdated, and are left out. Keep them or bin them again on Review."
        options |= {"help": plain(why), "icon": ":material/warning:"}
    elif not binnings:
        options |= {"help": "No predictor has bins yet. Accept some first."}
    name = f"{work.data.source.stem}_woe_mapping.csv"
    download(label, lambda: mapping_csv(binnings), name, disabled=not binnings, key="mapping-file", **options)


def stored_mapping_section(work: Workspace) -> None:
    """Draw the mapping and the transforms of a project whose rows are not at hand.

    Args:
        work: the project.
    """
    project = work.project
    curves = list(project.results.curves)
    with st.container(horizontal=True):
        mapping_button(work, "WOE mapping (CSV)", type="primary")
        _draw_formulas_download(work, curves)
    st.caption(plain(f"WOE is {project.bins.convention.formula(work.data.target)}."))
    _draw_mapping_contents(project, list(project.binnings), curves)


def _draw_formulas_download(work: Workspace, curves: list[Curve]) -> None:
    if curves:
        name = f"{work.data.source.stem}_transforms.csv"
        download("Transform formulas (CSV)", lambda: frame_csv(formula_table(curves)), name)


def _draw_mapping_contents(project: Project, binnings: list[Binning], curves: list[Curve]) -> None:
    picks = [project.bins.picks[binning.predictor] for binning in binnings]
    rows = [
        (
            bins.predictor,
            len(bins.figures.filled),
            bins.iv,
            bins.statistics["x_stat"],
            pick.origin,
            pick.marked_note,
        )
        for bins, pick in zip(binnings, picks, strict=True)
    ]
    if rows:
        table = pd.DataFrame(rows, columns=["predictor", "bins", "iv", "x_stat", "origin", "note"])
        show_table(table, "What the mapping holds", 8)
    if curves:
        show_table(formula_table(curves)[["predictor", "column", "formula"]], "The transforms", 40)


def _code_table(
    frame: pd.DataFrame, binnings: list[Binning], curves: list[Curve]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table with its WOE, bin and transformed columns, and the warnings that coding it gave."""
    added, findings = woe_columns(frame, binnings, bins=True)
    with collected_warnings() as messages:
        coded_table = with_columns(with_columns(frame, added), transformed_columns(frame, curves))
    return coded_table, [*messages, *summarise_input_findings(findings)]


@cached(reads.TABLE)
def _coding_messages(work: Workspace, binnings: list[Binning], curves: list[Curve]) -> list[str]:
    return _code_table(work.data.frame, binnings, curves)[1]


def mapping_section(modelling: Modelling) -> None:
    """Draw the downloads of the mapping, coded table and transforms, and their contents."""
    work = modelling.work
    curves = modelling.curves
    binnings = list(work.binnings.values())
    frame = work.data.frame
    stem = work.data.source.stem

    with st.container(horizontal=True):
        mapping_button(work, "WOE mapping (CSV)", type="primary")
        try:
            if work.data.source.location:
                raise WoeError("Its rows are not in memory. Use woe apply, the SQL, or transform_spark.")
            with st.spinner("Checking the rows"):
                messages = _coding_messages(work, binnings, curves)
            download(
                "Data with WOE and bin columns (CSV)",
                lambda: frame_csv(_code_table(frame, binnings, curves)[0]),
                f"{stem}_woe.csv",
            )
        except WoeError as error:
            messages = [f"The data cannot be coded here. {error}"]
        _draw_formulas_download(work, curves)
    st.caption(plain(_describe_convention(work)))
    for message in messages:
        st.warning(plain(message))
    _draw_mapping_contents(work.project, binnings, curves)
