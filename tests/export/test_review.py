"""Exported code as its reviewer reads it, and as other systems' rules bind it."""

import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot
from sqlglot import exp

import woe_core as woe
from tests.export import runners
from tests.export.sas import formats_in
from tests.export.subjects import subject
from tests.export.test_code import assert_same, with_columns_named
from tests.projects import Analyst
from woe_core.analysis import decisions, model_decisions
from woe_core.data.samples import loan_book
from woe_core.export.cases import cases_of
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.code.pmml import pmml_document
from woe_core.export.code.sas import sas_step
from woe_core.export.code.sas_formats import sas_formats
from woe_core.export.code.sql import sql_query
from woe_core.export.deliverable import Deliverable, deliverable_of
from woe_core.export.formats import FORMATS, ExportRequest


@pytest.mark.parametrize("engine", ["duckdb", "sqlite", "postgres", "spark"])
def test_the_result_has_the_tables_columns_and_the_outputs_alone(engine, request):
    project, frame = subject("finished")
    deliverable = deliverable_of(project)
    session = [request.getfixturevalue(engine)] if engine in ("postgres", "spark") else []
    found = getattr(runners, f"on_{engine}")(*session, deliverable, frame)
    assert list(found.columns) == ["row_number", *frame.columns, *deliverable.outputs(frame).columns]


def test_a_column_left_from_an_earlier_scoring_is_not_taken_for_ours():
    project, frame = subject("finished")
    found = runners.on_duckdb(
        deliverable_of(project), frame.assign(age_bin=1, age_points=999.0, log_odds=0.0)
    )
    assert list(found["score"]) == list(project.scorecard.score(frame))


def test_sqlite_scores_a_view_and_keeps_repeated_rows():
    project, frame = subject("finished")
    with closing(sqlite3.connect(":memory:")) as db:
        runners.load_sqlite(db, frame)
        db.execute("CREATE VIEW twice AS SELECT * FROM input UNION ALL SELECT * FROM input")
        found = pd.read_sql(sql_query(deliverable_of(project), "sqlite", "twice"), db)
    assert sorted(found["score"]) == sorted(list(project.scorecard.score(frame)) * 2)


@pytest.mark.parametrize("name", ["sql", "sas", "python"])
def test_every_line_of_the_card_stands_beside_its_rule(name):
    project = subject("finished")[0]
    code = FORMATS[name].content(ExportRequest(project)).decode()
    for line in project.scorecard.table.dropna(subset="woe").itertuples():
        assert f"{line.label[:40]}" in code
        assert f"WOE {line.woe:.4f}, {line.points:g} points" in code
    for own in project.model.coefficients[1:].itertuples():
        assert f"{own.term}: coefficient {own.estimate:.6g}" in code
    assert not re.search(r"woe__\d", code)


def test_the_sql_of_hmeq_is_half_as_long_as_that_of_the_first_release(reference):
    analyst = Analyst(woe.read_table(reference("hmeq.csv"))).decide(decisions.bin_all)
    project = analyst.decide(model_decisions.run_selection).with_results(evidence=False)
    assert len(sql_query(deliverable_of(project)).splitlines()) <= 505 / 2


@pytest.mark.parametrize("run", [runners.on_duckdb, runners.on_sqlite, runners.on_python, runners.on_sas])
def test_for_a_clean_table_no_text_is_respelled(run):
    project, frame = subject("thorough")
    clean = replace(deliverable_of(project), is_clean=True)
    assert_same(run(clean, frame), clean.outputs(frame))
    assert "'n/a'" in sql_query(deliverable_of(project))
    assert "purpose__key" not in sql_query(clean)


def test_the_test_cases_have_reasons_grade_and_decision():
    cases = cases_of(deliverable_of(subject("finished")[0]))
    assert {
        "expected_reason_1",
        "expected_reason_1_text",
        "expected_grade",
        "expected_model_decision",
    } <= set(cases)


def test_pmml_attributes_hold_the_real_cuts_and_levels():
    project = subject("finished")[0]
    root = ElementTree.fromstring(pmml_document(deliverable_of(project)))
    by_name = {own.get("name"): own for own in root.findall(".//{*}Characteristic")}
    cuts = [own.attrib for own in by_name["age"].findall(".//{*}SimplePredicate[@operator='lessThan']")]
    assert [(own["field"], own["value"]) for own in cuts] == [("age", "28"), ("age", "40"), ("age", "55")]
    written = ElementTree.tostring(by_name["purpose"], encoding="unicode")
    assert all(f'"{level}"' in written for level in loan_book(500)["purpose"].unique())


def test_pmml_takes_hundreds_of_levels_and_missing_ones(pmml):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "shop": rng.choice([*(f"Shop & {own}" for own in range(450)), None], 20_000),
            "y": rng.random(20_000) < 0.3,
        }
    )
    data = woe.Dataset(frame, "y")
    card = woe.Scorecard(woe.fit(data, [woe.optimal(data, "shop", keep_thin=True)]))
    later = pd.DataFrame({"shop": ["SHOP & 7", "Shop & 8", None, "n/a", "new"]})
    for run in (runners.on_pmml, runners.on_jpmml):
        assert_same(run(Deliverable((), card.model, card), later), {"score": card.score(later)})


