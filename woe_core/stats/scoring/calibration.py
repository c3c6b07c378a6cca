"""This module tests forecast against observed event rates, and measures the concentration of grades.

Each argument has an entry for each grade or band: its rows, its events, or its forecast event rate.
"""

import numpy as np
from scipy.special import betainc

from woe_core.stats.counts import Floats, ratio


def jeffreys_p(rows: Floats, events: Floats, forecast: Floats) -> Floats:
    """Return each grade's p-value in the Jeffreys test. A small one means that the forecast is too low.

    It is `BetaCDF(forecast; events + 1/2, rows - events + 1/2)`, or NaN for an empty grade.
    """
    return np.where(rows > 0, betainc(events + 0.5, np.maximum(rows - events, 0) + 0.5, forecast), np.nan)


def binomial_p(rows: Floats, events: Floats, forecast: Floats) -> Floats:
    """Return each grade's binomial `P(X >= events)` under its forecast, or NaN for an empty grade.

    The incomplete beta function is used because effective counts need not be whole.
    """
    tail = betainc(np.maximum(events, 1e-300), np.maximum(rows - events, 0) + 1, forecast)
    return np.where(rows > 0, np.where(events > 0, tail, 1.0), np.nan)


def hosmer_lemeshow(rows: Floats, events: Floats, forecast: Floats) -> float:
    """Return the Hosmer-Lemeshow statistic, `sum (N p - D)^2 / (N p (1 - p))`, over the bands that hold rows.

    N is a band's rows, p its forecast, and D its events.
    """
    expected = (rows * forecast)[rows > 0]
    return float(ratio((expected - events[rows > 0]) ** 2, expected * (1 - forecast[rows > 0])).sum())


def herfindahl(rows: Floats) -> float:
    """Return the ECB's Herfindahl index of K grades, `1 + ln(sum share^2) / ln K`.

    It is 0 for grades of equal size, and 1 if one grade holds all rows.
    """
    if len(rows) < 2:
        return 1.0
    return float(1 + np.log(((rows / rows.sum()) ** 2).sum()) / np.log(len(rows)))
