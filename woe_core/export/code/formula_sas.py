"""Writing a derived column's formula in SAS, where a missing value is below every number and so must be tested for."""

from collections.abc import Callable, Mapping
from datetime import date

from woe_core.formulas.tree import Constant, Node, Operation, branches

# This tells a datetime from a date by size: no date is so large, and a datetime is smaller only within five weeks of
# the start of 1960.
READ_DATE = "ifn(abs({0}) > 3000000, datepart({0}), floorz({0}))"
_TEMPLATES = {
    **{sign: f"({{0}} {sign} {{1}})" for sign in ("+", "-", "*", "and", "or")},
    **{name: f"{name}({{0}})" for name in ("abs", "sqrt", "year", "month", "day", "missing")},
    **{sign: f"(not missing({{0}}) and {{0}} {sign} {{1}})" for sign in ("<", "<=", "=")},
    "<>": "(not missing({0}) and not missing({1}) and {0} ne {1})",
    "/": "({0} / ifn({1} = 0, ., {1}))",
    "floor": "floorz({0})",
    "ln": "log({0})",
    "least": "min({all})",
    "greatest": "max({all})",
    "days": "({0} - {1})",
    "length": "ifn(missing({0}), ., klength({0}))",
    "position": "ifn(missing({0}), ., kindex(trim({0}), {1}))",
    "upper": "kupcase({0})",
    "lower": "klowcase({0})",
    "substring": "strip(ksubstrn({all}))",
    "in": "({0} in ({rest}))",
    "not in": "(not missing({0}) and {0} not in ({rest}))",
    "present": "(not missing({0}))",
    "input": "{0}",
}


def sas_formula(node: Node, names: Mapping[Node, str], literal: Callable[[str | float], str]) -> str:
    """Return a formula as a SAS expression.

    `names` gives the variable that holds each input, and `literal` writes a number or a text as SAS code.
    """

    def sas(node: Node) -> str:
        if node in names:
            return names[node]
        is_text = node.kind == "text"
        if isinstance(node, Constant):
            if isinstance(node.value, date):
                return str((node.value - date(1960, 1, 1)).days)
            return ("' '" if is_text else ".") if node.value is None else literal(node.value)
        assert isinstance(node, Operation)
        if node.function == "case":
            result = sas(node.arguments[-1])
            for test, value in reversed(branches(node)):
                result = f"{'ifc' if is_text else 'ifn'}({sas(test)}, {sas(value)}, {result})"
            return result
        arguments = list(map(sas, node.arguments))
        if node.function == "concat":
            pairs = zip(node.arguments, arguments, strict=True)
            return f"strip({' || '.join(arg if isinstance(part, Constant) else f'trim({arg})' for part, arg in pairs)})"
        if node.function == "coalesce":
            return f"{'coalescec' if is_text else 'coalesce'}({', '.join(arguments)})"
        return _TEMPLATES[node.function].format(
            *arguments, all=", ".join(arguments), rest=", ".join(arguments[1:])
        )

    return sas(node)
