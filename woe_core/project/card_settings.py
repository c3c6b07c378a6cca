"""A project's decisions about its card."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from woe_core.errors import WoeError
from woe_core.models.card import Benchmark
from woe_core.models.model import Model
from woe_core.models.policy import Grade
from woe_core.models.scale import Direction
from woe_core.models.scorecard import Scorecard

CutOffBy = Literal["score", "acceptance", "event_rate", "profit"]


@dataclass(frozen=True)
class Scaling:
    """`cut_off` is the score that was typed, which counts while the `CutOffRule` is by score."""

    points: float = 600
    odds: float = 50
    pdo: float = 20
    decimals: int | None = 0
    reasons: int = 3
    against: Benchmark = "best"
    cut_off: float | None = None
    score_range: tuple[float, float] | None = None
    higher: Direction = "safer"
    spread_base: bool = False
    long_run_rate: float | None = None

    def card_of(self, model: Model) -> Scorecard:
        """With no policy yet. A model that gives every row the same score has no range, and is scaled by PDO."""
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
    """A rule other than by score is applied again whenever the card changes. `referral` is in points."""

    by: CutOffBy = "score"
    acceptance: float = 0.8
    event_rate: float = 0.05
    gain: float = 1.0
    loss: float = 5.0
    referral: float = 0.0

    @property
    def stakes(self) -> tuple[float, float] | None:
        return (self.gain, self.loss) if self.by == "profit" else None

    def arguments(self, score: float | None) -> dict[str, Any]:
        """Those of `Scorecard.with_cut_off`, without the referral. `score` serves a rule by score."""
        names = ("gain", "loss") if self.by == "profit" else (self.by,)
        return {name: getattr(self, name, score) for name in names}

    def __str__(self) -> str:
        return {
            "score": "as a score",
            "acceptance": f"to accept {self.acceptance:.1%}",
            "event_rate": f"for an event rate of at most {self.event_rate:.2%}",
            "profit": f"for profit, gaining {self.gain:g} on a non-event and losing {self.loss:g} on an event",
        }[self.by]


@dataclass(frozen=True)
class Grading:
    """Until a master scale has been given, there are no grades."""

    way: Literal["none", "master scale", "learnt"] = "none"
    scale: tuple[Grade, ...] = ()
    max_grades: int = 7


@dataclass(frozen=True)
class ComparedWith:
    """The columns of the score in use, and of the group. Neither has to be named."""

    score: str | None = None
    higher: Direction | None = None
    equal: Literal["acceptance", "event_rate"] = "acceptance"
    group: str | None = None


@dataclass(frozen=True)
class ValidationSettings:
    """Without `folds`, there is no cross-validation."""

    segment: str | None = None
    folds: int | None = None
