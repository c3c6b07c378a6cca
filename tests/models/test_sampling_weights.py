import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import woe_core as woe
from tests.simulations import covered, loans, sampled
from tests.tables import reloaded
from woe_core.cli import main
from woe_core.data.rows.weighting import guess_weight_kind

SAMPLING = {"weight": "w", "weight_kind": "sampling"}


def everything(data):
    """Tables that must not depend on the unit of the weights."""
    binnings = woe.autobin(data, min_events=20, preset="scorecard")
    path, selection = woe.collapse(data, "z"), woe.fsaa(data, binnings, criterion="bic")
    return [
        woe.screen(data, bootstrap=5),
        path.history,
        path.cross_validated,
        *(binning.table.filter(regex="label|share|rate|woe|iv|z") for binning in woe.autobin(data)),
        woe.stability(binnings[0], data.split(0.3)[1]).summary.drop(columns="count"),
        woe.fsp(data, "x").tests,
        selection.steps,
        selection.model.coefficients,
        selection.model.tests,
    ]


@pytest.mark.parametrize("kind", [None, "ordinal", "nominal"])
@pytest.mark.parametrize("weight", [100, 1 / 2000])
def test_equal_sampling_weights_give_what_no_weights_give(weight, kind):
    frame = loans(0, levels=8, effect=0.6)
    frame.loc[0, "x"] = np.nan
    if kind:
        frame["y"] += frame.index % 3 == 0
    weighted = woe.Dataset(frame.assign(w=weight), "y", kind=kind, **SAMPLING)
    for found, expected in zip(
        everything(weighted), everything(woe.Dataset(frame, "y", kind=kind)), strict=True
    ):
        pd.testing.assert_frame_equal(found, expected, atol=1e-5)


def test_unequal_sampling_weights_may_have_any_unit():
    frame = sampled(0, "outcome and x")
    first, second = (
        woe.Dataset(frame.assign(w=frame["w"] * unit), "y", **SAMPLING) for unit in (1, 1 / 1024)
    )
    for found, expected in zip(everything(first), everything(second), strict=True):
        pd.testing.assert_frame_equal(found, expected, atol=1e-5)


@pytest.mark.parametrize(
    ("weights", "said"),
    [
        (100, "100 in every row"),
        (np.linspace(1, 2, 2000) / 3000, "adds up to only 1 "),
        ("y", "the target alone"),
    ],
)
def test_unlikely_frequencies_are_questioned(weights, said):
    frame = loans(0)
    with pytest.warns(woe.WoeWarning, match=said):
        woe.Dataset(
            frame.assign(w=20 - 19 * frame["y"] if isinstance(weights, str) else weights), "y", weight="w"
        )


def test_the_guess_of_a_weights_kind(income):
    def guess(frame, name, target="y"):
        sums = woe.Dataset(frame, target, weight=name).counted.weight_sums
        return guess_weight_kind(name, frame[name].to_numpy(float), sums)

    assert guess(sampled(0), "w") == guess(sampled(0, "outcome and x"), "w") == "sampling"
    assert (
        guess(income.frame, "count") == guess(income.frame.rename(columns={"count": "k"}), "k") == "frequency"
    )


@pytest.mark.parametrize("on_disk", [False, True])
def test_rows_stay_whole_and_an_id_is_set_aside(on_disk, tmp_path):
    frame = sampled(0).assign(loan=lambda f: "L" + f.index.astype(str))
    frame.to_parquet(tmp_path / "t.parquet")
    data = woe.Dataset(tmp_path / "t.parquet" if on_disk else frame, "y", **SAMPLING)
    assert list(data.set_aside) == ["loan"]
    parts = pd.concat(part.sampled.frame for part in data.split(0.3))
    assert (sorted(parts["loan"]), set(parts["w"])) == (sorted(frame["loan"]), {1, 20})


@pytest.mark.parametrize("on_disk", [False, True])
def test_rates_use_the_weights_and_tests_use_the_rows(on_disk, tmp_path):
    frame = sampled(0).assign(z=lambda f: np.where(f["x"] > 0.5, "high", "low"))
    frame.to_parquet(tmp_path / "t.parquet")
    data = woe.Dataset(tmp_path / "t.parquet" if on_disk else frame, "y", **SAMPLING)
    found, as_frequency, plain = (
        woe.collapse(dataset, "z").at(1)
        for dataset in (data, woe.Dataset(frame, "y", weight="w"), woe.Dataset(frame, "y"))
    )
    weighted = ["count", "share", "event_rate", "woe"]
    pd.testing.assert_frame_equal(found.table[weighted], as_frequency.table[weighted])
    assert list(found.table["z"]) == pytest.approx(list(plain.table["z"]))
    assert found.statistics["lrcs"] == pytest.approx(plain.statistics["lrcs"])
    assert reloaded(found) == [found]


