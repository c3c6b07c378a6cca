"""This module lists the other spellings of a predictor's levels that exported code must recognise.

Which level a spelling stands for is decided by `values/parsing.py`, as it is for a table in memory. It goes by a
spelling's *meaning*, which is what is left when case, spacing and the way of writing a number are ignored: the meaning
of " Own  Home" is "own home", and that of "1.50" is the `Decimal` 1.5. Code cannot work that out, so it gets a list.

The *key* of a text is that text in lower case with single spaces. In the results here, a key leads to the level as
training spelled it, or to None if it means missing.
"""

import string
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from woe_core.data.lookup.cells import Intervals, Levels, labelled_cells
from woe_core.values.column_info import codes_by_label
from woe_core.values.parsing import (
    MISSING_SPELLINGS,
    SPECIAL_MISSING,
    match_levels,
    meaning,
    places_by_meaning,
)

LevelByKey = dict[str, str | None]

_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_BOOLEAN_SPELLINGS = (("true", "false"), ("yes", "no"), ("y", "n"), ("t", "f"), ("1", "0"))
_EXACT_INTEGER_LIMIT = 2**53


class LevelSpellings:
    """This lists, kind by kind, the spellings that stand for each level and special code of a predictor."""

    def __init__(self, cells: Levels) -> None:
        self._cells = cells
        self._known = cells.levels + cells.special
        self._places = places_by_meaning(self._known)
        # A meaning that two levels share, such as "a" for the levels "a" and "A", stands for neither.
        self._level_by_meaning = {
            meant: self._known[place] for meant, place in self._places.items() if place is not None
        }

    def blanks(self) -> LevelByKey:
        """Return the keys that mean missing among these levels, such as "n/a"."""
        cells = self._cells
        candidates = [blank for blank in sorted(MISSING_SPELLINGS) if blank not in self._places]
        matched = match_levels(candidates, self._known, missing=cells.missing, unseen=cells.unseen).tolist()
        return {
            blank: None for blank, cell in zip(candidates, matched, strict=False) if cell == cells.missing
        }

    def texts(self) -> LevelByKey:
        """Return the keys of the levels that are words, and those of any labels that the training file gave codes."""
        keys: LevelByKey = {
            key: level
            for meant, level in self._level_by_meaning.items()
            if isinstance(meant, str) and meant == meaning(level)
            for key in _spelling_keys(level)
        }
        return keys | _codes_by_label_key(self._cells, self._known)

    def booleans(self, are_loaded: bool, as_bits: bool) -> LevelByKey:
        """Return the keys under which levels such as yes and no, or 1 and 0, appear once they are stored as booleans.

        Args:
            are_loaded: whether a loader may have made a column of yes and no, or the like, boolean.
            as_bits: whether it then holds 1 and 0, and not true and false.
        """
        levels = self._level_by_meaning
        keys: LevelByKey = {}
        for pair in _BOOLEAN_SPELLINGS if are_loaded else ():
            meanings = [meaning(word) for word in pair]
            if set(map(meaning, self._known)) <= set(meanings):
                stored = zip(("1", "0") if as_bits else ("true", "false"), meanings, strict=True)
                keys |= {key: levels[meant] for key, meant in stored if meant in levels}
        # In any table, true and false stand for the levels 1 and 0.
        return keys | {
            meant: level
            for meant, level in levels.items()
            if isinstance(meant, str) and meant != meaning(level)
        }

    def numbers(self) -> dict[float, str]:
        """Return the level that each number stands for. A level that a float cannot hold exactly is left out."""
        return {
            form: level
            for meant, level in self._level_by_meaning.items()
            if isinstance(meant, Decimal)
            and abs(meant) < _EXACT_INTEGER_LIMIT
            and Decimal(repr(float(meant))) == meant
            for form in self._cells.stored_forms(float(meant))
        }


def spellings_among_numbers(cells: Intervals, words: Sequence[str], has_sas_codes: bool) -> LevelByKey:
    """Return the keys of the text that a numeric predictor may hold: spellings of missing, and special codes.

    Args:
        cells: the predictor's intervals.
        words: its special codes that are no numbers.
        has_sas_codes: whether some of them are SAS's special missing values, such as .A. The others then mean missing.
    """
    keys: LevelByKey = dict.fromkeys(
        sorted(MISSING_SPELLINGS | (SPECIAL_MISSING if has_sas_codes else set()))
    )
    keys |= {key: word for word in words for key in _spelling_keys(word)}
    return keys | _codes_by_label_key(cells, cells.special)


def _codes_by_label_key(cells: Intervals | Levels, known: Sequence[str]) -> LevelByKey:
    """Return the code for each key of the training file's value labels, for a table with labels in place of codes.

    A label whose code counts as missing gives None.
    """
    usable = codes_by_label(cells.value_labels, known)
    # Exported code does not turn a label into an ordinary number, so the cells of intervals are skipped.
    first = cells.regular if isinstance(cells, Intervals) else 0
    # The cell after those of the known levels and codes is that of missing values, which gives None.
    return {
        key: (*known, None)[cell - first]
        for (_, label), cell in zip(cells.value_labels, labelled_cells(cells), strict=True)
        if label in usable and first <= cell < cells.unseen
        for key in _spelling_keys(label)
    }


def _spelling_keys(level: str) -> list[str]:
    """Return what the level's usual spellings become in lower case, also on engines that lower only A to Z."""
    forms = [unicodedata.normalize(form, " ".join(level.split())) for form in ("NFC", "NFD")]
    cased = [
        spelling
        for form in forms
        for spelling in (form, form.upper(), form.lower(), form.title(), form.capitalize())
    ]
    keys = [
        str(meaning(level)),
        *(spelling.lower() for spelling in cased),
        *(spelling.translate(_ASCII_LOWER) for spelling in cased),
    ]
    return [key for key in dict.fromkeys(keys) if meaning(key) == meaning(level)]
