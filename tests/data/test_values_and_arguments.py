"""Values and arguments that were once misread without a word."""

import io
from datetime import timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

import woe_core as woe
from woe_core.cli import main
from woe_core.data.columns.special_codes import special_codes
from woe_core.decisions.guesses import guess_target


def table(x, rows=1200):
    x = pd.Series(x)
    x = pd.concat([x] * (rows // len(x)), ignore_index=True)
    return pd.DataFrame({"x": x, "y": np.random.default_rng(0).integers(2, size=len(x))})


def first_counts(data):
    return woe.collapse(data, "x").at(1).table.set_index("label")["count"].to_dict()


@pytest.mark.parametrize("levels", ["LMH", "SML", "GIB"])
def test_initials_are_not_taken_for_an_order(levels):
    with pytest.raises(woe.WoeError, match="in order"):
        woe.Dataset(table(list(levels)), "x", kind="ordinal")


def test_the_likely_order_is_offered():
    frame = table(list("HLM"))
    with pytest.raises(woe.WoeError, match="perhaps 'L', 'M', 'H'"):
        woe.Dataset(frame, "x", kind="ordinal")
    assert guess_target(frame["x"]).levels == ("L", "M", "H")
    assert woe.Dataset(table(list("DAB")), "x", kind="ordinal").target.levels == ("A", "B", "D")


@pytest.mark.parametrize(
    ("special", "label"),
    [
        ({"x": {"no file": [-9, -8]}}, "no file"),
        ({"x": ["no file = -9 -8"]}, "no file"),
        ({"x": {"no file": range(-12, -7)}}, "no file"),
        ({"x": [range(-9, 0)]}, "-9..-1"),
        ({"x": "-9..-1"}, "-9..-1"),
        ({"x": [pd.Interval(-10, 0, "neither")]}, "-9..-1"),
        (["-9..-1"], "-9..-1"),
    ],
)
def test_a_group_of_codes_is_one_named_bin(special, label):
    data = woe.Dataset(table([-9, -8, 1, 2]), "y", special=special)
    assert first_counts(data) == {"< 2": 300, ">= 2": 300, label: 600}
    binning = woe.autobin(data)[0]
    assert binning.transform(pd.DataFrame({"x": [-9, -8]}))["x_woe"].nunique() == 1
    assert label in list(binning.table["label"])


def test_codes_for_every_numeric_column():
    frame = table([-9, 1, 2]).assign(clean=lambda f: f.index % 7, text=lambda f: f["x"].astype(str) + "a")
    roles = woe.Dataset(frame, "y", special=[-9]).roles
    assert {name: role.special for name, role in roles.items()} == {
        "x": ("-9",),
        "clean": ("-9",),
        "text": (),
    }


def test_groups_are_written_as_they_are_read():
    stated = special_codes([999, ">=100", "-3..-1", {"no file": [-9, -8]}], "Codes")
    assert stated.as_items() == ["999", ">=100", "-3..-1", "no file = -9 -8"]
    assert special_codes(stated.as_items(), "Codes") == stated


@pytest.mark.parametrize("codes", [[(-9, -1)], ["0..99999"], [pd.Interval(0, np.inf)], [-9, "-9..-1"]])
def test_codes_that_cannot_be_understood_are_refused(codes):
    with pytest.raises(woe.WoeError, match="special codes of 'x'"):
        woe.Dataset(table([-9, 1]), "y", special={"x": codes})


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("special", [{"x": [-9, -99]}, [-9, -99], {"x": [-9, {"-99": [-99, -98]}]}])
def test_a_code_that_no_row_has(special, on_disk, tmp_path):
    frame = table([-9, 1, 2])
    frame.to_parquet(tmp_path / "t.parquet")
    with pytest.warns(woe.WoeWarning, match=r"has the special code '-99'\.$"):
        woe.Dataset(tmp_path / "t.parquet" if on_disk else frame, "y", special=special)


def test_groups_and_warnings_on_the_command_line(tmp_path, capsys):
    table([-9, -8, 1, 2]).to_csv(tmp_path / "t.csv", index=False)
    assert main(["bin", str(tmp_path / "t.csv"), "--target", "y", "--special", "*=no file=-9 -8,777"]) == 0
    said = capsys.readouterr()
    assert "no file" in list(woe.read_mapping(io.BytesIO(said.out.encode()))[0].table["label"])
    assert said.err == "No numeric column has the special code '777'.\n"


def test_versions_stay_apart(tmp_path):
    frame, path = table(["3.1", "3.10", "3.2"]), tmp_path / "t.csv"
    frame.to_csv(path, index=False)
    with pytest.warns(woe.WoeWarning, match=r"both 3\.10 and 3\.1"):
        read = woe.read_table(path)
    for source in (frame, read, path):
        assert first_counts(woe.Dataset(source, "y")) == {"3.1": 400, "3.10": 400, "3.2": 400}
    woe.write_mapping(woe.collapse(woe.Dataset(frame, "y"), "x").at(1), tmp_path / "m.csv")
    frame[frame["x"] == "3.10"].to_csv(path, index=False)
    main(["apply", str(tmp_path / "m.csv"), str(path), "--bins", "-o", str(tmp_path / "out.csv")])
    assert set(pd.read_csv(tmp_path / "out.csv")["x_bin"]) == {2}


def test_long_codes_beside_blanks_stay_apart(tmp_path):
    codes, path = [2**53, 2**53 + 1, None], tmp_path / "t.parquet"
    pyarrow.parquet.write_table(pa.table({"x": codes * 400, "y": [0, 1] * 600}), path)
    expected = {str(codes[0]): 400, str(codes[1]): 400, "(missing)": 400}
    for source in (woe.read_table(path), path, table(pd.array(codes, "Int64"))):
        assert first_counts(woe.Dataset(source, "y", categorical=["x"])) == expected


def test_codes_that_single_precision_cannot_tell_apart_are_refused():
    frame = table(np.array([1, 2, 99_999_998, 99_999_999], np.float32))
    with pytest.raises(woe.WoeError, match="one number twice"):
        woe.autobin(woe.Dataset(frame, "y", special={"x": [99_999_998, 99_999_999]}))


@pytest.mark.parametrize(
    "x",
    [
        [Decimal("1.5"), 0, Decimal("3.25"), None],
        [Decimal("1.5"), 0.0, Decimal("3.25"), None],
        pd.to_timedelta([36, 0, 78, None], unit="h"),
        pd.Series([timedelta(hours=36), timedelta(0), timedelta(hours=78), None], dtype=object),
    ],
)
def test_decimals_and_durations_are_numbers(x):
    found = first_counts(woe.Dataset(table(x), "y"))
    assert found == {"< 1": 300, "[1, 3)": 300, ">= 3": 300, "(missing)": 300}


@pytest.mark.parametrize("scored", [[1, 0], [1.0, 0.0], ["1", "0"], [True, False]])
@pytest.mark.parametrize(
    ("trained", "roles"), [([True, False], {}), (["TRUE", "FALSE"], {}), ([1, 0], {"categorical": ["x"]})]
)
def test_true_and_false_are_one_and_zero(trained, roles, scored):
    binning = woe.collapse(woe.Dataset(table(trained), "y", **roles), "x").at(1)
    assert list(binning.transform(pd.DataFrame({"x": scored}), bins=True)["x_bin"]) == [2, 1]


def test_columns_that_are_named_by_numbers():
    frame = table(np.arange(1.0, 41)).assign(z=lambda f: f.index % 3).set_axis([0, 1, 2], axis=1)
    data, named = woe.Dataset(frame, 1), woe.Dataset(frame.rename(columns=str), "1")
    assert woe.fsp(data, 0, adjust_for=[2]).deviances == woe.fsp(named, "0", adjust_for=["2"]).deviances
    assert woe.fsaa(data, [0, 2], forced=0).model.columns == ["0"]
    assert data.split_by(2, [0])[1].rows == 400


def test_a_group_holds_in_a_line_and_in_recounted_bins():
    frame = table([-9, -8, 1, 2, 3, 4])
    frame.loc[0, "x"] = -7
    data, codes = (
        woe.Dataset(frame, "y", special={"x": {"no file": [-9, -8, -7, -6]}}),
        table([-9, -8, -7, -6], 4),
    )
    rate = frame["y"][frame["x"] < 0].mean()
    model = woe.fit(data, ["x"])
    assert list(model.predict(codes)["1"]) == pytest.approx([rate] * 4)
    assert woe.Scorecard(model).card["points"].iloc[2:6].nunique() == 1
    recounted = woe.optimal(woe.Dataset(frame, "y"), "x").recount(data)
    assert recounted.table.set_index("label")["event_rate"]["no file"] == pytest.approx(rate)
