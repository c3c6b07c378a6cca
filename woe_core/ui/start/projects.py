"""This module draws the Start page's list of projects, and its ways to begin one."""

from dataclasses import replace
from datetime import timedelta, timezone

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.workspace import Workspace
from woe_core.data.samples import Sample
from woe_core.decisions.guesses import open_sample
from woe_core.export.spreadsheet import frame_csv
from woe_core.project.history import History
from woe_core.project.results import Results
from woe_core.project.row_settings import file_stem
from woe_core.storage.past import history_in, only_decisions
from woe_core.storage.project_file import read_project
from woe_core.storage.store import ProjectInfo
from woe_core.ui.shell import session
from woe_core.ui.shell.autosave import attempt, open_project
from woe_core.ui.shell.navigation import go_to
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.common import download, file_uploader
from woe_core.ui.widgets.controls import button
from woe_core.ui.widgets.text import plain

_SHOWN_AT_FIRST = 6


def _open_sample(sample: Sample) -> None:
    what = f"Open {sample.name}"
    # A double click must not make two projects.
    if [entry.event.what for entry in session.history().entries] == [what] and not state().is_deleted:
        return
    cache = ResultCache()
    session.begin(
        sample.name, History().do(what, open_sample(cache, sample), session.current_visitor().name), cache
    )


def sample_card(sample: Sample) -> None:
    """Draw a sample's name and description, with buttons that open it as a project or download it."""
    st.markdown(f"**{sample.name}**")
    st.caption(sample.description)
    st.space("stretch")
    with st.container(horizontal=True, wrap=False):
        if st.button("Open", key=sample.name, width="stretch"):
            _open_sample(sample)
            go_to("Collapse")
        name = f"{file_stem(sample.name).lower()}.csv"
        download("CSV", lambda: frame_csv(sample.load()), name, key=name, type="tertiary")


def _page_to_continue_on() -> str:
    work = session.workspace()
    return "Collapse" if work.project.rows.target and work.data.has_rows else "Upload"


def project_file_loader() -> None:
    """Draw the uploader that begins a new project from a project file."""

    def load(file: UploadedFile) -> None:
        project = read_project(file)
        owner = session.current_visitor().owner
        repository = session.repository()
        cache = ResultCache(
            lambda fingerprint: repository.frame(owner, fingerprint) if owner else None, session.data_access()
        )
        # Keep the file's results only if its rows are not at hand. They tell what differs once a table comes.
        results = Results() if Workspace(project, cache).data.has_rows else project.results
        decisions = replace(only_decisions(project), results=results)
        history = history_in(project).load(f"Load {file.name}", decisions, session.current_visitor().name)
        session.begin(project.name or file.name, history, cache)
        state().next_page = _page_to_continue_on()

    file_uploader("A project file (.woe.json)", "project", load)


def project_list() -> None:
    """Draw the visitor's projects. On an app that is shared without sign-in, only the open one is listed."""
    owner = session.current_visitor().owner
    open_info = session.project_info()
    projects, trouble = (
        session.repository().projects(owner) if owner else ([open_info] if open_info else [], "")
    )
    if trouble:
        st.warning(
            f"The store cannot be read: {plain(trouble)}. It is left as it is, and work goes on in memory."
        )
    if not projects:
        return
    st.subheader("Your projects" if owner else "This project")
    show_all = len(projects) <= _SHOWN_AT_FIRST or st.toggle(f"Show all {len(projects)}")
    with st.container(gap="xsmall"):
        for info in projects if show_all else projects[:_SHOWN_AT_FIRST]:
            with st.container(
                border=True, horizontal=True, vertical_alignment="center", key=f"project-{info.id}"
            ):
                _draw_project_row(info, bool(open_info and open_info.id == info.id))


def _draw_project_row(info: ProjectInfo, is_open: bool) -> None:
    browsers_zone = timezone(timedelta(minutes=-(st.context.timezone_offset or 0)))
    changed = f"{info.changed.astimezone(browsers_zone):%Y-%m-%d %H:%M}"
    badge = " :blue-badge[open]" if is_open else ""
    st.markdown(
        f"**{plain(info.name)}**{badge}  \n:small[:gray[{changed} ·] {plain(info.about)}]", width="stretch"
    )
    if st.button("Continue", key=f"continue-{info.id}", type="primary" if is_open else "secondary"):
        if is_open or attempt(open_project, info):
            go_to(_page_to_continue_on())
        st.rerun()
    with st.popover("Rename", key=f"renaming-{info.id}-{info.name}"):
        key = f"name-{info.id}"
        with st.form(f"rename-{info.id}", border=False):
            st.text_input("New name", info.name, key=key)
            st.form_submit_button("Save the name", on_click=_rename, args=(info, key))
    button("Copy", lambda: _copy(info), key=f"copy-{info.id}")
    with st.popover("Delete", key=f"deleting-{info.id}"):
        st.markdown(f"Delete {plain(info.name)} with its history and its rows? This cannot be undone.")
        st.button(
            "Delete for good", key=f"delete-{info.id}", type="primary", on_click=_delete, args=(info, is_open)
        )


def _rename(info: ProjectInfo, key: str) -> None:
    attempt(session.repository().rename, info.id, st.session_state[key])


def _copy(info: ProjectInfo) -> None:
    def copy() -> None:
        copy_info = session.repository().copy(info)
        if session.current_visitor().owner is None:
            open_project(copy_info)
            session.tell("This is the copy. The original stays at its own address.")

    attempt(copy)


def _delete(info: ProjectInfo, is_open: bool) -> None:
    if attempt(session.repository().delete, info.id):
        if is_open:
            session.switch_project(None)
        session.tell(f"{info.name} is deleted.")
