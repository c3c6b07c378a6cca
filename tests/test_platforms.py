"""What goes wrong only on Windows or macOS, brought about here."""

import os
import runpy
import subprocess
import sys
from unittest.mock import patch

import click
import pytest
from packaging.requirements import Requirement
from streamlit import net_util
from streamlit.web.server import server_util

import run
from tests.tables import ROOT
from woe_core.cli import main
from woe_core.data.samples import loan_book


def test_a_quoted_glob_is_not_expanded_as_click_does_on_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for place in range(2):
        loan_book(600, seed=place)[["age", "default"]].to_parquet(f"{place}.parquet")
    monkeypatch.setattr(sys, "argv", ["woe", "bin", "*.parquet", "--target", "default", "-o", "woe.csv"])
    with patch.object(click.core, "os", wraps=os) as windows:
        windows.name, windows.environ = "nt", os.environ
        assert main() == 0


def test_redirected_output_takes_any_name_under_cp1252(tmp_path):
    loan_book(600)[["income", "default"]].rename(columns={"income": "dochód_miesięczny"}).to_csv(
        tmp_path / "in.csv", index=False
    )
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "woe_core", "screen", tmp_path / "in.csv", "--target", "default"]
    assert (
        "dochód_miesięczny"
        in subprocess.run(command, env=environment, capture_output=True, check=True).stdout.decode()
    )


@pytest.mark.parametrize("name", ["requirements.txt", "requirements-dev.txt"])
@pytest.mark.parametrize(
    ("system", "machine", "is_old"),
    [("darwin", "x86_64", True), ("darwin", "arm64", False), ("linux", "x86_64", False)],
)
def test_intel_macs_get_the_last_cryptography_with_a_wheel(name, system, machine, is_old):
    pins = [
        Requirement(line)
        for line in (ROOT / name).read_text("utf-8").splitlines()
        if line.startswith("cryptography")
    ]
    (pin,) = [
        requirement
        for requirement in pins
        if requirement.marker.evaluate({"sys_platform": system, "platform_machine": machine})
    ]
    assert ("48.0.1" in pin.specifier) == is_old


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        ("ERROR: Failed building wheel for cryptography", "cryptography has no ready-made wheel"),
        (
            "WARNING: Retrying after NewConnectionError\nERROR: No matching distribution found for a==1",
            "could not reach",
        ),
        ("ERROR: No matching distribution found for duckdb==9", "has no duckdb==9 for Python"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
    ],
)
def test_a_failed_installation_names_its_cause(said, cause):
    assert cause in run.cause_of(said)


def test_a_foreign_origin_makes_the_server_look_nothing_up(monkeypatch):
    """The launcher is run with Streamlit's own start replaced by the check that a WebSocket goes through."""
    asked = []
    answers = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda name=name: asked.append(name))

    def serve(**_):
        answers.append(server_util.is_url_from_allowed_origins("https://other.example"))

    serve()
    assert len(asked) == 2
    monkeypatch.setattr("streamlit.web.cli.main", serve)
    runpy.run_path(str(ROOT / "woe_core/ui/shell/server.py"), run_name="__main__")
    assert (answers, len(asked)) == ([False, False], 2)
