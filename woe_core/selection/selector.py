"""The search behind `fsaa`, which decides what term enters or leaves at each step.

A *move* is one term's entry or removal. A term's *place* is its position in the list of candidates. The *criterion*
is the deviance plus a price for each degree of freedom (d.f.); it is called `aic` even where it is the BIC. The
*guard* is a test of a binned term that allows for the search which made its bins. The *limits* are the analyst's, on
signs, correlation, VIF and p.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError
from woe_core.fitting.guard import Verdict
from woe_core.models.terms import (
    MOST_DUMMIES,
    Woe,
    dummy_term,
    has_single_bin,
    interaction_parents,
    searched_powers,
)
from woe_core.models.weights import evidence_factors
from woe_core.progress import Progress
from woe_core.selection.contenders import TIE, Contender, Entries, leader
from woe_core.selection.degrees import DfAdjustment, woe_degrees
from woe_core.selection.restrictions import wrong_signs
from woe_core.selection.steps import Move, Plan, SelectionLog
from woe_core.selection.term_checks import TermChecks
from woe_core.selection.trials import Fitter, Members, TrialFit
from woe_core.wording import listed


def select(
    fitter: Fitter,
    data: Dataset,
    plan: Plan,
    progress: Progress | None = None,
    adjusted: bool = True,
    dropped_as_weak: int = 0,
) -> SelectionLog:
    """Run a selection among the fitter's terms, and return the log of its steps.

    The candidates that could not win a step are not fitted. `fit_deferred_moves` can do that later.

    Args:
        fitter: holds the candidates, and caches their fits.
        data: the rows that the fitter was made with.
        plan: the options of the selection.
        progress: called with the steps done and the number of candidates.
        adjusted: if false, a WOE term is charged only for its coefficients and is not guarded, as in other tools.
        dropped_as_weak: how many more predictors were screened out beforehand, which the guard allows for too.
    """
    return _Selector(fitter, data, plan, adjusted, dropped_as_weak).run(
        progress or (lambda done, total: None)
    )


def fit_deferred_moves(
    record: SelectionLog, data: Dataset, only_step: int | None = None, progress: Progress | None = None
) -> SelectionLog:
    """Return the log with the figures of the candidates that were not fitted, at every step or at `only_step`.

    `data` must be the rows on which the selection ran.
    """
    steps = {move.step for move in record.moves if move.deferred and only_step in (None, move.step)}
    if not steps:
        return record
    selector = _Selector(Fitter(data, record.effects), data, record.plan, adjusted=True)
    moves = []
    for step, step_moves in groupby(record.moves, lambda move: move.step):
        tried = list(step_moves)
        if step in steps:
            selector.inside = [selector.places[effect.name] for effect in record.chosen(step - 1)]
            selector.current = selector.fitter.fit(selector.members(selector.inside))
            selector.model_df = float(record.path["model_df"][step - 1])
            tried = _sorted_moves(
                selector.tried(step, selector.places[m.term]) if m.deferred else m for m in tried
            )
        moves += tried
        if progress:
            progress(step, record.moves[-1].step)
    return replace(record, moves=tuple(moves))


def _with_objection(move: Move, verdict: Verdict) -> Move:
    return replace(move, note=verdict.objection, objects=True, is_one_of_many=verdict.is_one_of_many)


def _sorted_moves(moves: Iterable[Move]) -> list[Move]:
    """Return one step's moves with the one that was made first, and the others by their criterion."""
    return sorted(moves, key=lambda move: (not move.made, math.inf if move.aic is None else move.aic))


