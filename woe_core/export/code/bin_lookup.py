"""The conditions with which exported code finds a row's bin, in the order that `locate` uses."""

import string
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from woe_core.data.lookup.cells import AnyCells, Intervals, Levels, Pairs, labelled_cells
from woe_core.export.code.expressions import (
    Among,
    Blank,
    Case,
    Computed,
    Expression,
    Lookup,
    Phase,
    Read,
    Variable,
    call,
)
from woe_core.formulas.formula import Formula
from woe_core.formulas.tree import Column, Node, Operation, columns_in, inputs_of
from woe_core.values.column_info import codes_by_label
from woe_core.values.parsing import (
    MISSING_SPELLINGS,
    NAMES_LIKE_MISSING,
    SPECIAL_MISSING,
    is_special_missing,
    match_levels,
    meaning,
    number_in,
    truth_aliases,
)

Branches = list[tuple[Expression, Expression | None]]
BinResults = Sequence[int | None]

_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_TRUTHS = (("true", "false"), ("yes", "no"), ("y", "n"), ("t", "f"), ("1", "0"))
_MOST_EXACT = 2**53
# With more levels than this, a clean value is recognised at once, and not after a search.
_FEW_LEVELS = 12


@dataclass(frozen=True)
class ColumnTypes:
    """How the table holds its columns.

    Args:
        single: the columns of single precision.
        text: the numeric predictors that may hold text; None if any may.
        booleans: whether a loader may have made a column of yes and no, or the like, boolean.
        bits: whether True and False are held as 1 and 0.
        is_clean: whether text is spelled just as in training, and missing where it is blank.
    """

    single: tuple[str, ...] = ()
    text: tuple[str, ...] | None = ()
    booleans: bool = False
    bits: bool = False
    is_clean: bool = False


def grouped(value: Expression, results: Mapping[Any, Expression | None]) -> Branches:
    """One test for each distinct result."""
    options: dict[Expression | None, list[Any]] = {}
    for option, result in results.items():
        options.setdefault(result, []).append(option)
    return [(Among(value, tuple(own)), result) for result, own in options.items()]


