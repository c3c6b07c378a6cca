"""The options for reading a file, and the log of what was detected in it."""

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
    """None is for detecting. `words` are special codes that stay in a column of numbers; under "*", in any."""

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
        return column in self._text

    def is_numeric(self, column: str) -> bool:
        return column in self._numeric

    def words_of(self, column: str) -> tuple[str, ...]:
        return self.words.get(column, self.words.get("*", ()))


@dataclass
class ReadLog:
    """`notes` tell what was done. `doubts` are those where rows or cells were lost, or a guess may be wrong.

    `evident` has the reading options that the file itself showed, and `unsettled` names those that it left open.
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
        return (
            "Read as "
            + ", ".join(f"{name} {value}".removeprefix("format ") for name, value in self.found.items())
            + "."
        )
