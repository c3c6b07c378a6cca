"""This module evaluates a formula on the rows of a DataFrame in memory."""

import operator
from collections.abc import Callable
from datetime import date
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from woe_core.errors import WoeError
from woe_core.formulas.formula import Formula
from woe_core.formulas.tree import Column, Constant, Node, Operation, branches
from woe_core.values.columns import check_columns, find_column_name, get_column
from woe_core.values.notation import dates_as_trained, with_plain_numbers
from woe_core.values.parsing import as_numbers, factorize

_EPOCH = pd.Timestamp("1970-01-01")


def evaluate(formula: Formula, frame: pd.DataFrame, name: str = "") -> "pd.Series[Any]":
    """Return the formula's value in each row, as a Series called `name`: numbers, text, or booleans for a condition."""
    check_columns(frame, (column.name for column in formula.columns))
    with np.errstate(all="ignore"):
        values = _Rows(frame, formula).of(formula.tree)
    if formula.kind == "text":
        return pd.Series(pd.array(values, dtype="str"), frame.index, name=name)
    return pd.Series(values if formula.is_condition else values + 0.0, frame.index, name=name)


def _to_floats(values: pa.Array) -> np.ndarray:
    return np.asarray(values.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _trimmed_or_missing(text: pa.Array) -> pa.Array:
    trimmed = pc.utf8_trim(text, " ")
    return pc.if_else(pc.equal(trimmed, ""), pa.scalar(None, trimmed.type), trimmed)


def _position(text: pa.Array, part: str) -> np.ndarray:
    """Return where `part` first occurs in each text, from 1; 0 if it does not occur, and NaN for missing text.

    The position is in bytes, which is enough to tell the start, elsewhere and nowhere apart.
    """
    return _to_floats(pc.add(pc.find_substring(text, part), 1))


def _date_part(name: str) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function that takes the year, month or day from dates that are given as days since 1970."""
    return lambda days: _to_floats(
        getattr(pc, name)(pa.array(days, from_pandas=True).cast("int32").cast("date32"))
    )


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: np.where(b == 0, np.nan, a / b),
    "abs": np.abs,
    "floor": np.floor,
    "sqrt": np.sqrt,
    # Arrow uses the C library, as databases do. NumPy's own logarithm may differ from that in the last digit.
    "ln": lambda x: _to_floats(pc.ln(x)),
    "least": lambda *values: reduce(np.minimum, values),
    "greatest": lambda *values: reduce(np.maximum, values),
    **{name: _date_part(name) for name in ("year", "month", "day")},
    "days": operator.sub,
    "length": lambda text: _to_floats(pc.utf8_length(text)),
    "upper": pc.utf8_upper,
    "lower": pc.utf8_lower,
    "concat": lambda *texts: _trimmed_or_missing(
        pc.binary_join_element_wise(*texts, pa.scalar("", pa.large_string()))
    ),
    "<": operator.lt,
    "<=": operator.le,
    "and": operator.and_,
    "or": operator.or_,
    "input": lambda values: values,
}


class _Rows:
    """This evaluates the nodes of a formula's tree on a frame's rows, and remembers each result.

    Numbers and dates are floats, with NaN for missing; dates count days from 1970. Text is an Arrow array.
    """

    def __init__(self, frame: pd.DataFrame, formula: Formula) -> None:
        self._frame = frame
        self._notations = {source.name: source.notation for source in formula.inputs}
        self._known: dict[Node, Any] = {}

    def of(self, node: Node) -> Any:
        """Return the node's value in each row."""
        if node not in self._known:
            if isinstance(node, Operation):
                self._known[node] = self._operation(node)
            else:
                self._known[node] = self._column(node) if isinstance(node, Column) else self._constant(node)
        return self._known[node]

    def _column(self, column: Column) -> Any:
        series = get_column(self._frame, find_column_name(self._frame, column.name) or column.name)
        notation = self._notations.get(column.name)
        if column.kind == "date":
            return np.asarray((dates_as_trained(series, notation).normalize() - _EPOCH).days, dtype=float)
        series = with_plain_numbers(series, notation)
        if column.kind == "text":
            codes, levels = factorize(series)
            return pa.array(levels, pa.large_string()).take(pa.array(codes, mask=codes < 0))
        if series.dtype.kind == "M":
            raise WoeError(f"{column.name!r} should hold numbers, but has dates.")
        return as_numbers(series, column.words)[0].astype(np.float64)

    def _constant(self, constant: Constant) -> Any:
        if constant.kind == "text":
            return pa.repeat(pa.scalar(constant.value, pa.large_string()), len(self._frame))
        return np.full(len(self._frame), _constant_value(constant), dtype=float)

    def _is_missing(self, node: Node) -> np.ndarray:
        values = self.of(node)
        return np.asarray(values.is_null() if node.kind == "text" else np.isnan(values))

    def _operation(self, node: Operation) -> Any:
        function = node.function
        first, *others = node.arguments
        if function in _FUNCTIONS:
            return _FUNCTIONS[function](*map(self.of, node.arguments))
        if function in ("missing", "present"):
            return self._is_missing(first) == (function == "missing")
        if function in ("case", "coalesce"):
            return self._case_or_coalesce(node)
        if function == "position":
            return _position(self.of(first), _constant_value(others[0]))
        if function == "substring":
            start, length = map(int, map(_constant_value, others))
            return _trimmed_or_missing(pc.utf8_slice_codeunits(self.of(first), start - 1, start - 1 + length))
        if function in ("in", "not in"):
            values = pa.array(self.of(first) if first.kind == "text" else self.of(first) + 0.0)
            matches = pc.is_in(values, pa.array(list(map(_constant_value, others)), values.type))
            are_known = ~self._is_missing(first)
        else:
            matches = pc.equal(self.of(first), self.of(others[0])).fill_null(False)
            are_known = ~(self._is_missing(first) | self._is_missing(others[0]))
        return are_known & (np.asarray(matches) == (function in ("=", "in")))

    def _case_or_coalesce(self, node: Operation) -> Any:
        """Return each row's value from the first branch that holds, or the first argument that is not missing."""
        if node.function == "case":
            options = [(self.of(test), value) for test, value in branches(node)]
        else:
            options = [(~self._is_missing(value), value) for value in node.arguments[:-1]]
        choose = pc.if_else if node.kind == "text" else np.where
        result = self.of(node.arguments[-1])
        for holds, value in reversed(options):
            result = choose(holds, self.of(value), result)
        return result


def _constant_value(constant: Node) -> Any:
    """Return the value of a constant, with a date as the number of days since 1970."""
    assert isinstance(constant, Constant)
    return (
        float((constant.value - _EPOCH.date()).days) if isinstance(constant.value, date) else constant.value
    )
