import pytest
from playwright.sync_api import expect

from tests.browser.driver import App, Server
from woe_core.data.samples import loan_book


def with_a_pick(app, iteration=15):
    app.go("Start")
    app.click("Open")
    app.choose("Predictor", "age")
    app.pick(iteration)
    return app


def labels(app):
    return [row["Range"] for row in app.rows()]


def test_work_and_undo_survive_a_refresh_and_a_killed_server(browser, tmp_path):
    with Server(tmp_path) as server:
        app = with_a_pick(App(browser, server.url))
        first = labels(app)
        app.pick(18)
        second = labels(app)
        assert len(first) == len(second) + 3
        app.refresh()
        assert labels(app) == second
        app.click("Undo")
        server.restart()
        app.refresh()
        assert labels(app) == first
        app.click("Redo")
        assert labels(app) == second
        app.context.close()


def test_two_tabs_never_overwrite_each_other_silently(app):
    other = with_a_pick(app).second_tab()
    app.pick(18)
    mine = labels(app)
    other.pick(11)
    expect(other.main).to_contain_text("Your change was not made")
    assert labels(other) == mine
    other.click("Make my change anyway")
    assert len(labels(other)) == len(mine) + 7

    app.choose("Predictor", "income")
    expect(app.main).to_contain_text("changed in another tab")
    app.pick(17)
    other.pick(12)
    expect(other.main).to_contain_text("changed in another tab")
    expect(other.sidebar).to_contain_text("2 of")


def test_the_start_page_renames_copies_and_deletes(browser, tmp_path):
    with Server(tmp_path) as server:
        app = with_a_pick(App(browser, server.url))
        address = app.page.url
        app.go("Start")
        app.click("Rename")
        app.page.get_by_label("New name").fill("**Cards** $x$")
        app.click("Save the name")
        app.click("Copy")
        expect(app.main).to_contain_text("Copy of **Cards** $x$")
        for _ in range(2):
            assert len(list(tmp_path.rglob("*.arrow"))) == 1
            app.click("Delete")
            app.click("Delete for good")
        assert not list(tmp_path.rglob("*.arrow"))
        app.open(address)
        expect(app.main).to_contain_text("no project at this address")
        app.context.close()


def test_a_project_file_opens_on_a_newer_extract(app, browser, tmp_path):
    before = labels(with_a_pick(app))
    app.go("History")
    file = app.download("Project file", tmp_path / "project.json")
    loan_book(3000, seed=9).to_csv(tmp_path / "later.csv", index=False)
    with Server(tmp_path) as server:
        elsewhere = App(browser, server.url)
        elsewhere.click("Load a project file")
        elsewhere.upload(file)
        expect(elsewhere.main).to_contain_text("no rows yet")
        elsewhere.upload(tmp_path / "later.csv")
        expect(elsewhere.main).to_contain_text("later.csv has 3,000 rows")
        elsewhere.go("Collapse")
        elsewhere.choose("Predictor", "age")
        assert labels(elsewhere) == before
        elsewhere.go("History")
        assert [row["Decision"].split()[0] for row in elsewhere.rows("The audit trail")] == [
            "Upload",
            "Load",
            "Pick",
            "Open",
        ]
        elsewhere.click("Open Synthetic loan book")
        expect(elsewhere.page.get_by_role("table", name="What differs")).to_contain_text("Bins of age")
        elsewhere.context.close()


@pytest.mark.parametrize("store", ["memory", "blocked"])
def test_without_a_store_work_goes_on_in_memory(browser, tmp_path, store):
    (tmp_path / "file").touch()
    settings = {"WOE_STORE": "memory"} if store == "memory" else {"WOE_HOME": str(tmp_path / "file" / "home")}
    with Server(tmp_path, **settings) as server:
        app = with_a_pick(App(browser, server.url))
        app.refresh()
        expect(app.sidebar).to_contain_text("1 of")
        assert ("not being saved to disk" in app.main.inner_text()) == (store == "blocked")
        assert not (tmp_path / "home").exists()
        app.context.close()
