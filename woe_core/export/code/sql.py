"""The program as one SQL query."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce

import sqlglot
from sqlglot import exp

from woe_core.errors import WoeError
from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.dialects import DIALECTS, Dialect
from woe_core.export.code.expressions import Among, Call, Case, Computed, Expression, Read, Variable
from woe_core.export.code.program import Program, program_of
from woe_core.export.deliverable import Deliverable, check_distinct
from woe_core.formulas.sql import FormulaSql, as_double, filled
from woe_core.formulas.tree import Column, Node
from woe_core.wording import listed

Sql = exp.Expr

# Oracle takes no more in one list.
_MOST_OPTIONS = 1000
_OPERATORS: dict[str, type[Sql]] = {"+": exp.Add, "-": exp.Sub, "*": exp.Mul, "<": exp.LT}
_FUNCTIONS: dict[str, type[Sql]] = {"ln": exp.Ln, "exp": exp.Exp, "floor": exp.Floor}


@cache
def _template(text: str, dialect: str | None) -> Sql:
    return sqlglot.parse_one(text, dialect=dialect)


@dataclass(frozen=True)
class Writer:
    """With `raises`, a refused row is an error and not NULL. Only Spark is asked for that."""

    program: Program
    name: str
    raises: bool = False
    row = "t"

    @property
    def dialect(self) -> Dialect:
        return DIALECTS[self.name]

    def stages(self) -> list[dict[str, Sql]]:
        """Each stage uses only the columns and the stages before it."""
        stages: list[dict[str, Sql]] = [{} for _ in range(max(self.program.depths.values()) + 1)]
        for variable, depth in self.program.depths.items():
            stages[depth][self.program.names[variable]] = self._definition(variable)
        return stages

    def named(self, name: str, value: Sql) -> str:
        return exp.alias_(value, name, quoted=True).sql(self.name)

    def _definition(self, variable: Variable) -> Sql:
        if not isinstance(case := variable.value, Case):
            return self._sql(case)
        refusal = f"The row has a value that is refused for {variable.about}."

        def result(value: Expression | None) -> Sql:
            refused = (
                exp.Anonymous(this="RAISE_ERROR", expressions=[self._text(refusal)])
                if self.raises
                else exp.Null()
            )
            return refused if value is None else self._sql(value)

        tests = [exp.If(this=self._sql(test), true=result(value)) for test, value in case.branches]
        whole = exp.Case(ifs=tests, default=result(case.otherwise))
        return self._double(whole) if variable.kind == "number" else whole

    def _double(self, value: Sql) -> Sql:
        return as_double(value, self.name)

    def _filled(self, template: str, value: Sql) -> Sql:
        parsed = _template(template, self.name if self.dialect.native else None)
        return parsed.transform(lambda node: value.copy() if node == exp.column("x") else node)

    def _sql(self, node: Expression) -> Sql:
        if isinstance(node, Variable):
            return exp.column(self.program.names[node], self.row, quoted=True)
        if isinstance(node, Read):
            return self._read(node)
        if isinstance(node, Call):
            return self._call(node)
        if isinstance(node, Computed):
            return self._computed(node)
        if isinstance(node, Among):
            options = [
                self._text(each) if isinstance(each, str) else self._sql(each) for each in node.options
            ]
            starts = range(0, len(options), _MOST_OPTIONS)
            return exp.or_(
                *(
                    exp.In(this=self._sql(node.value), expressions=options[s : s + _MOST_OPTIONS])
                    for s in starts
                )
            )
        assert not isinstance(node, Case)
        return self._number(node)

    def _computed(self, computed: Computed) -> Sql:
        def known(node: Node) -> Sql | None:
            if node not in computed.inputs:
                return None
            value = self._sql(computed.inputs[node])
            return (
                self._filled("NULLIF(x, '')", value)
                if isinstance(node, Column) and node.kind == "text"
                else value
            )

        def literal(value: str | float) -> Sql:
            return self._text(value) if isinstance(value, str) else self._number(value)

        value = FormulaSql(self.name, known, literal).of(computed.node)
        # Infinity less infinity is NaN, which must count as missing.
        return self._filled(self.dialect.number, value) if computed.node.kind == "number" else value

    def _number(self, node: float) -> Sql:
        if math.isinf(node) and self.name != "sqlite":
            return self._double(exp.Literal.string("-Infinity" if node < 0 else "Infinity"))
        # With an exponent, most engines take a literal for a double and not for a decimal.
        digits = repr(abs(node))
        if isinstance(node, float) and "e" not in digits:
            digits += "e0"
        literal = exp.Literal(this="9e999" if math.isinf(node) else digits, is_string=False)
        return exp.Neg(this=literal) if node < 0 else literal

    def _text(self, text: str) -> Sql:
        if "\0" in text:
            raise WoeError(f"SQL cannot hold the level {text!r}, which has a NUL character. Clean the table.")
        if self.name == "spark" and "${" in text:
            # Spark would put a setting's value in the place of ${name}.
            first, rest = text.split("${", 1)
            return exp.Anonymous(this="CONCAT", expressions=[self._text(first + "$"), self._text("{" + rest)])
        return exp.National(this=text) if self.name == "tsql" else exp.Literal.string(text)

    def _read(self, read: Read) -> Sql:
        column = exp.column(read.column, self.row, quoted=True)
        dialect = self.dialect
        if read.how == "date":
            return filled("date", self.name, column)
        if read.how == "text" or (read.how == "number" and self.name != "sqlite"):
            return self._filled(dialect.number if read.how == "number" else dialect.text, column)
        spelled = self._filled(dialect.spelled, self._filled(dialect.text, column))
        if self.name != "sqlite":
            return spelled
        # Any column may hold numbers and text, and as text a number keeps only 15 digits.
        is_number = self._filled("TYPEOF(x) IN ('integer', 'real')", column)
        return exp.Case(
            ifs=[exp.If(this=is_number, true=self._filled(dialect.number, column))], default=spelled
        )

    def _call(self, node: Call) -> Sql:
        arguments = [self._sql(argument) for argument in node.arguments]
        first = arguments[0]
        function = node.function
        if function in _OPERATORS or function == "/":
            loose = (exp.Add, exp.Sub) if function != "/" else (exp.Add, exp.Sub, exp.Mul, exp.Div)
            operands = [exp.Paren(this=a) if isinstance(a, loose) else a for a in arguments]
            if function == "/":
                return exp.Div(
                    this=operands[0],
                    expression=operands[1],
                    typed=self.name in ("postgres", "sqlite", "tsql"),
                )
            return reduce(lambda a, b: _OPERATORS[function](this=a, expression=b), operands)
        if function in _FUNCTIONS:
            return _FUNCTIONS[function](this=first)
        if function == "power":
            return exp.Pow(this=first, expression=arguments[1])
        if function == "greatest":
            return exp.Greatest(this=first, expressions=arguments[1:], ignore_nulls=True)
        if function == "missing":
            return exp.Is(this=first, expression=exp.Null())
        if function == "code":
            padded = exp.If(this=self._filled(self.dialect.padded, first), true=exp.Null())
            return exp.Case(ifs=[padded], default=self._filled(self.dialect.spelled, first))
        return self._key(first)

    def _key(self, text: Sql) -> Sql:
        blanks = [
            exp.Anonymous(
                this="CHAR" if self.name in ("sqlite", "tsql") else "CHR", expressions=[exp.Literal.number(n)]
            )
            for n in (9, 10, 13)
        ]
        for blank in (*blanks, self._text("\xa0"), self._text("    "), self._text("  "), self._text("  ")):
            text = exp.Anonymous(this="REPLACE", expressions=[text, blank, self._text(" ")])
        return exp.Lower(this=exp.Trim(this=text))


def check_names(program: Program, taken: tuple[str, ...], dialect: Dialect) -> None:
    names = [*program.columns, *program.names.values()]
    added = set(program.names.values())
    check_distinct(
        [*names, *(name for name in taken if name in added and name not in program.columns)],
        dialect.title,
        dialect.folds_names,
    )
    if long := [name for name in names if len(name.encode()) > dialect.longest_name]:
        raise WoeError(
            f"{dialect.title} takes names of up to {dialect.longest_name} bytes, so not {listed(long)}. "
            "Shorten the column's name in the table."
        )
    if odd := [
        n for n in names if set(n) & {*dialect.not_in_names, "\0"} or ("${" in n and dialect.title == "Spark")
    ]:
        raise WoeError(f"{dialect.title} cannot name a column {listed(odd)}. Rename it in the table.")


def sql_query(deliverable: Deliverable, dialect: str = "duckdb", table: str = "input") -> str:
    """Every column of `table`, with the outputs and the working values."""
    program = program_of(deliverable, column_types(deliverable.single, dialect))
    check_names(program, deliverable.taken, DIALECTS[dialect])
    steps = steps_of(program, dialect, table)
    header = [
        *deliverable.header("gives NULL"),
        f"For {DIALECTS[dialect].title}. Columns named woe__ are working values.",
    ]
    return written(steps[-1][1], steps[:-1], header, dialect)


def column_types(single: tuple[str, ...], dialect: str) -> ColumnTypes:
    if dialect not in DIALECTS:
        raise WoeError(f"There is no dialect {dialect!r}. Choose from {listed(DIALECTS, 10)}.")
    return ColumnTypes(
        single, None if dialect == "sqlite" else (), booleans=True, bits=DIALECTS[dialect].bits
    )


def steps_of(program: Program, dialect: str, table: str) -> list[tuple[str, exp.Select]]:
    """Named queries, each of which adds a stage to the one before."""
    if not all(parts := table.split(".")) or len(parts) > 3:
        raise WoeError(f"The table cannot be named {table!r}. Give a name such as loans or risk.loans.")
    catalog, schema, name = [""] * (3 - len(parts)) + parts
    source = exp.table_(name, schema, catalog, quoted=True)
    steps = []
    for number, stage in enumerate(Writer(program, dialect).stages(), 1):
        added = [exp.alias_(value, name, quoted=True, copy=False) for name, value in stage.items()]
        everything = exp.Column(this=exp.Star(), table=exp.to_identifier(Writer.row, quoted=True))
        # Of two columns of one name SQLite takes the first, where the others give an error.
        columns = [*added, everything] if dialect == "sqlite" else [everything, *added]
        aliased = exp.alias_(source, Writer.row, table=True, quoted=True)
        steps.append((f"woe__step_{number}", exp.select(*columns, copy=False).from_(aliased, copy=False)))
        source = exp.table_(steps[-1][0])
    return steps


def written(query: exp.Select, steps: Sequence[tuple[str, Sql]], header: list[str], dialect: str) -> str:
    for name, step in steps:
        query = query.with_(name, as_=step, materialized=DIALECTS[dialect].materializes or None, copy=False)
    comment = "".join(f"-- {line.replace('${', '$ {').rstrip(chr(92))}\n" for line in header)
    text = query.sql(dialect, pretty=True, max_text_width=110, unsupported_level=sqlglot.ErrorLevel.RAISE)
    if not any("\n" in node.name for node in query.find_all(exp.Literal, exp.National, exp.Identifier)):
        text = re.sub(r"\n +THEN ", " THEN ", text)
    return f"{comment}{text}\n"
