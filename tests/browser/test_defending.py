"""Bin all's draft, a WOE by hand and the evidence for each cut, in a narrow window."""

import pytest

from tests.browser.driver import App
from tests.projects import Analyst
from woe_core.data.columns.roles import Role
from woe_core.data.samples import loan_book
from woe_core.project.row_settings import Holdout

CLIPPED_TEXTS = """(board) => [...board.querySelectorAll('dl, .woe-legend, .woe-story, .woe-guides, th, td')]
    .filter((part) => part.scrollWidth > part.clientWidth + 1 && part.clientWidth > 1)
    .map((part) => part.textContent)"""


@pytest.fixture
def analyst():
    roles = {"ltv": Role("numeric", special=("-9",))}
    return Analyst(loan_book(6000), roles=roles, holdout=Holdout("random"), out_of_time="2024-09-01")


@pytest.fixture
def app(browser, server, analyst):
    app = App(browser, f"{server.url}/collapse?project={server.store(analyst)}&predictor=ltv", 1024, 768)
    yield app
    app.context.close()


def test_no_figure_or_legend_is_cut_off(app):
    assert app.page.locator(".woe-board").evaluate(CLIPPED_TEXTS) == []
    assert app.main.evaluate("(main) => main.scrollWidth - main.clientWidth") == 0


def test_the_key_b_takes_the_draft_and_the_menu_sets_a_woe(app, analyst, server):
    draft = analyst.work.draft("ltv")
    app.page.keyboard.press("b")
    app.settle()
    assert [row["Range"] for row in app.rows()] == list(draft.table["label"])
    app.click(f"Edit bin {len(draft.cuts) + 2}")
    app.click("Set its WOE by hand")
    form = app.page.get_by_role("form", name="Set its WOE by hand")
    form.get_by_role("textbox", name="WOE").fill("0.5")
    form.get_by_role("textbox", name="Reason").fill("Bureau policy")
    app.click("Set the WOE")
    saved = server.history(app).project.bins.picks["ltv"].binning
    assert saved.transform({"ltv": -9})["ltv_woe"].item() == 0.5
    assert "Bureau policy" in app.main.inner_text()
