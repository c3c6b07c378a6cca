import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.tables import from_counts, reloaded
from woe_core.binning.checks.screening import likely_leaks
from woe_core.binning.interactions import iv_gain


@pytest.fixture
def crossed():
    """Neither predictor says anything alone."""
    cells = [("a", 1, 30, 10), ("a", 2, 10, 30), ("b", 1, 10, 30), ("b", 2, 30, 10)]
    rows = [(u, v, y, n) for u, v, *counts in cells for y, n in zip((1, 0), counts, strict=True)]
    data = woe.Dataset(pd.DataFrame(rows, columns=["u", "v", "y", "n"]), "y", weight="n")
    parents = [woe.collapse(data, name).at(1) for name in "uv"]
    return data, parents, woe.interact(data, *parents)


def test_an_interaction_collapses_and_exports_like_any_predictor(crossed):
    data, parents, interaction = crossed
    binning = woe.collapse(data, interaction).at(3)
    assert binning.labels == woe.optimal(data, interaction).labels
    assert iv_gain(binning, *parents) == pytest.approx(np.log(3))
    frame = pd.DataFrame({"u": ["a", "a", "b", "new"], "v": [0, 5, 5, 1]})
    with pytest.warns(UserWarning, match="1 row with a level not seen"):
        coded = reloaded(binning)[0].transform(frame)["u_x_v_woe"]
    assert list(coded) == pytest.approx(np.log([3, 1 / 3, 3, 1]))


def test_an_interaction_cannot_be_crossed_again(crossed):
    data, parents, interaction = crossed
    with pytest.raises(woe.WoeError, match="an interaction already"):
        woe.interact(data, interaction, parents[0])


def test_a_holdout_gets_its_own_woe_psi_and_order_changes():
    binning = woe.collapse(from_counts([[10, 90], [20, 80], [50, 150]]), "x").at(1)
    result = woe.stability(binning, from_counts([[60, 140], [10, 90], [30, 70]]))
    assert result.summary.loc["all", "psi"] == pytest.approx(0.25 * np.log(2) * 2)
    assert result.summary.loc["all", "order_changes"] == "1 and 2"
    assert list(result.bins["woe"]) == pytest.approx(np.log(np.array([60 / 140, 10 / 90, 30 / 70]) * 3))


def test_periods_match_a_group_by(loans):
    binning = woe.optimal(loans, "bureau_score")
    result = woe.stability(binning, loans, date="application_date", period="year")
    keys = [loans.frame["application_date"].str[:4], binning.transform(loans.frame, bins=True).iloc[:, 0]]
    expected = loans.frame.groupby(keys)["default"].agg(["size", "mean"])
    assert result.bins[["count", "event_rate"]].to_numpy() == pytest.approx(expected.to_numpy())
    assert list(result.summary.index) == ["2023", "2024"]


def test_screening_ranks_beyond_underflow_and_points_out_a_leak():
    rng = np.random.default_rng(0)
    y = rng.integers(0, 2, 20_000)
    flips = {"noise": 0.5, "strong": 0.2, "leak": 0.01, "stronger": 0.1}
    frame = pd.DataFrame({name: y ^ (rng.random(len(y)) < share) for name, share in flips.items()} | {"y": y})
    table = woe.screen(woe.Dataset(frame, "y"), bootstrap=200)
    assert list(table.index) == ["leak", "stronger", "strong", "noise"]
    assert list(table["share_significant"]) == [1, 1, 1, pytest.approx(0.15, abs=0.08)]
    assert likely_leaks(table) == ["leak"]
