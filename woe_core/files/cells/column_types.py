"""This module decides from a column's profile whether it holds numbers, dates or levels.

A profile sums up a column's cells, and levels are the values of a categorical column. A word is a cell that spells
no number. A stray is a word among numbers that neither spells missing nor is kept as a special code.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from woe_core.errors import WoeError
from woe_core.files.cells.decimal_mark import MARK_NAMES, MarkEvidence, choose_decimal_mark, contradicts
from woe_core.files.cells.profile import Profile
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.values.dates import (
    as_dates,
    century_warning,
    day_comes_first,
    infer_first_year,
    look_like_dates,
    look_like_periods,
    tells_day_from_month,
)
from woe_core.values.notation import Notation
from woe_core.values.numerals import is_missing, numeral
from woe_core.values.parsing import (
    MOST_DECIMAL_CODES,
    decimal_twins,
    is_padded_code,
    is_special_missing,
    meaning,
    missing_among,
    parse_number,
)
from woe_core.wording import counted, listed

# A larger share of words among numbers suggests levels such as "3+" or "none", rather than typing mistakes.
_MOST_STRAY_SHARE = 0.05
_MANY_NUMBERS = 20
_DASHES = ("-", "–", "—")


@dataclass(frozen=True)
class ColumnType:
    """A column type says how every cell of a column is read.

    Args:
        kind: what the cells become. "as written" keeps them as text, untrimmed, even those such as "n/a".
        mark: the decimal mark of numbers.
        kept: the words that stay among numbers.
        blanks: the cells that are missing among levels or dates.
        day_first: whether 01/02/2024 is in February.
        first_year: the first of the hundred years in which two-digit years lie.
        question: what the user would have to state before the column could be read as numbers.
    """

    kind: Literal["as written", "levels", "dates", "numbers"]
    mark: str = "."
    kept: tuple[str, ...] = ()
    blanks: tuple[str, ...] = ()
    day_first: bool | None = None
    first_year: int | None = None
    question: str = ""


def column_types(
    profiles: Mapping[str, Profile],
    options: ReadOptions,
    separator: str,
    read_log: ReadLog,
    defer_questions: bool = False,
    witnesses: Mapping[str, Profile] | None = None,
) -> dict[str, ColumnType]:
    """Return the type of each column of a file.

    Args:
        profiles: the profile of each column, by name.
        options: what the user stated.
        separator: the file's separator, which hints at its decimal mark. It is empty for a workbook.
        read_log: receives the notes and doubts.
        defer_questions: keep a column with an open question as text, rather than refuse the file.
        witnesses: the profiles of further columns of the file, which get no type but may show its decimal mark.
    """
    numeric = {
        name: profile
        for name, profile in {**profiles, **(witnesses or {})}.items()
        if _holds_numbers(name, profile, options)[0]
    }
    evidence = MarkEvidence.of(numeric, separator)
    if marks := options.decimal or evidence.strong or evidence.weak:
        read_log.found["decimal"] = " and ".join(MARK_NAMES[mark] for mark in sorted(marks))
    if len(evidence.strong) == 1:
        (read_log.evident["decimal"],) = evidence.strong
    elif not evidence.strong and any(profile.in_doubt for profile in numeric.values()):
        read_log.unsettled.add("decimal")
    types = {}
    for name, profile in profiles.items():
        try:
            types[name] = column_type(name, profile, options, evidence, read_log)
        except WoeError as error:
            if not defer_questions or options.is_numeric(name):
                raise
            types[name] = ColumnType("levels", blanks=("",), question=str(error))
    return types


def column_type(
    name: str, profile: Profile, options: ReadOptions, evidence: MarkEvidence, read_log: ReadLog
) -> ColumnType:
    """Return one column's type, given the `evidence` of the file's decimal mark, and log any doubts about it."""
    if options.is_text(name):
        return ColumnType("as written")
    is_numeric, why_not = _holds_numbers(name, profile, options)
    if is_numeric and not options.is_numeric(name) and not options.decimal and contradicts(profile, evidence):
        is_numeric = False
        why_not = f"its {listed(profile.numbers, 3)} are not written as the file's other numbers are"
    if is_numeric:
        return _numeric_type(name, profile, options, evidence, read_log)
    if why_not:
        read_log.doubts.append(f"{name!r} is kept as text: {why_not}. If it is numeric, say so.")
    return _dates_or_levels(name, profile, options, read_log)


def written_notations(
    profiles: Mapping[str, Profile], types: Mapping[str, ColumnType]
) -> dict[str, Notation | None]:
    """Return how the file wrote each column of amounts or dates that is not plain, for `notation_attrs`.

    A column of plain numbers that keeps words among them is listed with None, because it stays text.
    """
    notations: dict[str, Notation | None] = {}
    for name, decided in types.items():
        if decided.kind == "dates" and any(map(tells_day_from_month, profiles[name].days)):
            notations[name] = Notation(day_first=decided.day_first)
        elif decided.kind == "numbers":
            patterns = profiles[name].patterns
            if decided.mark == ",":
                notations[name] = Notation(",", any("." in pattern for pattern in patterns))
            elif any(parse_number(pattern) is None for pattern in patterns):
                notations[name] = Notation(".")
            elif decided.kept:
                notations[name] = None
    return notations


def _kept_words(name: str, profile: Profile, options: ReadOptions) -> list[str]:
    """Return the column's words that stay among numbers: special missing values such as .A, and the user's codes."""
    stated = set(map(meaning, options.words_of(name)))
    return [
        word for word in profile.words if is_special_missing(word) or (stated and meaning(word) in stated)
    ]


def _count_strays(name: str, profile: Profile, options: ReadOptions) -> dict[str, int]:
    """Return the number of rows of each stray word."""
    kept = _kept_words(name, profile, options)
    return {word: rows for word, rows in profile.words.items() if word not in kept and not is_missing(word)}


def _holds_numbers(name: str, profile: Profile, options: ReadOptions) -> tuple[bool, str]:
    """Return whether the column holds numbers, and the reason why not if someone might have expected it to.

    Raise an error if the user asked for numbers and the column clearly holds none or too few.
    """
    if options.is_text(name):
        return False, ""
    strays = _count_strays(name, profile, options)
    stray_rows = sum(strays.values()) + profile.other_word_rows
    if options.is_numeric(name):
        if (
            profile.is_free_text
            or stray_rows > max(1, profile.number_rows)
            or (strays and not profile.numbers)
        ):
            shown = listed(strays or profile.sample)
            raise WoeError(
                f"{name!r} should hold numbers, but has {shown}. Check that it is the right column."
            )
        return True, ""
    if profile.is_empty:
        return True, ""
    if (
        profile.is_free_text
        or not profile.numbers
        or 2 * sum(c in strays for c in profile.sample) > len(profile.sample)
    ):
        return False, ""
    is_codes, reason = _holds_codes(profile)
    if is_codes:
        return False, reason
    has_many = len(profile.numbers) >= _MANY_NUMBERS
    are_few = stray_rows <= max(_MOST_STRAY_SHARE * profile.rows, 1 if profile.rows >= 8 else 0)
    # Beside few distinct numbers, a word that recurs is a level of the same scale, such as "10+".
    if (has_many and (are_few or len(strays) <= 5)) or (are_few and max(strays.values(), default=0) <= 3):
        return True, ""
    return False, f"beside numbers it has {listed(strays)}" if has_many else ""


def _holds_codes(profile: Profile) -> tuple[bool, str]:
    """Return whether the numbers are codes that reading as numbers would spoil, and the reason if that is in doubt."""
    cells = list(profile.numbers)
    if look_like_periods(list(profile.sample)) and any(cell.startswith("0") for cell in profile.sample):
        return True, ""
    if len(cells) <= min(MOST_DECIMAL_CODES, 0.8 * profile.rows) and (twins := decimal_twins(cells)):
        return True, f"it has both {twins[0]} and {twins[0].rstrip('0')}, which would be one number"
    if profile.marks or profile.in_doubt:
        return False, ""
    if not profile.padded_rows:
        return profile.has_long_code, ""
    has_one_width = len({len(pattern) for pattern in profile.patterns}) == 1
    if has_one_width or profile.padded_rows > max(1, _MOST_STRAY_SHARE * profile.rows):
        return True, ""
    shown = listed([cell for cell in cells if is_padded_code(cell)], 2)
    return True, f"{counted(profile.padded_rows, 'cell')} with a leading zero may be codes" + (
        f" ({shown})" if shown else ""
    )


def _numeric_type(
    name: str, profile: Profile, options: ReadOptions, evidence: MarkEvidence, read_log: ReadLog
) -> ColumnType:
    """Return the type of a numeric column, and log how its strays, percentages and dashes are read."""
    mark, doubt = choose_decimal_mark(name, profile, options.decimal, evidence)
    if doubt:
        read_log.doubts.append(doubt)
    if strays := _count_strays(name, profile, options):
        read_log.strays[name] = tuple(strays)[:20]
        rows = counted(sum(strays.values()) + profile.other_word_rows, "cell")
        first_row = profile.first_rows.get(next(iter(strays)))
        where = "" if first_row is None else f", first in row {first_row + 1:,} of the data"
        read_log.doubts.append(
            f"{name!r} holds numbers, but {rows} with {listed(read_log.strays[name])} became missing{where}."
        )
    kept = _kept_words(name, profile, options)
    percents = {
        number.is_percent for pattern in profile.patterns if (number := numeral(pattern)) and any(number[:2])
    }
    if len(percents) == 2:
        read_log.doubts.append(
            f"In {name!r}, only some numbers have a percent sign. Only those were divided by 100."
        )
    elif True in percents:
        read_log.notes.append(f"{name!r} has percentages: 13.5% was read as 0.135.")
    dashes = [word for word in profile.words if word in _DASHES and word not in kept]
    if dashes and any(set(pattern) & set("($€£") for pattern in profile.patterns):
        read_log.doubts.append(
            f"In {name!r}, {listed(dashes)} was read as missing. In accounts it may mean 0."
        )
    return ColumnType("numbers", mark, tuple(kept))


def _dates_or_levels(name: str, profile: Profile, options: ReadOptions, read_log: ReadLog) -> ColumnType:
    """Return the type of a column that is not numeric: dates if its cells can be read as such, or else levels."""
    sample = list(profile.sample)
    blanks = missing_among(profile.blanks, among=sample)
    if spelled := [level for level in blanks if level]:
        read_log.notes.append(
            f"In {name!r}, {listed(spelled)} was read as missing. To keep it, read the column as text."
        )
    levels = ColumnType("levels", blanks=("", *blanks))
    if not look_like_dates(sample):
        return levels
    days = [day for day in dict.fromkeys([*sample, *profile.days]) if not is_missing(day)]
    try:
        day_first = day_comes_first(days, name) if options.day_first is None else options.day_first
        as_dates(pd.Series(days, name=name), day_first)
    except WoeError as error:
        read_log.doubts.append(str(error))
        read_log.unsettled.add("day_first")
        return levels
    if any(map(tells_day_from_month, days)):
        # Where two columns disagree, the file shows no order.
        agrees = read_log.evident.get("day_first", day_first) == day_first
        read_log.evident["day_first"] = day_first if agrees else None
    if doubt := century_warning(days, name):
        read_log.doubts.append(doubt)
    return ColumnType("dates", blanks=levels.blanks, day_first=day_first, first_year=infer_first_year(days))
