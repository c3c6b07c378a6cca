"""An analyst who never waits for the page."""

import random
from collections import Counter
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import Error, expect

from tests.browser.driver import App, Server
from tests.browser.ledger import Ledger, groups_of
from tests.browser.proxy import Proxy

ACTIONS = 200
OTHER_PAGES = ("Upload", "Screening", "Review", "Transform", "Export", "History")
AT_ONCE = {"timeout": 400}


def applicants():
    generator = np.random.default_rng(5)
    frame = pd.DataFrame(
        {name: generator.integers(0, 12, 4000) for name in ("age", "debt", "loans", "spare")}
    )
    frame["region"] = generator.choice(list("nesw") + list("xyz"), 4000)
    risk = 0.2 * frame["age"] - 0.15 * frame["debt"] + 0.1 * frame["loans"] + 0.06 * frame["spare"]
    risk += frame["region"].map({"n": 0, "e": 0.3, "s": -0.4, "w": 0.9, "x": -1, "y": 0.6, "z": -0.7}) - 2
    return frame.assign(default=(generator.logistic(size=4000) < risk).astype(int))


class Hurried:
    def __init__(self, app, seed):
        self.app, self.page, self.chance = app, app.page, random.Random(seed)

    def moves(self):
        """What can be done on whatever the screen shows at this moment, each with its weight."""
        page, chance = self.page, self.chance
        moves = [(0.6, lambda: self.go(chance.choice(OTHER_PAGES))), (1, self.undo_or_redo)]
        if self.app.slider.count():
            return [
                *moves,
                (2, lambda: self.click(page.get_by_role("button", name=chance.choice(["Next", "Previous"])))),
                (2, self.click_a_plot),
                (4, lambda: page.keyboard.press(chance.choice(["ArrowLeft", "ArrowRight", *"npas"]))),
                (2, lambda: self.click(page.get_by_role("button", name="Merge bins"))),
                (1, lambda: self.click(page.get_by_role("button", name="Accept and next"))),
                (1, lambda: self.type("Note: why these bins", f"note {chance.random()}")),
            ]
        here = {
            "Keep of spare": lambda: self.click(
                page.get_by_label(f"Keep of {chance.choice(['debt', 'region'])}")
            ),
            "Role of spare": self.change_the_role,
            "Alpha": lambda: self.type("Alpha", str(chance.randint(1, 999) / 1000)),
        }
        moves += [(4, move) for label, move in here.items() if page.get_by_label(label, exact=True).count()]
        return [*moves, (1, lambda: self.go("Collapse"))]

    def act(self):
        weights, moves = zip(*self.moves(), strict=True)
        try:
            self.chance.choices(moves, weights)[0]()
        except (Error, IndexError):
            # The control went away before the hand got there.
            return False
        self.page.wait_for_timeout(self.chance.choice([0, 0, 40, 150, 400]))
        return True

    def click(self, controls):
        self.chance.choice(controls.all()).click(**AT_ONCE)

    def go(self, page):
        self.app.sidebar.get_by_role("link", name=page).click(**AT_ONCE)
        # A click on the old page would call the change off, as anywhere in Streamlit.
        self.page.wait_for_timeout(self.chance.choice([0, 500, 900]))

    def undo_or_redo(self):
        label, keys = self.chance.choice(
            [("Undo", "Control+z"), ("Undo", "Control+z"), ("Redo", "Control+y")]
        )
        if self.chance.random() < 0.5:
            self.page.keyboard.press(keys)
        else:
            self.click(self.page.get_by_role("button", name=label))

    def click_a_plot(self):
        plot = self.chance.choice(self.page.get_by_role("img", name="by iteration").all())
        plot.click(position={"x": self.chance.randint(50, 300), "y": 60}, **AT_ONCE)
        self.page.mouse.move(0, 0)

    def type(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text, **AT_ONCE)
        self.page.evaluate("document.activeElement.blur()")

    def change_the_role(self):
        role = self.page.get_by_label("Role of spare")
        role.select_option("ignored" if role.input_value(**AT_ONCE) == "numeric" else "numeric", **AT_ONCE)


def with_drafts(browser, url, folder):
    applicants().to_csv(folder / "applicants.csv", index=False)
    app = App(browser, url, 1280, 720)
    app.go("Upload")
    app.upload(folder / "applicants.csv")
    app.go("Review")
    app.click("Bin all")
    app.go("Collapse")
    return app


@pytest.mark.parametrize(("seed", "most_delay"), [(1, 0), (2, 0.25)])
def test_the_audit_trail_holds_exactly_what_was_done(browser, server, tmp_path, seed, most_delay):
    frame = applicants()
    with Proxy(server.port, "analyst") as proxy:
        app = with_drafts(browser, proxy.url, tmp_path)
        app.page.add_init_script(path=Path(__file__).with_name("gestures.js"))
        app.refresh()
        app.page.evaluate("afterTheApp()")
        delays = random.Random(seed)
        proxy.delay = lambda: delays.uniform(0, most_delay)
        analyst, done = Hurried(app, seed), 0
        while done < ACTIONS:
            done += analyst.act()
        proxy.delay = lambda: 0
        app.settle()

        ledger, gestures = Ledger(frame, "default"), app.page.evaluate("gestures")
        for gesture in gestures:
            ledger.enter(gesture)
        assert len(ledger.trail) > 50, Counter(gesture["kind"] for gesture in gestures)
        history = server.history(app)
        stored = [f"{entry.event.action}: {entry.event.what}" for entry in history.entries[2:]]
        for found, (action, what) in zip(stored, ledger.trail, strict=False):
            assert fnmatchcase(found, f"{action}: {what}*"), (stored, ledger.trail)
        assert len(stored) == len(ledger.trail)
        expect(app.page.locator(".woe-toast.error")).to_have_count(ledger.refused)

        app.go("Collapse")
        for name in filter(ledger.is_predictor, frame.columns.drop("default")):
            groups = ledger.bins(name)[0]
            if pick := history.project.picks.get(name):
                assert groups_of(pick.binning, frame) == groups
                assert pick.binning.note == ledger.now.get(("note", name), "")
            app.choose("Predictor", name)
            on_screen = sorted(int(row["Rows"].replace(",", "")) for row in app.rows())
            assert on_screen == sorted(frame[name].isin(group).sum() for group in groups)
        app.context.close()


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
    assert server.history(app).project.picks[name].iteration == 4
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
