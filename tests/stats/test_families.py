"""Each kind of target sums its splits, names its outcomes, and says why it lacks a feature."""

import re

import numpy as np
import pytest

from tests.tables import ROOT
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError
from woe_core.stats.families import FAMILIES

LEVELS = ("low", "mid", "high")


@pytest.mark.parametrize(
    ("kind", "first", "second"), [("ordinal", [2, 5], [8, 5]), ("nominal", [2, 3], [5, 5])]
)
def test_the_sides_of_each_split(kind, first, second):
    sides = FAMILIES[kind].sides(np.array([2.0, 3.0, 5.0]))
    assert [side.tolist() for side in sides] == [first, second]


@pytest.mark.parametrize(
    ("kind", "totals"), [("binary", [1, 9]), ("ordinal", [2, 3, 5]), ("nominal", [2, 3, 5])]
)
def test_the_model_without_terms_gives_each_level_its_share_and_cannot_be_bettered(kind, totals):
    family = FAMILIES[kind]
    totals = np.array(totals, dtype=float)
    eta = family.null_intercepts(totals)[:, None]
    likelihood = family.derivatives(eta, totals[:, None])
    assert family.probabilities(eta)[:, 0] == pytest.approx(totals / 10)
    assert likelihood.log_likelihood == pytest.approx(totals @ np.log(totals / 10))
    assert likelihood.slope == pytest.approx(0)


@pytest.mark.parametrize("kind", FAMILIES)
def test_two_levels_have_the_features_of_a_binary_target_under_any_name(kind):
    target = Target("y", kind, ("bad", "good"))
    assert (target.supports("card"), target.why_not("card"), target.supports("unequal_slopes")) == (
        True,
        "",
        False,
    )


def test_a_refusal_gives_the_reason_and_then_the_remedy():
    with pytest.raises(WoeError, match=r"no order, and so no Gini\. Use a holdout\.$"):
        Target("y", "nominal", LEVELS).require("cross_validation", "Use a holdout.")
    assert Target("y", "ordinal", LEVELS).supports("cross_validation")


def test_only_the_code_that_describes_a_target_tests_the_name_of_its_kind():
    testing = re.compile(r'kind (==|!=|in|not in) \(?"(ordinal|nominal)"')
    sources = [*(ROOT / "woe_core").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
    names = {path.name for path in sources if testing.search(path.read_text(encoding="utf-8"))}
    assert names == {"target.py", "guesses.py"}
