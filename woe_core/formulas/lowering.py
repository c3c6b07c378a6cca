"""This module lowers a formula: it translates sqlglot's tree into the few simple operations of tree.py.

Whatever is not listed here is refused. A value's kind is "number", "text", "date" or "condition".
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from typing import cast

from sqlglot import exp

from woe_core.errors import WoeError
from woe_core.formulas.inputs import Input, as_node
from woe_core.formulas.syntax import FUNCTIONS, fault, start_offset
from woe_core.formulas.tree import (
    Constant,
    FormulaKind,
    Function,
    Node,
    Operation,
    condition,
    number,
    only_if,
)
from woe_core.wording import counted

MOST_PARTS = 20_000

_ARITHMETIC: dict[type, Function] = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/"}
# For each comparison and then for its negation: the function to use, and whether the two sides change places.
_COMPARISONS: dict[type, tuple[tuple[Function, bool], tuple[Function, bool]]] = {
    exp.LT: (("<", False), ("<=", True)),
    exp.LTE: (("<=", False), ("<", True)),
    exp.GT: (("<", True), ("<=", False)),
    exp.GTE: (("<=", True), ("<", False)),
    exp.EQ: (("=", False), ("<>", False)),
    exp.NEQ: (("<>", False), ("=", False)),
}
_CONDITIONS = (*_COMPARISONS, exp.And, exp.Or, exp.Not, exp.Is, exp.In, exp.Between, exp.Like)
_GIVE_TEXT = ("UPPER", "LOWER", "TRIM", "LEFT", "SUBSTRING")
_GIVE_THEIR_ARGUMENT = ("COALESCE", "NULLIF", "LEAST", "GREATEST")
_KIND_NAMES = {"number": "a number", "text": "text", "date": "a date", "condition": "a condition"}


def _is_string_literal(node: exp.Expr) -> bool:
    return isinstance(node, exp.Literal) and node.is_string


def _case_results(case: exp.Expr) -> list[exp.Expr]:
    """Return the THEN values of a CASE, and its ELSE value if it has one."""
    return [
        result
        for result in (*(branch.args["true"] for branch in case.args["ifs"]), case.args.get("default"))
        if result
    ]


def _missing_if_any_missing(function: Function, arguments: Sequence[Node], kind: FormulaKind) -> Node:
    """Return the operation, guarded so that its result is missing wherever one of its arguments is.

    The guard is needed because engines differ on whether these functions pass over a missing argument.
    """
    result = Operation(function, tuple(arguments), kind)
    tests = [
        condition("present", argument)
        for argument in arguments
        if not isinstance(argument, Constant) or argument.value is None
    ]
    return only_if(reduce(lambda a, b: condition("and", a, b), tests), result) if tests else result


@dataclass(frozen=True)
class Lowering:
    """This translates sqlglot's tree of one formula into operations, and checks the kind of each part.

    Args:
        text: the formula, which error messages quote.
        resolve: returns the input, a column with its type, that a name in `text` stands for.
    """

    text: str
    resolve: Callable[[exp.Expr], Input]

    def fault(self, node: exp.Expr, problem: str) -> WoeError:
        """Return an error that states the problem and points at this node in the formula's text."""
        return fault(self.text, start_offset(node), problem)

    def whole(self, tree: exp.Expr, is_condition: bool) -> Node:
        """Translate the whole formula, as a condition or as a value. Refuse one that gives a date."""
        node = self.condition(tree) if is_condition else self.value(tree, self.kind_of([tree]))
        if node.kind == "date":
            raise WoeError("The formula gives a date. Use DAYS_BETWEEN, MONTHS_BETWEEN, YEAR or MONTH of it.")
        return node

    def kind_of(self, nodes: Sequence[exp.Expr]) -> FormulaKind:
        """Return the kind as which these values should all be read.

        Text in quotes may be a date, and some columns may be numbers or text, so the first value that can only be of
        one kind decides. Failing that the kind is text, or number if all the values are NULL.
        """
        kinds = [kind for node in nodes for kind in self._result_kinds(node)]
        definite = [kind for kind in kinds if kind in ("number", "date", "text")]
        return cast(FormulaKind, definite[0] if definite else "text" if kinds else "number")

    def _result_kinds(self, node: exp.Expr) -> list[str]:
        """Return the kind of each value that the node can give: "quoted" for text in quotes, and none for NULL."""
        node = node.unnest()
        name = node.name.upper() if isinstance(node, exp.Anonymous) else ""
        if isinstance(node, exp.Column):
            return [self.resolve(node).kind.replace("truth", "number")]
        if isinstance(node, exp.Case) or name in _GIVE_THEIR_ARGUMENT:
            return [
                kind
                for part in (node.expressions if name else _case_results(node))
                for kind in self._result_kinds(part)
            ]
        if isinstance(node, exp.Null) or _is_string_literal(node):
            return ["quoted"] * _is_string_literal(node)
        is_text = name in _GIVE_TEXT or isinstance(node, exp.DPipe)
        return ["text" if is_text else "date" if isinstance(node, exp.Cast) else "number"]

    def value(self, node: exp.Expr, kind: FormulaKind) -> Node:
        """Translate the node as a value of this kind, or raise an error if it is of another kind."""
        node = node.unnest()
        lowered = self._value(node, kind)
        if lowered.kind != kind:
            subject = repr(self.resolve(node).name) if isinstance(node, exp.Column) else "This"
            hint = (
                " For a span of time, use DAYS_BETWEEN or MONTHS_BETWEEN." if lowered.kind == "date" else ""
            )
            raise self.fault(
                node, f"{subject} is {_KIND_NAMES[lowered.kind]}, where {_KIND_NAMES[kind]} is needed.{hint}"
            )
        return self._within_limit(lowered)

    def _within_limit(self, node: Node) -> Node:
        if node.size > MOST_PARTS:
            raise WoeError(f"Written out as code, the formula has over {MOST_PARTS:,} parts. Nest it less.")
        return node

    def _value(self, node: exp.Expr, kind: FormulaKind) -> Node:
        """Translate the node as a value, of this kind where it has a choice. A condition becomes 1, 0 or missing."""
        if isinstance(node, exp.Column):
            return as_node(self.resolve(node), kind)
        if type(node) in _ARITHMETIC:
            sides = (self.value(side, "number") for side in (node.this, node.expression))
            return number(_ARITHMETIC[type(node)], *sides)
        if isinstance(node, exp.Neg):
            inner = self.value(node.this, "number")
            is_plain = isinstance(inner, Constant) and isinstance(inner.value, float)
            return Constant(0 - inner.value, "number") if is_plain else number("-", 0, inner)  # type: ignore[union-attr, operator]
        if isinstance(node, _CONDITIONS):
            tests = self.condition(node), self.condition(node, negated=True)
            return number("case", tests[0], 1, tests[1], 0, Constant(None, "number"))
        if isinstance(node, exp.Case):
            return self._case(node, kind)
        if isinstance(node, exp.DPipe):
            parts = (
                Constant(part.name, "text") if _is_string_literal(part) else self.value(part, "text")
                for part in node.flatten()
            )
            return _missing_if_any_missing(
                "concat",
                [part for part in parts if part != Constant("", "text")] or [Constant(None, "text")],
                "text",
            )
        if isinstance(node, exp.Anonymous):
            return self._call(node, kind)
        return self._constant(node, kind)

    def _constant(self, node: exp.Expr, kind: FormulaKind) -> Constant:
        if isinstance(node, exp.Null):
            return Constant(None, kind)
        if isinstance(node, exp.Boolean):
            return Constant(float(node.this), "number")
        if isinstance(node, exp.Cast) and node.to.is_type("date") and _is_string_literal(node.this):
            return self._constant(node.this, "date")
        if not isinstance(node, exp.Literal):
            raise self.fault(node, f"“{node.sql()[:40]}” is not allowed in a formula.")
        if node.is_string and kind != "date":
            return Constant(node.name.strip() or None, "text")
        try:
            if node.is_string:
                return Constant(date.fromisoformat(node.name), "date")
            if math.isfinite(float(node.name)):
                return Constant(float(node.name), "number")
        except ValueError:
            pass
        raise self.fault(
            node, "Write a date as '2024-12-31'." if node.is_string else "This is no finite number."
        )

    def _case(self, node: exp.Case, kind: FormulaKind) -> Node:
        parts: list[Node] = []
        for branch in node.args["ifs"]:
            test = (
                self._comparison(exp.EQ, node.this, branch.this) if node.this else self.condition(branch.this)
            )
            parts += [test, self.value(branch.args["true"], kind)]
        if not parts:
            raise self.fault(node, "CASE needs a WHEN.")
        return Operation("case", (*parts, self.value(node.args.get("default") or exp.Null(), kind)), kind)

    def _whole_number(self, node: exp.Expr, least: int, most: int) -> int:
        """Return the node's value, which must be a constant whole number from `least` to `most`."""
        lowered = self.value(node, "number")
        if isinstance(lowered, Constant) and lowered.value in range(least, most + 1):
            return int(cast(float, lowered.value))
        raise self.fault(node, f"Give a whole number from {least} to {most:,}.")

    def _call(self, node: exp.Anonymous, kind: FormulaKind) -> Node:
        name = node.name.upper()
        arguments = node.expressions
        fewest, most = FUNCTIONS.get(name, (1, 0))
        if not fewest <= len(arguments) <= most:
            takes = counted(most, "argument") if fewest == most else f"{fewest} to {most} arguments"
            raise self.fault(node, f"{name} takes {takes}." if most else f"There is no function {name}.")
        if name in _GIVE_THEIR_ARGUMENT:
            return self._choosing_call(node, name, kind)
        if name in (*_GIVE_TEXT, "LENGTH"):
            return self._text_call(name, self.value(arguments[0], "text"), arguments[1:])
        if name in ("YEAR", "MONTH", "DAYS_BETWEEN", "MONTHS_BETWEEN"):
            return _date_call(name, *(self.value(argument, "date") for argument in arguments))
        x = self.value(arguments[0], "number")
        if name == "ROUND":
            unit = 10 ** self._whole_number(arguments[1], 0, 9) if arguments[1:] else 1
            return number("/", number("floor", number("+", number("*", x, unit), 0.5)), unit)
        if name in ("ABS", "FLOOR"):
            return number(cast(Function, name.lower()), x)
        if name == "SQRT":
            return number("sqrt", only_if(condition("<=", 0, x), x))
        return number("ln", only_if(condition("<", 0, x), x))

    def _choosing_call(self, node: exp.Anonymous, name: str, kind: FormulaKind) -> Node:
        """Translate COALESCE, NULLIF, LEAST or GREATEST, each of which gives one of its arguments."""
        values = [self.value(argument, kind) for argument in node.expressions]
        if name == "COALESCE":
            return Operation("coalesce", tuple(values), kind)
        if name == "NULLIF":
            return Operation("case", (condition("=", *values), Constant(None, kind), values[0]), kind)
        if kind == "text":
            raise self.fault(node, f"{name} takes numbers or dates.")
        return _missing_if_any_missing(cast(Function, name.lower()), values, kind)

    def _text_call(self, name: str, text: Node, other_arguments: list[exp.Expr]) -> Node:
        """Translate a function of text. TRIM needs no operation, because all text is trimmed already."""
        if name == "TRIM":
            return text
        if name == "LENGTH":
            return number("length", text)
        if not other_arguments:
            return Operation(cast(Function, name.lower()), (text,), "text")
        start_and_length = [1] * (name == "LEFT") + [
            self._whole_number(argument, 1, 1000) for argument in other_arguments
        ]
        return Operation(
            "substring", (text, *(Constant(value, "number") for value in start_and_length)), "text"
        )

    def condition(self, node: exp.Expr, negated: bool = False) -> Node:
        """Return a condition that holds where `node` is true or, with `negated`, where it is false.

        Where SQL would give "unknown" because a value is missing, neither of the two holds.
        """
        return self._within_limit(
            self._condition(node.unnest(), negated != bool(node.unnest().args.get("negate")))
        )

    def _condition(self, node: exp.Expr, negated: bool) -> Node:
        if isinstance(node, exp.Not):
            return self.condition(node.this, not negated)
        if isinstance(node, exp.And | exp.Or):
            sides = (self.condition(side, negated) for side in (node.this, node.expression))
            return condition("and" if isinstance(node, exp.And) != negated else "or", *sides)
        if type(node) in _COMPARISONS:
            return self._comparison(type(node), node.this, node.expression, negated)
        if isinstance(node, exp.Between) and not node.args.get("symmetric"):
            low = self._comparison(exp.GTE, node.this, node.args["low"], negated)
            return condition(
                "or" if negated else "and",
                low,
                self._comparison(exp.LTE, node.this, node.args["high"], negated),
            )
        if isinstance(node, exp.Is) and isinstance(node.expression, exp.Null):
            return condition(
                "present" if negated else "missing", self.value(node.this, self.kind_of([node.this]))
            )
        if isinstance(node, exp.In) and node.expressions:
            return self._in_list(node, negated)
        if isinstance(node, exp.Like):
            return self._like(node, negated)
        if isinstance(node, exp.Column) and self.resolve(node).kind == "truth":
            return condition("=", self.value(node, "number"), float(not negated))
        raise self.fault(node, "A condition is needed here, such as age < 18 or channel IN ('a', 'b').")

    def _comparison(
        self, comparison_type: type, left: exp.Expr, right: exp.Expr, negated: bool = False
    ) -> Node:
        function, is_swapped = _COMPARISONS[comparison_type][negated]
        kind = self.kind_of([left, right])
        sides = [self.value(side, kind) for side in (left, right)]
        if Constant(None, kind) in sides:
            raise self.fault(left, "Nothing equals a missing value. Write IS NULL or IS NOT NULL.")
        if kind == "text" and function in ("<", "<="):
            raise self.fault(left, "Engines sort text differently, so compare it with =, <>, IN or LIKE.")
        return condition(function, *(sides[::-1] if is_swapped else sides))

    def _in_list(self, node: exp.In, negated: bool) -> Node:
        kind = self.kind_of([node.this, *node.expressions])
        options = [self.value(option, kind) for option in node.expressions]
        if not all(isinstance(option, Constant) and option.value is not None for option in options):
            raise self.fault(node.expressions[0], "IN takes a list of plain values, and no NULL.")
        return condition("not in" if negated else "in", self.value(node.this, kind), *options)

    def _like(self, node: exp.Like, negated: bool) -> Node:
        """Translate LIKE 'start%' or LIKE '%part%' into a test of the position at which that text occurs."""
        pattern = (
            re.fullmatch(r"(%?)([^%_]+)%", node.expression.name)
            if _is_string_literal(node.expression)
            else None
        )
        if not pattern:
            raise self.fault(node.expression, "LIKE takes 'start%' or '%part%', with no other % or _.")
        place = number("position", self.value(node.this, "text"), Constant(pattern[2], "text"))
        if pattern[1]:
            return condition("=" if negated else "<>", place, 0)
        return condition("<>" if negated else "=", place, 1)


def _date_call(name: str, *dates: Node) -> Node:
    """Translate YEAR, MONTH, DAYS_BETWEEN or MONTHS_BETWEEN. The last counts completed months."""
    if name != "MONTHS_BETWEEN":
        return number("days" if name == "DAYS_BETWEEN" else cast(Function, name.lower()), *dates)
    years, months = (number("-", *(number(part, day) for day in dates)) for part in ("year", "month"))
    is_month_incomplete = condition("<", *(number("day", day) for day in dates))
    return number("-", number("+", number("*", 12, years), months), number("case", is_month_incomplete, 1, 0))
