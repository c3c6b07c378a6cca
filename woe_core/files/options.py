"""This module holds the options for reading a file, and the log of what was detected in it."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from woe_core.errors import WoeError, check_whole
from woe_core.pickling import PicklesFieldsOnly

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions(PicklesFieldsOnly):
    """These options hold what the user stated about how to read a file. An option that is None is detected.

    Args:
        sheet: a workbook's sheet, by name or by number from 1.
        encoding: such as "utf-8" or "cp1252".
        separator: one character, or a name in `SEPARATORS`.
        header_row: the row with the column names, from 1; 0 if there is none.
        footer_rows: how many rows at the end are not data.
        decimal: "." or ",", or a name in `DECIMALS`.
        day_first: whether 01/02/2024 is in February.
        text, numeric: the columns to keep as they are written, and those to read as numbers.
        words: by column, the special codes that stay among its numbers. Those under "*" apply to every column that
            has no entry.
    """

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    footer_rows: int | None = None
    decimal: str | None = None
    day_first: bool | None = None
    text: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, names in (("separator", SEPARATORS | {"\\t": "\t"}), ("decimal", DECIMALS)):
            object.__setattr__(self, name, names.get(getattr(self, name), getattr(self, name)))
        if self.separator is not None and (
            len(self.separator) != 1 or self.separator in '"\r\n' or not self.separator.isascii()
        ):
            raise WoeError(
                f"separator cannot be {self.separator!r}. Give one character, or {', '.join(SEPARATORS)}."
            )
        if self.decimal not in (None, ".", ","):
            raise WoeError(f"decimal cannot be {self.decimal!r}. Give point or comma.")
        for name in ("header_row", "footer_rows"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 0)
        try:
            b"".decode(codecs.lookup(self.encoding or "utf-8").name)
            "a".encode(self.encoding or "utf-8")
        except LookupError:
            raise WoeError(f"There is no encoding {self.encoding!r}. Try utf-8, utf-16 or cp1252.") from None

    @cached_property
    def _text(self) -> frozenset[str]:
        return frozenset(self.text)

    @cached_property
    def _numeric(self) -> frozenset[str]:
        return frozenset(self.numeric)

    def is_text(self, column: str) -> bool:
        """Return whether the user asked to keep this column as it is written."""
        return column in self._text

    def is_numeric(self, column: str) -> bool:
        """Return whether the user asked to read this column as numbers."""
        return column in self._numeric

    def words_of(self, column: str) -> tuple[str, ...]:
        """Return the words that stay among this column's numbers as special codes."""
        return self.words.get(column, self.words.get("*", ()))


@dataclass
class ReadLog:
    """This log records what was detected and done while a file was read.

    Args:
        found: the format, encoding, separator and so on, as text for the summary.
        notes: messages that tell what was done.
        doubts: messages about rows or cells that were lost, or about a guess that may be wrong.
        sheets: the names of a workbook's sheets.
        repeated: the names that more than one column had.
        strays: by numeric column, the first words that were found among its numbers and became missing.
        evident: the reading options that the file itself showed, by their names in `ReadOptions`.
        unsettled: the names of the options that the file left open.
    """

    found: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    repeated: list[str] = field(default_factory=list)
    strays: dict[str, tuple[str, ...]] = field(default_factory=dict)
    evident: dict[str, Any] = field(default_factory=dict)
    unsettled: set[str] = field(default_factory=set)

    def add(self, other: "ReadLog") -> None:
        """Take in what was found in a further file."""
        self.found |= other.found
        self.notes += other.notes
        self.doubts += other.doubts
        self.sheets = other.sheets

    @property
    def summary(self) -> str:
        """Return one sentence that says how the file was read."""
        return (
            "Read as "
            + ", ".join(f"{name} {value}".removeprefix("format ") for name, value in self.found.items())
            + "."
        )
