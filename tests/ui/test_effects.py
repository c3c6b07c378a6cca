"""A control has an effect, or is disabled with the reason. Messages end."""

import numpy as np
import pytest

from tests.projects import carded_analyst
from tests.ui.pages import Pages, app_on
from woe_core.data.samples import loan_book

MISSING = "Missing and special levels"


@pytest.fixture
def frame():
    frame = loan_book(2000)
    frame.loc[::10, "age"] = np.nan
    return frame


def rows_by_bin(pages):
    return [count for count in pages.work.binnings["age"].table["count"] if count]


def test_the_rule_for_missing_rows_reaches_edited_bins(frame):
    young, old, blank = (frame["age"] < 40).sum(), (frame["age"] >= 40).sum(), frame["age"].isna().sum()
    pages = Pages().upload(frame).go("Collapse").open("age").on_board("type cuts", text="40")
    pages.on_board("move", cells=[["missing"]], to=[["range", None, 40]])
    assert rows_by_bin(pages) == [young + blank, old]
    assert rows_by_bin(pages.choose(MISSING, "Stay alone")) == [young, old, blank]
    assert rows_by_bin(pages.choose(MISSING, "Leave missing rows out")) == [young, old]
    events = frame.groupby(frame["age"].dropna() >= 40)["default"].agg(["sum", "size"])
    others = events["size"] - events["sum"]
    woe = np.log(events["sum"] / events["sum"].sum() / (others / others.sum()))
    assert pages.work.binnings["age"].table["woe"][:2].tolist() == pytest.approx(woe.tolist())
    assert rows_by_bin(pages.choose(MISSING, "Stay alone")) == [young, old, blank]
    assert (pages.work.status("age"), pages.strip) == ("accepted", "")


def test_it_reaches_a_draft_too_which_stays_one(frame):
    pages = Pages().upload(frame).go("Review").click("Bin all").go("Collapse").open("age")
    pages.choose(MISSING, "Leave missing rows out")
    assert (sum(rows_by_bin(pages)), pages.work.status("age")) == (frame["age"].count(), "draft")
    assert "no missing or special values" in pages.open("purpose").view("choice", label=MISSING)["disabled"]


def test_a_joint_fit_disables_what_it_would_ignore():
    pages = app_on(carded_analyst(), "Model")

    def reasons():
        controls = [pages.go("Model").view("choice", label=label) for label in ("Penalty", "Signs")]
        controls += [pages.go("Transform").view("button", label=label) for label in ("Accept", "Accept all")]
        return [control.get("disabled") for control in (*controls, pages.view("choice", label="Transform"))]

    assert not any(reasons())
    pages.go("Model").click("Fit bins and points jointly")
    assert all("joint fit" in reason for reason in reasons())
    assert "joint fit" in pages.go("Model").choose("Penalty", "Lasso").said("error")
    assert pages.work.project.modelling.estimation.penalty == "none"
    pages.click("Run the selection")
    assert not any(reasons())


def test_the_model_page_names_an_interaction_that_is_no_candidate():
    pages = app_on(carded_analyst(), "Interactions").click("Add it and collapse")
    (name,) = pages.work.project.bins.interactions
    said = f"'{name}' is no candidate, because an interaction needs its bins accepted"
    assert said in pages.go("Model").click("Run the selection").said("info")
    assert said not in pages.click("Accept the suggestion").said("info")


def test_a_button_that_changes_nothing_says_so():
    pages = Pages().upload(loan_book(1500)).go("Review")
    assert pages.click("Bin all").remarks == []
    assert "Nothing changed" in pages.click("Bin all").remarks[0]


def test_a_cut_outside_the_bin_that_is_split_is_refused():
    pages = Pages().upload(loan_book(1500)).go("Collapse").open("age").on_board("type cuts", text="30")
    young = [["range", None, 30]]
    assert "50 is not inside bin 1" in pages.on_board("split", bin=young, text="50").said("error")
    assert pages.on_board("split", bin=young, text="25,5").work.binnings["age"].cuts == (25.5, 30)


def test_a_refused_file_is_told_until_the_analyst_moves_on():
    pages = Pages().upload(loan_book(500)).upload(b"\x00\x01\x02" * 500, "broken.csv")
    assert "broken.csv" in pages.run().said("error")
    assert pages.go("Screening").said("error") == pages.go("Upload").said("error") == ""
    assert "broken.csv" in pages.upload(b"\x00\x01\x02" * 500, "broken.csv").said("error")
    assert pages.choose("Holdout", "A random share").said("error") == ""


def test_deleting_the_open_project_is_confirmed():
    pages = Pages().upload(loan_book(500), "loans.csv").go("Start").run()
    pages.click("Delete for good")
    assert ("loans.csv is deleted" in pages.said("success"), pages.said("error")) == (True, "")
