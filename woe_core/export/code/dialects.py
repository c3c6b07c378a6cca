"""What sqlglot does not settle for a dialect: NaN, text that may spell a number, the query's shape, and limits."""

from dataclasses import dataclass
from typing import Literal

_NUMBER = (
    "^[+-]?(([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?(0?[0-9]{1,2}|[12][0-9]{2}))?|inf|Inf|infinity|Infinity)$"
)


@dataclass(frozen=True)
class Dialect:
    """Templates are in sqlglot's own SQL, or with `native` in the dialect's; `x` stands for the argument.

    `largest` is in the dialect's own. `steps` is how the table's columns reach the result without the working ones: as
    one "struct", with the steps as "lateral" joins, by an "exclude" list, or by a "join" on the columns that are read.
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
    # What ends a query that has no table. A fence keeps the engine from working a value out again at every use.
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
        # Beside a number, SQLite turns a text into one only if all of it spells one.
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
        # Its clients take &D for a variable.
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
