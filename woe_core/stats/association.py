"""This module holds the likelihood, chi-square and variance measures of a count table.

A count table has L bins by J target levels. LL is its log-likelihood when each bin has its own rates, and LL0 that
when all have the overall rates. LRCS is the likelihood-ratio chi-square. A split is one of the J-1 ways in which the
target is made binary.
"""

import math

import numpy as np
from scipy.special import chdtrc, gammaln

from woe_core.stats.counts import Z_95, Counts, Floats, TargetKind, bin_sums, rates, ratio
from woe_core.stats.families import FAMILIES

_TINY = 1e-300
_FEW_LEVELS = 10


def bin_log_likelihood(counts: Counts) -> Floats:
    """Return each bin's log-likelihood under its own rates, `sum n_ij ln(n_ij / n_i.)`."""
    # The floor turns 0 ln 0 into 0, and changes nothing else.
    sizes = np.maximum(bin_sums(counts), _TINY)[..., None]
    return bin_sums(counts * np.log(np.maximum(counts / sizes, _TINY)))


def deviance_from(counts: Counts, expected: Counts) -> Floats:
    """Return each bin's likelihood-ratio chi-square against the rates of `expected`."""
    at_expected = bin_sums(counts * np.log(np.maximum(rates(expected), _TINY)))
    return np.asarray(2 * (bin_log_likelihood(counts) - at_expected))


def log_likelihood(counts: Counts) -> float:
    """Return LL, the table's log-likelihood when each bin has its own rates."""
    return float(bin_log_likelihood(counts).sum())


def null_log_likelihood(counts: Counts) -> float:
    """Return LL0, the table's log-likelihood when every bin has the overall rates."""
    return log_likelihood(counts.sum(axis=0, keepdims=True))


def lrcs(counts: Counts) -> float:
    """Return the likelihood-ratio chi-square, `2 (LL - LL0)`."""
    return float(lrcs_from(log_likelihood(counts), counts))


def lrcs_from(likelihood: Floats | float, counts: Counts) -> Floats:
    """Return the LRCS of one or more groupings of a table, from their log-likelihoods."""
    return np.asarray(np.maximum(0.0, 2 * (likelihood - null_log_likelihood(counts))))


def uncertainty(counts: Counts) -> float:
    """Return U(Y|X), `1 - LL / LL0`: the share of the target's entropy that the bins explain."""
    return float(uncertainty_from(lrcs(counts), counts))


def uncertainty_from(statistic: Floats | float, counts: Counts) -> Floats:
    """Return U(Y|X) of one or more groupings of a table, from their LRCS."""
    return ratio(statistic, -2 * null_log_likelihood(counts), np.nan)


def degrees_of_freedom(counts: Counts) -> int:
    """Return `(L-1)(J-1)`, counting only the bins and target levels that hold any rows."""
    return (int(counts.any(axis=1).sum()) - 1) * (int(counts.any(axis=0).sum()) - 1)


def chi_square_log_p(statistic: float, df: float) -> float:
    """Return the log of the chi-square's right tail, which still ranks predictors after p itself has underflowed."""
    if df <= 0 or statistic <= 0:
        return 0.0
    p = float(chdtrc(df, statistic))
    if p > 1e-290:
        return math.log(p)
    # Legendre's continued fraction for the upper incomplete gamma function.
    a = df / 2
    x = statistic / 2
    tail = 0.0
    for term in range(40, 0, -1):
        tail = term * (a - term) / (x + 2 * term + 1 - a + tail)
    return a * math.log(x) - x - float(gammaln(a)) - math.log(x + 1 - a + tail)


def chi_square_p(statistic: float, df: float) -> float:
    """Return the chi-square's right tail, or 1 if there are no degrees of freedom."""
    return math.exp(chi_square_log_p(statistic, df))


def expected_lrcs(counts: Counts) -> float:
    """Return the mean of the LRCS when the predictor has no effect.

    That is its degrees of freedom, unless the table has many levels with small expected counts.
    """
    df = degrees_of_freedom(counts)
    sizes = bin_sums(counts)
    totals = counts.sum(axis=0)
    expected = np.outer(sizes[sizes > 0], rates(totals[totals > 0]))
    if len(expected) <= _FEW_LEVELS or (expected < 5).mean() <= 0.2:
        return float(df)
    margins = _mean_deviance(sizes[sizes > 0]) + _mean_deviance(totals[totals > 0]) - 1
    return max(_mean_deviance(expected.ravel()) - margins, 1e-9)


