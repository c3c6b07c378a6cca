"""A scorecard's arithmetic: its points, and each row's score, probability, grade, decision and reasons.

A card has base points and one *part* for each term of the model, which holds that term's points by bin or as a
formula. Its *policy* holds what the analyst decided: the calibration, points set by hand, grades, the cut-off and
reason codes. A *cell* is the smallest unit of a binning: one interval, level or special code, or the missing or
unseen values. A *place* is a position counted from 0.
"""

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
from woe_core.data.lookup.records import Record, scorable_as_frame
from woe_core.errors import WoeError, check_option, check_range, check_whole
from woe_core.models.curve import Curve
from woe_core.models.model import Estimate, Model
from woe_core.models.points import CurvePoints, TermPoints, points_for_term, round_half_up
from woe_core.models.policy import HandPoints, Policy, ReasonCode
from woe_core.models.scale import Direction, Scale, even_shares, scale_by_pdo, scale_by_range
from woe_core.models.terms import Woe
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Floats, Indices
from woe_core.values.columns import check_columns

Benchmark = Literal["best", "average", "cut_off"]

DECISIONS = ("accept", "refer", "decline")
# Losses of points that agree to this many decimals count as tied when reasons are ranked.
LOSS_DECIMALS = 6
# A bound that is this near to a possible score, in units of the score's last digit, counts as equal to it.
_SCORE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class _LogOdds(Woe):
    """This term stands in for one whose points were set by hand. Its single column is each bin's log odds."""

    by_hand: tuple[float, ...] = ()

    @property
    def by_bin(self) -> Floats:
        """Return each bin's log odds, as an array of one row."""
        return np.array([self.by_hand])


def bin_cell_references(binning: Binning, place: int) -> tuple[CellReference, ...]:
    """Return references to the cells of the bin at `place`, with adjacent ranges joined into one.

    They identify the bin by what it holds, so that it can be found again after other bins have changed.
    """
    references = cell_references(binning.cells)
    held = [references[cell] for cell in binning.members[place]]
    joined = held[:1]
    for reference in held[1:]:
        if reference[0] == joined[-1][0] == "range" and joined[-1][2] == reference[1]:
            joined[-1] = ("range", joined[-1][1], reference[2])
        else:
            joined.append(reference)
    return tuple(joined)


