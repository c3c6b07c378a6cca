"""This module says what a cell means: its level, its number, or missing. Training and scoring both go through it.

A level is the trimmed text that identifies a value, so that 1, 1.0 and "1" are one level. A level's meaning is what
is left when case, spacing and the spelling of a number are ignored. A place is a position in a list, from 0.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from woe_core.errors import WoeError
from woe_core.stats.counts import Indices, Mask
from woe_core.wording import listed

Numbers = NDArray[np.floating[Any]]

_ALWAYS_MISSING = frozenset(
    {"", ".", "?", "n/a", "#n/a", "#nv", "<na>", "nan", "nat", "null", "(null)", "\\n"}
)
_EXCEL_ERRORS = frozenset({"#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?"})
# Some of these mean missing only among numbers: among levels, "none" is an answer.
MISSING_SPELLINGS = (
    _ALWAYS_MISSING | _EXCEL_ERRORS | {"na", "n.a.", "none", "nil", "missing", "-", "--", "–", "—"}
)
NAMES_LIKE_MISSING = ("Nan", "Nat", "Na")
NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
PADDED_CODE = r"0[0-9]+"
# A database or a file format may store true and false as 1 and 0, or the other way round.
TRUTH_VALUES: dict[object, object] = {"true": Decimal(1), "false": Decimal(0)}
# A file's column with more values than this holds amounts, however they are written.
MOST_DECIMAL_CODES = 100
_FRACTION_ENDING_IN_ZERO = re.compile(r"[0-9]+[.,][0-9]*[1-9]0+")
SPECIAL_MISSING = frozenset(f".{tag}" for tag in "abcdefghijklmnopqrstuvwxyz_")
_NUMBER = re.compile(NUMBER, re.IGNORECASE)
_PADDED_CODE = re.compile(PADDED_CODE)


def number_text(number: Any) -> str:
    """Return the shortest text that reads back as the same number, without a trailing `.0`."""
    return str(number + 0).removesuffix(".0")


def to_level(value: Any) -> str | None:
    """Return the text that identifies a value, which is the same for 1, 1.0 and "1", or None if it is missing."""
    if isinstance(value, str):
        return value.strip() or None
    if pd.isna(value) is True:
        return None
    if isinstance(value, Decimal):
        return str(int(value)) if value.is_finite() and value == int(value) else number_text(float(value))
    return number_text(value) if isinstance(value, float | np.floating) else str(value)


def checked_levels(values: Iterable[Any], what: str) -> tuple[str, ...]:
    """Return the levels of the value or values that a caller gives, and refuse a blank or a repeat.

    `what` names the caller's argument in the error message.
    """
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    levels = [to_level(value) for value in values]
    if None in levels:
        raise WoeError(f"{what} cannot include a blank: missing is always a level of its own.")
    if len(set(levels)) < len(levels):
        raise WoeError(f"{what} must name each value once, but {listed(levels)} has a repeat.")
    return tuple(level for level in levels if level is not None)


def parse_number(level: str) -> float | None:
    """Return the number that the level spells plainly, such as -1.5, 2e3 or inf, or None if it spells none."""
    return float(level) if _NUMBER.fullmatch(level) else None


def is_padded_code(level: str) -> bool:
    """Return whether the level is two or more digits with a leading zero, such as 007."""
    return bool(_PADDED_CODE.fullmatch(level))


def is_special_missing(level: str) -> bool:
    """Return whether the level is one of the special missing values of SAS and Stata, `.A` to `.Z` and `._`."""
    return level.isascii() and level.lower() in SPECIAL_MISSING


def natural_order(level: str) -> tuple[object, ...]:
    """Return a sort key that puts 2 before 10, A2 before A10, and numbers before words."""
    number = parse_number(level)
    if number is not None:
        return 0, number, level
    pieces = re.split(r"([0-9]{1,18})", level.casefold())
    return 1, [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], level


def distinct_values(series: "pd.Series[Any]") -> tuple[Indices, NDArray[Any]]:
    """Return each row's place among the column's distinct values, or -1 if it is missing; and those values."""
    try:
        codes, uniques = pd.factorize(series)
    except (TypeError, NotImplementedError):
        raise WoeError(f"{series.name!r} holds lists or records, not single values. Flatten it.") from None
    return codes, np.asarray(uniques)


def factorize(series: "pd.Series[Any]") -> tuple[Indices, list[str]]:
    """Return each row's place in the list of the column's levels, or -1 if it is missing; and that list."""
    codes, values = distinct_values(series)
    places: dict[str, int] = {}
    levels = map(to_level, values)
    recoded = [-1 if level is None else places.setdefault(level, len(places)) for level in levels]
    return np.array([*recoded, -1], dtype=np.intp)[codes], list(places)


def missing_among(levels: Iterable[str], among: Sequence[str]) -> list[str]:
    """Return those of `levels` that spell missing in a text column that holds the levels `among`.

    Among short upper-case codes, NA is Namibia and not missing. Nor are the names Nan, Nat and Na ever missing.
    """
    others = [level for level in among if level.casefold() not in MISSING_SPELLINGS]
    are_short_codes = any(len(level) > 1 for level in others) and all(
        len(level) <= 5 and level.isupper() for level in others
    )
    spellings = _ALWAYS_MISSING | _EXCEL_ERRORS | (set() if are_short_codes else {"na"})
    return [level for level in levels if level.casefold() in spellings and level not in NAMES_LIKE_MISSING]


def meaning(level: str) -> object:
    """Return what stays of a level when its case or spacing varies, or a program changes its type.

    That is a `Decimal` for a number, and otherwise text in lower case. A code such as 007 stays text.
    """
    if len(level) <= 24 and parse_number(level) is not None and not is_padded_code(level):
        return Decimal(level)
    return " ".join(unicodedata.normalize("NFC", level).casefold().split())


def decimal_twins(levels: Iterable[str]) -> list[str]:
    """Return the levels such as 3.10 for which there is a 3.1 too.

    As versions or clauses the two differ, but as numbers they do not.
    """
    present = set(levels)
    return sorted(
        level
        for level in present
        if _FRACTION_ENDING_IN_ZERO.fullmatch(level) and level.rstrip("0") in present
    )


def group_spellings(codes: Indices, levels: Sequence[str], repeats: Indices | None = None) -> list[list[str]]:
    """Return the levels grouped by meaning, with each group's commonest spelling first. 3.10 stays apart from 3.1.

    Args:
        codes: each row's place in `levels`, or -1 if it is missing.
        levels: the column's distinct levels.
        repeats: how many rows each entry of `codes` stands for, or None for one each.
    """
    groups: dict[object, list[int]] = {}
    twins = set(decimal_twins(levels))
    for place, level in enumerate(levels):
        groups.setdefault(level if level in twins else meaning(level), []).append(place)
    if len(groups) == len(levels):
        return [[level] for level in levels]
    rows = np.bincount(codes + 1, repeats, minlength=len(levels) + 1)[1:]
    return [
        [levels[p] for p in sorted(group, key=lambda p: (-rows[p], levels[p]))] for group in groups.values()
    ]


def _truth_aliases(meanings: Iterable[object]) -> dict[object, object]:
    """Return a map from 1 and 0 to true and false, or the reverse, whichever pair the meanings are drawn from.

    The values of the map are among `meanings`. It is empty if the meanings are not all from one of those pairs.
    """
    known = set(meanings)
    for aliases in (TRUTH_VALUES, {number: word for word, number in TRUTH_VALUES.items()}):
        if known <= set(aliases.values()):
            return {alias: meant for alias, meant in aliases.items() if meant in known}
    return {}


def places_by_meaning(known: Sequence[str]) -> dict[object, int | None]:
    """Return the place in `known` of the level that each meaning stands for, or None if several levels have it.

    Where the levels are true and false, 1 and 0 stand for them too, and the other way round.
    """
    places: dict[object, int | None] = {}
    for level, place in {level: place for place, level in enumerate(known)}.items():
        places[meaning(level)] = None if meaning(level) in places else place
    return places | {alias: places[meant] for alias, meant in _truth_aliases(places).items()}


def match_levels(found: Sequence[str], known: Sequence[str], *, missing: int, unseen: int) -> Indices:
    """Return the place in `known` of each level that was `found`, followed by one more entry for missing rows.

    A level is matched as it is written; failing that by its meaning, if only one known level has it. The extra entry
    lets the result be indexed with codes in which -1 is missing.

    Args:
        found: the distinct levels of a column.
        known: the levels to match them with.
        missing: the entry for missing rows, and for an unmatched level that spells missing.
        unseen: the entry for any other level without a match.
    """
    exact = {level: place for place, level in enumerate(known)}
    if all(level in exact for level in found):
        return np.array([*(exact[level] for level in found), missing], dtype=np.intp)
    by_meaning = {
        meant: unseen if place is None else place for meant, place in places_by_meaning(known).items()
    }
    are_numbers = bool(known) and all(isinstance(meaning(level), Decimal) for level in exact)
    blanks = (
        {level for level in found if level.casefold() in MISSING_SPELLINGS}
        if are_numbers
        else set(missing_among(found, known))
    )
    places = (
        exact.get(level, by_meaning.get(meaning(level), missing if level in blanks else unseen))
        for level in found
    )
    return np.array([*places, missing], dtype=np.intp)


def is_among(series: "pd.Series[Any]", levels: Sequence[str]) -> Mask:
    """Return whether each row's value matches one of the levels, as it is written or by its meaning."""
    codes, column_levels = factorize(series)
    return np.asarray(match_levels(column_levels, levels, missing=-1, unseen=-1)[codes] >= 0)


