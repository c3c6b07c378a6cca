"""This module remembers how a training file wrote a column's amounts or dates, and reads later text in that way.

Reading a file turns $1,200 into the number 1200. A card that was trained on that file must also score a record or a
table in which the cell is still the text "$1,200". So the reader notes each column's notation in the DataFrame's
`attrs`, and the bins take it from there.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from woe_core.values.dates import DateOrderError, as_dates
from woe_core.values.numerals import numeral
from woe_core.values.parsing import distinct_values, holds_numbers, number_text, parse_number

# This key of `attrs` holds JSON text, because pandas copies `attrs` for every column that is taken.
_ATTRIBUTE = "woe_notation"


@dataclass(frozen=True)
class Notation:
    """A notation says how a column's values were written in training, where that was not plainly.

    Attributes:
        decimal: the decimal mark of amounts such as $1,200 or 1.200,5 or 13%. It is empty for a column of dates.
        groups_with_points: whether points stood between thousands, so that 1.200 is twelve hundred.
        day_first: whether the date 01/02/2024 is in February, or None if the column does not say.
    """

    decimal: Literal["", ".", ","] = ""
    groups_with_points: bool = False
    day_first: bool | None = None


def notation_attrs(columns: Mapping[str, Notation | None]) -> dict[Any, Any]:
    """Return the `attrs` that say how these columns were written in the file that they were read from.

    A column that is listed has been converted, so any numbers that it still holds as text are spelled plainly. Its
    entry is None if the file wrote them plainly too.
    """
    entries = {name: notation and asdict(notation) for name, notation in columns.items()}
    return {_ATTRIBUTE: json.dumps(entries)} if entries else {}


def stated_notations(attrs: Mapping[Any, Any]) -> Mapping[str, Notation | None]:
    """Return the notations that a DataFrame's `attrs` carry, by column. It is empty if they cannot be read."""
    text = attrs.get(_ATTRIBUTE)
    return _parse_notations(text) if isinstance(text, str) else {}


@lru_cache(maxsize=16)
def _parse_notations(text: str) -> dict[str, Notation | None]:
    try:
        return {name: fields and Notation(**fields) for name, fields in json.loads(text).items()}
    except (ValueError, TypeError, AttributeError):
        return {}


def with_plain_numbers(series: "pd.Series[Any]", notation: Notation | None) -> "pd.Series[Any]":
    """Return the column with each amount that is written as text respelled plainly, as "1200" for "$1,200".

    Any other cell stays as it is, and so does the whole column if training had no such amounts.
    """
    if notation is None or not notation.decimal or holds_numbers(series):
        return series
    points_are_thousands = notation.groups_with_points and series.name not in stated_notations(series.attrs)

    def respelled(value: Any) -> Any:
        if not isinstance(value, str) or (number := numeral(value)) is None:
            return value
        if parse_number(value.strip()) is not None and not (points_are_thousands and "." in value):
            return value
        # As in a file, a cell that can only have the other decimal mark is read with that.
        readings = (number.with_point, number.with_comma)[:: 1 if notation.decimal == "." else -1]
        return number_text(next(reading for reading in readings if reading is not None))

    codes, values = distinct_values(series)
    plain = np.array([*map(respelled, values), None], dtype=object)
    return pd.Series(plain[codes], series.index, object, series.name)


def dates_as_trained(series: "pd.Series[Any]", notation: Notation | None) -> pd.DatetimeIndex:
    """Return the column as dates. Where it does not show whether the day comes first, training settles that."""
    try:
        return as_dates(series)
    except DateOrderError:
        if notation is None or notation.day_first is None:
            raise
        return as_dates(series, notation.day_first)
