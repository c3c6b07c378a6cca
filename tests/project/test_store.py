import errno
import os
import random
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

from tests.projects import Analyst, thorough_analyst
from tests.tables import ROOT
from woe_core.project.history import History
from woe_core.storage import store, table_files
from woe_core.storage.repository import ProjectRepository, new_project_info
from woe_core.storage.store import StaleError, StoreError

SECRET = "Rumpelstiltskin"


def small():
    return Analyst(pd.DataFrame({"x": [SECRET, "b"] * 2, "y": [0, 1, 1, 0]}), SECRET)


def kept(repository, analyst, owner="ana"):
    info = new_project_info(owner, "A project")
    repository.save(info, 0, analyst.history, analyst.cache.frame_if_any)
    return info


def add(repository, info, history, **fields):
    moved = history.do("change", history.project.changed(**fields))
    repository.save(info, len(history.entries), moved, lambda source: None)
    return moved


def test_the_history_with_its_undo_and_redo_comes_back(home):
    analyst = thorough_analyst()
    analyst.history = analyst.history.undo().undo().redo()
    info = kept(ProjectRepository(home), analyst)
    again = ProjectRepository(home)
    assert again.caught_up(info.id, History()) == analyst.history
    pd.testing.assert_frame_equal(
        again.frame("ana", analyst.work.data.source.fingerprint), analyst.work.data.frame
    )


def test_every_type_of_column_comes_back(home):
    frame = pd.DataFrame(
        {
            "y": [0, 1],
            "single": pd.Series([0.7, None], dtype="float32"),
            "whole": pd.Series([1, None], dtype="Int64"),
            "flag": pd.Series([True, None], dtype="boolean"),
            "grade": pd.Categorical([2, 1], [2, 1], ordered=True),
            "when": pd.to_datetime(["2024-01-01", None]).as_unit("s"),
            "day": [date(2024, 1, 1), None],
            "money": [Decimal("1.10"), None],
            "code": ["007", None],
        }
    )
    analyst = Analyst(frame)
    kept(ProjectRepository(home), analyst)
    pd.testing.assert_frame_equal(
        ProjectRepository(home).frame("ana", analyst.work.data.source.fingerprint), frame
    )


@pytest.mark.skipif(os.name != "posix", reason="Windows has no mode bits")
def test_only_its_user_can_read_it(home):
    kept(ProjectRepository(home), small())
    assert {path.stat().st_mode & 0o077 for path in [home, *home.iterdir()]} == {0}


def test_a_table_is_kept_once_and_goes_with_its_last_project(home):
    repository, analyst = ProjectRepository(home), small()
    first = kept(repository, analyst)
    twin = repository.copy(first)
    repository.rename(twin.id, " Second  try ")
    assert len(list(home.glob("*.arrow"))) == 1
    repository.delete(first.id)
    assert [info.name for info in repository.projects("ana")[0]] == ["Second try"]
    assert repository.frame("ana", analyst.work.data.source.fingerprint) is not None
    repository.delete(twin.id)
    assert [path.name for path in home.iterdir()] == ["store.sqlite"]
    assert SECRET.encode() not in (home / "store.sqlite").read_bytes()


@pytest.mark.parametrize("on_disk", [True, False])
def test_another_owner_gets_neither_the_list_nor_the_rows(home, on_disk):
    repository, analyst = ProjectRepository(home if on_disk else None), small()
    kept(repository, analyst)
    assert repository.projects("ben") == ([], "")
    assert repository.frame("ben", analyst.work.data.source.fingerprint) is None
    assert home.exists() == on_disk


@pytest.mark.parametrize("on_disk", [True, False])
def test_a_writer_who_is_behind_is_stopped(home, on_disk):
    repository, analyst = ProjectRepository(home if on_disk else None), small()
    info = kept(repository, analyst)
    first = add(repository, info, analyst.history, dropped=("x",))
    with pytest.raises(StaleError):
        add(repository, info, analyst.history, date_column="x")
    assert repository.caught_up(info.id, analyst.history) == first


