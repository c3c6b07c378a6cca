"""This module finds the files that a path, folder or glob names, and the columns that their folders give them."""

import glob
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from urllib.parse import unquote

from woe_core.errors import WoeError

_TABLE_SUFFIXES = (".parquet", ".pq", ".csv", ".tsv", ".csv.gz", ".tsv.gz")


def is_pattern(file: str) -> bool:
    """Return whether the path stands for several files: it is a folder, or has wildcards and does not exist."""
    return Path(file).is_dir() or (not Path(file).exists() and bool(set(file) & set("*?[")))


def find_files(pattern: str | PathLike[str]) -> list[Path]:
    """Return the sorted absolute paths of one file, of the tables below a folder, or of what a glob matches.

    Unless a file is named outright, it is left out if its name starts with "." or "_", as Spark's markers do.
    """
    path = Path(pattern).expanduser()
    try:
        if path.is_file():
            return [path.absolute()]
        matches = [path] if path.is_dir() else list(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        files = {match for match in matches if match.is_file() and not match.name.startswith((".", "_"))}
        for folder in (match for match in matches if match.is_dir()):
            tables = (
                file
                for file in folder.rglob("*")
                if file.is_file() and file.name.lower().endswith(_TABLE_SUFFIXES)
            )
            files |= {
                file
                for file in tables
                if not any(p.startswith((".", "_")) for p in file.relative_to(folder).parts)
            }
    except (OSError, ValueError) as error:
        raise WoeError(
            f"Cannot read {str(pattern)!r}: {getattr(error, 'strerror', error)}. Check the path."
        ) from None
    if not files:
        raise WoeError(f"There is no Parquet or CSV file at {str(pattern)!r}. Check the path.")
    return sorted(file.absolute() for file in files)


def partition_values(files: Sequence[Path]) -> list[dict[str, str | None]]:
    """Return, for each file, the columns and values that folders such as year=2024 give it.

    Unless every file lies directly in such a folder, no file gets any column.
    """
    if not all("=" in file.parent.name for file in files):
        return [{} for _ in files]
    folders = ([part.partition("=") for part in file.parent.parts if "=" in part] for file in files)
    blanks = ("__HIVE_DEFAULT_PARTITION__", "NULL")
    return [
        {name: None if value in blanks else unquote(value) for name, _, value in partitions}
        for partitions in folders
    ]
