"""This module checks whether a term may be in a selected model: the guard, the number of candidates, and the limits.

The *guard* is a test of a binned term that allows for the search which made its bins. The *limits* are the analyst's,
on signs, correlation, VIF and p. A term's *place* is its position in the list of candidates, and `inside` has the
places of the terms in the present model.
"""

from collections.abc import Callable, Iterable

from woe_core.data.dataset import Dataset
from woe_core.fitting.guard import GUARD_LEVEL, Guard, Unmerged, Verdict, unmerged_levels
from woe_core.models.terms import Woe, interaction_parents, searched_powers
from woe_core.selection.restrictions import objection
from woe_core.selection.steps import Plan
from woe_core.selection.trials import Fitter, Members, TrialFit
from woe_core.stats.association import chi_square_p
from woe_core.stats.discoveries import entry_level


class TermChecks:
    """This checks the terms of one selection.

    Args:
        fitter, data, plan, dropped_as_weak: as for `select`.
        members: gives the fitter's key for a model of the terms at some places.
        is_guarded: whether the guard is on.
    """

    def __init__(
        self,
        fitter: Fitter,
        data: Dataset,
        plan: Plan,
        members: Callable[[Iterable[int]], Members],
        is_guarded: bool,
        dropped_as_weak: int,
    ) -> None:
        self._fitter = fitter
        self._data = data
        self._plan = plan
        self._members = members
        self._is_guarded = is_guarded
        untested = {*plan.forced, *plan.unguarded}
        self._tested = {place for place, effect in enumerate(fitter.effects) if effect.name not in untested}
        self._candidates = len(self._tested) + dropped_as_weak
        self._unmerged: dict[int, Unmerged | None] = {}
        # All the candidates of a step are judged against the same model, so the last guard is kept.
        self._last_guard: tuple[Members, Guard] | None = None

    def objection(self, place: int, inside: list[int], current: TrialFit) -> Verdict | None:
        """Return why a term is not allowed in the model, with the term's p, or None if it is allowed.

        `current` is the fit of the present model.
        """
        plan = self._plan
        if place not in self._tested or not (self._is_guarded or plan.has_limits):
            return None
        others = [other for other in inside if other != place]
        verdict = (
            self._verdict(place, others, current) if self._is_guarded or plan.max_p is not None else None
        )
        if verdict and verdict.objection and self._is_guarded:
            return verdict
        gain, parameters = self._gain(place, others, current)
        powers = searched_powers(self._fitter.effects[place].term)
        if self._is_guarded:
            p_value = (
                verdict.p_value
                if verdict
                else chi_square_p(gain, self._estimated(place, parameters) + powers)
            )
            if against_number := self._objection_to_number(p_value, others):
                return against_number
        if not plan.has_limits:
            return None
        p_value = verdict.p_value if verdict else chi_square_p(gain, parameters + powers)
        if plan.max_p is not None and p_value > plan.max_p:
            return Verdict(p_value, f"Its p is {p_value:.2g}, over the limit of {plan.max_p:g}.")
        members = self._members([*others, place])
        reason = objection(
            plan, self._fitter.design(members), self._fitter.coefficients(members), place not in inside
        )
        return Verdict(p_value, reason) if reason else None

    def _objection_to_number(self, p_value: float, others: list[int]) -> Verdict | None:
        """Return the objection if chance would give such a p to too many of the candidates, and otherwise None."""
        if self._plan.fdr is None:
            return None
        level = entry_level(self._plan.fdr, len(self._tested.intersection(others)), self._candidates)
        if p_value < level or level >= GUARD_LEVEL:
            return None
        reason = f"Its p is {p_value:.2g}. With so many tried, it must be under {level:.2g}."
        return Verdict(p_value, reason, is_one_of_many=True)

    def _estimated(self, place: int, parameters: int) -> int:
        """Return how many numbers a term takes from the target. For a WOE column, those are its bins' values."""
        is_woe_column = isinstance(self._fitter.effects[place].term, Woe) and not self._members([place])[0][1]
        return len(self._fitter.block((place, True)).table) if is_woe_column else parameters

    def _verdict(self, place: int, others: list[int], current: TrialFit) -> Verdict | None:
        """Return the guard's verdict on a term given the others, or None if no search made its bins.

        A parent of an interaction is judged without that interaction in the model.
        """
        effects = self._fitter.effects
        effect = effects[place]
        if place not in self._unmerged:
            self._unmerged[place] = unmerged_levels(effect, self._data)
        if (levels := self._unmerged[place]) is None:
            return None
        others = [
            other for other in others if effect.term.predictor not in interaction_parents(effects[other].term)
        ]
        gain = self._gain(place, others, current)[0]
        members = self._members(others)
        if self._last_guard is None or self._last_guard[0] != members:
            self._last_guard = members, Guard(self._fitter.design(members), self._fitter.equations(members))
        return self._last_guard[1].judge(levels, effect, gain)

    def _gain(self, place: int, others: list[int], current: TrialFit) -> tuple[float, int]:
        """Return the deviance that a term saves on entering the model of `others`, and the parameters that it adds."""
        without, including = (
            self._fitter.fit(self._members(places), current) for places in (others, [*others, place])
        )
        return without.deviance - including.deviance, including.parameters - without.parameters