def test_coefficients_and_sandwich_errors_equal_statsmodels():
    frame = sampled(0, "outcome and x")
    columns = sm.add_constant(frame[["x", "z"]])
    fitted = sm.GLM(frame["y"], columns, sm.families.Binomial(), var_weights=frame["w"]).fit()
    scores, bread = fitted.model.score_obs(fitted.params), np.linalg.inv(fitted.model.hessian(fitted.params))
    table = woe.fit(woe.Dataset(frame, "y", **SAMPLING), ["x", "z"]).coefficients
    assert list(table["estimate"]) == pytest.approx(list(fitted.params))
    assert list(table["std_error"]) == pytest.approx(np.sqrt((bread @ scores.T @ scores @ bread).diagonal()))


@pytest.mark.parametrize("design", ["outcome", "outcome and x", "population rate"])
@pytest.mark.slow
def test_intervals_cover(design):
    shares = np.mean([covered(seed, design) for seed in range(200)], axis=0)
    assert ((shares >= 0.92) & (shares <= 0.98)).all()


@pytest.mark.parametrize("kind", [None, "ordinal"])
@pytest.mark.slow
def test_likelihood_ratios_are_calibrated(kind):
    gains = []
    for seed in range(100):
        frame = sampled(seed, rows=15_000)
        if kind:
            frame["y"] += frame["y"] * (frame.index % 2)
        gains.append(
            -woe.fsaa(woe.Dataset(frame, "y", kind=kind, **SAMPLING), ["z"], forced="z").path["deviance"][0]
        )
        gains[-1] += woe.fit(woe.Dataset(frame, "y", kind=kind, **SAMPLING), []).deviance
    assert np.mean(gains) == pytest.approx(1, abs=0.35)


def test_the_populations_rate_moves_only_the_intercept():
    frame = loans(0, 20_000, effect=0.5).groupby("y").head(2000)
    plain, known = woe.Dataset(frame, "y"), woe.Dataset(frame, "y", population_rate=2000 / 52_000)
    for preset in (None, "scorecard"):
        for before, after in zip(
            woe.autobin(plain, preset=preset), woe.autobin(known, preset=preset), strict=True
        ):
            assert (after.cuts, list(after.table["woe"])) == (
                before.cuts,
                pytest.approx(list(before.table["woe"])),
            )
            assert after.table["event_rate"] @ after.table["share"] == pytest.approx(2000 / 52_000)
    cards = [woe.Scorecard(woe.fsaa(data, woe.autobin(data)).model) for data in (plain, known)]
    moved = cards[1].score(frame) - cards[0].score(frame)
    assert list(moved) == pytest.approx([20 * math.log2(25)] * 4000)
    assert cards[1].model.deviance == pytest.approx(cards[0].model.deviance)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"weight_kind": "sampling"}, "no weight is named"),
        ({"weight": "x", "weight_kind": "survey"}, "weight_kind cannot be"),
        ({"population_rate": 2}, "population_rate cannot be"),
        ({"population_rate": 0.1, "target": "z", "kind": "nominal"}, "needs a binary target"),
    ],
)
def test_what_cannot_be_right_is_refused(options, said):
    with pytest.raises(woe.WoeError, match=said):
        woe.Dataset(loans(0, levels=3), **({"target": "y"} | options))


def test_the_command_line(tmp_path):
    frame = sampled(0)
    frame.to_csv(tmp_path / "t.csv", index=False)
    rate = frame["y"].sum() / frame["w"].sum()
    for options in (["--weight", "w", "--weight-kind", "sampling"], ["--population-rate", str(rate)]):
        arguments = [
            str(tmp_path / "t.csv"),
            "--target",
            "y",
            "--predictor",
            "x",
            "-o",
            str(tmp_path / "m.csv"),
        ]
        assert main(["bin", *arguments, *options, "--preset", "scorecard"]) == 0
        binning = woe.read_mapping(tmp_path / "m.csv")[0]
        assert binning.table["event_rate"] @ binning.table["share"] == pytest.approx(rate)
        assert binning.row_weights == pytest.approx((1, 20))


def test_other_rows_that_may_be_weighted_wrongly_are_questioned():
    frame = sampled(0).drop(columns="w")
    data = woe.Dataset(frame, "y", population_rate=0.03)
    with pytest.warns(woe.WoeWarning, match="each row of this table counts once"):
        woe.stability(woe.optimal(data, "x"), frame)
    with pytest.warns(woe.WoeWarning, match="hides the difference"):
        data.like(loans(0))
