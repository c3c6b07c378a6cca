"""The language-neutral expressions that scoring code is built from: the few it needs, which every language has.

A row is "refused" when it has a value whose rule is to raise an error. Depending on the language, the code then
raises or gives missing outputs.
"""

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
    """A phase is a section of the exported code. The phases are numbered in the order in which they run."""

    READING = 0
    BINS = 1
    POINTS = 2
    TOTALS = 3
    DECISIONS = 4

    @property
    def title(self) -> str:
        """Return the heading that the section has in exported code."""
        return (
            "Cleaning the columns, and deriving any others",
            "Each predictor's bin",
            "Each bin's WOE and points",
            "The probability and the score",
            "Reasons, grade and decision",
        )[self]


@dataclass(frozen=True)
class Blank:
    """This stands for a missing value that does not refuse the row."""


@dataclass(frozen=True)
class Read:
    """This reads a column of the table. NaN counts as missing.

    `how` says whether it is read as a "number", as trimmed "text", as a "date", or "parsed", which gives a number if
    the text spells one. With `tags`, a special missing value of SAS is read as text such as .A, and not as missing.
    """

    column: str
    how: Literal["number", "text", "parsed", "date"]
    tags: bool = False


@dataclass(frozen=True)
class Call:
    """This applies an operator or a function to its arguments.

    The function "key" gives a text in lower case with single spaces. The function "code" gives the number that a
    text spells, unless it is a zero-padded code such as 007.
    """

    function: Function
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Among:
    """This tests whether a value is one of the options. It is false where the value is missing."""

    value: "Expression"
    options: tuple[str, ...] | tuple[float, ...]


@dataclass(frozen=True)
class Case:
    """This gives the result of the first branch whose test holds, or else `otherwise`.

    A result of None refuses the row. A `Case` is never part of another expression. `notes` holds comments for some
    of the results, by result.
    """

    branches: tuple[tuple["Expression", "Expression | None"], ...]
    otherwise: "Expression | None"
    notes: Mapping[object, str] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Lookup:
    """This gives the result paired with the option that `value` equals, or else `otherwise`.

    Within another expression, it may stand only as the `otherwise` of a `Case` or a `Lookup`.
    """

    value: "Variable"
    results: tuple[tuple["Expression", str | float], ...]
    otherwise: "Expression" = Blank()


@dataclass(frozen=True)
class Largest:
    """This gives the nth largest of the positive values, where n is `rank`, or 0 if there are fewer.

    The values must be distinct. `above` is the variable that holds the result for the rank before, if there is one.
    """

    rank: int
    values: tuple["Variable", ...]
    above: "Variable | None"


@dataclass(frozen=True, eq=False)
class Computed:
    """This evaluates a derived column's formula, whose `inputs` are held by variables.

    A missing result does not refuse the row.
    """

    node: Node
    inputs: Mapping[Node, "Variable"]

    def named(self, names: Mapping["Variable", str]) -> dict[Node, str]:
        """Return the name that each input of the formula has in the code, given the names of the variables."""
        return {node: names[variable] for node, variable in self.inputs.items()}


@dataclass(frozen=True, eq=False)
class Variable:
    """A variable is a named value. Unless it `is_output`, a language may change its name.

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
    """Return the sum of the parts, or the part itself if there is only one."""
    return parts[0] if len(parts) == 1 else call("+", *parts)


def leaves(expression: Expression | None) -> Iterator[Variable | Read]:
    """Yield the variables and column reads that an expression uses directly, without looking inside those variables."""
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
        for operand in (*(item for branch in expression.branches for item in branch), expression.otherwise):
            yield from leaves(operand)


def can_refuse(variable: Variable) -> bool:
    """Return whether a row can be refused in computing this variable, or any that it depends on."""
    cases = (step.value for step in evaluation_steps([variable]) if isinstance(step.value, Case))
    return any(case.otherwise is None or any(result is None for _, result in case.branches) for case in cases)


def unless_refused(variable: Variable) -> tuple[tuple[Expression, None], ...]:
    """Return a first branch for a `Case` that passes on the variable's refusal, or no branch if it cannot refuse."""
    return ((call("missing", variable), None),) if can_refuse(variable) else ()


def as_case(expression: Expression) -> Case:
    """Return any expression as a `Case`, with each `Lookup` written out as tests, for a language that has no lookup."""
    if isinstance(expression, Lookup):
        rest = as_case(expression.otherwise)
        tests = tuple((call("=", expression.value, option), result) for option, result in expression.results)
        return Case((*tests, *rest.branches), rest.otherwise)
    if isinstance(expression, Case) and isinstance(expression.otherwise, Lookup):
        rest = as_case(expression.otherwise)
        return Case((*expression.branches, *rest.branches), rest.otherwise, expression.notes)
    return expression if isinstance(expression, Case) else Case((), expression)


def evaluation_steps(outputs: list[Variable]) -> dict[Variable, tuple[Phase, int]]:
    """Return the outputs and every variable that they need, each after those that it uses and with its step.

    A step is a phase and a depth within it. A variable moves to a later phase than its own if it uses one from
    there.
    """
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
