"""This module settles, from the numbers in a file, whether 1.200 is a little over one or twelve hundred.

A cell proves a decimal mark if it can be read with that mark only, as 1.25 can. A cell such as 1.200 is in doubt. A
column's `Profile` sums up its cells.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from woe_core.errors import WoeError
from woe_core.files.cells.profile import Profile
from woe_core.wording import listed

MARK_NAMES = {".": "point", ",": "comma"}

_FEWEST_VALUES_OF_A_QUANTITY = 20
_CODE_NAME = re.compile(
    r"(?:^|[\W_])(?:ver|version|release|code|id|month|period|list|section|clause|chapter)s?$", re.IGNORECASE
)
_LIST = re.compile(r"\d+(?:[.,]\d+){2,}")


class DecimalMarkError(WoeError):
    """This is raised when a file does not show whether its decimal mark is a point or a comma."""


@dataclass(frozen=True)
class MarkEvidence:
    """This holds the decimal marks that a file's numeric columns prove.

    Args:
        separator: the file's separator, which hints at the mark. It is empty for a workbook.
        strong: the marks proved by columns that clearly hold quantities.
        weak: the marks proved by columns that could also hold versions or lists.
    """

    separator: str
    strong: frozenset[str] = frozenset()
    weak: frozenset[str] = frozenset()

    @classmethod
    def of(cls, numeric: Mapping[str, Profile], separator: str) -> "MarkEvidence":
        """Gather the evidence from the profiles of the numeric columns, except those that seem to be codes or lists."""
        strong: set[str] = set()
        weak: set[str] = set()
        for name, profile in numeric.items():
            if not _CODE_NAME.search(name) and not any(_LIST.fullmatch(word) for word in profile.words):
                (strong if is_quantity(profile) else weak).update(profile.marks)
        # Between commas, a quoted 1,2 is a list as likely as a decimal.
        return cls(separator, frozenset(strong), frozenset(weak - {separator}))


def is_quantity(profile: Profile) -> bool:
    """Return whether the column clearly holds quantities: it has many numbers, or some that no version could be."""
    return profile.has_quantities or len(profile.numbers) >= _FEWEST_VALUES_OF_A_QUANTITY


def needs_other_columns(profile: Profile) -> bool:
    """Return whether the column's type or decimal mark may depend on the marks that other columns prove."""
    return not is_quantity(profile) if profile.marks else bool(profile.in_doubt)


def contradicts(profile: Profile, evidence: MarkEvidence) -> bool:
    """Return whether the column has a few values such as 1.2, in a file whose quantities have the other mark."""
    return bool(
        profile.marks and evidence.strong and not is_quantity(profile) and profile.marks - evidence.strong
    )


def choose_decimal_mark(
    name: str, profile: Profile, stated: str | None, evidence: MarkEvidence
) -> tuple[str, str]:
    """Return a numeric column's decimal mark, and a warning that is empty if the mark is certain.

    `stated` is the mark that the user gave, if any. If the mark cannot be settled, an error asks the user for it.
    """
    proved_marks = profile.marks
    if stated and proved_marks - {stated}:
        return (
            stated,
            f"{name!r} has numbers that cannot have a decimal {MARK_NAMES[stated]}, and were read without.",
        )
    if stated:
        return stated, ""
    if len(proved_marks) == 2:
        if profile.in_doubt:
            raise _ambiguous_mark_error(name, profile)
        return ".", f"{name!r} has both decimal points and decimal commas. Each was read as a decimal mark."
    if proved_marks == {","} and evidence.separator == "," and "," not in evidence.strong:
        return ",", f"{name!r} was read as having decimal commas. If it holds lists, read it as text."
    if proved_marks or not profile.in_doubt:
        return next(iter(proved_marks), "."), ""
    mark, is_certain = _mark_without_proof(name, profile, evidence)
    if is_certain:
        return mark, ""
    interpretation = "a decimal mark" if mark in profile.in_doubt[0] else "a thousands separator"
    shown = listed(profile.in_doubt, 1)
    return (
        mark,
        f"In {name!r}, {shown} was read as having {interpretation}. If that is wrong, set the decimal mark.",
    )


def _mark_without_proof(name: str, profile: Profile, evidence: MarkEvidence) -> tuple[str, bool]:
    """Return the mark of a column whose cells prove none, and whether it is certain. Raise if it cannot be guessed."""
    between_commas = evidence.separator == ","
    whole_patterns = profile.whole_patterns
    has_ungrouped_thousands = any("1111" in pattern for pattern in whole_patterns)
    # A program that writes 950 without decimals would not write 1.200 with them, so that point groups thousands.
    seems_grouped = bool(whole_patterns) and profile.doubt_ends_in_zero and not has_ungrouped_thousands
    marks = evidence.strong or evidence.weak
    if len(marks) == 1:
        (mark,) = marks
        is_contradicted = seems_grouped and mark in profile.marks_in_doubt
        if is_contradicted and not evidence.strong and not between_commas:
            raise _ambiguous_mark_error(name, profile)
        return mark, not is_contradicted and (bool(evidence.strong) or between_commas)
    if "," in profile.marks_in_doubt:
        if between_commas and whole_patterns and profile.marks_in_doubt == {","}:
            return ".", True
    elif between_commas:
        return ".", not seems_grouped
    elif evidence.separator != ";" and not seems_grouped and not marks:
        return ".", has_ungrouped_thousands
    raise _ambiguous_mark_error(name, profile)


def _ambiguous_mark_error(name: str, profile: Profile) -> WoeError:
    return DecimalMarkError(
        f"In {name!r}, {listed(profile.in_doubt)} could have a decimal mark or a thousands separator. "
        "Set the decimal mark to point or comma."
    )
