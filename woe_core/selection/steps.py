"""A selection's settings and its steps, as values that outlast the rows.

An effect is a term as it enters the model, under its name. The guard tests whether bins that came from a search do
better than chance. The limits are those on signs, correlation, VIF and p-values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from woe_core.errors import check_option, check_range, check_whole
from woe_core.models.estimation import Signs
from woe_core.models.terms import Effect, has_single_bin
from woe_core.pickling import PicklesFieldsOnly
from woe_core.selection.degrees import DfAdjustment
from woe_core.stats.discoveries import DEFAULT_FDR, OneOfMany, check_fdr
from woe_core.wording import listed

SearchDirection = Literal["forward", "backward", "stepwise"]
Penalty = Literal["aic", "bic"]

_MOST_WARNINGS = 12


@dataclass(frozen=True)
class Plan(PicklesFieldsOnly):
    """A plan holds the options of a selection, as `fsaa` takes them."""

    direction: SearchDirection = "forward"
    criterion: Penalty = "aic"
    alpha: float = 0.05
    forced: tuple[str, ...] = ()
    max_terms: int | None = None
    guard: bool = True
    unguarded: tuple[str, ...] = ()
    signs: Signs = "any"
    max_correlation: float | None = None
    max_vif: float | None = None
    max_p: float | None = None
    fdr: float | None = DEFAULT_FDR

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Return an old pickle's state in the present form. Release 1.0 had no guard, and 2.0 no FDR."""
        return {"guard": False, "fdr": None} | state

    @property
    def has_limits(self) -> bool:
        """Return whether any limit on signs, correlation, VIF or p-values is set."""
        return (self.signs, self.max_correlation, self.max_vif, self.max_p) != ("any", None, None, None)

    def __post_init__(self) -> None:
        check_option("signs", self.signs, Signs)
        for name, least, most in (("max_correlation", 0, 1), ("max_vif", 1, 1e9), ("max_p", 0, 1)):
            if getattr(self, name) is not None:
                check_range(name, getattr(self, name), least, most)
        check_fdr(self.fdr)
        check_option("direction", self.direction, SearchDirection)
        check_option("criterion", self.criterion, Penalty)
        check_range("alpha", self.alpha, 0, 1)
        if self.max_terms is not None:
            check_whole("max_terms, with the forced terms,", self.max_terms, len(self.forced))


@dataclass(frozen=True)
class Move(PicklesFieldsOnly):
    """A move is one term tried at one step. A term that was passed over has a `note` and no figures.

    If the guard or a limit `objects` to the term, the note says why. It `is_one_of_many` if the objection is only the
    number of candidates. A `deferred` one could not have won, and has not been fitted yet.
    """

    step: int
    term: str
    enters: bool
    deviance: float | None = None
    df: float | None = None
    model_df: float | None = None
    aic: float | None = None
    made: bool = False
    working: DfAdjustment | None = None
    note: str = ""
    objects: bool = False
    deferred: bool = False
    is_one_of_many: bool = False


@dataclass(frozen=True)
class SelectionLog(PicklesFieldsOnly):
    """A selection log records a whole selection, without rows. Step 0 is the model that it starts from.

    `dropped_as_weak` counts the predictors that were screened out beforehand. They too had their chance.
    """

    effects: tuple[Effect, ...]
    plan: Plan
    start: Move
    moves: tuple[Move, ...]
    dropped_as_weak: int = 0

    @property
    def last_step(self) -> int:
        """Return the number of the last step at which a term entered or left, or 0."""
        return max((move.step for move in self.moves if move.made), default=0)

    def chosen(self, step: int) -> list[Effect]:
        """Return the effects in the model after a step, in the order of their entry."""
        check_whole("The step", step, 0, self.last_step)
        by_name = {effect.name: effect for effect in self.effects}
        names: list[str] = []
        for move in self.moves:
            if move.made and move.step <= step:
                names = [*names, move.term] if move.enters else [name for name in names if name != move.term]
        return [by_name[name] for name in names]

    @property
    def kept_out(self) -> dict[str, str]:
        """Return the terms that the guard or a limit kept out against the criterion, each with the reason."""
        return self._notes_on_terms_left_out([move for move in self.moves if move.objects])

    @property
    def one_of_many(self) -> OneOfMany:
        """Return the terms that would have passed the guard alone, but not among so many candidates."""
        last_objections = {move.term: move for move in self.moves if move.objects}
        names = tuple(name for name in self.kept_out if last_objections[name].is_one_of_many)
        return OneOfMany(names, len(self.effects) + self.dropped_as_weak)

    @property
    def passed_over(self) -> dict[str, str]:
        """Return the terms that could not be fitted, each with the reason."""
        return self._notes_on_terms_left_out([move for move in self.moves if move.note and not move.objects])

    def _notes_on_terms_left_out(self, moves: Sequence[Move]) -> dict[str, str]:
        inside = {effect.name for effect in self.chosen(self.last_step)}
        return {move.term: move.note for move in moves if move.term not in inside}

    @property
    def unfitted_warnings(self) -> list[str]:
        """Return one sentence for all the terms of a single bin, and one for each other term that was passed over."""
        passed_over = self.passed_over
        lone = [e.name for e in self.effects if e.name in passed_over and has_single_bin(e.term)]
        others = [f"Passed over {name!r}. {why}" for name, why in passed_over.items() if name not in lone]
        return [*([f"Passed over for having a single bin: {listed(lone, 12)}."] if lone else []), *others]

    @property
    def keeper(self) -> str:
        """Return the subject for a sentence on what kept a term out: the guard, a limit, or either."""
        if not self.plan.has_limits:
            return "The guard"
        return "The guard or a limit" if self.plan.guard else "A limit"

    @property
    def guard_warnings(self) -> list[str]:
        """Return a warning for each term that the guard or a limit kept out, or one for all if they are many."""
        by_number = set(self.one_of_many.names)
        reasons = {name: why for name, why in self.kept_out.items() if name not in by_number}
        warnings = [f"{self.keeper} kept {name!r} out. {why}" for name, why in reasons.items()]
        if len(warnings) > _MOST_WARNINGS:
            warnings = [f"{self.keeper} kept out {listed(reasons, _MOST_WARNINGS)}."]
        return [*warnings, *filter(None, [self.one_of_many.text])]

    @property
    def steps(self) -> pd.DataFrame:
        """Return a table of every term that was tried at every step."""
        return _move_table(self.moves)

    @property
    def path(self) -> pd.DataFrame:
        """Return a table, by step, of the starting model and the moves that were made."""
        made = [self.start, *(move for move in self.moves if move.made and move.step)]
        return _move_table(made)[["step", "term", "action", "deviance", "df", "model_df", "aic"]].set_index(
            "step"
        )


def _move_table(moves: Sequence[Move]) -> pd.DataFrame:
    def row(move: Move) -> tuple[object, ...]:
        working = (move.working.t, move.working.k, move.working.tail) if move.working else (None,) * 3
        action = ("enter" if move.enters else "leave") if move.term else "start"
        figures = (move.deviance, move.df, move.model_df, move.aic)
        return (
            move.step,
            move.term,
            action,
            *figures,
            move.made and move.enters,
            move.made and not move.enters,
            *working,
            "Not fitted, since it could not have won." if move.deferred else move.note,
        )

    figures = ["deviance", "df", "model_df", "aic"]
    working = ["t", "k", "tail"]
    table = pd.DataFrame(
        map(row, moves), columns=["step", "term", "action", *figures, "entered", "left", *working, "note"]
    )
    return table.astype(dict.fromkeys(figures + working, float) | {"entered": bool, "left": bool})
