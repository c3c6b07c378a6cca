"""How the defaults behave where the truth is known: noise, weak effects, monotone trends and sampled rows."""

import sys
import warnings

import numpy as np
import pandas as pd

import woe_core as woe
from benchmarks.common import announce
from tests.simulations import BINNERS, bends, covered, selection_outcome

RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
CASES = {
    "numeric noise": {},
    "noise of 10 levels": {"levels": 10},
    "noise of 50 levels": {"levels": 50},
    "noise of 100 levels": {"levels": 100},
    "noise of 500 levels": {"levels": 500},
    "interaction of additive effects": {"effect": 0.7, "crossed": True},
    "slope of 0.25": {"effect": 0.25},
    "50 levels, s.d. 0.5": {"levels": 50, "effect": 0.5},
    "500 levels, s.d. 0.5": {"levels": 500, "effect": 0.5},
    "300 levels, s.d. 0.3, 10,000 rows": {"levels": 300, "effect": 0.3, "rows": 10_000},
    "300 levels, s.d. 0.5, 10,000 rows": {"levels": 300, "effect": 0.5, "rows": 10_000},
}

if __name__ == "__main__":
    announce()
    warnings.simplefilter("ignore", woe.WoeWarning)
    table = {}
    for name, case in CASES.items():
        runs = RUNS // 4 if "rows" in case else RUNS
        for binner in BINNERS:
            entered, gain = np.mean([selection_outcome(seed, binner, **case) for seed in range(runs)], axis=0)
            table.setdefault(name, {})[binner] = f"{entered:.0%}, {gain:+.3f}"
    print(f"The share of {RUNS} runs in which it enters, and the mean change of Gini on fresh rows")
    print(pd.DataFrame(table).T.to_string())
    for preset in (None, "scorecard"):
        print(
            f"Preset {preset}: a weak monotone truth is bent in {np.mean([bends(s, preset) for s in range(RUNS)]):.0%}"
        )
    for design in ("outcome", "outcome and x", "population rate"):
        shares = np.mean([covered(seed, design) for seed in range(5 * RUNS)], axis=0)
        print(
            f"Sampled by {design}: 95% intervals cover the intercept in {shares[0]:.1%}, the slope in {shares[1]:.1%}"
        )
