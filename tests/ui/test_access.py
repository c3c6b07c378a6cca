import tomllib

import pytest

from tests.tables import ROOT
from tests.ui.pages import Pages
from woe_core.ui.shell import access
from woe_core.ui.shell.navigation import PAGES


def with_options(monkeypatch, **options):
    original = access.st.get_option
    monkeypatch.setattr(
        access.st, "get_option", lambda key: options.get(key.removeprefix("server."), original(key))
    )


def test_the_settings_that_ship_are_private():
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert (settings["server"]["address"], settings["server"]["allowedHosts"]) == (
        "127.0.0.1",
        ["localhost", "127.0.0.1"],
    )
    assert settings["browser"]["gatherUsageStats"] is False


@pytest.mark.parametrize(
    ("address", "hosts", "shared"),
    [
        ("127.0.0.1", ["localhost", "[::1]"], False),
        ("0.0.0.0", ["localhost"], True),
        ("", ["localhost"], True),
        ("127.0.0.1", ["*"], True),
        ("127.0.0.1", [], True),
    ],
)
def test_what_counts_as_shared(monkeypatch, address, hosts, shared):
    with_options(monkeypatch, address=address, allowedHosts=hosts)
    assert access.is_shared() == shared


def test_no_page_shows_anything_to_a_stranger(monkeypatch):
    pages = Pages().sample("Income table")
    with_options(monkeypatch, trustedUserHeaders={"X-User": "user"})
    assert {path for path, _ in PAGES.values()} == {
        "app.py",
        *(f"pages/{p.name}" for p in ROOT.glob("pages/*.py")),
    }
    for page in PAGES:
        assert "did not say who you are" in pages.go(page).said("error")
        assert not [*pages.app.button, *pages.app.markdown, *pages.app.get("bidi_component")]


def test_a_local_project_is_out_of_reach_once_the_app_is_shared(monkeypatch):
    address = Pages().sample("Income table").address
    assert Pages(address).work.project.rows.target.name == "y"
    with_options(monkeypatch, address="0.0.0.0")
    assert Pages(address).work.project.rows.source is None
