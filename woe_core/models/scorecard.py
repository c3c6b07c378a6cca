"""`Scorecard`, the public class with which a caller reads a card, scores rows and decides on them.

It holds a model, a scale and a policy. `model_points.py` turns those into a table of points, `points_table.py` scores
rows with that table, and `card_rules.py` works out each change of the policy.
"""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.data.lookup.records import Scorable, as_record, scorable_as_frame
from woe_core.display import Plotted
from woe_core.errors import WoeError, check_option, check_range, check_whole, warn
from woe_core.models import card_rules, card_tables
from woe_core.models.card_tables import BASE
from woe_core.models.model import Model
from woe_core.models.model_points import ModelPoints

# Pickles of release 1.0 look for `BinPoints` and `CurvePoints` here.
from woe_core.models.points import BinPoints, CurvePoints, round_half_up  # noqa: F401
from woe_core.models.points_table import Benchmark, PointsTable
from woe_core.models.policy import Policy, master_scale, reason_codes
from woe_core.models.scale import Direction, Scale, scale_by_pdo, scale_by_range
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public_members
from woe_core.stats.counts import Floats
from woe_core.wording import listed

_UNCHANGED: Any = ...


@public_members(
    "card table ranges score breakdown reasons decide factor offset cut_off "
    "rescaled calibrated with_points with_grades with_cut_off with_reason_codes plot"
)
@dataclass(frozen=True, repr=False)
class Scorecard(PicklesFieldsOnly, Plotted):
    """A scorecard is a binary model expressed as points: `score = offset + factor ln(odds of non-event)`.

    A row's score is the sum of the base points and one line of `card` for each term. A card never changes: each edit
    returns a new one. Set points by hand first, then calibrate, and last choose grades and the cut-off.

    Args:
        model: from `fit` or `fsaa`.
        points, odds: the score at these odds of non-event to event.
        pdo: the points that double the odds.
        decimals: round each line of the card to this many places. By default nothing is rounded.
        score_range: the lowest and the highest possible score, in place of `points`, `odds` and `pdo`.
        higher: a higher score is "safer", or "riskier".
        spread_base: share the base points among the terms. No score changes.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> card = woe.Scorecard(woe.fit(data, [woe.optimal(data, "age")]), pdo=20, decimals=0)
        >>> card.score(frame).equals(card.breakdown(frame).sum(axis=1))
        True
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

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Drop the points that releases up to 2.0 pickled along with a card that had scored rows."""
        return {name: value for name, value in state.items() if name in cls.__dataclass_fields__}

    def with_policy(self, policy: Policy) -> Self:
        """Return a copy of the card with this policy."""
        card = replace(self)
        object.__setattr__(card, "policy", policy)
        return card

    def changed(self, **policy: Any) -> Self:
        """Return a copy of the card in which the named fields of the policy are replaced."""
        return self.with_policy(replace(self.policy, **policy))

    @cached_property
    def scale(self) -> Scale:
        """Return the offset and the factor, from `score_range` if there is one, else from `points`, `odds` and
        `pdo`.
        """
        sign = 1 if self.higher == "safer" else -1
        if self.score_range:
            return scale_by_range(self.model, self.policy.shift, self.score_range, sign, self.decimals)
        return scale_by_pdo(self.points, self.odds, self.pdo, sign)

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
        return scale if self.higher == "safer" else f"{scale}, higher is riskier"

    @cached_property
    def model_points(self) -> ModelPoints:
        """Return the steps from the model to the points: the calibration, the points set by hand and the base."""
        return ModelPoints(
            self.model, self.scale, self.decimals, self.spread_base, self.policy, self.scale_in_words
        )

    @property
    def points_table(self) -> PointsTable:
        """Return the table of points, which scores rows and decides on them."""
        return self.model_points.table

    def checked_rows(self, data: Dataset) -> Dataset:
        """Return the rows of `data` that are held in memory. Raise a `WoeError` if their target is not the card's."""
        rows = rows_for_model(data)
        if rows.target != self.model.target:
            raise WoeError(f"These rows have another target than the card's, {self.model.target.name!r}.")
        return rows

    def __repr__(self) -> str:
        return f"<Scorecard: {self.scale_in_words}>"

    @property
    def card(self) -> pd.DataFrame:
        """Return a line for the base points and for each bin. A linear or FP term has a `formula` instead of
        `points`.
        """
        return card_tables.lines(self.points_table)

    @property
    def table(self) -> pd.DataFrame:
        """Return `card` with each bin's share, event rate and WOE.

        A line whose points were set by hand also has `model_points` and a `reason`.
        """
        return card_tables.lines_with_evidence(self.model_points)

    @property
    def ranges(self) -> pd.DataFrame:
        """Return each term's lowest and highest points, and its share of the whole range, the widest first."""
        return card_tables.ranges(self.points_table)

    @property
    def cut_off(self) -> float | None:
        """Return the riskiest score that is accepted, or None if no cut-off has been set."""
        return self.policy.cut_off

    def breakdown(self, frame: Scorable) -> pd.DataFrame:
        """Return each row's base points and its points for each term.

        Args:
            frame: a table with the columns that are needed, or one record as a dictionary or a Series.

        Returns:
            A DataFrame on the frame's index, whose columns add up to the score.
        """
        frame = scorable_as_frame(frame)
        points = self._points_by_term_with_warnings(frame)
        columns = {BASE: np.full(len(frame), self.points_table.base)} | {
            part.name: row for part, row in zip(self.points_table.parts, points, strict=True)
        }
        return pd.DataFrame(columns, index=frame.index)

    def score(self, frame: Scorable) -> Any:
        """Score the rows of a table, or one record.

        Args:
            frame: a table with the columns that are needed, or one record as a dictionary or a Series.

        Returns:
            A Series on the table's index; for a record, a number.
        """
        if (record := as_record(frame)) is not None:
            score, findings = self.points_table.record_score(record)
            if findings:
                warn(summarise_input_findings(findings))
            return score
        return pd.Series(
            self.points_table.total(self._points_by_term_with_warnings(frame), len(frame)),
            index=frame.index,
            name="score",
        )

    def reasons(self, frame: Scorable, *, count: int = 3, against: Benchmark = "best") -> pd.DataFrame:
        """Return reason codes: the terms on which each row loses most points.

        Args:
            frame: a table with the columns that are needed, or one record as a dictionary or a Series.
            count: how many to give.
            against: the loss is from each term's "best" points, its "average", or its average among the rows that
                the "cut_off" only just accepts.

        Returns:
            A DataFrame with `reason_1`, ..., blank where no further term loses points; and `reason_1_text`, ... if
            the codes have a wording.
        """
        frame = scorable_as_frame(frame)
        return self.points_table.reasons_for(
            self._points_by_term_with_warnings(frame), frame.index, count, against
        )

    def decide(self, frame: Scorable, *, reasons: int = 3, against: Benchmark = "best") -> pd.DataFrame:
        """Return all that the card says of each row, as `woe score` writes it.

        Args:
            frame: a table with the columns that are needed, or one record as a dictionary or a Series.
            reasons, against: how many reason codes to give, and their baseline, as for `reasons`.

        Returns:
            A DataFrame with `probability`, `score` and the reasons; and `grade` and `decision` if the card has them.
            The probability is that of the score before rounding, so it follows a calibration and points set by hand.

        Example:
            >>> frame = woe.read_table("loans.csv")
            >>> data = woe.Dataset(frame, target="default", event=1)
            >>> card = woe.Scorecard(woe.fit(data, ["bureau_score", "purpose"]), decimals=0)
            >>> card = card.with_grades({"A": 0.05, "B": 1}).with_cut_off(data, acceptance=0.8)
            >>> list(card.decide(frame, reasons=1))
            ['probability', 'score', 'reason_1', 'grade', 'decision']
        """
        frame = scorable_as_frame(frame)
        table = self.points_table.outcomes_for(
            self._points_by_term_with_warnings(frame), frame.index, reasons, against
        )
        table.insert(0, "probability", self.points_table.probabilities_in(frame))
        return table

    def rescaled(
        self,
        data: Dataset | None = None,
        *,
        points: float = _UNCHANGED,
        odds: float = _UNCHANGED,
        pdo: float = _UNCHANGED,
        decimals: int | None = _UNCHANGED,
        score_range: tuple[float, float] | None = _UNCHANGED,
        higher: Direction = _UNCHANGED,
        spread_base: bool = _UNCHANGED,
    ) -> Self:
        """Change the scale. Points set by hand, the grades and the cut-off follow.

        Args:
            data: the training rows. With them, the cut-off accepts the same share as nearly as rounding allows.
            points, odds, pdo, decimals, score_range, higher, spread_base: as for `Scorecard`. One that is not given
                stays, except that a range gives way to `points`, `odds` or `pdo`.

        Returns:
            A new `Scorecard`.
        """
        by_pdo = {"points": points, "odds": odds, "pdo": pdo}
        others = {
            "decimals": decimals,
            "score_range": score_range,
            "higher": higher,
            "spread_base": spread_base,
        }
        given: dict[str, Any] = {
            name: value for name, value in (by_pdo | others).items() if value is not _UNCHANGED
        }
        if given.keys() & by_pdo.keys():
            given.setdefault("score_range", None)
        return self._carry_cut_off_to(replace(self, **given).with_policy(self.policy), data)

    def calibrated(self, data: Dataset, rate: float) -> Self:
        """Move every row's log odds by one amount, so that the mean probability is a long-run event rate.

        Args:
            data: the rows to take that mean over, a `Dataset`.
            rate: from 0 to 1.

        Returns:
            A new `Scorecard`. Its cut-off accepts the same rows.
        """
        shift = card_rules.calibration_shift(self.model_points, self.checked_rows(data), rate)
        return self._carry_cut_off_to(self.changed(shift=shift), data)

    def with_points(self, term: str, bin: int, points: float | None, *, reason: str = "") -> Self:
        """Set a bin's points by hand. The probability follows them, and `compare_scores` gives their price in Gini.

        Args:
            term, bin: as in `card`.
            points: None brings back those of the model.
            reason: why. It is required.

        Returns:
            A new `Scorecard`.
        """
        return self.with_policy(card_rules.with_hand_points(self.model_points, term, bin, points, reason))

    def with_grades(self, scale: Mapping[str, Any] | Dataset | None, *, max_grades: int = 7) -> Self:
        """Grade the scores. `score_bands` shows the result.

        Args:
            scale: a master scale, with each grade's highest probability or its lowest and highest, from 0 to 1. Or
                the training rows, to learn grades A, B, ... from. None removes the grades.
            max_grades: the most to learn. There are fewer where the event rates do not clearly differ.

        Returns:
            A new `Scorecard`.
        """
        if isinstance(scale, Dataset):
            return self.changed(
                grades=card_rules.learn_grades(self.points_table, self.checked_rows(scale), max_grades)
            )
        return self.changed(grades=() if scale is None else master_scale(scale))

    def with_cut_off(
        self,
        data: Dataset | None = None,
        *,
        score: float | None = None,
        acceptance: float | None = None,
        event_rate: float | None = None,
        gain: float | None = None,
        loss: float | None = None,
        referral: float = 0,
    ) -> Self:
        """Set the cut-off by one rule. A row is accepted if its score is at the cut-off, or safer.

        Args:
            data: the training rows. `acceptance` and `event_rate` need them, and so do reasons against the cut-off.
            score: the cut-off itself.
            acceptance: the share to accept, as nearly as tied scores allow.
            event_rate: accept as many as keep their observed event rate within this.
            gain, loss: the profit on a non-event and the loss on an event. Accept where a profit is expected.
            referral: a row that misses the cut-off by at most so many points is referred, not declined.

        Returns:
            A new `Scorecard`.
        """
        rules = {
            "score": score,
            "acceptance": acceptance,
            "event_rate": event_rate,
            "gain": gain,
            "loss": loss,
        }
        rows = None if data is None else self.checked_rows(data)
        cut_off = card_rules.choose_cut_off(self.points_table, rows, **rules)
        return self.with_policy(card_rules.with_cut_off(self.points_table, cut_off, referral, rows))

    def with_reason_codes(self, codes: Mapping[str, str | tuple[str, str]]) -> Self:
        """Use your own reason codes. Terms that share a code add up their losses.

        Args:
            codes: for any term, a code, or a code and its wording. Another term's code is its name.

        Returns:
            A new `Scorecard`.
        """
        names = [part.name for part in self.points_table.parts]
        if not isinstance(codes, Mapping):
            raise WoeError(f"The codes must be a dictionary by term, not {type(codes).__name__}.")
        if unknown := [name for name in codes if str(name) not in names]:
            raise WoeError(f"The card has no term {listed(unknown)}. Its terms are {listed(names, 20)}.")
        return self.changed(reason_codes=reason_codes(codes))

    def _carry_cut_off_to(self, changed: Self, data: Dataset | None) -> Self:
        """Return a card of another scale or calibration, with a cut-off that accepts what this card's does."""
        if self.cut_off is None:
            return changed
        rows = None if data is None else self.checked_rows(data)
        return changed.with_policy(
            card_rules.carry_over_cut_off(self.model_points, changed.model_points, rows)
        )

    def _points_by_term_with_warnings(self, frame: pd.DataFrame) -> list[Floats]:
        """Return each term's points for the rows, and warn if the rows are very unlike those of training."""
        points, messages = self.points_table.by_term(frame)
        warn(summarise_input_findings(messages))
        return points


def as_points_table(card: Scorecard | PointsTable) -> PointsTable:
    """Return a scorecard's table of points, or the table itself where a card is nothing more than that."""
    return card.points_table if isinstance(card, Scorecard) else card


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
