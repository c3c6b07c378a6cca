"""Writing binnings as SAS formats: for each predictor, one that gives a value's bin, and one for each WOE column.

A cell is one interval, level or special code, or the place for missing or unseen values. A bin is a group of cells.
"""

import math
from collections.abc import Iterator
from itertools import count, pairwise

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.data.lookup.cells import Intervals, Levels, Pairs, as_stored
from woe_core.export.code import sas_text
from woe_core.export.code.sas import fitted_name
from woe_core.export.deliverable import Deliverable
from woe_core.values.parsing import is_padded_code, is_special_missing, parse_number

# SAS allows 32 characters. This leaves room for a leading $, and for _f, as a format's name cannot end in a digit.
_LONGEST_NAME = 29
_WIDTH = 32


def sas_formats(deliverable: Deliverable) -> str:
    """Return the PROC FORMAT step that defines the formats of the deliverable's binnings."""
    used: set[str] = set()
    statements = []
    for binning in deliverable.binnings:
        statements += [
            "",
            sas_text.comment(binning.predictor),
            *_value_statements(binning, deliverable.single, used),
        ]
    about = [
        "The bin is put(x, x_bin_f.), and the WOE is input(put(x, x_woe_f.), best32.). A format that starts with $ is "
        "for text.",
        "Text must be spelled just as in training. A derived column must have been worked out before.",
    ]
    header = sas_text.header([*deliverable.header("gives a missing bin and WOE"), *about])
    body = [line for statement in statements for line in sas_text.wrap_statement(statement)]
    return "\n".join([*header, "proc format;", *body, "run;", ""])


def _value_statements(binning: Binning, single: tuple[str, ...], used: set[str]) -> Iterator[str]:
    """Yield the lines of a binning's VALUE statements, or a comment if no format can express it.

    `single` names the columns of single precision. `used` holds the format names so far, and is added to.
    """
    cells = binning.cells
    if isinstance(cells, Pairs) or (isinstance(cells, Intervals) and not all(map(_as_number, cells.special))):
        yield sas_text.comment(
            "A format cannot hold pairs, or words among numbers. Use the DATA step for this one."
        )
        return
    known = cells.special + (cells.levels if isinstance(cells, Levels) else ())
    is_text = not all(map(_as_number, known))
    ranges = list(
        _interval_ranges(as_stored(cells, cells.column in single))
        if isinstance(cells, Intervals)
        else _level_ranges(as_stored(cells, cells.column in single), is_text)
    )
    width = max(_WIDTH, *(len(level.encode()) + 1 for level in known)) if is_text else _WIDTH
    for name, values in binning.columns_for(np.arange(len(binning.counts)), bins=True).items():
        candidates = (
            fitted_name(name, "" if number == 1 else str(number), _LONGEST_NAME) for number in count(1)
        )
        name = next(candidate for candidate in candidates if candidate.casefold() not in used)
        used.add(name.casefold())
        # Without fuzz=0, a value near a range's end would count as at it.
        yield f"value {'$' if is_text else ''}{name}_f (default={width}{'' if is_text else ' fuzz=0'})"
        for text, cell in ranges:
            label = (
                "."
                if binning.finder.fallbacks.get(cell) == "error"
                else sas_text.number(values[binning.finder.bin_index[cell]].item())
            )
            yield f"  {text} = '{label}'"
        yield ";"


def _as_number(code: str) -> str:
    """Return a level or special code as SAS writes that number, or "" if it is not a number in SAS."""
    value = parse_number(code)
    if is_special_missing(code):
        return code.upper()
    return "" if value is None or not math.isfinite(value) or is_padded_code(code) else sas_text.number(value)


def _numbers_for(cells: Intervals | Levels, code: str) -> list[str]:
    """Return each form in which a numeric level or special code may be stored, as SAS writes it."""
    number = parse_number(code)
    return [_as_number(code)] if number is None else list(map(sas_text.number, cells.stored_forms(number)))


def _level_ranges(cells: Levels, is_text: bool) -> Iterator[tuple[str, int]]:
    """Yield each range of a categorical predictor's format, with its cell."""
    for cell, level in enumerate(cells.levels + cells.special):
        yield from (
            (text, cell) for text in ([sas_text.constant(level)] if is_text else _numbers_for(cells, level))
        )
    yield "' '" if is_text else ".", cells.missing
    yield "other", cells.unseen


def _interval_ranges(cells: Intervals) -> Iterator[tuple[str, int]]:
    """Yield each range of a numeric predictor's format, with its cell.

    Ranges may not overlap, so an interval is split around any special code in it.
    """
    codes = sorted(cells.cell_by_code)
    for cell, (low, high) in enumerate(pairwise((-math.inf, *cells.edges, math.inf))):
        for start, end in pairwise([low, *(code for code in codes if low < code < high), high]):
            first = (
                "low " if start == -math.inf else sas_text.number(start) + (" <" if start in codes else " ")
            )
            yield f"{first}-{' high' if end == math.inf else f'< {sas_text.number(end)}'}", cell
    for cell, code in enumerate(cells.special, cells.regular):
        yield from ((text, cell) for text in _numbers_for(cells, code))
    yield "other", cells.missing
