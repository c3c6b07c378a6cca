"""Values of the target that a newer extract has and the earlier table had not, and the analyst's answer on each."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from woe_core.analysis.project_data import ProjectData
from woe_core.data.rows.good_bad import LEVELS, ByValues
from woe_core.data.rows.target import Target
from woe_core.decisions.preparing import SIDES
from woe_core.errors import WoeError
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.project.row_settings import TableSource
from woe_core.transfer.rereading import is_like
from woe_core.values.parsing import match_levels
from woe_core.wording import counted, listed

_MOST_NAMED = 6


@dataclass(frozen=True)
class NewTargetValues:
    """This tells how the values of a binary target differ in a newer extract.

    Attributes:
        column: the target's name.
        rows: the number of rows of each new value.
        gone: the events and non-events of the earlier table that no longer occur.
    """

    column: str
    rows: Mapping[str, int]
    gone: tuple[str, ...]

    def __str__(self) -> str:
        named = [f"{value!r} ({counted(rows, 'row')})" for value, rows in self.rows.items()]
        more = f" and {len(named) - _MOST_NAMED:,} more" if len(named) > _MOST_NAMED else ""
        gone = f" It no longer has {listed(self.gone)}." if self.gone else ""
        new = "a new value" if len(named) == 1 else "new values"
        return f"The target {self.column!r} has {new}: {', '.join(named[:_MOST_NAMED])}{more}.{gone}"


def _definition_by_values(target: Target | None) -> ByValues | None:
    """Return a binary target's events and non-events, unless it is cut from a number."""
    if target is None or not target.is_binary or target.cuts:
        return None
    return (
        target.definition
        if isinstance(target.definition, ByValues)
        else ByValues(target.levels[:1], target.levels[1:])
    )


def _not_among(values: list[str], known: list[str]) -> list[str]:
    places = match_levels(values, known, missing=0, unseen=-1)
    return [value for value, place in zip(values, places, strict=False) if place < 0]


def _earlier_values(earlier: ProjectData) -> list[str]:
    """Return the values of the earlier table's target: from its rows if they are at hand, else from the stored
    results.
    """
    if earlier.cache.trouble(earlier.source):
        return list(earlier.project.results.target_values)
    return list(earlier.value_counts(earlier.target.name).index)


def new_target_values(
    earlier: ProjectData, source: TableSource, answered: Iterable[str] = ()
) -> NewTargetValues | None:
    """Return the values of the target that nobody has yet called an event, a non-event or indeterminate.

    Args:
        earlier: the project, with its rows if they are at hand.
        source: the newer extract, which is in the project's cache.
        answered: values that are new, but have been given a side.
    """
    project = earlier.project
    if (definition := _definition_by_values(project.rows.target)) is None or not is_like(
        earlier.source, source.columns
    ):
        return None
    # A target that was merely guessed, with nothing built on it, is simply guessed again.
    if source.fingerprint == earlier.source.fingerprint or not (
        earlier.target.definition or project.bins.picks
    ):
        return None
    try:
        counts = ProjectData(
            Project().changed(source=source, derived=project.rows.derived), earlier.cache
        ).value_counts(earlier.target.name)
    except WoeError:
        # The table lacks the target, and is refused for that.
        return None
    defined = [*definition.events, *(definition.non_events or ())]
    values = list(counts.index)
    if not (new := _not_among(values, [*defined, *answered, *_earlier_values(earlier)])):
        return None
    rows = {value: int(counts[value]) for value in new}
    return NewTargetValues(earlier.target.name, rows, tuple(_not_among(defined, values)))


def target_with_sides(earlier: ProjectData, sides: Mapping[str, str], gone: Collection[str] = ()) -> Target:
    """Return the project's target, with each of these values on its side.

    Args:
        earlier: the project, with its rows if they are at hand.
        sides: for each new value, "event", "non-event" or "indeterminate".
        gone: values that no longer occur. They leave the definition, unless their side would then be empty.
    """
    if (definition := _definition_by_values(earlier.project.rows.target)) is None:
        raise WoeError("Only a binary target that is defined by its values can be given further values.")
    events, non_events, left_out = (tuple(value for value in sides if sides[value] == side) for side in SIDES)
    if definition.non_events is not None:
        non_events = (*definition.non_events, *non_events)
    elif left_out:
        # So far any other value was a non-event. To leave some out, the others have to be named.
        non_events = (*_not_among(_earlier_values(earlier), list(definition.events)), *non_events)
    is_open_ended = definition.non_events is None and not left_out
    events, non_events = (
        tuple(value for value in side if value not in gone) or side
        for side in ((*definition.events, *events), non_events)
    )
    widened = ByValues(events, None if is_open_ended else non_events)
    return replace(earlier.target, levels=LEVELS, definition=widened)


def unanswered_warning(found: NewTargetValues, target: Target) -> str:
    """Return a sentence on new values that are taken in without an answer, and on what becomes of their rows.

    Args:
        found: the values.
        target: the target that reads them.
    """
    is_open_ended = isinstance(target.definition, ByValues) and target.definition.non_events is None
    fate = worded("count as non-events") if is_open_ended else "are left out as indeterminate"
    remedy = "If that is wrong, upload the file in the app, or give woe refit --event or --non-event."
    return f"{found} Those rows {fate}. {remedy}"
