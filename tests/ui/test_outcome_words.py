"""A project's own words for its outcomes reach every page and report, and leave the user's names alone."""

import html
import json
import re
from dataclasses import replace

import pytest

import woe_core as woe
from tests.projects import Analyst, finished_analyst
from tests.ui.pages import app_on
from tests.ui.test_no_stale_results import VIEWS, on_screen
from woe_core.data.samples import applications_book, loan_book
from woe_core.decisions import bin_decisions
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.monitoring.reports import monitoring_html
from woe_core.outcome_words import OutcomeWords, using_words, worded

BAD_AND_GOOD = OutcomeWords("bad", "good")
# These name the two roles themselves, where the analyst says what to call them.
ABOUT_THE_WORDS = ("Call an event", "Call a non-event", "event", "non-event")


@pytest.fixture(scope="module")
def analyst():
    return finished_analyst(applications_book(2500)).set(outcome_words=BAD_AND_GOOD)


def texts_in(shown):
    """Yield the texts of what a page shows. The keys of its data, and a chart's fields, are not shown."""
    if isinstance(shown, dict):
        yield from texts_in(
            [value for key, value in shown.items() if key not in ("field", "key", "name", "as")]
        )
    elif isinstance(shown, list):
        for item in shown:
            yield from texts_in(item)
    elif isinstance(shown, str):
        yield from texts_in(json.loads(shown)) if shown.startswith('{"') else [shown]


def texts_on(pages, view):
    """Return the texts of a page. A table is shown under its columns' labels, and code keeps its keywords."""
    shown = on_screen(pages, view)
    tables, code = pages.app.dataframe, [block.value for block in pages.app.code]
    as_csv = [table.value.to_csv(float_format="%.9g") for table in tables]
    shown = [item.partition("\n")[2] if item in as_csv else item for item in shown if item not in code]
    return texts_in([*shown, *(table.proto.columns for table in tables)])


def mentions(texts):
    return {
        match[0]
        for text in texts
        if text not in ABOUT_THE_WORDS
        for match in re.finditer(r".{0,40}\b[Ee]vents?\b.{0,30}", text)
    }


def visible(page):
    return html.unescape(re.sub(r"(?s)<(script|style)\b.*?</\1>|<[^>]*>", " ", page))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (("bad", "good"), "Bad rate: a bad, 3 bads and a good. Goods eventually prevent it."),
        (("loss", "earner"), "Loss rate: a loss, 3 losses and an earner. Earners eventually prevent it."),
    ],
)
def test_plurals_articles_and_capitals_follow_the_words(words, expected):
    with using_words(OutcomeWords(*words)):
        assert (
            worded("Event rate: an event, 3 events and a non-event. Non-events eventually prevent it.")
            == expected
        )


@pytest.mark.parametrize("words", [("bad", "BAD"), ("", "good"), ("<b>", "good"), ("=1+1", "good")])
def test_words_that_could_mislead_or_act_as_markup_are_refused(words):
    with pytest.raises(woe.WoeError, match="outcome"):
        OutcomeWords(*words)


@pytest.mark.slow
def test_no_page_speaks_of_events(analyst):
    pages = app_on(analyst, "Collapse").open("age")
    views = [*VIEWS, ("Monitoring", None, None)]
    assert {view: found for view in views if (found := mentions(texts_on(pages, view)))} == {}


def test_no_report_speaks_of_events(analyst):
    # The audit trail rightly says what the words were before.
    project = replace(analyst.with_results(), trail=())
    report = visible(FORMATS["html"].content(ExportRequest(project)).decode())
    monitoring = visible(monitoring_html(woe.monitor(project, loan_book(1500, seed=3)), "Loans"))
    assert "Bad rate" in report
    assert mentions([report, monitoring]) == set()


def test_the_users_own_event_stays_and_another_project_keeps_the_usual_words():
    frame = (
        loan_book(800)[["housing", "default"]]
        .rename(columns={"housing": "event"})
        .replace("rent", "an event")
    )
    for words, heading in ((BAD_AND_GOOD, "Bad rate"), (OutcomeWords(), "Event rate")):
        analyst = Analyst(frame, outcome_words=words).decide(bin_decisions.pick_iteration, "event", 1)
        report = visible(FORMATS["html"].content(ExportRequest(analyst.with_results())).decode())
        board = json.dumps(app_on(analyst, "Collapse").views("path", "board"))
        for text in (report, board):
            assert "an event" in text
            assert heading in text
