"""Grades, the cut-off and reason codes."""

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from woe_core import WoeError

BOTH_WAYS = pytest.mark.parametrize("higher", ["safer", "riskier"])


def accepted(card, frame):
    return card.decide(frame)["decision"] == "accept"


@BOTH_WAYS
def test_a_master_scale_grades_by_the_probability_of_the_score(model, data, higher):
    scale = {"C": (0.1, 1), "A": (0, 0.03), "B": (0.03, 0.1)}
    card = woe.Scorecard(model, decimals=0, higher=higher).with_grades(scale)
    found = card.decide(data.frame)
    of_score = 1 / (1 + 50 * 2 ** ((found["score"] - 600) / (20 if higher == "safer" else -20)))
    assert list(found["grade"]) == list(pd.cut(of_score, [0, 0.03, 0.1, 1], labels=[*"ABC"]))
    bands, by_grade = woe.score_bands(card, data), data.frame.assign(**found).groupby("grade")
    assert list(bands["event_rate"]) == pytest.approx(list(by_grade["default"].mean()))
    assert list(bands["predicted"]) == pytest.approx(list(by_grade["probability"].mean()))
    assert list(bands.loc["B", ["score_from", "score_to"]]) == list(
        by_grade["score"].agg(["min", "max"]).loc["B"]
    )


@pytest.mark.parametrize(
    ("scale", "cause"),
    [
        ({"A": (0, 0.02), "B": (0.03, 1)}, "gap from 2% to 3%, between 'A' and 'B'"),
        ({"A": (0.01, 0.02), "B": 1}, "below 1%"),
        ({"A": 0.02, "B": 0.5}, "above 50%"),
        ({"A": (0, 0.05), "B": (0.03, 1)}, "'A' and 'B' overlap"),
        ({"A": 0.5, "B": 0.5, "C": 1}, "overlap"),
        ({"A": 2, "B": 100}, "grade 'A' cannot be 2"),
        ({"": 1}, "a name of its own"),
        ([0.1, 1], "A master scale has"),
    ],
)
def test_a_faulty_master_scale_is_refused(model, scale, cause):
    with pytest.raises(WoeError, match=cause):
        woe.Scorecard(model).with_grades(scale)


@BOTH_WAYS
def test_learnt_grades_rise_in_risk(model, data, higher):
    card = woe.Scorecard(model, decimals=0, higher=higher).with_grades(data, max_grades=6)
    by_grade = data.frame["default"].groupby(card.decide(data.frame)["grade"])
    assert list(by_grade.groups) == [*"ABCDEF"]
    assert by_grade.mean().is_monotonic_increasing
    assert by_grade.size().min() >= 0.02 * 6000


@pytest.mark.parametrize("rate", [0.3, 0.004])
def test_noise_gets_next_to_no_grades(rate):
    rng = np.random.default_rng(0)
    data = woe.Dataset(pd.DataFrame({"x": rng.normal(size=4000), "y": rng.random(4000) < rate}), "y")
    assert len(woe.score_bands(woe.Scorecard(woe.fit(data, ["x"])).with_grades(data), data)) <= 2


@BOTH_WAYS
def test_each_rule_finds_what_a_search_of_all_cut_offs_finds(model, data, higher):
    card, frame = woe.Scorecard(model, decimals=0, higher=higher), data.frame
    safety = card.score(frame) * (1 if higher == "safer" else -1)
    tried = pd.DataFrame(
        [((safety >= at).mean(), frame["default"][safety >= at].mean()) for at in safety.unique()],
        columns=["share", "rate"],
    )
    nearest = tried["share"][(tried["share"] - 0.7).abs().idxmin()]
    assert accepted(card.with_cut_off(data, acceptance=0.7), frame).mean() == nearest
    assert (
        accepted(card.with_cut_off(data, event_rate=0.05), frame).mean()
        == tried.query("rate <= 0.05")["share"].max()
    )
    exact = woe.Scorecard(model, higher=higher).with_cut_off(gain=1, loss=4)
    p = model.predict(frame)["1"]
    assert accepted(exact, frame).equals((1 - p) * 1 - p * 4 > 0)


@BOTH_WAYS
def test_near_misses_are_referred(model, data, higher):
    card = woe.Scorecard(model, decimals=0, higher=higher).with_cut_off(data, acceptance=0.6, referral=10)
    found = card.decide(data.frame)
    short = (card.cut_off - found["score"]) * (1 if higher == "safer" else -1)
    assert list(found["decision"]) == list(
        np.select([short <= 0, short <= 10], ["accept", "refer"], "decline")
    )


