import duckdb
import pandas as pd
from playwright.sync_api import expect

import woe_core as woe
from woe_core.data.samples import raw_extract


def test_from_a_raw_extract_to_a_card_whose_code_takes_the_raw_rows(app, tmp_path):
    raw = raw_extract(6000)
    raw.to_csv(tmp_path / "raw.csv", index=False)
    app.go("Upload")
    app.upload(tmp_path / "raw.csv")
    app.choose("Target", "status")
    app.page.get_by_label("Counts as of Late (31-120 days)").select_option("event")
    app.choose("Holdout", "A random share")
    app.type("Out-of-time from", "2024-09-01")

    app.main.get_by_text("Exclude rows").click()
    app.choose("Leave out rows where", "channel")
    app.choose("Value", "staff")
    app.page.get_by_label("Reason", exact=True).fill("staff loans")
    app.page.get_by_role("button", name="Exclude", exact=True).click()
    app.settle()

    app.main.get_by_text("Derive columns").click()
    app.type("Formula", "loan_amount / incme")
    expect(app.main).to_contain_text("Did you mean 'income'?")
    months = "MONTHS_BETWEEN(application_date, customer_since)"
    for name, formula in {"loan_to_income": "loan_amount / income", "months_on_file": months}.items():
        # No waiting between the boxes and the button.
        app.page.get_by_label("Name", exact=True).fill(name)
        app.page.get_by_label("Formula", exact=True).fill(formula)
        app.click("Add the column")
    app.refresh()
    settled = raw[(raw["channel"] != "staff") & ~raw["status"].isin(["Current", "In Grace Period"])]
    expect(app.sidebar).to_contain_text(
        f"{(settled['application_date'] >= '2024-09-01').sum():,} out of time"
    )

    app.go("Screening")
    app.main.get_by_text("Redundancy: correlations and clusters").click()
    app.click("Keep the best of each cluster")
    assert {row["Predictor"] for row in app.rows("Dropped predictors")} & {
        "arrears_count",
        "months_since_arrears",
    }
    app.go("Model")
    app.click("Bin all")
    app.click("Run the selection")
    app.go("Export")
    project = woe.read_project(app.download("Project file", tmp_path / "project.json"))
    assert {"loan_to_income", "months_on_file"} <= set(project.scorecard.card["term"])
    query = app.download("SQL code", tmp_path / "score.sql").read_text("utf-8")
    with duckdb.connect() as db:
        db.read_csv(tmp_path / "raw.csv").create_view("input")
        scored = db.sql(query).df().sort_values("loan_id")

    app.go("Scorecard")
    app.tab("Score a file")
    app.upload(tmp_path / "raw.csv")
    in_app = pd.read_csv(app.download("Scored file", tmp_path / "scored.csv"))
    assert scored["score"].tolist() == project.scorecard.score(raw).tolist() == in_app["score"].tolist()
