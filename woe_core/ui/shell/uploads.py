"""A file that the analyst has uploaded."""

import io
from dataclasses import dataclass, field

from woe_core.files.options import ReadLog, ReadOptions


@dataclass
class Upload:
    """An upload is kept for the session, so that it can be read again with other settings."""

    name: str
    identity: str
    content: bytes
    options: ReadOptions = ReadOptions()
    read_log: ReadLog = field(default_factory=ReadLog)
    columns: list[str] = field(default_factory=list)
    refused: bool = False

    def stream(self) -> io.BytesIO:
        return io.BytesIO(self.content)
