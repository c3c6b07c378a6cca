"""A formula, reduced to a few operations that every engine and language can do alike.

Numbers are doubles. A value is missing if one of its arguments is, except under `coalesce` and `case`. A condition
on a missing value is false: negations have been pushed down to the comparisons, so SQL's "unknown" is not needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

from woe_core.pickling import PicklesFieldsOnly

FormulaKind = Literal["number", "text", "date", "condition"]
Function = Literal[
    "+", "-", "*", "/", "abs", "floor", "ln", "sqrt", "least", "greatest",
    "year", "month", "day", "days", "length", "position", "upper", "lower", "substring", "concat",
    "<", "<=", "=", "<>", "in", "not in", "missing", "present", "and", "or", "coalesce", "case", "input",
]  # fmt: skip

# Some language has to write their arguments twice.
_REPEATING = ("/", "<", "<=", "=", "<>", "not in", "length", "position", "days")


@dataclass(frozen=True)
class Column:
    """Text is trimmed. A number that `is_spelled` is stored as text, and is missing where that is one of `words`."""

    name: str
    kind: FormulaKind
    is_spelled: bool = False
    words: tuple[str, ...] = ()
    size = 1


@dataclass(frozen=True)
class Constant:
    value: float | str | date | None
    kind: FormulaKind
    size = 1


@dataclass(frozen=True, eq=False)
class Operation(PicklesFieldsOnly):
    """`case` takes a condition and a value in turn, and then the value otherwise. `input` marks a cleaned column."""

    function: Function
    arguments: tuple["Node", ...]
    kind: FormulaKind

    @cached_property
    def size(self) -> int:
        """About how many parts it has when it is written out."""
        return 1 + sum(node.size for node in self.arguments) * (2 if self.function in _REPEATING else 1)


Node = Column | Constant | Operation


def number(function: Function, *arguments: Node | float) -> Operation:
    return Operation(function, _as_nodes(arguments), "number")


def condition(function: Function, *arguments: Node | float) -> Operation:
    return Operation(function, _as_nodes(arguments), "condition")


def only_if(test: Node, value: Node) -> Operation:
    return Operation("case", (test, value, Constant(None, value.kind)), value.kind)


def _as_nodes(arguments: tuple[Node | float, ...]) -> tuple[Node, ...]:
    return tuple(Constant(float(own), "number") if isinstance(own, int | float) else own for own in arguments)


def branches(case: Operation) -> list[tuple[Node, Node]]:
    return list(zip(case.arguments[:-1:2], case.arguments[1::2], strict=True))


def walk(node: Node) -> Iterator[Node]:
    yield node
    for argument in node.arguments if isinstance(node, Operation) else ():
        yield from walk(argument)


def columns_in(node: Node) -> list[Column]:
    return list(dict.fromkeys(own for own in walk(node) if isinstance(own, Column)))


def inputs_of(node: Node) -> Iterator[Node]:
    """The columns that it uses, each as it is once it has been cleaned."""
    if isinstance(node, Operation) and node.function != "input":
        for argument in node.arguments:
            yield from inputs_of(argument)
    elif not isinstance(node, Constant):
        yield node
