"""The program as one SQL query, in steps that a reviewer can follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import sqlglot
from sqlglot import TokenType, exp

from woe_core.errors import WoeError
from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.dialects import DIALECTS, Dialect
from woe_core.export.code.expressions import Phase, Variable
from woe_core.export.code.program import Program, program_of
from woe_core.export.code.sql_expressions import TABLE, SqlExpressions
from woe_core.export.deliverable import Deliverable, as_comment, check_distinct
from woe_core.wording import listed

_WIDTH = 120
_ROW = "woe__row"
_STARTS_A_LINE = (
    TokenType.WHEN,
    TokenType.ELSE,
    TokenType.PLUS,
    TokenType.AND,
    TokenType.OR,
    TokenType.UNION,
)


def column_types(single: tuple[str, ...], dialect: str, is_clean: bool = False) -> ColumnTypes:
    if dialect not in DIALECTS:
        raise WoeError(f"There is no dialect {dialect!r}. Choose from {listed(DIALECTS, 10)}.")
    text = None if dialect == "sqlite" else ()
    return ColumnTypes(single, text, booleans=True, bits=DIALECTS[dialect].bits, is_clean=is_clean)


def sql_query(deliverable: Deliverable, dialect: str = "duckdb", table: str = "input") -> str:
    """Every column of `table`, and the outputs."""
    program = program_of(deliverable, column_types(deliverable.single, dialect, deliverable.is_clean))
    query = Query(program, dialect, deliverable.taken)
    header = [
        *deliverable.header("gives NULL"),
        f"For {query.dialect.title}. A number such as 0.5e0 is 0.5, as a double.",
    ]
    return query.written(header, query.scoring(table))


@dataclass(frozen=True)
class Query:
    """`taken` are the names of the table's columns, as far as they are known."""

    program: Program
    name: str
    taken: tuple[str, ...] = ()
    raises: bool = False

    def __post_init__(self) -> None:
        self._check_names()
        self._check_size()

    @property
    def dialect(self) -> Dialect:
        return DIALECTS[self.name]

    @cached_property
    def sql(self) -> SqlExpressions:
        def fitted(name: str, mark: str) -> str:
            plain = "".join(
                "_" if own in f"{self.dialect.not_in_names}$" or not own.isprintable() else own
                for own in name
            )
            return plain.encode()[: self.dialect.longest_name - len(mark)].decode(errors="ignore") + mark

        return SqlExpressions(self.program.names(fitted, self.taken), self.name, self.raises)

    @cached_property
    def stages(self) -> dict[str, list[Variable]]:
        """By name. Each uses only the table's columns and the stages before it."""
        stages: dict[str, list[Variable]] = {}
        steps = self.program.steps
        headings = {
            heading: place for place, heading in enumerate(dict.fromkeys(own.heading for own in steps))
        }
        for variable in sorted(
            steps, key=lambda own: (steps[own], headings[own.heading] if own.heading else -1)
        ):
            phase, depth = steps[variable]
            stages.setdefault(f"woe__{phase.name.lower()}{f'_{depth + 1}' if depth else ''}", []).append(
                variable
            )
        return stages

    def _check_names(self) -> None:
        dialect = self.dialect
        outputs = [own.name for own in self.program.outputs]
        names = [*self.program.columns, *outputs]
        key = str.casefold if dialect.folds_names else str
        output_keys = set(map(key, outputs))
        clashing = [
            name for name in self.taken if key(name) in output_keys and name not in self.program.columns
        ]
        check_distinct([*names, *clashing], dialect.title, dialect.folds_names)
        if long := [name for name in names if len(name.encode()) > dialect.longest_name]:
            raise WoeError(
                f"{dialect.title} takes names of up to {dialect.longest_name} bytes, so not {listed(long)}. "
                "Shorten the column's name in the table."
            )
        if odd := [
            own
            for own in names
            if set(own) & {*dialect.not_in_names, "\0"} or ("${" in own and self.name == "spark")
        ]:
            raise WoeError(f"{dialect.title} cannot name a column {listed(odd)}. Rename it in the table.")

    def _check_size(self) -> None:
        dialect = self.dialect
        result = len({*self.taken, *self.program.columns}) + len(self.program.outputs)
        is_lateral = dialect.steps == "lateral"
        steps = (
            max(map(len, self.stages.values()))
            if is_lateral
            else len(self.program.columns) + len(self.program.steps)
        )
        if dialect.most_columns and max(result, steps) > dialect.most_columns:
            raise WoeError(
                f"{dialect.title} takes {dialect.most_columns:,} columns, and this query needs {max(result, steps):,}. "
                "Export fewer predictors at a time."
            )
        if (
            dialect.most_identifiers
            and (size := max(self._expanded_sizes().values())) > dialect.most_identifiers
        ):
            raise WoeError(
                f"{dialect.title} takes {dialect.most_identifiers:,} names and constants in an expression, and one "
                f"here comes to {size:,}. Use fewer terms, levels or grades, or export for a clean table."
            )

    def _expanded_sizes(self) -> dict[str, int]:
        """The names and constants of each variable, once those that it uses have been written out in it."""
        sizes: dict[str, int] = {}
        for variable in self.program.steps:
            tokens = sqlglot.tokenize(self.one_line(variable), self.name)[:-1]
            counted = (TokenType.IDENTIFIER, TokenType.NUMBER, TokenType.STRING, TokenType.NATIONAL_STRING)
            size = sum(
                sizes.get(own.text, 1) if own.token_type == TokenType.IDENTIFIER else 1
                for own in tokens
                if own.token_type in counted
            )
            sizes[self.sql.names[variable]] = size
        return sizes

    def one_line(self, variable: Variable) -> str:
        return " ".join(code.strip() for code, _ in self.sql.definition(variable))

    def comment(self, text: str) -> str:
        """Some clients act on & and ${ even in a comment, and on a ; or a backslash at its end."""
        text = as_comment(text).replace("${", "$ {").rstrip("\\; ")
        return f"-- {text.replace('&', '+') if self.name == 'oracle' else text}"

    def _wrapped(self, code: str, indent: str) -> Iterator[str]:
        """Lines are broken between tokens, so that no text is changed."""
        indent += " " * (len(code) - len(code := code.lstrip()))
        tokens = sqlglot.tokenize(code, self.name) if len(indent + code) > _WIDTH else []
        breaks = [
            token.start
            for before, token in pairwise(tokens)
            if code[token.start - 1] == " "
            and (before.token_type == TokenType.COMMA or token.token_type in _STARTS_A_LINE)
        ]
        start = 0
        for at, following in zip(breaks, [*breaks[1:], len(code)], strict=False):
            if len(indent) + following - start > _WIDTH:
                yield indent + ("    " if start else "") + code[start : at - 1]
                start = at
        yield indent + ("    " if start else "") + code[start:]

    def _columns(self, variables: list[Variable]) -> Iterator[str]:
        heading = ""
        for variable in variables:
            if variable.heading not in (heading, ""):
                yield f"    {self.comment(variable.heading)}"
            heading = variable.heading
            lines = self.sql.definition(variable)
            for place, (code, note) in enumerate(lines, 1):
                comma = "," if place == len(lines) and variable is not variables[-1] else ""
                *first, last = self._wrapped(code + comma, "    ")
                yield from first
                yield f"{last}  {self.comment(note)}" if note else last

    def _titled(self) -> Iterator[tuple[list[str], str, list[str]]]:
        """For each stage: a title if it begins a phase, its name, and its columns."""
        last: Phase | None = None
        for name, variables in self.stages.items():
            phase = self.program.steps[variables[0]][0]
            yield (
                [] if phase is last else [self.comment(phase.title.upper())],
                name,
                list(self._columns(variables)),
            )
            last = phase

    def table(self, name: str) -> str:
        if not all(parts := name.split(".")) or len(parts) > 3 or (self.name == "oracle" and "&" in name):
            raise WoeError(f"The table cannot be named {name!r}. Give a name such as loans or risk.loans.")
        catalog, schema, own = [""] * (3 - len(parts)) + parts
        return exp.table_(own, schema, catalog, quoted=True).sql(self.name)

    def steps(self, source: str, carried: str = "") -> tuple[list[str], list[str]]:
        """The lines of any WITH clause, and those of the FROM clause that has every variable.

        Args:
            source: a table or a subquery.
            carried: what the first step selects besides its variables.
        """
        dialect = self.dialect
        if dialect.steps == "lateral":
            lines = [f"FROM {source} {TABLE}"]
            for title, name, columns in self._titled():
                end = f"{dialect.without_table}{dialect.fence}) {name}".lstrip()
                lines += [*title, f"{dialect.lateral_join} (SELECT", *columns, end]
            return [], lines
        lines = []
        source, kept = f"{source} {TABLE}", carried
        # Else SQLite pastes each step into the next, and works a value out again at every use.
        stored = " MATERIALIZED" if self.name == "sqlite" else ""
        for title, name, columns in self._titled():
            start = f"{'' if lines else 'WITH '}{name} AS{stored} (SELECT{f' {kept},' if kept else ''}"
            lines += [*title, *self._wrapped(start, ""), *columns, f"  FROM {source}),"]
            source, kept = name, "*"
        return [*lines[:-1], lines[-1].removesuffix(",")], [f"FROM {source}"]

    def scoring(self, table: str) -> list[str]:
        source = self.table(table)
        quoted = self.sql.quoted
        outputs = [quoted(own.name) for own in self.program.outputs]
        way = self.dialect.steps
        if way == "join":
            return self._joined(source, outputs)
        as_struct = f"STRUCT({TABLE}.*)" if self.name == "spark" else TABLE
        clause, tables = self.steps(source, f"{as_struct} AS {_ROW}" if way == "struct" else f"{TABLE}.*")
        first = {"struct": f"{_ROW}.*", "lateral": f"{TABLE}.*"}.get(way)
        first = first or f"* EXCLUDE ({', '.join(map(quoted, self.sql.names.values()))})"
        return [*clause, *self._wrapped(f"SELECT {', '.join([first, *outputs])}", ""), *tables]

    def _joined(self, source: str, outputs: list[str]) -> list[str]:
        """Each distinct set of inputs is scored once, and joined to its rows."""
        columns = list(map(self.sql.quoted, self.program.columns))
        inputs = ", ".join(f"t.{own} COLLATE BINARY AS {own}" for own in columns) or "1"
        clause, (tables,) = self.steps(f"(SELECT DISTINCT {inputs} FROM {source} t)", "*")
        same = " AND ".join(f"t.{own} COLLATE BINARY IS s.{own}" for own in columns) or "1"
        selected = ", ".join(["t.*", *(f"s.{own}" for own in outputs)])
        rest = [f"SELECT {selected}", f"FROM {source} t LEFT JOIN {tables.removeprefix('FROM ')} s ON {same}"]
        return [
            own for line in (*clause, *rest) for own in ([line] if "-- " in line else self._wrapped(line, ""))
        ]

    def written(self, header: Sequence[str], lines: Sequence[str]) -> str:
        """With no blank line, at which some clients end a statement."""
        return "".join(f"{line}\n" for line in (*map(self.comment, header), *lines))