def test_on_a_full_disk_work_goes_on_and_is_saved_later(home, monkeypatch):
    repository, analyst = ProjectRepository(home), small()
    info = kept(repository, analyst)
    connect = sqlite3.connect

    def without_room(*arguments, **options):
        db = connect(*arguments, **options)
        db.execute("PRAGMA max_page_count = 1")
        return db

    with monkeypatch.context() as patch:
        patch.setattr(store.sqlite3, "connect", without_room)
        history = add(repository, info, analyst.history, dropped=("x" * 50_000,))
        history = add(repository, info, history, date_column="x")
        assert "full" in repository.trouble(info.id)
        assert repository.caught_up(info.id, History()) == history
    repository.retry(info.id)
    assert (repository.trouble(info.id), ProjectRepository(home).caught_up(info.id, History())) == (
        "",
        history,
    )


def test_a_table_that_cannot_be_written_stays_in_memory(home, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(table_files.os, "fsync", refuse)
    repository, analyst = ProjectRepository(home), small()
    info = kept(repository, analyst)
    assert repository.trouble(info.id) == "Read-only file system"
    assert repository.frame("ana", analyst.work.data.source.fingerprint) is analyst.work.data.frame
    assert not list(home.glob("*.part"))


def test_a_changed_table_is_not_used_and_an_upload_mends_it(home):
    repository, analyst = ProjectRepository(home), small()
    info, fingerprint = kept(repository, analyst), analyst.work.data.source.fingerprint
    path = next(home.glob("*.arrow"))
    path.write_bytes(path.read_bytes()[:-20] + b"0" * 20)
    assert repository.frame("ana", fingerprint) is None
    repository.keep_rows(info, fingerprint, analyst.work.data.frame)
    assert repository.frame("ana", fingerprint).equals(analyst.work.data.frame)


@pytest.mark.parametrize(
    ("statement", "said"),
    [("PRAGMA user_version = 4", "newer"), ("UPDATE entries SET delta = '{'", "damaged")],
)
def test_a_newer_or_damaged_store_is_refused_and_left_alone(home, statement, said):
    info = kept(ProjectRepository(home), small())
    with closing(sqlite3.connect(home / "store.sqlite", isolation_level=None)) as db:
        db.execute(statement)
    before = (home / "store.sqlite").read_bytes()
    with pytest.raises(StoreError, match=said):
        ProjectRepository(home).caught_up(info.id, History())
    assert (home / "store.sqlite").read_bytes() == before


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
@pytest.mark.slow
def test_a_writer_killed_100_times_loses_no_acknowledged_change(home):
    info, generator = kept(ProjectRepository(home), small()), random.Random(7)
    command = [sys.executable, "-m", "tests.project.writer", str(home), info.id]
    acknowledged = []
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as parent:
        for _ in range(100):
            print(generator.uniform(0, 0.04), file=parent.stdin, flush=True)
            while (line := parent.stdout.readline().strip())[:1].isdigit():
                acknowledged.append(line)
            assert line == f"ended by {signal.SIGKILL:d}"
        parent.stdin.close()
    repository = ProjectRepository(home)
    history = repository.caught_up(info.id, History())
    assert len(acknowledged) > 100
    assert set(acknowledged) <= {entry.event.what for entry in history.entries}
    for entry in history.entries[1:]:
        assert entry.project.bins.dropped == (entry.event.what,)
    for source in {
        entry.project.rows.source.fingerprint: entry.project.rows.source for entry in history.entries[1:]
    }.values():
        assert repository.frame("ana", source.fingerprint).iloc[0, 0] == source.name


def test_a_writer_who_is_behind_is_stopped_even_while_the_store_fails(home, monkeypatch):
    def fail(*_):
        raise StoreError("database is locked")

    repository, analyst = ProjectRepository(home), small()
    info = kept(repository, analyst)
    first = add(repository, info, analyst.history, dropped=("x",))
    monkeypatch.setattr(repository.store, "append", fail)
    with pytest.raises(StaleError):
        add(repository, info, analyst.history, date_column="x")
    assert repository.caught_up(info.id, History()) == first


def test_rows_that_a_project_borrowed_outlast_the_project_that_brought_them(home):
    repository, analyst, loaded = ProjectRepository(home), small(), new_project_info("ana", "Loaded")
    repository.save(loaded, 0, analyst.history, lambda source: None)
    other, fingerprint = kept(repository, analyst), analyst.work.data.source.fingerprint
    assert repository.rows_of(loaded, fingerprint) is not None
    repository.delete(other.id)
    assert repository.rows_of(loaded, fingerprint).equals(analyst.work.data.frame)
