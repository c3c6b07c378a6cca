"""A table of points is scored, exported, validated and monitored without a fitted model or any counts."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import woe_core as woe
from tests.export import runners
from woe_core.binning.finder import BinFinder
from woe_core.binning.layout import BinLayout
from woe_core.data.lookup.cells import Intervals, Levels
from woe_core.data.rows.target import Target
from woe_core.drift.layout import Layout
from woe_core.drift.lights import Thresholds
from woe_core.drift.tally import Tally
from woe_core.export.cases import cases_table
from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.counting_query import CountedBy, counting_query
from woe_core.export.deliverable import Deliverable
from woe_core.models.points import BinPoints
from woe_core.models.points_table import PointsTable
from woe_core.models.policy import Grade, Policy
from woe_core.models.scale import scale_by_pdo
from woe_core.monitoring.monitor import judge_tally
from woe_core.validation.validate import Validation

SCORES = np.array([575, 595, 615, 635])
# The odds are 50 to 1 at 600 points, and double with every 20.
PROBABILITIES = 1 / (1 + 50 * 2 ** ((SCORES - 600) / 20))
APPLICANTS = pd.DataFrame({"age": [20, 20, 50, 50], "home": ["rent", "own", "rent", "own"]})


@pytest.fixture(scope="module")
def table():
    """The base is 570. An age below 30 has 0 points and any other 40, and owning has 25 and renting 5."""
    age = BinFinder(BinLayout("age", Intervals("age", (30,)), (0, 1, 2, 3)), {2: "error"})
    home = BinFinder(BinLayout("home", Levels("home", ("own", "rent")), (0, 1, 2, 3)))
    parts = [
        BinPoints("age", age, np.array([0.0, 40, 0, 0])),
        BinPoints("home", home, np.array([25.0, 5, 0, 0])),
    ]
    # At 600 points the odds are 50 to 1, so grade A starts there.
    policy = Policy(grades=(Grade("A", 1 / 51), Grade("B", 1)), cut_off=615, referral=20)
    return PointsTable(Target("y", "binary", ("1", "0")), 570, parts, scale_by_pdo(600, 50, 20, 1), 0, policy)


def test_scores_reasons_grades_and_decisions(table):
    outcomes = table.outcomes_for(table.by_term(APPLICANTS)[0], APPLICANTS.index, 1, "best")
    assert outcomes.fillna("").to_dict("list") == {
        "score": [575, 595, 615, 635],
        "reason_1": ["age", "age", "home", ""],
        "grade": ["B", "B", "A", "A"],
        "decision": ["decline", "refer", "accept", "accept"],
    }


def test_a_record_gets_the_score_of_its_row_and_an_absent_column_is_named(table):
    assert table.record_score({"age": 50, "home": "rent"})[0] == 615
    with pytest.raises(woe.WoeError, match="home"):
        table.record_score({"age": 50})
    with pytest.raises(woe.WoeError, match="'age' has a missing value"):
        table.record_score({"age": None, "home": "rent"})


def test_reasons_against_the_average_are_refused_without_training_counts(table):
    with pytest.raises(woe.WoeError, match="mean points"):
        table.baselines("average")


@pytest.mark.parametrize(
    "run",
    [
        runners.on_duckdb,
        runners.on_sqlite,
        runners.on_python,
        runners.on_sas,
        pytest.param(runners.on_jpmml, marks=pytest.mark.slow),
    ],
)
def test_exported_code_gives_the_score_and_its_probability(table, run):
    scored = run(Deliverable((), card=table, reasons=1), APPLICANTS)
    assert list(scored["score"]) == list(SCORES)
    assert list(scored["probability"]) == pytest.approx(PROBABILITIES)
    assert list(scored["decision"]) == ["decline", "refer", "accept", "accept"]


def test_the_test_cases_reach_every_line(table):
    cases = cases_table(Deliverable((), card=table))
    assert set(cases["expected_score"].dropna()) == {570, 575, 595, 635}
    assert list(cases.loc[cases["refused"], "case"]) == ["age: (missing)"]


@pytest.fixture(scope="module")
def later():
    """There are 100 rows of each applicant, with 20, 10, 5 and 2 events."""
    rows = APPLICANTS.assign(score=SCORES).loc[np.repeat(range(4), 100)].reset_index(drop=True)
    return rows.assign(y=np.concatenate([np.arange(100) < events for events in (20, 10, 5, 2)]).astype(int))


def test_it_is_validated(table, later):
    validation = Validation(table, woe.Dataset(later, "y"))
    assert validation.summary["auc"] == pytest.approx(roc_auc_score(later["y"], -later["score"]))
    assert validation.summary["predicted"] == pytest.approx(PROBABILITIES.mean())
    assert set(validation.findings["kind"]) == {"calibration", "concentration"}


@pytest.mark.parametrize("by_query", [False, True])
def test_it_is_monitored(table, later, by_query):
    tally = Tally(Layout(table))
    if by_query:
        query = counting_query(tally.layout, CountedBy(), ColumnTypes(), "duckdb", "later")
        tally.add_counts(duckdb.sql(query).df())
    else:
        tally.add_rows(later, None, None)
    (summary,) = judge_tally(tally, [], "month", None, Thresholds()).summary.to_dict("records")
    assert summary["gini"] == pytest.approx(2 * roc_auc_score(later["y"], -later["score"]) - 1)
    assert summary["mean_score"] == SCORES.mean()
    assert summary["predicted"] == pytest.approx(PROBABILITIES.mean())
