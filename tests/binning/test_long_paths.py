"""A path's statistics are worked out for all iterations at once. Here each iteration is worked out alone."""

import numpy as np
import pytest

import woe_core as woe
from tests import naive
from tests.tables import from_counts


@pytest.mark.parametrize(("kind", "levels"), [("binary", 2), ("ordinal", 3), ("nominal", 4)])
def test_each_iteration_has_the_figures_of_its_own_table(kind, levels):
    generator = np.random.default_rng(levels)
    training, holdout = (generator.integers(1, 6, (25, levels)) for _ in range(2))
    path = woe.collapse(from_counts(training, kind), "x")
    held = from_counts(holdout, kind)
    for iteration, row in path.history.iterrows():
        binning = path.at(iteration)
        table, later = binning.counts[binning.filled], binning.count(held)[binning.filled]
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


def test_a_refused_zero_cell_spoils_only_the_iterations_that_have_it():
    path = woe.collapse(from_counts([[0, 5], [1, 30], [20, 20], [30, 5]]), "x", zero_cells="refuse")
    assert path.history["iv"].isna().tolist() == [True, False, False]
