"""What a model is made of. A term turns rows into columns; an effect is a term with its name and slopes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Literal, Protocol

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.pooling import neutral_for_size, with_tiny_bins_neutral
from woe_core.binning.search.initial_bins import fine_bins
from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError, check_option
from woe_core.models.curve import LINEAR, Curve, line_through
from woe_core.stats.counts import Floats
from woe_core.stats.summary import by_split
from woe_core.wording import listed

Slopes = Literal["equal", "unequal"]

MOST_DUMMIES = 200


@dataclass(frozen=True)
class Woe:
    """A binning's WOE columns, positive towards the event whatever sign the binning is shown with.

    `splits` are the only ones to use, from 0, where the columns are too alike to use all.
    """

    binning: Binning
    form: Literal["WOE"] = "WOE"
    splits: tuple[int, ...] = ()

    @property
    def _used(self) -> list[int]:
        return list(self.splits or range(len(self.binning.target.splits)))

    @property
    def predictor(self) -> str:
        return self.binning.predictor

    @property
    def names(self) -> list[str]:
        names = list(by_split(f"{self.predictor}_woe", self.binning.woe))
        return [names[split] for split in self._used]

    @property
    def optional(self) -> list[bool]:
        """Few bins cannot hold as many independent WOE columns as the target has splits."""
        return [place > 0 for place in range(len(self.names))]

    @property
    def by_bin(self) -> Floats:
        return self.binning.woe.T[self._used]


@dataclass(frozen=True)
class Dummies:
    """A model term with a 0/1 column for each bin but the first, in place of the WOE.

    A bin without training rows gets the average effect, as WOE 0 does. So do the `averaged` ones, which a fit finds
    for itself: missing and special bins that are too thin to estimate.

    Args:
        binning: the bins.
    """

    binning: Binning
    form: Literal["dummies"] = "dummies"
    averaged: tuple[int, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.binning, Binning):
            raise WoeError(f"Dummies takes a Binning, not {type(self.binning).__name__}.")

    @property
    def predictor(self) -> str:
        return self.binning.predictor

    @property
    def names(self) -> list[str]:
        return [f"{self.predictor}: {self.binning.labels[number]}" for number in self._coded]

    @property
    def optional(self) -> list[bool]:
        """Predictors from one source are often missing together, and then one column serves them all."""
        return [not self.binning.regular[number] for number in self._coded]

    @property
    def by_bin(self) -> Floats:
        sizes = self.binning.counts.sum(axis=1)
        sizes[list(self.averaged)] = 0
        table = np.tile(sizes[self._coded, None] / sizes.sum(), len(sizes))
        table[:, self.estimated] = np.equal.outer(self._coded, self.estimated)
        return table

    @property
    def estimated(self) -> list[int]:
        """The bins that have an effect of their own."""
        return [number for number in self.binning.filled.tolist() if number not in self.averaged]

    @property
    def _coded(self) -> list[int]:
        """A single bin keeps its constant column, and is reported as collinear."""
        return self.estimated[1:] or self.estimated


Term = Woe | Dummies | Curve


def dummies_of(binning: Binning) -> Dummies:
    """With no dummy for a missing or special bin that is neutral for want of rows."""
    return Dummies(binning, averaged=tuple(np.flatnonzero(neutral_for_size(binning)).tolist()))


def searched_powers(term: Term) -> int:
    return len(term.powers) if isinstance(term, Curve) and term.powers != LINEAR else 0


def parents_of(term: Term) -> tuple[str, ...]:
    """The two predictors that an interaction crosses; none for any other term."""
    columns = () if isinstance(term, Curve) else term.binning.cells.columns
    return columns if len(columns) > 1 else ()


def has_single_bin(term: Term) -> bool:
    if isinstance(term, Curve) or len(term.binning.filled) - len(term.binning.neutral) > 1:
        return False
    return len(dummies_of(term.binning).estimated) == 1


class FspResult(Protocol):
    """A result of `fsp`."""

    @property
    def term(self) -> Curve | None: ...

    @property
    def slopes(self) -> Slopes: ...


TermLike = str | Binning | Term | FspResult


@dataclass(frozen=True)
class Effect:
    name: str
    term: Term
    unequal: bool

    def as_dummies(self) -> "Effect":
        return replace(self, term=dummies_of(self.term.binning)) if isinstance(self.term, Woe) else self


def default_slopes(target: Target) -> Slopes:
    return "unequal" if target.kind == "nominal" else "equal"


def effects_of(
    data: Dataset, terms: Iterable[TermLike], slopes: Slopes | Mapping[str, Slopes] | None
) -> list[Effect]:
    """A result of `fsp` that says "drop" gives no effect."""
    effects: list[Effect] = []
    named = set()
    if isinstance(slopes, Mapping):
        slopes = {str(name): own for name, own in slopes.items()}
    for given in terms if isinstance(terms, Iterable) and not isinstance(terms, str) else [terms]:
        given = str(given) if isinstance(given, Integral) else given
        term = _term_of(data, given)
        own = getattr(given, "slopes", default_slopes(data.target))
        named.add(getattr(given, "predictor", given))
        if term is None:
            continue
        chosen = slopes.get(term.predictor, own) if isinstance(slopes, Mapping) else slopes or own
        check_option("slopes", chosen, Slopes)
        taken = [effect for effect in effects if effect.term.predictor == term.predictor]
        name = f"{term.predictor} ({len(taken) + 1})" if taken else term.predictor
        effects.append(Effect(name, term, chosen == "unequal" and not data.target.is_binary))
    if isinstance(slopes, Mapping) and (unknown := [name for name in slopes if name not in named]):
        raise WoeError(
            f"slopes names {listed(unknown)}, which is not among the terms: {listed(sorted(map(str, named)))}."
        )
    return effects


def thin_value_notes(data: Dataset, effects: Iterable[Effect]) -> list[str]:
    """For each line, curve or set of dummies, the missing and special values that are too few for an effect."""
    notes = []
    for term in (effect.term for effect in effects):
        if isinstance(term, Curve):
            present = np.flatnonzero(data.count(term.cells)[1:].any(axis=1)) + 1
            label = term.cells.label(
                [cell for cell in present.tolist() if term.bin_index[cell] not in term.known_cells]
            )
            given = "the median"
        else:
            label = ", ".join(term.binning.labels[number] for number in getattr(term, "averaged", ()))
            given = "the average effect"
        if label:
            notes.append(
                f"{term.predictor!r}: {label} has too few rows for an effect of its own, and gets {given}."
            )
    return notes


def _term_of(data: Dataset, given: TermLike) -> Term | None:
    if isinstance(given, str):
        if data.role(given).kind == "numeric":
            return replace(line_through(data, given)[0], held=False)
        given = Dummies(with_tiny_bins_neutral(fine_bins(data, given, Classing())))
    if isinstance(given, Binning):
        given = Woe(given)
    if isinstance(given, Woe | Dummies):
        given.binning.check_target(data)
        if isinstance(given, Dummies) and len(given.binning.filled) > MOST_DUMMIES:
            raise WoeError(
                f"{given.predictor!r} would need more than {MOST_DUMMIES} dummies. Collapse it first."
            )
        return dummies_of(given.binning) if isinstance(given, Dummies) else given
    if isinstance(given, Curve):
        return given
    if not hasattr(given, "term"):
        raise WoeError(
            f"A term is a column's name, a Binning, Dummies or a result of fsp, not {type(given).__name__}."
        )
    return given.term
