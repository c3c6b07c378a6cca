import json

from playwright.sync_api import expect

from tests.projects import Analyst
from tests.validation.test_monitor import population
from woe_core.decisions import bin_decisions, model_decisions
from woe_core.project.row_settings import Holdout
from woe_core.storage.project_file import project_json


def test_from_a_project_file_and_a_later_extract_to_the_offending_bin(app, tmp_path):
    analyst = Analyst(population(8000, 0), holdout=Holdout("random")).decide(bin_decisions.bin_all)
    project = analyst.decide(model_decisions.run_selection).with_results()
    (tmp_path / "loans.woe.json").write_bytes(project_json(project))
    later = population(12_000, 1)
    later.loc[(later["month"] == "2025-12") & (later["a"] > -0.7), "g"] = "p"
    later.drop(columns="default").to_csv(tmp_path / "later.csv", index=False)

    app.click("Load a project file")
    app.upload(tmp_path / "loans.woe.json")
    app.go("Monitoring")
    app.upload(tmp_path / "later.csv")
    expect(app.main).to_contain_text("Red: 1 of")
    expect(app.main).to_contain_text("'g' has a PSI of")
    assert [row["Range or levels"] for row in app.table() if row["Note"]] == ["p"]
    assert json.loads(app.download("JSON", tmp_path / "report.json").read_text("utf-8"))["status"] == "red"

    app.main.get_by_text("Thresholds").click()
    app.type("PSI, red", "5")
    expect(app.main).to_contain_text("Amber: 1 of")
    app.click("Undo")
    expect(app.main).to_contain_text("Red: 1 of")


def test_a_finding_leads_to_its_page_and_is_closed_by_a_note(app, loans_file):
    app.go("Upload")
    app.upload(loans_file[0])
    app.go("Model")
    app.click("Bin all")
    app.click("Run the selection")
    app.go("Validation")
    app.type("Note of Process, drafts", "Read on Review")
    assert app.rows("Findings")[-1]["Status"] == "closed"
    app.tab("Cross-validation")
    app.click("Cross-validate")
    expect(app.main).to_contain_text("Optimism")
    app.tab("Findings")
    expect(app.main).not_to_contain_text("Nothing is held out")
    app.page.get_by_label("of Process, drafts").get_by_text("Review", exact=True).click()
    expect(app.page).to_have_title("Review · WOE Workbench")
