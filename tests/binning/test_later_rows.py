"""Holdouts that outlast an extract, stability without outcomes, and warnings on predictors."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.projects import Analyst
from tests.simulations import loans
from tests.tables import reloaded
from woe_core.analysis.cache import ResultCache
from woe_core.analysis.workspace import Workspace
from woe_core.binning.checks.duplicates import duplicated_columns
from woe_core.cli import main
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions
from woe_core.project.row_settings import Holdout
from woe_core.transfer.extracts import open_extract


@pytest.fixture(params=["memory", "parquet"])
def held(request, tmp_path):
    def table(frame):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.parquet"
        frame.to_parquet(path)
        return frame if request.param == "memory" else path

    return table


def test_a_row_keeps_its_side_in_a_larger_shuffled_table(held):
    frame = loans(0, 5500)
    before = woe.Dataset(held(frame[:5000]), "y").split(0.3, seed=1)[0].sampled.frame
    after = woe.Dataset(held(frame.sample(frac=1, random_state=0)), "y").split(0.3, seed=1)[1].sampled.frame
    assert len(after) == pytest.approx(1650, rel=0.06)
    assert after["x"].isin(before["x"]).mean() < 0.02


@pytest.mark.parametrize("has_id", [True, False])
@pytest.mark.parametrize("has_old_rows", [True, False])
def test_in_a_project_no_row_changes_sides(has_id, has_old_rows):
    frame = loan_book(3300).drop(columns=[] if has_id else ["loan_id"])
    frame["name"] = frame.index * 7.5
    analyst = Analyst(frame[:3000], holdout=Holdout("random")).decide(bin_decisions.bin_all)
    newer = frame.sample(frac=1, random_state=0).assign(extra=1)
    newer["noise"] += has_id
    work = analyst.work if has_old_rows else Workspace(analyst.with_results(), ResultCache())
    project, drift = open_extract(work, work.cache.put("newer.csv", newer))
    before, after = (
        set(workspace.data.holdout.frame["name"])
        for workspace in (analyst.work, Workspace(project, work.cache))
    )
    assert {name for name in after if name < 3000 * 7.5} == before
    assert any("same side" in note for note in drift.notes)


def test_equal_rows_are_shared_between_the_sides():
    frame = loans(0, 4000, levels=2)[["z", "y"]]
    holdout = woe.Dataset(frame, "y").split(0.25)[1].frame
    assert list(holdout.value_counts(sort=False).sort_index()) == pytest.approx(
        list(frame.value_counts(sort=False).sort_index() / 4), rel=0.2
    )


def psi_by_hand(before, after):
    expected, actual = (
        pd.Series(bin_numbers).value_counts(normalize=True) for bin_numbers in (before, after)
    )
    return ((actual - expected) * np.log(actual / expected)).sum()


@pytest.mark.parametrize("outcomes", ["some", "blank", "absent"])
@pytest.mark.parametrize("as_dataset", [True, False])
def test_the_psi_counts_rows_without_an_outcome(outcomes, as_dataset, held):
    frame = loans(0)
    data = woe.Dataset(frame, "y")
    binning = woe.optimal(data, "x", max_bins=4)
    later = pd.concat(
        [frame.assign(day="2024-01-05"), frame.assign(x=frame["x"] + 2, y=np.nan, day="2024-06-05")]
    )
    later = {"some": later, "blank": later.assign(y=np.nan), "absent": later.drop(columns="y")}[outcomes]
    rows = data.like(held(later)) if as_dataset else held(later)
    bins = [np.searchsorted(binning.cuts, sample["x"], "right") for sample in (frame, later)]
    summary = woe.stability(binning, rows).summary.iloc[0]
    assert (summary["count"], summary["psi"]) == (4000, pytest.approx(psi_by_hand(*bins)))
    assert summary["iv"] == pytest.approx(binning.iv if outcomes == "some" else math.nan, nan_ok=True)
    by_period = woe.stability(binning, rows, date="day").summary["psi"]
    assert list(by_period) == pytest.approx([0, psi_by_hand(bins[0], bins[1][2000:])])


def test_a_holdout_by_date_keeps_its_rows_without_an_outcome(held):
    frame = loans(0).assign(day=lambda f: np.where(f.index < 1000, "2024-01-05", "2024-06-05"))
    frame.loc[1500:, "y"] = np.nan
    training, holdout = woe.Dataset(held(frame), "y").split_at("day", "2024-03-01")
    assert (training.blank_targets, holdout.blank_targets) == (0, 500)
    assert woe.stability(woe.optimal(training, "x"), holdout).summary["count"].item() == 1000


def test_the_psi_sees_blanks_that_the_bins_leave_out():
    def table(blanks):
        return pd.DataFrame(
            {"x": [None] * blanks + ["a", "b"] * (500 - blanks // 2), "y": [0, 0, 1, 1] * 250}
        )

    data = woe.Dataset(table(20), "y")
    path = woe.collapse(data, "x", missing="drop")
    expected = 0.58 * math.log(0.6 / 0.02) + 0.58 * math.log(0.98 / 0.4)
    for binning in (path.at(1), *reloaded(path.at(1))):
        assert woe.stability(binning, table(600)).summary["psi"].item() == pytest.approx(expected)
    assert path.psi_of(data.like(table(600)))[0] == pytest.approx(expected)


def test_copies_are_found_in_any_unit_or_spelling_and_look_alikes_are_not(held):
    frame = loans(0, levels=3).assign(cents=lambda f: f["x"] * 100, code=lambda f: "k" + f["z"])
    frame["alike"] = frame.groupby("y")["z"].transform(lambda column: column.to_numpy()[::-1])
    assert duplicated_columns(woe.Dataset(held(frame), "y")) == {"cents": "x", "code": "z"}


def test_with_few_events_unrelated_columns_are_no_copies(held):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 12))).add_prefix("x")
    frame["twice"] = frame["x3"] * 2
    classes = frame.apply(lambda column: pd.qcut(column, 20, labels=False))
    expected = {
        later: first for first, later in combinations(frame, 2) if classes[first].equals(classes[later])
    }
    frame["y"] = (frame.index < 10).astype(int)
    assert duplicated_columns(woe.Dataset(held(frame), "y")) == expected == {"twice": "x3"}


def test_the_command_line_warns_of_a_high_iv_a_copy_and_a_gap(tmp_path, capsys):
    frame = loans(0, 3000, levels=90)
    frame.assign(copy=frame["x"], late=frame["y"] * 2 + loans(1, 3000)["x"]).to_csv(
        tmp_path / "t.csv", index=False
    )
    assert main(["bin", str(tmp_path / "t.csv"), "--target", "y", "--holdout", "0.3"]) == 0
    said = capsys.readouterr().err
    assert "before the outcome: 'late'." in said
    assert "'copy' duplicates 'x'" in said
    assert [line[:3] for line in said.splitlines() if "IV falls" in line] == ["'z'"]
