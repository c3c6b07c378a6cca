"""Opening the project at the page's address, and showing whether it is saved."""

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
    history = session.repository().caught_up(info.id, History())
    session.switch_project(info, history)
    if touched := [
        key for name, key in changed_parts(history.before, history.project) if name == "picks" and key
    ]:
        look_at_predictor(touched[0])


def attach() -> None:
    """Open the project at the page's address, unless it is open already."""
    now = state()
    wanted = st.query_params.get(session.ADDRESS)
    if now.info and not session.who().may_open(now.info):
        session.switch_project(None)
        now.address_seen = None
    # After a project was begun or deleted, the browser names the old one until it is told.
    is_new_address = wanted != now.address_seen
    if wanted and is_new_address and not (now.info and now.info.id == wanted):
        _open_at(wanted, predictor_in_address())
    now.address_seen = wanted


def _open_at(address: str, predictor: str | None) -> None:
    now = state()
    try:
        found = session.repository().info(address)
        if found and session.who().may_open(found):
            open_project(found)
            now.predictor = predictor or now.predictor
            return
        # The same words whether it is another user's or none at all.
        message = "You have no project at this address. It may have been deleted."
    except StoreError as error:
        message = f"The project cannot be read from the store: {error}."
    session.switch_project(None)
    session.tell(message, kind="error")


def follow_store() -> None:
    """Bring the session in line with the store, and the address with the session."""
    now = state()
    repository = session.repository()
    if info := now.info:
        with now.inbox.changing, suppress(StoreError):
            found = repository.info(info.id)
            if now.info is info:
                now.info = found or info
                now.is_deleted = found is None
            repository.retry(info.id)
            session.follow_other_tabs()
    if now.info is None:
        st.query_params.pop(session.ADDRESS, None)
    elif st.query_params.get(session.ADDRESS) != now.info.id:
        st.query_params[session.ADDRESS] = now.info.id


def for_export(work: Workspace) -> Callable[..., Project]:
    """What settles the project with its name and trail. It can run outside the session, as a download does."""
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
    project = for_export(work)
    info = session.project_info()
    name = f"{file_stem(info.name if info else '')}.woe.json"
    past = _encoded_past()
    meaning = "Every decision and its history, but no rows. For the Start page and the woe command."
    download(
        "Project file (JSON)",
        lambda: project_json(replace(project(), past=past)),
        name,
        help=meaning,
        key=key,
    )
    if (size := sum(map(len, past))) >= LARGE_PAST:
        meaning = (
            "The same project and audit trail. Once it is loaded, History cannot go back to earlier lines."
        )
        label = f"Without its past ({size / 1e6:.1f} MB smaller)"
        download(label, lambda: project_json(project()), name, help=meaning, key=f"{key}-without-past")


def _encoded_past() -> tuple[str, ...]:
    """Return `Project.past` for the open project. A history only grows, so each entry is encoded once."""
    now = state()
    with now.inbox.changing:
        places = range(len(now.encoded_past), len(now.history.entries))
        now.encoded_past += tuple(encoded_change(now.history, place) for place in places)
        return now.encoded_past


def saved_text() -> str:
    info = session.project_info()
    repository = session.repository()
    if info and (repository.trouble(info.id) or state().is_deleted):
        return "Not saved"
    if conflicts := state().open_conflicts:
        return f"{counted(len(conflicts), 'change')} not saved"
    return "Saved" if repository.store else "Kept in memory"


def where_data_is_kept() -> str:
    if (store := session.repository().store) is None:
        return "Tables and decisions are kept in the server's memory only, and are gone when it stops."
    place = f"in {plain(store.folder)}" if session.who().is_local else "on this server's disk"
    return (
        f"An uploaded table and every decision are kept {place}, until you delete the project on the Start page. "
        "With WOE_STORE=memory, nothing is written to disk."
    )


def attempt(act: Callable[..., object], *arguments: object) -> bool:
    """For what is done to a project as a whole."""
    try:
        act(*arguments)
    except StoreError as error:
        session.tell(f"That could not be done in the store: {error}.", kind="error")
    except WoeError as error:
        session.tell(str(error), kind="error")
    else:
        return True
    return False