@dataclass(frozen=True, repr=False)
class Card(PicklesFieldsOnly):
    """A card is a binary model together with its scale and its policy.

    This class does the arithmetic. Its subclass `Scorecard` adds the public methods, and documents the fields.
    """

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
        self.model.target.require("card", "Use the model's predict instead.")
        check_range("points", self.points, -1e9, 1e9)
        check_range("odds", self.odds, 1e-9, 1e9)
        check_range("pdo", self.pdo, 1e-9, 1e9)
        check_option("higher", self.higher, Direction)
        if self.decimals is not None:
            check_whole("decimals", self.decimals, 0, 9)
        if self.score_range is not None:
            object.__setattr__(self, "score_range", _checked_range(self.score_range, self.decimals))

    def with_policy(self, policy: Policy) -> Self:
        """Return a copy of the card with this policy."""
        card = replace(self)
        object.__setattr__(card, "policy", policy)
        return card

    def changed(self, **policy: Any) -> Self:
        """Return a copy of the card in which the named fields of the policy are replaced."""
        return self.with_policy(replace(self.policy, **policy))

    @property
    def sign(self) -> int:
        """Return 1 if a higher score is safer, else -1. A score times this is always higher for a safer row."""
        return 1 if self.higher == "safer" else -1

    @cached_property
    def scale(self) -> Scale:
        """Return the offset and the factor, from `score_range` if there is one, else from `points`, `odds` and
        `pdo`.
        """
        if self.score_range:
            return scale_by_range(self.model, self.policy.shift, self.score_range, self.sign, self.decimals)
        return scale_by_pdo(self.points, self.odds, self.pdo, self.sign)

    @property
    def factor(self) -> float:
        """Return the points for each unit of log odds: `pdo / ln 2`, and negative if a higher score is riskier."""
        return self.scale.factor

    @property
    def offset(self) -> float:
        """Return the score at even odds."""
        return self.scale.offset

    @property
    def scale_in_words(self) -> str:
        """Return a description of the scale, such as "600 points at 50 to 1, PDO 20"."""
        scale = f"{self.points:g} points at {self.odds:g} to 1, PDO {self.pdo:g}"
        if self.score_range:
            scale = f"from {self.score_range[0]:g} to {self.score_range[1]:g}, PDO {abs(self.factor) * math.log(2):.4g}"
        return scale if self.sign > 0 else f"{scale}, higher is riskier"

    @cached_property
    def hand_set(self) -> dict[tuple[str, int], HandPoints]:
        """Return the points set by hand, keyed by the term's name and the bin's place, from 0.

        Points that were set for a bin which no longer exists are left out.
        """
        by_cells = {
            (hand_points.term, frozenset(hand_points.cells)): hand_points
            for hand_points in self.policy.hand_points
        }
        names = {name for name, _ in by_cells}
        bins = {
            (effect.name, frozenset(bin_cell_references(effect.term.binning, place))): place
            for effect in self.model.effects
            if effect.name in names and not isinstance(effect.term, Curve)
            for place in range(len(effect.term.binning.counts))
        }
        return {
            (hand_points.term, bins[key]): hand_points for key, hand_points in by_cells.items() if key in bins
        }

    @cached_property
    def scoring_model(self) -> Model:
        """Return the model with the calibration and the points set by hand applied. It gives the card's probability."""

        def with_hand_points(estimate: Estimate) -> Estimate:
            effect = estimate.effect
            by_hand = {
                place: hand_points
                for (name, place), hand_points in self.hand_set.items()
                if name == effect.name
            }
            if not by_hand or isinstance(effect.term, Curve):
                return estimate
            log_odds = np.array(estimate.coefficients)[:, 0] @ effect.term.by_bin
            log_odds[list(by_hand)] = [hand_points.log_odds for hand_points in by_hand.values()]
            term = _LogOdds(effect.term.binning, by_hand=tuple(log_odds.tolist()))
            return Estimate(replace(effect, term=term), ((1.0,),), ((0.0,),), (), 0.0, 1, is_tested=False)

        if not self.hand_set and not self.policy.shift:
            return self.model
        intercepts = (self.model.intercepts[0] + self.policy.shift,)
        return replace(
            self.model, intercepts=intercepts, estimates=tuple(map(with_hand_points, self.model.estimates))
        )

    @cached_property
    def _bare_parts(self) -> list[TermPoints]:
        """Return each term's points before any share of the base points is added."""
        return [
            points_for_term(estimate, self.factor, self.decimals) for estimate in self.scoring_model.estimates
        ]

    @cached_property
    def whole_base(self) -> float:
        """Return the base points as they are before any spreading among the terms."""
        centred = sum(part.constant for part in self._bare_parts if isinstance(part, CurvePoints))
        return self.round(self.offset - self.factor * self.scoring_model.intercepts[0] - centred)

    @cached_property
    def base_shares(self) -> list[float]:
        """Return each term's share of the base points. All shares are 0 unless the base points are spread."""
        terms = len(self.model.estimates)
        return (
            even_shares(self.whole_base, terms, self.decimals)
            if self.spread_base and terms
            else [0.0] * terms
        )

    @cached_property
    def base(self) -> float:
        """Return the points that every row starts with. They are 0 if the base points are spread among the terms."""
        return 0.0 if self.spread_base and self.model.estimates else self.whole_base

    @cached_property
    def parts(self) -> list[TermPoints]:
        """Return each term's points as the card shows them, including its share of the base points."""
        shared = zip(self._bare_parts, self.base_shares, strict=True)
        return [part.plus(share, self.decimals) if share else part for part, share in shared]

    def round(self, points: float) -> float:
        """Round points to the card's decimals, with halves going up."""
        return float(round_half_up(np.array(points), self.decimals))

    def at_least_as_safe(self, score: float) -> float:
        """Return the nearest score that the card's decimals allow and that is no riskier than `score`."""
        if self.decimals is None or not math.isfinite(score):
            return score
        unit: int = 10**self.decimals
        return self.sign * math.ceil(self.sign * score * unit - _SCORE_TOLERANCE) / unit + 0.0

    def probability_at(self, scores: Any) -> Floats:
        """Return the probability of the event that each score stands for."""
        return np.asarray(expit((self.offset - np.asarray(scores)) / self.factor))

    def score_at(self, probability: float) -> float:
        """Return the unrounded score that stands for this probability of the event."""
        return self.offset - self.factor * float(logit(probability))

    def by_term(self, frame: pd.DataFrame) -> tuple[list[Floats], list[InputFinding]]:
        """Return an array of the rows' points for each term, and findings on how the rows differ from those of
        training.
        """
        check_columns(frame, self.model.columns)
        results = [part.of(frame) for part in self.parts]
        return [points for points, _ in results], [message for _, messages in results for message in messages]

    def total(self, points: list[Floats], rows: int) -> Floats:
        """Return the scores of `rows` rows: the base points plus each term's `points`, rounded."""
        total = np.full(rows, self.base)
        for part in points:
            total += part
        return round_half_up(total, self.decimals)

    def record_score(self, record: Record) -> tuple[float, list[InputFinding]]:
        """Return one record's score, and findings on how the record differs from the training rows.

        Making a DataFrame takes far longer than the look-ups, so one is made only if a term needs it.
        """
        total = self.base
        findings: list[InputFinding] = []
        frame = None
        for part in self.parts:
            if (points := part.of_record(record)) is None:
                if frame is None:
                    frame = scorable_as_frame(record)
                    check_columns(frame, self.model.columns)
                (points,), term_findings = part.of(frame)
                findings += term_findings
            total += points
        return self.round(total), findings

    def scores_in(self, frame: pd.DataFrame) -> Floats:
        """Return each row's score, without warning of rows that differ from those of training."""
        return self.total(self.by_term(frame)[0], len(frame))

    def own_rows(self, data: Dataset) -> Dataset:
        """Return the rows of `data` that are held in memory. Raise a `WoeError` if their target is not the card's."""
        rows = rows_for_model(data)
        if rows.target != self.model.target:
            raise WoeError(f"These rows have another target than the card's, {self.model.target.name!r}.")
        return rows

    @cached_property
    def grade_limits(self) -> Floats:
        """Return the riskiest score of each grade but the last, starting with the safest grade."""
        return np.array(
            [self.at_least_as_safe(self.score_at(grade.up_to)) for grade in self.policy.grades[:-1]]
        )

    def grade_places(self, scores: Floats) -> Indices:
        """Return each score's grade as its place in `policy.grades`, where 0 is the safest."""
        return self._count_limits_missed(scores, self.grade_limits)

    def _count_limits_missed(self, scores: Floats, limits: Floats) -> Indices:
        """Count, for each score, the limits that it is riskier than."""
        return np.asarray(
            (self.sign * scores < self.sign * limits[:, None]).sum(axis=0, dtype=np.uint8), np.intp
        )

    @property
    def refer_from(self) -> float | None:
        """Return the riskiest score that is not declined, or None if there is no cut-off."""
        cut_off = self.policy.cut_off
        if cut_off is None or not self.policy.referral:
            return cut_off
        return round(cut_off - self.sign * self.policy.referral, 9)

    def decision_places(self, scores: Floats) -> Indices:
        """Return each score's decision as its place in `DECISIONS`: 0 to accept, 1 to refer and 2 to decline."""
        limits = np.array([self.policy.cut_off, self.refer_from], dtype=float)
        return self._count_limits_missed(scores, limits)

    def baselines(self, against: Benchmark) -> list[float]:
        """Return, for each term, the points from which a row's loss is measured when its reasons are ranked.

        Args:
            against: the term's "best" points in training, its "average", or its average among the rows that the
                "cut_off" only just accepts.
        """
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
        """Return each term's reason code. A term to which the analyst gave none has its name as its code."""
        given = {reason.term: reason for reason in self.policy.reason_codes}
        return [given.get(part.name, ReasonCode(part.name, part.name)) for part in self.parts]

    @property
    def wordings(self) -> dict[str, str]:
        """Return each distinct code's wording, or the code itself if it has none, in the order of the terms.

        The result is empty if no code has a wording.
        """
        given = {reason.code: reason.wording for reason in self.codes if reason.wording}
        return {reason.code: given.get(reason.code, reason.code) for reason in self.codes} if given else {}

    def reasons_for(
        self, points: list[Floats], index: pd.Index, count: int, against: Benchmark
    ) -> pd.DataFrame:
        """Return a table of the reason codes on which each row loses most points, the largest loss first.

        Terms that share a code add up their losses. A reason is blank where no further code loses points.

        Args:
            points: for each term, an array of the rows' points, as from `by_term`.
            index: the rows' index, which the result keeps.
            count: how many reasons to give for each row.
            against: the baseline from which a loss is measured, as for `baselines`.
        """
        check_whole("count", count, 0)
        baselines = self.baselines(against if count else "best")
        codes = list(dict.fromkeys(reason.code for reason in self.codes))
        lost = np.zeros((len(index), max(count, len(codes))))
        for reason, baseline, term_points in zip(self.codes, baselines, points, strict=True):
            lost[:, codes.index(reason.code)] += self.sign * (baseline - term_points)
        lost = round_half_up(lost, LOSS_DECIMALS)
        order = np.argsort(-lost, axis=1, kind="stable")[:, :count]
        order[np.take_along_axis(lost, order, axis=1) <= 0] = -1
        texts = {"": codes} | ({"_text": list(self.wordings.values())} if self.wordings else {})
        columns = {
            f"reason_{rank + 1}{ending}": pd.array(labels, dtype="str").take(order[:, rank], allow_fill=True)
            for ending, labels in texts.items()
            for rank in range(count)
        }
        return pd.DataFrame(columns, index=index)

    def outcomes_for(
        self, points: list[Floats], index: pd.Index, reasons: int, against: Benchmark
    ) -> pd.DataFrame:
        """Return a table of each row's score and reasons, and of its grade and decision if the card has them.

        The arguments are those of `reasons_for`, with `reasons` as its `count`.
        """
        scores = self.total(points, len(index))
        table = self.reasons_for(points, index, reasons, against)
        table.insert(0, "score", scores)
        if grades := [grade.name for grade in self.policy.grades]:
            table["grade"] = pd.array(grades, dtype="str").take(self.grade_places(scores))
        if self.policy.cut_off is not None:
            table["decision"] = pd.array(DECISIONS, dtype="str").take(self.decision_places(scores))
        return table


def _checked_range(given: Any, decimals: int | None) -> tuple[float, float]:
    """Return the lowest and the highest score, rounded to `decimals`. Raise a `WoeError` if they are no valid range."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise WoeError(
            f"score_range cannot be {given!r}. Give the lowest and the highest score, such as (300, 850)."
        )
    check_range("The lowest score", given[0], -1e9, 1e9)
    check_range("The highest score", given[1], -1e9, 1e9)
    lowest, highest = round_half_up(np.array(given, dtype=float), decimals).tolist()
    if highest <= lowest:
        raise WoeError(f"The highest score, {highest:g}, must be above the lowest, {lowest:g}.")
    return lowest, highest
