import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from woe_core import WoeError, WoeWarning
from woe_core.data.samples import applications_book
from woe_core.rejects.pooling import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::woe_core.WoeWarning")
TERMS = ["bureau_score", "ltv", "purpose"]


@pytest.fixture(scope="module")
def book():
    frame = applications_book(8000)
    is_rejected = frame["decision"] == "declined"
    accepts = woe.Dataset(frame[~is_rejected], "default", special={"ltv": [-9]})
    return woe.fit(accepts, TERMS), accepts, frame[is_rejected].drop(columns="default")


@pytest.mark.parametrize(
    ("method", "events", "rows"),
    [
        ("parcelling", 20, 150),
        ("fuzzy", 19.0909, 150),
        ("reweighting", 15, 150),
        ("hard_cut_off", 19.0909, 150),
    ],
)
def test_a_band_worked_out_by_hand(method, events, rows):
    """90 goods, 10 bads and 50 rejects at k = 2."""
    accepts = woe.Dataset(
        pd.DataFrame({"x": [*"aabb"], "y": [1, 0, 1, 0], "n": [10, 90, 2, 148]}), "y", weight="n"
    )
    inference = woe.infer_rejects(
        woe.fit(accepts, ["x"]), accepts, pd.DataFrame({"x": ["a"], "n": [50]}), method=method, bands=2
    )
    band = woe.collapse(inference.data, "x", keep_thin=True).at(1).table.set_index("label").loc["a"]
    assert (band["events"], band["count"]) == pytest.approx((events, rows), abs=1e-4)


