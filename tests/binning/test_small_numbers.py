"""Zero cells, thin levels, lone blanks, and screening across numbers of levels."""

import csv
import io
import math
import warnings

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.simulations import BINNERS, loans
from tests.tables import from_counts, printed, reloaded
from woe_core.cli import main
from woe_core.export.mapping import mapping_csv


def test_the_rule_for_zero_cells():
    data = from_counts([[0, 500], [20, 9480]])
    assert woe.collapse(data, "x").at(1).table["woe"][1] == printed("-1.0999")
    assert woe.collapse(data, "x", zero_cells="spread").at(1).table["woe"][1] == printed("-6.22")
    with pytest.warns(woe.WoeWarning, match="'x': Bin 1 has no events"):
        woe.collapse(data, "x").at(1)


def test_rare_events_spread_evenly_have_next_to_no_iv():
    frame = pd.DataFrame({"x": np.arange(10_000) / 7, "y": (np.arange(10_000) % 334 == 333).astype(int)})
    frame.loc[9000, "y"] = 1
    data = woe.Dataset(frame, "y")
    assert frame["y"].sum() == 30
    assert all(make(data, "x").iv < 0.15 for make in BINNERS.values())


def test_a_mapping_is_format_1_unless_a_woe_needs_the_new_rule():
    def first_row(counts):
        binning = woe.collapse(from_counts(counts), "x").at(1)
        assert reloaded(binning) == [binning]
        return next(csv.DictReader(io.StringIO(mapping_csv([binning]).decode())))

    clean, adjusted = first_row([[5, 500], [20, 9480]]), first_row([[0, 500], [20, 9480]])
    assert (clean["version"], clean["zero_cells"]) == ("1", "spread")
    assert (adjusted["version"], adjusted["zero_cells"]) == ("2", "half_row")


def with_one_blank(levels):
    frame = loans(0, 5000, levels=levels, effect=0.5)
    frame.loc[frame["y"].idxmax(), "z"] = None
    return frame


@pytest.mark.parametrize("binner", BINNERS)
@pytest.mark.parametrize("levels", [0, 6])
def test_one_blank_is_neutral_and_flagged(levels, binner):
    frame = with_one_blank(levels)
    with pytest.warns(woe.WoeWarning, match=r"\(missing\), has only 1 row, so its WOE is 0"):
        binning = BINNERS[binner](woe.Dataset(frame, "y"), "z")
    assert binning.transform(frame[frame["z"].isna()])["z_woe"].item() == 0
    assert any("its WOE is 0" in warning for warning in binning.warnings)
    assert reloaded(binning)[0].table.equals(binning.table)


def test_the_history_agrees_with_each_iteration_beside_a_neutral_code():
    frame = loans(1, 3000, levels=5, effect=0.5)
    frame.loc[:1, "z"], frame.loc[2:300, "z"] = "refused", None
    data = woe.Dataset(frame, "y", special={"z": ["refused"]})
    path, held = woe.collapse(data, "z"), data.like(frame[::2])
    for iteration in range(1, len(path) + 1):
        binning, keys = path.at(iteration), ["iv", "x_stat", "u"]
        assert binning.table.set_index("label")["woe"]["refused (special)"] == 0
        assert list(path.history.loc[iteration, keys]) == pytest.approx(
            [binning.statistics[key] for key in keys]
        )
        expected = woe.stability(binning, held).summary[keys].iloc[0]
        assert list(path.on_holdout(held).loc[iteration, keys]) == pytest.approx(list(expected))


def test_few_blanks_with_strong_evidence_keep_their_woe(hmeq):
    table = woe.optimal(hmeq, "VALUE").table.set_index("label")
    assert table["woe"]["(missing)"] == pytest.approx(math.log(105 / 1189 / (7 / 4771)))
    frame = loans(0, 5000)
    frame.loc[frame.index[frame["y"] == 1][:8], "z"] = np.nan
    assert woe.optimal(woe.Dataset(frame, "y"), "z").table["woe"].iloc[-1] > 2


def test_a_neutral_blank_gets_its_woe_once_there_are_many():
    frame = with_one_blank(0)
    binning = woe.optimal(woe.Dataset(frame, "y"), "z")
    many = woe.Dataset(frame.assign(z=frame["z"].mask(frame["x"] > 1)), "y")
    assert binning.recount(many).table["woe"].iloc[-1] > 1
    assert woe.optimal(woe.Dataset(frame.dropna(), "y"), "z").recount(woe.Dataset(frame, "y")).neutral


