"""The program as a SAS DATA step."""

import math
import re
import textwrap
from collections.abc import Iterable
from itertools import count

from woe_core.errors import WoeError
from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.expressions import Among, Call, Case, Computed, Expression, Read, Variable
from woe_core.export.code.formula_sas import READ_DATE, sas_formula
from woe_core.export.code.program import Program, program_of
from woe_core.export.deliverable import Deliverable, check_distinct
from woe_core.wording import listed

# SAS in batch cuts a line at 256 bytes. Lines here stay far below that.
_LINE = 100
_PIECE = 80
_LONGEST_NAME = 32
_LONGEST_TEXT = 32767
_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_NUMBER = r"'/^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[+-]?[0-9]+)? *$/i'"
_TOKEN = re.compile(r"(?:'(?:[^']|'')*'|\S)+")


def sas_step(deliverable: Deliverable, table: str = "input") -> str:
    if not re.fullmatch(r"([A-Za-z_]\w{0,7}\.)?[A-Za-z_]\w{0,31}", table, re.ASCII):
        raise WoeError(f"SAS cannot name a data set {table!r}. Give a name such as loans or risk.loans.")
    program = program_of(deliverable, ColumnTypes(deliverable.single, booleans=True, bits=True))
    check_distinct(program.columns, "SAS", fold=True)
    if unfit := [c for c in program.columns if len(c.encode()) > _LONGEST_NAME or not c.isprintable()]:
        raise WoeError(f"SAS takes names of up to 32 bytes, so not {listed(unfit)}. Rename it in the table.")
    names = sas_names(program, deliverable.taken)
    columns = " ".join(map(_column, program.columns))
    texts = [names[variable] for variable in names if variable.kind == "text"]
    working = [name for variable, name in names.items() if not variable.name]
    statements = [
        # Without this, SAS would take an absent column for a missing value.
        *([f"if 0 then set {table}(keep={columns});"] if columns else []),
        f"set {table};",
        *([f"length {' '.join(texts)} $ {_LONGEST_TEXT};"] if texts else []),
        *(line for variable in names for line in _statements(variable, names)),
        *(
            f"label {names[v]} = {_quoted(v.name)};"
            for v in program.outputs
            if names[v] != v.name and v.name.isprintable()
        ),
        *([f"drop {' '.join(working)};"] if working else []),
    ]
    header = [
        *deliverable.header("gives missing outputs"),
        "The file is UTF-8. It writes the data set SCORED.",
    ]
    comment = [line for each in header for line in textwrap.wrap(each, 60 if not each.isascii() else _LINE)]
    options = [] if all(map(_PLAIN_NAME.fullmatch, program.columns)) else ["options validvarname=any;"]
    body = [line for statement in statements for line in _wrapped(statement)]
    return "\n".join(
        [" /*", *(f"  {line}" for line in comment), " */", *options, "data scored;", *body, "run;", ""]
    )


def sas_names(program: Program, taken: Iterable[str]) -> dict[Variable, str]:
    """Plain names of up to 32 characters, with their ending kept, that differ whatever their case."""
    used = {name.casefold() for name in (*taken, *program.columns)}
    names = {}
    for variable, wanted in program.names.items():
        plain = re.sub(r"^(?=[0-9])|[^A-Za-z0-9_]", "_", wanted)
        stem, ending = re.fullmatch(r"(.*?)((?:_(?:bin|woe|points)(?:_\d+)?)?)", plain).groups()  # type: ignore[union-attr]
        marks = ("" if number == 1 else str(number) for number in count(1))
        tries = (stem[: _LONGEST_NAME - len(ending) - len(mark)] + mark + ending for mark in marks)
        names[variable] = next(name for name in tries if name.casefold() not in used)
        used.add(names[variable].casefold())
    return names


def _wrapped(statement: str) -> list[str]:
    indent = " " * (2 + len(statement) - len(statement.lstrip()))
    lines = [indent[:-1]]
    for token in _TOKEN.findall(statement):
        if lines[-1].strip() and len(f"{lines[-1]} {token}".encode()) > _LINE:
            lines.append(indent + "   ")
        lines[-1] += f" {token}"
    return lines


