import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.miscmodels.ordinal_model import OrderedModel

import woe_core as woe
from tests.models.oracles import correlated, logit_deviance, plain_design, seeded
from tests.tables import SasRandom, from_counts, printed
from woe_core.fitting import newton
from woe_core.fitting.comparisons import interaction_test

TERMS = ["a", "b", "group"]


@pytest.mark.parametrize("seed", range(3))
def test_binary_agrees_with_logit(seed):
    frame = seeded(seed)
    model, theirs = (
        woe.fit(woe.Dataset(frame, "y"), TERMS),
        sm.Logit(frame["y"].to_numpy(), sm.add_constant(plain_design(frame))).fit(disp=0),
    )
    table = model.coefficients
    assert list(table.index) == ["intercept", "a", "b", "group: q", "group: r"]
    expected = np.column_stack([theirs.params, theirs.bse, theirs.pvalues, theirs.conf_int()])
    assert table[["estimate", "std_error", "p_value", "lower", "upper"]].to_numpy() == pytest.approx(
        expected, rel=1e-6
    )
    assert (model.deviance, model.null_deviance) == pytest.approx((-2 * theirs.llf, -2 * theirs.llnull))
    assert model.predict(frame)["1"].to_numpy() == pytest.approx(theirs.predict())
    assert model.tests.loc["group", "wald"] == pytest.approx(
        theirs.wald_test(np.eye(5)[3:], scalar=True).statistic
    )


@pytest.mark.parametrize("seed", range(3))
def test_nominal_agrees_with_mnlogit(seed):
    frame = seeded(seed, levels=3)
    model = woe.fit(woe.Dataset(frame, "y", kind="nominal", levels=[1, 2, 0]), TERMS)
    theirs = sm.MNLogit(frame["y"].to_numpy(), sm.add_constant(plain_design(frame))).fit(disp=0)
    assert model.coefficients["estimate"].to_numpy() == pytest.approx(theirs.params.ravel())
    assert model.coefficients["std_error"].to_numpy() == pytest.approx(theirs.bse.ravel())
    assert model.predict(frame)[["0", "1", "2"]].to_numpy() == pytest.approx(theirs.predict())


@pytest.mark.parametrize("seed", range(3))
def test_ordinal_agrees_with_ordered_model_but_for_the_sign(seed):
    frame = seeded(seed, levels=4).eval("b = b / 1000")
    model = woe.fit(woe.Dataset(frame, "y", kind="ordinal"), TERMS)
    theirs = OrderedModel(frame["y"].to_numpy(), plain_design(frame), distr="logit").fit(
        method="newton", disp=0
    )
    assert model.coefficients["estimate"].to_numpy()[3:] == pytest.approx(-theirs.params[:4], abs=1e-4)
    assert model.coefficients["std_error"].to_numpy()[3:] == pytest.approx(theirs.bse[:4], rel=1e-3)
    assert model.predict(frame).to_numpy() == pytest.approx(theirs.predict(), abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "levels", "slopes"),
    [
        ("binary", 2, None),
        ("ordinal", 3, {"group": "unequal"}),
        ("nominal", 3, {"a": "equal"}),
        ("nominal", 3, "equal"),
    ],
)
def test_weights_equal_repeated_rows_and_the_deviance_is_that_of_the_predictions(kind, levels, slopes):
    frame = seeded(4, levels)
    repeated = frame.loc[frame.index.repeat(frame["n"])]
    first = woe.fit(woe.Dataset(frame, "y", kind=kind, weight="n"), TERMS, slopes=slopes)
    second = woe.fit(woe.Dataset(repeated, "y", kind=kind), TERMS, slopes=slopes)
    pd.testing.assert_frame_equal(first.coefficients, second.coefficients, rtol=1e-6)
    probabilities = first.predict(repeated)[[str(level) for level in range(levels)]].to_numpy()
    assert first.deviance == pytest.approx(
        -2 * np.log(probabilities[np.arange(len(repeated)), repeated["y"]]).sum()
    )


def test_an_equal_slope_generalized_logit_is_a_binary_one_and_a_constant_split():
    frame = seeded(5, levels=3)
    model = woe.fit(woe.Dataset(frame, "y", kind="nominal"), TERMS, slopes="equal")
    within = frame["y"][frame["y"] < 2].to_numpy()
    expected = logit_deviance((frame["y"] < 2).to_numpy(int), [plain_design(frame)]) + logit_deviance(
        within, []
    )
    assert model.deviance == pytest.approx(expected)


