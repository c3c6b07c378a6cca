"""This module defines the callback to which long work reports its progress."""

from collections.abc import Callable
from itertools import count

# The callback is called with the number of steps done and the total number of steps.
Progress = Callable[[int, int], None]


def split_progress(progress: Progress | None) -> tuple[Progress | None, Progress | None]:
    """Return two callbacks for work in two stages: one fills the first half of the bar, and the other the second."""
    if progress is None:
        return None, None
    return (
        lambda done, total: progress(done, 2 * total),
        lambda done, total: progress(total + done, 2 * total),
    )


def stepper(progress: Progress | None, total: int) -> Callable[[], None]:
    """Return a function to call after each of `total` steps, which reports one more step as done."""
    done = count(1)
    return lambda: progress(next(done), total) if progress else None
