"""One table of cases, by every route on which a value finds its bin."""

import io

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.export import runners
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
