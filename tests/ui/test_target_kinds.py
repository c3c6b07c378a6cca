"""A page that lacks a feature for a kind of target says why, and says nothing of it for another kind."""

import numpy as np
import pandas as pd
import pytest

from tests.projects import Analyst
from tests.ui.pages import app_on
from woe_core.data.rows.target import Target
from woe_core.decisions import bin_decisions

LEVELS = {"binary": ("high", "low"), "ordinal": ("low", "mid", "high"), "nominal": ("low", "mid", "high")}


@pytest.mark.parametrize("kind", LEVELS)
def test_the_pages_give_the_reason_where_a_feature_does_not_apply(kind):
    random = np.random.default_rng(0)
    x = random.normal(size=600)
    places = np.digitize(x + random.normal(size=600), [0] if kind == "binary" else [-0.5, 0.5])
    frame = pd.DataFrame({"x": x, "y": np.take(LEVELS[kind], places)})
    analyst = Analyst(frame, target=Target("y", kind, LEVELS[kind])).decide(bin_decisions.bin_all).fit_all()
    has_more_levels = kind != "binary"

    pages = app_on(analyst, "Model")
    joint_fit = pages.view("button", label="jointly")
    assert ("needs a binary target" in (joint_fit.get("disabled") or "")) == has_more_levels
    assert ("need a binary target" in pages.said("caption")) == has_more_levels
    assert ("needs a binary target" in pages.go("Scorecard").said("info")) == has_more_levels
    assert ("a binary target" in pages.go("Monitoring").said("info")) == has_more_levels
    folds = (
        pages.go("Validation")
        .tab("Cross-validation", "validation-section")
        .view("button", label="Cross-validate")
    )
    assert ("no order" in (folds.get("disabled") or "")) == (kind == "nominal")
