import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import woe_core as woe
from tests.export import runners
from woe_core.data.samples import loan_book
from woe_core.export.deliverable import Deliverable
from woe_core.stats.grouping.segments import segments, step_means
from woe_core.stats.scoring.boosting import Classed, boost_to_rounds

FRESH = loan_book(20_000, seed=9)


def gini(model, frame=FRESH, target="default"):
    return 2 * roc_auc_score(frame[target], model.predict(frame)["1"]) - 1


def points_of(model, name):
    card = woe.Scorecard(model).card
    return card[(card["term"] == name) & ~card["label"].str.contains("missing|special|unseen")][
        "points"
    ].to_numpy()


@pytest.fixture(scope="module")
def model(loans):
    return woe.fit_jointly(loans)


def test_on_average_it_beats_the_logit_on_woe_with_fewer_lines():
    gains, lines_saved = [], []
    for seed in range(4):
        data = woe.Dataset(loan_book(4000, seed=seed), "default")
        joint = woe.fit_jointly(data)
        binnings = [binning for binning in woe.autobin(data) if len(binning.table) > 1]
        gains.append(gini(joint) - gini(woe.fit(data, binnings)))
        lines_saved.append(
            sum(len(binning.table) for binning in binnings)
            - sum(len(binning.table) for binning in joint.binnings)
        )
    assert np.mean(gains) > 0.005
    assert np.mean(lines_saved) >= 0


def test_it_is_calibrated(loans, model):
    assert model.predict(loans.frame)["1"].mean() == pytest.approx(loans.frame["default"].mean())


def test_cuts_are_round_points_are_monotone_unless_clearly_not_and_there_is_no_p():
    model = woe.fit_jointly(woe.Dataset(FRESH, "default"))
    cuts = {binning.predictor: binning.cuts for binning in model.binnings}
    assert all(cut % 500 == 0 for cut in cuts["income"])
    assert (np.diff(points_of(model, "bureau_score")) >= 0).all()
    age = points_of(model, "age")
    assert age.max() > max(age[0], age[-1]) + 5
    assert model.coefficients[["std_error", "p_value"]].isna().all(axis=None)
    assert model.tests["p_value"].isna().all()


def test_it_exports_like_any_other(model, tmp_path):
    card = woe.Scorecard(model, decimals=0)
    found = runners.on_duckdb(Deliverable(tuple(model.binnings), model, card.points_table), FRESH[:300])
    assert found["score"].tolist() == card.score(FRESH[:300]).tolist()
    woe.write_mapping(model.binnings, tmp_path / "woe.csv")
    assert [binning.cuts for binning in woe.read_mapping(tmp_path / "woe.csv")] == [
        binning.cuts for binning in model.binnings
    ]


def test_own_bins_and_shapes_are_kept_and_a_seed_repeats(loans, model):
    hand_binning = woe.optimal(loans, "income").with_cuts([20_000, 33_333, 70_000], data=loans)
    shaped = woe.fit_jointly(loans, keep=[hand_binning], shapes={"age": "ascending"})
    assert hand_binning in shaped.binnings
    assert (np.diff(points_of(shaped, "age")) <= 0).all()
    assert woe.fit_jointly(loans) == model
    with pytest.raises(woe.WoeError, match="no numeric or ordered predictor"):
        woe.fit_jointly(loans, shapes={"purpose": "ascending"})


@pytest.mark.parametrize("rate", [0.3, 0.01])
def test_noise_thin_levels_and_one_blank_get_next_to_no_points(rate):
    rng = np.random.default_rng(1)
    frame = (
        pd.DataFrame(rng.normal(size=(3000, 6)))
        .add_prefix("x")
        .assign(y=(rng.random(3000) < rate).astype(int))
    )
    frame["town"] = rng.integers(400, size=3000).astype(str)
    frame.loc[frame["y"].idxmax(), "x0"] = np.nan
    score = woe.Scorecard(woe.fit_jointly(woe.Dataset(frame, "y"), interactions=3)).score(frame)
    assert score.std() < 4
    assert abs(score[frame["y"].idxmax()] - score.mean()) < 10


