"""This module gives access to a file's bytes, unpacks them as they are read, and recognises their format."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO, Any

from woe_core.errors import WoeError
from woe_core.limits import FILE_SIZE, MEGABYTE, UNPACKED_SIZE
from woe_core.wording import listed

FileSource = str | PathLike[str] | IO[bytes]

HEAD = MEGABYTE

_SIGNATURES = {
    b"PAR1": "Parquet",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\x1f\x8b": "gzip",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"HEADER RECORD*******LIB": "SAS transport",
    b"<stata_dta>": "Stata",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
} | {
    bytes([release, order, 1, 0]): "Stata"
    for release in (104, 105, 108, 110, 111, 113, 114, 115)
    for order in (1, 2)
}
_NON_TABLE_SIGNATURES = {
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"GIF8": "a GIF picture",
    b"%PDF-": "a PDF document",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"SQLite format": "a database",
    b"**COMPRESSED**": "a SAS CPORT file",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b'{"': "JSON",
    b'[{"': "JSON",
}


@dataclass(frozen=True)
class Content:
    """This gives a file's bytes. It can be opened any number of times, so a large file need never be held whole."""

    opener: Callable[[], Any]

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open a new stream at the first byte. Errors from a damaged archive are raised as a `WoeError`."""
        try:
            with self.opener() as stream:
                yield stream
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError) as error:
            raise WoeError(f"The archive is damaged or cut short ({error}). Pack the file again.") from None

    @cached_property
    def head(self) -> bytes:
        """Return the first megabyte, or all the bytes if there are fewer."""
        with self.open() as stream:
            return stream.read(HEAD)

    def read(self) -> bytes:
        with self.open() as stream:
            return stream.read()

    def chunks(self) -> Iterator[bytes]:
        """Yield the bytes four megabytes at a time."""
        with self.open() as stream:
            while chunk := stream.read(4 * MEGABYTE):
                yield chunk

    @property
    def format(self) -> str:
        """Return the name of the format that the first bytes show, or "text" if they show none."""
        return next((name for start, name in _SIGNATURES.items() if self.head.startswith(start)), "text")


def unpacked_content(source: FileSource) -> tuple[Content, str]:
    """Return the unpacked content of a file and the name of its format. Refuse a file that cannot be a table."""
    content = raw_content(source)
    if content.format == "gzip":
        content = _unpack_gzip(content)
    elif content.format == "zip":
        content = _unpack_zip(content)
    _check_is_table(content)
    if content.format == "gzip" or (content.format == "zip" and _unpack_zip(content) is not content):
        raise WoeError("The archive holds another archive. Unpack it first.")
    return content, "Excel" if content.format == "zip" else content.format


def streamed_content(path: Path) -> tuple[Content, str]:
    """Return the unpacked content and its format, for a caller that reads the file in parts.

    Unlike in `unpacked_content`, text (plain or gzipped) and Parquet are free of the limits on size, which guard
    memory.
    """
    try:
        content = Content(lambda: path.open("rb"))
        if path.is_file() and content.format == "Parquet":
            return content, "Parquet"
        if path.is_file() and content.format == "gzip":
            content = Content(partial(gzip.open, path))
        if path.is_file() and content.format == "text":
            _check_is_table(content)
            return content, "text"
    except OSError:
        pass
    return unpacked_content(path)


def _check_is_table(content: Content) -> None:
    if not content.head.strip(b"\xef\xbb\xbf\xff\xfe \t\r\n"):
        raise WoeError("The file is empty. It needs a row of column names and rows of data.")
    for start, description in _NON_TABLE_SIGNATURES.items():
        if content.head.startswith(start):
            raise WoeError(
                f"The file is {description}, whatever its name says. Save the table as CSV or Excel."
            )


def raw_content(source: FileSource) -> Content:
    """Return the bytes of a path or an open file without unpacking them, within the limit on a file's size.

    An open file or a pipe is copied into memory, so that it can be read more than once.
    """
    if isinstance(source, str | PathLike):
        path = Path(source)
        try:
            with path.open("rb") as stream:
                if not path.is_file():
                    return raw_content(stream)
            FILE_SIZE.check(path.stat().st_size / MEGABYTE, "The file has")
        except (OSError, ValueError) as error:
            if isinstance(error, WoeError):
                raise
            raise WoeError(
                f"Cannot read {str(source)!r}: {getattr(error, 'strerror', error)}. Check the path."
            ) from None
        return Content(lambda: path.open("rb"))
    if not hasattr(source, "read"):
        raise WoeError(f"A table is read from a path or an open file, not from {type(source).__name__}.")
    buffer = io.BytesIO()
    while chunk := source.read(16 * MEGABYTE):
        buffer.write(chunk.encode() if isinstance(chunk, str) else chunk)
        FILE_SIZE.check(buffer.tell() / MEGABYTE, "The file has")
    data = buffer.getvalue()
    return Content(lambda: io.BytesIO(data))


def _unpack_gzip(packed: Content) -> Content:
    @contextmanager
    def opener() -> Iterator[Any]:
        with packed.open() as outer, gzip.open(outer) as inner:
            yield inner

    # A gzip file does not state its size reliably, so it is measured first.
    content = Content(opener)
    size = 0
    for chunk in content.chunks():
        size += len(chunk)
        UNPACKED_SIZE.check(size / MEGABYTE, "Unpacked, the file has")
    return content


def _unpack_zip(packed: Content) -> Content:
    """Return the content of the one table in a zip archive. A workbook is a zip archive too, and is left as it is."""
    with packed.open() as outer, zipfile.ZipFile(outer) as archive:
        members = archive.infolist()
    UNPACKED_SIZE.check(sum(member.file_size for member in members) / MEGABYTE, "Unpacked, the file has")
    if {"[Content_Types].xml", "mimetype"} & {member.filename for member in members}:
        return packed
    files = [
        member
        for member in members
        if not member.is_dir() and not PurePosixPath(member.filename).name.lower().startswith((".", "readme"))
    ]
    if len(files) != 1:
        held = f"{len(files)} files ({listed(member.filename for member in files)})" if files else "no table"
        raise WoeError(f"The archive holds {held}. Pack the table alone.")
    if files[0].flag_bits & 1:
        raise WoeError("The archive has a password. Unpack it first.")

    @contextmanager
    def opener() -> Iterator[Any]:
        with (
            packed.open() as outer,
            zipfile.ZipFile(outer) as archive,
            archive.open(files[0].filename) as inner,
        ):
            yield inner

    return Content(opener)
