"""Two tabs on one project."""

import pytest

from tests.projects import carded_analyst
from tests.ui.pages import Pages, app_on
from woe_core.analysis.card_results import CardResults
from woe_core.decisions import bin_decisions, card_decisions
from woe_core.project.card_settings import Scaling
from woe_core.project.conflicts import clashes


def two_tabs(page, analyst=None):
    first = app_on(analyst or carded_analyst(), page)
    second = first.second_tab(page)
    return (first.open("age"), second.open("age")) if page == "Collapse" else (first, second)


def stored(pages):
    return Pages(pages.address).work.project


def is_in_conflict(pages):
    return "Your change was not made" in pages.said("warning")


def test_the_points_and_the_pdo_both_hold_and_the_cut_off_follows_both():
    analyst = carded_analyst().set(scaling=Scaling(decimals=None))
    analyst.decide(lambda work: card_decisions.set_cut_off(work, "score", score=560))
    first, second = two_tabs("Scorecard", analyst)
    first.enter("Points", 700)
    second.enter("Points to double the odds", 40)
    scaling = stored(first).card.scaling
    assert (scaling.points, scaling.pdo, is_in_conflict(second)) == (700, 40, False)
    # 560 lay two doublings below the anchor, and still does, to within the gap between two rows' scores.
    assert CardResults(second.work).card.cut_off == pytest.approx(700 - 2 * 40, abs=3)


@pytest.mark.parametrize(
    ("page", "in_first", "in_second", "holds"),
    [
        (
            "Screening",
            lambda tab: tab.edit("Predictors", ["noise"], "Keep", False),
            lambda tab: tab.edit("Predictors", ["income"], "Keep", False),
            lambda project: project.bins.dropped == ("noise", "income"),
        ),
        (
            "Model",
            lambda tab: tab.edit("Terms", ["income"], "In", True),
            lambda tab: tab.edit("Terms", ["age"], "In", False),
            lambda project: (
                [term.name for term in project.modelling.run.model.effects]
                == ["bureau_score", "purpose", "income"]
            ),
        ),
        (
            "Collapse",
            lambda tab: tab.enter("Fine classes", 10),
            lambda tab: tab.enter("Or rows", 50),
            lambda project: (
                (how := project.bins.settings["age"].preparation).classing.classes == 10
                and how.min_count == 50
            ),
        ),
        (
            "Monitoring",
            lambda tab: tab.enter("PSI, amber", 0.05),
            lambda tab: tab.enter("PSI, red", 0.5),
            lambda project: project.use.thresholds.psi == (0.05, 0.5),
        ),
        (
            "Upload",
            lambda tab: tab.edit("Columns", ["ltv"], "Special codes", "-9"),
            lambda tab: tab.choose("Holdout", "A random share"),
            lambda project: (
                project.rows.roles["ltv"].special == ("-9",) and project.rows.holdout.way == "random"
            ),
        ),
    ],
)
def test_changes_to_different_settings_both_hold(page, in_first, in_second, holds):
    first, second = two_tabs(page)
    in_first(first)
    in_second(second)
    assert holds(stored(first))
    assert not is_in_conflict(second)
    assert "changed in another tab" in second.strip


def test_a_note_and_cuts_both_hold_and_the_note_is_marked_as_written_for_other_bins():
    first, second = two_tabs("Collapse")
    first.on_board("type cuts", text="30 50")
    second.on_board("note", text="Agreed")
    assert stored(first).bins.picks["age"].marked_note == "Agreed (written for other bins)"
    first.on_board("type cuts", text="30 55")
    binning = stored(first).bins.picks["age"].binning
    assert (binning.cuts, binning.note, is_in_conflict(first)) == ((30, 55), "Agreed", False)


def test_a_conflict_stays_through_other_work_until_it_is_answered():
    first, second = two_tabs("Collapse")
    first.on_board("type cuts", text="30 50")
    second.on_board("type cuts", text="40")
    second.on_board("accept", next="income", follows=[second.state.inbox.received])
    assert (second.board["predictor"], stored(first).bins.picks["age"].binning.cuts) == ("age", (30, 50))
    second.open("income").pick(3).go("History")
    assert is_in_conflict(second)
    assert second.view("undo")["saved"] == "1 change not saved"
    second.click("Make my change anyway")
    assert (stored(first).bins.picks["age"].binning.cuts, stored(first).bins.picks["income"].iteration) == (
        (40,),
        3,
    )
    assert (is_in_conflict(second), second.view("undo")["saved"]) == (False, "Saved")
    assert "hand-made bins of 'age' were replaced" in second.strip


def test_a_second_command_from_the_same_stale_screen_is_checked_too():
    first, second = two_tabs("Scorecard")
    first.enter("Points", 700)
    second.post(second.view("number", label="At odds of")["control"], 30)
    second.enter("Points", 500)
    assert is_in_conflict(second)
    second.click("Leave it")
    assert (stored(first).card.scaling.points, stored(first).card.scaling.odds, is_in_conflict(second)) == (
        700,
        30,
        False,
    )


def test_a_change_that_was_on_screen_is_no_conflict():
    first, second = two_tabs("Scorecard")
    first.enter("Points", 700)
    second.run().enter("Points", 500)
    assert (stored(first).card.scaling.points, is_in_conflict(second)) == (500, False)


def test_bins_that_were_picked_on_rows_which_another_tab_has_changed_are_a_conflict():
    first, second = two_tabs("Collapse")
    first.go("Upload").choose("Holdout", "A random share")
    second.pick(4)
    assert is_in_conflict(second)
    assert stored(first).bins.picks["age"].draft


def test_undo_does_not_take_back_what_another_tab_did_unseen():
    first, second = two_tabs("Scorecard")
    first.enter("Points", 700)
    assert "another tab" in second.click("Undo").said("error")
    assert stored(first).card.scaling.points == 700


@pytest.mark.parametrize("out_of_time", [None, "2024-06-01"])
def test_another_date_column_is_a_conflict_with_bins_only_if_the_rows_are_split_by_it(out_of_time):
    analyst = carded_analyst().set(date_column="application_date", out_of_time=out_of_time)
    before = analyst.work.project
    after = analyst.decide(bin_decisions.pick_iteration, "age", 4).work.project
    assert clashes(before, after, {("date_column",)}) == bool(out_of_time)
