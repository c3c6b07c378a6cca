"""The differences between SQL dialects that sqlglot does not settle.

These are NaN, text that may spell a number, the shape of the query, and the limits of each engine.
"""

from dataclasses import dataclass
from typing import Literal

_NUMBER = (
    "^[+-]?(([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?(0?[0-9]{1,2}|[12][0-9]{2}))?|inf|Inf|infinity|Infinity)$"
)


@dataclass(frozen=True)
class Dialect:
    """A dialect holds the SQL templates and the limits of one database engine.

    The templates `number`, `text`, `spelled` and `padded` are in sqlglot's own SQL, and `x` stands for the argument.

    Args:
        title: the engine's name, for people.
        number: reads a column as a double, with NaN as NULL.
        text: reads a column as trimmed text.
        spelled: gives the number that a text spells, or NULL.
        padded: tests for a zero-padded code such as 007.
        native: whether those templates are in the dialect's SQL instead.
        bits: whether True and False are held as 1 and 0.
        largest: gives the nth largest of several values. It is always in the dialect's SQL.
        steps: how the table's columns reach the result without the working ones: as one "struct", with the steps as
            "lateral" joins, by an "exclude" list, or by a "join" on the columns that are read.
        lateral_join: the keywords of a lateral join.
        without_table: what ends a SELECT that has no table.
        fence: what ends a lateral step.
        most_columns: the limit on a query's columns.
        most_identifiers: the limit on the names and constants in one expression.
        folds_names: whether names that differ only in case are the same.
        longest_name: the limit on a name's length, in bytes.
        not_in_names: the characters that a name cannot have.
    """

    title: str
    number: str = "NULLIF(CAST(x AS DOUBLE), CAST('NaN' AS DOUBLE))"
    text: str = "TRIM(CAST(x AS TEXT))"
    spelled: str = f"CASE WHEN REGEXP_LIKE(x, '{_NUMBER}') THEN CAST(x AS DOUBLE) END"
    padded: str = "REGEXP_LIKE(x, '^0[0-9]+$')"
    native: bool = False
    bits: bool = False
    largest: str = "LIST_SORT([{values}], 'DESC')[{rank}]"
    steps: Literal["struct", "lateral", "exclude", "join"] = "struct"
    lateral_join: str = "CROSS APPLY"
    # Both of these end a step. A fence keeps the engine from computing a value again at every use.
    without_table: str = ""
    fence: str = ""
    most_columns: int | None = None
    most_identifiers: int | None = None
    folds_names: bool = True
    longest_name: int = 255
    not_in_names: str = ""


DIALECTS = {
    "duckdb": Dialect("DuckDB"),
    "postgres": Dialect(
        "PostgreSQL",
        largest="(SELECT v FROM UNNEST(ARRAY[{values}]) AS v ORDER BY v DESC OFFSET {skipped} LIMIT 1)",
        steps="lateral",
        lateral_join="CROSS JOIN LATERAL",
        fence=" OFFSET 0",
        most_columns=1664,
        folds_names=False,
        longest_name=63,
    ),
    "sqlite": Dialect(
        "SQLite",
        number="CAST(x AS REAL)",
        # When it compares a text with a number, SQLite converts the text only if all of it spells a number.
        spelled="CASE WHEN CAST(x AS REAL) = x THEN CAST(x AS REAL) END",
        padded="x GLOB '0[0-9]*' AND NOT x GLOB '*[^0-9]*'",
        native=True,
        bits=True,
        largest="(SELECT v FROM (SELECT 0 AS v UNION ALL VALUES {rows}) ORDER BY v DESC LIMIT 1 OFFSET {skipped})",
        steps="join",
        most_columns=2000,
    ),
    "spark": Dialect("Spark", largest="SORT_ARRAY(ARRAY({values}), FALSE)[{skipped}]"),
    "tsql": Dialect(
        "SQL Server",
        number="CAST(x AS FLOAT)",
        text="LTRIM(RTRIM(CAST(x AS NVARCHAR(MAX)))) COLLATE Latin1_General_100_BIN2",
        spelled="CASE WHEN x LIKE '%[0-9]%' AND NOT x LIKE '%[^-+0-9eE.]%' THEN TRY_CAST(x AS FLOAT) END",
        padded="x LIKE '0[0-9]%' AND NOT x LIKE '%[^0-9]%'",
        native=True,
        bits=True,
        largest="(SELECT v FROM (VALUES {rows}) AS losses (v) ORDER BY v DESC"
        " OFFSET {skipped} ROWS FETCH NEXT 1 ROWS ONLY)",
        steps="lateral",
        most_columns=4096,
        most_identifiers=65_535,
        longest_name=128,
    ),
    "oracle": Dialect(
        "Oracle",
        number="NANVL(TO_BINARY_DOUBLE(x), NULL)",
        text="TRIM(CAST(x AS VARCHAR2(4000)))",
        # A cast of text would follow the session's decimal mark.
        spelled=f"CASE WHEN REGEXP_LIKE(REPLACE(x, SUBSTR(TO_CHAR(1.5), 2, 1), '.'), '{_NUMBER}') THEN"
        " TO_BINARY_DOUBLE(REPLACE(x, '.', SUBSTR(TO_CHAR(1.5), 2, 1))) END",
        native=True,
        bits=True,
        folds_names=False,
        longest_name=128,
        largest="(SELECT v FROM ({union}) ORDER BY v DESC OFFSET {skipped} ROWS FETCH NEXT 1 ROWS ONLY)",
        steps="lateral",
        without_table=" FROM dual",
        most_columns=1000,
        # Oracle's clients take text such as &D for a variable.
        not_in_names='"&',
    ),
    "snowflake": Dialect(
        "Snowflake",
        largest="CAST(GET(ARRAY_SORT(ARRAY_CONSTRUCT({values}), FALSE), {skipped}) AS DOUBLE)",
        steps="exclude",
        folds_names=False,
    ),
    "bigquery": Dialect(
        "BigQuery",
        number="IF(IS_NAN(CAST(x AS DOUBLE)), NULL, CAST(x AS DOUBLE))",
        largest="(SELECT v FROM UNNEST([{values}]) AS v ORDER BY v DESC LIMIT 1 OFFSET {skipped})",
        most_columns=10_000,
        longest_name=300,
        not_in_names='!"$()*,./;?@[\\]^`{}~',
    ),
}
