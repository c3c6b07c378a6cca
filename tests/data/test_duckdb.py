import pandas as pd
import pytest

import woe_core as woe
from woe_core.analysis.data_access import DataAccessPolicy
from woe_core.data.engines.opening import engine_table
from woe_core.data.samples import loan_book
from woe_core.project.row_settings import Location

ROWS = pd.DataFrame({"x": [1, 2, 3, 4], "y": [0, 1, 0, 1]})


def test_many_columns_go_to_a_pass_and_later_questions_need_none(tmp_path):
    loan_book(3000).to_parquet(tmp_path / "loans.parquet")
    table = engine_table(tmp_path / "*.parquet")
    training, holdout = woe.Dataset(table, "default").split(0.3)
    before = table.passes
    woe.screen(training)
    assert table.passes == before + 3
    for binning in woe.autobin(training):
        woe.stability(binning, holdout)
        woe.collapse(training, binning.predictor).on_holdout(holdout)
    assert table.passes == before + 3


def test_files_of_unlike_types_are_not_rounded_and_of_unlike_columns_are_refused(tmp_path):
    ROWS.to_parquet(tmp_path / "a.parquet")
    ROWS.assign(x=0.5)[["y", "x"]].to_parquet(tmp_path / "b.parquet")
    assert woe.Dataset(tmp_path, "y").counted.levels("x") == ("0.5", "1", "2", "3", "4")
    ROWS[["y"]].to_parquet(tmp_path / "c.parquet")
    with pytest.raises(woe.WoeError, match="other columns"):
        woe.Dataset(tmp_path, "y")


def test_partition_folders_are_columns_and_names_keep_their_case(tmp_path):
    ROWS.assign(X=[5, 6, 7, 8], year=[2023, 2023, 2024, 2024]).to_parquet(tmp_path, partition_cols=["year"])
    data = woe.Dataset(tmp_path, "y")
    assert (data.counted.levels("year"), data.counted.levels("X")) == (("2023", "2024"), ("5", "6", "7", "8"))


def test_a_csv_keeps_codes_and_reads_decimal_commas(tmp_path):
    (tmp_path / "a.csv").write_text("\ufeffcode;x;y\n007;1,5;0\n7;n/a;1\n07;-2;1\n", "utf-8")
    data = woe.Dataset(tmp_path / "a.csv", "y")
    assert (set(data.counted.levels("code")), data.counted.levels("x")) == ({"007", "07", "7"}, ("-2", "1.5"))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"x,y\n1,0\n2,1,3\n", "cannot be read"),
        (b"x,y\n", "no rows"),
        (b"PAR1", "cannot be read"),
        (b"\xff\xfex", "not utf-16"),
    ],
)
def test_a_file_that_duckdb_cannot_count_is_refused(tmp_path, content, said):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(woe.WoeError, match=said):
        woe.Dataset(tmp_path / "a.csv", "y")


def test_a_file_that_changes_is_never_counted_half_old_and_half_new(tmp_path):
    ROWS.to_parquet(tmp_path / "a.parquet")
    data = woe.Dataset(tmp_path / "a.parquet", "y")
    ROWS[:3].to_parquet(tmp_path / "a.parquet")
    with pytest.raises(woe.WoeError, match="have changed"):
        woe.screen(data)


def test_duckdb_loads_no_extension_and_reads_no_other_file(tmp_path):
    for name in "ab":
        ROWS.to_csv(tmp_path / f"{name}.csv", index=False)
    table = engine_table(tmp_path / "a.csv")
    names = ("autoinstall_known_extensions", "autoload_known_extensions", "enable_external_access")
    assert not any(table.query(f"SELECT current_setting('{name}')").column(0)[0].as_py() for name in names)
    with pytest.raises(woe.WoeError, match="Permission"):
        table.query(f"FROM read_csv('{tmp_path}/b.csv')")


def test_a_visitor_reaches_only_what_is_below_the_operators_folder(tmp_path):
    (folder := tmp_path / "data").mkdir()
    for path in (folder / "in.csv", tmp_path / "out.csv"):
        ROWS.to_csv(path, index=False)
    (folder / "link.csv").symlink_to(tmp_path / "out.csv")
    (folder / "up").symlink_to(tmp_path)
    reach = DataAccessPolicy(folder=folder)
    assert reach.open(Location("files", "i*.csv")).rows == 4
    for where in (
        "../out.csv",
        str(tmp_path / "out.csv"),
        "link.csv",
        "up/out.csv",
        "*.csv",
        "~/out.csv",
        "none.csv",
    ):
        with pytest.raises(woe.WoeError, match="in the server's data folder"):
            reach.open(Location("files", where))
    with pytest.raises(woe.WoeError, match="WOE_DATA_DIR"):
        DataAccessPolicy().open(Location("files", "in.csv"))


@pytest.mark.parametrize(
    ("other", "levels"), [("1,5", ("950", "1200")), ("0.5", ("1.2", "950")), ("5", None)]
)
def test_a_dot_before_three_digits_is_read_as_the_other_columns_prove_or_not_at_all(tmp_path, other, levels):
    (tmp_path / "a.csv").write_text(f"x;other;y\n950;{other};0\n1.200;2;1\n")
    data = woe.Dataset(tmp_path / "a.csv", "y")
    if levels:
        assert data.counted.levels("x") == levels
        assert woe.collapse(data, "x").at(1).table["count"].tolist() == [1, 1]
        return
    assert "thousands separator" in data.set_aside["x"]
    with pytest.raises(woe.WoeError, match="thousands separator"):
        woe.screen(woe.Dataset(tmp_path / "a.csv", "y", numeric=["x"]))


@pytest.mark.parametrize("zone", ["America/New_York", "+05:30"])
def test_times_with_a_zone_are_local_and_durations_are_days(tmp_path, zone):
    times = pd.date_range("2024-01-01", periods=100, freq="h", tz=zone)
    pd.DataFrame({"t": times, "lasted": times - times[0], "y": [0, 1] * 50}).to_parquet(
        tmp_path / "a.parquet"
    )
    data = woe.Dataset(tmp_path, "y")
    assert data.split_at("t", "2024-01-03")[0].rows == 48
    assert float(data.counted.levels("lasted")[24]) == 1
