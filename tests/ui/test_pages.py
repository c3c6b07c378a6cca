import pandas as pd
import pytest

import woe_core as woe
from tests.ui.pages import TABS, Pages
from woe_core.data.samples import SAMPLES, loan_book
from woe_core.ui.shell.navigation import PAGES


@pytest.fixture
def pages():
    return Pages()


@pytest.mark.parametrize("page", list(PAGES)[2:])
def test_with_nothing_loaded_a_page_names_the_first_step(pages, page):
    assert "First upload a table" in pages.go(page).said("info")


@pytest.mark.parametrize("sample", [sample.name for sample in SAMPLES])
def test_every_page_and_tab_opens_on_every_sample(pages, sample):
    pages.sample(sample).go("Upload").choose("Holdout", "A random share").go("Collapse")
    for tab in TABS:
        assert not pages.tab(tab).said("error")
    pages.go("Review").click("Bin all")
    assert len(pages.work.binnings) == len(pages.work.predictors)
    for page in PAGES:
        assert not pages.go(page).said("error")


def test_settings_and_picks_are_held_across_predictors_and_pages(pages):
    pages.upload(loan_book(1500)).go("Collapse").choose("Criterion", "Pearson chi-square")
    first, second = pages.work.predictors[:2]
    pages.pick(6).open(second).pick(2).go("Export").go("Collapse")
    assert (pages.board["predictor"], pages.board["inForce"]["iteration"]) == (second, 2)
    assert pages.open(first).board["inForce"]["iteration"] == 6
    assert pages.work.path(first).criterion == "chi2"
    pages.click("Accept the suggestion")
    assert len(pages.work.binnings) == len(pages.work.predictors)
    assert pages.board["inForce"]["iteration"] == 6


def test_the_page_says_when_a_pick_is_void(pages):
    pages.sample("Income table").pick(5).choose("Pairs that may merge", "Any pair")
    assert (pages.board["status"], pages.board["change"]) == ("outdated", "its settings changed")
    assert "outdated" in pages.go("Export").said("info")
    pages.go("Collapse").on_board("keep outdated")
    assert len(pages.work.binnings["income_c"].table) == 8


def test_one_click_adopts_the_best_attainable_bins(pages):
    offer = pages.sample("Income table").pick(11).board["inForce"]["offer"]
    assert offer["label"].startswith("Adopt the best 2 bins")
    pages.on_board("adopt", iteration=offer["iteration"], path=pages.view("path")["path"])
    assert pages.work.binnings["income_c"].labels[0] == "01, 02, 03, 04"
    assert pages.board["inForce"]["offer"] is None


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda pages: pages.upload(b""), "The file is empty"),
        (lambda pages: pages.upload(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), "The file"),
        (lambda pages: pages.go("Upload").choose("Target", "one"), "only one level"),
        (lambda pages: pages.go("Upload").choose("Weight", "noise"), "is negative in"),
        (lambda pages: pages.on_board("type cuts", text="1; abc"), "'abc' is not a number"),
    ],
)
def test_bad_input_gets_a_message_and_earlier_work_stays(pages, act, cause):
    pages.upload(loan_book(1000).assign(one=1)).go("Collapse").open("age").pick(3)
    project = pages.work.project
    assert cause in act(pages).said("error")
    assert pages.work.project == project


def test_edits_by_typing_and_choosing(pages):
    pages.upload(loan_book(1500)).go("Collapse").open("income").on_board("type cuts", text="25000; 51234.5")
    assert "IV" in pages.board["lastChange"]
    pages.choose("Missing values", "Bin 1: < 25000").on_board("note", text="as the policy says")
    binning = pages.work.binnings["income"]
    assert list(binning.table["label"]) == ["< 25000, (missing)", "[25000, 51234.5)", ">= 51234.5"]
    assert binning.note == "as the policy says"
    pages.open("housing").choose("Unseen levels", "An error")
    assert pages.work.binnings["housing"].on_unseen == "error"


def test_hints_about_special_codes_and_leaks_can_be_followed(pages):
    frame = loan_book(1500)
    pages.upload(frame.assign(written_off=frame["default"]))
    assert "'-9' stands apart" in pages.said("warning")
    pages.click("Treat as special").click("Ignore it")
    assert pages.work.data.roles["ltv"].special == ("-9",)
    assert pages.work.data.training.set_aside["written_off"] == "all but equals the target"


def test_each_kind_of_holdout(pages):
    frame = loan_book(1000)
    pages.upload(frame).choose("Holdout", "By a column").choose("Column", "housing").enter("Values", ["own"])
    assert pages.work.data.holdout.rows == (frame["housing"] == "own").sum()
    pages.choose("Holdout", "By date").enter("Held out", "2024-06-01")
    assert pages.work.data.holdout.rows == (frame["application_date"] >= "2024-06-01").sum()
    pages.choose("Holdout", "A second file")
    pages.run(
        pages.app.file_uploader[1].set_value(
            ("later.csv", frame[:300].to_csv(index=False).encode(), "text/csv")
        )
    )
    assert (pages.work.data.training.rows, pages.work.data.holdout.rows) == (1000, 300)


def test_a_holdout_file_finds_the_levels_that_training_read_as_numbers(pages):
    limits = pd.DataFrame({"limit": ["$500", "$1,000", "$2,500"] * 60, "y": [0, 1, 0, 0, 1] * 36})
    pages.upload(limits).edit("Columns", ["limit"], "Role", "unordered").choose("Holdout", "A second file")

    def hold_out(frame):
        file = ("later.csv", frame.to_csv(index=False).encode(), "text/csv")
        return pages.run(pages.app.file_uploader[1].set_value(file))

    assert "'limit'" in hold_out(limits.rename(columns={"limit": "other"})).said("error")
    work = hold_out(limits[:30]).work
    assert work.data.roles["limit"].kind == "unordered"
    assert woe.stability(work.path("limit").at(1), work.data.holdout).summary["psi"].iloc[0] == pytest.approx(
        0
    )


def test_an_interaction_is_collapsed_and_exported(pages):
    pages.upload(loan_book(1500)).go("Review").click("Bin all").go("Interactions").click("Add it").go(
        "Collapse"
    )
    for tab in TABS:
        assert not pages.tab(tab).said("error")
    (name,) = pages.work.project.bins.interactions
    assert name in list(pages.on_board("accept", next=None).go("Export").app.dataframe[0].value["predictor"])


def test_an_interaction_can_be_removed_while_the_chosen_pair_is_refused(pages, monkeypatch):
    pages.upload(loan_book(1500)).go("Review").click("Bin all").go("Interactions").click("Add it")
    monkeypatch.setattr("woe_core.binning.interactions._MOST_PAIRS", 1)
    assert "Collapse them first" in pages.go("Interactions").said("error")
    assert not pages.click("Remove").work.project.bins.interactions


def test_every_page_opens_after_the_target_changes_and_undo_brings_the_work_back():
    pages = Pages().upload(loan_book(1500)).go("Review").click("Bin all").go("Model").click("Run")
    before = pages.work.project
    pages.go("Upload").choose("Target", "housing")
    for page in PAGES:
        assert not pages.go(page).said("error")
    assert not pages.work.binnings
    assert pages.click("Undo").work.project == before
