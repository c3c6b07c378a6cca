"""The selection and the joint fit allow for the number of candidates."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import false_discovery_control

import woe_core as woe
from tests.projects import Analyst
from tests.simulations import gini
from tests.tables import ROOT
from woe_core.decisions import bin_decisions, model_decisions
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.project.predictor_settings import DropReason
from woe_core.storage.project_file import project_json

REAL = {f"real{number}" for number in range(5)}


def wide(seed, rows=3000, useless=150, intercept=-1.7, slope=0.45, copies=0):
    random = np.random.default_rng(seed)
    real = random.normal(size=(rows, len(REAL)))
    parts = {
        "real": real,
        "useless": random.normal(size=(rows, useless)),
        "copy": real[:, :1] + 0.1 * random.normal(size=(rows, copies)),
    }
    frame = pd.concat([pd.DataFrame(columns).add_prefix(name) for name, columns in parts.items()], axis=1)
    return frame.round(2).assign(
        y=(random.random(rows) < expit(intercept + slope * real.sum(axis=1))).astype(int)
    )


def selected(data, **options):
    return woe.fsaa(data, woe.autobin(data, preset="scorecard"), **options).model


METHODS = pytest.mark.parametrize("method", [selected, woe.fit_jointly])


def terms(model):
    return {binning.predictor for binning in model.binnings}


def count_useless(model):
    return sum(name.startswith("useless") for name in terms(model))


def sampled(seed):
    frame = wide(seed, 12_000, intercept=-3.2)
    kept = frame[(frame["y"] == 1) | (frame.index % 6 == 0)]
    return woe.Dataset(kept.assign(w=6 - 5 * kept["y"]), "y", weight="w", weight_kind="sampling")


CASES = {
    "plain": lambda seed: woe.Dataset(wide(seed), "y"),
    "rare events": lambda seed: woe.Dataset(wide(seed, 10_000, intercept=-4.6), "y"),
    "sampling weights": sampled,
    "near-copies": lambda seed: woe.Dataset(wide(seed, copies=120), "y"),
}


@METHODS
@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=() if case == "plain" else pytest.mark.slow) for case in CASES]
)
def test_few_useless_columns_enter_and_the_real_ones_do(method, case):
    model = method(CASES[case](0))
    assert count_useless(model) <= 3
    assert {"real0" if name.startswith("copy") else name for name in terms(model)} >= REAL


@METHODS
def test_without_an_fdr_many_enter_and_the_card_is_worse(method):
    data, fresh = woe.Dataset(wide(1, 2000), "y"), wide(2, 10_000)
    careful, careless = method(data), method(data, fdr=None)
    assert count_useless(careless) >= 8
    assert gini(careful, fresh) > gini(careless, fresh) + 0.02


@METHODS
@pytest.mark.slow
def test_pure_noise_gives_next_to_no_terms(method):
    assert (
        np.mean([len(terms(method(woe.Dataset(wide(seed, 1500, 100, slope=0), "y")))) for seed in range(6)])
        <= 1
    )


@METHODS
def test_a_predictor_that_matters_only_beside_another_enters(method):
    random = np.random.default_rng(0)
    risk, nuisance = random.normal(size=(2, 4000))
    frame = wide(3, 4000, 60).filter(like="useless").assign(mixed=risk + nuisance, nuisance=nuisance)
    data = woe.Dataset(frame.assign(y=(random.random(4000) < expit(1.5 * risk - 1)).astype(int)), "y")
    assert woe.screen(data)["fdr"]["nuisance"] > 0.3
    # Bins that were searched for on it alone would be noise, so the selection is given equal classes of it.
    if method is selected:
        model = woe.fsaa(
            data, [woe.Dummies(woe.collapse(data, name, classes=5).at(1)) for name in data.predictors]
        ).model
    else:
        model = method(data)
    assert terms(model) >= {"mixed", "nuisance"}


def test_the_warning_counts_only_those_that_would_pass_alone_and_is_absent_among_a_few():
    data = woe.Dataset(wide(0), "y")
    with pytest.warns(
        woe.WoeWarning, match=r"\d+ predictors were kept out because as many as 155 were tried"
    ):
        record = woe.fsaa(data, woe.autobin(data, preset="scorecard")).record
    assert 0 < len(record.one_of_many.names) < len(record.kept_out)
    few = woe.Dataset(wide(0, useless=2), "y")
    assert not woe.fsaa(few, woe.autobin(few, preset="scorecard")).record.one_of_many.text


def test_the_papers_rule_knows_no_fdr():
    data = woe.Dataset(wide(0, 1000, 30), "y")
    assert terms(selected(data, guard=False)) == terms(selected(data, guard=False, fdr=None))


def test_the_classifier_counts_the_columns_that_got_a_single_bin():
    frame = wide(1, 2000)
    classifier = woe.WoeClassifier().fit(frame.drop(columns="y"), frame["y"])
    assert terms(classifier.model_) == terms(selected(woe.Dataset(frame, "y")))


def test_screening_has_scipys_false_discovery_rates_and_the_holdouts_figures():
    training, holdout = woe.Dataset(wide(0, useless=20), "y").split(0.3)
    table = woe.screen(training, holdout=holdout)
    assert table["fdr"].tolist() == pytest.approx(false_discovery_control(table["p_value"]))
    cuts = woe.collapse(training, "real0").at(1).cuts
    then, now = (
        pd.crosstab(np.searchsorted(cuts, rows["real0"], "right"), rows["y"])
        for rows in (training.frame, holdout.frame)
    )
    woes = np.log(then[1] / then[1].sum() / (then[0] / then[0].sum()))
    assert table["holdout_iv"]["real0"] == pytest.approx(
        (now[1] / now[1].sum() - now[0] / now[0].sum()) @ woes
    )
    before, after = (counts.sum(axis=1) / counts.sum().sum() for counts in (then, now))
    assert table["holdout_psi"]["real0"] == pytest.approx((after - before) @ np.log(after / before))


@pytest.mark.parametrize("strength", [0, 1.2])
def test_a_joint_fit_takes_interactions_only_where_they_pay(strength):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(6000, 4)), columns=list("abcd"))
    risk = frame.sum(axis=1) / 2 + 2 * strength * (frame["a"] > 0) * (frame["b"] > 0) - 2
    model = woe.fit_jointly(
        woe.Dataset(frame.assign(y=random.random(6000) < expit(risk)), "y"), interactions="auto"
    )
    crossed = [set(binning.cells.columns) for binning in model.binnings if len(binning.cells.columns) > 1]
    assert crossed == ([{"a", "b"}] if strength else [])


def test_predictors_that_were_dropped_as_weak_still_count():
    analyst = Analyst(wide(1, 2000))
    weak = list(analyst.work.screening().index[25:])
    models = {}
    for cause in ("weak", "policy"):
        analyst.decide(
            lambda work, cause=cause: work.project.with_dropped(dict.fromkeys(weak, DropReason(cause)))
        )
        analyst.decide(bin_decisions.bin_all).decide(model_decisions.run_selection)
        models[cause] = analyst.work.project.modelling.run.model
    assert count_useless(models["weak"]) <= 2 < count_useless(models["policy"])


@pytest.mark.parametrize("fit", [model_decisions.run_selection, model_decisions.fit_jointly])
def test_what_was_kept_out_is_saved_reported_and_can_be_overruled(fit):
    analyst = Analyst(wide(1, 1500, 40)).decide(bin_decisions.bin_all).decide(fit)
    kept_out = analyst.work.project.modelling.run.one_of_many
    project = woe.read_project(io.BytesIO(project_json(analyst.with_results(evidence=False))))
    assert project.modelling.run.one_of_many == kept_out
    assert "because as many as 45 were tried" in FORMATS["html"].content(ExportRequest(project)).decode()
    run = analyst.decide(model_decisions.overrule_guard, kept_out.names[0]).work.project.modelling.run
    assert kept_out.names[0] in terms(run.model)


def test_a_project_of_an_earlier_release_keeps_its_rule():
    project = woe.read_project(ROOT / "tests" / "fixtures" / "format_2" / "finished.woe.json")
    assert project.modelling.plan.fdr is None