def test_sas_code_is_ascii_with_any_name_and_level():
    frame = pd.DataFrame({"dochód": ["Zürich", "Łódź \\u", "Bern"] * 4, "y": [1, 0, 0, 1, 1, 0] * 2})
    deliverable = Deliverable((woe.collapse(woe.Dataset(frame, "y"), "dochód", keep_thin=True).at(1),))
    assert sas_step(deliverable).isascii()
    assert sas_formats(deliverable).isascii()
    assert_same(runners.on_sas(deliverable, frame), deliverable.outputs(frame))
    assert list(map(formats_in(sas_formats(deliverable))["$doch_d_bin_f"], frame["dochód"])) == [
        str(own) for own in deliverable.outputs(frame)["dochód_bin"]
    ]


def test_sas_formats_give_each_bin_and_woe():
    deliverable = deliverable_of(subject("thorough")[0], binnings_only=True)
    formats = formats_in(sas_formats(deliverable))
    cases = cases_of(deliverable)
    checked = 0
    for name, label_of in formats.items():
        output = name.removeprefix("$").removesuffix("_f")
        values = cases[output.rpartition("_")[0]].astype(object)
        labels = [float(label_of(None if pd.isna(own) else own)) for own in values]
        assert labels == list(cases[f"expected_{output}"]), name
        checked += 1
    assert checked == 2 * (len(deliverable.binnings) - 1)


def expanded(query, output):
    """The names and constants of an output, with every step written out in it."""
    definitions = {own.alias: own.this for own in sqlglot.parse_one(query, "tsql").find_all(exp.Alias)}

    def size(node):
        leaves = node.find_all(exp.Column, exp.Literal)
        return sum(sizes(own.name) if isinstance(own, exp.Column) and not own.table else 1 for own in leaves)

    known = {}

    def sizes(name):
        if name not in known:
            known[name] = size(definitions[name]) if name in definitions else 1
        return known[name]

    return sizes(output)


def wide_card(terms):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({f"x{own}": rng.choice([*"abcdefgh"], 3000) for own in range(terms)}).assign(
        y=rng.random(3000) < 0.3
    )
    data = woe.Dataset(frame, "y")
    binnings = [woe.collapse(data, name).at(3) for name in data.predictors]
    card = woe.Scorecard(woe.fit(data, binnings), decimals=0).with_cut_off(score=500)
    return Deliverable(tuple(binnings), card.model, card, reasons=3)


@pytest.mark.parametrize("output", ["probability", "reason_3", "decision"])
def test_for_sql_server_the_size_grows_as_the_terms_do(output):
    small, large = (expanded(sql_query(wide_card(terms), "tsql"), output) for terms in (7, 14))
    assert large <= 2.05 * small
    assert large < 65_535 / 2


def test_what_is_too_large_for_sql_server_is_refused():
    with pytest.raises(woe.WoeError, match="65,535 names and constants"):
        sql_query(wide_card(80), "tsql")


def test_a_like_class_starts_with_its_hyphen():
    classes = re.findall(r"\[\^?([^]]*)\]", DIALECTS["tsql"].spelled)
    assert not [own for own in classes if "-" in own.replace("0-9", "")[1:]]


def test_oracles_clients_find_nothing_to_substitute():
    frame = pd.DataFrame({"unit": ["R&D", "Sales;", "&&x"] * 4, "y": [1, 0, 0, 1, 1, 0] * 2})
    binning = woe.collapse(woe.Dataset(frame, "y"), "unit", keep_thin=True).at(1)
    query = sql_query(Deliverable((binning,), name="A&B"), "oracle")
    assert "&" not in query
    assert not re.search(r";$|^$", query.rstrip(), re.MULTILINE)
    texts = [
        own.sql("duckdb")
        for own in sqlglot.parse_one(query, "oracle").find_all(exp.Paren)
        if "38" in own.sql()
    ]
    assert {"R&D", "&&x"} <= {duckdb.sql(f"SELECT {own}").fetchall()[0][0] for own in texts}
    with pytest.raises(woe.WoeError, match="cannot name a column"):
        sql_query(with_columns_named("R&D"), "oracle")


@pytest.mark.parametrize(("dialect", "fits", "too_many"), [("oracle", 330, 340), ("sqlite", 280, 340)])
def test_a_result_wider_than_the_dialect_allows_is_refused(dialect, fits, too_many):
    names = [f"x{own}" for own in range(too_many)]
    deliverable = with_columns_named(*names)
    with pytest.raises(woe.WoeError, match="columns, and this query needs"):
        sql_query(deliverable, dialect)
    narrower = replace(deliverable, binnings=deliverable.binnings[:fits])
    assert sql_query(narrower, dialect)
    if dialect == "sqlite":
        assert len(runners.on_sqlite(narrower, pd.DataFrame([dict.fromkeys(names, 1)]))) == 1
