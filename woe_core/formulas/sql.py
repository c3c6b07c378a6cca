"""This module writes a formula's tree as SQL, for the engines that count rows and for the exported query."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache, reduce

import sqlglot
from sqlglot import exp

from woe_core.formulas.tree import Constant, Node, Operation, branches

Sql = exp.Expr

_BINARY: dict[str, type[Sql]] = {
    "+": exp.Add,
    "-": exp.Sub,
    "*": exp.Mul,
    "and": exp.And,
    "or": exp.Or,
    "<": exp.LT,
    "<=": exp.LTE,
    "=": exp.EQ,
    "<>": exp.NEQ,
}
# These templates are in sqlglot's generic SQL, with a, b and c for the arguments.
_TEMPLATES = {
    **{name: f"{name}(a)" for name in ("abs", "ln", "sqrt", "upper", "lower")},
    **{part: f"EXTRACT({part.upper()} FROM a)" for part in ("year", "month", "day")},
    "floor": "FLOOR(a)",
    "days": "DATEDIFF(a, b, DAY)",
    "length": "LENGTH(a)",
    "position": "STRPOS(a, b)",
    "substring": "NULLIF(TRIM(SUBSTRING(a, b, c)), '')",
    "missing": "a IS NULL",
    "present": "a IS NOT NULL",
    "date": "CAST(a AS DATE)",
}
# These are in each dialect's SQL, and replace the templates above where sqlglot's translation is wrong or inexact.
_NATIVE_TEMPLATES = {
    "sqlite": {
        **{
            part: f"STRFTIME('%{code}', a)"
            for part, code in zip(("year", "month", "day"), "Ymd", strict=True)
        },
        "days": "JULIANDAY(a) - JULIANDAY(b)",
        "date": "DATE(a)",
    },
    "postgres": {"days": "a - b"},
    "oracle": {"days": "a - b", "date": "TRUNC(a)"},
}
_GIVE_WHOLE_NUMBERS = ("year", "month", "day", "days", "length", "floor")


@cache
def _template(name: str, dialect: str) -> Sql:
    if native := _NATIVE_TEMPLATES.get(dialect, {}).get(name):
        return sqlglot.parse_one(native, dialect=dialect)
    return sqlglot.parse_one(_TEMPLATES[name])


def fill_template(name: str, dialect: str, *arguments: Sql) -> Sql:
    """Return the SQL of the function `name` in a dialect, by filling the arguments into its template."""
    by_name = dict(zip("abc", arguments, strict=False))
    return _template(name, dialect).transform(
        lambda node: by_name[node.name].copy() if isinstance(node, exp.Column) else node
    )


def as_double(value: Sql, dialect: str) -> Sql:
    """Return the SQL that casts the value to the dialect's double-precision type."""
    return exp.Cast(
        this=value, to=exp.DataType.build("BINARY_DOUBLE" if dialect == "oracle" else "DOUBLE", udt=True)
    )


def _bracketed(value: Sql) -> Sql:
    return exp.Paren(this=value) if isinstance(value, exp.Binary | exp.Not | exp.Neg) else value


@dataclass(frozen=True)
class FormulaSql:
    """This translates the nodes of a formula's tree into SQL.

    Args:
        dialect: sqlglot's name for the dialect.
        known: returns the SQL of every column, and of any other node that already has a name; otherwise None.
        literal: returns the SQL of a constant number or text.
    """

    dialect: str
    known: Callable[[Node], Sql | None]
    literal: Callable[[str | float], Sql]

    def of(self, node: Node) -> Sql:
        """Return the SQL of a node. Functions that give whole numbers are cast to doubles."""
        if (sql := self.known(node)) is not None:
            return sql
        if isinstance(node, Constant):
            return self._constant(node)
        assert isinstance(node, Operation)
        sql = self._operation(node)
        return as_double(sql, self.dialect) if node.function in _GIVE_WHOLE_NUMBERS else sql

    def _constant(self, node: Constant) -> Sql:
        if node.value is None:
            # Some engines cannot tell the type of a bare NULL.
            if node.kind == "date":
                return exp.cast(exp.Null(), "date")
            return as_double(exp.Null(), self.dialect) if node.kind == "number" else exp.Null()
        if not isinstance(node.value, date):
            return self.literal(node.value)
        day = node.value.isoformat()
        if self.dialect == "oracle":
            return exp.Var(this=f"DATE '{day}'")
        return fill_template("date", self.dialect, exp.Literal.string(day))

    def _operation(self, node: Operation) -> Sql:
        function = node.function
        if function == "case":
            tests = [exp.If(this=self.of(test), true=self.of(value)) for test, value in branches(node)]
            otherwise = node.arguments[-1]
            is_blank = isinstance(otherwise, Constant) and otherwise.value is None
            return exp.Case(ifs=tests, default=None if is_blank else self.of(otherwise))
        first, *others = arguments = [self.of(argument) for argument in node.arguments]
        if function in _BINARY:
            return _BINARY[function](this=_bracketed(first), expression=_bracketed(others[0]))
        if function == "/":
            divisor = exp.Nullif(this=others[0], expression=exp.Literal.number(0))
            is_typed = self.dialect in ("postgres", "sqlite", "tsql")
            return exp.Div(this=_bracketed(first), expression=divisor, typed=is_typed)
        if function in ("in", "not in"):
            among = exp.In(this=_bracketed(first), expressions=others)
            return among if function == "in" else exp.Not(this=among)
        if function in ("least", "greatest", "coalesce"):
            name = {"least": "MIN", "greatest": "MAX"}.get(function) if self.dialect == "sqlite" else None
            return exp.Anonymous(this=name or function.upper(), expressions=arguments)
        if function == "concat":
            joined = reduce(lambda a, b: exp.DPipe(this=a, expression=b), arguments)
            return exp.Nullif(this=exp.Trim(this=joined), expression=exp.Literal.string(""))
        return (
            first
            if function == "input"
            else fill_template(function, self.dialect, *map(_bracketed, arguments))
        )
