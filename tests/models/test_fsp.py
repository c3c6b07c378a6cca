import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

import woe_core as woe
from tests.models.oracles import fp_columns, fp_deviances, logit_deviance, seeded
from tests.tables import from_counts, lund_gl01, printed
from woe_core.transforms import fp_search

COLUMNS = {
    "income": lambda rng, n: np.minimum(rng.lognormal(11, 1.4, n), 1e7),
    "pareto": lambda rng, n: rng.pareto(0.6, n),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "zeros": lambda rng, n: np.where(rng.random(n) < 0.7, 0, rng.lognormal(7, 1.5, n)),
    "negative": lambda rng, n: rng.normal(-50, 20, n),
    "narrow": lambda rng, n: 2000 + rng.random(n),
    "outlier": lambda rng, n: np.append(rng.gamma(3, 10, n - 1), 1e7),
    "tiny": lambda rng, n: rng.random(n) / 100,
}


def with_target(x, rng, levels=2):
    rank = pd.Series(x).rank(pct=True).to_numpy()
    latent = 3 * (rank - 0.3) ** 2 + rng.logistic(size=len(x))
    return pd.DataFrame(
        {"x": x, "y": np.digitize(latent, [1.2, 0.2][: levels - 1] if levels == 2 else [0.2, 1.2])}
    )


@pytest.fixture(scope="module")
def gl01():
    return woe.Dataset(lund_gl01(), "Y", kind="nominal")


def test_gl_01_x1(gl01):
    result = woe.fsp(gl01, "X1")
    assert list(result.deviances.values()) == printed("16177.22 16143.55 16096.90 16090.75")
    assert (result.choice, result.powers, result.offset, result.best["fp2"]) == ("fp1", (-2,), 0, (-1, 2))
    assert list(result.tests["df"][:3]) == [6, 4, 3]
    assert list(result.tests["lrcs"][:3]) == printed("86.47 52.79 6.14")
    assert result.tests.loc["fp1", "p_value"] == printed("0.105")
    assert result.models.query("power_1 == -1 and power_2 == 3")["deviance"].item() == printed("16090.76")
    assert result.verdict == "1/x^2 fits better than a line; a second term adds nothing."


def test_gl_01_x2_finds_the_maximum_that_the_paper_missed(gl01):
    result = woe.fsp(gl01, "X2")
    assert list(result.deviances.values()) == printed("16177.22 9918.84 9918.84 9913.80")
    assert (result.choice, result.powers, result.offset) == ("linear", (1,), printed("4.665"))
    assert (result.best["fp1"], result.best["fp2"]) == ((1,), (-2, 3))


@pytest.mark.parametrize(("name", "levels"), [("income", 2), ("zeros", 2), ("negative", 2), ("negative", 3)])
def test_all_44_deviances_agree_with_statsmodels(name, levels):
    rng = np.random.default_rng(1)
    frame = with_target(COLUMNS[name](rng, 500), rng, levels)
    result = woe.fsp(woe.Dataset(frame, "y", kind="nominal" if levels > 2 else None), "x")
    expected = fp_deviances(frame["x"], frame["y"].to_numpy(), family=sm.MNLogit if levels > 2 else sm.Logit)
    differences = (result.models["deviance"] - list(expected.values())).dropna()
    # MNLogit returns NaN for a few.
    assert len(differences) >= 40
    assert differences.abs().max() < 1e-3


@pytest.mark.parametrize("name", COLUMNS)
@pytest.mark.parametrize(
    ("kind", "slopes"),
    [("binary", None), ("ordinal", "equal"), ("ordinal", "unequal"), ("nominal", "unequal")],
)
@pytest.mark.slow
def test_the_shortcut_equals_the_exhaustive_search(name, kind, slopes, monkeypatch):
    rng = np.random.default_rng(len(name))
    frame = with_target(
        COLUMNS[name](rng, 7000 if name == "zeros" else 2500), rng, 2 if kind == "binary" else 3
    )
    data = woe.Dataset(frame, "y", kind=kind)
    quick = woe.fsp(data, "x", slopes=slopes)
    monkeypatch.setattr(fp_search, "_FEWEST_ROWS_TO_POOL", np.inf)
    full = woe.fsp(data, "x", slopes=slopes)
    assert not full.bounds
    # Next to a far outlier, a cube can need more digits than a float has. That must be said.
    unfitted = [powers for powers, fit in full.fits.items() if fit.trouble == "no convergence"]
    assert all(3 in powers for powers in unfitted)
    assert len(unfitted) == sum("No convergence" in warning for warning in full.warnings) <= 2
    assert quick.deviances == pytest.approx(full.deviances, abs=1e-4)
    assert quick.choice == full.choice
    assert all(bound <= full.fits[powers].deviance + 1e-4 for powers, bound in quick.bounds.items())
    # Each FP2 contains two FP1s, so a search that stopped short would show here.
    assert all(
        fit.deviance <= full.fits[(p,)].deviance + 1e-4 for powers, fit in full.fits.items() for p in powers
    )


