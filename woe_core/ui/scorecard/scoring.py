"""This module draws the Scorecard page's scoring of an uploaded file."""

from collections.abc import Hashable
from pathlib import PurePath

import pandas as pd
import streamlit as st

from woe_core.analysis.caching import cached
from woe_core.analysis.card_results import CardResults
from woe_core.analysis.workspace import Workspace
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.data.lookup.scoring_input import Expected, read_for_scoring
from woe_core.errors import collected_warnings
from woe_core.export.added_columns import free_name, score_columns, with_columns
from woe_core.export.spreadsheet import frame_csv
from woe_core.files.options import ReadLog
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.project import reads
from woe_core.ui.shell.uploads import Upload
from woe_core.ui.widgets.common import download
from woe_core.ui.widgets.file_input import file_input
from woe_core.ui.widgets.text import plain
from woe_core.validation.scores import Scores, scores_without_outcomes
from woe_core.wording import counted


def _psi_text(training: Scores, other: Scores) -> str:
    index, smoothed = training.psi_of(other)
    return f"Score PSI against training: {index:.4f}{', with an empty band smoothed' if smoothed else ''}."


@cached(reads.FILE.plus("scaling"), holds_rows=True, unkeyed=("file",))
def _score_file(
    work: Workspace, file: Upload, version: Hashable, model: Model, scorecard: Scorecard | None
) -> tuple[pd.DataFrame, pd.DataFrame, list[str], ReadLog]:
    """Return the file as it is written, the same with its scores, the warnings, and what was found in reading it."""
    scaling = work.project.card.scaling
    read_log = ReadLog()
    expected = Expected(model.rules, work.data.source.columns)
    as_written, values = read_for_scoring(file.stream(), file.options, expected, read_log)
    added, findings = score_columns(
        values,
        scorecard.points_table if scorecard else model,
        scaling.reasons,
        scaling.against,
        as_written.columns,
    )
    with collected_warnings() as renamed:
        scored = with_columns(as_written, added)
    return as_written, scored, [*read_log.doubts, *renamed, *summarise_input_findings(findings)], read_log


def score_a_file(work: Workspace, model: Model, scorecard: Scorecard | None) -> None:
    """Draw an uploader, score its file, and show the warnings, the download and the first scored rows.

    `scorecard` is None for a target that is not binary, whose rows get probabilities but no points.
    """
    file = file_input("scoring", "A file to score")
    if file is None:
        st.caption(
            plain(f"It needs the columns {', '.join(model.columns)}.")
            if model.columns
            else "Any file will do."
        )
        return

    with st.spinner("Scoring"):
        frame, scored, messages, read_log = _score_file(work, file, file.version, model, scorecard)
    st.caption(plain(" ".join([file.name + ".", read_log.summary, *read_log.notes])))
    psi = ""
    if scorecard and work.data.has_rows:
        scores = scores_without_outcomes(scored[free_name("score", frame.columns)].to_numpy())
        psi = " " + _psi_text(next(iter(CardResults(work).scores.values())), scores)
    agreement = " They agree with the training rows." if work.data.has_rows and not messages else ""
    (st.info if messages else st.success)(f"{counted(len(scored), 'row')} scored.{psi}{agreement}")
    for message in messages:
        st.warning(plain(message))
    download(
        "Scored file (CSV)",
        lambda: frame_csv(scored),
        f"{PurePath(file.name).stem}_scored.csv",
        type="primary",
    )
    added = scored.columns[frame.shape[1] :]
    st.dataframe(
        scored.head(100)[[*added, *frame.columns]],
        hide_index=True,
        row_height=30,
        placeholder="",
        alt="The first 100 rows",
    )
