"""A server on loopback, and a browser that uses it as an analyst would."""

import copy
import os
import shutil
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from tests.ports import free_port
from woe_core.project.history import History
from woe_core.storage.repository import LOCAL_OWNER, ProjectRepository, new_project_info

ROOT = Path(__file__).resolve().parents[2]

expect.set_options(timeout=20_000)


def launch(playwright):
    """The system's Chromium if there is one, else Playwright's own."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    return playwright.chromium.launch(executable_path=path, args=quiet)


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


class Server:
    def __init__(self, folder, **environment):
        self.folder, self.port = Path(folder), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = (
            os.environ | {"WOE_HOME": str(self.folder / "home"), "PYTHONPATH": str(ROOT)} | environment
        )

    def store(self, analyst):
        """Put an analyst's project into the store, and return its address."""
        info = new_project_info(LOCAL_OWNER, "Loans")
        repository = ProjectRepository(self.folder / "home" / "projects")
        repository.save(info, 0, analyst.history, analyst.cache.frame_if_any)
        return info.id

    def history(self, app):
        """What the store holds of the project that is open in `app`."""
        (address,) = parse_qs(urlsplit(app.page.url).query)["project"]
        return ProjectRepository(self.folder / "home" / "projects").caught_up(address, History())

    def trail(self, app):
        return [entry.event.what for entry in self.history(app).entries]

    def restart(self):
        """As after a crash: the process is killed with no chance to tidy up."""
        self.__exit__()
        self.__enter__()

    def __enter__(self):
        command = [sys.executable, "-m", "woe_core.ui.shell.server", "run", str(ROOT / "app.py")]
        with (self.folder / "server.log").open("a") as log:
            self.process = subprocess.Popen(
                [*command, f"--server.port={self.port}", "--server.headless=true"],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
            )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            with suppress(OSError), direct.open(f"{self.url}/_stcore/health", timeout=2):
                return self
            time.sleep(0.1)
        self.process.kill()
        raise RuntimeError((self.folder / "server.log").read_text())

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


class App:
    def __init__(self, browser, url, width=1440, height=900, patience=30_000, **options):
        self.context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.context.set_default_timeout(patience)
        self.requests, self.script_errors = [], []
        self.open(url)

    def second_tab(self):
        other = copy.copy(self)
        other.open(self.page.url)
        return other

    def open(self, url):
        self.page = self.context.new_page()
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("websocket", lambda connection: self.requests.append(connection.url))
        self.page.on("pageerror", lambda error: self.script_errors.append(error.stack))
        self.main, self.sidebar = self.page.get_by_test_id("stMain"), self.page.get_by_test_id("stSidebar")
        self.page.goto(url)
        self.arrive()

    def refresh(self):
        self.page.reload()
        self.arrive()

    def arrive(self):
        self.page.get_by_test_id("stMainBlockContainer").locator("h1, h2, button").first.wait_for()
        self.settle()

    def settle(self):
        """Wait until the script has stood still for a moment."""
        self.page.wait_for_function(
            """(since) => {
                const busy = !document.querySelector('[data-test-script-state=notRunning]')
                    || document.querySelector('[data-stale=true], [data-testid=stSkeleton], .woe-saved.unsaved');
                if (busy || !since.time) since.time = performance.now();
                return performance.now() - since.time > 400;
            }""",
            arg={},
            timeout=120_000,
        )
        assert not self.page.get_by_test_id("stException").count(), self.main.inner_text()
        assert not self.script_errors

    def go(self, page):
        self.sidebar.get_by_role("link", name=page).first.click()
        expect(self.page).to_have_title(f"{page} · WOE Workbench")
        self.settle()

    def click(self, name, place=0):
        self.page.get_by_role("button", name=name).locator("visible=true").nth(place).click()
        self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option").get_by_text(option, exact=True).click()
        self.settle()

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        box.fill(text)
        box.blur()
        self.settle()

    def upload(self, path, place=0):
        self.page.locator("input[type=file]").nth(place).set_input_files(path)
        self.page.wait_for_timeout(500)
        expect(self.page.get_by_role("progressbar", name="Upload")).to_have_count(0)
        self.settle()

    def download(self, name, path):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=name).click()
        download.value.save_as(path)
        return path

    def press(self, x, y):
        self.page.mouse.move(x - 2, y)
        self.page.mouse.move(x, y)
        self.page.wait_for_timeout(120)
        self.page.mouse.down()
        self.page.mouse.up()

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=5)
        self.page.mouse.up()

    def click_bar(self, place):
        """Of the first Plotly chart."""
        self.press(
            *middle(self.page.get_by_test_id("stPlotlyChart").first.locator(".barlayer .point").nth(place))
        )
        self.settle()

    def dot(self, place, plot="U(Y|X) by iteration"):
        return middle(self.page.get_by_role("img", name=plot).locator(".dot").nth(place))

    def pick(self, iteration):
        self.press(*self.dot(iteration - 1))
        self.page.mouse.move(0, 0)
        self.settle()

    @property
    def slider(self):
        return self.page.get_by_role("slider", name="Iteration")

    @property
    def predictor(self):
        return self.page.get_by_role("combobox", name="Predictor")

    def rows(self, name="Bins"):
        """The rows of an HTML table, by column name."""
        table = self.page.get_by_role("table", name=name, exact=True)
        names, *rows = table.evaluate(
            "(table) => [...table.rows].map((row) => [...row.cells].map((cell) => cell.textContent))"
        )
        return [dict(zip(names, row, strict=False)) for row in rows]

    def table(self, place=0):
        """The rows of a Streamlit grid as a screen reader gets them, by column name."""
        grid = self.page.get_by_test_id("stDataFrame").locator("visible=true").nth(place)
        grid.scroll_into_view_if_needed()
        self.page.wait_for_timeout(500)
        names = grid.locator("th").all_text_contents()
        return [
            dict(zip(names, row.locator("td").all_text_contents(), strict=False))
            for row in grid.locator("tbody tr").all()
        ]
