"""The edge of the public API: which members it has, and what happens to a caller's arguments."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import wraps
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, Union, Unpack, get_args, get_origin, get_type_hints

from woe_core.errors import WoeError

Class = TypeVar("Class", bound=type)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# What Python raises when a value is not of the kind that the code takes it for.
_SYMPTOMS = (AttributeError, TypeError, LookupError, ValueError)
_NUMBERS: dict[Any, type] = {float: Real, int: Integral}
_IN_WORDS = {
    "str": "text",
    "int": "a whole number",
    "float": "a number",
    "bool": "True or False",
    "NoneType": "None",
    "Mapping": "a dictionary",
    "Callable": "a function",
    "PathLike": "a path",
    "IO": "an open file",
    "BinaryIO": "an open file",
    "FspResult": "a result of fsp",
}
# A caller cannot make these, so a message does not offer them.
_INTERNAL = ("Woe", "Curve", "object")


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A decorator. Polars and Arrow tables arrive as pandas, and a wrong argument raises a `WoeError`.

    The annotations are consulted only after a failure, so whatever works goes on working, at no cost.

    Args:
        function: a public function or method.
    """

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Result:
        positional: Any = tuple(map(as_pandas, args))
        named: Any = {name: as_pandas(value) for name, value in kwargs.items()}
        try:
            return function(*positional, **named)
        except WoeError:
            raise
        except _SYMPTOMS:
            if message := next(_complaints(function, positional, named), None):
                raise WoeError(message) from None
            raise

    return call


def public_members(names: str) -> Callable[[Class], Class]:
    """A class decorator. Tab completion offers just these members, and the methods among them are `public`.

    Args:
        names: separated by spaces. docs/api.md lists the same. Other members still work, for the package's own use.
    """

    def mark(cls: Class) -> Class:
        cls.__dir__ = lambda self: names.split()  # type: ignore[assignment, method-assign, misc]
        for name in names.split():
            if inspect.isfunction(member := getattr(cls, name, None)):
                setattr(cls, name, public(member))
        return cls

    return mark


def as_pandas(value: Any) -> Any:
    """A table or column of Polars or Arrow as one of pandas. Anything else stays as it is."""
    if not type(value).__module__.startswith(("polars.", "pyarrow.")):
        return value
    if hasattr(value, "collect_schema") and hasattr(value, "collect"):
        value = value.collect()
    return value.to_pandas() if hasattr(value, "to_pandas") else value


def _complaints(function: Callable[..., Any], args: Any, kwargs: Any) -> Iterator[str]:
    signature = inspect.signature(inspect.unwrap(function))
    title = function.__qualname__.removesuffix(".__init__")
    try:
        bound = signature.bind(*args, **kwargs)
    except TypeError as error:
        names = ", ".join(name for name in signature.parameters if name != "self")
        yield f"{title} takes {names or 'no argument'}. In this call: {error}."
        return
    for name, value in bound.arguments.items():
        parameter = signature.parameters[name]
        kinds = {name: parameter.annotation}
        given = [(name, value)]
        if parameter.kind is parameter.VAR_POSITIONAL:
            given = [(name, own) for own in value]
        elif get_origin(parameter.annotation) is Unpack:
            kinds = get_type_hints(get_args(parameter.annotation)[0])
            given = [(option, own) for option, own in value.items() if option in kinds]
        for label, own in given:
            if not _fits(own, kinds[label]):
                yield f"In {title}, {label} must be {_in_words(kinds[label])}, not {_shown(own)}."


def _fits(value: Any, kind: Any) -> bool:
    origin = get_origin(kind) or kind
    parts = get_args(kind)
    if origin in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if origin is Literal:
        return any(type(value) is type(part) and value == part for part in parts)
    if origin in (Any, inspect.Parameter.empty) or not isinstance(origin, type):
        return True
    if origin.__name__ in ("IO", "BinaryIO"):
        return hasattr(value, "read") or hasattr(value, "write")
    if origin.__name__ == "FspResult":
        return hasattr(value, "term")
    if not isinstance(value, _NUMBERS.get(origin, origin)):
        return False
    if isinstance(value, Mapping) and len(parts) == 2:
        return all(_fits(own, parts[1]) for own in value.values())
    if len(parts) == 1 and isinstance(value, Collection):
        return all(_fits(own, parts[0]) for own in value)
    return True


def _in_words(kind: Any) -> str:
    origin = get_origin(kind) or kind
    parts = get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(filter(None, map(_in_words, parts))))
    if origin is Literal:
        return " or ".join(map(repr, parts))
    name = getattr(origin, "__name__", "object")
    if name in ("Iterable", "Sequence", "tuple"):
        each = _in_words(parts[0]) if parts else ""
        return f"a list, each item {each}" if each else "a list"
    return "" if name in _INTERNAL else _IN_WORDS.get(name, f"a {name}")


def _shown(value: Any) -> str:
    if isinstance(value, str | Real | NoneType):
        return repr(value)[:60]
    if isinstance(value, list | tuple) and value:
        return f"a list of {', '.join(dict.fromkeys(type(own).__name__ for own in value))}"
    return f"a value of the type {type(value).__name__}"
