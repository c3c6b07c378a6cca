"""Reading a WOE mapping back from CSV, even after a spreadsheet has saved it, and refusing one that is damaged.

Each row of a mapping is the rule for one cell of a predictor: an interval, a level, a pair of bins of two
predictors, a special code, or the place for missing or unseen values. A bin is a group of cells.
"""

import csv
import io
import json
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel, FiniteFloat, TypeAdapter

from woe_core.binning.binning import Binning, Method
from woe_core.binning.binnings import Binnings
from woe_core.binning.convention import Convention, Sign
from woe_core.binning.finder import Fallback
from woe_core.binning.hand_woe import Extreme, HandWoe, borrows_from_itself
from woe_core.data.lookup.cells import AnyCells, Grouping, Intervals, Levels, Pairs
from woe_core.data.rows.good_bad import GoodBad
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError
from woe_core.export.mapping import BY_HAND, SIDE_COLUMNS, VERSION
from woe_core.export.spreadsheet import remove_spreadsheet_escape
from woe_core.files.content import FileSource, unpacked_content
from woe_core.files.options import ReadLog
from woe_core.files.text.encoding import detect_encoding, whole_text
from woe_core.formulas.formula import Formula
from woe_core.formulas.inputs import Input, InputKind
from woe_core.public import public
from woe_core.stats.counts import TargetKind
from woe_core.stats.woe import ZeroCells
from woe_core.values.column_info import ValueLabels
from woe_core.values.notation import Notation
from woe_core.values.numerals import numeral
from woe_core.wording import listed

_REQUIRED_COLUMNS = (
    "predictor",
    "bin",
    "rule",
    "lower",
    "upper",
    "level",
    "target",
    "kind",
    "target_levels",
    "version",
)
_SHARED_COLUMNS = (
    "target",
    "kind",
    "target_levels",
    "target_definition",
    "sign",
    "scale",
    "zero_cells",
    "version",
)
_RULE_KINDS = ("interval", "level", "pair", "special", "missing", "unseen")


@dataclass(frozen=True)
class _Row:
    """This holds one row of the file and parses its fields, with errors that name the row.

    `place` is the row's number, from 1, and `cells` holds its text by column name.
    """

    place: int
    cells: dict[str, str]
    decimal_comma: bool

    def fault(self, problem: str) -> WoeError:
        """Return an error that reports a problem in this row, for the caller to raise."""
        return WoeError(
            f"Row {self.place} of the mapping: {problem}. Correct it, or export the mapping again."
        )

    def text(self, column: str) -> str:
        return remove_spreadsheet_escape(self.cells.get(column, ""))

    def choice(self, column: str, options: tuple[str, ...]) -> Any:
        if (value := self.text(column).strip()) not in options:
            raise self.fault(f"{column} is {value!r}, not one of {listed(options)}")
        return value

    def number(self, column: str, blank: float | None = None) -> float:
        """Return a field as a number. An empty field gives `blank`, or is an error if that is None."""
        text = self.text(column).strip()
        number = blank
        if text:
            number = (
                (parsed.with_comma if self.decimal_comma else parsed.with_point)
                if (parsed := numeral(text))
                else None
            )
        if number is None:
            raise self.fault(f"{column} is {text!r}, not a number")
        return number

    def level(self) -> str:
        """Return the row's level or special code.

        `level_text` is preferred where there is one, because a spreadsheet turns 007 into 7 and 1-5 into a date.
        """
        try:
            return (
                str(json.loads(self.text("level_text"))[0])
                if self.text("level_text")
                else self.text("level").strip()
            )
        except (ValueError, LookupError, TypeError):
            raise self.fault('level_text is not such as ["007"]') from None

    def whole(self, column: str) -> int:
        """Return a field as a whole number from 1 to a million, or raise if it is not one."""
        number = self.number(column)
        if not (number.is_integer() and 1 <= number <= 1_000_000):
            raise self.fault(f"{column} is {number:g}, not a whole number from 1")
        return int(number)


