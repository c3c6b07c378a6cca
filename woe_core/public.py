"""This module holds the decorators that mark the public API, convert a caller's tables, and explain wrong arguments."""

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

# Python raises these when a value is not of the type that the code takes it for.
_WRONG_TYPE_ERRORS = (AttributeError, TypeError, LookupError, ValueError)
_NUMBER_TYPES: dict[Any, type] = {float: Real, int: Integral}
_TYPE_DESCRIPTIONS = {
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
_INTERNAL_TYPES = ("Woe", "Curve", "object")


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Wrap a function so that Polars and Arrow tables arrive as pandas, and a wrong argument raises a `WoeError`.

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
        except _WRONG_TYPE_ERRORS:
            if message := next(_argument_complaints(function, positional, named), None):
                raise WoeError(message) from None
            raise

    return call


def public_members(names: str) -> Callable[[Class], Class]:
    """Return a class decorator that limits tab completion to these members, and wraps their methods in `public`.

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
    """Convert a table or column of Polars or Arrow to pandas. Return anything else as it is."""
    if not type(value).__module__.startswith(("polars.", "pyarrow.")):
        return value
    if hasattr(value, "collect_schema") and hasattr(value, "collect"):
        value = value.collect()
    return value.to_pandas() if hasattr(value, "to_pandas") else value


def _argument_complaints(function: Callable[..., Any], args: Any, kwargs: Any) -> Iterator[str]:
    """Yield a message for each argument that does not match its annotation, or one if the call fits no signature."""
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
            given = [(name, argument) for argument in value]
        elif get_origin(parameter.annotation) is Unpack:
            kinds = get_type_hints(get_args(parameter.annotation)[0])
            given = [(option, argument) for option, argument in value.items() if option in kinds]
        for label, argument in given:
            if not _matches_annotation(argument, kinds[label]):
                yield f"In {title}, {label} must be {_describe_type(kinds[label])}, not {_describe_value(argument)}."


def _matches_annotation(value: Any, annotation: Any) -> bool:
    """Return whether a value is of the annotated type. An annotation that cannot be checked matches anything."""
    origin = get_origin(annotation) or annotation
    parts = get_args(annotation)
    if origin in (Union, UnionType):
        return any(_matches_annotation(value, part) for part in parts)
    if origin is Literal:
        return any(type(value) is type(part) and value == part for part in parts)
    if origin in (Any, inspect.Parameter.empty) or not isinstance(origin, type):
        return True
    if origin.__name__ in ("IO", "BinaryIO"):
        return hasattr(value, "read") or hasattr(value, "write")
    if origin.__name__ == "FspResult":
        return hasattr(value, "term")
    if not isinstance(value, _NUMBER_TYPES.get(origin, origin)):
        return False
    if isinstance(value, Mapping) and len(parts) == 2:
        return all(_matches_annotation(item, parts[1]) for item in value.values())
    if len(parts) == 1 and isinstance(value, Collection):
        return all(_matches_annotation(item, parts[0]) for item in value)
    return True


def _describe_type(annotation: Any) -> str:
    """Return a type in plain words, such as "a number or None". A type that callers cannot make gives no words."""
    origin = get_origin(annotation) or annotation
    parts = get_args(annotation)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(filter(None, map(_describe_type, parts))))
    if origin is Literal:
        return " or ".join(map(repr, parts))
    name = getattr(origin, "__name__", "object")
    if name in ("Iterable", "Sequence", "tuple"):
        item_description = _describe_type(parts[0]) if parts else ""
        return f"a list, each item {item_description}" if item_description else "a list"
    return "" if name in _INTERNAL_TYPES else _TYPE_DESCRIPTIONS.get(name, f"a {name}")


def _describe_value(value: Any) -> str:
    """Return a short description of a value for a message: the value itself if it is simple, or else its type."""
    if isinstance(value, str | Real | NoneType):
        return repr(value)[:60]
    if isinstance(value, list | tuple) and value:
        return f"a list of {', '.join(dict.fromkeys(type(item).__name__ for item in value))}"
    return f"a value of the type {type(value).__name__}"
