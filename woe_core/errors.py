"""This module holds the package's error type and warning category, and the checks of arguments."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any, get_args

from woe_core.wording import listed


class WoeError(ValueError):
    """This error is raised when input or a request is refused. The message names the cause and the remedy."""


class WoeWarning(UserWarning):
    """This warning reports something that was passed over or adjusted, or that may be wrong."""


_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)


def warn(messages: Iterable[str]) -> None:
    """Raise a `WoeWarning` for each message, at the caller's line outside this package.

    Args:
        messages: whole sentences.
    """
    if (collected := _collected.get()) is not None:
        collected.extend(messages)
        return
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("woe_core."):
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(message, WoeWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in the list that is yielded, instead of issuing them.

    `warnings.catch_warnings` cannot serve here, because it is not safe among threads.
    """
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def no_such_column(name: str, columns: Iterable[object]) -> WoeError:
    """Return the error for a column that does not exist. It suggests a close name, or else lists the columns."""
    names = [str(column) for column in columns]
    by_folded = {column.casefold(): column for column in names}
    close = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.8)
    remedy = f"Did you mean {by_folded[close[0]]!r}?" if close else f"The columns are {listed(names, 12)}."
    return WoeError(f"There is no column {name!r}. {remedy}")


def check_option(name: str, value: object, literal: Any) -> None:
    """Refuse a value that is not one of a `Literal` type's."""
    if not isinstance(value, Hashable) or value not in get_args(literal):
        raise WoeError(f"{name} cannot be {value!r}. Choose from {listed(get_args(literal), 12)}.")


def check_range(name: str, value: object, least: float, most: float = float("inf")) -> None:
    """Refuse anything but a number from `least` to `most`."""
    try:
        fits = bool(least <= value <= most)  # type: ignore[operator]
    except TypeError:
        fits = False
    if not fits:
        span = f"of at least {least:g}" if most == float("inf") else f"from {least:g} to {most:g}"
        raise WoeError(f"{name} cannot be {value!r}. Give a number {span}.")


def check_whole(name: str, value: Any, least: int, most: float = float("inf")) -> None:
    """Refuse anything but an integer from `least` to `most`."""
    check_range(name, value, least, most)
    if not hasattr(value, "__index__"):
        raise WoeError(f"{name} cannot be {value!r}. Give a whole number.")
