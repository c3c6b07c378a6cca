"""From sqlglot's tree to the operations of tree.py. Whatever is not listed here is refused."""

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
from woe_core.formulas.syntax import FUNCTIONS, fault, start_of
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
# Each comparison, and its negation: the function, and whether the sides change places.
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
_WORDS = {"number": "a number", "text": "text", "date": "a date", "condition": "a condition"}


def _is_text(node: exp.Expr) -> bool:
    return isinstance(node, exp.Literal) and node.is_string


def _results(case: exp.Expr) -> list[exp.Expr]:
    return [own for own in (*(b.args["true"] for b in case.args["ifs"]), case.args.get("default")) if own]


def _strict(function: Function, arguments: Sequence[Node], kind: FormulaKind) -> Node:
    """Engines differ on whether these pass over a missing argument. Here it makes the result missing."""
    result = Operation(function, tuple(arguments), kind)
    tests = [
        condition("present", own) for own in arguments if not isinstance(own, Constant) or own.value is None
    ]
    return only_if(reduce(lambda a, b: condition("and", a, b), tests), result) if tests else result


@dataclass(frozen=True)
class Lowering:
    """`resolve` gives the input that a name in `text` stands for."""

    text: str
    resolve: Callable[[exp.Expr], Input]

    def fault(self, node: exp.Expr, problem: str) -> WoeError:
        return fault(self.text, start_of(node), problem)

    def whole(self, tree: exp.Expr, is_condition: bool) -> Node:
        node = self.condition(tree) if is_condition else self.value(tree, self.kind_of([tree]))
        if node.kind == "date":
            raise WoeError("The formula gives a date. Use DAYS_BETWEEN, MONTHS_BETWEEN, YEAR or MONTH of it.")
        return node

    def kind_of(self, nodes: Sequence[exp.Expr]) -> FormulaKind:
        """The kind that these values share. Text in quotes may be a date, and some columns may be either kind."""
        found = [kind for node in nodes for kind in self._kinds(node)]
        firm = [kind for kind in found if kind in ("number", "date", "text")]
        return cast(FormulaKind, firm[0] if firm else "text" if found else "number")

    def _kinds(self, node: exp.Expr) -> list[str]:
        node = node.unnest()
        name = node.name.upper() if isinstance(node, exp.Anonymous) else ""
        if isinstance(node, exp.Column):
            return [self.resolve(node).kind.replace("truth", "number")]
        if isinstance(node, exp.Case) or name in _GIVE_THEIR_ARGUMENT:
            return [
                kind for own in (node.expressions if name else _results(node)) for kind in self._kinds(own)
            ]
        if isinstance(node, exp.Null) or _is_text(node):
            return ["quoted"] * _is_text(node)
        is_text = name in _GIVE_TEXT or isinstance(node, exp.DPipe)
        return ["text" if is_text else "date" if isinstance(node, exp.Cast) else "number"]

    def value(self, node: exp.Expr, kind: FormulaKind) -> Node:
        node = node.unnest()
        found = self._value(node, kind)
        if found.kind != kind:
            what = repr(self.resolve(node).name) if isinstance(node, exp.Column) else "This"
            hint = " For a span of time, use DAYS_BETWEEN or MONTHS_BETWEEN." if found.kind == "date" else ""
            raise self.fault(node, f"{what} is {_WORDS[found.kind]}, where {_WORDS[kind]} is needed.{hint}")
        return self._within_limit(found)

    def _within_limit(self, node: Node) -> Node:
        if node.size > MOST_PARTS:
            raise WoeError(f"Written out as code, the formula has over {MOST_PARTS:,} parts. Nest it less.")
        return node

    def _value(self, node: exp.Expr, kind: FormulaKind) -> Node:
        if isinstance(node, exp.Column):
            return as_node(self.resolve(node), kind)
        if type(node) in _ARITHMETIC:
            sides = (self.value(own, "number") for own in (node.this, node.expression))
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
                Constant(own.name, "text") if _is_text(own) else self.value(own, "text")
                for own in node.flatten()
            )
            return _strict(
                "concat",
                [own for own in parts if own != Constant("", "text")] or [Constant(None, "text")],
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
        if isinstance(node, exp.Cast) and node.to.is_type("date") and _is_text(node.this):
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
                self._compared(exp.EQ, node.this, branch.this) if node.this else self.condition(branch.this)
            )
            parts += [test, self.value(branch.args["true"], kind)]
        if not parts:
            raise self.fault(node, "CASE needs a WHEN.")
        return Operation("case", (*parts, self.value(node.args.get("default") or exp.Null(), kind)), kind)

    def _whole_number(self, node: exp.Expr, least: int, most: int) -> int:
        found = self.value(node, "number")
        if isinstance(found, Constant) and found.value in range(least, most + 1):
            return int(cast(float, found.value))
        raise self.fault(node, f"Give a whole number from {least} to {most:,}.")

    def _call(self, node: exp.Anonymous, kind: FormulaKind) -> Node:
        name = node.name.upper()
        given = node.expressions
        fewest, most = FUNCTIONS.get(name, (1, 0))
        if not fewest <= len(given) <= most:
            takes = counted(most, "argument") if fewest == most else f"{fewest} to {most} arguments"
            raise self.fault(node, f"{name} takes {takes}." if most else f"There is no function {name}.")
        if name in _GIVE_THEIR_ARGUMENT:
            return self._choice(node, name, kind)
        if name in (*_GIVE_TEXT, "LENGTH"):
            return self._of_text(name, self.value(given[0], "text"), given[1:])
        if name in ("YEAR", "MONTH", "DAYS_BETWEEN", "MONTHS_BETWEEN"):
            return _of_dates(name, *(self.value(own, "date") for own in given))
        x = self.value(given[0], "number")
        if name == "ROUND":
            unit = 10 ** self._whole_number(given[1], 0, 9) if given[1:] else 1
            return number("/", number("floor", number("+", number("*", x, unit), 0.5)), unit)
        if name in ("ABS", "FLOOR"):
            return number(cast(Function, name.lower()), x)
        if name == "SQRT":
            return number("sqrt", only_if(condition("<=", 0, x), x))
        return number("ln", only_if(condition("<", 0, x), x))

    def _choice(self, node: exp.Anonymous, name: str, kind: FormulaKind) -> Node:
        values = [self.value(own, kind) for own in node.expressions]
        if name == "COALESCE":
            return Operation("coalesce", tuple(values), kind)
        if name == "NULLIF":
            return Operation("case", (condition("=", *values), Constant(None, kind), values[0]), kind)
        if kind == "text":
            raise self.fault(node, f"{name} takes numbers or dates.")
        return _strict(cast(Function, name.lower()), values, kind)

    def _of_text(self, name: str, text: Node, places: list[exp.Expr]) -> Node:
        if name == "TRIM":
            return text
        if name == "LENGTH":
            return number("length", text)
        if not places:
            return Operation(cast(Function, name.lower()), (text,), "text")
        span = [1] * (name == "LEFT") + [self._whole_number(own, 1, 1000) for own in places]
        return Operation("substring", (text, *(Constant(own, "number") for own in span)), "text")

    def condition(self, node: exp.Expr, negated: bool = False) -> Node:
        """What holds where `node` is true; or with `negated`, where it is false."""
        return self._within_limit(
            self._condition(node.unnest(), negated != bool(node.unnest().args.get("negate")))
        )

    def _condition(self, node: exp.Expr, negated: bool) -> Node:
        if isinstance(node, exp.Not):
            return self.condition(node.this, not negated)
        if isinstance(node, exp.And | exp.Or):
            sides = (self.condition(own, negated) for own in (node.this, node.expression))
            return condition("and" if isinstance(node, exp.And) != negated else "or", *sides)
        if type(node) in _COMPARISONS:
            return self._compared(type(node), node.this, node.expression, negated)
        if isinstance(node, exp.Between) and not node.args.get("symmetric"):
            low = self._compared(exp.GTE, node.this, node.args["low"], negated)
            return condition(
                "or" if negated else "and",
                low,
                self._compared(exp.LTE, node.this, node.args["high"], negated),
            )
        if isinstance(node, exp.Is) and isinstance(node.expression, exp.Null):
            return condition(
                "present" if negated else "missing", self.value(node.this, self.kind_of([node.this]))
            )
        if isinstance(node, exp.In) and node.expressions:
            return self._among(node, negated)
        if isinstance(node, exp.Like):
            return self._like(node, negated)
        if isinstance(node, exp.Column) and self.resolve(node).kind == "truth":
            return condition("=", self.value(node, "number"), float(not negated))
        raise self.fault(node, "A condition is needed here, such as age < 18 or channel IN ('a', 'b').")

    def _compared(self, how: type, left: exp.Expr, right: exp.Expr, negated: bool = False) -> Node:
        function, is_swapped = _COMPARISONS[how][negated]
        kind = self.kind_of([left, right])
        sides = [self.value(own, kind) for own in (left, right)]
        if Constant(None, kind) in sides:
            raise self.fault(left, "Nothing equals a missing value. Write IS NULL or IS NOT NULL.")
        if kind == "text" and function in ("<", "<="):
            raise self.fault(left, "Engines sort text differently, so compare it with =, <>, IN or LIKE.")
        return condition(function, *(sides[::-1] if is_swapped else sides))

    def _among(self, node: exp.In, negated: bool) -> Node:
        kind = self.kind_of([node.this, *node.expressions])
        options = [self.value(own, kind) for own in node.expressions]
        if not all(isinstance(own, Constant) and own.value is not None for own in options):
            raise self.fault(node.expressions[0], "IN takes a list of plain values, and no NULL.")
        return condition("not in" if negated else "in", self.value(node.this, kind), *options)

    def _like(self, node: exp.Like, negated: bool) -> Node:
        pattern = re.fullmatch(r"(%?)([^%_]+)%", node.expression.name) if _is_text(node.expression) else None
        if not pattern:
            raise self.fault(node.expression, "LIKE takes 'start%' or '%part%', with no other % or _.")
        place = number("position", self.value(node.this, "text"), Constant(pattern[2], "text"))
        if pattern[1]:
            return condition("=" if negated else "<>", place, 0)
        return condition("<>" if negated else "=", place, 1)


def _of_dates(name: str, *dates: Node) -> Node:
    if name != "MONTHS_BETWEEN":
        return number("days" if name == "DAYS_BETWEEN" else cast(Function, name.lower()), *dates)
    years, months = (number("-", *(number(part, own) for own in dates)) for part in ("year", "month"))
    is_begun = condition("<", *(number("day", own) for own in dates))
    return number("-", number("+", number("*", 12, years), months), number("case", is_begun, 1, 0))
