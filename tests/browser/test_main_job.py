"""The main job, from an upload to the mapping CSV, by the same gestures in Chromium and in Firefox."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.browser.firefox import PROGRAM, Firefox, wait_for
from tests.engines import need

MIDDLE_OF = """((selector, text) => {
    const found = [...document.querySelectorAll(selector)].find((element) => element.textContent.includes(text));
    const isReady = document.querySelector('[data-test-script-state=notRunning]')
        && !document.querySelector('[data-testid=stSkeleton]');
    if (!found || !isReady || found.disabled || found.closest('[data-stale=true]')) return null;
    found.scrollIntoView({block: 'nearest'});
    const {x, y, width, height} = found.getBoundingClientRect();
    return width > 0 && [x + width / 2, y + height / 2];
})"""


class Chromium:
    """The same few gestures as `Firefox` has."""

    def __init__(self, page, folder):
        self.page, self.open, self.evaluate, self.type = page, page.goto, page.evaluate, page.keyboard.type
        page.on("download", lambda download: download.save_as(folder / download.suggested_filename))

    def click(self, x, y, times=1):
        self.page.mouse.click(x, y, click_count=times)

    def upload(self, path):
        self.page.locator("input[type=file]").first.set_input_files(path)


@pytest.fixture(params=["Chromium", "Firefox"])
def tab(request, browser, tmp_path):
    if request.param == "Chromium":
        with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
            yield Chromium(context.new_page(), tmp_path)
    else:
        need(request, "websockets", PROGRAM)
        with Firefox(tmp_path) as firefox:
            yield firefox


@pytest.mark.parametrize("table", ["made-up loans", "hmeq.csv"])
def test_from_an_upload_to_the_mapping(table, tab, server, loans_file, reference, tmp_path):
    path, numeric = (reference(table), "CLAGE") if table == "hmeq.csv" else loans_file[:2]
    frame = pd.read_csv(path)
    target = frame["BAD" if "BAD" in frame else "default"]
    cuts = frame[numeric].quantile([0.2, 0.4, 0.7]).round().astype(int).tolist()

    def find(selector, text=""):
        """Return the middle of an element, once that has stopped moving."""
        script, places = f"{MIDDLE_OF}({json.dumps(selector)}, {json.dumps(text)})", []

        def settled_place():
            places.append(tab.evaluate(script))
            return places[-4:].count(places[-1]) == 4 and places[-1]

        return wait_for(settled_place, f"{selector} {text}")

    def click(selector, text="", times=1):
        tab.click(*find(selector, text), times)

    tab.open(server.url)
    click("button", "Upload a table")
    find("[data-testid=stFileUploader]", "A table with a row")
    tab.upload(path)
    click("a", "Next: screen the predictors")
    click("a", "Next: collapse the levels")
    find("[aria-label=Cuts], .woe-bins")
    click("[aria-label=Predictor]")
    click("[role=option]", numeric, times=2)
    find(f"[aria-label='The bins of {numeric}']")
    click(".woe-path-plot .dot:nth-last-of-type(3)")
    find(".woe-last", "Pick iteration")
    click("[aria-label=Cuts]")
    tab.evaluate("document.activeElement.select()")
    tab.type(",".join(map(str, cuts)))
    click("button", "Settings")
    find("[role=dialog]")
    click(".woe-path-plot .dot")
    find(".woe-last", "Type the cuts")
    click("[aria-label='Merge bins 1 and 2']", times=2)
    click("a", "Review")
    click("button", "Bin all")
    find(".woe-last", "Draft the bins")
    click("button", "WOE mapping")

    def downloaded():
        tab.evaluate("0")
        return [file for file in tmp_path.glob("*_woe_mapping.csv") if file.stat().st_size]

    mapping = pd.read_csv(wait_for(downloaded, "the mapping")[0])
    assert mapping["predictor"].nunique() >= 12
    intervals = mapping[(mapping["predictor"] == numeric) & (mapping["rule"] == "interval")]
    counts = pd.crosstab(pd.cut(frame[numeric], [-np.inf, *cuts[1:], np.inf], right=False), target)
    woe = np.log(counts[1] / target.sum() / (counts[0] / (1 - target).sum()))
    assert intervals["woe"].tolist() == pytest.approx(woe.tolist())
    click("a", "History")
    find(".woe-trail")
    lines = tab.evaluate(
        "[...document.querySelectorAll('.woe-trail button')].map((line) => line.textContent)"
    )
    assert [line.split()[0] for line in lines] == ["Draft", "Merge", "Type", "Pick", "Upload"]
