"""This module upgrades a `Dataset` that a release up to 2.0 pickled, when its rows were not yet an object apart."""

from dataclasses import replace
from typing import Any

import numpy as np

from woe_core.data.counted_rows import CountedRows, Weighting
from woe_core.formulas.derived import RowRules

_UNCHANGED = ("roles", "row_rules", "splits", "draw", "_raw", "_seen", "_whole", "_accepts", "_sampling")


def upgraded_dataset_state(state: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of a pickled Dataset as they are today, without its caches."""
    target = state["target"]
    counter = state["_counter"]
    upgraded = {name: state[name] for name in _UNCHANGED if name in state}
    if "weight_kind" not in state:
        # Release 1.0 had only frequencies for weights, and no formulas.
        counter = replace(counter, target=target.name, weight=state["weight"])
        factors = np.ones(len(target.levels))
        counted = CountedRows(
            counter, target, Weighting(state["weight"]), factors, None, state["blank_targets"]
        )
        return upgraded | {"counted": counted, "row_rules": RowRules(), "_raw": counted.frame}
    weighting = Weighting(state["weight"], state["weight_kind"], state["population_rate"])
    accepts = state["_accepts"].counted if state.get("_accepts") else None
    return upgraded | {
        "counted": CountedRows(counter, target, weighting, state["population_factors"], accepts)
    }
