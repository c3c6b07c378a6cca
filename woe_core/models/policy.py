"""What is decided about a card besides its scale: points set by hand, grades, the cut-off and reason codes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from woe_core.binning.references import CellReference
from woe_core.errors import WoeError, check_range
from woe_core.wording import listed

MOST_GRADES = 50
# Bounds that differ by less than this were meant to meet.
_TOUCHING = 1e-12


@dataclass(frozen=True)
class HandPoints:
    """A bin, known by the cells that it holds. Its points are kept as log odds, so they follow any rescaling."""

    term: str
    cells: tuple[CellReference, ...]
    label: str
    log_odds: float
    reason: str


@dataclass(frozen=True)
class Grade:
    """It starts where the grade before it ends, and takes probabilities `up_to` this one."""

    name: str
    up_to: float


@dataclass(frozen=True)
class ReasonCode:
    term: str
    code: str
    wording: str = ""


@dataclass(frozen=True)
class Policy:
    """`shift` is added to the log odds of the event. `referral` is the width in points of the band that is referred.

    `near_cut_off` has each term's mean points among the rows that are only just accepted.
    """

    shift: float = 0.0
    hand_points: tuple[HandPoints, ...] = ()
    grades: tuple[Grade, ...] = ()
    cut_off: float | None = None
    referral: float = 0.0
    near_cut_off: tuple[float, ...] | None = None
    reason_codes: tuple[ReasonCode, ...] = ()


def master_scale(scale: Mapping[Any, Any]) -> tuple[Grade, ...]:
    """Checked, and from the safest grade.

    Args:
        scale: each grade's highest probability, or its lowest and its highest.
    """
    if not isinstance(scale, Mapping) or not 0 < len(scale) <= MOST_GRADES:
        raise WoeError(f"A master scale has from 1 to {MOST_GRADES} grades, such as {{'A': 0.02, 'B': 1}}.")
    names = [str(name).strip() for name in scale]
    if not all(names) or len(set(names)) < len(names):
        raise WoeError(f"Each grade needs a name of its own, and these are {listed(names, MOST_GRADES)}.")
    bands = sorted(map(_band, names, scale.values()), key=lambda band: band[2])
    name, low, _ = bands[0]
    if low:
        raise WoeError(
            f"The master scale has a gap: no grade has the probabilities below {_percent(low)}, where {name!r} starts."
        )
    for (before, _, end), (name, low, high) in pairwise(bands):
        if high - end < _TOUCHING or (low is not None and end - low > _TOUCHING):
            raise WoeError(f"The grades {before!r} and {name!r} overlap. Start one where the other ends.")
        if low is not None and low - end > _TOUCHING:
            raise WoeError(
                f"The master scale has a gap from {_percent(end)} to {_percent(low)}, between {before!r} and {name!r}. "
                "Start one where the other ends."
            )
    name, _, high = bands[-1]
    if high < 1 - _TOUCHING:
        raise WoeError(
            f"The master scale has a gap: no grade has the probabilities above {_percent(high)}. "
            f"End {name!r} at 100%, or add a grade."
        )
    return tuple(Grade(name, high) for name, _, high in bands)


def _band(name: str, bounds: Any) -> tuple[str, float | None, float]:
    low, high = bounds if isinstance(bounds, tuple | list) and len(bounds) == 2 else (None, bounds)
    check_range(f"The highest probability of the grade {name!r}", high, 1e-9, 1)
    if low is not None:
        check_range(f"The lowest probability of the grade {name!r}", low, 0, high)
    return name, low, float(high)


def _percent(probability: float) -> str:
    return f"{probability * 100:.10g}%"


def reason_codes(codes: Mapping[Any, Any]) -> tuple[ReasonCode, ...]:
    """Checked. Terms that share a code share its wording, which need be given only once.

    Args:
        codes: for each term, a code, or a code and its wording.
    """
    pairs = {
        str(term): own if isinstance(own, tuple | list) and len(own) == 2 else (own, "")
        for term, own in codes.items()
    }
    given = [
        ReasonCode(term, str(code).strip() or term, str(text).strip()) for term, (code, text) in pairs.items()
    ]
    wordings: dict[str, str] = {}
    for own in given:
        if own.wording and wordings.setdefault(own.code, own.wording) != own.wording:
            raise WoeError(f"The code {own.code!r} has two wordings. Give it one, or use two codes.")
    return tuple(ReasonCode(own.term, own.code, wordings.get(own.code, "")) for own in given)
