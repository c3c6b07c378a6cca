import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import App, Server, launch
from tests.engines import need
from woe_core.data.samples import loan_book


@pytest.fixture(scope="package")
def browser(request):
    need(request, "playwright", True)
    with sync_playwright() as playwright:
        browser = launch(playwright)
        yield browser
        browser.close()


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def app(browser, server):
    app = App(browser, server.url)
    yield app
    app.context.close()


@pytest.fixture
def loans_file(tmp_path):
    """A file, one of its numeric predictors and one of its text predictors."""
    loan_book(6000).to_csv(tmp_path / "loans.csv", index=False)
    return tmp_path / "loans.csv", "income", "purpose"
