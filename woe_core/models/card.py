"""What a scorecard works out: its lines, and each row's score, probability, grade, decision and reasons."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from woe_core.binning.binning import Binning
from woe_core.binning.references import CellReference, cell_references
from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.data.lookup.input_checks import InputFinding
from woe_core.data.lookup.records import Record, frame_of
from woe_core.errors import WoeError, check_option, check_range, check_whole
from woe_core.models.curve import Curve
from woe_core.models.model import Estimate, Model
from woe_core.models.points import CurvePoints, TermPoints, points_of, rounded
from woe_core.models.policy import HandPoints, Policy, ReasonCode
from woe_core.models.scale import Direction, Scale, even_shares, scale_by_pdo, scale_by_range
from woe_core.models.terms import Woe
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats, Indices
from woe_core.values.columns import check_columns

Benchmark = Literal["best", "average", "cut_off"]

DECISIONS = ("accept", "refer", "decline")
# Losses of points that agree to so many decimals are tied.
LOSS_DECIMALS = 6
# A bound this near to a possible score, in units of its last digit, is at that score.
_NEARLY = 1e-7


@dataclass(frozen=True)
class _LogOdds(Woe):
    """A term with points set by hand. Its one column is each bin's log odds."""

    by_hand: tuple[float, ...] = ()

    @property
    def by_bin(self) -> Floats:
        return np.array([self.by_hand])


def cells_in(binning: Binning, place: int) -> tuple[CellReference, ...]:
    """What a bin holds, by which it is known again after other bins have changed."""
    references = cell_references(binning.cells)
    own = [references[cell] for cell in binning.members[place]]
    joined = own[:1]
    for reference in own[1:]:
        if reference[0] == joined[-1][0] == "range" and joined[-1][2] == reference[1]:
            joined[-1] = ("range", joined[-1][1], reference[2])
        else:
            joined.append(reference)
    return tuple(joined)


