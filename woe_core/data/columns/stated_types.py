"""This module works out what a caller's roles and special codes imply for reading a text file."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from woe_core.data.columns.special_codes import special_codes
from woe_core.files.options import ReadOptions
from woe_core.values.columns import as_name_list
from woe_core.values.parsing import checked_levels, parse_number


def stated_types(
    numeric: Iterable[str],
    ordered: Mapping[str, Iterable[object]],
    special: Any,
    derived: Collection[str] = (),
) -> ReadOptions:
    """Return the reading options that the stated roles and special codes imply.

    A special code that is a word is kept among its column's numbers. An ordered column is read as text if its order
    has a word in it.

    Args:
        numeric, ordered, special: as for `Dataset`.
        derived: the derived columns, which the file does not have.
    """
    ordered = {name: order for name, order in ordered.items() if name not in derived}
    by_column = special if isinstance(special, Mapping) else {"*": () if special is None else special}
    words = {
        str(name): _non_numbers(special_codes(codes, f"The special codes of {name!r}").codes)
        for name, codes in by_column.items()
    }
    return ReadOptions(
        text=tuple(
            str(name)
            for name, order in ordered.items()
            if _non_numbers(checked_levels(order, f"The order of {name!r}"))
        ),
        numeric=tuple(name for name in as_name_list(numeric) if name not in derived),
        words={name: column_words for name, column_words in words.items() if column_words},
    )


def _non_numbers(levels: Iterable[str]) -> tuple[str, ...]:
    return tuple(level for level in levels if parse_number(level) is None)
