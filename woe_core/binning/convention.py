"""This module holds the choice of sign and scale with which WOE is shown."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from woe_core.data.rows.target import Target
from woe_core.errors import WoeError, check_option
from woe_core.outcome_words import worded
from woe_core.stats.counts import Floats

Sign = Literal["event", "non_event"]
WoeScale = Literal[1, 100]

# This is odds of 22,000 times the average. A larger number was meant on the scale of 100.
_LARGEST_WOE = 10


@dataclass(frozen=True)
class Convention:
    """A convention is the sign and scale with which WOE is shown and exported. No calculation changes with it."""

    sign: Sign = "event"
    scale: WoeScale = 1

    def __post_init__(self) -> None:
        check_option("sign", self.sign, Sign)
        check_option("scale", self.scale, WoeScale)

    def shown(self, woe: Floats) -> Floats:
        """Return the WOE with this convention's sign and scale."""
        # Adding 0 turns -0.0 into 0.0.
        return woe * (self.scale if self.sign == "event" else -self.scale) + 0.0

    def stored(self, shown: Floats) -> tuple[float, ...]:
        """Return a WOE that is given with this convention's sign and scale as it is stored, or refuse an absurd one."""
        woe = shown / self.shown(np.ones(1)) + 0.0
        if not (np.abs(woe) <= _LARGEST_WOE).all():
            raise WoeError(
                f"A WOE must lie between {-_LARGEST_WOE * self.scale:,} and {_LARGEST_WOE * self.scale:,}."
            )
        return tuple(woe.tolist())

    def formula(self, target: Target) -> str:
        """Return the definition of WOE under this convention, as text for people."""
        sides = list(map(worded, target.family.side_names))
        top, bottom = sides if self.sign == "event" else sides[::-1]
        log_ratio = f"ln(share of {top} / share of {bottom})"
        return f"100 {log_ratio}" if self.scale == 100 else log_ratio
