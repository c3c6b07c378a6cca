"""The shape and limits that the best bins must meet, and the scorecard preset."""

import math
from dataclasses import dataclass
from typing import Literal

from woe_core.data.classing import DEFAULT_CLASSES, Classing
from woe_core.data.dataset import Dataset
from woe_core.errors import check_option, check_range, check_whole
from woe_core.stats.grouping.partitions import Objective, Shape

ShapeChoice = Literal["auto", Shape]
Preset = Literal["scorecard"]


@dataclass(frozen=True)
class BinConstraints:
    """With `floor_yields`, the preset may keep a clearly different bin of a fifth of `min_share`."""

    shape: ShapeChoice = "auto"
    criterion: Objective = "iv"
    min_bins: int = 1
    max_bins: int | None = None
    min_share: float = 0.05
    min_count: float = 0.0
    min_events: float = 0.0
    min_gap: float = 0.0
    preset: Preset | None = None
    floor_yields: bool = True

    def __post_init__(self) -> None:
        check_option("preset", self.preset or "scorecard", Preset)
        check_option("shape", self.shape, ShapeChoice)
        check_option("criterion", self.criterion, Objective)
        check_whole("min_bins", self.min_bins, 1)
        if self.max_bins is not None:
            check_whole("max_bins", self.max_bins, self.min_bins)
        check_range("min_share", self.min_share, 0, 1)
        for name in ("min_count", "min_events", "min_gap"):
            check_range(name, getattr(self, name), 0)

    def classing(self, data: Dataset) -> Classing:
        """The fine classes that a search starts from, unless others are asked for."""
        return Classing("round" if self.preset else "frequency", search_classes(data))


SCORECARD = BinConstraints(criterion="ll", preset="scorecard")


def search_classes(data: Dataset) -> int:
    """The square-root rule on the rarest target level: finer classes than that mostly find noise.

    In multiples of the collapse's classes, so that its cuts are among these.
    """
    return DEFAULT_CLASSES * min(
        3, max(1, round(math.sqrt(data.evidence.effective_totals.min() + 1e-6) / DEFAULT_CLASSES))
    )
