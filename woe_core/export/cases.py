"""Test cases for whoever deploys exported code: rows that reach every rule, with the outputs the product gives.

A rule is the intervals or levels of one column. A cell is one of those, a special code, or the place for missing or
unseen values. A row is refused if it has a value whose rule is to raise an error.
"""

import json
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from woe_core.data.lookup.cells import Grouping, Intervals, Levels, Pairs
from woe_core.errors import WoeError
from woe_core.export.added_columns import free_name
from woe_core.export.deliverable import Deliverable, check_distinct
from woe_core.export.formula_cases import formula_probes, typical_input
from woe_core.models.curve import Curve
from woe_core.values.parsing import match_levels, number_text, parse_number

Value = float | str | None
CaseRow = tuple[str, dict[str, Value]]


def cases_table(deliverable: Deliverable) -> pd.DataFrame:
    """Return a table of test cases, each with its description, whether it is refused, its inputs and its outputs.

    Each case changes a typical row in one predictor. A refused row has no expected values.
    """
    plain = [rule for rule in deliverable.rules if not rule.formula]
    derived = [rule for rule in deliverable.rules if rule.formula]
    typical: dict[str, Value] = {
        column.name: typical_input(column)
        for rule in derived
        if rule.formula
        for column in rule.formula.columns
    }
    typical |= {rule.column: _value_in_cell(rule, 0) for rule in plain}
    terms = [effect.term for effect in deliverable.model.effects] if deliverable.model else []
    curves = [term for term in terms if isinstance(term, Curve) and not term.cells.formula]
    typical |= {
        curve.predictor: curve.median for curve in curves if not isinstance(typical[curve.predictor], str)
    }
    cases: list[CaseRow] = [("a typical row", {})]
    for rule in plain:
        cases += [
            (f"{rule.column}: {description}", {rule.column: value})
            for description, value in _rule_probes(rule, deliverable.single)
        ]
    cases += [
        (f"{rule.column}: {description}", values)
        for rule in derived
        for description, values in formula_probes(rule)
    ]
    cases += [case for curve in curves for case in _curve_cases(curve)]
    cases += [
        case
        for binning in deliverable.binnings
        if isinstance(binning.cells, Pairs)
        for case in _interaction_cases(binning.predictor, binning.cells)
    ]
    rows = pd.DataFrame([typical | changes for _, changes in cases], dtype=object)
    for name in set(deliverable.single) & set(rows.columns):
        if not any(isinstance(value, str) for value in rows[name]):
            rows[name] = rows[name].astype(np.float32)
    rows = rows.infer_objects()
    expected = _expected_outputs(deliverable, rows)
    case_columns = {
        "case": [description for description, _ in cases],
        "refused": ~rows.index.isin(expected.index),
    }
    expected = expected.astype({f"{binning.predictor}_bin": "Int64" for binning in deliverable.binnings})
    parts = [pd.DataFrame(case_columns).rename(columns=lambda name: free_name(name, rows.columns)), rows]
    table = pd.concat([*parts, expected.add_prefix("expected_")], axis=1)
    check_distinct(list(table.columns), "A table", fold=False)
    return table.astype({name: float for name in rows.columns if rows[name].dtype == np.float32})


def cases_json(deliverable: Deliverable) -> str:
    """Return the test cases as a JSON list of records. Unlike in the CSV, text needs no escaping for spreadsheets."""
    table = cases_table(deliverable)
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    return "[\n" + ",\n".join(json.dumps(record, ensure_ascii=False) for record in records) + "\n]\n"


def _expected_outputs(deliverable: Deliverable, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the outputs of the rows that are not refused. The refused rows are found by repeated halving."""
    try:
        return deliverable.outputs(rows)
    except WoeError:
        if len(rows) == 1:
            return deliverable.outputs(rows[:0])
        return pd.concat(
            _expected_outputs(deliverable, half) for half in (rows[: len(rows) // 2], rows[len(rows) // 2 :])
        )


def _value_in_cell(rule: Intervals | Levels, cell: int) -> Value:
    """Return a value that falls in the cell. It is None for the missing cell, and for the unseen cell of intervals."""
    if cell == rule.unseen:
        return _unseen_level(rule) if isinstance(rule, Levels) else None
    if cell == rule.missing:
        return None
    if isinstance(rule, Levels):
        return (rule.levels + rule.special)[cell]
    if cell >= rule.regular:
        code = rule.special[cell - rule.regular]
        return code if (number := parse_number(code)) is None else number
    lower, upper = rule.bounds[cell]
    lower = (0.0 if upper == math.inf else upper - max(1, abs(upper))) if lower == -math.inf else lower
    upper = lower + max(1, abs(lower)) if upper == math.inf else upper
    tries = (lower + (upper - lower) * share for share in (0.5, 0.25, 0.75, 0.0))
    return next((value for value in tries if value not in map(parse_number, rule.special)), lower)


def _unseen_level(rule: Levels) -> str:
    """Return a level that the rule does not know. It spells a number if all levels do, to fit the column's type."""
    known = rule.levels + rule.special
    level = "987654" if all(parse_number(known_level) is not None for known_level in known) else "never seen"
    while match_levels([level], known, missing=0, unseen=-1)[0] >= 0:
        level += "1"
    return level


def _rule_probes(rule: Intervals | Levels, single: tuple[str, ...]) -> Iterator[tuple[str, Value]]:
    """Yield a described value in each cell, and values just below, at and just above each cut."""
    for cell in range(rule.size - isinstance(rule, Intervals)):
        if not isinstance(value := _value_in_cell(rule, cell), float) or math.isfinite(value):
            yield rule.label([cell]), value
    for cut in rule.cuts if isinstance(rule, Intervals) else ():
        # The step is wide enough to survive a loader that keeps only 15 digits.
        step = max(abs(cut), 1e-6) * (1e-6 if rule.is_single or rule.column in single else 1e-12)
        yield f"just below {number_text(cut)}", float(f"{cut - step:.15g}")
        yield f"at {number_text(cut)}", cut
        yield f"just above {number_text(cut)}", float(f"{cut + step:.15g}")


def _curve_cases(curve: Curve) -> Iterator[CaseRow]:
    """Return cases below, at the ends of, within and above the range that a curve's predictor had in training."""
    span = max(curve.high - curve.low, 1)
    probes = {
        "below the least of training": curve.low - span,
        "the least of training": curve.low,
        "between": (curve.low + curve.median) / 2,
        "the most of training": curve.high,
        "above the most of training": curve.high + span,
    }
    return (
        (f"{curve.predictor}: {description}", {curve.predictor: value})
        for description, value in probes.items()
    )


def _interaction_cases(name: str, cells: Pairs) -> Iterator[CaseRow]:
    """Yield a case for each combination of a bin of an interaction's first predictor and a bin of its second."""

    def inputs_by_bin(side: Grouping) -> dict[int, dict[str, Value]]:
        rule = side.cells
        if not rule.formula:
            numbers = sorted(set(side.bin_of))
            return {
                number: {rule.column: _value_in_cell(rule, side.bin_of.index(number))} for number in numbers
            }
        rows = [values for _, values in formula_probes(rule)]
        return {
            side.bin_of[cell]: row for cell, row in zip(rule.locate(pd.DataFrame(rows)), rows, strict=True)
        }

    seconds = inputs_by_bin(cells.second)
    for a, first in inputs_by_bin(cells.first).items():
        for b, second in seconds.items():
            yield f"{name}: {cells.first.label(a)} & {cells.second.label(b)}", first | second
