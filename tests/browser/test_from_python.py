import os
import signal
import socket
import subprocess
import sys

import pytest

import woe_core as woe
from tests.browser.driver import ROOT, App
from tests.ports import free_port
from woe_core.data.samples import loan_book


@pytest.fixture
def made(tmp_path, monkeypatch):
    monkeypatch.setenv("WOE_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("WOE_STORE", raising=False)
    loan_book(4000).to_csv(tmp_path / "loans.csv", index=False)
    training = woe.Dataset(woe.read_table(tmp_path / "loans.csv"), "default").split(0.3)[0]
    terms = [woe.manual(training, "age", cuts=[25, 40]), woe.optimal(training, "purpose"), "bureau_score"]
    card = woe.Scorecard(woe.fit(training, terms), decimals=0)
    return training, card, woe.make_project(training, card, name="From Python")


def test_bins_from_python_are_changed_in_the_app_and_read_back(browser, made, tmp_path):
    training, card, project = made
    running = woe.open_app(project, training, port=free_port(), browser=False)
    try:
        app = App(browser, running.url)
        app.choose("Predictor", "age")
        assert [row["Range"] for row in app.rows()] == ["< 25", "[25, 40)", ">= 40"]
        assert running.read_project().scorecard.score(training.frame).equals(card.score(training.frame))
        app.pick(16)
        for page in ("Model", "Scorecard", "Export"):
            app.go(page)
        picked = woe.read_project(app.download("Project file", tmp_path / "back.woe.json"))
        assert "woe.manual(" in app.download("Python script", tmp_path / "script.py").read_text("utf-8")
        app.context.close()
    finally:
        running.stop()
    assert picked.binnings["age"].cuts == woe.collapse(training, "age", preset="scorecard").at(16).cuts
    assert picked.model.binnings["age"].cuts == picked.binnings["age"].cuts
    assert running.read_project().binnings == picked.binnings
    assert picked.audit_trail["decision"][0] == "Made in Python"


def test_woe_project_file_opens_the_project_and_its_server_ends_with_it(browser, made, tmp_path):
    woe.write_project(made[2], tmp_path / "p.woe.json")
    port = free_port()
    command = [sys.executable, "-m", "woe_core", "p.woe.json", "loans.csv", "--headless", f"--port={port}"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            app = App(browser, process.stdout.readline().split()[-1])
            app.choose("Predictor", "age")
            assert len(app.rows()) == 3
            app.context.close()
        finally:
            process.send_signal(signal.SIGTERM)
    with pytest.raises(ConnectionError):
        socket.create_connection(("127.0.0.1", port))
