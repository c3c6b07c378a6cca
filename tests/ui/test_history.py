"""Going back in History, and a project file without its table."""

import io
import json
from dataclasses import replace

import pytest

import woe_core as woe
from tests.projects import carded_analyst, finished_analyst
from tests.ui.pages import Pages, app_on
from woe_core.data.samples import loan_book
from woe_core.project.card_settings import Scaling
from woe_core.storage.past import with_history
from woe_core.storage.project_file import project_json
from woe_core.ui.shell import autosave

GO_BACK = "Go back to this point"


@pytest.fixture
def analyst():
    """Line 3 has the model, 4 a PDO of 40, 5 its undoing, and 6 edited bins."""
    analyst = carded_analyst().set(scaling=Scaling(pdo=40))
    analyst.history = analyst.history.undo()
    return analyst.edit(
        "age", lambda bins: bins.with_cuts([30, 50], data=analyst.work.data.training).with_note("Agreed")
    )


def choose(pages, line):
    return pages.go("History").send(pages.view("trail")["control"], line)


def file_of(analyst, **options):
    content = io.BytesIO()
    woe.write_project(with_history(analyst.with_results(evidence=False), analyst.history), content, **options)
    return content.getvalue()


def test_a_line_shows_what_differs_and_going_back_is_a_decision_that_can_be_undone(analyst):
    pages = choose(app_on(analyst, "History"), 4)
    bins, pdo = pages.view("differences")["rows"]
    assert pdo == ["Scaling: pdo", "20", "40"]
    assert (bins[0], "[30, 50)" in bins[1], "note: Agreed" in bins[1], "draft" in bins[2]) == (
        "Bins of age",
        True,
        True,
        True,
    )
    assert len(pages.trail) == 6
    pages.click(GO_BACK)
    assert (pages.work.project, pages.trail[6:]) == (
        analyst.history.entries[3].project,
        ["Go back to line 4: set"],
    )
    assert pages.click("Undo").work.project == analyst.history.project
    assert "just as it was" in choose(pages, 6).view("button", label=GO_BACK)["disabled"]


def test_it_goes_back_after_the_file_is_loaded_elsewhere(analyst):
    pages = Pages().load(file_of(analyst)).upload(loan_book(1500), "loans.csv")
    pages = choose(Pages(pages.address), 4).click(GO_BACK)
    assert pages.work.project.card.scaling.pdo == 40
    assert pages.work.project.bins.picks == analyst.history.entries[3].project.bins.picks


def test_undo_stops_at_the_loading_of_the_file(analyst):
    assert not Pages().load(file_of(analyst)).view("undo")["canUndo"]


def test_a_file_without_its_past_keeps_the_trail_and_says_why_it_cannot_go_back(analyst):
    content = file_of(analyst, history=False)
    assert len(content) < len(file_of(analyst))
    pages = choose(Pages().load(content), 4)
    assert len(pages.view("trail")["lines"]) == 7
    assert "without its past" in pages.view("button", label=GO_BACK)["disabled"]
    with pytest.raises(woe.WoeError, match="saved without"):
        woe.read_project(io.BytesIO(content), line=4)


def test_only_a_large_past_is_offered_to_be_left_out(analyst, monkeypatch):
    pages = app_on(analyst, "History")
    assert not any("Without its past" in label for label in pages.downloads)
    monkeypatch.setattr(autosave, "LARGE_PAST", 1000)
    assert any("Without its past" in label for label in pages.run().downloads)


def test_python_goes_back_too_and_a_file_that_is_saved_again_keeps_its_past(analyst):
    again = project_json(woe.read_project(io.BytesIO(file_of(analyst))))
    project = woe.read_project(io.BytesIO(again), line=4)
    assert (project.card.scaling.pdo, project.audit_trail["decision"].iloc[-1]) == (
        40,
        "Go back to line 4: set",
    )


def test_a_past_that_was_changed_or_does_not_fit_is_refused(analyst):
    content = json.loads(file_of(analyst))
    content["project"]["past"][3]["scaling"]["pdo"] = 41
    assert "checksum" in Pages().load(json.dumps(content).encode()).said("error")
    project = woe.read_project(io.BytesIO(file_of(analyst)))
    assert "damaged at line 2" in Pages().load(
        project_json(replace(project, past=(project.past[0], "[]", *project.past[2:])))
    ).said("error")


def test_export_and_scorecard_work_without_the_table():
    project = finished_analyst().with_results()
    pages = Pages().load(project_json(project)).go("Export")
    assert {"WOE mapping (CSV)", "SQL code", "Python script", "Project file (JSON)"} <= set(pages.downloads)
    assert "Report (HTML)" in pages.click("Make the report").downloads
    assert "The card (CSV)" in pages.go("Scorecard").downloads
    for tab in ("Grades", "Reasons", "Score a file"):
        assert pages.tab(tab, "stored-card-section").said("error") == ""
    rows = loan_book(50).assign(bureau_score=650)
    pages.widget("file_uploader", "A file to score").set_value(
        ("new.csv", rows.to_csv(index=False).encode(), "text/csv")
    )
    pages.tab("Score a file", "stored-card-section").tab("Score a file", "stored-card-section")
    assert pages.app.dataframe[0].value["score"].tolist() == project.scorecard.score(rows).tolist()
    assert "First open its table" in pages.go("Model").said("info")
