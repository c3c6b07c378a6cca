"""This package counts rows where they are: in a pandas DataFrame, in files for DuckDB, or on Spark."""
