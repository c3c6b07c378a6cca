"""This module holds the table of points, which gives each row its score, grade, decision and reasons.

A table has base points and one *part* for each term, which holds that term's points by bin or as a formula. Its
*policy* holds the grades, the cut-off and the reason codes. It needs neither a fitted model nor training counts,
although it keeps them where there are any. Scoring, exports, validation and monitoring all read it. A *place*
is a position counted from 0.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from woe_core.data.lookup.cells import Intervals, Levels, plain_rules, raw_columns
from woe_core.data.lookup.input_checks import InputFinding
from woe_core.data.lookup.records import Record, scorable_as_frame
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError, check_option, check_whole
from woe_core.models.model import Model
from woe_core.models.points import TermPoints, round_half_up
from woe_core.models.policy import Policy, ReasonCode
from woe_core.models.scale import Scale
from woe_core.stats.counts import Floats, Indices
from woe_core.values.columns import check_columns

Benchmark = Literal["best", "average", "cut_off"]

DECISIONS = ("accept", "refer", "decline")
# Losses of points that agree to this many decimals count as tied when reasons are ranked.
LOSS_DECIMALS = 6
# A bound that is this near to a possible score, in units of the score's last digit, counts as equal to it.
_SCORE_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class PointsTable:
    """A table of points is all that is needed to score a row and to decide on it.

    Attributes:
        target: what the card predicts.
        base: the points that every row starts with.
        parts: each term's points.
        scale: how a score relates to the odds.
        decimals: the places to which a score is rounded, or None for no rounding.
        policy: the grades, the cut-off and the reason codes.
        scoring_model: the model that gives each row's probability, where the points were rounded from one. Without
            it, a row has the probability that its score stands for.
        scale_in_words: a description of the scale, for people.
    """

    target: Target
    base: float
    parts: list[TermPoints]
    scale: Scale
    decimals: int | None = None
    policy: Policy = Policy()
    scoring_model: Model | None = None
    scale_in_words: str = ""

    def changed(self, **policy: Any) -> Self:
        """Return a copy of the table in which the named fields of the policy are replaced. No points change."""
        return replace(self, policy=replace(self.policy, **policy))

    @property
    def sign(self) -> int:
        """Return 1 if a higher score is safer, else -1. A score times this is always higher for a safer row."""
        return 1 if self.scale.factor > 0 else -1

    @property
    def rules(self) -> list[Intervals | Levels]:
        """Return the rules that read each term's column. An interaction gives the rules of both its sides."""
        return [rule for part in self.parts for rule in plain_rules(part.cells)]

    @cached_property
    def columns(self) -> list[str]:
        """Return the columns that a table of rows must have to be scored."""
        return raw_columns(self.rules)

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
        return np.asarray(expit((self.scale.offset - np.asarray(scores)) / self.scale.factor))

    def score_at(self, probability: float) -> float:
        """Return the unrounded score that stands for this probability of the event."""
        return self.scale.offset - self.scale.factor * float(logit(probability))

    def by_term(self, frame: pd.DataFrame) -> tuple[list[Floats], list[InputFinding]]:
        """Return an array of the rows' points for each term, and findings on how the rows differ from those of
        training.
        """
        check_columns(frame, self.columns)
        results = [part.of(frame) for part in self.parts]
        return [points for points, _ in results], [message for _, messages in results for message in messages]

    def total(self, points: list[Floats], rows: int) -> Floats:
        """Return the scores of `rows` rows: the base points plus each term's `points`, rounded."""
        total = np.full(rows, self.base, dtype=float)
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
                    check_columns(frame, self.columns)
                (points,), term_findings = part.of(frame)
                findings += term_findings
            total += points
        return self.round(total), findings

    def scores_in(self, frame: pd.DataFrame) -> Floats:
        """Return each row's score, without warning of rows that differ from those of training."""
        return self.total(self.by_term(frame)[0], len(frame))

    def probabilities_in(self, frame: pd.DataFrame) -> Floats:
        """Return each row's probability of the event, without warning of rows that differ from those of training."""
        if self.scoring_model is None:
            return self.probability_at(self.scores_in(frame))
        return np.asarray(self.scoring_model.probabilities(frame)[0][0])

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
            averages = [part.average for part in self.parts]
            if np.isnan(averages).any():
                raise WoeError(
                    "This card does not hold its training rows' mean points. Choose another baseline."
                )
            return averages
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