@public
def read_mapping(source: FileSource) -> Binnings:
    """Read a mapping CSV. Each WOE is checked against the counts, so a damaged file is refused.

    Args:
        source: a path, or an open file.

    Returns:
        A list with a `Binning` for each predictor.
    """
    content, kind = unpacked_content(source)
    if kind != "text":
        raise WoeError(f"A mapping is a CSV file, and this is {kind}. Save it as CSV.")
    by_predictor: dict[str, list[_Row]] = {}
    for row in _read_rows(whole_text(content, detect_encoding(content, None, ReadLog()))):
        if (version := row.whole("version")) > VERSION:
            raise WoeError(
                f"This mapping has format {version}, from a newer WOE Workbench. Upgrade to read it."
            )
        by_predictor.setdefault(row.text("predictor"), []).append(row)
    if not by_predictor:
        raise WoeError("The mapping has column names but no rules.")
    return Binnings(_read_binning(name, rows) for name, rows in by_predictor.items())


def _read_rows(text: str) -> list[_Row]:
    """Split the file into rows, detecting its separator and decimal mark, and check that it has the needed columns."""
    first_lines = text[:5000].lstrip().splitlines()[:2]
    separator = max(",;\t|", key="".join(first_lines[: 2 if first_lines[0].startswith("sep=") else 1]).count)
    try:
        lines = list(enumerate(csv.reader(io.StringIO(text, newline=""), delimiter=separator), 1))
    except csv.Error as error:
        raise WoeError(f"The mapping is not readable as CSV ({error}). Export it again.") from None
    lines = [(row_number, cells) for row_number, cells in lines if any(cell.strip() for cell in cells)]
    lines = lines[bool(lines) and lines[0][1][0].startswith("sep=") :]
    header = [name.strip().lower() for name in lines[0][1]] if lines else []
    if absent := [name for name in _REQUIRED_COLUMNS if name not in header]:
        raise WoeError(f"This is not a WOE mapping: it lacks the columns {listed(absent)}.")
    rows = {row_number: dict(zip(header, cells, strict=False)) for row_number, cells in lines[1:]}
    # The WOE shows the decimal mark, which settles whether a cut of 21,400 is a large or a small one.
    woes = (numeral(cell) for row in rows.values() for name, cell in row.items() if name.startswith("woe"))
    decimal_comma = any(woe and woe.with_point is None for woe in woes)
    return [_Row(row_number, row, decimal_comma) for row_number, row in rows.items()]


def _read_target(row: _Row) -> Target:
    try:
        levels = json.loads(row.text("target_levels"))
    except ValueError:
        levels = None
    if not isinstance(levels, list) or len(levels) < 2 or not all(isinstance(level, str) for level in levels):
        raise row.fault('target_levels is not a list such as ["1", "0"]')
    return Target(
        row.text("target"),
        row.choice("kind", get_args(TargetKind)),
        tuple(levels),
        _read_target_definition(row),
    )


def _read_target_definition(row: _Row) -> GoodBad | None:
    if not (text := row.text("target_definition")):
        return None
    try:
        definition: GoodBad = TypeAdapter(GoodBad).validate_json(text)
    except ValueError:
        raise row.fault("target_definition names neither the events nor the cuts") from None
    return definition


def _read_notations(row: _Row) -> dict[str, Notation]:
    """Return how training wrote each column that the row's predictor reads, where that was not plainly."""
    try:
        return TypeAdapter(dict[str, Notation]).validate_json(text) if (text := row.text("notation")) else {}
    except ValueError:
        raise row.fault('notation is not such as {"income": {"decimal": ","}}') from None