def test_the_degrees_of_freedom_follow_the_slopes():
    data = woe.Dataset(seeded(0, levels=4), "y", kind="ordinal")
    assert woe.fsp(data, "a").df == (4, 3, 2)
    assert woe.fsp(data, "a", slopes="unequal").df == (8, 5, 4)


def test_terms_adjusted_for_are_in_every_model():
    frame = seeded(1)
    result = woe.fsp(woe.Dataset(frame, "y"), "b", adjust_for=["a"])
    y = frame["y"].to_numpy()
    assert list(result.models["deviance"]) == pytest.approx(
        list(fp_deviances(frame["b"], y, [frame["a"]]).values())
    )
    assert result.deviances["null"] == pytest.approx(logit_deviance(y, [frame["a"]]))


@pytest.mark.parametrize(
    ("logit", "choice"),
    [
        (lambda x: 0 * x, "drop"),
        (lambda x: x / 4, "linear"),
        (lambda x: 4 / x, "fp1"),
        (lambda x: (x - 5) ** 2 / 8, "fp2"),
    ],
)
def test_each_choice_is_reached_and_serves_as_a_term(logit, choice):
    rng = np.random.default_rng(2)
    x = rng.uniform(1, 10, 4000)
    frame = pd.DataFrame({"x": x, "y": (rng.random(4000) < expit(logit(x) - 1)).astype(int)})
    data = woe.Dataset(frame, "y")
    result = woe.fsp(data, "x")
    assert result.choice == choice
    model = woe.fit(data, [result])
    assert model.deviance == pytest.approx(result.deviances[choice.replace("drop", "null")])
    assert expit(result.logits(result.powers, x)[0]) == pytest.approx(
        model.predict(frame)["1"].to_numpy(), abs=1e-5
    )
    outside, ends = (
        model.predict(pd.DataFrame({"x": values})) for values in ([-5, np.inf], [x.min(), x.max()])
    )
    pd.testing.assert_frame_equal(outside, ends)


def test_missing_and_special_rows_are_left_out_of_the_tests_and_kept_in_the_model():
    frame = seeded(3)
    odd = frame.assign(b=frame["b"].mask(frame.index < 40).mask(frame.index >= 560, -9))
    data = woe.Dataset(odd, "y", special={"b": [-9]})
    result = woe.fsp(data, "b", alpha=1)
    assert result.deviances == pytest.approx(woe.fsp(woe.Dataset(frame[40:560], "y"), "b").deviances)
    x = frame["b"].where(frame.index.isin(range(40, 560)), frame["b"][40:560].median())
    columns = [fp_columns(x, result.powers), frame.index < 40, frame.index >= 560]
    assert woe.fit(data, [result]).deviance == pytest.approx(logit_deviance(frame["y"].to_numpy(), columns))


def test_infinities_are_held_at_the_ends_of_the_range():
    frame = seeded(4)
    ends = frame["a"].mask(frame.index < 2, [frame["a"].min(), frame["a"].max()] * 300)
    infinite = ends.mask(frame.index < 2, [-np.inf, np.inf] * 300)
    first, second = (woe.fsp(woe.Dataset(frame.assign(a=a), "y"), "a") for a in (ends, infinite))
    assert first.deviances == pytest.approx(second.deviances)


@pytest.mark.parametrize(
    ("counts", "choice"), [([[20, 80], [35, 65]], "linear"), ([[20, 80], [60, 40], [20, 80]], "fp2")]
)
def test_two_or_three_values(counts, choice):
    data = from_counts(counts, levels=[0, 1, 2][: len(counts)])
    result = woe.fsp(data, "x")
    assert result.choice == choice
    assert result.deviances["fp2"] == pytest.approx(woe.collapse(data, "x").history["deviance"][1])


def test_separation_is_reported():
    with pytest.warns(UserWarning, match="Separation in 'x'"):
        result = woe.fsp(from_counts([[0, 9], [0, 9], [9, 0], [9, 0]], levels=[1, 2, 3, 4]), "x")
    assert result.warnings


@pytest.mark.parametrize(
    ("name", "options", "message"), [("group", {}, "not numeric"), ("a", {"adjust_for": ["a"]}, "itself")]
)
def test_what_has_no_transform_is_refused(name, options, message):
    with pytest.raises(woe.WoeError, match=message):
        woe.fsp(woe.Dataset(seeded(0), "y"), name, **options)
