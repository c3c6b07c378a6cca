import pytest

import woe_core as woe
from tests.ui.pages import Pages
from woe_core.analysis.modelling import Modelling
from woe_core.data.samples import SAMPLES, loan_book

MODEL_TABS = ["Steps", "Performance", "WOE or dummies", "VIF and correlations", "Equal slopes"]


@pytest.fixture
def pages():
    return Pages().upload(loan_book(2000)).go("Model").click("Bin all").click("Run the selection")


@pytest.mark.parametrize("sample", [sample.name for sample in SAMPLES])
def test_every_tab_opens_on_every_sample(sample):
    pages = (
        Pages().sample(sample).go("Upload").choose("Holdout", "A random share").go("Model").click("Bin all")
    )
    if Modelling(pages.work).numeric:
        pages.go("Transform").click("Accept all").open(Modelling(pages.work).numeric[-1]).click("Accept")
    pages.go("Model").click("Run the selection")
    for tab in MODEL_TABS[: 4 if pages.work.target.is_binary else 5]:
        assert not pages.tab(tab, "model-section").said("error")
    for tab in ("Card", "Scores and cut-off", "Score a file"):
        assert not pages.go("Scorecard").tab(tab, "card-section").said("error")
    assert not pages.go("Export").said("error")


def test_the_page_selects_what_the_library_selects_and_can_stop_earlier(pages):
    selection = woe.fsaa(pages.work.training, pages.work.binnings.values())
    assert pages.work.project.run.model.deviance == pytest.approx(selection.model.deviance)
    pages.send(pages.view("steps")["control"], 2)
    assert pages.work.project.run.model.deviance == pytest.approx(selection.at(2).deviance)


def test_a_changed_binning_puts_the_model_out_of_date_but_a_note_does_not(pages):
    pages.go("Collapse").on_board("note", text="checked")
    assert Modelling(pages.work).run
    pages.pick(2).go("Model")
    assert "outdated, because these candidates changed: bureau_score" in pages.said("warning")
    assert not pages.app.tabs
    assert "outdated" in pages.go("Scorecard").said("info")
    assert pages.click("Undo").app.tabs


def test_a_newer_extract_refits_the_model_and_a_new_holdout_puts_it_out_of_date(pages):
    assert "coefficients come from the present rows" in pages.upload(loan_book(2000, seed=2)).go(
        "Model"
    ).said("info")
    pages.go("Upload").choose("Holdout", "A random share")
    assert "the data, the target or the holdout changed" in pages.go("Model").said("warning")


def test_a_transform_can_be_overruled_and_enters_the_model(pages):
    pages.go("Transform").open("age").choose("Transform", "1/x and x^2")
    assert pages.work.project.transforms == {"age": (-1, 2)}
    (age,) = (effect for effect in Modelling(pages.work).candidates if effect.name == "age")
    assert age.term.formulas == ["1/age", "age^2"]
    assert list(pages.go("Export").app.dataframe[1].value["formula"]) == ["1/age", "age^2"]
    pages.go("Transform").click("Use the bins")
    assert Modelling(pages.work).form("age") == "WOE"
