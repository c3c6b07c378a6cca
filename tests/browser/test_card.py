import pandas as pd
import pytest
from playwright.sync_api import expect

import woe_core as woe
from woe_core.data.samples import applications_book


def test_from_accepts_and_rejects_to_a_graded_card_with_a_cut_off(app, server, tmp_path):
    frame = applications_book(6000)
    is_rejected = frame.pop("decision") == "declined"
    frame[~is_rejected].to_csv(tmp_path / "accepts.csv", index=False)
    frame[is_rejected].drop(columns="default").to_csv(tmp_path / "rejects.csv", index=False)
    frame[is_rejected][["age"]].to_csv(tmp_path / "narrow.csv", index=False)
    app.go("Upload")
    app.upload(tmp_path / "accepts.csv")
    app.choose("Holdout", "A random share")
    app.go("Model")
    app.click("Bin all")
    app.click("Run the selection")

    app.go("Scorecard")
    app.tab("Rejects")
    expect(app.main).to_contain_text("rests on an assumption")
    app.upload(tmp_path / "narrow.csv")
    expect(app.page.locator("body")).to_contain_text("which the model needs")
    app.upload(tmp_path / "rejects.csv")
    app.click("Infer and fit again")
    expect(app.sidebar).to_contain_text(f"{is_rejected.sum():,} rejects, inferred")
    app.tab("Test the methods")
    assert app.table()[-1]["Method"] == "True outcomes"

    app.tab("Grades")
    app.choose("Grades", "A master scale")
    app.type("Each grade's highest probability", "A 4%; B 10%")
    expect(app.page.locator("body")).to_contain_text("The master scale has a gap")
    app.type("Each grade's highest probability", "A 4%; B 10%; C 100%")
    app.tab("Cut-off")
    app.choose("Cut-off by", "Acceptance rate")
    app.type("Accept (%)", "65")
    app.choose("Cut-off by", "A score")
    app.main.get_by_text("Scaling and calibration").click()
    app.type("Points", "800")
    expect(app.main).to_contain_text("The cut-off has moved with the scale")

    app.tab("Card")
    app.main.get_by_text("Set points by hand").click()
    app.choose("Line", "bureau_score: (missing)")
    # Without waiting for a redraw between the boxes and the button.
    app.page.get_by_label("New points").fill("-30")
    app.page.get_by_label("Reason", exact=True).fill("thin file")
    app.click("Set the points")
    assert app.rows("Points set by hand")[0]["Points"] == "-30"
    assert server.history(app).trail[-1].detail.startswith("Card's Gini on the holdout")

    app.go("Export")
    card = woe.read_project(app.download("Project file", tmp_path / "loans.woe.json")).scorecard
    decided = card.decide(frame)
    assert (decided["decision"] == "accept").mean() == pytest.approx(0.65, abs=0.03)
    assert (set(decided["grade"]), card.cut_off > 700) == ({"A", "B", "C"}, True)
    app.go("Scorecard")
    app.tab("Score a file")
    app.upload(tmp_path / "rejects.csv")
    scored = pd.read_csv(app.download("Scored file", tmp_path / "scored.csv"))
    assert scored[["grade", "decision"]].equals(
        decided[is_rejected][["grade", "decision"]].reset_index(drop=True)
    )


def test_the_report_is_made_with_progress_and_its_summary_fits_one_page(app, loans_file, tmp_path):
    app.go("Upload")
    app.upload(loans_file[0])
    app.go("Model")
    app.click("Bin all")
    app.click("Run the selection")
    app.go("Export")
    app.page.get_by_role("button", name="Make the report").click()
    expect(app.page.get_by_role("button", name="Cancel")).to_be_visible()
    app.settle()
    report = app.download("Report (HTML)", tmp_path / "report.html")
    app.click("Undo")
    expect(app.page.get_by_role("button", name="Make the report")).to_be_visible()

    app.page.set_viewport_size({"width": 703, "height": 1000})
    app.page.emulate_media(media="print")
    app.page.goto(report.as_uri())
    # What A4 holds within its margins.
    assert app.page.get_by_role("heading", name="Model", exact=True).bounding_box()["y"] < 1009
