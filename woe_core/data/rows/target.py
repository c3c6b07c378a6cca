"""This module describes the target: its kind, its levels in order, and each row's level."""

from collections.abc import Iterable
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.columns.level_order import suggest_order
from woe_core.data.rows.good_bad import BLANK, LEVELS, OTHER, ByCuts, ByValues, GoodBad
from woe_core.errors import WoeError, check_option, warn
from woe_core.limits import TARGET_LEVELS
from woe_core.outcome_words import worded
from woe_core.stats.counts import Indices, TargetKind
from woe_core.stats.families import Family, Feature, family_for
from woe_core.values.column_info import codes_by_label, stated_column_info, without_user_missing
from woe_core.values.parsing import (
    checked_levels,
    factorize,
    group_spellings,
    match_levels,
    natural_order,
    to_level,
)
from woe_core.wording import listed


@dataclass(frozen=True)
class Target:
    """A target is the column to predict, with its kind and its levels in order.

    A binary target has its event first, and a nominal one has its base last. With a `definition`, the levels are
    "event" and "non-event", and the definition maps the column's values to them.
    """

    name: str
    kind: TargetKind
    levels: tuple[str, ...]
    definition: GoodBad | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        """Return the keyword arguments of `Dataset` that give this target."""
        if isinstance(self.definition, ByValues):
            return {"event": self.definition.events, "non_event": self.definition.non_events}
        return dict(vars(self.definition)) if self.definition else {"kind": self.kind, "levels": self.levels}

    @property
    def cuts(self) -> tuple[float, float] | None:
        """Return the lower and the higher cut if the target is a number that is cut, or else None."""
        definition = self.definition
        return (definition.non_event_below, definition.event_from) if isinstance(definition, ByCuts) else None

    @property
    def is_binary(self) -> bool:
        """Return whether the target has two levels, and so a single WOE, rate and probability."""
        return len(self.levels) == 2

    @property
    def family(self) -> Family:
        """Return the object that holds all that depends on the kind of target."""
        return family_for(self.kind, len(self.levels))

    def supports(self, feature: Feature) -> bool:
        """Return whether a feature applies to this kind of target."""
        return feature not in self.family.lacks

    def why_not(self, feature: Feature) -> str:
        """Return the sentence that says why a feature does not apply, or an empty string if it does."""
        return self.family.lacks.get(feature, "")

    def require(self, feature: Feature, remedy: str = "") -> None:
        """Raise a `WoeError` with the reason, followed by `remedy`, unless the feature applies."""
        if reason := self.why_not(feature):
            raise WoeError(f"{reason} {remedy}".strip())

    @property
    def event(self) -> str | None:
        """Return the level that is the event, or None if the target has more than two levels."""
        return self.levels[0] if self.is_binary else None

    @property
    def event_label(self) -> str:
        """Return the first level in the column's terms, such as "90 or more" for a number that is cut."""
        if isinstance(self.definition, ByCuts):
            return f"{self.definition.event_from:g} or more"
        return ", ".join(self.definition.events) if self.definition else self.levels[0]

    @property
    def level_names(self) -> tuple[str, ...]:
        """Return the levels as people see them. Those of a definition go by the project's words for the outcomes."""
        return tuple(map(worded, self.levels)) if self.definition else self.levels

    @property
    def splits(self) -> list[str]:
        """Return a phrase for each WOE column that says which levels it compares."""
        return self.family.split_phrases(self.levels)

    @property
    def count_columns(self) -> list[str]:
        """Return the names of the columns that count each level in a bin."""
        return self.family.count_columns(self.levels)

    @property
    def value_columns(self) -> list[str]:
        """Return the names of the columns for a bin's value: woe for a binary target, else woe_1, woe_2 and so on."""
        return self.family.numbered(self.family.bin_value, len(self.splits))

    @property
    def split_legend(self) -> list[str]:
        """Return a line for each split that says what its number stands for. A binary target needs none."""
        return self.family.split_legend(self.levels)

    def classify(self, series: "pd.Series[Any]") -> Indices:
        """Return each row's position among the levels, or `BLANK` if it is missing, or `OTHER` for any other value."""
        series = without_user_missing(series)
        if self.definition:
            return self.definition.classify(series)
        codes, values = factorize(series)
        return match_levels(values, self.levels, missing=BLANK, unseen=OTHER)[codes]

    def encode(self, series: "pd.Series[Any]") -> Indices:
        """Return each row's position among the levels, or -1 where the target is blank or indeterminate.

        A target without a definition has no indeterminate rows, so a value that is none of its levels is refused.
        """
        places = self.classify(series)
        if not self.definition and (stray := factorize(series[places == OTHER])[1]):
            raise WoeError(
                f"The target {self.name!r} has {listed(sorted(stray))}, besides its levels "
                f"{listed(self.levels)}. List every level, or correct those rows."
            )
        return np.maximum(places, BLANK)


def defined_target(series: "pd.Series[Any]", definition: GoodBad) -> Target:
    """Check a definition of events and non-events against the column, and return the binary target.

    A listed value that no row has is probably mistyped, and gives a warning.
    """
    name = str(series.name)
    values_note = ""
    if isinstance(definition, ByValues):
        column_levels = factorize(without_user_missing(series))[1]
        values_note = f" Its values are {listed(sorted(column_levels), 12)}."
        stated = definition.events + (definition.non_events or ())
        is_used = np.isin(range(len(stated)), match_levels(column_levels, stated, missing=-1, unseen=-1))
        if absent := [level for level, used in zip(stated, is_used, strict=True) if not used]:
            warn([f"No row of the target {name!r} has {listed(absent)}.{values_note}"])
    target = Target(name, "binary", LEVELS, definition)
    places = target.classify(series)
    for place, level in enumerate(LEVELS):
        if not (places == place).any():
            raise WoeError(
                f"By its definition, the target {name!r} has no {level}. {definition}{values_note}"
            )
    return target