@dataclass
class BinLookup:
    """Reads each column once, however many terms use it."""

    types: ColumnTypes
    _read: dict[Hashable, Variable] = field(default_factory=dict)

    def _once(
        self, column: str, what: str, value: Expression, kind: Any = "number", key: Hashable = None
    ) -> Variable:
        heading = f"{column} = {key}" if isinstance(value, Computed) and isinstance(key, str) else ""
        variable = Variable(value, kind, f"{column}__{what}", Phase.READING, heading)
        return self._read.setdefault((column, what, value if isinstance(value, Read) else key), variable)

    def _text(self, cells: Intervals | Levels, known: Sequence[str] = ()) -> Variable:
        if cells.formula:
            return self._derived(cells.column, cells.formula)
        return self._once(cells.column, "text", Read(cells.column, "text", _has_tags(known)), "text")

    def _may_hold_text(self, cells: Intervals) -> bool:
        loose = self.types.text
        has_words = any(number_in(code) is None for code in cells.special)
        is_loose = not self.types.is_clean and (loose is None or cells.column in loose)
        return not cells.formula and (is_loose or has_words)

    def number(self, cells: Intervals | Levels) -> Variable:
        if cells.formula:
            return self._derived(cells.column, cells.formula)
        assert isinstance(cells, Intervals)
        return self._once(
            cells.column, "number", Read(cells.column, "parsed" if self._may_hold_text(cells) else "number")
        )

    def _derived(self, name: str, formula: Formula) -> Variable:
        inputs = {node: self._input(node) for node in inputs_of(formula.tree)}
        return self._once(
            name, "derived", Computed(formula.tree, inputs), formula.kind, " ".join(formula.text.split())
        )

    def _input(self, node: Node) -> Variable:
        if isinstance(node, Operation):
            (column,) = columns_in(node)
            cleaned = Computed(node.arguments[0], {column: self._input(column)})
            return self._once(column.name, f"clean_{node.kind}", cleaned, node.kind)
        assert isinstance(node, Column)
        is_parsed = node.kind == "number" and (node.is_spelled or node.name in (self.types.text or ()))
        how: Any = "parsed" if is_parsed else node.kind
        return self._once(node.name, node.kind, Read(node.name, how), node.kind)

    def find(self, cells: AnyCells, results: BinResults) -> Case:
        """Each row's result, from a result for each cell."""
        if isinstance(cells, Pairs):
            return self._pairs(cells, results)
        return (
            self._intervals(cells, results) if isinstance(cells, Intervals) else self._levels(cells, results)
        )

    def _respelled(
        self,
        cells: Intervals | Levels,
        text: Variable,
        exact: Sequence[str],
        keys: Mapping[str, str | None],
        numbers: Mapping[float, str],
    ) -> Variable:
        """The text as training spelled it. `exact` ones stay, and a key that gives None is missing."""
        if self.types.is_clean:
            keys = {}
            if not numbers:
                return text
        column = cells.column
        key = self._once(column, "key", call("key", text), "text", text)
        code = self._once(column, "code", call("code", text), key=text)
        found: Expression = Lookup(code, tuple(numbers.items()), text) if numbers else text
        if spelled := tuple((own, level) for own, level in keys.items() if level is not None):
            found = Lookup(key, spelled, found)
        branches: Branches = [(Among(text, tuple(exact)), text)] if exact and keys else []
        if blanks := tuple(own for own, level in keys.items() if level is None):
            branches.append((Among(key, blanks), Blank()))
        value = Case(tuple(branches), found) if branches else found
        return self._once(
            column, "level", value, "text", (text, frozenset(keys.items()), frozenset(numbers.items()))
        )

    def _intervals(self, cells: Intervals, results: BinResults) -> Case:
        x = self.number(cells)
        missing = results[cells.missing]
        codes = dict(zip(cells.special, results[cells.regular :], strict=False))
        branches: Branches = []
        if self._may_hold_text(cells):
            words = [code for code in codes if number_in(code) is None]
            blanks = sorted(MISSING_SPELLINGS | (set(SPECIAL_MISSING) if _has_tags(cells.special) else set()))
            keys = (
                dict.fromkeys(blanks)
                | {str(meaning(word)): word for word in words}
                | _by_label(cells, cells.special)
            )
            word = self._respelled(cells, self._text(cells, cells.special), words, keys, {})
            branches += grouped(word, {code: own for code, own in codes.items() if code in keys.values()})
            branches.append((call("missing", word), missing))
        branches.append((call("missing", x), None if branches else missing))
        numbers = ((number_in(code), own) for code, own in codes.items())
        branches += grouped(
            x,
            {
                form: own
                for number, own in numbers
                if number is not None
                for form in self._forms(cells, number)
            },
        )
        branches += [
            (call("<", x, min(self._forms(cells, cut))), own)
            for cut, own in zip(cells.cuts, results, strict=False)
        ]
        return Case(tuple(branches), results[cells.regular - 1])

    def _forms(self, cells: Intervals | Levels, number: float) -> list[float]:
        """In single precision, 0.7 is stored as 0.699999988, and must still count as 0.7."""
        with np.errstate(over="ignore"):
            stored = float(np.float32(number))
        return [number, stored] if cells.column in self.types.single and np.isfinite(stored) else [number]

    def _levels(self, cells: Levels, results: BinResults) -> Case:
        known = cells.levels + cells.special
        if cells.formula and cells.formula.kind == "number":
            x = self.number(cells)
            by_number = dict(zip(map(number_in, known), results, strict=False))
            by_number.pop(None, None)
            return Case(
                ((call("missing", x), results[cells.missing]), *grouped(x, by_number)), results[cells.unseen]
            )
        level = self._level(cells)
        branches = grouped(level, dict(zip(known, results, strict=False)))
        return Case(((call("missing", level), results[cells.missing]), *branches), results[cells.unseen])

    def _level(self, cells: Levels) -> Variable:
        known = cells.levels + cells.special
        by_meaning: dict[object, list[str]] = {}
        for level in known:
            by_meaning.setdefault(meaning(level), []).append(level)
        alone = {meant: levels[0] for meant, levels in by_meaning.items() if len(levels) == 1}
        blanks = [blank for blank in sorted(MISSING_SPELLINGS) if blank not in by_meaning]
        places = match_levels(blanks, known, missing=cells.missing, unseen=cells.unseen).tolist()
        keys: dict[str, str | None] = {
            blank: None for blank, place in zip(blanks, places, strict=False) if place == cells.missing
        }
        keys |= {
            key: level for meant, level in alone.items() if isinstance(meant, str) for key in _keys(level)
        }
        keys |= _by_label(cells, known)
        truths: dict[str, str | None] = {}
        for pair in _TRUTHS if self.types.booleans else ():
            meant = [meaning(word) for word in pair]
            if set(by_meaning) <= set(meant):
                stored = zip(("1", "0") if self.types.bits else ("true", "false"), meant, strict=True)
                truths |= {key: alone[word] for key, word in stored if word in alone}
        numbers = {
            form: level
            for meant, level in alone.items()
            if isinstance(meant, Decimal)
            and abs(meant) < _MOST_EXACT
            and Decimal(repr(float(meant))) == meant
            for form in self._forms(cells, float(meant))
        }
        for alias, truth in truth_aliases(by_meaning).items():
            if truth in alone and isinstance(alias, Decimal):
                numbers[float(alias)] = alone[truth]
            elif truth in alone:
                truths[str(alias)] = alone[truth]
        exact = [*NAMES_LIKE_MISSING, *(known if len(known) > _FEW_LEVELS or cells.value_labels else ())]
        # How an engine writes a boolean is no matter of cleanness.
        lookup = replace(self, types=replace(self.types, is_clean=False)) if truths else self
        return lookup._respelled(
            cells, self._text(cells, known), list(dict.fromkeys(exact)), keys | truths, numbers
        )

    def _pairs(self, cells: Pairs, results: BinResults) -> Case:
        name = "_x_".join(cells.columns)
        heading = f"The pairs of {' and '.join(cells.columns)}, by a bin of each from 0"
        first, second = (
            Variable(
                self.find(side.cells, side.bin_of), "whole", f"{side.cells.column}__side", Phase.BINS, heading
            )
            for side in (cells.first, cells.second)
        )
        width = cells.second.bins
        pair = Variable(
            call("+", call("*", first, width), second), "whole", f"{name}__pair", Phase.BINS, heading
        )
        by_pair = {a * width + b: own for (a, b), own in zip(cells.pairs, results, strict=False)}
        return Case(((call("missing", pair), None), *grouped(pair, by_pair)), results[cells.unseen])


def _has_tags(known: Sequence[str]) -> bool:
    return any(map(is_special_missing, known))


def _by_label(cells: Intervals | Levels, known: Sequence[str]) -> dict[str, str | None]:
    """The code for each value label of the training file, for a table that holds labels in place of codes."""
    usable = codes_by_label(cells.value_labels, known)
    # The code does not turn a label into an ordinary number.
    first = cells.regular if isinstance(cells, Intervals) else 0
    return {
        key: (*known, None)[cell - first]
        for (_, label), cell in zip(cells.value_labels, labelled_cells(cells), strict=True)
        if label in usable and first <= cell < cells.unseen
        for key in _keys(label)
    }


def _keys(level: str) -> list[str]:
    """What the level's usual spellings become in lower case. Some engines lower only A to Z."""
    forms = [unicodedata.normalize(form, " ".join(level.split())) for form in ("NFC", "NFD")]
    cased = [
        each for form in forms for each in (form, form.upper(), form.lower(), form.title(), form.capitalize())
    ]
    keys = [
        str(meaning(level)),
        *(each.lower() for each in cased),
        *(each.translate(_ASCII_LOWER) for each in cased),
    ]
    return [key for key in dict.fromkeys(keys) if meaning(key) == meaning(level)]
