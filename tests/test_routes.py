"""One table of cases, by every route on which a value finds its bin."""

import io

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.export import runners
from woe_core.cli import main
from woe_core.export.deliverable import Deliverable
from woe_core.storage.project_file import project_json

# Each case is a column, one of its values, and the label of the bin that it belongs to. The columns `share` and
# `rate` have single precision, in which 0.7 is stored below itself, and 1.1 and -99.9 further from zero.
CASES = [
    ("share", 0.6, "< 0.7"),
    ("share", 0.7, "[0.7, 1.1)"),
    ("share", 1.1, ">= 1.1"),
    ("share", -99.9, "-99.9 (special)"),
    ("share", np.nan, "(missing)"),
    ("rate", 0.1, "0.1"),
    ("rate", 0.7, "0.7"),
    ("rate", 2, "2"),
    ("amount", 0.3, "[0.3, 0.7)"),
    ("amount", 0.29999999999, "< 0.3"),
    # This column has double precision, so what single precision stores for 0.7 is really below its cut.
    ("amount", 0.699999988079071, "[0.3, 0.7)"),
    ("amount", 0.7, ">= 0.7"),
    ("amount", -9, "-9 (special)"),
    ("town", "Ulm", "Ulm"),
    ("town", "007", "007"),
    ("town", "7", "7"),
    ("town", None, "(missing)"),
]
COLUMNS = ["share", "rate", "amount", "town"]
SINGLE = {"share": np.float32, "rate": np.float32}


def table_of_cases():
    """A row for each case. Its other columns hold their first case's value."""
    typical = {column: value for column, value, _ in reversed(CASES)}
    return pd.DataFrame([typical | {column: value} for column, value, _ in CASES])[COLUMNS].astype(SINGLE)


@pytest.fixture(scope="module")
def trained():
    random = np.random.default_rng(0)
    values = {name: [value for column, value, _ in CASES if column == name] for name in COLUMNS}
    frame = pd.DataFrame(
        {
            name: pd.Series(column * 600).sample(1800, random_state=random).to_numpy()
            for name, column in values.items()
        }
    )
    frame = frame.astype(SINGLE).assign(y=random.integers(0, 2, 1800))
    data = woe.Dataset(
        frame,
        "y",
        special={"share": [-99.9], "amount": [-9]},
        numeric=["share", "amount"],
        categorical=["rate"],
    )
    binnings = [woe.collapse(data, name, missing="alone").at(1) for name in COLUMNS]
    for place, cuts in ((0, [0.7, 1.1]), (2, [0.3, 0.7])):
        binnings[place] = binnings[place].with_cuts(cuts, data=data)
    return data, binnings


def in_a_table(binnings, frame, _folder):
    return pd.concat([binning.transform(frame, bins=True) for binning in binnings], axis=1)


def record_by_record(binnings, frame, _folder):
    return pd.concat([in_a_table(binnings, record, None) for record in frame.to_dict("records")])


def through_the_mapping(binnings, frame, folder):
    woe.write_mapping(binnings, folder / "mapping.csv")
    return in_a_table(woe.read_mapping(folder / "mapping.csv"), frame, None)


def exported(runner):
    return lambda binnings, frame, _folder: runner(Deliverable(tuple(binnings)), frame)


ROUTES = {
    "table": in_a_table,
    "records": record_by_record,
    "mapping": through_the_mapping,
    "duckdb": exported(runners.on_duckdb),
    "sqlite": exported(runners.on_sqlite),
    "python": exported(runners.on_python),
    "sas": exported(runners.on_sas),
}
STORAGE = {
    "as in training": lambda frame: frame,
    "widened": lambda frame: frame.astype(dict.fromkeys(SINGLE, float)),
    "as printed": lambda frame: frame.astype(dict.fromkeys(SINGLE, str)).astype(dict.fromkeys(SINGLE, float)),
}


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("route", ROUTES)
def test_each_value_finds_its_bin(route, storage, trained, tmp_path):
    binnings = dict(zip(COLUMNS, trained[1], strict=True))
    coded = ROUTES[route](list(binnings.values()), STORAGE[storage](table_of_cases()), tmp_path)
    labels = [
        binnings[column].table["label"][int(coded[f"{column}_bin"].iloc[row])]
        for row, (column, _, _) in enumerate(CASES)
    ]
    assert labels == [label for _, _, label in CASES]


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("on_disk", [False, True])
def test_a_recount_puts_each_training_row_where_it_was(on_disk, storage, trained, tmp_path):
    data, binnings = trained
    rows = STORAGE[storage](data.frame)
    if on_disk:
        rows.to_parquet(tmp_path / "rows.parquet")
    later = data.like(tmp_path / "rows.parquet" if on_disk else rows)
    for binning in binnings:
        pd.testing.assert_frame_equal(binning.recount(later).table, binning.table)


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("share_as_line", [False, True])
def test_a_reopened_card_gives_a_record_the_score_of_its_row(share_as_line, storage, trained):
    data, binnings = trained
    card = woe.Scorecard(woe.fit(data, ["share", *binnings[1:]] if share_as_line else binnings))
    reopened = woe.read_project(io.BytesIO(project_json(woe.make_project(data, card)))).scorecard
    records = STORAGE[storage](table_of_cases()).to_dict("records")
    assert list(map(reopened.score, records)) == pytest.approx(list(card.score(table_of_cases())))


