"""The candidates of one step of a selection, each fitted only once its bound could win."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from woe_core.models.terms import Woe, searched_powers
from woe_core.selection.degrees import woe_degrees
from woe_core.selection.entry_bounds import EntryBounds
from woe_core.selection.steps import Move
from woe_core.selection.trials import Fitter, Members

TIE = 1e-6


@dataclass(eq=False)
class Contender:
    """`figure` is the criterion after the move; while that is `deferred`, it is the least that it could be."""

    move: Move
    figure: float
    _refinements: Iterator[float] | None = None
    _fit: Callable[[], Move] | None = None

    @classmethod
    def fitted(cls, move: Move) -> "Contender":
        return cls(move, math.inf if move.aic is None else move.aic)

    def refine(self) -> None:
        """Take the next, tighter bound; or if there is none, fit it."""
        assert self._refinements
        assert self._fit
        if (bound := next(self._refinements, None)) is not None:
            self.figure = max(self.figure, bound)
        else:
            self.move = self._fit()
            self.figure = Contender.fitted(self.move).figure


def leader(contenders: list[Contender], limit: float) -> Contender | None:
    """The one with the least criterion under `limit`. Of equals, the first."""
    while contenders and (least := min(own.figure for own in contenders)) < limit:
        level = [own for own in contenders if own.figure <= least + TIE]
        if not (deferred := [own for own in level if own.move.deferred]):
            return level[0]
        deferred[0].refine()
    return None


class Entries:
    """Bounds on the criterion after each candidate enters a binary model.

    Args:
        fitter, members: the present model.
        criterion, price: its criterion, and that of a degree of freedom.
        alpha: that of the adjusted d.f. of a WOE; None if a WOE is charged one.
    """

    def __init__(
        self, fitter: Fitter, members: Members, criterion: float, price: float, alpha: float | None
    ) -> None:
        self._fitter = fitter
        self._members = members
        self._criterion = criterion
        self._price = price
        self._alpha = alpha
        self._coefficients = fitter.coefficients(members)[:, 0]
        self._bounds = EntryBounds(fitter.design(members), self._coefficients)

    def contender(self, place: int, waiting: Move, fit: Callable[[], Move]) -> Contender:
        refinements = self._refinements(place)
        if (first := next(refinements, None)) is None:
            return Contender.fitted(fit())
        return Contender(waiting, first, refinements, fit)

    def _refinements(self, place: int) -> Iterator[float]:
        """None at all for a candidate that may be in trouble, so that the fit can name it."""
        fitter = self._fitter
        block = fitter.block((place, False))
        sums = None if block.bins is None else self._bounds.sums_by_bin(fitter.rows_in_bins(place))
        if (step := self._bounds.step(block, sums)) is None:
            return
        dummies = fitter.block((place, True))
        is_adjusted = (
            self._alpha is not None and isinstance(block.effect.term, Woe) and len(dummies.table) > 1
        )
        wider = self._bounds.step(dummies, sums) if is_adjusted else None
        for member, own in (((place, False), step), ((place, True), wider)):
            if own:
                fitter.suggest(
                    self._members, member, np.concatenate([self._coefficients + own.present, own.own])
                )

        def least(gain: float, dummies_gain: float, least_gain: float) -> float:
            df: float = len(block.table) + searched_powers(block.effect.term)
            if is_adjusted and math.isfinite(dummies_gain):
                df = woe_degrees(len(dummies.table) + 1, dummies_gain - least_gain, self._alpha or 0).df
            return self._criterion - gain + self._price * df

        gain = step.most_gain
        dummies_gain = wider.most_gain if wider else math.inf
        if math.isfinite(gain):
            yield least(gain, dummies_gain, step.least_gain)
        if not math.isfinite(gain := min(gain, self._bounds.most_gain(block, step))):
            return
        yield least(gain, dummies_gain, step.least_gain)
