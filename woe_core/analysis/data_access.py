"""The policy on which files and Spark tables may be opened where they are, rather than uploaded."""

import os
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from woe_core.data.engines.opening import duck_table
from woe_core.data.engines.spark import SparkTable, spark_failures
from woe_core.data.engines.table import EngineTable
from woe_core.errors import WoeError
from woe_core.files.paths import find_files
from woe_core.project.row_settings import Location
from woe_core.wording import listed

_TABLE_NAME = re.compile(r"\w+(\.\w+){0,2}", re.ASCII)
_SECONDS_TO_CONNECT = 5


@dataclass(frozen=True)
class DataAccessPolicy:
    """A policy says which files and Spark tables may be opened, and opens them.

    Every opening goes through it, including that of a table which a loaded project file names.

    Attributes:
        anywhere: whether any path and any Spark table is allowed, as on the analyst's machine.
        folder: the folder that relative paths start from. Without `anywhere`, files must lie inside it.
        spark_address: the Spark Connect address, or empty if there is none.
        spark_tables: the glob patterns of the Spark tables that are allowed without `anywhere`.
    """

    anywhere: bool = False
    folder: Path | None = None
    spark_address: str = ""
    spark_tables: tuple[str, ...] = ()

    def open(self, location: Location) -> EngineTable:
        """Open the files or the Spark table at a location. Raise `WoeError` if the policy does not allow it."""
        if location.engine == "files":
            return duck_table(location.where, self._allowed_files(location.where))
        return SparkTable(self._spark_frame(location.where), location.where)

    def later_rows(self, location: Location) -> Any:
        """Return the rows at an allowed location without reading them: a path to stream from, or a Spark DataFrame."""
        if location.engine == "spark":
            return self._spark_frame(location.where)
        self._allowed_files(location.where)
        return (self.folder or Path()) / (
            Path(location.where).expanduser() if self.anywhere else location.where
        )

    def _allowed_files(self, where: str) -> list[Path]:
        """Return the files that a path, folder or glob names. Raise `WoeError` if any of them is not allowed."""
        if self.anywhere:
            return find_files((self.folder or Path()) / Path(where).expanduser())
        if self.folder is None:
            raise WoeError(
                "This server opens no files by their path. Its operator can allow a folder with WOE_DATA_DIR."
            )
        # Every refusal has the same message, so that it reveals nothing about the files outside the folder.
        refusal = WoeError(f"There is no Parquet or CSV file at {where!r} in the server's data folder.")
        if Path(where).anchor or ".." in Path(where).parts:
            raise refusal
        try:
            files = find_files(self.folder / where)
        except WoeError:
            raise refusal from None
        if not all(file.resolve().is_relative_to(self.folder.resolve()) for file in files):
            raise refusal
        return files

    def _spark_frame(self, name: str) -> Any:
        """Return a Spark table as a Spark DataFrame. Raise `WoeError` if it is not allowed or does not exist."""
        if not self.spark_address:
            raise WoeError("No Spark Connect address is set.")
        if not _TABLE_NAME.fullmatch(name):
            raise WoeError(f"A table cannot be named {name!r}. Give a name such as risk.loans.")
        if not self.anywhere and not any(
            fnmatchcase(name.lower(), pattern.lower()) for pattern in self.spark_tables
        ):
            raise WoeError(
                f"This server opens only the Spark tables {listed(self.spark_tables, 20) or 'that its operator lists'}."
            )
        with spark_failures(name):
            session = _connect_to_spark(self.spark_address)
            # Spark would take a name such as parquet.x for a path.
            if not session.catalog.tableExists(name):
                raise WoeError(f"Spark has no table {name!r}.")
            return session.table(name)


NOWHERE = DataAccessPolicy()


def policy_from_settings(is_local: bool, typed_address: str = "") -> DataAccessPolicy:
    """Return the policy that WOE_DATA_DIR, WOE_SPARK_REMOTE and WOE_SPARK_TABLES in the environment describe.

    Args:
        is_local: whether the app runs on the analyst's machine, where anything may be opened.
        typed_address: a Spark Connect address that the analyst typed. It is used only if `is_local`.
    """
    folder = os.environ.get("WOE_DATA_DIR", "").strip()
    address = (typed_address if is_local else "") or os.environ.get("WOE_SPARK_REMOTE", "").strip()
    tables = tuple(os.environ.get("WOE_SPARK_TABLES", "").replace(",", " ").split())
    return DataAccessPolicy(
        is_local, Path(folder).expanduser().absolute() if folder else None, address, tables
    )


def _connect_to_spark(address: str) -> Any:
    """Return a Spark Connect session, or raise `WoeError` if the server does not answer within a few seconds."""
    try:
        import grpc
        from pyspark.sql.connect.client import DefaultChannelBuilder
        from pyspark.sql.connect.client.retries import DefaultPolicy
        from pyspark.sql.connect.session import SparkSession
    except ImportError:
        raise WoeError("Spark tables need PySpark. Install woe-workbench[spark].") from None
    if not address.startswith("sc://"):
        raise WoeError("A Spark Connect address starts with sc://, as in sc://spark.example.org:15002.")
    # Check the connection first, because PySpark would keep trying for ten minutes.
    with (builder := DefaultChannelBuilder(address)).toChannel() as channel:
        try:
            grpc.channel_ready_future(channel).result(_SECONDS_TO_CONNECT)
        except grpc.FutureTimeoutError:
            raise WoeError(f"Spark does not answer at {builder.endpoint}.") from None
    session = SparkSession(address)
    session.client.set_retry_policies([DefaultPolicy(max_retries=3)])
    return session
