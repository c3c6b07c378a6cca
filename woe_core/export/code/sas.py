"""Writing the scoring program as a SAS DATA step."""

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
from woe_core.export.code.program import Program, build_program
from woe_core.export.code.sas_text import LONGEST_NAME, LONGEST_TEXT, PLAIN_NAME
from woe_core.export.deliverable import Deliverable, check_distinct
from woe_core.wording import listed

_NUMBER = r"'/^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[+-]?[0-9]+)? *$/i'"


def sas_program(deliverable: Deliverable) -> Program:
    """Return the deliverable's program for a SAS data set, in which booleans are held as 1 and 0."""
    return build_program(
        deliverable, ColumnTypes(deliverable.single, booleans=True, bits=True, is_clean=deliverable.is_clean)
    )


def sas_step(deliverable: Deliverable, table: str = "input") -> str:
    """Return the DATA step that reads `table` and writes it, with the deliverable's outputs, to the data set SCORED."""
    if not re.fullmatch(r"([A-Za-z_]\w{0,7}\.)?[A-Za-z_]\w{0,31}", table, re.ASCII):
        raise WoeError(f"SAS cannot name a data set {table!r}. Give a name such as loans or risk.loans.")
    program = sas_program(deliverable)
    check_distinct(program.columns, "SAS", fold=True)
    if unfit := [
        column
        for column in program.columns
        if len(column.encode()) > LONGEST_NAME or not column.isprintable()
    ]:
        raise WoeError(f"SAS takes names of up to 32 bytes, so not {listed(unfit)}. Rename it in the table.")
    names = sas_names(program, deliverable.taken)
    # A numeric column needs no cleaning, and is tested as it is.
    numeric_reads = {
        variable: sas_text.column(variable.value.column)
        for variable in names
        if isinstance(variable.value, Read) and variable.value.how == "number"
    }
    names |= numeric_reads
    columns = " ".join(map(sas_text.column, program.columns))
    working = [
        name for variable, name in names.items() if not variable.is_output and variable not in numeric_reads
    ]
    statements = [
        # Without this, SAS would take an absent column for a missing value.
        *([f"if 0 then set {table}(keep={columns});"] if columns else []),
        f"set {table};",
        *(
            f"length {names[variable]} $ {_text_length(variable)};"
            for variable in names
            if variable.kind == "text"
        ),
    ]
    for phase, variables in program.in_sections.items():
        section_lines = list(
            _section_lines([variable for variable in variables if variable not in numeric_reads], names)
        )
        statements += ["", sas_text.comment(phase.title.upper()), *section_lines] if section_lines else []
    labelled = [
        output for output in program.outputs if names[output] != output.name and output.name.isprintable()
    ]
    statements += [
        "",
        *(
            f"label {names[output]} = {sas_text.quoted(sas_text.in_ascii(output.name))};"
            for output in labelled
        ),
        *([f"drop {' '.join(working)};"] if working else []),
    ]
    about = "It writes the data set SCORED. The file is ASCII, so it runs alike in a session of any encoding."
    options = [] if all(map(PLAIN_NAME.fullmatch, program.columns)) else ["options validvarname=any;"]
    body = [line for statement in statements for line in sas_text.wrap_statement(statement)]
    header = sas_text.header([*deliverable.header("gives missing outputs"), about])
    return "\n".join([*header, *options, "data scored;", *body, "run;", ""])


def fitted_name(wanted: str, mark: str, longest: int = LONGEST_NAME) -> str:
    """Return a valid SAS name of at most `longest` characters, keeping an ending such as _bin, _woe or _points.

    `mark` goes before that ending, to tell the name from others.
    """
    plain = re.sub(r"^(?=[0-9])|[^A-Za-z0-9_]", "_", wanted)
    stem, ending = re.fullmatch(r"(.*?)((?:_(?:bin|woe|points)(?:_\d+)?)?)", plain).groups()  # type: ignore[union-attr]
    return f"{stem[: longest - len(ending) - len(mark)]}{mark}{ending}"


def sas_names(program: Program, taken: Iterable[str]) -> dict[Variable, str]:
    """Return a valid and distinct SAS name for each variable, outputs included, avoiding those that are `taken`."""
    return program.names(fitted_name, taken, outputs_too=True)


