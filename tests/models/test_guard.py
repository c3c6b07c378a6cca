"""Paying for the search, and not losing a predictor to one blank or one empty cell."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import softmax

import woe_core as woe
from tests.models import oracles
from tests.simulations import BINNERS, loans, selection_outcome
from woe_core.data.samples import loan_book
from woe_core.fitting.added_dummies import ScoreTests
from woe_core.fitting.newton import fit_logit


def outcomes(binner, runs=25, **case):
    return np.mean([selection_outcome(seed, binner, **case) for seed in range(runs)], axis=0)


@pytest.mark.parametrize("binner", ["autobin", "collapse"])
@pytest.mark.parametrize(
    "case", [{}, {"levels": 10}, {"levels": 50}, {"levels": 500}, {"effect": 0.7, "crossed": True}], ids=str
)
@pytest.mark.slow
def test_noise_seldom_enters_and_costs_next_to_nothing(case, binner):
    entered, gain = outcomes(binner, **case)
    assert entered <= 0.2
    assert gain > -0.01


@pytest.mark.parametrize("binner", ["autobin", "scorecard"])
@pytest.mark.parametrize("case", [{"effect": 0.25}, {"levels": 50, "effect": 0.5}], ids=str)
@pytest.mark.slow
def test_weak_real_effects_enter(case, binner):
    assert outcomes(binner, **case)[0] >= 0.8


def test_a_real_but_thin_predictor_is_kept_out_with_the_reason():
    data = woe.Dataset(loans(0, 20_000, levels=180, effect=0.17), "y")
    with pytest.warns(woe.WoeWarning, match="The guard kept 'z' out"):
        selection = woe.fsaa(data, woe.autobin(data))
    assert "more noise than signal" in selection.kept_out["z"]
    assert outcomes("autobin", 4, levels=300, effect=0.3, rows=10_000)[1] >= 0


@pytest.mark.parametrize("direction", ["forward", "backward", "stepwise"])
def test_the_guard_can_be_overruled(direction):
    data = woe.Dataset(loans(1, levels=50), "y")

    def chosen(**options):
        return set(woe.fsaa(data, woe.autobin(data), direction=direction, **options).model.tests.index)

    assert chosen() == {"x"}
    assert chosen(guard=False) == chosen(unguarded=["z"]) == chosen(forced=["z"]) == {"x", "z"}


def test_the_samples_noise_stays_out():
    data = woe.Dataset(loan_book(), "default", special={"ltv": [-9], "months_since_arrears": [999]})
    names = set(woe.fsaa(data, woe.autobin(data, preset="scorecard")).model.tests.index)
    assert {"age", "bureau_score", "purpose", "branch"} <= names
    assert not names & {"noise", "marketing_flag"}


def test_one_strong_level_among_many_passes():
    frame = loans(0, 6000, levels=150)
    frame.loc[frame["z"] == "z7", "y"] = 1
    data = woe.Dataset(frame, "y")
    assert (
        "z"
        in woe.fsaa(
            data, ["x", woe.optimal(data, "z", min_share=0, max_bins=2, criterion="ll")]
        ).model.columns
    )


def test_a_real_interaction_enters_after_its_parents():
    frame = loans(0, 6000, effect=0.7)
    frame.loc[(frame["x"] > 0.5) & (frame["z"] > 0.5), "y"] *= frame.index.to_series() % 2
    data = woe.Dataset(frame, "y")
    parents = woe.autobin(data, max_bins=4)
    path = woe.fsaa(data, [*parents, woe.optimal(data, woe.interact(data, *parents))]).path
    assert list(path["term"])[1:] == ["x", "z", "x_x_z"]


def test_no_p_ignores_the_search():
    found = []
    for seed in range(40):
        data = woe.Dataset(loans(seed), "y")
        model = woe.fit(data, woe.autobin(data))
        assert model.coefficients["p_value"]["z_woe"] == model.tests["p_value"]["z"]
        found.append(model.tests["p_value"])
    shares = (pd.DataFrame(found) < 0.05).mean()
    assert (shares["x"], shares["z"] <= 0.1) == (1, True)


def test_the_score_test_equals_statsmodels():
    frame = loans(0, levels=7, effect=0.3)
    groups, y = pd.factorize(frame["z"])[0], frame["y"].to_numpy()
    fitted = sm.GLM(y, sm.add_constant(frame["x"].to_numpy()), sm.families.Binomial()).fit()
    expected = fitted.score_test(exog_extra=np.eye(7)[groups][:, 1:])[0].item()
    eta, counts = fitted.predict(which="linear")[None], np.array([y, 1 - y], dtype=float)
    found = ScoreTests(fitted.model.exog.T, np.array([True, False]), counts, "binary", eta).of_groups(
        groups, False
    )
    assert found == (pytest.approx(expected), 6)


@pytest.mark.parametrize(("kind", "unequal", "df"), [("ordinal", False, 5), ("nominal", True, 10)])
def test_the_score_test_is_near_the_likelihood_ratio_for_more_levels(kind, unequal, df):
    frame = oracles.seeded(0, levels=3, rows=6000).assign(noise=lambda f: "n" + (f.index % 6).astype(str))
    data = woe.Dataset(frame, "y", kind=kind)
    matrix, flags = np.array([np.ones(6000), frame["a"]]), np.array([True, unequal])
    counts = np.eye(3)[data.counted.outcomes.codes].T
    eta = fit_logit(matrix, flags, counts, kind).coefficients.T @ matrix
    gain = woe.fit(data, ["a"]).deviance - woe.fit(data, ["a", "noise"]).deviance
    found = ScoreTests(matrix, flags, counts, kind, eta).of_groups(np.arange(6000) % 6, unequal)
    assert found == (pytest.approx(gain, rel=0.03), df)


@pytest.mark.parametrize("blanks", [1, 60])
@pytest.mark.parametrize("form", ["linear", "fp", "ordinal WOE", "dummies"])
def test_blanks_of_one_outcome_never_cost_the_predictor(form, blanks):
    frame = loans(0).assign(x=lambda f: f["x"] + 5)
    if form == "ordinal WOE":
        frame["y"] += (frame["x"] + frame["z"] > 6).astype(int)
    frame.loc[frame.index[frame["y"] == 0][:blanks], "x"] = np.nan
    data = woe.Dataset(frame, "y", kind="ordinal" if form == "ordinal WOE" else None)
    binning = woe.optimal(data, "x", min_events=3)
    term = {"linear": "x", "fp": woe.fsp(data, "x", alpha=1), "dummies": woe.Dummies(binning)}.get(
        form, binning
    )
    for model in (woe.fsaa(data, [term]).model, woe.fit(data, [term])):
        assert model.null_deviance - model.deviance > 150
        chance = model.predict(pd.DataFrame({"x": [np.nan]}))["0"].item()
        assert (chance > 0.95) == (blanks == 60)


def test_a_flag_with_an_empty_cell_enters_but_the_target_itself_does_not():
    frame = loans(0).assign(flag=lambda f: (f["y"] == 1) & (f.index % 9 == 0), leak=lambda f: f["y"])
    data = woe.Dataset(frame.astype({"flag": int}), "y")
    for terms in (["x", "flag", "leak"], woe.autobin(data, min_share=0)):
        with pytest.warns(woe.WoeWarning, match="Passed over 'leak'. Separation"):
            model = woe.fsaa(data, terms).model
        assert {"x", "flag"} <= set(model.columns)
        assert any("gets half a row" in warning for warning in model.warnings)


@pytest.mark.parametrize("binner", BINNERS)
@pytest.mark.parametrize("seed", range(4))
def test_a_strong_predictor_of_a_nominal_target_enters(seed, binner):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=1500)
    probabilities = softmax(np.outer(x, [3, -2, 0]), axis=1).cumsum(axis=1)
    frame = pd.DataFrame({"x": x, "y": (rng.random((1500, 1)) > probabilities).sum(axis=1)})
    data = woe.Dataset(frame, "y", kind="nominal")
    assert woe.fsaa(data, [BINNERS[binner](data, "x")]).model.columns == ["x"]


def test_an_empty_model_is_announced():
    with pytest.warns(woe.WoeWarning, match="No term was selected"):
        woe.fsaa(woe.Dataset(loans(1), "y"), ["z"], criterion="bic")


def test_no_model_has_fewer_degrees_than_coefficients(hmeq):
    selection = woe.fsaa(hmeq, woe.autobin(hmeq), direction="backward", max_terms=0)
    path = selection.path
    assert (path["model_df"].iloc[-1], path["aic"].iloc[-1]) == (
        1,
        pytest.approx(selection.model.null_deviance + 2),
    )
    steps = selection.steps.query("step > 0")
    assert (steps["model_df"] >= len(hmeq.predictors) + 1 - steps["step"]).all()


@pytest.mark.parametrize("zeros", [False, True])
def test_a_shift_that_spoils_the_curve_is_named_and_can_be_left_out(zeros):
    frame = loans(0, 8000).assign(x=lambda f: np.exp(f["x"]).round(2) * (f.index > 50 if zeros else 1))
    small, large = (woe.Dataset(frame.assign(x=frame["x"] * unit), "y") for unit in (1e-3, 1e3))
    with pytest.warns(woe.WoeWarning, match="with the least shift" if zeros else "with no shift"):
        woe.fsp(small, "x")
    first, second = (woe.fsp(data, "x", shift="least") for data in (small, large))
    assert (first.powers, first.deviances) == (second.powers, pytest.approx(second.deviances))
    assert not first.warnings


def test_a_coefficient_is_that_of_the_exported_column():
    frame = loans(0)
    data = woe.Dataset(frame, "y")
    binning = woe.optimal(data, "x").shown_as(sign="non_event", scale=100)
    expected = sm.Logit(frame["y"], sm.add_constant(binning.transform(frame).join(frame["z"]))).fit(disp=0)
    table = woe.fit(data, [binning, "z"]).coefficients
    assert list(table["estimate"]) == pytest.approx(list(expected.params))
    assert list(table["std_error"]) == pytest.approx(list(expected.bse))


def test_blanks_that_the_bins_leave_out_do_not_speak_for_the_term():
    entered = []
    for seed in range(10):
        frame = loans(seed, levels=50)
        frame["z"] = frame["z"].mask(frame.index % 10 < np.where(frame["y"], 4, 1))
        data = woe.Dataset(frame, "y")
        entered.append("z" in woe.fsaa(data, woe.autobin(data, missing="drop")).model.columns)
    assert sum(entered) <= 2


@pytest.mark.slow
def test_backward_selection_on_a_table_too_small_for_its_terms():
    for seed in range(6):
        data = woe.Dataset(loan_book(70, seed), "default")
        if data.totals.min() > 2:
            model = woe.fsaa(data, woe.autobin(data), direction="backward").model
            assert model.deviance <= model.null_deviance + 1e-9
