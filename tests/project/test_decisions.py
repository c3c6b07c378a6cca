import pandas as pd
import pytest

import woe_core as woe
from tests.tables import reloaded
from woe_core.analysis.cache import ResultCache, fingerprint
from woe_core.analysis.workspace import Workspace
from woe_core.binning.search.initial_bins import Preparation
from woe_core.data.columns.roles import Role
from woe_core.data.engines.frame_counter import FrameCounter
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions
from woe_core.decisions.guesses import guess_target, new_project
from woe_core.project.history import History
from woe_core.project.predictor_settings import Settings
from woe_core.project.project import Project
from woe_core.project.row_settings import Holdout


@pytest.fixture
def work():
    """Age has a picked iteration, and income has bins made by hand."""
    cache = ResultCache()
    work = Workspace(new_project(cache, cache.put("loans.csv", loan_book(2000))), cache)
    work = on(work, bin_decisions.pick_iteration(work, "age", 15))
    return on(
        work, bin_decisions.edit(work, work.path("income").at(1).with_cuts([30_000], data=work.data.training))
    )


def on(work, project):
    return Workspace(project, work.cache)


def test_new_settings_outdate_a_picked_iteration_until_they_are_changed_back(work):
    before = work.project.settings_of("age")
    changed = on(work, work.project.with_settings("age", Settings(criterion="iv")))
    assert changed.outdated == {"age": "its settings changed"}
    assert on(work, changed.project.with_settings("age", before)).binnings == work.binnings


def test_a_holdout_outdates_learnt_bins_and_recounts_those_made_by_hand(work):
    changed = on(work, work.project.changed(holdout=Holdout("random")))
    assert changed.outdated == {"age": "the training rows changed"}
    assert changed.binnings["income"].cuts == (30_000,)
    assert changed.binnings["income"].table["count"].sum() == changed.data.training.rows == 1400
    kept = on(work, bin_decisions.keep_outdated(changed, ["age"]))
    assert kept.binnings["age"].cuts == work.binnings["age"].cuts
    assert kept.binnings["age"].table["count"].sum() == 1400


def test_a_role_outdates_only_its_own_pick(work):
    changed = on(work, work.project.with_roles({"age": Role("numeric", special=("30",))}))
    assert (list(changed.outdated), list(changed.binnings)) == (["age"], ["income"])
    assert "30 (special)" in on(work, bin_decisions.keep_outdated(changed, ["age"])).binnings["age"].labels


@pytest.mark.parametrize("in_bulk", [bin_decisions.bin_all, bin_decisions.accept_suggestions])
def test_bulk_binning_never_replaces_a_choice_even_an_outdated_one(work, in_bulk):
    work = on(work, work.project.with_settings("age", Settings(criterion="iv")))
    after = on(work, in_bulk(work))
    assert {name: after.project.bins.picks[name] for name in ("age", "income")} == work.project.bins.picks
    assert set(after.binnings) == set(work.predictors) - {"age"}


def test_bin_all_gives_what_autobin_gives(work):
    assert on(work, bin_decisions.bin_all(work)).binnings["ltv"] == woe.optimal(
        work.data.training, "ltv", preset="scorecard"
    )


def test_picking_an_iteration_touches_no_rows(work, monkeypatch):
    work = on(work, work.project.changed(holdout=Holdout("random")))
    assert len(work.held_path("age", "holdout")) == len(work.path("age")) > len(work.binnings)
    for method in ("count", "levels", "intervals"):
        monkeypatch.delattr(FrameCounter, method)
    binning = on(work, bin_decisions.pick_iteration(work, "age", 9)).binnings["age"]
    assert woe.stability(binning, work.data.holdout).summary["count"]["all"] == 600


def test_a_note_outlasts_a_new_pick(work):
    work = on(work, bin_decisions.edit(work, work.binnings["age"].with_note("policy")))
    assert on(work, bin_decisions.pick_iteration(work, "age", 3)).binnings["age"].note == "policy"


def test_a_mapping_restores_its_bins_with_interactions(work):
    work = on(work, bin_decisions.cross(work, "age", "income"))
    work = on(work, bin_decisions.accept(work, "age_x_income"))
    fresh = on(work, new_project(work.cache, work.data.source))
    restored = on(work, bin_decisions.restore(fresh, reloaded(*work.binnings.values())))
    for name, binning in work.binnings.items():
        pd.testing.assert_frame_equal(restored.binnings[name].table, binning.table)
    assert len(restored.path("age_x_income")) == len(work.path("age_x_income"))


def test_undo_and_redo_keep_the_whole_record():
    first, second, third = (Project().changed(weight=name) for name in "abc")
    history = History().do("a", first).do("b", second).do("nothing", second).undo()
    assert (history.project, history.redo().project) == (first, second)
    history = history.do("c", third).redo()
    assert (history.project, history.undo().undo().undo().project) == (third, first)
    assert [(event.action, event.what) for event in history.trail] == [
        ("do", "a"),
        ("do", "b"),
        ("undo", "b"),
        ("do", "c"),
    ]


def test_one_changed_cell_of_a_large_table_changes_its_fingerprint():
    frame = pd.DataFrame({"x": range(200_000)})
    assert fingerprint(frame) == fingerprint(frame.copy()) != fingerprint(frame.replace(123_457, 0))


@pytest.mark.parametrize(
    ("values", "kind", "levels"),
    [
        (["good", "bad", "bad"], "binary", ("bad", "good")),
        (["stay", "stay", "leave"], "binary", ("leave", "stay")),
        (["High", "Low", "Medium"], "ordinal", ("Low", "Medium", "High")),
        (["car", "bus", "tram"], "nominal", ("bus", "car", "tram")),
    ],
)
def test_the_guess_of_a_target(values, kind, levels):
    target = guess_target(pd.Series(values, name="y"))
    assert (target.kind, target.levels) == (kind, levels)


def test_bin_all_keeps_the_missing_rows_of_a_column_that_needs_them():
    frame = pd.DataFrame({"x": [1.0, 2, 3, 4] * 25 + [None] * 100, "y": [0] * 100 + [1, 0] * 50})
    cache = ResultCache()
    project = new_project(cache, cache.put("sparse", frame))
    project = project.with_settings("x", Settings(Preparation(missing="drop")))
    binning = bin_decisions.bin_all(Workspace(project, cache)).bins.picks["x"].binning
    assert binning.table["count"].sum() == 200


@pytest.mark.parametrize(
    ("statuses", "events"), [([0, 0, 1], 20), (["Fully Paid", "Current", "Charged Off", "Default"], 40)]
)
def test_a_loan_status_is_taken_for_the_target(statuses, events):
    cache = ResultCache()
    frame = pd.DataFrame(
        {"marital_status": ["single", "married"] * 10 * len(statuses), "loan_status": statuses * 20}
    )
    work = Workspace(new_project(cache, cache.put("loans.csv", frame)), cache)
    assert (work.data.target.name, work.data.training.totals.tolist()) == (
        "loan_status",
        [events, 60 - events],
    )
