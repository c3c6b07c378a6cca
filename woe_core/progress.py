"""The callback to which long work reports its progress."""

from collections.abc import Callable
from itertools import count

# Called with the number of steps done and the number there are.
Progress = Callable[[int, int], None]


def halves(progress: Progress | None) -> tuple[Progress | None, Progress | None]:
    """For work in two stages that fill one bar."""
    if progress is None:
        return None, None
    return (
        lambda done, total: progress(done, 2 * total),
        lambda done, total: progress(total + done, 2 * total),
    )


def stepper(progress: Progress | None, total: int) -> Callable[[], None]:
    """What to call after each of so many steps."""
    done = count(1)
    return lambda: progress(next(done), total) if progress else None
