import pandas as pd
import pytest
from playwright.sync_api import expect

import woe_core as woe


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
