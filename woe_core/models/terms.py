"""Terms and effects, which are what a model is made of.

A *term* turns one predictor into columns: its WOE, dummies for its bins, or a `Curve`. An *effect* is a term with
its name in the model and its choice of slopes. A target of J levels has J - 1 *splits*, each with an equation in the
model, and a term's *slopes* are equal or unequal across those equations.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Literal, Protocol

import numpy as np

from woe_core.binning.binning import Binning
from woe_core.binning.pooling import with_tiny_bins_neutral
from woe_core.binning.search.initial_bins import fine_bins
from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError, check_option
from woe_core.models.curve import LINEAR, Curve, linear_term
from woe_core.stats.counts import Floats
from woe_core.stats.families import Slopes
from woe_core.stats.summary import by_split
from woe_core.wording import listed

MOST_DUMMIES = 200


@dataclass(frozen=True)
class Woe:
    """This term is a binning's WOE, with one column for each split of the target.

    The columns are positive towards the event, whatever sign the binning is shown with. Where they are too alike to
    use them all, `splits` lists the ones to use, from 0.
    """

    binning: Binning
    form: Literal["WOE"] = "WOE"
    splits: tuple[int, ...] = ()

    @property
    def _used_splits(self) -> list[int]:
        return list(self.splits or range(len(self.binning.target.splits)))

    @property
    def predictor(self) -> str:
        return self.binning.predictor

    @property
    def names(self) -> list[str]:
        """Return the name of each column."""
        names = list(by_split(f"{self.predictor}_woe", self.binning.woe))
        return [names[split] for split in self._used_splits]

    @property
    def optional(self) -> list[bool]:
        """Return, for each column, whether a fit may drop it as collinear. All but the first may be dropped.

        Few bins cannot hold as many independent WOE columns as the target has splits.
        """
        return [place > 0 for place in range(len(self.names))]

    @property
    def by_bin(self) -> Floats:
        """Return each bin's WOE, as columns by bins."""
        return self.binning.woe.T[self._used_splits]


@dataclass(frozen=True)
class Dummies:
    """This model term has a 0/1 column for each bin but the first, in place of the WOE.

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
        """Return the name of each column."""
        return [f"{self.predictor}: {self.binning.labels[number]}" for number in self._bins_with_columns]

    @property
    def optional(self) -> list[bool]:
        """Return, for each column, whether a fit may drop it as collinear. Those of missing and special bins may be.

        Predictors from one source are often missing together, and then one column serves them all.
        """
        return [not self.binning.layout.regular[number] for number in self._bins_with_columns]

    @property
    def by_bin(self) -> Floats:
        """Return each bin's value in each column, as columns by bins.

        A bin without an effect of its own has each column's mean, which gives it the average effect.
        """
        sizes = self.binning.counts.sum(axis=1)
        sizes[list(self.averaged)] = 0
        table = np.tile(sizes[self._bins_with_columns, None] / sizes.sum(), len(sizes))
        table[:, self.estimated] = np.equal.outer(self._bins_with_columns, self.estimated)
        return table

    @property
    def estimated(self) -> list[int]:
        """Return the bins, from 0, that have an effect of their own."""
        return [number for number in self.binning.figures.filled.tolist() if number not in self.averaged]

    @property
    def _bins_with_columns(self) -> list[int]:
        """Return the bins that get a column: all the estimated bins but the first, which is the reference.

        A single bin keeps its constant column, so that it is reported as collinear.
        """
        return self.estimated[1:] or self.estimated


Term = Woe | Dummies | Curve


def dummy_term(binning: Binning) -> Dummies:
    """Return a binning's dummies, with none for a missing or special bin that has WOE 0 for want of rows."""
    return Dummies(binning, averaged=tuple(np.flatnonzero(binning.figures.neutral_for_size).tolist()))


def searched_powers(term: Term) -> int:
    """Return the number of powers of a fractional polynomial, or 0 for a line and for a binned term.

    Each power was chosen by a search, and so costs a degree of freedom.
    """
    return len(term.powers) if isinstance(term, Curve) and term.powers != LINEAR else 0


def interaction_parents(term: Term) -> tuple[str, ...]:
    """Return the two predictors that an interaction crosses, or an empty tuple for any other term."""
    columns = () if isinstance(term, Curve) else term.binning.cells.columns
    return columns if len(columns) > 1 else ()


def has_single_bin(term: Term) -> bool:
    """Return whether the term is binned and only one of its bins has an effect of its own."""
    if isinstance(term, Curve) or len(term.binning.figures.filled) - len(term.binning.neutral) > 1:
        return False
    if isinstance(term, Woe) and term.binning.hand_woe:
        return not np.ptp(term.binning.woe[term.binning.figures.filled], axis=0).any()
    return len(dummy_term(term.binning).estimated) == 1


