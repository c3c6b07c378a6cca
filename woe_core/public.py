"""Marks the public members of a class, so that tab completion offers just those."""

from collections.abc import Callable
from typing import TypeVar

Class = TypeVar("Class", bound=type)


def public_members(names: str) -> Callable[[Class], Class]:
    """A class decorator. Other members still work, for the package's own use.

    Args:
        names: separated by spaces. docs/api.md lists the same.
    """

    def mark(cls: Class) -> Class:
        cls.__dir__ = lambda self: names.split()  # type: ignore[assignment, method-assign, misc]
        return cls

    return mark
