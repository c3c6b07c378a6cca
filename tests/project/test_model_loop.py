"""The model follows its terms' bins, and only those."""

import io
from dataclasses import replace

import pytest
from sklearn.metrics import roc_auc_score

import woe_core as woe
from tests.projects import Analyst
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions, kept_models, model_decisions, term_decisions
from woe_core.decisions.prices import describe_gini_change
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.models.estimation import Estimation
from woe_core.project.model_settings import JointSettings
from woe_core.project.row_settings import Holdout
from woe_core.storage.project_file import project_json
from woe_core.transfer.extracts import open_extract

TERMS = ["bureau_score", "age", "ltv"]


@pytest.fixture
def analyst():
    analyst = Analyst(loan_book(3000), holdout=Holdout("random")).decide(bin_decisions.bin_all)
    return analyst.decide(model_decisions.set_terms, dict.fromkeys(TERMS, True))


def model_of(analyst):
    return Modelling(analyst.work).run.model


def test_an_edit_inside_refits_the_same_terms_and_one_outside_changes_nothing(analyst):
    before = model_of(analyst)
    assert model_of(analyst.decide(bin_decisions.pick_iteration, "income", 3)) is before
    analyst.decide(bin_decisions.pick_iteration, "age", 10)
    expected = woe.fit(analyst.work.data.training, [analyst.work.binnings[name] for name in TERMS])
    assert model_of(analyst).deviance == pytest.approx(expected.deviance)
    assert analyst.with_results(evidence=False).model.deviance == pytest.approx(expected.deviance)
    assert model_of(analyst.set(dropped=("ltv",))).columns == TERMS[:2]


def test_outdated_bins_of_a_term_outdate_the_model_and_name_it(analyst):
    analyst.set(roles={"ltv": replace(analyst.work.data.roles["ltv"], special=("-9",))})
    assert Modelling(analyst.work).outdated == "the bins of 'ltv' are outdated"


@pytest.mark.parametrize("way", ["plain", "ridge", "joint"])
def test_the_price_of_an_edit_is_the_change_of_gini_on_the_holdout(analyst, way):
    if way == "joint":
        analyst.decide(model_decisions.fit_jointly)
    else:
        analyst.set(estimation=Estimation(penalty="ridge" if way == "ridge" else "none"))
        analyst.decide(term_decisions.choose_transform, "income", (0,)).decide(
            model_decisions.set_terms, {"income": True}
        )
    held = analyst.work.data.holdout.frame
    before, first = analyst.work, model_of(analyst)
    second = model_of(analyst.decide(bin_decisions.pick_iteration, "bureau_score", 19))
    then, now = (
        2 * roc_auc_score(held["default"], model.predict(held)["1"]) - 1 for model in (first, second)
    )
    assert (
        describe_gini_change(before, analyst.work)
        == f"Model's Gini on the holdout: {now:.4f} ({now - then:+.4f})"
    )


def test_a_joint_fit_keeps_chosen_bins_and_drafts_the_rest_as_the_library_does(analyst):
    chosen_binning = analyst.decide(bin_decisions.pick_iteration, "age", 15).work.binnings["age"]
    analyst.set(joint=JointSettings(interactions=1)).decide(model_decisions.fit_jointly)
    work = analyst.work
    assert (work.binnings["age"], work.origin("bureau_score")) == (chosen_binning, "draft, joint")
    names = [name for name in work.predictors if name not in work.project.bins.interactions]
    expected = woe.fit_jointly(work.data.training, predictors=names, keep=[chosen_binning], interactions=1)
    assert model_of(analyst).deviance == pytest.approx(expected.deviance)
    assert (
        model_of(analyst.edit("age", lambda binning: binning.merge(1, 2))).estimation == expected.estimation
    )


@pytest.mark.slow
def test_kept_models_are_saved_reported_and_brought_back_with_their_bins(analyst):
    first = model_of(analyst)
    analyst.decide(kept_models.keep_model, "simple").decide(model_decisions.fit_jointly)
    joint = model_of(analyst.decide(kept_models.keep_model, "joint <b>"))
    saved = analyst.with_results()
    project = woe.read_project(io.BytesIO(project_json(saved)))
    assert (project.modelling.models, project.model) == (saved.modelling.models, joint)
    page = FORMATS["html"].content(ExportRequest(project)).decode()
    assert all(text in page for text in ("joint &lt;b&gt;", "fitted jointly", "Marginal IV"))
    assert model_of(analyst.decide(kept_models.use_model, "simple")) == first
    assert model_of(analyst.decide(kept_models.use_model, "joint <b>")).estimates == joint.estimates


def test_bringing_a_model_back_on_other_rows_confirms_no_draft(analyst):
    analyst.decide(bin_decisions.accept, "age").decide(kept_models.keep_model, "first")
    analyst.set(holdout=Holdout("random", seed=9)).decide(kept_models.use_model, "first")
    assert [analyst.work.status(name) for name in TERMS] == ["draft", "accepted", "draft"]


def test_a_newer_extract_refits_a_joint_model_as_one(analyst):
    analyst.decide(model_decisions.fit_jointly)
    later, drift = open_extract(analyst.work, analyst.cache.put("later.csv", loan_book(3000, seed=6)))
    model = Modelling(Workspace(later, analyst.cache)).run.model
    assert (drift.losses, model.estimation, model.columns) == (
        [],
        model_of(analyst).estimation,
        model_of(analyst).columns,
    )
