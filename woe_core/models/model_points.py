"""This module turns a fitted binary model into a table of points.

The *policy* holds what the analyst decided, of which the calibration and the points set by hand change the points. A
*cell* is the smallest unit of a binning: one interval, level or special code, or the missing or unseen values. A
*place* is a position counted from 0.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from woe_core.binning.layout import BinLayout
from woe_core.binning.references import CellReference, cell_references
from woe_core.models.curve import Curve
from woe_core.models.model import Estimate, Model
from woe_core.models.points import CurvePoints, TermPoints, points_for_term, round_half_up
from woe_core.models.points_table import PointsTable
from woe_core.models.policy import HandPoints, Policy
from woe_core.models.scale import Scale, even_shares
from woe_core.models.terms import Effect, Woe
from woe_core.stats.counts import Floats


@dataclass(frozen=True)
class _LogOdds(Woe):
    """This term stands in for one whose points were set by hand. Its single column is each bin's log odds."""

    by_hand: tuple[float, ...] = ()

    @property
    def by_bin(self) -> Floats:
        """Return each bin's log odds, as an array of one row."""
        return np.array([self.by_hand])


def bin_cell_references(layout: BinLayout, place: int) -> tuple[CellReference, ...]:
    """Return references to the cells of the bin at `place`, with adjacent ranges joined into one.

    They identify the bin by what it holds, so that it can be found again after other bins have changed.
    """
    references = cell_references(layout.cells)
    held = [references[cell] for cell in layout.members[place]]
    joined = held[:1]
    for reference in held[1:]:
        if reference[0] == joined[-1][0] == "range" and joined[-1][2] == reference[1]:
            joined[-1] = ("range", joined[-1][1], reference[2])
        else:
            joined.append(reference)
    return tuple(joined)


def place_hand_points(layout: BinLayout, entries: Iterable[HandPoints]) -> dict[int, HandPoints]:
    """Return one term's hand-set points by the place of their bin. Any whose bin no longer exists are left out."""
    if not (entries := list(entries)):
        return {}
    place_by_cells = {frozenset(bin_cell_references(layout, place)): place for place in range(layout.size)}
    return {
        place_by_cells[cells]: entry
        for entry in entries
        if (cells := frozenset(entry.cells)) in place_by_cells
    }


@dataclass(frozen=True, eq=False)
class ModelPoints:
    """This works out the points of a binary model on a scale, with the steps on the way to its `table`.

    Attributes:
        decimals: the places to which each line's points are rounded, or None for no rounding.
        spread_base: whether the base points are shared among the terms.
        scale_in_words: a description of the scale, for people.
    """

    model: Model
    scale: Scale
    decimals: int | None
    spread_base: bool
    policy: Policy
    scale_in_words: str = ""

    @cached_property
    def hand_set(self) -> dict[tuple[str, int], HandPoints]:
        """Return the points set by hand, keyed by the term's name and the bin's place, from 0.

        Points that were set for a bin which no longer exists are left out.
        """
        return {
            (effect.name, place): hand_points
            for effect in self.model.effects
            for place, hand_points in self._by_hand(effect).items()
        }

    def _by_hand(self, effect: Effect) -> dict[int, HandPoints]:
        """Return one term's points that were set by hand, by the place of their bin."""
        if isinstance(effect.term, Curve):
            return {}
        entries = (entry for entry in self.policy.hand_points if entry.term == effect.name)
        return place_hand_points(effect.term.binning.layout, entries)

    @cached_property
    def scoring_model(self) -> Model:
        """Return the model with the calibration and the points set by hand applied. It gives the card's probability."""

        def with_hand_points(estimate: Estimate) -> Estimate:
            effect = estimate.effect
            by_hand = self._by_hand(effect)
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
            points_for_term(estimate, self.scale.factor, self.decimals, self._by_hand(estimate.effect))
            for estimate in self.scoring_model.estimates
        ]

    @cached_property
    def whole_base(self) -> float:
        """Return the base points as they are before any spreading among the terms."""
        centred = sum(part.constant for part in self._bare_parts if isinstance(part, CurvePoints))
        base = self.scale.offset - self.scale.factor * self.scoring_model.intercepts[0] - centred
        return float(round_half_up(np.array(base), self.decimals))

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
    def table(self) -> PointsTable:
        """Return the points as the card shows them. If the base points are spread, each term holds its share."""
        shared = zip(self._bare_parts, self.base_shares, strict=True)
        parts = [part.plus(share, self.decimals) if share else part for part, share in shared]
        base = 0.0 if self.spread_base and parts else self.whole_base
        return PointsTable(
            self.model.target,
            base,
            parts,
            self.scale,
            self.decimals,
            self.policy,
            self.scoring_model,
            self.scale_in_words,
        )