def _statements(variable: Variable, names: dict[Variable, str]) -> list[str]:
    def then(result: Expression | None) -> str:
        return f"{names[variable]} = {'.' if result is None else _sas(result, names)};"

    if not isinstance(case := variable.value, Case):
        return [then(case)]
    whens = [f"  when ({_sas(test, names)}) {then(result)}" for test, result in case.branches]
    return ["select;", *whens, f"  otherwise {then(case.otherwise)}", "end;"]


def _quoted(text: str) -> str:
    """Single quotes keep & and % from the macro processor."""
    return "'" + text.replace("'", "''") + "'"


def _column(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) else f"{_quoted(name)}n"


def _pieces(text: str) -> list[str]:
    """Literals that are short enough for a line, with control characters in hexadecimal."""
    if len(text.encode()) > _LONGEST_TEXT:
        raise WoeError(f"SAS holds texts of up to {_LONGEST_TEXT:,} bytes, so not {listed([text])}.")
    width = _PIECE if text.isascii() else _PIECE // 2
    parts = re.findall(rf"[\x00-\x1f\x7f]|[^\x00-\x1f\x7f]{{1,{width}}}", text) or [" "]
    return [f"'{ord(part):02X}'x" if part[0] < " " or part == "\x7f" else _quoted(part) for part in parts]


def _among(node: Among, value: str) -> str:
    if not isinstance(node.options[0], str):
        # SAS has no infinity, so no row holds it.
        return f"{value} in ({', '.join(_number(float(n)) for n in node.options if math.isfinite(float(n))) or '.Z'})"
    literals = [_pieces(str(option)) for option in node.options]
    tests = [f"{value} = {' || '.join(pieces)}" for pieces in literals if len(pieces) > 1]
    short = ", ".join(pieces[0] for pieces in literals if len(pieces) == 1)
    return " or ".join([f"{value} in ({short})", *tests] if short else tests)


def _number(number: float) -> str:
    return repr(number).removesuffix(".0").upper()


def _literal(value: str | float) -> str:
    if not isinstance(value, str):
        return _number(value)
    if len(pieces := _pieces(value)) > 1:
        raise WoeError(f"In SAS, a formula's text must be short and on one line, so not {listed([value])}.")
    return pieces[0]


def _spelled(text: str, also: str = "") -> str:
    return f"input(ifc(prxmatch({_NUMBER}, {text}){also}, {text}, ' '), ?? best32.)"


def _sas(node: Expression, names: dict[Variable, str], inner: bool = False) -> str:
    if isinstance(node, Variable):
        return names[node]
    if isinstance(node, Read):
        column = _column(node.column)
        tag = (
            f"ifc(prxmatch('/^[A-Z_] *$/', cats({column})), '.' || cats({column}), ' ')"
            if node.tags
            else "' '"
        )
        text = f"ifc(missing({column}), {tag}, cats({column}))"
        parsed = _spelled(f"cats({column})")
        return {"number": column, "text": text, "parsed": parsed, "date": READ_DATE.format(column)}[node.how]
    if isinstance(node, Computed):
        return sas_formula(node.node, node.named(names), _literal)
    if isinstance(node, Among):
        return _among(node, _sas(node.value, names))
    if not isinstance(node, Call):
        assert not isinstance(node, Case)
        return f"({_number(node)})" if inner and node < 0 else _number(node)
    arguments = [
        _sas(each, names, inner=not node.function.isalpha() or node.function == "power")
        for each in node.arguments
    ]
    first = arguments[0]
    if node.function == "<":
        # A missing value is below every number.
        return f"{' < '.join(arguments)}" + (
            f" and not missing({first})" if isinstance(node.arguments[0], Call) else ""
        )
    if node.function == "key":
        return f"klowcase(strip(compbl(translate({first}, '   ', '090A0D'x))))"
    if node.function == "code":
        return _spelled(first, f" and not prxmatch('/^0[0-9]+ *$/', {first})")
    if node.function.isalpha() and node.function != "power":
        function = {"ln": "log", "greatest": "max", "floor": "floorz"}.get(node.function, node.function)
        return f"{function}({', '.join(arguments)})"
    joined = f" {'**' if node.function == 'power' else node.function} ".join(arguments)
    return f"({joined})" if inner else joined
