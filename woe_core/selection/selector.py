"""The search behind `fsaa`: which term enters or leaves at each step."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError
from woe_core.fitting.guard import Unmerged, Verdict, judge, unmerged
from woe_core.models.terms import MOST_DUMMIES, Woe, dummies_of, parents_of, searched_powers
from woe_core.models.weights import evidence_factors
from woe_core.progress import Progress
from woe_core.selection.contenders import TIE, Contender, Entries, leader
from woe_core.selection.degrees import DfAdjustment, woe_degrees
from woe_core.selection.restrictions import objection, wrong_signs
from woe_core.selection.steps import Move, Plan, SelectionLog
from woe_core.selection.trials import Fitter, Members, TrialFit
from woe_core.stats.association import chi_square_p
from woe_core.wording import listed


def select(
    fitter: Fitter, data: Dataset, plan: Plan, progress: Progress | None = None, adjusted: bool = True
) -> SelectionLog:
    """Unless `adjusted`, a WOE term is charged only for its coefficients, and not guarded, as in other tools.

    The candidates that could not win a step are not fitted. `finished` can do that later.
    """
    return _Selector(fitter, data, plan, adjusted).run(progress or (lambda done, total: None))


def finished(record: SelectionLog, data: Dataset, only_step: int | None = None) -> SelectionLog:
    """With the figures of the candidates that were not fitted. `data` are the rows of the selection."""
    steps = {move.step for move in record.moves if move.deferred and only_step in (None, move.step)}
    if not steps:
        return record
    selector = _Selector(Fitter(data, record.effects), data, record.plan, adjusted=True)
    moves = []
    for step, own in groupby(record.moves, lambda move: move.step):
        tried = list(own)
        if step in steps:
            selector.inside = [selector.places[effect.name] for effect in record.chosen(step - 1)]
            selector.current = selector.fitter.fit(selector.members(selector.inside))
            selector.model_df = float(record.path["model_df"][step - 1])
            tried = _ranked(selector.tried(step, selector.places[m.term]) if m.deferred else m for m in tried)
        moves += tried
    return replace(record, moves=tuple(moves))


def _ranked(moves: Iterable[Move]) -> list[Move]:
    return sorted(moves, key=lambda move: (not move.made, math.inf if move.aic is None else move.aic))


class _Selector:
    def __init__(self, fitter: Fitter, data: Dataset, plan: Plan, adjusted: bool) -> None:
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
        if large := [term.predictor for term in woe if len(term.binning.filled) > MOST_DUMMIES]:
            raise WoeError(f"{listed(large)} has more than {MOST_DUMMIES} bins. Collapse it first.")
        if plan.signs == "expected" and not data.target.is_binary:
            raise WoeError("Only a binary target has expected signs. Allow any sign.")
        self.charges_woe = adjusted and data.target.is_binary
        self.uses_dummies = adjusted and not data.target.is_binary
        self.price = 2.0 if plan.criterion == "aic" else math.log(data.totals @ evidence_factors(data))
        self.data = data
        self.is_guarded = adjusted and plan.guard
        self.unmerged: dict[int, Unmerged | None] = {}
        self.inside: list[int] = []
        self.current = fitter.fit(())
        self.model_df = float(self.current.parameters)

    def members(self, places: Iterable[int]) -> Members:
        return tuple(
            (place, self.uses_dummies and isinstance(self.effects[place].term, Woe)) for place in places
        )

    def cost(
        self, place: int, others: list[int], without: TrialFit, including: TrialFit
    ) -> tuple[float, DfAdjustment | None]:
        """The d.f. that a term gets on entering the model of `others`."""
        term = self.effects[place].term
        if not (isinstance(term, Woe) and self.charges_woe):
            return including.parameters - without.parameters + searched_powers(term), None
        bins = len(dummies_of(term.binning).estimated)
        gain = 0.0
        if bins > 2:
            dummies = self.fitter.fit((*self.members(others), (place, True)), including)
            # Without the dummies' deviance, the term is charged in full.
            gain = including.deviance - dummies.deviance if dummies.converged else 0.0
        working = woe_degrees(bins, gain, self.plan.alpha)
        return working.df, working

    def tried(self, step: int, place: int) -> Move:
        name = self.effects[place].name
        enters = place not in self.inside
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
        """Give each term inside the d.f. that it would get on entering the model of the rest."""
        leaving = {self.effects[place].name: self.tried(0, place) for place in self.inside}
        charged = self.fitter.fit(()).parameters + sum(move.df or 0 for move in leaving.values())
        self.model_df = round(max(charged, self.current.parameters), 1)
        return leaving

    def verdict(self, place: int) -> Verdict | None:
        """The guard's, given the terms inside. A parent is not judged given its own interactions."""
        effect = self.effects[place]
        if place not in self.unmerged:
            self.unmerged[place] = unmerged(effect, self.data)
        if (levels := self.unmerged[place]) is None:
            return None
        others = [
            other
            for other in self.inside
            if other != place and effect.term.predictor not in parents_of(self.effects[other].term)
        ]
        members = self.members(others)
        gain = self.gain(place, others)[0]
        return judge(levels, effect, self.fitter.design(members), self.fitter.equations(members), gain)

    def gain(self, place: int, others: list[int]) -> tuple[float, int]:
        """The deviance that a term saves, and its parameters."""
        without, including = (
            self.fitter.fit(self.members(own), self.current) for own in (others, [*others, place])
        )
        return without.deviance - including.deviance, including.parameters - without.parameters

    def objection(self, place: int) -> Verdict | None:
        """Why a term may not be in the model, by the analyst's limits or by the guard; with its p."""
        plan = self.plan
        effect = self.effects[place]
        if effect.name in (*plan.forced, *plan.unguarded) or not (self.is_guarded or plan.has_limits):
            return None
        others = [other for other in self.inside if other != place]
        verdict = self.verdict(place) if self.is_guarded or plan.max_p is not None else None
        if verdict and verdict.objection and self.is_guarded:
            return verdict
        if not plan.has_limits:
            return None
        gain, parameters = self.gain(place, others)
        p_value = (
            verdict.p_value if verdict else chi_square_p(gain, parameters + searched_powers(effect.term))
        )
        if plan.max_p is not None and p_value > plan.max_p:
            return Verdict(p_value, f"Its p is {p_value:.2g}, over the limit of {plan.max_p:g}.")
        members = self.members([*others, place])
        found = objection(
            plan, self.fitter.design(members), self.fitter.coefficients(members), place not in self.inside
        )
        return Verdict(p_value, found) if found else None

    def expelled(self, tried: list[Contender]) -> Contender | None:
        """Backward, nothing was checked on its way in. So what fails leaves first, the weakest first."""
        failing = [
            (verdict.p_value, number, verdict.objection)
            for number, own in enumerate(tried)
            if own.move.aic is not None and (verdict := self.objection(self.places[own.move.term]))
        ]
        if not failing:
            return None
        _, number, note = max(failing)
        tried[number].move = replace(tried[number].move, note=note, objects=True)
        return tried[number]

    def best(self, tried: list[Contender], limit: float) -> Contender | None:
        """The move with the least criterion under `limit` that is allowed. Objections go into the others' moves."""
        left = list(tried)
        waiting = None
        while found := leader(left, limit):
            left.remove(found)
            place = self.places[found.move.term]
            if found.move.enters and (verdict := self.objection(place)):
                found.move = replace(found.move, note=verdict.objection, objects=True)
                continue
            if not found.move.enters and self.leaves_wrong_sign(place):
                continue
            # An interaction holds its parents' effects too, and would take their place.
            parents = parents_of(self.effects[place].term) if self.is_guarded and found.move.enters else ()
            left = [own for own in left if own.move.enters and own.move.term in parents]
            if not leader(left, limit):
                return found
            waiting = found
        return waiting

    def leaves_wrong_sign(self, place: int) -> bool:
        """Stepwise, a term stays if another's sign depends on it. Backward, that other leaves next."""
        if self.plan.signs != "expected" or self.plan.direction != "stepwise":
            return False
        members = self.members(other for other in self.inside if other != place)
        wrong = wrong_signs(self.fitter.design(members), self.fitter.coefficients(members))
        return bool(set(wrong) - {*self.plan.forced, *self.plan.unguarded})

    def contenders(self, step: int, places: list[int]) -> Iterator[Contender]:
        entries = None
        can_bound = self.data.target.is_binary and self.current.is_regular
        if can_bound and not set(places) <= set(self.inside):
            alpha = self.plan.alpha if self.charges_woe else None
            entries = Entries(self.fitter, self.members(self.inside), self.aic, self.price, alpha)
        for place in places:
            if entries and place not in self.inside:
                waiting = Move(step, self.effects[place].name, True, deferred=True)
                yield entries.contender(place, waiting, partial(self.tried, step, place))
            else:
                yield Contender.fitted(self.tried(step, place))

    def opening(self, progress: Progress) -> list[Move]:
        """The forced terms; for a backward selection all that can be fitted, each with its d.f. given the rest."""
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
            tried = []
            for contender in self.contenders(step, places):
                tried.append(contender)
                progress(min(step - 1, len(self.effects)), len(self.effects))
            best = self.expelled(tried) if plan.direction == "backward" else None
            best = best or self.best(tried, math.inf if len(self.inside) > most else self.aic - TIE)
            for own in tried:
                own.move = self.with_enough_degrees(own.move)
            if best:
                best.move = self.make(best.move)
                visited.add(frozenset(self.inside))
            moves += _ranked(own.move for own in tried)
            if best is None:
                break
        progress(len(self.effects), len(self.effects))
        return SelectionLog(tuple(self.effects), plan, start, tuple(moves))

    def with_enough_degrees(self, move: Move) -> Move:
        """A term may take more d.f. with it than it brought, but no model has fewer than its coefficients."""
        if move.enters or move.deviance is None or move.model_df is None:
            return move
        others = [place for place in self.inside if place != self.places[move.term]]
        model_df = max(move.model_df, self.fitter.fit(self.members(others)).parameters)
        return replace(move, model_df=model_df, aic=move.deviance + self.price * model_df)

    @property
    def aic(self) -> float:
        return self.current.deviance + self.price * self.model_df

    def movable(self, most: float) -> list[int]:
        may_enter = self.plan.direction != "backward" and len(self.inside) < most
        may_leave = self.plan.direction != "forward"
        return [
            place
            for name, place in self.places.items()
            if (may_leave and name not in self.plan.forced if place in self.inside else may_enter)
        ]
