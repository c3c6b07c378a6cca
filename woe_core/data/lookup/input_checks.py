"""This module warns of how scored rows differ from the training rows.

A file may be scored in parts. The findings of its parts add up to those of the whole.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from woe_core.stats.counts import Floats, Mask
from woe_core.wording import counted

_NEARLY_ALL = 0.9
# A rise is large if a group's share of all rows exceeds its share in training by this much.
_LARGE_RISE = 0.3
_LARGE_SHIFT = 0.4
# By Chernoff's bound, chance takes the rows times the divergence above this about once in 100,000 times.
_BEYOND_CHANCE = 11.5


@dataclass(frozen=True)
class NewValues:
    """This finding says that so many `rows` of a predictor had `what`, and were `given` a stand-in.

    As text, it is the warning.
    """

    predictor: str
    rows: int
    what: str
    given: str

    def __str__(self) -> str:
        return f"{self.predictor!r}: {counted(self.rows, 'row')} with {self.what} got {self.given}."


@dataclass(frozen=True, eq=False)
class Spread:
    """This finding says where a predictor's rows fall, in training and in scoring. As text, it is the warning, or
    empty if there is nothing to warn of.

    Args:
        training, scored: the rows in each group of ordinary values, then the special, missing and unseen ones.
        label: names a group of ordinary values.
        is_numeric: whether another unit is the likely cause of a shift.
        is_upper_bound: `training` has only the most that each group could have had, and 0 where that is all of them.
    """

    predictor: str
    training: Floats
    scored: Floats
    label: Callable[[int], str] = field(repr=False)
    is_numeric: bool
    is_upper_bound: bool = False

    def __str__(self) -> str:
        rows = self.scored.sum()
        causes = {
            -1: ("a level that training did not have", "Check how its levels are spelled"),
            -2: ("a missing value", "Check that the column was filled"),
            -3: ("a special code", "Check that the column was filled"),
        }
        for place, (what, remedy) in causes.items():
            scored_share = self.scored[place] / max(rows, 1)
            training_share = self.training[place] / self.training.sum()
            if scored_share > 0.5 and _is_large_rise(training_share, scored_share, rows):
                comparison = (
                    f"{scored_share:.0%} of the rows have {what}, against {training_share:.0%} in training"
                )
                return f"{self.predictor!r}: {comparison}. {remedy}."
        return self._shift_warning(self.training[:-3], self.scored[:-3])

    def _shift_warning(self, training: Floats, scored: Floats) -> str:
        """Return a warning if the ordinary values have piled up in one group or moved between groups, or else ""."""
        rows = scored.sum()
        if not rows or not training.any():
            return ""
        training_shares = training / training.sum()
        scored_shares = scored / rows
        if self.is_upper_bound:
            training_shares[training_shares == 0] = 1
        most_grown = int((scored_shares - training_shares).argmax())
        is_piled_up = scored_shares[most_grown] >= _NEARLY_ALL and _is_large_rise(
            training_shares[most_grown], scored_shares[most_grown], rows
        )
        if not is_piled_up and (self.is_upper_bound or not _has_moved(training_shares, scored_shares, rows)):
            return ""
        against = (
            f"at most {training_shares[most_grown]:.0%}"
            if self.is_upper_bound
            else f"{training_shares[most_grown]:.0%}"
        )
        cause = "its unit" if self.is_numeric else "its codes"
        return (
            f"{self.predictor!r}: {scored_shares[most_grown]:.0%} of the values are in "
            f"{self.label(most_grown)}, against {against} in training. Check {cause}."
        )


InputFinding = NewValues | Spread


def _is_large_rise(training_share: float, scored_share: float, rows: float) -> bool:
    """Return whether a share has risen both by a large amount and by more than chance explains in this many rows."""
    if (
        scored_share - training_share < min(_LARGE_RISE, 0.9 * (1 - training_share))
        or scored_share - training_share < _LARGE_RISE / 3
    ):
        return False
    training_share = max(training_share, 0.01)
    divergence = scored_share * math.log(scored_share / training_share) + (
        0 if scored_share >= 1 else (1 - scored_share) * math.log((1 - scored_share) / (1 - training_share))
    )
    return rows * divergence > _BEYOND_CHANCE


def _has_moved(training_shares: Floats, scored_shares: Floats, rows: float) -> bool:
    """Return whether a large share of the rows would have to change groups for the two distributions to agree."""
    has_gained: Mask = scored_shares > training_shares
    # Few rows leave most groups empty by chance.
    enough = rows >= 10 * np.count_nonzero(training_shares)
    gain = (scored_shares - training_shares)[has_gained].sum()
    return bool(
        enough
        and gain >= _LARGE_SHIFT
        and _is_large_rise(training_shares[has_gained].sum(), scored_shares[has_gained].sum(), rows)
    )


def summarise_input_findings(findings: Iterable[InputFinding]) -> list[str]:
    """Add up the findings of all of a file's parts, and return one warning for each kind of finding."""
    totals: Counter[NewValues] = Counter()
    spreads: dict[tuple[str, bytes], Spread] = {}
    for finding in findings:
        if isinstance(finding, NewValues):
            totals[replace(finding, rows=0)] += finding.rows
            continue
        key = finding.predictor, finding.training.tobytes()
        spreads[key] = (
            replace(finding, scored=finding.scored + spreads[key].scored) if key in spreads else finding
        )
    new_values = (str(replace(kind, rows=rows)) for kind, rows in totals.items())
    return [*new_values, *filter(None, map(str, spreads.values()))]
