"""This module holds a WOE that the analyst set by hand: a number, or one that is borrowed from another bin.

The bin that is borrowed from is the *lender*. Bins count from 0 here. A WOE has one value for each split of the
target, and is kept with the sign of the event and a scale of 1, however it is shown.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from woe_core.stats.counts import Floats, Indices
from woe_core.stats.woe import trend

Extreme = Literal["worst", "best"]


@dataclass(frozen=True)
class HandWoe:
    """This is the WOE that the analyst gave one bin, with the reason.

    It has either `values`, or is `like` another bin: one given by its number, or whichever is the worst or the best.
    """

    bin: int
    reason: str
    values: tuple[float, ...] = ()
    like: int | Extreme | None = None


def find_lenders(entries: Sequence[HandWoe], woe: Floats, filled: Indices) -> dict[int, int]:
    """Return, for each bin that borrows, the bin whose WOE it ends up with.

    The worst and the best are found among the bins that hold rows and do not themselves borrow. If there is no such
    bin, a borrower keeps its own WOE.

    Args:
        entries: all that was set by hand. None may borrow from itself, whether directly or through others.
        woe: each bin's WOE, with the numbers that were set by hand already in place.
        filled: the bins that hold training rows.
    """
    wishes = {entry.bin: entry.like for entry in entries if entry.like is not None}
    candidates = [number for number in filled.tolist() if number not in wishes]
    risks = trend(woe)

    def lender_for(number: int) -> int:
        wish = wishes.get(number)
        if isinstance(wish, str):
            choose = max if wish == "worst" else min
            return int(choose(candidates, key=risks.__getitem__, default=number))
        return number if wish is None else lender_for(wish)

    return {number: lender_for(number) for number in wishes}


def borrows_from_itself(entries: Sequence[HandWoe], number: int) -> bool:
    """Return whether following the lenders from this bin leads back to it."""
    wishes = {entry.bin: entry.like for entry in entries}
    lender = wishes.get(number)
    for _ in entries:
        if not isinstance(lender, int) or lender == number:
            break
        lender = wishes.get(lender)
    return lender == number


def moved_entries(
    entries: Sequence[HandWoe], same_bins: Mapping[int, int], homes: Mapping[int, int], woe: Floats
) -> tuple[HandWoe, ...]:
    """Return the entries for bins that have been regrouped. One whose own bin is gone is dropped.

    A borrower follows its lender into a merged bin. If that cannot be done, it keeps the value that it last had.

    Args:
        entries: those of the earlier bins.
        same_bins: the new number of each earlier bin that is still there.
        homes: for an earlier bin that is gone, the new bin that holds all of its values, if one does.
        woe: the WOE of the earlier bins.
    """
    kept = [entry for entry in entries if entry.bin in same_bins]
    borrowers = {same_bins[entry.bin] for entry in kept if entry.like is not None}
    lenders = {old: new for old, new in homes.items() if new not in borrowers} | dict(same_bins)

    def moved(entry: HandWoe) -> HandWoe:
        number = same_bins[entry.bin]
        if not isinstance(entry.like, int):
            return replace(entry, bin=number)
        if entry.like in lenders:
            return replace(entry, bin=number, like=lenders[entry.like])
        return HandWoe(number, entry.reason, tuple(woe[entry.bin].tolist()))

    return tuple(sorted(map(moved, kept), key=lambda entry: entry.bin))
