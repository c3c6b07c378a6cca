"""The Collapse page's first screen."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import woe_core as woe
from tests.browser.driver import App, middle
from tests.browser.proxy import Proxy
from woe_core.data.samples import loan_book

PLOTS = ("U(Y|X) by iteration", "x-statistic by iteration", "IV by iteration")


def opened(app, frame, folder, predictor):
    frame.to_csv(folder / "loans.csv", index=False)
    app.go("Upload")
    app.upload(folder / "loans.csv")
    app.go("Collapse")
    app.choose("Predictor", predictor)
    return app


@pytest.fixture
def board(browser, server, tmp_path):
    app = App(browser, server.url, 1280, 720)
    yield lambda predictor, frame=None: opened(
        app, loan_book(4000) if frame is None else frame, tmp_path, predictor
    )
    app.context.close()


def column(app, name):
    return [row[name] for row in app.rows()]


def test_all_that_is_needed_is_on_one_screen(board):
    app = board("age")
    app.pick(int(app.slider.get_attribute("max")) - 6)
    app.type("Note: why these bins", "Checked")
    app.type("Cuts", "25 30 35 40 45 50 55")
    page, bins = app.page, app.page.get_by_role("table", name="Bins")
    assert len(app.rows()) == 8
    plots = [page.get_by_role("img", name=name) for name in (*PLOTS, "WOE by bin")]
    for part in (app.predictor, page.get_by_role("button", name="Accept and next"), app.slider, *plots, bins):
        expect(part).to_be_in_viewport(ratio=1)
    assert app.main.evaluate("(main) => main.scrollTop") == 0


def test_picks_and_previews_are_drawn_before_the_server_answers(browser, server, tmp_path):
    path = woe.collapse(woe.Dataset(loan_book(4000), "default"), "age", preset="scorecard")

    def assert_shows(iteration):
        table = path.at(iteration).table
        assert column(app, "Range") == list(table["label"])
        assert column(app, "WOE") == [f"{value:.4f}" for value in table["woe"]]
        assert app.page.get_by_role("img", name="WOE by bin").locator(".point, .beyond").count() == len(table)
        assert f"{path.at(iteration).iv:.4f}" in app.page.get_by_label("Figures").inner_text()

    with Proxy(server.port, "analyst") as proxy:
        app = opened(App(browser, proxy.url), loan_book(4000), tmp_path, "age")
        proxy.delay = lambda: 3
        app.page.mouse.move(*app.dot(4))
        expect(app.main).to_contain_text("Preview of iteration 5", timeout=1000)
        assert_shows(5)
        for iteration, plot in zip((9, 12, 15), PLOTS, strict=True):
            app.page.mouse.click(*app.dot(iteration - 1, plot))
            assert_shows(iteration)
        app.page.keyboard.press("ArrowLeft")
        assert_shows(14)
        assert middle(app.page.locator(".ring").first) == pytest.approx(app.dot(13), abs=0.5)
        assert "Saving 4 changes" in app.sidebar.inner_text()
        proxy.delay = lambda: 0
        app.settle()
        assert server.trail(app)[1:] == [
            f"Pick iteration {iteration} of age" for iteration in (9, 12, 15, 14)
        ]
        app.context.close()


def test_a_drag_of_the_slider_is_one_decision(board, server):
    app = board("age")
    box = app.slider.bounding_box()
    y = box["y"] + box["height"] / 2
    app.drag((box["x"] + box["width"] * 0.9, y), (box["x"] + box["width"] * 0.3, y))
    app.settle()
    assert server.trail(app)[1:] == [f"Pick iteration {app.slider.input_value()} of age"]


def test_cuts_snap_to_whole_numbers_and_can_be_added_and_removed(board, server):
    app = board("age")
    app.type("Cuts", "30.5 50")
    cuts = app.page.get_by_role("slider", name="Cut at")
    x, y = middle(cuts.first.locator("rect"))
    app.drag((x, y), (x + 23, y))
    app.page.mouse.dblclick(x - 30, y + 8)
    cuts.last.press("ArrowRight")
    app.settle()
    added, dragged, stepped = server.history(app).project.bins.picks["age"].binning.cuts
    assert added < 30.5 < dragged
    assert (added % 1, dragged % 1, stepped) == (0, 0, 51)
    cuts.first.press("Delete")
    app.settle()
    assert column(app, "Range")[0] == f"< {dragged:g}"


def test_levels_are_moved_by_dragging_and_by_the_keyboard(board):
    frame = loan_book(4000)
    app = board("purpose", frame)
    app.pick(1)
    rates = frame.groupby("purpose")["default"].mean().sort_values()
    first, second, third, *others = rates.index
    assert column(app, "Levels") == [first, second, third, *others]

    def level(name):
        return app.page.get_by_role("table", name="Bins").get_by_text(name, exact=True).last

    def groups():
        return {frozenset(label.split(", ")) for label in column(app, "Levels")}

    app.drag(middle(level(third)), middle(level(first)))
    app.settle()
    assert {first, third} in groups()
    row = app.page.get_by_role("row").filter(has_text=third)
    row.get_by_role("button", name="Levels of bin").press("Enter")
    (detail,) = (row for row in app.rows() if row["Levels"] == third)
    assert detail["Rows"] == f"{(frame['purpose'] == third).sum():,}"
    assert detail["Event rate"] == f"{rates[third]:.2%}"
    app.page.get_by_role("button", name=f"Move {third}").press("Enter")
    app.page.get_by_role("group", name="Move to").get_by_role("button", name=second).press("Enter")
    app.settle()
    assert {second, third} in groups()


def test_a_bin_of_four_rows_does_not_flatten_the_scale(board):
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"kind": generator.choice(["a", "b"], 20_000)})
    frame["default"] = (generator.random(20_000) < np.where(frame["kind"] == "a", 0.09, 0.11)).astype(int)
    frame.loc[:3] = ["rare", 1]
    app = board("kind", frame)
    app.click("Settings")
    app.choose("Thin levels", "Keep them as they are")
    app.page.keyboard.press("Escape")
    app.pick(1)
    plot = app.page.get_by_role("img", name="WOE by bin")
    low, high = (middle(point)[1] for point in plot.locator(".point").all())
    assert low - high > plot.bounding_box()["height"] / 3
    expect(plot.locator(".beyond")).to_have_count(1)


def test_the_keys_and_the_address(board, server):
    app = board("age")
    app.page.keyboard.press("?")
    expect(app.page.get_by_role("dialog", name="Keys")).to_contain_text("Previous predictor")
    app.page.keyboard.press("Escape")
    app.page.keyboard.press("/")
    app.page.keyboard.type("housi")
    expect(app.page.get_by_role("option")).to_contain_text(["housing IV 0."])
    app.page.keyboard.press("Enter")
    expect(app.page.get_by_role("table", name="Bins")).to_contain_text("rent")
    app.page.keyboard.press("a")
    app.settle()
    following = app.predictor.input_value()
    assert following != "housing"
    assert server.trail(app)[1:] == ["Accept the bins of housing"]
    app.refresh()
    expect(app.predictor).to_have_value(following)


def test_review_sorts_and_filters(app):
    app.click("Open")
    app.click("Accept and next")
    app.go("Review")
    cards = app.page.get_by_role("article")

    def ivs():
        return [float(text.split("IV ")[1].split()[0]) for text in cards.all_inner_texts()]

    everything = ivs()
    assert everything == sorted(everything, reverse=True)
    app.page.get_by_label("Sort").select_option("Lowest IV first")
    app.page.get_by_label("IV at least").fill("0.05")
    assert ivs() == sorted(iv for iv in everything if iv >= 0.05)
    app.page.get_by_label("Status").select_option("accepted")
    name = cards.get_attribute("aria-label")
    app.click(name)
    expect(app.predictor).to_have_value(name)


def test_a_predictor_that_is_dropped_while_its_note_is_typed_keeps_its_name(board, server):
    app = board("age")
    app.go("Screening")
    for _ in range(2):
        app.page.get_by_label("Keep of age").click()
        app.settle()
    app.go("Collapse")
    note = app.page.get_by_label("Note: why these bins")
    note.fill("Half a thought")
    app.page.get_by_role("button", name="Undo").dispatch_event("click")
    app.settle()
    expect(app.predictor).to_have_value("age")
    note.blur()
    expect(app.page.locator(".woe-toast.error, .woe-refusal")).to_contain_text("age")
    assert not server.history(app).project.bins.picks
