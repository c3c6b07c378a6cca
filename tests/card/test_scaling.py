"""Scales, calibration and points set by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from sklearn.metrics import roc_auc_score

import woe_core as woe
from woe_core import WoeError

OPTIONS = [
    {"decimals": decimals, "higher": higher, "spread_base": spread, "score_range": ends}
    for decimals, higher, spread, ends in product(
        (None, 0, 1), ("safer", "riskier"), (False, True), (None, (300, 850))
    )
]


def finished(model, data, **options):
    card = woe.Scorecard(model, **options)
    return (
        card.with_points("age", 2, 17, reason="policy")
        .with_points("purpose", 1, -4, reason="fraud")
        .calibrated(data, 0.07)
    )


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_score_is_the_sum_of_its_points_and_agrees_with_its_probability(model, data, options):
    card, frame = finished(model, data, **options), data.frame
    lines, found = card.card, card.decide(frame)
    by_hand = np.full(len(frame), lines["points"][0]) + card.breakdown(frame)["ltv"]
    for binning in model.binnings:
        points = lines[lines["term"] == binning.predictor].set_index("bin")["points"]
        by_hand += points[binning.transform(frame, bins=True).iloc[:, 0]].to_numpy()
    assert list(found["score"]) == pytest.approx(list(by_hand), abs=1e-9)
    unrounded = card.offset - card.factor * logit(found["probability"])
    slack = 1e-9 if card.decimals is None else 6 * 0.5 / 10**card.decimals
    assert np.abs(found["score"] - unrounded).max() <= slack
    assert found["probability"].mean() == pytest.approx(0.07, abs=1e-12)
    assert (roc_auc_score(frame["default"], found["score"]) > 0.5) == (options["higher"] == "riskier")


@pytest.mark.parametrize(("decimals", "higher"), list(product((None, 0, 2), ("safer", "riskier"))))
@pytest.mark.parametrize("ends", [(300, 850), (0, 100), (-5, 999)])
def test_the_best_and_the_worst_row_get_the_ends_of_the_range(model, data, decimals, higher, ends):
    card = woe.Scorecard(woe.fit(data, model.binnings), score_range=ends, decimals=decimals, higher=higher)
    by_term = card.card.groupby("term")["points"]
    assert (by_term.min().sum(), by_term.max().sum()) == pytest.approx(ends)
    assert card.ranges["range"].sum() == pytest.approx(ends[1] - ends[0])


@pytest.mark.parametrize("decimals", [None, 0, 1])
def test_spreading_the_base_changes_no_score(model, data, decimals):
    plain, spread = (
        woe.Scorecard(model, decimals=decimals, spread_base=spread_base) for spread_base in (False, True)
    )
    assert spread.card["points"][0] == 0
    assert list(spread.score(data.frame)) == pytest.approx(list(plain.score(data.frame)), abs=1e-9)
    shares = (spread.breakdown(data.frame) - plain.breakdown(data.frame)).iloc[0, 1:]
    assert np.ptp(shares) <= 1 + 1e-9


def test_calibration_gives_the_published_shift():
    """Djurovic, adsfcr, pd_drs_calibration."""
    rows, bads = np.array([413, 1269, 1765, 1163, 845]), np.array([63, 134, 80, 28, 10])
    frame = pd.DataFrame({"grade": [*"ABCDE"] * 2, "y": [1] * 5 + [0] * 5, "n": [*bads, *(rows - bads)]})
    data = woe.Dataset(frame, "y", weight="n")
    card = woe.Scorecard(woe.fit(data, ["grade"])).calibrated(data, 0.07)
    assert list(logit(card.decide(frame[:5])["probability"]) - logit(bads / rows)) == pytest.approx(
        [0.2134049] * 5, abs=2e-5
    )


def test_oversampled_events_cost_the_points_worked_out_by_hand():
    frame = pd.DataFrame({"x": [*"ab"] * 2, "y": [1, 1, 0, 0], "n": [1200, 800, 800, 1200]})
    sample, population = (
        woe.Dataset(frame, "y", weight="n", population_rate=rate) for rate in (None, 2 / 52)
    )
    scores = [woe.Scorecard(woe.fit(dataset, ["x"])).score(frame)[0] for dataset in (sample, population)]
    assert scores[1] - scores[0] == pytest.approx(92.877, abs=1e-3)


def test_the_table_has_each_bins_rows_rate_and_woe(model, data):
    table = woe.Scorecard(model).table.query("term == 'age'").set_index("bin").dropna(subset="woe")
    bins = data.frame["default"].groupby(model.binnings[0].transform(data.frame, bins=True)["age_bin"])
    assert list(table["count"]) == list(bins.size())
    assert list(table["event_rate"]) == pytest.approx(list(bins.mean()))
    assert list(table["woe"]) == pytest.approx(list(logit(bins.mean()) - logit(data.frame["default"].mean())))


def test_points_set_by_hand_move_only_their_rows_and_are_marked(model, data):
    card = woe.Scorecard(model, decimals=0)
    model_points = card.table.query("term == 'age' and bin == 2")["points"].item()
    edited = card.with_points("age", 2, model_points - 40, reason="policy")
    in_bin = model.binnings[0].transform(data.frame, bins=True)["age_bin"] == 2
    before, after = card.decide(data.frame), edited.decide(data.frame)
    assert list(after["score"] - before["score"]) == list(-40 * in_bin)
    assert list(after["probability"][~in_bin]) == pytest.approx(list(before["probability"][~in_bin]))
    assert list(after["probability"][in_bin]) == pytest.approx(
        list(expit(logit(before["probability"][in_bin]) + np.log(4))), rel=0.02
    )
    assert edited.table.query("reason != ''")[["term", "bin", "model_points"]].to_numpy().tolist() == [
        ["age", 2, model_points]
    ]
    assert edited.with_points("age", 2, None) == card
    price = woe.compare_scores(edited, data, card).summary["difference"]
    aucs = [roc_auc_score(data.frame["default"], -found["score"]) for found in (after, before)]
    assert price == pytest.approx(2 * (aucs[0] - aucs[1]))
    assert edited.rescaled(pdo=40).table.query("reason != ''")["points"].item() == 2 * (model_points - 40)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda card: card.with_points("age", 2, 5), "need a reason"),
        (lambda card: card.with_points("age", 2, 5.5, reason="r"), "more decimals"),
        (lambda card: card.with_points("age", 99, 5, reason="r"), "A bin of 'age'"),
        (lambda card: card.with_points("agee", 1, 5, reason="r"), "no term 'agee'"),
        (lambda card: card.with_points("ltv", 1, 5, reason="r"), "a formula"),
        (lambda card: card.rescaled(score_range=(850, 300)), "must be above the lowest"),
        (lambda card: card.rescaled(score_range=500), "such as"),
        (lambda card: card.rescaled(higher="up"), "higher cannot be"),
        (lambda card: card.calibrated(None, 0.05), "must be a Dataset"),
    ],
)
def test_refusals_name_the_cause(model, change, cause):
    with pytest.raises(WoeError, match=cause):
        change(woe.Scorecard(model, decimals=0))