class _Selector:
    """This holds the state of one selection while it runs.

    `inside` has the places of the terms in the present model, `current` is that model's fit, and `model_df` is the
    d.f. that it is charged. With a binary target, WOE terms are charged adjusted d.f. With any other, they are
    fitted as dummies. Neither is done unless `adjusted`.
    """

    def __init__(
        self, fitter: Fitter, data: Dataset, plan: Plan, adjusted: bool, dropped_as_weak: int = 0
    ) -> None:
        self.fitter = fitter
        self.effects = fitter.effects
        self.plan = plan
        self.places = {effect.name: place for place, effect in enumerate(self.effects)}
        for names, role in ((plan.forced, "forced"), (plan.unguarded, "unguarded")):
            if unknown := [name for name in names if name not in self.places]:
                raise WoeError(
                    f"{listed(unknown)} is {role}, but is not among the terms: {listed(self.places)}."
                )
        woe = [effect.term for effect in self.effects if isinstance(effect.term, Woe)]
        if large := [term.predictor for term in woe if len(term.binning.figures.filled) > MOST_DUMMIES]:
            raise WoeError(f"{listed(large)} has more than {MOST_DUMMIES} bins. Collapse it first.")
        if plan.signs == "expected":
            data.target.require("expected_signs", "Allow any sign.")
        self.charges_woe = adjusted and data.target.is_binary
        self.uses_dummies = adjusted and not data.target.is_binary
        self.price = 2.0 if plan.criterion == "aic" else math.log(data.totals @ evidence_factors(data))
        self.data = data
        self.is_guarded = adjusted and plan.guard
        self.dropped_as_weak = dropped_as_weak
        self.checks = TermChecks(fitter, data, plan, self.members, self.is_guarded, dropped_as_weak)
        self.inside: list[int] = []
        self.current = fitter.fit(())
        self.model_df = float(self.current.parameters)

    def members(self, places: Iterable[int]) -> Members:
        """Return the fitter's key for a model of these terms: each place, and whether dummies replace its WOE."""
        return tuple(
            (place, self.uses_dummies and isinstance(self.effects[place].term, Woe)) for place in places
        )

    def cost(
        self, place: int, others: list[int], without: TrialFit, including: TrialFit
    ) -> tuple[float, DfAdjustment | None]:
        """Return the d.f. that a term is charged on entering the model of `others`, and the working if they are
        adjusted.

        `without` and `including` are the fits of that model without the term and with it.
        """
        term = self.effects[place].term
        if not (isinstance(term, Woe) and self.charges_woe):
            return including.parameters - without.parameters + searched_powers(term), None
        bins = len(dummy_term(term.binning).estimated)
        gain = 0.0
        if bins > 2:
            dummies = self.fitter.fit((*self.members(others), (place, True)), including)
            # Without the dummies' deviance, the term is charged in full.
            gain = including.deviance - dummies.deviance if dummies.converged else 0.0
        working = woe_degrees(bins, gain, self.plan.alpha)
        return working.df, working

    def tried(self, step: int, place: int) -> Move:
        """Fit the model with a term added, or removed if it is inside, and return that move without making it."""
        name = self.effects[place].name
        enters = place not in self.inside
        if lone_bin := self.fitter.design(self.members([place])).lone_bins:
            return Move(step, name, enters, note=lone_bin)
        others = [other for other in self.inside if other != place]
        result = self.fitter.fit(self.members([*others, place] if enters else others), self.current)
        if result.problem:
            return Move(step, name, enters, note=result.problem)
        df, working = self.cost(
            place, others, *((self.current, result) if enters else (result, self.current))
        )
        model_df = round(self.model_df + (df if enters else -df), 1)
        return Move(
            step,
            name,
            enters,
            result.deviance,
            df,
            model_df,
            result.deviance + self.price * model_df,
            working=working,
        )

    def make(self, move: Move) -> Move:
        """Apply a move to the present model, and return the move marked as made."""
        place = self.places[move.term]
        self.inside = (
            [*self.inside, place] if move.enters else [other for other in self.inside if other != place]
        )
        self.current = self.fitter.fit(self.members(self.inside))
        self.model_df = move.model_df or 0.0
        if move.enters:
            return replace(move, made=True)
        # What each term costs depends on the others, so subtracting the leaver's d.f. would drift, even below zero.
        self.charge_again()
        return replace(move, made=True, model_df=self.model_df, aic=self.aic)

    def charge_again(self) -> dict[str, Move]:
        """Charge each term inside the d.f. that it would get on entering the model of the rest, and reset
        `model_df`.

        Return the move that would remove each term, by the term's name.
        """
        leaving = {self.effects[place].name: self.tried(0, place) for place in self.inside}
        charged = self.fitter.fit(()).parameters + sum(move.df or 0 for move in leaving.values())
        self.model_df = round(max(charged, self.current.parameters), 1)
        return leaving

    def expelled(self, tried: list[Contender]) -> Contender | None:
        """Return the removal of the term with the highest p among those that fail the guard or a limit, or None.

        In a backward selection no term was checked on its way in, so those that fail leave before any other.
        """
        failing = [
            (verdict.p_value, number, verdict)
            for number, contender in enumerate(tried)
            if contender.move.aic is not None
            and (
                verdict := self.checks.objection(self.places[contender.move.term], self.inside, self.current)
            )
        ]
        if not failing:
            return None
        _, number, verdict = max(failing)
        tried[number].move = _with_objection(tried[number].move, verdict)
        return tried[number]

    def best(
        self, tried: list[Contender], limit: float, keep_alive: Callable[[], object]
    ) -> Contender | None:
        """Return the allowed move with the least criterion under `limit`, or None.

        A better entry that is not allowed gets the objection as its note. Under the guard, an interaction gives way
        to a parent whose entry is allowed and also under `limit`. `keep_alive` is called for each move that is checked.
        """
        remaining = list(tried)
        waiting = None
        while leading := leader(remaining, limit):
            keep_alive()
            remaining.remove(leading)
            place = self.places[leading.move.term]
            if leading.move.enters and (verdict := self.checks.objection(place, self.inside, self.current)):
                leading.move = _with_objection(leading.move, verdict)
                continue
            if not leading.move.enters and self.leaves_wrong_sign(place):
                continue
            # An interaction holds its parents' effects too, and would take their place.
            parents = (
                interaction_parents(self.effects[place].term)
                if self.is_guarded and leading.move.enters
                else ()
            )
            remaining = [
                contender
                for contender in remaining
                if contender.move.enters and contender.move.term in parents
            ]
            if not leader(remaining, limit):
                return leading
            waiting = leading
        return waiting

    def leaves_wrong_sign(self, place: int) -> bool:
        """Return whether a term must stay because another would have the wrong sign without it.

        That applies only to a stepwise selection with expected signs. In a backward one, the other term leaves next.
        """
        if self.plan.signs != "expected" or self.plan.direction != "stepwise":
            return False
        members = self.members(other for other in self.inside if other != place)
        wrong = wrong_signs(self.fitter.design(members), self.fitter.coefficients(members))
        return bool(set(wrong) - {*self.plan.forced, *self.plan.unguarded})

    def contenders(self, step: int, places: list[int]) -> Iterator[Contender]:
        """Yield a contender for the move of each of these terms. An entry is left unfitted if it can be bounded
        instead.
        """
        entries = None
        members = self.members(self.inside)
        can_bound = self.data.target.is_binary and not set(places) <= set(self.inside)
        if can_bound and (regular := self.fitter.regular_for(members)):
            alpha = self.plan.alpha if self.charges_woe else None
            entries = Entries(regular, members, self.aic, self.price, alpha)
        for place in places:
            if entries and place not in self.inside and not has_single_bin(self.effects[place].term):
                waiting = Move(step, self.effects[place].name, True, deferred=True)
                yield entries.contender(place, waiting, partial(self.tried, step, place))
            else:
                yield Contender.fitted(self.tried(step, place))

    def opening(self, progress: Progress) -> list[Move]:
        """Build the model that the selection starts from, and return its entries as the moves of step 0.

        It has the forced terms. For a backward selection it has all the terms that can be fitted, each charged its
        d.f. given the rest.
        """
        backward = self.plan.direction == "backward"
        names = list(dict.fromkeys([*self.plan.forced, *(self.places if backward else ())]))
        moves = []
        for name in names:
            move = self.tried(0, self.places[name])
            if move.note and name in self.plan.forced:
                raise WoeError(f"The forced term {name!r} cannot be fitted. {move.note}")
            moves.append(move if move.note else self.make(move))
            progress(0, len(self.effects))
        if not backward:
            return moves
        leaving = self.charge_again()
        charged = {
            move.term: move if leaving[move.term].note else leaving[move.term] for move in moves if move.made
        }
        return [
            Move(0, m.term, True, df=charged[m.term].df, made=True, working=charged[m.term].working)
            if m.made
            else m
            for m in moves
        ]

    def run(self, progress: Progress) -> SelectionLog:
        """Make the best move at each step until there is none, and return the log. No model is visited twice."""
        moves = self.opening(progress)
        plan = self.plan
        start = Move(0, "", True, self.current.deviance, None, self.model_df, self.aic)
        visited = {frozenset(self.inside)}
        most = math.inf if plan.max_terms is None else plan.max_terms
        step = 0
        while places := [
            place for place in self.movable(most) if frozenset(self.inside) ^ {place} not in visited
        ]:
            step += 1
            report = partial(progress, min(step - 1, len(self.effects)), len(self.effects))
            tried = []
            for contender in self.contenders(step, places):
                tried.append(contender)
                report()
            best = self.expelled(tried) if plan.direction == "backward" else None
            best = best or self.best(tried, math.inf if len(self.inside) > most else self.aic - TIE, report)
            for contender in tried:
                contender.move = self.with_enough_degrees(contender.move)
            if best:
                best.move = self.make(best.move)
                visited.add(frozenset(self.inside))
            moves += _sorted_moves(contender.move for contender in tried)
            if best is None:
                break
        progress(len(self.effects), len(self.effects))
        return SelectionLog(tuple(self.effects), plan, start, tuple(moves), self.dropped_as_weak)

    def with_enough_degrees(self, move: Move) -> Move:
        """Return a removal with its model's d.f. raised to at least its number of coefficients, and any other move
        as it is.

        A term may take more d.f. with it than it brought, but no model has fewer d.f. than coefficients.
        """
        if move.enters or move.deviance is None or move.model_df is None:
            return move
        others = [place for place in self.inside if place != self.places[move.term]]
        model_df = max(move.model_df, self.fitter.fit(self.members(others)).parameters)
        return replace(move, model_df=model_df, aic=move.deviance + self.price * model_df)

    @property
    def aic(self) -> float:
        """Return the present model's criterion, which is the AIC or the BIC as the plan says."""
        return self.current.deviance + self.price * self.model_df

    def movable(self, most: float) -> list[int]:
        """Return the places of the terms that may enter or leave next, if the model may have at most `most` terms."""
        may_enter = self.plan.direction != "backward" and len(self.inside) < most
        may_leave = self.plan.direction != "forward"
        return [
            place
            for name, place in self.places.items()
            if (may_leave and name not in self.plan.forced if place in self.inside else may_enter)
        ]