@pytest.mark.slow
@pytest.mark.parametrize("storage", STORAGE)
def test_pmml_gives_each_case_the_score_of_the_card(storage, trained):
    data, binnings = trained
    card = woe.Scorecard(woe.fit(data, binnings))
    scored = runners.on_jpmml(
        Deliverable(tuple(binnings), card.model, card.points_table), STORAGE[storage](table_of_cases())
    )
    assert list(scored["score"]) == pytest.approx(list(card.score(table_of_cases())))


def test_after_a_recount_on_widened_rows_a_record_scores_as_its_row(trained):
    data, binnings = trained
    later = data.like(STORAGE["widened"](data.frame))
    recounted = [binning.recount(later) for binning in binnings]
    card = woe.Scorecard(woe.fit(later, recounted))
    cases = STORAGE["widened"](table_of_cases())
    assert list(map(card.score, cases.to_dict("records"))) == pytest.approx(list(card.score(cases)))
    assert not any("new since" in warning for binning in recounted for warning in binning.warnings)


def test_bins_learn_the_precision_of_the_rows_that_they_are_recounted_on(trained):
    data, _ = trained
    doubles = woe.Dataset(
        STORAGE["as printed"](data.frame), "y", numeric=["share"], special={"share": [-99.9]}
    )
    before = woe.manual(doubles, "share", cuts=[0.7])
    after = before.recount(data)
    widened = {"share": float(np.float32(0.7))}
    assert [binning.transform(widened, bins=True)["share_bin"].item() for binning in (before, after)] == [
        1,
        2,
    ]
    # Were they equal, a project would take the recount for no change, and a cache would mix up their counts.
    assert before.cells != after.cells


def test_the_categories_of_a_categorical_may_have_single_precision(trained):
    data = woe.Dataset(trained[0].frame.astype({"rate": "category"}), "y", categorical=["rate"])
    binning = woe.collapse(data, "rate").at(1)
    coded = binning.transform({"rate": float(np.float32(0.7))}, bins=True)
    assert binning.table["label"][coded["rate_bin"].item()] == "0.7"


# Each file's cells, and the numbers that they stand for.
WRITTEN = {
    "dollars": {"$950": 950, "$1,000": 1000, "$2,500.50": 2500.5, "($300)": -300},
    "decimal comma": {"950": 950, "1.200": 1200, "2.500,5": 2500.5, "3,5": 3.5},
    "percent": {"5%": 0.05, "13.5%": 0.135, "70%": 0.7, "100%": 1},
}
# Only the last of these shows that the day comes first.
DAYS = {"01/06/2020": 6, "02/03/2021": 3, "05/11/2020": 11, "25/07/2020": 7}


def through_a_file(name, write):
    def route(binnings, written, folder):
        write(written, folder / name)
        woe.write_mapping(binnings, folder / "mapping.csv")
        arguments = ["apply", folder / "mapping.csv", folder / name, "--bins", "-o", folder / "coded.csv"]
        assert main(list(map(str, arguments))) == 0
        return woe.read_table(folder / "coded.csv")

    return route


TEXT_ROUTES = {name: ROUTES[name] for name in ("table", "records", "mapping")} | {
    "csv": through_a_file("rows.csv", lambda rows, path: rows.to_csv(path, sep=";", index=False)),
    "parquet": through_a_file("rows.parquet", pd.DataFrame.to_parquet),
}


