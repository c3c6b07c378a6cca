"""Users' text on a page."""

import re


def plain(text: object) -> str:
    """Text that Markdown leaves alone. Only a code span does that; the shell styles it as ordinary text."""
    line = " ".join(str(text).split()) or " "
    fence = "`" * (max(map(len, re.findall("`+", line)), default=0) + 1)
    return f"{fence} {line} {fence}"


def shortened(text: str, length: int = 40) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"