def test_housing_as_published(reference):
    frame = woe.read_table(reference("housing.csv"))
    options = {
        "levels": ["Low", "Medium", "High"],
        "weight": "Freq",
        "ordered": {"Infl": ["Low", "Medium", "High"]},
    }
    model = woe.fit(woe.Dataset(frame, "Sat", kind="ordinal", **options), ["Infl", "Type", "Cont"])
    assert model.deviance == printed("3479.149")
    assert list(model.coefficients.loc["Infl: High", ["estimate", "std_error"]]) == printed("-1.28882 0.1272")
    generalized = woe.fit(woe.Dataset(frame, "Sat", kind="nominal", **options), ["Infl", "Type", "Cont"])
    assert generalized.deviance == printed("3470.084")


def test_wine_as_published(reference):
    data, terms = (
        woe.Dataset(woe.read_table(reference("wine_bitterness.csv")), "rating", kind="ordinal"),
        ["temp", "contact"],
    )
    assert woe.fit(data, terms).deviance / -2 == printed("-86.492")
    assert woe.fit(data, terms, slopes={"contact": "unequal"}).deviance / -2 == printed("-86.209")
    tests = woe.slope_tests(data, terms)
    assert list(tests.loc["contact", ["lrcs", "df"]]) == [printed("0.5667"), 3]
    assert math.isnan(tests.loc["temp", "p_value"])
    with pytest.raises(woe.WoeError, match="Separation in 'temp':"):
        woe.fit(data, terms, slopes={"temp": "unequal"})


def test_the_fsaa_papers_test_data():
    stream, rows = SasRandom(1), []
    for _ in range(500):
        z = stream.rannor()
        c, x = math.floor(z * (-2 <= z <= 2)), stream.ranuni() - 0.5
        rows.append((c, x, int(c - 0.2 * x + 2 * stream.rannor() > 0)))
    data = woe.Dataset(pd.DataFrame(rows, columns=["C", "X", "Y"]), "Y")
    binning = woe.collapse(data, "C").at(1)
    assert list(binning.table["woe"]) == pytest.approx([-1.557081, -0.430783, 0.320522, 1.259833], abs=2.5e-4)
    model = woe.fit(data, [binning, "X"])
    assert [model.null_deviance, model.deviance] == printed("674.600231 615.5447")


def test_a_woe_term_alone_has_coefficient_one(income):
    model = woe.fit(income, [woe.collapse(income, "income_c").at(3)])
    assert list(model.coefficients["estimate"]) == pytest.approx([math.log(9586 / 36511), 1])


@pytest.mark.parametrize("seed", range(8))
def test_the_woe_model_is_nested_in_the_dummy_model(seed):
    kind, levels = [("binary", 2), ("binary", 2), ("ordinal", 3), ("nominal", 3)][seed % 4]
    data = woe.Dataset(seeded(seed, levels), "y", kind=kind)
    binnings = [woe.optimal(data, name, shape="free", max_bins=5, min_events=3) for name in ("a", "group")]
    dummies = woe.fit(data, [*map(woe.Dummies, binnings), "b"])
    assert woe.fit(data, [*binnings, "b"]).deviance >= dummies.deviance - 1e-8


def test_missing_and_special_values_get_the_median_and_an_indicator():
    frame = seeded(1)
    x = frame["b"].mask(frame.index % 7 == 0).mask(frame.index % 11 == 0, -9)
    odd = [x == -9, x.isna()]
    filled = x.mask(odd[0] | odd[1], x[~(odd[0] | odd[1])].median())
    model = woe.fit(woe.Dataset(frame.assign(b=x), "y", special={"b": [-9]}), ["b"])
    theirs = sm.Logit(frame["y"].to_numpy(), sm.add_constant(np.column_stack([filled, *odd]))).fit(disp=0)
    assert model.coefficients["estimate"].to_numpy() == pytest.approx(theirs.params)


def test_a_group_of_special_levels_has_one_dummy():
    frame = seeded(1)
    frame.loc[:59, "group"], frame.loc[60:119, "group"] = "refused", "unknown"
    model = woe.fit(
        woe.Dataset(frame, "y", special={"group": {"no answer": ["refused", "unknown"]}}), ["group"]
    )
    columns = np.column_stack([frame["group"] == "q", frame["group"] == "r", frame.index < 120])
    theirs = sm.Logit(frame["y"].to_numpy(), sm.add_constant(columns * 1.0)).fit(disp=0)
    assert model.coefficients["estimate"].to_numpy() == pytest.approx(theirs.params)
    assert model.coefficients.index[-1] == "group: no answer"


