"""Finding predictors that are copies of one another."""

from itertools import product

import numpy as np

from woe_core.data.cells import Grouping, Pairs
from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset

# Tables of more rows than this are never alike by chance.
_MOST_LEVELS_TO_CROSS = 8


def duplicated_columns(data: Dataset) -> dict[str, str]:
    """Each predictor that divides the rows just as an earlier one does, whatever its unit or spelling, and that one.

    Args:
        data: the rows.
    """
    data.count_ahead(Classing())
    originals: dict[bytes, list[str]] = {}
    copies = {}
    for name in data.predictors:
        counts = data.fine_table(name, Classing())[1]
        counts = counts[counts.any(axis=1)]
        if len(counts) < 2:
            continue
        alike = originals.setdefault(counts[np.lexsort(counts.T)].astype(np.float32).tobytes(), [])
        is_certain = len(counts) > _MOST_LEVELS_TO_CROSS
        if twins := [other for other in alike if is_certain or _pairs_in(data, other, name) == len(counts)]:
            copies[name] = twins[0]
        else:
            alike.append(name)
    return copies


def _pairs_in(data: Dataset, first: str, second: str) -> int:
    rules = (data.fine_table(name, Classing())[0] for name in (first, second))
    one, other = (Grouping(cells, tuple(range(cells.size))) for cells in rules)
    return int(data.count(Pairs(one, other, tuple(product(one.bin_of, other.bin_of)))).any(axis=1).sum())


def duplicate_warning(copy: str, original: str) -> str:
    """The sentence for an entry of `duplicated_columns`."""
    return f"{copy!r} duplicates {original!r}: both divide the rows in the same way. Keep one of them."
