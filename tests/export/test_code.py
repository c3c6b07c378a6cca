import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import sqlglot

import woe_core as woe
from tests.export import runners
from tests.export.subjects import CUTS, LEVELS, MAKERS, ODD_NAME, subject
from woe_core.export.added_columns import free_name
from woe_core.export.cases import cases_of
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.code.pmml import pmml_document
from woe_core.export.code.sas import sas_step
from woe_core.export.code.sql import sql_query
from woe_core.export.deliverable import Deliverable, deliverable_of

LANGUAGES = ["duckdb", "sqlite", "python", "sas", "postgres", "pmml", "jpmml", "spark"]


@pytest.fixture(params=LANGUAGES)
def run(request):
    runner = getattr(runners, f"on_{request.param}")
    if request.param in ("pmml", "jpmml"):
        request.getfixturevalue("pmml")
    return (
        partial(runner, request.getfixturevalue(request.param))
        if request.param in ("postgres", "spark")
        else runner
    )


@pytest.fixture(params=MAKERS)
def exported(request, reference, run):
    if request.param == "hmeq":
        reference("hmeq.csv")
    project, frame = subject(request.param)
    if run in (runners.on_pmml, runners.on_jpmml) and not project.scorecard:
        pytest.skip("PMML is for binary scorecards")
    return project, frame


def assert_same(found, expected):
    for name in expected:
        if not pd.api.types.is_numeric_dtype(expected[name]):
            assert list(found[name].astype(object).fillna("")) == list(expected[name].fillna("")), name
            continue
        np.testing.assert_allclose(
            found[name].astype(float), expected[name].astype(float), rtol=0, atol=1e-9, err_msg=name
        )


def test_the_code_gives_the_products_own_numbers(run, exported):
    project, frame = exported
    deliverable = deliverable_of(project)
    found = run(deliverable, frame)
    for binning in deliverable.binnings:
        assert_same(found, binning.transform(frame, bins=True))
    card = project.scorecard
    probabilities = card.decide(frame)[["probability"]] if card else project.model.predict(frame)
    assert_same(
        found,
        dict(zip(deliverable.probability_names, (probabilities[c] for c in probabilities), strict=False)),
    )
    if project.scorecard:
        decided = card.decide(frame, against=project.scaling.against)
        assert_same(found, decided.rename(columns=lambda name: free_name(name, deliverable.taken)))
        assert_same(found, project.scorecard.breakdown(frame).iloc[:, 1:].add_suffix("_points"))


def test_the_code_passes_the_test_cases(run, exported):
    deliverable = deliverable_of(exported[0])
    cases = cases_of(deliverable)
    found = run(deliverable, cases[list(dict.fromkeys(rule.column for rule in deliverable.rules))])
    refused = cases["refused"].to_numpy()
    expected = cases.filter(regex="^expected_").rename(columns=lambda name: name.removeprefix("expected_"))
    assert_same(found[~refused], expected[~refused])
    assert found.loc[refused, expected.columns[-1]].isna().all()
    assert not deliverable.scorecard or found.loc[refused, deliverable.score_name].isna().all()


def test_the_binnings_alone(run):
    project, frame = subject("thorough")
    deliverable = deliverable_of(project, binnings_only=True)
    if run in (runners.on_pmml, runners.on_jpmml):
        with pytest.raises(woe.WoeError, match="needs a model"):
            run(deliverable, frame)
        return
    found = run(deliverable, frame)
    assert "score" not in found
    for binning in project.binnings:
        assert_same(found, binning.transform(frame, bins=True))


def test_the_cases_cover_every_cut_level_and_rule():
    cases = cases_of(deliverable_of(subject("awkward")[0]))
    values = cases[ODD_NAME]
    for cut in CUTS:
        near = values[np.isclose(values, cut, rtol=1e-8, atol=0)]
        assert set(np.sign(near - cut)) == {-1, 0, 1}
    assert {*LEVELS, "never seen"} <= set(cases["level"])
    assert (values.isna().any(), (values == -9).any(), "refused" in set(cases["worded"])) == (
        True,
        True,
        True,
    )
    assert {"code: (unseen)", "score: (missing)"} <= set(cases["model_case"][cases["refused"]])


