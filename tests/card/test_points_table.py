"""A table of points scores rows and decides on them without a fitted model."""

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from woe_core.models.points import BinPoints
from woe_core.models.points_table import PointsTable
from woe_core.models.policy import Grade, Policy
from woe_core.models.scale import scale_by_pdo
from woe_core.models.terms import Woe

APPLICANTS = pd.DataFrame({"age": [20, 20, 50, 50], "home": ["rent", "own", "rent", "own"]})


@pytest.fixture(scope="module")
def table():
    """The base is 570. An age below 30 has 0 points and any other 40, and owning has 25 and renting 5."""
    frame = pd.concat([APPLICANTS.assign(y=0), APPLICANTS.assign(y=1)] * 50, ignore_index=True)
    data = woe.Dataset(frame, "y", numeric=["age"])
    age = woe.manual(data, "age", cuts=[30])
    home = woe.manual(data, "home", groups=[["own"], ["rent"]])
    parts = [
        BinPoints("age", Woe(age), np.array([0.0, 40, 0, 0])),
        BinPoints("home", Woe(home), np.array([25.0, 5, 0, 0])),
    ]
    # At 600 points the odds are 50 to 1, so grade A starts there.
    policy = Policy(grades=(Grade("A", 1 / 51), Grade("B", 1)), cut_off=615, referral=20)
    return PointsTable(570, parts, scale_by_pdo(600, 50, 20, 1), 0, policy)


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
