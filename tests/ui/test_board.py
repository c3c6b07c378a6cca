"""The Collapse page's commands, also when they arrive after the page has moved on."""

import pytest

from tests.ui.pages import Pages
from woe_core.data.samples import loan_book
from woe_core.errors import WoeError
from woe_core.project.changes import in_words
from woe_core.project.project import Project
from woe_core.storage.project_file import project_json, read_project
from woe_core.ui.collapse import board


@pytest.fixture
def pages():
    return Pages().upload(loan_book(1500)).go("Collapse").open("age")


def bin_ids(pages, number):
    in_force = pages.board["inForce"]
    (found,) = (bin_data for bin_data in in_force["bins"] if bin_data["number"] == number)
    return [in_force["cells"][cell]["id"] for cell in found["cells"]]


def test_a_late_command_goes_to_the_predictor_that_it_names(pages):
    control, path = pages.board["control"], pages.view("path")["path"]
    pages.open("income").go("Review")
    pages.send(control, {"action": "pick", "predictor": "age", "iteration": 4, "path": path})
    assert list(pages.work.project.bins.picks) == ["age"]
    assert pages.trail[1:] == ["Pick iteration 4 of age"]


def test_a_pick_on_a_path_that_has_since_changed_is_refused(pages):
    path = pages.view("path")["path"]
    pages.enter("Fine classes", 10).on_board("pick", iteration=4, path=path)
    assert "Pick again" in pages.said("error")
    assert not pages.work.project.bins.picks


def test_two_quick_merges_join_the_bins_that_were_seen(pages):
    pages.on_board("type cuts", text="30 40 50 60")
    for pair in [[bin_ids(pages, 1), bin_ids(pages, 2)], [bin_ids(pages, 3), bin_ids(pages, 4)]]:
        pages.on_board("merge", bins=pair)
    assert pages.work.binnings["age"].cuts == (40, 60)


def test_hand_made_bins_that_were_replaced_are_offered_back(pages):
    assert pages.pick(3).pick(4).board["replacedBins"] == 0
    pages.on_board("type cuts", text="30, 45").on_board("name", bin=bin_ids(pages, 1), text="Young")
    by_hand = pages.work.binnings["age"]
    assert pages.pick(5).pick(6).answer_strip(False).board["replacedBins"] == 3
    assert pages.on_board("bring back").board["replacedBins"] == 0
    assert pages.work.binnings["age"] == by_hand


def test_a_note_written_for_other_bins_is_marked_until_it_is_confirmed(pages, tmp_path):
    assert not pages.pick(15).on_board("note", text="As the policy says").board["noteIsOutdated"]
    assert pages.pick(16).board["noteIsOutdated"]
    project = pages.work.project
    (tmp_path / "project.json").write_bytes(project_json(project))
    assert "other bins" in read_project(tmp_path / "project.json").bins.picks["age"].marked_note
    assert "other bins" in " ".join(in_words(Project(), project))
    assert not pages.pick(15).board["noteIsOutdated"]
    assert not pages.pick(17).on_board("confirm note").board["noteIsOutdated"]


def test_the_ring_has_the_figures_of_edited_bins(pages):
    in_force = pages.on_board("type cuts", text="33").board["inForce"]
    statistics = pages.work.binnings["age"].statistics
    assert in_force["plotted"] == pytest.approx([statistics[key] for key in ("u", "x_stat", "iv")], abs=1e-8)
    assert (in_force["iteration"], in_force["isIteration"]) == (len(pages.work.path("age")), False)


def test_a_predictor_that_cannot_be_collapsed_does_not_block_the_others(pages, monkeypatch):
    def refuse(*_):
        raise WoeError("No path.")

    monkeypatch.setattr(board, "_path", refuse)
    assert "No path" in pages.run().said("error")
    assert pages.view("toolbar")["predictor"] == "age"


def test_a_pick_outlives_a_change_of_another_columns_role(pages):
    seen = pages.view("path")["path"]
    pages.go("Upload").edit("Columns", ["noise"], "Role", "ignored").go("Collapse")
    assert "noise" not in pages.work.predictors
    pages.on_board("pick", iteration=12, path=seen)
    assert (pages.trail[-1], pages.refusals) == ("Pick iteration 12 of age", [])
