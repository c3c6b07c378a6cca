"""One suite for every engine. Expected counts come from plain loops over the rows, or from pandas."""

import math
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import statsmodels.api as sm

import woe_core as woe
from tests.export.runners import arrow_table
from tests.export.subjects import CUTS, ODD_NAME, awkward_table
from woe_core.data.engines.sampling import allot_sample_sizes
from woe_core.data.lookup.cells import Intervals
from woe_core.data.samples import loan_book

ROLES = {
    "special": {ODD_NAME: [-9], "worded": ["refused"]},
    "numeric": ["worded"],
    "categorical": ["code"],
    "case_sensitive": ["case"],
}


@pytest.fixture(params=["pandas", "parquet", "csv", "spark", "connect"])
def held(request, tmp_path):
    """A frame as the engine takes it. Files come in two parts."""
    engine = request.param
    session = request.getfixturevalue(engine) if engine in ("spark", "connect") else None

    def hold(frame):
        folder, half = tmp_path / f"it's [{len(list(tmp_path.iterdir()))}]", len(frame) // 2
        folder.mkdir()
        table = arrow_table(frame).drop_columns("row_number")
        if session:
            return session.createDataFrame(table)
        for name, rows in (("a", slice(half)), ("b", slice(half, None))):
            if engine == "parquet":
                pyarrow.parquet.write_table(table[rows], folder / f"{name}.parquet")
            elif engine == "csv":
                frame[rows].to_csv(folder / f"{name}.csv", index=False)
        return frame if engine == "pandas" else folder

    hold.engine = engine
    return hold


@pytest.fixture(scope="module")
def frame():
    generator, frame = np.random.default_rng(5), awkward_table(3000)
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(generator.integers(0, 400 * 24, len(frame)), "h")
    frame = frame.assign(
        w=generator.choice([0, 0.5, 1, 3], len(frame)), when=days.where(frame.index % 50 > 0)
    )
    frame["c0"] = frame["when"].dt.strftime("%d/%m/%Y")
    # A CSV reader takes NA for missing, among levels that are no codes.
    frame["level"] = frame["level"].replace("NA", "N.A")
    return frame.assign(y=frame["y"].where(frame.index % 97 > 0))


def by_loop(frame, bin_of):
    counts = Counter()
    for row in frame.to_dict("records"):
        if row["w"] and not math.isnan(row["y"]):
            counts[bin_of(row), row["y"]] += row["w"]
    return counts


def test_awkward_rows_give_the_same_tables(held, frame):
    data, memory = (woe.Dataset(table, "y", weight="w", **ROLES) for table in (held(frame), frame))
    assert (data.predictors, data.set_aside) == (memory.predictors, {"when": "dates", "c0": "dates"})
    assert data.blank_targets == (frame["y"].isna() & (frame["w"] > 0)).sum()
    pd.testing.assert_frame_equal(woe.screen(data).sort_index(), woe.screen(memory).sort_index())
    for ours, theirs in zip(woe.autobin(data), woe.autobin(memory), strict=True):
        pd.testing.assert_frame_equal(ours.table, theirs.table)

    def cell(row):
        x = row[ODD_NAME]
        return 8 if math.isnan(x) else 7 if x == -9 else sum(x >= cut for cut in CUTS)

    counts = data.count(Intervals(ODD_NAME, tuple(CUTS), ("-9",)))
    assert {(c, y): counts[c, 1 - y] for c, y in np.ndindex(10, 2) if counts[c, 1 - y]} == by_loop(
        frame, cell
    )
    single = woe.optimal(data, "single").with_cuts([0.7], data=data)
    assert single.table["events"][2] == by_loop(frame, lambda row: row["single"] > 0.65)[True, 1]


def test_interactions_holdouts_and_periods_count_every_row(held, frame):
    def tables(data):
        first, second = (woe.collapse(data, name).at(2) for name in ("code", ODD_NAME))
        yield woe.interact(data, first, second).table
        for date in ("when", "c0"):
            yield woe.stability(second, data, date=date, period="month").bins
            training, holdout = data.split_at(date, "2024-09-15")
            yield from (second.recount(training).table, woe.stability(first, holdout).bins)
        for column, values in (("level", ["it's", "${x}", "back\\slash", "007"]), ("code", [1, 10_000_000])):
            yield from (second.recount(part).table for part in data.split_by(column, values))

    data, memory = (woe.Dataset(table, "y", weight="w", **ROLES) for table in (held(frame), frame))
    for ours, theirs in zip(tables(data), tables(memory), strict=True):
        pd.testing.assert_frame_equal(ours, theirs)