@pytest.mark.parametrize("with_rows", [False, True])
@pytest.mark.parametrize(
    ("change", "slack"),
    [
        ({"points": 800}, 0),
        ({"odds": 20}, 0),
        ({"spread_base": True}, 0),
        ({"higher": "riskier"}, 0.01),
        ({"pdo": 45}, 0.01),
        ({"decimals": None}, 0.01),
        ({"score_range": (0, 1000)}, 0.01),
    ],
    ids=str,
)
def test_the_cut_off_follows_a_rescaling(model, data, change, slack, with_rows):
    card = woe.Scorecard(model, decimals=0).with_cut_off(data, acceptance=0.58, referral=8)
    later = card.rescaled(data if with_rows else None, **change)
    before, after = (
        scorecard.decide(data.frame)["decision"].value_counts(normalize=True) for scorecard in (card, later)
    )
    assert abs(before["accept"] - after["accept"]) <= slack
    assert abs(before["refer"] - after["refer"]) <= 2 * slack


def test_calibration_keeps_who_is_accepted(model, data):
    card = woe.Scorecard(model, decimals=0).with_cut_off(data, acceptance=0.58)
    assert accepted(card.calibrated(data, 0.03), data.frame).equals(accepted(card, data.frame))


def test_frequencies_count_as_their_rows(model, data):
    frame = data.frame.assign(n=np.random.default_rng(0).integers(1, 4, 6000))
    weighted = woe.Dataset(frame, "default", weight="n")
    repeated = woe.Dataset(frame.loc[frame.index.repeat(frame["n"])], "default")

    def finished(rows):
        card = woe.Scorecard(model, decimals=0).calibrated(rows, 0.05).with_grades(rows)
        return card.with_cut_off(rows, event_rate=0.06).decide(frame, against="cut_off")

    pd.testing.assert_frame_equal(finished(weighted), finished(repeated))


def test_the_reasons_of_the_pmml_standards_sample_card():
    """Points 3, 0 and 26 against the baselines 19, 18 and 10."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: rng.choice(["own", "usual"], 400) for name in "abc"}).assign(
        y=rng.random(400) < 0.5
    )
    data = woe.Dataset(frame, "y")
    card = woe.Scorecard(woe.fit(data, [*"abc"]))
    for name, points in {"a": (3, 19), "b": (0, 18), "c": (26, 10)}.items():
        card = card.with_points(name, 1, points[0], reason="r").with_points(name, 2, points[1], reason="r")
    usual = woe.Dataset(pd.DataFrame({**dict.fromkeys("abc", "usual"), "y": [True, False], "x": [1, 2]}), "y")
    found = card.with_cut_off(usual, acceptance=1).reasons(
        pd.DataFrame([dict.fromkeys("abc", "own")]), against="cut_off"
    )
    assert found.iloc[0].fillna("").tolist() == ["b", "a", ""]


@BOTH_WAYS
def test_shared_codes_add_up_against_the_rows_just_accepted(model, data, higher):
    codes = {"bureau_score": ("R1", "Credit history"), "arrears_count": "R1", "age": ("R2", "Stage of life")}
    card = woe.Scorecard(model, higher=higher).with_reason_codes(codes).with_cut_off(data, acceptance=0.7)
    sign = 1 if higher == "safer" else -1
    points, safety = sign * card.breakdown(data.frame).iloc[:, 1:], sign * card.score(data.frame)
    near = safety[safety >= sign * card.cut_off].nsmallest(300, keep="all").index
    by_code = {"bureau_score": "R1", "arrears_count": "R1", "age": "R2"}
    lost = (points.loc[near].mean() - points).rename(columns=by_code).T.groupby(level=0).sum().T
    found = card.reasons(data.frame, count=2, against="cut_off")
    assert list(found["reason_1"].fillna("")) == list(lost.idxmax(axis=1).where(lost.max(axis=1) > 0, ""))
    assert set(found.query("reason_1 == 'R1'")["reason_1_text"]) == {"Credit history"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda card, data: card.with_cut_off(data), "one of these"),
        (lambda card, data: card.with_cut_off(data, gain=1), "one of these"),
        (lambda card, data: card.with_cut_off(acceptance=0.5), "needs rows"),
        (lambda card, data: card.with_cut_off(data, acceptance=70), "acceptance cannot be 70"),
        (lambda card, data: card.with_cut_off(score=500, referral=-1), "referral cannot be"),
        (lambda card, data: card.reasons(data.frame, against="cut_off"), "Set the cut-off"),
        (lambda card, data: card.with_reason_codes({"nope": "R"}), "no term 'nope'"),
        (lambda card, data: card.with_reason_codes({"age": ("R", "a"), "ltv": ("R", "b")}), "two wordings"),
        (lambda card, data: woe.score_bands(card.model, data), "must be a Scorecard"),
    ],
)
def test_refusals_name_the_cause(model, data, change, cause):
    with pytest.raises(WoeError, match=cause):
        change(woe.Scorecard(model), data)


def test_an_event_rate_out_of_reach_is_refused(data):
    with pytest.raises(WoeError, match=r"No cut-off gives an event rate as low as 0\.10%"):
        woe.Scorecard(woe.fit(data, ["housing"])).with_cut_off(data, event_rate=0.001)
