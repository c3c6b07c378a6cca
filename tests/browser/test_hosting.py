import re
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import App, Server
from tests.browser.identity_provider import Provider
from tests.browser.proxy import Proxy
from woe_core.ui.shell.navigation import PAGES

SAMPLE_IN_SIDEBAR = "Synthetic loan book"


def test_users_text_stays_text_and_the_page_asks_no_other_host(app, server, tmp_path):
    # The addresses are the test's own server, so that a slip is seen and goes nowhere.
    image = f"![a]({server.url}/slip.png)"
    texts = [
        image,
        f"<img src='{server.url}/slip.png'>",
        "$x$",
        "**b** `c`",
        'a.b "q" it\'s',
        "=1+1",
        "<b>b</b> :red[r]",
    ]
    generator = np.random.default_rng(1)
    risk = generator.normal(size=1500)
    frame = pd.DataFrame({text: risk + generator.normal(size=1500) for text in texts[1:]})
    frame[image] = np.array(texts)[np.clip(risk * 2 + 3, 0, 6).astype(int)]
    frame["y"] = np.where(risk + generator.normal(size=1500) > 1, image, "$y$")
    frame.to_csv(tmp_path / "$x$ __a__.csv", index=False)

    def check():
        assert not app.page.locator(
            ".katex, img[src*=slip], a[href*=slip], .stMarkdownColoredText:text-is('r')"
        ).count()

    app.go("Upload")
    app.upload(tmp_path / "$x$ __a__.csv")
    app.go("Review")
    app.click("Bin all")
    app.go("Model")
    app.click("Run")
    for page in PAGES:
        app.go(page)
        check()
        for tab in app.page.get_by_role("tab").all_inner_texts():
            app.tab(tab)
            check()
    app.go("Collapse")
    app.type("Note: why these bins", f"=1+1 {image}")
    for step in ("Previous", "Next"):
        while app.page.get_by_role("button", name=step).first.is_enabled():
            app.click(step)
            check()
    app.go("History")
    trail = pd.read_csv(app.download("Audit trail (CSV)", tmp_path / "trail.csv"))
    assert trail["note"].iloc[-1] == f"'=1+1 {image}"
    assert not [address for address in app.requests if "slip" in address]
    hosts = {
        urlsplit(address.removeprefix("blob:")).netloc
        for address in app.requests
        if not address.startswith("data:")
    }
    assert hosts == {urlsplit(server.url).netloc}


def assert_kept_out(app, address):
    app.open(address)
    expect(app.main).to_contain_text("no project at this address")
    expect(app.sidebar).not_to_contain_text(SAMPLE_IN_SIDEBAR)
    app.go("Start")
    expect(app.main).not_to_contain_text("Your projects")


def test_behind_a_proxy_each_user_has_their_own_projects(browser, tmp_path):
    settings = {"STREAMLIT_SERVER_TRUSTED_USER_HEADERS": '{"X-Forwarded-User": "user"}'}
    with (
        Server(tmp_path, **settings) as server,
        Proxy(server.port, "ana") as ana,
        Proxy(server.port, "ben") as ben,
    ):
        app = App(browser, server.url + "/export")
        expect(app.main).to_contain_text("did not say who you are")
        app.open(ana.url)
        app.click("Open")
        app.go("History")
        assert app.rows("The audit trail")[0]["Who"] == "ana"
        address = app.page.url
        assert_kept_out(app, address.replace(ana.url, ben.url))
        for page in ("", "upload", "collapse", "history"):
            app.open(address.replace(ana.url, server.url).replace("history", page))
            expect(app.main).to_contain_text("did not say who you are")
        app.open(ana.url)
        expect(app.main).to_contain_text("Your projects")
        app.context.close()


def test_with_oidc_each_user_has_their_own_projects(browser, tmp_path):
    def signed_in(user, address):
        provider.user, app = user, App(browser, address)
        expect(app.main).to_contain_text("Sign in to see your projects")
        app.page.get_by_role("button", name="Sign in").click()
        expect(app.sidebar).to_contain_text(f"Signed in as {user}@example.org")
        app.settle()
        return app

    server = Server(tmp_path, NO_PROXY="127.0.0.1")
    with Provider() as provider:
        (tmp_path / ".streamlit").mkdir()
        (tmp_path / ".streamlit" / "secrets.toml").write_text(provider.secrets_for(server.url))
        with server:
            ana = signed_in("ana", server.url)
            ana.click("Open")
            ben = signed_in("ben", ana.page.url)
            assert_kept_out(ben, ana.page.url)
            ana.refresh()
            expect(ana.sidebar).to_contain_text(SAMPLE_IN_SIDEBAR)
            for app in (ana, ben):
                app.context.close()


def test_shared_without_sign_in_it_warns_lists_nothing_and_needs_the_address(browser, tmp_path):
    with Server(tmp_path, STREAMLIT_SERVER_ALLOWED_HOSTS="127.0.0.1 woe.example.org") as server:
        app = App(browser, server.url)
        expect(app.main).to_contain_text("shared without sign-in")
        app.click("Open")
        address = app.page.url.split("&")[0]
        assert re.search(r"project=[\w-]{24}$", address)
        assert_kept_out(app, address[:-3])
        expect(app.main).not_to_contain_text("This project")
        app.open(address)
        expect(app.sidebar).to_contain_text(SAMPLE_IN_SIDEBAR)
        app.context.close()


@pytest.mark.parametrize(("host", "status"), [("localhost", 101), ("other.example.org", 403)])
def test_only_a_known_host_name_gets_a_session(server, host, status):
    headers = {
        "Host": host,
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=20)) as connection:
        connection.request("GET", "/_stcore/stream", headers=headers)
        assert connection.getresponse().status == status
