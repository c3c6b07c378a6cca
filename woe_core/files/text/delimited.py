"""This module splits delimited text into columns.

A regular file goes to Arrow's fast reader. Any other, such as one with rows of differing lengths or with cells of
several lines, is read row by row.
"""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from woe_core.errors import WoeError
from woe_core.files.content import HEAD, Content
from woe_core.files.options import SEPARATORS, ReadOptions
from woe_core.files.text.encoding import decoding_error
from woe_core.files.text.layout import MOST_ROWS_AROUND, Row
from woe_core.limits import CELL_LENGTH, longest_line
from woe_core.values.numerals import numeral
from woe_core.wording import counted, listed

# The rows with too few or too many cells. Each row's position in the table maps to its line number and cells.
Irregular = dict[int, tuple[int, Row]]

_SAMPLE_ROWS = 150
_BATCH_CELLS = 1_000_000
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*[\r\n]', re.IGNORECASE)


@dataclass(frozen=True)
class DelimitedText:
    """This is a delimited file, or a piece of one, with the encoding and separator that split it into cells."""

    content: Content
    encoding: str
    separator: str
    # For a piece of a file, this counts the lines above it, so that messages give line numbers in the whole file.
    lines_before: int = 0

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row as the number of the line on which it starts, from 1, and its cells."""
        with self.content.open() as stream:
            text = io.TextIOWrapper(stream, self.encoding, newline="")
            try:
                yield from _parse_rows(_bounded_lines(text), self.separator, lines_before=self.lines_before)
            except UnicodeError:
                raise decoding_error(self.content, self.encoding) from None


def _bounded_lines(text: io.TextIOWrapper) -> Iterator[str]:
    """Yield the lines without byte order marks and DOS end-of-file marks. Refuse a line that is far too long."""
    longest = longest_line()
    while line := text.readline(longest):
        if len(line) == longest:
            raise CELL_LENGTH.refusal("A line is far too long: a cell has")
        yield line.removeprefix("\ufeff").rstrip("\x1a")


def _parse_rows(
    lines: Iterable[str], separator: str, strict: bool = True, lines_before: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """Split lines into rows, and yield each as the number of its first line and its cells."""
    # This limit applies to the whole process, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), CELL_LENGTH.value + 1))
    if separator == " ":
        lines = (line.strip(" \t\r\n") + "\n" for line in lines)
    else:
        # Python's reader skips the padding before a quoted cell, but not that after it.
        padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|\r?$)')
        spaced_quote = f'{separator} "'
        lines = (padding.sub("", line) if spaced_quote in line else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    start = lines_before + 1
    try:
        for row in reader:
            yield start, row
            start = lines_before + reader.line_num + 1
    except csv.Error as error:
        if "limit" in str(error):
            raise CELL_LENGTH.refusal(f"From line {start:,}, a quote is never closed or a cell has") from None
        raise WoeError(
            f"Line {start:,} has a quote that is not closed, or the file is cut short. Correct that line."
        ) from None


def detect_separator(content: Content, encoding: str, is_header: Callable[[Row], bool]) -> str:
    """Return the separator that splits the most rows into the same number of cells.

    One that gives a row which `is_header` accepts is preferred. A first line such as "sep=;" overrides the guess.
    """
    text = content.head.decode(encoding, "replace").removeprefix("\ufeff")
    if stated := _STATED_SEPARATOR.match(text):
        return ReadOptions(separator=stated[1]).separator or ","
    lines = text.splitlines(keepends=True)[: -1 if len(content.head) == HEAD else None][:_SAMPLE_ROWS] or [
        text
    ]

    def evenness(separator: str) -> float:
        """Return roughly the share of rows that this separator splits into the commonest number of cells."""
        try:
            rows = [row for _, row in _parse_rows(lines, separator, strict=False) if row]
        except WoeError:
            return 0
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        fitting = [row for row in rows if len(row) == width or (len(row) == width + 1 and not row[-1])]
        if width < 2 or (
            width == 2
            and len(rows[0]) == 1
            and (separator == " " or all(numeral(separator.join(r)) for r in fitting))
        ):
            # A header alone is slight evidence, but more than none.
            return 0.01 if rows and len(rows[0]) > 1 and separator != " " else 0
        return len(fitting) / len(rows) - 0.2 * (separator == " " and len(rows[0]) != width)

    def gives_header(separator: str) -> bool:
        try:
            return any(
                is_header(row) for _, row in _parse_rows(lines[:MOST_ROWS_AROUND], separator, strict=False)
            )
        except WoeError:
            return False

    scores = {separator: evenness(separator) for separator in SEPARATORS.values()}
    likeliest = sorted(scores, key=lambda separator: -scores[separator])
    best = next(filter(gives_header, likeliest), likeliest[0])
    return best if scores[best] > 0 or not gives_header("\t") else "\t"


def shown_rows(rows: Iterable[Row]) -> str:
    """Return the first few rows as short text for a message."""
    return listed((" ".join(" ".join(row).split()) for row in rows), 3)


def read_cells(
    text: DelimitedText,
    names: list[str],
    first_line: int,
    footer_rows: int,
    keeps_rows: bool,
    decimals: Sequence[str] = (),
    mark: str = ".",
) -> tuple[pa.Table, Irregular]:
    """Read the data as columns of text, and return them with the rows that have too few or too many cells.

    Args:
        text, names: the file and its columns.
        first_line: where the data start.
        footer_rows: how many to leave out at the end. Blank lines count, except those that end the file.
        keeps_rows: every row will be scored, so a blank line must not become one, unless there is only one column.
        decimals, mark: columns that may come as numbers, and their decimal mark.
    """
    if (table := _read_with_arrow(text, names, first_line, decimals, mark)) is None:
        return _read_row_by_row(text, names, first_line, footer_rows, keeps_rows)
    if footer_rows:
        # Arrow has passed over the blank lines already.
        tail = b"".join(deque(text.content.chunks(), 2)).rstrip(b"\r\n").splitlines()
        table = table[: max(0, len(table) - footer_rows + tail[-footer_rows:].count(b""))]
    return table, {}


def _read_with_arrow(
    text: DelimitedText, names: list[str], first_line: int, decimals: Sequence[str], mark: str
) -> pa.Table | None:
    """Read the data with Arrow's reader, or return None if the file must be read row by row."""
    spaced_quote = f'{text.separator} "'.encode()
    if (
        text.separator == " "
        or text.encoding != "utf-8"
        or spaced_quote in text.content.head
        or len(names) == 1
    ):
        return None
    types = dict.fromkeys(names, pa.string()) | dict.fromkeys(decimals, pa.float64())
    skipped = max(0, first_line - 1 - text.lines_before)
    # With small blocks, a wide table comes in so many short chunks that time grows with the square of its columns.
    block_size = max(2 * HEAD, 10_000 * len(names))
    try:
        with text.content.open() as stream:
            table = pyarrow.csv.read_csv(
                stream,
                pyarrow.csv.ReadOptions(column_names=names, skip_rows=skipped, block_size=block_size),
                pyarrow.csv.ParseOptions(delimiter=text.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types, null_values=[""], strings_can_be_null=True, decimal_point=mark
                ),
            )
    except pa.ArrowInvalid:
        return _read_with_arrow(text, names, first_line, [], mark) if decimals else None
    # Arrow lets an unclosed quote swallow lines, and says nothing. So cells of several lines go the slow way.
    return None if any(map(_may_span_lines, table.columns)) else table


