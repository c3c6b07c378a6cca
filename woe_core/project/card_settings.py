"""A project's decisions about its scorecard: the scaling, cut-off, grades, comparison and validation."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from woe_core.errors import WoeError
from woe_core.models.model import Model
from woe_core.models.points_table import Benchmark
from woe_core.models.policy import Grade
from woe_core.models.scale import Direction
from woe_core.models.scorecard import Scorecard
from woe_core.outcome_words import worded

CutOffBy = Literal["score", "acceptance", "event_rate", "profit"]


@dataclass(frozen=True)
class Scaling:
    """The scaling turns log odds into points, and says how many reasons a row gets, and against what."""

    points: float = 600
    odds: float = 50
    pdo: float = 20
    decimals: int | None = 0
    reasons: int = 3
    against: Benchmark = "best"
    score_range: tuple[float, float] | None = None
    higher: Direction = "safer"
    spread_base: bool = False
    long_run_rate: float | None = None

    def card_of(self, model: Model) -> Scorecard:
        """Return a model's scorecard on this scale, as yet without grades, a cut-off or other policy.

        A model that gives every row the same score cannot be stretched to a range, and is scaled by PDO instead.
        """
        card = Scorecard(
            model,
            points=self.points,
            odds=self.odds,
            pdo=self.pdo,
            decimals=self.decimals,
            score_range=self.score_range,
            higher=self.higher,
            spread_base=self.spread_base,
        )
        try:
            _ = card.scale
        except WoeError:
            return replace(card, score_range=None)
        return card


@dataclass(frozen=True)
class CutOffRule:
    """This rule gives the cut-off. One that is not by score is applied again whenever the card changes.

    A rule by score has no cut-off while its `score` is None. `referral` is the width of the referred band, in points.
    """

    by: CutOffBy = "score"
    acceptance: float = 0.8
    event_rate: float = 0.05
    gain: float = 1.0
    loss: float = 5.0
    referral: float = 0.0
    score: float | None = None

    @property
    def stakes(self) -> tuple[float, float] | None:
        """Return the gain on a non-event and the loss on an event, or None unless the rule is by profit."""
        return (self.gain, self.loss) if self.by == "profit" else None

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `Scorecard.with_cut_off` that state this rule, but for the referral."""
        names = ("gain", "loss") if self.by == "profit" else (self.by,)
        return {name: getattr(self, name) for name in names}

    def __str__(self) -> str:
        return {
            "score": "as a score",
            "acceptance": f"to accept {self.acceptance:.1%}",
            "event_rate": worded(f"for an event rate of at most {self.event_rate:.2%}"),
            "profit": worded(
                f"for profit, gaining {self.gain:g} on a non-event and losing {self.loss:g} on an event"
            ),
        }[self.by]


@dataclass(frozen=True)
class Grading:
    """A grading says whether the card has grades, and whether they come from a master scale or are learnt.

    With the way "master scale", there are no grades until `scale` has been given.
    """

    way: Literal["none", "master scale", "learnt"] = "none"
    scale: tuple[Grade, ...] = ()
    max_grades: int = 7


@dataclass(frozen=True)
class ComparedWith:
    """This names the column of an existing score to compare the card with, and the column that defines groups.

    Both are optional. `higher` is the direction of that score, and `equal` is the figure at which the two scores'
    cut-offs are matched. Acceptance is compared between the levels of `group`.
    """

    score: str | None = None
    higher: Direction | None = None
    equal: Literal["acceptance", "event_rate"] = "acceptance"
    group: str | None = None


@dataclass(frozen=True)
class ValidationSettings:
    """These name the column to validate by segment, and the number of folds. Without `folds`, none are run."""

    segment: str | None = None
    folds: int | None = None
