"""The decorator that caches a project's results. It makes each key from what the result says that it reads."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from woe_core.outcome_words import OutcomeWords, using_words
from woe_core.project.reads import Reads

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def cached(
    reads: Reads, *, holds_rows: bool = False, unkeyed: tuple[str, ...] = ()
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Return a decorator that keeps a function's results for as long as what it reads stays the same.

    The function's first parameter is a `ProjectData`, a `Workspace`, or something that has a workspace as its `work`.
    Its second is the column or the predictor, if `reads` is about one. A result must depend only on `reads` and on
    the arguments.

    Args:
        reads: what the function reads of the project: see `project/reads.py`.
        holds_rows: whether a result is as large as the table, so that only a few are kept.
        unkeyed: parameters that another argument stands for. One that is named `progress` is never in the key.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = inspect.signature(function)
        name = f"{function.__module__}.{function.__qualname__}"

        @wraps(function)
        def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            owner, *arguments = (
                value for key, value in bound.arguments.items() if key not in ("progress", *unkeyed)
            )
            work = getattr(owner, "work", owner)
            data = getattr(work, "data", work)
            subject = arguments[0] if arguments else None
            # Any small result may hold a sentence, and so depends on what the outcomes are called.
            words = OutcomeWords() if holds_rows else data.project.words
            key = (name, data.key_of(reads, subject), as_key(arguments), words)
            store = data.cache.large if holds_rows else data.cache.small
            with using_words(words):
                result: Result = store(key, lambda: function(*args, **kwargs))
            return result

        return call

    return decorate


def as_key(value: Any) -> Hashable:
    """Return a value with its lists and mappings turned into tuples, so that it can be a part of a key.

    Args:
        value: an argument or a setting.
    """
    if isinstance(value, Mapping):
        return tuple((key, as_key(item)) for key, item in value.items())
    key: Hashable = tuple(map(as_key, value)) if isinstance(value, list) else value
    return key
