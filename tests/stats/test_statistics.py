"""The statistics of a table against SciPy, and against their definitions over rows."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from statsmodels.stats.proportion import proportions_ztest

from woe_core.stats import association, concordance, holdout
from woe_core.stats.woe import Evidence, woe_correlations

TABLE = np.array([[12.0, 40], [30, 35], [9, 50], [25, 11]])
WIDE = np.array([[12.0, 40, 3], [30, 35, 9], [9, 50, 22], [25, 11, 5]])


def rows_of(table):
    """Each row's bin and target level."""
    return [np.repeat(index.ravel(), table.ravel().astype(int)) for index in np.indices(table.shape)]


@pytest.mark.parametrize("table", [TABLE, WIDE])
def test_chi_squares(table):
    assert association.chi_square(table) == pytest.approx(stats.chi2_contingency(table).statistic)
    assert association.lrcs(table) == pytest.approx(stats.chi2_contingency(table, lambda_=0).statistic)
    assert association.cramers_v(table) == pytest.approx(stats.contingency.association(table.astype(int)))


def test_f_z_ks_and_logit():
    bins, levels = rows_of(TABLE)
    rates = (TABLE[:, 0] / TABLE.sum(axis=1))[bins]
    assert association.f_statistic(TABLE) == pytest.approx(
        stats.f_oneway(*(levels[bins == b] for b in range(4)))[0]
    )
    z = proportions_ztest([12, 64], [52, 160])[0]
    assert association.bin_z(TABLE, "binary")[0, 0] == pytest.approx(z)
    ks = stats.ks_2samp(rates[levels == 0], rates[levels == 1]).statistic
    assert concordance.ks_statistic(TABLE, "binary") == pytest.approx(ks)
    root = math.sqrt(76 * 136 / 212)
    assert concordance.ks_p_value(TABLE) == pytest.approx(
        stats.kstwobign.sf((root + 0.12 + 0.11 / root) * ks)
    )
    assert association.logit(TABLE, "binary")[0, 0] == pytest.approx(math.log(12 / 40))


def test_the_interval_of_a_rate():
    low, high = association.rate_interval(TABLE)
    assert (low[0, 0], high[0, 0]) == pytest.approx(stats.binomtest(12, 52).proportion_ci(method="wilson"))


def test_c_statistic_and_model_c():
    bins, levels = rows_of(TABLE)
    c = stats.mannwhitneyu(bins[levels == 0], bins[levels == 1]).statistic / (76 * 136)
    assert concordance.c_statistic(TABLE) == pytest.approx(max(c, 1 - c))
    bins, levels = rows_of(WIDE)
    mean_rank = np.array([levels[bins == b].mean() for b in range(4)])[bins]
    assert concordance.model_c(WIDE) == pytest.approx((stats.somersd(levels, mean_rank).statistic + 1) / 2)


@pytest.mark.parametrize(("statistic", "df"), [(10, 3), (1500, 1), (5000, 20), (9000, 999)])
def test_log_p_holds_where_p_underflows(statistic, df):
    peak = stats.chi2.logpdf(statistic, df)
    tail = integrate.quad(lambda x: math.exp(stats.chi2.logpdf(x, df) - peak), statistic, statistic + 200)[0]
    assert association.chi_square_log_p(statistic, df) == pytest.approx(peak + math.log(tail))


def test_woe_correlations_are_those_of_the_rows():
    woe = Evidence(WIDE.sum(axis=0), "nominal").woe(WIDE)
    assert woe_correlations(woe, WIDE) == pytest.approx(np.corrcoef(woe[rows_of(WIDE)[0]].T))


def test_the_bootstrap_matches_resampling_rows():
    bins, levels = rows_of(TABLE)
    draws = np.random.default_rng(0).integers(0, len(bins), (300, 60))
    tables = (stats.contingency.crosstab(bins[draw], levels[draw]).count for draw in draws)
    by_rows = [stats.chi2_contingency(table, lambda_=0).pvalue for table in tables]
    assert stats.ks_2samp(association.bootstrap_p_values(TABLE, 300, 60, seed=1), by_rows).pvalue > 0.01


def test_psi_and_its_smoothing():
    expected = 0.2 * math.log(0.7 / 0.5) - 0.2 * math.log(0.3 / 0.5)
    assert holdout.psi(np.array([50.0, 50, 0]), np.array([7.0, 3, 0])) == (pytest.approx(expected), False)
    smoothed = 0.5 * math.log(2) - 0.45 * math.log(0.05 / 0.5)
    assert holdout.psi(np.array([50.0, 50]), np.array([10.0, 0])) == (pytest.approx(smoothed), True)
