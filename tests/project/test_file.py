import io
import json
from copy import copy

import numpy as np
import pandas as pd
import pytest

from tests.projects import Analyst, thorough_analyst
from woe_core import WoeError
from woe_core.analysis.cache import ResultCache
from woe_core.analysis.workspace import Workspace
from woe_core.data.columns.roles import Role
from woe_core.data.rows.target import Target
from woe_core.data.samples import backache_table, loan_book
from woe_core.decisions import bin_decisions
from woe_core.evidence.results import with_results
from woe_core.project.row_settings import Holdout
from woe_core.storage.project_file import project_json, read_project
from woe_core.transfer.extracts import open_extract


@pytest.fixture(scope="module")
def analyst():
    return thorough_analyst()


@pytest.fixture(scope="module")
def content(analyst):
    return project_json(analyst.with_results())


def read(content):
    return read_project(io.BytesIO(content))


def test_every_decision_and_the_scores_come_back(analyst, content):
    project, saved = read(content), analyst.with_results()
    assert project == saved
    frame = loan_book(500, seed=5)
    assert project.scorecard.pdo == 40
    assert project.scorecard.score(frame).equals(saved.scorecard.score(frame))


def test_it_is_strict_json_and_its_size_does_not_follow_the_rows(content):
    json.loads(content, parse_constant=pytest.fail)
    assert len(project_json(thorough_analyst(30_000).with_results())) < 1.5 * len(content)


def test_a_model_of_three_levels_comes_back():
    target = Target("severity", "nominal", ("A", "B", "C"))
    saved = (
        Analyst(backache_table(), target=target, weight="count")
        .decide(bin_decisions.bin_all)
        .fit_all()
        .with_results()
    )
    assert read(project_json(saved)) == saved


def test_an_editor_may_indent_sort_and_reencode_it(content):
    text = json.dumps(json.loads(content), indent=2, sort_keys=True).replace("\n", "\r\n")
    assert read(text.encode("utf-16")) == read(text.encode("utf-8-sig")) == read(content)


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace(b'"version": 3', b'"version": 4'), "format 4, from a newer"),
        (lambda text: text.replace(b'"pdo": 40', b'"pdo": 41'), "checksum"),
        (lambda text: text.replace(b'"pdo": 40.0', b'"pdo": "x"'), "scaling.pdo"),
        (lambda text: text.replace(b'"scaling"', b'"scalings"'), "scalings"),
        (lambda text: b"a,b\n1,2\n", "not a project file"),
        (lambda text: b"[" * 100_000, "not a project file"),
        (lambda text: b"cos\nsystem\n(S'true'\ntR.", "not a project file"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(content, damage, said):
    with pytest.raises(WoeError, match=said):
        read(damage(content))


def test_what_is_outdated_is_no_result():
    project = thorough_analyst().set(holdout=Holdout()).with_results(evidence=False)
    assert project.model is None
    assert "income" not in [binning.predictor for binning in project.binnings]
    assert "outdated" in project.results.remarks[-1]


def test_the_trail_tells_who_changed_what_and_the_note(content):
    trail = read(content).audit_trail
    assert set(trail["who"]) == {"ana"}
    assert trail["note"].tolist().count("Agreed with policy") == 1
    assert "pdo 40 (was 20)" in trail["change"].iloc[-1]


def on_extract(content, frame):
    cache = ResultCache()
    project, drift = open_extract(Workspace(read(content), cache), cache.put("later.csv", frame))
    return Workspace(project, cache), drift


def test_a_newer_extract_keeps_the_bins_and_terms_and_tells_what_differs(analyst, content):
    later = loan_book(4000, seed=2).assign(fresh=1)
    later["age"] += 5
    later.loc[:300, "purpose"] = "boat"
    work, drift = on_extract(content, later)
    before, rows = analyst.work.binnings["age"], work.data.training.frame
    assert (work.binnings["age"].cuts, work.binnings["age"].note) == (before.cuts, "Agreed with policy")
    table = pd.crosstab(np.searchsorted(before.cuts, rows["age"], side="right"), rows["default"])
    shares, old = table / table.sum(), before.table["count"].to_numpy() / before.table["count"].sum()
    assert work.binnings["age"].table["woe"].tolist() == pytest.approx(np.log(shares[1] / shares[0]).tolist())
    new = table.sum(axis=1).to_numpy() / len(rows)
    assert drift.predictors.loc["age", "psi"] == pytest.approx(((new - old) * np.log(new / old)).sum())
    assert "boat" in drift.predictors.loc["purpose", "note"]
    assert "These columns are new: 'fresh'." in drift.notes
    model = work.project.modelling.run.model
    assert [e.name for e in model.effects] == [
        e.name for e in analyst.work.project.modelling.run.model.effects
    ]
    # At the maximum of the likelihood, the fitted events are the observed ones.
    assert model.predict(rows)["1"].sum() == pytest.approx(rows["default"].sum())


def test_an_extract_without_a_term_says_so_and_has_no_model(content):
    work, drift = on_extract(content, loan_book(2000, seed=2).drop(columns="income"))
    assert "These columns are gone: 'income'." in drift.notes
    assert "'income' is lost: the table lacks" in drift.notes[-1]
    assert with_results(work, evidence=False).model is None


def test_another_table_is_refused(content):
    with pytest.raises(WoeError, match="lacks most of the project's columns"):
        on_extract(content, pd.DataFrame({"x": [1, 2], "default": [0, 1]}))


def test_a_column_that_changes_its_kind_costs_no_other_role_and_not_the_holdout(analyst):
    analyst = copy(analyst).set(
        roles={**analyst.work.project.rows.roles, "card_balance": Role("numeric", special=("0",))}
    )
    later = analyst.work.data.frame.assign(card_balance=["high", "low"] * 1500)
    project, drift = open_extract(analyst.work, analyst.cache.put("later.csv", later))
    assert (project.rows.holdout.way, project.rows.roles["ltv"].special) == ("random", ("-9",))
    assert any("'card_balance' do not fit" in note for note in drift.notes)


def test_a_holdout_by_date_never_moves_to_another_column():
    frame = loan_book(1000).assign(closed=lambda rows: rows["application_date"])
    analyst = Analyst(frame, holdout=Holdout("date", date="2024-06-01")).decide(bin_decisions.bin_all)
    project, drift = open_extract(
        analyst.work, analyst.cache.put("b", frame.drop(columns="application_date"))
    )
    assert project.rows.holdout == Holdout()
    assert any("nothing is held out" in note for note in drift.notes)


def test_bins_kept_on_a_newer_extract_still_become_outdated_with_a_new_holdout(content):
    work = on_extract(content, loan_book(2000, seed=2))[0]
    assert work.origin("housing") == "draft, kept"
    assert (
        "housing" in Workspace(work.project.changed(holdout=Holdout("random", seed=5)), work.cache).outdated
    )


@pytest.mark.parametrize("outdated", [False, True])
def test_without_the_old_rows_only_a_current_model_is_estimated_again(analyst, outdated):
    project = (copy(analyst).set(holdout=Holdout("random", seed=2)) if outdated else analyst).work.project
    cache = ResultCache()
    later = open_extract(Workspace(project, cache), cache.put("later.csv", loan_book(3000, seed=2)))[0]
    assert (with_results(Workspace(later, cache), evidence=False).model is None) == outdated
