"""Choosing the engine for a path or a Spark DataFrame."""

from os import PathLike
from pathlib import Path

from woe_core.data.engines.paths import files_at
from woe_core.data.engines.spark import SparkTable
from woe_core.data.engines.table import EngineTable
from woe_core.errors import WoeError


def duck_table(name: str, files: list[Path]) -> EngineTable:
    # Not at the top, so that work in memory does not wait for DuckDB to load.
    from woe_core.data.engines.duck import DuckTable

    return DuckTable(name, files)


def is_spark_frame(table: object) -> bool:
    return any(
        each.__module__.startswith("pyspark.sql") and each.__name__ == "DataFrame"
        for each in type(table).__mro__
    )


def engine_table(table: object) -> EngineTable:
    if isinstance(table, EngineTable):
        return table
    if isinstance(table, str | PathLike):
        return duck_table(str(table), files_at(table))
    if is_spark_frame(table):
        return SparkTable(table)
    raise WoeError(
        f"The data must be a DataFrame of pandas or Spark, or a path to Parquet or CSV, not {type(table).__name__}."
    )
