"""Writing the scoring program as one SQL query, in steps that a reviewer can follow.

The program's variables are grouped into stages. Each stage is one step of the query: an entry of its WITH clause, or
a lateral join.
"""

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
from woe_core.export.code.program import Program, build_program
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
    """Return how a table in this dialect holds its columns, or raise if the dialect is unknown.

    `single` names the columns of single precision. `is_clean` says that text is spelled just as in training.
    """
    if dialect not in DIALECTS:
        raise WoeError(f"There is no dialect {dialect!r}. Choose from {listed(DIALECTS, 10)}.")
    text = None if dialect == "sqlite" else ()
    return ColumnTypes(single, text, booleans=True, bits=DIALECTS[dialect].bits, is_clean=is_clean)


def sql_query(deliverable: Deliverable, dialect: str = "duckdb", table: str = "input") -> str:
    """Return the query that selects every column of `table`, followed by the deliverable's outputs."""
    program = build_program(deliverable, column_types(deliverable.single, dialect, deliverable.is_clean))
    query = Query(program, dialect, deliverable.taken)
    header = [
        *deliverable.header("gives NULL"),
        f"For {query.dialect.title}. A number such as 0.5e0 is 0.5, as a double.",
    ]
    return query.written(header, query.scoring(table))


@dataclass(frozen=True)
class Query:
    """A query lays a program out in one dialect of SQL. Creating it checks the dialect's limits on names and size.

    Args:
        program: the variables to compute.
        name: the dialect's key, such as "postgres".
        taken: the names of the table's columns, as far as they are known.
        raises: whether a value whose rule is an error fails the query, instead of giving NULL.
    """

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
        """Return the writer of this query's expressions, which holds a valid and distinct name for each variable."""

        def fit_name(name: str, mark: str) -> str:
            plain = "".join(
                "_"
                if character in f"{self.dialect.not_in_names}$" or not character.isprintable()
                else character
                for character in name
            )
            return plain.encode()[: self.dialect.longest_name - len(mark)].decode(errors="ignore") + mark

        return SqlExpressions(self.program.names(fit_name, self.taken), self.name, self.raises)

    @cached_property
    def stages(self) -> dict[str, list[Variable]]:
        """Return the variables of each stage, by the stage's name. Each uses only the table and the stages before
        it.
        """
        stages: dict[str, list[Variable]] = {}
        steps = self.program.steps
        headings = {
            heading: place
            for place, heading in enumerate(dict.fromkeys(variable.heading for variable in steps))
        }
        for variable in sorted(
            steps,
            key=lambda variable: (steps[variable], headings[variable.heading] if variable.heading else -1),
        ):
            phase, depth = steps[variable]
            stages.setdefault(f"woe__{phase.name.lower()}{f'_{depth + 1}' if depth else ''}", []).append(
                variable
            )
        return stages

    def _check_names(self) -> None:
        dialect = self.dialect
        outputs = [output.name for output in self.program.outputs]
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
        if invalid := [
            name
            for name in names
            if set(name) & {*dialect.not_in_names, "\0"} or ("${" in name and self.name == "spark")
        ]:
            raise WoeError(f"{dialect.title} cannot name a column {listed(invalid)}. Rename it in the table.")

    def _check_size(self) -> None:
        dialect = self.dialect
        result_columns = len({*self.taken, *self.program.columns}) + len(self.program.outputs)
        is_lateral = dialect.steps == "lateral"
        working_columns = (
            max(map(len, self.stages.values()))
            if is_lateral
            else len(self.program.columns) + len(self.program.steps)
        )
        if dialect.most_columns and max(result_columns, working_columns) > dialect.most_columns:
            raise WoeError(
                f"{dialect.title} takes {dialect.most_columns:,} columns, "
                f"and this query needs {max(result_columns, working_columns):,}. "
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
        """Count the names and constants of each variable, once those that it uses have been written out in it."""
        sizes: dict[str, int] = {}
        for variable in self.program.steps:
            tokens = sqlglot.tokenize(self.one_line(variable), self.name)[:-1]
            counted = (TokenType.IDENTIFIER, TokenType.NUMBER, TokenType.STRING, TokenType.NATIONAL_STRING)
            size = sum(
                sizes.get(token.text, 1) if token.token_type == TokenType.IDENTIFIER else 1
                for token in tokens
                if token.token_type in counted
            )
            sizes[self.sql.names[variable]] = size
        return sizes

    def one_line(self, variable: Variable) -> str:
        """Return a variable's definition, with its alias, on one line and without comments."""
        return " ".join(code.strip() for code, _ in self.sql.definition(variable))

    def comment(self, text: str) -> str:
        """Return the text as a SQL comment that clients will not act on.

        Some clients act on & and ${ even in a comment, and on a semicolon or a backslash at its end.
        """
        text = as_comment(text).replace("${", "$ {").rstrip("\\; ")
        return f"-- {text.replace('&', '+') if self.name == 'oracle' else text}"

    def _wrap_line(self, code: str, indent: str) -> Iterator[str]:
        """Yield a long line of code in indented pieces. It is broken only between tokens, so that no text is
        changed.
        """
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

    def _select_list_lines(self, variables: list[Variable]) -> Iterator[str]:
        """Yield the lines that define the variables in a SELECT list, with their headings and comments."""
        heading = ""
        for variable in variables:
            if variable.heading not in (heading, ""):
                yield f"    {self.comment(variable.heading)}"
            heading = variable.heading
            lines = self.sql.definition(variable)
            for place, (code, note) in enumerate(lines, 1):
                comma = "," if place == len(lines) and variable is not variables[-1] else ""
                *first, last = self._wrap_line(code + comma, "    ")
                yield from first
                yield f"{last}  {self.comment(note)}" if note else last

    def _titled_stages(self) -> Iterator[tuple[list[str], str, list[str]]]:
        """Yield for each stage its title if it begins a phase, its name, and the lines of its columns."""
        last: Phase | None = None
        for name, variables in self.stages.items():
            phase = self.program.steps[variables[0]][0]
            yield (
                [] if phase is last else [self.comment(phase.title.upper())],
                name,
                list(self._select_list_lines(variables)),
            )
            last = phase

    def table(self, name: str) -> str:
        """Return a table's name quoted for the dialect. It may be preceded by a schema, or a catalogue and a schema."""
        if not all(parts := name.split(".")) or len(parts) > 3 or (self.name == "oracle" and "&" in name):
            raise WoeError(f"The table cannot be named {name!r}. Give a name such as loans or risk.loans.")
        catalog, schema, table_name = [""] * (3 - len(parts)) + parts
        return exp.table_(table_name, schema, catalog, quoted=True).sql(self.name)

    def steps(self, source: str, carried: str = "") -> tuple[list[str], list[str]]:
        """Return the lines of any WITH clause, and those of the FROM clause that provides every variable.

        Args:
            source: a table or a subquery.
            carried: what the first step selects besides its variables.
        """
        dialect = self.dialect
        if dialect.steps == "lateral":
            lines = [f"FROM {source} {TABLE}"]
            for title, name, columns in self._titled_stages():
                end = f"{dialect.without_table}{dialect.fence}) {name}".lstrip()
                lines += [*title, f"{dialect.lateral_join} (SELECT", *columns, end]
            return [], lines
        lines = []
        source, kept = f"{source} {TABLE}", carried
        # Else SQLite pastes each step into the next, and works a value out again at every use.
        stored = " MATERIALIZED" if self.name == "sqlite" else ""
        for title, name, columns in self._titled_stages():
            start = f"{'' if lines else 'WITH '}{name} AS{stored} (SELECT{f' {kept},' if kept else ''}"
            lines += [*title, *self._wrap_line(start, ""), *columns, f"  FROM {source}),"]
            source, kept = name, "*"
        return [*lines[:-1], lines[-1].removesuffix(",")], [f"FROM {source}"]

    def scoring(self, table: str) -> list[str]:
        """Return the lines of the query that selects every column of the table, followed by the outputs."""
        source = self.table(table)
        quoted = self.sql.quoted
        outputs = [quoted(output.name) for output in self.program.outputs]
        way = self.dialect.steps
        if way == "join":
            return self._scoring_by_join(source, outputs)
        as_struct = f"STRUCT({TABLE}.*)" if self.name == "spark" else TABLE
        clause, tables = self.steps(source, f"{as_struct} AS {_ROW}" if way == "struct" else f"{TABLE}.*")
        first = {"struct": f"{_ROW}.*", "lateral": f"{TABLE}.*"}.get(way)
        first = first or f"* EXCLUDE ({', '.join(map(quoted, self.sql.names.values()))})"
        return [*clause, *self._wrap_line(f"SELECT {', '.join([first, *outputs])}", ""), *tables]

    def _scoring_by_join(self, source: str, outputs: list[str]) -> list[str]:
        """Return the lines of a query that scores each distinct set of inputs once, and joins the result to its
        rows.
        """
        columns = list(map(self.sql.quoted, self.program.columns))
        inputs = ", ".join(f"t.{column} COLLATE BINARY AS {column}" for column in columns) or "1"
        clause, (tables,) = self.steps(f"(SELECT DISTINCT {inputs} FROM {source} t)", "*")
        same = " AND ".join(f"t.{column} COLLATE BINARY IS s.{column}" for column in columns) or "1"
        selected = ", ".join(["t.*", *(f"s.{output}" for output in outputs)])
        rest = [f"SELECT {selected}", f"FROM {source} t LEFT JOIN {tables.removeprefix('FROM ')} s ON {same}"]
        return [
            piece
            for line in (*clause, *rest)
            for piece in ([line] if "-- " in line else self._wrap_line(line, ""))
        ]

    def written(self, header: Sequence[str], lines: Sequence[str]) -> str:
        """Return the header as comments, followed by the lines. No blank line is added: some clients end a statement
        there.
        """
        return "".join(f"{line}\n" for line in (*map(self.comment, header), *lines))