def _read_formula(rows: list[_Row]) -> Formula | None:
    """Return the formula of a derived column, which all of its rows must repeat, or None for a raw column."""
    first = rows[0]
    if differing := [row for row in rows if row.text("derived_as") != first.text("derived_as")]:
        raise differing[0].fault(f"derived_as differs from that of row {first.place}")
    if not first.text("derived_as"):
        return None
    try:
        fields = TypeAdapter(list[tuple[str, InputKind, tuple[str, ...]]]).validate_json(first.text("inputs"))
    except ValueError:
        raise first.fault('inputs is not such as [["income", "number", []]]') from None
    notations = _read_notations(first)
    inputs = tuple(Input(name, kind, words, notations.get(name)) for name, kind, words in fields)
    try:
        return Formula(first.text("derived_as"), inputs)
    except WoeError as error:
        raise first.fault(
            f"derived_as is no formula that can be used. {str(error).removesuffix('.')}"
        ) from None


def _read_row_weights(row: _Row, target: Target) -> tuple[float, ...]:
    try:
        weights = tuple(map(float, json.loads(row.text("row_weights") or "[]")))
    except (ValueError, TypeError):
        weights = (math.nan,)
    if weights and (
        len(weights) != len(target.levels) or not all(0 < weight < math.inf for weight in weights)
    ):
        raise row.fault("row_weights is not a list with a positive number for each target level")
    return weights


def _read_binning(predictor: str, rows: list[_Row]) -> Binning:
    """Build one predictor's binning from its rows, and check each WOE against the counts."""
    first = rows[0]
    target = _read_target(first)
    for row in rows:
        if differing := [column for column in _SHARED_COLUMNS if row.text(column) != first.text(column)]:
            raise row.fault(f"{differing[0]} differs from that of row {first.place}")
    main_rows = [row for row in rows if not row.text("source")]
    cells, rules = (
        _read_pairs(predictor, main_rows, rows)
        if len(main_rows) < len(rows)
        else _read_cells(predictor, main_rows)
    )
    policies = [row.choice("policy", ("", "neutral", BY_HAND, *get_args(Fallback))) for row in rules]
    # A fallback's row names the bin whose WOE it borrows, but is no part of that bin.
    groups = [
        -cell - 1 if policy in ("worst", "error") else row.whole("bin")
        for cell, (row, policy) in enumerate(zip(rules, policies, strict=True))
    ]
    fallbacks: list[Any] = [policy if policy in get_args(Fallback) else "zero" for policy in policies[-2:]]
    by_hand = {
        group: _read_hand_woe(row, target)
        for group, row, policy in zip(groups, rules, policies, strict=True)
        if policy == BY_HAND
    }
    neutral = {group for group, policy in zip(groups, policies, strict=True) if policy == "neutral"}
    neutral |= {group for group, stated in by_hand.items() if stated.neutral}
    binning = Binning(
        predictor,
        target,
        cells,
        (),
        (),
        zero_cells=first.choice(
            "later_zero_cells" if first.text("later_zero_cells") else "zero_cells", get_args(ZeroCells)
        ),
        row_weights=_read_row_weights(first, target),
        missing_left_out=_read_count(first, "missing_left_out") if first.text("missing_left_out") else None,
        on_missing=fallbacks[0],
        on_unseen=fallbacks[1],
        drops_missing=first.choice("missing_rows", ("kept", "dropped")) == "dropped",
        names=tuple(
            {
                group: name for group, row in zip(groups, rules, strict=True) if (name := row.text("name"))
            }.items()
        ),
        neutral=tuple(neutral),
        note=next((row.text("note") for row in rows if row.text("note")), ""),
        method=first.choice("method", get_args(Method)),
        convention=Convention(
            first.choice("sign", get_args(Sign)), 100 if first.number("scale") == 100 else 1
        ),
    )
    counts = np.array([[_read_count(row, column) for column in target.count_columns] for row in rules])
    # Check the WOE before neighbouring intervals of one bin are joined, while each row still matches one cell.
    unjoined = replace(binning, cells=Levels(predictor, ("",) * cells.regular, cells.special))
    _check_woe(_with_hand_woe(unjoined.regrouped(groups, counts=counts), by_hand, rules).checked(), rules)
    return _with_hand_woe(binning.regrouped(groups, counts=counts), by_hand, rules)


