import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.outliers_influence import variance_inflation_factor

import woe_core as woe
from tests.models.oracles import fp_columns, logit_deviance, plain_design, seeded
from woe_core.export.transforms import formula_table, transformed_columns
from woe_core.transforms.class_logits import empirical_logits
from woe_core.transforms.comparing import binned_rival
from woe_core.validation.performance import performance, vif
from woe_core.validation.scores import score_distribution, scores_without_outcomes


@pytest.fixture(scope="module")
def data():
    return woe.Dataset(seeded(0), "y")


@pytest.fixture(scope="module")
def model(data):
    return woe.fit(data, ["a", "b", "group"])


def test_holdout_figures_with_weights(model):
    other = seeded(1, rows=1000)
    found = performance(model, woe.Dataset(other, "y", weight="n"))
    rows = other.loc[other.index.repeat(other["n"])]
    chance, y = model.predict(rows)["1"], rows["y"]
    events, others = chance[y == 1], chance[y == 0]
    assert found.figures["auc"] == pytest.approx(
        stats.mannwhitneyu(events, others).statistic / len(events) / len(others)
    )
    assert found.figures["ks"] == pytest.approx(stats.ks_2samp(events, others).statistic)
    assert found.figures["deviance"] == pytest.approx(-2 * stats.bernoulli.logpmf(y, chance).sum())
    riskiest = chance.sort_values(ascending=False).index.unique()
    top = other.loc[riskiest][other.loc[riskiest, "n"].cumsum() <= found.gains["count"].iloc[0]]
    assert found.calibration["observed"].iloc[0] == pytest.approx(np.average(top["y"], weights=top["n"]))
    assert found.gains["events_so_far"].iloc[0] == pytest.approx((top["y"] * top["n"]).sum() / y.sum())


def test_model_c_of_an_ordinal_model():
    frame = seeded(2, levels=3)
    data = woe.Dataset(frame, "y", kind="ordinal")
    expected = (stats.somersd(frame["y"], frame["a"]).statistic + 1) / 2
    assert performance(woe.fit(data, ["a"]), data).figures["model_c"] == pytest.approx(expected)


def test_variance_inflation(data, model):
    design = sm.add_constant(plain_design(data.frame))
    assert list(vif(model, data)[0]) == pytest.approx(
        [variance_inflation_factor(design, j) for j in range(1, 5)]
    )


def test_cut_offs_and_score_psi(data, model):
    scorecard = woe.Scorecard(model, decimals=0)
    scores, score = score_distribution(scorecard, data), scorecard.score(data.frame)
    at = scores.at_cut_offs(np.array([490.0])).iloc[0]
    assert (at["acceptance"], at["accepted_rate"]) == pytest.approx(
        ((score >= 490).mean(), data.frame["y"][score >= 490].mean())
    )
    exact = woe.Scorecard(model).score(data.frame).to_numpy()
    cuts = np.sort(exact)[60::60]
    shares = np.bincount(np.digitize(exact + 15, cuts)) / 600
    expected = ((shares - 0.1) * np.log(shares / 0.1)).sum()
    assert scores_without_outcomes(exact).psi_of(scores_without_outcomes(exact + 15)) == (
        pytest.approx(expected),
        False,
    )


def test_the_empirical_logits_and_the_bins_beside_a_transform(data):
    frame = data.frame
    lowest = frame.nsmallest(30, "b")
    first = empirical_logits(data, "b").iloc[0]
    assert first["logit"] == pytest.approx(np.log(lowest["y"].mean() / (1 - lowest["y"].mean())))
    binning = woe.optimal(data, "b", max_bins=3)
    dummies = pd.get_dummies(np.digitize(frame["b"], binning.cuts), drop_first=True)
    deviance, parameters, steps = binned_rival(data, woe.fsp(data, "b"), binning, [])
    assert (deviance, parameters) == (pytest.approx(logit_deviance(frame["y"].to_numpy(), [dummies])), 2)
    assert list(steps["logit"]) == pytest.approx(list(binning.table["logit"]), abs=1e-4)


@pytest.mark.parametrize("powers", [(-2, -2), (-0.5, 0), (0, 0), (0.5, 3), (1, 1), (-1,)])
def test_an_exported_formula_gives_the_transformed_column(data, powers):
    curve = woe.fsp(data, "a").line.with_powers(powers)
    expected = fp_columns(data.frame["a"], powers)
    assert transformed_columns(data.frame, [curve]).to_numpy() == pytest.approx(expected)
    for formula, column in zip(formula_table([curve])["formula"], expected.T, strict=True):
        assert data.frame.eval(formula.replace("^", "**").replace("ln(", "log(")).to_numpy() == pytest.approx(
            column
        )
