"""This module holds an LRU cache that threads can share, and that survives copying and pickling."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from threading import Lock
from typing import Any, Generic, TypeVar

import cachetools

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class LruCache(Generic[Key, Value]):
    """This cache keeps the `size` values that were used most recently. A copy or a pickle of it is empty."""

    def __init__(self, size: int) -> None:
        self._lock = Lock()
        self._values: cachetools.LRUCache[Key, Value] = cachetools.LRUCache(size)

    def __reduce__(self) -> tuple[Any, ...]:
        # A lock cannot be copied or pickled, and a copy of a cache may as well be empty.
        return LruCache, (self._values.maxsize,)

    def make_room(self, size: int) -> None:
        """Enlarge the cache, if need be, so that it keeps at least `size` values from now on."""
        with self._lock:
            if size > self._values.maxsize:
                earlier = self._values
                self._values = cachetools.LRUCache(size)
                self._values.update(earlier)

    def get(self, key: Key, make: Callable[[], Value]) -> Value:
        """Return the value kept for the key, or else make, keep and return a new one.

        `make` runs outside the lock, so two threads may both make the same value.
        """
        with self._lock, suppress(KeyError):
            return self._values[key]
        value = make()
        self.put(key, value)
        return value

    def put(self, key: Key, value: Value) -> None:
        """Keep the value under the key. If the cache is full, drop the value that was used least recently."""
        with self._lock:
            self._values[key] = value
