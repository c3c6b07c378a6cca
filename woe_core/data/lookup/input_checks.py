"""How scored rows differ from the training rows. The findings of a file's parts add up to those of the whole."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from woe_core.stats.counts import Floats, Mask
from woe_core.wording import counted

_NEARLY_ALL = 0.9
# So many more of the rows than in training, as a share of all.
_LARGE_RISE = 0.3
_LARGE_SHIFT = 0.4
# By Chernoff's bound, chance exceeds this about once in 100,000 times.
_BEYOND_CHANCE = 11.5


@dataclass(frozen=True)
class NewValues:
    """So many `rows` of a predictor had `what`, and were `given` a stand-in. As text, it is the warning."""

    predictor: str
    rows: int
    what: str
    given: str

    def __str__(self) -> str:
        return f"{self.predictor!r}: {counted(self.rows, 'row')} with {self.what} got {self.given}."


@dataclass(frozen=True, eq=False)
class Spread:
    """Where a predictor's rows fall, in training and in scoring. As text, it is the warning, or empty.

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
            now = self.scored[place] / max(rows, 1)
            then = self.training[place] / self.training.sum()
            if now > 0.5 and _is_large_rise(then, now, rows):
                found = f"{now:.0%} of the rows have {what}, against {then:.0%} in training"
                return f"{self.predictor!r}: {found}. {remedy}."
        return self._shift(self.training[:-3], self.scored[:-3])

    def _shift(self, training: Floats, scored: Floats) -> str:
        rows = scored.sum()
        if not rows or not training.any():
            return ""
        then = training / training.sum()
        now = scored / rows
        if self.is_upper_bound:
            then[then == 0] = 1
        most = int((now - then).argmax())
        is_piled_up = now[most] >= _NEARLY_ALL and _is_large_rise(then[most], now[most], rows)
        if not is_piled_up and (self.is_upper_bound or not _has_moved(then, now, rows)):
            return ""
        against = f"at most {then[most]:.0%}" if self.is_upper_bound else f"{then[most]:.0%}"
        cause = "its unit" if self.is_numeric else "its codes"
        return (
            f"{self.predictor!r}: {now[most]:.0%} of the values are in {self.label(most)}, against {against} in "
            f"training. Check {cause}."
        )


InputFinding = NewValues | Spread


def _is_large_rise(then: float, now: float, rows: float) -> bool:
    """Both large, and more than chance explains."""
    if now - then < min(_LARGE_RISE, 0.9 * (1 - then)) or now - then < _LARGE_RISE / 3:
        return False
    then = max(then, 0.01)
    divergence = now * math.log(now / then) + (
        0 if now >= 1 else (1 - now) * math.log((1 - now) / (1 - then))
    )
    return rows * divergence > _BEYOND_CHANCE


def _has_moved(then: Floats, now: Floats, rows: float) -> bool:
    """Whether a large share of the rows would have to change groups for the two to agree."""
    has_gained: Mask = now > then
    # Few rows leave most groups empty by chance.
    enough = rows >= 10 * np.count_nonzero(then)
    gain = (now - then)[has_gained].sum()
    return bool(
        enough
        and gain >= _LARGE_SHIFT
        and _is_large_rise(then[has_gained].sum(), now[has_gained].sum(), rows)
    )


def sentences(findings: Iterable[InputFinding]) -> list[str]:
    """The warnings, one for each kind, from the findings of all of a file's parts."""
    totals: Counter[NewValues] = Counter()
    spreads: dict[tuple[str, bytes], Spread] = {}
    for found in findings:
        if isinstance(found, NewValues):
            totals[replace(found, rows=0)] += found.rows
            continue
        key = found.predictor, found.training.tobytes()
        spreads[key] = replace(found, scored=found.scored + spreads[key].scored) if key in spreads else found
    new_values = (str(replace(kind, rows=rows)) for kind, rows in totals.items())
    return [*new_values, *filter(None, map(str, spreads.values()))]
