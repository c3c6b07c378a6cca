"""This module holds a formula's tree, made of a few operations that every engine and language can do alike.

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

# In at least one target language, the code for these functions has to repeat their arguments.
_FUNCTIONS_REPEATING_ARGUMENTS = ("/", "<", "<=", "=", "<>", "not in", "length", "position", "days")


@dataclass(frozen=True)
class Column:
    """This node reads a column of the table. Text is trimmed.

    A number that `is_spelled` is stored as text, and is missing where that text is one of `words`.
    """

    name: str
    kind: FormulaKind
    is_spelled: bool = False
    words: tuple[str, ...] = ()
    size = 1


@dataclass(frozen=True)
class Constant:
    """This node is a fixed value. None is the missing value of its kind."""

    value: float | str | date | None
    kind: FormulaKind
    size = 1


@dataclass(frozen=True, eq=False)
class Operation(PicklesFieldsOnly):
    """This node applies a function to other nodes, and gives a value of the stated kind.

    `case` takes conditions and values in turn, and then the value for all other rows. `input` changes nothing: it
    marks its argument as a column that has been cleaned.
    """

    function: Function
    arguments: tuple["Node", ...]
    kind: FormulaKind

    @cached_property
    def size(self) -> int:
        """Return about how many parts the operation has when it is written out as code."""
        return 1 + sum(node.size for node in self.arguments) * (
            2 if self.function in _FUNCTIONS_REPEATING_ARGUMENTS else 1
        )


Node = Column | Constant | Operation


def number(function: Function, *arguments: Node | float) -> Operation:
    """Return an operation that gives a number. Plain numbers among the arguments become constants."""
    return Operation(function, _as_nodes(arguments), "number")


def condition(function: Function, *arguments: Node | float) -> Operation:
    """Return an operation that is true or false. Plain numbers among the arguments become constants."""
    return Operation(function, _as_nodes(arguments), "condition")


def only_if(test: Node, value: Node) -> Operation:
    """Return an operation that gives `value` where `test` holds, and is missing elsewhere."""
    return Operation("case", (test, value, Constant(None, value.kind)), value.kind)


def _as_nodes(arguments: tuple[Node | float, ...]) -> tuple[Node, ...]:
    return tuple(
        Constant(float(argument), "number") if isinstance(argument, int | float) else argument
        for argument in arguments
    )


def branches(case: Operation) -> list[tuple[Node, Node]]:
    """Return the pairs of condition and value of a `case` operation, without its final default value."""
    return list(zip(case.arguments[:-1:2], case.arguments[1::2], strict=True))


def walk(node: Node) -> Iterator[Node]:
    """Yield the node and all the nodes below it, each before its arguments."""
    yield node
    for argument in node.arguments if isinstance(node, Operation) else ():
        yield from walk(argument)


def distinct_columns(node: Node) -> list[Column]:
    """Return the distinct column nodes in the tree, in the order in which they first occur."""
    return list(dict.fromkeys(part for part in walk(node) if isinstance(part, Column)))


def input_nodes(node: Node) -> Iterator[Node]:
    """Yield each use of a column in the tree: the `input` operation that cleans it, or else the bare column."""
    if isinstance(node, Operation) and node.function != "input":
        for argument in node.arguments:
            yield from input_nodes(argument)
    elif not isinstance(node, Constant):
        yield node
