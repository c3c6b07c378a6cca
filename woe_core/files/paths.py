"""The files that a path, folder or glob names."""

import glob
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from urllib.parse import unquote

from woe_core.errors import WoeError

_ENDINGS = (".parquet", ".pq", ".csv", ".tsv", ".csv.gz", ".tsv.gz")


def is_pattern(file: str) -> bool:
    return Path(file).is_dir() or (not Path(file).exists() and bool(set(file) & set("*?[")))


def files_at(pattern: str | PathLike[str]) -> list[Path]:
    """A file, the tables below a folder, or what a glob matches; without the markers that Spark leaves."""
    path = Path(pattern).expanduser()
    try:
        if path.is_file():
            return [path.absolute()]
        folders = [path] if path.is_dir() else list(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        found = {match for match in folders if match.is_file() and not match.name.startswith((".", "_"))}
        for folder in (match for match in folders if match.is_dir()):
            below = (
                each for each in folder.rglob("*") if each.is_file() and each.name.lower().endswith(_ENDINGS)
            )
            found |= {
                each
                for each in below
                if not any(p.startswith((".", "_")) for p in each.relative_to(folder).parts)
            }
    except (OSError, ValueError) as error:
        raise WoeError(
            f"Cannot read {str(pattern)!r}: {getattr(error, 'strerror', error)}. Check the path."
        ) from None
    if not found:
        raise WoeError(f"There is no Parquet or CSV file at {str(pattern)!r}. Check the path.")
    return sorted(file.absolute() for file in found)


def partitions_of(files: Sequence[Path]) -> list[dict[str, str | None]]:
    """For each file, the columns that folders such as year=2024 give it, if every file lies in such a folder."""
    if not all("=" in file.parent.name for file in files):
        return [{} for _ in files]
    folders = ([part.partition("=") for part in file.parent.parts if "=" in part] for file in files)
    blanks = ("__HIVE_DEFAULT_PARTITION__", "NULL")
    return [{name: None if value in blanks else unquote(value) for name, _, value in own} for own in folders]
