"""The files of a store's uploaded tables, which only the operating system's user can read.

Each is an Arrow file that is named by its digest (SHA-256). It is first written as a draft, under a temporary name.
"""

import hashlib
import os
import time
from pathlib import Path
from uuid import uuid4

import pandas as pd
import pyarrow as pa
from pyarrow import feather

_HOURS_UNTIL_ABANDONED = 24


def private_file(path: Path) -> None:
    """Create an empty file that only its owner can read and write, unless the file exists."""
    os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_draft(folder: Path, frame: pd.DataFrame) -> tuple[Path, str]:
    """Write a table safely to disk under a temporary name, and return that path and the file's digest."""
    draft = folder / f"{uuid4().hex}.part"
    try:
        private_file(draft)
        with draft.open("wb") as file:
            # Arrow's own format brings every type back as it was. Parquet does not.
            feather.write_feather(pa.Table.from_pandas(frame, preserve_index=False), file, "zstd")
            file.flush()
            os.fsync(file.fileno())
        return draft, _digest(draft)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def put_in_place(draft: Path, digest: str) -> None:
    """Rename a draft to its final name. On POSIX, also flush the folder, so that the name survives a crash."""
    draft.replace(draft.with_name(f"{digest}.arrow"))
    if os.name == "posix":
        folder = os.open(draft.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def is_there(folder: Path, digest: str) -> bool:
    """Return whether the file with this digest exists, without checking its content."""
    return (folder / f"{digest}.arrow").exists()


def is_intact(folder: Path, digest: str | None) -> bool:
    """Return whether the file with this digest exists and its content still has that digest."""
    try:
        return digest is not None and _digest(folder / f"{digest}.arrow") == digest
    except OSError:
        return False


def read_kept(folder: Path, digest: str | None) -> pd.DataFrame | None:
    """Return the table in the file with this digest, or None if the file is gone or was changed."""
    return feather.read_feather(folder / f"{digest}.arrow") if is_intact(folder, digest) else None


def sweep(folder: Path, in_use: set[str]) -> None:
    """Remove the tables that no project uses, and the drafts that a crash left."""
    for path in folder.glob("*.arrow"):
        if path.stem not in in_use:
            path.unlink(missing_ok=True)
    for path in folder.glob("*.part"):
        if time.time() - path.stat().st_mtime > 3600 * _HOURS_UNTIL_ABANDONED:
            path.unlink(missing_ok=True)
