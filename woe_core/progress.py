"""The callback to which long work reports its progress."""

from collections.abc import Callable

# Called with the number of steps done and the number there are.
Progress = Callable[[int, int], None]
