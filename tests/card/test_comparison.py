"""A card against the score in use, and acceptance by group."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

import woe_core as woe
from woe_core import WoeError, WoeWarning
from woe_core.models.weights import observations
from woe_core.stats.scoring.delong import mean_and_error, placements

pytestmark = pytest.mark.filterwarnings("ignore:.*has no score")


def test_delongs_variance_is_the_published_one():
    """pROC, aSAH, wfns."""
    frame = pd.DataFrame(
        {"x": [1.0, 2, 3, 4, 5] * 2, "y": [0] * 5 + [1] * 5, "n": [37, 20, 3, 8, 4, 2, 12, 1, 8, 18]}
    )
    seen = observations(woe.Dataset(frame, "y", weight="n"))
    auc, error = mean_and_error(placements(frame["x"].to_numpy(), seen), seen)
    assert (auc, error**2) == pytest.approx((0.8236789, 0.00146991470882363), rel=1e-7)


def test_the_paired_test_is_that_of_all_pairs(model, data):
    card = woe.Scorecard(model, decimals=0)
    with pytest.warns(WoeWarning, match="'bureau_score' has no score in"):
        found = woe.compare_scores(card, data, "bureau_score")
    frame = data.frame.dropna(subset="bureau_score")
    is_bad = (frame["default"] == 1).to_numpy()
    scores = card.score(frame).to_numpy(), frame["bureau_score"].to_numpy()
    first, second = ((np.sign(score[~is_bad] - score[is_bad][:, None]) + 1) / 2 for score in scores)
    gap = first - second
    variance = sum(gap.mean(axis).var(ddof=1) / gap.shape[1 - axis] for axis in (0, 1))
    assert found.higher == "safer"
    assert list(found.summary[["gini", "other_gini"]]) == pytest.approx(
        [2 * roc_auc_score(is_bad, -score) - 1 for score in scores]
    )
    assert found.summary["p_value"] == pytest.approx(2 * norm.sf(abs(gap.mean()) / variance**0.5), rel=1e-6)


def test_equal_scores_are_rejected_as_often_as_alpha_under_sampling_weights():
    rng = np.random.default_rng(0)

    def rows():
        y = rng.random(600) < 0.3
        frame = pd.DataFrame({"a": y + rng.normal(size=600), "b": y + rng.normal(size=600), "y": y})
        return woe.Dataset(frame.assign(w=rng.choice([10, 70], 600)), "y", weight="w", weight_kind="sampling")

    card = woe.Scorecard(woe.fit(rows(), ["a"]))
    rejected = np.mean([woe.compare_scores(card, rows(), "b").summary["p_value"] < 0.1 for _ in range(250)])
    assert 0.05 < rejected < 0.15


@pytest.mark.parametrize("equal", ["acceptance", "event_rate"])
def test_the_swap_set(model, data, equal):
    card = woe.Scorecard(model, decimals=0).with_cut_off(data, acceptance=0.7)
    found = woe.compare_scores(card, data, "bureau_score", equal=equal)
    frame = data.frame.dropna(subset="bureau_score")
    old, bad, new = frame["bureau_score"], frame["default"], card.score(frame) >= card.cut_off
    if equal == "acceptance":
        at = min(old.unique(), key=lambda cut_off: abs((old >= cut_off).mean() - new.mean()))
    else:
        at = min(cut_off for cut_off in old.unique() if bad[old >= cut_off].mean() <= bad[new].mean())
    cells = bad.groupby([~new, old < at])
    assert (
        found.swap_set[["count", "events"]].to_numpy().tolist()
        == cells.agg(["size", "sum"]).to_numpy().tolist()
    )
    assert found.summary["other_acceptance"] == pytest.approx((old >= at).mean())


def test_special_codes_are_no_scores_and_ordered_grades_are(model, data):
    card = woe.Scorecard(model)
    assert woe.compare_scores(card, data, "ltv").summary["count"] == (data.frame["ltv"] != -9).sum()
    grade = pd.cut(data.frame["bureau_score"], [0, 600, 700, 900], labels=[*"CBA"]).astype("str")
    graded = woe.Dataset(data.frame.assign(grade=grade), "default", ordered={"grade": [*"ABC"]})
    assert woe.compare_scores(card, graded, "grade").higher == "riskier"
    assert woe.compare_scores(card, data, card).summary["p_value"] == 1
    with pytest.raises(WoeError, match="'housing' holds text"):
        woe.compare_scores(card, data, "housing")


def test_the_published_adverse_impact_ratios():
    """EEOC 1979: 45%, 48% and 51% against 60%. A lone row, though accepted, is no reference."""
    shares = {"a": 45, "b": 48, "c": 51, "d": 60}
    rows = [
        (group, float(row < share), row % 3 == 0 or row > 60)
        for group, share in shares.items()
        for row in range(100)
    ]
    frame = pd.DataFrame([*rows, ("tiny", 1.0, None), (None, 1.0, False)], columns=["group", "x", "y"])
    data = woe.Dataset(frame, "y", event=True)
    card = woe.Scorecard(woe.fit(data, ["x"])).with_cut_off(data, acceptance=0.5)
    found = woe.adverse_impact(card, data, "group")
    assert list(found.index) == [*"abcd", "tiny", "(missing)"]
    assert list(found["impact_ratio"][:4]) == pytest.approx([0.75, 0.8, 0.85, 1])
    assert list(found.index[found["flagged"]]) == ["a"]


@pytest.mark.parametrize(
    ("group", "cause"), [("purpose", "never be a predictor"), ("income", "at most 50"), ("sex", "no column")]
)
def test_a_group_that_cannot_be_one(model, data, group, cause):
    with pytest.raises(WoeError, match=cause):
        woe.adverse_impact(woe.Scorecard(model).with_cut_off(score=500), data, group)