class _StatedWoe(BaseModel):
    """This is the content of the column `set_woe`, and the reason that stands beside it."""

    values: tuple[FiniteFloat, ...] = ()
    like: int | Extreme | None = None
    neutral: bool = False
    reason: str = ""


def _read_hand_woe(row: _Row, target: Target) -> _StatedWoe:
    with suppress(ValueError):
        stated = _StatedWoe.model_validate_json(row.text("set_woe"))
        if len(stated.values) == (len(target.splits) if stated.like is None else 0):
            return stated.model_copy(update={"reason": row.text("set_woe_reason")})
    raise row.fault('set_woe is not such as {"values": [0.5]}, {"like": 4} or {"like": "worst"}')


def _with_hand_woe(binning: Binning, by_hand: dict[int, _StatedWoe], rules: list[_Row]) -> Binning:
    """Return the binning with the WOE that the file sets by hand, which is keyed by the bins' numbers from 1."""
    entries = [
        HandWoe(
            number - 1,
            stated.reason,
            stated.values,
            stated.like - 1 if isinstance(stated.like, int) else stated.like,
        )
        for number, stated in sorted(by_hand.items())
    ]
    for entry in entries:
        numbers = [entry.bin, *([entry.like] if isinstance(entry.like, int) else [])]
        if not all(0 <= number < len(binning.counts) for number in numbers) or borrows_from_itself(
            entries, entry.bin
        ):
            raise rules[0].fault(
                f"bin {entry.bin + 1} of {binning.predictor!r} borrows from a bin that cannot lend"
            )
    return replace(binning, hand_woe=tuple(entries))


def _read_count(row: _Row, column: str) -> float:
    if not 0 <= (count := row.number(column)) < math.inf:
        raise row.fault(f"{column} is {count:g}, which is no count")
    return count


def _check_woe(binning: Binning, rules: list[_Row]) -> None:
    """Raise if the WOE written in a row differs from what the counts give, by more than rounding explains."""
    expected = binning.convention.shown(binning.woe[binning.finder.bin_index])
    for cell, row in enumerate(rules):
        if binning.finder.fallbacks.get(cell) == "error":
            continue
        for column, woe in zip(binning.target.value_columns, expected[cell], strict=True):
            # A spreadsheet saves a number as it shows it, perhaps rounded.
            decimals = len(row.text(column).strip().replace(",", ".").lower().partition(".")[2].split("e")[0])
            if not abs(row.number(column) - woe) <= max(
                1e-7 * binning.convention.scale, 10.0 ** -max(decimals, 2)
            ):
                raise row.fault(
                    f"{column} of {binning.predictor!r} is {row.text(column)}, but the counts give {woe:.6g}: "
                    "a row, a count or this figure was changed or lost"
                )


def _group_by_rule(name: str, rows: list[_Row]) -> dict[str, list[_Row]]:
    """Group a predictor's rows by their kind of rule, and check that the kinds fit together."""
    by_rule: dict[str, list[_Row]] = {rule: [] for rule in _RULE_KINDS}
    for row in rows:
        by_rule[row.choice("rule", _RULE_KINDS)].append(row)
    for rule in ("missing", "unseen"):
        if len(by_rule[rule]) != 1:
            raise (by_rule[rule] or rows)[-1].fault(f"{name!r} needs exactly one {rule} rule")
    if sum(bool(by_rule[rule]) for rule in _RULE_KINDS[:3]) > 1:
        raise rows[0].fault(f"{name!r} mixes intervals, levels and pairs")
    return by_rule