def test_predictors_that_are_missing_together_share_an_indicator():
    frame = seeded(2)
    frame.loc[:50, ["a", "b"]] = np.nan
    model = woe.fit(woe.Dataset(frame, "y"), ["a", "b"])
    assert list(model.coefficients.index) == ["intercept", "a", "a: (missing)", "b"]
    assert "'b: (missing)'" in model.warnings[0]


def test_an_unseen_level_gets_the_average_dummy_and_a_warning():
    model = woe.fit(from_counts([[10, 30], [30, 30]]), ["x"])
    with pytest.warns(UserWarning, match="1 row with a level not seen"):
        chance = model.predict(pd.DataFrame({"x": ["new"]}))["A"][0]
    assert math.log(chance / (1 - chance)) == pytest.approx(0.4 * math.log(1 / 3))


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("outlier", [1e6, 1e18])
def test_a_far_outlier_is_neither_separation_nor_a_false_stop(side, outlier):
    frame = seeded(3)
    wide = pd.concat([frame, frame[:1].assign(a=outlier, y=side)])
    # On its own side the outlier costs nothing; on the other, it holds the slope at zero.
    expected = logit_deviance(frame["y"].to_numpy(), [frame["b"], *([frame["a"]] if side else [])])
    assert woe.fit(woe.Dataset(wide, "y"), ["a", "b"]).deviance == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda f: f["y"] + f["a"] / 100, "Separation in .*'c'"),
        (lambda f: np.where((f["y"] == 1) & (f["a"] > 1), "rare", "usual"), "Separation in 'c':"),
        (lambda f: np.where((f["y"] == 1) & (f["a"] > 1), "a first level", "usual"), "Separation in 'c':"),
        (lambda f: 2 * f["a"] - f["b"] / 7, "Collinearity in 'c'"),
    ],
)
def test_trouble_is_refused_by_term(column, message):
    with pytest.raises(woe.WoeError, match=message):
        woe.fit(woe.Dataset(seeded(0).assign(c=column), "y"), ["a", "b", "c"])


def test_failure_to_converge_is_refused(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_STEPS", 1)
    with pytest.raises(woe.WoeError, match="No convergence for 'a'"):
        woe.fit(woe.Dataset(seeded(0), "y"), ["a"])


def test_crossing_probabilities_are_refused_in_fitting_and_in_predicting():
    data = from_counts([[10, 60, 10], [30, 10, 30], [40, 1, 40], [30, 0, 30]], "ordinal", levels=[0, 1, 2, 6])
    with pytest.raises(woe.WoeError, match="unequal slopes for 'x', cumulative probabilities cross"):
        woe.fit(data, ["x"], slopes="unequal")
    model = woe.fit(
        from_counts([[10, 60, 10], [30, 30, 30]], "ordinal", levels=[0, 1]), ["x"], slopes="unequal"
    )
    with pytest.raises(woe.WoeError, match="cross in 1 row, first in row 2"):
        model.predict(pd.DataFrame({"x": [0, 9]}))


def test_a_woe_coefficient_of_the_wrong_sign_is_pointed_out():
    frame = correlated(0, rows=4000).assign(x0=lambda f: f["x1"] - 0.3 * f["y"])
    data = woe.Dataset(frame.assign(x0=frame["x0"] + np.random.default_rng(0).normal(0, 0.5, 4000)), "y")
    assert "'x0' has the wrong sign" in woe.fit(data, ["x1", woe.optimal(data, "x0")]).warnings[0]


def test_the_interaction_test_agrees_with_two_logits():
    frame = seeded(6)
    data = woe.Dataset(frame, "y")
    first, second = woe.optimal(data, "a", max_bins=3, min_share=0.2), woe.collapse(data, "group").at(1)
    bins = first.transform(frame, bins=True)["a_bin"].astype(str)
    main, full = (
        logit_deviance(frame["y"].to_numpy(), [pd.get_dummies(column, drop_first=True) for column in columns])
        for columns in ([bins, frame["group"]], [bins + frame["group"]])
    )
    found = interaction_test(woe.interact(data, first, second))
    assert (found["lrcs"], found["df"]) == (pytest.approx(main - full, abs=1e-5), 4)
