"""Take a table of 100,000 rows by 1,000 columns from upload to a card in a browser, and watch every wait.

For each step it prints the time, and the longest stretch in which the page was busy and offered no Cancel.
"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.common import announce
from benchmarks.wide_selection import ROWS, wide_table
from tests.browser.driver import App, Server, launch

_WATCH = """async () => {
    const start = performance.now();
    let [idleSince, bareSince, longest] = [start, start, 0];
    while (performance.now() - idleSince < 1500) {
        await new Promise((resume) => setTimeout(resume, 50));
        const now = performance.now();
        const isBusy = !document.querySelector('[data-test-script-state=notRunning]')
            || document.querySelector('.woe-saved.unsaved, [data-testid=stFileUploader] [role=progressbar]');
        const canCancel = [...document.querySelectorAll('button')].some((button) => button.innerText === 'Cancel');
        if (isBusy) idleSince = now;
        if (!isBusy || canCancel) bareSince = now;
        longest = Math.max(longest, now - bareSince);
    }
    return [(idleSince - start) / 1000, longest / 1000];
}"""


def watch(app, what):
    seconds, without_cancel = app.page.evaluate(_WATCH)
    print(f"{what}: {seconds:.1f} s, and at most {without_cancel:.1f} s at a time without Cancel", flush=True)
    app.settle()


def open_page(app, page):
    app.sidebar.get_by_role("link", name=page).first.click()
    watch(app, f"Opening {page}")


def press(app, button):
    app.page.get_by_role("button", name=button).first.click()
    watch(app, button)


def run(app, file):
    app.go("Upload")
    app.page.locator("input[type=file]").first.set_input_files(file)
    app.page.locator("[data-test-script-state=running]").wait_for()
    watch(app, "Reading the upload")
    open_page(app, "Screening")
    open_page(app, "Model")
    press(app, "Bin all")
    press(app, "Run the selection")
    print(app.main.get_by_text("kept out because").inner_text())
    open_page(app, "Scorecard")
    assert "x14" in app.main.text_content()


if __name__ == "__main__":
    announce()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, Server(folder) as server:
        file = Path(folder) / "wide.parquet"
        wide_table(int(sys.argv[1]) if sys.argv[1:] else 1000, ROWS).rename(
            columns={"y": "default"}
        ).to_parquet(file)
        run(App(launch(playwright), server.url, patience=600_000), file)
