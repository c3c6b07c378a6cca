"""Good and bad, exclusions and derived columns, against the same steps in pandas."""

import pickle

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.export.runners import arrow_table
from woe_core.cli import main
from woe_core.data.samples import raw_extract

RAW = raw_extract(3000).assign(w=np.arange(3000) % 3 + 1, dpd=np.arange(3000) * 7 % 131)
RAW.loc[:9, "status"] = None
PREPARED = {
    "event": ["Charged Off", "Default"],
    "non_event": ["Fully Paid"],
    "exclude": {"staff loans": "channel = 'staff'", "large": "share > 0.6"},
    "derive": {"ratio": "loan_amount / income", "share": "LEAST(ratio, 1)"},
}
RATIO = RAW["loan_amount"] / RAW["income"].replace(0, np.nan)
IS_STAFF = RAW["channel"] == "staff"
IS_LARGE = (RATIO > 0.6) & ~IS_STAFF
BAD = RAW["status"].map({"Charged Off": 1, "Default": 1, "Fully Paid": 0})
BY_HAND = RAW.assign(ratio=RATIO, bad=BAD)[~IS_STAFF & ~IS_LARGE]


@pytest.fixture(params=["pandas", "parquet", "csv", "spark"])
def table(request, tmp_path):
    if request.param == "spark":
        return request.getfixturevalue("spark").createDataFrame(arrow_table(RAW))
    if request.param == "pandas":
        return RAW
    getattr(RAW, f"to_{request.param}")(tmp_path / "raw", index=False)
    return tmp_path / "raw"


def test_the_bins_and_the_waterfall_are_those_of_a_table_prepared_by_hand(table):
    data = woe.Dataset(table, "status", weight="w", **PREPARED)
    expected = woe.optimal(woe.Dataset(BY_HAND, "bad", weight="w"), "ratio")
    binning = woe.optimal(data, "ratio")
    pd.testing.assert_frame_equal(binning.table, expected.table)
    pd.testing.assert_frame_equal(binning.transform(RAW), expected.transform(RAW.assign(ratio=RATIO)))

    is_blank = BY_HAND["status"].isna()
    removed = [RAW[IS_STAFF], RAW[IS_LARGE], BY_HAND[is_blank], BY_HAND[BY_HAND["bad"].isna() & ~is_blank]]
    waterfall = data.waterfall
    assert list(waterfall.index) == ["All rows", "staff loans", "large", "Blank target", "Indeterminate"]
    assert waterfall["rows_removed"][1:].tolist() == [rows["w"].sum() for rows in removed]
    assert (data.blank_targets, data.indeterminates) == (len(removed[2]), len(removed[3]))
    assert waterfall["rows_left"].iloc[[0, -1]].tolist() == [6000, data.rows]
    rates = [
        (BAD * RAW["w"])[rows].sum() / RAW["w"][rows & BAD.notna()].sum() for rows in (IS_LARGE, ~IS_STAFF)
    ]
    assert [waterfall["removed_rate"]["large"], waterfall["event_rate"]["staff loans"]] == pytest.approx(
        rates
    )


def test_a_number_is_cut_with_a_gap_of_indeterminates(table):
    data = woe.Dataset(table, "dpd", event_from=90, non_event_below=30, sample_size=1000)
    assert data.totals.tolist() == [(RAW["dpd"] >= 90).sum(), (RAW["dpd"] < 30).sum()]
    assert data.indeterminates == RAW["dpd"].between(30, 89).sum()
    assert not data.sampled.frame["dpd"].between(30, 89).any()


def test_later_rows_need_only_the_raw_columns_and_periods_count_indeterminates(table):
    data = woe.Dataset(RAW, "status", **PREPARED)
    binning = woe.optimal(data, "share")
    assert woe.stability(binning, table).summary["count"].item() == 3000
    assert woe.stability(binning, data.like(table)).summary["count"].item() == len(BY_HAND)
    by_year = BY_HAND.groupby(BY_HAND["application_date"].str[:4])["bad"].agg(["size", "mean"])
    np.testing.assert_allclose(data.like(table).by_period("application_date", period="year"), by_year)


