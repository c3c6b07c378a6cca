"""Writing the scoring program as a Python file that needs only the standard library."""

import builtins
import keyword
import re
from collections.abc import Iterator, Mapping

from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.expressions import (
    Among,
    Blank,
    Call,
    Case,
    Computed,
    Expression,
    Largest,
    Lookup,
    Phase,
    Read,
    Variable,
)
from woe_core.export.code.formula_python import FORMULA_HELPERS, python_formula
from woe_core.export.code.program import build_program
from woe_core.export.deliverable import Deliverable, as_comment, check_distinct
from woe_core.values.parsing import MISSING_SPELLINGS, NUMBER, PADDED_CODE

_IMPORTS = """
import re
import unicodedata
from datetime import date
from math import exp, floor, inf, log, nan, sqrt
"""
_HELPERS = f"""

_BLANKS = {sorted(MISSING_SPELLINGS)!a}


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


def _number(value):
    number, text = _parsed(value), _text(value)
    if number is None and text is not None and text.casefold() not in _BLANKS:
        raise ValueError(f"{{text!r}} is not a number.")
    return number

"""
_FUNCTIONS = {"ln": "log", "power": "pow", "greatest": "max", "key": "_key", "code": "_code"}
_RESERVED = (
    *keyword.kwlist,
    *dir(builtins),
    "record",
    "re",
    "unicodedata",
    "date",
    "exp",
    "floor",
    "inf",
    "log",
    "nan",
    "sqrt",
)
# A longer chain of elif is too deep for Python's compiler.
_MOST_BRANCHES = 100
_WIDTH = 100


def python_file(deliverable: Deliverable) -> str:
    """Return the source of a module whose `score(record)` gives the deliverable's outputs for one record."""
    program = build_program(deliverable, ColumnTypes(deliverable.single, is_clean=deliverable.is_clean))
    check_distinct([output.name for output in program.outputs], "Python", fold=False)
    names = program.names(
        lambda name, mark: re.sub(r"^(?=[\W\d_])", "v", re.sub(r"\W", "_", name, flags=re.ASCII)) + mark,
        _RESERVED,
        outputs_too=True,
    )
    sections = program.in_sections
    cleaning = sections.pop(Phase.READING, [])
    used = ", ".join(names[variable] for variable in cleaning if variable in program.used_after_reading)
    body = [f"({used},) = _cleaned(record)"] if used else []
    for phase, variables in sections.items():
        body += ["", f"# {phase.title.upper()}", *_section_lines(variables, names)]
    body += ["", "return {", *(f"    {output.name!r}: {names[output]}," for output in program.outputs), "}"]
    docstring = "The outputs for one record: a mapping from each column's name to its value, or to None."
    functions = _function_source("score", docstring, body)
    if used:
        functions += _function_source(
            "_cleaned", f"{Phase.READING.title}.", [*_section_lines(cleaning, names), f"return ({used},)"]
        )
    # Open with a fixed line and a blank one, so that no user's text is taken for the file's encoding declaration.
    header = ["Scores one record: see score().", "", *deliverable.header("raises ValueError")]
    comment = "".join(f"# {line}".rstrip() + "\n" for line in header)
    has_formulas = any(isinstance(variable.value, Computed) for variable in names)
    return (
        comment + _IMPORTS + functions + _HELPERS + (FORMULA_HELPERS if has_formulas else "")
    ).rstrip() + "\n"


def _function_source(name: str, docstring: str, body: list[str]) -> str:
    lines = (piece for line in body for piece in _wrap_line(f"    {line}".rstrip()))
    return f'\n\ndef {name}(record):\n    """{docstring}"""\n' + "".join(f"{line}\n" for line in lines)


def _wrap_line(line: str) -> Iterator[str]:
    """Yield a long line in pieces, broken within brackets after a comma or before a plus, never in a text or
    comment.
    """
    indent = " " * (len(line) - len(line.lstrip()) + 8)
    depth = start = last = 0
    for token in re.finditer(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|#.*|, | (?=\+ )|[][(){}]|$""", line):
        if token[0].startswith("#"):
            break
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if token[0] == "" or (depth and token[0] in (", ", " ")):
            if token.end() - start > _WIDTH and last > start:
                yield (indent if start else "") + line[start:last].rstrip()
                start = last
            last = token.end()
    yield (indent if start else "") + line[start:]


def _section_lines(variables: list[Variable], names: Mapping[Variable, str]) -> Iterator[str]:
    """Yield the statements of the variables, with a comment wherever a new heading starts."""
    heading = ""
    for variable in variables:
        if variable.heading not in (heading, ""):
            yield from ("", f"# {as_comment(variable.heading)}")
        heading = variable.heading
        yield from _assignment_lines(variable, names)


def _assignment_lines(variable: Variable, names: Mapping[Variable, str]) -> list[str]:
    """Return the lines that assign one variable, or raise ValueError for a refused record."""
    case = variable.value

    def assign(result: Expression | None) -> str:
        if result is None:
            return f"raise ValueError({f'The record has a value that is refused for {variable.name}.'!r})"
        note = case.notes.get(result) if isinstance(case, Case) else None
        is_long_sum = isinstance(result, Call) and len(result.arguments) > 3
        return f"{names[variable]} = {_python_expression(result, names, is_long_sum)}" + (
            f"  # {as_comment(note)}" if note else ""
        )

    if not isinstance(case, Case):
        return [assign(case)]
    lines = []
    if len(case.branches) > _MOST_BRANCHES:
        for test, result in case.branches:
            lines += [
                f"    if {_python_expression(test, names)}:",
                f"        {assign(result)}",
                "        break",
            ]
        return ["while True:", *lines, f"    {assign(case.otherwise)}", "    break"]
    for place, (test, result) in enumerate(case.branches):
        lines += [f"{'elif' if place else 'if'} {_python_expression(test, names)}:", f"    {assign(result)}"]
    return [*lines, "else:", f"    {assign(case.otherwise)}"]


def _python_expression(node: Expression, names: Mapping[Variable, str], inner: bool = False) -> str:
    """Return an expression as Python. With `inner`, an operation other than a product is put in brackets."""
    if isinstance(node, Variable):
        return names[node]
    if isinstance(node, Read):
        return f"_{node.how}(record[{node.column!r}])"
    if isinstance(node, Computed):
        return python_formula(node.node, node.named(names))
    if isinstance(node, Among):
        return f"{_python_expression(node.value, names)} in {{{', '.join(map(repr, node.options))}}}"
    if isinstance(node, Lookup):
        pairs = ", ".join(
            f"{_python_expression(option, names)}: {result!r}" for option, result in node.results
        )
        otherwise = (
            "" if isinstance(node.otherwise, Blank) else f", {_python_expression(node.otherwise, names)}"
        )
        return f"{{{pairs}}}.get({names[node.value]}{otherwise})"
    if isinstance(node, Largest):
        return f"sorted([{', '.join([*(names[value] for value in node.values), *['0'] * node.rank])}])[-{node.rank}]"
    if not isinstance(node, Call):
        return "None" if isinstance(node, Blank) else repr(node)
    if node.function == "missing":
        return f"{_python_expression(node.arguments[0], names)} is None"
    if node.function.isalpha():
        arguments = ", ".join(_python_expression(argument, names) for argument in node.arguments)
        return f"{_FUNCTIONS.get(node.function, node.function)}({arguments})"
    joined = f" {node.function} ".join(
        _python_expression(argument, names, inner=True) for argument in node.arguments
    )
    return f"({joined})" if inner and node.function != "*" else joined
