"""Signs, penalties and limits; what terms contribute; and marginal IV."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import woe_core as woe
from tests.models.oracles import logit_deviance, with_wrong_sign
from woe_core.fitting.bounded import bounded_fit
from woe_core.stats.scoring.marginal import marginal_chi_square, marginal_iv
from woe_core.stats.woe import Evidence

FRAME = with_wrong_sign()
DATA = woe.Dataset(FRAME, "y")
BINNINGS = [woe.collapse(DATA, name, classes=6).at(1) for name in DATA.predictors]
CODED = pd.concat([binning.transform(FRAME) for binning in BINNINGS], axis=1)


def test_statas_constrained_fits_of_the_spector_data():
    spector = sm.datasets.spector.load_pandas().data
    y, gpa, tuce, psi = (spector[name].to_numpy() for name in ("GRADE", "GPA", "TUCE", "PSI"))

    def fitted(columns, bound):
        matrix = np.array([np.ones(32), *columns, tuce])
        found = bounded_fit(matrix, np.array([y, 1 - y]), np.array([-np.inf, -np.inf, bound, -np.inf]))
        return found, sm.Logit(y, matrix.T).loglike(found)

    assert fitted([psi, -gpa], -np.inf)[1] == pytest.approx(-12.88963422, abs=1e-8)
    found, likelihood = fitted([psi, -gpa], -2.8)
    assert (likelihood, found[1], found[2]) == pytest.approx((-12.88984864, 2.371707, -2.8), abs=1e-6)
    found, likelihood = fitted([gpa + psi, psi], 0)
    assert (likelihood, found[1], found[2]) == pytest.approx((-12.94414100, 2.553791, 0), abs=1e-6)


def test_a_wrong_sign_is_held_at_zero_and_only_the_others_have_errors():
    assert woe.fit(DATA, BINNINGS[:3]).coefficients["estimate"]["echo_woe"] < -0.5
    table = woe.fit(DATA, BINNINGS[:3], signs="expected").coefficients
    rest = sm.Logit(FRAME["y"], sm.add_constant(CODED[["cause_woe", "other_woe"]])).fit(disp=0)
    np.testing.assert_allclose(
        table.drop("echo_woe")[["estimate", "std_error"]].T, [rest.params, rest.bse], 1e-6
    )
    assert table.loc["echo_woe"].dropna().tolist() == ["echo", "all", 0]


def test_dummies_keep_the_order_of_their_woe_as_a_general_optimiser_finds():
    model = woe.fit(DATA, [woe.Dummies(binning) for binning in BINNINGS[:2]] + ["other"], signs="expected")
    bins = [binning.transform(FRAME, bins=True).iloc[:, 0].to_numpy() for binning in BINNINGS[:2]]
    steps = np.column_stack(
        [np.ones(3000), FRAME["other"], *(bin_numbers > k for bin_numbers in bins for k in range(1, 6))]
    )
    logit = sm.Logit(FRAME["y"], steps)
    best = minimize(
        lambda b: -logit.loglike(b),
        np.zeros(12),
        jac=lambda b: -logit.score(b),
        bounds=[(None, None)] + [(0, None)] * 11,
        tol=1e-13,
    )
    np.testing.assert_allclose(model.predict(FRAME)["1"], expit(steps @ best.x), atol=1e-5)
    assert model.tests["p_value"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(("penalty", "l1_ratio"), [("ridge", 0), ("lasso", 1)])
def test_penalties_against_scikit_learn_with_weights(penalty, l1_ratio):
    frame = FRAME.assign(w=np.arange(3000) % 3 + 1)
    model = woe.fit(woe.Dataset(frame, "y", weight="w"), BINNINGS, penalty=penalty, strength=0.01)
    repeated = CODED.loc[frame.index.repeat(frame["w"])]
    scaled = (repeated - repeated.mean()) / repeated.std(ddof=0)
    theirs = LogisticRegression(
        C=1 / (0.01 * 6000), l1_ratio=l1_ratio, solver="saga", tol=1e-10, max_iter=5000
    )
    theirs.fit(scaled, frame["y"][repeated.index])
    np.testing.assert_allclose(
        model.coefficients["estimate"][1:], theirs.coef_[0] / repeated.std(ddof=0), atol=1e-5
    )
    np.testing.assert_allclose(
        model.predict(frame)["1"][repeated.index], theirs.predict_proba(scaled)[:, 1], atol=1e-6
    )


@pytest.mark.parametrize("rate", [0.3, 0.02])
def test_cross_validation_shrinks_noise_hard_and_signal_hardly(rate):
    rng = np.random.default_rng(4)
    noise = (
        pd.DataFrame(rng.normal(size=(800, 12)))
        .add_prefix("x")
        .assign(y=(rng.random(800) < rate).astype(int))
    )
    data = woe.Dataset(noise, "y")
    spreads = [
        woe.fit(data, data.predictors, penalty=penalty).predict(noise)["1"].std()
        for penalty in (None, "lasso", "ridge")
    ]
    assert max(spreads[1:]) < spreads[0] / 3
    assert woe.fit(DATA, BINNINGS[:3], penalty="ridge").deviance < woe.fit(DATA, BINNINGS[:3]).deviance + 3


def test_the_populations_rate_moves_only_the_intercept_of_a_penalised_fit():
    plain, moved = (
        woe.fit(woe.Dataset(FRAME, "y", population_rate=rate), BINNINGS, penalty="ridge", strength=0.02)
        for rate in (None, 0.02)
    )
    shift = np.log(0.02 / 0.98) - np.log(FRAME["y"].mean() / (1 - FRAME["y"].mean()))
    np.testing.assert_allclose(
        moved.coefficients["estimate"] - plain.coefficients["estimate"], [shift, 0, 0, 0, 0], atol=1e-8
    )


@pytest.mark.parametrize("direction", ["forward", "backward", "stepwise"])
@pytest.mark.parametrize(
    ("limit", "said"),
    [
        ({"signs": "expected"}, "wrong sign"),
        ({"max_correlation": 0.5}, "correlation with 'cause'"),
        ({"max_vif": 1.5}, "VIF"),
        ({"max_p": 1e-20}, "Its p is"),
    ],
)
def test_a_limit_keeps_a_term_out_and_says_why(direction, limit, said):
    assert "echo" in woe.fsaa(DATA, BINNINGS, direction=direction).model.columns
    selection = woe.fsaa(DATA, BINNINGS, direction=direction, **limit)
    assert {"cause", "other"} == set(selection.model.columns) - {"noise"}
    assert said in selection.kept_out["echo"]


@pytest.mark.parametrize("options", [{"signs": "expected"}, {"penalty": "ridge", "strength": 0}])
def test_separation_is_refused_where_no_penalty_bounds_it(options):
    data = woe.Dataset(pd.DataFrame({"leak": np.arange(200) % 97 / 7}).eval("y = leak > 9"), "y")
    with pytest.raises(woe.WoeError, match="leak"):
        woe.fit(data, ["leak"], **options)


def test_signs_need_a_binary_target(backache):
    for call in (woe.fit, woe.fsaa):
        with pytest.raises(woe.WoeError, match="binary target"):
            call(backache, ["age_group"], signs="expected")


def test_scallans_marginal_iv_and_chi_square():
    observed = np.array([[174, 38, 17, 46, 618], [436, 178, 84, 263, 6240]], dtype=float).T
    bads = np.array([122.3, 31.4, 14.8, 45.9, 678.6])
    expected = np.column_stack([bads, observed.sum(axis=1) - bads])
    assert marginal_iv(observed, expected, Evidence(observed.sum(axis=0), "binary")) == pytest.approx(
        0.086, abs=5e-4
    )
    assert marginal_chi_square(observed, expected) == pytest.approx(33.06, abs=0.05)


def test_without_a_model_the_marginal_iv_is_the_iv():
    found = woe.contributions(woe.fit(DATA, []), DATA, BINNINGS).marginal
    np.testing.assert_allclose(found["marginal_iv"], [binning.iv for binning in BINNINGS])


def test_what_a_term_contributes_is_what_a_fit_without_it_loses():
    model = woe.fit(DATA, BINNINGS[:3])
    found = woe.contributions(model, DATA, BINNINGS)
    rest = CODED[["cause_woe", "echo_woe"]]
    assert found.terms["lrcs"]["other"] == pytest.approx(logit_deviance(FRAME["y"], [rest]) - model.deviance)
    chances = model.predict(FRAME)["1"], sm.Logit(FRAME["y"], sm.add_constant(rest)).fit(disp=0).predict()
    whole, without = (2 * roc_auc_score(FRAME["y"], predicted) - 1 for predicted in chances)
    assert found.terms["gini_lost"]["other"] == pytest.approx(whole - without, abs=1e-6)
    bins = BINNINGS[3].transform(FRAME, bins=True)["noise_bin"]
    np.testing.assert_allclose(found.bins.loc["noise"]["expected"], chances[0].groupby(bins).mean())
