import io

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from woe_core.data.columns.special_codes import likely_special_codes
from woe_core.data.samples import loan_book

FRAME = pd.DataFrame({"x": list("aabbcc"), "y": [0, 1] * 3, "grade": ["low", "mid", "high"] * 2, "one": 1})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "Y"}, "no column 'Y'. Did you mean 'y'"),
        ({"target": "one"}, "only one level, '1'"),
        ({"target": "y", "event": 2}, "no rows of '2'"),
        ({"target": "grade"}, "'ordinal' or 'nominal'"),
        ({"target": "grade", "event": "low"}, "not binary"),
        ({"target": "grade", "kind": "ordinal"}, "levels of the ordinal target 'grade' in order"),
        ({"target": "grade", "kind": "nominal", "levels": ["low", "mid"]}, "also has 'high'"),
        ({"target": "y", "weight": "x"}, "'x' should hold numbers"),
        ({"target": "y", "special": {"z": [1]}}, "no column 'z'"),
        ({"target": "y", "predictors": ["y"]}, "cannot be a predictor"),
    ],
)
def test_bad_descriptions_are_refused_with_the_cause(options, message):
    with pytest.raises(woe.WoeError, match=message):
        woe.Dataset(FRAME, **options)


def test_an_order_must_list_every_level():
    data = woe.Dataset(FRAME, "y", ordered={"grade": ["low", "mid", "high"], "x": ["a", "b"]})
    assert woe.collapse(data, "grade").at(1).labels[:3] == ["low", "mid", "high"]
    with pytest.raises(woe.WoeError, match="leaves out 'c'"):
        woe.collapse(data, "x")


def test_later_changes_to_the_frame_do_not_reach_the_dataset():
    frame = FRAME.copy()
    data = woe.Dataset(frame, "y")
    frame.loc[0, "x"] = "z"
    assert list(woe.collapse(data, "x").at(1).table["label"]) == ["a", "b", "c"]


def test_a_random_holdout_is_stratified_seeded_and_disjoint(loans):
    train, holdout = loans.split(0.3, seed=1)
    assert list(holdout.totals) == list(np.round(loans.totals * 0.3))
    assert sorted([*train.frame.index, *holdout.frame.index]) == list(loans.frame.index)
    assert holdout.frame.index.equals(loans.split(0.3, seed=1)[1].frame.index)
    assert not holdout.frame.index.equals(loans.split(0.3, seed=2)[1].frame.index)


def test_a_holdout_parts_the_rows_that_a_weight_stands_for(income):
    train, holdout = income.split(0.25)
    assert list(train.totals + holdout.totals) == list(income.totals)
    assert len(train.frame) == len(holdout.frame) == 24


def test_holdouts_by_column_and_by_date(loans):
    train, holdout = loans.split_by("housing", ["rent"])
    assert set(holdout.frame["housing"]) == {"rent"}
    assert "housing" not in train.predictors
    train, holdout = loans.split_at("application_date", "2024-07-01")
    assert train.frame["application_date"].max() < "2024-07-01" <= holdout.frame["application_date"].min()
    with pytest.raises(woe.WoeError, match="no rows for the holdout"):
        loans.split_at("application_date", "2030-01-01")


def test_likely_special_codes_are_found_and_ordinary_nines_are_not():
    frame = loan_book(3000).select_dtypes("number")
    found = {name: codes for name in frame if (codes := likely_special_codes(frame[name]))}
    assert found == {"ltv": ["-9"], "months_since_arrears": ["999"]}


def test_the_bank_file_has_a_special_code(reference):
    assert likely_special_codes(woe.read_table(reference("bank-additional.csv"))["pdays"]) == ["999"]


def test_parquet_and_csv_give_the_same_bins():
    frame = loan_book(500)
    files = [io.BytesIO(frame.to_parquet()), io.BytesIO(frame.to_csv(index=False).encode())]
    first, second = (woe.autobin(woe.Dataset(woe.read_table(file), "default")) for file in files)
    assert first == second == woe.autobin(woe.Dataset(frame, "default"))
