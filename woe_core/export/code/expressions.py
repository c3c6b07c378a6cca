"""The few expressions that scoring needs, and that every language has."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from woe_core.formulas.tree import Node

Function = Literal[
    "+", "-", "*", "/", "<", "ln", "exp", "power", "floor", "greatest", "missing", "key", "code"
]
Kind = Literal["number", "whole", "text", "date"]


@dataclass(frozen=True)
class Read:
    """A column as a "number", trimmed "text", a "date", or "parsed": a number if it spells one. NaN is missing.

    With `tags`, a special missing value of SAS reads as the text .A, and not as missing.
    """

    column: str
    how: Literal["number", "text", "parsed", "date"]
    tags: bool = False


@dataclass(frozen=True)
class Call:
    """`key` is a text in lower case with single spaces. `code` is the number it spells, unless it is such as 007."""

    function: Function
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Among:
    """False where the value is missing."""

    value: "Expression"
    options: tuple[str, ...] | tuple[float, ...]


@dataclass(frozen=True)
class Case:
    """The result of the first test that holds. None refuses the row. It is never part of another expression."""

    branches: tuple[tuple["Expression", "Expression | None"], ...]
    otherwise: "Expression | None"


@dataclass(frozen=True, eq=False)
class Computed:
    """A derived column's formula, with the variables that hold its inputs. A missing result refuses nothing."""

    node: Node
    inputs: Mapping[Node, "Variable"]

    def named(self, names: Mapping["Variable", str]) -> dict[Node, str]:
        return {node: names[variable] for node, variable in self.inputs.items()}


@dataclass(frozen=True, eq=False)
class Variable:
    """A named value. Without a `name` it is no output, and each language numbers it."""

    value: "Expression"
    kind: Kind
    about: str
    name: str = ""


Expression = Read | Call | Among | Case | Computed | Variable | float | int


def call(function: Function, *arguments: Expression) -> Call:
    return Call(function, arguments)


def total(parts: list[Expression]) -> Expression:
    return parts[0] if len(parts) == 1 else call("+", *parts)


def leaves(expression: Expression | None) -> Iterator[Variable | Read]:
    """The variables and columns that an expression uses directly."""
    if isinstance(expression, Variable | Read):
        yield expression
    elif isinstance(expression, Computed):
        yield from expression.inputs.values()
    elif isinstance(expression, Among):
        yield from leaves(expression.value)
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from leaves(argument)
    elif isinstance(expression, Case):
        for part in (*(each for branch in expression.branches for each in branch), expression.otherwise):
            yield from leaves(part)


def in_order(outputs: list[Variable]) -> dict[Variable, int]:
    """Every variable after those that it uses, each with its depth: 0 if it uses none."""
    depths: dict[Variable, int] = {}

    def visit(variable: Variable) -> int:
        if variable not in depths:
            used = dict.fromkeys(leaf for leaf in leaves(variable.value) if isinstance(leaf, Variable))
            depths[variable] = max(map(visit, used), default=-1) + 1
        return depths[variable]

    for output in outputs:
        visit(output)
    return depths