def test_fuzzy_at_k_1_returns_the_accepts_coefficients_and_their_errors(book):
    model, accepts, rejects = book
    pooled = woe.infer_rejects(model, accepts, rejects, k=1).data
    columns = ["estimate", "std_error"]
    again = woe.fit(
        pooled, [effect.term for effect in model.effects if effect.name != "purpose"] + ["purpose"]
    )
    pd.testing.assert_frame_equal(again.coefficients[columns], model.coefficients[columns], rtol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_inferred_rows_are_no_evidence(book, method):
    model, accepts, rejects = book
    pooled = woe.infer_rejects(model, accepts, rejects, method=method, bands=4, reject_share=0.9).data
    assert pooled.rows == pytest.approx(10 * accepts.rows)
    assert list(pooled.evidence.effective_totals) == pytest.approx(list(accepts.totals))
    assert list(woe.fit(pooled, TERMS).tests["p_value"]) == pytest.approx(
        list(model.tests["p_value"]), rel=1e-3, abs=1e-9
    )
    assert woe.screen(pooled)["p_value"].equals(woe.screen(accepts)["p_value"])
    binnings = woe.autobin(pooled, preset="scorecard")
    assert woe.fsaa(pooled, binnings).path.equals(woe.fsaa(accepts, binnings).path)


def test_a_hard_cut_off_at_a_given_probability(book):
    model, accepts, rejects = book
    pooled = woe.infer_rejects(model, accepts, rejects, method="hard_cut_off", event_above=0.15).data
    assert pooled.totals[0] - accepts.totals[0] == pytest.approx((model.predict(rejects)["1"] > 0.15).sum())


def test_rejects_keep_their_share_beside_a_training_part(book):
    model, accepts, rejects = book
    training, _ = accepts.split(0.4)
    pooled = woe.infer_rejects(model, training, rejects).data
    assert 1 - training.rows / pooled.rows == pytest.approx(len(rejects) / 8000)
    with pytest.raises(WoeError, match="Split the accepts first"):
        pooled.split(0.3)


def test_the_constant_of_a_sampling_weight_changes_nothing(book):
    _, accepts, rejects = book

    def coefficients(scale):
        frame = accepts.frame.assign(w=scale * np.where(accepts.frame["default"] == 1, 1, 4))
        data = woe.Dataset(frame, "default", weight="w", weight_kind="sampling")
        return woe.infer_rejects(woe.fit(data, TERMS), data, rejects, reject_share=0.3).model.coefficients

    pd.testing.assert_frame_equal(coefficients(1), coefficients(1000), rtol=1e-6)


def test_a_higher_k_asks_for_a_stricter_cut_off(book):
    def card(model, data):
        return woe.Scorecard(model, decimals=0).with_cut_off(data, event_rate=0.07)

    model, _, rejects = book
    figures, points = woe.infer_rejects(*book).sensitivity(card, k=[1, 2, 4])
    p = model.predict(rejects)["1"]
    assert list(figures["inferred_rate"]) == pytest.approx(
        [(k * p / (k * p + 1 - p)).mean() for k in (1, 2, 4)]
    )
    assert (np.diff(figures["acceptance"]) < 0).all()
    assert list(points) == ["k = 1", "k = 2", "k = 4"]


def test_the_self_test_hides_the_riskiest_accepts(book):
    model, accepts, rejects = book
    found = woe.infer_rejects(model, accepts, rejects, k=1).self_test(0.25)
    p = model.predict(accepts.frame)["1"]
    true = found.loc["True outcomes"]
    assert true["hidden_rate"] == pytest.approx(
        accepts.frame["default"][p >= p.quantile(0.75)].mean(), abs=0.001
    )
    assert true["probability_gap"] == 0
    assert 0.6 < true["right_k"] < 1.6
    assert list(found.index[1:-1]) == list(METHODS.values())
    # It cannot look beyond the riskiest band that it has.
    assert found["hidden_rate"]["Reweighting"] < found["hidden_rate"]["Fuzzy augmentation"]


def test_a_predictor_that_only_accepts_have_is_set_aside(book):
    model, accepts, rejects = book
    with pytest.warns(WoeWarning, match="The rejects lack 'income', 'housing'"):
        pooled = woe.infer_rejects(model, accepts, rejects.drop(columns="income").assign(housing=None)).data
    assert pooled.set_aside["housing"] == "the rejects lack it"
    assert "income" not in [binning.predictor for binning in woe.autobin(pooled)]
    assert "income" in accepts.predictors


def test_rejects_get_the_derived_columns_and_the_exclusions(book):
    frame = applications_book(8000)
    rejects = frame[frame["decision"] == "declined"]
    exclude = {"young": "age < 25", "not booked": "decision = 'declined'"}
    accepts = woe.Dataset(frame, "default", derive={"burden": "card_balance / income"}, exclude=exclude)
    pooled = woe.infer_rejects(woe.fit(accepts, [woe.optimal(accepts, "burden")]), accepts, rejects).data
    kept = frame[frame["age"] >= 25]
    table = woe.optimal(pooled, "burden").with_cuts([0.05], data=pooled).table
    assert list(table["count"]) == pytest.approx(
        [
            in_bin.sum()
            for in_bin in (
                kept.eval("card_balance / income < 0.05"),
                kept.eval("card_balance / income >= 0.05"),
                kept["income"].isna(),
            )
        ]
    )


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda rows: rows.drop(columns="ltv"), {}, "The rejects lack 'ltv', which the model needs"),
        (lambda rows: rows.assign(purpose=None), {}, "The rejects lack 'purpose'"),
        (lambda rows: rows[:0], {}, "no rejects"),
        (
            lambda rows: rows.assign(bureau_score=100, ltv=1.4),
            {"method": "parcelling"},
            "Band 1, .* no accepts",
        ),
        (lambda rows: rows.assign(bureau_score=100, ltv=1.4), {"method": "reweighting"}, "Use fewer bands"),
        (lambda rows: rows, {"method": "magic"}, "method cannot be"),
        (lambda rows: rows, {"k": 0}, "k cannot be"),
        (lambda rows: rows, {"reject_share": 30}, "reject_share cannot be"),
        (lambda rows: "rejects.csv", {}, "must be a DataFrame"),
    ],
)
def test_refusals_name_the_cause(book, change, options, cause):
    model, accepts, rejects = book
    with pytest.raises(WoeError, match=cause):
        woe.infer_rejects(model, accepts, change(rejects), **options)


def test_two_rejects_with_a_blank_and_a_new_level_among_rare_events():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"x": rng.normal(size=3000), "g": rng.choice([*"abc"], 3000), "y": rng.random(3000) < 0.005}
    )
    accepts = woe.Dataset(frame, "y")
    model = woe.fit(accepts, ["x", woe.collapse(accepts, "g", keep_thin=True).at(1)])
    for method in METHODS:
        inference = woe.infer_rejects(
            model, accepts, pd.DataFrame({"x": [np.nan, 1], "g": ["new", None]}), method=method
        )
        assert np.abs(inference.model.predict(frame) - model.predict(frame)).max(axis=None) < 0.003
    with pytest.raises(WoeError, match="needs 10 rows of each outcome"):
        inference.self_test()
