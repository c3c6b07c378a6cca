import pytest

import woe_core as woe
from tests.ui.pages import Pages
from woe_core.analysis.modelling import Modelling
from woe_core.data.samples import SAMPLES, loan_book

MODEL_TABS = [
    "Terms",
    "Coefficients",
    "Selection",
    "Compare",
    "Forms",
    "Performance",
    "WOE or dummies",
    "VIF and correlations",
    "Equal slopes",
]


@pytest.fixture
def pages():
    return Pages().upload(loan_book(2000)).go("Model").click("Bin all").click("Run the selection")


@pytest.mark.parametrize("sample", [sample.name for sample in SAMPLES])
@pytest.mark.slow
def test_every_tab_opens_on_every_sample(sample):
    pages = (
        Pages().sample(sample).go("Upload").choose("Holdout", "A random share").go("Model").click("Bin all")
    )
    if Modelling(pages.work).numeric:
        pages.go("Transform").click("Accept all").open(Modelling(pages.work).numeric[-1]).click("Accept")
    pages.go("Model").click("Run the selection")
    for tab in MODEL_TABS[: -1 if pages.work.data.target.is_binary else None]:
        assert not pages.tab(tab, "model-section").said("error")
    for tab in ("Card", "Grades", "Cut-off", "Reasons", "Score in use", "Groups", "Rejects", "Score a file"):
        assert not pages.go("Scorecard").tab(tab, "card-section").said("error")
    assert not pages.go("Export").said("error")


def test_the_page_selects_what_the_library_selects_and_can_stop_earlier(pages):
    selection = woe.fsaa(pages.work.data.training, pages.work.binnings.values())
    assert pages.work.project.modelling.run.model.deviance == pytest.approx(selection.model.deviance)
    pages.tab("Selection", "model-section").tab(True, "every-candidate")
    assert pages.app.dataframe[-1].value["deviance"].count() > 2
    pages.send(pages.view("steps")["control"], 2)
    assert pages.work.project.modelling.run.model.deviance == pytest.approx(selection.at(2).deviance)


def test_the_model_follows_a_change_of_bins_and_the_pages_say_what_moved(pages):
    before = Modelling(pages.work).run.model
    pages.go("Collapse").on_board("note", text="checked")
    assert Modelling(pages.work).run.model is before
    assert "Model's Gini in training" in pages.pick(17).board["lastChange"]
    assert "Model's Gini in training" in pages.state.history.entries[-1].event.detail
    for page in ("Model", "Scorecard"):
        assert "Fitted again with 'bureau_score'" in pages.go(page).said("info")
    assert not pages.click("Undo").said("info")
    assert Modelling(pages.work).run.model is before


@pytest.mark.parametrize("way", ["Ridge", "Lasso", "joint"])
@pytest.mark.slow
def test_every_tab_and_export_takes_a_model_without_errors_or_tests(pages, way):
    pages.click("jointly") if way == "joint" else pages.choose("Penalty", way)
    assert not Modelling(pages.work).run.model.estimation.is_plain
    for tab in MODEL_TABS[:-1]:
        assert not pages.tab(tab, "model-section").said("error")
    assert not any(pages.go(page).said("error") for page in ("Collapse", "Review", "Scorecard", "Export"))


@pytest.mark.slow
def test_transforms_together_with_a_spike(pages):
    pages.go("Transform").open("card_balance").click("Treat 0 as a spike").choose(
        "Choose them", "Together (MFP)"
    )
    numeric = Modelling(pages.work).numeric
    expected = woe.mfp(pages.work.data.training, numeric, spike=["card_balance"]).transforms
    pages.click("Accept all")
    assert [transform.term for transform in map(expected.get, numeric) if transform.term] == Modelling(
        pages.work
    ).curves


def test_a_newer_extract_refits_the_model_and_a_new_holdout_puts_it_out_of_date(pages):
    assert "coefficients come from the present rows" in pages.upload(loan_book(2000, seed=2)).go("Model").tab(
        "Selection", "model-section"
    ).said("info")
    pages.go("Upload").choose("Holdout", "A random share")
    assert "the rows, the target or the samples changed" in pages.go("Model").said("warning")


def test_a_transform_can_be_overruled_and_enters_the_model(pages):
    pages.go("Transform").open("age").choose("Transform", "1/x and x^2")
    assert pages.work.project.modelling.transforms == {"age": (-1, 2)}
    (age,) = (effect for effect in Modelling(pages.work).candidates if effect.name == "age")
    assert age.term.formulas == ["1/age", "age^2"]
    assert list(pages.go("Export").app.dataframe[1].value["formula"]) == ["1/age", "age^2"]
    pages.go("Transform").click("Use the bins")
    assert Modelling(pages.work).form("age") == "WOE"
