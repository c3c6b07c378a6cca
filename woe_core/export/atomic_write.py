"""Writing a file whole or not at all, so that a failure never leaves half of one behind."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO
from uuid import uuid4

from woe_core.errors import WoeError

Destination = str | PathLike[str] | IO[str] | IO[bytes]


def write_bytes(content: bytes, destination: Destination) -> None:
    """Write the content to a path or an open file. A path is replaced whole or not at all."""
    if not isinstance(destination, str | PathLike):
        destination.write(content.decode() if isinstance(destination, io.TextIOBase) else content)  # type: ignore[arg-type]
        return
    with replacing(destination) as file:
        file.write(content)


def is_device(path: str | PathLike[str]) -> bool:
    """Return whether the path exists and is not an ordinary file, as with a device or a pipe."""
    return Path(path).exists() and not Path(path).is_file()


@contextmanager
def replacing(destination: str | PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield an open file that takes the path's place only once all of it is written.

    A device or pipe is written to directly. An `OSError` is raised again as a `WoeError`.
    """
    path = Path(destination)
    try:
        if is_device(path):
            with path.open("wb") as file:
                yield file
            return
        draft = path.resolve().with_name(f".{uuid4().hex}.part")
        try:
            with draft.open("wb") as file:
                if path.exists():
                    draft.chmod(path.stat().st_mode)
                yield file
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise WoeError(f"Cannot write {str(path)!r}: {error.strerror}. Choose another path.") from None
