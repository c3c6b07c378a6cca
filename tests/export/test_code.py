import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.export import runners
from tests.export.runners import assert_same
from tests.export.subjects import CUTS, LEVELS, MAKERS, ODD_NAME, subject, with_columns_named
from woe_core.export.added_columns import free_name
from woe_core.export.cases import cases_table
from woe_core.export.code.pmml import pmml_document
from woe_core.export.code.sas import sas_step
from woe_core.export.code.sql import sql_query
from woe_core.export.deliverable import Deliverable, make_deliverable
from woe_core.export.formats import FORMATS, ExportRequest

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


def test_the_code_gives_the_products_own_numbers(run, exported):
    project, frame = exported
    deliverable = make_deliverable(project)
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
        decided = card.decide(frame, against=project.card.scaling.against)
        assert_same(found, decided.rename(columns=lambda name: free_name(name, deliverable.taken)))
        assert_same(found, project.scorecard.breakdown(frame).iloc[:, 1:].add_suffix("_points"))


def test_the_code_passes_the_test_cases(run, exported):
    deliverable = make_deliverable(exported[0])
    cases = cases_table(deliverable)
    found = run(deliverable, cases[list(dict.fromkeys(rule.column for rule in deliverable.rules))])
    refused = cases["refused"].to_numpy()
    expected = cases.filter(regex="^expected_").rename(columns=lambda name: name.removeprefix("expected_"))
    assert_same(found[~refused], expected[~refused])
    assert found.loc[refused, [*deliverable.probability_names, expected.columns[-1]]].isna().all(axis=None)
    assert not deliverable.card or found.loc[refused, deliverable.score_name].isna().all()


def test_the_binnings_alone(run):
    project, frame = subject("thorough")
    deliverable = make_deliverable(project, binnings_only=True)
    if run in (runners.on_pmml, runners.on_jpmml):
        with pytest.raises(woe.WoeError, match="needs a model"):
            run(deliverable, frame)
        return
    found = run(deliverable, frame)
    assert "score" not in found
    for binning in project.binnings:
        assert_same(found, binning.transform(frame, bins=True))


def test_the_cases_cover_every_cut_level_and_rule():
    cases = cases_table(make_deliverable(subject("awkward")[0]))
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


@pytest.mark.parametrize(
    ("export", "said"),
    [
        (lambda: sas_step(with_columns_named("x" * 33)), "up to 32 bytes"),
        (lambda: sas_step(with_columns_named("x"), "a;b"), "cannot name a data set"),
        (lambda: sql_query(with_columns_named("x" * 60), "postgres"), "up to 63 bytes"),
        (lambda: sql_query(with_columns_named("a", "A"), "sqlite"), "cannot tell the columns"),
        (lambda: sql_query(with_columns_named("a", "a_woe")), "cannot tell the columns"),
        (lambda: sql_query(with_columns_named("a.b"), "bigquery"), "cannot name a column 'a.b'"),
        (lambda: pmml_document(make_deliverable(subject("ordinal")[0])), "more levels"),
        (
            lambda: make_deliverable(replace(subject("thorough")[0], results=woe.Project().results)),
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


@pytest.mark.parametrize("name", ["sql", "sas", "python"])
def test_every_line_of_the_card_stands_beside_its_rule(name):
    project = subject("finished")[0]
    code = FORMATS[name].content(ExportRequest(project)).decode()
    for line in project.scorecard.table.dropna(subset="woe").itertuples():
        assert f"{line.label[:40]}" in code
        assert f"WOE {line.woe:.4f}, {line.points:g} points" in code
    for coefficient in project.model.coefficients[1:].itertuples():
        assert f"{coefficient.term}: coefficient {coefficient.estimate:.6g}" in code
    assert not re.search(r"woe__\d", code)


@pytest.mark.parametrize("run", [runners.on_duckdb, runners.on_sqlite, runners.on_python, runners.on_sas])
def test_for_a_clean_table_no_text_is_respelled(run):
    project, frame = subject("thorough")
    clean = replace(make_deliverable(project), is_clean=True)
    assert_same(run(clean, frame), clean.outputs(frame))
    assert "'n/a'" in sql_query(make_deliverable(project))
    assert "purpose__key" not in sql_query(clean)


def test_the_test_cases_have_reasons_grade_and_decision():
    cases = cases_table(make_deliverable(subject("finished")[0]))
    assert {
        "expected_reason_1",
        "expected_reason_1_text",
        "expected_grade",
        "expected_model_decision",
    } <= set(cases)


@pytest.mark.parametrize("kind", ["binary", "ordinal", "nominal"])
def test_a_refused_row_has_no_probability_beside_a_curve(run, kind):
    """A curve has the log odds held within bounds, and in SAS a missing value is below any bound."""
    if kind != "binary" and run in (runners.on_pmml, runners.on_jpmml):
        pytest.skip("PMML is for binary scorecards")
    rng = np.random.default_rng(0)
    levels = 2 if kind == "binary" else 3
    frame = pd.DataFrame(
        {"x": rng.normal(size=600), "shop": rng.choice(["a", "b"], 600), "y": rng.integers(levels, size=600)}
    )
    data = woe.Dataset(frame, "y", kind=kind)
    binning = woe.manual(data, "shop", groups=[["a"], ["b"]]).with_unseen("error")
    model = woe.fit(data, ["x", woe.Dummies(binning)])
    deliverable = Deliverable(
        (binning,), model, woe.Scorecard(model).points_table if kind == "binary" else None
    )
    later = pd.DataFrame({"x": 0.5, "shop": ["a", "new"]})
    with pytest.raises(woe.WoeError):
        model.predict(later)
    found = run(deliverable, later)[deliverable.probability_names].astype(float).to_numpy()
    assert found[0] == pytest.approx(model.predict(later[:1]).to_numpy()[0, : found.shape[1]])
    assert np.isnan(found[1]).all()
