"""A card's policy, which is what is decided besides its scale: points set by hand, grades, cut-off and reason codes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from woe_core.binning.references import CellReference
from woe_core.errors import WoeError, check_range
from woe_core.wording import listed

MOST_GRADES = 50
# Two grades' bounds that differ by less than this count as equal.
_BOUND_TOLERANCE = 1e-12


@dataclass(frozen=True)
class HandPoints:
    """This records the points that the analyst set for one bin, and the reason.

    The bin is identified by its `cells`: the ranges, levels or codes that it holds. The points are kept as log odds,
    so that they follow any rescaling.
    """

    term: str
    cells: tuple[CellReference, ...]
    label: str
    log_odds: float
    reason: str


@dataclass(frozen=True)
class Grade:
    """A grade is a band of event probabilities. It starts where the grade before it ends, and ends at `up_to`."""

    name: str
    up_to: float


@dataclass(frozen=True)
class ReasonCode:
    """A reason code is what is reported, with its wording if it has one, when a row loses points on a term."""

    term: str
    code: str
    wording: str = ""


@dataclass(frozen=True)
class Policy:
    """A policy holds all that the analyst decided about a card, apart from its scale.

    `shift` is the calibration, which is added to the log odds of the event. `grades` run from the safest. `cut_off`
    is the riskiest score that is accepted, and `referral` is the width in points of the band beyond it that is
    referred. `near_cut_off` has each term's mean points among the rows that are only just accepted.
    """

    shift: float = 0.0
    hand_points: tuple[HandPoints, ...] = ()
    grades: tuple[Grade, ...] = ()
    cut_off: float | None = None
    referral: float = 0.0
    near_cut_off: tuple[float, ...] | None = None
    reason_codes: tuple[ReasonCode, ...] = ()


def master_scale(scale: Mapping[Any, Any]) -> tuple[Grade, ...]:
    """Return the grades of a master scale, the safest first. Raise a `WoeError` if they overlap or leave a gap.

    Args:
        scale: each grade's highest probability, or its lowest and its highest.
    """
    if not isinstance(scale, Mapping) or not 0 < len(scale) <= MOST_GRADES:
        raise WoeError(f"A master scale has from 1 to {MOST_GRADES} grades, such as {{'A': 0.02, 'B': 1}}.")
    names = [str(name).strip() for name in scale]
    if not all(names) or len(set(names)) < len(names):
        raise WoeError(f"Each grade needs a name of its own, and these are {listed(names, MOST_GRADES)}.")
    bands = sorted(map(_checked_band, names, scale.values()), key=lambda band: band[2])
    name, low, _ = bands[0]
    if low:
        raise WoeError(
            f"The master scale has a gap: no grade has the probabilities below {_percent(low)}, where {name!r} starts."
        )
    for (before, _, end), (name, low, high) in pairwise(bands):
        if high - end < _BOUND_TOLERANCE or (low is not None and end - low > _BOUND_TOLERANCE):
            raise WoeError(f"The grades {before!r} and {name!r} overlap. Start one where the other ends.")
        if low is not None and low - end > _BOUND_TOLERANCE:
            raise WoeError(
                f"The master scale has a gap from {_percent(end)} to {_percent(low)}, between {before!r} and {name!r}. "
                "Start one where the other ends."
            )
    name, _, high = bands[-1]
    if high < 1 - _BOUND_TOLERANCE:
        raise WoeError(
            f"The master scale has a gap: no grade has the probabilities above {_percent(high)}. "
            f"End {name!r} at 100%, or add a grade."
        )
    return tuple(Grade(name, high) for name, _, high in bands)


def _checked_band(name: str, bounds: Any) -> tuple[str, float | None, float]:
    """Return a grade's name, its lowest probability or None if that is not given, and its highest probability."""
    low, high = bounds if isinstance(bounds, tuple | list) and len(bounds) == 2 else (None, bounds)
    check_range(f"The highest probability of the grade {name!r}", high, 1e-9, 1)
    if low is not None:
        check_range(f"The lowest probability of the grade {name!r}", low, 0, high)
    return name, low, float(high)


def _percent(probability: float) -> str:
    return f"{probability * 100:.10g}%"


def reason_codes(codes: Mapping[Any, Any]) -> tuple[ReasonCode, ...]:
    """Check the analyst's reason codes, and return one for each term that is named.

    Terms that share a code share its wording, which need be given only once.

    Args:
        codes: for each term, a code, or a code and its wording.
    """
    pairs = {
        str(term): entry if isinstance(entry, tuple | list) and len(entry) == 2 else (entry, "")
        for term, entry in codes.items()
    }
    given = [
        ReasonCode(term, str(code).strip() or term, str(text).strip()) for term, (code, text) in pairs.items()
    ]
    wordings: dict[str, str] = {}
    for reason in given:
        if reason.wording and wordings.setdefault(reason.code, reason.wording) != reason.wording:
            raise WoeError(f"The code {reason.code!r} has two wordings. Give it one, or use two codes.")
    return tuple(ReasonCode(reason.term, reason.code, wordings.get(reason.code, "")) for reason in given)
