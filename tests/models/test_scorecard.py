import numpy as np
import pandas as pd
import pytest

import woe_core as woe


@pytest.fixture(scope="module")
def model(loans):
    binned = [woe.optimal(loans, "bureau_score"), woe.Dummies(woe.optimal(loans, "housing"))]
    return woe.fit(loans, [*binned, woe.fsp(loans, "age", alpha=1), "income", woe.fsp(loans, "ltv", alpha=1)])


@pytest.mark.parametrize(("points", "odds", "pdo"), [(600, 50, 20), (200, 1, 40)])
def test_pdo_points_double_the_odds(loans, model, points, odds, pdo):
    score = woe.Scorecard(model, points=points, odds=odds, pdo=pdo).score(loans.frame)
    probabilities = model.predict(loans.frame)
    assert (probabilities["0"] / probabilities["1"]).to_numpy() == pytest.approx(
        odds * 2 ** ((score.to_numpy() - points) / pdo)
    )


@pytest.mark.parametrize("decimals", [None, 0, 1])
def test_the_points_read_off_the_card_add_up_to_the_score(loans, model, decimals):
    scorecard, frame = woe.Scorecard(model, decimals=decimals), loans.frame[:150]
    card = scorecard.card
    by_hand = np.full(len(frame), card["points"][0])
    for effect in model.effects:
        lines = card[card["term"] == effect.name]
        if hasattr(effect.term, "binning"):
            by_hand += lines.set_index("bin")["points"][
                effect.term.binning.transform(frame, bins=True).iloc[:, 0]
            ].to_numpy()
            continue
        x, fixed = frame[effect.name], lines.set_index("label")["points"]
        formula = lines["formula"].iloc[0].replace("^", "**").replace("ln(", "log(")
        points = x.mask(x == -9).to_frame().eval(formula, engine="python")
        points = points if decimals is None else points.round(decimals)
        by_hand += (
            points.mask(x == -9, fixed.get("-9 (special)")).mask(x.isna(), fixed["(missing)"]).to_numpy()
        )
    assert scorecard.score(frame).to_numpy() == pytest.approx(by_hand, abs=1e-8)
    assert scorecard.breakdown(frame).sum(axis=1).to_numpy() == pytest.approx(by_hand, abs=1e-8)


@pytest.mark.parametrize("against", ["best", "average"])
def test_reason_codes_are_the_largest_losses(loans, against):
    scorecard = woe.Scorecard(
        woe.fit(loans, [woe.optimal(loans, "bureau_score"), "housing", "years_employed"])
    )
    points = scorecard.breakdown(loans.frame).iloc[:, 1:]
    lost = points.agg("max" if against == "best" else "mean") - points
    reasons = scorecard.reasons(loans.frame, count=4, against=against)
    for row in range(60):
        expected = lost.iloc[row][lost.iloc[row] > 1e-9].sort_values(ascending=False)
        assert list(reasons.iloc[row].dropna()) == list(expected.index)


def test_refusals(backache, model):
    with pytest.raises(woe.WoeError, match="binary target"):
        woe.Scorecard(woe.fit(backache, []))
    with pytest.raises(woe.WoeError, match="pdo cannot be 0"):
        woe.Scorecard(model, pdo=0)
    with pytest.raises(woe.WoeError, match="lacks the columns 'bureau_score', 'housing', 'income', 'ltv'"):
        woe.Scorecard(model).score(pd.DataFrame({"age": [30]}))
