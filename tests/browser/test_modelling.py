import pandas as pd
import pytest
from playwright.sync_api import expect

import woe_core as woe
from tests.browser.driver import App
from tests.models.oracles import with_wrong_sign
from tests.models.test_many_candidates import wide
from tests.projects import Analyst


def dataset_of(path):
    frame = woe.read_table(path)
    return woe.Dataset(frame, "BAD" if "BAD" in frame else "default")


def test_picking_a_transform(app, loans_file, tmp_path):
    path, numeric, _ = loans_file
    expected = woe.fsp(dataset_of(path), numeric)
    app.go("Upload")
    app.upload(path)
    app.go("Transform")
    app.choose("Predictor", numeric)
    expect(app.main).to_contain_text(expected.verdict)
    app.click("Accept", place=1)
    expect(app.main).to_contain_text(f"Chosen: {expected.formula_of(expected.powers, 'x')}")
    app.go("Export")
    assert list(pd.read_csv(app.download("Transform formulas", tmp_path / "formulas.csv"))["power"]) == list(
        expected.powers
    )


def test_from_a_file_to_a_scored_file(app, loans_file, tmp_path):
    path, _, text = loans_file
    app.go("Upload")
    app.upload(path)
    app.go("Model")
    app.click("Bin all")
    app.click("Run the selection")
    data = dataset_of(path)
    selection = woe.fsaa(data, woe.autobin(data, preset="scorecard"))
    stop = len(selection.path) - 2
    app.tab("Selection")
    app.press(*app.dot(stop, "by step"))
    app.settle()
    expect(app.main).to_contain_text(f"Stopped at step {stop} of {stop + 1}")

    applicants = data.frame.copy()
    applicants.loc[:2, text] = "Astronaut"
    applicants.to_csv(tmp_path / "applicants.csv", index=False)
    app.go("Scorecard")
    app.tab("Score a file")
    app.upload(tmp_path / "applicants.csv")
    expect(app.main).to_contain_text("3 rows with a level not seen in training")
    scored = pd.read_csv(app.download("Scored file", tmp_path / "scored.csv"))
    scorecard = woe.Scorecard(selection.at(stop), decimals=0)
    assert list(scored["score"]) == list(scorecard.score(applicants))
    assert list(scored["probability"]) == pytest.approx(list(scorecard.model.predict(applicants)["1"]))
    assert list(scored["reason_1"].dropna()) == list(scorecard.reasons(applicants)["reason_1"].dropna())


def test_the_card_follows_an_edit_and_a_wrong_sign_is_removed_and_compared(app, tmp_path):
    frame = with_wrong_sign(5000)
    frame.to_csv(tmp_path / "loans.csv", index=False)
    app.go("Upload")
    app.upload(tmp_path / "loans.csv")
    app.choose("Holdout", "A random share")
    app.go("Model")
    app.click("Bin all")
    app.click("Run the selection")
    expect(app.main).to_contain_text("'echo' has the wrong sign")
    app.tab("Compare")
    app.page.get_by_label("Name", exact=True).fill("selected")
    app.click("Keep this model")

    app.go("Collapse")
    app.choose("Predictor", "cause")
    app.page.get_by_label("Cuts").fill("-1, 0, 1")
    app.page.get_by_label("Cuts").press("Enter")
    expect(app.main).to_contain_text("Model's Gini on the holdout")
    app.go("Scorecard")
    expect(app.main).to_contain_text("Fitted again with 'cause'")
    card = pd.read_csv(app.download("The card", tmp_path / "card.csv"))
    assert card.query("term == 'cause'")["label"].tolist()[:4] == ["< -1", "[-1, 0)", "[0, 1)", ">= 1"]

    app.go("Model")
    app.tab("Terms")
    app.page.get_by_label("In of echo").uncheck()
    expect(app.main).not_to_contain_text("wrong sign")
    app.tab("Compare")
    present, selected = app.rows("Models")
    assert (selected["Model"], int(selected["Terms"]) - int(present["Terms"])) == ("selected", 1)
    assert float(selected["Gini coefficient, holdout"]) > float(present["Gini coefficient, holdout"])
    app.click("Use of selected")
    expect(app.main).to_contain_text("'echo' has the wrong sign")
    assert len({row["Gini coefficient"] for row in app.rows("Models")}) == 1


def test_a_page_that_is_slow_can_be_cancelled_and_taken_up_again(browser, server):
    app = App(browser, f"{server.url}/transform?project={server.store(Analyst(wide(0, 500, 5)))}")
    app.page.goto(f"{server.url}/transform?project={server.store(Analyst(wide(0, 1500, 150)))}")
    expect(app.main.get_by_role("button", name="Cancel")).to_be_visible()
    # The chosen predictor does not wait for the rest.
    expect(app.predictor).to_be_visible()
    app.click("Cancel")
    expect(app.main).to_contain_text("was cancelled")
    expect(app.page.get_by_role("table", name="Transforms", exact=True)).to_have_count(0)
    app.click("Go on")
    assert app.rows("Transforms")[0]["Predictor"].startswith("real")
    app.context.close()