def test_a_column_named_as_the_derived_one_is_not_trusted_in_scoring():
    data = woe.Dataset(RAW, "status", **PREPARED)
    card = pickle.loads(
        pickle.dumps(woe.Scorecard(woe.fit(data, [woe.optimal(data, "ratio"), woe.fsp(data, "share")])))
    )
    assert card.model.columns == ["loan_amount", "income"]
    assert card.score(RAW.assign(ratio=0, share=0)).equals(card.score(RAW))
    with pytest.raises(woe.WoeError, match="lacks the columns 'income'"):
        card.score(RAW.assign(ratio=RATIO).drop(columns="income"))


def test_deriving_a_column_moves_no_row_out_of_the_holdout():
    rows = BY_HAND.drop(columns="loan_id")
    plain, derived = (
        woe.Dataset(rows, "bad", derive=formulas).split(0.3)[1] for formulas in ({}, {"twice": "2 * age"})
    )
    assert plain.frame.index.equals(derived.frame.index)


def test_listed_events_alone_make_all_other_values_non_events():
    data = woe.Dataset(RAW, "status", event=["charged off", "Default"])
    assert (data.totals.tolist(), data.indeterminates) == ([BAD.sum(), 2990 - BAD.sum()], 0)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"event": ["Default"], "non_event": ["default"]}, "both an event and a non-event"),
        ({"event": ["Lost"]}, "has no event.*Its values are"),
        ({"non_event": ["Fully Paid"]}, "At least one value must be an event"),
        ({"event_from": 30, "non_event_below": 90}, "Lower that cut"),
        ({"event_from": 30}, "should hold numbers"),
        ({"event": ["Default"], "exclude": {"all": "age > 0"}}, "leave no rows"),
        ({"event": ["Default"], "derive": {"x": "LEFT(branch, 2)"}, "numeric": ["x"]}, "cannot be numeric"),
    ],
)
def test_a_definition_that_cannot_hold_is_refused(options, said):
    with pytest.raises(woe.WoeError, match=said):
        woe.Dataset(RAW, "status", **options)


@pytest.mark.parametrize("more", [[], ["--out-of-core"]])
def test_on_the_command_line_from_a_european_file_to_every_row_coded(tmp_path, monkeypatch, capsys, more):
    monkeypatch.chdir(tmp_path)
    RAW.assign(income=RAW["income"] + 0.5, customer_since=pd.to_datetime(RAW["customer_since"])).to_csv(
        "raw.csv", index=False, sep=";", decimal=",", date_format="%d.%m.%Y"
    )
    derive = {"ratio": "loan_amount / income", "months": "MONTHS_BETWEEN(application_date, customer_since)"}
    options = ["--event", "Charged Off", "--event", "Default", "--non-event", "Fully Paid"]
    options += [f"--derive={name}={text}" for name, text in derive.items()]
    options += ["--exclude", "staff: channel = 'staff'", "--predictor=ratio", "--predictor=months"]
    assert (
        main(
            [
                "bin",
                "raw.csv",
                "--target=status",
                *options,
                "--out-of-time=application_date=2024-07-01",
                *more,
                "-o",
                "m.csv",
            ]
        )
        == 0
    )
    assert f"staff: {IS_STAFF.sum()} rows out" in capsys.readouterr().err
    assert main(["apply", "m.csv", "raw.csv", "-o", "coded.csv"]) == 0
    rows = RAW.assign(income=RAW["income"] + 0.5)
    data = woe.Dataset(
        rows, "status", **PREPARED | {"derive": derive, "exclude": {"staff": "channel = 'staff'"}}
    )
    for name, saved in zip(derive, woe.read_mapping("m.csv"), strict=True):
        binning = woe.optimal(data.split_at("application_date", "2024-07-01")[0], name)
        assert saved.target == binning.target
        np.testing.assert_allclose(pd.read_csv("coded.csv")[[f"{name}_woe"]], binning.transform(rows))
