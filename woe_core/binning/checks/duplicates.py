"""This module finds predictors that are copies of one another."""

from functools import cache
from hashlib import sha256

import numpy as np
import pandas as pd

from woe_core.binning.recount import occupied_pairs
from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Grouping, Pairs

# Two rare flags may look alike in a sample that holds none of their rows. So predictors with at most this many levels
# are also crossed on all rows.
_MOST_LEVELS_TO_CROSS = 8


def duplicated_columns(data: Dataset) -> dict[str, str]:
    """Map each predictor that divides the rows just as an earlier one does, in any unit or spelling, to that one.

    Args:
        data: the rows.
    """
    data.count_ahead(Classing())

    @cache
    def fingerprint(name: str) -> bytes:
        """Return a hash of how the predictor's fine classes or levels divide the rows in memory.

        Equal counts prove nothing: with few events, unrelated columns often have them.
        """
        cells = data.fine_table(name, Classing())[0].locate(data.sampled.frame)
        return sha256(pd.factorize(cells)[0].tobytes()).digest()

    def is_copy(name: str, other: str, levels: int) -> bool:
        return fingerprint(name) == fingerprint(other) and (
            levels > _MOST_LEVELS_TO_CROSS or _count_occupied_pairs(data, other, name) == levels
        )

    originals_by_counts: dict[bytes, list[str]] = {}
    copies = {}
    for name in data.predictors:
        counts = data.fine_table(name, Classing())[1]
        counts = counts[counts.any(axis=1)]
        if len(counts) < 2:
            continue
        with_same_counts = originals_by_counts.setdefault(
            counts[np.lexsort(counts.T)].astype(np.float32).tobytes(), []
        )
        if twins := [other for other in with_same_counts if is_copy(name, other, len(counts))]:
            copies[name] = twins[0]
        else:
            with_same_counts.append(name)
    return copies


def _count_occupied_pairs(data: Dataset, first: str, second: str) -> int:
    """Count the combinations of two predictors' fine classes or levels that hold rows."""
    rules = (data.fine_table(name, Classing())[0] for name in (first, second))
    one, other = (Grouping(cells, tuple(range(cells.size))) for cells in rules)
    return len(occupied_pairs(Pairs(one, other, ()), data))


def duplicate_warning(copy: str, original: str) -> str:
    """Return the warning for an entry of `duplicated_columns`."""
    return f"{copy!r} duplicates {original!r}: both divide the rows in the same way. Keep one of them."
