import math

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.models import oracles
from tests.tables import printed
from woe_core.selection.degrees import woe_degrees


@pytest.mark.parametrize(("bins", "t", "df"), [(4, 4, 1.9), (4, 0.3, 3), (4, 50, 1), (2, 0, 1)])
def test_the_papers_degrees_of_freedom(bins, t, df):
    assert woe_degrees(bins, t, 0.05).df == df


def test_german_credit(reference):
    data = woe.Dataset(woe.read_table(reference("germancredit.csv")), "creditability", event="bad")
    terms = [
        name if data.roles[name].kind == "numeric" else woe.collapse(data, name).at(1)
        for name in data.predictors
    ]
    selection = woe.fsaa(data, terms)
    assert selection.path["aic"][0] == printed("1223.729")
    entered = selection.steps.query("entered").set_index("step")
    for step, term, df, figures in [
        (1, "status_of_existing_checking_account", 3, "1090.393 1098.393"),
        (2, "duration_in_month", 1, "1052.259 1062.259"),
        (3, "credit_history", 4, "1023.224 1041.224"),
        (4, "purpose", 6.4, "996.606 1027.406"),
        (5, "savings_account_and_bonds", 3.7, "979.530 1017.730"),
        (7, "other_debtors_or_guarantors", 1.6, "963.812 1007.212"),
        (14, "age_in_years", 1, "928.616 994.416"),
    ]:
        assert list(entered.loc[step, ["term", "df", "deviance", "aic"]]) == [term, df, *printed(figures)]
    assert len(entered) == 14
    assert selection.model.deviance == printed("928.616")


def candidates(seed):
    frame = oracles.correlated(seed)
    data = woe.Dataset(frame, "y")
    binnings = [woe.collapse(data, name, classes=5).at(1) for name in data.predictors[:-1]]
    coded = {b.predictor: b.transform(frame, bins=True).to_numpy().T for b in binnings}
    columns = {name: woes for name, (_, woes) in coded.items()} | {"x5": frame["x5"].to_numpy()}
    return data, [*binnings, "x5"], columns, {name: bins for name, (bins, _) in coded.items()}


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize("direction", ["forward", "backward", "stepwise"])
@pytest.mark.parametrize("seed", range(3))
def test_the_steps_equal_a_naive_version(seed, direction, criterion):
    data, terms, columns, bins = candidates(seed)
    price = 2 if criterion == "aic" else math.log(data.rows)
    expected = oracles.selection(data.frame["y"].to_numpy(), columns, bins, direction, price)
    path = woe.fsaa(data, terms, direction=direction, criterion=criterion).path[1:]
    assert list(zip(path["term"], path["deviance"], path["df"], strict=True)) == [
        (name, pytest.approx(deviance, abs=1e-5), pytest.approx(df)) for name, deviance, df in expected
    ]
    assert list(path["aic"]) == pytest.approx(list(path["deviance"] + price * path["model_df"]))


def test_stepwise_takes_out_a_term_that_others_replace():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 3000))
    frame = pd.DataFrame(
        {"a": a, "b": b, "both": a + b + rng.normal(0, 0.7, 3000), "y": a + b > rng.logistic(size=3000)}
    )
    selection = woe.fsaa(woe.Dataset(frame, "y"), ["a", "b", "both"], direction="stepwise", criterion="bic")
    assert list(selection.path.query("term == 'both'")["action"]) == ["enter", "leave"]
    assert set(selection.model.tests.index) == {"a", "b"}
    assert list(selection.at(1).tests.index) == ["both"]


@pytest.mark.parametrize("direction", ["forward", "backward", "stepwise"])
def test_forced_terms_and_the_most_number(direction):
    data, terms, *_ = candidates(0)
    names = list(woe.fsaa(data, terms, direction=direction, forced=["x5"], max_terms=2).model.tests.index)
    assert (names[0], len(names)) == ("x5", 2)


def test_each_kind_of_term_is_charged_its_own_degrees(loans):
    curve = woe.fsp(loans, "age", alpha=1)
    crossed = woe.interact(
        loans, woe.optimal(loans, "ltv", max_bins=2), woe.collapse(loans, "marketing_flag").at(1)
    )
    terms = [curve, "income", "purpose", woe.Dummies(woe.collapse(loans, "housing").at(2)), crossed]
    first = woe.fsaa(loans, terms).steps.query("step == 1").set_index("term")["df"]
    assert first.to_dict() == {"age": 4, "income": 2, "purpose": 6, "housing": 2, "ltv_x_marketing_flag": 5}


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_collinear_and_separating_candidates_are_passed_over(direction):
    frame = oracles.seeded(0).assign(twin=lambda f: 2 * f["a"], leak=lambda f: f["y"] + f["a"] / 100)
    selection = woe.fsaa(woe.Dataset(frame, "y"), ["a", "twin", "leak", "b"], direction=direction)
    assert set(selection.model.tests.index) == {"a", "b"}
    notes = selection.steps.groupby("term")["note"].max()
    assert (notes["twin"][:12], notes["leak"][:10]) == ("Collinearity", "Separation")


def test_weights_equal_repeated_rows():
    frame = oracles.seeded(1)
    found = []
    for data in (
        woe.Dataset(frame, "y", weight="n"),
        woe.Dataset(frame.loc[frame.index.repeat(frame["n"])], "y"),
    ):
        found.append(
            woe.fsaa(data, [woe.optimal(data, name) for name in ("a", "b", "group")], criterion="bic").steps
        )
    pd.testing.assert_frame_equal(*found, atol=1e-4)


@pytest.mark.parametrize(("kind", "each"), [("ordinal", 1), ("nominal", 2)])
def test_more_levels_select_with_dummies_and_fit_the_woe_columns(kind, each):
    data = woe.Dataset(oracles.seeded(2, levels=3, rows=1500), "y", kind=kind)
    binnings = [woe.collapse(data, name, classes=4).at(1) for name in ("a", "b")]
    selection = woe.fsaa(data, binnings)
    assert list(selection.path["model_df"]) == [2, 2 + 3 * each, 2 + 6 * each]
    assert selection.path["deviance"][2] == pytest.approx(woe.fit(data, map(woe.Dummies, binnings)).deviance)
    assert selection.model.deviance == pytest.approx(woe.fit(data, binnings).deviance)


@pytest.mark.parametrize(
    ("bins", "t", "tail"), [(4, 4, "0.0525"), (4, 0.3, "0.0722"), (7, 0.124, "0.1087"), (7, 0.283, "0.0745")]
)
def test_the_tails_of_the_papers_working(bins, t, tail):
    assert woe_degrees(bins, t, 0.05).tail == printed(tail)
