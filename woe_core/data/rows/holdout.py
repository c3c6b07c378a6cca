"""This module describes how a holdout is split off, and draws one at random.

A random holdout is the same for the same rows in any order, and in any later extract.
"""

from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from woe_core.data.columns.roles import identifies_rows
from woe_core.data.quantiles import Outcomes
from woe_core.formulas.derived import without_derived
from woe_core.stats.counts import Floats, Mask
from woe_core.values.columns import get_column
from woe_core.values.dates import has_date_type
from woe_core.values.parsing import as_numbers, factorize, holds_numbers

Hashes = NDArray[np.uint64]

HELD_SAMPLES = ("holdout", "out-of-time")

# NumPy's hypergeometric sampler takes totals below this.
_MOST_COPIES = 1e9


@dataclass(frozen=True)
class RandomSplit:
    """A random split says how a random holdout is drawn.

    Each row gets a number from 0 to 1 by its values in the `key` columns, and is held out if that is under its
    target level's entry in `limits`. Both are found from the rows unless they are given. Without `by_row`, the whole
    table is shuffled instead, so that other rows give another holdout: projects of format 1 were drawn so.
    """

    share: float
    seed: int
    by_row: bool = True
    key: tuple[str, ...] = ()
    limits: tuple[float, ...] = ()


@dataclass(frozen=True)
class ColumnSplit:
    """A column split holds out the rows that have one of `values` in `column`."""

    column: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class DateSplit:
    """A date split holds out the rows whose date in `column` is `first_day` or later."""

    column: str
    first_day: str


SampleSplit = RandomSplit | ColumnSplit | DateSplit


def sample_phrase(name: str) -> str:
    """Return the phrase that names a sample in a sentence, such as "on the holdout" or "out of time"."""
    return "out of time" if name == "out-of-time" else f"on the {name}"


def key_columns(frame: pd.DataFrame, others: tuple[str | None, ...]) -> tuple[str, ...]:
    """Return the columns that decide a row's side: the first that identifies the rows, or else all of them.

    Derived columns and `others` are never among them.

    Args:
        frame: the rows, or a sample of them.
        others: the target and the weight, which may change while the row stays the same.
    """
    # Deriving a column must not move a row to the other side.
    names = [str(name) for name in without_derived(frame).columns if str(name) not in others]
    return tuple(next(([name] for name in names if identifies_rows(get_column(frame, name))), names))


def held_out_rows(frame: pd.DataFrame, outcomes: Outcomes, draw: RandomSplit) -> tuple[Mask, RandomSplit]:
    """Return a mask of the rows that are held out, and the draw with its limits filled in.

    Unless the draw has limits already, the `share` of each target level with the lowest random numbers is held out.

    Args:
        frame: the rows.
        outcomes: their target levels and weights.
        draw: the split, whose key columns must have been chosen.
    """
    numbers = _uniform_numbers(frame, outcomes, draw)
    if len(draw.limits) != outcomes.levels:
        by_level = (np.sort(numbers[outcomes.codes == level]) for level in range(outcomes.levels))
        limits = (
            float(np.append(level_numbers, 1.0)[round(draw.share * len(level_numbers))])
            for level_numbers in by_level
        )
        draw = replace(draw, limits=tuple(limits))
    return numbers < np.array(draw.limits)[outcomes.codes], draw


def _uniform_numbers(frame: pd.DataFrame, outcomes: Outcomes, draw: RandomSplit) -> Floats:
    """Return a number from 0 to 1 for each row, by hashing the seed and the row's values in the key columns."""
    hashes = np.full(len(frame), _hash_text(f"holdout {draw.seed}"))
    for name in sorted(draw.key):
        hashes = _mix_bits(hashes ^ _hash_values(get_column(frame, name)))
    # Rows with the same key and target level are numbered, lightest first, so that each draws a different number.
    lightest_first = (
        np.arange(len(frame)) if outcomes.weights is None else outcomes.weights.argsort(kind="stable")
    )
    rows = pd.DataFrame({"hash": hashes, "level": outcomes.codes}).iloc[lightest_first]
    copies = rows.groupby(["hash", "level"], sort=False).cumcount().sort_index().to_numpy()
    salts = np.where(copies > 0, copies * outcomes.levels + outcomes.codes, 0).astype(np.uint64)
    return np.asarray((_mix_bits(hashes + salts) >> np.uint64(11)) / 2.0**53)


def _hash_text(text: str) -> np.uint64:
    return np.uint64(int.from_bytes(sha256(text.encode()).digest()[:8]))


def _hash_values(series: "pd.Series[Any]") -> Hashes:
    """Hash each entry by its value and not its type, since one blank turns a column of whole numbers into floats."""
    if holds_numbers(series):
        numbers = as_numbers(series)[0].astype(np.float64) + 0.0
        return np.where(np.isnan(numbers), np.uint64(1), numbers.view(np.uint64))
    codes, levels = factorize(
        series.astype(str) if series.dtype == object or has_date_type(series) else series
    )
    return np.append(pd.util.hash_array(np.array(levels, dtype=object), categorize=False), np.uint64(1))[
        codes
    ]


def _mix_bits(hashes: Hashes) -> Hashes:
    """Scramble the hashes with the finaliser of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        hashes = (hashes ^ (hashes >> np.uint64(shift))) * np.uint64(factor)
    return hashes ^ (hashes >> np.uint64(31))


def are_copies(weights: Floats | None) -> bool:
    """Return whether the weights are frequencies that stand for whole rows, which can go to either side one by one."""
    if weights is None:
        return False
    return bool((weights == np.floor(weights)).all() and len(weights) < weights.sum() < _MOST_COPIES)


def shuffled_holdout(frame: pd.DataFrame, outcomes: Outcomes, draw: RandomSplit, by_copy: bool) -> Floats:
    """Return how much of each row's weight goes to a holdout that takes `share` of each target level by shuffling.

    Args:
        frame: the rows.
        outcomes: their target levels and weights.
        draw: gives the share and the seed.
        by_copy: whether a weight stands for that many rows, which are then drawn one by one.
    """
    weights = np.ones(len(frame)) if outcomes.weights is None else outcomes.weights
    by_content = np.argsort(row_hashes(without_derived(frame)), kind="stable")
    generator = np.random.default_rng(draw.seed)
    held = np.zeros(len(frame))
    for level in range(outcomes.levels):
        rows = by_content[outcomes.codes[by_content] == level]
        if by_copy:
            sizes = weights[rows].astype(np.int64)
            held[rows] = generator.multivariate_hypergeometric(sizes, round(draw.share * int(sizes.sum())))
        else:
            drawn = generator.permutation(rows)[: round(draw.share * len(rows))]
            held[drawn] = weights[drawn]
    return held


def row_hashes(frame: pd.DataFrame) -> Hashes:
    """Hash each row by its content alone, ignoring the index. Arbitrary objects count as their text."""
    as_text = {name: str for name, dtype in frame.dtypes.items() if dtype == np.dtype(object)}
    return np.asarray(pd.util.hash_pandas_object(frame.astype(as_text), index=False))
