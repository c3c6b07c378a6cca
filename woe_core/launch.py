"""This module starts the app's server, and can open it on a project that was made elsewhere, such as in a notebook."""

import atexit
import os
import socket
import subprocess
import sys
import time
import webbrowser
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import pandas as pd

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.data_access import DataAccessPolicy
from woe_core.analysis.workspace import Workspace
from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError, check_whole, warn
from woe_core.evidence.results import with_results
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.project.history import History
from woe_core.project.project import Project
from woe_core.project.row_settings import TableSource
from woe_core.public import public, public_members
from woe_core.rejects.inference import Inference
from woe_core.storage.past import history_in, only_decisions, with_history
from woe_core.storage.project_file import check_project
from woe_core.storage.repository import LOCAL_OWNER, ProjectRepository, new_project_info, store_folder
from woe_core.transfer.described import source_of
from woe_core.transfer.extracts import open_extract
from woe_core.transfer.rereading import read_extract

_HOST = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)
_SECONDS_TO_START = 120


def server_command(port: int | None, headless: bool) -> list[str]:
    """Return the command line that runs the app's server. With `headless`, the server opens no browser."""
    package = Path(__file__).resolve().parent
    app = next(path for path in (package / "_app" / "app.py", package.parent / "app.py") if path.exists())
    command = [sys.executable, "-m", "woe_core.ui.shell.server", "run", str(app)]
    if port is not None:
        command.append(f"--server.port={port}")
    if headless:
        command.append("--server.headless=true")
    return command


@public_members("url read_project stop")
@dataclass(frozen=True, repr=False)
class RunningApp:
    """A running app is the result of `open_app`.

    Attributes:
        url: the project's address in the app.
        process: the server's process.
        folder: the folder of the store, in which the app saves its projects.
        project_id: the project's id in that store.
    """

    url: str
    process: "subprocess.Popen[bytes]"
    folder: Path
    project_id: str

    def __repr__(self) -> str:
        return f"<The app {'is' if self.process.poll() is None else 'was'} at {self.url}>"

    def read_project(self) -> Project:
        """Return the project as it now stands in the app. This works after `stop` too.

        Returns:
            The `Project` that `read_project` would give for a project file downloaded now.
        """
        repository = ProjectRepository(self.folder)
        if (info := repository.info(self.project_id)) is None:
            raise WoeError("The project has been deleted in the app.")
        history = repository.caught_up(info.id, History())
        cache = ResultCache(
            lambda fingerprint: repository.frame(info.owner, fingerprint), DataAccessPolicy(anywhere=True)
        )
        workspace = Workspace(history.project, cache)
        if absent := workspace.data.absent_tables:
            raise WoeError(cache.trouble(absent[0]))
        return with_history(replace(with_results(workspace), name=info.name), history)

    def stop(self) -> None:
        """End the server. The project stays on the Start page, for the next time."""
        self.process.terminate()
        self.process.wait()


@public
def open_app(project: Project, rows: Any, *, port: int | None = None, browser: bool = True) -> RunningApp:
    """Add a project to this machine's app, and start that. It runs until `stop`, or until Python ends.

    Args:
        project: from `make_project` or `read_project`.
        rows: its table: a file's path, a DataFrame, or what `make_project` was given. If they are other rows, the
            bins and terms are estimated again on them, and a warning says so.
        port: by default, 8501 or the next free.
        browser: open the project in the default browser.

    Returns:
        The running app, with `url`, `read_project()` and `stop()`.
    """
    return start_on_project(project, rows, ReadOptions(), port, browser)


def start_on_project(
    project: Project, rows: Any, reading: ReadOptions, port: int | None, browser: bool
) -> RunningApp:
    """Store the project with its rows, and start the app on it. This is `open_app` with options for reading a file."""
    check_project(project)
    if (folder := store_folder()) is None:
        raise WoeError("A project reaches the app through its store. Unset WOE_STORE, or set it to disk.")
    port = _free_port(port)
    project_id = _add_to_store(project, rows, reading, folder)
    process = _start_server(port)
    app = RunningApp(f"http://{_HOST}:{port}/collapse?project={project_id}", process, folder, project_id)
    atexit.register(app.stop)
    if browser:
        webbrowser.open(app.url)
    return app


def _add_to_store(project: Project, rows: Any, reading: ReadOptions, folder: Path) -> str:
    """Save the project with these rows in the app's store, and return its id there.

    If they are not the project's rows, it is estimated again on them, with a warning.
    """
    cache = ResultCache()
    source = _cache_rows(project, rows, reading, cache)
    reopened, drift = open_extract(Workspace(project, cache), source)
    if drift:
        notes = " ".join(drift.notes)
        warn([f"These rows are not just those of the project, so it was estimated again. {notes}"])
    history = history_in(project).load(f"Open with {source.name}", only_decisions(reopened))
    repository = ProjectRepository(folder)
    info = new_project_info(LOCAL_OWNER, project.name or source.name)
    repository.save(info, 0, history, cache.frame_if_any)
    if trouble := repository.trouble(info.id):
        raise WoeError(f"The project cannot be put into the app's store: {trouble}.")
    return info.id


def _cache_rows(project: Project, rows: Any, reading: ReadOptions, cache: ResultCache) -> TableSource:
    """Put the rows into the cache, with any rejects, and return the source by which a project refers to them."""
    project_source = project.rows.source or TableSource("table", "")
    if isinstance(rows, Inference):
        source_of(rows.pooling.rows.as_given, cache, "rejects")
        rows = rows.pooling.rows.accepts
    if isinstance(rows, str | PathLike):
        if project_source.location:
            cache.data_access = DataAccessPolicy(anywhere=True)
            return cache.open(
                replace(project_source.location, engine="files", where=str(Path(rows).absolute()))
            )
        extract, options = read_extract(project, lambda: rows, reading, ReadLog())
        warn(extract.read_log.doubts)
        return cache.put(Path(rows).name, extract.frame, extract.read_log, options)
    table = rows.origin[1] if isinstance(rows, Dataset) else rows
    if not isinstance(rows, Dataset | pd.DataFrame) or table is None:
        raise WoeError(f"The rows must be a path, a DataFrame or a Dataset, not {type(rows).__name__}.")
    source = source_of(table, cache, project_source.name)
    if source.location and source.location.engine == "spark":
        raise WoeError(
            "The app cannot reach this Spark session. Save the project, and open its table by name there."
        )
    return (
        project_source if source.fingerprint == project_source.fingerprint and not source.location else source
    )


def _free_port(requested: int | None) -> int:
    """Return the requested port, or without one the first free port of the usual range. Refuse one that is in use."""
    if requested is not None:
        check_whole("port", requested, 1, 65535)
    for port in _USUAL_PORTS if requested is None else [requested]:
        with suppress(OSError), socket.create_server((_HOST, port)):
            return port
    raise WoeError(f"The port {requested or _USUAL_PORTS[0]} is in use. Give another.")


def _start_server(port: int) -> "subprocess.Popen[bytes]":
    """Start the server in a child process, and return that once it accepts connections on the port."""
    # The child must find this very package, even if it is not installed.
    paths = filter(None, [str(Path(__file__).resolve().parents[1]), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    with TemporaryFile() as log:
        process = subprocess.Popen(server_command(port, True), stdout=log, stderr=log, env=environment)
        deadline = time.monotonic() + _SECONDS_TO_START
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection((_HOST, port), timeout=1):
                return process
            time.sleep(0.1)
        process.kill()
        log.seek(0)
        raise WoeError(f"The app did not start. {log.read().decode(errors='replace')[-500:]}")
