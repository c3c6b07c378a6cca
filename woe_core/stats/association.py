"""Likelihood, chi-square and variance measures of a count table."""

import math

import numpy as np
from scipy.special import chdtrc, gammaln

from woe_core.stats.counts import Z_95, Counts, Floats, TargetKind, bin_sums, rates, ratio, sides

_TINY = 1e-300
_FEW_LEVELS = 10


def bin_log_likelihood(counts: Counts) -> Floats:
    """Each bin's `sum n_ij ln(n_ij / n_i.)`."""
    # The floor turns 0 ln 0 into 0, and changes nothing else.
    sizes = np.maximum(bin_sums(counts), _TINY)[..., None]
    return bin_sums(counts * np.log(np.maximum(counts / sizes, _TINY)))


def deviance_from(counts: Counts, expected: Counts) -> Floats:
    """Each bin's likelihood-ratio chi-square against the rates of `expected`."""
    at_expected = bin_sums(counts * np.log(np.maximum(rates(expected), _TINY)))
    return np.asarray(2 * (bin_log_likelihood(counts) - at_expected))


def log_likelihood(counts: Counts) -> float:
    return float(bin_log_likelihood(counts).sum())


def null_log_likelihood(counts: Counts) -> float:
    return log_likelihood(counts.sum(axis=0, keepdims=True))


def lrcs(counts: Counts) -> float:
    """The likelihood-ratio chi-square, `2 (LL - LL0)`."""
    return float(lrcs_from(log_likelihood(counts), counts))


def lrcs_from(likelihood: Floats | float, counts: Counts) -> Floats:
    """The LRCS of any groupings of a table, from their log-likelihoods."""
    return np.asarray(np.maximum(0.0, 2 * (likelihood - null_log_likelihood(counts))))


def uncertainty(counts: Counts) -> float:
    """U(Y|X), `1 - LL / LL0`: the share of the target's entropy that the bins explain."""
    return float(uncertainty_from(lrcs(counts), counts))


def uncertainty_from(statistic: Floats | float, counts: Counts) -> Floats:
    """U(Y|X) of any groupings of a table, from their LRCS."""
    return ratio(statistic, -2 * null_log_likelihood(counts), np.nan)


def degrees_of_freedom(counts: Counts) -> int:
    """`(L-1)(J-1)` over the rows and columns that hold anything."""
    return (int(counts.any(axis=1).sum()) - 1) * (int(counts.any(axis=0).sum()) - 1)


def chi_square_log_p(statistic: float, df: float) -> float:
    """The log of the right tail, which still ranks predictors after p has underflowed."""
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
    return math.exp(chi_square_log_p(statistic, df))


def expected_lrcs(counts: Counts) -> float:
    """The LRCS's mean under no effect. That is its d.f., unless the table has many levels with small cells."""
    df = degrees_of_freedom(counts)
    sizes = bin_sums(counts)
    totals = counts.sum(axis=0)
    expected = np.outer(sizes[sizes > 0], rates(totals[totals > 0]))
    if len(expected) <= _FEW_LEVELS or (expected < 5).mean() <= 0.2:
        return float(df)
    margins = _mean_deviance(sizes[sizes > 0]) + _mean_deviance(totals[totals > 0]) - 1
    return max(_mean_deviance(expected.ravel()) - margins, 1e-9)


def _mean_deviance(means: Floats) -> float:
    """The sum of `E[2 n ln(n / mean)]` over Poisson counts."""
    small = means[means < 30][:, None]
    numbers = np.arange(1, 90)
    chances = np.exp(numbers * np.log(small) - small - gammaln(numbers + 1))
    return float(
        (2 * chances * numbers * np.log(numbers / small)).sum() + (1 + 1 / (6 * means[means >= 30])).sum()
    )


def calibrated_log_p(counts: Counts) -> float:
    """Of the LRCS, scaled to the chi-square's mean. Unscaled, it finds an effect in any table of small cells."""
    df = degrees_of_freedom(counts)
    return chi_square_log_p(lrcs(counts) * df / expected_lrcs(counts), df) if df > 0 else 0.0


def bin_chi_square(counts: Counts, totals: Counts) -> Floats:
    """Each bin's part of Pearson's chi-square."""
    expected = counts.sum(axis=-1, keepdims=True) * rates(totals)
    return np.asarray(ratio((counts - expected) ** 2, expected).sum(axis=-1))


def chi_square(counts: Counts) -> float:
    return float(bin_chi_square(counts, counts.sum(axis=0)).sum())


def cramers_v(counts: Counts) -> float:
    shorter_side = min(counts.any(axis=1).sum(), counts.any(axis=0).sum())
    return math.sqrt(ratio(chi_square(counts), counts.sum() * (shorter_side - 1)))


def gini_impurity(counts: Counts) -> Floats:
    """`1 - sum p^2` for each bin, which is `2 p (1-p)` for a binary target."""
    shares = rates(counts)
    return np.asarray((shares * (1 - shares)).sum(axis=-1))


def f_statistic(counts: Counts) -> float:
    """One-way analysis of variance of a 0/1 target over the bins."""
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
    """For each bin and split, the pooled two-proportion z against all other bins."""
    first, second = sides(counts, kind)
    sizes = first + second
    rows = sizes.sum(axis=0)
    overall = ratio(first.sum(axis=0), rows)
    variance = overall * (1 - overall) * sizes * ratio(rows - sizes, rows)
    return ratio(first - sizes * overall, np.sqrt(np.maximum(variance, 0)), np.nan)


def rate_interval(counts: Counts) -> tuple[Floats, Floats]:
    """Wilson's 95% interval for each target level's share of its bin."""
    z = Z_95
    sizes = counts.sum(axis=-1, keepdims=True)
    shares = rates(counts)
    centre = counts + z**2 / 2
    reach = z * np.sqrt(sizes * shares * (1 - shares) + z**2 / 4)
    return (centre - reach) / (sizes + z**2), (centre + reach) / (sizes + z**2)


def logit(counts: Counts, kind: TargetKind) -> Floats:
    """The log odds of each split's first side; NaN where a side is empty."""
    odds = ratio(*sides(counts, kind), np.nan)
    return np.log(np.where(odds > 0, odds, np.nan))


def bootstrap_p_values(counts: Counts, resamples: int, size: int, seed: int) -> Floats:
    """The LRCS's p in resamples of `size` rows. A multinomial draw is the same as drawing rows."""
    generator = np.random.default_rng(seed)
    # Rounded, or the last digit of a weight could change every draw.
    shares = counts.ravel().round(9) / counts.round(9).sum()
    tables = (
        generator.multinomial(size, shares).reshape(counts.shape).astype(float) for _ in range(resamples)
    )
    return np.exp([calibrated_log_p(table) for table in tables])


def bin_purity(counts: Counts) -> Floats:
    """Each bin's part of what a classification tree maximises."""
    return np.asarray(-gini_impurity(counts) * counts.sum(axis=-1))
