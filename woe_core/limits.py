"""This module holds the limits on input, such as a file's size. Each can be changed by an environment variable."""

import os
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from woe_core.errors import WoeError


class Limit(NamedTuple):
    """A limit is a positive whole number of some unit, which the environment variable `variable` can override."""

    variable: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        """Return the limit now in force: the environment variable's value if it is set, or else the default."""
        text = os.environ.get(self.variable, "").strip() or str(self.default)
        if not text.isdecimal() or not int(text):
            raise WoeError(f"{self.variable} cannot be {text!r}. Give a whole number of {self.unit}.")
        return int(text)

    def refusal(self, what: str) -> WoeError:
        """Return the error for exceeding the limit. `what` opens its sentence, such as "A column's name has"."""
        return WoeError(
            f"{what} more than the limit of {self.value:,} {self.unit}. To allow it, raise {self.variable}."
        )

    def check(self, amount: float, what: str) -> None:
        """Raise a `WoeError` if the amount is over the limit. `what` opens the message's sentence."""
        if amount > self.value:
            raise self.refusal(what)


MEGABYTE = 1 << 20

FILE_SIZE = Limit("WOE_MAX_FILE_MB", 4096, "MB")
UNPACKED_SIZE = Limit("WOE_MAX_UNPACKED_MB", 8192, "MB")
COLUMNS = Limit("WOE_MAX_COLUMNS", 20_000, "columns")
CELL_LENGTH = Limit("WOE_MAX_CELL_LENGTH", 100_000, "characters")
TARGET_LEVELS = Limit("WOE_MAX_TARGET_LEVELS", 50, "levels")
ENGINE_MEMORY = Limit("WOE_MAX_ENGINE_MB", 1024, "MB")
ENGINE_LEVELS = Limit("WOE_MAX_ENGINE_GROUPS", 1_000_000, "groups")
READING_TIME = Limit("WOE_MAX_READ_SECONDS", 600, "seconds")


def longest_line() -> int:
    """Return the longest that a line of a text file may be, given the limits on cells and columns."""
    return 20 * CELL_LENGTH.value + 100 * COLUMNS.value


def check_cell_lengths(table: pa.Table | pa.RecordBatch) -> None:
    """Raise a `WoeError` if a column's name, or a text or binary cell, is longer than the limit."""
    for name, column in zip(table.schema.names, table.columns, strict=True):
        CELL_LENGTH.check(len(name), "A column's name has")
        is_encoded = pa.types.is_dictionary(column.type)
        for cells in (
            (chunk.dictionary for chunk in getattr(column, "chunks", [column])) if is_encoded else [column]
        ):
            is_text = cells.type in (pa.string(), pa.large_string(), pa.string_view())
            if is_text or cells.type in (pa.binary(), pa.large_binary()):
                cells = cells.cast(pa.large_string()) if cells.type == pa.string_view() else cells
                longest = pc.max(pc.binary_length(cells)).as_py() or 0
                if is_text and longest > CELL_LENGTH.value:
                    longest = pc.max(pc.utf8_length(cells)).as_py()
                CELL_LENGTH.check(longest, f"A cell of {name!r} has")
