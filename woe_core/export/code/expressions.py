"""The few expressions that scoring needs, and that every language has."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from woe_core.formulas.tree import Node

Function = Literal[
    "+", "-", "*", "/", "<", "=", "ln", "exp", "power", "floor", "greatest", "missing", "key", "code"
]
ExpressionKind = Literal["number", "whole", "text", "date"]


class Phase(IntEnum):
    """The sections of the code, in order."""

    READING = 0
    BINS = 1
    POINTS = 2
    TOTALS = 3
    DECISIONS = 4

    @property
    def title(self) -> str:
        return (
            "Cleaning the columns, and deriving any others",
            "Each predictor's bin",
            "Each bin's WOE and points",
            "The probability and the score",
            "Reasons, grade and decision",
        )[self]


@dataclass(frozen=True)
class Blank:
    """A missing value that refuses nothing."""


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
    """The result of the first test that holds. None refuses the row. It is never part of another expression.

    `notes` are comments on some of its results.
    """

    branches: tuple[tuple["Expression", "Expression | None"], ...]
    otherwise: "Expression | None"
    notes: Mapping[object, str] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Lookup:
    """The result for the option that `value` equals. Only a `Case` or a `Lookup` may have one, as its `otherwise`."""

    value: "Variable"
    results: tuple[tuple["Expression", str | float], ...]
    otherwise: "Expression" = Blank()


@dataclass(frozen=True)
class Largest:
    """Of the positive values, all distinct, the one of this rank; else 0. `above` is that of the rank before."""

    rank: int
    values: tuple["Variable", ...]
    above: "Variable | None"


@dataclass(frozen=True, eq=False)
class Computed:
    """A derived column's formula, with the variables that hold its inputs. A missing result refuses nothing."""

    node: Node
    inputs: Mapping[Node, "Variable"]

    def named(self, names: Mapping["Variable", str]) -> dict[Node, str]:
        return {node: names[variable] for node, variable in self.inputs.items()}


@dataclass(frozen=True, eq=False)
class Variable:
    """A named value. Unless it `is_output`, a language may change its name.

    Variables with one `heading` stand together under that comment.
    """

    value: "Expression"
    kind: ExpressionKind
    name: str
    phase: Phase
    heading: str = ""
    is_output: bool = False


Expression = Read | Call | Among | Case | Lookup | Largest | Computed | Variable | Blank | str | float | int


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
    elif isinstance(expression, Largest):
        yield from expression.values
    elif isinstance(expression, Lookup):
        for part in (expression.value, *(option for option, _ in expression.results), expression.otherwise):
            yield from leaves(part)
    elif isinstance(expression, Case):
        for own in (*(each for branch in expression.branches for each in branch), expression.otherwise):
            yield from leaves(own)


def can_refuse(variable: Variable) -> bool:
    """Whether a row can be refused on the way to this value."""
    cases = (own.value for own in in_order([variable]) if isinstance(own.value, Case))
    return any(own.otherwise is None or any(result is None for _, result in own.branches) for own in cases)


def unless_refused(variable: Variable) -> tuple[tuple[Expression, None], ...]:
    """A first branch that passes a refusal on, where there can be one."""
    return ((call("missing", variable), None),) if can_refuse(variable) else ()


def as_case(expression: Expression) -> Case:
    """With each `Lookup` written out as tests, for a language that has none."""
    if isinstance(expression, Lookup):
        rest = as_case(expression.otherwise)
        tests = tuple((call("=", expression.value, option), result) for option, result in expression.results)
        return Case((*tests, *rest.branches), rest.otherwise)
    if isinstance(expression, Case) and isinstance(expression.otherwise, Lookup):
        rest = as_case(expression.otherwise)
        return Case((*expression.branches, *rest.branches), rest.otherwise, expression.notes)
    return expression if isinstance(expression, Case) else Case((), expression)


def in_order(outputs: list[Variable]) -> dict[Variable, tuple[Phase, int]]:
    """Every variable after those that it uses, each with its step: its phase, and its depth within that."""
    steps: dict[Variable, tuple[Phase, int]] = {}

    def visit(variable: Variable) -> tuple[Phase, int]:
        if variable not in steps:
            used = dict.fromkeys(leaf for leaf in leaves(variable.value) if isinstance(leaf, Variable))
            phase, depth = max(map(visit, used), default=(Phase.READING, -1))
            steps[variable] = max((phase, depth + 1), (variable.phase, 0))
        return steps[variable]

    for output in outputs:
        visit(output)
    return steps
