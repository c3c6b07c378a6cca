"""What release 2.0 wrote opens, whole, in every later one. The fixtures are never written again.

raw has good and bad, an exclusion, a derived column, a spike and a kept model; finished has rejects, grades, a cut-off
and points set by hand; joint has a joint fit; ordinal has three levels.
"""

import io
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import woe_core as woe
from tests.ui.pages import Pages
from woe_core.evidence.results import with_results
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.storage.repository import ProjectRepository

FOLDER = Path(__file__).with_name("fixtures") / "format_2"

each_project = pytest.mark.parametrize("name", ["raw", "finished", "joint", "ordinal"])


def released(name):
    """Rows, and what the release made of them."""
    return [pd.read_csv(FOLDER / f"{name}_{part}.csv") for part in ("rows", "scored")]


def assert_as_released(name, binnings, scorer=None):
    rows, expected = released(name)
    found = [binning.transform(rows) for binning in binnings]
    if scorer is None:
        expected = expected.filter(like="_woe")
    else:
        found.append(scorer.decide(rows) if isinstance(scorer, woe.Scorecard) else scorer.predict(rows))
    as_written = pd.read_csv(io.StringIO(pd.concat(found, axis=1).to_csv(index=False)))
    pd.testing.assert_frame_equal(as_written[list(expected)], expected, rtol=1e-9)


@each_project
def test_the_mapping(name):
    assert_as_released(name, woe.read_mapping(FOLDER / f"{name}_mapping.csv"))


@each_project
def test_the_project_file(name):
    project = woe.read_project(FOLDER / f"{name}.woe.json")
    assert_as_released(name, project.binnings, project.scorecard or project.model)
    assert project.audit_trail["decision"].iloc[-1] == "Undo: set"


def test_the_report_needs_no_rows():
    report = FORMATS["html"].content(ExportRequest(woe.read_project(FOLDER / "raw.woe.json"))).decode()
    assert all(text in report for text in ("Agreed with policy", "staff loans", "loan_amount / income"))


@each_project
def test_the_store_with_its_rows_and_history(name, home):
    shutil.copytree(FOLDER / "projects", home / "projects")
    (info,) = [
        listed for listed in ProjectRepository(home / "projects").projects("local")[0] if listed.name == name
    ]
    pages = Pages(info.id).go("Scorecard")
    saved = woe.read_project(FOLDER / f"{name}.woe.json")
    # A file also has these, and the moves of the selection that the store leaves to be worked out.
    added = {"name": name, "trail": saved.trail, "results": saved.results, "run": saved.modelling.run}
    assert pages.work.project.changed(**added) == saved
    project = with_results(pages.work, evidence=False)
    assert_as_released(name, project.binnings, project.scorecard or project.model)
    assert pages.click("Redo").work.project.card.scaling.pdo == 77


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads((FOLDER / "fitted.pickle").read_bytes())


@each_project
def test_pickled_bins_cards_and_models(name, pickled):
    assert_as_released(name, *pickled[name])


def test_the_pickled_estimators(pickled):
    rows = released("joint")[0][["bureau_score", "age", "purpose"]]
    encoder, coded = pickled["encoder"]
    classifier, probabilities = pickled["classifier"]
    np.testing.assert_allclose(encoder.transform(rows), coded, rtol=1e-12)
    np.testing.assert_allclose(classifier.predict_proba(rows), probabilities, rtol=1e-12)
    assert (clone(encoder).max_bins, clone(classifier).preset) == (4, "scorecard")
