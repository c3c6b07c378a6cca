"""The Upload page takes in the table, and sets its target, its columns' roles and its holdout."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.decisions import bin_decisions
from woe_core.export.mapping_reader import read_mapping
from woe_core.project.project import Project
from woe_core.ui.review.bulk_actions import outdated_notice
from woe_core.ui.scorecard.rejects import absent_rejects_form
from woe_core.ui.shell.autosave import where_data_is_kept
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.navigation import link
from woe_core.ui.shell.session import decide, tell
from woe_core.ui.shell.state import state
from woe_core.ui.upload.external_table import external_table_form
from woe_core.ui.upload.formulas import derived_form, exclusions_form
from woe_core.ui.upload.new_table import drift_report, take_table
from woe_core.ui.upload.new_values import new_values_question
from woe_core.ui.upload.roles_table import hints, roles_table, weight_hint
from woe_core.ui.upload.samples_form import absent_holdout_form, holdout_form
from woe_core.ui.upload.target_form import target_form
from woe_core.ui.widgets.common import file_uploader
from woe_core.ui.widgets.file_input import file_input
from woe_core.ui.widgets.text import plain
from woe_core.wording import counted, listed


def take_mapping(file: UploadedFile) -> None:
    """Restore the bins of an uploaded mapping CSV, and say which of its predictors the table lacks."""

    def with_bins(work: Workspace) -> Project:
        binnings = read_mapping(file)
        project = bin_decisions.restore(work, binnings)
        absent = [binning.predictor for binning in binnings if binning.predictor not in project.bins.picks]
        lacking = f" The table has no such predictor as {listed(absent)}." if absent else ""
        restored = counted(len(binnings) - len(absent), "predictor")
        tell(f"The bins of {restored} are restored and counted on these rows.{lacking}", "mapping")
        return project

    decide(f"Restore the bins of {file.name}", with_bins)


def first_rows(work: Workspace) -> None:
    """Draw the table's size and its first 100 rows."""
    size = f"{counted(work.data.source.rows, 'row')}, {counted(len(work.data.source.columns), 'column')}"
    with st.expander(f"{plain(work.data.source.name)}: {size}", expanded=work.project.rows.target is None):
        st.dataframe(
            work.data.frame.head(100), hide_index=True, height=250, row_height=28, alt="100 rows of the table"
        )


with shell("Upload") as work:
    st.header("Upload")
    file_input(
        "table",
        "A table with a row for each case: CSV, Excel, Parquet, SAS, Stata or SPSS",
        take_table,
        None if work.project.rows.source in work.data.absent_tables else work.project.rows.source,
    )
    if waiting := state().waiting_extract:
        new_values_question(waiting)
        st.stop()
    is_upload = work.project.rows.source and not work.project.rows.source.location and work.data.has_rows
    if not is_upload:
        external_table_form(work)
    if work.project.rows.source is None:
        st.caption(where_data_is_kept())
        link("Start", "No file at hand? Open a sample")
        st.stop()
    if absent := work.data.absent_tables:
        also = " and then the holdout's file" if work.project.rows.holdout.source in absent else ""
        if work.data.source in absent and work.data.source.location:
            st.error(
                plain(
                    f"The project is safe, but its rows are out of reach. {work.cache.trouble(work.data.source)}"
                )
            )
        elif work.data.source in absent:
            st.info(
                f"This project has no rows yet. Upload {plain(work.data.source.name)} or a newer extract{also}."
            )
            if work.project.binnings or work.project.model:
                st.caption(
                    "Scorecard, Export and Monitoring work without them, on what the project file holds."
                )
        elif work.project.rows.holdout.source in absent:
            absent_holdout_form(work)
        else:
            absent_rejects_form(work)
        st.stop()
    drift_report(work)

    target_form(work)
    if work.project.rows.target:
        weight_hint(work)
        holdout_form(work)
        exclusions_form(work)
        derived_form(work)
        outdated_notice(work)
        if why := Modelling(work).outdated:
            st.warning(plain(f"The model is outdated, because {why}."))
        hints(work)
        link("Screening", "Next: screen the predictors")
        first_rows(work)
        st.subheader("Columns")
        roles_table(work)
        with st.expander("Restore bins from a mapping CSV"):
            file_uploader("A mapping that was exported earlier", "mapping", take_mapping)
    else:
        first_rows(work)
    if is_upload:
        external_table_form(work)
    st.caption(where_data_is_kept())
