"""Writing a derived column's formula in PMML. Engines differ on its date types, so a date is the number yyyymmdd."""

import re
from collections.abc import Mapping
from datetime import date
from functools import reduce
from xml.etree.ElementTree import Element

from woe_core.export.code.pmml_elements import apply, constant, if_present, trimmed
from woe_core.formulas.tree import Constant, Node, Operation, branches, condition, number, only_if

_FUNCTIONS = {
    **{name: name for name in ("+", "-", "*", "abs", "floor", "ln", "sqrt", "and", "or")},
    "least": "min",
    "greatest": "max",
    "missing": "isMissing",
    "present": "isNotMissing",
}
_COMPARISONS = {
    "<": "lessThan",
    "<=": "lessOrEqual",
    "=": "equal",
    "<>": "notEqual",
    "in": "isIn",
    "not in": "isNotIn",
}
_TEXT_FUNCTIONS = {"upper": "uppercase", "lower": "lowercase", "length": "stringLength"}


def read_date(text: Element) -> Element:
    """Return an expression that turns text such as 2024-12-31 into 20241231. The field's type then makes it a
    number.
    """
    return if_present(
        text, apply("replace", text, constant(r"^(\d{4})-(\d\d)-(\d\d).*$"), constant("$1$2$3"))
    )


def _quotient(value: Node, divisor: int) -> Node:
    return number("floor", number("/", value, divisor))


def _date_part(day: Node, part: str) -> Node:
    if part == "year":
        return _quotient(day, 10_000)
    digits = day if part == "day" else _quotient(day, 100)
    return number("-", digits, number("*", 100, _quotient(digits, 100)))


def _day_number(day: Node) -> Node:
    """Return a formula for the running number of a date's day, so that two dates can be subtracted.

    Its years begin in March, so that the leap day comes last.
    """
    year = _quotient(number("-", day, 300), 10_000)
    months = number(
        "+", number("*", 12, number("-", _date_part(day, "year"), year)), _date_part(day, "month")
    )
    leap_days = number("+", number("-", _quotient(year, 4), _quotient(year, 100)), _quotient(year, 400))
    month_days = _quotient(number("-", number("*", 153, months), 457), 5)
    return reduce(
        lambda a, b: number("+", a, b),
        [number("*", 365, year), leap_days, month_days, _date_part(day, "day")],
    )


def pmml_formula(node: Node, names: Mapping[Node, str]) -> Element:
    """Return a formula as a PMML element. `names` gives the field that holds each input."""
    if node in names:
        return Element("FieldRef", field=names[node])
    if isinstance(node, Constant):
        is_date = isinstance(node.value, date)
        return constant(float(str(node.value).replace("-", "")) if is_date else node.value)  # type: ignore[arg-type]
    assert isinstance(node, Operation)
    function = node.function
    first, *others = node.arguments
    if function in ("year", "month", "day"):
        return pmml_formula(_date_part(first, function), names)
    if function == "days":
        return pmml_formula(number("-", *map(_day_number, node.arguments)), names)
    if function == "/":
        divisor = others[0]
        is_safe = isinstance(divisor, Constant) and divisor.value
        safe = divisor if is_safe else only_if(condition("<>", divisor, 0), divisor)
        return apply("/", pmml_formula(first, names), pmml_formula(safe, names))
    if function in ("case", "coalesce"):
        present = [(condition("present", argument), argument) for argument in node.arguments[:-1]]
        result = pmml_formula(node.arguments[-1], names)
        for test, value in reversed(branches(node) if function == "case" else present):
            result = apply("if", pmml_formula(test, names), pmml_formula(value, names), result)
        return result
    arguments = [pmml_formula(argument, names) for argument in node.arguments]
    if function in _FUNCTIONS:
        return apply(_FUNCTIONS[function], *arguments)
    if function in _COMPARISONS:
        return apply(_COMPARISONS[function], *arguments, mapMissingTo="false")
    return arguments[0] if function == "input" else if_present(arguments[0], _text_operation(node, arguments))


def _text_operation(node: Operation, arguments: list[Element]) -> Element:
    text = arguments[0]
    values = [argument.value for argument in node.arguments[1:] if isinstance(argument, Constant)]
    if node.function == "concat":
        return trimmed(apply("concat", *arguments))
    if node.function == "substring":
        pattern = f"(?s)^.{{0,{values[0] - 1}}}(.{{0,{values[1]}}}).*$"  # type: ignore[operator]
        return trimmed(apply("replace", text, constant(pattern), constant("$1")))
    if node.function == "position":
        part = re.sub(r"([\\.^$|?*+()\[\]{}])", r"\\\1", str(values[0]))
        # Formulas only need to tell apart a match at the start (1), elsewhere (2) and nowhere (0).
        elsewhere = apply("if", apply("matches", text, constant(part)), constant(2.0), constant(0.0))
        return apply("if", apply("matches", text, constant(f"^{part}")), constant(1.0), elsewhere)
    return apply(_TEXT_FUNCTIONS[node.function], text)
