"""The candidates of one step of a selection, each of which is fitted only once its bound shows that it could win.

A *move* is one term's entry into the model or its removal. The *criterion* is the AIC or BIC, and lower is better. A
candidate's *place* is its position in the fitter's list of terms.
"""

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
    """A contender is a move that competes to be made at one step.

    `figure` is the criterion after the move. While the move is `deferred`, and so not yet fitted, `figure` is a
    lower bound on that criterion.
    """

    move: Move
    figure: float
    _refinements: Iterator[float] | None = None
    _fit: Callable[[], Move] | None = None

    @classmethod
    def fitted(cls, move: Move) -> "Contender":
        """Return the contender for a move that has been tried. If its fit failed, its figure is infinite."""
        return cls(move, math.inf if move.aic is None else move.aic)

    def refine(self) -> None:
        """Take the next, tighter bound on the criterion, or fit the move if there is no further bound."""
        assert self._refinements
        assert self._fit
        if (bound := next(self._refinements, None)) is not None:
            self.figure = max(self.figure, bound)
        else:
            self.move = self._fit()
            self.figure = Contender.fitted(self.move).figure


def leader(contenders: list[Contender], limit: float) -> Contender | None:
    """Return the contender with the least criterion under `limit`, or None. Among equals, the first wins.

    Deferred contenders are refined in place for as long as their bounds could win, so the result is always fitted.
    """
    while contenders and (least := min(contender.figure for contender in contenders)) < limit:
        tied = [contender for contender in contenders if contender.figure <= least + TIE]
        if not (deferred := [contender for contender in tied if contender.move.deferred]):
            return tied[0]
        deferred[0].refine()
    return None


class Entries:
    """This works out lower bounds on the criterion after each candidate enters a binary model.

    Args:
        fitter, members: the cache of fits, and the terms of the present model.
        criterion: the present model's criterion.
        price: what one degree of freedom adds to the criterion.
        alpha: the level at which a WOE term's d.f. are adjusted, or None if a WOE is charged one d.f.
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
        """Return the contender for a candidate's entry: deferred with its first bound, or fitted if it has no bound.

        Args:
            place: the candidate's position among the terms.
            waiting: the deferred move that stands for the entry until it is fitted.
            fit: fits the entry, and returns the move with its figures.
        """
        refinements = self._refinements(place)
        if (first := next(refinements, None)) is None:
            return Contender.fitted(fit())
        return Contender(waiting, first, refinements, fit)

    def _refinements(self, place: int) -> Iterator[float]:
        """Yield ever tighter lower bounds on the criterion after a candidate enters, and suggest starts for its
        fits.

        A candidate whose fit may be in trouble gets no bound at all, so that it is fitted and the trouble is named.
        """
        fitter = self._fitter
        block = fitter.block((place, False))
        sums = None if block.bins is None else self._bounds.sums_by_bin(fitter.rows_in_bins(place))
        if (step := self._bounds.step(block, sums)) is None:
            return
        dummies = fitter.block((place, True))
        is_adjusted = (
            self._alpha is not None and isinstance(block.effect.term, Woe) and len(dummies.table) > 1
        )
        dummies_step = self._bounds.step(dummies, sums) if is_adjusted else None
        for member, newton_step in (((place, False), step), ((place, True), dummies_step)):
            if newton_step:
                fitter.suggest(
                    self._members,
                    member,
                    np.concatenate([self._coefficients + newton_step.present, newton_step.candidate]),
                )

        def least_criterion(gain: float, dummies_gain: float, least_gain: float) -> float:
            df: float = len(block.table) + searched_powers(block.effect.term)
            if is_adjusted and math.isfinite(dummies_gain):
                df = woe_degrees(len(dummies.table) + 1, dummies_gain - least_gain, self._alpha or 0).df
            return self._criterion - gain + self._price * df

        gain = step.most_gain
        dummies_gain = dummies_step.most_gain if dummies_step else math.inf
        if math.isfinite(gain):
            yield least_criterion(gain, dummies_gain, step.least_gain)
        if not math.isfinite(gain := min(gain, self._bounds.most_gain(block, step))):
            return
        yield least_criterion(gain, dummies_gain, step.least_gain)
