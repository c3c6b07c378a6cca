"""An analyst who never waits for the page."""

import random

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import App, Server
from tests.browser.proxy import Proxy


def applicants():
    generator = np.random.default_rng(5)
    frame = pd.DataFrame(
        {name: generator.integers(0, 12, 4000) for name in ("age", "debt", "loans", "spare")}
    )
    frame["region"] = generator.choice(list("nesw") + list("xyz"), 4000)
    risk = 0.2 * frame["age"] - 0.15 * frame["debt"] + 0.1 * frame["loans"] + 0.06 * frame["spare"]
    risk += frame["region"].map({"n": 0, "e": 0.3, "s": -0.4, "w": 0.9, "x": -1, "y": 0.6, "z": -0.7}) - 2
    return frame.assign(default=(generator.logistic(size=4000) < risk).astype(int))


def with_drafts(browser, url, folder):
    applicants().to_csv(folder / "applicants.csv", index=False)
    app = App(browser, url, 1280, 720)
    app.go("Upload")
    app.upload(folder / "applicants.csv")
    app.go("Review")
    app.click("Bin all")
    app.go("Collapse")
    return app


def test_looking_at_predictors_decides_nothing(browser, server, tmp_path):
    app, chance = with_drafts(browser, server.url, tmp_path), random.Random(3)
    before = server.trail(app)
    for step in (["Next"] * 4 + ["Previous"] * 4) * 6:
        app.page.get_by_role("button", name=step, exact=True).click()
        app.page.wait_for_timeout(chance.randint(0, 300))
    app.settle()
    assert server.trail(app) == before
    expect(app.main).to_contain_text("1 of 5")
    app.context.close()


def test_quick_keys_and_quick_undos_each_count(browser, server, tmp_path):
    app = with_drafts(browser, server.url, tmp_path)
    name = app.predictor.input_value()
    app.pick(2)
    app.slider.focus()
    for _ in range(4):
        app.page.keyboard.press("ArrowRight")
    for _ in range(3):
        app.page.keyboard.down("ArrowRight")
    app.page.keyboard.up("ArrowRight")
    app.settle()
    assert server.trail(app)[2:] == [
        f"Pick iteration {iteration} of {name}" for iteration in (2, 3, 4, 5, 6, 9)
    ]
    app.page.get_by_role("button", name="Undo").click(click_count=3)
    app.settle()
    expect(app.slider).to_have_value("4")
    assert server.history(app).project.bins.picks[name].iteration == 4
    app.context.close()


def test_a_download_holds_the_pick_made_just_before_it(browser, server, tmp_path):
    app = with_drafts(browser, server.url, tmp_path)
    name = app.predictor.input_value()
    with Proxy(server.port, "analyst") as proxy:
        app.open(app.page.url.replace(server.url, proxy.url))
        proxy.delay = lambda: 0.2
        app.slider.fill("11")
        mapping = pd.read_csv(app.download("WOE mapping", tmp_path / "woe.csv"))
        assert mapping[(mapping["predictor"] == name) & (mapping["count"] > 0)]["bin"].nunique() == 2
        app.context.close()


def test_the_page_says_that_the_server_is_gone_and_saves_when_it_is_back(browser, tmp_path):
    with Server(tmp_path) as server:
        app = with_drafts(browser, server.url, tmp_path)
        app.click("Next")
        name = app.predictor.input_value()
        server.process.kill()
        app.page.keyboard.press("s")
        iteration = app.slider.input_value()
        alert = app.page.locator(".woe-toast.error")
        expect(alert).to_contain_text(f"The server is gone. Not saved: Pick iteration {iteration} of {name}")
        server.restart()
        expect(alert).to_have_count(0, timeout=90_000)
        app.settle()
        assert server.trail(app)[2:] == [f"Pick iteration {iteration} of {name}"]
        expect(app.predictor).to_have_value(name)
        app.context.close()
