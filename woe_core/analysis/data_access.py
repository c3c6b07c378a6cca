"""Which files and Spark tables may be opened where they are."""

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
    """Every opening goes through this, also that of a table which a loaded project file names."""

    anywhere: bool = False
    folder: Path | None = None
    spark_address: str = ""
    spark_tables: tuple[str, ...] = ()

    def open(self, location: Location) -> EngineTable:
        if location.engine == "files":
            return duck_table(location.where, self._files(location.where))
        return SparkTable(self._spark_frame(location.where), location.where)

    def later_rows(self, location: Location) -> Any:
        """The path of files that may be streamed, or a DataFrame of Spark."""
        if location.engine == "spark":
            return self._spark_frame(location.where)
        self._files(location.where)
        return (self.folder or Path()) / (
            Path(location.where).expanduser() if self.anywhere else location.where
        )

    def _files(self, where: str) -> list[Path]:
        if self.anywhere:
            return find_files((self.folder or Path()) / Path(where).expanduser())
        if self.folder is None:
            raise WoeError(
                "This server opens no files by their path. Its operator can allow a folder with WOE_DATA_DIR."
            )
        # One answer for all that is refused, so that it tells nothing of what is outside.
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
        if not self.spark_address:
            raise WoeError("No Spark Connect address is set.")
        if not _TABLE_NAME.fullmatch(name):
            raise WoeError(f"A table cannot be named {name!r}. Give a name such as risk.loans.")
        if not self.anywhere and not any(
            fnmatchcase(name.lower(), each.lower()) for each in self.spark_tables
        ):
            raise WoeError(
                f"This server opens only the Spark tables {listed(self.spark_tables, 20) or 'that its operator lists'}."
            )
        with spark_failures(name):
            session = _connected(self.spark_address)
            # Spark would take a name such as parquet.x for a path.
            if not session.catalog.tableExists(name):
                raise WoeError(f"Spark has no table {name!r}.")
            return session.table(name)


NOWHERE = DataAccessPolicy()


def policy_from_settings(is_local: bool, typed_address: str = "") -> DataAccessPolicy:
    folder = os.environ.get("WOE_DATA_DIR", "").strip()
    address = (typed_address if is_local else "") or os.environ.get("WOE_SPARK_REMOTE", "").strip()
    tables = tuple(os.environ.get("WOE_SPARK_TABLES", "").replace(",", " ").split())
    return DataAccessPolicy(
        is_local, Path(folder).expanduser().absolute() if folder else None, address, tables
    )


def _connected(address: str) -> Any:
    try:
        import grpc
        from pyspark.sql.connect.client import DefaultChannelBuilder
        from pyspark.sql.connect.client.retries import DefaultPolicy
        from pyspark.sql.connect.session import SparkSession
    except ImportError:
        raise WoeError("Spark tables need PySpark. Install woe-workbench[spark].") from None
    if not address.startswith("sc://"):
        raise WoeError("A Spark Connect address starts with sc://, as in sc://spark.example.org:15002.")
    # PySpark would keep trying for ten minutes.
    with (builder := DefaultChannelBuilder(address)).toChannel() as channel:
        try:
            grpc.channel_ready_future(channel).result(_SECONDS_TO_CONNECT)
        except grpc.FutureTimeoutError:
            raise WoeError(f"Spark does not answer at {builder.endpoint}.") from None
    session = SparkSession(address)
    session.client.set_retry_policies([DefaultPolicy(max_retries=3)])
    return session
