"""Delimited text into columns. A regular file goes to Arrow's reader; any other is read row by row."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from woe_core.data.values import may_be_decimal_codes, number_in
from woe_core.errors import WoeError
from woe_core.files.buffers import holds_byte
from woe_core.files.content import HEAD, Content
from woe_core.files.encoding import undecodable
from woe_core.files.layout import MOST_ROWS_AROUND, Row, column_names, count_footer, find_header
from woe_core.files.numerals import numeral
from woe_core.files.options import SEPARATORS, ReadLog, ReadOptions
from woe_core.limits import CELL_LENGTH, COLUMNS
from woe_core.wording import counted, listed

_SAMPLE_ROWS = 150
_BATCH_CELLS = 1_000_000
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*[\r\n]', re.IGNORECASE)


@dataclass(frozen=True)
class DelimitedText:
    content: Content
    encoding: str
    separator: str

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with the line that it starts on."""
        with self.content.open() as stream:
            text = io.TextIOWrapper(stream, self.encoding, newline="")
            try:
                yield from _parsed(_bounded_lines(text), self.separator)
            except UnicodeError:
                raise undecodable(self.content, self.encoding) from None


def _bounded_lines(text: io.TextIOWrapper) -> Iterator[str]:
    longest = 20 * CELL_LENGTH.value + 100 * COLUMNS.value
    while line := text.readline(longest):
        if len(line) == longest:
            raise CELL_LENGTH.refusal("A line is far too long: a cell has")
        yield line.removeprefix("\ufeff").rstrip("\x1a")


