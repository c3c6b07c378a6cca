"""Writing the WOE mapping, a CSV file with a row for each rule. docs/formats.md describes the columns.

A rule describes one cell: an interval, a level, a pair of bins of two predictors, a special code, or the place for
missing or unseen values. A bin is a group of cells. A "zero cell" is something else: a bin's count of zero for a
level of the target.
"""

import csv
import io
import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from woe_core.binning.binning import Binning
from woe_core.data.lookup.cells import AnyCells, Intervals, Levels, Pairs, labelled_cells, plain_rules
from woe_core.errors import WoeError
from woe_core.export.atomic_write import Destination, write_bytes
from woe_core.export.spreadsheet import escape_for_spreadsheet
from woe_core.outcome_words import OutcomeWords, using_words
from woe_core.public import public
from woe_core.stats.woe import has_zero_cell
from woe_core.values.parsing import number_text
from woe_core.wording import listed

VERSION = 3
BY_HAND = "by hand"
# Format 1 knows neither this rule for zero cells nor sampling weights. Both matter only where a count is zero.
_FORMAT_2_ZERO_RULE = "half_row"
_OPTIONAL_COLUMNS = (
    "later_zero_cells",
    "row_weights",
    "missing_left_out",
    "value_labels",
    "set_woe",
    "set_woe_reason",
    "precision",
    "notation",
    "derived_as",
    "inputs",
    "target_definition",
)
SIDE_COLUMNS = ("first_bin", "second_bin")

Row = dict[str, Any]


@public
def write_mapping(binnings: Binning | Iterable[Binning], destination: Destination) -> None:
    """Write the WOE mapping as CSV, with a row for each rule.

    Args:
        binnings: one `Binning`, or several of the same target.
        destination: a path, or an open file.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> binning = woe.optimal(data, "age")
        >>> woe.write_mapping(binning, "age.csv")
        >>> woe.read_mapping("age.csv")[0].cuts == binning.cuts
        True
    """
    write_bytes(mapping_csv([binnings] if isinstance(binnings, Binning) else list(binnings)), destination)


def mapping_csv(binnings: list[Binning]) -> bytes:
    """Return the mapping of binnings that share one target, as CSV in the oldest format that can hold them."""
    if not binnings:
        raise WoeError("There are no binnings to write. Bin at least one predictor.")
    if len({binning.target for binning in binnings}) > 1:
        raise WoeError("These binnings have different targets or events. Write a mapping for each.")
    if repeated := [name for name, times in Counter(b.predictor for b in binnings).items() if times > 1]:
        raise WoeError(f"There is more than one binning of {listed(repeated)}. Keep one for each predictor.")
    target = binnings[0].target
    has_interaction = any(isinstance(binning.cells, Pairs) for binning in binnings)
    columns = [
        *("predictor", "bin", "label", "rule", "lower", "upper", "level"),
        *(("source", *SIDE_COLUMNS) if has_interaction else ()),
        *("count", *target.count_columns, *target.value_columns, "policy", "name", "note"),
        *("ordered", "method", "zero_cells", "missing_rows", "target", "kind", "event", "target_levels"),
        *("sign", "scale", "formula", "level_text", "version"),
    ]
    version = max(map(_oldest_format, binnings))
    # The mapping is the same whatever a project calls its outcomes.
    with using_words(OutcomeWords()):
        rows = [row for binning in binnings for row in _binning_rows(binning, version)]
    columns += [name for name in _OPTIONAL_COLUMNS if any(row.get(name) is not None for row in rows)]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for row in rows:
        if re.search(r"\d", level := row.get("level", "")) and not re.fullmatch(r"0|-?[1-9]\d{0,9}", level):
            row["level_text"] = json.dumps([level], ensure_ascii=False)
        writer.writerow([_field_text(row.get(column)) for column in columns])
    return text.getvalue().encode()


def _oldest_format(binning: Binning) -> int:
    """Return the oldest format that can hold the binning. A WOE that is set by hand needs format 3."""
    if binning.hand_woe:
        return 3
    return 2 if _needs_format_2(binning) else 1


def _needs_format_2(binning: Binning) -> bool:
    """Return whether the binning uses anything that a reader of format 1 would refuse or get wrong."""
    uses_format_2_adjustment = binning.zero_cells == _FORMAT_2_ZERO_RULE or bool(binning.row_weights)
    # Format 1 refuses a zero cell even in a neutral bin.
    is_refused = binning.zero_cells == "refuse" and has_zero_cell(binning.counts).any()
    is_derived = any(rule.formula for rule in plain_rules(binning.cells))
    return bool(
        is_derived
        or binning.method == "joint"
        or is_refused
        or (uses_format_2_adjustment and binning.figures.is_adjusted.any())
    )


def _field_text(value: object) -> str:
    if isinstance(value, float):
        return number_text(value) if math.isfinite(value) else ""
    return "" if value is None else escape_for_spreadsheet(str(value))


