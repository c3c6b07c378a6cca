"""Tests of forecast against observed event rates, and the concentration of grades."""

import numpy as np
from scipy.special import betainc

from woe_core.stats.counts import Floats, ratio


def jeffreys_p(rows: Floats, events: Floats, forecast: Floats) -> Floats:
    """`BetaCDF(forecast; events + 1/2, rows - events + 1/2)`. Small means that the forecast is too low."""
    return np.where(rows > 0, betainc(events + 0.5, np.maximum(rows - events, 0) + 0.5, forecast), np.nan)


def binomial_p(rows: Floats, events: Floats, forecast: Floats) -> Floats:
    """`P(X >= events)`, in the form that also takes effective counts, which need not be whole."""
    tail = betainc(np.maximum(events, 1e-300), np.maximum(rows - events, 0) + 1, forecast)
    return np.where(rows > 0, np.where(events > 0, tail, 1.0), np.nan)


def hosmer_lemeshow(rows: Floats, events: Floats, forecast: Floats) -> float:
    """`sum (N p - D)^2 / (N p (1 - p))` over the bands that hold rows."""
    expected = (rows * forecast)[rows > 0]
    return float(ratio((expected - events[rows > 0]) ** 2, expected * (1 - forecast[rows > 0])).sum())


def herfindahl(rows: Floats) -> float:
    """The ECB's index, `1 + ln(sum share^2) / ln K`: 0 for equal grades, and 1 if one holds all rows."""
    if len(rows) < 2:
        return 1.0
    return float(1 + np.log(((rows / rows.sum()) ** 2).sum()) / np.log(len(rows)))
