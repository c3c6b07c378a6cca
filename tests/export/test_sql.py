import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot
from sqlglot import exp

import woe_core as woe
from tests.export import runners
from tests.export.subjects import LEVELS, ODD_NAME, subject, with_columns_named
from tests.projects import Analyst
from woe_core.decisions import bin_decisions, model_decisions
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.code.sql import sql_query
from woe_core.export.deliverable import Deliverable, make_deliverable


@pytest.mark.parametrize("engine", ["duckdb", "sqlite", "postgres", "spark"])
def test_the_result_has_the_tables_columns_and_the_outputs_alone(engine, request):
    project, frame = subject("finished")
    deliverable = make_deliverable(project)
    session = [request.getfixturevalue(engine)] if engine in ("postgres", "spark") else []
    found = getattr(runners, f"on_{engine}")(*session, deliverable, frame)
    assert list(found.columns) == ["row_number", *frame.columns, *deliverable.outputs(frame).columns]


def test_a_column_left_from_an_earlier_scoring_is_not_taken_for_ours():
    project, frame = subject("finished")
    found = runners.on_duckdb(
        make_deliverable(project), frame.assign(age_bin=1, age_points=999.0, log_odds=0.0)
    )
    assert list(found["score"]) == list(project.scorecard.score(frame))


def test_sqlite_scores_a_view_and_keeps_repeated_rows():
    project, frame = subject("finished")
    with closing(sqlite3.connect(":memory:")) as db:
        runners.load_sqlite(db, frame)
        db.execute("CREATE VIEW twice AS SELECT * FROM input UNION ALL SELECT * FROM input")
        found = pd.read_sql(sql_query(make_deliverable(project), "sqlite", "twice"), db)
    assert sorted(found["score"]) == sorted(list(project.scorecard.score(frame)) * 2)


def test_the_sql_of_hmeq_is_short_enough_to_review(reference):
    analyst = Analyst(woe.read_table(reference("hmeq.csv"))).decide(bin_decisions.bin_all)
    project = analyst.decide(model_decisions.run_selection).with_results(evidence=False)
    assert len(sql_query(make_deliverable(project)).splitlines()) <= 252


def expanded(query, output):
    """The names and constants of an output, with every step written out in it."""
    definitions = {
        aliased.alias: aliased.this for aliased in sqlglot.parse_one(query, "tsql").find_all(exp.Alias)
    }

    def size(node):
        leaves = node.find_all(exp.Column, exp.Literal)
        return sum(
            sizes(leaf.name) if isinstance(leaf, exp.Column) and not leaf.table else 1 for leaf in leaves
        )

    known = {}

    def sizes(name):
        if name not in known:
            known[name] = size(definitions[name]) if name in definitions else 1
        return known[name]

    return sizes(output)


def wide_card(terms):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({f"x{number}": rng.choice([*"abcdefgh"], 3000) for number in range(terms)}).assign(
        y=rng.random(3000) < 0.3
    )
    data = woe.Dataset(frame, "y")
    binnings = [woe.collapse(data, name).at(3) for name in data.predictors]
    card = woe.Scorecard(woe.fit(data, binnings), decimals=0).with_cut_off(score=500)
    return Deliverable(tuple(binnings), card.model, card.points_table, reasons=3)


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
    assert not [characters for characters in classes if "-" in characters.replace("0-9", "")[1:]]


def test_oracles_clients_find_nothing_to_substitute():
    frame = pd.DataFrame({"unit": ["R&D", "Sales;", "&&x"] * 4, "y": [1, 0, 0, 1, 1, 0] * 2})
    binning = woe.collapse(woe.Dataset(frame, "y"), "unit", keep_thin=True).at(1)
    query = sql_query(Deliverable((binning,), name="A&B"), "oracle")
    assert "&" not in query
    assert not re.search(r";$|^$", query.rstrip(), re.MULTILINE)
    texts = [
        bracketed.sql("duckdb")
        for bracketed in sqlglot.parse_one(query, "oracle").find_all(exp.Paren)
        if "38" in bracketed.sql()
    ]
    assert {"R&D", "&&x"} <= {duckdb.sql(f"SELECT {text}").fetchall()[0][0] for text in texts}
    with pytest.raises(woe.WoeError, match="cannot name a column"):
        sql_query(with_columns_named("R&D"), "oracle")


@pytest.mark.parametrize(("dialect", "fits", "too_many"), [("oracle", 330, 340), ("sqlite", 280, 340)])
@pytest.mark.slow
def test_a_result_wider_than_the_dialect_allows_is_refused(dialect, fits, too_many):
    names = [f"x{number}" for number in range(too_many)]
    deliverable = with_columns_named(*names)
    with pytest.raises(woe.WoeError, match="columns, and this query needs"):
        sql_query(deliverable, dialect)
    narrower = replace(deliverable, binnings=deliverable.binnings[:fits])
    assert sql_query(narrower, dialect)
    if dialect == "sqlite":
        assert len(runners.on_sqlite(narrower, pd.DataFrame([dict.fromkeys(names, 1)]))) == 1


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("name", ["thorough", "awkward", "nominal"])
def test_each_dialect_parses_with_its_levels_whole(dialect, name):
    deliverable = make_deliverable(subject(name)[0], binnings_only=name == "awkward")
    deliverable = replace(
        deliverable, binnings=tuple(b for b in deliverable.binnings if b.predictor != ODD_NAME)
    )
    (query,) = sqlglot.parse(sql_query(deliverable, dialect, "risk.loans"), dialect)
    texts = {node.name for node in query.find_all(sqlglot.exp.Literal, sqlglot.exp.National)}
    assert name != "awkward" or set(LEVELS) - {"${x}", "&macro;", "R&D"} <= texts
    assert [table.name for table in query.find_all(sqlglot.exp.Table) if table.db][:1] == ["loans"]


def test_an_output_that_the_table_has_in_another_case_is_refused_where_case_is_ignored():
    deliverable = replace(with_columns_named("a"), taken=("a", "A_WOE"))
    assert duckdb.sql("SELECT a_woe FROM (SELECT 'stale' AS A_WOE, 'new' AS a_woe)").fetchall() == [
        ("stale",)
    ]
    with pytest.raises(woe.WoeError, match="cannot tell the columns 'a_woe', 'A_WOE' apart"):
        sql_query(deliverable, "duckdb")
    assert sql_query(deliverable, "postgres")
