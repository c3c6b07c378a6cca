"""A few hundred hasty gestures in two tabs leave in History exactly the decisions that were meant.

The analyst waits only until what they aim at is on screen, and never for a set time or for a change to be saved.
"""

import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import App
from tests.browser.ledger import Ledger, groups_of
from tests.browser.proxy import Proxy
from tests.projects import Analyst
from woe_core.decisions import bin_decisions

GESTURES = 150
VALUES = 12
# From the strongest to the weakest, which is the order of the Collapse page. After them comes "noise".
SLOPES = {"age": 0.25, "debt": -0.18, "loans": 0.12, "tenure": 0.07}
NAMES = list(SLOPES)

IS_SAVED_AND_DRAWN = """() => document.querySelector('[data-test-script-state=notRunning]')
    && document.querySelector('.woe-saved:not(.unsaved)') && !document.querySelector('[data-stale=true]')"""
SHOWS_CUTS_BELOW = """(lowest) => String(lowest) === String(
    document.querySelector('[aria-label=Cuts]').value.split(',').filter(Boolean).map(Math.ceil))"""


def applicants():
    generator = np.random.default_rng(5)
    frame = pd.DataFrame({name: generator.integers(0, VALUES, 6000) for name in (*NAMES, "noise")})
    risk = sum(slope * frame[name] for name, slope in SLOPES.items()) - 2.5
    return frame.assign(default=(generator.logistic(size=len(frame)) < risk).astype(int))


class Tab:
    """One tab, and the gestures that can be made in it. Each writes what it means into the ledger."""

    def __init__(self, app, ledger, chance):
        self.app, self.page, self.ledger, self.chance = app, app.page, ledger, chance
        self.title, self.predictor = "Collapse", NAMES[0]
        # The lines of the trail that this tab has surely shown.
        self.lines_seen = 0

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, control, may_double=True, **options):
        # The hand comes from elsewhere, so that this is never the second half of the click before.
        self.page.mouse.move(700, 1)
        control.click(click_count=2 if may_double and self.chance.random() < 0.5 else 1, **options)

    def wait_until_saved(self):
        self.page.wait_for_function(IS_SAVED_AND_DRAWN)

    def arrive_at(self, name):
        self.predictor = name
        expect(self.page.get_by_role("region", name=f"The bins of {name}")).to_be_visible()

    def go(self, title):
        self.click(self.app.sidebar.get_by_role("link", name=title))
        expect(self.page).to_have_title(f"{title} · WOE Workbench")
        self.title = title
        if title == "Collapse":
            self.arrive_at(self.predictor)
        else:
            expect(self.app.main.get_by_role("heading", name=title, exact=True)).to_be_visible()

    def leave(self):
        others = ["Upload", "Screening", "Screening", "Review", "Transform", "Transform", "History"]
        self.go(self.chance.choice(others) if self.title == "Collapse" else "Collapse")

    def open_from_list(self):
        name = self.chance.choice([other for other in NAMES if other != self.predictor])
        self.click(self.app.predictor, may_double=False)
        self.click(self.page.get_by_role("option").filter(has_text=name), position={"x": 60, "y": 12})
        self.arrive_at(name)

    def click_plot(self, iteration):
        plot = self.page.get_by_role("img", name="U(Y|X) by iteration")
        # The dots stand in the middle of equal bands, between margins of 44 and 10 pixels.
        x = 44 + (plot.bounding_box()["width"] - 54) * (iteration - 0.5) / (VALUES - 1)
        self.click(plot, position={"x": x, "y": 100})

    def pick(self):
        iteration = self.chance.randint(1, VALUES - 2)
        self.click_plot(iteration)
        self.ledger.pick(self.predictor, iteration)

    def open_and_dismiss(self):
        opener = self.chance.choice(["Settings", "Keys", "Edit bin 1"])
        self.click(self.button(opener))
        expect(self.page.get_by_role("dialog")).to_be_visible()
        self.chance.choice([lambda: self.click_plot(1), lambda: self.click(self.button("Undo"))])()
        expect(self.page.get_by_role("dialog")).to_have_count(0)

    def merge(self):
        groups = self.ledger.groups(self.predictor)
        if len(groups) < 3:
            return self.pick()
        self.page.mouse.move(700, 1)
        self.page.wait_for_function(SHOWS_CUTS_BELOW, arg=[int(group[0]) for group in groups[1:]])
        expect(self.page.locator("tr.awaited")).to_have_count(0)
        place = self.chance.randrange(min(len(groups) - 1, 5))
        self.click(self.button(f"Merge bins {place + 1} and {place + 2}"))
        return self.ledger.merge(self.predictor, place)

    def accept(self):
        if self.predictor == NAMES[-1]:
            return self.open_from_list()
        self.click(self.button("Accept and next"))
        self.ledger.accept(self.predictor)
        return self.arrive_at(NAMES[NAMES.index(self.predictor) + 1])

    def fill_in_cuts(self):
        wholes = sorted(self.chance.sample(range(1, VALUES - 1), 3))
        cuts = [whole + self.chance.randint(1, 9999) / 10_000 for whole in wholes]
        self.page.get_by_label("Cuts").fill(self.chance.choice([" ", ",", "; "]).join(map(str, cuts)))
        return cuts

    def move_on_without_enter(self):
        self.chance.choice([self.accept, self.leave, self.open_from_list, self.pick])()

    def type_cuts(self):
        self.ledger.type_cuts(self.predictor, self.fill_in_cuts())
        self.move_on_without_enter()

    def type_note(self):
        self.page.get_by_label("Note: why these bins").fill(text := f"Note {self.chance.random()}")
        self.ledger.note(self.predictor, text)
        self.move_on_without_enter()

    def type_alpha(self):
        alpha = self.chance.randint(10, 9990) / 10_000
        self.page.get_by_label("Alpha", exact=True).fill(str(alpha).replace(".", self.chance.choice(".,")))
        self.ledger.decide("Change the settings of the transforms", {"alpha": alpha})
        self.leave()

    def tick_keep(self):
        box, keeps = self.page.get_by_label("Keep of noise"), self.ledger.now["keeps noise"]
        expect(box).to_be_checked(checked=keeps)
        self.click(box)
        self.ledger.decide("Drop 'noise'" if keeps else "Keep 'noise'", {"keeps noise": not keeps})

    def undo_or_redo(self):
        is_redo = bool(self.ledger.undone) and self.chance.random() < 0.5
        if is_redo or len(self.ledger.done) > 1:
            self.click(self.button("Redo" if is_redo else "Undo"), may_double=False)
            (self.ledger.redo if is_redo else self.ledger.undo)()
            # Only the server knows what this brings back, and the next gesture aims at that.
            self.wait_until_saved()

    def gestures(self):
        on_collapse = [self.pick, self.merge, self.accept, self.type_cuts, self.type_note]
        by_page = {
            "Collapse": [*on_collapse, self.open_from_list, self.open_and_dismiss, self.open_and_dismiss],
            "Screening": [self.tick_keep] * 3,
            "Transform": [self.type_alpha] * 3,
        }
        return [*by_page.get(self.title, []), self.leave, self.undo_or_redo]