def _parsed(lines: Iterable[str], separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    # The limit is the whole process's, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), CELL_LENGTH.value + 1))
    if separator == " ":
        lines = (line.strip(" \t\r\n") + "\n" for line in lines)
    else:
        # Python's reader skips the padding before a quoted cell, but not that after it.
        padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|\r?$)')
        sign = f'{separator} "'
        lines = (padding.sub("", line) if sign in line else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    start = 1
    try:
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        if "limit" in str(error):
            raise CELL_LENGTH.refusal(f"From line {start:,}, a quote is never closed or a cell has") from None
        raise WoeError(
            f"Line {start:,} has a quote that is not closed, or the file is cut short. Correct that line."
        ) from None


def separator_of(content: Content, encoding: str) -> str:
    """The one that parts most rows into the same number of cells."""
    text = content.head.decode(encoding, "replace").removeprefix("\ufeff")
    if stated := _STATED_SEPARATOR.match(text):
        return stated[1]
    lines = text.splitlines(keepends=True)[: -1 if len(content.head) == HEAD else None][:_SAMPLE_ROWS] or [
        text
    ]

    def evenness(separator: str) -> float:
        try:
            rows = [row for _, row in _parsed(lines, separator, strict=False) if row]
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

    scores = {separator: evenness(separator) for separator in SEPARATORS.values()}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else "\t"


def read_delimited(text: DelimitedText, options: ReadOptions, read_log: ReadLog, as_text: bool) -> pa.Table:
    """Columns of text; unless `as_text`, those of plain decimals may come as numbers already."""
    top = list(islice(text.rows(), _SAMPLE_ROWS + (options.header_row or 0)))
    top = [
        (line, row)
        for line, row in top
        if any(map(str.strip, row)) and not (line == 1 and row[0].lower().startswith("sep="))
    ]
    if not top:
        raise WoeError("The file is empty. It needs a row of column names and rows of data.")
    COLUMNS.check(max(len(row) for _, row in top), "The file has")
    header, first = _header(top, options.header_row, read_log)
    if first >= len(top):
        raise WoeError("The file has column names but no rows.")
    sample = [row for _, row in top[first:]]
    names = column_names(_widened(header, sample), read_log)
    kept = (*options.text, *options.words)
    decimals = (
        []
        if as_text or options.decimal == ","
        else [n for n in _plain_decimals(names, sample) if n not in kept]
    )
    fast = _read_fast(text, names, top[first][0], decimals)
    table, irregular = _read_rows(text, names, top[first][0]) if fast is None else (fast, {})
    return _without_other_rows(table, header, irregular, options, read_log)


def _header(top: list[tuple[int, list[str]]], stated: int | None, read_log: ReadLog) -> tuple[Row, int]:
    """The header, and the place of the first row of data."""
    rows = [row for _, row in top]
    if stated == 0:
        read_log.found["header row"] = "none"
        return [f"column_{place + 1}" for place in range(max(map(len, rows)))], 0
    if stated is None:
        header, first = find_header(rows)
    elif (header := next((place for place, (line, _) in enumerate(top) if line == stated), -1)) >= 0:
        first = header + 1
    else:
        raise WoeError(
            f"Row {stated} is empty, or past the end. Set the header row to the one with the column names."
        )
    read_log.found["header row"] = str(top[header][0])
    if stated is None and (skipped := rows[:header] + rows[header + 1 : first]):
        read_log.doubts.append(
            f"{counted(len(skipped), 'row')} of titles or codes left out: {_shown(skipped)}. "
            "If that is wrong, set the header row."
        )
    return rows[header], first


def _shown(rows: Iterable[Row]) -> str:
    return listed((" ".join(" ".join(row).split()) for row in rows), 3)


def _widened(header: Row, sample: list[list[str]]) -> Row:
    """Rows one cell longer than the header end in a spare separator, or else start with a row's name."""
    longer = [row for row in sample if len(row) == len(header) + 1]
    if len(longer) < 0.9 * len(sample):
        return header
    if not any(row[-1].strip() for row in longer):
        return [*header, ""]
    return (
        ["", *header]
        if len(longer) > 1
        and len({row[0] for row in longer}) == len(longer)
        and all(r[0].isdecimal() for r in longer)
        else header
    )


def _plain_decimals(names: list[str], sample: list[list[str]]) -> Iterator[str]:
    """Whole numbers are not among them: a code with a leading zero may come in any later row."""
    for place, name in enumerate(names):
        cells = [row[place] for row in sample if place < len(row) and row[place]]
        if may_be_decimal_codes(cells):
            continue
        if all(number_in(cell) is not None for cell in cells) and any(
            (n := numeral(c)) and n.with_comma is None for c in cells
        ):
            yield name


def _read_fast(
    text: DelimitedText, names: list[str], first_line: int, decimals: list[str]
) -> pa.Table | None:
    spaced_quote = f'{text.separator} "'.encode()
    if (
        text.separator == " "
        or text.encoding != "utf-8"
        or spaced_quote in text.content.head
        or len(names) == 1
    ):
        return None
    types = dict.fromkeys(names, pa.string()) | dict.fromkeys(decimals, pa.float64())
    try:
        with text.content.open() as stream:
            table = pyarrow.csv.read_csv(
                stream,
                pyarrow.csv.ReadOptions(column_names=names, skip_rows=first_line - 1, block_size=HEAD),
                pyarrow.csv.ParseOptions(delimiter=text.separator),
                pyarrow.csv.ConvertOptions(column_types=types, null_values=[""], strings_can_be_null=True),
            )
    except pa.ArrowInvalid:
        return _read_fast(text, names, first_line, []) if decimals else None
    # Arrow lets an unclosed quote swallow lines, and says nothing. So cells of several lines go the slow way.
    texts = (column for column in table.columns if column.type == pa.string())
    return None if any(holds_byte(column, end) for column in texts for end in "\r\n") else table


def _read_rows(
    text: DelimitedText, names: list[str], first_line: int
) -> tuple[pa.Table, dict[int, tuple[int, Row]]]:
    """Also the rows that do not fit, by their place in the table, each with its line."""
    width = len(names)
    batches = []
    irregular: dict[int, tuple[int, Row]] = {}
    rows = enumerate((line, row) for line, row in text.rows() if line >= first_line)
    while batch := list(islice(rows, max(1, _BATCH_CELLS // width))):
        for place, (line, row) in batch:
            spare = len(row) > width and not any(map(str.strip, row[width:]))
            unnamed_end = len(row) == width - 1 and names[-1] == f"unnamed_{width}"
            if len(row) != width and not spare and not unnamed_end and any(map(str.strip, row)):
                irregular[place] = (line, row)
        if len(irregular) > 100 * MOST_ROWS_AROUND:
            raise _misfit(*next(iter(irregular.values())), width)
        cells = (row if len(row) == width else (row + [""] * width)[:width] for _, (_, row) in batch)
        batches.append(
            pa.table(
                [
                    pa.array([cell or None for cell in column], pa.string())
                    for column in zip(*cells, strict=True)
                ],
                names,
            )
        )
    return pa.concat_tables(batches), irregular


def _misfit(line: int, row: Row, width: int) -> WoeError:
    return WoeError(
        f"Line {line:,} has {counted(len(row), 'cell')}, but the header has {width:,}: {_shown([row])}. "
        "The file may be cut short, or need another separator or header row."
    )


def _without_other_rows(
    table: pa.Table,
    header: Row,
    irregular: dict[int, tuple[int, Row]],
    options: ReadOptions,
    read_log: ReadLog,
) -> pa.Table:
    """Without the footer, empty rows, comments and repeats of the header."""
    start = max(0, len(table) - max(MOST_ROWS_AROUND + 25, options.footer_rows or 0))
    columns = [column.to_pylist() for column in table.slice(start).columns]
    tail: list[Row] = [
        ["" if cell is None else str(cell) for cell in row] for row in zip(*columns, strict=True)
    ]
    tail = [
        irregular[start + place][1] if start + place in irregular else row for place, row in enumerate(tail)
    ]
    footer = options.footer_rows
    if footer is None:
        footer = count_footer(
            tail, table.num_columns, lambda c, cell: _recurs(table[c], cell), lambda c, n: _sum(table[c][:-n])
        )
        # One bare code in the last line is likelier the stump of a row than a note.
        if footer == 1 and len(table) - 1 in irregular and re.fullmatch(r"\S*\d\S*", tail[-1][0]):
            footer = 0
        if below := [row for row in tail[len(tail) - footer :] if any(map(str.strip, row))]:
            read_log.doubts.append(
                f"{counted(len(below), 'row')} of totals or notes left out: {_shown(below)}. "
                "If that is wrong, set the footer rows."
            )
    table = table.slice(0, max(0, len(table) - footer))
    comments = [
        place
        for place, (_, row) in irregular.items()
        if place < len(table) and row[0].startswith("#") and row[0][1:2] in " #"
    ]
    for place, (line, row) in irregular.items():
        if place < len(table) and place not in comments:
            raise _misfit(line, row, table.num_columns)
    others = {
        "empty": _rows_like(table, [""] * table.num_columns),
        "repeating the header": _rows_like(table, header),
        "of comment": comments,
    }
    read_log.notes += [
        f"{counted(len(places), 'row')} left out, {what}." for what, places in others.items() if places
    ]
    if dropped := [place for places in others.values() for place in places]:
        table = table.filter(pc.invert(pc.is_in(pa.arange(0, len(table)), pa.array(dropped))))
    if not len(table):
        raise WoeError("The file has column names but no rows.")
    return table


def _rows_like(table: pa.Table, row: Row) -> list[int]:
    """Column by column, among ever fewer rows."""
    places = None
    for column, cell in zip(table.columns, row, strict=False):
        column = column if places is None else column.take(places)
        if column.type == pa.string():
            same = pc.equal(pc.utf8_trim_whitespace(column.fill_null("")), cell.strip())
        else:
            same = pc.and_(column.is_null(), not cell.strip())
        found = pc.indices_nonzero(same) if len(column) else pa.array([], pa.uint64())
        places = found if places is None else places.take(found)
        if not len(places):
            break
    return [] if places is None else list(places.to_pylist())


def _recurs(column: pa.ChunkedArray, cell: str) -> bool:
    value = cell if column.type == pa.string() else number_in(cell)
    # The first rows mostly settle it.
    parts = (column[: _SAMPLE_ROWS * 20], column)
    return value is not None and any((pc.sum(pc.equal(part, value)).as_py() or 0) > 1 for part in parts)


def _sum(column: pa.ChunkedArray) -> float:
    if column.type != pa.string():
        return float(pc.sum(column).as_py() or 0)
    try:
        return _sum(column.cast(pa.float64()))
    except pa.ArrowInvalid:
        counts = [
            (numeral(item["values"]), item["counts"])
            for item in column.drop_null().value_counts().to_pylist()
        ]
    side = any(found and found.with_point is None for found, _ in counts)
    return math.fsum((found[side] or 0) * times for found, times in counts if found)
