"""This module writes lists and counts as they appear in messages."""

from collections.abc import Iterable


def listed(items: Iterable[object], most: int = 6) -> str:
    """Return the first `most` items, quoted and cut to 60 characters each, and say how many more there are."""
    texts = [repr(str(item)[:60]) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(number: float, noun: str) -> str:
    """Return a number with its noun in the singular or the plural, such as "1 row", "1,200 rows" or "2.5 rows"."""
    text = f"{number:,.2f}".rstrip("0").rstrip(".")
    return f"{text} {noun}{'' if text == '1' else 's'}"
