"""What a SAS, Stata, SPSS or Parquet file states is used as stated."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import woe_core as woe
from tests.export.runners import on_duckdb, on_python, on_sas, on_sqlite
from tests.files.writers import delimited
from woe_core.export.deliverable import Deliverable

LABELS = {1: "Owner", 2: "Tenant", 3: "Other"}


def with_target(**columns):
    frame = pd.DataFrame(columns)
    return frame.assign(y=[int(row % 7 in (1, 3, 4)) for row in range(len(frame))])


def finest(data, name):
    return woe.collapse(data, name, keep_thin=True).at(1)


def bins(binning, values):
    frame = values if isinstance(values, pd.DataFrame) else pd.DataFrame({binning.predictor: values})
    return binning.transform(frame, bins=True)[f"{binning.predictor}_bin"].tolist()


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    path = tmp_path_factory.mktemp("spss") / "survey.sav"
    pyreadstat.write_sav(
        with_target(housing=[1, 2, 3] * 40, months=[0, 6, 12, -8, -9] * 24),
        path,
        column_labels={"housing": "Type of dwelling"},
        variable_value_labels={"housing": LABELS, "months": {-9: "Refused"}},
        variable_measure={"housing": "nominal", "months": "scale"},
        missing_ranges={"months": [-8, -9]},
    )
    return woe.Dataset(woe.read_table(path), "y")


def test_spss_user_missing_values_are_special_codes(survey):
    binning = finest(survey, "months")
    assert set(survey.roles["months"].special) == {"-8", "-9"}
    assert binning.table["count"].tolist() == [24] * 5
    assert len(set(bins(binning, [0, -8, -9]))) == 3


def test_labelled_levels_are_unordered_and_found_by_code_or_label(survey, tmp_path):
    binning = finest(survey, "housing")
    assert survey.roles["housing"].kind == "unordered"
    assert all(label in " ".join(binning.labels) for label in LABELS.values())
    woe.write_mapping([binning], tmp_path / "woe.csv")
    for each in (binning, *woe.read_mapping(tmp_path / "woe.csv")):
        assert bins(each, ["Owner", "tenant", "Other"]) == bins(binning, [1, 2, 3])


@pytest.mark.parametrize("run", [on_duckdb, on_sqlite, on_python, on_sas])
def test_exported_code_finds_a_level_by_its_label(survey, run):
    binning = finest(survey, "housing")
    found = run(Deliverable((binning,)), pd.DataFrame({"housing": ["Owner", "tenant", "3"]}))
    assert found["housing_bin"].tolist() == bins(binning, [1, 2, 3])


@pytest.mark.parametrize("kind", ["csv", "dta"])
def test_each_special_missing_value_is_a_code_of_its_own(tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    if kind == "csv":
        path.write_text(delimited("months,y", [".A", ".B", "", 1, 2, 3], 20))
    else:
        frame = with_target(months=["a", "b", np.nan, 1.0, 2.0, 3.0] * 20)
        pyreadstat.write_dta(frame, path, missing_user_values={"months": ["a", "b"]})
    data = woe.Dataset(woe.read_table(path), "y")
    assert data.roles["months"].kind == "numeric"
    assert [code.upper() for code in data.roles["months"].special] == [".A", ".B"]
    assert finest(data, "months").table["count"].tolist() == [20] * 6


def test_a_transport_files_special_missing_values_stay_apart(tmp_path):
    pyreadstat.write_xport(with_target(months=[np.nan, np.nan, 1.0, 2.0] * 20), tmp_path / "a.xpt")
    content = (tmp_path / "a.xpt").read_bytes()
    # SAS marks .A by the letter, where a plain missing value has a dot.
    (tmp_path / "a.xpt").write_bytes(content.replace(b"." + bytes(7), b"A" + bytes(7), 30))
    table = finest(woe.Dataset(woe.read_table(tmp_path / "a.xpt"), "y"), "months").table
    assert table.set_index("label")["count"][[".A (special)", "(missing)"]].tolist() == [30, 10]


def test_single_precision_in_a_stata_file_is_not_below_its_own_cut(command):
    ratios = [tenth / 10 for tenth in range(11)]
    data = woe.Dataset(with_target(ratio=ratios * 21), "y")
    woe.write_mapping([finest(data, "ratio")], "m.csv")
    pd.DataFrame({"ratio": np.float32(ratios)}).to_stata("b.dta", write_index=False)
    assert command("apply m.csv b.dta --bins").table["ratio_bin"].tolist() == list(range(1, 12))


@pytest.mark.parametrize(
    ("write", "display", "stored"),
    [
        *((pyreadstat.write_xport, display, 23_467) for display in ("YYMMN6.", "MONYY7.", "YYQ6.")),
        (pyreadstat.write_dta, "%tm", 64 * 12 + 3),
        (pyreadstat.write_dta, "%tq", 64 * 4 + 1),
    ],
)
def test_a_number_shown_as_a_month_or_quarter_is_a_date(tmp_path, write, display, stored):
    write(with_target(opened=[float(stored)] * 3), tmp_path / "a", variable_format={"opened": display})
    assert set(woe.read_table(tmp_path / "a")["opened"]) == {pd.Timestamp("2024-04-01")}


def test_a_table_with_padded_names_scores_itself(command):
    with_target(**{" age ": [20, 30, 40] * 40}).to_parquet("a.parquet")
    for options in ("", "--out-of-core"):
        assert command(f"bin a.parquet --target y {options} -o m.csv").status == 0
        assert command("apply m.csv a.parquet").table["age_woe"].notna().sum() == 120


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, pyreadstat.write_sav, pd.DataFrame.to_excel])
def test_the_limit_on_a_cells_length_holds_in_every_format(command, monkeypatch, write):
    monkeypatch.setenv("WOE_MAX_CELL_LENGTH", "50")
    write(with_target(note=["short", "x" * 51] * 10), "a.xlsx")
    assert "WOE_MAX_CELL_LENGTH" in command("screen a.xlsx --target y").said
    if write is pd.DataFrame.to_parquet:
        assert "WOE_MAX_CELL_LENGTH" in command("screen a.xlsx --target y --out-of-core").said