def type_cuts_in_stale_tab(tab):
    """The tab has not been touched since its last turn. Return what came of the cuts."""
    if tab.predictor == NAMES[-1]:
        tab.open_from_list()
        tab.wait_until_saved()
        tab.lines_seen = len(tab.ledger.trail)
    name, cuts = tab.predictor, tab.fill_in_cuts()
    if tab.ledger.has_changed(("bins", name), since=tab.lines_seen):
        tab.click(tab.button("Accept and next"))
        expect(tab.app.main).to_contain_text("Your change was not made")
        outcome = tab.chance.choice(["Make my change anyway", "Leave it"])
        tab.wait_until_saved()
        tab.click(tab.button(outcome))
        expect(tab.app.main).not_to_contain_text("Your change was not made")
        if outcome != "Leave it":
            tab.ledger.type_cuts(name, cuts)
    else:
        outcome = "no conflict"
        tab.ledger.type_cuts(name, cuts)
        tab.accept()
    tab.wait_until_saved()
    tab.lines_seen = len(tab.ledger.trail)
    return outcome


@pytest.mark.parametrize(("seed", "most_delay"), [(1, 0), (2, 0.05)])
def test_history_holds_exactly_what_was_meant(browser, server, seed, most_delay):
    frame, chance, delays = applicants(), random.Random(seed), random.Random(seed)
    ledger, made = Ledger(frame, "default"), Counter()
    address = server.store(Analyst(frame).decide(bin_decisions.bin_all))
    with Proxy(server.port, "analyst") as proxy:
        app = App(browser, f"{proxy.url}/collapse?project={address}&predictor={NAMES[0]}", 1280, 720)
        first, second = Tab(app, ledger, chance), Tab(app.second_tab(), ledger, chance)
        proxy.delay = lambda: delays.uniform(0, most_delay)
        # Chromium draws a tab in the background only once a second.
        first.page.bring_to_front()
        for turn in range(1, GESTURES + 1):
            gesture = chance.choice(first.gestures())
            gesture()
            made[gesture.__name__] += 1
            if turn % 15 == 0:
                first.wait_until_saved()
                second.page.bring_to_front()
                made[type_cuts_in_stale_tab(second)] += 1
                first.page.bring_to_front()
                # The other tab's change is on screen before this one goes on, so it is no conflict.
                first.go("Export")
                first.wait_until_saved()
        first.go("History")
        first.wait_until_saved()

        history = server.history(app)
        stored = [
            f"{entry.event.action}: {entry.event.what.partition(':')[0]}" for entry in history.entries[2:]
        ]
        assert stored == [f"{action}: {what}" for action, what, _ in ledger.trail]
        assert len(stored) > 70, made
        assert min(made["no conflict"], made["Leave it"] + made["Make my change anyway"]) > 0, made
        expect(app.page.get_by_role("table", name="The audit trail").locator("tbody tr")).to_have_count(
            len(stored) + 2
        )
        for name in NAMES:
            binning = history.project.bins.picks[name].binning
            assert (groups_of(binning, frame), binning.note) == (
                ledger.groups(name),
                ledger.now.get(("note", name), ""),
            )
        assert history.project.modelling.transform_settings.alpha == ledger.now["alpha"]
        expect(app.page.locator(".woe-toast.error, .woe-refusal")).to_have_count(0)
        assert not app.script_errors
        app.context.close()