def _read_cells(column: str, rows: list[_Row]) -> tuple[Intervals | Levels, list[_Row]]:
    """Return the cells that the rows describe, and the rows in the order of those cells."""
    by_rule = _group_by_rule(column, rows)
    if by_rule["pair"]:
        raise rows[0].fault(f"{column!r} has pairs, but no rules for the two predictors that it crosses")
    seen: set[str] = set()
    for row in by_rule["level"] + by_rule["special"]:
        if (level := row.level()) in seen or not level:
            raise row.fault(f"the level {level!r} of {column!r} is blank or has two rules")
        seen.add(level)
    levels, special = (tuple(row.level() for row in by_rule[rule]) for rule in ("level", "special"))
    by_rule["interval"].sort(key=lambda row: row.number("lower", -math.inf))
    in_order = [row for rule in _RULE_KINDS for row in by_rule[rule]]
    labels = tuple(pair for row in in_order for pair in _read_value_labels(row))
    formula = _read_formula(rows)
    notation = _read_notations(rows[0]).get(column)
    is_single = any(
        row.choice("precision", ("single", "double")) == "single" for row in rows if row.text("precision")
    )
    if by_rule["interval"]:
        if formula and formula.kind == "text":
            raise rows[0].fault(f"{column!r} has intervals, but its formula gives text")
        cuts = _read_cuts(column, by_rule["interval"])
        return Intervals(column, cuts, special, labels, formula, is_single, notation), in_order
    is_ordered = rows[0].choice("ordered", ("yes", "no")) == "yes"
    return Levels(column, levels, special, is_ordered, labels, formula, is_single, notation), in_order


def _read_value_labels(row: _Row) -> ValueLabels:
    try:
        return tuple(
            (code, label.strip()) for code, label in json.loads(row.text("value_labels") or "{}").items()
        )
    except (ValueError, AttributeError, RecursionError):
        raise row.fault('value_labels is not such as {"1": "Owner"}') from None


def _read_cuts(column: str, rows: list[_Row]) -> tuple[float, ...]:
    """Return the cuts between sorted interval rows, which must cover all numbers with no gap or overlap."""
    spans = [(row.number("lower", -math.inf), row.number("upper", math.inf)) for row in rows]
    for row, (lower, upper) in zip(rows, spans, strict=True):
        if not lower < upper:
            raise row.fault(f"the interval of {column!r} is empty, from {lower:g} to {upper:g}")
    edges = [(0.0, -math.inf), *spans, (math.inf, 0.0)]
    for row, ((_, reached), (resumed, _)) in zip([*rows, rows[-1]], pairwise(edges), strict=True):
        if reached != resumed:
            problem = "a gap" if reached < resumed else "an overlap"
            raise row.fault(f"the intervals of {column!r} have {problem} between {reached!r} and {resumed!r}")
    return tuple(lower for lower, _ in spans[1:])


def _read_pairs(predictor: str, main_rows: list[_Row], rows: list[_Row]) -> tuple[AnyCells, list[_Row]]:
    """Return the cells of an interaction, and its rows in the order of those cells.

    `rows` includes the rules of the two predictors that are crossed, and `main_rows` leaves those out.
    """
    sides = []
    for column in SIDE_COLUMNS:
        side = [row for row in rows if row.text("source") and row.text(column)]
        if not side or not main_rows:
            raise rows[0].fault(f"the interaction {predictor!r} lacks its pairs, or the rules of a side")
        cells, rules = _read_cells(side[0].text("source"), side)
        sides.append(Grouping(cells, tuple(row.whole(column) - 1 for row in rules)))
    by_rule = _group_by_rule(predictor, main_rows)
    pairs: dict[tuple[int, int], None] = {}
    for row in by_rule["pair"]:
        pair = (row.whole("first_bin") - 1, row.whole("second_bin") - 1)
        if pair in pairs or pair[0] >= sides[0].bins or pair[1] >= sides[1].bins:
            raise row.fault(f"this pair of {predictor!r} is repeated, or names a bin that its side lacks")
        pairs[pair] = None
    return Pairs(sides[0], sides[1], tuple(pairs)), by_rule["pair"] + by_rule["missing"] + by_rule["unseen"]
