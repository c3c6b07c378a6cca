"""How the selection and the joint fit scale with the number of candidates, and with a near-leak among them."""

import warnings

import numpy as np
import pandas as pd
from scipy.special import expit

import woe_core as woe
from benchmarks.common import announce, peak_megabytes, timed

ROWS = 100_000
REAL = 15


def wide_table(columns, rows=ROWS):
    """Normal columns, of which the first 15 have a slope of 0.25."""
    random = np.random.default_rng(0)
    x = random.standard_normal((columns, rows)).round(3).T
    outcomes = random.random(rows) < expit(-2.2 + 0.25 * x[:, :REAL].sum(axis=1))
    return pd.DataFrame(x).add_prefix("x").assign(y=outcomes.astype(int))


def binned(frame):
    data = woe.Dataset(frame, "y")
    return data, woe.autobin(data, preset="scorecard")


def selection_seconds(frame, repeats=2):
    data, binnings = binned(frame)
    return timed(lambda: woe.fsaa(data, binnings).model, repeats)[0]


def joint_seconds(frame):
    return timed(lambda: woe.fit_jointly(woe.Dataset(frame, "y")), 2)[0]


if __name__ == "__main__":
    announce()
    warnings.simplefilter("ignore")
    narrow, wide = wide_table(50), wide_table(500)
    for name, seconds in (("fsaa", selection_seconds), ("fit_jointly", joint_seconds)):
        few, many = seconds(narrow), seconds(wide)
        print(
            f"{name}: {few:.1f} s for 50 candidates, {many:.1f} s for 500: {many / few:.1f} times as long",
            flush=True,
        )
    random = np.random.default_rng(1)
    leaks = {
        "a score that all but tells the outcome": 4 * narrow["y"] + random.standard_normal(ROWS),
        "an amount that only events have": narrow["y"]
        * (random.random(ROWS) < 0.9)
        * random.gamma(2, 100, ROWS),
    }
    for name, leak in leaks.items():
        print(
            f"With {name}: {selection_seconds(narrow.assign(leak=leak)) / selection_seconds(narrow):.1f} times as long"
        )
    data, binnings = binned(wide)
    for name, work in (
        ("fsaa", lambda: woe.fsaa(data, binnings).model),
        ("fit_jointly", lambda: woe.fit_jointly(data)),
    ):
        print(
            f"{name} holds {peak_megabytes(work) * 1e6 / wide.memory_usage().sum():.2f} times the table beside it"
        )
