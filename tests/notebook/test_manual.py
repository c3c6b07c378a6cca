import pickle

import numpy as np
import pandas as pd
import pytest

import woe_core as woe


def bins_of(binning, frame):
    return binning.transform(frame, bins=True)[f"{binning.predictor}_bin"].to_numpy()


def table(x, seed=0):
    return pd.DataFrame({"x": x, "y": np.random.default_rng(seed).integers(2, size=len(x))})


@pytest.mark.parametrize("closed", ["left", "right"])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("unit", [1, 0.1, 1e-9, 1e7])
def test_cuts_mean_what_they_do_in_pandas(closed, dtype, unit):
    frame = table(np.tile(np.arange(-5, 10) * unit, 40).astype(dtype))
    cuts = [-2 * unit, 0, 3 * unit, 7 * unit]
    binning = woe.manual(woe.Dataset(frame, "y"), "x", cuts=cuts, closed=closed)
    edges = np.array([-np.inf, *cuts, np.inf], dtype)
    assert (
        bins_of(binning, frame) == pd.cut(frame["x"], edges, right=closed == "right", labels=False) + 1
    ).all()


def test_a_right_closed_cut_passes_no_training_value_and_survives_single_precision():
    frame = table(np.tile([1, 25, 25 + 1e-9, 30, 40, 41], 50))
    binning = woe.manual(woe.Dataset(frame, "y"), "x", cuts=[25, 40], closed="right")
    assert list(bins_of(binning, frame[:6])) == [1, 1, 2, 2, 2, 3]
    assert list(bins_of(binning, pd.DataFrame({"x": np.float32([40, 40.5])}))) == [2, 3]


def test_the_woe_is_that_of_the_counts_by_weight():
    frame = table(np.tile([1.0, 2, 3, 4], 100)).assign(w=np.tile([1, 2, 3, 4, 5], 80))
    sums = frame.pivot_table("w", frame["x"] >= 3, "y", "sum")
    expected = np.log(sums[1] / sums[1].sum() / (sums[0] / sums[0].sum()))
    assert np.allclose(woe.manual(woe.Dataset(frame, "y", weight="w"), "x", cuts=[3]).table["woe"], expected)


def test_one_blank_is_neutral():
    frame = table([np.nan, *np.tile([1.0, 2], 200)])
    assert woe.manual(woe.Dataset(frame, "y"), "x", cuts=[2]).transform({"x": None})["x_woe"][0] == 0


@pytest.mark.parametrize(
    ("cuts", "expected"),
    [
        (np.array([2.0, 3.0]), [1, 2, 3, 4]),
        ([2, 3, np.nan], [1, 2, 3, 4]),
        (["missing", "2.0", "3.0", "inf"], [1, 2, 3, 4]),
        (["2.0", "3.0%,%missing", "inf"], [1, 2, 3, 2]),
        (["2.0", "3.0", "inf%,%missing"], [1, 2, 3, 3]),
    ],
)
def test_cuts_as_optbinning_toad_and_scorecardpy_write_them(cuts, expected):
    frame = table(np.tile([1, 2, 3, np.nan], 100))
    assert list(bins_of(woe.manual(woe.Dataset(frame, "y"), "x", cuts=cuts), frame[:4])) == expected


@pytest.mark.parametrize(
    "groups",
    [
        [np.array(["a", "c"]), np.array(["b", None])],
        [["a", "c"], ["b", "nan"]],
        ["a%,%c", "b%,%missing"],
    ],
)
def test_groups_as_they_write_them(groups):
    frame = table(np.tile(["a", "b", "c", None], 100))
    assert list(bins_of(woe.manual(woe.Dataset(frame, "y"), "x", groups=groups), frame[:4])) == [1, 2, 1, 2]


def test_a_level_without_rows_keeps_its_group_and_those_not_named_share_a_bin():
    frame = table(np.tile(["a", "b", "c", "missing"], 100))
    with pytest.warns(woe.WoeWarning) as caught:
        binning = woe.manual(woe.Dataset(frame, "y"), "x", groups=[["a", "z"], ["missing"]])
    assert list(bins_of(binning, pd.DataFrame({"x": ["a", "z", "b", "c", "missing"]}))) == [1, 1, 2, 2, 3]
    assert ["'z'" in str(caught[0].message), "b, c" in str(caught[1].message)] == [True, True]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("age", {}, "give it cuts"),
        ("age", {"groups": [[1]]}, "give it cuts"),
        ("age", {"cuts": ["old"]}, "A cut cannot be"),
        ("age", {"cuts": 25}, "Give a list"),
        ("purpose", {"cuts": [1]}, "give it groups"),
        ("housing", {"groups": [["own"], ["OWN", "rent"]]}, "two groups"),
    ],
)
def test_refusals(data, name, options, said):
    with pytest.raises(woe.WoeError, match=said):
        woe.manual(data, name, **options)


def test_binnings_are_a_list_that_names_index_too(data, binnings):
    copied = pickle.loads(pickle.dumps(binnings))
    assert isinstance(copied, list)
    assert copied == list(binnings)
    assert copied["age"] is copied[data.predictors.index("age")]
    copied["age"] = woe.manual(data, "age", cuts=[30])
    del copied["ltv"]
    assert (copied[:]["age"].cuts, "ltv" in copied, copied[0] in copied) == ((30,), False, True)
    with pytest.raises(woe.WoeError, match="no bins of 'agee'"):
        copied["agee"]
    with pytest.raises(woe.WoeError, match="Only a Binning of 'age'"):
        copied["age"] = copied["income"]


def test_autobin_takes_options_for_one_predictor(data):
    found = woe.autobin(data, max_bins=4, by_predictor={"age": {"max_bins": 2, "shape": "descending"}})
    assert found["age"] == woe.optimal(data, "age", max_bins=2, shape="descending")
    assert found["income"] == woe.optimal(data, "income", max_bins=4)
    with pytest.raises(woe.WoeError, match="by_predictor names 'agee'"):
        woe.autobin(data, by_predictor={"agee": {}})
