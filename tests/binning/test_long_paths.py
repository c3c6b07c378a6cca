"""A path's statistics are worked out for all iterations at once. Here each iteration is worked out alone."""

import numpy as np
import pytest

import woe_core as woe
from tests import naive
from tests.tables import from_counts
from woe_core.binning.search.frontier import frontier


@pytest.mark.parametrize(("kind", "levels"), [("binary", 2), ("ordinal", 3), ("nominal", 4)])
def test_each_iteration_has_the_figures_of_its_own_table(kind, levels):
    generator = np.random.default_rng(levels)
    training, holdout = (generator.integers(1, 6, (25, levels)) for _ in range(2))
    path = woe.collapse(from_counts(training, kind), "x")
    held = from_counts(holdout, kind)
    for iteration, row in path.history.iterrows():
        binning = path.at(iteration)
        table, later = binning.counts[binning.figures.filled], binning.count(held)[binning.figures.filled]
        assert row["deviance"] == pytest.approx(-2 * naive.log_likelihood(table))
        assert row["x_stat"] == pytest.approx(naive.x_statistic(table))
        assert row["chi2"] == pytest.approx(naive.chi_square(table))
        assert row["iv"] == pytest.approx(naive.ivs(table, kind).mean())
        assert row["smallest_bin"] == table.sum(axis=1).min()

        predicted = (later * np.log(table / table.sum(axis=1, keepdims=True))).sum()
        by_chance = (later * np.log(table.sum(axis=0) / table.sum())).sum()
        assert path.on_holdout(held)["u"][iteration] == pytest.approx(1 - predicted / by_chance)
        expected, actual = table.sum(axis=1) / table.sum(), later.sum(axis=1) / later.sum()
        psi = ((actual - expected) * np.log(actual / expected)).sum()
        assert path.psi_of(held)[iteration - 1] == pytest.approx(psi)


def test_a_bin_set_to_zero_counts_so_until_it_merges():
    counts = np.array([[10, 90], [20, 80], [55, 45], [62, 38], [85, 15]])
    data = from_counts(counts, levels=[1, 2, 3, 4, 5])
    path = woe.collapse(data, woe.collapse(data, "x").at(1).with_zero_woe(4))
    g, b = (counts / counts.sum(axis=0)).T
    woes = np.log(g / b) * [1, 1, 1, 0, 1]
    groupings = naive.collapse(counts, "binary", "ll", "adjacent")
    assert [2, 3] in groupings[1]
    merged = [naive.ivs(naive.table_of(counts, groups), "binary")[0] for groups in groupings[1:]]
    expected = pytest.approx([(g - b) @ woes, *merged])
    assert [path.at(step + 1).iv for step in range(len(path))] == expected
    assert list(path.history["iv"]) == expected
    assert list(path.on_holdout(data)["iv"]) == expected
    assert list(frontier(path).figures["iv"][[1, 2]]) == pytest.approx([(g - b) @ woes, merged[0]])
    assert list(path.history["monotone"]) == [naive.has_shape(woes, "monotone"), True, True, True]


def test_a_refused_zero_cell_spoils_only_the_iterations_that_have_it():
    path = woe.collapse(from_counts([[0, 5], [1, 30], [20, 20], [30, 5]]), "x", zero_cells="refuse")
    assert path.history["iv"].isna().tolist() == [True, False, False]