def test_a_random_holdout_is_repeatable_even_among_equal_rows(held):
    table = held(pd.DataFrame({"x": [1, 2] * 5000, "y": [0, 0, 1, 1] * 2500}))

    def split(seed):
        return [
            part.count(Intervals("x", (2.0,)))[:2] for part in woe.Dataset(table, "y").split(0.3, seed=seed)
        ]

    training, holdout = split(1)
    assert (training + holdout == 2500).all()
    assert holdout == pytest.approx(np.full((2, 2), 750), abs=4 * math.sqrt(2500 * 0.3 * 0.7))
    assert (split(1)[1] == holdout).all()
    assert (split(2)[1] != holdout).any()


@pytest.mark.parametrize(
    ("change", "options", "said"),
    [
        ({"w": [1, 1, -1, 1]}, {"weight": "w"}, "negative in 1 row"),
        ({"w": [1, np.nan, 1, 1]}, {"weight": "w"}, "blank"),
        ({"x": ["1", "ab", "abc", "def"]}, {"numeric": ["x"]}, "should hold numbers"),
        ({"y": [0, 1, 2, 1]}, {}, "3 levels"),
        ({}, {"predictors": ["z"]}, "no column 'z'"),
    ],
)
def test_bad_input_is_refused_alike(held, change, options, said):
    table = held(pd.DataFrame({"x": [1, 2, 3, 4], "y": [0, 1, 0, 1]} | change))
    with pytest.raises(woe.WoeError, match=said):
        woe.autobin(woe.Dataset(table, "y", **options))


def test_models_use_a_sample_whose_weights_add_up_to_its_rows(held):
    if held.engine == "pandas":
        pytest.skip("in memory, models use all rows")
    generator = np.random.default_rng(2)
    x = generator.normal(size=60_000)
    frame = pd.DataFrame({"x": x, "id": range(60_000), "rare": [1] + [0] * 59_999, "same": 1})
    frame["y"] = (generator.random(60_000) < 1 / (1 + np.exp(4.5 - x))).astype(int)
    table = held(frame)
    data = woe.Dataset(table, "y", sample_size=4000)
    assert (data.predictors, data.set_aside["same"]) == (["x", "rare"], "constant")
    sample, model = data.sampled, woe.fit(data, ["x"])
    assert (len(sample.frame), sample.frame["y"].sum(), sample.frame["id"].nunique()) == (4000, 200, 4000)
    assert sample.totals == pytest.approx(4000 * np.array([frame["y"].mean(), 1 - frame["y"].mean()]))
    # The evidence is that of the rows drawn, in which events are 5%.
    assert model.null_deviance == pytest.approx(-8000 * (0.05 * math.log(0.05) + 0.95 * math.log(0.95)))
    drawn = sm.Logit(sample.frame["y"], sm.add_constant(sample.frame["x"])).fit(disp=0)
    assert model.coefficients["std_error"]["x"] == pytest.approx(drawn.bse["x"], rel=0.15)
    assert model.coefficients["estimate"].tolist() == pytest.approx([-4.5, 1], abs=0.3)
    assert "4,000 of the 60,000 rows" in data.sample_note
    assert woe.Dataset(table, "y", sample_size=4000).sampled.frame.equals(sample.frame)
    with warnings.catch_warnings(action="ignore"):
        assert woe.fsp(data, "x").deviances["null"] == pytest.approx(model.null_deviance)
    binning = woe.optimal(data, "x")
    assert binning.table["count"].tolist() == np.bincount(np.searchsorted(binning.cuts, x, "right")).tolist()
    assert woe.fsaa(data, [binning]).model.rows == pytest.approx(4000)


def test_a_rare_level_gets_its_floor():
    assert allot_sample_sizes(np.array([10, 1_000, 99_000]), 1000).tolist() == [10, 50, 940]


def test_on_spark_a_mapping_and_a_scorecard_are_native_expressions(held):
    if held.engine not in ("spark", "connect"):
        pytest.skip("only for Spark")
    frame = loan_book(1500)[["age", "income", "purpose", "default"]].rename(columns={"age": "a.b `c`"})
    data = woe.Dataset(frame, "default")
    binnings = woe.autobin(data)
    scorecard = woe.Scorecard(woe.fit(data, [binnings[0], "income", woe.Dummies(binnings[2])]), decimals=0)
    scored = woe.transform_spark(woe.transform_spark(held(frame), binnings), scorecard)
    found = scored.toArrow().to_pandas()
    assert found["score"].tolist() == scorecard.score(frame).tolist()
    assert found["a.b `c`_woe"].tolist() == binnings[0].transform(frame).iloc[:, 0].tolist()
    assert not found.filter(like="woe__").size
    if held.engine == "spark":
        assert "Python" not in scored._jdf.queryExecution().executedPlan().toString()
    strict = replace(binnings[2], on_unseen="error")
    with pytest.raises(Exception, match="refused for purpose"):
        woe.transform_spark(held(frame.assign(purpose="boat")), strict).collect()
