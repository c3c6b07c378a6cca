"""Building the conditions with which exported code finds a row's bin, in the same order as `Cells.locate`.

A cell is one interval, level, pair of bins or special code, or the place for missing or unseen values. A bin is a
group of cells. The key of a text is that text in lower case with single spaces. A result of None refuses the row.
"""

import string
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from woe_core.data.lookup.cells import AnyCells, Intervals, Levels, Pairs, as_stored, labelled_cells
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
from woe_core.formulas.tree import Column, Node, Operation, distinct_columns, input_nodes
from woe_core.values.column_info import codes_by_label
from woe_core.values.parsing import (
    MISSING_SPELLINGS,
    NAMES_LIKE_MISSING,
    SPECIAL_MISSING,
    is_special_missing,
    match_levels,
    meaning,
    parse_number,
    places_by_meaning,
)

Branches = list[tuple[Expression, Expression | None]]
BinResults = Sequence[int | None]

_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_BOOLEAN_SPELLINGS = (("true", "false"), ("yes", "no"), ("y", "n"), ("t", "f"), ("1", "0"))
_EXACT_INTEGER_LIMIT = 2**53
# With more levels than this, the code tests for an exact spelling first, to spare clean values the long search.
_FEW_LEVELS = 12


@dataclass(frozen=True)
class ColumnTypes:
    """This says how the table that exported code reads holds its columns.

    Args:
        single: the columns of single precision. A rule itself knows whether its column had that in training.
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


def branches_by_result(value: Expression, results: Mapping[Any, Expression | None]) -> Branches:
    """Return branches that give each option of `value` its result, with one membership test for each distinct
    result.
    """
    options: dict[Expression | None, list[Any]] = {}
    for option, result in results.items():
        options.setdefault(result, []).append(option)
    return [(Among(value, tuple(members)), result) for result, members in options.items()]


@dataclass
class BinLookup:
    """This builds the expressions that find a row's cell. It reads each column once, however many terms use it."""

    types: ColumnTypes
    _read: dict[Hashable, Variable] = field(default_factory=dict)

    def _shared_variable(
        self, column: str, suffix: str, value: Expression, kind: Any = "number", key: Hashable = None
    ) -> Variable:
        """Return the reading-phase variable `column__suffix`, reusing an equivalent one that was made before.

        Variables of one column and suffix are equivalent if they hold the same `Read`, or else have the same `key`.
        """
        heading = f"{column} = {key}" if isinstance(value, Computed) and isinstance(key, str) else ""
        variable = Variable(value, kind, f"{column}__{suffix}", Phase.READING, heading)
        return self._read.setdefault((column, suffix, value if isinstance(value, Read) else key), variable)

    def _text_variable(self, cells: Intervals | Levels, known: Sequence[str] = ()) -> Variable:
        if cells.formula:
            return self._derived_variable(cells.column, cells.formula)
        return self._shared_variable(
            cells.column, "text", Read(cells.column, "text", _has_sas_missing_codes(known)), "text"
        )

    def _may_hold_text(self, cells: Intervals | Levels) -> bool:
        """Return whether a numeric predictor must be read as text, because of its column's type or its special
        codes.
        """
        text_columns = self.types.text
        has_words = any(parse_number(code) is None for code in cells.special)
        is_loose = not self.types.is_clean and (text_columns is None or cells.column in text_columns)
        return not cells.formula and (is_loose or has_words)

    def number(self, cells: Intervals | Levels) -> Variable:
        """Return the variable that holds a predictor as a number, whether it is read, parsed or derived."""
        if cells.formula:
            return self._derived_variable(cells.column, cells.formula)
        return self._shared_variable(
            cells.column, "number", Read(cells.column, "parsed" if self._may_hold_text(cells) else "number")
        )

    def _derived_variable(self, name: str, formula: Formula) -> Variable:
        inputs = {node: self._input_variable(node) for node in input_nodes(formula.tree)}
        return self._shared_variable(
            name, "derived", Computed(formula.tree, inputs), formula.kind, " ".join(formula.text.split())
        )

    def _input_variable(self, node: Node) -> Variable:
        """Return the variable that holds one input of a formula: a column as it is read, or once it is cleaned."""
        if isinstance(node, Operation):
            (column,) = distinct_columns(node)
            cleaned = Computed(node.arguments[0], {column: self._input_variable(column)})
            return self._shared_variable(column.name, f"clean_{node.kind}", cleaned, node.kind)
        assert isinstance(node, Column)
        is_parsed = node.kind == "number" and (node.is_spelled or node.name in (self.types.text or ()))
        read_as: Any = "parsed" if is_parsed else node.kind
        return self._shared_variable(node.name, node.kind, Read(node.name, read_as), node.kind)

    def find(self, cells: AnyCells, results: BinResults) -> Case:
        """Return the expression that gives each row the result of its cell. `results` has an entry for each cell."""
        if isinstance(cells, Pairs):
            return self._find_pair(cells, results)
        is_column_single = cells.column in self.types.single
        if isinstance(cells, Intervals):
            return self._find_interval(as_stored(cells, is_column_single), results)
        return self._find_level(as_stored(cells, is_column_single), results)

    def _training_spelling(
        self,
        cells: Intervals | Levels,
        text: Variable,
        exact: Sequence[str],
        keys: Mapping[str, str | None],
        numbers: Mapping[float, str],
    ) -> Variable:
        """Return a variable that holds the text as training spelled it. Text that matches nothing stays as it is.

        Args:
            cells: the predictor's cells.
            text: the variable that holds the text as it was read.
            exact: the spellings that are kept without a search.
            keys: the level for each key. None makes the value missing.
            numbers: the level for each number that the text may spell.
        """
        if self.types.is_clean:
            keys = {}
            if not numbers:
                return text
        column = cells.column
        key = self._shared_variable(column, "key", call("key", text), "text", text)
        code = self._shared_variable(column, "code", call("code", text), key=text)
        search: Expression = Lookup(code, tuple(numbers.items()), text) if numbers else text
        if spelled := tuple((spelling, level) for spelling, level in keys.items() if level is not None):
            search = Lookup(key, spelled, search)
        branches: Branches = [(Among(text, tuple(exact)), text)] if exact and keys else []
        if blanks := tuple(spelling for spelling, level in keys.items() if level is None):
            branches.append((Among(key, blanks), Blank()))
        value = Case(tuple(branches), search) if branches else search
        return self._shared_variable(
            column, "level", value, "text", (text, frozenset(keys.items()), frozenset(numbers.items()))
        )

    def _find_interval(self, cells: Intervals, results: BinResults) -> Case:
        """Return the tests of a numeric predictor: special words, missing values, special numbers, and then the
        cuts.
        """
        x = self.number(cells)
        missing = results[cells.missing]
        codes = dict(zip(cells.special, results[cells.regular :], strict=False))
        branches: Branches = []
        if self._may_hold_text(cells):
            words = [code for code in codes if parse_number(code) is None]
            blanks = sorted(
                MISSING_SPELLINGS | (set(SPECIAL_MISSING) if _has_sas_missing_codes(cells.special) else set())
            )
            keys = (
                dict.fromkeys(blanks)
                | {str(meaning(word)): word for word in words}
                | _codes_by_label_key(cells, cells.special)
            )
            word = self._training_spelling(cells, self._text_variable(cells, cells.special), words, keys, {})
            branches += branches_by_result(
                word, {code: result for code, result in codes.items() if code in keys.values()}
            )
            branches.append((call("missing", word), missing))
        branches.append((call("missing", x), None if branches else missing))
        branches += branches_by_result(
            x, {number: results[cell] for number, cell in cells.cell_by_code.items()}
        )
        branches += [(call("<", x, edge), result) for edge, result in zip(cells.edges, results, strict=False)]
        return Case(tuple(branches), results[cells.regular - 1])

    def _find_level(self, cells: Levels, results: BinResults) -> Case:
        known = cells.levels + cells.special
        if cells.formula and cells.formula.kind == "number":
            x = self.number(cells)
            by_number = dict(zip(map(parse_number, known), results, strict=False))
            by_number.pop(None, None)
            return Case(
                ((call("missing", x), results[cells.missing]), *branches_by_result(x, by_number)),
                results[cells.unseen],
            )
        level = self._level_variable(cells)
        branches = branches_by_result(level, dict(zip(known, results, strict=False)))
        missing = (call("missing", level), results[cells.missing])
        return Case(
            (*self._widened_level_branches(cells, results), missing, *branches), results[cells.unseen]
        )

    def _widened_level_branches(self, cells: Levels, results: BinResults) -> Branches:
        """Return the tests for fractional levels of single precision, in a column that stores them as doubles.

        These are compared as numbers, because SAS and SQLite write too few digits of 0.699999988 to match it as text.
        """
        by_form = {form: results[cell] for form, cell in cells.cell_by_widened.items()}
        return branches_by_result(self.number(cells), by_form) if by_form else []

    def _level_variable(self, cells: Levels) -> Variable:
        """Return a variable that holds each row's level as training spelled it.

        Which level a spelling means is decided by `values/parsing.py`, as for a table in memory. This only lists the
        spellings that the code must look for: other case and spacing, value labels, and numbers and booleans.
        """
        known = cells.levels + cells.special
        places = places_by_meaning(known)
        level_by_meaning = {meant: known[place] for meant, place in places.items() if place is not None}
        blanks = [blank for blank in sorted(MISSING_SPELLINGS) if blank not in places]
        blank_cells = match_levels(blanks, known, missing=cells.missing, unseen=cells.unseen).tolist()
        keys: dict[str, str | None] = {
            blank: None for blank, cell in zip(blanks, blank_cells, strict=False) if cell == cells.missing
        }
        keys |= {
            key: level
            for meant, level in level_by_meaning.items()
            if isinstance(meant, str) and meant == meaning(level)
            for key in _spelling_keys(level)
        }
        keys |= _codes_by_label_key(cells, known)
        # True and false may stand for the levels 1 and 0, and the other way round.
        aliases = {meant: level for meant, level in level_by_meaning.items() if meant != meaning(level)}
        truths: dict[str, str | None] = {}
        for pair in _BOOLEAN_SPELLINGS if self.types.booleans else ():
            meant = [meaning(word) for word in pair]
            if set(map(meaning, known)) <= set(meant):
                stored = zip(("1", "0") if self.types.bits else ("true", "false"), meant, strict=True)
                truths |= {key: level_by_meaning[word] for key, word in stored if word in level_by_meaning}
        numbers = {
            form: level
            for meant, level in level_by_meaning.items()
            if isinstance(meant, Decimal)
            and abs(meant) < _EXACT_INTEGER_LIMIT
            and Decimal(repr(float(meant))) == meant
            for form in cells.stored_forms(float(meant))
        }
        truths |= {alias: level for alias, level in aliases.items() if isinstance(alias, str)}
        exact = [*NAMES_LIKE_MISSING, *(known if len(known) > _FEW_LEVELS or cells.value_labels else ())]
        # Even in a clean table, the engine may write a boolean differently from training, so it must be respelled.
        lookup = replace(self, types=replace(self.types, is_clean=False)) if truths else self
        return lookup._training_spelling(
            cells, self._text_variable(cells, known), list(dict.fromkeys(exact)), keys | truths, numbers
        )

    def _find_pair(self, cells: Pairs, results: BinResults) -> Case:
        """Return the tests of an interaction, on one number that combines the bins of its two predictors."""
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
        by_pair = {a * width + b: result for (a, b), result in zip(cells.pairs, results, strict=False)}
        return Case(
            ((call("missing", pair), None), *branches_by_result(pair, by_pair)), results[cells.unseen]
        )


def _has_sas_missing_codes(known: Sequence[str]) -> bool:
    return any(map(is_special_missing, known))


def _codes_by_label_key(cells: Intervals | Levels, known: Sequence[str]) -> dict[str, str | None]:
    """Return the code for each key of the training file's value labels, for a table with labels in place of codes.

    A label whose code counts as missing gives None.
    """
    usable = codes_by_label(cells.value_labels, known)
    # Exported code does not turn a label into an ordinary number, so the cells of intervals are skipped.
    first = cells.regular if isinstance(cells, Intervals) else 0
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
