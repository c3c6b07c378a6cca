"""Finding test inputs that put a derived column in each of its cells.

A derived column is computed from raw columns by a formula. A cell is one interval, level or special code of its
rule, or the place for missing or unseen values. A formula cannot be inverted, so the inputs are found by a random
search with a fixed seed.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.lookup.cells import Intervals, Levels
from woe_core.formulas.tree import Column, Constant, walk
from woe_core.values.parsing import parse_number

_TRIES = 20_000
_TYPICAL_DATE = date(2024, 2, 29)


def typical_input(column: Column) -> float | str:
    """Return an unremarkable value of the right kind for a column that a formula reads."""
    return {"number": 1.0, "date": _TYPICAL_DATE.isoformat()}.get(column.kind, "1")  # type: ignore[return-value]


def _candidate_values(rule: Intervals | Levels, column: Column, generator: np.random.Generator) -> list[Any]:
    """Return values to try for one input: the formula's constants, the rule's cuts or levels, and others.

    For numbers and dates, the others are random and span many orders of magnitude.
    """
    assert rule.formula
    constants = [
        node.value
        for node in walk(rule.formula.tree)
        if isinstance(node, Constant) and node.kind == column.kind
    ]
    constants = [value for value in constants if value is not None]
    sizes = 10 ** generator.uniform(-1, 1, 400)
    if column.kind == "text":
        return [*constants, *(rule.levels if isinstance(rule, Levels) else ()), "1", "0", "2024"]
    if column.kind == "date":
        days = [
            day + timedelta(int(step))  # type: ignore[operator]
            for day in (*constants, _TYPICAL_DATE)
            for step in (0, -1, 1, *-(sizes**4.6))
        ]
        return list(map(str, days))
    landmarks = rule.cuts if isinstance(rule, Intervals) else map(parse_number, rule.levels)
    spread = [float(f"{size**6:.3g}") for size in sizes]
    return [
        *[*constants, *filter(None, landmarks), 0.0, 1.0, -1.0] * 5,
        *spread,
        *(-size for size in spread[:40]),
    ]


def formula_probes(rule: Intervals | Levels) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield test cases for a derived column, each as a description and the values of the formula's inputs.

    There is a case for each cell that the search reaches. Then the first case is repeated with each input missing,
    and with each numeric input 0.
    """
    assert rule.formula
    generator = np.random.default_rng(0)
    columns = {column.name: column for column in rule.formula.columns}
    tries = {
        name: generator.choice(np.array(_candidate_values(rule, column, generator), dtype=object), _TRIES)
        for name, column in columns.items()
    }
    cells, first_rows = np.unique(rule.locate(pd.DataFrame(tries).infer_objects()), return_index=True)
    inputs_by_cell = [{name: values[row] for name, values in tries.items()} for row in first_rows]
    yield from (
        (rule.label([cell]), values) for cell, values in zip(cells.tolist(), inputs_by_cell, strict=True)
    )
    for name, column in columns.items():
        yield f"{name} is missing", inputs_by_cell[0] | {name: None}
        if column.kind == "number":
            yield f"{name} is 0", inputs_by_cell[0] | {name: 0.0}
