"""The target: its kind, its levels in order, and each row's level."""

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
from woe_core.stats.counts import Indices, TargetKind
from woe_core.values.column_info import codes_by_label, info_of, without_user_missing
from woe_core.values.parsing import factorize, level_of, levels_of, match_levels, natural_order, spellings_of
from woe_core.wording import listed


@dataclass(frozen=True)
class Target:
    """A binary target has its event first; a nominal one has its base last.

    With a `definition`, the levels are "event" and "non-event", and the column has other values.
    """

    name: str
    kind: TargetKind
    levels: tuple[str, ...]
    definition: GoodBad | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `Dataset` that give this target."""
        if isinstance(self.definition, ByValues):
            return {"event": self.definition.events, "non_event": self.definition.non_events}
        return dict(vars(self.definition)) if self.definition else {"kind": self.kind, "levels": self.levels}

    @property
    def cuts(self) -> tuple[float, float] | None:
        """The lower and the higher, if the target is a number that is cut."""
        own = self.definition
        return (own.non_event_below, own.event_from) if isinstance(own, ByCuts) else None

    @property
    def is_binary(self) -> bool:
        return len(self.levels) == 2

    @property
    def event(self) -> str | None:
        return self.levels[0] if self.is_binary else None

    @property
    def event_label(self) -> str:
        """The first level in the column's own terms."""
        if isinstance(self.definition, ByCuts):
            return f"{self.definition.event_from:g} or more"
        return ", ".join(self.definition.events) if self.definition else self.levels[0]

    @property
    def splits(self) -> list[str]:
        """What each WOE column compares."""
        if self.kind == "ordinal":
            parts = [(self.levels[:cut], self.levels[cut:]) for cut in range(1, len(self.levels))]
            return [f"{', '.join(low)} against {', '.join(high)}" for low, high in parts]
        return [f"{level} against {self.levels[-1]}" for level in self.levels[:-1]]

    def classify(self, series: "pd.Series[Any]") -> Indices:
        """Each row's place among the levels, or `BLANK`, or `OTHER`."""
        series = without_user_missing(series)
        if self.definition:
            return self.definition.classify(series)
        codes, found = factorize(series)
        return match_levels(found, self.levels, missing=BLANK, unseen=OTHER)[codes]

    def encode(self, series: "pd.Series[Any]") -> Indices:
        """Each row's place among the levels, or -1 where the target is blank or indeterminate."""
        places = self.classify(series)
        if not self.definition and (stray := factorize(series[places == OTHER])[1]):
            raise WoeError(
                f"The target {self.name!r} has {listed(sorted(stray))}, besides its levels "
                f"{listed(self.levels)}. List every level, or correct those rows."
            )
        return np.maximum(places, BLANK)


def defined_target(series: "pd.Series[Any]", definition: GoodBad) -> Target:
    """Check the definition against the column. A value that no row has is probably mistyped."""
    name = str(series.name)
    values = ""
    if isinstance(definition, ByValues):
        found = factorize(without_user_missing(series))[1]
        values = f" Its values are {listed(sorted(found), 12)}."
        stated = definition.events + (definition.non_events or ())
        is_used = np.isin(range(len(stated)), match_levels(found, stated, missing=-1, unseen=-1))
        if absent := [level for level, used in zip(stated, is_used, strict=True) if not used]:
            warn([f"No row of the target {name!r} has {listed(absent)}.{values}"])
    target = Target(name, "binary", LEVELS, definition)
    places = target.classify(series)
    for place, level in enumerate(LEVELS):
        if not (places == place).any():
            raise WoeError(f"By its definition, the target {name!r} has no {level}. {definition}{values}")
    return target


def target_levels(series: "pd.Series[Any]") -> list[str]:
    """The column's levels in their natural order, if it can be a target."""
    found = [spellings[0] for spellings in spellings_of(*factorize(without_user_missing(series)))]
    if len(found) < 2:
        held = f"only one level, {found[0]!r}" if found else "no values"
        raise WoeError(
            f"The target {series.name!r} has {held}. It needs at least two: choose another column."
        )
    TARGET_LEVELS.check(
        len(found),
        f"The target {series.name!r} has {len(found):,} levels. Choose another, or group them: that is",
    )
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        return [level for level in levels_of(series.dtype.categories, "The categories") if level in found]
    return sorted(found, key=natural_order)


def describe_target(
    series: "pd.Series[Any]", kind: TargetKind | None, event: object, levels: Iterable[object] | None
) -> Target:
    """Check the caller's description against the column, and fill in what is certain."""
    name = str(series.name)
    found = target_levels(series)
    by_label = codes_by_label(info_of(series).value_labels, found)
    event = by_label.get(event, event) if isinstance(event, str) else event
    if levels is not None:
        levels = [by_label.get(level, level) for level in levels_of(levels, "The target's levels")]
    if kind is None and len(found) > 2 and event is None:
        raise WoeError(
            f"The target {name!r} has {len(found)} levels ({listed(found)}). "
            "List those that are events and non-events, or say whether its kind is 'ordinal' or 'nominal'."
        )
    kind = kind or "binary"
    check_option("kind", kind, TargetKind)
    if kind == "binary" and len(found) > 2:
        raise WoeError(
            f"The target {name!r} has {len(found)} levels ({listed(found)}), so it is not binary. "
            "List the non-events too, correct the stray values, or make its kind 'ordinal' or 'nominal'."
        )
    if event is not None and kind != "binary":
        raise WoeError(f"Only a binary target has an event. Give the levels of this {kind} one in order.")
    if kind == "binary" and (event is not None or levels is None):
        first = _found_as(_event(name, found, event), found, name)
        return Target(name, kind, (*first, *(level for level in found if level not in first)))
    if levels is None:
        if kind == "ordinal" and not has_evident_order(series, found):
            likely = suggest_order(found)
            order = f"perhaps {listed(likely.order, 12)}" if likely and not likely.apart else listed(found)
            raise WoeError(f"Give the levels of the ordinal target {name!r} in order: {order}.")
        return Target(name, kind, tuple(found))
    ordered = _found_as(levels_of(levels, "The target's levels"), found, name)
    if left_out := [level for level in found if level not in ordered]:
        raise WoeError(f"The target {name!r} also has {listed(left_out)}. List every level.")
    return Target(name, kind, levels_of(ordered, "The target's levels"))


def has_evident_order(series: "pd.Series[Any]", found: list[str]) -> bool:
    numbered = all(natural_order(level)[0] == 0 for level in found)
    letters = "".join(found).lower() if all(len(level) == 1 for level in found) else "?"
    # A, B, D are grades. L, M, H are initials, and the alphabet would put them in the wrong order.
    are_grades = letters.startswith("a") and set(letters) <= set("abcdefg")
    lettered = are_grades or len(letters) == 2 or letters in ascii_lowercase
    return numbered or lettered or bool(getattr(series.dtype, "ordered", False))


def _event(name: str, found: list[str], event: object) -> tuple[str, ...]:
    if (level := level_of(event)) is not None:
        return (level,)
    if [level.casefold() for level in found] in (["0", "1"], ["false", "true"]):
        return (found[1],)
    raise WoeError(f"Say which level of the target {name!r} is the event: {listed(found)}.")


def _found_as(wanted: tuple[str, ...], found: list[str], name: str) -> tuple[str, ...]:
    places = match_levels(wanted, found, missing=-1, unseen=-1)[:-1]
    if absent := [wanted[place] for place in np.flatnonzero(places < 0)]:
        raise WoeError(
            f"The target {name!r} has no rows of {listed(absent)}. Its levels are {listed(found)}."
        )
    return tuple(found[place] for place in places)
