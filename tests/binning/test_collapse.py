import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import chi2_contingency

import woe_core as woe
from tests import naive
from tests.tables import from_counts
from woe_core.binning.checks.means import bin_means
from woe_core.binning.search.frontier import frontier

KINDS = [("binary", 2), ("ordinal", 3), ("nominal", 4)]


def random_counts(seed, levels, rows=8):
    """Small counts on even seeds, for ties and zero cells."""
    counts = np.random.default_rng(seed).integers(0, 60 if seed % 2 else 4, (rows, levels)).astype(float)
    counts[0] += 1
    counts[counts.sum(axis=1) == 0, 0] = 1
    return counts


def groups_of(binning):
    return [binning.members[number] for number in binning.figures.filled]


@pytest.mark.parametrize("criterion", ["ll", "iv", "min_iv", "max_iv", "chi2", "gini", "woe_gap"])
@pytest.mark.parametrize("mode", ["any", "adjacent"])
@pytest.mark.parametrize(("kind", "levels"), KINDS)
def test_the_fast_collapse_equals_a_naive_one(kind, levels, mode, criterion):
    for seed in range(6):
        counts = random_counts(seed, levels)
        path = woe.collapse(from_counts(counts, kind), "x", mode=mode, criterion=criterion, keep_thin=True)
        expected = naive.collapse(counts, kind, criterion, mode)
        assert [groups_of(path.at(step + 1)) for step in range(len(path))] == expected
        tables = [naive.table_of(counts, groups) for groups in expected]
        assert list(path.history["x_stat"]) == pytest.approx([naive.x_statistic(table) for table in tables])
        assert list(path.history["iv"]) == pytest.approx([naive.ivs(table, kind).mean() for table in tables])


def test_top_down_makes_the_split_that_gains_most():
    counts = random_counts(1, 2)
    path = woe.collapse(from_counts(counts), "x", mode="adjacent", top_down=True)
    cuts = set()
    for iteration in range(len(path), 0, -1):

        def likelihood(cut, cuts=cuts):
            return naive.log_likelihood([part.sum(axis=0) for part in np.split(counts, sorted(cuts | {cut}))])

        cuts.add(max(set(range(1, len(counts))) - cuts, key=likelihood))
        assert {group[0] for group in groups_of(path.at(iteration))} == {0, *cuts}


@pytest.fixture
def with_missing():
    counts = [[10, 90], [30, 70], [50, 50], [70, 30], [10, 90], [70, 30]]
    return from_counts(counts, levels=[1, 2, 3, 4, None, -9], special={"x": [-9]})


def test_missing_and_special_stay_alone_between_neighbours(with_missing):
    for options in ({}, {"mode": "any", "missing": "alone"}):
        path = woe.collapse(with_missing, "x", **options)
        assert list(path.history["bins"]) == [6, 5, 4]
        assert list(path.at(3).table["label"])[2:] == ["-9 (special)", "(missing)"]


def test_missing_and_special_join_their_likes_in_mode_any(with_missing):
    merged = woe.collapse(with_missing, "x", mode="any").history["merged"]
    assert list(merged.loc[2:3]) == ["< 2 + (missing)", ">= 4 + -9 (special)"]


def test_missing_rows_can_be_left_out(with_missing):
    binning = woe.collapse(with_missing, "x", missing="drop").at(1)
    assert binning.table["count"].sum() == 500
    assert binning.transform(pd.DataFrame({"x": [None]}))["x_woe"][0] == 0
    assert "100 rows with a missing value left out." in binning.warnings


def test_chi2_suggests_the_smallest_p():
    counts = random_counts(3, 2, rows=10)
    tables = [naive.table_of(counts, groups) for groups in naive.collapse(counts, "binary", "chi2", "any")]
    p_values = [stats.chi2_contingency(table, correction=False).pvalue for table in tables]
    assert woe.collapse(from_counts(counts), "x", criterion="chi2").suggested == np.argmin(p_values) + 1


@pytest.mark.parametrize(("kind", "levels"), KINDS)
def test_woe_gap_suggests_the_first_iteration_with_wide_gaps(kind, levels):
    path = woe.collapse(from_counts(random_counts(5, levels), kind), "x", criterion="woe_gap", min_gap=0.9)

    def smallest_gap(iteration):
        woes = path.at(iteration).table.filter(like="woe").to_numpy()
        return min(np.abs(a - b).max() for place, a in enumerate(woes) for b in woes[:place])

    assert smallest_gap(path.suggested) > 0.9 >= smallest_gap(path.suggested - 1)


def test_without_a_drop_the_last_iteration_is_suggested():
    path = woe.collapse(from_counts([[10, 30], [20, 60], [30, 10], [60, 20]]), "x")
    assert path.suggested == len(path) == 3


