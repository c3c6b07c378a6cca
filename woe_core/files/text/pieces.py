"""A large text file, cut between its records into pieces that fit in memory."""

import codecs
import re
from collections.abc import Iterator

from woe_core.files.content import Content
from woe_core.files.text.encoding import undecodable
from woe_core.limits import CELL_LENGTH, MEGABYTE, longest_line

PART_BYTES = 32 * MEGABYTE

_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)")


def is_large(content: Content) -> bool:
    with content.open() as stream:
        return len(stream.read(PART_BYTES + 1)) > PART_BYTES


def pieces_of(content: Content, encoding: str) -> Iterator[bytes]:
    """UTF-8, cut after a line that ends outside quotes. The last is long enough to show what a footer is."""
    decoder = codecs.getincrementaldecoder(encoding)()
    held = bytearray()
    try:
        with content.open() as stream:
            while chunk := stream.read(PART_BYTES // 4):
                held += decoder.decode(chunk).encode()
                if len(held) > PART_BYTES * 1.2 and (end := _end_of_record(held)):
                    yield bytes(held[:end])
                    del held[:end]
                if len(held) > 4 * PART_BYTES + longest_line():
                    raise CELL_LENGTH.refusal("A line is far too long: a cell has")
        yield bytes(held + decoder.decode(b"", final=True).encode())
    except UnicodeError:
        raise undecodable(content, encoding) from None


def _end_of_record(held: bytearray) -> int:
    """0 if there is none yet. A lone quote, as in 5", leaves no line that seems outside quotes."""
    start = PART_BYTES
    quotes = held.count(b'"', 0, PART_BYTES)
    first = 0
    while line := _LINE.match(held, start):
        quotes = quotes + line[0].count(b'"')
        start = line.end()
        first = first or line.end()
        if start < len(held) and quotes % 2 == 0:
            return start
    return first if len(held) > 2 * PART_BYTES else 0
