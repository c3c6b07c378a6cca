"""This module tells an ID column from a predictor, by its values and its name."""

import math
import re
from dataclasses import dataclass

FEWEST_ROWS = 20
NEARLY_ALL = 0.9

ID_NAME = re.compile(
    r"(?i:(?:^|[\W_])(?:id|uuid|guid)(?:$|[\W_\d])|(?:^|[\W_])(?:key|no|nr|index|ref|ssn)$|^unnamed"
    r"|num(?:ber)?$|^(?:client|cust(?:omer)?|acc(?:oun)?t|loan|app|member|user|row)id$)|[a-z]I[dD]$"
)

# A lack of repeats points to an ID only if chance alone would have given at least this many.
_EXPECTED_REPEATS = 12
_DIGITS_OF_A_SERIAL = 8


@dataclass(frozen=True)
class Uniqueness:
    """This says how many `values` a column has, not counting missing ones, and how many of them are `distinct`.

    For a column of whole numbers, `low` and `high` are the lowest and the highest.
    """

    values: float
    distinct: float
    low: float | None = None
    high: float | None = None


def is_identifier(name: str, found: Uniqueness, rows: float) -> bool:
    """Return whether a column seems to be an ID, because nearly every row has a different value.

    A column of numbers must also be named like an ID, or look like a serial number.

    Args:
        name: the column's name.
        found: the counts of its values.
        rows: the number of observations, which frequency weights make larger than the column.
    """
    if rows < FEWEST_ROWS or found.distinct < NEARLY_ALL * rows:
        return False
    if found.low is None or found.high is None or ID_NAME.search(name):
        return True
    span = found.high - found.low + 1
    # This is the birthday problem for values spread evenly over the span. An uneven spread would give more repeats
    # still.
    expected_repeats = found.values**2 / (2 * span)
    repeats = found.values - found.distinct
    if span == found.distinct == rows or (
        expected_repeats >= _EXPECTED_REPEATS and repeats <= expected_repeats / 100
    ):
        return True
    if found.low < 1:
        return False
    digits = int(math.log10(found.low)) + 1
    # Real amounts differ by more than a tenth, and seldom all have the same length of eight digits or more.
    is_narrow = digits >= 6 and span < found.low / 10
    return is_narrow or (digits >= _DIGITS_OF_A_SERIAL and found.high < 10**digits)
