"""This module opens a table with the engine that will count it: DuckDB for a path, and Spark for its DataFrames."""

from os import PathLike
from pathlib import Path

from woe_core.data.engines.spark import SparkTable
from woe_core.data.engines.table import EngineTable
from woe_core.errors import WoeError
from woe_core.files.options import ReadOptions
from woe_core.files.parquet import is_parquet
from woe_core.files.paths import find_files


def duck_table(name: str, files: list[Path], options: ReadOptions | None = None) -> EngineTable:
    """Open Parquet or CSV files as one table for DuckDB. `name` stands for them in messages.

    With `options`, the files are read just as `read_table` would read them with those options, and any question that
    it would ask about them is raised as an error.
    """
    # These are imported here, so that work in memory does not wait for DuckDB to load.
    from woe_core.data.engines.duck_parquet import ParquetTable
    from woe_core.data.engines.duck_text import CsvTable

    try:
        formats = set(map(is_parquet, files))
    except OSError as error:
        raise WoeError(f"{name} cannot be read: {error.strerror}.") from None
    if len(formats) > 1:
        raise WoeError(f"{name} names both Parquet and other files. Name files of one kind.")
    return ParquetTable(name, files, options is not None) if formats.pop() else CsvTable(name, files, options)


def is_spark_frame(table: object) -> bool:
    """Return whether this is a Spark DataFrame, without importing PySpark."""
    return any(
        base.__module__.startswith("pyspark.sql") and base.__name__ == "DataFrame"
        for base in type(table).__mro__
    )


def engine_table(table: object) -> EngineTable:
    """Return the engine's table for a path or a Spark DataFrame. A table that is open already is returned as it is."""
    if isinstance(table, EngineTable):
        return table
    if isinstance(table, str | PathLike):
        return duck_table(str(table), find_files(table))
    if is_spark_frame(table):
        return SparkTable(table)
    raise WoeError(
        "The data must be a DataFrame of pandas, Polars or Spark, an Arrow table, or a path to Parquet or CSV, "
        f"not {type(table).__name__}."
    )
