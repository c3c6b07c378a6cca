"""Every engine and every exported language gives what plain Python gives."""

import numpy as np
import pandas as pd
import pytest
import sqlglot

import woe_core as woe
from tests.export import runners
from tests.formulas.suite import DERIVED, awkward_rows, expected
from woe_core.export.cases import cases_table
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.code.sql import sql_query
from woe_core.export.deliverable import Deliverable

ROWS = awkward_rows()
EXPECTED = expected(ROWS)


@pytest.fixture(scope="module")
def data():
    return woe.Dataset(
        ROWS, "y", derive=DERIVED, predictors=DERIVED, case_sensitive=DERIVED, categorical=["d17"]
    )


@pytest.mark.parametrize("name", DERIVED, ids=DERIVED.get)
def test_in_memory(data, name):
    pd.testing.assert_series_equal(data.frame[name], EXPECTED[name], rtol=1e-14)


@pytest.mark.parametrize("engine", ["parquet", "csv", "spark"])
def test_on_an_engine(engine, request, tmp_path):
    table = tmp_path / "rows"
    rows = ROWS.assign(place=range(len(ROWS)))
    if engine == "spark":
        table = request.getfixturevalue("spark").createDataFrame(runners.arrow_table(rows))
    else:
        getattr(rows, f"to_{engine}")(table, index=False)
    found = woe.Dataset(table, "y", derive=DERIVED).sampled.frame.sort_values("place", ignore_index=True)
    pd.testing.assert_frame_equal(found[list(DERIVED)], EXPECTED, rtol=1e-14)


@pytest.fixture(scope="module")
def deliverable(data):
    """A bin for every value, and a model only because PMML needs one."""
    binnings = [woe.collapse(data, name, keep_thin=True, classes=200).at(1) for name in DERIVED]
    model = woe.fit(data, binnings[:1])
    return Deliverable(tuple(binnings), model, woe.Scorecard(model).points_table)


@pytest.mark.parametrize("language", ["duckdb", "sqlite", "python", "sas", "pmml", "postgres", "spark"])
def test_exported_code_takes_the_raw_columns(deliverable, language, request):
    server = [request.getfixturevalue(language)] if language in ("pmml", "postgres", "spark") else []
    found = getattr(runners, f"on_{language}")(*server * (language != "pmml"), deliverable, ROWS)
    for binning in deliverable.binnings:
        name = binning.predictor
        wanted = binning.transform(ROWS, bins=True)[f"{name}_bin"]
        assert wanted.nunique() == EXPECTED[name].round(9).nunique(dropna=False), DERIVED[name]
        np.testing.assert_array_equal(found[f"{name}_bin"], wanted, DERIVED[name])


@pytest.mark.parametrize("dialect", ["tsql", "oracle", "snowflake", "bigquery"])
def test_the_other_dialects_parse(deliverable, dialect):
    fit = [
        b
        for b in deliverable.binnings
        if not DIALECTS[dialect].not_in_names or '""' not in DERIVED[b.predictor]
    ]
    query = sqlglot.parse_one(sql_query(Deliverable(tuple(fit)), dialect), dialect=dialect)
    assert "opened" in {column.name for column in query.find_all(sqlglot.exp.Column)}


def test_a_mapping_carries_the_formulas(deliverable, tmp_path):
    woe.write_mapping(deliverable.binnings, tmp_path / "woe.csv")
    for before, after in zip(deliverable.binnings, woe.read_mapping(tmp_path / "woe.csv"), strict=True):
        pd.testing.assert_frame_equal(after.transform(ROWS), before.transform(ROWS))


def test_the_test_cases_hold_raw_columns_and_reach_the_bins_of_a_ratio_and_of_months(data):
    binnings = [woe.collapse(data, name).at(1) for name in ("d0", "d29")]
    cases = cases_table(Deliverable(tuple(binnings)))
    assert {"a", "b", "opened", "applied"} <= set(cases) - {"d0", "d29"}
    found = runners.on_python(Deliverable(tuple(binnings)), cases[["a", "b", "opened", "applied"]])
    for binning in binnings:
        column = f"{binning.predictor}_bin"
        assert found[column].tolist() == cases[f"expected_{column}"].tolist()
        assert found[column].nunique() >= len(binning.figures.filled) - 3
