"""A file to be scored, in parts that fit in memory however large it is."""

import codecs
import gzip
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from woe_core.data.cells import Intervals, Levels
from woe_core.data.engines.paths import files_at, partitions_of
from woe_core.errors import WoeError
from woe_core.files.content import Content
from woe_core.files.encoding import encoding_of, undecodable
from woe_core.files.options import DECIMALS, ReadLog, ReadOptions
from woe_core.files.reading import matched_columns, read_like
from woe_core.limits import MEGABYTE

Rules = Sequence[Intervals | Levels]
# The cells as they are written, and the columns that the rules read.
Part = tuple[pd.DataFrame, pd.DataFrame]

PART_BYTES = 32 * MEGABYTE
PART_CELLS = 4_000_000

_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)")


def is_pattern(file: str) -> bool:
    return Path(file).is_dir() or (not Path(file).exists() and bool(set(file) & set("*?[")))


def parts_like(file: str, options: ReadOptions, rules: Rules, read_log: ReadLog) -> Iterator[Part]:
    """Parquet and text stream, also from a folder or glob. Other formats are one part."""
    files = files_at(file) if is_pattern(file) else [Path(file)]
    for path, partition in zip(files, partitions_of(files), strict=True):
        content = _streamed(path)
        if content and content.format == "Parquet":
            yield from _parquet_parts(path, partition, rules, read_log)
        elif content and content.format == "text" and _is_large(content):
            yield from _text_parts(content, options, rules, read_log)
        else:
            yield read_like(path, options, rules, read_log)


def _streamed(path: Path) -> Content | None:
    """Without the limits on size, which guard memory."""
    try:
        content = Content(lambda: path.open("rb")) if path.is_file() else None
        return Content(lambda: gzip.open(path)) if content and content.format == "gzip" else content
    except OSError:
        return None


def _is_large(content: Content) -> bool:
    with content.open() as stream:
        return len(stream.read(PART_BYTES + 1)) > PART_BYTES


def _parquet_parts(
    path: Path, partition: dict[str, str | None], rules: Rules, read_log: ReadLog
) -> Iterator[Part]:
    try:
        with pyarrow.parquet.ParquetFile(path, pre_buffer=False, buffer_size=MEGABYTE) as file:
            present = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
            added = {name: value for name, value in partition.items() if name not in present}
            names = matched_columns(
                [*present, *added], list(dict.fromkeys(rule.column for rule in rules)), read_log
            )
            if not file.metadata.num_rows:
                yield _of_arrow(file.read(present), added, names)
            for batch in file.iter_batches(max(1, PART_CELLS // len(present)), columns=present):
                yield _of_arrow(batch, added, names)
    except (pa.ArrowException, OSError) as error:
        raise WoeError(
            f"The Parquet file is damaged or cut short ({str(error)[:120]}). Export it again."
        ) from None


def _of_arrow(rows: pa.RecordBatch, added: dict[str, str | None], names: dict[str, str]) -> Part:
    for name, value in added.items():
        rows = rows.append_column(name, pa.repeat(pa.scalar(value, pa.string()), len(rows)))
    # With Arrow's types, whole numbers stay whole in a part that has blanks.
    written = rows.to_pandas(types_mapper=pd.ArrowDtype, ignore_metadata=True)
    values = rows.select(list(names)).to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return written, values.rename(columns=names)


def _text_parts(content: Content, options: ReadOptions, rules: Rules, read_log: ReadLog) -> Iterator[Part]:
    """Each part is read under the file's own header, and with what the first part showed."""
    pieces = _pieces(content, encoding_of(content, options.encoding, read_log))
    options = replace(options, encoding="utf-8")
    header = b""
    piece = next(pieces)
    for place, following in enumerate(chain(pieces, [None])):
        own = ReadLog()
        part = read_like(
            io.BytesIO(header + piece),
            options if following is None else replace(options, footer_rows=0),
            rules,
            own,
        )
        if not place:
            row = int(own.found["header row"].replace("none", "0"))
            header = _header(piece, row)
            options = replace(options, header_row=row, separator=own.found["separator"])
            read_log.notes += own.notes
        if options.decimal is None and own.found.get("decimal") in DECIMALS:
            options = replace(options, decimal=own.found["decimal"])
        read_log.doubts += [f"In part {place + 1} of the file: {doubt}" for doubt in own.doubts]
        yield part
        piece = following or b""


def _header(piece: bytes, row: int) -> bytes:
    end = 0
    for number, line in enumerate(_LINE.finditer(piece) if row else (), 1):
        if number >= row and piece.count(b'"', 0, end := line.end()) % 2 == 0:
            break
    return piece[:end]


def _pieces(content: Content, encoding: str) -> Iterator[bytes]:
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