@pytest.mark.parametrize("binner", BINNERS)
@pytest.mark.parametrize("roles", [{}, {"ordered": {"x": list("ABCDE")}}])
def test_a_grade_with_one_good_loan_does_not_join_the_safest(roles, binner):
    data = from_counts([[20, 980], [80, 920], [160, 840], [300, 700], [0, 1]], levels=list("ABCDE"), **roles)
    found = BINNERS[binner](data, "x").transform(pd.DataFrame({"x": list("ABCDE")}), bins=True)["x_bin"]
    assert found[4] == found[3 if roles else 2] != found[0]


def test_thin_levels_are_pooled_and_that_is_said(tmp_path, capsys):
    frame = loans(0, levels=500)
    with pytest.warns(woe.WoeWarning, match=r"'z': \d+ rare levels of at most 9 rows pooled into one"):
        assert len(woe.collapse(woe.Dataset(frame, "y"), "z").at(1).table) < 10
    frame.to_csv(tmp_path / "t.csv", index=False)
    assert main(["bin", str(tmp_path / "t.csv"), "--target", "y"]) == 0
    assert capsys.readouterr().err.count("rare levels") == 1


def test_clean_data_raises_no_warning():
    with warnings.catch_warnings(action="error"):
        data = woe.Dataset(loans(0, levels=5, effect=0.5), "y")
        assert len(woe.screen(data)) == len(woe.fsaa(data, woe.autobin(data)).model.tests) == 2


@pytest.mark.parametrize("levels", [0, 40])
def test_starting_classes_meet_the_least_rows_and_events(levels):
    table = (
        woe.collapse(woe.Dataset(loans(0, levels=levels), "y"), "z", min_count=45, min_events=9).at(1).table
    )
    assert len(table) > 10
    assert (table["count"].min() >= 45, table["events"].min() >= 9) == (True, True)
    table = woe.collapse(woe.Dataset(loans(0), "y"), "x", min_events=30).at(1).table
    assert table["events"].min() >= 30


def test_screening_can_leave_missing_rows_out():
    frame = loans(0, levels=4)
    frame.loc[frame["x"] > 1, "z"] = None
    dropped = woe.screen(woe.Dataset(frame, "y"), missing="drop").loc["z"]
    expected = woe.screen(woe.Dataset(frame.dropna(), "y")).loc["z"]
    assert list(dropped[["levels", "lrcs", "iv"]]) == pytest.approx(list(expected[["levels", "lrcs", "iv"]]))
    assert dropped["missing_share"] == frame["z"].isna().mean()


@pytest.mark.parametrize(("levels", "intercept"), [(500, -1.7), (120, -1.7), (60, -3.5), (0, -4.5)])
@pytest.mark.slow
def test_screening_is_calibrated_and_ranks_noise_low(levels, intercept):
    found = []
    for seed in range(100):
        frame = loans(seed, levels=levels, intercept=intercept)
        found.append(woe.screen(woe.Dataset(frame, "y")))
    assert np.mean([table["p_value"]["z"] < 0.05 for table in found]) <= 0.1
    assert np.mean([table["iv_adjusted"].idxmax() == table.index[0] == "x" for table in found]) >= 0.9


def test_a_resample_is_no_larger_than_the_table():
    data = woe.Dataset(loans(0, 300, levels=3), "y")
    with pytest.warns(woe.WoeWarning, match="300 rows"):
        assert woe.screen(data, bootstrap=30).equals(woe.screen(data, bootstrap=30, sample_size=300))


def test_a_guide_follows_the_criterion(backache):
    path = woe.collapse(backache, "age_group", criterion="iv")
    assert list(path.history["bins"][[path.suggested, path.guides["criterion"]]]) == [6, 5]


def test_one_sparse_column_does_not_stop_the_rest():
    frame = loans(0).assign(z=lambda f: f["z"].where((f["y"] == 0) & (f.index < 50)))
    with pytest.warns(woe.WoeWarning, match="'z': Its missing rows are kept"):
        assert len(woe.autobin(woe.Dataset(frame, "y"), missing="drop")) == 2