def holds_numbers(series: "pd.Series[Any]") -> bool:
    """Return whether the column's values are stored as numbers. Durations count, as days; booleans do not."""
    if series.dtype != object:
        return types.is_any_real_numeric_dtype(series) or _holds_durations(series)
    inferred = types.infer_dtype(series)
    if inferred in ("mixed", "mixed-integer"):
        kinds = set(map(type, series.dropna()))
        return bool not in kinds and all(issubclass(kind, Real | Decimal) for kind in kinds)
    return inferred in ("integer", "floating", "mixed-integer-float", "decimal", "timedelta")


def _holds_durations(series: "pd.Series[Any]") -> bool:
    return series.dtype.kind == "m" or (series.dtype == object and types.infer_dtype(series) == "timedelta")


def is_single_precision(series: "pd.Series[Any]") -> bool:
    """Return whether the column holds floats of single precision, also as the categories of a categorical."""
    dtype = series.dtype.categories.dtype if isinstance(series.dtype, pd.CategoricalDtype) else series.dtype
    return bool(getattr(dtype, "numpy_dtype", dtype) == np.float32)


def as_numbers(series: "pd.Series[Any]", words: Sequence[str] = ()) -> tuple[Numbers, Indices | None]:
    """Return the column as floats, NaN where missing; and each row's place in `words`, or None if no row holds one.

    `words` are the special codes that may stand among the numbers. A row with one is NaN among the floats, and a row
    without one has the place -1. Any other word is refused, unless it spells missing.

    Single precision is kept, so that 0.7 in such a column is not taken for 0.699999988.
    """
    if _holds_durations(series):
        return (pd.to_timedelta(series) / pd.Timedelta(days=1)).to_numpy(np.float64, na_value=np.nan), None
    if types.is_any_real_numeric_dtype(series) or series.dtype.kind == "b":
        if series.dtype in (np.float32, np.float64):
            return series.to_numpy(), None
        return series.to_numpy(
            dtype=np.float32 if is_single_precision(series) else np.float64, na_value=np.nan
        ), None
    codes, levels = factorize(series)
    numbers = [parse_number(level) for level in levels]
    texts = [level for level, number in zip(levels, numbers, strict=True) if number is None]
    word_places = {meaning(word): place for place, word in enumerate(words)}
    places = {text: word_places[meaning(text)] for text in texts if meaning(text) in word_places}
    stray = sorted(
        text
        for text in texts
        if text not in places and text.casefold() not in MISSING_SPELLINGS and not is_special_missing(text)
    )
    if stray:
        raise WoeError(
            f"{series.name!r} should hold numbers, but has {listed(stray)}. Correct or blank those cells."
        )
    values = np.array([*numbers, None], dtype=float)[codes]
    if not places:
        return values, None
    return values, np.array([*(places.get(level, -1) for level in levels), -1], dtype=np.intp)[codes]
