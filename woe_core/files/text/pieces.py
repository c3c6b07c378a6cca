"""This module cuts a large text file, between its records, into pieces that fit in memory."""

import codecs
import re
from collections.abc import Iterator

from woe_core.files.content import Content
from woe_core.files.text.encoding import decoding_error
from woe_core.limits import CELL_LENGTH, MEGABYTE, longest_line

PART_BYTES = 32 * MEGABYTE

_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)")


def is_large(content: Content) -> bool:
    """Return whether the content is longer than one piece of `PART_BYTES`."""
    with content.open() as stream:
        return len(stream.read(PART_BYTES + 1)) > PART_BYTES


def split_into_pieces(content: Content, encoding: str) -> Iterator[bytes]:
    """Yield the text in pieces of UTF-8, each cut after a line that ends outside quotes.

    The last piece is long enough to show which rows are a footer.
    """
    decoder = codecs.getincrementaldecoder(encoding)()
    buffer = bytearray()
    try:
        with content.open() as stream:
            while chunk := stream.read(PART_BYTES // 4):
                buffer += decoder.decode(chunk).encode()
                if len(buffer) > PART_BYTES * 1.2 and (end := _end_of_record(buffer)):
                    yield bytes(buffer[:end])
                    del buffer[:end]
                if len(buffer) > 4 * PART_BYTES + longest_line():
                    raise CELL_LENGTH.refusal("A line is far too long: a cell has")
        yield bytes(buffer + decoder.decode(b"", final=True).encode())
    except UnicodeError:
        raise decoding_error(content, encoding) from None


def _end_of_record(buffer: bytearray) -> int:
    """Return the offset of the first line end after `PART_BYTES` that is outside quotes, or 0 if there is none yet.

    After a lone quote, as in 5", no line seems to end outside quotes. So once the buffer is longer than two pieces,
    the first line end after `PART_BYTES` is taken.
    """
    start = PART_BYTES
    quotes = buffer.count(b'"', 0, PART_BYTES)
    first_line_end = 0
    while line := _LINE.match(buffer, start):
        quotes = quotes + line[0].count(b'"')
        start = line.end()
        first_line_end = first_line_end or line.end()
        if start < len(buffer) and quotes % 2 == 0:
            return start
    return first_line_end if len(buffer) > 2 * PART_BYTES else 0