def test_sampling_weights_add_no_evidence_and_frequencies_count_as_rows():
    frame = loan_book(3000)
    plain = woe.fit_jointly(woe.Dataset(frame, "default"))
    weighted = frame.assign(w=np.where(frame["default"] == 1, 100, 2500))
    sampled = woe.fit_jointly(woe.Dataset(weighted, "default", weight="w", weight_kind="sampling"))
    assert np.average(sampled.predict(frame)["1"], weights=weighted["w"]) == pytest.approx(
        np.average(frame["default"], weights=weighted["w"]), rel=0.1
    )
    assert gini(sampled) == pytest.approx(gini(plain), abs=0.01)
    columns = ["purpose", "housing", "arrears_count", "default"]
    counted = FRESH.groupby(columns).size().rename("n").reset_index()
    by_rows, by_counts = (
        woe.fit_jointly(data)
        for data in (woe.Dataset(FRESH[columns], "default"), woe.Dataset(counted, "default", weight="n"))
    )
    np.testing.assert_allclose(by_counts.predict(FRESH), by_rows.predict(FRESH), atol=0.05)


def test_a_planted_interaction_is_found_and_no_other():
    rng = np.random.default_rng(2)
    a, b, c = rng.normal(size=(3, 16_000))
    y = rng.random(16_000) < expit(-2 + a / 2 + b / 2 + c / 2 + 1.5 * ((a > 0.5) & (b < 0)))
    frame = pd.DataFrame({"a": a, "b": b, "c": c, "y": y.astype(int)})
    data = woe.Dataset(frame[:8000], "y")
    additive, crossed = (woe.fit_jointly(data, interactions=most) for most in (0, 3))
    assert [binning.predictor for binning in crossed.binnings] == ["a", "b", "c", "a_x_b"]
    assert gini(crossed, frame[8000:], "y") > gini(additive, frame[8000:], "y") + 0.01


def test_rounds_on_the_table_of_pairs_stay_near_boosting_on_the_rows():
    rng = np.random.default_rng(3)
    classes = rng.integers(8, size=(2, 4000))
    classes[1] = np.maximum(classes[0] - classes[1] // 3, 0)
    y = rng.random(4000) < expit(-2 + classes[0] / 4 + (classes[1] == 2))
    predictors = [Classed(classes[0], 8, 8), Classed(classes[1], 8, 0)]
    curves = boost_to_rounds(predictors, np.array([y, ~y], dtype=float), 30)
    eta = np.full(4000, np.log(y.mean() / (1 - y.mean())))
    for _, place in itertools.product(range(curves.rounds), range(2)):
        residuals, weights = y - expit(eta), expit(eta) * expit(-eta)
        groupings = [classes[1]] if place else [(classes[0] > cut) * 1 for cut in range(7)]
        steps = [
            (np.bincount(grouping, residuals) / np.bincount(grouping, weights))[grouping]
            for grouping in groupings
        ]
        eta += 0.1 * max(steps, key=residuals.__matmul__)
    assert np.abs(curves.log_odds(predictors, 4000) - eta).max() < 0.05


def test_the_cuts_are_the_best_of_all_partitions():
    rng = np.random.default_rng(4)
    values, weights, sizes = rng.normal(size=9), rng.uniform(1, 5, 9), rng.uniform(0, 1, 9)

    def cost(steps):
        is_allowed = np.bincount(steps, sizes).min() >= 0.7
        return (
            weights @ (values - step_means(values, weights, steps)) ** 2 + steps.max()
            if is_allowed
            else np.inf
        )

    best = min((np.cumsum([0, *starts]) for starts in itertools.product((0, 1), repeat=8)), key=cost)
    assert segments(values, weights, sizes, 0.7, 1).tolist() == best.tolist()
