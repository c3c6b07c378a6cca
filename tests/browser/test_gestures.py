"""A click does one thing, labels act like their controls, and refusals end."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import App, middle
from tests.browser.proxy import Proxy
from tests.projects import Analyst, carded_analyst
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions
from woe_core.ui.shell.navigation import PAGES

# Every control whose middle or edges belong to another element, although the control is in full view.
COVERED_CONTROLS = """() => [...document.querySelectorAll(
    '[data-testid=stMain] :is(button, a, .woe-input), [data-testid=stSidebar] :is(a, .woe-button)')]
  .filter((control) => control.checkVisibility({opacityProperty: true, visibilityProperty: true}))
  .filter((control) => !control.disabled && !control.closest('.woe-scroll, [role=tablist], [inert]'))
  .filter((control) => {
    const {left, top, width, height} = control.getBoundingClientRect();
    if (width < 8 || top < 0 || top + height > innerHeight) return false;
    return [0.15, 0.5, 0.85].some((down) => [0.2, 0.5, 0.8].some((across) =>
      !control.contains(document.elementFromPoint(left + across * width, top + down * height))));
  }).map((control) => control.outerHTML.slice(0, 200))"""


def stored_project(server):
    """Return the address of a project with drafts and a card, which has made three decisions."""
    return f"?project={server.store(carded_analyst())}&predictor=age"


@pytest.fixture
def app(browser, server):
    """The Collapse page, with typed cuts."""
    app = App(browser, f"{server.url}/collapse{stored_project(server)}", 1280, 720)
    app.type("Cuts", "30,40,50,60")
    yield app
    app.context.close()


def cuts(server, app):
    return server.history(app).project.bins.picks["age"].binning.cuts


def decisions_since(server, app):
    return server.trail(app)[4:]


def refusals(app):
    return app.page.locator(".woe-refusal, .woe-toast.error")


def test_a_double_click_in_the_list_of_predictors_opens_one_and_saves_nothing(app, server):
    plot = app.page.get_by_role("img", name="U(Y|X) by iteration").bounding_box()
    app.predictor.click()
    option = next(
        option
        for option in app.page.get_by_role("option", selected=False).all()
        if plot["y"] + 20 < middle(option)[1] < plot["y"] + plot["height"] - 20
    )
    name = option.inner_text().split()[0]
    option.dblclick(position={"x": 40, "y": 10})
    app.settle()
    expect(app.predictor).to_have_value(name)
    assert (cuts(server, app), decisions_since(server, app)) == ((30, 40, 50, 60), [])


def test_a_click_that_closes_something_does_nothing_else(app, server):
    page = app.page
    overlays = {"Settings": "dialog", "Edit bin 2": "dialog", "Keys": "dialog", "Main menu": "menu"}
    targets = [
        lambda: page.mouse.click(*app.dot(1)),
        lambda: page.mouse.click(*middle(page.locator("g.merge rect").first)),
        lambda: page.mouse.dblclick(*middle(page.locator(".woe-distribution .share").nth(3))),
    ]
    for click in targets:
        for opener, role in overlays.items():
            page.get_by_role("button", name=opener).click()
            expect(page.get_by_role(role)).to_be_visible()
            click()
            expect(page.get_by_role(role)).to_have_count(0)
    app.predictor.click()
    page.get_by_role("button", name="Accept and next").click()
    expect(page.get_by_role("listbox")).to_have_count(0)
    app.settle()
    assert (cuts(server, app), decisions_since(server, app)) == ((30, 40, 50, 60), [])
    app.pick(2)
    assert decisions_since(server, app) == ["Pick iteration 2 of age"]


def test_streamlits_own_lists_close_in_the_same_way_and_still_work(app, server):
    app.go("Interactions")
    app.page.get_by_role("combobox", name="With").click()
    expect(app.page.get_by_role("listbox")).to_be_visible()
    app.page.mouse.click(*middle(app.page.locator("button.primary")))
    expect(app.page.get_by_role("listbox")).to_have_count(0)
    app.settle()
    assert decisions_since(server, app) == []
    app.page.get_by_role("combobox", name="With").click()
    app.page.get_by_role("option", name="purpose").click(delay=80)
    app.settle()
    app.click("Add it and collapse")
    assert decisions_since(server, app)[0].endswith("with purpose")


def test_several_options_of_one_of_streamlits_lists_are_chosen_by_the_mouse(app):
    app.page.set_viewport_size({"width": 1280, "height": 1500})
    app.tab("Side by side")
    app.page.get_by_role("combobox", name="Iterations").click()
    for iteration in (1, 2):
        app.page.get_by_role("option").nth(1).click(delay=80)
        expect(app.main.get_by_text(f"Iteration {iteration}", exact=True)).to_be_visible()
        app.page.mouse.move(700, 1)


def test_the_first_ticks_of_a_model_all_count(browser, server):
    analyst = Analyst(loan_book(1500)).decide(bin_decisions.bin_all)
    app = App(browser, f"{server.url}/model?project={server.store(analyst)}")
    for spot in [middle(box) for box in app.page.get_by_role("checkbox").all()[:4]]:
        app.page.mouse.click(*spot, delay=300)
    app.settle()
    assert len(server.history(app).project.modelling.run.model.effects) == 4
    app.context.close()


def test_text_in_a_popover_is_saved_by_the_click_that_closes_it(app, server):
    app.click("Settings")
    app.page.get_by_label("Pool under (% of rows)").fill("2,5")
    app.page.mouse.click(*app.dot(1))
    app.settle()
    assert decisions_since(server, app) == ["Change the settings of age"]
    assert server.history(app).project.bins.settings["age"].preparation.rare_share == 0.025


def test_a_double_click_acts_once(app, server):
    app.page.get_by_role("button", name="Merge bins 1 and 2").dblclick()
    app.settle()
    assert cuts(server, app) == (40, 50, 60)
    app.page.get_by_role("button", name="Next", exact=True).click()
    app.settle()
    name = app.predictor.input_value()
    app.page.get_by_role("button", name="Accept and next").dblclick(delay=120)
    app.settle()
    app.go("Screening")
    app.page.get_by_label("Keep of noise").dblclick()
    app.settle()
    assert decisions_since(server, app)[1:] == [f"Accept the bins of {name}", "Drop 'noise'"]


def test_labels_act_like_their_controls(app, server):
    page = app.page
    page.get_by_text("Cuts", exact=True).click()
    expect(page.get_by_label("Cuts")).to_be_focused()
    app.click("Edit bin 2")
    page.get_by_text("Split at").click()
    page.keyboard.type("35\n")
    app.settle()
    app.click("Edit bin 1")
    page.get_by_text("Set its WOE to 0").click()
    app.settle()
    assert (cuts(server, app), app.rows()[0]["WOE"]) == ((30, 35, 40, 50, 60), "0.0000")
    app.click("Settings")
    page.get_by_text("Criterion", exact=True).click()
    expect(page.get_by_role("listbox")).to_be_visible()


def test_nothing_covers_a_control_on_any_page(app):
    for page in PAGES:
        app.go(page)
        app.page.mouse.move(600, 715)
        assert app.page.evaluate(COVERED_CONTROLS) == [], page


def test_a_click_just_after_a_link_does_not_cancel_the_change_of_page(browser, server):
    with Proxy(server.port, "analyst") as proxy:
        app = App(browser, f"{proxy.url}/collapse{stored_project(server)}", 1440, 1200)
        proxy.delay = lambda: 0.3
        for page, control in (
            ("Scorecard", app.page.get_by_role("button", name="Accept and next")),
            ("History", app.page.get_by_role("tab", name="Grades")),
        ):
            spot = middle(control)
            app.sidebar.get_by_role("link", name=page).click()
            app.page.mouse.click(*spot)
            expect(app.page).to_have_title(f"{page} · WOE Workbench")
            app.settle()
            expect(app.main.get_by_role("heading", name=page)).to_be_visible()
        assert server.trail(app)[3:] == ["Accept the bins of age"]
        app.context.close()


def test_split_at_takes_only_a_number_inside_its_bin(app, server):
    app.click("Edit bin 1")
    box = app.page.get_by_label("Split at")
    box.press("ArrowUp")
    expect(box).to_have_value("")
    box.fill("55")
    box.press("Enter")
    expect(app.page.get_by_role("dialog")).to_contain_text("55 is not inside bin 1")
    assert decisions_since(server, app) == []
    box.press_sequentially("25,5\n")
    app.settle()
    assert cuts(server, app) == (25.5, 30, 40, 50, 60)
    expect(refusals(app)).to_have_count(0)


def test_a_number_box_keeps_a_decimal_comma_and_steps_only_from_a_number(app, server):
    app.go("Scorecard")
    app.main.get_by_text("Scaling and calibration").click()
    app.page.get_by_label("Long-run event rate (%)").press("ArrowUp")
    box = app.page.get_by_label("Points to double the odds")
    box.clear()
    box.press_sequentially("12,5\n")
    expect(box).to_have_value("12.5")
    box.press("ArrowUp")
    app.settle()
    scaling = server.history(app).project.card.scaling
    assert (scaling.pdo, scaling.long_run_rate, len(decisions_since(server, app))) == (17.5, None, 2)


def test_a_refusal_stands_beside_its_control_and_ends(app, server):
    box = app.page.get_by_label("Cuts")
    endings = [
        lambda: box.press_sequentially("5"),
        lambda: app.page.get_by_role("button", name="Merge bins 1 and 2").click(),
        lambda: app.page.get_by_role("button", name="Dismiss").click(),
        lambda: (app.go("Review"), app.go("Collapse")),
        lambda: (app.go("Start"), app.click("Open")),
    ]
    for end in endings:
        app.type("Cuts", "30 forty")
        expect(app.page.locator(".woe-cuts")).to_contain_text("'forty' is not a number")
        expect(box).to_have_value("30 forty")
        expect(refusals(app)).to_have_count(1)
        end()
        expect(refusals(app)).to_have_count(0)
        app.page.keyboard.press("Escape")


def test_a_refusal_that_comes_after_its_page_has_gone_is_still_seen(browser, server):
    with Proxy(server.port, "analyst") as proxy:
        app = App(browser, f"{proxy.url}/collapse{stored_project(server)}")
        proxy.delay = lambda: 0.2
        app.page.get_by_label("Cuts").fill("30 forty")
        app.go("History")
        expect(app.page.locator(".woe-toast.error")).to_contain_text("'forty' is not a number")
        app.go("Review")
        expect(refusals(app)).to_have_count(0)
        app.context.close()


def test_cuts_typed_over_another_tabs_stay_on_screen_as_a_conflict(app, server):
    other = app.second_tab()
    app.type("Cuts", "25 45")
    other.page.get_by_label("Cuts").fill("33")
    other.click("Accept and next")
    expect(other.predictor).to_have_value("age")
    other.go("Upload")
    other.main.evaluate("(main) => main.scrollTo(0, 9999)")
    expect(other.page.get_by_text("Your change was not made")).to_be_in_viewport()
    expect(other.sidebar).to_contain_text("1 change not saved")
    assert cuts(server, app) == (25, 45)
    other.click("Make my change anyway")
    assert cuts(server, app) == (33,)


def test_a_download_holds_what_another_tab_has_changed(app, tmp_path):
    other = app.second_tab()
    app.go("Export")
    before = app.download("SQL code", tmp_path / "before.sql").read_text("utf-8")
    other.type("Cuts", "33.25")
    after = app.download("SQL code", tmp_path / "after.sql").read_text("utf-8")
    assert ("33.25" in before, "33.25" in after) == (False, True)
    other.type("Cuts", "44")
    mapping = pd.read_csv(app.download("WOE mapping", tmp_path / "woe.csv"))
    assert mapping.query("predictor == 'age'")["upper"].dropna().tolist() == [44]


def test_replaced_bins_are_told_at_the_top_wherever_the_page_is_scrolled(app, server):
    app.tab("Best bins")
    app.click("Adopt the free bins")
    expect(app.page.get_by_text("Your hand-made bins of 'age' were replaced.")).to_be_in_viewport()
    app.click("Restore")
    assert cuts(server, app) == (30, 40, 50, 60)


def test_deleting_the_open_project_is_confirmed(app):
    app.go("Start")
    app.click("Delete")
    app.click("Delete for good")
    expect(app.main).to_contain_text("Loans is deleted")
    assert "no project at this address" not in app.main.inner_text()
