"""Writing the scoring program's expressions in a dialect of SQL."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, reduce

import sqlglot
from sqlglot import exp

from woe_core.errors import WoeError
from woe_core.export.code.dialects import DIALECTS, Dialect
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
)
from woe_core.formulas.sql import FormulaSql, as_double, fill_template
from woe_core.formulas.tree import Column, Node

Sql = exp.Expr

TABLE = "woe__input"
# Oracle accepts no more options than this in one IN list.
_MOST_OPTIONS = 1000
_INTEGER_LIMIT = 2**31
_OPERATORS: dict[str, type[Sql]] = {"+": exp.Add, "-": exp.Sub, "*": exp.Mul, "<": exp.LT}
_FUNCTIONS: dict[str, type[Sql]] = {"ln": exp.Ln, "exp": exp.Exp, "floor": exp.Floor}


@cache
def _parse_template(text: str, dialect: str | None) -> Sql:
    return sqlglot.parse_one(text, dialect=dialect)


@dataclass(frozen=True)
class SqlExpressions:
    """This writes expressions in one dialect of SQL.

    Args:
        names: the name that each variable has in the query.
        name: the dialect's key, such as "postgres".
        raises: whether a value whose rule is an error fails the query, instead of giving NULL. Only Spark is asked
            for that.
    """

    names: Mapping[Variable, str]
    name: str
    raises: bool = False

    @property
    def dialect(self) -> Dialect:
        return DIALECTS[self.name]

    def text(self, node: Expression) -> str:
        """Return an expression as SQL text."""
        return self._render(self._to_tree(node))

    def quoted(self, name: str) -> str:
        """Return a name as a quoted identifier."""
        return exp.to_identifier(name, quoted=True).sql(self.name)

    def _render(self, sql: Sql) -> str:
        return sql.sql(self.name, unsupported_level=sqlglot.ErrorLevel.RAISE)

    def definition(self, variable: Variable) -> list[tuple[str, str]]:
        """Return the lines that define a variable in a SELECT list, each with its comment or "".

        The first line, and the END of a CASE, are not indented.
        """
        value = variable.value
        # Cast to double, because a number that is only chosen among constants would otherwise have their type.
        typed = as_double(exp.Var(this="\0"), self.name).sql(self.name) if variable.kind == "number" else "\0"
        before, after = typed.split("\0")
        alias = f" AS {self.quoted(self.names[variable])}"
        if isinstance(value, Lookup) or not isinstance(value, Call | Case | Read | Computed | Variable):
            return [(f"{before}{self.text(value)}{after}{alias}", "")]
        if (
            isinstance(value, Call)
            and value.function == "+"
            and any(isinstance(argument, Call) for argument in value.arguments[2:])
        ):
            first, *others = map(self.text, value.arguments)
            return [
                (first, ""),
                *((f"  + {addend}", "") for addend in others[:-1]),
                (f"  + {others[-1]}{alias}", ""),
            ]
        if not isinstance(value, Case):
            return [(self.text(value) + alias, "")]

        def result(outcome: Expression | None) -> str:
            refusal = self.text(f"The row has a value that is refused for {variable.name}.")
            return (
                self.text(outcome)
                if outcome is not None
                else f"RAISE_ERROR({refusal})"
                if self.raises
                else "NULL"
            )

        whens = [
            (f"  WHEN {self.text(test)} THEN {result(outcome)}", value.notes.get(outcome, ""))
            for test, outcome in value.branches
        ]
        otherwise = f"  ELSE {result(value.otherwise)}", value.notes.get(value.otherwise, "")
        return [(f"{before}CASE", ""), *whens, otherwise, (f"END{after}{alias}", "")]

    def _double(self, value: Sql) -> Sql:
        return as_double(value, self.name)

    def _fill_template(self, template: str, value: Sql) -> Sql:
        """Return one of the dialect's templates with `value` in the place of its `x`."""
        parsed = _parse_template(template, self.name if self.dialect.native else None)
        return parsed.transform(lambda node: value.copy() if node == exp.column("x") else node)

    def _to_tree(self, node: Expression) -> Sql:
        """Return any expression but a `Case` as a syntax tree of sqlglot."""
        if isinstance(node, Variable):
            return exp.column(self.names[node], quoted=True)
        if isinstance(node, Read):
            return self._read_column(node)
        if isinstance(node, Call):
            return self._call(node)
        if isinstance(node, Computed):
            return self._computed(node)
        if isinstance(node, Among):
            options = list(map(self._to_tree, node.options))
            starts = range(0, len(options), _MOST_OPTIONS)
            return exp.or_(
                *(
                    exp.In(this=self._to_tree(node.value), expressions=options[s : s + _MOST_OPTIONS])
                    for s in starts
                )
            )
        if isinstance(node, Lookup):
            whens = [
                exp.If(this=self._to_tree(option), true=self._to_tree(result))
                for option, result in node.results
            ]
            otherwise = None if isinstance(node.otherwise, Blank) else self._to_tree(node.otherwise)
            return exp.Case(this=self._to_tree(node.value), ifs=whens, default=otherwise)
        if isinstance(node, Largest):
            return self._largest(node)
        if isinstance(node, Blank | str):
            return self._text_literal(node) if isinstance(node, str) else exp.Null()
        assert not isinstance(node, Case)
        # Beside a double, a whole number needs no exponent.
        return self._number_literal(int(node) if abs(node) < _INTEGER_LIMIT and node % 1 == 0 else node)

    def _largest(self, node: Largest) -> Sql:
        values = [*map(self.text, node.values), *["0"] * node.rank]
        parts = {
            "values": ", ".join(values),
            "rows": ", ".join(f"({value})" for value in values),
            "union": " UNION ALL ".join(f"SELECT {value} AS v FROM dual" for value in values),
        }
        return exp.Var(this=self.dialect.largest.format(rank=node.rank, skipped=node.rank - 1, **parts))

    def _computed(self, computed: Computed) -> Sql:
        def input_sql(node: Node) -> Sql | None:
            if node not in computed.inputs:
                return None
            value = self._to_tree(computed.inputs[node])
            return (
                self._fill_template("NULLIF(x, '')", value)
                if isinstance(node, Column) and node.kind == "text"
                else value
            )

        def literal(value: str | float) -> Sql:
            return self._text_literal(value) if isinstance(value, str) else self._number_literal(value)

        value = FormulaSql(self.name, input_sql, literal).of(computed.node)
        # Infinity less infinity is NaN, which must count as missing.
        return self._fill_template(self.dialect.number, value) if computed.node.kind == "number" else value

    def _number_literal(self, node: float) -> Sql:
        if math.isinf(node) and self.name != "sqlite":
            return self._double(exp.Literal.string("-Infinity" if node < 0 else "Infinity"))
        # With an exponent, most engines take a literal for a double and not for a decimal.
        digits = repr(abs(node))
        if isinstance(node, float) and "e" not in digits:
            digits += "e0"
        literal = exp.Literal(this="9e999" if math.isinf(node) else digits, is_string=False)
        return exp.Neg(this=literal) if node < 0 else literal

    def _text_literal(self, text: str) -> Sql:
        if "\0" in text:
            raise WoeError(f"SQL cannot hold the level {text!r}, which has a NUL character. Clean the table.")
        if self.name == "spark" and "${" in text:
            # Spark would put a setting's value in the place of ${name}.
            first, rest = text.split("${", 1)
            return exp.Anonymous(
                this="CONCAT", expressions=[self._text_literal(first + "$"), self._text_literal("{" + rest)]
            )
        if self.name == "oracle" and "&" in text:
            # Oracle's clients would take text such as &D for a variable, and ask for its value.
            first, rest = text.split("&", 1)
            return exp.Paren(this=exp.Var(this=f"{self.text(first)} || CHR(38) || {self.text(rest)}"))
        return exp.National(this=text) if self.name == "tsql" else exp.Literal.string(text)

    def _read_column(self, read: Read) -> Sql:
        column = exp.Column(this=exp.to_identifier(read.column, quoted=True), table=exp.to_identifier(TABLE))
        dialect = self.dialect
        if read.how == "date":
            return fill_template("date", self.name, column)
        if read.how == "text" or (read.how == "number" and self.name != "sqlite"):
            return self._fill_template(dialect.number if read.how == "number" else dialect.text, column)
        spelled = self._fill_template(dialect.spelled, self._fill_template(dialect.text, column))
        if self.name != "sqlite":
            return spelled
        # In SQLite any column may hold both numbers and text. A number is read directly, since as text it keeps only
        # 15 digits.
        is_number = self._fill_template("TYPEOF(x) IN ('integer', 'real')", column)
        return exp.Case(
            ifs=[exp.If(this=is_number, true=self._fill_template(dialect.number, column))], default=spelled
        )

    def _call(self, node: Call) -> Sql:
        arguments = [self._to_tree(argument) for argument in node.arguments]
        first = arguments[0]
        function = node.function
        if function in _OPERATORS or function == "/":
            need_brackets = (exp.Add, exp.Sub) if function != "/" else (exp.Add, exp.Sub, exp.Mul, exp.Div)
            operands = [exp.Paren(this=a) if isinstance(a, need_brackets) else a for a in arguments]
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
            padded = exp.If(this=self._fill_template(self.dialect.padded, first), true=exp.Null())
            return exp.Case(ifs=[padded], default=self._fill_template(self.dialect.spelled, first))
        return self._text_key(first)

    def _text_key(self, text: Sql) -> Sql:
        """Return SQL that trims a text, lowers its case, and turns runs of white space into single spaces."""
        character_template = {"sqlite": "CHAR({})", "tsql": "NCHAR({})", "oracle": "TO_CHAR(NCHR({}))"}.get(
            self.name, "CHR({})"
        )
        blanks = (exp.Var(this=character_template.format(code)) for code in (9, 10, 13, 160))
        for blank in (*blanks, *map(self._text_literal, ("    ", "  ", "  "))):
            text = exp.Anonymous(this="REPLACE", expressions=[text, blank, self._text_literal(" ")])
        return exp.Lower(this=exp.Trim(this=text))
