"""Lists and counts as they are written in messages."""

from collections.abc import Iterable


def listed(items: Iterable[object], most: int = 6) -> str:
    """The first few items, quoted, for a message."""
    texts = [repr(str(item)[:60]) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(number: float, noun: str) -> str:
    """'1 row', '1,200 rows', '2.5 rows'."""
    text = f"{number:,.2f}".rstrip("0").rstrip(".")
    return f"{text} {noun}{'' if text == '1' else 's'}"
