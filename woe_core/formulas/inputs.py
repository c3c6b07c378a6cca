"""This module describes the raw columns that a formula reads, each with the type that it had in training."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from woe_core.formulas.tree import Column, Constant, FormulaKind, Node, Operation, condition, number
from woe_core.values.dates import has_date_type, look_like_dates
from woe_core.values.notation import Notation, stated_notations
from woe_core.values.parsing import (
    MISSING_SPELLINGS,
    factorize,
    holds_numbers,
    is_special_missing,
    missing_among,
    parse_number,
)

InputKind = Literal["number", "text", "number or text", "date", "truth"]

_MOST_WORDS = 10


@dataclass(frozen=True)
class Input:
    """An input is a column that a formula reads, with the type that it had in training.

    Args:
        name: the column's name.
        kind: its type. "number or text" is text that spells numbers, with at most a few words. "truth" is true or
            false.
        words: for "number or text", the values that spell no number. For "text", the values that could spell
            missing, such as "none", but were levels of the column.
        notation: how the training file wrote the column's amounts or dates, if not plainly.
    """

    name: str
    kind: InputKind
    words: tuple[str, ...] = ()
    notation: Notation | None = field(default=None, compare=False)


def infer_input(series: "pd.Series[Any]") -> Input:
    """Return the column as an input, with the kind that its values show."""
    name = str(series.name)
    notation = stated_notations(series.attrs).get(name)
    if has_date_type(series):
        return Input(name, "date", (), notation)
    if holds_numbers(series):
        return Input(name, "number", (), notation)
    levels = factorize(series)[1]
    levels = list(set(levels).difference(missing_among(levels, levels)))
    if levels and set(map(str.casefold, levels)) <= {"true", "false"}:
        return Input(name, "truth")
    if look_like_dates(levels):
        return Input(name, "date")
    words = sorted(level for level in levels if parse_number(level) is None)
    if len(words) < len(levels) and sum(not is_special_missing(word) for word in words) <= _MOST_WORDS:
        return Input(name, "number or text", tuple(words), notation)
    return Input(name, "text", tuple(word for word in words if word.casefold() in MISSING_SPELLINGS))


def as_node(source: Input, wanted: FormulaKind) -> Node:
    """Return the node that reads the input, as the `wanted` kind if it can be read as that.

    The spellings that become missing when a file is read are missing here too. True and false become 1 and 0.
    """
    if source.kind in ("number", "date"):
        return Column(source.name, source.kind)
    if source.kind == "number or text" and wanted == "number":
        return Column(source.name, "number", True, source.words)
    text = Column(source.name, "text")
    lower = Operation("lower", (text,), "text")

    def is_among(*words: str) -> Node:
        return condition("in", lower, *(Constant(word, "text") for word in words))

    if source.kind == "truth":
        cleaned = number(
            "case", is_among("true", "1"), 1, is_among("false", "0"), 0, Constant(None, "number")
        )
    else:
        kept = {"", *map(str.casefold, source.words)}
        blanks = missing_among(sorted(MISSING_SPELLINGS - kept), ())
        cleaned = Operation("case", (is_among(*blanks), Constant(None, "text"), text), "text")
    return Operation("input", (cleaned,), cleaned.kind)
