"""This module builds the conditions with which exported code finds a row's bin, as `Cells.locate` does in memory.

A cell is one interval, level, pair of bins or special code, or the place for missing or unseen values. A bin is a
group of cells. Cells are numbered from 0: first the `cells.regular` intervals, levels or pairs, then one for each
special code, then `cells.missing`, and last `cells.unseen`.

`results` has what the expression is to give for each cell, in that order. That is usually its bin's number, and None
refuses the row. A plain number or text serves as a constant expression.

The *key* of a text is that text in lower case with single spaces. `level_spellings.py` lists the keys to look for.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from woe_core.data.lookup.cells import AnyCells, Intervals, Levels, Pairs, as_stored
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
from woe_core.export.code.level_spellings import LevelSpellings, spellings_among_numbers
from woe_core.formulas.formula import Formula
from woe_core.formulas.tree import Column, Node, Operation, distinct_columns, input_nodes
from woe_core.values.parsing import (
    NAMES_LIKE_MISSING,
    is_special_missing,
    parse_number,
)

Branches = list[tuple[Expression, Expression | None]]
BinResults = Sequence[int | None]

# With more levels than this, the code tests for an exact spelling first, to spare clean values the long search.
_FEW_LEVELS = 12


@dataclass(frozen=True)
class ColumnTypes:
    """This says how the table that exported code reads holds its columns.

    Args:
        single: the columns of single precision. A predictor's cells already know whether training had that.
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

    def may_hold_text(self, column: str) -> bool:
        """Return whether a numeric column may hold text that the code has to parse."""
        return not self.is_clean and (self.text is None or column in self.text)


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
        self, column: str, suffix: str, value: Expression, kind: Any = "number", identity: Hashable = None
    ) -> Variable:
        """Return the reading-phase variable `column__suffix`, reusing an equivalent one that was made before.

        Variables of one column and suffix are equivalent if they hold the same `Read`, or else have the same
        `identity`. For a derived column, that is the text of its formula, which also becomes the code's heading.
        """
        heading = (
            f"{column} = {identity}" if isinstance(value, Computed) and isinstance(identity, str) else ""
        )
        variable = Variable(value, kind, f"{column}__{suffix}", Phase.READING, heading)
        return self._read.setdefault(
            (column, suffix, value if isinstance(value, Read) else identity), variable
        )

    def _text_variable(self, cells: Intervals | Levels, known: Sequence[str] = ()) -> Variable:
        if cells.formula:
            return self._derived_variable(cells.column, cells.formula)
        return self._shared_variable(
            cells.column, "text", Read(cells.column, "text", tags=_has_sas_missing_codes(known)), "text"
        )

    def _may_hold_text(self, cells: Intervals | Levels) -> bool:
        """Return whether a numeric predictor must be read as text, because of its column's type or its special
        codes.
        """
        has_words = any(parse_number(code) is None for code in cells.special)
        return not cells.formula and (self.types.may_hold_text(cells.column) or has_words)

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
            # Among a formula's inputs, an operation only ever cleans one column, such as by making "n/a" missing.
            (column,) = distinct_columns(node)
            cleaned = Computed(node.arguments[0], {column: self._input_variable(column)})
            return self._shared_variable(column.name, f"clean_{node.kind}", cleaned, node.kind)
        assert isinstance(node, Column)
        # A column that `is_spelled` held its numbers as text in training.
        is_text = (
            node.is_spelled or node.name in (self.types.text or ()) or self.types.may_hold_text(node.name)
        )
        is_parsed = node.kind == "number" and is_text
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
        # The function "code" gives the number that a text spells, unless it is padded with zeros as 007 is.
        as_number = self._shared_variable(column, "code", call("code", text), identity=text)
        search: Expression = Lookup(as_number, tuple(numbers.items()), otherwise=text) if numbers else text
        if spelled := tuple((spelling, level) for spelling, level in keys.items() if level is not None):
            search = Lookup(key, spelled, otherwise=search)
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
        is_read_as_text = self._may_hold_text(cells)
        if is_read_as_text:
            words = [code for code in codes if parse_number(code) is None]
            keys = spellings_among_numbers(cells, words, _has_sas_missing_codes(cells.special))
            word = self._training_spelling(cells, self._text_variable(cells, cells.special), words, keys, {})
            branches += branches_by_result(
                word, {code: result for code, result in codes.items() if code in keys.values()}
            )
            branches.append((call("missing", word), missing))
        # Text that is neither missing, nor a special code, nor a number is refused.
        branches.append((call("missing", x), None if is_read_as_text else missing))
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
        """Return a variable that holds each row's level as training spelled it."""
        known = cells.levels + cells.special
        spellings = LevelSpellings(cells)
        booleans = spellings.booleans(are_loaded=self.types.booleans, as_bits=self.types.bits)
        # Names such as Nan must be matched as they are written, because their keys spell missing.
        exact = [*NAMES_LIKE_MISSING, *(known if len(known) > _FEW_LEVELS or cells.value_labels else ())]
        # Even in a clean table, the engine may write a boolean differently from training, so it must be respelled.
        # The copy shares the variables that have been read.
        lookup = replace(self, types=replace(self.types, is_clean=False)) if booleans else self
        return lookup._training_spelling(
            cells,
            self._text_variable(cells, known),
            list(dict.fromkeys(exact)),
            spellings.blanks() | spellings.texts() | booleans,
            spellings.numbers(),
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
        # The pair is missing only where one of the two predictors has already refused the row.
        by_pair = {a * width + b: result for (a, b), result in zip(cells.pairs, results, strict=False)}
        return Case(
            ((call("missing", pair), None), *branches_by_result(pair, by_pair)), results[cells.unseen]
        )


def _has_sas_missing_codes(known: Sequence[str]) -> bool:
    return any(map(is_special_missing, known))
