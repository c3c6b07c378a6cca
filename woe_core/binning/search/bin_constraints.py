"""This module holds the shape and limits that the best bins must meet, and the scorecard preset."""

import math
from dataclasses import dataclass
from typing import Literal

from woe_core.data.classing import DEFAULT_CLASSES, Classing
from woe_core.data.dataset import Dataset
from woe_core.errors import check_option, check_range, check_whole
from woe_core.stats.grouping.by_period import Strictness
from woe_core.stats.grouping.partitions import Objective, Shape
from woe_core.stats.grouping.small_bins import LeastSize
from woe_core.values.dates import Period

ShapeChoice = Literal["auto", Shape]
Preset = Literal["scorecard"]


@dataclass(frozen=True)
class BinConstraints:
    """These constraints say what a search maximises, and which shape and limits its bins must meet.

    Attributes:
        shape: that of the WOE along an ordered predictor.
        criterion: what to maximise: "iv", or the likelihood "ll".
        min_bins, max_bins: limits on the number of bins, not counting missing and special ones that stand alone.
        min_share, min_count, min_events: the least that a bin may have, as a share of all rows, in rows and in
            events.
        min_gap: the least difference in WOE between neighbours.
        preset: "scorecard" gives round cuts, and a bin or a turn only where the fit pays for it.
        floor_yields: whether the preset may keep a clearly different bin as small as a fifth of `min_share`.
        stable_by: a column of dates. With it, each step between neighbouring bins must hold in every `period`.
        stable: "strict" allows no reversal in any period, and "tolerant" one that chance could explain.
    """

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
    stable_by: str | None = None
    period: Period = "quarter"
    stable: Strictness = "tolerant"

    def __post_init__(self) -> None:
        check_option("preset", self.preset or "scorecard", Preset)
        check_option("shape", self.shape, ShapeChoice)
        check_option("criterion", self.criterion, Objective)
        check_option("period", self.period, Period)
        check_option("stable", self.stable, Strictness)
        check_whole("min_bins", self.min_bins, 1)
        if self.max_bins is not None:
            check_whole("max_bins", self.max_bins, self.min_bins)
        check_range("min_share", self.min_share, 0, 1)
        for name in ("min_count", "min_events", "min_gap"):
            check_range(name, getattr(self, name), 0)

    @property
    def least_size(self) -> LeastSize:
        """Return the limits on the size of a bin."""
        return LeastSize(
            self.min_share, self.min_count, self.min_events, bool(self.preset) and self.floor_yields
        )

    @property
    def stability_in_words(self) -> str:
        """Return a clause on the requirement that the trend holds in every period, or "" if there is none."""
        if self.stable_by is None:
            return ""
        how = "is never reversed" if self.stable == "strict" else "is not reversed by more than chance"
        return f"the trend {how} in any {self.period} of {self.stable_by!r}"

    @property
    def in_words(self) -> str:
        """Return a few sentences on what a search under these constraints does."""
        objective = "the IV" if self.criterion == "iv" else "the likelihood"
        shapes = {"auto": "is monotone unless a turn fits clearly better", "free": "may have any shape"}
        least = self.least_size
        sentences = [
            f"The search for the best bins maximises {objective}.",
            f"The trend {shapes.get(self.shape, f'has the shape {self.shape!r}')}.",
            self.preset
            and "Cuts are round, and a bin or a turn is kept only where the evidence pays for it.",
            least.in_words and f"A bin holds at least {least.in_words}.",
            least.yields
            and least.share
            and f"A clearly different one may hold {least.absolute.share * 100:g}%.",
            self.min_bins > 1 and f"There are at least {self.min_bins} bins.",
            self.max_bins and f"There are at most {self.max_bins} bins.",
            self.min_gap and f"Neighbours differ by at least {self.min_gap:g} in WOE.",
            self.stable_by and f"It is also required that {self.stability_in_words}.",
        ]
        return " ".join(sentence for sentence in sentences if isinstance(sentence, str) and sentence)

    def classing(self, data: Dataset) -> Classing:
        """Return the fine classing that a search starts from, unless another is asked for."""
        return Classing("round" if self.preset else "frequency", search_classes(data))


SCORECARD = BinConstraints(criterion="ll", preset="scorecard")


def search_classes(data: Dataset) -> int:
    """Return the number of fine classes for a search, by the square-root rule on the rarest target level.

    Finer classes than that mostly find noise. The number is one, two or three times that of a collapse, so that the
    cuts of a collapse are among these.
    """
    return DEFAULT_CLASSES * min(
        3, max(1, round(math.sqrt(data.evidence.effective_totals.min() + 1e-6) / DEFAULT_CLASSES))
    )
