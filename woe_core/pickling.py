"""Pickling an object as its fields, without the results that it has cached."""

from functools import cached_property
from typing import Any


class PicklesFieldsOnly:
    """This is the base of every class that has a cached property and can reach a user's pickle.

    A cached result would tie the pickle to private classes, and would keep a figure that a later release corrects.
    Releases up to 2.0 did pickle such results, so they are also dropped on loading, and worked out again when needed.
    """

    def __getstate__(self) -> dict[str, Any]:
        return self._without_cached(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Most of these classes are frozen, and refuse an ordinary assignment.
        vars(self).update(self._without_cached(state))

    @classmethod
    def _without_cached(cls, state: dict[str, Any]) -> dict[str, Any]:
        return {
            name: value
            for name, value in state.items()
            if not isinstance(getattr(cls, name, None), cached_property)
        }
