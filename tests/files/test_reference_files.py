"""Files written by the real programs, against their twins."""

import json

import pandas as pd
import pytest

import woe_core as woe

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_csv_spectrum(reference):
    paths = sorted(reference("formats/csv-spectrum/csvs").iterdir())
    assert len(paths) > 10
    for path in paths:
        expected = json.loads(
            reference(f"formats/csv-spectrum/json/{path.stem}.json").read_text(encoding="utf-8")
        )
        frame = woe.read_table(path, text=list(expected[0]))
        assert frame.fillna("").to_dict("records") == expected, path.name
        assert woe.read_table(path).shape == frame.shape


@pytest.mark.parametrize(
    ("name", "twin"),
    [
        *((f"sample.{kind}", "sample") for kind in ("sas7bdat", "xpt", "dta", "sav", "zsav")),
        ("sample_bincompressed.sas7bdat", "sample"),
        ("sample_missing.sav", "sample_missing_user"),
        ("dates.sas7bdat", "dates"),
    ],
)
def test_sas_stata_and_spss(reference, name, twin):
    found, expected = (
        woe.read_table(reference(f"formats/pyreadstat/{file}")).rename(columns=str.lower)
        for file in (name, f"{twin}.csv")
    )
    for frame in (found, expected):
        for column in {"mytime", "time"} & set(frame):
            frame[column] = pd.to_timedelta(frame[column])
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


@pytest.mark.parametrize(("kind", "twin"), [("dta", "dta"), ("sas7bdat", "sas")])
def test_special_missing_values_keep_their_letters(reference, kind, twin):
    found = woe.read_table(reference(f"formats/pyreadstat/missing_test.{kind}")).iloc[0, :7].dropna()
    letters = pd.read_csv(reference(f"formats/pyreadstat/missing_{twin}_formatted.csv")).iloc[0, :7].dropna()
    assert found.tolist() == [f".{letter}" for letter in letters]


def test_files_without_a_twin(reference):
    for name in ("sas.xpt5", "sas.xpt8"):
        assert list(woe.read_table(reference(f"formats/pyreadstat/{name}")).iloc[:, 0]) == list(range(1, 11))
    assert set(woe.read_table(reference("formats/pyreadstat/ordered_category.sav"))["Col1"]) == {1, 2, 3}


@pytest.mark.parametrize(
    ("name", "sheet", "shape"),
    [
        ("datasets", "mtcars", (32, 11)),
        ("datasets", "quakes", (1000, 5)),
        ("deaths", "arts", (10, 6)),
        ("deaths", "other", (10, 6)),
        ("type-me", "logical_coercion", (10, 2)),
        ("type-me", "numeric_coercion", (7, 2)),
        ("type-me", "date_coercion", (7, 2)),
        ("type-me", "text_coercion", (6, 2)),
    ],
)
def test_old_and_new_workbooks_agree(reference, name, sheet, shape):
    old, new = (
        woe.read_table(reference(f"formats/readxl/{name}.{kind}"), sheet=sheet) for kind in ("xls", "xlsx")
    )
    assert old.shape == new.shape == shape
    if name != "type-me":
        pd.testing.assert_frame_equal(old, new)
    if name == "deaths":
        assert (new.columns[0], new["Age"].dtype, new["Date of death"].dt.year.min()) == (
            "Name",
            "int64",
            2016,
        )