def _text_length(variable: Variable) -> int:
    """Return the length to declare for a text variable, in bytes of UTF-8.

    An output is only as wide as its longest text. A working variable gets the most that SAS allows.
    """
    case = as_case(variable.value)
    texts = [
        outcome
        for outcome in (*(result for _, result in case.branches), case.otherwise)
        if isinstance(outcome, str)
    ]
    return max((len(text.encode()) for text in texts), default=1) if variable.is_output else LONGEST_TEXT


def _section_lines(variables: list[Variable], names: Mapping[Variable, str]) -> Iterator[str]:
    """Yield the statements of the variables, with a comment wherever a new heading starts."""
    heading = ""
    for variable in variables:
        if variable.heading not in (heading, ""):
            yield from ("", sas_text.comment(variable.heading))
        heading = variable.heading
        yield from _assignment_lines(variable, names)


def _assignment_lines(variable: Variable, names: Mapping[Variable, str]) -> list[str]:
    case = as_case(variable.value)
    blank = "' '" if variable.kind == "text" else "."

    def assign(result: Expression | None) -> str:
        note = f" {sas_text.comment(case.notes[result])}" if result in case.notes else ""
        return f"{names[variable]} = {blank if result is None or result == Blank() else _as_sas(result, names)};{note}"

    if not case.branches:
        return [assign(case.otherwise)]
    whens = [f"  when ({_as_sas(test, names)}) {assign(result)}" for test, result in case.branches]
    return ["select;", *whens, f"  otherwise {assign(case.otherwise)}", "end;"]


def _membership_test(node: Among, value: str) -> str:
    if not isinstance(node.options[0], str):
        # SAS has no infinity, so no row holds it.
        finite = (sas_text.number(float(option)) for option in node.options if math.isfinite(float(option)))
        return f"{value} in ({', '.join(finite) or '.Z'})"
    literals = [sas_text.literal(str(option)) for option in node.options]
    # IN takes only quoted constants, so any other expression is compared separately.
    tests = [f"{value} = {literal}" for literal in literals if not literal.startswith("'")]
    short = ", ".join(literal for literal in literals if literal.startswith("'"))
    return " or ".join([f"{value} in ({short})", *tests] if short else tests)


def _parsed_number(text: str, extra_condition: str = "") -> str:
    """Return SAS code for the number that a text spells, which is missing if it spells none."""
    return f"input(ifc(prxmatch({_NUMBER}, {text}){extra_condition}, {text}, ' '), ?? best32.)"


def _as_sas(node: Expression, names: Mapping[Variable, str], inner: bool = False) -> str:
    """Return an expression as SAS code. With `inner`, arithmetic and negative numbers are put in brackets."""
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
        parsed = _parsed_number(f"cats({column})")
        return {"number": column, "text": text, "parsed": parsed, "date": READ_DATE.format(column)}[node.how]
    if isinstance(node, Computed):
        return sas_formula(node.node, node.named(names), sas_text.literal)
    if isinstance(node, Among):
        return _membership_test(node, _as_sas(node.value, names))
    if isinstance(node, Largest):
        return f"largest({node.rank}, {', '.join([*(names[value] for value in node.values), *['0'] * node.rank])})"
    if isinstance(node, str):
        return sas_text.literal(node)
    if not isinstance(node, Call):
        assert not isinstance(node, Case | Lookup | Blank)
        return f"({sas_text.number(node)})" if inner and node < 0 else sas_text.number(node)
    arguments = [
        _as_sas(argument, names, inner=not node.function.isalpha() or node.function == "power")
        for argument in node.arguments
    ]
    first = arguments[0]
    if node.function == "<":
        # In SAS a missing value is below every number, so a computed left side must be tested for it.
        return f"{' < '.join(arguments)}" + (
            f" and not missing({first})" if isinstance(node.arguments[0], Call) else ""
        )
    if node.function == "=":
        both_may_be_missing = isinstance(node.arguments[1], Variable)
        return " = ".join(arguments) + (f" and not missing({first})" if both_may_be_missing else "")
    if node.function == "key":
        return f"klowcase(strip(compbl(translate({first}, '   ', '090A0D'x))))"
    if node.function == "code":
        return _parsed_number(first, f" and not prxmatch('/^0[0-9]+ *$/', {first})")
    if node.function.isalpha() and node.function != "power":
        function = {"ln": "log", "greatest": "max", "floor": "floorz"}.get(node.function, node.function)
        return f"{function}({', '.join(arguments)})"
    joined = f" {'**' if node.function == 'power' else node.function} ".join(arguments)
    return f"({joined})" if inner else joined
