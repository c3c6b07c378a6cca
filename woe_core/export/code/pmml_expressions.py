"""Writing the scoring program's expressions in PMML."""

from collections.abc import Mapping
from functools import reduce
from xml.etree.ElementTree import Element, SubElement

from woe_core.errors import WoeError
from woe_core.export.code.expressions import (
    Among,
    Blank,
    Call,
    Case,
    Computed,
    Expression,
    Largest,
    Lookup,
    Read,
    Variable,
    as_case,
)
from woe_core.export.code.formula_pmml import pmml_formula, read_date
from woe_core.export.code.pmml_elements import apply, constant, if_present, matches, trimmed
from woe_core.values.parsing import NUMBER, PADDED_CODE

_FUNCTIONS = {"power": "pow", "greatest": "max", "missing": "isMissing"}
_COMPARISONS = {"<": "lessThan", "=": "equal"}
_MOST_BRANCHES = 400


def _numeric_text(text: Element, pattern: str) -> Element:
    """Return an expression that keeps a text only if it spells a finite number. The field's type then converts it."""
    finite = pattern.replace("|inf|infinity", "").replace("e[", "[eE][")
    return apply("if", matches(text, f"^{finite}$"), text)


def pmml_expression(node: Expression | None, names: Mapping[Variable, str]) -> Element:
    """Return an expression as a PMML element, given each variable's field name. None gives a missing value."""
    if node is None or isinstance(node, Blank):
        return constant(None)
    if isinstance(node, Variable):
        return Element("FieldRef", field=names[node])
    if isinstance(node, Read):
        column = Element("FieldRef", field=node.column)
        text = trimmed(column)
        return {
            "number": column,
            "text": text,
            "parsed": _numeric_text(text, NUMBER),
            "date": read_date(text),
        }[node.how]
    if isinstance(node, Computed):
        return pmml_formula(node.node, node.named(names))
    if isinstance(node, Among):
        options = (constant(option) for option in node.options if option != "")
        return apply("isIn", pmml_expression(node.value, names), *options, mapMissingTo="false")
    if isinstance(node, Largest):
        values = [pmml_expression(variable, names) for variable in node.values]
        if node.above:
            above = pmml_expression(node.above, names)
            values = [apply("if", apply("lessThan", value, above), value, constant(0.0)) for value in values]
        return apply("max", *values, constant(0.0))
    if isinstance(node, Lookup):
        return (
            _lookup_table(node, names)
            if len(node.results) > _MOST_BRANCHES // 4
            else pmml_expression(as_case(node), names)
        )
    if isinstance(node, Case):
        if len(node.branches) > _MOST_BRANCHES:
            raise WoeError("A predictor has too many bins for PMML's nested rules. Merge some, or use SQL.")
        nested = pmml_expression(node.otherwise, names)
        for test, result in reversed(node.branches):
            nested = apply("if", pmml_expression(test, names), pmml_expression(result, names), nested)
        return nested
    return _call(node, names) if isinstance(node, Call) else constant(node)


def _lookup_table(node: Lookup, names: Mapping[Variable, str]) -> Element:
    """Return a lookup as a MapValues table, since many options would nest too deeply as tests.

    A table holds only constants, so a lookup whose options include a variable is still written as tests.
    """
    if any(isinstance(option, Variable) for option, _ in node.results):
        return pmml_expression(as_case(node), names)
    kind = "string" if isinstance(node.results[0][1], str) else "double"
    table = Element("MapValues", outputColumn="result", dataType=kind)
    SubElement(table, "FieldColumnPair", field=names[node.value], column="option")
    rows = SubElement(table, "InlineTable")
    for option, result in node.results:
        row = SubElement(rows, "row")
        SubElement(row, "option").text = str(option)
        SubElement(row, "result").text = str(result)
    is_known = apply(
        "isIn",
        pmml_expression(node.value, names),
        *(pmml_expression(option, names) for option, _ in node.results),
        mapMissingTo="false",
    )
    return apply("if", is_known, table, pmml_expression(node.otherwise, names))


def _call(node: Call, names: Mapping[Variable, str]) -> Element:
    arguments = [pmml_expression(argument, names) for argument in node.arguments]
    if node.function == "key":
        spaced = apply("replace", arguments[0], constant("[\\s\xa0]+"), constant(" "))
        return if_present(arguments[0], apply("lowercase", apply("trimBlanks", spaced)))
    if node.function == "code":
        return _numeric_text(arguments[0], f"(?!{PADDED_CODE}$){NUMBER}")
    if node.function in _COMPARISONS:
        return apply(_COMPARISONS[node.function], *arguments, mapMissingTo="false")
    if not node.function.isalpha():
        return reduce(lambda a, b: apply(node.function, a, b), arguments)
    return apply(_FUNCTIONS.get(node.function, node.function), *arguments)
