"""Raw values that put a derived column in each of its bins. A formula cannot be inverted, so they are searched for."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.lookup.cells import Intervals, Levels
from woe_core.formulas.tree import Column, Constant, walk
from woe_core.values.parsing import number_in

_TRIES = 20_000
_A_DAY = date(2024, 2, 29)


def typical_input(column: Column) -> float | str:
    return {"number": 1.0, "date": _A_DAY.isoformat()}.get(column.kind, "1")  # type: ignore[return-value]


def _candidates(rule: Intervals | Levels, column: Column, generator: np.random.Generator) -> list[Any]:
    assert rule.formula
    own = [
        node.value
        for node in walk(rule.formula.tree)
        if isinstance(node, Constant) and node.kind == column.kind
    ]
    own = [value for value in own if value is not None]
    sizes = 10 ** generator.uniform(-1, 1, 400)
    if column.kind == "text":
        return [*own, *(rule.levels if isinstance(rule, Levels) else ()), "1", "0", "2024"]
    if column.kind == "date":
        days = [day + timedelta(int(step)) for day in (*own, _A_DAY) for step in (0, -1, 1, *-(sizes**4.6))]  # type: ignore[operator]
        return list(map(str, days))
    levels = rule.cuts if isinstance(rule, Intervals) else map(number_in, rule.levels)
    spread = [float(f"{size**6:.3g}") for size in sizes]
    return [*[*own, *filter(None, levels), 0.0, 1.0, -1.0] * 5, *spread, *(-size for size in spread[:40])]


def formula_probes(rule: Intervals | Levels) -> Iterator[tuple[str, dict[str, Any]]]:
    """A case for each bin that some row reaches; and from the first, each input missing, and each number 0."""
    assert rule.formula
    generator = np.random.default_rng(0)
    columns = {column.name: column for column in rule.formula.columns}
    tries = {
        name: generator.choice(np.array(_candidates(rule, column, generator), dtype=object), _TRIES)
        for name, column in columns.items()
    }
    cells, places = np.unique(rule.locate(pd.DataFrame(tries).infer_objects()), return_index=True)
    found = [{name: own[place] for name, own in tries.items()} for place in places]
    yield from ((rule.label([cell]), values) for cell, values in zip(cells.tolist(), found, strict=True))
    for name, column in columns.items():
        yield f"{name} is missing", found[0] | {name: None}
        if column.kind == "number":
            yield f"{name} is 0", found[0] | {name: 0.0}