@pytest.mark.parametrize("run", [runners.on_sqlite, runners.on_python])
def test_text_in_a_numeric_column_is_never_taken_for_zero(run):
    binning = next(b for b in subject("thorough")[0].binnings if b.predictor == "income")
    frame = pd.DataFrame({"income": ["", "n/a", "1e9", "abc"]})
    found = run(Deliverable((binning,)), frame)["income_woe"]
    assert found[:3].tolist() == binning.transform(frame[:3])["income_woe"].tolist()
    assert pd.isna(found[3])


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("name", ["thorough", "awkward", "nominal"])
def test_each_dialect_parses_with_its_levels_whole(dialect, name):
    deliverable = deliverable_of(subject(name)[0], binnings_only=name == "awkward")
    deliverable = replace(
        deliverable, binnings=tuple(b for b in deliverable.binnings if b.predictor != ODD_NAME)
    )
    (query,) = sqlglot.parse(sql_query(deliverable, dialect, "risk.loans"), dialect)
    texts = {node.name for node in query.find_all(sqlglot.exp.Literal, sqlglot.exp.National)}
    assert name != "awkward" or set(LEVELS) - {"${x}", "&macro;", "R&D"} <= texts
    assert [table.name for table in query.find_all(sqlglot.exp.Table) if table.db][:1] == ["loans"]


def with_columns_named(*names):
    frame = pd.DataFrame({name: [1, 2, 1, 2] for name in names} | {"y": [0, 1, 1, 0]})
    return Deliverable(tuple(woe.autobin(woe.Dataset(frame, "y"))))


def test_sas_keeps_to_its_limits_on_names_and_lines():
    code = sas_step(with_columns_named("x" * 31 + "a", "x" * 31 + "b", "1 %"))
    assert {"x" * 28 + "_woe", "x" * 27 + "2_woe", "_1___woe"} <= set(re.findall(r"(\w+) =", code))
    assert "options validvarname=any;" in code
    assert (
        max(len(line.encode()) for line in sas_step(deliverable_of(subject("awkward")[0])).splitlines()) < 200
    )


@pytest.mark.parametrize(
    ("export", "said"),
    [
        (lambda: sas_step(with_columns_named("x" * 33)), "up to 32 bytes"),
        (lambda: sas_step(with_columns_named("x"), "a;b"), "cannot name a data set"),
        (lambda: sql_query(with_columns_named("x" * 60), "postgres"), "up to 63 bytes"),
        (lambda: sql_query(with_columns_named("a", "A"), "sqlite"), "cannot tell the columns"),
        (lambda: sql_query(with_columns_named("a", "a_woe")), "cannot tell the columns"),
        (lambda: sql_query(with_columns_named("a.b"), "bigquery"), "cannot name a column 'a.b'"),
        (lambda: pmml_document(deliverable_of(subject("ordinal")[0])), "more levels"),
        (
            lambda: deliverable_of(replace(subject("thorough")[0], results=woe.Project().results)),
            "outdated",
        ),
    ],
)
def test_what_a_format_cannot_express_is_refused(export, said):
    with pytest.raises(woe.WoeError, match=said):
        export()


@pytest.mark.parametrize("run", [runners.on_duckdb, runners.on_sqlite])
def test_yes_and_no_are_found_in_a_column_that_a_loader_made_boolean(run):
    frame = pd.DataFrame({"flag": ["Yes", "No"] * 3, "y": [1, 0, 1, 0, 0, 1]})
    binning = woe.collapse(woe.Dataset(frame, "y"), "flag").at(1)
    assert_same(
        run(Deliverable((binning,)), frame.assign(flag=frame["flag"] == "Yes")), binning.transform(frame)
    )