def _may_span_lines(column: pa.ChunkedArray) -> bool:
    """Return whether some cell holds a line break or a DOS end-of-file mark."""
    if column.type != pa.string():
        return False
    buffers = (chunk.buffers()[2] for chunk in column.chunks)
    return any(
        b"\n" in (data := buffer.to_pybytes()) or b"\r" in data or b"\x1a" in data
        for buffer in buffers
        if buffer
    )


def _read_row_by_row(
    text: DelimitedText, names: list[str], first_line: int, footer_rows: int, keeps_rows: bool
) -> tuple[pa.Table, Irregular]:
    """Read the data with Python's reader. Irregular rows are padded or cut to fit, and also returned unchanged."""
    width = len(names)
    batches = [pa.table([pa.array([], pa.string())] * width, names)]
    irregular: Irregular = {}
    skips_blank_lines = keeps_rows and width > 1
    rows = enumerate(
        (line, row)
        for line, row in (_above_footer(text.rows(), footer_rows) if footer_rows else text.rows())
        if line >= first_line and not (skips_blank_lines and _is_blank(row))
    )
    while batch := list(islice(rows, max(1, _BATCH_CELLS // width))):
        for place, (line, row) in batch:
            has_spare_blanks = len(row) > width and not any(map(str.strip, row[width:]))
            lacks_unnamed_end = len(row) == width - 1 and names[-1] == f"unnamed_{width}"
            if (
                len(row) != width
                and not has_spare_blanks
                and not lacks_unnamed_end
                and any(map(str.strip, row))
            ):
                irregular[place] = (line, row)
        if len(irregular) > 100 * MOST_ROWS_AROUND:
            raise row_width_error(*next(iter(irregular.values())), width)
        cells = (row if len(row) == width else (row + [""] * width)[:width] for _, (_, row) in batch)
        columns = [
            pa.array([cell or None for cell in column], pa.string()) for column in zip(*cells, strict=True)
        ]
        batches.append(pa.table(columns, names))
    return pa.concat_tables(batches), irregular


def _is_blank(row: Row) -> bool:
    return len(row) <= 1 and not "".join(row).strip()


def _above_footer(rows: Iterable[tuple[int, list[str]]], footer_rows: int) -> Iterator[tuple[int, list[str]]]:
    """Yield all but the last `footer_rows` rows. Blank lines that end the file are dropped without being counted."""
    pending: deque[tuple[int, list[str]]] = deque()
    for line, row in rows:
        pending.append((line, row))
        while len(pending) > footer_rows and not _is_blank(row):
            yield pending.popleft()


def row_width_error(line: int, row: Row, width: int) -> WoeError:
    """Return the error for a row that does not have the `width` cells of the header."""
    return WoeError(
        f"Line {line:,} has {counted(len(row), 'cell')}, but the header has {width:,}: {shown_rows([row])}. "
        "The file may be cut short, or need another separator or header row."
    )
