"""This module prepares users' text, such as the names of columns, for showing on a page."""

import re


def plain(text: object) -> str:
    """Return text as one line that Markdown will not interpret.

    Only a code span achieves that, so the text is wrapped in one. The shell styles it as ordinary text.
    """
    line = " ".join(str(text).split()) or " "
    fence = "`" * (max(map(len, re.findall("`+", line)), default=0) + 1)
    return f"{fence} {line} {fence}"


def shorten(text: str, length: int = 40) -> str:
    """Return text cut to at most `length` characters, ending in an ellipsis if it was cut."""
    return text if len(text) <= length else f"{text[: length - 1]}…"
