"""This module gives the table in a delimited file or a sheet: its header, and its rows as text, whole or in parts."""

import io
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import chain, islice

import pyarrow as pa
import pyarrow.compute as pc

from woe_core.errors import WoeError
from woe_core.files.content import Content
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.text.delimited import DelimitedText, Irregular, read_cells, row_width_error
from woe_core.files.text.header import find_layout
from woe_core.files.text.other_rows import (
    column_sum,
    find_comment_rows,
    footer_warning,
    guess_footer,
    rows_like,
)
from woe_core.files.text.pieces import is_large, split_into_pieces
from woe_core.limits import check_cell_lengths
from woe_core.wording import counted

_NO_ROWS = "The file has column names but no rows."


class TextTable:
    """A text table finds a file's header once. Its rows can then be read any number of times, with the same result.

    Args:
        text: the file, with its encoding and separator.
        options: what the user stated.
        read_log: receives what was detected about the header.
        scored: the columns that scoring needs, if the file is to be scored. Then no row is left out on a guess.
        text_numerals: for a sheet, the cells that look like decimals but are stored as text; otherwise None.
    """

    def __init__(
        self,
        text: DelimitedText,
        options: ReadOptions,
        read_log: ReadLog,
        scored: Collection[str] | None = None,
        text_numerals: Collection[str] | None = None,
    ) -> None:
        self.options = options
        self.text_numerals = text_numerals
        self.separator = text.separator if text_numerals is None else ""
        self._text = text
        self._keeps_rows = scored is not None
        self._layout = find_layout(text, options, read_log, scored)
        self._sum_before = cache(self._earlier_sums)
        self.names = self._layout.names

    def whole(self, read_log: ReadLog) -> tuple[pa.Table, str]:
        """Return all the rows of data as one table, and a decimal mark.

        The columns are text, except that those of plain decimals may already have been read as numbers, with that
        mark.
        """
        layout = self._layout
        # A sheet's numbers have no decimal mark, and must not seem to prove one.
        is_sheet = self.text_numerals is not None
        decimals = [] if is_sheet else [name for name in layout.decimals if not self.options.is_text(name)]
        left_out: Counter[str] = Counter()
        cells = self._cells(self._text, is_last=True, decimals=decimals)
        table = self._data_rows(*cells, left_out, read_log, parts_before=0)
        self._finish_reading(len(table), left_out, read_log)
        return table, layout.mark

    def parts(self, read_log: ReadLog) -> Iterator[pa.Table]:
        """Yield the rows of data as columns of text, in parts that fit in memory."""
        left_out: Counter[str] = Counter()
        rows = 0
        for place, (cells, is_last) in enumerate(self._cells_by_part()):
            table = self._data_rows(*cells, left_out, read_log, place if is_last else None)
            rows += len(table)
            if len(table):
                yield table
        self._finish_reading(rows, left_out, read_log)

    def _cells(
        self, text: DelimitedText, is_last: bool, decimals: Sequence[str] = ()
    ) -> tuple[pa.Table, Irregular]:
        layout = self._layout
        footer_rows = (self.options.footer_rows or 0) if is_last else 0
        return read_cells(
            text, self.names, layout.first_line, footer_rows, self._keeps_rows, decimals, layout.mark
        )

    def _cells_by_part(self) -> Iterator[tuple[tuple[pa.Table, Irregular], bool]]:
        """Yield, for each part of the file, its table with its irregular rows, and whether it is the last part."""
        if not is_large(self._text.content):
            yield self._cells(self._text, is_last=True), True
            return
        pieces = split_into_pieces(self._text.content, self._text.encoding)
        piece = next(pieces)
        lines = 0
        for following in chain(pieces, [None]):
            content = Content(lambda piece=piece: io.BytesIO(piece))  # type: ignore[misc]
            text = DelimitedText(content, "utf-8", self._text.separator, lines)
            yield self._cells(text, is_last=following is None), following is None
            lines += piece.count(b"\n") or piece.count(b"\r")
            piece = following or b""

    def _earlier_sums(self, parts: int) -> list[float]:
        """Return the sum of each column over the file's first `parts` parts."""
        sums = [0.0] * len(self.names)
        for (table, _), _ in islice(self._cells_by_part(), parts):
            sums = [total + column_sum(column) for total, column in zip(sums, table.columns, strict=True)]
        return sums

    def _data_rows(
        self,
        table: pa.Table,
        irregular: Irregular,
        left_out: Counter[str],
        read_log: ReadLog,
        parts_before: int | None,
    ) -> pa.Table:
        """Return a part without its footer, comments, repeated headers and, unless it is to be scored, empty rows.

        Args:
            table: the part's cells.
            irregular: its rows with too few or too many cells. One that is no comment or footer is refused.
            left_out: counts the rows that are left out, by reason. It is updated in place.
            read_log: receives the warnings about a footer.
            parts_before: the number of earlier parts. It is None unless this is the last, which alone can have a
                footer.
        """
        dropped: set[int] = set()
        if parts_before is not None and self.options.footer_rows is None:
            dropped = self._footer_places_to_drop(table, irregular, read_log, parts_before)
        places_by_reason = {"of comment": find_comment_rows(irregular)}
        for place in sorted(set(irregular) - dropped - set(places_by_reason["of comment"]))[:1]:
            raise row_width_error(*irregular[place], len(self.names))
        if not self._keeps_rows:
            places_by_reason["empty"] = rows_like(table, [""] * len(self.names))
        if self._layout.is_header_distinct:
            places_by_reason["repeating the header"] = rows_like(table, self._layout.header)
        for reason, places in places_by_reason.items():
            left_out[reason] += len(set(places) - dropped)
            dropped |= set(places)
        if dropped:
            table = table.filter(pc.invert(pc.is_in(pa.arange(0, len(table)), pa.array(list(dropped)))))
        check_cell_lengths(table)
        return table

    def _footer_places_to_drop(
        self, table: pa.Table, irregular: Irregular, read_log: ReadLog, parts_before: int
    ) -> set[int]:
        """Guess the footer, warn about it, and return the positions of those of its rows that are to be left out."""
        rows = guess_footer(table, irregular, lambda column: self._sum_before(parts_before)[column])
        footer = dict(enumerate(rows, len(table) - len(rows)))
        # A line with too few cells cannot be a row of the table.
        kept = {place: row for place, row in footer.items() if self._keeps_rows and place not in irregular}
        read_log.doubts += footer_warning(
            [row for place, row in footer.items() if place not in kept], is_kept=False
        )
        read_log.doubts += footer_warning(list(kept.values()), is_kept=True)
        return set(footer) - set(kept)

    def _finish_reading(self, rows: int, left_out: Counter[str], read_log: ReadLog) -> None:
        """Refuse a file without rows of data, and otherwise note how many rows were left out and why."""
        if not rows:
            raise WoeError(_NO_ROWS)
        read_log.notes += [f"{counted(n, 'row')} left out, {reason}." for reason, n in left_out.items() if n]
