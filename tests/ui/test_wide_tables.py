"""What the Model and Screening pages say about many candidates, a joint fit and interactions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.models.test_many_candidates import count_useless, wide
from tests.projects import Analyst, carded_analyst
from tests.simulations import gini
from tests.ui.pages import app_on
from woe_core.decisions import bin_decisions, model_decisions
from woe_core.evidence.joint_outlook import JointOutlook
from woe_core.project.row_settings import Holdout


def folded(pages):
    return " ".join(element.label for element in (*pages.app.expander, *pages.app.status))


def model_of(pages):
    return pages.work.project.modelling.run.model


def test_the_page_counts_what_was_kept_out_and_all_can_be_overruled_and_back():
    analyst = Analyst(wide(1, 1500, 120)).decide(bin_decisions.bin_all)
    pages = app_on(analyst, "Model").click("Run the selection")
    careful = model_of(pages)
    assert "kept out because as many as 125 were tried" in folded(pages)
    assert "as if it were alone" not in pages.said("warning")
    pages.click("Overrule all")
    assert count_useless(model_of(pages)) > count_useless(careful) + 3
    assert "were tried" not in folded(pages)
    assert "as if it were alone" in pages.said("warning")
    assert model_of(pages.click("Allow for their number")) == careful


def test_a_narrow_table_gets_no_word_on_the_number_of_candidates():
    analyst = Analyst(wide(0, useless=1)).decide(bin_decisions.bin_all)
    analyst.set(plan=replace(analyst.work.project.modelling.plan, fdr=None)).decide(
        model_decisions.run_selection
    )
    pages = app_on(analyst, "Model")
    assert "were tried" not in folded(pages)
    assert "as if it were alone" not in pages.said("warning")


def test_screening_shows_the_holdouts_figures_only_with_a_holdout():
    for holdout, expected in ((Holdout(), set()), (Holdout("random"), {"holdout_iv", "holdout_psi"})):
        pages = app_on(Analyst(wide(0, 800, 3), holdout=holdout), "Screening")
        keys = [column["key"] for column in pages.view("table", label="Predictors")["columns"]]
        assert keys[keys.index("p_value") + 1] == "fdr"
        assert {key for key in keys if key.startswith("holdout")} == expected


def crossed_analyst(strength):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(6000, 3)), columns=list("abc"))
    risk = frame.sum(axis=1) / 2 + strength * (frame["a"] > 0) * (frame["b"] > 0) - 2
    outcomes = (random.random(6000) < expit(risk)).astype(int)
    return Analyst(frame.assign(y=outcomes), holdout=Holdout("random")).decide(bin_decisions.bin_all)


@pytest.mark.parametrize("strength", [0, 2.5])
def test_interactions_are_recommended_only_where_they_pay(strength):
    pages = app_on(crossed_analyst(strength), "Model").click("Fit bins and points jointly")
    assert ("Interactions would improve" in pages.said("info")) == bool(strength)
    if strength:
        pages.click("Fit again with interactions")
        assert len(model_of(pages).estimates) == 4
        assert "Interactions would improve" not in pages.said("info")


def test_the_line_on_a_joint_fit_gives_the_gini_that_taking_it_gives():
    pages = app_on(crossed_analyst(2.5), "Model").click("Run the selection")
    holdout, trail = pages.work.data.holdout.frame, pages.trail
    before = gini(model_of(pages), holdout)
    assert "joint fit" not in pages.said("info")
    line = pages.click("What would a joint fit gain?").said("info")
    assert pages.trail == trail
    after = gini(model_of(pages.click("Take that fit")), holdout)
    assert f"on the holdout: {after:.4f} with" in line
    assert f"against {before:.4f} with" in line
    assert "joint fit with" not in pages.said("info")


def test_without_a_holdout_the_line_is_cross_validated():
    analyst = carded_analyst(800).decide(model_decisions.run_selection)
    assert "in 5-fold cross-validation" in app_on(analyst, "Model").click(
        "What would a joint fit gain?"
    ).said("info")


@pytest.mark.parametrize(
    ("joint", "words"), [(0.52, "gain 0.0200"), (0.49, "lose 0.0100"), (0.50002, "gain nothing")]
)
def test_the_line_says_which_way_the_gini_goes(joint, words):
    assert f"would {words} in Gini" in JointOutlook("on the holdout", 0.5, joint, 20, 15, 0).text
