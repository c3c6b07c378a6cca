"""This module reads numbers as people write them, such as 1.234,5 and $1,200 and 13.5% and (300).

A number's dress is what stands around its digits: signs, brackets, a currency or a percent sign.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from woe_core.values.parsing import MISSING_SPELLINGS, is_special_missing, parse_number

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺]|(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|PLN|CZK|kr\.?|zł|Kč))"
_DRESSED = re.compile(
    rf"(?P<before>(?:[-+(]|{_CURRENCY}|\s)*)(?P<digits>[0-9.,][0-9.,'’\s]*?)(?P<exponent>[eE][-+]?[0-9]{{1,3}})?"
    rf"(?P<after>(?:[-)%]|{_CURRENCY}|\s)*)"
)
# How Excel's accounting format writes 0.
_ZERO_AMOUNT = re.compile(rf"{_CURRENCY}\s*[-–—]|[-–—]\s*{_CURRENCY}")
_LONGEST_NUMERAL = 48


def _digits_pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Return a pattern that captures the whole part and the fraction of a number with these two marks."""
    in_threes = rf"[1-9][0-9]{{0,2}}(?:[{group}'’\s][0-9]{{3}})+"
    in_lakhs = rf"[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    whole = f"[0-9]*|{in_threes}|{in_lakhs}"
    return re.compile(rf"({whole})(?:[{decimal}]([0-9]*))?")


_WITH_POINT = _digits_pattern(".", ",")
_WITH_COMMA = _digits_pattern(",", ".")


# The minus sign, and the full-width digits and signs of East Asian keyboards.
_AS_ASCII = {ord("−"): "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}


class Numeral(NamedTuple):
    """A numeral holds a cell's value if the decimal mark is a point, and if it is a comma; None where it cannot be."""

    with_point: float | None
    with_comma: float | None
    is_percent: bool = False


def is_missing(cell: str) -> bool:
    """Return whether the cell means missing in a column of numbers, as a blank, "n/a", "none" or ".A" does."""
    return cell.strip().casefold() in MISSING_SPELLINGS or is_special_missing(cell.strip())


@lru_cache(maxsize=4096)
def numeral(cell: str) -> Numeral | None:
    """Return the cell's value with each decimal mark, or None if it spells no number with either."""
    cell = cell.strip().translate(_AS_ASCII)
    if len(cell) > _LONGEST_NUMERAL:
        return None
    if _ZERO_AMOUNT.fullmatch(cell):
        return Numeral(0.0, 0.0)
    if not (parts := _DRESSED.fullmatch(cell)):
        value = parse_number(cell)
        return None if value is None else Numeral(value, value)
    dress = parts["before"] + parts["after"]
    brackets = dress.count("("), dress.count(")")
    negations = dress.count("-") + brackets[0]
    if brackets not in ((0, 0), (1, 1)) or negations + dress.count("+") > 1 or dress.count("%") > 1:
        return None
    # The exponent is shifted instead of dividing by 100, so that 13.5% is exactly the same float as 0.135.
    exponent = int((parts["exponent"] or "e0")[1:]) - 2 * ("%" in dress)

    def value_by(spelling: re.Pattern[str]) -> float | None:
        if not (match := spelling.fullmatch(parts["digits"])) or not (match[1] or match[2]):
            return None
        return float(f"{'-' * negations}{re.sub('[^0-9]', '', match[1])}.{match[2] or 0}e{exponent}")

    with_point = value_by(_WITH_POINT)
    with_comma = value_by(_WITH_COMMA)
    if (
        with_point is not None
        and with_point != with_comma
        and (parts["exponent"] or re.search("(?<!R)[$]|£", dress))
    ):
        # Dollars and pounds come with a decimal point, and an exponent with no thousands.
        with_point, with_comma = (
            (None, with_comma) if parts["exponent"] and "," in cell else (with_point, None)
        )
    return (
        None if with_point is None and with_comma is None else Numeral(with_point, with_comma, "%" in dress)
    )