@dataclass(frozen=True, repr=False)
class Card(PicklesFieldsOnly):
    """A model, its scale and its policy. `Scorecard` adds what callers use."""

    model: Model
    _: KW_ONLY
    points: float = 600
    odds: float = 50
    pdo: float = 20
    decimals: int | None = None
    score_range: tuple[float, float] | None = None
    higher: Direction = "safer"
    spread_base: bool = False
    policy: Policy = field(default=Policy(), init=False)

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise WoeError(f"A scorecard needs a fitted model, not {type(self.model).__name__}.")
        if not self.model.target.is_binary:
            raise WoeError("A scorecard needs a binary target. Use the model's predict instead.")
        check_range("points", self.points, -1e9, 1e9)
        check_range("odds", self.odds, 1e-9, 1e9)
        check_range("pdo", self.pdo, 1e-9, 1e9)
        check_option("higher", self.higher, Direction)
        if self.decimals is not None:
            check_whole("decimals", self.decimals, 0, 9)
        if self.score_range is not None:
            object.__setattr__(self, "score_range", _checked_range(self.score_range, self.decimals))

    def with_policy(self, policy: Policy) -> Self:
        card = replace(self)
        object.__setattr__(card, "policy", policy)
        return card

    def changed(self, **policy: Any) -> Self:
        return self.with_policy(replace(self.policy, **policy))

    @property
    def sign(self) -> int:
        """A score times this is its safety: higher is safer, whatever the card's direction."""
        return 1 if self.higher == "safer" else -1

    @cached_property
    def scale(self) -> Scale:
        if self.score_range:
            return scale_by_range(self.model, self.policy.shift, self.score_range, self.sign, self.decimals)
        return scale_by_pdo(self.points, self.odds, self.pdo, self.sign)

    @property
    def factor(self) -> float:
        """The points for each unit of log odds: `pdo / ln 2`, and negative if a higher score is riskier."""
        return self.scale.factor

    @property
    def offset(self) -> float:
        """The score at even odds."""
        return self.scale.offset

    @property
    def scale_in_words(self) -> str:
        scale = f"{self.points:g} points at {self.odds:g} to 1, PDO {self.pdo:g}"
        if self.score_range:
            scale = f"from {self.score_range[0]:g} to {self.score_range[1]:g}, PDO {abs(self.factor) * math.log(2):.4g}"
        return scale if self.sign > 0 else f"{scale}, higher is riskier"

    @cached_property
    def hand_set(self) -> dict[tuple[str, int], HandPoints]:
        """By term and bin, from 0. Points set for a bin that is gone are not among them."""
        wanted = {(own.term, frozenset(own.cells)): own for own in self.policy.hand_points}
        names = {name for name, _ in wanted}
        bins = {
            (effect.name, frozenset(cells_in(effect.term.binning, place))): place
            for effect in self.model.effects
            if effect.name in names and not isinstance(effect.term, Curve)
            for place in range(len(effect.term.binning.counts))
        }
        return {(own.term, bins[key]): own for key, own in wanted.items() if key in bins}

    @cached_property
    def scoring_model(self) -> Model:
        """The model with the calibration and the points set by hand. It gives the card's probability."""

        def as_set(estimate: Estimate) -> Estimate:
            effect = estimate.effect
            by_hand = {place: own for (name, place), own in self.hand_set.items() if name == effect.name}
            if not by_hand or isinstance(effect.term, Curve):
                return estimate
            log_odds = np.array(estimate.coefficients)[:, 0] @ effect.term.by_bin
            log_odds[list(by_hand)] = [own.log_odds for own in by_hand.values()]
            term = _LogOdds(effect.term.binning, by_hand=tuple(log_odds.tolist()))
            return Estimate(replace(effect, term=term), ((1.0,),), ((0.0,),), (), 0.0, 1, is_tested=False)

        if not self.hand_set and not self.policy.shift:
            return self.model
        intercepts = (self.model.intercepts[0] + self.policy.shift,)
        return replace(self.model, intercepts=intercepts, estimates=tuple(map(as_set, self.model.estimates)))

    @cached_property
    def _bare_parts(self) -> list[TermPoints]:
        return [points_of(own, self.factor, self.decimals) for own in self.scoring_model.estimates]

    @cached_property
    def whole_base(self) -> float:
        """The base points before they are spread."""
        centred = sum(part.constant for part in self._bare_parts if isinstance(part, CurvePoints))
        return self.round(self.offset - self.factor * self.scoring_model.intercepts[0] - centred)

    @cached_property
    def base_shares(self) -> list[float]:
        """What each term's lines hold of the base points."""
        terms = len(self.model.estimates)
        return (
            even_shares(self.whole_base, terms, self.decimals)
            if self.spread_base and terms
            else [0.0] * terms
        )

    @cached_property
    def base(self) -> float:
        return 0.0 if self.spread_base and self.model.estimates else self.whole_base

    @cached_property
    def parts(self) -> list[TermPoints]:
        shared = zip(self._bare_parts, self.base_shares, strict=True)
        return [part.plus(share, self.decimals) if share else part for part, share in shared]

    def round(self, points: float) -> float:
        return float(rounded(np.array(points), self.decimals))

    def at_least_as_safe(self, score: float) -> float:
        """The first score, in the card's digits, that is no riskier than this one."""
        if self.decimals is None or not math.isfinite(score):
            return score
        unit: int = 10**self.decimals
        return self.sign * math.ceil(self.sign * score * unit - _NEARLY) / unit + 0.0

    def probability_at(self, scores: Any) -> Floats:
        return np.asarray(expit((self.offset - np.asarray(scores)) / self.factor))

    def score_at(self, probability: float) -> float:
        return self.offset - self.factor * float(logit(probability))

    def by_term(self, frame: pd.DataFrame) -> tuple[list[Floats], list[InputFinding]]:
        """Each term's points, and how the rows differ from those of training."""
        check_columns(frame, self.model.columns)
        found = [part.of(frame) for part in self.parts]
        return [points for points, _ in found], [message for _, messages in found for message in messages]

    def total(self, points: list[Floats], rows: int) -> Floats:
        total = np.full(rows, self.base)
        for part in points:
            total += part
        return rounded(total, self.decimals)

    def record_score(self, record: Record) -> tuple[float, list[InputFinding]]:
        """Making a DataFrame takes far longer than the look-ups, so one is made only for the terms that need it."""
        total = self.base
        findings: list[InputFinding] = []
        frame = None
        for part in self.parts:
            if (points := part.of_record(record)) is None:
                if frame is None:
                    frame = frame_of(record)
                    check_columns(frame, self.model.columns)
                (points,), found = part.of(frame)
                findings += found
            total += points
        return self.round(total), findings

    def scores_in(self, frame: pd.DataFrame) -> Floats:
        return self.total(self.by_term(frame)[0], len(frame))

    def own_rows(self, data: Dataset) -> Dataset:
        """The rows in memory, if they have this card's target."""
        rows = rows_for_model(data)
        if rows.target != self.model.target:
            raise WoeError(f"These rows have another target than the card's, {self.model.target.name!r}.")
        return rows

    @cached_property
    def grade_limits(self) -> Floats:
        """The riskiest score of each grade but the last."""
        return np.array([self.at_least_as_safe(self.score_at(own.up_to)) for own in self.policy.grades[:-1]])

    def grade_places(self, scores: Floats) -> Indices:
        return self._limits_missed(scores, self.grade_limits)

    def _limits_missed(self, scores: Floats, limits: Floats) -> Indices:
        return np.asarray(
            (self.sign * scores < self.sign * limits[:, None]).sum(axis=0, dtype=np.uint8), np.intp
        )

    @property
    def refer_from(self) -> float | None:
        """The riskiest score that is not declined."""
        cut_off = self.policy.cut_off
        if cut_off is None or not self.policy.referral:
            return cut_off
        return round(cut_off - self.sign * self.policy.referral, 9)

    def decision_places(self, scores: Floats) -> Indices:
        """Among `DECISIONS`."""
        limits = np.array([self.policy.cut_off, self.refer_from], dtype=float)
        return self._limits_missed(scores, limits)

    def baselines(self, against: Benchmark) -> list[float]:
        """The points of each term from which a shortfall is measured."""
        check_option("against", against, Benchmark)
        if against == "average":
            return [part.average for part in self.parts]
        if against == "best":
            return [self.sign * float((self.sign * part.in_training).max()) for part in self.parts]
        if self.policy.near_cut_off is None:
            raise WoeError(
                "Reasons against the cut-off need the rows near it. Set the cut-off, with the data, after any change "
                "of points; or choose another baseline."
            )
        return list(self.policy.near_cut_off)

    @cached_property
    def codes(self) -> list[ReasonCode]:
        """For each term. Without one of the analyst's, its name is its code."""
        given = {own.term: own for own in self.policy.reason_codes}
        return [given.get(part.name, ReasonCode(part.name, part.name)) for part in self.parts]

    @property
    def wordings(self) -> dict[str, str]:
        """For each code in order, its wording or else itself. Empty if none has a wording."""
        given = {own.code: own.wording for own in self.codes if own.wording}
        return {own.code: given.get(own.code, own.code) for own in self.codes} if given else {}

    def reasons_for(
        self, points: list[Floats], index: pd.Index, count: int, against: Benchmark
    ) -> pd.DataFrame:
        check_whole("count", count, 0)
        baselines = self.baselines(against if count else "best")
        codes = list(dict.fromkeys(own.code for own in self.codes))
        lost = np.zeros((len(index), max(count, len(codes))))
        for own, baseline, row in zip(self.codes, baselines, points, strict=True):
            lost[:, codes.index(own.code)] += self.sign * (baseline - row)
        lost = rounded(lost, LOSS_DECIMALS)
        order = np.argsort(-lost, axis=1, kind="stable")[:, :count]
        order[np.take_along_axis(lost, order, axis=1) <= 0] = -1
        texts = {"": codes} | ({"_text": list(self.wordings.values())} if self.wordings else {})
        columns = {
            f"reason_{rank + 1}{ending}": pd.array(own, dtype="str").take(order[:, rank], allow_fill=True)
            for ending, own in texts.items()
            for rank in range(count)
        }
        return pd.DataFrame(columns, index=index)

    def outcomes_for(
        self, points: list[Floats], index: pd.Index, reasons: int, against: Benchmark
    ) -> pd.DataFrame:
        """The score and the reasons; and the grade and the decision, if the card has them."""
        scores = self.total(points, len(index))
        table = self.reasons_for(points, index, reasons, against)
        table.insert(0, "score", scores)
        if grades := [own.name for own in self.policy.grades]:
            table["grade"] = pd.array(grades, dtype="str").take(self.grade_places(scores))
        if self.policy.cut_off is not None:
            table["decision"] = pd.array(DECISIONS, dtype="str").take(self.decision_places(scores))
        return table


def _checked_range(given: Any, decimals: int | None) -> tuple[float, float]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise WoeError(
            f"score_range cannot be {given!r}. Give the lowest and the highest score, such as (300, 850)."
        )
    check_range("The lowest score", given[0], -1e9, 1e9)
    check_range("The highest score", given[1], -1e9, 1e9)
    lowest, highest = rounded(np.array(given, dtype=float), decimals).tolist()
    if highest <= lowest:
        raise WoeError(f"The highest score, {highest:g}, must be above the lowest, {lowest:g}.")
    return lowest, highest
