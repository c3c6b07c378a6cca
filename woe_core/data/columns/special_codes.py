"""This module parses the special codes that a caller states, and suggests those that seem likely.

A special code is a value such as -9 or 999 that is no ordinary value of its column. Codes may be stated singly, as
ranges or as named groups.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from woe_core.errors import WoeError
from woe_core.values.column_info import without_user_missing
from woe_core.values.parsing import as_numbers, checked_levels, number_text, parse_number

# A code group is a name, and the codes that share a bin under that name.
CodeGroup = tuple[str, tuple[str, ...]]

_MOST_IN_A_RANGE = 1000
_RANGE = re.compile(r"(-?\d+) *\.\. *(-?\d+)")
_NAMED = re.compile(r"([^\W\d][^=]*?) *= *(\S.*)")
_SENTINEL = re.compile(r"-?9+[5-9]|-[1-9]|-9{2,}\.9+")


@dataclass(frozen=True)
class SpecialCodes:
    """This holds one column's special codes. `codes` lists all of them, including those that are in `groups`."""

    codes: tuple[str, ...] = ()
    groups: tuple[CodeGroup, ...] = ()

    def as_items(self) -> list[str]:
        """Return a text for each ungrouped code and for each group, in the form that `special_codes` reads back."""
        grouped = {code for _, codes in self.groups for code in codes}
        groups = [
            name if _RANGE.fullmatch(name) else f"{name} = {' '.join(codes)}" for name, codes in self.groups
        ]
        return [*(code for code in self.codes if code not in grouped), *groups]


def special_codes(stated: Any, what: str) -> SpecialCodes:
    """Parse the special codes that were stated for one column.

    Args:
        stated: a code, a list of codes, or a mapping from a group's name to its codes. In a list, a `range`, a
            `pd.Interval` or text such as "-9..-1" is a group, and so is text such as "no file = -9 -8".
        what: the phrase that names these codes in an error message.
    """
    if isinstance(stated, SpecialCodes):
        return stated
    if isinstance(stated, Mapping):
        groups = [(str(name), special_codes(codes, what).codes) for name, codes in stated.items()]
        return SpecialCodes(
            checked_levels([code for _, codes in groups for code in codes], what), tuple(groups)
        )
    items = stated if isinstance(stated, Iterable) and not isinstance(stated, str) else [stated]
    codes: list[Any] = []
    groups = []
    for item in items:
        item_groups = _parse_groups(item, what)
        groups += item_groups
        codes += [code for _, group_codes in item_groups for code in group_codes] if item_groups else [item]
    return SpecialCodes(checked_levels(codes, what), tuple(groups))


def _parse_groups(item: Any, what: str) -> list[CodeGroup]:
    """Return the groups that one item of a list of codes states, or an empty list if it is a single code."""
    if isinstance(item, Mapping):
        return list(special_codes(item, what).groups)
    if isinstance(item, pd.Interval):
        _check_range_size(item.length, what)
        integers = range(math.floor(item.left), math.ceil(item.right) + 1)
        return [_range_group([number for number in integers if number in item], what)]
    if isinstance(item, range):
        return [_range_group(item, what)]
    if not isinstance(item, str):
        if isinstance(item, Iterable | slice):
            raise WoeError(
                f'{what} cannot include {item!r}. Write a range as "-9..-1", and a group as a mapping.'
            )
        return []
    if ends := _RANGE.fullmatch(item.strip()):
        low, high = sorted(map(int, ends.groups()))
        return [_range_group(range(low, high + 1), what)]
    if named := _NAMED.fullmatch(item.strip()):
        parts = named[2].split()
        if all(parse_number(part) is not None or _RANGE.fullmatch(part) for part in parts):
            return [(named[1], special_codes(parts, what).codes)]
    return []


def _check_range_size(size: float, what: str) -> None:
    if not 0 <= size <= _MOST_IN_A_RANGE:
        raise WoeError(
            f"{what} include a range of over {_MOST_IN_A_RANGE:,} numbers. Give it a bin with a cut instead."
        )


def _range_group(numbers: range | list[int], what: str) -> CodeGroup:
    """Return these whole numbers as a group, named after its ends as in "-9..-1"."""
    _check_range_size(len(numbers[: _MOST_IN_A_RANGE + 1]), what)
    if not numbers:
        raise WoeError(f"{what} include a range without a whole number. List the codes.")
    return f"{min(numbers)}..{max(numbers)}", tuple(map(str, numbers))


def likely_special_codes(series: "pd.Series[Any]") -> list[str]:
    """Return the values, such as -9 or 999, that recur and stand apart from the rest of a numeric column."""
    values = as_numbers(without_user_missing(series))[0]
    distinct, repeats = np.unique(values[np.isfinite(values)], return_counts=True)
    ends = {*range(min(4, len(distinct))), *range(max(0, len(distinct) - 4), len(distinct))}
    suspects = [
        end for end in sorted(ends) if repeats[end] > 1 and _SENTINEL.fullmatch(number_text(distinct[end]))
    ]
    rest = np.delete(distinct, suspects)
    if len(rest) < 2:
        return []
    low = rest[0]
    high = rest[-1]
    gap = max((high - low) / 2, 3 * np.diff(rest).min())

    def stands_apart(value: float) -> bool:
        return bool(value < 0 <= low or value < low - gap or value > high + gap)

    return [number_text(distinct[place]) for place in suspects if stands_apart(distinct[place])]
