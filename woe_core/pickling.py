"""Pickling an object as its fields, and loading what earlier releases pickled."""

from dataclasses import MISSING
from functools import cached_property
from typing import Any


class PicklesFieldsOnly:
    """This is the base of every class that can reach a user's pickle, and has a cached property or has gained a field.

    A cached result would tie the pickle to private classes, and would keep a figure that a later release corrects.
    Releases up to 2.0 did pickle such results, so they are also dropped on loading, and worked out again when needed.
    """

    def __getstate__(self) -> dict[str, Any]:
        return self._without_cached(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = self._upgraded(self._without_cached(state))
        for field in getattr(self, "__dataclass_fields__", {}).values():
            if field.default is not MISSING:
                state.setdefault(field.name, field.default)
            elif field.name not in state and field.default_factory is not MISSING:
                state[field.name] = field.default_factory()
        # Most of these classes are frozen, and refuse an ordinary assignment.
        vars(self).update(state)

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Return a pickle's fields as they are named today.

        A class overrides this where a field was renamed, or where a new field's default is not what earlier releases
        did.
        """
        return state

    @classmethod
    def _without_cached(cls, state: dict[str, Any]) -> dict[str, Any]:
        return {
            name: value
            for name, value in state.items()
            if not isinstance(getattr(cls, name, None), cached_property)
        }
