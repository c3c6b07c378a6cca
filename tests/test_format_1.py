"""What release 1.0 wrote opens, whole, in every later one. The fixtures are never written again."""

import io
import pickle
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from sklearn.base import clone

import woe_core as woe
from tests.ui.pages import Pages
from woe_core.analysis.modelling import Modelling
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.export.mapping import mapping_csv
from woe_core.storage.repository import ProjectRepository

FOLDER = Path(__file__).with_name("fixtures") / "format_1"


@pytest.fixture(scope="module")
def scored():
    """Rows, with the WOE and the score that the release gave them."""
    return pd.read_csv(FOLDER / "scored.csv")


def assert_codes_as_released(binnings, scored):
    coded = pd.concat([binning.transform(scored) for binning in binnings], axis=1)
    pd.testing.assert_frame_equal(coded, scored.filter(like="_woe"), rtol=1e-12, check_like=True)
    assert "Agreed with policy" in [binning.note for binning in binnings]


def test_the_mapping(scored):
    assert_codes_as_released(woe.read_mapping(FOLDER / "mapping.csv"), scored)


def test_the_project_file(scored):
    project = woe.read_project(FOLDER / "project.woe.json")
    assert_codes_as_released(project.binnings, scored)
    assert project.scorecard.score(scored).tolist() == scored["score"].tolist()
    assert project.audit_trail["decision"].iloc[-1] == "Undo: set"


def test_a_project_file_of_three_levels_and_its_report():
    project = woe.read_project(FOLDER / "ordinal.woe.json")
    assert [effect.unequal for effect in project.model.effects].count(True) == 1
    assert "A, B against C" in FORMATS["html"].content(ExportRequest(project)).decode()


def test_the_store_with_its_rows_holdout_and_history(scored, home):
    shutil.copytree(FOLDER / "projects", home / "projects")
    (info,) = ProjectRepository(home / "projects").projects("local")[0]
    pages = Pages(info.id).go("Scorecard")
    work, saved = pages.work, woe.read_project(FOLDER / "project.woe.json")
    assert replace(work.project, name=saved.name, trail=saved.trail, results=saved.results) == saved
    assert_codes_as_released(list(work.binnings.values()), scored)
    assert Modelling(work).run.model == saved.model
    assert pages.click("Redo").work.project.card.cut_off_rule.score == 560


def test_an_old_project_keeps_its_rules_until_they_are_changed(home):
    shutil.copytree(FOLDER / "projects", home / "projects")
    (info,) = ProjectRepository(home / "projects").projects("local")[0]
    pages = Pages(info.id).go("Collapse").open("branch").pick(1)
    project = pages.work.project
    assert (project.bins.goal.preset, project.modelling.plan.guard, project.rows.holdout.by_row) == (
        None,
        False,
        False,
    )
    assert (
        project.bins.picks["branch"].binning.zero_cells,
        project.bins.picks["branch"].binning.remarks,
    ) == (
        "spread",
        (),
    )
    assert Pages(info.id).work.project == project
    with closing(sqlite3.connect(home / "projects" / "store.sqlite")) as store:
        assert store.execute("PRAGMA user_version").fetchone() == (3,)


def test_the_pickled_encoder_and_card(scored):
    encoder, card, coded, points = pickle.loads((FOLDER / "fitted.pickle").read_bytes())
    assert encoder.transform(scored[list(encoder.feature_names_in_)]).tolist() == coded
    assert card.score(scored).tolist() == points
    assert clone(encoder).get_params()["max_bins"] == 4
    assert not card.model.tests["p_value"].isna().any()
    assert card.model.coefficients.index[1] == "age_woe"
    assert woe.read_mapping(io.BytesIO(mapping_csv(encoder.binnings_)))[0].zero_cells == "spread"
