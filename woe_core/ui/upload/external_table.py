"""This module opens Parquet, CSV or Spark tables where they are, without uploading them.

Bins count every row of such a table, while models are fitted on a sample. The sample's settings are drawn here too.
"""

from pathlib import Path

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.project.row_settings import Location
from woe_core.ui.shell import session
from woe_core.ui.shell.state import state
from woe_core.ui.upload.new_table import take_source
from woe_core.ui.widgets.common import show_message, submit
from woe_core.ui.widgets.controls import number
from woe_core.ui.widgets.text import plain


def external_table_form(work: Workspace) -> None:
    """Draw the forms that open files or a Spark table, as far as the user is allowed to."""
    data_access = work.cache.data_access
    location = work.project.rows.source and work.project.rows.source.location
    with_files = data_access.anywhere or data_access.folder
    with_spark = data_access.anywhere or data_access.spark_address
    if not (with_files or with_spark):
        return

    def present_location(engine: str) -> str:
        return location.where if location and location.engine == engine else ""

    with st.expander(
        "Too large for memory? Open it where it is", expanded=bool(location and work.data.absent_tables)
    ):
        if with_files:
            with st.form("files", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
                label = "Parquet or CSV: a file, folder or glob" + (
                    "" if data_access.anywhere else " in the server's data folder"
                )
                st.text_input(
                    label, present_location("files"), key="where-files", placeholder="loans/*.parquet"
                )
                st.form_submit_button("Open the files", on_click=_open_files)
        if with_spark:
            with st.form("spark", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
                hint = "As the settings say" if data_access.spark_address else "sc://host:15002"
                if data_access.anywhere:
                    st.text_input("Spark Connect address", key="spark-address", placeholder=hint)
                st.text_input(
                    "Spark table", present_location("spark"), key="where-spark", placeholder="risk.loans"
                )
                st.form_submit_button("Open the table", on_click=_open_spark)
        show_message("external-table")
        st.caption("Bins count every row. Only counts and a sample for the models come into memory.")


def _open_files() -> None:
    data_access = session.data_access()
    if where := st.session_state["where-files"].strip():
        full_path = ((data_access.folder or Path()) / Path(where).expanduser()).absolute()
        _open_location(Location("files", str(full_path) if data_access.anywhere else where))


def _open_spark() -> None:
    if address := st.session_state.get("spark-address", "").strip():
        state().spark_address = address
    if name := st.session_state["where-spark"].strip():
        _open_location(Location("spark", name))


def _open_location(location: Location) -> None:
    what = f"Open {location.where}"
    submit(what, lambda: take_source(session.workspace().cache.open(location), what), "external-table")


def sample_notice(work: Workspace) -> None:
    """Say which rows the models use, with the sample's size and seed, if the table is outside memory."""
    sampling = work.project.rows.sampling
    if not work.data.source.location:
        return

    def change(**fields: int) -> None:
        session.set_within("Change the models' sample", "sampling", **fields)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(f":small[{plain(work.data.training.sample_note or 'Transforms and models use all rows.')}]")
        with st.popover("Sample"):
            number(
                "Rows",
                sampling.size,
                lambda size: change(size=size),
                "size",
                least=1000,
                most=5_000_000,
                step=50_000,
            )
            number("Seed", sampling.seed, lambda seed: change(seed=seed), "sampling-seed", least=0)