def _mean_deviance(means: Floats) -> float:
    """Return the sum of `E[2 n ln(n / mean)]` over Poisson counts n with these means."""
    small = means[means < 30][:, None]
    numbers = np.arange(1, 90)
    chances = np.exp(numbers * np.log(small) - small - gammaln(numbers + 1))
    return float(
        (2 * chances * numbers * np.log(numbers / small)).sum() + (1 + 1 / (6 * means[means >= 30])).sum()
    )


def calibrated_log_p(counts: Counts) -> float:
    """Return the log p-value of the LRCS, after scaling it to have the chi-square's mean under no effect.

    Unscaled, the LRCS would find an effect in any table of small cells.
    """
    df = degrees_of_freedom(counts)
    return chi_square_log_p(lrcs(counts) * df / expected_lrcs(counts), df) if df > 0 else 0.0


def bin_chi_square(counts: Counts, totals: Counts) -> Floats:
    """Return each bin's part of Pearson's chi-square, against the rates of `totals`."""
    expected = counts.sum(axis=-1, keepdims=True) * rates(totals)
    return np.asarray(ratio((counts - expected) ** 2, expected).sum(axis=-1))


def chi_square(counts: Counts) -> float:
    """Return Pearson's chi-square of the table."""
    return float(bin_chi_square(counts, counts.sum(axis=0)).sum())


def cramers_v(counts: Counts) -> float:
    shorter_side = min(counts.any(axis=1).sum(), counts.any(axis=0).sum())
    return math.sqrt(ratio(chi_square(counts), counts.sum() * (shorter_side - 1)))


def gini_impurity(counts: Counts) -> Floats:
    """Return `1 - sum p^2` for each bin, which is `2 p (1-p)` for a binary target."""
    shares = rates(counts)
    return np.asarray((shares * (1 - shares)).sum(axis=-1))


def f_statistic(counts: Counts) -> float:
    """Return the F statistic of a one-way analysis of variance of a 0/1 target over the bins."""
    sizes = counts.sum(axis=1)
    rate = rates(counts)[:, 0]
    bins = np.count_nonzero(sizes)
    rows = sizes.sum()
    if bins < 2 or rows <= bins:
        return math.nan
    between = (sizes * (rate - counts[:, 0].sum() / rows) ** 2).sum() / (bins - 1)
    within = (sizes * rate * (1 - rate)).sum() / (rows - bins)
    return float(ratio(between, within, math.inf))


def bin_z(counts: Counts, kind: TargetKind) -> Floats:
    """Return, for each bin and split, the pooled two-proportion z of the bin against all other bins."""
    first, second = FAMILIES[kind].sides(counts)
    sizes = first + second
    rows = sizes.sum(axis=0)
    overall = ratio(first.sum(axis=0), rows)
    variance = overall * (1 - overall) * sizes * ratio(rows - sizes, rows)
    return ratio(first - sizes * overall, np.sqrt(np.maximum(variance, 0)), np.nan)


def rate_interval(counts: Counts) -> tuple[Floats, Floats]:
    """Return the lower and upper ends of Wilson's 95% interval for each target level's share of its bin."""
    z = Z_95
    sizes = counts.sum(axis=-1, keepdims=True)
    shares = rates(counts)
    centre = counts + z**2 / 2
    half_width = z * np.sqrt(sizes * shares * (1 - shares) + z**2 / 4)
    return (centre - half_width) / (sizes + z**2), (centre + half_width) / (sizes + z**2)


def logit(counts: Counts, kind: TargetKind) -> Floats:
    """Return the log odds of each split's first side in each bin, or NaN where a side is empty."""
    odds = ratio(*FAMILIES[kind].sides(counts), np.nan)
    return np.log(np.where(odds > 0, odds, np.nan))


def bootstrap_p_values(counts: Counts, resamples: int, size: int, seed: int) -> Floats:
    """Return the calibrated p-value of the LRCS in each of `resamples` resamples of `size` rows.

    A multinomial draw from the table's cells is the same as drawing rows with replacement.
    """
    generator = np.random.default_rng(seed)
    # The counts are rounded, because otherwise the last digit of a weight could change every draw.
    shares = counts.ravel().round(9) / counts.round(9).sum()
    tables = (
        generator.multinomial(size, shares).reshape(counts.shape).astype(float) for _ in range(resamples)
    )
    return np.exp([calibrated_log_p(table) for table in tables])


def bin_purity(counts: Counts) -> Floats:
    """Return each bin's part of what a classification tree maximises: minus its Gini impurity times its size."""
    return np.asarray(-gini_impurity(counts) * counts.sum(axis=-1))
