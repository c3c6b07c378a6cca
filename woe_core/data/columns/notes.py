"""This module words the warnings and notes that tell the analyst how a table was described and read."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
import pandas as pd

from woe_core.data.columns.roles import Role
from woe_core.data.engines.frame_counter import FrameCounter
from woe_core.data.engines.interface import Counter
from woe_core.data.lookup.cells import Intervals, Levels
from woe_core.values.column_info import stated_column_info
from woe_core.values.columns import get_column
from woe_core.wording import listed


def unused_code_warnings(
    roles: Mapping[str, Role], seen: pd.DataFrame, counter: Counter, are_shared: bool
) -> list[str]:
    """Return warnings about the special codes that no row has, since those are probably mistyped.

    A group of codes counts as used if any of them occurs. A code that was stated for all columns counts as used if
    it occurs in any of them.

    Args:
        roles: each column's role.
        seen: the rows, or a preview of them if they are in DuckDB or Spark.
        counter: counts all rows, where a preview lacks a code.
        are_shared: whether the codes were stated once for every numeric column.
    """
    unused: dict[str, list[str]] = {}
    for name, role in roles.items():
        if not role.special or role.kind == "ignored":
            continue
        cells = (
            Intervals(name, (), role.special) if role.kind == "numeric" else Levels(name, (), role.special)
        )
        is_used = np.bincount(cells.locate(seen), minlength=cells.size) > 0
        if not is_used[cells.regular : cells.missing].all() and not isinstance(counter, FrameCounter):
            is_used = counter.count(cells).sum(axis=1) > 0
        # A file may state codes that only later rows will have.
        used = {
            *compress(role.special, is_used[cells.regular :]),
            *stated_column_info(get_column(seen, name)).missing_codes,
        }
        grouped = {code for _, codes in role.special_groups for code in codes}
        unused[name] = [code for code in role.special if code not in used | grouped]
        unused[name] += [group for group, codes in role.special_groups if used.isdisjoint(codes)]
    if are_shared and unused:
        first, *others = unused.values()
        nowhere = [code for code in first if all(code in other for other in others)]
        return [f"No numeric column has the special code {listed(nowhere)}."] if nowhere else []
    return [
        f"No row of {name!r} has the special code {listed(codes)}." for name, codes in unused.items() if codes
    ]


def spelling_notes(roles: Mapping[str, Role], target: str, counter: Counter) -> dict[str, str]:
    """Return a note, by column, for the target and each predictor in which several spellings count as one level.

    Args:
        roles: each column's role.
        target: the target's name.
        counter: counts the rows, and knows their spellings.
    """
    case_insensitive = [
        name for name, role in roles.items() if role.kind in ("ordered", "unordered") and not role.exact
    ]
    notes = {}
    for name in (target, *case_insensitive):
        listed_apart = set(roles[name].order if name in roles else ())
        groups = [
            group for group in counter.spellings(name) if len(group) > 1 and not set(group) <= listed_apart
        ]
        if groups:
            examples = "; ".join(listed(group, 4) for group in groups[:3])
            more = f"; and {len(groups) - 3:,} more groups" if len(groups) > 3 else ""
            notes[name] = (
                f"In {name!r}, these differ only in how they are written, and count as one level: {examples}{more}."
            )
    return notes
