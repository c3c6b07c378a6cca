"""Drafts, the procedure, periods and a WOE by hand, as the pages offer them."""

from dataclasses import replace

import pandas as pd
import pytest

import woe_core as woe
from tests.projects import Analyst, carded_analyst
from tests.ui.pages import app_on
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions


def analyst_on(*columns, **fields):
    return Analyst(loan_book(3000)[[*columns, "default"]], **fields)


def test_the_draft_that_collapse_offers_is_that_of_bin_all():
    analyst = analyst_on("age", "income")
    pages = app_on(analyst, "Collapse").open("age")
    pages.on_board("draft", draft=pages.board["draft"]["id"])
    assert pages.work.binnings["age"].cuts == analyst.decide(bin_decisions.bin_all).work.binnings["age"].cuts
    assert "age" not in pages.click("Undo").work.binnings


def test_a_draft_for_limits_that_have_since_changed_is_refused():
    pages = app_on(analyst_on("age"), "Collapse")
    seen = pages.board["draft"]["id"]
    pages.go("Review")
    pages.choose("Preset", pages.view("choice", label="Preset")["options"][-1]).go("Collapse").on_board(
        "draft", draft=seen
    )
    assert "limits changed" in pages.said("error")
    assert not pages.work.binnings


def test_the_papers_procedure_is_one_choice_away_and_exact():
    pages = app_on(analyst_on("income"), "Collapse")
    papers = woe.collapse(pages.work.data.training, "income")
    assert pages.work.bins_on_screen("income").cuts != papers.at(papers.suggested).cuts
    pages.choose("Procedure", "As in the papers")
    pd.testing.assert_frame_equal(pages.work.path("income").history, papers.history)
    assert pages.work.bins_on_screen("income").cuts == papers.at(papers.suggested).cuts


def test_review_accepts_the_drafts_that_were_named_and_marks_the_models_terms():
    pages = app_on(carded_analyst(), "Review")
    review = pages.view("review")
    assert {card["name"] for card in review["cards"] if card["isInModel"]} == {
        "bureau_score",
        "age",
        "purpose",
    }
    model = pages.work.project.modelling.run.model
    picks = pages.send(review["accept"], ["age", "income"]).work.project.bins.picks
    assert {name for name, pick in picks.items() if not pick.draft} == {"age", "income"}
    assert pages.work.project.modelling.run.model == model


def test_requiring_the_trend_in_every_quarter_changes_the_drafts_and_shows_its_cost():
    pages = app_on(analyst_on("application_date", "age"), "Review")
    assert not pages.app.dataframe
    pages.choose("The trend holds in", "Every quarter").choose("It holds", "Strictly: never reversed")
    assert pages.app.dataframe
    training = pages.work.data.training
    expected = woe.optimal(training, "age", preset="scorecard", stable_by="application_date", stable="strict")
    assert (
        pages.work.draft("age").cuts == expected.cuts != woe.optimal(training, "age", preset="scorecard").cuts
    )


def test_without_dates_the_page_says_why_periods_cannot_be_required():
    assert (
        "date column"
        in app_on(analyst_on("age"), "Review").view("choice", label="The trend holds in")["disabled"]
    )


@pytest.mark.parametrize(("text", "expected"), [("0.25", 0.25), ("-0,5", -0.5)])
def test_a_typed_woe_is_set_unless_the_sign_changed_on_its_way(text, expected):
    pages = app_on(analyst_on("age"), "Collapse")
    binning = pages.work.bins_on_screen("age")
    sent = {
        "bin": [("range", -1e9, binning.cuts[0])],
        "text": text,
        "reason": "Policy",
        "formula": binning.convention.formula(binning.target),
    }
    assert pages.on_board("set woe", **sent).work.binnings["age"].table["woe"][1] == expected
    other_sign = replace(binning.convention, sign="non_event").formula(binning.target)
    assert "sign or the scale" in pages.on_board("set woe", **sent | {"formula": other_sign}).said("error")
