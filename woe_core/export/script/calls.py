"""Python source for values and calls."""

import json
from collections.abc import Mapping
from typing import Any

_WIDTH = 100


class Code(str):
    """Source that is not to be quoted."""


TRAINING = Code("training")


def literal(value: Any) -> str:
    """Users' text is always a string literal, on one line."""
    match value:
        case Code():
            return value
        case str():
            return json.dumps(value, ensure_ascii=False) if value.isprintable() else ascii(value)
        case float():
            return repr(float(value)).removesuffix(".0")
        case Mapping():
            return "{" + ", ".join(f"{literal(key)}: {literal(own)}" for key, own in value.items()) + "}"
        case list() | tuple():
            return f"[{', '.join(map(literal, value))}]"
    return repr(value)


def call(function: str, *args: Any, **options: Any) -> Code:
    """Options that are None or empty are left out. A long call has a line for each argument."""
    given = [("", own) for own in args]
    given += [(f"{name}=", own) for name, own in options.items() if own not in (None, (), [], {})]
    line = f"{function}({', '.join(name + literal(own) for name, own in given)})"
    if len(line) <= _WIDTH:
        return Code(line)
    return Code(
        f"{function}(\n" + "".join(_indented(f"{name}{_wrapped(own)},\n") for name, own in given) + ")"
    )


def _wrapped(value: Any) -> str:
    if len(text := literal(value)) <= _WIDTH or not isinstance(value, list | tuple | Mapping):
        return text
    if isinstance(value, Mapping):
        return (
            "{\n"
            + "".join(_indented(f"{literal(key)}: {literal(own)},\n") for key, own in value.items())
            + "}"
        )
    return "[\n" + "".join(_indented(f"{literal(own)},\n") for own in value) + "]"


def chain(calls: list[Code]) -> Code:
    """The first call, and then each other as a method of the result."""
    line = ".".join(calls)
    return Code(
        line if len(line) <= _WIDTH or len(calls) == 1 else "(\n" + _indented("\n.".join(calls) + "\n") + ")"
    )


def _indented(lines: str) -> str:
    return "".join(f"    {line}" for line in lines.splitlines(keepends=True))