def target_levels(series: "pd.Series[Any]") -> list[str]:
    """Return the column's levels in their natural order. Refuse a column with too few or too many for a target."""
    levels = [spellings[0] for spellings in group_spellings(*factorize(without_user_missing(series)))]
    if len(levels) < 2:
        contents = f"only one level, {levels[0]!r}" if levels else "no values"
        raise WoeError(
            f"The target {series.name!r} has {contents}. It needs at least two: choose another column."
        )
    TARGET_LEVELS.check(
        len(levels),
        f"The target {series.name!r} has {len(levels):,} levels. Choose another, or group them: that is",
    )
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        return [
            level for level in checked_levels(series.dtype.categories, "The categories") if level in levels
        ]
    return sorted(levels, key=natural_order)


def describe_target(
    series: "pd.Series[Any]", kind: TargetKind | None, event: object, levels: Iterable[object] | None
) -> Target:
    """Check the caller's description against the column, fill in what is certain, and return the target.

    Args:
        series: the target's column.
        kind, event, levels: as for `Dataset`.
    """
    name = str(series.name)
    column_levels = target_levels(series)
    by_label = codes_by_label(stated_column_info(series).value_labels, column_levels)
    event = by_label.get(event, event) if isinstance(event, str) else event
    if levels is not None:
        levels = [by_label.get(level, level) for level in checked_levels(levels, "The target's levels")]
    if kind is None and len(column_levels) > 2 and event is None:
        raise WoeError(
            f"The target {name!r} has {len(column_levels)} levels ({listed(column_levels)}). "
            "List those that are events and non-events, or say whether its kind is 'ordinal' or 'nominal'."
        )
    kind = kind or "binary"
    check_option("kind", kind, TargetKind)
    if kind == "binary" and len(column_levels) > 2:
        raise WoeError(
            f"The target {name!r} has {len(column_levels)} levels ({listed(column_levels)}), so it is not binary. "
            "List the non-events too, correct the stray values, or make its kind 'ordinal' or 'nominal'."
        )
    if event is not None and kind != "binary":
        raise WoeError(f"Only a binary target has an event. Give the levels of this {kind} one in order.")
    if kind == "binary" and (event is not None or levels is None):
        first = _spell_as_in_column(_stated_or_evident_event(name, column_levels, event), column_levels, name)
        return Target(name, kind, (*first, *(level for level in column_levels if level not in first)))
    if levels is None:
        if kind == "ordinal" and not has_evident_order(series, column_levels):
            likely = suggest_order(column_levels)
            order = (
                f"perhaps {listed(likely.order, 12)}"
                if likely and not likely.apart
                else listed(column_levels)
            )
            raise WoeError(f"Give the levels of the ordinal target {name!r} in order: {order}.")
        return Target(name, kind, tuple(column_levels))
    ordered = _spell_as_in_column(checked_levels(levels, "The target's levels"), column_levels, name)
    if left_out := [level for level in column_levels if level not in ordered]:
        raise WoeError(f"The target {name!r} also has {listed(left_out)}. List every level.")
    return Target(name, kind, checked_levels(ordered, "The target's levels"))


def has_evident_order(series: "pd.Series[Any]", found: list[str]) -> bool:
    """Return whether the order of the column's sorted levels, `found`, goes without saying.

    It does for numbers, for letters that read as grades, and for an ordered categorical column.
    """
    numbered = all(natural_order(level)[0] == 0 for level in found)
    letters = "".join(found).lower() if all(len(level) == 1 for level in found) else "?"
    # A, B, D are grades. L, M, H are initials, and the alphabet would put them in the wrong order.
    are_grades = letters.startswith("a") and set(letters) <= set("abcdefg")
    lettered = are_grades or len(letters) == 2 or letters in ascii_lowercase
    return numbered or lettered or bool(getattr(series.dtype, "ordered", False))


def _stated_or_evident_event(name: str, column_levels: list[str], event: object) -> tuple[str, ...]:
    """Return the event level as a tuple of one: the stated level, or else 1 of 0/1 or true of false/true."""
    if (level := to_level(event)) is not None:
        return (level,)
    if [level.casefold() for level in column_levels] in (["0", "1"], ["false", "true"]):
        return (column_levels[1],)
    raise WoeError(f"Say which level of the target {name!r} is the event: {listed(column_levels)}.")


def _spell_as_in_column(
    stated_levels: tuple[str, ...], column_levels: list[str], name: str
) -> tuple[str, ...]:
    """Return the stated levels as the column spells them. Refuse any that the column does not have."""
    places = match_levels(stated_levels, column_levels, missing=-1, unseen=-1)[:-1]
    if absent := [stated_levels[place] for place in np.flatnonzero(places < 0)]:
        raise WoeError(
            f"The target {name!r} has no rows of {listed(absent)}. Its levels are {listed(column_levels)}."
        )
    return tuple(column_levels[place] for place in places)
