"""The cycle over all predictors and the spike at zero, against plain versions on statsmodels."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import chi2

import woe_core as woe
from tests.export import runners
from tests.models.oracles import MODELS, fp_columns, fp_deviances, logit_deviance
from woe_core.export.deliverable import Deliverable


def closed_test(deviances, null, extra_df=0):
    best = [min((p for p in MODELS if len(p) == degree), key=deviances.get) for degree in (1, 2)]
    rivals = [((), null, 4 + extra_df), ((1,), deviances[1,], 3), (best[0], deviances[best[0]], 2)]
    return next(
        (powers for powers, deviance, df in rivals if chi2.sf(deviance - deviances[best[1]], df) >= 0.05),
        best[1],
    )


def test_the_cycles_end_where_a_plain_version_does():
    rng = np.random.default_rng(2)
    a = 1 + rng.gamma(2, 3, 1200)
    frame = pd.DataFrame(
        {"a": a, "follower": 1 + a * rng.uniform(0.4, 1.6, 1200), "b": rng.uniform(1, 9, 1200)}
    )
    frame["y"] = y = (rng.random(1200) < expit(1 - 6 / a + 0.12 * (frame["b"] - 5) ** 2 - 1)).astype(int)
    forms = dict.fromkeys(frame.columns[:3], (1,))

    def others(name):
        return [
            fp_columns(frame[other], powers) for other, powers in forms.items() if powers and other != name
        ]

    order = sorted(forms, key=lambda name: -logit_deviance(y, others(name)))
    for name in order * 3:
        forms[name] = closed_test(fp_deviances(frame[name], y, others(name)), logit_deviance(y, others(name)))
    data = woe.Dataset(frame, "y")
    result = woe.mfp(data)
    assert {name: transform.powers for name, transform in result.transforms.items()} == forms
    assert (list(result.transforms), result.converged) == (order, True)
    assert result.model.deviance == pytest.approx(logit_deviance(y, others("")))
    assert (forms["follower"], woe.fsp(data, "follower").choice != "drop") == ((), True)
    with pytest.warns(woe.WoeWarning, match="still change"):
        assert not woe.mfp(data, max_cycles=1).converged


def spiked(at_zero, slope, rows=2500):
    rng = np.random.default_rng(1)
    x = np.where(rng.random(rows) < 0.4, 0, rng.lognormal(0, 1, rows))
    risk = np.where(x == 0, at_zero, slope * np.log(np.where(x == 0, 1, x))) - 1
    return pd.DataFrame({"x": x, "y": (rng.random(rows) < expit(risk)).astype(int)})


@pytest.mark.parametrize(
    ("at_zero", "slope", "part"), [(1, 0.8, "both"), (0, 0.8, "curve"), (1, 0, "indicator")]
)
def test_a_spike_keeps_the_parts_that_are_there_and_deploys(at_zero, slope, part):
    frame = spiked(at_zero, slope)
    is_zero = frame["x"].to_numpy() == 0
    x = np.where(is_zero, 1, frame["x"])

    def columns(powers):
        powered_columns = [np.log(x) if power == 0 else x**power for power in powers]
        return [
            column * ~is_zero * (np.log(x) if k and powers[0] == powers[1] else 1)
            for k, column in enumerate(powered_columns)
        ]

    deviances = {powers: logit_deviance(frame["y"], [is_zero, *columns(powers)]) for powers in MODELS}
    data = woe.Dataset(frame, "y")
    result = woe.fsp(data, "x", spike=True)
    assert (result.offset, result.tests["df"][:3].tolist(), result.spike) == (0, [5, 3, 2], part)
    assert result.powers == closed_test(deviances, logit_deviance(frame["y"], []), extra_df=1)
    assert result.deviances["fp2"] == pytest.approx(min(deviances.values()))
    model = woe.fit(data, [result])
    kept = [is_zero] * (part != "curve") + columns(result.powers) * (part != "indicator")
    assert model.deviance == pytest.approx(logit_deviance(frame["y"], kept))
    chances = model.predict(frame)["1"]
    assert -2 * np.log(np.where(frame["y"], chances, 1 - chances)).sum() == pytest.approx(model.deviance)
    card = woe.Scorecard(model)
    np.testing.assert_allclose(card.score(frame), card.offset + card.factor * np.log(1 / chances - 1))
    for run in (runners.on_duckdb, runners.on_python, runners.on_sas):
        found = run(Deliverable((), model, card.points_table), frame[:50])
        np.testing.assert_allclose(
            found[["probability", "score"]].T, [chances[:50], card.score(frame[:50])], 1e-9
        )


def test_noise_is_dropped_and_a_spike_needs_zeros():
    data = woe.Dataset(spiked(0, 0).assign(z=np.arange(2500) % 50 - 3.0), "y")
    assert woe.mfp(data, spike=["x"]).model.columns == []
    with pytest.raises(woe.WoeError, match="needs zeros"):
        woe.fsp(data, "z", spike=True)


def test_blanks_weights_and_a_binned_term_take_part(loans):
    result = woe.mfp(loans, ["age", "income", "noise", "ltv", woe.optimal(loans, "purpose")])
    assert set(result.model.columns) == {"age", "income", "ltv", "purpose"}
    frame = spiked(1, 0.8).assign(n=np.arange(2500) % 3 + 1)
    weighted, repeated = (
        woe.Dataset(frame, "y", weight="n"),
        woe.Dataset(frame.loc[frame.index.repeat(frame["n"])], "y"),
    )
    assert woe.mfp(weighted, ["x"], spike="x").model.deviance == pytest.approx(
        woe.mfp(repeated, ["x"], spike="x").model.deviance
    )
