"""This module runs the same work on many items in a small pool of threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from woe_core.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4


def map_on_threads(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress | None
) -> list[Result]:
    """Call `work` on each item in a pool of threads, and return the results in the items' order.

    `progress` is called on the caller's thread. If an item fails, the work that has not yet started is cancelled.
    """
    results = []
    # The work sees the caller's context variables, such as the project's words for its outcomes.
    context = copy_context()
    pool = ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1))
    try:
        for result in pool.map(lambda item: context.copy().run(work, item), items):
            results.append(result)
            if progress:
                progress(len(results), len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