class FspResult(Protocol):
    """This protocol describes a result of `fsp` as far as a model needs it: the chosen term, if any, and its slopes."""

    @property
    def term(self) -> Curve | None: ...

    @property
    def slopes(self) -> Slopes: ...


TermLike = str | Binning | Term | FspResult


@dataclass(frozen=True)
class Effect:
    """An effect is a term with its name in the model. If `unequal`, it has different slopes in each equation."""

    name: str
    term: Term
    unequal: bool

    def as_dummies(self) -> "Effect":
        """Return the effect with dummies in place of its WOE. An effect with any other term is returned as it is."""
        return replace(self, term=dummy_term(self.term.binning)) if isinstance(self.term, Woe) else self


def build_effects(
    data: Dataset, terms: Iterable[TermLike], slopes: Slopes | Mapping[str, Slopes] | None
) -> list[Effect]:
    """Turn the terms that a caller gave into effects. A result of `fsp` that says "drop" gives no effect.

    An effect is named after its predictor, with a number if the predictor is used again, as in "age (2)".

    Args:
        data: the training rows.
        terms: column names, binnings, terms or results of `fsp`. A single one need not be in a list.
        slopes: "equal" or "unequal", for all terms or by predictor. Where it is not given, a result of `fsp` keeps
            its slopes, and any other term gets the default for the target.
    """
    effects: list[Effect] = []
    named = set()
    if isinstance(slopes, Mapping):
        slopes = {str(name): choice for name, choice in slopes.items()}
    for given in terms if isinstance(terms, Iterable) and not isinstance(terms, str) else [terms]:
        given = str(given) if isinstance(given, Integral) else given
        term = _as_term(data, given)
        term_slopes = getattr(given, "slopes", data.target.family.default_slopes)
        named.add(getattr(given, "predictor", given))
        if term is None:
            continue
        chosen = (
            slopes.get(term.predictor, term_slopes) if isinstance(slopes, Mapping) else slopes or term_slopes
        )
        check_option("slopes", chosen, Slopes)
        taken = [effect for effect in effects if effect.term.predictor == term.predictor]
        name = f"{term.predictor} ({len(taken) + 1})" if taken else term.predictor
        effects.append(Effect(name, term, chosen == "unequal" and data.target.supports("unequal_slopes")))
    if isinstance(slopes, Mapping) and (unknown := [name for name in slopes if name not in named]):
        raise WoeError(
            f"slopes names {listed(unknown)}, which is not among the terms: {listed(sorted(map(str, named)))}."
        )
    return effects


def thin_value_notes(data: Dataset, effects: Iterable[Effect]) -> list[str]:
    """Return a note for each curve or set of dummies whose missing or special values are too few for an effect.

    Dummies also get one if their bins have a WOE that was set by hand.
    """
    notes = []
    for term in (effect.term for effect in effects):
        if isinstance(term, Curve):
            present = np.flatnonzero(data.count(term.cells)[1:].any(axis=1)) + 1
            label = term.cells.label(
                [cell for cell in present.tolist() if term.bin_index[cell] not in term.known_cells]
            )
            substitute = "the median"
        else:
            label = ", ".join(term.binning.labels[number] for number in getattr(term, "averaged", ()))
            substitute = "the average effect"
        if isinstance(term, Dummies) and term.binning.hand_woe:
            notes.append(
                f"{term.predictor!r}: each bin has a coefficient of its own, so the WOE set by hand is not used."
            )
        if label:
            notes.append(
                f"{term.predictor!r}: {label} has too few rows for an effect of its own, and gets {substitute}."
            )
    return notes


def _as_term(data: Dataset, given: TermLike) -> Term | None:
    """Return the term that `given` stands for, or None for a result of `fsp` that drops its predictor.

    A numeric column's name gives a line, any other column's name gives dummies, and a binning gives its WOE.
    """
    if isinstance(given, str):
        if data.role(given).kind == "numeric":
            return replace(linear_term(data, given)[0], held=False)
        given = Dummies(with_tiny_bins_neutral(fine_bins(data, given, Classing())))
    if isinstance(given, Binning):
        given = Woe(given)
    if isinstance(given, Woe | Dummies):
        given.binning.check_target(data)
        if isinstance(given, Dummies) and len(given.binning.figures.filled) > MOST_DUMMIES:
            raise WoeError(
                f"{given.predictor!r} would need more than {MOST_DUMMIES} dummies. Collapse it first."
            )
        return dummy_term(given.binning) if isinstance(given, Dummies) else given
    if isinstance(given, Curve):
        return given
    if not hasattr(given, "term"):
        raise WoeError(
            f"A term is a column's name, a Binning, Dummies or a result of fsp, not {type(given).__name__}."
        )
    return given.term
