"""Faults reported against other binning tools."""

import io
import math

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.tables import from_counts, reloaded


def dataset(values, **options):
    """Each value has a rate of its own."""
    counts = [[place + 1, 5] for place in range(len(values))]
    series = pd.Series(values).repeat(np.sum(counts, axis=1)).reset_index(drop=True)
    y = np.concatenate([np.repeat([1, 0], row) for row in counts])
    return woe.Dataset(pd.DataFrame({"x": series, "y": y}), "y", **options)


def finest(values, **options):
    return woe.collapse(dataset(values, **options), "x").at(1)


def bins_of(binning, values):
    return list(binning.transform(pd.DataFrame({"x": values}), bins=True)["x_bin"])


def test_close_cuts_have_distinct_labels_and_reload_exactly():
    data = dataset([0.001, 0.011, 0.02])
    binning = woe.optimal(data, "x").with_cuts([0.01009, 0.01292], data=data)
    assert list(binning.table["label"]) == ["< 0.01009", "[0.01009, 0.01292)", ">= 0.01292"]
    assert reloaded(binning)[0].cuts == (0.01009, 0.01292)


@pytest.mark.parametrize(
    "values",
    [[0.71, 0.72, 0.73], [0.3, 0.1 + 0.2, 0.4], np.float32([0.1, 0.7, 0.72]), [-5e-324, 0, 5e-324, 1.7e308]],
    ids=["at a cut", "0.1 + 0.2", "float32", "extremes"],
)
def test_training_rows_fall_into_their_own_bins(values):
    (binning,) = reloaded(finest(values))
    expected = list(range(1, len(values) + 1))
    assert bins_of(binning, values) == bins_of(binning, np.float64(values)) == expected
    assert bins_of(binning, [str(value) for value in values]) == expected


def test_missing_keeps_its_own_woe_everywhere():
    binning = finest([1, 2, None])
    expected = pytest.approx(math.log((3 / 6) / (5 / 15)))
    assert binning.table["woe"][3] == expected
    for each in (binning, *reloaded(binning)):
        assert each.transform(pd.DataFrame({"x": [np.nan]}))["x_woe"][0] == expected


def test_infinities_go_to_the_outer_bins():
    binning = finest([1, 2, math.inf, -math.inf])
    assert list(binning.table["count"]) == [6 + 9, 7 + 8]
    assert bins_of(binning, [-math.inf, math.inf]) == [1, 2]


def test_blank_targets_are_left_out_and_counted():
    data = woe.Dataset(woe.read_table(io.BytesIO(b"x,y\na,0\nb,1\na,\nb, \na,1\n")), "y", event=1)
    assert (data.blank_targets, data.rows) == (2, 3)


def test_a_bin_of_one_non_event_is_finite_flagged_and_safe():
    counts = [[0, 1], [50, 549], [100, 300]]
    binning = woe.collapse(from_counts(counts), "x", keep_thin=True).at(1)
    expected = [
        -math.log(1 + 2 * 150 / 850),
        *(math.log((g / 150) / (b / 850)) for g, b in counts[1:]),
    ]
    assert list(binning.table["woe"]) == pytest.approx(expected)
    assert expected[0] < 0
    assert list(binning.table["zero_cell"]) == [True, False, False]
    assert "Bin 1 has no events, so its WOE is adjusted." in binning.warnings
    added = woe.collapse(from_counts(counts), "x", zero_cells="add_one", keep_thin=True).at(1)
    assert added.table["woe"][1] == pytest.approx(math.log(850 / 150))


def test_a_level_is_the_same_in_any_type():
    assert bins_of(finest(["False", "True"]), [False, True]) == [1, 2]
    assert bins_of(finest([False, True]), ["FALSE", "true"]) == [1, 2]
    for options in ({"categorical": ["x"]}, {}):
        binning = finest([1, 2], **options)
        assert bins_of(binning, [1.0, 2.0]) == bins_of(binning, ["1", "2.0"]) == [1, 2]


@pytest.mark.parametrize(
    ("values", "role"),
    [
        (pd.array(["a", "b", None], dtype="str"), "unordered"),
        (pd.Categorical([10, 20, None]), "unordered"),
        (pd.Categorical(["low", "high", None], ["low", "high"], ordered=True), "ordered"),
        (pd.array([1, 2, None], dtype="Int64"), "numeric"),
        (pd.array([1, 2, None], dtype="int64[pyarrow]"), "numeric"),
        (pd.array([False, True, None], dtype="boolean"), "unordered"),
        (np.array([False, True, None], dtype=object), "unordered"),
    ],
    ids=lambda value: str(getattr(value, "dtype", "")),
)
def test_pandas_types_get_sensible_roles(values, role):
    assert dataset(values).roles["x"].kind == role
    assert bins_of(finest(values), values) == [1, 2, 3]


