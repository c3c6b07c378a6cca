import numpy as np
import polars as pl
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.utils import estimator_checks

import woe_core as woe

pytestmark = pytest.mark.filterwarnings("ignore::woe_core.WoeWarning")
COLUMNS = ["bureau_score", "age", "purpose", "ltv"]


@estimator_checks.parametrize_with_checks([woe.WoeClassifier()])
@pytest.mark.slow
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("event", ["bad", "good"])
def test_it_is_the_three_steps_whichever_class_is_the_event(frame, event):
    frame = frame[COLUMNS].assign(y=frame["default"].map({1: "bad", 0: "good"}))
    data = woe.Dataset(frame, "y", event=event)
    model = woe.fsaa(data, woe.autobin(data, preset="scorecard")).model
    fitted = woe.WoeClassifier(event=event).fit(pl.from_pandas(frame[COLUMNS]), pl.from_pandas(frame["y"]))
    assert np.allclose(fitted.predict_proba(frame[COLUMNS]), model.predict(frame)[["bad", "good"]])
    assert fitted.card_.score(frame).equals(woe.Scorecard(model, decimals=0).score(frame))


def test_on_noise_and_rare_events_few_terms_enter():
    rng = np.random.default_rng(0)
    fits = [woe.WoeClassifier().fit(rng.normal(size=(2000, 10)), rng.random(2000) < 0.03) for _ in range(10)]
    assert sum(len(classifier.model_.columns) for classifier in fits) <= 10


def test_it_cross_validates(frame):
    assert (
        cross_val_score(woe.WoeClassifier(), frame[COLUMNS], frame["default"], cv=3, scoring="roc_auc").min()
        > 0.6
    )
