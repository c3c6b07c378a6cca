"""This module suggests an order for levels whose wording has one: grades, bands of a quantity, and common scales."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from woe_core.values.parsing import MISSING_SPELLINGS, natural_order

_FEWEST_LEVELS = 3
_RATINGS = " ".join(f"{grade}+ {grade} {grade}-" for grade in ("aa", "a", "bbb", "bb", "b", "ccc"))
_SCALES = [
    ["none", "very low", "low", "medium", "mid", "moderate", "high", "very high"],
    ["very poor", "poor", "fair", "average", "good", "very good", "excellent"],
    ["never", "rarely", "sometimes", "often", "always"],
    ["strongly disagree", "disagree", "neutral", "agree", "strongly agree"],
    ["small", "medium", "large"],
    ["l", "m", "h"],
    f"aaa {_RATINGS} cc c d".split(),
]
_NO_ANSWER = MISSING_SPELLINGS | {"other", "others", "unknown", "not known", "refused"}
_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_NUMBER = re.compile(r"((?:(?<![\w.\s])-)?\d+(?:,\d{3})*(?:\.\d+)?)(k\b)?")
_BELOW = re.compile(r"^(?:\.\.\.|x)?\s*(?:<|≤|less than|under|below|up to)|or (?:less|fewer|under|below)")
_ABOVE = re.compile(r">|≥|\+|more than|over|above|or more|and up")
_BAND_WORDS = re.compile(
    r"[<>=≤≥+\-–\[\](),$€£%]|\.\.+|\b(?:x|to|and|or|up|less|fewer|more|than|under|below|over|above)\b"
)


class LevelOrder(NamedTuple):
    """This is a suggested order of levels. `apart` lists those, such as "unknown", that have no place in it."""

    order: tuple[str, ...]
    apart: tuple[str, ...]


def suggest_order(levels: Sequence[str]) -> LevelOrder | None:
    """Return the order that the wording implies, lowest first, or None if it implies none. The target plays no part.

    Args:
        levels: a column's distinct values.
    """
    answers = [level for level in levels if level.casefold() not in _NO_ANSWER]
    rules: list[Callable[[Sequence[str]], list[str] | None]] = [
        _order_by_scale,
        _order_as_grades,
        _order_as_bands,
    ]
    for candidates in (levels, answers):
        for rule in rules if len(candidates) >= _FEWEST_LEVELS else ():
            if order := rule(candidates):
                return LevelOrder(tuple(order), tuple(level for level in levels if level not in order))
    return None


def _order_by_scale(levels: Sequence[str]) -> list[str] | None:
    """Sort the levels by the first known scale, such as low to high, that has them all. Return None if none has."""
    words = {level: level.casefold().replace("_", " ") for level in levels}
    for scale in _SCALES:
        if set(words.values()) <= set(scale):
            return sorted(levels, key=lambda level: scale.index(words[level]))
    return None


def _order_as_grades(levels: Sequence[str]) -> list[str] | None:
    """Sort grades such as A to G, or A1 to G5. Return None if the levels are not grades.

    Codes such as A11 and A12, or letters with gaps, are mere names.
    """
    if not all(re.fullmatch(r"[A-Z][1-9]?", level) for level in levels):
        return None
    letters = sorted({level[0] for level in levels})
    from_a_without_gaps = ord(letters[-1]) - ord("A") + 1 == len(letters)
    return sorted(levels, key=natural_order) if from_a_without_gaps and len(letters) > 1 else None


def _order_as_bands(levels: Sequence[str]) -> list[str] | None:
    """Sort bands such as "< 1 year" to "10+ years", or "18-25" to "over 65". Return None if they are not bands."""
    texts = {level: level.casefold() for level in levels}
    if not all(1 <= len(_NUMBER.findall(text)) <= 2 for text in texts.values()):
        return None
    units = {level: _band_unit(text) for level, text in texts.items()}
    named_units = set(units.values()) - {""}
    is_time = bool(named_units) and named_units <= set(_DAYS)
    has_open_end = any(_BELOW.search(text) or _ABOVE.search(text) for text in texts.values())
    if len(named_units) > 1 and not is_time:
        return None
    spans = {level: _band_bounds(texts[level], _DAYS.get(units[level], 1.0)) for level in levels}
    order = sorted(levels, key=spans.__getitem__)
    lows = [spans[level][0] for level in order]
    highs = [spans[level][1] for level in order]
    overlap = any(high > low for high, low in zip(highs, lows[1:], strict=False))
    are_ranges = all(low < high for low, high in zip(lows, highs, strict=True))
    return order if not overlap and (is_time or has_open_end or are_ranges) else None


def _band_unit(text: str) -> str:
    """Return a band's unit: the words that are left without its numbers and comparisons, less any plural s."""
    words = _BAND_WORDS.sub(" ", _NUMBER.sub(" ", text)).split()
    return " ".join(dict.fromkeys(word.removesuffix("s") for word in words))


def _band_bounds(text: str, unit: float) -> tuple[float, float]:
    """Return a band's lower and upper bounds, multiplied by `unit`. An open end is infinite."""
    numbers = [
        float(digits.replace(",", "")) * (1000 if thousands else 1) * unit
        for digits, thousands in _NUMBER.findall(text)
    ]
    if len(numbers) == 2:
        return numbers[0], numbers[1]
    if _BELOW.search(text):
        return float("-inf"), numbers[0]
    return numbers[0], float("inf") if _ABOVE.search(text) else numbers[0]