@pytest.mark.parametrize("levels", [["007", "07", "7"], ["DE", "NA", "US"], ["Missing", "(missing)", "x"]])
def test_look_alike_levels_stay_distinct(levels):
    text = "x,y\n" + "".join(f"{level},{y}\n" for level in [*levels, ""] for y in (0, 1))
    frame = woe.read_table(io.BytesIO(text.encode()))
    (binning,) = reloaded(woe.collapse(woe.Dataset(frame, "y"), "x").at(1))
    assert list(binning.table["count"]) == [2, 2, 2, 2]
    assert binning.table["label"].is_unique
    assert len(set(bins_of(binning, [*levels, None]))) == 4


def test_unusable_columns_are_set_aside_and_the_rest_goes_on():
    rows = np.arange(40)
    frame = pd.DataFrame(
        {
            "opened": [f"2024-01-{day % 28 + 1:02}" for day in rows],
            "id": rows,
            "code": [f"K{row}" for row in rows],
            "constant": 1,
            "empty": None,
            "x": rows % 3,
            "y": rows % 2,
        }
    )
    data = woe.Dataset(frame, "y")
    reasons = {name: reason.split(":")[0] for name, reason in data.set_aside.items()}
    assert reasons == {
        "opened": "dates",
        "id": "an ID",
        "code": "an ID",
        "constant": "constant",
        "empty": "empty",
    }
    assert [binning.predictor for binning in woe.autobin(data)] == ["x"]


def test_awkward_levels_survive_the_mapping():
    levels = [
        "a,b",
        "a",
        "b",
        "it's",
        'x"y',
        "a+b",
        "a_b",
        "=1+1",
        "'=1+1",
        "'",
        "-x",
        "-5",
        "@a",
        "a\nb",
        "é;ü",
    ]
    binning = finest(levels)
    assert reloaded(binning) == [binning]
    assert len(set(bins_of(binning, levels))) == len(levels)


def test_an_unseen_level_has_its_own_rule_and_is_counted():
    binning, frame = finest(["a", "b", None]), pd.DataFrame({"x": ["c", "d", None]})
    with pytest.warns(UserWarning, match="2 rows with a level not seen in training got WOE 0"):
        coded = binning.transform(frame)
    assert list(coded["x_woe"]) == [0, 0, binning.table["woe"][3]]
    assert coded.attrs["unseen"] == 2


def test_weights_may_be_fractional_or_zero_but_not_negative():
    frame = pd.DataFrame({"x": list("aabbc"), "y": [0, 1, 0, 1, 1], "w": [0.5, 0.25, 1.5, 2.25, 0]})
    table = woe.collapse(woe.Dataset(frame, "y", weight="w"), "x").at(1).table
    assert dict(zip(table["label"], table["count"], strict=True)) == {"a": 0.75, "b": 3.75}
    with pytest.raises(woe.WoeError, match="'w' is negative in 1 row, first in row 5"):
        woe.Dataset(frame.assign(w=[1, 1, 1, 1, -1]), "y", weight="w")


def test_a_floor_that_merges_a_strong_level_says_so_and_can_be_overruled():
    data = from_counts([[40, 440], [60, 440], [18, 2]], levels=["a", "b", "strong"])
    binning = woe.optimal(data, "x")
    assert "The floor of 5% merged 'strong'" in binning.warnings[0]
    for overruled in (binning.move("strong"), woe.optimal(data, "x", min_share=0)):
        assert overruled.table.set_index("label")["count"]["strong"] == 20


def test_a_cut_at_the_minimum_or_in_a_void_is_kept_and_flagged():
    data = dataset([1, 2, 3])
    (binning,) = reloaded(woe.optimal(data, "x").with_cuts([1, 2.2, 2.4], data=data))
    assert binning.cuts == (1, 2.2, 2.4)
    assert "Bin 1, < 1, has no training rows, so its WOE is 0; bin 3, [2.2, 2.4)" in binning.warnings[-1]
    assert list(binning.transform(pd.DataFrame({"x": [0, 2.3]}))["x_woe"]) == [0, 0]


def test_five_thousand_levels_are_pooled_with_a_note():
    rng = np.random.default_rng(0)
    codes = np.concatenate([np.arange(5000), rng.integers(0, 150, 15_000)])
    data = woe.Dataset(
        pd.DataFrame({"x": [f"c{code}" for code in codes], "y": rng.integers(0, 2, 20_000)}), "y"
    )
    path = woe.collapse(data, "x")
    assert path.history["bins"][1] == 151
    assert (
        path.at(path.suggested).warnings[0]
        == "4,850 rare levels of at most 1 row pooled into one to stay within 1,000."
    )
    assert "pooled" in woe.screen(data)["note"]["x"]


def test_the_export_states_the_event_and_the_formula():
    file = io.StringIO()
    binning = finest(["a", "b"])
    woe.write_mapping(binning.shown_as(sign="non_event", scale=100), file)
    row = pd.read_csv(io.StringIO(file.getvalue())).iloc[0]
    assert (row["target"], row["event"], row["formula"]) == (
        "y",
        1,
        "100 ln(share of non-events / share of events)",
    )
    assert row["woe"] == pytest.approx(100 * math.log((5 / 10) / (1 / 3)))
    (again,) = woe.read_mapping(io.StringIO(file.getvalue()))
    assert again.transform(pd.DataFrame({"x": ["a"]}))["x_woe"][0] == pytest.approx(row["woe"])
    assert again.iv == binning.iv