def trained_on_text(cells, folder, on_disk=False):
    """The columns `amount` and `level` have the same cells, and each distinct value gets a bin to itself."""
    written = pd.DataFrame({"amount": list(cells), "level": list(cells), "day": list(DAYS)})
    pd.concat([written.assign(y=0), written.assign(y=1)] * 60).to_csv(folder / "t.csv", sep=";", index=False)
    data = woe.Dataset(
        folder / "t.csv" if on_disk else woe.read_table(folder / "t.csv"),
        "y",
        numeric=["amount", "twice", "month"],
        categorical=["level"],
        derive={"twice": "2 * amount", "month": "MONTH(day)"},
    )
    numbers = sorted(cells.values())
    binnings = [
        woe.manual(data, "amount", cuts=numbers[1:]),
        woe.manual(data, "level", groups=[[number] for number in numbers]),
        woe.manual(data, "twice", cuts=[2 * number for number in numbers[1:]]),
        woe.manual(data, "month", cuts=sorted(DAYS.values())[1:]),
    ]
    return written, data, binnings


@pytest.mark.parametrize("notation", WRITTEN)
@pytest.mark.parametrize("route", TEXT_ROUTES)
@pytest.mark.parametrize("on_disk", [False, True])
def test_text_is_read_as_the_training_file_was(route, notation, on_disk, tmp_path):
    cells = WRITTEN[notation]
    written, _, binnings = trained_on_text(cells, tmp_path, on_disk)
    # The first two rows alone show neither the decimal mark nor the order of day and month.
    coded = TEXT_ROUTES[route](binnings, written[:2], tmp_path)
    ranks = list(pd.Series(cells).rank()[:2])
    assert [list(coded[f"{name}_bin"]) for name in ("amount", "level", "twice")] == [ranks] * 3
    assert list(coded["month_bin"]) == list(pd.Series(DAYS).rank()[:2])


@pytest.mark.parametrize("notation", WRITTEN)
def test_a_reopened_card_and_a_count_on_disk_read_text_too(notation, tmp_path):
    written, data, binnings = trained_on_text(WRITTEN[notation], tmp_path)
    written.assign(y=[0, 1, 0, 1]).to_parquet(tmp_path / "text.parquet")
    plain = woe.Dataset(data.frame[["amount", "y"]], "y", numeric=["amount"])
    assert list(woe.stability(binnings[0], plain.like(tmp_path / "text.parquet")).bins["count"]) == [1] * 4
    with pytest.raises(woe.WoeError, match="'amount' holds amounts as text"):
        data.like(tmp_path / "text.parquet")
    skewed = woe.Dataset(
        data.frame.iloc[np.r_[:480, [0] * 50, [5] * 70]], "y", numeric=["amount"], predictors=["amount"]
    )
    card = woe.Scorecard(woe.fit(skewed, ["amount"]))
    reopened = woe.read_project(io.BytesIO(project_json(woe.make_project(skewed, card)))).scorecard
    expected = [card.score({"amount": number}) for number in WRITTEN[notation].values()]
    assert [reopened.score({"amount": cell}) for cell in WRITTEN[notation]] == expected
    assert len(set(expected)) == 4


def test_an_amount_that_reading_has_respelled_is_not_read_a_second_time(tmp_path):
    """A column that keeps a word such as .A stays text, in which 1,234 has become 1.234."""
    cells = ["1,234", "1.500,5", "20", ".A"] * 100
    pd.DataFrame({"x": cells, "y": [0] * 200 + [1] * 200}).to_csv(tmp_path / "t.csv", sep=";", index=False)
    frame = woe.read_table(tmp_path / "t.csv")
    binning = woe.manual(woe.Dataset(frame, "y", numeric=["x"]), "x", cuts=[10, 1000])
    assert list(binning.transform(frame[:3], bins=True)["x_bin"]) == [1, 3, 2]
    assert list(TEXT_ROUTES["csv"]([binning], pd.DataFrame({"x": cells, "y": 0}), tmp_path)["x_bin"][:3]) == [
        1,
        3,
        2,
    ]


def test_a_column_that_was_plain_in_training_still_refuses_amounts_as_text(trained):
    with pytest.raises(woe.WoeError, match="should hold numbers"):
        trained[1][2].transform({"amount": "$1,000"})
