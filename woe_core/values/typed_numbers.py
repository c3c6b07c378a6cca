"""This module reads numbers typed into a box, where a comma may mark decimals, group thousands or separate a list."""

import math
import re
from itertools import pairwise

from woe_core.errors import WoeError
from woe_core.values.parsing import number_text, parse_number

# The lowest and the highest value that would make sense.
Span = tuple[float, float]

_ANY_SPAN = (-math.inf, math.inf)
_GROUPED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+")
_LEADING_ZERO = re.compile(r"[+-]?0\d")


def typed_number(text: str, span: Span = _ANY_SPAN) -> float:
    """Return the one number that the text stands for, or refuse it if it could stand for two.

    Args:
        text: such as "12.5", "12,5" or "1,250,000".
        span: where a comma can be read in two ways, a reading outside this span gives way to one inside it.
    """
    return _only_reading(text.strip().replace("−", "-"), span, may_be_list=False)[0]


def typed_numbers(text: str, span: Span = _ANY_SPAN) -> list[float]:
    """Return the numbers of a list that is separated by spaces, semicolons or commas.

    Args:
        text: such as "10 20 30", "10,20,30" or "1,5; 2,5".
        span: as for `typed_number`.
    """
    text = text.strip().replace("−", "-").strip(",")
    items = [item for item in re.split(r"\s*,\s+|\s+,|[;\s]+", text) if item]
    # Whoever separates the numbers by spaces or semicolons alone does not also separate them by commas.
    may_be_list = len(items) == 1 or bool(re.search(r",\s", text))
    return [number for item in items for number in _only_reading(item, span, may_be_list)]


def _only_reading(text: str, span: Span, may_be_list: bool) -> list[float]:
    """Return the numbers of the text's one reading, preferring those within the span. Refuse none or several."""
    readings = [numbers for numbers in _readings(text, may_be_list) if all(map(math.isfinite, numbers))]
    if not readings:
        raise WoeError(f"{text!r} is not a number. Write it like 12.5.")
    likely = [
        numbers for numbers in readings if span[0] <= min(numbers) and max(numbers) <= span[1]
    ] or readings
    if len(likely) > 1:
        spellings = " or ".join(repr(" ".join(map(number_text, numbers))) for numbers in likely)
        raise WoeError(f"The comma in {text!r} can be read in more than one way. Write {spellings}.")
    return likely[0]


def _readings(text: str, may_be_list: bool) -> list[list[float]]:
    """List every way in which the text can be read, each as the numbers that it gives."""
    if (number := parse_number(text)) is not None:
        return [[number]]
    readings = []
    if _DECIMAL_COMMA.fullmatch(text):
        readings.append([float(text.replace(",", "."))])
    if _GROUPED_THOUSANDS.fullmatch(text):
        readings.append([float(text.replace(",", ""))])
    parts = text.split(",")
    if may_be_list and all(
        parse_number(part) is not None and not _LEADING_ZERO.match(part) for part in parts
    ):
        numbers = list(map(float, parts))
        # Lists are typed in rising order, so 12,5 is one number.
        if not readings or all(first < second for first, second in pairwise(numbers)):
            readings.append(numbers)
    return readings
