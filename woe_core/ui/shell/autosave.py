"""This module opens the project that the page's URL names, shows whether it is saved, and offers its file.

A project's address is its id, which the URL carries as a query parameter. Its past is the list of encoded changes
from which the History page rebuilds earlier states.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.errors import WoeError
from woe_core.evidence.results import with_results
from woe_core.project.changes import changed_parts
from woe_core.project.history import History
from woe_core.project.project import Project
from woe_core.project.row_settings import file_stem
from woe_core.storage.past import encoded_change
from woe_core.storage.project_file import project_json
from woe_core.storage.store import ProjectInfo, StoreError
from woe_core.ui.shell import session
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.common import download
from woe_core.ui.widgets.predictor_switch import look_at_predictor, predictor_in_address
from woe_core.ui.widgets.text import plain
from woe_core.wording import counted

# In bytes. From this size on, the project file is also offered without what History needs to go back.
LARGE_PAST = 1_000_000


def open_project(info: ProjectInfo) -> None:
    """Load a stored project into the session, and turn to a predictor whose bins its last decision changed."""
    history = session.repository().caught_up(info.id, History())
    session.switch_project(info, history)
    if rebinned := [
        key for name, key in changed_parts(history.before, history.project) if name == "picks" and key
    ]:
        look_at_predictor(rebinned[0])


def open_project_in_url() -> None:
    """Open the project at the page's address, unless it is open already."""
    session_state = state()
    address = st.query_params.get(session.ADDRESS)
    if session_state.info and not session.current_visitor().may_open(session_state.info):
        session.switch_project(None)
        session_state.address_seen = None
    # After a project was begun or deleted, the URL names the old one until it is updated. So only an address that
    # differs from the last one seen counts as a request to open a project.
    is_new_address = address != session_state.address_seen
    if address and is_new_address and not (session_state.info and session_state.info.id == address):
        _open_address(address, predictor_in_address())
    session_state.address_seen = address


def _open_address(address: str, predictor: str | None) -> None:
    """Open the project at an address. If the visitor may not or it cannot be read, open none and say why."""
    session_state = state()
    try:
        info = session.repository().info(address)
        if info and session.current_visitor().may_open(info):
            open_project(info)
            session_state.predictor = predictor or session_state.predictor
            return
        # The message is the same whether the project is another user's or does not exist, so that it reveals nothing.
        message = "You have no project at this address. It may have been deleted."
    except StoreError as error:
        message = f"The project cannot be read from the store: {error}."
    session.switch_project(None)
    session.tell(message, kind="error")


def follow_store() -> None:
    """Bring the session in line with the store, and the address with the session."""
    session_state = state()
    repository = session.repository()
    if info := session_state.info:
        with session_state.inbox.changing, suppress(StoreError):
            stored_info = repository.info(info.id)
            if session_state.info is info:
                session_state.info = stored_info or info
                session_state.is_deleted = stored_info is None
            repository.retry(info.id)
            session.follow_other_tabs()
    if session_state.info is None:
        st.query_params.pop(session.ADDRESS, None)
    elif st.query_params.get(session.ADDRESS) != session_state.info.id:
        st.query_params[session.ADDRESS] = session_state.info.id


def project_exporter(work: Workspace) -> Callable[..., Project]:
    """Return a function that gives the project as it is exported, with its results, name and audit trail.

    The function takes the `evidence` and `progress` arguments of `with_results`. It can run outside the session, as
    a download does.
    """
    info = session.project_info()
    trail = session.history().trail
    return lambda evidence=True, progress=None: replace(
        with_results(work, evidence=evidence, progress=progress), name=info.name if info else "", trail=trail
    )


def project_file_button(work: Workspace, key: str = "project-file") -> None:
    """Draw the download of the project file, and a second without the past if that makes the file large.

    Args:
        work: the project.
        key: unique on the page.
    """
    make_project = project_exporter(work)
    info = session.project_info()
    name = f"{file_stem(info.name if info else '')}.woe.json"
    past = _encoded_past()
    help_text = "Every decision and its history, but no rows. For the Start page and the woe command."
    download(
        "Project file (JSON)",
        lambda: project_json(replace(make_project(), past=past)),
        name,
        help=help_text,
        key=key,
    )
    if (size := sum(map(len, past))) >= LARGE_PAST:
        help_text = (
            "The same project and audit trail. Once it is loaded, History cannot go back to earlier lines."
        )
        label = f"Without its past ({size / 1e6:.1f} MB smaller)"
        download(label, lambda: project_json(make_project()), name, help=help_text, key=f"{key}-without-past")


def _encoded_past() -> tuple[str, ...]:
    """Return `Project.past` for the open project. A history only grows, so each entry is encoded once."""
    session_state = state()
    with session_state.inbox.changing:
        places = range(len(session_state.encoded_past), len(session_state.history.entries))
        session_state.encoded_past += tuple(encoded_change(session_state.history, place) for place in places)
        return session_state.encoded_past


def saved_text() -> str:
    """Return the sidebar's short text on whether the open project is saved."""
    info = session.project_info()
    repository = session.repository()
    if info and (repository.trouble(info.id) or state().is_deleted):
        return "Not saved"
    if conflicts := state().open_conflicts:
        return f"{counted(len(conflicts), 'change')} not saved"
    return "Saved" if repository.store else "Kept in memory"


def where_data_is_kept() -> str:
    """Return the Markdown text that tells the user where their tables and decisions are kept."""
    if (store := session.repository().store) is None:
        return "Tables and decisions are kept in the server's memory only, and are gone when it stops."
    place = f"in {plain(store.folder)}" if session.current_visitor().is_local else "on this server's disk"
    return (
        f"An uploaded table and every decision are kept {place}, until you delete the project on the Start page. "
        "With WOE_STORE=memory, nothing is written to disk."
    )


def attempt(act: Callable[..., object], *arguments: object) -> bool:
    """Run an action on a project as a whole, such as renaming it, and return whether it succeeded.

    If the store fails or the action is refused, an error message is left for the page.
    """
    try:
        act(*arguments)
    except StoreError as error:
        session.tell(f"That could not be done in the store: {error}.", kind="error")
    except WoeError as error:
        session.tell(str(error), kind="error")
    else:
        return True
    return False