def test_a_predictor_without_information_is_weak_and_has_finite_drops():
    path = woe.collapse(from_counts([[10, 30], [20, 60], [30, 90], [1, 3]]), "x", keep_thin=True)
    assert path.is_weak
    assert list(path.history["u_drop"][1:]) == [0, 0]


@pytest.mark.parametrize("values", [[1, 2], [1, None], [None, None]])
def test_too_few_levels_give_one_iteration(values):
    frame = pd.DataFrame({"x": pd.array(values * 4, dtype="Float64"), "y": [0, 0, 1, 1, 0, 1, 0, 0]})
    data = woe.Dataset(frame, "y", numeric=["x"])
    path = woe.collapse(data, "x")
    assert (len(path), path.suggested, path.at(1).table["count"].sum()) == (1, 1, 8)
    assert woe.optimal(data, "x").table["count"].sum() == 8


def test_rare_levels_are_pooled_first():
    data = from_counts([[1, 2], [50, 50], [2, 1], [20, 80], [1, 1]], levels=list("abcde"))
    assert woe.collapse(data, "x", rare_share=0.05).at(1).labels[:3] == ["a, c, e", "b", "d"]
    assert woe.collapse(data, "x", rare_share=0.05, mode="adjacent").at(1).labels[:2] == ["a, b", "c, d, e"]


def test_zero_cells_can_be_refused_until_merged_away():
    path = woe.collapse(from_counts([[0, 5], [1, 30], [20, 20]]), "x", zero_cells="refuse", criterion="iv")
    assert list(path.history["iv"].isna()) == [True, False]
    with pytest.raises(woe.WoeError, match="'L0000' lacks a target level"):
        path.at(1)
    assert path.at(2).iv == pytest.approx(naive.ivs([[1, 35], [20, 20]], "binary")[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mode": "near"}, "mode cannot be 'near'"),
        ({"criterion": "aic"}, "criterion"),
        ({"classes": 1}, "classes"),
    ],
)
def test_bad_options_are_refused(income, options, message):
    with pytest.raises(woe.WoeError, match=message):
        woe.collapse(income, "income_c", **options)


@pytest.mark.parametrize("iteration", [0, 12, 1.5])
def test_an_iteration_off_the_path_is_refused(income, iteration):
    with pytest.raises(woe.WoeError, match="iteration"):
        woe.collapse(income, "income_c").at(iteration)


def test_the_holdout_curve_uses_the_training_rates():
    train, holdout = from_counts([[10, 30], [30, 10], [20, 20]]), from_counts([[30, 10], [10, 30], [20, 20]])
    path = woe.collapse(train, "x")
    first = path.on_holdout(holdout).loc[1]
    assert first["iv"] == pytest.approx(-path.history["iv"][1])
    assert first["x_stat"] == pytest.approx(1 - path.history["x_stat"][1])
    assert first["u"] == pytest.approx(
        1 - (60 * np.log(0.25) + 20 * np.log(0.75) + 40 * np.log(0.5)) / np.log(0.5**120)
    )
    pd.testing.assert_frame_equal(path.on_holdout(train), path.history[["u", "x_stat", "iv"]])


@pytest.mark.parametrize(("name", "mode"), [("age", "adjacent"), ("ltv", "any"), ("branch", "any")])
def test_the_best_attainable_is_never_below_the_collapse(loans, name, mode):
    path = woe.collapse(loans, name, mode=mode)
    best = frontier(path)
    assert (best.figures["u"] >= path.history["u"][best.figures.index] - 1e-12).all()
    assert len(best.at(len(path)).table) == path.history["bins"].iloc[-1]


@pytest.mark.parametrize("criterion", ["iv", "chi2", "gini"])
def test_the_first_split_from_the_top_is_the_best_by_its_criterion(criterion):
    counts = np.random.default_rng(4).integers(1, 90, (9, 2))

    def worth(at):
        two = np.array([counts[:at].sum(axis=0), counts[at:].sum(axis=0)])
        g, b = (two / two.sum(axis=0)).T
        return {
            "iv": ((g - b) * np.log(g / b)).sum(),
            "chi2": chi2_contingency(two, correction=False).statistic,
            "gini": -(two.prod(axis=1) / two.sum(axis=1)).sum(),
        }[criterion]

    path = woe.collapse(from_counts(counts), "x", mode="adjacent", top_down=True, criterion=criterion)
    assert path.at(8).table["count"][1] == counts[: max(range(1, 9), key=worth)].sum()


def test_a_bins_mean_leaves_special_codes_out(loans):
    binning = woe.optimal(loans, "ltv")
    ordinary = loans.frame["ltv"].where(loans.frame["ltv"] != -9)
    expected = ordinary.groupby(binning.transform(loans.frame, bins=True)["ltv_bin"]).mean()
    assert bin_means(binning, loans)[expected.index].tolist() == pytest.approx(expected.tolist(), nan_ok=True)