def _rule_fields(cells: AnyCells) -> list[Row]:
    """Return the fields that describe each cell, including any formula, value labels, precision and notation."""
    rules = [
        rule | {"precision": "single" if cells.is_single else None, "notation": _notation_field(cells)}
        for rule in _basic_rule_fields(cells)
    ]
    if not isinstance(cells, Pairs) and (formula := cells.formula):
        inputs = json.dumps(
            [[column.name, column.kind, column.words] for column in formula.inputs], ensure_ascii=False
        )
        # The formula is repeated on every row, so that losing a row cannot turn a derived column into a raw one.
        return [rule | {"derived_as": formula.text, "inputs": inputs} for rule in rules]
    if isinstance(cells, Pairs) or not cells.value_labels:
        return rules
    labels: dict[int, dict[str, str]] = {}
    for (code, label), cell in zip(cells.value_labels, labelled_cells(cells), strict=True):
        labels.setdefault(cell, {})[code] = label
    for cell in labels.keys() - {cells.unseen}:
        rules[cell]["value_labels"] = json.dumps(labels[cell], ensure_ascii=False)
    return rules


def _notation_field(cells: AnyCells) -> str | None:
    """Return as JSON how training wrote each column that the cells read, or None if it wrote them all plainly."""
    if isinstance(cells, Pairs):
        return None
    inputs = cells.formula.inputs if cells.formula else ()
    notations = {source.name: source.notation for source in inputs} | {cells.column: cells.notation}
    stated = {name: vars(notation) for name, notation in notations.items() if notation}
    return json.dumps(stated, ensure_ascii=False) if stated else None


def _basic_rule_fields(cells: AnyCells) -> Iterator[Row]:
    """Yield, in the order of the cells, each one's kind of rule with any bounds, level or pair of bins."""
    if isinstance(cells, Intervals):
        yield from ({"rule": "interval", "lower": lower, "upper": upper} for lower, upper in cells.bounds)
    elif isinstance(cells, Levels):
        yield from ({"rule": "level", "level": level} for level in cells.levels)
    else:
        yield from ({"rule": "pair", "first_bin": a + 1, "second_bin": b + 1} for a, b in cells.pairs)
    yield from ({"rule": "special", "level": code} for code in cells.special)
    yield from ({"rule": "missing"}, {"rule": "unseen"})


def _binning_rows(binning: Binning, version: int) -> Iterator[Row]:
    """Yield a row for each cell of the binning and, for an interaction, for each cell of its two sides."""
    target = binning.target
    cells = binning.cells
    is_deferred = version == 1 and binning.zero_cells == _FORMAT_2_ZERO_RULE
    shared: Row = {
        "predictor": binning.predictor,
        "ordered": "yes" if cells.ordered else "no",
        "method": binning.method,
        "zero_cells": "spread" if is_deferred else binning.zero_cells,
        "later_zero_cells": _FORMAT_2_ZERO_RULE if is_deferred else None,
        "row_weights": json.dumps(binning.row_weights) if binning.row_weights else None,
        "missing_left_out": binning.missing_left_out,
        "missing_rows": "dropped" if binning.drops_missing else "kept",
        "target": target.name,
        "kind": target.kind,
        "event": target.event,
        "target_levels": json.dumps(target.levels, ensure_ascii=False),
        "target_definition": target.definition and json.dumps(vars(target.definition), ensure_ascii=False),
        "sign": binning.convention.sign,
        "scale": binning.convention.scale,
        "formula": binning.convention.formula(target),
        "version": version,
    }
    for cell, rule in enumerate(_rule_fields(cells)):
        yield shared | rule | _result_fields(binning, cell) | {"note": None if cell else binning.note}
    if isinstance(cells, Pairs):
        for column, side in zip(SIDE_COLUMNS, (cells.first, cells.second), strict=True):
            side_fields = {"source": side.cells.column, "ordered": "yes" if side.cells.ordered else "no"}
            for rule, number in zip(_rule_fields(side.cells), side.bin_of, strict=True):
                yield shared | side_fields | rule | {column: number + 1, "label": side.label(number)}


def _result_fields(binning: Binning, cell: int) -> Row:
    """Return a cell's counts, policy and bin name, and its bin and WOE unless its policy is to raise an error."""
    counts = binning.cell_counts[cell]
    number = int(binning.finder.bin_index[cell])
    policy = binning.finder.fallbacks.get(cell) or ("neutral" if number in binning.neutral else None)
    row: Row = {"count": sum(counts), "policy": policy, "name": dict(binning.names).get(binning.bin_of[cell])}
    row |= _hand_woe_fields(binning, binning.bin_of[cell])
    row |= zip(binning.target.count_columns, counts, strict=True)
    if policy == "error":
        return row
    row |= zip(
        binning.target.value_columns, binning.convention.shown(binning.woe[number]).tolist(), strict=True
    )
    return row | {"bin": number + 1, "label": binning.labels[number]}


def _hand_woe_fields(binning: Binning, number: int) -> Row:
    """Return the fields that say how a bin's WOE was set by hand, and why. There are none for any other bin."""
    entry = next((entry for entry in binning.hand_woe if entry.bin == number), None)
    if entry is None:
        return {}
    stated: Row = {"like": entry.like + 1 if isinstance(entry.like, int) else entry.like}
    if entry.like is None:
        stated = {"values": entry.values}
    if number in binning.neutral:
        stated["neutral"] = True
    return {"policy": BY_HAND, "set_woe": json.dumps(stated), "set_woe_reason": entry.reason}
