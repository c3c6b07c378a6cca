"""The program as a Python file that needs nothing but Python."""

from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.expressions import Among, Call, Case, Computed, Expression, Read, Variable
from woe_core.export.code.formula_python import FORMULA_HELPERS, python_formula
from woe_core.export.code.program import program_of
from woe_core.export.deliverable import Deliverable, check_distinct
from woe_core.values.parsing import NUMBER, PADDED_CODE

_HELPERS = f"""
import re
import unicodedata
from datetime import date
from math import exp, floor, inf, log, nan, sqrt


def _text(value):
    if isinstance(value, float):
        return None if value != value else re.sub(r"\\.0$", "", repr(float(value)))
    return None if value is None else str(value).strip()


def _parsed(value):
    text = _text(value)
    if text is None or not re.fullmatch({NUMBER!r}, text, re.IGNORECASE):
        return None
    return float(text if isinstance(value, str) else value)


def _key(text):
    return text and " ".join(unicodedata.normalize("NFC", text).casefold().split())


def _code(text):
    return None if text is None or re.fullmatch({PADDED_CODE!r}, text) else _parsed(text)

"""
_SCORE = '''
def score(record):
    """The outputs for one record: a mapping from each column's name to its value, or to None."""
'''
_FUNCTIONS = {"ln": "log", "power": "pow", "greatest": "max", "key": "_key", "code": "_code"}


def python_file(deliverable: Deliverable) -> str:
    program = program_of(deliverable, ColumnTypes(deliverable.single, text=None))
    check_distinct([output.name for output in program.outputs], "Python", fold=False)
    names = {variable: f"v{place}" for place, variable in enumerate(program.depths, 1)}
    body = [line for variable in names for line in _statement(variable, names)]
    body += ["return {", *(f"    {output.name!r}: {names[output]}," for output in program.outputs), "}"]
    # A first line of its own, so that no user's text is taken for the file's encoding.
    header = ["Scores one record: see score().", "", *deliverable.header("raises ValueError")]
    comment = "".join(f"# {line}".rstrip() + "\n" for line in header)
    has_formulas = any(isinstance(variable.value, Computed) for variable in names)
    return (
        comment
        + _HELPERS
        + (FORMULA_HELPERS if has_formulas else "")
        + _SCORE
        + "".join(f"    {line}\n" for line in body)
    )


def _statement(variable: Variable, names: dict[Variable, str]) -> list[str]:
    def then(result: Expression | None) -> str:
        if result is None:
            return f"raise ValueError({f'The record has a value that is refused for {variable.about}.'!r})"
        return f"{names[variable]} = {_python(result, names)}"

    lines = [f"# {(variable.name or variable.about)!r}"]
    if not isinstance(case := variable.value, Case):
        return [*lines, then(case)]
    # A long chain of elif is too deep for Python's compiler.
    if len(case.branches) > 100:
        lines.append("while True:")
        for test, result in case.branches:
            lines += [f"    if {_python(test, names)}:", f"        {then(result)}", "        break"]
        return [*lines, f"    {then(case.otherwise)}", "    break"]
    for place, (test, result) in enumerate(case.branches):
        lines += [f"{'elif' if place else 'if'} {_python(test, names)}:", f"    {then(result)}"]
    return [*lines, "else:", f"    {then(case.otherwise)}"]


def _python(node: Expression, names: dict[Variable, str], inner: bool = False) -> str:
    if isinstance(node, Variable):
        return names[node]
    if isinstance(node, Read):
        return f"_{node.how}(record[{node.column!r}])"
    if isinstance(node, Computed):
        return python_formula(node.node, node.named(names))
    if isinstance(node, Among):
        return f"{_python(node.value, names)} in {{{', '.join(map(repr, node.options))}}}"
    if not isinstance(node, Call):
        return repr(node)
    if node.function == "missing":
        return f"{_python(node.arguments[0], names)} is None"
    if node.function.isalpha():
        arguments = ", ".join(_python(argument, names) for argument in node.arguments)
        return f"{_FUNCTIONS.get(node.function, node.function)}({arguments})"
    joined = f" {node.function} ".join(_python(argument, names, inner=True) for argument in node.arguments)
    return f"({joined})" if inner else joined
