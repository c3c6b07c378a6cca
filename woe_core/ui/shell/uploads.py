"""This module holds the record of a file that the analyst has uploaded."""

import io
from dataclasses import dataclass, field

from woe_core.files.options import ReadLog, ReadOptions


@dataclass
class Upload:
    """An upload is a file that is kept for the session, so that it can be read again with other settings.

    Attributes:
        name: the file's name.
        identity: Streamlit's id for the file, which tells one upload from another.
        content: the file's bytes.
        options: the settings with which to read it.
        read_log: what the last reading detected and noted.
        columns: the names of its columns, once it has been read as the project's table.
        refused: whether the last attempt to read it or take it into the project failed.
    """

    name: str
    identity: str
    content: bytes
    options: ReadOptions = ReadOptions()
    read_log: ReadLog = field(default_factory=ReadLog)
    columns: list[str] = field(default_factory=list)
    refused: bool = False

    @property
    def version(self) -> tuple[str, str]:
        """Return a value that changes with the file, and with the settings for reading it."""
        return self.identity, repr(self.options)

    def stream(self) -> io.BytesIO:
        """Return a new stream over the file's bytes."""
        return io.BytesIO(self.content)
