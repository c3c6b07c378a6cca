"""Loans whose truth is known: x is normal, and logit P(event) = -1.7 + x, plus the effect of z."""

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import woe_core as woe

FRESH_ROWS = 20_000


def suggested(data, predictor):
    path = woe.collapse(data, predictor)
    return path.at(path.suggested)


BINNERS = {
    "autobin": woe.optimal,
    "collapse": suggested,
    "scorecard": lambda data, predictor: woe.optimal(data, predictor, preset="scorecard"),
}


def loans(seed, rows=2000, levels=0, effect=0.0, intercept=-1.7):
    """z is normal with the slope `effect`; or has `levels`, whose effects have that standard deviation."""
    rng = np.random.default_rng(seed)
    effects = rng.normal(0, effect, levels)
    x, z = rng.normal(size=(2, rows))
    risk = effect * z
    if levels:
        codes = rng.integers(levels, size=rows)
        z, risk = np.char.add("z", codes.astype(str)), effects[codes]
    return pd.DataFrame({"x": x, "z": z, "y": (rng.random(rows) < expit(intercept + x + risk)).astype(int)})


def gini(model, frame):
    return 2 * roc_auc_score(frame["y"], model.predict(frame)["1"]) - 1


def selection_outcome(seed, binner, rows=2000, crossed=False, **case):
    """Whether the last candidate enters, and what offering it does to the Gini on fresh rows."""
    frame = loans(seed, rows + FRESH_ROWS, **case)
    data, make = woe.Dataset(frame[:rows], "y"), BINNERS[binner]
    terms = [make(data, "x"), make(data, "z")]
    if crossed:
        terms.append(make(data, woe.interact(data, *terms)))
    model = woe.fsaa(data, terms).model
    if terms[-1].predictor not in model.tests.index:
        return False, 0.0
    return True, gini(model, frame[rows:]) - gini(woe.fsaa(data, terms[:-1]).model, frame[rows:])


def bends(seed, preset):
    """Whether the best bins of a slope of 0.25 rise and fall."""
    data = woe.Dataset(loans(seed, effect=0.25), "y")
    steps = np.diff(woe.optimal(data, "z", preset=preset).table["woe"])
    return (steps > 0).any() and (steps < 0).any()


def sampled(seed, design="outcome", rows=40_000):
    """All events of a book with few of them, and 1 in 20 of the rest; by x too, 1 in 5 where x is high."""
    frame = loans(seed, rows, intercept=-4)
    is_high = (frame["x"] > 1) & (design == "outcome and x")
    frame["w"] = np.where(frame["y"] == 1, 1, np.where(is_high, 5, 20))
    return frame[np.random.default_rng([seed, 1]).random(rows) < 1 / frame["w"]]


def covered(seed, design):
    """Whether the intervals of the intercept and of the slope hold the truth."""
    frame = sampled(seed, design)
    if design == "population rate":
        x, weights = np.polynomial.hermite_e.hermegauss(60)
        data = woe.Dataset(
            frame, "y", population_rate=weights @ expit(x - 4) / weights.sum(), predictors=["x"]
        )
    else:
        data = woe.Dataset(frame, "y", weight="w", weight_kind="sampling")
    table = woe.fit(data, ["x"]).coefficients
    return ((table["lower"] < [-4, 1]) & (table["upper"] > [-4, 1])).tolist()
