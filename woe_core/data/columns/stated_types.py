"""What a caller's roles and special codes imply for reading a text file."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from woe_core.data.columns.special_codes import special_codes
from woe_core.files.options import ReadOptions
from woe_core.values.columns import names_in
from woe_core.values.parsing import levels_of, number_in


def stated_types(
    numeric: Iterable[str],
    ordered: Mapping[str, Iterable[object]],
    special: Any,
    derived: Collection[str] = (),
) -> ReadOptions:
    """A code that is a word stays among the numbers, and an order with a word in it is one of text.

    Args:
        numeric, ordered, special: as for `Dataset`.
        derived: the columns that the file does not have.
    """
    ordered = {name: order for name, order in ordered.items() if name not in derived}
    by_column = special if isinstance(special, Mapping) else {"*": () if special is None else special}
    words = {
        str(name): _words(special_codes(own, f"The special codes of {name!r}").codes)
        for name, own in by_column.items()
    }
    return ReadOptions(
        text=tuple(
            str(name) for name, order in ordered.items() if _words(levels_of(order, f"The order of {name!r}"))
        ),
        numeric=tuple(name for name in names_in(numeric) if name not in derived),
        words={name: own for name, own in words.items() if own},
    )


def _words(levels: Iterable[str]) -> tuple[str, ...]:
    return tuple(level for level in levels if number_in(level) is None)
