"""Writing a derived column's formula in Python. Within it, a missing number or date is NaN, and missing text is ""."""

from collections.abc import Mapping
from datetime import date

from woe_core.formulas.tree import Constant, Node, Operation, branches

FORMULA_HELPERS = '''
def _date(value):
    """A date, or text such as 2024-12-31, as the number of its day."""
    text = _text(value)
    return date.fromisoformat(text[:10]).toordinal() if text and text != "NaT" else None


def _part(day, name):
    return getattr(date.fromordinal(day), name) if _present(day) else nan


def _present(value):
    return value == value and value not in (None, "")


def _first(*values):
    return next(filter(_present, values), values[-1])


def _divide(a, b):
    return a / b if b else nan

'''
_TEMPLATES = {
    **{sign: f"({{0}} {sign} {{1}})" for sign in ("+", "-", "*", "<", "<=", "and", "or")},
    **{name: f"{name}({{0}})" for name in ("abs", "sqrt")},
    **{part: f"_part({{0}}, {part!r})" for part in ("year", "month", "day")},
    "/": "_divide({0}, {1})",
    "floor": "({0} // 1)",
    "ln": "log({0})",
    "least": "min({all})",
    "greatest": "max({all})",
    "coalesce": "_first({all})",
    "days": "({0} - {1})",
    "length": "(len({0}) or nan)",
    "position": "({0}.find({1}) + 1 if {0} else nan)",
    "upper": "{0}.upper()",
    "lower": "{0}.lower()",
    "substring": "{0}[{1} - 1 :][:{2}].strip(' ')",
    "concat": "''.join([{all}]).strip(' ')",
    "=": "(_present({0}) and {0} == {1})",
    "<>": "(_present({0}) and _present({1}) and {0} != {1})",
    "in": "({0} in [{rest}])",
    "not in": "(_present({0}) and {0} not in [{rest}])",
    "missing": "(not _present({0}))",
    "present": "_present({0})",
    "input": "{0}",
}


def python_formula(node: Node, names: Mapping[Node, str]) -> str:
    """Return a Python expression for the formula's value, which is None where it is missing.

    `names` gives the variable that holds each input.
    """
    return f"_first({_python_expression(node, names)}, None)"


def _python_expression(node: Node, names: Mapping[Node, str]) -> str:
    blank = "''" if node.kind == "text" else "nan"
    if node in names:
        return f"_first({names[node]}, {blank})"
    if isinstance(node, Constant):
        if isinstance(node.value, date):
            return f"_date({node.value.isoformat()!r})"
        return blank if node.value is None else repr(node.value)
    assert isinstance(node, Operation)
    if node.function == "case":
        parts = (
            f"{_python_expression(value, names)} if {_python_expression(test, names)} else "
            for test, value in branches(node)
        )
        return f"({''.join(parts)}{_python_expression(node.arguments[-1], names)})"
    arguments = [_python_expression(argument, names) for argument in node.arguments]
    return _TEMPLATES[node.function].format(
        *arguments, all=", ".join(arguments), rest=", ".join(arguments[1:])
    )
