"""The program as a SAS DATA step."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping

from woe_core.errors import WoeError
from woe_core.export.code import sas_text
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
    Read,
    Variable,
    as_case,
)
from woe_core.export.code.formula_sas import READ_DATE, sas_formula
from woe_core.export.code.program import Program, program_of
from woe_core.export.code.sas_text import LONGEST_NAME, LONGEST_TEXT, PLAIN_NAME
from woe_core.export.deliverable import Deliverable, check_distinct
from woe_core.wording import listed

_NUMBER = r"'/^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[+-]?[0-9]+)? *$/i'"


def sas_program(deliverable: Deliverable) -> Program:
    return program_of(
        deliverable, ColumnTypes(deliverable.single, booleans=True, bits=True, is_clean=deliverable.is_clean)
    )


def sas_step(deliverable: Deliverable, table: str = "input") -> str:
    if not re.fullmatch(r"([A-Za-z_]\w{0,7}\.)?[A-Za-z_]\w{0,31}", table, re.ASCII):
        raise WoeError(f"SAS cannot name a data set {table!r}. Give a name such as loans or risk.loans.")
    program = sas_program(deliverable)
    check_distinct(program.columns, "SAS", fold=True)
    if unfit := [c for c in program.columns if len(c.encode()) > LONGEST_NAME or not c.isprintable()]:
        raise WoeError(f"SAS takes names of up to 32 bytes, so not {listed(unfit)}. Rename it in the table.")
    names = sas_names(program, deliverable.taken)
    # A numeric column needs no cleaning, and is tested as it is.
    bare = {
        own: sas_text.column(own.value.column)
        for own in names
        if isinstance(own.value, Read) and own.value.how == "number"
    }
    names |= bare
    columns = " ".join(map(sas_text.column, program.columns))
    working = [name for own, name in names.items() if not own.is_output and own not in bare]
    statements = [
        # Without this, SAS would take an absent column for a missing value.
        *([f"if 0 then set {table}(keep={columns});"] if columns else []),
        f"set {table};",
        *(f"length {names[own]} $ {_length(own)};" for own in names if own.kind == "text"),
    ]
    for phase, variables in program.in_sections.items():
        own_lines = list(_block([own for own in variables if own not in bare], names))
        statements += ["", sas_text.comment(phase.title.upper()), *own_lines] if own_lines else []
    labelled = [own for own in program.outputs if names[own] != own.name and own.name.isprintable()]
    statements += [
        "",
        *(f"label {names[own]} = {sas_text.quoted(sas_text.in_ascii(own.name))};" for own in labelled),
        *([f"drop {' '.join(working)};"] if working else []),
    ]
    about = "It writes the data set SCORED. The file is ASCII, so it runs alike in a session of any encoding."
    options = [] if all(map(PLAIN_NAME.fullmatch, program.columns)) else ["options validvarname=any;"]
    body = [line for statement in statements for line in sas_text.wrapped(statement)]
    header = sas_text.header([*deliverable.header("gives missing outputs"), about])
    return "\n".join([*header, *options, "data scored;", *body, "run;", ""])


def fitted_name(wanted: str, mark: str, longest: int = LONGEST_NAME) -> str:
    """Plain, and short enough with its ending kept."""
    plain = re.sub(r"^(?=[0-9])|[^A-Za-z0-9_]", "_", wanted)
    stem, ending = re.fullmatch(r"(.*?)((?:_(?:bin|woe|points)(?:_\d+)?)?)", plain).groups()  # type: ignore[union-attr]
    return f"{stem[: longest - len(ending) - len(mark)]}{mark}{ending}"


def sas_names(program: Program, taken: Iterable[str]) -> dict[Variable, str]:
    return program.names(fitted_name, taken, outputs_too=True)


def _length(variable: Variable) -> int:
    """An output is only as wide as its longest text, in bytes of UTF-8."""
    case = as_case(variable.value)
    texts = [
        own for own in (*(result for _, result in case.branches), case.otherwise) if isinstance(own, str)
    ]
    return max((len(own.encode()) for own in texts), default=1) if variable.is_output else LONGEST_TEXT


def _block(variables: list[Variable], names: Mapping[Variable, str]) -> Iterator[str]:
    heading = ""
    for variable in variables:
        if variable.heading not in (heading, ""):
            yield from ("", sas_text.comment(variable.heading))
        heading = variable.heading
        yield from _statements(variable, names)


def _statements(variable: Variable, names: Mapping[Variable, str]) -> list[str]:
    case = as_case(variable.value)
    blank = "' '" if variable.kind == "text" else "."

    def then(result: Expression | None) -> str:
        note = f" {sas_text.comment(case.notes[result])}" if result in case.notes else ""
        return f"{names[variable]} = {blank if result is None or result == Blank() else _sas(result, names)};{note}"

    if not case.branches:
        return [then(case.otherwise)]
    whens = [f"  when ({_sas(test, names)}) {then(result)}" for test, result in case.branches]
    return ["select;", *whens, f"  otherwise {then(case.otherwise)}", "end;"]


def _among(node: Among, value: str) -> str:
    if not isinstance(node.options[0], str):
        # SAS has no infinity, so no row holds it.
        finite = (sas_text.number(float(own)) for own in node.options if math.isfinite(float(own)))
        return f"{value} in ({', '.join(finite) or '.Z'})"
    literals = [sas_text.literal(str(option)) for option in node.options]
    # IN takes only constants.
    tests = [f"{value} = {own}" for own in literals if not own.startswith("'")]
    short = ", ".join(own for own in literals if own.startswith("'"))
    return " or ".join([f"{value} in ({short})", *tests] if short else tests)


def _spelled(text: str, also: str = "") -> str:
    return f"input(ifc(prxmatch({_NUMBER}, {text}){also}, {text}, ' '), ?? best32.)"


def _sas(node: Expression, names: Mapping[Variable, str], inner: bool = False) -> str:
    if isinstance(node, Variable):
        return names[node]
    if isinstance(node, Read):
        column = sas_text.column(node.column)
        tag = (
            f"ifc(prxmatch('/^[A-Z_] *$/', cats({column})), '.' || cats({column}), ' ')"
            if node.tags
            else "' '"
        )
        text = f"ifc(missing({column}), {tag}, cats({column}))"
        parsed = _spelled(f"cats({column})")
        return {"number": column, "text": text, "parsed": parsed, "date": READ_DATE.format(column)}[node.how]
    if isinstance(node, Computed):
        return sas_formula(node.node, node.named(names), sas_text.literal)
    if isinstance(node, Among):
        return _among(node, _sas(node.value, names))
    if isinstance(node, Largest):
        return (
            f"largest({node.rank}, {', '.join([*(names[own] for own in node.values), *['0'] * node.rank])})"
        )
    if isinstance(node, str):
        return sas_text.literal(node)
    if not isinstance(node, Call):
        assert not isinstance(node, Case | Lookup | Blank)
        return f"({sas_text.number(node)})" if inner and node < 0 else sas_text.number(node)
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
    if node.function == "=":
        is_unsure = isinstance(node.arguments[1], Variable)
        return " = ".join(arguments) + (f" and not missing({first})" if is_unsure else "")
    if node.function == "key":
        return f"klowcase(strip(compbl(translate({first}, '   ', '090A0D'x))))"
    if node.function == "code":
        return _spelled(first, f" and not prxmatch('/^0[0-9]+ *$/', {first})")
    if node.function.isalpha() and node.function != "power":
        function = {"ln": "log", "greatest": "max", "floor": "floorz"}.get(node.function, node.function)
        return f"{function}({', '.join(arguments)})"
    joined = f" {'**' if node.function == 'power' else node.function} ".join(arguments)
    return f"({joined})" if inner else joined
