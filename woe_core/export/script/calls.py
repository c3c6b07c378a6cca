"""Writing values and function calls as Python source."""

import json
from collections.abc import Mapping
from typing import Any

_WIDTH = 100


class Code(str):
    """This string is Python source already, so it is written as it is and not quoted."""


TRAINING = Code("training")


def literal(value: Any) -> str:
    """Return a value as Python source. Users' text always becomes a string literal on one line."""
    match value:
        case Code():
            return value
        case str():
            return json.dumps(value, ensure_ascii=False) if value.isprintable() else ascii(value)
        case float():
            return repr(float(value)).removesuffix(".0")
        case Mapping():
            return "{" + ", ".join(f"{literal(key)}: {literal(item)}" for key, item in value.items()) + "}"
        case list() | tuple():
            return f"[{', '.join(map(literal, value))}]"
    return repr(value)


def call(function: str, *args: Any, **options: Any) -> Code:
    """Return the source of a call, without the options that are None or empty collections.

    A long call has a line for each argument.
    """
    arguments = [("", value) for value in args]
    arguments += [(f"{name}=", value) for name, value in options.items() if value not in (None, (), [], {})]
    line = f"{function}({', '.join(name + literal(value) for name, value in arguments)})"
    if len(line) <= _WIDTH:
        return Code(line)
    return Code(
        f"{function}(\n"
        + "".join(_indented(f"{name}{_wrapped_literal(value)},\n") for name, value in arguments)
        + ")"
    )


def _wrapped_literal(value: Any) -> str:
    """Return a value as source, with a line for each item if it is a long list, tuple or mapping."""
    if len(text := literal(value)) <= _WIDTH or not isinstance(value, list | tuple | Mapping):
        return text
    if isinstance(value, Mapping):
        return (
            "{\n"
            + "".join(_indented(f"{literal(key)}: {literal(item)},\n") for key, item in value.items())
            + "}"
        )
    return "[\n" + "".join(_indented(f"{literal(item)},\n") for item in value) + "]"


def chain(calls: list[Code]) -> Code:
    """Return the source that makes the first call, and then each further one as a method of the previous result."""
    line = ".".join(calls)
    return Code(
        line if len(line) <= _WIDTH or len(calls) == 1 else "(\n" + _indented("\n.".join(calls) + "\n") + ")"
    )


def _indented(lines: str) -> str:
    return "".join(f"    {line}" for line in lines.splitlines(keepends=True))
